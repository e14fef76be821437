//! The static tables that describe generated types.

use std::any::Any;
use std::panic::RefUnwindSafe;

use super::model::{Form, ModelInfo};

/// The way from a table to its rules. Rules point at compiled functions, which take values, so
/// their type belongs to a later layer, and only that layer can look inside.
#[derive(Clone, Copy, Default)]
pub struct Rules(Option<&'static (dyn Any + Sync + RefUnwindSafe)>);

impl Rules {
    pub const NONE: Self = Self(None);

    pub const fn new<T: Sync + RefUnwindSafe>(rules: &'static T) -> Self {
        Self(Some(rules))
    }

    #[inline(always)]
    pub fn get<T>(self) -> Option<&'static T> {
        (self.0? as &dyn Any).downcast_ref()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Abstract,
    Datatype,
    Resource,
    /// A resource whose type was not generated.
    Untyped,
    /// A logical model, or a part of one.
    Model,
}

pub struct TypeInfo {
    /// The FHIR type; for a backbone element, the abstract type it is declared with.
    pub name: &'static str,
    pub path: &'static str,
    pub kind: Kind,
    /// The concrete type that this one specialises, as Age does Quantity.
    pub parent: Option<&'static str>,
    /// The nearest abstract ancestor. Its rules hold for this type too.
    pub base: Option<&'static TypeInfo>,
    pub rules: Rules,
    pub fields: &'static [FieldInfo],
    /// One bit for each required field.
    pub required: u64,
    /// And one for each list.
    pub lists: u64,
    /// The only rule is ele-1.
    pub asks_only_for_content: bool,
    pub model: Option<&'static ModelInfo>,
    pub added: Option<&'static Added>,
}

/// The definition of a resource from outside the core, which its instances name in `resourceDefinition`.
pub struct Added {
    pub url: &'static str,
    pub version: Option<&'static str>,
    /// The definition says that it is an additional resource, so an instance must name it.
    pub is_declared: bool,
}

impl Added {
    pub fn canonical(&self) -> String {
        match self.version {
            Some(version) => format!("{}|{version}", self.url),
            None => self.url.to_owned(),
        }
    }
}

pub const fn abstract_type(name: &'static str) -> TypeInfo {
    TypeInfo {
        name,
        path: name,
        kind: Kind::Abstract,
        parent: None,
        base: None,
        rules: Rules::NONE,
        fields: &[],
        required: 0,
        lists: 0,
        asks_only_for_content: false,
        model: None,
        added: None,
    }
}

pub const fn datatype_info(name: &'static str, base: &'static TypeInfo) -> TypeInfo {
    TypeInfo {
        kind: Kind::Datatype,
        base: Some(base),
        ..abstract_type(name)
    }
}

pub const fn resource_info(name: &'static str, base: &'static TypeInfo) -> TypeInfo {
    TypeInfo {
        kind: Kind::Resource,
        ..datatype_info(name, base)
    }
}

pub const fn backbone_info(path: &'static str, base: &'static TypeInfo) -> TypeInfo {
    TypeInfo {
        path,
        ..datatype_info(base.name, base)
    }
}

impl TypeInfo {
    pub const fn base(self, base: &'static TypeInfo) -> Self {
        Self {
            base: Some(base),
            ..self
        }
    }

    pub const fn parent(self, parent: &'static str) -> Self {
        Self {
            parent: Some(parent),
            ..self
        }
    }

    pub const fn added(self, added: &'static Added) -> Self {
        Self {
            added: Some(added),
            ..self
        }
    }

    pub const fn fields(self, fields: &'static [FieldInfo]) -> Self {
        let mut required = 0;
        let mut lists = 0;
        let mut index = 0;
        while index < fields.len() {
            required |= (fields[index].required as u64) << index;
            lists |= (fields[index].repeats as u64) << index;
            index += 1;
        }
        Self {
            fields,
            required,
            lists,
            ..self
        }
    }

    pub fn is_resource(&self) -> bool {
        matches!(self.kind, Kind::Resource | Kind::Untyped)
    }

    /// Whether this is the named type or derives from it.
    pub fn is(&self, name: &str) -> bool {
        self.name == name
            || self.parent == Some(name)
            || self.base.is_some_and(|base| base.is(name))
            || self
                .model
                .is_some_and(|model| model.ancestors.contains(&name))
    }

    /// Whether it is a resource with the elements of one of these two interfaces, which are no type's base.
    pub fn implements(&self, interface: &str) -> bool {
        let has = |name| self.position(name).is_some();
        let is_canonical = || self.is_resource() && has("publisher") && has("status");
        match interface {
            "CanonicalResource" => is_canonical(),
            // They differ only from R5 on, which brought `versionAlgorithm`.
            "MetadataResource" => {
                is_canonical() && (!has("versionAlgorithm") || has("effectivePeriod"))
            }
            _ => false,
        }
    }

    #[inline]
    pub fn position(&self, name: &str) -> Option<usize> {
        let first = *name.as_bytes().first()?;
        self.fields
            .iter()
            .position(|field| field.head as u8 == first && field.name == name)
    }

    /// The field, from `from` on, whose name `text` starts with in the form `name":`. A choice is never found.
    #[inline]
    pub fn find_quoted(&self, text: &[u8], from: usize) -> Option<usize> {
        let head = u64::from_le_bytes(*text.first_chunk()?);
        let is_named = |field: &FieldInfo| {
            let name = field.name.as_bytes();
            let length = field.name.len();
            (head ^ field.head) << field.unused == 0
                && text.get(length..length + 2) == Some(b"\":")
                && (length <= 8
                    || (text[..length].last_chunk::<8>() == name.last_chunk()
                        && (length <= 16 || text.starts_with(name))))
        };
        Some(from + self.fields.get(from..)?.iter().position(is_named)?)
            .filter(|&index| !self.fields[index].choice)
    }

    /// Finds the field for a name on the wire, with the type suffix if it is a choice. The search
    /// starts at `from`, because documents nearly always follow the specification's order.
    #[inline]
    pub fn find<'k>(&self, key: &'k str, from: usize) -> Option<(usize, &'k str)> {
        let first = *key.as_bytes().first()?;
        let named =
            |field: &FieldInfo| field.head as u8 == first && field.name == key && !field.choice;
        let (before, after) = self.fields.split_at_checked(from)?;
        match after.iter().position(named) {
            Some(index) => Some((from + index, "")),
            None => before
                .iter()
                .position(named)
                .map(|index| (index, ""))
                .or_else(|| self.find_choice(key)),
        }
    }

    fn find_choice<'k>(&self, key: &'k str) -> Option<(usize, &'k str)> {
        let choices = self
            .fields
            .iter()
            .enumerate()
            .filter(|(_, field)| field.choice);
        choices
            .filter_map(|(index, field)| Some((index, key.strip_prefix(field.name)?)))
            .filter(|(_, suffix)| suffix.starts_with(|c: char| c.is_ascii_uppercase()))
            .min_by_key(|(_, suffix)| suffix.len())
    }
}

