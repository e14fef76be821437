//! What can be told of the codes of a value set that is not at hand in full. It adds checks, and
//! shapes no type.

use std::collections::{BTreeMap, BTreeSet};

use fhirgen_runtime::runtime::codes::BuiltIn;

/// A test of a system and a code, whose answer may be open.
#[derive(Clone, Debug, PartialEq)]
pub enum Sieve {
    Listed(String, BTreeSet<String>),
    /// In lower case, for a system that ignores case.
    Caseless(String, BTreeSet<String>),
    /// Some codes of this system.
    Unlisted(String),
    /// Some codes of any system.
    Unknown,
    /// All codes of a system that the runtime knows.
    Whole(String),
    /// The codes of a system that match a regular expression.
    Matching(String, String),
    /// The UCUM units that convert to this one.
    UnitsLike(String),
    Any(Vec<Sieve>),
    Both(Box<Sieve>, Box<Sieve>),
    Except(Box<Sieve>, Box<Sieve>),
}

impl Sieve {
    pub const NOTHING: Self = Self::Any(Vec::new());

    pub fn listing<'c>(
        codes: impl IntoIterator<Item = (&'c str, &'c str)>,
        is_caseless: impl Fn(&str) -> bool,
    ) -> Self {
        let mut systems: BTreeMap<&str, BTreeSet<String>> = BTreeMap::new();
        for (system, code) in codes {
            systems.entry(system).or_default().insert(code.to_owned());
        }
        Self::any(
            systems
                .into_iter()
                .map(|(system, codes)| match is_caseless(system) {
                    true => Self::Caseless(
                        system.to_owned(),
                        codes.iter().map(|code| code.to_ascii_lowercase()).collect(),
                    ),
                    false => Self::Listed(system.to_owned(), codes),
                }),
        )
    }

    pub fn of_system(system: &str) -> Self {
        match BuiltIn::of(system) {
            Some(built_in) if built_in.is_complete() => Self::Whole(system.to_owned()),
            _ => Self::Unlisted(system.to_owned()),
        }
    }

    pub fn any(sieves: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        for sieve in sieves {
            crate::definition::add_new(&mut parts, sieve.into_parts());
        }
        match <[Self; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Self::Any(parts),
        }
    }

    pub fn both(self, other: Self) -> Self {
        if self == Self::NOTHING || other == Self::NOTHING {
            Self::NOTHING
        } else if self == other {
            self
        } else {
            Self::Both(self.into(), other.into())
        }
    }

    pub fn except(self, other: Self) -> Self {
        // An open answer stays open, whatever else is.
        if self == Self::NOTHING || other == Self::NOTHING || (self.is_open() && other.is_open()) {
            self
        } else {
            Self::Except(self.into(), other.into())
        }
    }

    fn into_parts(self) -> Vec<Self> {
        match self {
            Self::Any(parts) => parts,
            other => vec![other],
        }
    }

    /// For codes that are none of those that `is_settled` takes.
    pub fn without(self, is_settled: &impl Fn(&str, &str) -> bool) -> Self {
        match self {
            Self::Listed(system, mut codes) => {
                codes.retain(|code| !is_settled(&system, code));
                if codes.is_empty() {
                    Self::NOTHING
                } else {
                    Self::Listed(system, codes)
                }
            }
            Self::Any(parts) => Self::any(parts.into_iter().map(|part| part.without(is_settled))),
            Self::Both(first, second) => first.without(is_settled).both(second.without(is_settled)),
            Self::Except(first, second) => {
                first.without(is_settled).except(second.without(is_settled))
            }
            other => other,
        }
    }

    /// This one and all inside it.
    pub fn walk(&self) -> Vec<&Self> {
        let inner = match self {
            Self::Any(parts) => parts.iter().collect(),
            Self::Both(first, second) | Self::Except(first, second) => vec![&**first, second],
            _ => Vec::new(),
        };
        std::iter::once(self)
            .chain(inner.into_iter().flat_map(Self::walk))
            .collect()
    }

    /// Whether it has an answer for every code.
    pub fn is_decided(&self) -> bool {
        !self
            .walk()
            .iter()
            .any(|part| matches!(part, Self::Unlisted(_) | Self::Unknown))
    }

    /// Whether it says no more than which systems are open.
    pub fn is_open(&self) -> bool {
        match self {
            Self::Any(parts) => !parts.is_empty() && parts.iter().all(Self::is_open),
            other => matches!(other, Self::Unlisted(_) | Self::Unknown),
        }
    }

    /// Whether it is plain that no code of this system passes.
    #[cfg(feature = "registry")]
    pub fn excludes(&self, wanted: &str) -> bool {
        match self {
            Self::Listed(system, _)
            | Self::Caseless(system, _)
            | Self::Unlisted(system)
            | Self::Whole(system)
            | Self::Matching(system, _) => system != wanted,
            Self::UnitsLike(_) => BuiltIn::of(wanted) != Some(BuiltIn::Ucum),
            Self::Unknown => false,
            Self::Any(parts) => parts.iter().all(|part| part.excludes(wanted)),
            Self::Both(first, second) => first.excludes(wanted) || second.excludes(wanted),
            Self::Except(first, _) => first.excludes(wanted),
        }
    }
}
