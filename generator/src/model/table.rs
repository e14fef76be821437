//! The account as tables for the runtime. Each constraint becomes a check or a "not checked",
//! unless the base type or the slicing entry has the very same one.

use std::rc::Rc;

use super::account::{Constraint, Invariant, Rule};
use super::build::Builder;
use super::element::{Element, Slice, Variant};
use crate::definition::{Datum, Limit, Max, SlicingRules, Strength};
use crate::fhirpath::typed::Kind;

/// What holds for the items of a field, or of a slice, together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ListRules {
    pub min: u32,
    pub max: Option<u32>,
    pub items: Vec<ItemRule>,
    pub slicing: Option<SlicingTable>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemRule {
    Child(String, ListRules),
    OfType(String, Vec<ItemRule>),
    /// Rules for an item of none of these types.
    OtherThan(Vec<String>, Vec<ItemRule>),
    Check(Rule),
    /// A key and a reason.
    Unchecked(String, String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct SlicingTable {
    pub rules: SlicingRules,
    pub is_ordered: bool,
    pub slices: Vec<SliceRules>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SliceRules {
    pub name: String,
    pub when: Membership,
    pub then: ListRules,
}

/// What puts an item in a slice.
#[derive(Clone, Debug, PartialEq)]
pub enum Membership {
    Passes(Vec<SliceTest>),
    /// Its index is from the first, and below the second.
    At(u32, Max),
    /// It meets all rules of the slice.
    Conforms,
    /// No other slice takes it.
    Otherwise,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SliceTest {
    /// Some item of the named child passes.
    Any(String, Vec<SliceTest>),
    /// The same, or there is no such child.
    IfPresent(String, Vec<SliceTest>),
    Not(Vec<SliceTest>),
    Resolved(Vec<SliceTest>),
    Equals(Datum),
    HasPattern(Datum),
    IsIn(String),
    HasType(Vec<String>),
    ConformsTo(Vec<String>),
    PointsAt(Vec<String>),
    /// With the reason.
    Undecidable(String),
}

impl Builder<'_> {
    pub(super) fn list_rules(&self, element: &Element) -> ListRules {
        let items = match element.max {
            Max::ZERO => Vec::new(),
            _ => self.item_rules(element),
        };
        self.with_count_and_slices(element, items)
    }

    fn with_count_and_slices(&self, element: &Element, items: Vec<ItemRule>) -> ListRules {
        let needed = element
            .slicing
            .as_ref()
            .map_or(0, |slicing| slicing.needed(|slice| slice.min));
        let mut list = ListRules {
            // A minimum that the slices account for would be reported twice.
            min: if element.min > needed { element.min } else { 0 },
            max: match element.max {
                Max::Count(max) => Some(max),
                Max::Many => None,
            },
            items,
            slicing: None,
        };
        list.slicing = element.slicing.as_ref().map(|slicing| SlicingTable {
            rules: slicing.checked_rules,
            is_ordered: slicing.is_ordered,
            slices: slicing
                .slices
                .iter()
                .map(|slice| self.slice_rules(slice, &list))
                .collect(),
        });
        list
    }

    /// `entry` holds for every item of the list already.
    fn slice_rules(&self, slice: &Slice, entry: &ListRules) -> SliceRules {
        let mut then = match slice.membership {
            // Its rules tell its items, even if it may have none.
            Membership::Conforms => {
                self.with_count_and_slices(&slice.element, self.item_rules(&slice.element))
            }
            _ => self.list_rules(&slice.element),
        };
        if then.max == entry.max {
            then.max = None;
        }
        then.items = subtract(then.items, &entry.items);
        then.items.retain(|rule| !slice.membership.implies(rule));
        SliceRules {
            name: slice.name.clone(),
            when: slice.membership.clone(),
            then,
        }
    }

    pub(super) fn item_rules(&self, element: &Element) -> Vec<ItemRule> {
        let mut rules = checks(&element.constraints);
        let is_only_type = element.variants.len() == 1 && !element.narrows_types();
        for variant in &element.variants {
            let of_variant = self.variant_rules(variant);
            let is_descendant = |other: &&String| {
                **other != variant.type_name
                    && self.types.derives(other, &variant.type_name)
                    && self.types.is_resource(other)
            };
            let others = element.variants.iter().map(|other| &other.type_name);
            let descendants: Vec<String> = others.filter(is_descendant).cloned().collect();
            if is_only_type || of_variant.is_empty() {
                rules.extend(of_variant);
            } else if descendants.is_empty() {
                rules.push(ItemRule::OfType(variant.type_name.clone(), of_variant));
            } else {
                rules.push(ItemRule::OtherThan(descendants, of_variant));
            }
        }
        rules
    }

    fn variant_rules(&self, variant: &Variant) -> Vec<ItemRule> {
        let mut rules = checks(&variant.constraints);
        if !variant.children.is_empty() {
            let children = variant
                .children
                .iter()
                .map(|child| ItemRule::Child(child.name.clone(), self.list_rules(child)));
            rules.extend(subtract(
                children.collect(),
                &self.type_rules(&variant.type_name),
            ));
        }
        rules
    }
}

pub fn checks(constraints: &[Constraint]) -> Vec<ItemRule> {
    let check = |Constraint { rule, outcome }: &Constraint| match outcome.why_unchecked() {
        Some(reason) => ItemRule::Unchecked(rule.key().to_owned(), reason.to_owned()),
        None => ItemRule::Check(rule.clone()),
    };
    constraints.iter().map(check).collect()
}

/// The rules that `known` does not already state.
fn subtract(rules: Vec<ItemRule>, known: &[ItemRule]) -> Vec<ItemRule> {
    let remainder = |rule: ItemRule| match rule {
        _ if known.contains(&rule) => None,
        ItemRule::Child(name, list) => {
            let same = known.iter().find_map(|other| match other {
                ItemRule::Child(other, list) if *other == name => Some(list),
                _ => None,
            });
            let list = list.without(same.unwrap_or(&ListRules::default()));
            (!list.is_empty()).then_some(ItemRule::Child(name, list))
        }
        ItemRule::OfType(name, rules) => {
            let same = known.iter().find_map(|other| match other {
                ItemRule::OfType(other, rules) if *other == name => Some(&rules[..]),
                _ => None,
            });
            let rules = subtract(rules, same.unwrap_or_default());
            (!rules.is_empty()).then_some(ItemRule::OfType(name, rules))
        }
        ItemRule::OtherThan(..) | ItemRule::Check(_) | ItemRule::Unchecked(..) => Some(rule),
    };
    rules.into_iter().filter_map(remainder).collect()
}

impl ListRules {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn without(self, known: &Self) -> Self {
        Self {
            min: if self.min == known.min { 0 } else { self.min },
            max: if self.max == known.max {
                None
            } else {
                self.max
            },
            items: subtract(self.items, &known.items),
            slicing: if self.slicing == known.slicing {
                None
            } else {
                self.slicing
            },
        }
    }

    pub fn needs(&self) -> Vec<Need<'_>> {
        let mut found = needs(&self.items);
        for slice in self.slicing.iter().flat_map(|slicing| &slicing.slices) {
            found.extend(slice.when.walk().into_iter().flat_map(SliceTest::needs));
            found.extend(slice.then.needs());
        }
        found
    }
}

impl Membership {
    /// Its tests, and all inside them.
    pub fn walk(&self) -> Vec<&SliceTest> {
        match self {
            Self::Passes(tests) => tests.iter().flat_map(SliceTest::walk).collect(),
            Self::At(..) | Self::Conforms | Self::Otherwise => Vec::new(),
        }
    }

    /// Whether every item of the slice is known to pass the rule.
    fn implies(&self, rule: &ItemRule) -> bool {
        let (Self::Passes(tests), ItemRule::Check(rule)) = (self, rule) else {
            return false;
        };
        tests.iter().any(|test| match (test, rule) {
            (SliceTest::Equals(tested), Rule::Fixed(value))
            | (SliceTest::HasPattern(tested), Rule::Pattern(value)) => tested == value,
            (SliceTest::HasType(tested), Rule::Types(names))
            | (SliceTest::PointsAt(tested), Rule::Targets(names)) => tested == names,
            (SliceTest::IsIn(tested), Rule::Binding(Strength::Required, url)) => tested == url,
            _ => false,
        })
    }
}

impl SliceTest {
    pub fn walk(&self) -> Vec<&Self> {
        let inner: &[Self] = match self {
            Self::Any(_, tests)
            | Self::IfPresent(_, tests)
            | Self::Not(tests)
            | Self::Resolved(tests) => tests,
            Self::Equals(_)
            | Self::HasPattern(_)
            | Self::IsIn(_)
            | Self::HasType(_)
            | Self::ConformsTo(_)
            | Self::PointsAt(_)
            | Self::Undecidable(_) => &[],
        };
        std::iter::once(self)
            .chain(inner.iter().flat_map(Self::walk))
            .collect()
    }

    fn needs(&self) -> Vec<Need<'_>> {
        match self {
            Self::IsIn(url) => vec![Need::ValueSet(url)],
            Self::ConformsTo(urls) => urls.iter().map(|url| Need::Profile(url)).collect(),
            Self::Any(..)
            | Self::IfPresent(..)
            | Self::Not(_)
            | Self::Resolved(_)
            | Self::Equals(_)
            | Self::HasPattern(_)
            | Self::HasType(_)
            | Self::PointsAt(_)
            | Self::Undecidable(_) => Vec::new(),
        }
    }
}

/// What a table refers to.
#[derive(Clone, Copy)]
pub enum Need<'r> {
    Profile(&'r str),
    ValueSet(&'r str),
    Function(&'r Rc<Invariant>),
    /// A regular expression that stands in the table itself.
    Pattern(&'r str),
}

impl<'r> Need<'r> {
    pub fn profile(self) -> Option<&'r str> {
        if let Self::Profile(url) = self {
            Some(url)
        } else {
            None
        }
    }

    pub fn value_set(self) -> Option<&'r str> {
        if let Self::ValueSet(url) = self {
            Some(url)
        } else {
            None
        }
    }
}

pub fn needs(rules: &[ItemRule]) -> Vec<Need<'_>> {
    rules.iter().flat_map(item_needs).collect()
}

fn item_needs(rule: &ItemRule) -> Vec<Need<'_>> {
    match rule {
        ItemRule::Child(_, list) => list.needs(),
        ItemRule::OfType(_, rules) | ItemRule::OtherThan(_, rules) => needs(rules),
        ItemRule::Check(rule) => rule_needs(rule),
        ItemRule::Unchecked(..) => Vec::new(),
    }
}

