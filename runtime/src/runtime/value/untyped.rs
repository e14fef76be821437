//! Resources whose type was not generated. Their field tables are built on first use from the
//! release's compact schema, so the same readers and writers serve them.

use std::any::Any;
use std::fmt;
use std::sync::OnceLock;

use super::field::Slot;
use super::info::{self, FieldInfo, Kind, TypeInfo};
use super::node::{Node, NodeMut};
use super::outlined::Outlined;
use super::primitive::{Primitive, PrimitiveInfo};
use super::storage::Nature;
use super::view::{ElementMut, ElementRef};
use super::{Field, OwnedElement, Value};
use crate::runtime::text::hash::QuickMap;

/// A resource of a type that this crate has no struct for.
///
/// It is read and written without loss, in JSON and XML, and validates as "not checked".
#[derive(Clone, PartialEq)]
pub struct UntypedResource(Box<Dynamic>);

impl UntypedResource {
    /// The name of the resource's type.
    pub fn resource_type(&self) -> &'static str {
        self.0.layout.info.name
    }
}

impl Eq for UntypedResource {}

impl std::hash::Hash for UntypedResource {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.resource_type(), self.node().text_of("id")).hash(state);
    }
}

impl Value for UntypedResource {
    const NATURE: Nature<Self> = Nature::indirect();

    fn empty() -> Self {
        static NOTHING: Layout = Layout {
            info: info::abstract_type("Resource"),
            types: Vec::new(),
        };
        Self(Box::new(Dynamic {
            layout: &NOTHING,
            fields: Outlined::default(),
        }))
    }

    fn node(&self) -> Node<'_> {
        Node::Element(self.0.element())
    }

    fn node_mut(&mut self) -> NodeMut<'_> {
        NodeMut::Element(self.0.element_mut())
    }

    fn is_blank(&self) -> bool {
        self.0.fields.is_empty()
    }
}

/// Every type of a release, one to a line, ancestors first:
/// `[!]Name Base field:Type field*:Type|Type @attribute:Type`. `!` marks an abstract type, `-`
/// stands for no base, and a line lists only the fields that its base lacks.
pub struct Schema {
    text: &'static str,
    primitives: &'static [&'static PrimitiveInfo],
    /// `meta` stays typed, so that every resource can give it.
    meta: fn() -> Box<dyn OwnedElement>,
    /// Makes a field that can hold a resource of any type. With it comes the code that drops each.
    #[cfg(feature = "sample")]
    pub slot: fn() -> Box<dyn Slot>,
    /// `Resource` and all that derive from it, each with whether it is concrete. Most programs ask
    /// for no more than that.
    resources: OnceLock<QuickMap<&'static str, bool>>,
    layouts: OnceLock<QuickMap<&'static str, &'static Layout>>,
}

