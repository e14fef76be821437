//! Rust as plain data: what the emitters print.

mod rules;

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
pub use rules::*;

// The emitters import this module alone. It passes on the data that needs no other form to be printed.
pub use super::docs::{code, printable};
pub use super::invariant::expression::{Expression, Parameter, Sign};
pub use super::words::word_of;
use crate::Release;
use crate::definition::Unobserved;
pub use crate::definition::{Datum, Limit, Max, SearchKind, SlicingRules, Strength};
pub use crate::model::Implied;
pub use crate::model::account::{Invariant, Rule};
pub use crate::model::element::Usage;
pub use crate::model::expansion::Expansion;
pub use crate::model::logical::{Blank, FieldForm, Layout, Xml};
pub use crate::model::sieve::Sieve;
pub use crate::model::table::{ItemRule, ListRules, Membership, SliceTest, SlicingTable};

/// Paragraphs of Markdown. Two items that differ only in these are the same item.
pub type Docs = Unobserved<Vec<String>>;

pub struct Crate {
    pub release: Release,
    pub base: Layer,
    /// Present if there are profile types.
    pub guide: Option<Layer>,
    /// Present if there are logical models.
    pub models: Option<Models>,
    pub primitives: Vec<Primitive>,
    pub primitive_functions: Functions,
    /// The name of each one's static, and its content.
    pub abstracts: Vec<(String, TypeInfo)>,
    pub abstract_functions: Functions,
    /// The text of the runtime's `Schema`.
    pub schema: String,
    /// The struct of each base type, for the signatures of invariants.
    pub structs: BTreeMap<String, Path>,
    /// One of its regular expressions needs the heavier engine.
    pub needs_full_regex: bool,
    /// More derives for every struct and choice.
    pub derives: Vec<String>,
    /// The crates of other guides.
    pub foreign: Vec<String>,
    /// What the crate's front page says of its profiles.
    pub overview: Overview,
}

pub struct Models {
    /// The name of their module.
    pub module: String,
    pub layer: Layer,
    /// The Cargo features of the resources that they name.
    pub features: Vec<String>,
}

#[derive(Default)]
pub struct Overview {
    /// The packages that the profiles come from, each as `name#version`.
    pub packages: Vec<String>,
    /// The profiles by their base type: first those of resources, then the others.
    pub resources: BTreeMap<String, Vec<Path>>,
    pub datatypes: BTreeMap<String, Vec<Path>>,
    /// The module of the profile that the example shows.
    pub example: Option<String>,
}

impl Crate {
    pub fn layer(&self, home: Home) -> Option<&Layer> {
        match home {
            Home::Base => Some(&self.base),
            Home::Guide => self.guide.as_ref(),
            Home::Models => self.models.as_ref().map(|models| &models.layer),
        }
    }

    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        [Home::Base, Home::Guide, Home::Models]
            .into_iter()
            .filter_map(|home| self.layer(home))
    }

    pub fn shape(&self, path: &Path) -> Option<&Shape> {
        let mut modules = self.layer(path.home)?.modules.iter();
        let mut items = modules
            .find(|module| module.name == path.module)?
            .items
            .iter();
        Some(&items.find(|item| item.name.0 == path.name)?.shape)
    }

    /// The variant of the runtime's `Format` for a primitive type.
    pub fn format_of(&self, type_name: &str) -> &str {
        let primitive = self
            .primitives
            .iter()
            .find(|primitive| primitive.info.path == type_name);
        primitive.map_or("String", |primitive| &primitive.format)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    Base,
    Guide,
    Models,
}

/// The base types, the profile types or the logical models, each with their own codes and checks.
#[derive(Default)]
pub struct Layer {
    pub modules: Vec<Module>,
    pub enums: Vec<CodeList>,
    pub constants: Vec<CodeList>,
    /// By URL: the name of the static, and its content.
    pub value_sets: BTreeMap<String, (String, Rc<Expansion>)>,
    /// The profiles that have rules but no type.
    pub checks: Vec<Check>,
    /// Where each profile's rules are, by URL.
    pub definitions: BTreeMap<String, Table>,
    /// Their keys by URL, and for each URL from the version that it leads to by itself downwards.
    pub registry: Vec<String>,
    /// The text of the runtime's `CrossVersion`.
    pub cross_version: String,
    /// The same for its `CodeSystems`.
    pub code_systems: String,
    /// What the runtime's sampler steers by, for each invariant.
    pub goals: String,
    pub implied: Vec<Implied>,
    pub search: Vec<Queries>,

    /// The profiles that hold for every resource of their type.
    pub globals: Vec<String>,

    /// Of its modules, of the types at its root, and of those in `codes`.
    pub former_modules: Vec<Former>,
    pub former_roots: Vec<Former>,
    pub former_codes: Vec<Former>,
}

/// A released name, which stays as a hidden alias of the one with folded accents.
pub struct Former {
    pub old: String,
    pub new: String,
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
    pub home: Home,
    /// The canonical URL and version.
    pub source: String,
    pub items: Vec<Item>,
    pub root: Root,
    pub functions: Functions,
    /// Types that another place has too, under the names that they would have here.
    pub aliases: IndexMap<String, Path>,
    pub former: Vec<Former>,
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
    /// One of the common ones has constructors, and these setters.
    Datatype(Option<Vec<Setter>>),
    Resource {
        type_name: String,
        feature: String,
        bundle: Option<BundleMethods>,
    },
    Profile {
        definition: Box<Definition>,
        base: Ty,
        of: Subject,
        ancestors: Vec<Path>,
        /// Its base type has a list of extensions, and it has other fields in that place.
        has_named_extensions: bool,
    },
    Model(Box<Definition>),
}

