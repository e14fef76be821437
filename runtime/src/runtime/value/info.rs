//! The static tables that describe generated types.

use std::any::Any;
use std::panic::RefUnwindSafe;

use super::model::{Form, ModelInfo};
use super::special::Special;
use super::storage::{Place, Storage};
use super::{Bits, Element, Field};
use crate::runtime::text::short::Short;
use crate::runtime::text::{is_same, push_number};

/// Twice as many as a type can have fields.
const BUCKETS: usize = 128;
const NO_FIELD: u8 = u8::MAX;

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
    pub const fn is_none(self) -> bool {
        self.0.is_none()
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
    pub special: Option<Special>,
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
    /// And for each choice.
    pub(super) choices: u64,
    /// It or an ancestor has a rule other than ele-1.
    pub has_invariants: bool,
    pub model: Option<&'static ModelInfo>,
    pub added: Option<&'static Added>,
    pub(super) storage: Storage,
    /// A hash table of the fields' numbers, by name.
    pub(super) by_name: [u8; BUCKETS],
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
        special: Special::named(name),
        parent: None,
        base: None,
        rules: Rules::NONE,
        fields: &[],
        required: 0,
        lists: 0,
        choices: 0,
        has_invariants: false,
        model: None,
        added: None,
        storage: Storage::NONE,
        by_name: [NO_FIELD; BUCKETS],
    }
}

pub const fn datatype_info(name: &'static str, base: &'static TypeInfo) -> TypeInfo {
    TypeInfo {
        kind: Kind::Datatype,
        ..abstract_type(name).base(base)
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
            has_invariants: self.has_invariants || base.has_invariants,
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

    /// The table of the struct `T`.
    pub const fn of_struct<T: Element>(self, fields: &'static [FieldInfo]) -> Self {
        Self {
            storage: Storage::of::<T>(fields),
            ..self.fields(fields)
        }
    }

    pub(super) const fn fields(mut self, fields: &'static [FieldInfo]) -> Self {
        let mut index = 0;
        while index < fields.len() {
            let field = &fields[index];
            self.required |= (field.required as u64) << index;
            self.lists |= (field.repeats as u64) << index;
            self.choices |= (field.choice as u64) << index;
            let mut bucket = bucket_of(field.name.as_bytes());
            while self.by_name[bucket] != NO_FIELD {
                bucket = (bucket + 1) % BUCKETS;
            }
            self.by_name[bucket] = index as u8;
            index += 1;
        }
        Self { fields, ..self }
    }

    #[inline]
    pub fn is_resource(&self) -> bool {
        matches!(self.kind, Kind::Resource | Kind::Untyped)
    }

    /// Whether this is the named type or derives from it.
    pub fn is(&self, name: &str) -> bool {
        is_same(self.name, name)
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

    #[inline(always)]
    pub fn position(&self, name: &str) -> Option<usize> {
        let mut bucket = bucket_of(name.as_bytes());
        loop {
            let index = usize::from(self.by_name[bucket]);
            if is_same(self.fields.get(index)?.name, name) {
                return Some(index);
            }
            bucket = (bucket + 1) % BUCKETS;
        }
    }

    /// The field whose key is the first `length` bytes of the block.
    #[inline(always)]
    pub fn field_by_key(
        &self,
        block: &[u8; 16],
        length: usize,
    ) -> Option<(usize, &'static FieldInfo)> {
        let mut bucket = bucket_of(block.get(..length).filter(|key| !key.is_empty())?);
        loop {
            let index = usize::from(self.by_name[bucket]);
            let field = self.fields.get(index)?;
            if field.key.is_start_of(block, length) {
                return Some((index, field));
            }
            bucket = (bucket + 1) % BUCKETS;
        }
    }

    /// Finds the field for a name on the wire, with the type suffix if it is a choice.
    pub fn find<'k>(&self, key: &'k str) -> Option<(usize, &'k str)> {
        match self.position(key) {
            Some(index) if !self.fields[index].choice => Some((index, "")),
            _ => Bits(self.choices)
                .filter_map(|index| Some((index, key.strip_prefix(self.fields[index].name)?)))
                .filter(|(_, suffix)| suffix.starts_with(|c: char| c.is_ascii_uppercase()))
                .min_by_key(|(_, suffix)| suffix.len()),
        }
    }
}

#[inline(always)]
const fn bucket_of(name: &[u8]) -> usize {
    match *name {
        [first, .., last] => (first as usize * 5 + last as usize + name.len() * 8) % BUCKETS,
        _ => 0,
    }
}

#[derive(Clone, Copy)]
pub struct FieldInfo {
    /// The element's name, without `[x]`.
    pub name: &'static str,
    /// The name again, ready to be compared and copied. Empty if it does not fit, or is not the whole key.
    pub key: Short<14>,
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
    pub(super) place: Place,
}

pub const fn optional(name: &'static str) -> FieldInfo {
    let (name, choice) = match name.as_bytes() {
        [.., b'[', b'x', b']'] => (name.split_at(name.len() - 3).0, true),
        _ => (name, false),
    };
    let key = match Short::new(name) {
        Some(key) if !choice => key,
        _ => Short::EMPTY,
    };
    FieldInfo {
        name,
        key,
        required: false,
        repeats: false,
        choice,
        attribute: false,
        resources: false,
        rules: Rules::NONE,
        form: None,
        place: Place::NONE,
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
    /// Places it where `field` is in the struct `whole`.
    ///
    /// # Safety
    ///
    /// `field` points into `whole`.
    pub const unsafe fn at<S, F: Field>(mut self, whole: *const S, field: *const F) -> Self {
        // SAFETY: as the caller promises.
        self.place = Place::new(unsafe { field.byte_offset_from_unsigned(whole) }, field);
        self
    }

    /// Places it at an index of a slice of fields.
    pub(super) fn in_slice<F: Field>(mut self, index: usize) -> Self {
        self.place = Place::new(index * size_of::<F>(), std::ptr::null::<F>());
        self
    }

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
        let mut step = String::new();
        self.push_step(&mut step, index, type_name);
        step
    }

    pub fn push_step(&self, path: &mut String, index: usize, type_name: &str) {
        path.push('.');
        path.push_str(self.name);
        if self.repeats {
            path.push('[');
            push_number(path, index);
            path.push(']');
        } else if self.choice && !type_name.is_empty() {
            path.extend([".ofType(", type_name, ")"]);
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
    if let Some(first) = rest.next() {
        out.push(first.to_ascii_uppercase());
    }
    out.push_str(rest.as_str());
}

/// What a choice calls a type.
pub fn suffix_of(type_name: &str) -> String {
    let mut suffix = String::new();
    push_suffix(&mut suffix, type_name);
    suffix
}
