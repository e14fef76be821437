//! Decides what becomes of each binding, for the items of one type.

use super::account::{Constraint, Outcome, Rule};
use super::build::Builder;
use super::variant::Site;
use crate::definition::{
    Binding, Conditional, ElementDefinition, InvariantDefinition, Limit, Namespace, Strength,
    unversioned,
};
use crate::fhirpath::typed::Types;
use crate::load::errata;

impl Builder<'_> {
    pub(super) fn main_binding(
        &self,
        element: &ElementDefinition,
        site: Site,
    ) -> Option<(Strength, String)> {
        let (strength, url) = element.binding.as_ref()?.main()?;
        // Its constants come from whichever version is at hand.
        let key = self.snapshots.catalog.key(Namespace::ValueSet, url);
        self.is_bindable(&site.item_type.name)
            .then(|| (strength, key.to_owned()))
    }

    pub(super) fn binding(&self, binding: &Binding, site: Site) -> Vec<Constraint> {
        let main = binding
            .main()
            .filter(|(strength, _)| *strength >= Strength::Extensible);
        if !self.takes_check(site) {
            return self.misplaced(binding, site);
        }
        let mut constraints = Vec::new();
        if let Some((strength, url)) = main {
            let set = self.terminology.expand(url);
            let mut constraint = self.bound(strength, url, site);
            if strength == Strength::Required {
                set.missing
                    .iter()
                    .for_each(|url| site.subject.misses("value sets and code systems", url));
                if site.item_type.name == "code" && set.fits_enum() {
                    constraint.outcome = Outcome::Typed;
                }
            }
            constraints.push(constraint);
        }
        constraints.extend(binding.further().map(|(strength, url)| {
            let is_of_languages = site.item_type.name == "code"
                && binding.maximum.contains(url)
                && unversioned(url) == errata::ALL_LANGUAGES;
            self.bound(
                if is_of_languages {
                    Strength::Required
                } else {
                    strength
                },
                url,
                site,
            )
        }));
        constraints.extend(
            binding
                .conditional
                .iter()
                .map(|conditional| self.conditional(conditional, site)),
        );
        for (_, url) in binding.enforced() {
            constraints.extend(
                self.terminology
                    .expand(url)
                    .modifiers
                    .iter()
                    .map(|modifier| modified(url, modifier)),
            );
        }
        match (binding.strength, &binding.value_set) {
            (None, Some(url)) => {
                let reason = format!("the binding to {url} has no strength");
                constraints
                    .push(site.refuse(Rule::Binding(Strength::Required, url.clone()), reason));
            }
            // A few of HL7's own say in prose alone where their codes are from.
            (Some(Strength::Required), None)
                if site.field.element.binding.as_ref() != Some(binding) =>
            {
                let reason = "the required binding has no value set".to_owned();
                constraints
                    .push(site.refuse(Rule::Binding(Strength::Required, String::new()), reason));
            }
            _ => {}
        }
        constraints
    }

    /// It is checked as an invariant, if its conditions are about the resource alone.
    fn conditional(&self, binding: &Conditional, site: Site) -> Constraint {
        let Conditional {
            strength,
            value_set,
            condition,
        } = binding;
        let Some(condition) = condition
            .as_ref()
            .filter(|_| !value_set.contains(['\'', '\\']))
        else {
            let reason =
                format!("the binding to {value_set} has conditions that are not evaluated");
            return Rule::Binding(*strength, value_set.clone()).with(Outcome::NotChecked(reason));
        };
        let definition = InvariantDefinition {
            key: "binding".into(),
            is_warning: *strength < Strength::Required,
            human: format!("in this resource, the code must be from the value set {value_set}"),
            expression: Some(format!("({condition}) implies memberOf('{value_set}')")),
            ..InvariantDefinition::default()
        };
        let focus = Types::fhir([site.item_type.name.as_str()]);
        self.invariant(&definition, focus, site.subject, None, &site.entry.path)
            .into()
    }

    /// The binding on the root of a datatype, such as that of an Age's units.
    pub(super) fn binding_of_type(&self, binding: &Binding) -> Vec<Constraint> {
        let bound = |(strength, url): (Strength, &String)| self.checked(strength, url);
        binding.enforced().map(bound).collect()
    }

    /// A binding beside the main one, which gives no enum.
    pub(super) fn further_binding(
        &self,
        strength: Strength,
        url: &str,
        site: Site,
    ) -> Option<Constraint> {
        self.takes_check(site)
            .then(|| self.bound(strength, url, site))
    }

    /// Published profiles bind an extension where they mean its value.
    fn takes_check(&self, site: Site) -> bool {
        site.item_type.name == "Extension" || self.is_bindable(&site.item_type.name)
    }

    fn bound(&self, strength: Strength, url: &str, site: Site) -> Constraint {
        self.terminology
            .slips(url)
            .for_each(|slip| site.subject.warn(slip));
        self.checked(strength, url)
    }

    fn checked(&self, strength: Strength, url: &str) -> Constraint {
        let outcome = if self.terminology.expand(url).is_decided() {
            Outcome::Checked
        } else {
            Outcome::CheckedInPart("not all codes are at hand".into())
        };
        Rule::Binding(strength, self.terminology.key(url).to_owned()).with(outcome)
    }

    /// The binding of a choice is about those of its types that have codes.
    fn misplaced(&self, binding: &Binding, site: Site) -> Vec<Constraint> {
        let is_from_base = site.field.element.binding.as_ref() == Some(binding);
        let has_coded_type = site
            .entry
            .types
            .iter()
            .any(|allowed| self.is_bindable(&allowed.code));
        if is_from_base || has_coded_type {
            return Vec::new();
        }
        let refuse = |(strength, url): (Strength, &String)| {
            let reason = format!(
                "the binding to {url} does not fit the type {}",
                site.item_type.name
            );
            site.refuse(Rule::Binding(strength, url.clone()), reason)
        };
        binding.enforced().map(refuse).collect()
    }

    fn is_bindable(&self, name: &str) -> bool {
        let coded = [
            "string",
            "uri",
            "Coding",
            "CodeableConcept",
            "CodeableReference",
            "Quantity",
        ];
        coded
            .iter()
            .any(|ancestor| self.types.derives(name, ancestor))
    }

    /// Whether every code that meets `known` meets `rule` too.
    pub(super) fn implies_binding(&self, known: &Constraint, rule: &Rule) -> bool {
        let (Rule::Binding(known_strength, known_url), Rule::Binding(strength, url)) =
            (&known.rule, rule)
        else {
            return false;
        };
        let is_subset = || {
            let narrow = self.terminology.expand(known_url);
            let wide = self.terminology.expand(url);
            narrow.is_complete()
                && narrow.caseless.is_subset(&wide.caseless)
                && narrow.members().all(|code| wide.has_member(code))
        };
        known.outcome.why_unchecked().is_none()
            && known_strength >= strength
            && (known_url == url || is_subset())
    }
}

/// A modifier extension on a definition may change any of its rules.
pub(super) fn modified(definition: &str, modifier: &str) -> Constraint {
    let rule = format!("the modifier extension {modifier} on {definition}");
    let reason = format!("{rule} is not understood");
    Rule::Limit(Limit::Unsupported(rule)).with(Outcome::NotChecked(reason))
}
