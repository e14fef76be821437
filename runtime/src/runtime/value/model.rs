//! What the tables of a logical model say beyond those of FHIR's own types: above all, how its JSON differs.

use std::any::Any;
use std::panic::RefUnwindSafe;

use super::format::{Format, JsonType, Release};
use super::info::{FieldInfo, Kind, TypeInfo, abstract_type, is_suffix_of};
use super::node::Node;
use super::view::{ElementMut, ElementRef};

/// What the JSON of a logical model has as its `resourceType`. Reading takes each of these, and
/// writing gives back the one that was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResourceType {
    /// The model's canonical URL, as HL7's tools write it.
    #[default]
    Url,
    /// The name that the paths of its elements start with.
    Name,
    /// There is no such key.
    Absent,
}

/// A model, or an element of one that has elements of its own.
pub struct ModelInfo {
    /// The path as the definition has it. The type's name may differ, since it must be unique.
    pub label: &'static str,
    /// The names of all types that it derives from.
    pub ancestors: &'static [&'static str],
    /// The model's URL and the field that tells what `resourceType` is, unless that key is suppressed.
    pub resource_type: Option<(&'static str, Note<ResourceType>)>,
    pub xml: Option<Xml>,
}

/// What a [`ModelInfo`] starts from.
pub const MODEL: ModelInfo = ModelInfo {
    label: "",
    ancestors: &[],
    resource_type: None,
    xml: None,
};

/// The root element of a model that has an XML form.
#[derive(Clone, Copy)]
pub struct Xml {
    pub namespace: &'static str,
    pub name: &'static str,
}

/// The way to a field of a struct that is no element, but notes how the JSON was written.
#[derive(Clone, Copy)]
pub struct Note<T> {
    pub get: fn(ElementRef) -> T,
    pub set: fn(ElementMut, T),
}

/// How a field is written.
#[derive(Clone, Copy)]
pub struct Form {
    pub json_name: Option<&'static str>,
    pub xml_name: Option<&'static str>,
    /// The types of a choice, or the one type of resource that the field holds.
    pub types: &'static [&'static str],
    pub layout: Layout,
    /// Whether `null` stands for no items.
    pub null: Blank,
    /// Whether `[]` does, or `{}` for a keyed list.
    pub empty: Blank,
    /// The start of each value, which JSON leaves out.
    pub prefix: &'static str,
}

/// As FHIR's own types are written.
pub const PLAIN: Form = Form {
    json_name: None,
    xml_name: None,
    types: &[],
    layout: Layout::Plain,
    null: Blank::Never,
    empty: Blank::Never,
    prefix: "",
};

#[derive(Clone, Copy)]
pub enum Layout {
    Plain,
    /// A list of pairs as an object. The part with this name is the key.
    Keyed(&'static str),
    /// The pairs of `name` and `value` that the parent's object has beside its elements.
    Further,
    /// A choice with no suffix, whose type the JSON value tells.
    Untagged,
    /// A choice with no suffix, whose type the rest of the data tells.
    Specified(&'static dyn Chooser),
    /// Any JSON.
    Raw,
}

/// Whether a field with no items is written in a certain way.
#[derive(Clone, Copy)]
pub enum Blank {
    Never,
    Always,
    Noted(Note<bool>),
}

/// Picks a field's type by conditions in FHIRPath, which belongs to a later layer.
pub trait Chooser: Any + Sync + RefUnwindSafe {
    /// The name of the type, or why there is none. `parent` is `None` if it has no content.
    fn choose(&self, root: Node, parent: Option<Node>) -> Result<&'static str, String>;

    /// Whether a condition may read an element of this name.
    fn may_read(&self, element: &str) -> bool;
}

/// `name` is the model's, or for an element inside it, that of the type which it is declared with.
pub const fn model_info(name: &'static str, path: &'static str) -> TypeInfo {
    TypeInfo {
        path,
        kind: Kind::Model,
        ..abstract_type(name)
    }
}

impl TypeInfo {
    pub const fn of(self, model: &'static ModelInfo) -> Self {
        Self {
            model: Some(model),
            ..self
        }
    }

    /// What the paths of a report start with.
    pub fn label(&self) -> &'static str {
        self.model.map_or(self.name, |model| model.label)
    }

    /// Finds a model's field by a name on the wire, with the type suffix if it has one.
    pub fn find_written<'k>(
        &self,
        key: &'k str,
        name_of: fn(&FieldInfo) -> &'static str,
    ) -> Option<(usize, &'k str)> {
        let fields = self.fields.iter().enumerate();
        let found = fields.filter_map(|(index, field)| {
            let suffix = key.strip_prefix(name_of(field))?;
            let form = field.form();
            let fits = match form.layout {
                Layout::Further => false,
                _ if field.has_suffix() => form.types.iter().any(|name| is_suffix_of(suffix, name)),
                _ => suffix.is_empty(),
            };
            fits.then_some((index, suffix))
        });
        found.min_by_key(|(_, suffix)| suffix.len())
    }

