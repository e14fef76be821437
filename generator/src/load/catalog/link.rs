//! Pins, in a definition, the versions that its own package means and others do not.

use super::Catalog;
use super::entry::Entry;
use crate::definition::{
    Definition, ElementDefinition, InvariantDefinition, Namespace, Structure, unversioned,
};
use crate::load::contents::Loaded;

/// No line of ancestors is followed further, so that a circle ends.
const MAX_ANCESTORS: usize = 50;

struct Linker<'c> {
    catalog: &'c Catalog,
    /// The entry that the definition is from.
    entry: usize,
}

impl Catalog {
    pub(super) fn link(&self, mut loaded: Loaded, entry: usize) -> Loaded {
        let linker = Linker {
            catalog: self,
            entry,
        };
        for definition in std::iter::once(&mut loaded.definition).chain(&mut loaded.contained) {
            linker.definition(definition);
        }
        loaded
    }

    fn structure_as_written(&self, entry: usize) -> Option<&Structure> {
        let definition = match self.as_written(entry) {
            Some(loaded) => &loaded.definition,
            None => self.entries[entry].if_read()?,
        };
        match definition {
            Definition::Structure(structure) => Some(structure),
            _ => None,
        }
    }
}

impl Linker<'_> {
    fn definition(&self, definition: &mut Definition) {
        let mut snapshot = match definition {
            Definition::Structure(structure) => std::mem::take(&mut structure.snapshot),
            _ => Vec::new(),
        };
        for (namespace, canonical) in definition.canonicals_mut() {
            self.pin(namespace, canonical, |written| {
                let meant = pinned_in(&snapshot, written)
                    .filter(|pinned| self.is_at_hand(namespace, pinned));
                (meant.unwrap_or(written).to_owned(), self.entry)
            });
        }
        for (namespace, canonical) in snapshot
            .iter_mut()
            .flat_map(ElementDefinition::canonicals_mut)
        {
            self.pin(namespace, canonical, |written| {
                (written.to_owned(), self.author_of(written))
            });
        }
        if let Definition::Structure(structure) = definition {
            structure.snapshot = snapshot;
            let elements = structure
                .differential
                .iter_mut()
                .chain(&mut structure.snapshot);
            for invariant in elements.flat_map(|element| &mut element.invariants) {
                self.invariant(invariant);
            }
        }
    }

    /// `meaning` gives the canonical to resolve, and the entry to resolve it for.
    fn pin(
        &self,
        namespace: Namespace,
        canonical: &mut String,
        meaning: impl Fn(&str) -> (String, usize),
    ) {
        let (written, element) = match namespace {
            Namespace::Structure => self.catalog.split_element(canonical),
            _ => (canonical.as_str(), None),
        };
        if !self.has_several_versions(namespace, written) {
            return;
        }
        let (meant, referrer) = meaning(written);
        if let Some(key) = self.other_version(namespace, written, &meant, referrer) {
            *canonical = element.map_or_else(|| key.to_owned(), |id| format!("{key}#{id}"));
        }
    }

    fn has_several_versions(&self, namespace: Namespace, canonical: &str) -> bool {
        self.catalog
            .entries_of(namespace, unversioned(canonical))
            .len()
            > 1
            && !canonical.ends_with("|*")
    }

    fn is_at_hand(&self, namespace: Namespace, canonical: &str) -> bool {
        let found = self.catalog.resolve(namespace, canonical, None);
        found.is_some_and(|found| !found.is_stand_in)
    }

    /// The key of what is meant, if what is written would by itself lead to something else.
    fn other_version(
        &self,
        namespace: Namespace,
        written: &str,
        meant: &str,
        referrer: usize,
    ) -> Option<&str> {
        let catalog = self.catalog;
        let here = catalog.resolve(namespace, meant, catalog.as_referrer(referrer))?;
        let anywhere = catalog.resolve(namespace, written, None)?;
        if here.is_stand_in {
            return None;
        }
        let entry: &Entry = &catalog.entries[here.entry];
        if written.contains('|') {
            entry.is_pinned.set(true);
        }
        (here.entry != anywhere.entry).then_some(&entry.key)
    }

    /// A snapshot repeats the canonicals of its ancestors, which mean what they meant there.
    fn author_of(&self, canonical: &str) -> usize {
        let catalog = self.catalog;
        let parent = |&entry: &usize| {
            let base = catalog.structure_as_written(entry)?.base.as_ref()?;
            Some(
                catalog
                    .resolve(Namespace::Structure, base, catalog.as_referrer(entry))?
                    .entry,
            )
        };
        let mut author = self.entry;
        for entry in std::iter::successors(Some(self.entry), parent).take(MAX_ANCESTORS) {
            let Some(structure) = catalog.structure_as_written(entry) else {
                break;
            };
            let names = |elements: &[ElementDefinition]| {
                let mut stated = elements.iter().flat_map(ElementDefinition::canonicals);
                stated.any(|stated| unversioned(stated) == unversioned(canonical))
            };
            if names(&structure.differential) {
                return entry;
            }
            if names(&structure.snapshot) {
                author = entry;
            }
        }
        author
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
                .filter(|namespace| self.has_several_versions(*namespace, string))
                .find_map(|namespace| self.other_version(namespace, string, string, self.entry));
            invariant
                .links
                .0
                .extend(key.map(|key| (string.to_owned(), key.to_owned())));
        }
    }
}

/// The publisher writes into a snapshot which version it took a URL for.
fn pinned_in<'s>(snapshot: &'s [ElementDefinition], url: &str) -> Option<&'s str> {
    let canonicals = snapshot.iter().flat_map(ElementDefinition::canonicals);
    let mut pinned =
        canonicals.filter(|canonical| *canonical != url && unversioned(canonical) == url);
    let first = pinned.next()?;
    pinned.all(|other| other == first).then_some(first)
}
