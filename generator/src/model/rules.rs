//! An element's constraints as a list of rules, which mirror the runtime's.

use std::rc::Rc;

use super::build::Builder;
use super::element::{Element, Invariant, Slicing, Variant};
use crate::definition::{Datum, Max, SlicingRules, Strength, unversioned};
use crate::fhirpath::typed::Kind;

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    Child(String, Vec<Rule>),
    Min(u32),
    Max(u32),
    Sliced(SlicingRules, Vec<SliceRules>),
    Ordered,
    Types(Vec<String>),
    OfType(String, Vec<Rule>),
    Fixed(Datum),
    Pattern(Datum),
    Binding(Strength, String),
    Targets(Vec<String>),
    TargetProfiles(Vec<String>),
    Profiles(Vec<String>),
    Imposed(String),
    Invariant(Rc<Invariant>),
    /// It holds for the elements on which an extension may stand.
    Context(Rc<Invariant>),
    HasValue,
    MinLength(u32),
    MaxLength(u32),
    MinValue(Datum),
    MaxValue(Datum),
    Matches(String),
    Unchecked(String, String),
    Any(String, Vec<Rule>),
    Not(Vec<Rule>),
    Resolved(Vec<Rule>),
    At(u32, u32),
    Conforms,
    Otherwise,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SliceRules {
    pub name: String,
    pub when: Vec<Rule>,
    pub then: Vec<Rule>,
}