    /// The field that takes the keys which name no element.
    pub fn further(&self) -> Option<usize> {
        let mut layouts = self.fields.iter().map(|field| field.form().layout);
        layouts.position(|layout| matches!(layout, Layout::Further))
    }
}

impl FieldInfo {
    pub const fn written(mut self, form: &'static Form) -> Self {
        self.form = Some(form);
        self
    }

    pub fn form(&self) -> &'static Form {
        self.form.unwrap_or(&PLAIN)
    }

    pub fn json_name(&self) -> &'static str {
        self.form().json_name.unwrap_or(self.name)
    }

    pub fn xml_name(&self) -> &'static str {
        self.form().xml_name.unwrap_or(self.name)
    }

    /// Whether its name on the wire ends with the type of its items.
    pub fn has_suffix(&self) -> bool {
        self.choice && matches!(self.form().layout, Layout::Plain)
    }

    /// Whether a primitive in it has a place in JSON for an id and extensions.
    pub fn takes_extras(&self) -> bool {
        matches!(self.form().layout, Layout::Plain) && !(self.choice && self.repeats)
    }

    pub fn holds_any_resource(&self) -> bool {
        self.resources && self.only_resource().is_none()
    }

    /// The one type of resource that it holds, if it does not hold all.
    pub fn only_resource(&self) -> Option<&'static str> {
        self.form()
            .types
            .first()
            .copied()
            .filter(|_| self.resources)
    }
}

impl Form {
    /// For a list of pairs, the places of the key and of the value among the fields of `pair`.
    pub fn pair(&self, pair: &TypeInfo) -> Option<(usize, usize)> {
        let key = match self.layout {
            Layout::Keyed(name) => pair.position(name)?,
            Layout::Further => 0,
            Layout::Plain | Layout::Untagged | Layout::Specified(_) | Layout::Raw => return None,
        };
        (pair.fields.len() == 2).then(|| (key, 1 - key))
    }

    /// The type of an untagged choice that a JSON value is read as. A whole number is a decimal
    /// only if it is nothing else.
    pub fn type_of(&self, json_type: JsonType, text: &str) -> Option<&'static str> {
        let candidates = self.types.iter().filter_map(|&name| {
            let format = Format::named(name).filter(|format| format.json_type() == json_type)?;
            let is_malformed = format.check(text, Release::R4).is_err();
            Some((name, (is_malformed, format == Format::Decimal)))
        });
        Some(candidates.min_by_key(|&(_, rank)| rank)?.0)
    }
}

impl Blank {
    pub fn is_written(self, owner: ElementRef) -> bool {
        match self {
            Self::Never => false,
            Self::Always => true,
            Self::Noted(note) => (note.get)(owner),
        }
    }

    /// Notes that it was read. Returns false if it is not allowed.
    pub fn accept(self, owner: ElementMut) -> bool {
        if let Self::Noted(note) = self {
            (note.set)(owner, true);
        }
        !matches!(self, Self::Never)
    }
}

/// Whether JSON has a key for a field of the element even if that has no items.
pub fn writes_blanks(element: ElementRef) -> bool {
    let info = element.info();
    let is_written = |form: &Form| form.null.is_written(element) || form.empty.is_written(element);
    info.model.is_some() && info.fields.iter().map(FieldInfo::form).any(is_written)
}

/// What a field with `count` items has for its cardinality, to which `null` is one.
#[inline]
pub fn count_written(element: ElementRef, index: usize, count: usize) -> usize {
    match count {
        0 => usize::from(element.info().fields[index].form().null.is_written(element)),
        _ => count,
    }
}