impl Schema {
    pub const fn new(
        text: &'static str,
        primitives: &'static [&'static PrimitiveInfo],
        meta: fn() -> Box<dyn OwnedElement>,
        #[cfg_attr(not(feature = "sample"), expect(unused))] slot: fn() -> Box<dyn Slot>,
    ) -> Self {
        Self {
            text,
            primitives,
            meta,
            #[cfg(feature = "sample")]
            slot,
            resources: OnceLock::new(),
            layouts: OnceLock::new(),
        }
    }

    pub fn is_resource(&'static self, name: &str) -> bool {
        let list = || {
            let mut resources = QuickMap::default();
            for line in self.text.lines() {
                let mut words = line.split(' ');
                let declared = words.next().unwrap_or_default();
                let name = declared.trim_start_matches('!');
                if name == "Resource"
                    || words
                        .next()
                        .is_some_and(|base| resources.contains_key(base))
                {
                    resources.insert(name, name == declared);
                }
            }
            resources
        };
        self.resources.get_or_init(list).get(name) == Some(&true)
    }

    /// Whether the named type is `ancestor` or derives from it.
    pub fn derives(&'static self, name: &str, ancestor: &str) -> bool {
        self.layout(name)
            .is_some_and(|layout| layout.info.is(ancestor) || layout.info.implements(ancestor))
    }

    /// Whether the release has this type or backbone element.
    pub fn has(&'static self, path: &str) -> bool {
        self.layout(path).is_some()
    }

    /// The type of the element at a path such as `Patient.contact.name`, unless it is a choice.
    pub fn only_type_at(&'static self, path: &str) -> Option<&'static str> {
        let mut steps = path.split('.');
        let root = self.layout(steps.next()?)?;
        let last = steps.try_fold(root, |owner, name| {
            self.layout(owner.types[owner.info.position(name)?])
        })?;
        Some(last.info.path)
    }

    /// The types that a field of a type or backbone element may hold.
    #[cfg(feature = "sample")]
    pub fn types_of(&'static self, path: &str, name: &str) -> impl Iterator<Item = &'static str> {
        let layout = self.layout(path);
        let types = layout.and_then(|layout| Some(layout.types[layout.info.position(name)?]));
        types.unwrap_or_default().split('|')
    }

    /// The release's resource types, generated or not.
    #[cfg(feature = "sample")]
    pub fn resources(&'static self) -> impl Iterator<Item = &'static str> {
        let names = self.text.lines().filter_map(|line| line.split(' ').next());
        names.filter(|name| self.is_resource(name))
    }

    pub fn has_element(&'static self, type_name: &str, name: &str) -> bool {
        self.layout(type_name)
            .is_some_and(|layout| layout.info.position(name).is_some())
    }

    pub fn resource(&'static self, name: &str) -> Option<UntypedResource> {
        let layout = self
            .layout(name)
            .filter(|layout| layout.info.is_resource())?;
        Some(UntypedResource(Box::new(self.instantiate(layout))))
    }

    fn instantiate(&'static self, layout: &'static Layout) -> Dynamic {
        let field = |types: &&'static str| DynamicField {
            schema: self,
            types,
            items: Vec::new(),
        };
        Dynamic {
            layout,
            fields: Outlined::new(layout.types.iter().map(field).collect()),
        }
    }

    fn create(&'static self, name: &str) -> Option<DynamicItem> {
        Some(
            match self
                .primitives
                .iter()
                .find(|primitive| primitive.info.name == name)
            {
                Some(info) => DynamicItem::Primitive(Primitive::EMPTY, info),
                None if name == "Meta" => DynamicItem::Element((self.meta)()),
                None => DynamicItem::Element(Box::new(self.instantiate(self.layout(name)?))),
            },
        )
    }

    fn layout(&'static self, name: &str) -> Option<&'static Layout> {
        let parse = || {
            let mut layouts = QuickMap::default();
            for line in self.text.lines().filter(|line| !line.starts_with('#')) {
                if let Some(layout) = Layout::parse(line, &layouts, self) {
                    layouts.insert(layout.info.path, &*Box::leak(Box::new(layout)));
                }
            }
            layouts
        };
        self.layouts.get_or_init(parse).get(name).copied()
    }
}

struct Layout {
    info: TypeInfo,
    /// For each field, its types joined by `|`.
    types: Vec<&'static str>,
}

impl Layout {
    fn parse(
        line: &'static str,
        known: &QuickMap<&'static str, &'static Layout>,
        schema: &'static Schema,
    ) -> Option<Self> {
        let mut words = line.split(' ');
        let declared = words.next()?;
        let base = known.get(words.next()?).copied();
        let mut fields = base.map_or_else(Vec::new, |base| base.info.fields.to_vec());
        let mut types = base.map_or_else(Vec::new, |base| base.types.clone());
        for (name, field_types) in words.filter_map(|word| word.split_once(':')) {
            let mut field: FieldInfo = info::optional(name.trim_matches(['@', '*']));
            (field.attribute, field.repeats) = (name.starts_with('@'), name.ends_with('*'));
            field.resources = field_types == "Resource";
            fields.push(field.in_slice::<DynamicField>(fields.len()));
            types.push(field_types);
        }
        let path = declared.trim_start_matches('!');
        let base = base.map(|base| &base.info);
        let kind = if declared.starts_with('!') {
            Kind::Abstract
        } else if schema.is_resource(path) {
            Kind::Untyped
        } else {
            Kind::Datatype
        };
        let name = match base {
            Some(base) if path.contains('.') => base.name,
            _ => path,
        };
        Some(Self {
            info: TypeInfo {
                path,
                kind,
                base,
                ..info::abstract_type(name)
            }
            .fields(fields.leak()),
            types,
        })
    }
}

#[derive(Clone)]
struct Dynamic {
    layout: &'static Layout,
    /// One for each field of the layout.
    fields: Outlined<Vec<DynamicField>>,
}

impl PartialEq for Dynamic {
    fn eq(&self, other: &Self) -> bool {
        let same = |(left, right): (&DynamicField, &DynamicField)| left.items == right.items;
        std::ptr::eq(self.layout, other.layout) && self.fields.iter().zip(&*other.fields).all(same)
    }
}

impl fmt::Debug for Dynamic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.layout.info.path)
    }
}

