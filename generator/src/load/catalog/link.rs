//! Pins, in a definition, the versions that its own package means and others do not.

use std::cell::LazyCell;

use super::Catalog;
use super::written::{Mentions, author_of, id_of};
use crate::definition::{Definition, InvariantDefinition, Namespace, Structure, unversioned};
use crate::load::contents::Loaded;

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
            match definition {
                Definition::Structure(structure) => linker.structure(structure),
                _ => {
                    for (namespace, canonical) in definition.canonicals_mut() {
                        linker.link(namespace, canonical, None, || entry);
                    }
                }
            }
        }
        loaded
    }
}

impl Linker<'_> {
    fn structure(&self, structure: &mut Structure) {
        for canonical in structure.base.iter_mut().chain(&mut structure.imposes) {
            self.link(Namespace::Structure, canonical, None, || self.entry);
        }
        let published = Mentions::of(&structure.snapshot);
        for element in &mut structure.differential {
            let id = id_of(element).to_owned();
            for (namespace, canonical) in element.canonicals_mut() {
                let (url, _) = self.split(namespace, canonical);
                let pinned = published
                    .pin(&id, url)
                    .filter(|pinned| self.is_at_hand(namespace, pinned));
                self.link(namespace, canonical, pinned, || self.entry);
            }
        }
        let authors = LazyCell::new(|| self.catalog.authors(self.entry));
        for element in &mut structure.snapshot {
            let id = id_of(element).to_owned();
            for (namespace, canonical) in element.canonicals_mut() {
                let url = self.split(namespace, canonical).0.to_owned();
                self.link(namespace, canonical, None, || {
                    author_of(&authors, &id, &url).unwrap_or(self.entry)
                });
            }
        }
        let elements = structure
            .differential
            .iter_mut()
            .chain(&mut structure.snapshot);
        for invariant in elements.flat_map(|element| &mut element.invariants) {
            self.invariant(invariant);
        }
    }

    /// `pinned` is what the canonical stands for, if that is known to be more exact.
    fn link(
        &self,
        namespace: Namespace,
        canonical: &mut String,
        pinned: Option<&str>,
        referrer: impl Fn() -> usize,
    ) {
        let (written, element) = self.split(namespace, canonical);
        if self.has_several_versions(namespace, written)
            && let Some(key) =
                self.other_version(namespace, written, pinned.unwrap_or(written), referrer())
        {
            *canonical = element.map_or_else(|| key.to_owned(), |id| format!("{key}#{id}"));
        }
    }

    /// A canonical, and the id of an element if it is a profile's and one follows it.
    fn split<'k>(&self, namespace: Namespace, canonical: &'k str) -> (&'k str, Option<&'k str>) {
        match namespace {
            Namespace::Structure => self.catalog.split_element(canonical),
            _ => (canonical, None),
        }
    }

    fn has_several_versions(&self, namespace: Namespace, canonical: &str) -> bool {
        let entries = self.catalog.entries_of(namespace, unversioned(canonical));
        entries.len() > 1 && !canonical.ends_with("|*")
    }

    fn is_at_hand(&self, namespace: Namespace, pinned: &str) -> bool {
        let referrer = self.catalog.as_referrer(self.entry);
        let found = self.catalog.resolve(namespace, pinned, referrer);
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
        let entry = &catalog.entries[here.entry];
        if written.contains('|') {
            entry.is_pinned.set(true);
        }
        (here.entry != anywhere.entry).then_some(&entry.key)
    }

    /// The expression stays as it was written, with a note of what its strings mean.
    fn invariant(&self, invariant: &mut InvariantDefinition) {
        let links = invariant
            .possible_canonicals()
            .filter(|&(namespace, string)| self.has_several_versions(namespace, string))
            .filter_map(|(namespace, string)| {
                let key = self.other_version(namespace, string, string, self.entry)?;
                Some((string.to_owned(), key.to_owned()))
            });
        invariant.links.0 = links.collect();
    }
}
