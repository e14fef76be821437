//! The fixed and pattern values of profiles, as static data that can be compared and built.

use super::info::is_suffix_of;
use super::node::{Items, Node, NodeMut};
use super::{Element, Field, Value};

/// One part of a value. A value is a list of parts; names are those on the wire.
#[derive(Clone, Copy)]
pub enum Literal {
    /// The value of the primitive itself.
    Text(&'static str),
    /// A primitive child.
    Part(&'static str, &'static str),
    /// Any other child.
    Group(&'static str, &'static [Literal]),
}

impl Literal {
    fn name(&self) -> Option<&'static str> {
        match self {
            Self::Text(_) => None,
            Self::Part(name, _) | Self::Group(name, _) => Some(name),
        }
    }

    fn candidates<'a>(&self, node: Node<'a>) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let found = node.element().zip(self.name()).and_then(|(element, name)| {
            let (index, suffix) = element.info().find(name, 0)?;
            Some((Items::of(element.field(index)), suffix))
        });
        let (items, suffix) = found.unwrap_or((Items::NONE, ""));
        items.filter(move |item| suffix.is_empty() || is_suffix_of(suffix, item.info().name))
    }

    fn test(&self, child: Node, test: fn(Node, &[Literal]) -> bool) -> bool {
        match *self {
            Self::Text(text) | Self::Part(_, text) => test(child, &[Self::Text(text)]),
            Self::Group(_, parts) => test(child, parts),
        }
    }
}

/// A pattern is a subset: each of its parts must match some child.
pub fn matches_pattern(node: Node, parts: &[Literal]) -> bool {
    parts.iter().all(|part| match part {
        Literal::Text(text) => node.text() == Some(text),
        _ => part
            .candidates(node)
            .any(|child| part.test(child, matches_pattern)),
    })
}

/// A fixed value is exact and ordered, but for element ids, which carry no meaning.
pub fn equals_fixed(node: Node, parts: &[Literal]) -> bool {
    let named = || {
        parts
            .iter()
            .filter(|part| part.name().is_some_and(|name| name != "id"))
    };
    let in_place = |(index, part): (usize, &Literal)| {
        let place = named()
            .take(index)
            .filter(|earlier| earlier.name() == part.name())
            .count();
        part.candidates(node)
            .nth(place)
            .is_some_and(|child| part.test(child, equals_fixed))
    };
    node.text() == primitive_text(parts)
        && (node.element().is_none()
            || node.children().count() - node.all("id").count() == named().count())
        && named().enumerate().all(in_place)
}

pub fn primitive_text(parts: &[Literal]) -> Option<&'static str> {
    parts.iter().find_map(|part| {
        if let Literal::Text(text) = part {
            Some(*text)
        } else {
            None
        }
    })
}

/// The value in short, for messages: `system: http://loinc.org, code: 8480-6`.
pub fn describe(parts: &[Literal]) -> String {
    let describe = |part: &Literal| match part {
        Literal::Text(text) => (*text).to_owned(),
        Literal::Part(name, text) => format!("{name}: {text}"),
        Literal::Group(name, parts) => format!("{name}: {{{}}}", describe(parts)),
    };
    parts.iter().map(describe).collect::<Vec<_>>().join(", ")
}

/// Builds the value that `parts` describe. The generator has checked them against the type.
pub fn fill<T: Value>(parts: &[Literal]) -> T {
    let mut value = T::empty();
    build(value.node_mut(), parts);
    value
}

fn build(mut node: NodeMut, parts: &[Literal]) {
    for part in parts {
        let element = match (&mut node, part) {
            (NodeMut::Primitive(primitive, info), Literal::Text(text)) => {
                primitive.set(text, info);
                continue;
            }
            (NodeMut::Primitive(primitive, info), _) => primitive.extras_mut(info),
            (NodeMut::Element(element), _) => &mut **element,
        };
        match (part.name().and_then(|name| add_child(element, name)), *part) {
            (Some(child), Literal::Part(_, text)) => build(child, &[Literal::Text(text)]),
            (Some(child), Literal::Group(_, parts)) => build(child, parts),
            _ => {}
        }
    }
}

/// Appends an empty child by its name on the wire.
fn add_child<'a>(element: &'a mut dyn Element, name: &str) -> Option<NodeMut<'a>> {
    let (index, suffix) = element.info().find(name, 0)?;
    Field::add(element.field_mut(index), suffix)
}
