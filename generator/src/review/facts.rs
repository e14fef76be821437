//! The rules of one element, each in words, with what enforces it and what data it lets through.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Version;
use crate::definition::{Max, Strength, TypedDatum};
use crate::lower::ir::{Holder, Place, Shape, Ty};
use crate::model::element::{Element, Invariant, Variant};
use crate::model::literal_text;

/// By the rule's name, such as `binding` or `invariant vs-1`.
pub type Facts = BTreeMap<String, Fact>;

pub struct Fact {
    pub text: String,
    pub enforcer: Enforcer,
    pub allows: Allows,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Enforcer {
    Type,
    Check,
    Nothing,
}

#[derive(PartialEq)]
pub enum Allows {
    /// The rule is advice, or information.
    Anything,
    Range(u32, Max),
    OneOf(BTreeSet<String>),
    AtLeast(TypedDatum),
    AtMost(TypedDatum),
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
            (Allows::AtLeast(new), Some(Allows::AtLeast(old))) if old.is_above(new) => true,
            (Allows::AtMost(new), Some(Allows::AtMost(old))) if new.is_above(old) => true,
            (new, _) => old.is_some_and(|old| old.text == self.text && old.allows == *new),
        }
    }
}

/// `own` is the element's place if the profile's type has one for it.
pub fn of(version: &Version, element: &Element, own: Option<&Place>) -> Facts {
    let by = |is_typed: bool| {
        if is_typed {
            Enforcer::Type
        } else {
            Enforcer::Check
        }
    };
    let is_held = match own {
        Some(Place::Field { holder, item, .. }) => {
            let is_slices = matches!(item, Ty::Named(path) if matches!(version.shape(path), Some(Shape::Struct(_, crate::lower::ir::Tie::Slices(_)))));
            !is_slices
                && element.min == u32::from(matches!(holder, Holder::One | Holder::NonEmpty))
                && matches!(element.max, Max::ONE | Max::Many)
        }
        Some(Place::Omitted) => true,
        None => false,
    };
    let mut facts = Facts::new();
    let mut add = |name: &str, text: String, enforcer, allows| {
        facts.insert(
            name.to_owned(),
            Fact {
                text,
                enforcer,
                allows,
            },
        );
    };
    add(
        "cardinality",
        format!("{}..{}", element.min, element.max),
        by(is_held),
        Allows::Range(element.min, element.max),
    );
    let names: Vec<String> = element
        .variants
        .iter()
        .map(|variant| variant.type_name.clone())
        .collect();
    add(
        "types",
        names.join(" | "),
        by(own.is_some() || !element.narrows_types),
        Allows::OneOf(names.into_iter().collect()),
    );
    if element.flags.must_support {
        add(
            "must support",
            "yes".into(),
            Enforcer::Nothing,
            Allows::Anything,
        );
    }
    if let Some(slicing) = &element.slicing {
        let is_free = slicing.rules == crate::definition::SlicingRules::Open && !slicing.is_ordered;
        add(
            "slicing",
            format!(
                "{}{}",
                slicing.rules.code(),
                if slicing.is_ordered { ", ordered" } else { "" }
            ),
            Enforcer::Check,
            if is_free {
                Allows::Anything
            } else {
                Allows::Opaque
            },
        );
    }
    facts.extend(invariants(&element.invariants));
    for variant in &element.variants {
        let of_type = if element.id.contains("[x]")
            && element
                .id
                .rsplit('.')
                .next()
                .is_some_and(|step| step.contains("[x]"))
        {
            format!(" for {}", variant.type_name)
        } else {
            String::new()
        };
        facts.extend(
            of_variant(version, variant, own)
                .into_iter()
                .map(|(name, fact)| (format!("{name}{of_type}"), fact)),
        );
    }
    facts
}

