//! How a logical model and each of its fields are written, once all types are known.

use std::collections::BTreeSet;

use crate::definition::Max;
use crate::fhirpath;
use crate::model::types::Type;

/// The name of the type that holds any JSON.
pub const RAW: &str = "Json";

/// A logical model, or an element of one that has elements of its own.
#[derive(Clone, Default)]
pub struct ModelType {
    /// What the catalog knows the model by.
    pub key: String,
    /// The path as the definition has it. The type's name may differ, since it must be unique.
    pub label: String,
    /// What its definition says beyond the short label.
    pub description: Option<String>,
    pub is_abstract: bool,
    /// Its JSON may have a `resourceType`.
    pub has_resource_type: bool,
    /// The name by which it is a named extension, and how often it may stand on one object.
    pub extension: Option<(String, Max)>,
    /// It takes named extensions.
    pub is_open: bool,
    /// That of a model is `None` unless all inside it have an XML form too.
    pub xml: Option<Xml>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Xml {
    pub namespace: String,
    pub name: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldForm {
    pub json_name: Option<String>,
    pub xml_name: Option<String>,
    pub layout: Layout,
    /// Whether `null` stands for no items.
    pub null: Blank,
    /// Whether an empty array or object does.
    pub empty: Blank,
    /// The start of each value, which JSON leaves out.
    pub prefix: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Layout {
    #[default]
    Plain,
    /// It holds resources of one type.
    OneResource,
    /// A list of pairs as an object, with the name of the part that is the key.
    Keyed(String),
    /// The named extensions that have no field of their own.
    Further,
    /// A choice whose type the JSON value tells.
    Untagged,
    /// A choice whose type the rest of the data tells.
    Specified(Specifiers),
    /// Any JSON.
    Raw,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Specifiers {
    /// Each condition, with the name of the type that it gives.
    pub cases: Vec<(String, String)>,
    pub otherwise: Option<String>,
}

/// Whether a field with no items is written in a certain way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Blank {
    #[default]
    Never,
    Always,
    /// It may be, and the struct notes whether it was.
    Noted,
}

impl Layout {
    pub fn is_specified(&self) -> bool {
        matches!(self, Self::Specified(_))
    }
}

impl FieldForm {
    pub fn is_for_json_only(&self) -> bool {
        !matches!(self.layout, Layout::Plain | Layout::OneResource)
            || self.null != Blank::Never
            || self.empty != Blank::Never
            || self.prefix.is_some()
    }

    /// The name of each way in which JSON may say that there are no items, and need not.
    pub fn allowances(&self) -> Vec<&'static str> {
        let null = (self.null != Blank::Never).then_some("JSON null");
        let empty = (self.empty == Blank::Noted).then_some("JSON empty list");
        null.into_iter().chain(empty).collect()
    }

    /// The name and the content of each other way in which it differs from FHIR's forms, for people.
    pub fn demands(&self) -> Vec<(&'static str, String)> {
        let layout = match &self.layout {
            Layout::Plain | Layout::OneResource => None,
            Layout::Keyed(key) => Some(format!("an object, keyed by {key}")),
            Layout::Further => Some("the further keys of its parent".into()),
            Layout::Untagged => Some("a value with no type suffix".into()),
            Layout::Specified(specifiers) => Some(specifiers.describe()),
            Layout::Raw => Some("any value".into()),
        };
        let empty = (self.empty == Blank::Always).then(|| "written if it has nothing".to_owned());
        let parts = [
            ("JSON name", self.json_name.clone()),
            ("XML name", self.xml_name.clone()),
            ("JSON form", layout),
            ("JSON empty list", empty),
            ("implied prefix", self.prefix.clone()),
        ];
        parts
            .into_iter()
            .filter_map(|(name, content)| Some((name, content?)))
            .collect()
    }
}

impl Specifiers {
    /// The names of the elements that the conditions read, or `None` if they may read any.
    pub fn reads(&self) -> Option<BTreeSet<String>> {
        let mut names = BTreeSet::new();
        for (condition, _) in &self.cases {
            names.extend(fhirpath::parse(condition).ok()?.members()?);
        }
        Some(names)
    }

    fn describe(&self) -> String {
        let cases = self
            .cases
            .iter()
            .map(|(condition, name)| format!("{name} if {condition}"));
        Vec::from_iter(cases.chain(self.otherwise.clone())).join(", else ")
    }
}

impl Type {
    /// Whether it is a logical model as a whole.
    pub fn is_model(&self) -> bool {
        self.model().is_some() && self.owner() == self.name
    }
}
