//! Finds the [`Sieve`] for the codes that an expansion leaves open.

use fhirgen_runtime::runtime::codes::BuiltIn;
use fhirgen_runtime::runtime::rt::Regex;

use super::expansion::Expansion;
use super::sieve::Sieve;
use super::terminology::Terminology;
use crate::definition::{Concept, Filter, Namespace, Selection, ValueSet, unversioned};
use crate::load::errata;

/// Value sets that include each other many times over would give more.
const MAX_PARTS: usize = 2000;

impl Terminology<'_> {
    /// `None` if no more can be told than the expansion does.
    pub(super) fn remainder(&self, key: &str, known: &Expansion) -> Option<Sieve> {
        let is_settled =
            |system: &str, code: &str| known.has_member(&(system.to_owned(), code.to_owned()));
        let sieve = self.sieve_of_set(key).without(&is_settled);
        let is_new =
            !sieve.is_open() || (known.is_open && !sieve.walk().contains(&&Sieve::Unknown));
        (is_new && sieve.walk().len() <= MAX_PARTS).then_some(sieve)
    }

    fn sieve_of_set(&self, key: &str) -> Sieve {
        if let Some(concepts) = self.answer(key) {
            return self.listing(concepts);
        }
        let is_at_hand = self.other_version(Namespace::ValueSet, key).is_none();
        let Some(set) = self.catalog.value_set(key).filter(|_| is_at_hand) else {
            return errata::system_meant_by(unversioned(key))
                .map_or(Sieve::Unknown, Sieve::of_system);
        };
        let listings = self.catalog.listings(set);
        if let Some(whole) = listings.iter().find(|listing| listing.is_whole) {
            return self.listing(&whole.concepts);
        }
        let of = |selections: &[Selection]| {
            Sieve::any(
                selections
                    .iter()
                    .map(|selection| self.sieve_of_selection(selection, set)),
            )
        };
        let composed = match set.include[..] {
            [] => Sieve::Unknown,
            _ => of(&set.include).except(of(&set.exclude)),
        };
        let parts = listings
            .iter()
            .map(|listing| self.listing(&listing.concepts));
        Sieve::any(parts.chain([composed]))
    }

    fn listing(&self, concepts: &[Concept]) -> Sieve {
        let codes = concepts
            .iter()
            .map(|concept| (concept.system.as_str(), concept.code.as_str()));
        Sieve::listing(codes, |system| self.ignores_case(system))
    }

    fn ignores_case(&self, system: &str) -> bool {
        BuiltIn::of(system).is_some_and(BuiltIn::ignores_case)
            || self
                .catalog
                .code_system(system)
                .is_some_and(|system| system.ignores_case)
    }

    fn sieve_of_selection(&self, selection: &Selection, set: &ValueSet) -> Sieve {
        let of_system = selection.system.as_deref().map(|canonical| {
            let alone = Selection {
                value_sets: Vec::new(),
                ..selection.clone()
            };
            let known = self.select(&alone, set, set.without_inactive);
            let open = (!known.is_complete())
                .then(|| sieve_of_filters(unversioned(canonical), &selection.filters, set));
            Sieve::any([known.members_as_sieve()].into_iter().chain(open))
        });
        let nested = selection
            .value_sets
            .iter()
            .map(|url| self.expand(&self.within(set, url)).as_sieve());
        of_system
            .into_iter()
            .chain(nested)
            .reduce(Sieve::both)
            .unwrap_or(Sieve::NOTHING)
    }
}

/// For a system whose codes are not all at hand.
fn sieve_of_filters(system: &str, filters: &[Filter], set: &ValueSet) -> Sieve {
    let some = || Sieve::Unlisted(system.to_owned());
    let of_filter = |Filter {
                         property,
                         operator,
                         value,
                     }: &Filter| {
        let named = || {
            Sieve::listing(value.split(',').map(|code| (system, code.trim())), |_| {
                false
            })
        };
        let is_on_code = matches!(property.as_str(), "code" | "concept");
        match operator.as_str() {
            "regex" if is_on_code && Regex::check(value).is_ok() => {
                Sieve::of_system(system).both(Sieve::Matching(system.to_owned(), value.clone()))
            }
            "=" if property == "canonical" && BuiltIn::of(system) == Some(BuiltIn::Ucum) => {
                Sieve::UnitsLike(value.clone())
            }
            // To SNOMED CT, `concept in` names a reference set.
            "in" | "="
                if is_on_code
                    && BuiltIn::of(system) != Some(BuiltIn::Snomed)
                    && !set.without_inactive =>
            {
                named()
            }
            "is-a" | "generalizes" if is_on_code && !set.without_inactive => {
                Sieve::any([named(), some()])
            }
            "is-not-a" | "descendent-of" | "descendent-leaf" | "child-of" if is_on_code => {
                some().except(named())
            }
            _ => some(),
        }
    };
    let all = filters.iter().map(of_filter).reduce(Sieve::both);
    all.unwrap_or_else(|| Sieve::of_system(system))
}
