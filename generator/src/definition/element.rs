//! The parts of an ElementDefinition that generation needs.

use std::fmt;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::{
    Binding, Datum, Form, InvariantDefinition, Limit, Slicing, SlicingRules, Strength, TypedDatum,
    Unobserved, add_invariants, add_new, is_default,
};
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
    /// The profile or logical model that the content reference is into, if it names one.
    #[serde(skip)]
    pub content_profile: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub fixed: Option<TypedDatum>,
    #[serde(skip_serializing_if = "is_default")]
    pub pattern: Option<TypedDatum>,
    #[serde(skip_serializing_if = "is_default")]
    pub limits: Vec<Limit>,
    #[serde(skip_serializing_if = "is_default")]
    pub binding: Option<Binding>,
    #[serde(skip_serializing_if = "is_default")]
    pub invariants: Vec<InvariantDefinition>,
    #[serde(skip_serializing_if = "is_default")]
    pub retained: Vec<Retained>,
    #[serde(skip_serializing_if = "is_default")]
    pub must_support: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_modifier: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_summary: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_attribute: bool,
    #[serde(skip)]
    pub form: Option<Box<Form>>,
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

    pub fn form(&self) -> &Form {
        static PLAIN: LazyLock<Form> = LazyLock::new(Form::default);
        self.form.as_deref().unwrap_or(&PLAIN)
    }

    /// Its own, with those that are retained.
    pub fn checked_invariants(&self) -> impl Iterator<Item = &InvariantDefinition> {
        let retained = self.retained.iter().filter_map(|retained| match retained {
            Retained::Invariant(invariant) => Some(invariant),
            _ => None,
        });
        self.invariants.iter().chain(retained)
    }

    pub fn checked_min(&self) -> u32 {
        let retained = self.retained.iter().filter_map(|retained| match retained {
            Retained::Min(min) => Some(*min),
            _ => None,
        });
        retained.fold(self.min(), u32::max)
    }

    /// The maximum, with those that are retained.
    pub fn checked_max(&self) -> Max {
        let retained = self.retained.iter().filter_map(|retained| match retained {
            Retained::Max(max) => Some(*max),
            _ => None,
        });
        retained.fold(self.max(), Max::min)
    }

    /// Gives this entry of a differential the rules of its slicing entry, where it has none.
    pub fn share(&mut self, entry: &Self) {
        self.add_lists(entry);
        let entry = entry.clone();
        self.slicing = self.slicing.take().or(entry.slicing);
        self.short = self.short.take().or(entry.short);
        self.min = self.min.max(entry.min);
        self.max = self.max.into_iter().chain(entry.max).min();
        self.binding = self.binding.take().or(entry.binding);
        self.must_support = self.must_support.or(entry.must_support);
        if self.types.is_empty() {
            self.types = entry.types;
        }
        if self.fixed.is_none() && self.pattern.is_none() {
            self.fixed = entry.fixed;
            self.pattern = entry.pattern;
        }
    }

    /// Adds the rules of which an element can have any number.
    pub fn add_lists(&mut self, other: &Self) {
        add_new(&mut self.limits, other.limits.iter().cloned());
        add_new(&mut self.retained, other.retained.iter().cloned());
        add_invariants(&mut self.invariants, &other.invariants);
    }

    /// The one fixed value that a child may replace: a derived extension can have a URL of its own.
    pub fn is_url_of_extension_definition(&self) -> bool {
        self.path == "Extension.url"
    }

    /// Whether the base type has a list here, whatever a profile caps it at.
    pub fn repeats(&self) -> bool {
        self.base.as_ref().map_or(self.max(), |base| base.2) > Max::Count(1)
    }
}

/// A rule that still holds, though a snapshot has no property left to show it in. It is checked,
/// and shapes no type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Retained {
    Max(Max),
    Fixed(TypedDatum),
    Pattern(TypedDatum),
    Binding(Strength, String),
    /// For the items of one type, or of all: one of these profiles or [named elements](TypeRef::named_elements).
    Profiles(Option<String>, Vec<String>),
    /// For the references of one type: one of these targets.
    Targets(String, Vec<String>),
    /// A limit, with the types that the element had when it was stated.
    Limit(Vec<String>, Limit),
    Slicing(SlicingRules),
    /// The types that a parent leaves a choice.
    Types(Vec<String>),
    Min(u32),
    Invariant(InvariantDefinition),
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
    /// Where a profile applies from one of its elements: each profile again, as `URL#id` if it does.
    #[serde(skip_serializing_if = "is_default")]
    pub named_elements: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub targets: Vec<String>,
    /// A differential named the type alone, and its profiles and targets are the base type's.
    /// Those hold in any profile, so a printed snapshot need not list them.
    #[serde(skip)]
    pub is_bare: bool,
}

impl TypeRef {
    /// The id of the element that the only profile applies from.
    pub fn named_element(&self) -> Option<&str> {
        let [only] = &self.named_elements[..] else {
            return None;
        };
        Some(only.rsplit_once('#')?.1)
    }

    /// What an item must conform to one of.
    pub fn alternatives(&self) -> &[String] {
        if self.named_elements.is_empty() {
            &self.profiles
        } else {
            &self.named_elements
        }
    }
}
