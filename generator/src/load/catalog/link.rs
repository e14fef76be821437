//! Pins, in a definition, the versions that its own package means and others do not.

use super::Catalog;
use super::entry::Entry;
use crate::definition::{Definition, ElementDefinition, InvariantDefinition, Namespace};
use crate::load::contents::Loaded;

struct Linker<'c> {
    catalog: &'c Catalog,
    referrer: &'c Entry,
}

impl Catalog {
    pub(super) fn link(&self, mut loaded: Loaded, entry: usize) -> Loaded {
        let linker = Linker {
            catalog: self,
            referrer: &self.entries[entry],
        };
        linker.definition(&mut loaded.definition);
        for definition in &mut loaded.contained {
            linker.definition(definition);
        }
        loaded
    }
}

impl Linker<'_> {
    fn definition(&self, definition: &mut Definition) {
        match definition {
            Definition::Structure(structure) => {
                self.all(Namespace::Structure, &mut structure.base);
                self.all(Namespace::Structure, &mut structure.imposes);
                for element in structure
                    .differential
                    .iter_mut()
                    .chain(&mut structure.snapshot)
                {
                    self.element(element);
                }
            }
            Definition::ValueSet(set) => {
                for selection in set.include.iter_mut().chain(&mut set.exclude) {
                    self.all(Namespace::CodeSystem, &mut selection.system);
                    self.all(Namespace::ValueSet, &mut selection.value_sets);
                }
            }
            Definition::SearchParameter(parameter) => {
                let components = parameter.components.iter_mut();
                self.all(Namespace::SearchParameter, components.map(|(url, _)| url));
            }
            Definition::CodeSystem(_) => {}
        }
    }

    fn element(&self, element: &mut ElementDefinition) {
        for allowed in &mut element.types {
            self.all(Namespace::Structure, &mut allowed.profiles);
            self.all(Namespace::Structure, &mut allowed.targets);
            allowed
                .named_elements
                .iter_mut()
                .for_each(|named| self.named_element(named));
        }
        self.all(Namespace::Structure, &mut element.content_profile);
        if let Some(binding) = &mut element.binding {
            self.all(Namespace::ValueSet, binding.urls_mut());
        }
        element
            .invariants
            .iter_mut()
            .for_each(|invariant| self.invariant(invariant));
    }

    fn named_element(&self, named: &mut String) {
        let (profile, id) = self.catalog.split_element(named);
        if let Some(key) = self.other_version(Namespace::Structure, profile) {
            *named = id.map_or_else(|| key.to_owned(), |id| format!("{key}#{id}"));
        }
    }

    /// The expression stays as it was written, with a note of what its strings mean.
    fn invariant(&self, invariant: &mut InvariantDefinition) {
        let strings = invariant
            .expression
            .iter()
            .flat_map(|text| text.split('\''));
        for string in strings {
            let key = [Namespace::ValueSet, Namespace::Structure]
                .into_iter()
                .find_map(|namespace| self.other_version(namespace, string));
            invariant
                .links
                .0
                .extend(key.map(|key| (string.to_owned(), key.to_owned())));
        }
    }

    fn all<'s>(&self, namespace: Namespace, canonicals: impl IntoIterator<Item = &'s mut String>) {
        for canonical in canonicals {
            if let Some(key) = self.other_version(namespace, canonical) {
                key.clone_into(canonical);
            }
        }
    }

    /// The key of what the canonical means here, if by itself it would mean something else.
    fn other_version(&self, namespace: Namespace, canonical: &str) -> Option<&str> {
        let catalog = self.catalog;
        if catalog
            .entries_of(namespace, crate::definition::unversioned(canonical))
            .len()
            < 2
        {
            return None;
        }
        let here = catalog.resolve(namespace, canonical, Some(self.referrer))?;
        let anywhere = catalog.resolve(namespace, canonical, None)?;
        if here.is_stand_in {
            return None;
        }
        let entry = &catalog.entries[here.entry];
        if canonical.contains('|') {
            entry.is_pinned.set(true);
        }
        (here.entry != anywhere.entry).then_some(&entry.key)
    }
}
