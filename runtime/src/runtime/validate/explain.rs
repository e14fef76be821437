//! Finds why a value does not conform, by walking it once more. That is done only for a report.

use std::collections::HashSet;

use super::found::{Found, Tie};
use super::rule::{ItemRule, ProfileInfo};
use super::walker::{Purpose, Walker};
use crate::runtime::fhirpath::{Scope, Verdict};
use crate::runtime::issue::cause::{Cause, Causes};
use crate::runtime::issue::report::Severity;
use crate::runtime::text::sort::sort_by;
use crate::runtime::value::node::Node;

/// With more than these, an issue stands for itself.
const MAX_CAUSES: usize = 64;

impl<'a> Scope<'a> {
    /// The errors of a node under these rules, or if it has none, the rules that are undecided.
    /// Empty if that cannot be told.
    pub(super) fn causes(&self, node: Node<'a>, rules: &'static [ItemRule]) -> Causes {
        let key = (node.address(), node.info().path, rules.as_ptr().addr());
        if let Some(causes) = self.memory.borrow().causes.get(&key) {
            return causes.clone();
        }
        let walk = || {
            self.memory
                .borrow_mut()
                .causes
                .insert(key, Causes::default());
            let mut walker = Walker::new(self, Purpose::Causes);
            self.within(node, || walker.apply(node, rules));
            let causes = gathered(walker.found, node);
            self.memory.borrow_mut().causes.insert(key, causes.clone());
            causes
        };
        self.nested(walk).unwrap_or_default()
    }

    /// Those of the profile that the node comes nearest to, among the ones with this verdict.
    pub(super) fn fewest_causes(
        &self,
        node: Node<'a>,
        profiles: &[&'static ProfileInfo],
        verdict: Verdict,
    ) -> Causes {
        let is_candidate = |profile: &&&'static ProfileInfo| {
            node.info().is(profile.of) && self.conforms(node, profile) == verdict
        };
        let all = profiles
            .iter()
            .filter(is_candidate)
            .map(|profile| self.causes(node, profile.rules.table()));
        let told = all.filter(|causes| !causes.is_empty());
        told.min_by_key(|causes| causes.len()).unwrap_or_default()
    }
}

fn gathered(mut found: Vec<Found>, node: Node) -> Causes {
    if found
        .iter()
        .any(|one| one.issue.severity == Severity::Error)
    {
        found.retain(|one| one.issue.severity == Severity::Error);
    }
    found.iter_mut().for_each(|one| one.stands_in(node));
    let mut causes: Vec<Cause> = found.into_iter().flat_map(Found::into_causes).collect();
    sort_by(&mut causes, |left, right| {
        left.distance.cmp(&right.distance)
    });
    let mut seen = HashSet::new();
    causes.retain(|cause| seen.insert(cause.fault));
    if causes.len() > MAX_CAUSES {
        causes.clear();
    }
    causes.into()
}

/// The same causes, as seen from further up.
pub fn seen_from(start: &str, causes: &[Cause]) -> Causes {
    let moved = |cause: &Cause| Cause {
        path: [start, &cause.path].concat(),
        ..cause.clone()
    };
    causes.iter().map(moved).collect()
}

impl Walker<'_, '_> {
    #[inline]
    pub(super) fn explains(&self) -> bool {
        self.purpose != Purpose::Verdict
    }

    /// An error whose message starts with the first of its causes.
    pub(super) fn error_from(
        &mut self,
        causes: Causes,
        key: &'static str,
        result: impl FnOnce() -> String,
    ) {
        let Some(first) = causes.first().map(|cause| cause.describe("")) else {
            return self.error(key, result);
        };
        let message = || format!("{first}, so {}", result());
        self.report_tied(Tie::Follows(causes, 0), Severity::Error, key, message);
    }

    /// A "not checked" for each cause, or the general one if they are not known.
    pub(super) fn undecided_from(
        &mut self,
        causes: &[Cause],
        key: &'static str,
        general: impl FnOnce() -> String,
    ) {
        if causes.is_empty() {
            return self.not_checked(key, general);
        }
        for cause in causes {
            if let Some(found) = self.add(Severity::NotChecked, key, || cause.describe("")) {
                found.issue.lack = cause.lack;
                found.tie = Tie::Follows([cause.clone()].into(), 0);
            }
        }
    }
}
