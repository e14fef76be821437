//! The codes that a value set or a code system gained and lost.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use fhirgen_runtime::runtime::codes::table::Content;

use super::{Callers, Clause, Comparison, Difference, Section, listed};
use crate::model::account::Invariant;
use crate::model::code_systems::Entry;
use crate::model::expansion::Expansion;
use crate::model::table::{Need, invariant_needs};
use crate::review::Version;

/// How the codes of two value sets differ.
pub enum CodeChange {
    /// Such as "gained a, b, and lost c".
    Named(String),
    OnlyUnlisted,
}

impl fmt::Display for CodeChange {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Named(words) => words,
            Self::OnlyUnlisted => "differs in codes that are not listed",
        })
    }
}

/// None if they have the same codes.
pub fn gains_and_losses(old: &Expansion, new: &Expansion) -> Option<CodeChange> {
    let [before, after] = [old, new].map(|set| BTreeSet::from_iter(set.members()));
    let systems = BTreeSet::from_iter(before.union(&after).map(|(system, _)| system));
    let name = |(system, code): &&(String, String)| match systems.len() {
        1 => code.clone(),
        _ => format!("{}|{code}", system.rsplit('/').next().unwrap_or(system)),
    };
    // A code that a set does not list may still be in it.
    let lacks = |set: &Expansion, system: &String| !set.is_open && !set.unlisted.contains(system);
    let is_same_set = old.lineage.family == new.lineage.family && old.has_same_rest(new);
    let gained = after
        .difference(&before)
        .filter(|(system, _)| is_same_set || lacks(old, system));
    let lost = before
        .difference(&after)
        .filter(|(system, _)| is_same_set || lacks(new, system));
    let mut clauses = in_words(gained.map(name), lost.map(name));
    match (old.is_complete(), new.is_complete()) {
        (true, false) => clauses.push("is no longer listed in full".into()),
        (false, true) => clauses.push("is now listed in full".into()),
        _ if clauses.is_empty() => {
            let differs = !old.has_same_rest(new) || before != after;
            return differs.then_some(CodeChange::OnlyUnlisted);
        }
        _ if !old.has_same_rest(new) => clauses.push(CodeChange::OnlyUnlisted.to_string()),
        _ => {}
    }
    Some(CodeChange::Named(clauses.join(", and ")))
}

fn in_words(
    gained: impl Iterator<Item = String>,
    lost: impl Iterator<Item = String>,
) -> Vec<String> {
    let lists = [("gained", listed(gained)), ("lost", listed(lost))];
    let lists = lists.into_iter().filter(|(_, codes)| !codes.is_empty());
    lists
        .map(|(verb, codes)| format!("{verb} {codes}"))
        .collect()
}

impl Comparison<'_> {
    /// A clause for the value set with this key, if it has changed.
    pub(super) fn value_set(&self, key: &str) -> Option<String> {
        let change = gains_and_losses(
            self.old.version.value_set(key)?,
            self.new.version.value_set(key)?,
        )?;
        Some(format!("{key} {change}"))
    }

    /// An invariant may ask that a code is not in a set, so a gain can break it too.
    pub(super) fn sets_of(&self, invariant: &Rc<Invariant>, called: &str) -> Vec<Clause> {
        let clause = |change| {
            let text = format!("for {called}, {change}");
            Clause::new(text, Callers::Safe, !invariant.is_warning)
        };
        let keys = invariant_needs(invariant)
            .into_iter()
            .filter_map(Need::value_set);
        keys.filter_map(|key| self.value_set(key))
            .map(clause)
            .collect()
    }
}

/// A code of a known system is looked up wherever it stands, so these bear on every profile.
pub fn code_systems(old: &Version, new: &Version) -> Section {
    let mut differences = Vec::new();
    for (url, after) in &new.model.guide_code_systems {
        let before = old.model.guide_code_systems.get(url);
        let is_strict = matches!(after.content, Content::Complete | Content::Caseless);
        let Some(before) = before.or_else(|| old.model.base_code_systems.get(url)) else {
            differences.extend(
                is_strict.then(|| {
                    Difference::new(url, "its codes are now checked", Callers::Safe, true)
                }),
            );
            continue;
        };
        let only_in = |one: &Entry, other: &Entry| {
            Vec::from_iter(
                one.codes
                    .keys()
                    .filter(|code| !other.codes.contains_key(*code))
                    .cloned(),
            )
        };
        let lost = only_in(before, after);
        let is_stricter = before.content != after.content;
        let breaks_data = is_strict && (is_stricter || !lost.is_empty());
        let mut clauses = in_words(only_in(after, before).into_iter(), lost.into_iter());
        clauses.extend((is_strict && is_stricter).then(|| "is checked more strictly".to_owned()));
        if !clauses.is_empty() {
            differences.push(Difference::new(
                url,
                format!("it {}", clauses.join(", and ")),
                Callers::Safe,
                breaks_data,
            ));
        }
    }
    Section {
        title: "Code systems, wherever their codes stand".into(),
        resource_profile: None,
        differences,
    }
}
