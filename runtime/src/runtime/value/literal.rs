//! The fixed and pattern values of profiles, as static data that can be compared and built.

use super::Value;
use super::info::is_suffix_of;
use super::node::{Node, NodeMut};
use super::view::{ElementMut, Items};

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
            let (index, suffix) = element.info().find(name)?;
            Some((element.field(index).items(), suffix))
        });
        let (items, suffix) = found.unwrap_or((Items::NONE, ""));
        items.filter(move |item| suffix.is_empty() || is_suffix_of(suffix, item.info().name))
    }

    fn nearest_child(&self, node: Node, parts: &[Literal]) -> Option<Difference> {
        let differences = self
            .candidates(node)
            .filter_map(|child| difference(child, parts));
        let nearest = differences.max_by_key(|found| (found.met, found.likeness));
        Some(self.around(nearest.or_else(|| absent(parts))?))
    }

    fn around(&self, mut found: Difference) -> Difference {
        if let Some(name) = self.name() {
            found.path = format!(".{name}{}", found.path);
        }
        found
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

/// Where a node falls short of a pattern.
pub struct Difference {
    /// From the node to the first value that is not as wanted.
    pub path: String,
    pub wanted: &'static str,
    /// How many other values are.
    pub met: usize,
    /// How many characters that value has in common with the wanted one, at its start and its end.
    pub likeness: usize,
}

/// `None` if the node matches the pattern.
pub fn difference(node: Node, parts: &[Literal]) -> Option<Difference> {
    let (met, unmet): (Vec<Literal>, Vec<Literal>) = parts
        .iter()
        .partition(|part| matches_pattern(node, &[**part]));
    let mut found = match *unmet.first()? {
        Literal::Text(wanted) => {
            let actual = node.text().unwrap_or_default().bytes();
            let same = |(left, right): &(u8, u8)| left.eq_ignore_ascii_case(right);
            let start = actual.clone().zip(wanted.bytes()).take_while(same);
            let end = actual.rev().zip(wanted.bytes().rev()).take_while(same);
            Difference {
                path: String::new(),
                wanted,
                met: 0,
                likeness: start.count() + end.count(),
            }
        }
        part @ Literal::Part(_, text) => part.nearest_child(node, &[Literal::Text(text)])?,
        part @ Literal::Group(_, parts) => part.nearest_child(node, parts)?,
    };
    found.met += met.len();
    Some(found)
}

/// The first value of a pattern, for a node that has none of it.
fn absent(parts: &[Literal]) -> Option<Difference> {
    let part = parts.first()?;
    let found = match *part {
        Literal::Text(wanted) | Literal::Part(_, wanted) => Difference {
            path: String::new(),
            wanted,
            met: 0,
            likeness: 0,
        },
        Literal::Group(_, parts) => absent(parts)?,
    };
    Some(part.around(found))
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
            (NodeMut::Element(element), _) => element.reborrow(),
        };
        match (part.name().and_then(|name| add_child(element, name)), *part) {
            (Some(child), Literal::Part(_, text)) => build(child, &[Literal::Text(text)]),
            (Some(child), Literal::Group(_, parts)) => build(child, parts),
            _ => {}
        }
    }
}

/// Appends an empty child by its name on the wire.
fn add_child<'a>(element: ElementMut<'a>, name: &str) -> Option<NodeMut<'a>> {
    let (index, suffix) = element.info().find(name)?;
    element.into_field(index).into_added(suffix)
}
