//! The changes to the rules of one element, in words.

use std::collections::BTreeSet;

use super::terminology::{CodeChange, gains_and_losses};
use super::{Callers, Clause, listed};
use crate::definition::Max;
use crate::model::element::Element;
use crate::review::facts::{Allows, Fact, Facts};

/// One change, for one or more types of a choice.
struct Change<'c> {
    rule: &'c str,
    types: Vec<&'c str>,
    words: String,
    breaks_data: bool,
}

/// A change that is the same for several types is said once, and the rules of a type that is gone not at all.
pub fn changes(old: &Element, new: &Element, before: &Facts, after: &Facts) -> Vec<Clause> {
    let has = |element: &Element, name: &str| {
        element
            .variants
            .iter()
            .any(|variant| variant.type_name == name)
    };
    let mut changes: Vec<Change> = Vec::new();
    for name in BTreeSet::from_iter(before.keys().chain(after.keys())) {
        let (rule, type_name) = match name.rsplit_once(" for ") {
            Some((_, type_name)) if has(old, type_name) && !has(new, type_name) => continue,
            Some((rule, type_name)) if has(new, type_name) => (rule, Some(type_name)),
            _ => (name.as_str(), None),
        };
        let Some(words) = words(rule, before.get(name), after.get(name)) else {
            continue;
        };
        // A rule for an element or a type that could not occur before hurts no data.
        let was_possible = old.max > Max::ZERO && type_name.is_none_or(|name| has(old, name));
        let breaks_data =
            (was_possible || name == "cardinality") && is_stricter(name, before, after);
        match changes
            .iter_mut()
            .find(|other| other.rule == rule && other.words == words)
        {
            Some(same) => {
                same.types.extend(type_name);
                same.breaks_data |= breaks_data;
            }
            None => changes.push(Change {
                rule,
                types: Vec::from_iter(type_name),
                words,
                breaks_data,
            }),
        }
    }
    let clause = |Change {
                      rule,
                      types,
                      words,
                      breaks_data,
                  }| {
        let text = match types.is_empty() {
            true => format!("{rule} {words}"),
            false => format!("{rule} for {} {words}", types.join(", ")),
        };
        Clause::new(text, Callers::Safe, breaks_data)
    };
    changes.into_iter().map(clause).collect()
}

fn is_stricter(name: &str, before: &Facts, after: &Facts) -> bool {
    let earlier = before.get(name);
    match after.get(name) {
        Some(fact) => {
            !fact.admits(earlier.or_else(|| before.get(&name.replacen("pattern", "fixed", 1))))
        }
        None => earlier.is_some_and(|fact| fact.is_of_form),
    }
}

/// What follows a rule's name, if the rule has changed.
fn words(rule: &str, before: Option<&Fact>, after: Option<&Fact>) -> Option<String> {
    let (before, after) = match (before, after) {
        (Some(before), Some(after)) => (before, after),
        (None, _) if rule == "must support" => return Some("is set".into()),
        (_, None) if rule == "must support" => return Some("is no longer set".into()),
        (None, after) => return Some(format!("none → {}", with_mark(after?))),
        (Some(before), None) => return Some(format!("{} → none", before.text)),
    };
    let codes = before.codes.as_ref().zip(after.codes.as_ref());
    let codes = codes.and_then(|(before, after)| gains_and_losses(before, after));
    let arrow = format!("{} → {}", with_mark(before), with_mark(after));
    match codes {
        Some(codes) if before.text == after.text => Some(format!("{} {codes}", after.text)),
        Some(CodeChange::OnlyUnlisted) => Some(arrow),
        Some(codes) => Some(format!("{arrow}, which {codes}")),
        None if before.text != after.text => match after.allows {
            Allows::OneOf(_) | Allows::Targets { .. } => {
                alternatives(before.text.split(" | "), after.text.split(" | "))
            }
            _ => Some(arrow),
        },
        None if before.is_checked() == after.is_checked() => None,
        None if after.is_checked() => Some("not checked → checked".into()),
        None => Some("checked → not checked".into()),
    }
}

fn with_mark(fact: &Fact) -> String {
    match fact.is_checked() {
        true => fact.text.clone(),
        false => format!("{} (not checked)", fact.text),
    }
}

/// Those that came and went. None if they only have another order.
pub fn alternatives<'a>(
    before: impl Iterator<Item = &'a str>,
    after: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let before = BTreeSet::from_iter(before);
    let after = BTreeSet::from_iter(after);
    let parts = [("gained", &after - &before), ("lost", &before - &after)];
    let parts = parts.into_iter().filter(|(_, items)| !items.is_empty());
    let parts = Vec::from_iter(parts.map(|(verb, items)| format!("{verb} {}", listed(items))));
    (!parts.is_empty()).then(|| parts.join(", and "))
}
