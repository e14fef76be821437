//! The constraints of one element, each in words, with what enforces it and what data it lets through.

use std::collections::{BTreeMap, BTreeSet};

use super::Version;
use crate::definition::{Limit, Max, SlicingRules, Strength};
use crate::lower::ir::{Holder, Place};
use crate::model::account::{Constraint, Outcome, Rule};
use crate::model::element::{Element, Usage, Variant};

/// By the rule's name, such as `binding` or `invariant vs-1`.
pub type Facts = BTreeMap<String, Fact>;

pub struct Fact {
    pub text: String,
    /// None for what asks nothing of data.
    pub outcome: Option<Outcome>,
    pub allows: Allows,
    /// It is about the wire form, which data depends on, so that losing it hurts as gaining it does.
    pub is_of_form: bool,
}

#[derive(PartialEq)]
pub enum Allows {
    /// The rule gives a warning at most.
    Anything,
    Range(u32, Max),
    OneOf(BTreeSet<String>),
    Within(Limit),
    /// Only the same rule is known to allow the same.
    Opaque,
}

impl Fact {
    /// Whether all data that met `old` meets this rule too.
    pub fn admits(&self, old: Option<&Self>) -> bool {
        match (&self.allows, old.map(|old| &old.allows)) {
            (Allows::Anything, _) => true,
            (Allows::Range(min, max), Some(Allows::Range(old_min, old_max))) => {
                min <= old_min && max >= old_max
            }
            (Allows::OneOf(new), Some(Allows::OneOf(old))) => new.is_superset(old),
            (Allows::Within(new), Some(Allows::Within(old))) if new.is_wider_than(old) => true,
            (new, _) => old.is_some_and(|old| old.text == self.text && old.allows == *new),
        }
    }
}

/// `place` is where the element is in the profile's type, if that has a place for it.
pub fn of(version: &Version, element: &Element, place: Option<&Place>) -> Facts {
    let mut facts = Facts::new();
    let may_lack_items = element.min > 0
        && matches!(
            place,
            Some(Place::Field {
                holder: Holder::List,
                ..
            })
        );
    let is_beyond_type =
        may_lack_items || (element.max == Max::ZERO && matches!(place, Some(Place::Field { .. })));
    let count = Fact {
        text: format!("{}..{}", element.min, element.max),
        outcome: Some(if is_beyond_type {
            Outcome::Checked
        } else {
            element.outcome_of_count()
        }),
        allows: Allows::Range(element.min, element.max),
        is_of_form: false,
    };
    add(&mut facts, "cardinality", count);
    let of_form = |text, allows| Fact {
        text,
        outcome: Some(Outcome::Typed),
        allows,
        is_of_form: true,
    };
    for (name, text) in element.form.demands() {
        add(&mut facts, name, of_form(text, Allows::Opaque));
    }
    for name in element.form.allowances() {
        add(
            &mut facts,
            name,
            of_form("allowed".into(), Allows::Anything),
        );
    }
    if element.flags.must_support {
        add(
            &mut facts,
            "must support",
            Fact {
                text: "yes".into(),
                outcome: None,
                allows: Allows::Anything,
                is_of_form: false,
            },
        );
    }
    if let Some(slicing) = &element.slicing {
        let is_free = slicing.checked_rules == SlicingRules::Open && !slicing.is_ordered;
        let order = if slicing.is_ordered { ", ordered" } else { "" };
        let fact = Fact {
            text: format!("{}{order}", slicing.checked_rules.code()),
            outcome: Some(slicing.outcome()),
            allows: if is_free {
                Allows::Anything
            } else {
                Allows::Opaque
            },
            is_of_form: false,
        };
        add(&mut facts, "slicing", fact);
        let discriminators = slicing.discriminators.iter();
        let texts: Vec<String> = discriminators
            .map(|by| format!("{} of {}", by.kind.code(), by.path))
            .collect();
        // Extensions go by their URL without saying.
        if !texts.is_empty() && texts != ["value of url"] {
            let fact = Fact {
                text: texts.join(", "),
                outcome: Some(Outcome::Checked),
                allows: Allows::Opaque,
                is_of_form: false,
            };
            add(&mut facts, "sliced by", fact);
        }
    }
    for constraint in &element.constraints {
        let (name, fact) = of_constraint(version, constraint);
        add(&mut facts, &name, fact);
    }
    let is_choice = element
        .id
        .rsplit('.')
        .next()
        .is_some_and(|step| step.contains("[x]"));
    for variant in &element.variants {
        for (name, fact) in of_variant(version, variant) {
            let name = if is_choice {
                format!("{name} for {}", variant.type_name)
            } else {
                name
            };
            add(&mut facts, &name, fact);
        }
    }
    // An element inside a base type's value has no Rust type of its own, so its checks do the work.
    if place.is_none() {
        for outcome in facts.values_mut().filter_map(|fact| fact.outcome.as_mut()) {
            if *outcome == Outcome::Typed {
                *outcome = Outcome::Checked;
            }
        }
    }
    if !element.narrows_types() {
        let names = element
            .variants
            .iter()
            .map(|variant| variant.type_name.clone());
        let (name, fact) =
            of_constraint(version, &Rule::Types(names.collect()).with(Outcome::Typed));
        add(&mut facts, &name, fact);
    }
    facts
}

