//! The JSON of a logical model as a tree that borrows from the value. The writer and serde both print it.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::runtime::value::format::Format;
use crate::runtime::value::info::{FieldInfo, push_suffix};
use crate::runtime::value::model::{Layout, ResourceType};
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::PrimitiveInfo;
use crate::runtime::value::view::{ElementRef, Items};

pub enum Piece<'a> {
    Null,
    Text(&'a str),
    Scalar(&'a str, &'static PrimitiveInfo),
    /// JSON whose meaning is in its exact form.
    Raw(&'a str),
    /// One of FHIR's own types.
    Fhir(ElementRef<'a>),
    Object(Vec<Member<'a>>),
    Array(Vec<Piece<'a>>),
}

pub type Member<'a> = (Cow<'a, str>, Piece<'a>);

pub fn of_model(root: ElementRef<'_>) -> Piece<'_> {
    let resource_type = resource_type(root).map(|name| ("resourceType".into(), Piece::Text(name)));
    Piece::Object(resource_type.into_iter().chain(members(root)).collect())
}

/// What a model's JSON has as its `resourceType`, where it is the root.
pub fn resource_type(root: ElementRef) -> Option<&'static str> {
    let model = root.info().model?;
    let (url, note) = model.resource_type?;
    match (note.get)(root) {
        ResourceType::Url => Some(url),
        ResourceType::Name => Some(model.label),
        ResourceType::Absent => None,
    }
}

/// Whether the items of each type stand together.
pub fn is_grouped(items: Items) -> bool {
    let mut types = Vec::from_iter(items.map(|item| item.info().name));
    types.dedup();
    HashSet::<_>::from_iter(&types).len() == types.len()
}

fn members(element: ElementRef<'_>) -> Vec<Member<'_>> {
    let mut members = Vec::new();
    for (index, field) in element.info().fields.iter().enumerate() {
        let items = written_items(element, index);
        if items.is_empty() {
            let blank = blank(element, field);
            members.extend(blank.map(|blank| (field.json_name().into(), blank)));
        } else if let Layout::Further = field.form().layout {
            members.extend(pairs(field, &items));
        } else {
            for (name, items) in by_name(field, items) {
                members.extend(halves(field, name, &items));
            }
        }
    }
    members
}

fn written_items(element: ElementRef<'_>, index: usize) -> Vec<Node<'_>> {
    let items = element.field(index).items();
    items.filter(|item| !item.is_void()).collect()
}

/// What stands for a field with no items, if anything does.
fn blank<'a>(owner: ElementRef, field: &FieldInfo) -> Option<Piece<'a>> {
    let form = field.form();
    if form.null.is_written(owner) {
        Some(Piece::Null)
    } else if form.empty.is_written(owner) {
        Some(value(field, &[]))
    } else {
        None
    }
}

/// A choice has a key for each type that it holds.
fn by_name<'a>(field: &FieldInfo, items: Vec<Node<'a>>) -> Vec<(String, Vec<Node<'a>>)> {
    let mut groups: Vec<(String, Vec<Node>)> = Vec::new();
    for item in items {
        let mut name = field.json_name().to_owned();
        if field.has_suffix() {
            push_suffix(&mut name, item.info().name);
        }
        match groups.iter_mut().find(|(known, _)| *known == name) {
            Some((_, group)) => group.push(item),
            None => groups.push((name, vec![item])),
        }
    }
    groups
}

/// The values, and under `_name` the ids and extensions of primitives.
fn halves<'a>(field: &FieldInfo, name: String, items: &[Node<'a>]) -> Vec<Member<'a>> {
    let extras_of = |item: &Node<'a>| match item {
        Node::Primitive(primitive, _) => primitive
            .extras()
            .filter(|&extras| !Node::Element(extras).is_void()),
        Node::Element(_) => None,
    };
    let has_value = |item: &Node| {
        matches!(item, Node::Element(_))
            || item.text().is_some()
            || (field.repeats && item.was_null())
    };
    let mut halves = Vec::new();
    if items.iter().any(has_value) {
        halves.push((name.clone().into(), value(field, items)));
    }
    if items.iter().any(|item| extras_of(item).is_some()) {
        let extras = items
            .iter()
            .map(|item| extras_of(item).map_or(Piece::Null, Piece::Fhir));
        halves.push((format!("_{name}").into(), held(field, extras)));
    }
    halves
}

fn value<'a>(field: &FieldInfo, items: &[Node<'a>]) -> Piece<'a> {
    match field.form().layout {
        Layout::Keyed(_) => Piece::Object(pairs(field, items)),
        _ => held(field, items.iter().map(|&node| item(field, node))),
    }
}

fn held<'a>(field: &FieldInfo, mut items: impl Iterator<Item = Piece<'a>>) -> Piece<'a> {
    if field.repeats {
        Piece::Array(items.collect())
    } else {
        items.next().unwrap_or(Piece::Null)
    }
}

fn pairs<'a>(field: &FieldInfo, items: &[Node<'a>]) -> Vec<Member<'a>> {
    let pair = |node: &Node<'a>| {
        let pair = node.element()?;
        let fields = pair.info().fields;
        let (key, held) = field.form().pair(pair.info())?;
        let name = pair.field(key).item(0).and_then(Node::text);
        let name = without_prefix(&fields[key], name.unwrap_or_default());
        let piece = match &written_items(pair, held)[..] {
            [] => blank(pair, &fields[held]).unwrap_or(Piece::Null),
            items => value(&fields[held], items),
        };
        Some((name.into(), piece))
    };
    items.iter().filter_map(pair).collect()
}

fn item<'a>(field: &FieldInfo, node: Node<'a>) -> Piece<'a> {
    match node {
        Node::Element(element) if element.info().model.is_some() => Piece::Object(members(element)),
        Node::Element(element) => Piece::Fhir(element),
        Node::Primitive(primitive, info) => {
            let Some(text) = primitive.text() else {
                return Piece::Null;
            };
            let is_untagged = matches!(field.form().layout, Layout::Untagged);
            match super::write::bare_form(text, info) {
                _ if info.format == Format::Json => Piece::Raw(text),
                Some(bare) if is_untagged => Piece::Raw(bare),
                _ => Piece::Scalar(without_prefix(field, text), info),
            }
        }
    }
}

/// Validation reports a value that lacks its prefix.
fn without_prefix<'a>(field: &FieldInfo, text: &'a str) -> &'a str {
    text.strip_prefix(field.form().prefix).unwrap_or(text)
}
