//! Lays one element of a differential over the base's, and refuses what would widen it.

use super::Node;
use super::apply::Applier;
use crate::concern::Concern;
use crate::definition::{
    Binding, Discriminator, DiscriminatorKind, ElementDefinition, Max, Retained, Slicing, Strength,
    StructureKind, TypeRef, TypedDatum, add_new, is_suffix_of,
};
use crate::diagnostic::{Diagnostic, Result};

impl Applier<'_, '_> {
    pub(super) fn merge(
        &self,
        node: &mut Node,
        diff: &ElementDefinition,
        is_root: bool,
    ) -> Result<()> {
        self.limits(&node.element, diff)?;
        let has_new_type = if is_root {
            self.profiles_of_root(&mut node.element, diff);
            false
        } else {
            self.types(node, diff)?
        };
        let base = &mut node.element;
        self.cardinality(base, diff, has_new_type)?;
        self.values(base, diff)?;
        if let Some(binding) = &diff.binding {
            self.binding(base, binding)?;
        }
        if let Some(slicing) = &diff.slicing {
            let merged = self.slicing(base.slicing.as_ref(), slicing)?;
            let stated = merged.rules;
            let inherited = base.slicing.replace(merged).and_then(|old| old.rules);
            // What a choice had closed is kept as a list of types.
            if let Some(rules) = inherited
                && inherited > stated
                && self.is_differential()
                && !base.path.ends_with("[x]")
            {
                self.warn(
                    Concern::Differential,
                    diff,
                    "the base's slicing cannot be opened again, so its rules still hold",
                );
                add_new(&mut base.retained, [Retained::Slicing(rules)]);
            }
        }
        self.refuse_if(
            base.must_support == Some(true)
                && diff.must_support == Some(false)
                && base.slice_name.is_none(),
            || "must-support cannot be taken back".into(),
        )?;
        base.add_lists(diff);
        if let Some(stated) = &diff.form {
            base.form.get_or_insert_default().overlay(stated);
        }
        base.short = diff.short.clone().or(base.short.take());
        base.must_support = diff.must_support.or(base.must_support);
        base.is_modifier = diff.is_modifier.or(base.is_modifier);
        base.is_summary = diff.is_summary.or(base.is_summary);
        base.other
            .0
            .retain(|old| !diff.other.0.iter().any(|new| new.name == old.name));
        base.other.0.extend(diff.other.0.iter().cloned());
        base.position = diff.position;
        Ok(())
    }

    fn cardinality(
        &self,
        base: &mut ElementDefinition,
        diff: &ElementDefinition,
        has_new_type: bool,
    ) -> Result<()> {
        let min = diff.min.unwrap_or(base.min());
        let mut max = diff.max.unwrap_or(base.max());
        // A slice allows no more than its extension does, also where a child says `*` again.
        if let Some(of_extension) = self.extension_max(base)
            && (has_new_type || base.max() <= of_extension)
            && of_extension >= Max::Count(min)
        {
            max = max.min(of_extension);
        }
        // No format has a list here, so `*` can only mean that the author sets no limit.
        if max == Max::Many
            && base.max() == Max::ONE
            && base.base.is_some()
            && !base.repeats()
            && self.is_differential()
        {
            self.warn(
                Concern::Differential,
                diff,
                "the element does not repeat, so `max` is taken to be 1, not `*`",
            );
            max = Max::ONE;
        }
        let widens = min < base.min() || max > base.max();
        self.refuse_if(widens, || {
            format!(
                "the cardinality {min}..{max} is wider than the base's {}..{}",
                base.min(),
                base.max()
            )
        })?;
        if Max::Count(min) > max {
            return Err(Diagnostic::new(format!(
                "the minimum {min} is above the maximum {max}"
            )));
        }
        base.min = Some(min);
        base.max = Some(max);
        Ok(())
    }

