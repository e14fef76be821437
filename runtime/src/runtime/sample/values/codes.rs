//! Finds a code that is in some value sets, or at least is not known to be outside them.

use super::{INVENTED_SYSTEM, matching};
use crate::runtime::codes::table::Content;
use crate::runtime::codes::{BuiltIn, ucum};
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::value_set::{Codes, ValueSet};
use crate::runtime::sample::draft::Text;
use crate::runtime::sample::maker::Maker;

pub type Sets<'s> = &'s [&'static ValueSet];

pub struct Found {
    pub system: Text,
    pub code: Text,
    /// A value set that it is not known to be in.
    pub open_set: Option<&'static str>,
}

/// What is settled of a code already, and what else it must meet.
pub struct Query<'q> {
    pub sets: Sets<'q>,
    pub system: Option<&'q str>,
    pub code: Option<&'q str>,
    /// It has no system beside it.
    pub is_bare: bool,
    pub allows: &'q dyn Fn(&Maker, &str, &str) -> bool,
}

impl Maker {
    /// A code that the inputs show to be in the sets comes before one that only may be.
    pub(super) fn find_code(&mut self, query: &Query) -> Option<Found> {
        let mut parts: Vec<&'static Codes> = Vec::new();
        for set in query.sets {
            parts.extend(set.codes.iter().chain(set.rest.unwrap_or_default()));
        }
        if parts.is_empty() {
            parts.push(&Codes::Unknown);
        }
        self.dice.shuffle(&mut parts);
        parts.sort_by_key(|part| match part {
            Codes::Unknown => 2,
            Codes::Unlisted(_) => 1,
            _ => 0,
        });
        let mut doubtful = None;
        for part in parts {
            if let Some(found) = self.search(part, query, &mut doubtful) {
                return Some(found);
            }
        }
        doubtful
    }

    /// Gives a code that is certain, and notes the first one that is not.
    fn search(
        &mut self,
        part: &'static Codes,
        query: &Query,
        doubtful: &mut Option<Found>,
    ) -> Option<Found> {
        /// A grammar or a filter lets through only some of the codes that are tried.
        const TRIES: usize = 12;

        let system = match *part {
            Codes::Both(first, second) => {
                return first
                    .iter()
                    .chain(second)
                    .find_map(|part| self.search(part, query, doubtful));
            }
            Codes::Except(first, _) => {
                return first
                    .iter()
                    .find_map(|part| self.search(part, query, doubtful));
            }
            Codes::Listed(system, _)
            | Codes::Caseless(system, _)
            | Codes::Unlisted(system)
            | Codes::Whole(system)
            | Codes::Matching(system, _) => system,
            Codes::UnitsLike(_) => ucum::SYSTEM,
            Codes::Unknown => query.system.unwrap_or(INVENTED_SYSTEM),
        };
        if query.system.is_some_and(|wanted| wanted != system) {
            return None;
        }
        let listed = match (part, query.code) {
            (Codes::Listed(_, codes) | Codes::Caseless(_, codes), None) => *codes,
            _ => &[],
        };
        let start = self.dice.below(listed.len());
        for index in 0..listed.len().max(TRIES) {
            let code: Text = match (part, query.code) {
                (_, Some(_)) if index > 0 => break,
                (_, Some(code)) => code.to_owned().into(),
                (Codes::Listed(..) | Codes::Caseless(..), _) if index >= listed.len() => break,
                (Codes::Listed(..) | Codes::Caseless(..), _) => {
                    listed[(start + index) % listed.len()].into()
                }
                (Codes::UnitsLike(unit), _) => (*unit).into(),
                (Codes::Matching(_, regex), _) => matching(regex, 3, &mut self.dice)?.into(),
                _ => self.code_of(system, index),
            };
            let verdict_of = |set: &ValueSet| set.has((!query.is_bare).then_some(system), &code);
            let verdict = Verdict::all(query.sets.iter().map(|set| verdict_of(set)));
            if verdict == Verdict::No
                || !self.is_code_of(system, &code)
                || !(query.allows)(self, system, &code)
            {
                continue;
            }
            let open_set = query
                .sets
                .iter()
                .find(|set| verdict != Verdict::Yes && verdict_of(set) != Verdict::Yes);
            let found = Found {
                system: system.to_owned().into(),
                open_set: open_set.map(|set| set.url),
                code,
            };
            if verdict == Verdict::Yes {
                return Some(found);
            }
            doubtful.get_or_insert(found);
            if listed.is_empty() || index >= TRIES {
                break;
            }
        }
        None
    }

    /// A value set may list a code that its system lacks.
    pub(super) fn is_code_of(&self, system: &str, code: &str) -> bool {
        match (
            BuiltIn::of(system),
            self.subject.registry.code_system(system),
        ) {
            (Some(built_in), _) => built_in.check(code).is_ok(),
            (_, Some(table)) => match table.content {
                Content::Complete | Content::Caseless => table.displays(code).is_some(),
                Content::Outdated | Content::Fragment => true,
                Content::Supplement | Content::ValueSet => false,
            },
            _ => true,
        }
    }

    /// A real code where the system is at hand, and otherwise an invented one of its form.
    fn code_of(&mut self, system: &str, tries: usize) -> Text {
        let number = self.dice.between(10, 99);
        let Some(built_in) = BuiltIn::of(system) else {
            let table = self.subject.registry.code_system(system);
            let codes = Vec::from_iter(table.into_iter().flat_map(|table| table.codes()).take(200));
            return match self.dice.pick(&codes) {
                Some(code) => code.into(),
                None if tries < 6 => format!("example-{number}").into(),
                None => number.to_string().into(),
            };
        };
        let with_check_digit = |start: String| {
            let mut codes = (0..10).map(|digit| format!("{start}{digit}"));
            codes
                .find(|code| built_in.check(code).is_ok())
                .unwrap_or(start)
                .into()
        };
        let common: &[&'static str] = match built_in {
            // A concept of the namespace 9999999, which belongs to nobody.
            BuiltIn::Snomed => return with_check_digit(format!("{number}999999910")),
            // Far above the numbers that are in use.
            BuiltIn::Loinc => return with_check_digit(format!("99999{number}-")),
            BuiltIn::Ucum => &["mg", "mL", "kg", "cm", "%", "d", "mmol/L"],
            BuiltIn::Language => &["en", "de", "fr", "es", "nl", "en-US", "de-CH"],
            BuiltIn::MediaType => &[
                "text/plain",
                "application/pdf",
                "application/json",
                "image/png",
            ],
            BuiltIn::Currency => &["EUR", "USD", "CHF", "GBP"],
            BuiltIn::Country => &["NL", "US", "CH", "GB", "NLD", "USA", "CHE", "528"],
            BuiltIn::Subdivision => &["NL-UT", "US-OR", "CH-BE"],
        };
        // What a sample's attachment holds is plain text.
        let index = if built_in == BuiltIn::MediaType {
            tries
        } else {
            number
        };
        common[index % common.len()].into()
    }
}
