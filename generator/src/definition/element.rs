//! The parts of an ElementDefinition that generation needs.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Datum, TypedDatum, Unobserved, is_default};
use crate::diagnostic::Position;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ElementDefinition {
    /// As written. Only its slice names are used, and only to place the element.
    #[serde(skip_serializing_if = "is_default")]
    pub id: Option<String>,
    pub path: String,
    #[serde(skip_serializing_if = "is_default")]
    pub slice_name: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub slicing: Option<Slicing>,
    #[serde(skip_serializing_if = "is_default")]
    pub short: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub min: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub max: Option<Max>,
    /// The element of a base type that this one constrains.
    #[serde(skip_serializing_if = "is_default")]
    pub base: Option<(String, u32, Max)>,
    #[serde(skip_serializing_if = "is_default")]
    pub types: Vec<TypeRef>,
    #[serde(skip_serializing_if = "is_default")]
    pub content_reference: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub fixed: Option<TypedDatum>,
    #[serde(skip_serializing_if = "is_default")]
    pub pattern: Option<TypedDatum>,
    #[serde(skip_serializing_if = "is_default")]
    pub limits: Limits,
    #[serde(skip_serializing_if = "is_default")]
    pub binding: Option<Binding>,
    #[serde(skip_serializing_if = "is_default")]
    pub constraints: Vec<Constraint>,
    #[serde(skip_serializing_if = "is_default")]
    pub must_support: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_modifier: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_summary: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_attribute: bool,
    /// Prose and mappings of an input, which only `fhirgen snapshot` passes on.
    #[serde(skip)]
    pub other: Unobserved<Vec<Datum>>,
    #[serde(skip)]
    pub position: Unobserved<Option<Position>>,
}

impl ElementDefinition {
    pub fn min(&self) -> u32 {
        self.min.unwrap_or(0)
    }

    pub fn max(&self) -> Max {
        self.max.unwrap_or(Max::Many)
    }

    /// This entry of a differential, with the rules of another where it has none.
    pub fn or(self, other: &Self) -> Self {
        let has_value = self.fixed.is_some() || self.pattern.is_some();
        let other = other.clone();
        Self {
            slicing: self.slicing.or(other.slicing),
            short: self.short.or(other.short),
            min: self.min.max(other.min),
            max: self.max.into_iter().chain(other.max).min(),
            types: if self.types.is_empty() {
                other.types
            } else {
                self.types
            },
            fixed: self.fixed.or(other.fixed.filter(|_| !has_value)),
            pattern: self.pattern.or(other.pattern.filter(|_| !has_value)),
            limits: self.limits.or(&other.limits),
            binding: self.binding.or(other.binding),
            constraints: [self.constraints, other.constraints].concat(),
            must_support: self.must_support.or(other.must_support),
            ..self
        }
    }

