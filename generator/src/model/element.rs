//! An element as a profile has it: its cardinality, types and slices, and its constraints.

use std::rc::Rc;

use super::account::{Constraint, Invariant, Outcome, Rule};
use super::logical::FieldForm;
use super::table::{self, ItemRule, Membership, Need, SliceTest};
use crate::definition::{Datum, Discriminator, Identity, Max, SlicingRules, Strength};
use crate::load::Lineage;
use crate::load::cross_version::Owner;

pub struct Profile {
    /// What the catalog and other profiles know this version by.
    pub key: String,
    pub identity: Identity,
    pub lineage: Lineage,
    /// See [`History::is_mended`](crate::snapshot::History::is_mended).
    pub is_mended: bool,
    pub type_name: String,
    /// The profiles that it builds on and that are at hand, nearest first.
    pub ancestors: Vec<String>,
    pub root: Element,
    /// The table of the root's constraints, and of all inside it.
    pub rules: Vec<ItemRule>,
    pub must_support: Vec<String>,
    pub usage: Usage,
}

/// Where an extension may stand, and where a profile applies unasked.
#[derive(Clone, Default)]
pub struct Usage {
    /// A guide demands it of every resource of its type.
    pub is_global: bool,
    pub is_modifier: bool,
    /// How often it may stand on one element.
    pub max: Option<u32>,
    /// Paths, type names and extension URLs. With no selectors either, any place will do.
    pub contexts: Vec<String>,
    /// The contexts that are given in FHIRPath.
    pub selectors: Vec<Rc<Invariant>>,
    /// Both kinds as text, also where one cannot be checked and so no place is refused. With none, any place will do.
    pub stated_contexts: Vec<String>,
    /// What holds for the element that has the extension.
    pub host: Vec<Constraint>,
    /// Their table.
    pub host_rules: Vec<ItemRule>,
}

impl Usage {
    /// Those of its contexts, and those about the element that has the extension.
    pub fn invariants(&self) -> impl Iterator<Item = &Rc<Invariant>> {
        let of_host = self
            .host
            .iter()
            .filter_map(|constraint| constraint.rule.invariant());
        self.selectors.iter().chain(of_host)
    }
}

/// A field of a type, or a slice of one.
#[derive(Clone, Debug)]
pub struct Element {
    pub id: String,
    /// Without `[x]`.
    pub name: String,
    pub short: String,
    pub min: u32,
    pub max: Max,
    /// How many its Rust type holds. A slice's type holds what its discriminators look at.
    pub held_min: u32,
    pub held_max: Max,
    /// Those of its type slices count as its own.
    pub flags: Flags,
    /// What is marked must-support of it and its type slices.
    pub supported: Vec<Supported>,
    /// How a logical model has it written.
    pub form: FieldForm,
    /// What holds for its items of any type.
    pub constraints: Vec<Constraint>,
    /// One for each allowed type.
    pub variants: Vec<Variant>,
    pub slicing: Option<Slicing>,
}

#[derive(Clone, Debug)]
pub struct Supported {
    pub id: String,
    /// For a type slice.
    pub type_name: Option<String>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Flags {
    pub must_support: bool,
    pub is_modifier: bool,
    pub is_summary: bool,
}

/// What holds for the items of one type.
#[derive(Clone, Debug, Default)]
pub struct Variant {
    pub type_name: String,
    pub constraints: Vec<Constraint>,
    /// The main binding, also where it is too weak to be a constraint.
    pub binding: Option<(Strength, String)>,
    /// The base type has the same profiles here.
    pub inherits_profiles: bool,
    /// It is a reference, and the base type allows more targets.
    pub narrows_targets: bool,
    /// The patterns among its constraints that shape no type.
    pub retained_patterns: Vec<Datum>,
    /// It is a cross-version extension, for an element of this.
    pub carries: Option<Owner>,
    /// Empty where the profile says nothing of the inside.
    pub children: Vec<Element>,
}

#[derive(Clone, Debug)]
pub struct Slicing {
    pub discriminators: Vec<Discriminator>,
    /// Those that shape its type.
    pub rules: SlicingRules,
    /// The strictest that it has or inherits.
    pub checked_rules: SlicingRules,
    pub is_ordered: bool,
    pub slices: Vec<Slice>,
    /// Telling the slices apart may need data that is not at hand.
    pub may_be_undecided: bool,
}

#[derive(Clone, Debug)]
pub struct Slice {
    pub name: String,
    pub membership: Membership,
    pub element: Element,
}

impl Profile {
    /// The version that data names it by, if the URL alone leads to another.
    pub fn pin(&self) -> Option<&str> {
        let version = self.lineage.version.as_str();
        (self.key != self.identity.url && !version.is_empty()).then_some(version)
    }