/// What a profile constrains.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Resource,
    Datatype,
    Model,
}

impl Root {
    pub fn definition(&self) -> Option<&Definition> {
        match self {
            Self::Profile { definition, .. } | Self::Model(definition) => Some(definition),
            Self::Datatype(_) | Self::Resource { .. } => None,
        }
    }
}

/// A chained method that fills one field.
pub struct Setter {
    pub name: String,
    pub field: String,
    pub kind: SetterKind,
    pub item: Ty,
}

#[derive(Clone, Copy)]
pub enum SetterKind {
    Set,
    SetBoxed,
    Add,
}

#[derive(Clone, Copy)]
pub enum BundleMethods {
    All,
    WithoutPatch,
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
    Bool,
}

impl Ty {
    /// That of a struct or a choice, also in a box.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Named(path) => Some(path),
            Self::Boxed(inner) => inner.path(),
            Self::Code(_) | Self::Bool => None,
        }
    }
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
    /// The static of the nearest abstract ancestor.
    pub base: Option<String>,
    pub parent: Option<String>,
    pub added: Option<Added>,
    pub rules: Vec<ItemRule>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InfoKind {
    Abstract,
    Datatype,
    Resource,
    Backbone,
    Model(Box<ModelInfo>),
}

/// A logical model, or a part of one.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelInfo {
    /// For a part, that of the type which it is declared with.
    pub name: String,
    pub label: String,
    pub ancestors: Vec<String>,
    /// The field that notes what its `resourceType` is.
    pub resource_type: Option<String>,
    pub xml: Option<Xml>,
}

/// The definition of a resource from outside the core.
#[derive(Clone, Debug, PartialEq)]
pub struct Added {
    pub url: String,
    pub version: Option<String>,
    pub is_declared: bool,
}

/// How a field of a logical model is written.
#[derive(Clone, Debug, PartialEq)]
pub struct WireForm {
    pub form: FieldForm,
    /// Those of a choice, or its one type of resource.
    pub types: Vec<String>,
    /// The fields that note `null` and an empty list.
    pub null_note: String,
    pub empty_note: String,
    pub conditions: Vec<Rc<Invariant>>,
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

impl Item {
    /// If its `extension` list is spread over fields: the name and the URL of each slice that has a URL.
    pub fn extension_slices(&self) -> Option<Vec<(&str, &str)>> {
        let Shape::Struct(fields, _) = &self.shape else {
            return None;
        };
        let mut slices = None;
        for field in fields {
            if let Link::Slice {
                list, name, url, ..
            } = &field.link
                && list == "extension"
            {
                let url = url.0.as_deref().filter(|_| !name.is_empty());
                let found: &mut Vec<_> = slices.get_or_insert_default();
                found.extend(url.map(|url| (name.as_str(), url)));
            }
        }
        slices
    }
}

impl Field {
    /// Whether it is the `extension` of a base type, as it is there.
    pub fn is_extension_list(&self) -> bool {
        let is_unchanged = matches!(self.link, Link::Wire(_) | Link::Moved);
        let is_fhirs = matches!(&self.item, Ty::Named(path) if path.home == Home::Base && path.name == "Extension");
        is_unchanged
            && is_fhirs
            && self.holder == Holder::List
            && self.name == "extension"
            && self.source == "extension"
    }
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
    True,
    /// The one value of a unit struct.
    Unit,
    /// The type's default too, but one with no content.
    Empty,
    Literal(Datum),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    Wire(Box<Wire>),
    /// It is no element, and notes how the JSON was written.
    Note,
    /// The base type has the same field.
    Moved,
    Converted(Converter),
    /// A slice of the base type's list, or with an empty name, its rest.
    Slice {
        list: String,
        name: String,
        converter: Converter,
        /// Of the extension that it stands for.
        url: Unobserved<Option<String>>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wire {
    pub name: String,
    pub is_required: bool,
    pub is_attribute: bool,
    pub holds_resources: bool,
    pub form: Option<WireForm>,
    pub rules: ListRules,
}

/// The runtime's converters.
#[derive(Clone, Debug, PartialEq)]
pub enum Converter {
    Same,
    /// The same for a whole list that gets a minimum.
    Needed,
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
    /// For its own parameters, then for those that all resources have.
    pub methods: Vec<Method>,
    /// The table of its own parameters.
    pub entries: Vec<SearchEntry>,
}

pub struct Method {
    pub name: String,
    /// The name of its constant.
    pub key: String,
    pub docs: Docs,
    pub code: String,
    pub kind: SearchKind,
    /// The enum of its codes.
    pub codes: Option<Path>,
    pub component_kinds: Vec<SearchKind>,
}

pub struct SearchEntry {
    pub code: String,
    pub kind: SearchKind,
    /// None, if only a server can match the parameter.
    pub selector: Option<Function>,
    pub targets: Vec<String>,
    pub form: Option<Form>,
    pub components: Vec<SearchEntry>,
    /// The value set that its codes come from.
    pub binding: Option<String>,
}

/// The variants of the runtime's `Form`, but for `Any`.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Boolean,
    Bare,
    FamilyName,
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
    pub former: Vec<Former>,
}

pub struct Code {
    pub name: String,
    pub docs: Docs,
    pub system: String,
    pub code: String,
    pub display: String,
}
