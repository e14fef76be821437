//! The state of one walk: the issues found, and how they get their paths and their order.

use std::collections::{BTreeSet, HashSet};

use super::placement::Placement;
use crate::runtime::fhirpath::{Scope, Verdict};
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::value::info::TypeInfo;
use crate::runtime::value::node::Node;

pub struct Walker<'a, 's> {
    pub scope: &'s Scope<'a>,
    /// Warnings and undecided rules are of no interest, and cost nothing.
    pub errors_only: bool,
    /// Where to record the slice of each item.
    pub placement: Option<Placement>,
    pub held: Option<&'s Placement>,
    found: Vec<Found>,
    /// Some rule could not be decided.
    is_undecided: bool,
    /// The element ids met so far, each with the address of its resource.
    pub ids: HashSet<(usize, &'a str)>,
    /// The imposed profiles met so far: the address and type of a node, and the profile's address.
    pub imposed: BTreeSet<(usize, &'static str, usize)>,
}

struct Found {
    issue: Issue,
    /// The field and item at each level, innermost first.
    place: Vec<(usize, usize)>,
}

impl<'a, 's> Walker<'a, 's> {
    pub fn new(scope: &'s Scope<'a>, errors_only: bool) -> Self {
        Self {
            scope,
            errors_only,
            placement: None,
            held: None,
            found: Vec::new(),
            is_undecided: false,
            ids: HashSet::new(),
            imposed: BTreeSet::new(),
        }
    }

    #[inline]
    pub fn report(
        &mut self,
        severity: Severity,
        key: &'static str,
        message: impl FnOnce() -> String,
    ) {
        if severity == Severity::Error || !self.errors_only {
            self.found.push(Found {
                issue: Issue::new(severity, key, message()),
                place: Vec::new(),
            });
        }
    }

    #[inline]
    pub fn error(&mut self, key: &'static str, message: impl FnOnce() -> String) {
        self.report(Severity::Error, key, message);
    }

    #[inline]
    pub fn not_checked(&mut self, key: &'static str, message: impl FnOnce() -> String) {
        self.is_undecided = true;
        self.report(Severity::NotChecked, key, message);
    }

    /// Runs `check` on one item of a field, and puts the step to it before what it finds.
    #[inline]
    pub fn at_item(
        &mut self,
        parent: &TypeInfo,
        field: usize,
        index: usize,
        item: Node,
        check: impl FnOnce(&mut Self),
    ) {
        let before = self.found.len();
        check(self);
        if self.found.len() > before {
            self.prefix(
                before,
                &parent.fields[field].step(index, item.info().name),
                (field, index + 1),
            );
        }
    }

    /// The same for a field as a whole.
    #[inline]
    pub fn at_field(&mut self, parent: &TypeInfo, field: usize, check: impl FnOnce(&mut Self)) {
        let before = self.found.len();
        check(self);
        if self.found.len() > before {
            self.prefix(
                before,
                &format!(".{}", parent.fields[field].name),
                (field, 0),
            );
        }
    }

    pub fn at_named(&mut self, parent: Node, name: &str, check: impl FnOnce(&mut Self)) {
        if let Some(field) = parent.info().position(name) {
            self.at_field(parent.info(), field, check);
        }
    }

    #[cold]
    fn prefix(&mut self, since: usize, step: &str, place: (usize, usize)) {
        for found in &mut self.found[since..] {
            found.issue.path.insert_str(0, step);
            found.place.push(place);
        }
    }

    /// Whether `check` finds no error. Its issues are not reported.
    pub fn trial(scope: &Scope<'a>, check: impl FnOnce(&mut Walker<'a, '_>)) -> Verdict {
        let mut walker = Walker::new(scope, true);
        check(&mut walker);
        match (walker.found.is_empty(), walker.is_undecided) {
            (false, _) => Verdict::No,
            (true, true) => Verdict::Likely,
            (true, false) => Verdict::Yes,
        }
    }

    /// Sorts the issues into document order, and drops those that two definitions both raised.
    pub fn finish(mut self, root: &str) -> Report {
        self.found
            .sort_by(|left, right| left.place.iter().rev().cmp(right.place.iter().rev()));
        let (mut issues, mut place, mut start): (Vec<Issue>, _, _) =
            (Vec::with_capacity(self.found.len()), Vec::new(), 0);
        for mut found in self.found {
            found.issue.path.insert_str(0, root);
            if found.place != place {
                (place, start) = (found.place, issues.len());
            }
            // One element has few issues, unless it lists thousands of unknown profiles.
            if !issues[start..]
                .iter()
                .take(64)
                .any(|known| *known == found.issue)
            {
                issues.push(found.issue);
            }
        }
        Report::new(issues)
    }
}
