//! The account of a profile: each constraint that it states, and what becomes of it.
//!
//! Types, rule tables, rustdoc, `explain` and `diff` all read these constraints. None of them
//! decides by itself that a rule does not count.

use std::fmt;
use std::rc::Rc;

use crate::definition::{Datum, Limit, Strength};
use crate::fhirpath::typed::Expr;

#[derive(Clone, Debug)]
pub struct Constraint {
    pub rule: Rule,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// The profile's Rust type enforces it. A base value has not been through that type, so the
    /// rule has a check too.
    Typed,
    Checked,
    /// It has a check, which may have to report "not checked", for this reason.
    CheckedInPart(String),
    /// Data that meets it is reported as not checked, for this reason.
    NotChecked(String),
    /// It makes no sense where it stands, for this reason. Generation warns, and data that meets
    /// it is reported as not checked.
    Refused(String),
}

/// What is asked of one item.
#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    /// It has one of these types.
    Types(Vec<String>),
    /// It has the format of one of these primitive types.
    Formats(Vec<String>),
    Fixed(Datum),
    Pattern(Datum),
    Binding(Strength, String),
    /// An extension with a relative URL has one of these.
    Parts(Vec<String>),
    /// It conforms to one of these profiles.
    Profiles(Vec<String>),
    /// The same for profiles, types and named elements that have no part in its Rust type.
    Imposed(Vec<String>),
    Invariant(Rc<Invariant>),
    /// It refers to one of these resource types.
    Targets(Vec<String>),
    TargetProfiles(Vec<String>),
    Limit(Limit),

    /// The rule holds for a primitive's value, if it has one.
    OfValue(Box<Rule>),
}

#[derive(Debug)]
pub struct Invariant {
    pub key: String,
    pub human: String,
    pub is_warning: bool,
    pub expression: String,
    /// Why the expression is not the published one.
    pub erratum: Option<&'static str>,
    /// The element's type, if it has only one and that is a struct.
    pub focus: Option<String>,
    /// It stands on the root of a resource, which is then `%resource` too.
    pub is_on_resource: bool,
    /// The typed expression, or why there is none.
    pub compiled: Result<Expr, String>,
}

impl PartialEq for Invariant {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
            && self.expression == other.expression
            && self.is_warning == other.is_warning
    }
}

impl Outcome {
    pub fn typed_if(is_typed: bool) -> Self {
        if is_typed { Self::Typed } else { Self::Checked }
    }

    /// Why the rule has no check, if it has none.
    pub fn why_unchecked(&self) -> Option<&str> {
        match self {
            Self::Typed | Self::Checked | Self::CheckedInPart(_) => None,
            Self::NotChecked(reason) | Self::Refused(reason) => Some(reason),
        }
    }
}

impl Rule {
    pub fn with(self, outcome: Outcome) -> Constraint {
        Constraint {
            rule: self,
            outcome,
        }
    }

    /// The key of the issues that it gives.
    pub fn key(&self) -> &str {
        match self {
            Self::Types(_) => "type",
            Self::Formats(_) => "format",
            Self::Fixed(_) => "fixed",
            Self::Pattern(_) => "pattern",
            Self::Binding(..) => "binding",
            Self::Parts(_) => "slicing",
            Self::Profiles(_) | Self::Imposed(_) => "profile",
            Self::Invariant(invariant) => &invariant.key,
            Self::Targets(_) | Self::TargetProfiles(_) => "reference",
            Self::Limit(limit) => limit.key(),
            Self::OfValue(rule) => rule.key(),
        }
    }

    /// Its name and its content, for people.
    pub fn describe(&self) -> (String, String) {
        let (name, content) = match self {
            Self::Types(names) => ("types", names.join(" | ")),
            Self::Formats(names) => ("format", names.join(" | ")),
            Self::Fixed(value) => ("fixed", value.to_string()),
            Self::Pattern(value) => ("pattern", value.to_string()),
            Self::Binding(strength, url) => ("binding", format!("{} {url}", strength.code())),
            Self::Parts(urls) => ("parts", urls.join(" | ")),
            Self::Profiles(urls) => ("profiles", urls.join(" | ")),
            Self::Imposed(urls) => ("imposed profiles", urls.join(" | ")),
            Self::Targets(names) => ("targets", names.join(" | ")),
            Self::TargetProfiles(urls) => ("target profiles", urls.join(" | ")),
            Self::Limit(limit) => limit.describe(),
            Self::Invariant(invariant) => {
                let kind = if invariant.is_warning {
                    " (warning)"
                } else {
                    ""
                };
                return (
                    format!("invariant {}", invariant.key),
                    format!("{}{kind}", invariant.expression),
                );
            }
            Self::OfValue(rule) => {
                let (name, content) = rule.describe();
                return (format!("{name} of the value"), content);
            }
        };
        (name.to_owned(), content)
    }

    pub fn invariant(&self) -> Option<&Rc<Invariant>> {
        if let Self::OfValue(rule) = self {
            rule.invariant()
        } else if let Self::Invariant(invariant) = self {
            Some(invariant)
        } else {
            None
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, content) = self.describe();
        write!(f, "{name}: {content}")
    }
}

impl From<Rc<Invariant>> for Constraint {
    fn from(invariant: Rc<Invariant>) -> Self {
        let outcome = match &invariant.compiled {
            Ok(_) => Outcome::Checked,
            Err(cause) => Outcome::NotChecked(format!("{} ({cause})", invariant.human)),
        };
        Rule::Invariant(invariant).with(outcome)
    }
}