fn of_variant(version: &Version, variant: &Variant, own: Option<&Place>) -> Facts {
    let item = if let Some(Place::Field { item, .. }) = own {
        Some(item)
    } else {
        None
    };
    let is_reference = matches!(item, Some(Ty::Named(path)) if matches!(version.shape(path), Some(Shape::Reference(..))));
    let mut facts = invariants(&variant.invariants);
    let mut add = |name: &str, text: String, enforcer, allows| {
        facts.insert(
            name.to_owned(),
            Fact {
                text,
                enforcer,
                allows,
            },
        );
    };
    for (name, list, is_typed) in [
        ("targets", &variant.targets, is_reference),
        ("target profiles", &variant.target_profiles, false),
        ("profiles", &variant.profiles, false),
    ] {
        if !list.is_empty() {
            add(
                name,
                list.join(" | "),
                if is_typed {
                    Enforcer::Type
                } else {
                    Enforcer::Check
                },
                Allows::OneOf(list.iter().cloned().collect()),
            );
        }
    }
    let limits = &variant.limits;
    for (name, bound, allows) in [
        (
            "least value",
            &limits.min_value,
            Allows::AtLeast as fn(_) -> _,
        ),
        ("greatest value", &limits.max_value, Allows::AtMost),
    ] {
        bound.iter().for_each(|bound| {
            add(
                name,
                literal_text(&bound.datum),
                Enforcer::Check,
                allows(bound.clone()),
            )
        });
    }
    let values = [
        ("fixed", variant.fixed.as_ref().map(literal_text)),
        ("pattern", variant.pattern.as_ref().map(literal_text)),
        ("regular expression", limits.regex.clone()),
        (
            "must have a value",
            limits.must_have_value.then(|| "yes".into()),
        ),
    ];
    for (name, text) in values
        .into_iter()
        .filter_map(|(name, text)| Some((name, text?)))
    {
        add(
            name,
            text,
            if name == "fixed" && own.is_some() {
                Enforcer::Type
            } else {
                Enforcer::Check
            },
            Allows::Opaque,
        );
    }
    if limits.min_length.or(limits.max_length).is_some() {
        let (min, max) = (
            limits.min_length.unwrap_or(0),
            limits.max_length.map_or(Max::Many, Max::Count),
        );
        add(
            "length",
            format!("{min}..{max}"),
            Enforcer::Check,
            Allows::Range(min, max),
        );
    }
    for (key, reason) in &variant.unchecked {
        add(key, reason.clone(), Enforcer::Nothing, Allows::Opaque);
    }
    let bound = variant.binding.iter().flat_map(|binding| {
        let main = binding
            .strength
            .zip(binding.value_set.as_ref())
            .map(|(strength, url)| ("binding".to_owned(), strength, url));
        main.into_iter().chain(
            binding
                .further()
                .map(|(strength, url)| (format!("binding to {url}"), strength, url)),
        )
    });
    for (name, strength, url) in bound {
        let set = version
            .model
            .value_sets
            .get(url)
            .filter(|set| set.is_complete());
        let codes = set.map(|set| {
            set.codes
                .keys()
                .map(|(system, code)| format!("{system}|{code}"))
                .collect()
        });
        let enforcer = match set {
            _ if matches!(item, Some(Ty::Code(_))) && name == "binding" => Enforcer::Type,
            Some(_) if strength >= Strength::Extensible => Enforcer::Check,
            _ => Enforcer::Nothing,
        };
        let size = set.map_or("codes not at hand".into(), |set| {
            format!("{} codes", set.codes.len())
        });
        add(
            &name,
            format!("{} {url} ({size})", strength.code()),
            enforcer,
            if strength == Strength::Required {
                codes.map_or(Allows::Opaque, Allows::OneOf)
            } else {
                Allows::Anything
            },
        );
    }
    facts
}

/// A profile may reuse its parent's key, and then both hold.
fn invariants(all: &[Rc<Invariant>]) -> Facts {
    let mut facts = Facts::new();
    for (mut name, fact) in all.iter().map(|own| invariant(own)) {
        while facts.contains_key(&name) {
            name += " again";
        }
        facts.insert(name, fact);
    }
    facts
}

fn invariant(own: &Invariant) -> (String, Fact) {
    let enforcer = if own.compiled.is_ok() {
        Enforcer::Check
    } else {
        Enforcer::Nothing
    };
    let (kind, allows) = if own.is_warning {
        (" (warning)", Allows::Anything)
    } else {
        ("", Allows::Opaque)
    };
    (
        format!("invariant {}", own.key),
        Fact {
            text: format!("{}{kind}", own.expression),
            enforcer,
            allows,
        },
    )
}
