//! Which version a canonical means.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use super::Catalog;
use super::entry::Entry;
use crate::definition::version::{self, Precedence};
use crate::definition::{Definition, Namespace};
use crate::load::source::{Role, Source};

pub struct Found {
    pub entry: usize,
    /// The canonical names another version, which is not at hand.
    pub is_stand_in: bool,
}

/// Where the URLs of one source lead.
pub enum Scope {
    /// Loose files depend on everything that the user names.
    Everything,
    /// How far the package itself and each of its dependencies are, by source.
    Package(BTreeMap<usize, u32>),
}

impl Catalog {
    /// The one place where a version is chosen. `referrer` is the entry that the canonical stands
    /// in; it is none for the core, for the user's own words and for what is linked already.
    ///
    /// A pin holds. Otherwise the referrer's package goes first, then its dependencies from the
    /// nearest on, then all else in the catalog's own order.
    pub(super) fn resolve(
        &self,
        namespace: Namespace,
        canonical: &str,
        referrer: Option<&Entry>,
    ) -> Option<Found> {
        let found = self.choose(namespace, canonical, referrer)?;
        Some(Found {
            entry: self.representative(found.entry),
            ..found
        })
    }

    fn choose(
        &self,
        namespace: Namespace,
        canonical: &str,
        referrer: Option<&Entry>,
    ) -> Option<Found> {
        let (url, pin) = match canonical.split_once('|') {
            // That is one element of a profile.
            Some((_, pin)) if namespace == Namespace::Structure && pin.contains('#') => {
                return None;
            }
            Some((url, "")) => (url, None),
            Some((url, pin)) => (url, Some(pin)),
            None => (canonical, None),
        };
        let mut candidates = self.entries_of(namespace, url).to_vec();
        if let Some(referrer) = referrer {
            let is_in_core = self.is_in_core(namespace, url);
            candidates.sort_by_cached_key(|&entry| {
                self.nearness(&self.entries[entry], referrer, is_in_core)
            });
        }
        let nearest = *candidates.first()?;
        let pinned = pin.map(|pin| self.pinned(&candidates, canonical, pin));
        Some(Found {
            entry: pinned.flatten().unwrap_or(nearest),
            is_stand_in: pinned == Some(None),
        })
    }

    fn nearness(&self, entry: &Entry, referrer: &Entry, is_in_core: bool) -> impl Ord + use<> {
        let distance = referrer.origin.zip(entry.origin).and_then(|(from, to)| {
            match &self.scopes[from.source] {
                Scope::Package(distances) => distances.get(&to.source).copied(),
                Scope::Everything => Some(self.depths[to.source]),
            }
        });
        let version = distance.map(|_| Precedence::of(entry.version().unwrap_or_default()));
        // Every package depends on the core directly, and by HL7's tools on what succeeds it.
        let is_behind_core = is_in_core
            && entry.is_of_dependency()
            && distance.is_none_or(|distance| distance > 1)
            && entry.origin.is_some_and(|origin| !origin.succeeds_core);
        (
            entry.is_copy && !referrer.is_copy,
            is_behind_core,
            distance.unwrap_or(u32::MAX),
            Reverse(version),
        )
    }

    fn pinned(&self, candidates: &[usize], canonical: &str, pin: &str) -> Option<usize> {
        let first = |is_it: &dyn Fn(&Entry) -> bool| {
            let mut candidates = candidates.iter().copied();
            candidates.find(|&entry| is_it(&self.entries[entry]))
        };
        let means_release = self.release.is_pinned_in(canonical);
        let highest = || {
            let versions = candidates
                .iter()
                .filter_map(|&entry| self.entries[entry].version());
            let highest = version::best(pin, versions)?;
            first(&|entry| entry.version() == Some(highest))
        };
        first(&|entry| entry.version() == Some(pin) && !entry.is_copy)
            .or_else(|| first(&|entry| means_release && entry.origin.is_none()))
            .or_else(|| first(&|entry| entry.key == canonical))
            .or_else(highest)
    }

    /// The entry that takes this one's place, or the first of those that say the very same.
    pub(super) fn representative(&self, entry: usize) -> usize {
        let entry = self.entries[entry].replaced_by.unwrap_or(entry);
        let mut earlier = self.entries[entry].same_version.iter().copied();
        earlier
            .find(|&other| self.are_twins(other, entry))
            .unwrap_or(entry)
    }

    /// Whether the two have the same content, and so has all that their canonicals mean.
    fn are_twins(&self, one: usize, other: usize) -> bool {
        let [one, other] =
            [one, other].map(|entry| self.entries[entry].replaced_by.unwrap_or(entry));
        if let Some(&known) = self.twins.borrow().get(&(one, other)) {
            return known;
        }
        let written = self.as_written(one);
        let Some(written) =
            written.filter(|written| one != other && self.as_written(other) == Some(written))
        else {
            return one == other;
        };
        // Definitions refer to each other in circles.
        self.twins.borrow_mut().insert((one, other), true);
        let are_twins = std::iter::once(&written.definition)
            .chain(&written.contained)
            .flat_map(Definition::possible_canonicals)
            .all(|(namespace, canonical)| {
                let meant = |entry| {
                    Some(
                        self.choose(namespace, &canonical, self.as_referrer(entry))?
                            .entry,
                    )
                };
                meant(one)
                    .zip(meant(other))
                    .is_none_or(|(one, other)| self.are_twins(one, other))
            });
        self.twins.borrow_mut().insert((one, other), are_twins);
        are_twins
    }
}

impl Scope {
    pub fn of(sources: &[Source], place: usize) -> Self {
        match sources[place].package {
            Some(_) => Self::Package(distances(sources, [(place, 0)])),
            None => Self::Everything,
        }
    }
}

/// How far each source is from the user: the inputs, the `with` inputs, then their dependencies.
pub fn depths(sources: &[Source]) -> Vec<u32> {
    let named = |role| (0..sources.len()).filter(move |&place| sources[place].role == role);
    let of_dependencies = distances(
        sources,
        named(Role::Input)
            .chain(named(Role::With))
            .map(|place| (place, 1)),
    );
    let depth = |(place, source): (usize, &Source)| match source.role {
        Role::Input => 0,
        Role::With => 1,
        Role::Dependency => of_dependencies.get(&place).copied().unwrap_or(u32::MAX),
    };
    sources.iter().enumerate().map(depth).collect()
}

/// An alias is a step further than a plain dependency, as a wrapper package is.
fn distances(
    sources: &[Source],
    starts: impl IntoIterator<Item = (usize, u32)>,
) -> BTreeMap<usize, u32> {
    let mut distances = BTreeMap::new();
    let mut pending = VecDeque::from_iter(starts);
    while let Some((place, distance)) = pending.pop_front() {
        if distances
            .get(&place)
            .is_some_and(|&known| known <= distance)
        {
            continue;
        }
        distances.insert(place, distance);
        for edge in &sources[place].dependencies {
            pending.push_back((edge.source, distance + 1 + u32::from(edge.is_alias)));
        }
    }
    distances
}
