//! Value sets as expanded at generation time.

use super::regex::Regex;
use super::scope::Scope;
use super::verdict::Verdict;
use crate::runtime::codes::BuiltIn;
use crate::runtime::codes::ucum::{self, Mismatch, Scale};
use crate::runtime::text::{compare, is_same};
use crate::runtime::value::node::Node;
use crate::runtime::value::special::Special;
use crate::runtime::value::view::Items;

pub struct ValueSet {
    pub url: &'static str,
    pub codes: &'static [Codes],
    /// What can still be told of a code that `codes` and the user's `Terminology` leave open.
    pub rest: Option<&'static [Codes]>,
}

/// A list of these has the codes of any of them.
pub enum Codes {
    /// A system and its codes in the set, sorted.
    Listed(&'static str, &'static [&'static str]),
    /// The same for a system that ignores case, in lower case.
    Caseless(&'static str, &'static [&'static str]),
    /// A system of which the set has codes that are not at hand.
    Unlisted(&'static str),
    /// The set has more codes, of systems that are not known.
    Unknown,
    /// All codes of a system that is built in.
    Whole(&'static str),
    /// The codes of a system that match.
    Matching(&'static str, &'static Regex),
    /// The UCUM units that convert to this one.
    UnitsLike(&'static str),
    Both(&'static [Codes], &'static [Codes]),
    /// The first without the second.
    Except(&'static [Codes], &'static [Codes]),
}

impl ValueSet {
    /// The system of all its codes, if they have one.
    pub fn only_system(&self) -> Option<&'static str> {
        let mut systems = self.codes.iter().map(Codes::system);
        let first = systems.next()??;
        systems.all(|other| other == Some(first)).then_some(first)
    }

    pub fn not_at_hand(&self) -> String {
        ["the codes of the value set ", self.url, " are not at hand"].concat()
    }

    /// Why a code of a built-in system is in no value set.
    pub fn fault(&self, system: Option<&str>, code: &str) -> Option<&'static str> {
        let system = match (system, self.rest) {
            (None, Some([only])) => only.system(),
            (None, _) => self.only_system(),
            (system, _) => system,
        };
        BuiltIn::of(system?)?.check(code).err()
    }

    /// Whether the set has the code, by what was generated alone.
    #[cfg(feature = "sample")]
    pub(crate) fn has(&self, system: Option<&str>, code: &str) -> Verdict {
        match contains(self.codes, system, code) {
            Verdict::Unknown => self.rest_has(system, code),
            listed => listed,
        }
    }

    fn rest_has(&self, system: Option<&str>, code: &str) -> Verdict {
        let verdict = match self.rest {
            None => Verdict::Unknown,
            Some(rest) if system.is_some() => contains(rest, system, code),
            Some([only]) if only.system().is_some() => only.contains(system, code),
            // What one system excludes, another may have.
            Some(rest) => {
                let mut systems = vec![""];
                add_systems(rest, &mut systems);
                Verdict::any(
                    systems
                        .into_iter()
                        .map(|system| contains(rest, Some(system), code)),
                )
            }
        };
        let is_malformed = verdict == Verdict::Unknown && self.fault(system, code).is_some();
        if is_malformed { Verdict::No } else { verdict }
    }
}

/// A bare code has no system of its own, and matches in any.
fn contains(parts: &[Codes], system: Option<&str>, code: &str) -> Verdict {
    Verdict::any(parts.iter().map(|part| match (part.system(), system) {
        (Some(one), Some(other)) if !is_same(one, other) => Verdict::No,
        _ => part.contains(system, code),
    }))
}

fn add_systems(parts: &[Codes], systems: &mut Vec<&'static str>) {
    for part in parts {
        if let Codes::Both(first, second) | Codes::Except(first, second) = part {
            add_systems(first, systems);
            add_systems(second, systems);
        }
        systems.extend(part.system());
    }
}

impl Codes {
    #[inline]
    fn system(&self) -> Option<&'static str> {
        match *self {
            Self::Listed(system, _)
            | Self::Caseless(system, _)
            | Self::Unlisted(system)
            | Self::Whole(system)
            | Self::Matching(system, _) => Some(system),
            Self::UnitsLike(_) => Some(ucum::SYSTEM),
            Self::Unknown | Self::Both(..) | Self::Except(..) => None,
        }
    }

    #[inline]
    fn contains(&self, system: Option<&str>, code: &str) -> Verdict {
        match *self {
            Self::Listed(_, codes) => codes
                .binary_search_by(|other| compare(other, code))
                .is_ok()
                .into(),
            Self::Caseless(_, codes) => {
                let lower = || code.bytes().map(|byte| byte.to_ascii_lowercase());
                codes
                    .binary_search_by(|other| other.bytes().cmp(lower()))
                    .is_ok()
                    .into()
            }
            Self::Unlisted(_) | Self::Unknown => Verdict::Unknown,
            Self::Whole(system) => BuiltIn::of(system)
                .map_or(Verdict::Unknown, |system| system.check(code).is_ok().into()),
            Self::Matching(_, regex) => regex
                .matches_whole(code)
                .map_or(Verdict::Unknown, Verdict::from),
            Self::UnitsLike(unit) => match (Scale::parse(code), Scale::parse(unit)) {
                (Some(scale), Some(like)) => match scale.fits(&like) {
                    Ok(()) => Verdict::Yes,
                    Err(Mismatch::Dimensions) => Verdict::No,
                    Err(Mismatch::UnknownUnit) => Verdict::Unknown,
                },
                (None, _) => Verdict::No,
                (_, None) => Verdict::Unknown,
            },
            Self::Both(first, second) => {
                contains(first, system, code).min(contains(second, system, code))
            }
            Self::Except(first, second) => {
                contains(first, system, code).min(contains(second, system, code).negated())
            }
        }
    }
}

/// A Coding, a Quantity, or a primitive, which has no system.
#[derive(Clone, Copy)]
pub struct Coded<'a> {
    pub node: Node<'a>,
    pub system: Option<&'a str>,
    pub code: &'a str,
}

impl<'a> Coded<'a> {
    fn of(node: Node<'a>) -> Option<Self> {
        let (system, code) = match node {
            Node::Primitive(primitive, _) => (None, primitive.text()?),
            Node::Element(element) => {
                let system = element.text_of("system").unwrap_or_default();
                (Some(system), element.text_of("code")?)
            }
        };
        Some(Self { node, system, code })
    }
}

/// Each concept in a node; `None` for a node that a binding does not govern.
#[inline]
pub fn concepts<'a>(node: Node<'a>) -> Option<impl Iterator<Item = Coded<'a>>> {
    let info = node.info();
    let special = match info.model {
        None => info.special,
        Some(_) => ["CodeableConcept", "CodeableReference", "Coding"]
            .into_iter()
            .find(|name| info.is(name))
            .map_or(info.special, Special::named),
    };
    let (mut coded, mut codings) = match (special, node) {
        (Some(Special::CodeableConcept), Node::Element(concept)) => (None, concept.all("coding")),
        (Some(Special::CodeableReference), _) => (None, node.child("concept")?.all("coding")),
        (Some(Special::Coding), _) => (Some(node), Items::NONE),
        _ if ["code", "Quantity", "string", "uri"]
            .iter()
            .any(|name| info.is(name)) =>
        {
            (Some(node), Items::NONE)
        }
        _ => return None,
    };
    let nodes = std::iter::from_fn(move || coded.take().or_else(|| codings.next()));
    Some(nodes.filter_map(Coded::of))
}

impl<'a> Scope<'a> {
    pub(crate) fn has_code(&self, set: &ValueSet, system: Option<&str>, code: &str) -> Verdict {
        let listed = contains(set.codes, system, code);
        if listed != Verdict::Unknown {
            return listed;
        }
        let source = self.knowledge.terminology;
        match source.and_then(|source| source.contains(set.url, system, code)) {
            Some(answer) => answer.into(),
            None => set.rest_has(system, code),
        }
    }

    pub(crate) fn is_member(&self, node: Node<'a>, set: &ValueSet) -> Verdict {
        concepts(node).map_or(Verdict::No, |concepts| {
            Verdict::any(concepts.map(|coded| self.has_code(set, coded.system, coded.code)))
        })
    }
}
