//! Value sets and code systems.

use serde::{Deserialize, Serialize};

use super::{Identity, is_default};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ValueSet {
    pub identity: Identity,
    /// It stands inside another definition.
    #[serde(skip_serializing_if = "is_default")]
    pub is_contained: bool,
    pub include: Vec<Selection>,
    #[serde(skip_serializing_if = "is_default")]
    pub exclude: Vec<Selection>,
    #[serde(skip_serializing_if = "is_default")]
    pub without_inactive: bool,
    /// The day whose versions are meant where none is pinned. Only a server knows which those are.
    #[serde(skip_serializing_if = "is_default")]
    pub locked_date: Option<String>,
    /// The published expansion, if its codes get names in Rust.
    #[serde(skip_serializing_if = "is_default")]
    pub expansion: Option<Vec<Concept>>,
    /// Any other expansion, which only adds checks. One that may lack codes, and names the rest, is both.
    #[serde(skip_serializing_if = "is_default")]
    pub listing: Option<Listing>,
    /// For a file of `fhirgen expand`, the fingerprint of the question that it answers.
    #[serde(skip_serializing_if = "is_default")]
    pub answers: Option<String>,
    /// The URLs of its modifier extensions.
    #[serde(skip_serializing_if = "is_default")]
    pub modifiers: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    pub concepts: Vec<Concept>,
    pub is_whole: bool,
}

/// The codes that are in all of these at once.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct Selection {
    /// With `|version` if the selection names one.
    #[serde(skip_serializing_if = "is_default")]
    pub system: Option<String>,
    /// Codes with their display text.
    #[serde(skip_serializing_if = "is_default")]
    pub codes: Vec<(String, String)>,
    #[serde(skip_serializing_if = "is_default")]
    pub filters: Vec<Filter>,
    #[serde(skip_serializing_if = "is_default")]
    pub value_sets: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Filter {
    pub property: String,
    pub operator: String,
    pub value: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Concept {
    pub system: String,
    pub code: String,
    pub display: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CodeSystem {
    pub identity: Identity,
    /// It stands inside another definition.
    #[serde(skip_serializing_if = "is_default")]
    pub is_contained: bool,
    /// Every code of the system is listed.
    pub is_complete: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub ignores_case: bool,
    /// It does not say whether case counts.
    #[serde(skip_serializing_if = "is_default")]
    pub is_silent_on_case: bool,
    /// Expressions of its codes are codes too.
    #[serde(skip_serializing_if = "is_default")]
    pub is_compositional: bool,
    /// The system that it only adds displays and properties to.
    #[serde(skip_serializing_if = "is_default")]
    pub supplements: Option<String>,
    /// The URLs of its modifier extensions.
    #[serde(skip_serializing_if = "is_default")]
    pub modifiers: Vec<String>,
    pub codes: Vec<SystemCode>,
    /// The codes and displays that it gained after the release. They only make a code known to it.
    #[serde(skip_serializing_if = "is_default")]
    pub later_codes: Vec<SystemCode>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SystemCode {
    pub code: String,
    #[serde(skip_serializing_if = "is_default")]
    pub display: String,
    /// Its other displays.
    #[serde(skip_serializing_if = "is_default")]
    pub designations: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub parents: Vec<String>,
    /// Codes and values.
    #[serde(skip_serializing_if = "is_default")]
    pub properties: Vec<(String, String)>,
    /// FHIR's own properties, where the system has other codes for them.
    #[serde(skip_serializing_if = "is_default")]
    pub aliased: Vec<(String, String)>,
}

impl SystemCode {
    pub fn is_inactive(&self) -> bool {
        self.properties.iter().any(means_inactive)
    }

    pub fn is_inactive_by_alias(&self) -> bool {
        self.aliased.iter().any(means_inactive)
    }

    pub fn is_abstract_by_alias(&self) -> bool {
        self.aliased
            .iter()
            .any(|(name, value)| name == "notSelectable" && value == "true")
    }
    pub fn has(&self, property: &str, value: &str) -> bool {
        self.properties
            .iter()
            .any(|(name, actual)| name == property && actual == value)
    }
}

fn means_inactive((name, value): &(String, String)) -> bool {
    matches!(
        (name.as_str(), value.as_str()),
        ("inactive", "true") | ("status", "retired" | "inactive")
    )
}