    /// Whether the base type has a list here, whatever a profile caps it at.
    pub fn repeats(&self) -> bool {
        self.base.as_ref().map_or(self.max(), |base| base.2) > Max::Count(1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Max {
    Count(u32),
    Many,
}

impl Max {
    pub const ZERO: Self = Self::Count(0);
    pub const ONE: Self = Self::Count(1);

    pub fn minus(self, count: u32) -> Self {
        if let Self::Count(max) = self {
            Self::Count(max.saturating_sub(count))
        } else {
            self
        }
    }
}

impl fmt::Display for Max {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Count(count) = self {
            count.fmt(f)
        } else {
            f.write_str("*")
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TypeRef {
    pub code: String,
    /// The FHIRPath System type that was written in place of `code`.
    #[serde(skip_serializing_if = "is_default")]
    pub system_code: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub profiles: Vec<String>,
    /// The profiles apply from this element of theirs, not from their root.
    #[serde(skip_serializing_if = "is_default")]
    pub profile_element: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub targets: Vec<String>,
    /// `contained`, `referenced` or `bundled`.
    #[serde(skip_serializing_if = "is_default")]
    pub aggregation: Vec<String>,
    /// A differential named the type alone. Its snapshot does so too, but the inherited profiles and targets still hold.
    #[serde(skip)]
    pub is_bare: bool,
}

/// Bounds on a single value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Limits {
    pub min_value: Option<TypedDatum>,
    pub max_value: Option<TypedDatum>,
    pub min_length: Option<u32>,
    pub max_length: Option<u32>,
    pub regex: Option<String>,
    pub must_have_value: bool,
    /// The extensions that may stand in for a value.
    #[serde(skip_serializing_if = "is_default")]
    pub value_alternatives: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub max_decimal_places: Option<u32>,
    /// Of an attachment, in bytes.
    #[serde(skip_serializing_if = "is_default")]
    pub max_size: Option<u64>,
}

impl Binding {
    /// The value sets beside the main one. A maximum is no stricter than advice unless the binding itself is.
    pub fn further(&self) -> impl Iterator<Item = (Strength, &String)> {
        let limit = if self.strength >= Some(Strength::Extensible) {
            Strength::Required
        } else {
            Strength::Extensible
        };
        self.also_required
            .iter()
            .map(|url| (Strength::Required, url))
            .chain(self.maximum.iter().map(move |url| (limit, url)))
    }

    /// Its value set, if that is required.
    pub fn required(&self) -> Option<&String> {
        self.value_set
            .as_ref()
            .filter(|_| self.strength == Some(Strength::Required))
    }
}

impl Limits {
    /// Whether a bound of these limits lies beyond the same bound of `other`.
    pub fn exceeds(&self, other: &Self) -> bool {
        let is_above = |one: &Option<TypedDatum>, other: &Option<TypedDatum>| {
            one.as_ref()
                .zip(other.as_ref())
                .is_some_and(|(one, other)| one.is_above(other))
        };
        is_above(&self.max_value, &other.max_value)
            || is_above(&other.min_value, &self.min_value)
            || self
                .max_length
                .zip(other.max_length)
                .is_some_and(|(own, other)| own > other)
    }

    /// These limits, and those of `other` where these say nothing.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            min_value: self.min_value.clone().or_else(|| other.min_value.clone()),
            max_value: self.max_value.clone().or_else(|| other.max_value.clone()),
            min_length: self.min_length.or(other.min_length),
            max_length: self.max_length.or(other.max_length),
            regex: self.regex.clone().or_else(|| other.regex.clone()),
            must_have_value: self.must_have_value || other.must_have_value,
            value_alternatives: if self.value_alternatives.is_empty() {
                other
            } else {
                self
            }
            .value_alternatives
            .clone(),
            max_decimal_places: self.max_decimal_places.or(other.max_decimal_places),
            max_size: self.max_size.or(other.max_size),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Binding {
    /// A differential may leave either part to its base.
    pub strength: Option<Strength>,
    pub value_set: Option<String>,
    /// The value sets that a code outside the main one should still be in.
    #[serde(default, skip_serializing_if = "is_default")]
    pub maximum: Vec<String>,
    /// More value sets that every code must be in.
    #[serde(default, skip_serializing_if = "is_default")]
    pub also_required: Vec<String>,
    /// Required value sets that apply only under conditions which are not evaluated.
    #[serde(default, skip_serializing_if = "is_default")]
    pub conditional: Vec<String>,
    /// Required value sets of parents, which this binding replaced and must not exceed.
    #[serde(skip)]
    pub replaced: Vec<String>,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Constraint {
    pub key: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_warning: bool,
    pub human: String,
    pub expression: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Slicing {
    pub discriminators: Vec<Discriminator>,
    pub ordered: Option<bool>,
    pub rules: Option<SlicingRules>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum SlicingRules {
    #[default]
    Open,
    OpenAtEnd,
    Closed,
}

impl SlicingRules {
    pub const CODES: [(&str, Self); 3] = [
        ("open", Self::Open),
        ("openAtEnd", Self::OpenAtEnd),
        ("closed", Self::Closed),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Discriminator {
    pub kind: DiscriminatorKind,
    pub path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DiscriminatorKind {
    Value,
    Pattern,
    Exists,
    Type,
    Profile,
    Position,
}

impl DiscriminatorKind {
    pub const CODES: [(&str, Self); 6] = [
        ("value", Self::Value),
        ("pattern", Self::Pattern),
        ("exists", Self::Exists),
        ("type", Self::Type),
        ("profile", Self::Profile),
        ("position", Self::Position),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}
