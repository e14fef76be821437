//! What an element says about its items of each type.

use fhirgen_runtime::runtime::rt::Regex;

use super::build::{Builder, Subject};
use super::element::Variant;
use super::types::{Field, Type, TypeKind};
use crate::definition::{
    Binding, Datum, Limits, Max, SlicingRules, Strength, TypeRef, TypedDatum, unversioned,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::Types;
use crate::snapshot::{Node, is_suffix_of};

impl Builder<'_> {
    /// One variant for each type that is left once type slices and typed values have had their say.
    pub(super) fn variants(
        &self,
        node: &Node,
        type_slices: &[Node],
        field: &Field,
        parent: &str,
        subject: &Subject,
    ) -> Result<Vec<Variant>> {
        let is_closed = !type_slices.is_empty()
            && node
                .element
                .slicing
                .as_ref()
                .is_some_and(|slicing| slicing.rules == Some(SlicingRules::Closed));
        let required = type_slices.iter().find(|slice| slice.element.min() > 0);
        let value = node
            .element
            .fixed
            .as_ref()
            .or(node.element.pattern.as_ref())
            .filter(|_| field.is_choice);
        // A narrower type for a plain element is no other type on the wire.
        let declared = |own: &TypeRef| match field.type_names().next() {
            Some(name) if !field.is_choice && !self.types.holds_resources(field) => name.to_owned(),
            _ => own.code.clone(),
        };
        let mut variants: Vec<Variant> = Vec::new();
        for own in &node.element.types {
            let is_for = |slice: &&Node| slice.element.types[0].code == own.code;
            let slice = type_slices.iter().find(is_for);
            let is_allowed = slice.map_or(!is_closed, |slice| slice.element.max() > Max::ZERO)
                && required.as_ref().is_none_or(is_for)
                && value.is_none_or(|value| is_suffix_of(&value.suffix, &own.code))
                && (!field.is_choice || field.type_names().any(|name| name == own.code));
            if is_allowed
                && variants
                    .iter()
                    .all(|known| known.type_name != declared(own))
            {
                let (source, own) =
                    slice.map_or((node, own), |slice| (slice, &slice.element.types[0]));
                let own_type = self
                    .types
                    .get(&declared(own))
                    .ok_or_else(|| Diagnostic::new(format!("there is no type `{}`", own.code)))?;
                let mut variant =
                    self.variant(source, own, own_type, &source.id(parent), subject)?;
                variant.inherits_profiles = field
                    .element
                    .types
                    .iter()
                    .any(|base| base.code == own.code && base.profiles == variant.profiles);
                if let Some(slice) = slice {
                    variant.invariants.extend(self.invariants(
                        slice,
                        &node.element.constraints,
                        Types::fhir([own.code.as_str()]),
                        subject,
                        &slice.id(parent),
                    ));
                }
                variants.push(variant);
            }
        }
        // The order of a profile's type list means nothing.
        variants.sort_by_key(|variant| {
            field
                .type_names()
                .position(|name| name == variant.type_name)
        });
        Ok(variants)
    }

    fn variant(
        &self,
        node: &Node,
        own: &TypeRef,
        own_type: &Type,
        id: &str,
        subject: &Subject,
    ) -> Result<Variant> {
        let datum = |value: &Option<TypedDatum>| {
            value
                .as_ref()
                .map(|value| self.datum(&value.datum, own_type))
                .transpose()
        };
        let mut variant = Variant {
            type_name: own_type.name.clone(),
            fixed: datum(&node.element.fixed)?,
            pattern: datum(&node.element.pattern)?,
            binding: node
                .element
                .binding
                .as_ref()
                .filter(|_| self.is_bindable(&own_type.name))
                .map(|binding| self.normalised(binding)),
            ..Variant::default()
        };
        self.profiles(&mut variant, own, subject);
        self.targets(&mut variant, own, subject);

        if let Some(binding) = &variant.binding {
            variant
                .unchecked
                .extend(binding.conditional.iter().map(|url| {
                    (
                        "binding",
                        format!("the binding to {url} has conditions that are not evaluated"),
                    )
                }));
            for url in binding
                .value_set
                .iter()
                .filter(|_| binding.strength == Some(Strength::Required))
            {
                self.terminology
                    .expand(url)
                    .missing
                    .iter()
                    .for_each(|url| subject.misses("value sets and code systems", url));
            }
        }

        let mut limits = node.element.limits.clone();
        if own.profile_element.is_some() && variant.unchecked.is_empty() {
            let urls = own.profiles.join(", ");
            variant.unchecked.push((
                "profile",
                format!("the rules of {urls} are not followed here, since they nest without end or are alternatives"),
            ));
        }
        for child in &node.children {
            match own_type.field(child.stem()) {
                Some(field) => {
                    variant
                        .children
                        .push(self.element(child.clone(), field, id, subject)?)
                }
                None if own_type.kind == TypeKind::Primitive => {
                    limits = limits.or(&Limits {
                        must_have_value: child.element.min() > 0 && own_type.name != "xhtml",
                        ..child.element.limits.clone()
                    });
                    variant.pattern = variant
                        .pattern
                        .or(datum(&child.element.fixed)?)
                        .or(datum(&child.element.pattern)?);
                    variant
                        .unchecked
                        .extend((child.element.max() == Max::ZERO).then(|| {
                            (
                                "cardinality",
                                "the element may have extensions but no value".to_owned(),
                            )
                        }));
                }
                None => {
                    return Err(
                        Diagnostic::new(format!("{} has no such element", own_type.name))
                            .on(&child.id(id)),
                    );
                }
            }
        }
        variant
            .invariants
            .extend(self.implied(own, own_type, &limits, node, id, subject));

        self.limits(&mut variant, limits, own_type, subject, id);
        Ok(variant)
    }

    fn is_bindable(&self, name: &str) -> bool {
        [
            "string",
            "uri",
            "Coding",
            "CodeableConcept",
            "CodeableReference",
            "Quantity",
        ]
        .iter()
        .any(|bindable| self.types.derives(name, bindable))
    }

    fn profiles(&self, variant: &mut Variant, own: &TypeRef, subject: &Subject) {
        if own
            .profiles
            .iter()
            .any(|url| self.snapshots.catalog.is_type(url))
            || (own.profile_element.is_some()
                && own
                    .profiles
                    .iter()
                    .all(|url| self.usable_profile(url).is_some()))
        {
            return;
        }
        let missing: Vec<&str> = own
            .profiles
            .iter()
            .filter(|url| self.usable_profile(url).is_none())
            .map(|url| unversioned(url))
            .collect();
        missing.iter().for_each(|url| {
            subject.misses(
                if own.code == "Extension" {
                    "extensions"
                } else {
                    "profiles"
                },
                url,
            )
        });
        match (&missing[..], own.profiles.len()) {
            ([], _) => {
                variant.profiles = own
                    .profiles
                    .iter()
                    .map(|url| unversioned(url).to_owned())
                    .collect()
            }
            // Validation reports an unknown extension wherever it meets one.
            ([url], 1) if own.code == "Extension" => variant
                .pattern
                .get_or_insert_default()
                .absorb(&Datum::group("", [Datum::leaf("url", url)])),
            _ => variant.unchecked.push((
                "profile",
                format!("the profile {} is not at hand", missing.join(", ")),
            )),
        }
    }

    fn targets(&self, variant: &mut Variant, own: &TypeRef, subject: &Subject) {
        let catalog = self.snapshots.catalog;
        if own.code == "canonical"
            && own.targets.iter().any(|url| {
                catalog
                    .structure(url)
                    .is_none_or(|target| target.is_constraint)
            })
        {
            variant.unchecked.push((
                "reference",
                "the target of a canonical URL is not checked against its profile".into(),
            ));
        }
        if !matches!(own.code.as_str(), "Reference" | "CodeableReference") {
            return;
        }
        let find = |url: &String| {
            catalog
                .structure(url)
                .filter(|structure| !structure.is_constraint)
                .or_else(|| self.usable_profile(url))
        };
        let missing: Vec<&str> = own
            .targets
            .iter()
            .filter(|url| find(url).is_none())
            .map(|url| unversioned(url))
            .collect();
        if !missing.is_empty() {
            missing
                .iter()
                .for_each(|url| subject.misses("profiles", url));
            return variant.unchecked.push((
                "reference",
                format!("the target profile {} is not at hand", missing.join(", ")),
            ));
        }
        let targets: Vec<_> = own.targets.iter().filter_map(find).collect();
        let is_plain = |name: &str| {
            targets
                .iter()
                .any(|target| !target.is_constraint && self.types.derives(name, &target.type_name))
        };
        for target in &targets {
            if !variant.targets.contains(&target.type_name) {
                variant.targets.push(target.type_name.clone());
            }
            if !is_plain(&target.type_name) {
                variant.target_profiles.push(target.identity.url.clone());
            }
        }
        if variant
            .targets
            .iter()
            .any(|name| self.types.get(name).is_none_or(|target| target.is_abstract))
        {
            variant.targets.clear();
        }
    }

    /// Keeps the limits that mean something for the type, and that it does not have by itself.
    fn limits(
        &self,
        variant: &mut Variant,
        limits: Limits,
        own_type: &Type,
        subject: &Subject,
        id: &str,
    ) {
        let family = |name: &str| match name.to_lowercase().as_str() {
            "date" | "datetime" | "instant" => "date",
            "integer" | "integer64" | "positiveint" | "unsignedint" | "decimal" => "number",
            "time" => "time",
            _ if self.types.derives(name, "Quantity") => "quantity",
            _ => "",
        };
        let applies = |bound: &TypedDatum| {
            family(&bound.suffix) == family(&own_type.name)
                || (family(&bound.suffix), family(&own_type.name)) == ("quantity", "date")
        };
        let is_primitive = own_type.kind == TypeKind::Primitive;
        let built_in = || {
            self.types
                .ancestry(&own_type.name)
                .map(|owner| &owner.value_limits)
        };
        variant.limits = Limits {
            min_value: limits.min_value.filter(applies),
            max_value: limits.max_value.filter(applies),
            min_length: limits.min_length.filter(|_| is_primitive),
            max_length: limits.max_length.filter(|length| {
                is_primitive && built_in().all(|own| own.max_length != Some(*length))
            }),
            regex: limits.regex.filter(|regex| {
                is_primitive && built_in().all(|own| own.regex.as_ref() != Some(regex))
            }),
            must_have_value: limits.must_have_value && is_primitive,
            ..Limits::default()
        };
        if let Some(cause) = variant
            .limits
            .regex
            .as_deref()
            .and_then(|regex| Regex::check(regex).err())
        {
            subject.warn(
                Diagnostic::new(format!(
                    "the regular expression will be reported as not checked: {cause}"
                ))
                .on(id),
            );
            variant
                .unchecked
                .extend(variant.limits.regex.take().map(|regex| {
                    (
                        "format",
                        format!("the regular expression `{regex}` cannot be used"),
                    )
                }));
        }
    }

    /// Checks a fixed or pattern value against its type, and puts its parts in the specification's order.
    pub(super) fn datum(&self, datum: &Datum, own_type: &Type) -> Result<Datum> {
        let mut parts = Vec::new();
        for child in &datum.children {
            let type_in = |field: &Field| {
                let suffix = child.name.strip_prefix(&field.name)?;
                self.types.get(field.type_names().find(|name| {
                    if field.is_choice {
                        is_suffix_of(suffix, name)
                    } else {
                        suffix.is_empty()
                    }
                })?)
            };
            let found = own_type
                .fields
                .iter()
                .enumerate()
                .find_map(|(index, field)| Some((index, field, type_in(field)?)));
            let (index, _, child_type) = found
                .filter(|(_, field, _)| field.repeats() || datum.all(&child.name).count() == 1)
                .ok_or_else(|| {
                    Diagnostic::new(format!(
                        "the fixed or pattern value has `{}`, which does not fit {}",
                        child.name, own_type.name
                    ))
                })?;
            parts.push((index, self.datum(child, child_type)?));
        }
        if (datum.text.is_some() && own_type.kind != TypeKind::Primitive)
            || (datum.text.is_none() && parts.is_empty())
        {
            return Err(Diagnostic::new(format!(
                "the fixed or pattern value is empty, or is no {}",
                own_type.name
            )));
        }
        parts.sort_by_key(|(index, _)| *index);
        Ok(Datum {
            children: parts.into_iter().map(|(_, part)| part).collect(),
            ..datum.clone()
        })
    }

    fn normalised(&self, binding: &Binding) -> Binding {
        let plain = |url: &String| self.terminology.key(url).to_owned();
        // A set that should narrow its parent's, but has other codes too, does not let those in.
        let is_exceeded = |parent: &&String| {
            binding.value_set.as_ref().is_some_and(|url| {
                let (own, parent) = (
                    self.terminology.expand(url),
                    self.terminology.expand(parent),
                );
                own.is_complete()
                    && parent.is_complete()
                    && own
                        .codes
                        .keys()
                        .any(|code| !parent.codes.contains_key(code))
            })
        };
        Binding {
            value_set: binding.value_set.as_ref().map(plain),
            maximum: binding.maximum.iter().map(plain).collect(),
            also_required: binding
                .also_required
                .iter()
                .chain(binding.replaced.iter().filter(is_exceeded))
                .map(plain)
                .collect(),
            replaced: Vec::new(),
            ..binding.clone()
        }
    }
}
