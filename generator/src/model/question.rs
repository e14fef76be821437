//! What a terminology server is asked about a value set, and whether a stored answer is to that question.

use sha2::{Digest, Sha256};

use super::terminology::Terminology;
use crate::definition::{CodeSystem, Concept, Namespace, ValueSet, add_new, unversioned};
use crate::diagnostic::Diagnostic;

pub struct Question<'c> {
    pub canonical: String,
    /// None if only the server has it.
    pub set: Option<&'c ValueSet>,
    /// What it is composed from and the core does not have.
    pub nested: Vec<&'c ValueSet>,
    pub systems: Vec<&'c CodeSystem>,
}

impl<'c> Terminology<'c> {
    pub fn question(&self, key: &str) -> Question<'c> {
        let at_hand = |key: &str| {
            self.catalog
                .value_set(key)
                .filter(|_| self.other_version(Namespace::ValueSet, key).is_none())
        };
        let mut question = Question {
            canonical: key.to_owned(),
            set: at_hand(key),
            nested: Vec::new(),
            systems: Vec::new(),
        };
        let mut pending = Vec::from_iter(question.set);
        while let Some(set) = pending.pop() {
            for selection in set.include.iter().chain(&set.exclude) {
                let system = selection
                    .system
                    .as_deref()
                    .and_then(|url| self.catalog.code_system(url));
                let is_local =
                    |system: &&CodeSystem| !system.identity.is_core() && !system.codes.is_empty();
                add_new(&mut question.systems, system.filter(is_local));
                for nested in selection.value_sets.iter().filter_map(|url| at_hand(url)) {
                    if !nested.identity.is_core() && !question.nested.contains(&nested) {
                        question.nested.push(nested);
                        pending.push(nested);
                    }
                }
            }
        }
        question
    }

    /// The codes that a server gave for the value set, as it is defined today.
    pub(super) fn answer(&self, key: &str) -> Option<&'c [Concept]> {
        let mut stored = self.catalog.answers(unversioned(key)).peekable();
        stored.peek()?;
        let fingerprint = self.question(key).fingerprint();
        let answer = stored.find(|answer| answer.answers.as_ref() == Some(&fingerprint))?;
        let listing = answer.listing.as_ref().filter(|listing| listing.is_whole)?;
        Some(&listing.concepts)
    }

    /// For an answer that is stored, and of no use.
    pub(super) fn stale_answer(&self, key: &str) -> Option<Diagnostic> {
        let stored = self.catalog.answers(unversioned(key)).next()?;
        let message =
            format!("this is no whole expansion of {key} as it is defined now, so it is not used");
        let warning = Diagnostic::new(message).note("Run `fhirgen expand` again.");
        self.answer(key)
            .is_none()
            .then(|| warning.in_file(stored.identity.source()))
    }
}

impl Question<'_> {
    /// Changes with anything that the answer depends on. Users store it, so it must stay as it is.
    pub fn fingerprint(&self) -> String {
        let mut words: Vec<&str> = Vec::new();
        if self.set.is_none() {
            words.push(&self.canonical);
        }
        for set in self.set.iter().chain(&self.nested) {
            words.extend([
                set.identity.url.as_str(),
                if set.without_inactive {
                    "active"
                } else {
                    "all"
                },
            ]);
            words.extend(set.locked_date.as_deref());
            for (kind, selections) in [("include", &set.include), ("exclude", &set.exclude)] {
                for selection in selections {
                    words.extend([kind, selection.system.as_deref().unwrap_or_default()]);
                    words.extend(selection.codes.iter().map(|(code, _)| code.as_str()));
                    words.extend(
                        selection.filters.iter().flat_map(|filter| {
                            [&*filter.property, &filter.operator, &filter.value]
                        }),
                    );
                    words.extend(selection.value_sets.iter().map(String::as_str));
                }
            }
        }
        for code in self.systems.iter().flat_map(|system| &system.codes) {
            words.push(&code.code);
            words.extend(code.parents.iter().map(String::as_str));
            words.extend(
                code.properties
                    .iter()
                    .flat_map(|(name, value)| [name.as_str(), value]),
            );
        }
        let digest = Sha256::digest(words.join("\n"));
        digest[..8]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }
}