fn rule_needs(rule: &Rule) -> Vec<Need<'_>> {
    match rule {
        Rule::Binding(_, url) => vec![Need::ValueSet(url)],
        Rule::Profiles(urls) | Rule::Imposed(urls) | Rule::TargetProfiles(urls) => {
            urls.iter().map(|url| Need::Profile(url)).collect()
        }
        Rule::Invariant(invariant) => invariant_needs(invariant),
        Rule::OfValue(rule) => rule_needs(rule),
        Rule::Limit(Limit::Regex(pattern)) => vec![Need::Pattern(pattern)],
        Rule::Types(_)
        | Rule::Formats(_)
        | Rule::Fixed(_)
        | Rule::Pattern(_)
        | Rule::Parts(_)
        | Rule::Targets(_)
        | Rule::Limit(_) => Vec::new(),
    }
}

pub fn invariant_needs(invariant: &Rc<Invariant>) -> Vec<Need<'_>> {
    let parts = invariant.compiled.iter().flat_map(|expr| expr.walk());
    let linked = parts.filter_map(|part| match &part.kind {
        Kind::MemberOf(_, url) => Some(Need::ValueSet(url)),
        Kind::ConformsTo(_, url) => Some(Need::Profile(url)),
        Kind::Slice(_, slice) => Some(Need::Profile(&slice.url)),
        _ => None,
    });
    std::iter::once(Need::Function(invariant))
        .chain(linked)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn child(list: ListRules) -> ItemRule {
        ItemRule::Child("coding".into(), list)
    }

    fn sliced(is_ordered: bool) -> ListRules {
        let slicing = SlicingTable {
            rules: SlicingRules::Open,
            is_ordered,
            slices: Vec::new(),
        };
        ListRules {
            slicing: Some(slicing),
            ..ListRules::default()
        }
    }

    #[test]
    fn a_slicing_is_kept_whole_unless_the_same_one_is_known() {
        let ordered = vec![child(sliced(true))];
        assert_eq!(subtract(ordered.clone(), &[child(sliced(false))]), ordered);
        assert_eq!(subtract(ordered.clone(), &ordered), []);
    }

    #[test]
    fn only_what_is_known_is_taken_out_of_a_child() {
        let limit = |length| ItemRule::Check(Rule::Limit(Limit::MaxLength(length)));
        let list = |min, items| ListRules {
            min,
            max: Some(2),
            items,
            slicing: None,
        };
        let left = subtract(
            vec![child(list(1, vec![limit(3), limit(5)]))],
            &[child(list(0, vec![limit(5)]))],
        );
        assert_eq!(
            left,
            [child(ListRules {
                max: None,
                ..list(1, vec![limit(3)])
            })]
        );
    }
}
