//! Definitions as plain data, in one form for all releases. The core index stores these types.

mod binding;
mod canonicals;
mod datum;
mod element;
mod form;
mod invariant;
mod limit;
mod search;
mod slicing;
mod terminology;
pub mod version;

use crate::concern::Concern;
use crate::diagnostic::Diagnostic;
pub use binding::{Binding, Conditional, Strength};
pub use datum::{Datum, TypedDatum};
pub use element::{ElementDefinition, Max, Retained, TypeRef};
pub use form::{Emptiness, ExtensionStyle, Form, IdExpectation, Specifier};
pub use invariant::{InvariantDefinition, add_invariants};
pub use limit::{AggregationMode, Limit, VersionRule};
pub use search::{SearchKind, SearchParameter};
use serde::{Deserialize, Serialize};
pub use slicing::{Discriminator, DiscriminatorKind, Slicing, SlicingRules};
pub use terminology::*;

pub const CORE_PREFIX: &str = "http://hl7.org/fhir/StructureDefinition/";

/// Leaves absent values out of the core index.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Whether `suffix` is how a choice's name spells the type: `DateTime` for `dateTime`.
pub fn is_suffix_of(suffix: &str, type_name: &str) -> bool {
    suffix.eq_ignore_ascii_case(type_name)
}

/// Adds the items that `list` lacks.
pub fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

/// A canonical URL without its `|version`.
pub fn unversioned(canonical: &str) -> &str {
    canonical.split_once('|').map_or(canonical, |(url, _)| url)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Definition {
    Structure(Structure),
    ValueSet(ValueSet),
    CodeSystem(CodeSystem),
    SearchParameter(SearchParameter),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum DefinitionKind {
    /// A resource or datatype.
    Type,
    Profile,
    ValueSet,
    CodeSystem,
    SearchParameter,
}

/// The definitions that one kind of canonical can lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Namespace {
    Structure,
    ValueSet,
    CodeSystem,
    SearchParameter,
}

impl Namespace {
    pub fn of(definition: &Definition) -> Self {
        Self::of_kind(definition.kind())
    }

    pub fn of_kind(kind: DefinitionKind) -> Self {
        match kind {
            DefinitionKind::Type | DefinitionKind::Profile => Self::Structure,
            DefinitionKind::ValueSet => Self::ValueSet,
            DefinitionKind::CodeSystem => Self::CodeSystem,
            DefinitionKind::SearchParameter => Self::SearchParameter,
        }
    }

    pub fn of_resource(resource_type: &str) -> Option<Self> {
        match resource_type {
            "StructureDefinition" => Some(Self::Structure),
            "ValueSet" => Some(Self::ValueSet),
            "CodeSystem" => Some(Self::CodeSystem),
            "SearchParameter" => Some(Self::SearchParameter),
            _ => None,
        }
    }
}

impl Definition {
    pub fn identity(&self) -> &Identity {
        match self {
            Self::Structure(structure) => &structure.identity,
            Self::ValueSet(set) => &set.identity,
            Self::CodeSystem(system) => &system.identity,
            Self::SearchParameter(parameter) => &parameter.identity,
        }
    }

    pub fn kind(&self) -> DefinitionKind {
        match self {
            Self::Structure(structure)
                if structure.is_constraint || structure.kind == StructureKind::Logical =>
            {
                DefinitionKind::Profile
            }
            Self::Structure(_) => DefinitionKind::Type,
            Self::ValueSet(_) => DefinitionKind::ValueSet,
            Self::CodeSystem(_) => DefinitionKind::CodeSystem,
            Self::SearchParameter(_) => DefinitionKind::SearchParameter,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub url: String,
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub version: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: Option<String>,
    /// The file it came from; none for the core.
    #[serde(skip)]
    pub file: Unobserved<Option<String>>,
}

impl Identity {
    /// What a diagnostic names as its file.
    pub fn source(&self) -> &str {
        self.file.0.as_deref().unwrap_or(&self.url)
    }

    /// Says that this is used for a canonical that names another version.
    pub fn in_place_of(&self, canonical: &str) -> String {
        match &self.version {
            Some(version) => {
                format!("{canonical} is not at hand, so its version {version} is used")
            }
            None => format!(
                "{} states no version, and is taken for {canonical}",
                self.url
            ),
        }
    }

    /// The same as a warning.
    pub fn stands_in_for(&self, canonical: &str) -> Diagnostic {
        Diagnostic::new(self.in_place_of(canonical))
            .warning(Concern::OtherVersion)
            .on_subject(canonical)
    }

    pub fn is_core(&self) -> bool {
        self.file.0.is_none()
    }
}

/// Where something came from, which is no part of what it says.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unobserved<T>(pub T);

impl<T> PartialEq for Unobserved<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Structure {
    pub identity: Identity,
    pub kind: StructureKind,
    pub is_abstract: bool,
    pub is_constraint: bool,
    pub type_name: String,
    pub base: Option<String>,
    /// The URLs of its own modifier extensions.
    #[serde(default, skip_serializing_if = "is_default")]
    pub modifiers: Vec<String>,
    /// Other profiles that every instance must conform to as well.
    #[serde(default, skip_serializing_if = "is_default")]
    pub imposes: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub contexts: Vec<Context>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub context_invariants: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub differential: Vec<ElementDefinition>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub snapshot: Vec<ElementDefinition>,
    #[serde(skip)]
    pub outside: Box<Outside>,
}

/// What only a logical model, or a resource from outside the core, has a use for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outside {
    /// The `type` as it is written. That of a logical model is mostly its URL.
    pub type_code: Option<String>,
    pub description: Unobserved<Option<String>>,
    pub form: Form,
    /// It says that it is an additional resource.
    pub is_additional: bool,
}

impl Structure {
    pub fn is_logical(&self) -> bool {
        self.kind == StructureKind::Logical
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StructureKind {
    Primitive,
    Complex,
    Resource,
    Logical,
}

/// Where an extension may be used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Context {
    Element(String),
    Extension(String),
    FhirPath(String),
}