/// A definition that a rule needs at run time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need<'r> {
    Profile(&'r str),
    ValueSet(&'r str),
}

impl Rule {
    /// This rule and all inside it.
    pub fn walk(&self) -> Vec<&Self> {
        let inner: Vec<&Self> = match self {
            Self::Child(_, rules)
            | Self::OfType(_, rules)
            | Self::Any(_, rules)
            | Self::Not(rules)
            | Self::Resolved(rules) => rules.iter().collect(),
            Self::Sliced(_, slices) => slices
                .iter()
                .flat_map(|slice| slice.when.iter().chain(&slice.then))
                .collect(),
            _ => Vec::new(),
        };
        std::iter::once(self)
            .chain(inner.into_iter().flat_map(Self::walk))
            .collect()
    }

    fn own_needs(&self) -> Vec<Need<'_>> {
        match self {
            Self::Binding(_, url) => vec![Need::ValueSet(url)],
            Self::Imposed(url) => vec![Need::Profile(url)],
            Self::Profiles(urls) | Self::TargetProfiles(urls) => {
                urls.iter().map(|url| Need::Profile(url)).collect()
            }
            Self::Invariant(invariant) | Self::Context(invariant) => {
                let parts = invariant.compiled.iter().flat_map(|expr| expr.walk());
                parts
                    .filter_map(|part| match &part.kind {
                        Kind::MemberOf(_, url) => Some(Need::ValueSet(unversioned(url))),
                        Kind::ConformsTo(_, url) => Some(Need::Profile(unversioned(url))),
                        _ => None,
                    })
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

pub fn needs<'r>(rules: impl IntoIterator<Item = &'r Rule>) -> impl Iterator<Item = Need<'r>> {
    rules
        .into_iter()
        .flat_map(Rule::walk)
        .flat_map(Rule::own_needs)
}

/// The rules that `known` does not already state.
pub fn subtract(rules: Vec<Rule>, known: &[Rule]) -> Vec<Rule> {
    let remainder = |rule: Rule| {
        let inner = |rules| {
            let known = known.iter().find_map(|other| match (&rule, other) {
                (Rule::Child(own, _), Rule::Child(name, rules))
                | (Rule::OfType(own, _), Rule::OfType(name, rules))
                    if own == name =>
                {
                    Some(&rules[..])
                }
                _ => None,
            });
            Some(subtract(rules, known.unwrap_or_default())).filter(|rules| !rules.is_empty())
        };
        match &rule {
            _ if known.contains(&rule) => None,
            Rule::Child(name, rules) => Some(Rule::Child(name.clone(), inner(rules.clone())?)),
            Rule::OfType(name, rules) => Some(Rule::OfType(name.clone(), inner(rules.clone())?)),
            _ => Some(rule),
        }
    };
    rules.into_iter().filter_map(remainder).collect()
}

impl Builder<'_> {
    /// The rules of a field: for its list, and for each item.
    pub(super) fn field_rules(&self, element: &Element) -> Vec<Rule> {
        let item = self.item_rules(element);
        let mut rules = [counts(element), item.clone()].concat();
        rules.extend(self.slicing_rules(element, &item));
        rules
    }

    /// `outer` holds for every item of the list already.
    fn slicing_rules(&self, element: &Element, outer: &[Rule]) -> Vec<Rule> {
        let Some(slicing) = &element.slicing else {
            return Vec::new();
        };
        let slices = slicing.slices.iter().map(|slice| {
            let item = self.item_rules(&slice.element);
            let own_counts = subtract(
                counts(&slice.element),
                &counts(element)
                    .into_iter()
                    .filter(|rule| matches!(rule, Rule::Max(_)))
                    .collect::<Vec<_>>(),
            );
            let then = [
                own_counts,
                subtract(subtract(item.clone(), outer), &slice.tests),
                self.slicing_rules(&slice.element, &item),
            ]
            .concat();
            SliceRules {
                name: slice.name.clone(),
                when: slice.tests.clone(),
                then,
            }
        });
        std::iter::once(Rule::Sliced(slicing.rules, slices.collect()))
            .chain(slicing.is_ordered.then_some(Rule::Ordered))
            .collect()
    }

    pub(super) fn item_rules(&self, element: &Element) -> Vec<Rule> {
        if element.max == Max::ZERO {
            return Vec::new();
        }
        let mut rules: Vec<Rule> = element
            .narrows_types
            .then(|| {
                Rule::Types(
                    element
                        .variants
                        .iter()
                        .map(|variant| variant.type_name.clone())
                        .collect(),
                )
            })
            .into_iter()
            .collect();
        rules.extend(element.invariants.iter().map(invariant));
        for variant in &element.variants {
            let own = self.variant_rules(variant);
            if element.variants.len() == 1 && !element.narrows_types {
                rules.extend(own);
            } else if !own.is_empty() {
                rules.push(Rule::OfType(variant.type_name.clone(), own));
            }
        }
        rules
    }

    fn variant_rules(&self, variant: &Variant) -> Vec<Rule> {
        let listed = |list: &Vec<String>, rule: fn(Vec<String>) -> Rule| {
            (!list.is_empty()).then(|| rule(list.clone()))
        };
        let limits = &variant.limits;
        let singles = [
            listed(&variant.profiles, Rule::Profiles),
            listed(&variant.targets, Rule::Targets),
            listed(&variant.target_profiles, Rule::TargetProfiles),
            variant.fixed.clone().map(Rule::Fixed),
            variant.pattern.clone().map(Rule::Pattern),
            limits.must_have_value.then_some(Rule::HasValue),
            limits.min_length.map(Rule::MinLength),
            limits.max_length.map(Rule::MaxLength),
            limits
                .min_value
                .clone()
                .map(|bound| Rule::MinValue(bound.datum)),
            limits
                .max_value
                .clone()
                .map(|bound| Rule::MaxValue(bound.datum)),
            limits.regex.clone().map(Rule::Matches),
        ];
        let mut rules: Vec<Rule> = singles.into_iter().flatten().collect();
        if let Some(binding) = &variant.binding {
            let checked = binding
                .strength
                .filter(|&strength| strength >= Strength::Extensible)
                .zip(binding.value_set.clone());
            let sets = checked.into_iter().chain(
                binding
                    .further()
                    .map(|(strength, url)| (strength, url.clone())),
            );
            rules.extend(sets.map(|(strength, url)| Rule::Binding(strength, url)));
        }
        rules.extend(variant.invariants.iter().map(invariant));
        rules.extend(
            variant
                .unchecked
                .iter()
                .map(|(key, reason)| Rule::Unchecked((*key).to_owned(), reason.clone())),
        );
        let children = variant
            .children
            .iter()
            .map(|child| Rule::Child(child.name.clone(), self.field_rules(child)))
            .collect();
        if !variant.children.is_empty() {
            rules.extend(subtract(children, &self.type_rules(&variant.type_name)));
        }
        rules
    }
}

fn counts(element: &Element) -> Vec<Rule> {
    let max = if let Max::Count(max) = element.max {
        Some(Rule::Max(max))
    } else {
        None
    };
    // A minimum that the slices account for would be reported twice.
    (element.min > element.slicing.as_ref().map_or(0, Slicing::needed))
        .then_some(Rule::Min(element.min))
        .into_iter()
        .chain(max)
        .collect()
}

pub fn invariant(invariant: &Rc<Invariant>) -> Rule {
    match &invariant.compiled {
        Ok(_) => Rule::Invariant(invariant.clone()),
        Err(cause) => Rule::Unchecked(
            invariant.key.clone(),
            format!("{} ({cause})", invariant.human),
        ),
    }
}
