//! One item of a FHIRPath collection, for the places where its Rust type is not known.

use super::quantity::Quantity;
use crate::runtime::value::Value;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::format::Format;
use crate::runtime::value::info;
use crate::runtime::value::moment::{Kind, Moment};
use crate::runtime::value::node::{self, Node};
use crate::runtime::value::view::Items;

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Node(Node<'a>),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    String(&'a str),
    Moment(Moment),
    Quantity(Quantity<'a>),
    /// What `type()` gives: a namespace and a name.
    Type(&'static str, &'static str),
}

impl<'a, T: Value> From<&'a T> for Item<'a> {
    #[inline]
    fn from(value: &'a T) -> Self {
        Self::Node(value.node())
    }
}

impl From<bool> for Item<'_> {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

impl From<i64> for Item<'_> {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

impl<'a> From<&'a str> for Item<'a> {
    fn from(value: &'a str) -> Self {
        Self::String(value)
    }
}

/// A step of a path, from an `Option` or an iterator of items.
pub trait Navigate<'a>: IntoIterator<Item = Item<'a>> + Sized {
    /// The children with this name, of each item.
    #[inline]
    fn each(self, name: &'static str) -> impl Iterator<Item = Item<'a>> {
        self.into_iter().flat_map(move |item| item.all(name))
    }

    /// The extensions with this URL, of each item.
    #[inline]
    fn extensions(self, url: &'static str) -> impl Iterator<Item = Item<'a>> {
        self.into_iter().flat_map(move |item| item.extension(url))
    }
}

impl<'a, I: IntoIterator<Item = Item<'a>>> Navigate<'a> for I {}

/// At most one item, in whatever Rust type the compiler has it.
pub trait Operand<'a> {
    fn operand(self) -> Option<Item<'a>>;
}

impl<'a, T: Into<Item<'a>>> Operand<'a> for T {
    #[inline]
    fn operand(self) -> Option<Item<'a>> {
        Some(self.into())
    }
}

impl<'a, T: Into<Item<'a>>> Operand<'a> for Option<T> {
    #[inline]
    fn operand(self) -> Option<Item<'a>> {
        self.map(Into::into)
    }
}

/// The text of something that is known to be a string.
#[inline]
pub fn text<'a>(item: impl Operand<'a>) -> Option<&'a str> {
    match item.operand()? {
        Item::Node(node) => node.text(),
        Item::String(text) => Some(text),
        _ => None,
    }
}

impl<'a> Item<'a> {
    /// `{}`, or an optional argument that is left out.
    pub const NONE: Option<Self> = None;

    /// A literal, which the compiler has checked.
    pub fn decimal(text: &str) -> Self {
        Self::Decimal(Decimal::parse(text).unwrap_or_default())
    }

    pub fn quantity(value: &str, unit: &'a str) -> Self {
        Self::Quantity(Quantity::new(
            Decimal::parse(value).unwrap_or_default(),
            unit,
        ))
    }

    /// A date, a date and time, or after `T` a time.
    pub fn moment(text: &str) -> Option<Self> {
        text.strip_prefix('T')
            .map_or_else(|| Moment::parse(text), Moment::parse_time)
            .map(Self::Moment)
    }

