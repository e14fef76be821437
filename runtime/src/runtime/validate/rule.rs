//! Rules as static tables. Base types and profiles both state theirs this way.

use super::value_set::ValueSet;
use crate::runtime::fhirpath::{Regex, Scope};
use crate::runtime::model::literal::Literal;
use crate::runtime::model::untyped::Schema;

/// A compiled FHIRPath expression, run on the scope's focus.
pub type Test = for<'a> fn(&Scope<'a>) -> bool;

#[derive(Clone, Copy)]
pub enum Rule {
    /// Rules for the named child: for its list as a whole, and for each item.
    Child(&'static str, &'static [Rule]),
    Min(usize),
    Max(usize),
    Sliced(Slicing, &'static [Slice]),
    /// The items of a sliced list follow the order of the slices.
    Ordered,
    /// The item has one of these types.
    Types(&'static [&'static str]),
    /// Rules for items of one type.
    OfType(&'static str, &'static [Rule]),
    Fixed(&'static [Literal]),
    Pattern(&'static [Literal]),
    Binding(Strength, &'static ValueSet),
    /// A reference points at one of these resource types.
    Targets(&'static [&'static str]),
    /// A reference's target conforms to one of these, if any is for its type.
    TargetProfiles(&'static [&'static ProfileInfo]),
    /// The item conforms to one of these.
    Profiles(&'static [&'static ProfileInfo]),
    /// The value conforms to this one too, which has no part in its type.
    Imposed(&'static ProfileInfo),
    /// Key, description and test of an invariant that is an error.
    Invariant(&'static str, &'static str, Test),
    /// The same for a warning.
    Advice(&'static str, &'static str, Test),
    /// Among the rules for an extension's host: it is one of the places where the extension may stand.
    Context(&'static str, Test),
    HasValue,
    MinLength(usize),
    MaxLength(usize),
    MinValue(&'static [Literal]),
    MaxValue(&'static [Literal]),
    Matches(&'static Regex),
    /// Key and reason of a rule that cannot be decided.
    Unchecked(&'static str, &'static str),
    /// In a discriminator: some item of the named child passes.
    Any(&'static str, &'static [Rule]),
    /// In a discriminator: the rules do not all pass.
    Not(&'static [Rule]),
    /// In a discriminator: the reference's target passes.
    Resolved(&'static [Rule]),
    /// In a discriminator: the item's index is in this half-open range.
    At(usize, usize),
    /// In a discriminator: the item passes all rules of its slice.
    Conforms,
    /// In a discriminator: no other slice takes the item.
    Otherwise,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slicing {
    Open,
    OpenAtEnd,
    Closed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strength {
    Required,
    Extensible,
}

#[derive(Clone, Copy)]
pub struct Slice {
    pub name: &'static str,
    /// What puts an item in the slice.
    pub when: &'static [Rule],
    /// What the slice's items must then obey.
    pub then: &'static [Rule],
}

pub struct ProfileInfo {
    pub url: &'static str,
    /// Empty if the definition states none.
    pub version: &'static str,
    pub name: &'static str,
    /// The type that it constrains.
    pub of: &'static str,
    pub rules: &'static [Rule],
    pub usage: Usage,
}

impl ProfileInfo {
    /// Whether a canonical URL can mean this version. A patch release changes no rule.
    pub fn is_version_of(&self, canonical: &str) -> bool {
        let wanted = canonical
            .split_once('|')
            .filter(|_| !self.version.is_empty());
        wanted.is_none_or(|(_, wanted)| {
            wanted
                .split('.')
                .zip(self.version.split('.'))
                .take(2)
                .all(|(wanted, own)| wanted == own)
        })
    }
}

/// Where an extension may stand.
pub struct Usage {
    pub modifier: bool,
    /// Element paths, type names and extension URLs; anywhere, if `host` has no context either.
    pub contexts: &'static [&'static str],
    /// Rules for the element that has the extension.
    pub host: &'static [Rule],
}

pub const ANYWHERE: Usage = Usage {
    modifier: false,
    contexts: &[],
    host: &[],
};

/// The definitions that a crate knows by URL.
pub struct Registry {
    pub schema: &'static Schema,
    /// Profiles and extensions, sorted by URL.
    pub profiles: &'static [&'static ProfileInfo],
    /// The profiles that hold for every resource of their type.
    pub globals: &'static [&'static ProfileInfo],
    /// The registries of the crates that this one builds on.
    pub parents: &'static [&'static Registry],
}

impl Registry {
    /// Finds a definition by its URL, with or without `|version`.
    pub fn find(&self, canonical: &str) -> Option<&'static ProfileInfo> {
        let url = canonical.split('|').next()?;
        match self
            .profiles
            .binary_search_by_key(&url, |profile| profile.url)
        {
            Ok(index) => Some(self.profiles[index]),
            Err(_) => self.parents.iter().find_map(|parent| parent.find(url)),
        }
    }
}
