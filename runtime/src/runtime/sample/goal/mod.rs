//! Steers a draft towards meeting an invariant, or breaking it.
//!
//! The generator writes each invariant as a goal in a small language. That only suggests what to
//! change, and may be rough: the invariant's compiled function judges each suggestion.

mod arithmetic;
mod collections;
mod compare;
mod evaluate;
mod parse;
mod pursue;
mod refute;

use std::collections::HashMap;

use arithmetic::Operation;

use super::draft::Id;
use super::instance::Obligation;
use crate::runtime::codes::table::fingerprint;
use crate::runtime::fhirpath::Regex;
use crate::runtime::validate::registry::Registry;

/// Gives items of the draft, or texts. Numbers and booleans are texts too.
#[derive(Debug, PartialEq)]
pub enum Term {
    This,
    Context,
    Resource,
    RootResource,
    Extension,
    Literal(String),
    Child(Box<Term>, String),
    Children(Box<Term>),
    Descendants(Box<Term>),
    Where(Box<Term>, Box<Condition>),
    Select(Box<Term>, Box<Term>),
    Repeat(Box<Term>, Box<Term>),
    OfType(Box<Term>, String),
    InSlice(Box<Term>, String),
    Union(Vec<Term>),
    First(Box<Term>),
    Last(Box<Term>),
    Tail(Box<Term>),
    Distinct(Box<Term>),
    Resolve(Box<Term>),
    Count(Box<Term>),
    Length(Box<Term>),
    Computed(Operation, Box<Term>, Box<Term>),
    Today,
    /// What the language lacks, with the paths that it reads.
    Other(Vec<Term>),
}

#[derive(Debug, PartialEq)]
pub enum Condition {
    Constant(bool),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
    Same(Box<Condition>, Box<Condition>),
    Exists(Term),
    All(Term, Box<Condition>),
    HasValue(Term),
    Is(Term, String),
    Compare(Relation, Term, Term),
    In(Term, Term),
    IsDistinct(Term),
    Matches(Term, Pattern),
    Has(Place, Term, Term),
    /// With the system and the code of some members.
    MemberOf(Term, Vec<(String, String)>),
    ConformsTo(Term, String),
    Other(Term),
}

impl Term {
    /// A count, or a sum of counts and numbers.
    fn is_count(&self) -> bool {
        match self {
            Self::Count(_) => true,
            Self::Computed(Operation::Plus, left, right) => left.is_count() || right.is_count(),
            _ => false,
        }
    }

    fn is_opaque(&self) -> bool {
        match self {
            Self::Other(_) => true,
            Self::Computed(_, left, right) => left.is_opaque() || right.is_opaque(),
            Self::Count(inner) | Self::Length(inner) => inner.is_opaque(),
            _ => false,
        }
    }
}

impl Condition {
    /// Whether it is a test of something that the language lacks.
    fn is_opaque(&self) -> bool {
        match self {
            Self::Not(inner) => inner.is_opaque(),
            _ => self.operands().iter().any(|term| term.is_opaque()),
        }
    }

    fn operands(&self) -> Vec<&Term> {
        match self {
            Self::Constant(_) | Self::Not(_) | Self::And(..) | Self::Or(..) | Self::Same(..) => {
                Vec::new()
            }
            Self::Exists(term)
            | Self::All(term, _)
            | Self::HasValue(term)
            | Self::Is(term, _)
            | Self::IsDistinct(term)
            | Self::Matches(term, _)
            | Self::MemberOf(term, _)
            | Self::ConformsTo(term, _)
            | Self::Other(term) => vec![term],
            Self::Compare(_, left, right) | Self::In(left, right) | Self::Has(_, left, right) => {
                vec![left, right]
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Equal,
    Less,
    LessOrEqual,
}

/// Where one text stands in another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Start,
    End,
    Anywhere,
}

pub struct Pattern {
    regex: &'static Regex,
    is_whole: bool,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.regex.pattern() == other.regex.pattern() && self.is_whole == other.is_whole
    }
}

impl std::fmt::Debug for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.regex.pattern().fmt(f)
    }
}

/// What the variables stand for.
#[derive(Clone, Copy)]
pub struct Focus {
    this: Id,
    context: Id,
    extension: Option<Id>,
}

impl Focus {
    fn on(self, this: Id) -> Self {
        Self { this, ..self }
    }
}

pub struct Goal {
    condition: Condition,
    /// It reads nothing outside its element.
    pub is_local: bool,
    /// It looks at the target of a reference.
    pub resolves: bool,
    /// Parts of it can only be met by trial.
    pub is_opaque: bool,
    /// It may not mean the same as the invariant, so nothing follows from it.
    is_rough: bool,
}

/// By an invariant's key and the fingerprint of its description, which two may share.
pub struct Goals(HashMap<String, HashMap<u32, Vec<Goal>>>);

impl Goals {
    pub fn of(registry: &'static Registry) -> Self {
        let mut goals: HashMap<_, HashMap<_, Vec<_>>> = HashMap::new();
        let registries = std::iter::once(registry).chain(registry.parents.iter().copied());
        for line in registries.flat_map(|registry| registry.goals.lines()) {
            if let Some(((key, fingerprint), condition)) = parse::line(line) {
                let same = goals
                    .entry(key)
                    .or_default()
                    .entry(fingerprint)
                    .or_default();
                same.push(Goal {
                    condition,
                    is_local: [
                        "%resource",
                        "%rootResource",
                        "%extension",
                        "(resolve",
                        "(conformsTo",
                        "(slice",
                    ]
                    .iter()
                    .all(|word| !line.contains(word)),
                    resolves: line.contains("(resolve"),
                    is_opaque: line.contains("(other"),
                    is_rough: line.ends_with(" rough"),
                });
            }
        }
        Self(goals)
    }

    pub fn find(&self, obligation: &Obligation) -> &[Goal] {
        let of_key = self.0.get(obligation.key);
        let goals = of_key.and_then(|goals| goals.get(&fingerprint(obligation.human)));
        goals.map_or(&[], Vec::as_slice)
    }
}