    #[inline]
    pub fn node(self) -> Option<Node<'a>> {
        if let Self::Node(node) = self {
            Some(node)
        } else {
            None
        }
    }

    /// The children with this name.
    #[inline]
    pub fn all(self, name: &str) -> Members<'a> {
        match self {
            Self::Node(node @ Node::Primitive(..)) if name == "value" => {
                Members(node.text().and(self.value()), Items::NONE)
            }
            Self::Node(node) => Members(None, node.all(name)),
            Self::Type(namespace, _) if name == "namespace" => {
                Members(Some(Self::String(namespace)), Items::NONE)
            }
            Self::Type(_, type_name) if name == "name" => {
                Members(Some(Self::String(type_name)), Items::NONE)
            }
            Self::Quantity(quantity) if name == "value" => {
                Members(Some(Self::Decimal(quantity.value)), Items::NONE)
            }
            Self::Quantity(quantity) if matches!(name, "unit" | "code") => {
                Members(Some(Self::String(quantity.unit)), Items::NONE)
            }
            _ => Members(None, Items::NONE),
        }
    }

    /// The child with this name, where it cannot repeat.
    #[inline]
    pub fn get(self, name: &str) -> Option<Self> {
        self.all(name).next()
    }

    #[inline]
    pub fn children(self) -> Children<'a> {
        Children(
            self.node()
                .filter(|node| node.element().is_some())
                .map(Node::children),
        )
    }

    pub fn descendants(self) -> Descendants<'a> {
        Descendants(self.node().map(Node::descendants))
    }

    pub fn extension<'u>(self, url: impl Into<Option<&'u str>>) -> impl Iterator<Item = Self> {
        let url = url.into();
        self.all("extension")
            .filter(move |extension| url.is_some() && text(extension.get("url")) == url)
    }

    #[inline]
    pub fn has_value(self) -> bool {
        self.node().is_none_or(|node| node.text().is_some())
    }

    /// Whether the item is of a FHIR type, or of one derived from it.
    #[inline]
    pub fn is(self, name: &str) -> bool {
        self.node().is_some_and(|node| node.info().is(name))
            || (name == "Quantity" && matches!(self, Self::Quantity(_)))
    }

    /// Whether a cast to a FHIR type keeps the item. Primitive types are not kept for their parents.
    pub fn casts_to(self, name: &str) -> bool {
        match self {
            Self::Node(Node::Primitive(_, info)) if info.info.parent == Some(name) => false,
            _ => self.is(name),
        }
    }

    pub fn is_system(self, name: &str) -> bool {
        self.type_name() == ("System", name)
    }

    pub fn type_info(self) -> Self {
        let (namespace, name) = self.type_name();
        Self::Type(namespace, name)
    }

    pub(crate) fn type_name(self) -> (&'static str, &'static str) {
        let name = match self {
            Self::Node(node) => return ("FHIR", node.info().name),
            Self::Boolean(_) => "Boolean",
            Self::Integer(_) => "Integer",
            Self::Decimal(_) => "Decimal",
            Self::String(_) => "String",
            Self::Moment(moment) => match moment.kind {
                Kind::Date => "Date",
                Kind::DateTime => "DateTime",
                Kind::Time => "Time",
            },
            Self::Quantity(_) => "Quantity",
            Self::Type(..) => "TypeInfo",
        };
        ("System", name)
    }

    /// The item as operators see it: a FHIR primitive or Quantity becomes the System value, and
    /// one with no well-formed value becomes nothing.
    pub fn value(self) -> Option<Self> {
        let Self::Node(node) = self else {
            return Some(self);
        };
        let Node::Primitive(primitive, info) = node else {
            return Some(
                (node.info().kind != info::Kind::Resource && node.info().is("Quantity"))
                    .then(|| Quantity::of(node))
                    .flatten()
                    .map_or(self, Self::Quantity),
            );
        };
        let text = primitive.text()?;
        Some(match info.format {
            Format::Boolean => Self::Boolean(text.parse().ok()?),
            Format::Integer | Format::Integer64 | Format::PositiveInt | Format::UnsignedInt => {
                Self::Integer(text.parse().ok()?)
            }
            Format::Decimal => Self::Decimal(Decimal::parse(text)?),
            Format::Date => Self::Moment(Moment::parse(text)?),
            Format::DateTime | Format::Instant => Self::Moment(Moment {
                kind: Kind::DateTime,
                ..Moment::parse(text)?
            }),
            Format::Time => Self::Moment(Moment::parse_time(text)?),
            _ => Self::String(text),
        })
    }

    /// The item where a boolean is needed: any other single item counts as true.
    pub fn truth(self) -> Option<bool> {
        Some(!matches!(self.value()?, Self::Boolean(false)))
    }

    pub(super) fn number(self) -> Option<Decimal> {
        match self {
            Self::Integer(integer) => Some(integer.into()),
            Self::Decimal(decimal) => Some(decimal),
            _ => None,
        }
    }
}

pub struct Members<'a>(Option<Item<'a>>, Items<'a>);

impl<'a> Iterator for Members<'a> {
    type Item = Item<'a>;

    #[inline]
    fn next(&mut self) -> Option<Item<'a>> {
        self.0.take().or_else(|| self.1.next().map(Item::Node))
    }

    #[inline]
    fn count(self) -> usize {
        usize::from(self.0.is_some()) + self.1.count()
    }
}

pub struct Children<'a>(Option<node::Children<'a>>);

impl<'a> Iterator for Children<'a> {
    type Item = Item<'a>;

    #[inline]
    fn next(&mut self) -> Option<Item<'a>> {
        self.0.as_mut()?.next().map(Item::Node)
    }

    #[inline]
    fn count(self) -> usize {
        self.0.map_or(0, Iterator::count)
    }
}

pub struct Descendants<'a>(Option<node::Descendants<'a>>);

impl<'a> Iterator for Descendants<'a> {
    type Item = Item<'a>;

    #[inline]
    fn next(&mut self) -> Option<Item<'a>> {
        self.0.as_mut()?.next().map(Item::Node)
    }
}
