//! The constraints of one element, each in words, with what enforces it and what data it lets through.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Version;
use crate::definition::{Datum, Limit, Max, SlicingRules, Strength};
use crate::lower::ir::{Holder, Place, Shape, Tie, Ty};
use crate::model::account::{Constraint, Outcome, Rule};
use crate::model::element::{Element, Usage, Variant};
use crate::model::expansion::Expansion;

/// By the rule's name, such as `binding` or `invariant vs-1`.
pub type Facts = BTreeMap<String, Fact>;

pub struct Fact {
    pub text: String,
    /// None for what asks nothing of data.
    pub outcome: Option<Outcome>,
    pub allows: Allows,
    /// It is about the wire form, which data depends on, so that losing it hurts as gaining it does.
    pub is_of_form: bool,
    /// The value set of a binding.
    pub codes: Option<Rc<Expansion>>,
}

#[derive(PartialEq)]
pub enum Allows {
    /// The rule gives a warning at most.
    Anything,
    Range(u32, Max),
    OneOf(BTreeSet<String>),
    Within(Limit),
    /// The fact's `codes`.
    Codes,
    /// Values that have all of this, and with `true`, nothing else.
    Like(Datum, bool),
    /// For each type of target that has profiles, those. The others are allowed as they are.
    Targets {
        profiles: BTreeMap<String, BTreeSet<String>>,
        types: Vec<String>,
    },
    /// Only the same rule is known to allow the same.
    Opaque,
}

impl Fact {
    fn new(text: impl Into<String>, outcome: Option<Outcome>, allows: Allows) -> Self {
        Self {
            text: text.into(),
            outcome,
            allows,
            is_of_form: false,
            codes: None,
        }
    }

    pub fn is_checked(&self) -> bool {
        self.outcome
            .as_ref()
            .is_none_or(|outcome| outcome.why_unchecked().is_none())
    }

    /// Whether all data that passed `old` meets this rule too. One that is not checked still binds data.
    pub fn admits(&self, old: Option<&Self>) -> bool {
        if self.allows == Allows::Anything {
            return true;
        }
        let Some(old) = old.filter(|old| old.is_checked() || !self.is_checked()) else {
            return false;
        };
        match (&self.allows, &old.allows) {
            (Allows::Range(min, max), Allows::Range(old_min, old_max)) => {
                min <= old_min && max >= old_max
            }
            (Allows::OneOf(new), Allows::OneOf(old)) => new.is_superset(old),
            (Allows::Within(new), Allows::Within(old)) if new.is_wider_than(old) => true,
            (Allows::Like(new, false), Allows::Like(old, _)) => old.covers(new),
            (Allows::Codes, Allows::Codes) => self
                .codes
                .as_ref()
                .zip(old.codes.as_ref())
                .is_some_and(|(new, old)| includes(new, old)),
            (
                Allows::Targets { profiles, .. },
                Allows::Targets {
                    profiles: before,
                    types,
                },
            ) => profiles.iter().all(|(name, keys)| match before.get(name) {
                Some(before) => keys.is_superset(before),
                None => !types.is_empty() && !types.contains(name),
            }),
            (new, before) => old.text == self.text && before == new,
        }
    }
}