    pub fn needs(&self) -> Vec<Need<'_>> {
        let of_selectors = self.usage.selectors.iter().flat_map(table::invariant_needs);
        of_selectors
            .chain(table::needs(&self.usage.host_rules))
            .chain(table::needs(&self.rules))
            .collect()
    }
}

impl Element {
    /// An element that says nothing but these constraints.
    pub fn with_constraints(id: &str, constraints: Vec<Constraint>) -> Self {
        Self {
            id: id.to_owned(),
            name: String::new(),
            short: String::new(),
            min: 0,
            max: Max::Many,
            held_min: 0,
            held_max: Max::Many,
            flags: Flags::default(),
            supported: Vec::new(),
            form: FieldForm::default(),
            constraints,
            variants: Vec::new(),
            slicing: None,
        }
    }

    /// This element and all inside it, slices included.
    pub fn walk(&self) -> Vec<&Self> {
        let children = self.variants.iter().flat_map(|variant| &variant.children);
        let slices = self.slices().iter().map(|slice| &slice.element);
        std::iter::once(self)
            .chain(children.chain(slices).flat_map(Self::walk))
            .collect()
    }

    pub fn slices(&self) -> &[Slice] {
        self.slicing.as_ref().map_or(&[], |slicing| &slicing.slices)
    }

    /// Its constraints, with those of its variants.
    pub fn all_constraints(&self) -> impl Iterator<Item = &Constraint> {
        let of_variants = self
            .variants
            .iter()
            .flat_map(|variant| &variant.constraints);
        self.constraints.iter().chain(of_variants)
    }

    /// Whether the base type allows more types than those of `variants`.
    pub fn narrows_types(&self) -> bool {
        let held = self
            .variants
            .iter()
            .map(|variant| variant.type_name.clone());
        let rule = Rule::Types(held.collect());
        self.constraints
            .iter()
            .any(|constraint| constraint.rule == rule)
    }

    /// Rust has a holder for none, one, at most one, at least one, and any number.
    pub fn outcome_of_count(&self) -> Outcome {
        let has_holder = self.min <= 1 && matches!(self.max, Max::ZERO | Max::ONE | Max::Many);
        let is_held = self.min <= self.held_min && self.max == self.held_max;
        let is_free = self.min == 0 && self.max == Max::Many;
        Outcome::typed_if(has_holder && is_held && (is_free || self.slicing.is_none()))
    }
}

impl Slicing {
    /// How many items the slices need together.
    pub fn needed(&self, min: fn(&Element) -> u32) -> u32 {
        let counts = self.slices.iter().map(|slice| min(&slice.element));
        counts.fold(0, u32::saturating_add)
    }

    pub fn outcome(&self) -> Outcome {
        let mut tests = self.slices.iter().flat_map(|slice| slice.membership.walk());
        let reason = tests.find_map(|test| match test {
            SliceTest::Undecidable(reason) => Some(reason.clone()),
            _ => None,
        });
        reason.map_or(Outcome::Checked, Outcome::CheckedInPart)
    }
}

/// The constraints that shape a Rust type.
impl Variant {
    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn fixed(&self) -> Option<&Datum> {
        self.constraints
            .iter()
            .find_map(|constraint| match constraint {
                Constraint {
                    rule: Rule::Fixed(value),
                    outcome: Outcome::Typed,
                } => Some(value),
                _ => None,
            })
    }

    /// The value set whose enum holds the code.
    pub fn enumeration(&self) -> Option<&str> {
        self.constraints
            .iter()
            .find_map(|constraint| match constraint {
                Constraint {
                    rule: Rule::Binding(_, url),
                    outcome: Outcome::Typed,
                } if self.type_name == "code" => Some(url.as_str()),
                _ => None,
            })
    }

    pub fn pattern(&self) -> Option<&Datum> {
        self.enforced().find_map(|rule| match rule {
            Rule::Pattern(value) if !self.retained_patterns.contains(value) => Some(value),
            _ => None,
        })
    }

    pub fn profiles(&self) -> &[String] {
        let found = self.enforced().find_map(|rule| match rule {
            Rule::Profiles(urls) => Some(&urls[..]),
            _ => None,
        });
        found.unwrap_or_default()
    }

    /// The resource types that a reference may point at; any, if empty.
    pub fn targets(&self) -> &[String] {
        let found = self.enforced().find_map(|rule| match rule {
            Rule::Targets(names) => Some(&names[..]),
            _ => None,
        });
        found.unwrap_or_default()
    }

    fn enforced(&self) -> impl Iterator<Item = &Rule> {
        let enforced = self
            .constraints
            .iter()
            .filter(|constraint| constraint.outcome.why_unchecked().is_none());
        enforced.map(|constraint| &constraint.rule)
    }
}
