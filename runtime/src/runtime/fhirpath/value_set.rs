//! Value sets as expanded at generation time.

use super::scope::Scope;
use super::verdict::Verdict;
use crate::runtime::value::node::Node;

pub struct ValueSet {
    pub url: &'static str,
    pub codes: &'static [Codes],
}

pub enum Codes {
    /// A system and its codes in the set, sorted.
    Listed(&'static str, &'static [&'static str]),
    /// The same for a system that ignores case, in lower case.
    Caseless(&'static str, &'static [&'static str]),
    /// A system of which the set has codes that are not at hand.
    Unlisted(&'static str),
    /// The set has more codes, of systems that are not known.
    Unknown,
}

impl ValueSet {
    /// The system of all its codes, if they have one.
    pub fn only_system(&self) -> Option<&'static str> {
        let mut systems = self.codes.iter().map(|part| match *part {
            Codes::Listed(system, _) | Codes::Caseless(system, _) | Codes::Unlisted(system) => {
                Some(system)
            }
            Codes::Unknown => None,
        });
        let first = systems.next()??;
        systems.all(|other| other == Some(first)).then_some(first)
    }

    /// A bare code has no system of its own, and matches in any.
    fn contains(&self, system: Option<&str>, code: &str) -> Verdict {
        let within = |other: &str| system.is_none_or(|system| system == other);
        Verdict::any(self.codes.iter().map(|part| match *part {
            Codes::Listed(system, codes) => {
                (within(system) && codes.binary_search(&code).is_ok()).into()
            }
            Codes::Caseless(system, codes) => {
                let lower = || code.bytes().map(|byte| byte.to_ascii_lowercase());
                (within(system)
                    && codes
                        .binary_search_by(|other| other.bytes().cmp(lower()))
                        .is_ok())
                .into()
            }
            Codes::Unlisted(system) if !within(system) => Verdict::No,
            Codes::Unlisted(_) | Codes::Unknown => Verdict::Unknown,
        }))
    }
}

/// The system and code of each concept in a node; `None` for a node that a binding does not govern.
pub fn concepts<'a>(node: Node<'a>) -> Option<impl Iterator<Item = (Option<&'a str>, &'a str)>> {
    let info = node.info();
    let (coded, codings) = match info.name {
        "CodeableConcept" => (None, node.all("coding")),
        "CodeableReference" => (None, node.child("concept")?.all("coding")),
        _ if info.is("Coding") || info.is("Quantity") || info.is("string") || info.is("uri") => {
            (Some(node), crate::runtime::value::node::Items::NONE)
        }
        _ => return None,
    };
    Some(
        coded
            .into_iter()
            .chain(codings)
            .filter_map(|node| match node {
                Node::Primitive(primitive, _) => Some((None, primitive.text()?)),
                Node::Element(_) => Some((
                    Some(node.text_of("system").unwrap_or_default()),
                    node.text_of("code")?,
                )),
            }),
    )
}

impl<'a> Scope<'a> {
    pub(crate) fn has_code(&self, set: &ValueSet, system: Option<&str>, code: &str) -> Verdict {
        match set.contains(system, code) {
            Verdict::Unknown => self
                .knowledge
                .terminology
                .and_then(|source| source.contains(set.url, system, code))
                .map_or(Verdict::Unknown, Verdict::from),
            known => known,
        }
    }

    pub(crate) fn is_member(&self, node: Node<'a>, set: &ValueSet) -> Verdict {
        concepts(node).map_or(Verdict::No, |concepts| {
            Verdict::any(concepts.map(|(system, code)| self.has_code(set, system, code)))
        })
    }
}