fn includes(new: &Expansion, old: &Expansion) -> bool {
    let is_wider_elsewhere = match old.is_complete() {
        true => new.caseless.is_superset(&old.caseless),
        false => old.has_same_rest(new),
    };
    is_wider_elsewhere && old.members().all(|code| new.has_member(code))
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
    let outcome = if is_beyond_type {
        Outcome::Checked
    } else {
        element.outcome_of_count()
    };
    let count = format!("{}..{}", element.min, element.max);
    add(
        &mut facts,
        "cardinality",
        Fact::new(
            count,
            Some(outcome),
            Allows::Range(element.min, element.max),
        ),
    );
    let of_form = |text: String, allows| Fact {
        is_of_form: true,
        ..Fact::new(text, Some(Outcome::Typed), allows)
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
            Fact::new("yes", None, Allows::Anything),
        );
    }
    if let Some(slicing) = &element.slicing {
        let is_free = slicing.checked_rules == SlicingRules::Open && !slicing.is_ordered;
        let allows = if is_free {
            Allows::Anything
        } else {
            Allows::Opaque
        };
        let order = if slicing.is_ordered { ", ordered" } else { "" };
        let text = format!("{}{order}", slicing.checked_rules.code());
        let is_of_extensions = matches!(element.name.as_str(), "extension" | "modifierExtension");
        // Every list of extensions is sliced so, without saying.
        if !(is_of_extensions && is_free && slicing.outcome() == Outcome::Checked) {
            add(
                &mut facts,
                "slicing",
                Fact::new(text, Some(slicing.outcome()), allows),
            );
        }
        let discriminators = slicing.discriminators.iter();
        let texts =
            Vec::from_iter(discriminators.map(|by| format!("{} of {}", by.kind.code(), by.path)));
        // What the discriminators ask of data is in each slice's membership.
        if !(texts.is_empty() || (is_of_extensions && texts == ["value of url"])) {
            add(
                &mut facts,
                "sliced by",
                Fact::new(texts.join(", "), Some(slicing.outcome()), Allows::Anything),
            );
        }
    }
    for constraint in &element.constraints {
        let (name, fact) = of_constraint(version, &as_placed(version, constraint, place));
        add(&mut facts, &name, fact);
    }
    let is_choice = element
        .id
        .rsplit('.')
        .next()
        .is_some_and(|step| step.contains("[x]"));
    for variant in &element.variants {
        for (name, fact) in of_variant(version, variant, place) {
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

/// The same without the invariants that the element has from its own profile.
pub fn stated(version: &Version, element: &Element, place: Option<&Place>) -> Facts {
    let mut facts = of(version, element, place);
    let of_profile = version
        .own_profile(element)
        .map(|root| of(version, root, None))
        .unwrap_or_default();
    facts.retain(|name, fact| {
        !name.starts_with("invariant")
            || of_profile
                .get(name)
                .is_none_or(|same| same.text != fact.text)
    });
    facts
}

/// Where an extension may stand.
pub fn of_usage(version: &Version, usage: &Usage) -> Facts {
    let mut facts = Facts::new();
    let checked = |text: String| Fact::new(text, Some(Outcome::Checked), Allows::Opaque);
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
        add(
            &mut facts,
            "most uses on one element",
            checked(max.to_string()),
        );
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

fn of_variant(version: &Version, variant: &Variant, place: Option<&Place>) -> Vec<(String, Fact)> {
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
    for constraint in &variant.constraints {
        let (name, mut fact) = of_constraint(version, &as_placed(version, constraint, place));
        if let Rule::TargetProfiles(keys) = &constraint.rule {
            fact.allows = targets(version, keys, variant);
        }
        facts.push((name, fact));
    }
    facts
}

/// The model says what a type can enforce. This is whether the element's field has such a type.
fn as_placed(version: &Version, constraint: &Constraint, place: Option<&Place>) -> Constraint {
    let shows = match (&constraint.rule, place) {
        (_, None) => false,
        (
            Rule::Fixed(_) | Rule::Binding(..) | Rule::Targets(_),
            Some(Place::Field { item, .. }),
        ) => shows_rule(version, item, &constraint.rule),
        _ => true,
    };
    match constraint.outcome {
        Outcome::Typed if !shows => constraint.rule.clone().with(Outcome::Checked),
        _ => constraint.clone(),
    }
}

fn shows_rule(version: &Version, item: &Ty, rule: &Rule) -> bool {
    let shape = item.path().and_then(|path| version.krate.shape(path));
    match (rule, shape) {
        (Rule::Fixed(_), Some(Shape::Fixed(..)))
        | (Rule::Targets(_), Some(Shape::Reference(..))) => true,
        (_, Some(Shape::Choice(variants, _))) => variants
            .iter()
            .any(|variant| shows_rule(version, &variant.item, rule)),
        (_, Some(Shape::Struct(fields, Tie::Extends(_)))) => fields
            .first()
            .is_some_and(|value| shows_rule(version, &value.item, rule)),
        (Rule::Binding(..), _) => matches!(item, Ty::Code(_)),
        _ => false,
    }
}

fn targets(version: &Version, keys: &[String], variant: &Variant) -> Allows {
    let mut profiles: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for key in keys {
        let type_name = version
            .any_profile(key)
            .map(|profile| profile.type_name.clone());
        profiles
            .entry(type_name.unwrap_or_default())
            .or_default()
            .insert(key.clone());
    }
    Allows::Targets {
        profiles,
        types: variant.targets().to_vec(),
    }
}

fn of_constraint(version: &Version, Constraint { rule, outcome }: &Constraint) -> (String, Fact) {
    let (name, text) = rule.describe();
    let fact = Fact {
        codes: value_set(rule)
            .and_then(|key| version.value_set(key))
            .cloned(),
        ..Fact::new(text, Some(outcome.clone()), allows(rule))
    };
    (name, fact)
}

fn value_set(rule: &Rule) -> Option<&str> {
    match rule {
        Rule::Binding(_, key) => Some(key),
        Rule::OfValue(rule) => value_set(rule),
        _ => None,
    }
}

fn allows(rule: &Rule) -> Allows {
    match rule {
        Rule::Types(names)
        | Rule::Formats(names)
        | Rule::Parts(names)
        | Rule::Profiles(names)
        | Rule::Imposed(names)
        | Rule::Targets(names)
        | Rule::TargetProfiles(names) => Allows::OneOf(names.iter().cloned().collect()),
        Rule::Binding(Strength::Required, _) => Allows::Codes,
        Rule::Binding(..) => Allows::Anything,
        Rule::Invariant(invariant) if invariant.is_warning => Allows::Anything,
        Rule::Invariant(_) => Allows::Opaque,
        Rule::Fixed(value) => Allows::Like(value.renamed(""), true),
        Rule::Pattern(value) => Allows::Like(value.renamed(""), false),
        Rule::Limit(limit) => Allows::Within(limit.clone()),
        Rule::OfValue(rule) => allows(rule),
    }
}
