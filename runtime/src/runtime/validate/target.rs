//! Checks the target of a reference or a canonical URL against the profiles that it must meet.

use super::explain::seen_from;
use super::found::Tie;
use super::profile::{urls, urls_after};
use super::reference::{Absence, is_kind_of, no_target};
use super::registry::{Found, Registry};
use super::rule::ProfileInfo;
use super::walker::{Purpose, Walker};
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::resolve::literal;
use crate::runtime::issue::cause::{Causes, Lack};
use crate::runtime::issue::report::Severity;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn target_profiles(
        &mut self,
        node: Node<'a>,
        profiles: &'static [&'static ProfileInfo],
    ) {
        let Some(url) = literal(node) else { return };
        let type_name = self.scope.target_type(node);
        let schema = self.scope.schema();
        let is_for_target = |profile: &&ProfileInfo| {
            type_name.is_none_or(|name| is_kind_of(name, profile.of, schema))
        };
        let candidates = || profiles.iter().copied().filter(is_for_target);
        // A target of another type needs no profile, or breaks the rule on types.
        if candidates().next().is_none() {
            return;
        }
        let Some(target) = self.scope.target(node) else {
            return self.without_target(node, || {
                urls_after("the target is not at hand to check against ", candidates())
            });
        };
        let candidates = Vec::from_iter(candidates());
        let named = || urls(candidates.iter().copied());
        let verdicts = candidates
            .iter()
            .map(|profile| self.scope.conforms(target, profile));
        let verdict = Verdict::any(verdicts);
        if verdict == Verdict::Yes {
            return;
        }
        let mut causes = Causes::default();
        if self.explains() {
            causes = self.scope.fewest_causes(target, &candidates, verdict);
        }
        if self.purpose == Purpose::Report
            && !causes.is_empty()
            && self.is_checked_by_itself(url, target, &causes)
        {
            return;
        }
        let causes = seen_from(".resolve()", &causes);
        match verdict {
            Verdict::No => self.error_from(causes, "reference", || {
                format!("the target does not conform to {}", named())
            }),
            _ => self.undecided_from(&causes, "reference", || {
                format!(
                    "some rules of {} could not be decided for the target",
                    named()
                )
            }),
        }
    }

    /// Whether the target is in another of the files that are checked, and has these issues there.
    fn is_checked_by_itself(&self, url: &str, target: Node<'a>, causes: &Causes) -> bool {
        let inventory = self.scope.knowledge.inventory;
        if !inventory.is_some_and(|inventory| inventory.checks_claims())
            || self.scope.nearby(url).is_some()
        {
            return false;
        }
        let Some(registry) = self.scope.knowledge.definitions.get::<Registry>() else {
            return false;
        };
        let claims = target
            .all("meta")
            .flat_map(|meta| meta.all("profile"))
            .filter_map(Node::text);
        let own: Vec<Causes> = claims
            .filter_map(|claim| match registry.find(claim) {
                Found::Named(profile) | Found::Near(profile) if target.info().is(profile.of) => {
                    Some(self.scope.causes(target, profile.rules.table()))
                }
                _ => None,
            })
            .collect();
        let mut wanted = causes.iter();
        wanted.all(|cause| {
            own.iter()
                .flat_map(|own| own.iter())
                .any(|other| other.fault == cause.fault)
        })
    }

    /// For a rule that needs the target.
    pub(super) fn without_target(&mut self, reference: Node<'a>, message: impl FnOnce() -> String) {
        if let Some(found) = self.add(Severity::NotChecked, "reference", message) {
            // Nothing can supply a contained resource.
            let is_local = literal(reference).is_some_and(|url| url.starts_with('#'));
            found.issue.lack = (!is_local).then_some(Lack::Target);
            found.tie = Tie::Shares(no_target(reference), Absence::NotAtHand as usize);
        }
    }
}
