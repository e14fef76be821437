//! Finds what a value set's selections say to no effect.

use std::collections::HashSet;

use super::terminology::Terminology;
use crate::definition::{Filter, Namespace, Selection, ValueSet};
use crate::diagnostic::{Diagnostic, suggestion};

impl Terminology<'_> {
    pub(super) fn faults(&self, selection: &Selection) -> Vec<Diagnostic> {
        let mut faults = Vec::new();
        let Some(url) = &selection.system else {
            if selection.value_sets.is_empty()
                || !selection.codes.is_empty()
                || !selection.filters.is_empty()
            {
                let message = "codes are selected with no `system`, which has no effect";
                faults.push(Diagnostic::new(message).on_subject("system"));
            }
            return faults;
        };
        if !selection.codes.is_empty() && !selection.filters.is_empty() {
            let message = format!("the filters on {url} have no effect beside its listed codes");
            faults.push(Diagnostic::new(message).on_subject(format!("filter/{url}")));
        }
        let Some(system) = self.catalog.code_system(url).filter(|system| {
            system.is_complete && self.other_version(Namespace::CodeSystem, url).is_none()
        }) else {
            return faults;
        };
        let folded = |code: &str| {
            if system.ignores_case {
                code.to_lowercase()
            } else {
                code.to_owned()
            }
        };
        let known: HashSet<String> = system
            .codes
            .iter()
            .map(|known| folded(&known.code))
            .collect();
        let is_by_hierarchy = |filter: &&Filter| {
            matches!(
                filter.operator.as_str(),
                "is-a"
                    | "is-not-a"
                    | "descendent-of"
                    | "descendent-leaf"
                    | "child-of"
                    | "generalizes"
            )
        };
        let in_filters = selection
            .filters
            .iter()
            .filter(is_by_hierarchy)
            .map(|filter| &filter.value);
        for code in selection
            .codes
            .iter()
            .map(|(code, _)| code)
            .chain(in_filters)
        {
            if !known.contains(&folded(code)) {
                let nearest =
                    suggestion(code, system.codes.iter().map(|known| known.code.as_str()));
                let message = format!("the code system {url} has no code `{code}`{nearest}");
                faults.push(Diagnostic::new(message).on_subject(format!("{url}/{code}")));
            }
        }
        faults
    }

    /// No definition says which version was current on a day, so those at hand are taken.
    pub(super) fn unheeded_date(&self, set: &ValueSet) -> Option<Diagnostic> {
        let date = set.locked_date.as_ref()?;
        let takes_what_is_at_hand = |selection: &Selection| {
            let mut systems = selection.system.iter().filter(|url| !url.contains('|'));
            let mut sets = selection.value_sets.iter().filter(|url| !url.contains('|'));
            let has_system = systems.any(|url| self.catalog.code_system(url).is_some());
            (has_system && selection.codes.is_empty())
                || sets.any(|url| self.catalog.value_set(url).is_some())
        };
        let mut selections = set.include.iter().chain(&set.exclude);
        let message = format!(
            "codes are taken from the versions at hand, which may not be those of the lockedDate {date}; pin each version"
        );
        selections
            .any(takes_what_is_at_hand)
            .then(|| Diagnostic::new(message).on_subject("lockedDate"))
    }
}
