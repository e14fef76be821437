//! Code systems and expansions as a whole, where the rest of the catalog finds one by its URL.

use super::Catalog;
use super::entry::Entry;
use crate::definition::{CodeSystem, Definition, DefinitionKind, Listing, Namespace, ValueSet};
use crate::load::core_index;

impl Catalog {
    /// Also those that an input takes the place of.
    pub fn core_code_systems(&self) -> impl Iterator<Item = &'static CodeSystem> + use<> {
        let entries = core_index::of(self.release).get(&DefinitionKind::CodeSystem);
        entries
            .into_iter()
            .flatten()
            .filter_map(|(_, entry)| as_code_system(entry.definition()?))
    }

    pub fn core_code_system(&self, url: &str) -> Option<&'static CodeSystem> {
        let entries = core_index::of(self.release).get(&DefinitionKind::CodeSystem)?;
        as_code_system(entries.get(url)?.definition()?)
    }

    /// Every version, the preferred one first.
    pub fn given_code_systems(&self) -> Vec<&CodeSystem> {
        let entries = self.given(Namespace::CodeSystem);
        entries
            .filter_map(|(_, entry)| as_code_system(&self.as_written(entry)?.definition))
            .collect()
    }

    pub fn given_value_set_urls(&self) -> impl Iterator<Item = &str> {
        self.given(Namespace::ValueSet).map(|(url, _)| url)
    }

    fn given(&self, namespace: Namespace) -> impl Iterator<Item = (&str, usize)> {
        let is_given =
            |entry: &Entry| entry.origin.is_some() && !entry.is_copy && entry.replaced_by.is_none();
        let urls = self.versions.get(&namespace).into_iter().flatten();
        let entries =
            urls.flat_map(|(url, entries)| entries.iter().map(move |&entry| (url.as_str(), entry)));
        entries.filter(move |&(_, entry)| is_given(&self.entries[entry]))
    }

    /// The published expansions of a value set, its own and those of its copies in other packages.
    pub fn listings<'c>(&'c self, set: &'c ValueSet) -> Vec<&'c Listing> {
        let entries = self
            .entries_of(Namespace::ValueSet, &set.identity.url)
            .iter();
        let copies = entries.filter_map(|&entry| match &self.as_written(entry)?.definition {
            Definition::ValueSet(copy) => Some(copy),
            _ => None,
        });
        let is_same = |copy: &&ValueSet| {
            copy.identity.version.is_some()
                && copy.identity.version == set.identity.version
                && (copy.include.is_empty()
                    || (&copy.include, &copy.exclude) == (&set.include, &set.exclude))
        };
        let sets = std::iter::once(set).chain(copies.filter(is_same));
        sets.filter_map(|set| set.listing.as_ref()).collect()
    }

    /// What `fhirgen expand` wrote for the value sets with this URL.
    pub fn answers<'c>(&'c self, url: &str) -> impl Iterator<Item = &'c ValueSet> + use<'c> {
        self.answers.get(url).into_iter().flatten()
    }
}

fn as_code_system(definition: &Definition) -> Option<&CodeSystem> {
    match definition {
        Definition::CodeSystem(system) => Some(system),
        _ => None,
    }
}
