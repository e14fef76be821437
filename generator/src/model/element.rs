//! An element as a profile has it: cardinality, types, slices, values, bindings and invariants.

use std::rc::Rc;

use super::rules::Rule;
use crate::definition::{Binding, Datum, Identity, Limits, Max, SlicingRules};
use crate::fhirpath::typed::Expr;

pub struct Profile {
    pub identity: Identity,
    pub type_name: String,
    /// The profiles that it builds on and that are at hand, nearest first.
    pub ancestors: Vec<String>,
    pub root: Element,
    pub rules: Vec<Rule>,
    pub must_support: Vec<String>,
    pub usage: Usage,
}

/// Where an extension may stand, and where a profile applies unasked.
#[derive(Default)]
pub struct Usage {
    /// A guide demands it of every resource of its type.
    pub is_global: bool,
    pub is_modifier: bool,
    /// Anywhere, if empty.
    pub contexts: Vec<String>,
    pub host: Vec<Rule>,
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
    pub flags: Flags,
    /// One for each allowed type.
    pub variants: Vec<Variant>,
    /// The base type allows more types than those of `variants`.
    pub narrows_types: bool,
    pub invariants: Vec<Rc<Invariant>>,
    pub slicing: Option<Slicing>,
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
    /// The item conforms to one of these.
    pub profiles: Vec<String>,
    /// The base type has the same profiles here.
    pub inherits_profiles: bool,
    /// The resource types that a reference may point at; any, if empty.
    pub targets: Vec<String>,
    pub target_profiles: Vec<String>,
    pub fixed: Option<Datum>,
    pub pattern: Option<Datum>,
    pub limits: Limits,
    pub binding: Option<Binding>,
    pub invariants: Vec<Rc<Invariant>>,
    /// Key and reason of each rule that cannot be decided.
    pub unchecked: Vec<(&'static str, String)>,
    /// Empty where the profile says nothing of the inside.
    pub children: Vec<Element>,
}

#[derive(Clone, Debug)]
pub struct Slicing {
    pub rules: SlicingRules,
    pub is_ordered: bool,
    pub slices: Vec<Slice>,
    /// Telling the slices apart may need data that is not at hand.
    pub may_be_undecided: bool,
}

#[derive(Clone, Debug)]
pub struct Slice {
    pub name: String,
    /// What puts an item in the slice.
    pub tests: Vec<Rule>,
    pub element: Element,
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
    /// The typed expression, or why there is none.
    pub compiled: Result<Expr, String>,
}

impl PartialEq for Invariant {
    fn eq(&self, other: &Self) -> bool {
        (&self.key, &self.expression, self.is_warning)
            == (&other.key, &other.expression, other.is_warning)
    }
}

impl Element {
    /// This element and all inside it, slices included.
    pub fn walk(&self) -> Vec<&Self> {
        let children = self.variants.iter().flat_map(|variant| &variant.children);
        let slices = self
            .slicing
            .iter()
            .flat_map(|slicing| &slicing.slices)
            .map(|slice| &slice.element);
        std::iter::once(self)
            .chain(children.chain(slices).flat_map(Self::walk))
            .collect()
    }
}

impl Slicing {
    /// How many items the slices need together.
    pub fn needed(&self) -> u32 {
        self.slices
            .iter()
            .fold(0, |sum, slice| sum.saturating_add(slice.element.min))
    }
}

impl Variant {
    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }
}
