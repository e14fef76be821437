//! Coded concepts and the enums made of them.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use crate::runtime::issue::error::ParseError;
use crate::runtime::issue::report::quote;
use crate::runtime::text::is_same;

/// A code with its code system, as the constants in a crate's `codes` module are. It converts to a
/// `Coding` or a `CodeableConcept` with `into()`. Equality ignores the display text.
///
/// ```rust
/// # use fhirgen_r4::{CodeableConcept, Concept};
/// const GLUCOSE: Concept = Concept::new("http://loinc.org", "2339-0", "Glucose");
/// assert!(CodeableConcept::from(GLUCOSE).has(GLUCOSE));
/// ```
#[derive(Clone, Copy, Debug, Eq)]
pub struct Concept {
    system: &'static str,
    code: &'static str,
    display: &'static str,
}

impl Concept {
    /// A constant of your own. `display` may be empty.
    pub const fn new(system: &'static str, code: &'static str, display: &'static str) -> Self {
        Self {
            system,
            code,
            display,
        }
    }

    /// The code system's URL.
    pub const fn system(&self) -> &'static str {
        self.system
    }

    /// The code, as it is written in data.
    pub const fn code(&self) -> &'static str {
        self.code
    }

    /// The text for people, if the definitions give one.
    pub const fn display(&self) -> Option<&'static str> {
        if self.display.is_empty() {
            None
        } else {
            Some(self.display)
        }
    }
}

impl PartialEq for Concept {
    fn eq(&self, other: &Self) -> bool {
        (self.system, self.code) == (other.system, other.code)
    }
}

impl Hash for Concept {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.system, self.code).hash(state);
    }
}

/// An enum of exactly the codes that an element allows, such as `AdministrativeGender`. Only generated types implement this.
///
/// ```rust
/// # use fhirgen_r4::{codes::AdministrativeGender, prelude::*};
/// let gender: AdministrativeGender = "female".parse()?;
/// assert_eq!(gender.concept().display(), Some("Female"));
/// assert_eq!(AdministrativeGender::ALL.len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait CodeEnum: Copy + Debug + PartialEq + Send + Sync + 'static {
    /// Every code, in the value set's order.
    const ALL: &'static [Self];
    #[doc(hidden)]
    const CODES: &'static CodeSet;

    #[doc(hidden)]
    fn index(self) -> usize;

    /// The code with its system and display text.
    fn concept(self) -> Concept {
        Self::CODES.concepts[self.index()]
    }

    /// The code as it is written on the wire.
    fn code(self) -> &'static str {
        self.concept().code
    }
}

pub struct CodeSet {
    pub url: &'static str,
    pub concepts: &'static [Concept],
}

impl CodeSet {
    #[inline]
    pub fn position(&self, code: &str) -> Option<usize> {
        self.concepts
            .iter()
            .position(|concept| is_same(concept.code, code))
    }

    pub fn parse<E: Copy>(&self, code: &str, all: &[E]) -> Result<E, ParseError> {
        self.position(code)
            .and_then(|index| all.get(index).copied())
            .ok_or_else(|| self.unknown(code))
    }

    pub fn unknown(&self, code: &str) -> ParseError {
        ParseError::new(not_in_value_set(code, self.url))
    }
}

pub fn not_in_value_set(code: &str, url: &str) -> String {
    format!("the code {} is not in the value set {url}", quote(code))
}
