//! Rust as plain data: what the emitters print.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::Release;
use crate::definition::{Datum, Unobserved};
use crate::model::rules::Rule;
use crate::model::terminology::Expansion;

/// Paragraphs of Markdown. Two items that differ only in these are the same item.
pub type Docs = Unobserved<Vec<String>>;

pub struct Crate {
    pub release: Release,
    pub base: Layer,
    /// Present if there are profile types.
    pub guide: Option<Layer>,
    pub primitives: Vec<Primitive>,
    pub abstracts: Vec<TypeInfo>,
    /// The text of the runtime's `Schema`.
    pub schema: String,
    /// The struct of each base type, for the signatures of invariants.
    pub structs: BTreeMap<String, Path>,
    /// More derives for every struct and choice.
    pub derives: Vec<String>,
    /// The crates of other guides.
    pub foreign: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    Base,
    Guide,
}

/// The base types or the profile types, each with their own codes and checks.
#[derive(Default)]
pub struct Layer {
    pub modules: Vec<Module>,
    pub enums: Vec<CodeList>,
    pub constants: Vec<CodeList>,
    /// By URL: the name of the static, and its content.
    pub value_sets: BTreeMap<String, (String, Rc<Expansion>)>,
    /// The profiles that have rules but no type.
    pub checks: Vec<Definition>,
    /// Where each profile's rules are, by URL.
    pub definitions: BTreeMap<String, Path>,
    pub search: Vec<Queries>,
    /// The modules that other guides' crates have.
    pub foreign: Vec<Module>,
    /// The profiles that hold for every resource of their type.
    pub globals: Vec<Path>,
}

impl Layer {
    pub fn has_codes(&self) -> bool {
        !(self.enums.is_empty() && self.constants.is_empty())
    }
}

/// One file: a resource, datatype or profile first, then the types inside it.
pub struct Module {
    /// For another guide's module, it starts with the name of that crate and `::`.
    pub name: String,
    /// The canonical URL and version.
    pub source: String,
    pub items: Vec<Item>,
    pub root: Root,
    /// Types that another place has too, under the names that they would have here.
    pub aliases: BTreeMap<String, Path>,
    /// For a profile, the Rust form of each element that has one of its own, by the element's id.
    pub places: BTreeMap<String, Place>,
}

/// Where an element is in a profile's type.
#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    /// It is fixed or forbidden.
    Omitted,
    Field {
        name: String,
        holder: Holder,
        item: Ty,
        is_argument: bool,
    },
}

impl Place {
    pub fn of(field: &Field) -> Self {
        Self::Field {
            name: field.name.clone(),
            holder: field.holder,
            item: field.item.clone(),
            is_argument: field.init == Init::Argument,
        }
    }
}

pub enum Root {
    Datatype,
    Resource {
        type_name: String,
        feature: String,
    },
    Profile {
        definition: Box<Definition>,
        base: Ty,
        is_resource: bool,
        ancestors: Vec<Path>,
        must_support: Vec<String>,
    },
}

pub struct Definition {
    pub static_name: String,
    pub url: String,
    pub version: String,
    pub name: String,
    pub type_name: String,
    pub rules: Vec<Rule>,
    pub is_modifier: bool,
    pub contexts: Vec<String>,
    pub host: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path {
    pub home: Home,
    pub module: String,
    pub name: String,
    /// It is also available at the root of its layer.
    pub is_exported: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Named(Path),
    /// `Code<E>`
    Code(Path),
    Boxed(Box<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holder {
    One,
    Optional,
    List,
    NonEmpty,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub name: Unobserved<String>,
    pub docs: Docs,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Struct(Vec<Field>, Tie),
    /// The choice that it narrows, for a profile's enum.
    Choice(Vec<Variant>, Option<Ty>),
    Fixed(Ty, Datum),
    /// The constructor and the type name of each target.
    Reference(Ty, Vec<(String, String)>),
}

/// How a struct is tied to the runtime.
#[derive(Clone, Debug, PartialEq)]
pub enum Tie {
    Base(TypeInfo),
    /// The base type, and its fields that this struct leaves out.
    Narrows(Ty, Vec<(String, Converter)>),
    /// The slices of a list of this type.
    Slices(Ty),
    /// This primitive with named extensions.
    Extends(Ty),
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeInfo {
    pub path: String,
    pub kind: InfoKind,
    /// The nearest abstract ancestor.
    pub base: Option<String>,
    pub parent: Option<String>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InfoKind {
    Abstract,
    Datatype,
    Resource,
    Backbone,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    /// The name of the base type's field, which the manifest may have changed here.
    pub source: String,
    pub docs: Docs,
    pub holder: Holder,
    pub item: Ty,
    pub init: Init,
    pub link: Link,
}

/// What `new` puts in a field.
#[derive(Clone, Debug, PartialEq)]
pub enum Init {
    Argument,
    /// No items, or these.
    Items(Vec<Fill>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fill {
    Default,
    /// The type's default too, but one with no content.
    Empty,
    Literal(Datum),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    Wire(Wire),
    /// The base type has the same field.
    Moved,
    Converted(Converter),
    /// A slice of the base type's list, or with an empty name, its rest.
    Slice {
        list: String,
        name: String,
        converter: Converter,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wire {
    pub name: String,
    pub is_required: bool,
    pub is_attribute: bool,
    pub holds_resources: bool,
    pub rules: Vec<Rule>,
}

/// The runtime's converters.
#[derive(Clone, Debug, PartialEq)]
pub enum Converter {
    Same,
    Nested,
    Recode,
    Slices,
    Forbidden,
    Constant(Datum),
    Unboxed(Box<Converter>),
    Only(Ty, Box<Converter>),
    Simple(String, Box<Converter>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    pub name: String,
    pub docs: Docs,
    pub item: Ty,
    pub is_boxed: bool,
    pub converter: Converter,
}

/// The search parameters of one resource type, or those of all.
pub struct Queries {
    pub type_name: String,
    pub module: String,
    /// The resource's struct, the name of its query, and its Cargo feature.
    pub resource: Option<(Path, String, String)>,
    /// Its own parameters, then those that all resources have.
    pub methods: Vec<Method>,
}

#[derive(Clone)]
pub struct Method {
    pub name: String,
    pub docs: Docs,
    pub parameter: crate::model::search::Parameter,
    pub is_common: bool,
    /// The enum of its codes, and the value set that they come from.
    pub codes: Option<Path>,
    pub binding: Option<String>,
}

pub struct Primitive {
    pub name: String,
    pub docs: Docs,
    /// The arm of the runtime's `primitive!`, and the variant of its `Format`.
    pub kind: &'static str,
    pub format: String,
    pub info: TypeInfo,
}

/// A value set as an enum, or as a module of constants.
pub struct CodeList {
    pub name: String,
    pub url: String,
    pub docs: Docs,
    pub codes: Vec<Code>,
}

pub struct Code {
    pub name: String,
    pub docs: Docs,
    pub system: String,
    pub code: String,
    pub display: String,
}