/// Where an extension may stand.
pub fn of_usage(version: &Version, usage: &Usage) -> Facts {
    let mut facts = Facts::new();
    let checked = |text| Fact {
        text,
        outcome: Some(Outcome::Checked),
        allows: Allows::Opaque,
        is_of_form: false,
    };
    let selectors = usage
        .selectors
        .iter()
        .map(|selector| selector.human.as_str());
    let contexts: Vec<&str> = usage
        .contexts
        .iter()
        .map(String::as_str)
        .chain(selectors)
        .collect();
    if !contexts.is_empty() {
        add(&mut facts, "context", checked(contexts.join(" | ")));
    }
    if let Some(max) = usage.max {
        add(&mut facts, "most on one element", checked(max.to_string()));
    }
    for constraint in &usage.host {
        let (name, fact) = of_constraint(version, constraint);
        add(&mut facts, &format!("{name} on its host"), fact);
    }
    facts
}

/// An element can have several rules of one name, and all of them hold.
fn add(facts: &mut Facts, name: &str, fact: Fact) {
    let mut name = name.to_owned();
    while facts.contains_key(&name) {
        name = format!("further {name}");
    }
    facts.insert(name, fact);
}

fn of_variant(version: &Version, variant: &Variant) -> Vec<(String, Fact)> {
    let mut facts = Vec::new();
    if let Some((strength, url)) = &variant.binding
        && *strength < Strength::Extensible
    {
        let (name, fact) = of_constraint(
            version,
            &Rule::Binding(*strength, url.clone()).with(Outcome::Checked),
        );
        facts.push((
            name,
            Fact {
                outcome: None,
                ..fact
            },
        ));
    }
    facts.extend(
        variant
            .constraints
            .iter()
            .map(|constraint| of_constraint(version, constraint)),
    );
    facts
}

fn of_constraint(version: &Version, Constraint { rule, outcome }: &Constraint) -> (String, Fact) {
    let (name, mut text) = rule.describe();
    if let Rule::Binding(_, url) = rule
        && let Some(codes) = codes(version, url)
    {
        text += &match codes.len() {
            1 => " (1 code)".to_owned(),
            count => format!(" ({count} codes)"),
        };
    }
    (
        name,
        Fact {
            text,
            outcome: Some(outcome.clone()),
            allows: allows(version, rule),
            is_of_form: false,
        },
    )
}

fn allows(version: &Version, rule: &Rule) -> Allows {
    match rule {
        Rule::Types(names)
        | Rule::Formats(names)
        | Rule::Parts(names)
        | Rule::Profiles(names)
        | Rule::Imposed(names)
        | Rule::Targets(names)
        | Rule::TargetProfiles(names) => Allows::OneOf(names.iter().cloned().collect()),
        Rule::Binding(Strength::Required, url) => {
            codes(version, url).map_or(Allows::Opaque, Allows::OneOf)
        }
        Rule::Binding(..) => Allows::Anything,
        Rule::Invariant(invariant) if invariant.is_warning => Allows::Anything,
        Rule::Invariant(_) | Rule::Fixed(_) | Rule::Pattern(_) => Allows::Opaque,
        Rule::Limit(limit) => Allows::Within(limit.clone()),
        Rule::OfValue(rule) => allows(version, rule),
    }
}

/// All codes of a value set, if they are at hand.
fn codes(version: &Version, url: &str) -> Option<BTreeSet<String>> {
    let set = version
        .model
        .parts()
        .find_map(|part| part.value_sets.get(url))
        .filter(|set| set.is_complete())?;
    Some(
        set.members()
            .map(|(system, code)| format!("{system}|{code}"))
            .collect(),
    )
}
