//! Serialises generated types through their field tables.

use serde_core::ser::{Error, Serialize, SerializeMap, Serializer};
use serde_json::value::RawValue;

use super::Decimals;
use super::raw::Raw;
use crate::runtime::formats::json::layout::{self, Piece};
use crate::runtime::formats::json::write::bare_form;
use crate::runtime::value::format::JsonType;
use crate::runtime::value::info::push_suffix;
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::PrimitiveInfo;
use crate::runtime::value::view::{ElementRef, FieldRef};
use crate::runtime::value::{Bits, Value};

pub fn serialize<S: Serializer>(value: &impl Value, serializer: S) -> Result<S::Ok, S::Error> {
    match value.node() {
        Node::Element(root) if root.info().model.is_some() => {
            layout::of_model(root).serialize(serializer)
        }
        node => Part(node, Half::Value).serialize(serializer),
    }
}

/// JSON splits a primitive over two keys.
#[derive(Clone, Copy, PartialEq)]
enum Half {
    Value,
    Extras,
}

impl Half {
    fn is_in(self, node: Node) -> bool {
        match (self, node) {
            (Self::Value, Node::Element(_)) => !node.is_void(),
            (Self::Value, Node::Primitive(..)) => {
                node.text().is_some() || (node.was_null() && !node.is_void())
            }
            (Self::Extras, Node::Element(_)) => false,
            (Self::Extras, Node::Primitive(..)) => !node.children().all(Node::is_void),
        }
    }
}

struct Part<'a>(Node<'a>, Half);

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(node, half) = *self;
        match (node, node.text(), node.element()) {
            (Node::Element(element), ..) => object(element, serializer),
            (Node::Primitive(_, info), Some(text), _) if half == Half::Value => {
                scalar(text, info, serializer)
            }
            (_, _, Some(extras)) if half == Half::Extras && half.is_in(node) => {
                object(extras, serializer)
            }
            _ => serializer.serialize_unit(),
        }
    }
}

struct List<'a>(FieldRef<'a>, Half);

impl Serialize for List<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let parts: Vec<_> = self
            .0
            .items()
            .filter(|item| !item.is_void())
            .map(|item| Part(item, self.1))
            .collect();
        serializer.collect_seq(parts)
    }
}

fn object<S: Serializer>(element: ElementRef, serializer: S) -> Result<S::Ok, S::Error> {
    let info = element.info();
    let members = || {
        let halves =
            Bits(element.present()).flat_map(|index| [(index, Half::Value), (index, Half::Extras)]);
        halves.filter_map(|(index, half)| {
            Some((
                index,
                half,
                element.field(index).items().find(|&item| {
                    half.is_in(item)
                        && (info.fields[index].repeats || half == Half::Extras || !item.was_null())
                })?,
            ))
        })
    };
    let mut map =
        serializer.serialize_map(Some(members().count() + usize::from(info.is_resource())))?;
    if info.is_resource() {
        map.serialize_entry("resourceType", info.name)?;
    }
    let mut key = String::new();
    for (index, half, first) in members() {
        let field = &info.fields[index];
        key.clear();
        key.extend([if half == Half::Extras { "_" } else { "" }, field.name]);
        if field.choice {
            push_suffix(&mut key, first.info().name);
        }
        if field.repeats {
            map.serialize_entry(&key, &List(element.field(index), half))?;
        } else {
            map.serialize_entry(&key, &Part(first, half))?;
        }
    }
    map.end()
}

impl Serialize for Piece<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Text(text) => serializer.serialize_str(text),
            Self::Scalar(text, info) => scalar(text, info, serializer),
            Self::Raw(json) => Raw(json).serialize(serializer),
            Self::Fhir(element) => object(*element, serializer),
            Self::Object(members) => {
                serializer.collect_map(members.iter().map(|(key, value)| (key, value)))
            }
            Self::Array(items) => serializer.collect_seq(items),
        }
    }
}

fn scalar<S: Serializer>(
    text: &str,
    info: &PrimitiveInfo,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match bare_form(text, info) {
        None => serializer.serialize_str(text),
        Some(bare) if info.format.json_type() == JsonType::Boolean => {
            serializer.serialize_bool(bare == "true")
        }
        Some(bare) => number(bare, true, serializer),
    }
}

/// A plain number where that gives the same text back. A quoted one is read as a number again only if it
/// `is_typed`.
pub(super) fn number<S: Serializer>(
    text: &str,
    is_typed: bool,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    if text != "-0"
        && let Ok(integer) = text.parse::<i64>()
    {
        return serializer.serialize_i64(integer);
    }
    match text
        .parse()
        .ok()
        .filter(|float: &f64| serde_json::to_string(float).is_ok_and(|printed| printed == text))
    {
        Some(float) => serializer.serialize_f64(float),
        None if Decimals::of::<S, S::Error>() == Decimals::Quoted => match is_typed {
            true => serializer.serialize_str(text),
            false => Err(S::Error::custom(
                "this format cannot keep the digits of a number that has no declared type",
            )),
        },
        None => serde_json::from_str::<&RawValue>(text)
            .map_err(S::Error::custom)?
            .serialize(serializer),
    }
}
