//! The value sets that an element's codes are bound to.

use serde::{Deserialize, Serialize};

use super::is_default;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Binding {
    /// A differential may leave either part to its base.
    pub strength: Option<Strength>,
    pub value_set: Option<String>,
    /// The value sets that a code outside the main one should still be in.
    #[serde(default, skip_serializing_if = "is_default")]
    pub maximum: Vec<String>,
    /// More value sets, each with its own strength.
    #[serde(default, skip_serializing_if = "is_default")]
    pub additional: Vec<(Strength, String)>,
    /// Those that apply only under conditions.
    #[serde(default, skip_serializing_if = "is_default")]
    pub conditional: Vec<Conditional>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conditional {
    pub strength: Strength,
    pub value_set: String,
    /// In FHIRPath, if the resource tells whether the binding applies.
    pub condition: Option<String>,
}

impl Binding {
    /// The main value set, with its strength.
    pub fn main(&self) -> Option<(Strength, &String)> {
        Some((self.strength?, self.value_set.as_ref()?))
    }

    /// The value sets beside the main one.
    pub fn further(&self) -> impl Iterator<Item = (Strength, &String)> {
        let additional = self
            .additional
            .iter()
            .map(|(strength, url)| (*strength, url));
        additional.chain(
            self.maximum
                .iter()
                .map(|url| (self.strength_of_maximum(), url)),
        )
    }

    /// Every value set that data is always held to, if only by a warning.
    pub fn enforced(&self) -> impl Iterator<Item = (Strength, &String)> {
        let all = self.main().into_iter().chain(self.further());
        all.filter(|(strength, _)| *strength >= Strength::Extensible)
    }

    /// A maximum gives only a warning where the binding itself asks for nothing.
    pub fn strength_of_maximum(&self) -> Strength {
        if self.strength >= Some(Strength::Extensible) {
            Strength::Required
        } else {
            Strength::Extensible
        }
    }

    pub fn urls_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let additional = self.additional.iter_mut().map(|(_, url)| url);
        let conditional = self
            .conditional
            .iter_mut()
            .map(|binding| &mut binding.value_set);
        self.value_set
            .iter_mut()
            .chain(&mut self.maximum)
            .chain(additional)
            .chain(conditional)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Strength {
    Example,
    Preferred,
    Extensible,
    Required,
}

impl Strength {
    pub const CODES: [(&str, Self); 4] = [
        ("example", Self::Example),
        ("preferred", Self::Preferred),
        ("extensible", Self::Extensible),
        ("required", Self::Required),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}
