//! What has been counted. Its size depends on the guide, and not on the data.

use std::collections::BTreeMap;

use super::presence::Presence;
use crate::runtime::validate::rule::ProfileInfo;

/// Data can claim any number of profiles that are not known. So many are named.
const MAX_UNKNOWN: usize = 100;
const MAX_URL_LENGTH: usize = 300;

#[derive(Default)]
pub struct Coverage {
    /// Those in Bundles too.
    pub resources: usize,
    pub unreadable: usize,
    /// By URL and version.
    profiles: BTreeMap<(&'static str, &'static str), ProfileCounts>,
    /// The resources that count for no profile, by type.
    pub without_profile: BTreeMap<&'static str, usize>,
    /// The claims of profiles that are not known, by URL.
    pub unknown: BTreeMap<String, usize>,
    /// The same for the URLs that have no room there.
    pub other_unknown: usize,
}

pub struct ProfileCounts {
    pub profile: &'static ProfileInfo,
    pub resources: usize,
    /// Those with no error.
    pub conforming: usize,
    /// Those of them for which some rule could not be checked.
    pub not_checked: usize,
    /// In the order of the profile's must-support elements.
    elements: Vec<ElementCounts>,
}

/// How many resources have an element in each way.
#[derive(Clone, Copy, Default)]
pub struct ElementCounts {
    pub present: usize,
    pub absent: usize,
    pub undecided: usize,
    pub missing: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conformity {
    Valid,
    NotCheckedInFull,
    Invalid,
}

impl Coverage {
    pub fn of(&mut self, profile: &'static ProfileInfo) -> &mut ProfileCounts {
        let entry = self.profiles.entry((profile.url, profile.version));
        entry.or_insert_with(|| ProfileCounts {
            profile,
            resources: 0,
            conforming: 0,
            not_checked: 0,
            elements: vec![ElementCounts::default(); profile.usage.must_support.len()],
        })
    }

    pub fn profiles(&self) -> impl Iterator<Item = &ProfileCounts> {
        self.profiles.values()
    }

    /// The URLs that come first in the alphabet keep their names, however the input is cut into batches.
    pub fn note_unknown(&mut self, url: &str, count: usize) {
        let url = url.chars().take(MAX_URL_LENGTH).collect();
        *self.unknown.entry(url).or_default() += count;
        if self.unknown.len() > MAX_UNKNOWN {
            self.other_unknown += self.unknown.pop_last().map_or(0, |(_, count)| count);
        }
    }

    pub fn append(&mut self, other: Self) {
        self.resources += other.resources;
        self.unreadable += other.unreadable;
        self.other_unknown += other.other_unknown;
        for counts in other.profiles.values() {
            self.of(counts.profile).append(counts);
        }
        for (type_name, count) in other.without_profile {
            *self.without_profile.entry(type_name).or_default() += count;
        }
        for (url, count) in other.unknown {
            self.note_unknown(&url, count);
        }
    }
}

impl ProfileCounts {
    pub fn add(&mut self, conformity: Conformity, presences: Vec<Presence>) {
        self.resources += 1;
        self.conforming += usize::from(conformity != Conformity::Invalid);
        self.not_checked += usize::from(conformity == Conformity::NotCheckedInFull);
        for (counts, presence) in self.elements.iter_mut().zip(presences) {
            match presence {
                Presence::Present => counts.present += 1,
                Presence::Absent => counts.absent += 1,
                Presence::Undecided => counts.undecided += 1,
                Presence::Missing => counts.missing += 1,
            }
        }
    }

    fn append(&mut self, other: &Self) {
        self.resources += other.resources;
        self.conforming += other.conforming;
        self.not_checked += other.not_checked;
        for (counts, more) in self.elements.iter_mut().zip(&other.elements) {
            counts.present += more.present;
            counts.absent += more.absent;
            counts.undecided += more.undecided;
            counts.missing += more.missing;
        }
    }

    /// Each with its id.
    pub fn elements(&self) -> impl Iterator<Item = (&'static str, ElementCounts)> {
        let ids = self.profile.usage.must_support.iter().copied();
        ids.zip(self.elements.iter().copied())
    }

    pub fn has_undecided(&self) -> bool {
        self.elements.iter().any(|counts| counts.undecided > 0)
    }

    /// For people: `3 of 4 resources conform, 1 of them with rules not checked`.
    pub fn conformity(&self) -> String {
        let noun = if self.resources == 1 {
            "resource"
        } else {
            "resources"
        };
        let verb = if self.conforming == 1 {
            "conforms"
        } else {
            "conform"
        };
        let all = format!("{} of {} {noun} {verb}", self.conforming, self.resources);
        match self.not_checked {
            0 => all,
            count => format!("{all}, {count} of them with rules not checked"),
        }
    }

    /// For people: `12 of 14 must-support elements are present in some resource`.
    pub fn support(&self) -> String {
        let seen = self.elements.iter().filter(|counts| counts.present > 0);
        match self.elements.len() {
            0 => "no element is marked must-support".into(),
            all => format!(
                "{} of {all} must-support elements are present in some resource",
                seen.count()
            ),
        }
    }
}

impl ElementCounts {
    /// From the best to the worst.
    pub fn parts(self) -> [usize; 4] {
        [self.present, self.absent, self.undecided, self.missing]
    }
}
