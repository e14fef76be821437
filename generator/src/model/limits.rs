//! Decides what becomes of each limit, for the items of one type.

use fhirgen_runtime::runtime::rt::Regex;

use super::account::{Constraint, Outcome, Rule};
use super::build::Builder;
use super::types::{Type, TypeKind};
use super::variant::{Site, unsupported};
use crate::concern::Concern;
use crate::definition::{AggregationMode, Limit, TypedDatum};

/// Types whose values can be compared with each other.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Date,
    Time,
    Number,
    Quantity,
}

impl Builder<'_> {
    /// `stated_for` has all the types that the element had when the limit was stated. There is no
    /// constraint if the limit is for another of them, or if the type has it by itself.
    pub(super) fn limit(
        &self,
        limit: &Limit,
        stated_for: &[String],
        site: Site,
    ) -> Option<Constraint> {
        let mut built_in = self
            .types
            .ancestry(&site.item_type.name)
            .flat_map(|owner| &owner.value_limits);
        if built_in.any(|other| other == limit) {
            return None;
        }
        if self.fits(limit, site.item_type) {
            return Some(self.fitting_limit(limit, site));
        }
        let mut others = stated_for.iter().filter_map(|name| self.types.get(name));
        if others.any(|other| self.fits(limit, other)) {
            return None;
        }
        let rule = Rule::Limit(limit.clone());
        let misfit = format!("the {limit} does not fit the type {}", site.item_type.name);
        Some(match limit {
            Limit::MinValue(bound) | Limit::MaxValue(bound)
                if self.scale(&bound.suffix) == Some(Scale::Number)
                    && self.has_amount(site.item_type) =>
            {
                site.warn(
                    Concern::MisplacedRule,
                    format!("{misfit}, so it is compared with its `value`, whatever the unit"),
                );
                rule.with(Outcome::Checked)
            }
            _ => site.refuse(rule, misfit),
        })
    }

    fn fits(&self, limit: &Limit, item_type: &Type) -> bool {
        let name = item_type.name.as_str();
        match limit {
            Limit::MinValue(bound) | Limit::MaxValue(bound) => {
                self.scale(name).is_some()
                    && (self.scale(&bound.suffix) == self.scale(name)
                        || self.is_relative(bound, name))
            }
            Limit::MinLength(_)
            | Limit::MaxLength(_)
            | Limit::Regex(_)
            | Limit::HasValue
            | Limit::HasNoValue
            | Limit::HasValueOr(_) => item_type.kind == TypeKind::Primitive,
            Limit::MaxDecimalPlaces(_) => name == "decimal" || self.has_amount(item_type),
            Limit::MaxSize(_) => name == "Attachment",
            Limit::Aggregation(_) | Limit::Versioning(_) => {
                matches!(name, "Reference" | "CodeableReference" | "canonical")
            }
            Limit::HasId(_) => item_type.field("id").is_some(),
            Limit::Unsupported(_) => true,
        }
    }

    fn fitting_limit(&self, limit: &Limit, site: Site) -> Constraint {
        let name = site.item_type.name.as_str();
        let obstacle = match limit {
            Limit::Unsupported(_) => return unsupported(limit.clone(), site),
            Limit::Regex(regex) => Regex::check(regex)
                .err()
                .map(|cause| format!("the regular expression `{regex}` cannot be used: {cause}")),
            Limit::MinValue(bound) | Limit::MaxValue(bound) if self.is_relative(bound, name) => {
                Some(format!("the {limit} depends on the time of validation"))
            }
            Limit::Aggregation(modes)
                if name == "canonical" && modes.contains(&AggregationMode::Bundled) =>
            {
                Some("a canonical URL is not looked up in a Bundle".to_owned())
            }
            Limit::MinValue(_)
            | Limit::MaxValue(_)
            | Limit::MinLength(_)
            | Limit::MaxLength(_)
            | Limit::HasValue
            | Limit::HasNoValue
            | Limit::HasValueOr(_)
            | Limit::MaxDecimalPlaces(_)
            | Limit::MaxSize(_)
            | Limit::Aggregation(_)
            | Limit::Versioning(_)
            | Limit::HasId(_) => None,
        };
        let rule = Rule::Limit(limit.clone());
        match obstacle {
            Some(reason) => site.leave_unchecked(rule, reason),
            None => rule.with(Outcome::Checked),
        }
    }

    /// A duration as the bound of a date counts from now.
    fn is_relative(&self, bound: &TypedDatum, type_name: &str) -> bool {
        self.scale(&bound.suffix) == Some(Scale::Quantity)
            && self.scale(type_name) == Some(Scale::Date)
    }

    fn has_amount(&self, item_type: &Type) -> bool {
        item_type.name == "Money" || self.types.derives(&item_type.name, "Quantity")
    }

    /// For a type's name, or a choice's suffix.
    fn scale(&self, name: &str) -> Option<Scale> {
        match name.to_lowercase().as_str() {
            "date" | "datetime" | "instant" => Some(Scale::Date),
            "integer" | "integer64" | "positiveint" | "unsignedint" | "decimal" => {
                Some(Scale::Number)
            }
            "time" => Some(Scale::Time),
            _ => self
                .types
                .derives(name, "Quantity")
                .then_some(Scale::Quantity),
        }
    }

    /// One fault should give one issue, so a constraint is left to another that provably implies it.
    pub(super) fn without_implied(&self, constraints: Vec<Constraint>) -> Vec<Constraint> {
        let mut kept: Vec<Constraint> = Vec::new();
        for constraint in &constraints {
            let is_repeat = kept.iter().any(|known| {
                known.rule == constraint.rule
                    && known.outcome.why_unchecked() == constraint.outcome.why_unchecked()
            });
            let mut enforced = constraints
                .iter()
                .filter(|other| other.outcome.why_unchecked().is_none());
            let is_implied = match &constraint.rule {
                Rule::Limit(limit) => enforced.any(
                    |other| matches!(&other.rule, Rule::Limit(other) if limit.is_wider_than(other)),
                ),
                Rule::Binding(..) => kept
                    .iter()
                    .any(|known| self.implies_binding(known, &constraint.rule)),
                _ => false,
            };
            if !is_repeat && !is_implied {
                kept.push(constraint.clone());
            }
        }
        kept
    }
}
