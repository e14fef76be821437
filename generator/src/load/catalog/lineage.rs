//! Which version of a definition gets the plain Rust name.

use std::cmp::Reverse;

use super::Catalog;
use super::entry::Entry;
use super::resolve::Found;
use crate::definition::version::numbers;
use crate::definition::{Definition, Namespace, Strength, unversioned};
use crate::load::base_name;
use crate::load::source::{Role, Source};

/// A definition's claim to a name. Of those in a crate with one `family`, that of the lowest `rank`
/// has the name, and the others have their versions added to it.
#[derive(Clone, Debug, Default)]
pub struct Lineage {
    pub family: String,
    pub name: String,
    pub rank: usize,
    pub version: String,
}

impl Catalog {
    /// Names are as the first release gave them, so their order is not that of [`Self::resolve`].
    pub fn lineage(&self, namespace: Namespace, key: &str) -> Option<Lineage> {
        let url = unversioned(key);
        let Found { entry, is_stand_in } = self.resolve(namespace, key, None)?;
        if is_stand_in {
            return Some(Lineage {
                rank: usize::MAX,
                version: key.split_once('|')?.1.to_owned(),
                ..self.lineage(namespace, url)?
            });
        }
        let ranked = self.by_seniority(namespace, url);
        let rank = ranked
            .iter()
            .position(|&other| self.representative(other) == entry)?;
        let version = self.entries[entry].version().unwrap_or_default().to_owned();
        let name = |entry| Some(Definition::identity(self.definition(entry)?).name.clone());
        // A value set that is pinned below another of the same standing has a name of its own.
        let is_apart = namespace == Namespace::ValueSet
            && rank > 0
            && self.entries[entry].is_pinned.get()
            && self.entries[entry].origin.is_some();
        Some(if is_apart {
            Lineage {
                family: format!("{url}|{version}"),
                name: name(entry)?,
                rank,
                version,
            }
        } else {
            Lineage {
                family: url.to_owned(),
                name: ranked.iter().find_map(|&entry| name(entry))?,
                rank,
                version,
            }
        })
    }

    /// The value sets that the first release took a profile's bindings without a version for, where
    /// something else pins another version. The two shaped each other's names.
    pub fn senior_value_sets(&self, profile: &str) -> Vec<&str> {
        let found = self.resolve(Namespace::Structure, profile, None);
        let line = found
            .into_iter()
            .flat_map(|found| self.written_line(found.entry));
        let elements = line.flat_map(|(_, structure)| match &structure.differential[..] {
            [] => &structure.snapshot,
            _ => &structure.differential,
        });
        let bindings = elements.filter_map(|element| element.binding.as_ref()?.main());
        let senior = |url: &str| {
            let ranked = self.by_seniority(Namespace::ValueSet, url);
            let (&senior, others) = ranked.split_first()?;
            let is_pinned = others
                .iter()
                .any(|&other| self.entries[other].is_pinned.get());
            is_pinned.then(|| self.entries[self.representative(senior)].key.as_str())
        };
        bindings
            .filter(|(strength, _)| *strength > Strength::Example)
            .filter_map(|(_, canonical)| senior(canonical))
            .collect()
    }

    fn by_seniority(&self, namespace: Namespace, url: &str) -> Vec<usize> {
        let mut ranked = self.entries_of(namespace, url).to_vec();
        ranked.sort_by_cached_key(|&entry| seniority(&self.entries[entry]));
        ranked
    }
}

/// An input, then any other source, then the core; among equals the highest numbers, so that
/// `2.0.0-ballot2` goes before `2.0.0`.
fn seniority(entry: &Entry) -> impl Ord + use<> {
    (
        entry.origin.is_some_and(|origin| origin.is_second_copy),
        entry.origin.is_none(),
        entry.role() != Some(Role::Input),
        Reverse(numbers(entry.stated_version().unwrap_or_default())),
        base_name(entry.file()).to_owned(),
        entry.origin.map(|origin| origin.turn),
    )
}

/// The order in which the first release read the sources: the named ones, then depth first from the last dependency.
pub fn turns(sources: &[Source]) -> Vec<usize> {
    let edges = |place: usize| sources[place].dependencies.iter().map(|edge| edge.source);
    let mut order: Vec<usize> = (0..sources.len())
        .take_while(|&place| sources[place].role != Role::Dependency)
        .collect();
    let named = order.len();
    let mut pending: Vec<usize> = order.iter().flat_map(|&place| edges(place)).collect();
    while let Some(place) = pending.pop() {
        if place >= named && !order[named..].contains(&place) {
            order.push(place);
            pending.extend(edges(place));
        }
    }
    let mut turns = vec![0; sources.len()];
    for (turn, place) in order.into_iter().enumerate() {
        turns[place] = turn;
    }
    turns
}
