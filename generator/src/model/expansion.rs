//! What is known of the codes of a value set, and how such sets combine.

use std::collections::BTreeSet;

use fhirgen_runtime::runtime::codes::BuiltIn;
use indexmap::IndexMap;

use super::sieve::Sieve;
use crate::definition::Selection;
use crate::diagnostic::Diagnostic;
use crate::load::Lineage;

/// More codes than this make no enum.
const MAX_VARIANTS: usize = 1000;
/// More codes than this get no constants.
const MAX_CONSTANTS: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Expansion {
    pub lineage: Lineage,
    pub title: Option<String>,
    /// The codes that are known to be in the set: system and code, with the display text.
    pub codes: IndexMap<(String, String), String>,
    /// Those of `codes` that are no members, and keep their released names in Rust: inactive ones of
    /// an included set, those that are inactive or abstract by a property with another code, and
    /// those of another version than the pinned one.
    pub(super) barred: BTreeSet<(String, String)>,
    /// Systems of which the set may have more codes.
    pub unlisted: BTreeSet<String>,
    /// The set may have more codes, of any system.
    pub is_open: bool,
    /// What else can be told of the codes that are open.
    pub remainder: Option<Sieve>,
    pub caseless: BTreeSet<String>,
    /// The URLs of the modifier extensions on its definitions.
    pub(super) modifiers: BTreeSet<String>,
    /// The keys of the code systems that it takes codes from.
    pub(super) sources: BTreeSet<String>,
    /// The definitions that would complete it.
    pub missing: BTreeSet<String>,
    /// What its definitions say of the codes that are not listed.
    pub(super) unknown: BTreeSet<UnknownPart>,
    /// What its definitions say that cannot be meant.
    pub slips: BTreeSet<Diagnostic>,
    /// It stands inside another definition, so it has no name for constants.
    pub(super) is_contained: bool,
    /// It or a part of it does. Such a set is checked, and shapes no type.
    pub(super) has_contained_part: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum UnknownPart {
    /// One that is not at hand, or not in that version.
    ValueSet(String),
    Included(Selection),
    Excluded(Selection),
    WithoutInactive,
    LockedAt(String),
    /// What the set with this URL says, which another includes or excludes.
    Nested(String, Box<Self>),
}

impl Expansion {
    pub fn is_complete(&self) -> bool {
        !self.is_open && self.unlisted.is_empty()
    }

    /// Whether validation has an answer for every code.
    pub fn is_decided(&self) -> bool {
        self.is_complete() || self.remainder.as_ref().is_some_and(Sieve::is_decided)
    }

    pub fn members_as_sieve(&self) -> Sieve {
        let codes = self
            .members()
            .map(|(system, code)| (system.as_str(), code.as_str()));
        Sieve::listing(codes, |system| {
            self.caseless.contains(system) || BuiltIn::of(system).is_some_and(BuiltIn::ignores_case)
        })
    }

    pub fn open_parts(&self) -> Sieve {
        let unlisted = self.unlisted.iter().cloned().map(Sieve::Unlisted);
        Sieve::any(unlisted.chain(self.is_open.then_some(Sieve::Unknown)))
    }

    /// Whether the codes that neither lists are known to be the same ones.
    pub fn has_same_rest(&self, other: &Self) -> bool {
        self.open_parts() == other.open_parts()
            && self.remainder == other.remainder
            && self.caseless == other.caseless
            && (self.is_complete() || self.unknown == other.unknown)
    }

    pub fn as_sieve(&self) -> Sieve {
        let rest = self.remainder.clone().unwrap_or_else(|| self.open_parts());
        Sieve::any([self.members_as_sieve(), rest])
    }

    pub fn shapes_types(&self) -> bool {
        self.is_complete() && !self.has_contained_part
    }

    /// The system and the code of each known member.
    pub fn members(&self) -> impl Iterator<Item = &(String, String)> {
        self.codes.keys().filter(|key| self.has_member(key))
    }

    pub fn has_member(&self, key: &(String, String)) -> bool {
        self.codes.contains_key(key) && !self.barred.contains(key)
    }

    /// Whether the code is known to be in the set. One with no system matches in any.
    pub fn has(&self, system: Option<&str>, code: &str) -> bool {
        self.members().any(|(known_system, known)| {
            let is_same = known == code
                || (self.caseless.contains(known_system) && known.eq_ignore_ascii_case(code));
            is_same && system.is_none_or(|system| system == known_system)
        })
    }

    /// An enum compares codes exactly, so it cannot stand for a system that ignores case.
    pub fn fits_enum(&self) -> bool {
        self.shapes_types()
            && (1..=MAX_VARIANTS).contains(&self.codes.len())
            && self.caseless.is_empty()
    }

    pub fn has_constants(&self) -> bool {
        !self.is_contained && (1..=MAX_CONSTANTS).contains(&self.codes.len())
    }

    fn may_have(&self, system: &str) -> bool {
        self.is_open || self.unlisted.contains(system)
    }

    pub(super) fn systems(&self) -> BTreeSet<String> {
        self.codes
            .keys()
            .map(|(system, _)| system)
            .chain(&self.unlisted)
            .cloned()
            .collect()
    }

    /// Its codes are of another version than the pinned one, so none of them tells anything.
    pub(super) fn disown(&mut self, warning: Diagnostic) {
        self.barred.extend(self.codes.keys().cloned());
        self.slips.insert(warning);
    }

    /// As a part of another set, where it matters which definition says what.
    pub(super) fn nested_as(&self, url: &str) -> Self {
        let place = |part: &UnknownPart| match part {
            UnknownPart::Nested(..) => part.clone(),
            _ => UnknownPart::Nested(url.to_owned(), Box::new(part.clone())),
        };
        Self {
            unknown: self.unknown.iter().map(place).collect(),
            ..self.clone()
        }
    }

    fn note_part(&mut self, part: &Self) {
        self.sources.extend(part.sources.iter().cloned());
        self.missing.extend(part.missing.iter().cloned());
        self.unknown.extend(part.unknown.iter().cloned());
        self.modifiers.extend(part.modifiers.iter().cloned());
        self.slips.extend(part.slips.iter().cloned());
        self.has_contained_part |= part.has_contained_part;
    }

    pub(super) fn unite(&mut self, other: Self) {
        self.note_part(&other);
        let barred = self.barred.union(&other.barred);
        self.barred = barred
            .filter(|key| !self.has_member(key) && !other.has_member(key))
            .cloned()
            .collect();
        for (key, display) in other.codes {
            self.codes.entry(key).or_insert(display);
        }
        self.unlisted.extend(other.unlisted);
        self.is_open |= other.is_open;
    }

    pub(super) fn intersect(mut self, other: Self) -> Self {
        let possible = |set: &Self, of: &Self| {
            set.systems()
                .into_iter()
                .filter(|system| of.may_have(system))
                .collect::<Vec<_>>()
        };
        self.unlisted = [possible(&self, &other), possible(&other, &self)]
            .concat()
            .into_iter()
            .collect();
        self.codes.retain(|key, _| other.codes.contains_key(key));
        self.barred.extend(other.barred.iter().cloned());
        self.note_part(&other);
        self.is_open &= other.is_open;
        self
    }

    pub(super) fn subtract(&mut self, other: Self) {
        self.unlisted.extend(
            self.systems()
                .into_iter()
                .filter(|system| other.may_have(system)),
        );
        // Where the set has codes that are not at hand, an excluded one is then undecided too.
        self.codes
            .retain(|key, _| !other.has_member(key) && !other.may_have(&key.0));
        self.note_part(&other);
    }
}
