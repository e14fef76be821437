//! Fixed and pattern values: their form, and whether any data could have them.

use fhirgen_runtime::runtime::rt::{self, Format, Regex};

use super::account::Rule;
use super::build::Builder;
use super::element::Variant;
use super::types::{Field, Type, TypeKind};
use super::variant::Site;
use crate::Release;
use crate::concern::Concern;
use crate::definition::{Datum, Limit, Strength, TypedDatum, is_suffix_of};
use crate::diagnostic::{Diagnostic, Result};

impl Builder<'_> {
    /// Checks a fixed or pattern value against its type, and puts its parts in the specification's order.
    pub(super) fn datum(&self, datum: &Datum, item_type: &Type) -> Result<Datum> {
        let mut parts: Vec<(usize, &Type, Datum)> = Vec::new();
        for child in &datum.children {
            let misfit = || {
                Diagnostic::new(format!(
                    "the fixed or pattern value has `{}`, which does not fit {}",
                    child.name, item_type.name
                ))
            };
            let (index, field, child_type) = self.part_of(item_type, child).ok_or_else(misfit)?;
            match parts
                .iter_mut()
                .find(|(known, ..)| *known == index && !field.repeats())
            {
                None => parts.push((index, child_type, child.clone())),
                // A parent's pattern and its child's may each say something of one element.
                Some((.., known))
                    if known.name == child.name
                        && (known.text.is_none() || child.text.is_none()) =>
                {
                    known.absorb(child)
                }
                Some(_) => {
                    return Err(Diagnostic::new(format!(
                        "the fixed or pattern values have two different `{}`",
                        field.name
                    )));
                }
            }
        }
        let is_misshapen = match datum.text {
            Some(_) => item_type.kind != TypeKind::Primitive,
            None => parts.is_empty(),
        };
        if is_misshapen {
            return Err(Diagnostic::new(format!(
                "the fixed or pattern value is empty, or is no {}",
                item_type.name
            )));
        }
        parts.sort_by_key(|(index, ..)| *index);
        let children = parts
            .iter()
            .map(|(_, part_type, part)| self.datum(part, part_type));
        Ok(Datum {
            children: children.collect::<Result<_>>()?,
            ..datum.clone()
        })
    }

    /// The place, field and type of a value's part.
    fn part_of<'t>(
        &'t self,
        owner: &'t Type,
        part: &Datum,
    ) -> Option<(usize, &'t Field, &'t Type)> {
        owner.fields.iter().enumerate().find_map(|(index, field)| {
            let suffix = part.name.strip_prefix(&field.name)?;
            let is_named = |name: &&str| {
                if field.is_choice {
                    is_suffix_of(suffix, name)
                } else {
                    suffix.is_empty()
                }
            };
            Some((
                index,
                field,
                self.types.get(field.type_names().find(is_named)?)?,
            ))
        })
    }

    /// All rules still hold, so the element can only be absent. The author will want to know.
    pub(super) fn warn_of_contradictions(&self, variant: &Variant, site: Site) {
        let enforced = variant
            .constraints
            .iter()
            .filter(|constraint| constraint.outcome.why_unchecked().is_none());
        let rules: Vec<&Rule> = enforced.map(|constraint| &constraint.rule).collect();
        for &rule in &rules {
            let mut faults = Vec::new();
            if let Rule::Fixed(value) | Rule::Pattern(value) = rule {
                self.add_faults_of_parts(value, site.item_type, &mut faults);
            }
            let opposed = rules
                .iter()
                .filter(|other| self.excludes(rule, other, site.item_type));
            faults.extend(opposed.map(|other| format!("it contradicts `{other}`")));
            for fault in faults {
                site.warn(
                    Concern::Contradiction,
                    format!("no value can meet `{rule}`: {fault}"),
                );
            }
        }
    }

    /// What the value breaks of the rules of its own types.
    fn add_faults_of_parts(&self, value: &Datum, item_type: &Type, faults: &mut Vec<String>) {
        faults.extend(
            value
                .text
                .as_deref()
                .and_then(|text| self.format_fault(text, &item_type.name)),
        );
        for part in &value.children {
            let Some((_, field, part_type)) = self.part_of(item_type, part) else {
                continue;
            };
            if let Some((Strength::Required, url)) = field
                .element
                .binding
                .as_ref()
                .and_then(|binding| binding.main())
                && self.is_outside(part, part_type, url)
            {
                faults.push(format!("its `{}` is not in the value set {url}", part.name));
            }
            self.add_faults_of_parts(part, part_type, faults);
        }
    }

    fn format_fault(&self, text: &str, type_name: &str) -> Option<String> {
        let release = match self.types.release {
            Release::Stu3 => rt::Release::Stu3,
            Release::R4 => rt::Release::R4,
            Release::R4b => rt::Release::R4b,
            Release::R5 => rt::Release::R5,
        };
        let cause = Format::named(type_name)?.check(text, release).err()?;
        Some(format!("`{text}` is not a valid {type_name}: {cause}"))
    }

    fn excludes(&self, rule: &Rule, other: &Rule, item_type: &Type) -> bool {
        match (rule, other) {
            (Rule::Limit(limit), Rule::Limit(other)) => limit.excludes(other),
            (Rule::Fixed(value) | Rule::Pattern(value), Rule::Limit(limit)) => breaks(value, limit),
            (Rule::Fixed(value), Rule::Fixed(other) | Rule::Pattern(other)) => !value.covers(other),
            (Rule::Fixed(value) | Rule::Pattern(value), Rule::Formats(names)) => {
                value.text.as_ref().is_some_and(|text| {
                    names
                        .iter()
                        .all(|name| self.format_fault(text, name).is_some())
                })
            }
            // A concept that matches a pattern may have further codings.
            (Rule::Pattern(_), Rule::Binding(..)) if item_type.name == "CodeableConcept" => false,
            (Rule::Fixed(value) | Rule::Pattern(value), Rule::Binding(Strength::Required, url)) => {
                self.is_outside(value, item_type, url)
            }
            _ => false,
        }
    }

    /// Whether the value has codes, and all are known not to be in the set.
    fn is_outside(&self, value: &Datum, item_type: &Type, url: &str) -> bool {
        fn text<'d>(datum: &'d Datum, name: &str) -> Option<&'d str> {
            datum.all(name).next()?.text.as_deref()
        }
        let set = self.terminology.expand(url);
        let is_outside = |coded: &Datum| {
            let code = coded.text.as_deref().or_else(|| text(coded, "code"));
            code.is_some_and(|code| set.is_complete() && !set.has(text(coded, "system"), code))
        };
        match item_type.name.as_str() {
            "CodeableConcept" => {
                value.all("coding").next().is_some() && value.all("coding").all(is_outside)
            }
            _ => is_outside(value),
        }
    }
}

fn breaks(value: &Datum, limit: &Limit) -> bool {
    let length = value.text.as_ref().map(|text| text.chars().count() as u64);
    let as_bound = |bound: &TypedDatum| TypedDatum {
        datum: value.clone(),
        ..bound.clone()
    };
    match limit {
        Limit::MinLength(min) => length.is_some_and(|length| length < u64::from(*min)),
        Limit::MaxLength(max) => length.is_some_and(|length| length > u64::from(*max)),
        Limit::MinValue(min) => min.is_above(&as_bound(min)),
        Limit::MaxValue(max) => as_bound(max).is_above(max),
        Limit::HasNoValue => value.text.is_some(),
        Limit::Regex(regex) => value.text.as_ref().is_some_and(|text| {
            Regex::whole_matcher(regex).and_then(|matches| matches(text)) == Some(false)
        }),
        Limit::HasValue
        | Limit::HasValueOr(_)
        | Limit::MaxDecimalPlaces(_)
        | Limit::MaxSize(_)
        | Limit::Aggregation(_)
        | Limit::Versioning(_)
        | Limit::HasId(_)
        | Limit::Unsupported(_) => false,
    }
}