impl OwnedElement for Dynamic {
    fn element(&self) -> ElementRef<'_> {
        // SAFETY: `Layout::parse` has placed each field at its index.
        unsafe { ElementRef::of_slice(&self.fields, &self.layout.info) }
    }

    fn element_mut(&mut self) -> ElementMut<'_> {
        // SAFETY: the same.
        unsafe { ElementMut::of_slice(&mut self.fields, &self.layout.info) }
    }

    fn clone_box(&self) -> Box<dyn OwnedElement> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

#[derive(Clone)]
struct DynamicField {
    schema: &'static Schema,
    types: &'static str,
    items: Vec<DynamicItem>,
}

#[derive(Clone)]
enum DynamicItem {
    Primitive(Primitive, &'static PrimitiveInfo),
    Element(Box<dyn OwnedElement>),
}

impl PartialEq for DynamicItem {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Primitive(left, a), Self::Primitive(right, b)) => {
                a.format == b.format && left == right
            }
            (Self::Element(left), Self::Element(right)) => **left == **right,
            _ => false,
        }
    }
}

impl Value for DynamicItem {
    const NATURE: Nature<Self> = Nature::indirect();

    fn empty() -> Self {
        Self::Element(UntypedResource::empty().0)
    }

    fn node(&self) -> Node<'_> {
        match self {
            Self::Primitive(primitive, info) => Node::Primitive(primitive, info),
            Self::Element(element) => Node::Element(element.element()),
        }
    }

    fn node_mut(&mut self) -> NodeMut<'_> {
        match self {
            Self::Primitive(primitive, info) => NodeMut::Primitive(primitive, info),
            Self::Element(element) => NodeMut::Element(element.element_mut()),
        }
    }
}

// SAFETY: it is not single.
unsafe impl Field for DynamicField {
    type Item = DynamicItem;
    const IS_SINGLE: bool = false;

    fn is_present(&self) -> bool {
        !self.items.is_empty()
    }

    fn items(&self) -> &[DynamicItem] {
        &self.items
    }

    fn items_mut(&mut self) -> &mut [DynamicItem] {
        &mut self.items
    }

    fn add(&mut self, variant: &str) -> Option<&mut DynamicItem> {
        let name = match self.types {
            "Resource" => Some(variant).filter(|name| self.schema.is_resource(name)),
            only if variant.is_empty() => Some(only),
            types => types
                .split('|')
                .find(|name| info::is_suffix_of(variant, name)),
        };
        self.items.push(self.schema.create(name?)?);
        self.items.last_mut()
    }
}
