//! What a profile and its ancestors say before they are linked: who wrote a canonical, and with which pin.

use std::collections::BTreeMap;

use super::Catalog;
use crate::definition::{Definition, ElementDefinition, Namespace, Structure, unversioned};

/// No line of ancestors is followed further, so that a circle ends.
const MAX_ANCESTORS: usize = 50;

/// Where a list of elements names each URL: an element's id, and the canonical as it stands there.
pub struct Mentions<'e>(BTreeMap<&'e str, Vec<(&'e str, &'e str)>>);

/// A profile, or one of its ancestors.
pub struct Author<'c> {
    pub entry: usize,
    differential: Mentions<'c>,
    snapshot: Mentions<'c>,
}

impl Catalog {
    /// The profile, then its ancestors from the nearest on.
    pub(super) fn written_line(&self, entry: usize) -> impl Iterator<Item = (usize, &Structure)> {
        let written = |entry: usize| {
            let definition = match self.as_written(entry) {
                Some(loaded) => &loaded.definition,
                None => self.entries[entry].if_read()?,
            };
            match definition {
                Definition::Structure(structure) => Some((entry, structure)),
                _ => None,
            }
        };
        let parent = move |&(entry, structure): &(usize, &Structure)| {
            let base = structure.base.as_ref()?;
            written(
                self.resolve(Namespace::Structure, base, self.as_referrer(entry))?
                    .entry,
            )
        };
        std::iter::successors(written(entry), parent).take(MAX_ANCESTORS)
    }

    /// Whether a profile's snapshot pins this URL on the element as published, and not by linking.
    pub fn has_published_pin(
        &self,
        profile: &str,
        element: &ElementDefinition,
        canonical: &str,
    ) -> bool {
        let found = self.resolve(Namespace::Structure, profile, None);
        let written = found.and_then(|found| self.written_line(found.entry).next());
        written
            .into_iter()
            .flat_map(|(_, structure)| &structure.snapshot)
            .filter(|published| id_of(published) == id_of(element))
            .flat_map(ElementDefinition::canonicals)
            .any(|published| {
                unversioned(published) == unversioned(canonical) && published.contains('|')
            })
    }

    pub(super) fn authors(&self, entry: usize) -> Vec<Author<'_>> {
        let line = self.written_line(entry);
        line.map(|(entry, structure)| Author {
            entry,
            differential: Mentions::of(&structure.differential),
            snapshot: Mentions::of(&structure.snapshot),
        })
        .collect()
    }
}

/// A snapshot repeats the canonicals of its ancestors, which mean what they meant there.
pub fn author_of(authors: &[Author], id: &str, url: &str) -> Option<usize> {
    let has = |mentions: &Mentions| mentions.of_url(url).any(|(stated, _)| covers(stated, id));
    let stating = authors.iter().find(|author| has(&author.differential));
    let author = stating.or_else(|| authors.iter().rfind(|author| has(&author.snapshot)))?;
    Some(author.entry)
}

impl<'e> Mentions<'e> {
    pub fn of(elements: &'e [ElementDefinition]) -> Self {
        let mut mentions: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for element in elements {
            for canonical in element.canonicals() {
                let of_url = mentions.entry(unversioned(canonical)).or_default();
                of_url.push((id_of(element), canonical));
            }
        }
        Self(mentions)
    }

    fn of_url(&self, url: &str) -> impl Iterator<Item = (&'e str, &'e str)> + Clone {
        self.0.get(unversioned(url)).into_iter().flatten().copied()
    }

    /// The publisher writes into a snapshot which version it took an element's URL for.
    pub fn pin(&self, stated: &str, url: &str) -> Option<&'e str> {
        let mentions = self.of_url(url).filter(|(id, _)| covers(stated, id));
        let has_same_id = mentions.clone().any(|(id, _)| id == stated);
        let mut canonicals = mentions
            .filter(|(id, _)| !has_same_id || *id == stated)
            .map(|(_, canonical)| canonical);
        let first = canonicals
            .next()
            .filter(|first| first.contains('|') && !url.contains('|'))?;
        canonicals.all(|other| other == first).then_some(first)
    }
}

pub fn id_of(element: &ElementDefinition) -> &str {
    element.id.as_deref().unwrap_or(&element.path)
}

/// Whether a snapshot's element is the stated one, in another spelling or inside a slice.
fn covers(stated: &str, published: &str) -> bool {
    let is_same = |(stated, published): (&str, &str)| {
        let (name, slice) = published.split_once(':').unwrap_or((published, ""));
        let is_reslice = published
            .strip_prefix(stated)
            .is_some_and(|rest| rest.starts_with('/'));
        match name.strip_suffix("[x]") {
            Some(stem) if slice.is_empty() => stated.starts_with(stem),
            Some(_) if stated == slice => true,
            _ => stated == published || stated == name || is_reslice,
        }
    };
    let [stated, published] = [stated, published].map(|id| id.split('.'));
    stated.clone().count() == published.clone().count() && stated.zip(published).all(is_same)
}

#[test]
fn a_stated_element_covers_its_copies_and_spellings() {
    for (stated, published, expected) in [
        ("A.code", "A.code", true),
        ("A.part.code", "A.part:one.code", true),
        ("A.part:one.code", "A.part:two.code", false),
        ("A.part:one.code", "A.part.code", false),
        ("A.part:one.code", "A.part:one/two.code", true),
        ("A.part:one.code", "A.part:oneself.code", false),
        ("A.valueCoding", "A.value[x]", true),
        ("A.valueCoding", "A.value[x]:valueCoding", true),
        ("A.valueCoding", "A.value[x]:valueCode", false),
        ("A.code", "A.code.coding", false),
    ] {
        assert_eq!(covers(stated, published), expected, "{stated} {published}");
    }
}