    fn values(&self, base: &mut ElementDefinition, diff: &ElementDefinition) -> Result<()> {
        if let Some(value) = diff.fixed.as_ref().or(diff.pattern.as_ref()) {
            let is_text = |name: &str| {
                self.snapshots
                    .catalog
                    .type_named(name)
                    .is_some_and(|structure| structure.kind == StructureKind::Primitive)
            };
            let fits = |allowed: &TypeRef| {
                is_suffix_of(&value.suffix, &allowed.code)
                    || (base.types.len() == 1
                        && (allowed.system_code.is_some() || base.path.ends_with(".url"))
                        && is_text(&allowed.code))
            };
            let codes = || {
                base.types
                    .iter()
                    .map(|allowed| allowed.code.as_str())
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            self.refuse_if(
                !base.types.is_empty() && !base.types.iter().any(fits),
                || {
                    format!(
                        "the value is a {}, but the element's type is {}",
                        value.suffix,
                        codes()
                    )
                },
            )?;
        }
        if let Some(fixed) = &diff.fixed {
            let differs = |old: &TypedDatum| {
                !(fixed.datum.covers(&old.datum) && old.datum.covers(&fixed.datum))
            };
            self.refuse_if(
                base.fixed.as_ref().is_some_and(differs) && !base.is_url_of_extension_definition(),
                || "the base already fixes another value".into(),
            )?;
            self.refuse_if(
                base.pattern
                    .as_ref()
                    .is_some_and(|old| !fixed.datum.covers(&old.datum)),
                || "the fixed value does not match the base's pattern".into(),
            )?;
            base.fixed = Some(fixed.clone());
        }
        if let Some(pattern) = &diff.pattern {
            self.refuse_if(
                base.fixed
                    .as_ref()
                    .is_some_and(|old| !old.datum.covers(&pattern.datum)),
                || "the pattern does not match the base's fixed value".into(),
            )?;
            let contradicts = |old: &TypedDatum| {
                old.datum.text.is_some()
                    && pattern.datum.text.is_some()
                    && old.datum.text != pattern.datum.text
            };
            self.refuse_if(base.pattern.as_ref().is_some_and(contradicts), || {
                "the pattern contradicts the base's".into()
            })?;
            let mut both = pattern.clone();
            base.pattern
                .iter()
                .for_each(|old| both.datum.absorb(&old.datum));
            base.pattern = Some(both);
        }
        Ok(())
    }

    fn limits(&self, base: &ElementDefinition, diff: &ElementDefinition) -> Result<()> {
        for limit in &diff.limits {
            if let Some(inherited) = base
                .limits
                .iter()
                .find(|inherited| limit.is_wider_than(inherited))
            {
                self.refuse_if(true, || {
                    format!("the {limit} is wider than the base's {inherited}")
                })?;
            }
        }
        Ok(())
    }

    fn binding(&self, element: &mut ElementDefinition, diff: &Binding) -> Result<()> {
        let base = element.binding.take().unwrap_or_default();
        let mut binding = Binding {
            strength: diff.strength.or(base.strength),
            value_set: diff.value_set.clone().or_else(|| base.value_set.clone()),
            ..base.clone()
        };
        let weakens = base.strength == Some(Strength::Required) && binding.strength < base.strength;
        // R4's vital signs bind a whole choice to units, and published guides weaken that.
        let is_tolerated = element.path.ends_with("[x]") && element.types.len() > 1;
        self.refuse_if(weakens && !is_tolerated, || {
            "the base's binding is required, and cannot be made weaker".into()
        })?;
        if weakens && self.is_differential() {
            self.warn(Concern::WeakerBinding, element, "the base's required binding is made weaker, so a value of this profile may not be valid for its parent");
        }
        // An extensible binding allows other codes, so a child's own set takes its place.
        if let Some((Strength::Required, url)) = base.main() {
            let strength = if weakens {
                Strength::Extensible
            } else {
                Strength::Required
            };
            add_new(
                &mut element.retained,
                [Retained::Binding(strength, url.clone())],
            );
        }
        // But a mere example cannot take its place.
        if let Some((Strength::Extensible, url)) = base.main()
            && binding.strength < base.strength
        {
            let retained = Retained::Binding(Strength::Extensible, url.clone());
            add_new(&mut element.retained, [retained]);
        }
        // A maximum keeps the strength that it had, whatever becomes of the main binding's.
        if binding.strength_of_maximum() != base.strength_of_maximum() {
            let inherited = binding.maximum.drain(..);
            add_new(
                &mut element.retained,
                inherited.map(|url| Retained::Binding(base.strength_of_maximum(), url)),
            );
        }
        add_new(&mut binding.maximum, diff.maximum.iter().cloned());
        add_new(&mut binding.additional, diff.additional.iter().cloned());
        add_new(&mut binding.conditional, diff.conditional.iter().cloned());
        element.binding = Some(binding);
        Ok(())
    }

    /// A derived profile may close and order a slicing, and add discriminators.
    fn slicing(&self, base: Option<&Slicing>, diff: &Slicing) -> Result<Slicing> {
        let Some(base) = base else {
            return Ok(diff.clone());
        };
        let is_type_slicing = base
            .discriminators
            .iter()
            .all(|discriminator| discriminator.kind == DiscriminatorKind::Type);
        self.refuse_if(
            diff.rules.is_some() && diff.rules < base.rules && !is_type_slicing,
            || "the base's slicing cannot be opened again".into(),
        )?;
        self.refuse_if(
            base.ordered == Some(true) && diff.ordered == Some(false),
            || "the base's slicing is ordered".into(),
        )?;
        let is_kept =
            |old: &Discriminator| diff.discriminators.iter().any(|new| new.path == old.path);
        let replaces = !diff.discriminators.is_empty() && !base.discriminators.iter().all(is_kept);
        self.refuse_if(replaces, || {
            "the base's discriminators can be added to, but not replaced".into()
        })?;
        let mut discriminators = diff.discriminators.clone();
        for old in &base.discriminators {
            if !diff.discriminators.iter().any(|new| implies(new, old)) {
                discriminators.push(old.clone());
            }
        }
        Ok(Slicing {
            discriminators,
            ordered: diff.ordered.or(base.ordered),
            rules: diff.rules.or(base.rules),
        })
    }
}

fn implies(new: &Discriminator, old: &Discriminator) -> bool {
    use DiscriminatorKind::{Pattern, Profile, Type, Value};
    let is_as_strict = matches!(
        (new.kind, old.kind),
        (Value | Pattern, Value | Pattern) | (Profile, Type)
    );
    new.path == old.path && (new.kind == old.kind || is_as_strict)
}
