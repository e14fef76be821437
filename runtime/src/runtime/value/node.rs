//! A borrowed value of any generated type, and navigation from it.

use std::any::Any;
use std::fmt;

use super::info::TypeInfo;
use super::model::writes_blanks;
use super::primitive::{Primitive, PrimitiveInfo};
use super::{Bits, Element, Field};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Element(&'a dyn Element),
    Primitive(&'a Primitive, &'static PrimitiveInfo),
}

pub enum NodeMut<'a> {
    Element(&'a mut dyn Element),
    Primitive(&'a mut Primitive, &'static PrimitiveInfo),
}

impl<'a> NodeMut<'a> {
    pub fn downcast<T: Any>(self) -> Option<&'a mut T> {
        match self {
            Self::Element(element) => (element as &mut dyn Any).downcast_mut(),
            Self::Primitive(..) => None,
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Element(element) => element.info().name,
            Self::Primitive(_, info) => info.info.name,
        }
    }
}

impl<'a> Node<'a> {
    #[inline]
    pub fn info(self) -> &'static TypeInfo {
        match self {
            Self::Element(element) => element.info(),
            Self::Primitive(_, info) => info.info,
        }
    }

    /// What holds this node's children: for a primitive, its id and extensions.
    #[inline]
    pub fn element(self) -> Option<&'a dyn Element> {
        match self {
            Self::Element(element) => Some(element),
            Self::Primitive(primitive, _) => primitive.extras(),
        }
    }

    #[inline]
    pub fn text(self) -> Option<&'a str> {
        match self {
            Self::Element(_) => None,
            Self::Primitive(primitive, _) => primitive.text(),
        }
    }

    /// Abstract types take their descendants, but a `code` is not the `string` of a choice.
    #[inline]
    pub fn is_of_type(self, name: &str) -> bool {
        let info = self.info();
        info.name == name
            || info.base.is_some_and(|base| base.is(name))
            || (info.model.is_some() && info.is(name))
    }

    pub fn downcast<T: Any>(self) -> Option<&'a T> {
        match self {
            Self::Element(element) => (element as &dyn Any).downcast_ref(),
            Self::Primitive(..) => None,
        }
    }

    /// Identifies the node while its value is borrowed, and for as long as it lives in a list.
    pub fn address(self) -> usize {
        match self {
            Self::Element(element) => std::ptr::from_ref(element).cast::<()>().addr(),
            Self::Primitive(primitive, _) => std::ptr::from_ref(primitive).addr(),
        }
    }

    pub fn all(self, name: &str) -> Items<'a> {
        let field = self
            .element()
            .and_then(|element| Some(element.field(element.info().position(name)?)));
        Items { field, next: 0 }
    }

    pub fn child(self, name: &str) -> Option<Node<'a>> {
        self.all(name).next()
    }

    pub fn text_of(self, name: &str) -> Option<&'a str> {
        self.child(name)?.text()
    }

    /// The same for several fields, in one pass over those that are present.
    #[inline(always)]
    pub fn texts_of<const COUNT: usize>(self, names: [&str; COUNT]) -> [Option<&'a str>; COUNT] {
        let mut texts = [None; COUNT];
        if let Some(element) = self.element() {
            let fields = element.info().fields;
            for index in Bits(element.present()) {
                let field_name = fields[index].name;
                for (name, text) in names.iter().zip(&mut texts) {
                    if field_name == *name {
                        *text = element.field(index).item(0).and_then(Node::text);
                    }
                }
            }
        }
        texts
    }

    #[inline]
    pub fn children(self) -> Children<'a> {
        let element = self.element();
        Children {
            element,
            fields: Bits(element.map_or(0, Element::present)),
            items: Items::NONE,
        }
    }

    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        let mut stack = vec![self.children()];
        std::iter::from_fn(move || {
            loop {
                let Some(node) = stack.last_mut()?.next() else {
                    stack.pop();
                    continue;
                };
                if node.element().is_some() {
                    stack.push(node.children());
                }
                return Some(node);
            }
        })
    }

    pub fn was_null(self) -> bool {
        matches!(self, Self::Primitive(primitive, _) if primitive.was_null())
    }

    pub fn is_blank(self) -> bool {
        match self {
            Self::Element(element) => element.present() == 0 && !writes_blanks(element),
            Self::Primitive(primitive, _) => primitive.is_blank(),
        }
    }

    /// Whether writing this node would write nothing.
    pub fn is_void(self) -> bool {
        match self {
            Self::Element(element) if element.info().is_resource() || writes_blanks(element) => {
                false
            }
            _ => self.text().is_none() && self.children().all(Node::is_void),
        }
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.info().name)
    }
}

/// The items of one field.
#[derive(Clone)]
pub struct Items<'a> {
    field: Option<&'a dyn Field>,
    next: usize,
}

impl<'a> Items<'a> {
    pub const NONE: Self = Self {
        field: None,
        next: 0,
    };

    pub fn of(field: &'a dyn Field) -> Self {
        Self {
            field: Some(field),
            next: 0,
        }
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        let item = self.field?.item(self.next)?;
        self.next += 1;
        Some(item)
    }

    fn nth(&mut self, skipped: usize) -> Option<Node<'a>> {
        self.next = self.next.saturating_add(skipped);
        self.next()
    }

    fn count(self) -> usize {
        self.field
            .map_or(0, |field| field.count().saturating_sub(self.next))
    }
}

/// The items of every field, in the specification's order.
pub struct Children<'a> {
    element: Option<&'a dyn Element>,
    fields: Bits,
    items: Items<'a>,
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        loop {
            if let Some(item) = self.items.next() {
                return Some(item);
            }
            self.items = Items::of(self.element?.field(self.fields.next()?));
        }
    }

    fn count(self) -> usize {
        let Some(element) = self.element else {
            return 0;
        };
        let present = self.fields.0;
        let lists = element.info().lists;
        self.items.count()
            + Bits(present & !lists).count()
            + Bits(present & lists)
                .map(|index| element.field(index).count())
                .sum::<usize>()
    }
}
