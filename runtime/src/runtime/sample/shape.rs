//! The types that each field can hold, learnt once by filling an empty value of every type.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use crate::runtime::value::info::{FieldInfo, Kind, TypeInfo, suffix_of};
use crate::runtime::value::node::NodeMut;
use crate::runtime::value::primitive::PrimitiveInfo;
use crate::runtime::value::untyped::Schema;
use crate::runtime::value::view::FieldMut;

pub struct Shape {
    pub info: &'static TypeInfo,
    pub primitive: Option<&'static PrimitiveInfo>,
    /// The table of its fields. For a primitive, those are its id and extensions.
    pub holder: &'static TypeInfo,
    /// What a choice, or a field of resources, calls it.
    pub variant: String,
    /// The types of each field, but for those that hold any resource.
    types: OnceLock<Vec<Vec<&'static Shape>>>,
}

/// By the address of the type's table. The tables are static, so the shapes may be too.
type Known = HashMap<usize, &'static Shape>;

impl Shape {
    /// That of what `slot` holds under the name `variant`, if a type was generated for it.
    pub fn of(mut slot: FieldMut, variant: &str, schema: &'static Schema) -> Option<&'static Self> {
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        learn(slot.add(variant)?, schema, &mut known)
    }

    pub fn name(&self) -> &'static str {
        self.info.name
    }

    pub fn field(&self, index: usize) -> &'static FieldInfo {
        &self.holder.fields[index]
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.holder.position(name)
    }

    pub fn types(&'static self, field: usize) -> &'static [&'static Shape] {
        self.types.get().map_or(&[], |types| &types[field])
    }

    /// As a rule on types means it: a `code` is not the `string` of a choice.
    pub fn is_of_type(&self, name: &str) -> bool {
        self.info.name == name
            || self.info.base.is_some_and(|base| base.is(name))
            || (self.info.model.is_some() && self.info.is(name))
    }

    pub fn is_backbone(&self) -> bool {
        self.info.path != self.info.name
    }

    pub fn is_datatype(&self) -> bool {
        !self.info.is_resource() && !self.is_backbone() && self.info.model.is_none()
    }
}

fn learn(node: NodeMut, schema: &'static Schema, known: &mut Known) -> Option<&'static Shape> {
    let (address, primitive) = match &node {
        NodeMut::Element(element) => (std::ptr::from_ref(element.info()).addr(), None),
        NodeMut::Primitive(_, info) => (std::ptr::from_ref(*info).addr(), Some(*info)),
    };
    if let Some(shape) = known.get(&address) {
        return Some(shape);
    }
    let mut element = match node {
        NodeMut::Element(element) => element,
        NodeMut::Primitive(primitive, info) => primitive.extras_mut(info),
    };
    let holder = element.info();
    if holder.kind == Kind::Untyped {
        return None;
    }
    let info = primitive.map_or(holder, |primitive| primitive.info);
    let shape: &Shape = Box::leak(Box::new(Shape {
        info,
        primitive,
        holder,
        variant: suffix_of(info.name),
        types: OnceLock::new(),
    }));
    known.insert(address, shape);
    let types_of = |(index, field): (usize, &FieldInfo)| {
        let variants = if field.holds_any_resource() {
            Vec::new()
        } else if let types @ [_, ..] = field.form().types {
            types.iter().copied().map(suffix_of).collect()
        } else if field.choice {
            let names = schema.types_of(holder.path, field.name);
            names.map(suffix_of).collect()
        } else {
            vec![String::new()]
        };
        let shape_of =
            |variant: &String| learn(element.field_mut(index).add(variant)?, schema, known);
        variants.iter().filter_map(shape_of).collect()
    };
    let types = holder.fields.iter().enumerate().map(types_of).collect();
    shape.types.get_or_init(|| types);
    Some(shape)
}
