//! Lays one element of a differential over the base's, and refuses what would widen it.

use super::Node;
use super::apply::{Applier, Mode};
use crate::definition::{
    Binding, CORE_PREFIX, Constraint, ElementDefinition, Max, Slicing, Strength, TypeRef,
    TypedDatum, unversioned,
};
use crate::diagnostic::{Diagnostic, Result};

/// Whether `suffix` is how a choice's name spells the type: `DateTime` for `dateTime`.
pub fn is_suffix_of(suffix: &str, type_name: &str) -> bool {
    suffix.eq_ignore_ascii_case(type_name)
}

pub fn add_constraints(element: &mut ElementDefinition, constraints: &[Constraint]) {
    for constraint in constraints {
        if !element
            .constraints
            .iter()
            .any(|known| known.key == constraint.key)
        {
            element.constraints.push(constraint.clone());
        }
    }
}

impl Applier<'_, '_> {
    pub(super) fn merge(
        &self,
        node: &mut Node,
        diff: &ElementDefinition,
        is_root: bool,
    ) -> Result<()> {
        let extension_max = if is_root {
            None
        } else {
            self.types(node, diff)?
        };
        let base = &mut node.element;
        self.cardinality(base, diff)?;
        // A printed snapshot keeps what the differential says, as published ones do.
        if self.mode != Mode::Exact {
            base.max = base.max.min(
                extension_max
                    .filter(|&max| max >= Max::Count(base.min()))
                    .or(base.max),
            );
        }
        if let Some(target) = diff
            .content_reference
            .as_ref()
            .filter(|target| self.is_strict() && target.contains(':'))
        {
            self.snapshots.warn(Diagnostic::new(format!("a reference to the content of a slice is not followed, so the rules of {target} are not checked here")).on(&base.path));
        }
        self.values(base, diff)?;
        if let Some(binding) = &diff.binding {
            base.binding = Some(self.binding(base, binding)?);
        }
        if let Some(slicing) = &diff.slicing {
            base.slicing = Some(self.slicing(base.slicing.as_ref(), slicing)?);
        }
        self.refuse_if(
            base.must_support == Some(true)
                && diff.must_support == Some(false)
                && base.slice_name.is_none(),
            || "must-support cannot be taken back".into(),
        )?;
        let is_reused = |own: &&Constraint| {
            base.constraints
                .iter()
                .any(|known| known.key == own.key && known.expression != own.expression)
        };
        for reused in diff
            .constraints
            .iter()
            .filter(is_reused)
            .filter(|_| self.is_strict())
            .cloned()
            .collect::<Vec<_>>()
        {
            // Both hold: dropping either would pass what was not checked.
            base.constraints.push(reused);
        }
        add_constraints(base, &diff.constraints);
        base.limits = diff.limits.or(&base.limits);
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

    pub(super) fn refuse_if(&self, widens: bool, message: impl FnOnce() -> String) -> Result<()> {
        if widens && self.is_strict() {
            Err(Diagnostic::new(message()))
        } else {
            Ok(())
        }
    }

    fn cardinality(&self, base: &mut ElementDefinition, diff: &ElementDefinition) -> Result<()> {
        let (min, max) = (
            diff.min.unwrap_or(base.min()),
            diff.max.unwrap_or(base.max()),
        );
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
        (base.min, base.max) = (Some(min), Some(max));
        Ok(())
    }

    /// A stated list replaces the inherited one. Returns the most that an extension allows of itself.
    fn types(&self, node: &mut Node, diff: &ElementDefinition) -> Result<Option<Max>> {
        if diff.types.is_empty() || node.element.content_reference.is_some() {
            if let Some(url) = diff
                .types
                .iter()
                .flat_map(|own| &own.profiles)
                .next()
                .filter(|_| self.is_strict())
            {
                let message = format!(
                    "an element that refers to another's content cannot have a profile, so the rules of {url} are not checked here"
                );
                self.snapshots
                    .warn(Diagnostic::new(message).on(&node.element.path));
            }
            return Ok(None);
        }
        let types = diff
            .types
            .iter()
            .map(|stated| self.narrowed_type(&node.element, stated))
            .collect::<Result<Vec<_>>>()?;
        let old = std::mem::replace(&mut node.element.types, types);
        let [only] = &node.element.types[..] else {
            return Ok(None);
        };
        let is_new =
            !matches!(&old[..], [same] if same.code == only.code && same.profiles == only.profiles);
        let root = only
            .profiles
            .first()
            .filter(|_| is_new && only.profiles.len() == 1 && only.profile_element.is_none())
            .and_then(|url| self.snapshots.root_of(url));
        let root = root.filter(|_| only.code == "Extension");
        let max = root
            .as_ref()
            .and_then(|root| root.max)
            .filter(|_| node.element.slice_name.is_some());
        if let Some(root) = root {
            let element = &mut node.element;
            (element.short, element.is_modifier) = (
                root.short.or(element.short.take()),
                root.is_modifier.or(element.is_modifier),
            );
            if element.slice_name.is_some() {
                element.min = element.min.max(root.min.filter(|_| diff.min.is_none()));
                element.max = element
                    .max
                    .min(root.max.filter(|_| diff.max.is_none()).or(element.max));
            }
            add_constraints(element, &root.constraints);
        }
        if is_new
            && !node.children.is_empty()
            && !matches!(
                node.element.types[0].code.as_str(),
                "BackboneElement" | "Element"
            )
        {
            // What the base says inside the element still holds, now on top of the narrower type.
            let inherited = std::mem::take(&mut node.children);
            self.snapshots.expand(node)?;
            for child in &mut node.children {
                if let Some(old) = inherited.iter().find(|old| old.name == child.name) {
                    self.snapshots.inherit(child, old)?;
                }
            }
        }
        Ok(max)
    }

    fn narrowed_type(&self, base: &ElementDefinition, stated: &TypeRef) -> Result<TypeRef> {
        let derives = |ancestor: &str| {
            self.snapshots.derives_from(
                &format!("{CORE_PREFIX}{}", stated.code),
                &format!("{CORE_PREFIX}{ancestor}"),
            ) == Some(true)
        };
        let is_open = |name: &str| {
            self.snapshots
                .catalog
                .type_named(name)
                .is_some_and(|structure| structure.is_abstract)
        };
        let exact = base
            .types
            .iter()
            .find(|allowed| allowed.code == stated.code);
        let Some(allowed) = exact.or_else(|| {
            base.types.iter().find(|allowed| {
                derives(&allowed.code) && (is_open(&allowed.code) || base.types.len() == 1)
            })
        }) else {
            let is_id = |allowed: &&TypeRef| {
                allowed.system_code.is_some()
                    || stated.system_code.is_some()
                    || base.path.ends_with(".id")
            };
            if let Some(allowed) = base.types.iter().find(is_id) {
                return Ok(TypeRef {
                    profiles: stated.profiles.clone(),
                    ..allowed.clone()
                });
            }
            let codes: Vec<&str> = base
                .types
                .iter()
                .map(|allowed| allowed.code.as_str())
                .collect();
            self.refuse_if(!codes.is_empty(), || {
                format!(
                    "the type {} is not among the base's: {}",
                    stated.code,
                    codes.join(", ")
                )
            })?;
            return Ok(stated.clone());
        };
        for target in stated
            .targets
            .iter()
            .filter(|_| !allowed.targets.is_empty())
        {
            // A target that is not at hand may well derive from an allowed one.
            let fits = |other: &String| {
                unversioned(target) == unversioned(other)
                    || self.snapshots.derives_from(target, other) != Some(false)
            };
            self.refuse_if(!allowed.targets.iter().any(fits), || {
                format!(
                    "the target {target} is not among the base's: {}",
                    allowed.targets.join(", ")
                )
            })?;
        }
        for profile in stated
            .profiles
            .iter()
            .filter(|_| stated.profile_element.is_none())
        {
            let fits = self
                .snapshots
                .derives_from(profile, &format!("{CORE_PREFIX}{}", stated.code))
                != Some(false);
            self.refuse_if(!fits, || {
                format!("the profile {profile} is not for the type {}", stated.code)
            })?;
            let is_unrelated = |other: &String| {
                unversioned(profile) != unversioned(other)
                    && self.snapshots.derives_from(profile, other) == Some(false)
            };
            if self.is_strict()
                && !allowed.profiles.is_empty()
                && allowed.profiles.iter().all(is_unrelated)
            {
                self.snapshots.warn(Diagnostic::new(format!("the profile {profile} does not derive from the base's, so a value of this profile may not be valid for its parent")).on(&base.path));
            }
        }
        let or_inherited = |own: &Vec<String>, inherited: &Vec<String>| {
            if own.is_empty() {
                inherited.clone()
            } else {
                own.clone()
            }
        };
        Ok(TypeRef {
            is_bare: stated.profiles.is_empty() && stated.targets.is_empty(),
            profiles: or_inherited(&stated.profiles, &allowed.profiles),
            targets: or_inherited(&stated.targets, &allowed.targets),
            aggregation: or_inherited(&stated.aggregation, &allowed.aggregation),
            ..stated.clone()
        })
    }

    fn values(&self, base: &mut ElementDefinition, diff: &ElementDefinition) -> Result<()> {
        if let Some(value) = diff.fixed.as_ref().or(diff.pattern.as_ref()) {
            let is_text = |name: &str| {
                self.snapshots
                    .catalog
                    .type_named(name)
                    .is_some_and(|structure| {
                        structure.kind == crate::definition::StructureKind::Primitive
                    })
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
            // An extension that derives from another has a URL of its own.
            self.refuse_if(
                base.fixed.as_ref().is_some_and(differs) && base.path != "Extension.url",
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
        self.refuse_if(diff.limits.exceeds(&base.limits), || {
            "a limit on the value or its length is wider than the base's".into()
        })
    }

    fn binding(&self, element: &ElementDefinition, diff: &Binding) -> Result<Binding> {
        let Some(base) = &element.binding else {
            return Ok(diff.clone());
        };
        let weakens = base.strength == Some(Strength::Required)
            && diff
                .strength
                .is_some_and(|strength| strength < Strength::Required);
        // R4's vital signs bind a whole choice to units, and published guides weaken that.
        let is_tolerated = element.path.ends_with("[x]") && element.types.len() > 1;
        self.refuse_if(weakens && !is_tolerated, || {
            "the base's binding is required, and cannot be made weaker".into()
        })?;
        if weakens && self.is_strict() {
            self.snapshots.warn(Diagnostic::new("the base's required binding is made weaker, so a value of this profile may not be valid for its parent").on(&element.path));
        }
        let both = |old: &[String], new: &[String]| {
            old.iter()
                .filter(|url| !new.contains(url))
                .chain(new)
                .cloned()
                .collect()
        };
        Ok(Binding {
            strength: diff.strength.or(base.strength),
            value_set: diff.value_set.clone().or_else(|| base.value_set.clone()),
            // Under a weaker binding the maximum was advice, and a stricter one does not make it a rule.
            maximum: both(
                if base.strength >= Some(Strength::Extensible) {
                    &base.maximum
                } else {
                    &[]
                },
                &diff.maximum,
            ),
            also_required: both(&base.also_required, &diff.also_required),
            conditional: both(&base.conditional, &diff.conditional),
            replaced: base
                .replaced
                .iter()
                .chain(base.required().filter(|url| {
                    !weakens && diff.value_set.as_ref().is_some_and(|new| new != *url)
                }))
                .cloned()
                .collect(),
        })
    }

    /// A derived profile may close and order a slicing, and add discriminators.
    fn slicing(&self, base: Option<&Slicing>, diff: &Slicing) -> Result<Slicing> {
        let Some(base) = base else {
            return Ok(diff.clone());
        };
        let is_type_slicing = base
            .discriminators
            .iter()
            .all(|discriminator| discriminator.kind == crate::definition::DiscriminatorKind::Type);
        self.refuse_if(
            diff.rules.is_some() && diff.rules < base.rules && !is_type_slicing,
            || "the base's slicing cannot be opened again".into(),
        )?;
        self.refuse_if(
            base.ordered == Some(true) && diff.ordered == Some(false),
            || "the base's slicing is ordered".into(),
        )?;
        let is_kept = |old: &crate::definition::Discriminator| {
            diff.discriminators.iter().any(|new| new.path == old.path)
        };
        let replaces = !diff.discriminators.is_empty() && !base.discriminators.iter().all(is_kept);
        self.refuse_if(replaces, || {
            "the base's discriminators can be added to, but not replaced".into()
        })?;
        Ok(Slicing {
            discriminators: if diff.discriminators.is_empty() {
                &base.discriminators
            } else {
                &diff.discriminators
            }
            .clone(),
            ordered: diff.ordered.or(base.ordered),
            rules: diff.rules.or(base.rules),
        })
    }
}
