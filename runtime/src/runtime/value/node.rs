//! A borrowed value of any generated type, and navigation from it.

use std::any::Any;
use std::fmt;

use super::info::TypeInfo;
use super::model::writes_blanks;
use super::primitive::{Primitive, PrimitiveInfo};
use super::view::{ElementMut, ElementRef, Fields, Items};
use crate::runtime::text::is_same;

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Element(ElementRef<'a>),
    Primitive(&'a Primitive, &'static PrimitiveInfo),
}

pub enum NodeMut<'a> {
    Element(ElementMut<'a>),
    Primitive(&'a mut Primitive, &'static PrimitiveInfo),
}

impl<'a> NodeMut<'a> {
    pub fn downcast<T: Any>(self) -> Option<&'a mut T> {
        match self {
            Self::Element(element) => element.downcast(),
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
    pub fn element(self) -> Option<ElementRef<'a>> {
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
        is_same(info.name, name)
            || info.base.is_some_and(|base| base.is(name))
            || (info.model.is_some() && info.is(name))
    }

    pub fn downcast<T: Any>(self) -> Option<&'a T> {
        match self {
            Self::Element(element) => element.downcast(),
            Self::Primitive(..) => None,
        }
    }

    /// Identifies the node while its value is borrowed, and for as long as it lives in a list.
    pub fn address(self) -> usize {
        match self {
            Self::Element(element) => element.address(),
            Self::Primitive(primitive, _) => std::ptr::from_ref(primitive).addr(),
        }
    }

    pub fn all(self, name: &str) -> Items<'a> {
        match self.element() {
            Some(element) => element.all(name),
            None => Items::NONE,
        }
    }

    pub fn child(self, name: &str) -> Option<Node<'a>> {
        self.element()?.all(name).next()
    }

    pub fn text_of(self, name: &str) -> Option<&'a str> {
        self.element()?.text_of(name)
    }

    #[inline]
    pub fn children(self) -> Children<'a> {
        Children {
            fields: self.element().map(ElementRef::fields),
            items: Items::NONE,
        }
    }

    /// Each node inside this one, and each before those inside it.
    pub fn descendants(self) -> Descendants<'a> {
        Descendants {
            root: Some(self),
            open: Vec::new(),
        }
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

    /// Whether a required field that holds it counts as missing. A resource has at least its type.
    pub fn is_absent(self) -> bool {
        self.is_blank() && !self.info().is_resource()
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

impl<'a> ElementRef<'a> {
    /// For a name that is known when compiling, most of the search is done then.
    #[inline(always)]
    pub fn text_of(self, name: &str) -> Option<&'a str> {
        self.all(name).next()?.text()
    }

    #[inline(always)]
    pub fn all(self, name: &str) -> Items<'a> {
        match self.info().position(name) {
            Some(index) => self.field(index).items(),
            None => Items::NONE,
        }
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.info().name)
    }
}

/// The items of every field, in the specification's order.
pub struct Children<'a> {
    fields: Option<Fields<'a>>,
    items: Items<'a>,
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        loop {
            if let Some(item) = self.items.next() {
                return Some(item);
            }
            (_, _, self.items) = self.fields.as_mut()?.next()?;
        }
    }

    fn count(self) -> usize {
        let later = self.fields.into_iter().flatten();
        self.items.len() + later.map(|(_, _, items)| items.len()).sum::<usize>()
    }
}

pub struct Descendants<'a> {
    /// Until the walk begins.
    root: Option<Node<'a>>,
    /// What is left of each element on the way down.
    open: Vec<Children<'a>>,
}

impl<'a> Descendants<'a> {
    #[inline]
    fn enter(&mut self, node: Node<'a>) {
        if node.element().is_some() {
            self.open.push(node.children());
        }
    }
}

impl<'a> Iterator for Descendants<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        if let Some(root) = self.root.take() {
            self.open.reserve(8);
            self.enter(root);
        }
        loop {
            match self.open.last_mut()?.next() {
                Some(node) => {
                    self.enter(node);
                    return Some(node);
                }
                None => drop(self.open.pop()),
            }
        }
    }
}
