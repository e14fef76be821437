//! Rules as static tables. Base types state theirs this way, and a profile's are assembled into them.
//!
//! Rules about a list, rules about an item, and the tests that pick a slice are three types, so a
//! rule cannot stand where nothing would read it.

use super::statement::Statements;
use crate::runtime::fhirpath::value_set::ValueSet;
use crate::runtime::fhirpath::{Regex, Test};
use crate::runtime::value::format::Format;
use crate::runtime::value::info::{FieldInfo, Rules, TypeInfo};
use crate::runtime::value::literal::Literal;

/// What holds for the items of a field, or of a slice, together.
#[derive(Clone, Copy)]
pub struct ListRules {
    pub min: u32,
    /// `u32::MAX` if there is none.
    pub max: u32,
    pub items: &'static [ItemRule],
    pub slicing: Option<&'static Slicing>,
}

pub const fn between(min: u32, max: u32, items: &'static [ItemRule]) -> ListRules {
    ListRules {
        min,
        max,
        items,
        slicing: None,
    }
}

pub const fn at_least(min: u32, items: &'static [ItemRule]) -> ListRules {
    between(min, u32::MAX, items)
}

pub const fn at_most(max: u32, items: &'static [ItemRule]) -> ListRules {
    between(0, max, items)
}

pub const fn each(items: &'static [ItemRule]) -> ListRules {
    at_least(0, items)
}

pub const fn with_slices(list: ListRules, slicing: &'static Slicing) -> ListRules {
    ListRules {
        slicing: Some(slicing),
        ..list
    }
}

/// What holds for one item.
#[derive(Clone, Copy)]
pub enum ItemRule {
    Child(&'static str, ListRules),
    /// Rules for an item of this type.
    OfType(&'static str, &'static [ItemRule]),
    /// Rules for an item of none of these types.
    OtherThan(&'static [&'static str], &'static [ItemRule]),
    /// Rules for a primitive that has a value.
    IfValue(&'static [ItemRule]),

    /// The item has one of these types.
    Types(&'static [&'static str]),
    /// A primitive has the format of one of these narrower types.
    Formats(&'static [(&'static str, Format)]),
    Fixed(&'static [Literal]),
    Pattern(&'static [Literal]),
    Binding(Strength, &'static ValueSet),
    /// An extension with a relative URL has one of these.
    Parts(&'static [&'static str]),
    /// The item conforms to one of these.
    Profiles(&'static [&'static ProfileInfo]),
    /// The same for profiles that have no part in the item's Rust type.
    Imposed(&'static [&'static ProfileInfo]),
    /// Key, description and test of an invariant that is an error.
    Invariant(&'static str, &'static str, Test),
    /// The same for a warning.
    Warning(&'static str, &'static str, Test),

    /// A reference points at one of these resource types.
    Targets(&'static [&'static str]),
    /// A reference's target conforms to one of these, if any is for its type.
    TargetProfiles(&'static [&'static ProfileInfo]),
    /// A reference's target is in one of these places.
    Aggregation(&'static [AggregationMode]),
    Versioning(VersionRule),

    HasValue,
    HasNoValue,
    /// A primitive has a value, or one of these extensions.
    HasValueOr(&'static [&'static str]),
    MinLength(usize),
    MaxLength(usize),
    MinValue(&'static [Literal]),
    MaxValue(&'static [Literal]),
    MaxDecimalPlaces(u32),
    /// Of an attachment, in bytes.
    MaxSize(u64),
    Matches(&'static Regex),

    /// Key and reason of a rule that cannot be decided.
    Unchecked(&'static str, &'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strength {
    Required,
    Extensible,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AggregationMode {
    Contained,
    Referenced,
    Bundled,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum VersionRule {
    Independent,
    Specific,
}

pub struct Slicing {
    pub rules: SlicingRules,
    pub is_ordered: bool,
    pub slices: &'static [Slice],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SlicingRules {
    Open,
    OpenAtEnd,
    Closed,
}

pub struct Slice {
    pub name: &'static str,
    pub when: Membership,
    /// What the slice's items must then obey.
    pub then: ListRules,
}

/// What puts an item in a slice.
#[derive(Clone, Copy)]
pub enum Membership {
    Passes(&'static [SliceTest]),
    /// The item's index is in this half-open range.
    At(usize, usize),
    /// The item meets all rules of the slice.
    Conforms,
    /// No other slice takes the item.
    Otherwise,
}

#[derive(Clone, Copy)]
pub enum SliceTest {
    /// Some item of the named child passes.
    Any(&'static str, &'static [SliceTest]),
    /// The same, or there is no such child.
    IfPresent(&'static str, &'static [SliceTest]),
    /// The tests do not all pass.
    Not(&'static [SliceTest]),
    /// The reference's target passes.
    Resolved(&'static [SliceTest]),
    Equals(&'static [Literal]),
    HasPattern(&'static [Literal]),
    IsIn(&'static ValueSet),
    HasType(&'static [&'static str]),
    ConformsTo(&'static [&'static ProfileInfo]),
    PointsAt(&'static [&'static str]),
    Undecidable,
}

/// A profile, or one element of a profile that other elements name.
pub struct ProfileInfo {
    pub url: &'static str,
    /// Empty if the definition states none.
    pub version: &'static str,
    pub name: &'static str,
    /// The type that it constrains.
    pub of: &'static str,
    pub rules: Statements,
    pub usage: Usage,
}

impl ProfileInfo {
    /// Tells it from every other, also from another version with its URL.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

/// How a definition is used: where an extension may stand, and what a system has to support.
pub struct Usage {
    pub modifier: bool,
    /// How often it may stand on one element.
    pub max: u32,
    /// Element paths, type names and extension URLs. With no selectors either, any place will do.
    pub contexts: &'static [&'static str],
    /// The text and the test of each context that is given in FHIRPath.
    pub selectors: &'static [(&'static str, Test)],
    /// Rules for the element that has the extension.
    pub host: &'static [ItemRule],
    /// The ids of the elements that are marked must-support.
    pub must_support: &'static [&'static str],
    /// The id of each slice of a choice that is not named after its type, with that type.
    /// With no type, the id has a slice's name but stands for the whole element.
    pub type_slices: &'static [(&'static str, &'static str)],
}

pub const ANYWHERE: Usage = Usage {
    modifier: false,
    max: u32::MAX,
    contexts: &[],
    selectors: &[],
    host: &[],
    must_support: &[],
    type_slices: &[],
};

/// The rules of a base type.
pub struct TypeRules(pub &'static [ItemRule]);

impl TypeRules {
    /// The only rule is ele-1.
    pub const fn ask_only_for_content(&self) -> bool {
        matches!(self.0, [ItemRule::Invariant(key, ..)] if matches!(key.as_bytes(), b"ele-1"))
    }
}

impl TypeInfo {
    pub const fn with(mut self, rules: &'static TypeRules) -> Self {
        self.has_invariants |= !rules.ask_only_for_content();
        self.rules = Rules::new(rules);
        self
    }
}

impl FieldInfo {
    pub const fn with(mut self, rules: &'static ListRules) -> Self {
        self.rules = Rules::new(rules);
        self
    }
}