#[derive(Clone, Copy)]
pub struct FieldInfo {
    /// The element's name, without `[x]`.
    pub name: &'static str,
    /// The first eight bytes of the name, and how many bits of them a shorter name leaves unused.
    head: u64,
    unused: u8,
    pub required: bool,
    pub repeats: bool,
    pub choice: bool,
    /// Written as an XML attribute.
    pub attribute: bool,
    /// Holds resources of any type.
    pub resources: bool,
    pub rules: Rules,
    /// Only the fields of a logical model have one.
    pub(super) form: Option<&'static Form>,
}

pub const fn optional(name: &'static str) -> FieldInfo {
    let (name, choice) = match name.as_bytes() {
        [.., b'[', b'x', b']'] => (name.split_at(name.len() - 3).0, true),
        _ => (name, false),
    };
    let mut head = 0;
    let mut length = 0;
    while length < name.len() && length < 8 {
        head |= (name.as_bytes()[length] as u64) << (8 * length);
        length += 1;
    }
    let unused = ((64 - 8 * length) % 64) as u8;
    FieldInfo {
        name,
        head,
        unused,
        required: false,
        repeats: false,
        choice,
        attribute: false,
        resources: false,
        rules: Rules::NONE,
        form: None,
    }
}

pub const fn required(name: &'static str) -> FieldInfo {
    FieldInfo {
        required: true,
        ..optional(name)
    }
}

pub const fn list(name: &'static str) -> FieldInfo {
    FieldInfo {
        repeats: true,
        ..optional(name)
    }
}

pub const fn required_list(name: &'static str) -> FieldInfo {
    FieldInfo {
        repeats: true,
        ..required(name)
    }
}

impl FieldInfo {
    pub const fn attribute(self) -> Self {
        Self {
            attribute: true,
            ..self
        }
    }

    pub const fn resources(self) -> Self {
        Self {
            resources: true,
            ..self
        }
    }

    /// The step of a FHIRPath location that leads to one item of this field.
    pub fn step(&self, index: usize, type_name: &str) -> String {
        match (self.repeats, self.choice && !type_name.is_empty()) {
            (true, _) => format!(".{}[{index}]", self.name),
            (_, true) => format!(".{}.ofType({type_name})", self.name),
            _ => format!(".{}", self.name),
        }
    }
}

/// Whether `suffix` is how a choice's name spells the type: `DateTime` for `dateTime`.
pub fn is_suffix_of(suffix: &str, type_name: &str) -> bool {
    suffix.starts_with(|c: char| c.is_ascii_uppercase())
        && suffix.eq_ignore_ascii_case(type_name)
        && suffix.get(1..) == type_name.get(1..)
}

/// Appends a type's name as the suffix of a choice.
pub fn push_suffix(out: &mut String, type_name: &str) {
    let mut rest = type_name.chars();
    out.extend(rest.next().map(|first| first.to_ascii_uppercase()));
    out.push_str(rest.as_str());
}

/// What a choice calls a type.
pub fn suffix_of(type_name: &str) -> String {
    let mut suffix = String::new();
    push_suffix(&mut suffix, type_name);
    suffix
}
