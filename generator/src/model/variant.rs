//! What an element says about its items of each type.

use super::account::{Constraint, Outcome, Rule};
use super::build::{Builder, Subject};
use super::element::{Element, Variant};
use super::types::{Field, Type, TypeKind};
use crate::concern::Concern;
use crate::definition::{
    Datum, ElementDefinition, Limit, Max, Retained, SlicingRules, TypeRef, TypedDatum, is_suffix_of,
};
use crate::diagnostic::{Diagnostic, Position, Result};
use crate::fhirpath::typed::Types;
use crate::snapshot::Node;

/// The items of one type, in one element.
#[derive(Clone, Copy)]
pub struct Site<'s> {
    pub subject: Subject<'s>,
    pub id: &'s str,
    pub position: Option<Position>,
    /// What the base type has here.
    pub field: &'s Field,
    /// The element as a whole, of which a type slice is one part.
    pub entry: &'s ElementDefinition,
    pub item_type: &'s Type,
}

impl Site<'_> {
    pub fn warn(&self, concern: Concern, message: String) {
        self.subject.warn(
            Diagnostic::new(message)
                .warning(concern)
                .on(self.id)
                .at(self.position),
        );
    }

    pub fn refuse(&self, rule: Rule, reason: String) -> Constraint {
        self.warn(
            Concern::MisplacedRule,
            format!("{reason}, so it will be reported as not checked"),
        );
        rule.with(Outcome::Refused(reason))
    }

    pub fn leave_unchecked(&self, rule: Rule, reason: String) -> Constraint {
        self.warn(
            Concern::UncheckedRule,
            format!("{reason}, so it will be reported as not checked"),
        );
        rule.with(Outcome::NotChecked(reason))
    }
}

impl Builder<'_> {
    /// One variant for each type that is left once type slices and typed values have had their say.
    pub(super) fn variants(
        &self,
        node: &Node,
        type_slices: &[Node],
        field: &Field,
        parent: &str,
        subject: Subject,
    ) -> Result<Vec<Variant>> {
        let mut variants: Vec<Variant> = Vec::new();
        for allowed in &node.element.types {
            let slice = type_slices
                .iter()
                .find(|slice| slice.element.types[0].code == allowed.code);
            let name = self.wire_type(field, allowed);
            let is_known = variants.iter().any(|known| known.type_name == name);
            if is_known || (field.is_choice && !is_left(allowed, slice, node, type_slices, field)) {
                continue;
            }
            let item_type = self
                .types
                .get(name)
                .ok_or_else(|| Diagnostic::new(format!("there is no type `{}`", allowed.code)))?;
            let source = slice.unwrap_or(node);
            let id = source.id(parent);
            let site = Site {
                subject,
                id: &id,
                position: source.element.position.0,
                field,
                entry: &node.element,
                item_type,
            };
            let mut variant = self.variant(
                source,
                slice.map_or(allowed, |slice| &slice.element.types[0]),
                site,
            )?;
            if let Some(slice) = slice {
                let invariants = self.invariants(
                    slice,
                    &node.element.invariants,
                    &Types::fhir([name]),
                    subject,
                    &id,
                );
                variant.constraints.extend(invariants);
                variant
                    .constraints
                    .extend(slice.slices.iter().map(|reslice| {
                        let limit = Limit::Unsupported(format!(
                            "the reslice {} of a choice's type",
                            reslice.slice_name()
                        ));
                        unsupported(limit, site)
                    }));
            }
            variants.push(variant);
        }
        // The order of a profile's type list means nothing.
        variants.sort_by_key(|variant| {
            field
                .type_names()
                .position(|name| name == variant.type_name)
        });
        Ok(variants)
    }

    /// A narrower type for a plain element is no other type on the wire.
    fn wire_type<'t>(&self, field: &'t Field, allowed: &'t TypeRef) -> &'t str {
        match field.type_names().next() {
            Some(name) if !field.is_choice && !self.types.holds_resources(field) => name,
            _ => &allowed.code,
        }
    }

    fn variant(&self, node: &Node, allowed: &TypeRef, site: Site) -> Result<Variant> {
        let mut variant = Variant {
            type_name: site.item_type.name.clone(),
            binding: self.main_binding(&node.element, site),
            ..Variant::default()
        };
        for retained in &node.element.retained {
            if let Retained::Pattern(pattern) = retained
                && node.element.pattern.as_ref() != Some(pattern)
            {
                variant
                    .retained_patterns
                    .push(self.datum(&pattern.datum, site.item_type)?);
            }
        }
        variant.constraints.extend(self.narrower_type(site));
        variant.constraints.extend(self.profiles(allowed, site));
        let (targets, narrows_targets) = self.stated_targets(node, allowed, site);
        variant.constraints.extend(targets);
        variant.narrows_targets = narrows_targets;
        variant
            .constraints
            .extend(self.on_values(&node.element, site)?);
        for child in &node.children {
            match site.item_type.field(child.stem()) {
                Some(field) => variant
                    .children
                    .push(self.child(child, field, allowed, site)?),
                None if site.item_type.kind == TypeKind::Primitive => variant
                    .constraints
                    .extend(self.on_primitive_value(child, site)?),
                None => {
                    let message = format!("{} has no such element", site.item_type.name);
                    return Err(Diagnostic::new(message).on(&child.id(site.id)));
                }
            }
        }
        if let Some(url) = self.untyped_extension(allowed) {
            variant.carries = self.carried(url).map(|(owner, _)| owner);
            let outcome = if variant.carries.is_some() || self.usable_profile(url).is_some() {
                Outcome::Checked
            } else {
                Outcome::CheckedInPart(format!("the extension {url} is not at hand"))
            };
            require_url(&mut variant, &self.url_of_extension(url), outcome);
        }
        variant.constraints = self.without_implied(variant.constraints);
        variant.inherits_profiles = site
            .field
            .element
            .types
            .iter()
            .any(|base| base.code == allowed.code && base.profiles == variant.profiles());
        self.warn_of_contradictions(&variant, site);
        Ok(variant)
    }

    /// The constraints that a primitive's `value` can have as well as any other element.
    fn on_values(&self, element: &ElementDefinition, site: Site) -> Result<Vec<Constraint>> {
        let mut constraints = Vec::new();
        if let Some(fixed) = &element.fixed {
            constraints
                .push(Rule::Fixed(self.datum(&fixed.datum, site.item_type)?).with(Outcome::Typed));
        }
        if let Some(pattern) = &element.pattern {
            constraints.push(
                Rule::Pattern(self.datum(&pattern.datum, site.item_type)?).with(Outcome::Checked),
            );
        }
        let entry_types: Vec<String> = site
            .entry
            .types
            .iter()
            .map(|allowed| allowed.code.clone())
            .collect();
        for limit in &element.limits {
            let stated_for = if site.entry.limits.contains(limit) {
                &entry_types[..]
            } else {
                &[]
            };
            constraints.extend(self.limit(limit, stated_for, site));
        }
        if let Some(binding) = &element.binding {
            constraints.extend(self.binding(binding, site));
        }
        for retained in &element.retained {
            constraints.extend(self.retained(retained, site)?);
        }
        Ok(constraints)
    }

    fn retained(&self, retained: &Retained, site: Site) -> Result<Vec<Constraint>> {
        let is_for = |code: &str| {
            code == site.item_type.name
                || !(site.field.is_choice || self.types.holds_resources(site.field))
        };
        let value = |rule: fn(Datum) -> Rule, value: &TypedDatum| {
            let datum = self.datum(&value.datum, site.item_type)?;
            Ok(vec![rule(datum).with(Outcome::Checked)])
        };
        match retained {
            Retained::Fixed(fixed) => value(Rule::Fixed, fixed),
            Retained::Pattern(pattern) => value(Rule::Pattern, pattern),
            Retained::Binding(strength, url) => {
                Ok(Vec::from_iter(self.further_binding(*strength, url, site)))
            }
            Retained::Limit(types, limit) => Ok(Vec::from_iter(self.limit(limit, types, site))),
            Retained::Profiles(code, urls) if code.as_deref().is_none_or(is_for) => {
                Ok(Vec::from_iter(self.retained_profiles(urls, site)))
            }
            Retained::Targets(code, urls) if is_for(code) => Ok(self.targets(urls, site)),
            // These are about the items of another type, about those of all types, or about the list.
            Retained::Profiles(..)
            | Retained::Targets(..)
            | Retained::Invariant(_)
            | Retained::Min(_)
            | Retained::Max(_)
            | Retained::Slicing(_)
            | Retained::Types(_) => Ok(Vec::new()),
        }
    }

    /// The `value` child of a primitive is no element of its own in any format.
    fn on_primitive_value(&self, value: &Node, site: Site) -> Result<Vec<Constraint>> {
        let mut constraints = Vec::new();
        if value.element.min() > 0 && site.item_type.name != "xhtml" {
            constraints.push(Rule::Limit(Limit::HasValue).with(Outcome::Checked));
        }
        if value.element.max() == Max::ZERO {
            constraints.push(Rule::Limit(Limit::HasNoValue).with(Outcome::Checked));
        }
        let mut stated = self.on_values(&value.element, site)?;
        let context = Types::fhir([site.item_type.name.as_str()]);
        stated.extend(self.invariants(value, &[], &context, site.subject, &value.id(site.id)));
        for allowed in value
            .element
            .types
            .iter()
            .filter(|allowed| !allowed.profiles.is_empty())
        {
            stated.extend(self.retained_profiles(allowed.alternatives(), site));
        }
        for Constraint { rule, outcome } in stated {
            let rule = match rule {
                // The primitive may have extensions beside its value.
                Rule::Fixed(value) | Rule::Pattern(value) => Rule::Pattern(value),
                Rule::Limit(limit) => Rule::Limit(limit),
                other => Rule::OfValue(Box::new(other)),
            };
            constraints.push(rule.with(if outcome == Outcome::Typed {
                Outcome::Checked
            } else {
                outcome
            }));
        }
        Ok(constraints)
    }

    /// The rules of a type such as `positiveInt` or `Age`, where the base has `integer` or `Quantity`.
    fn narrower_type(&self, site: Site) -> Vec<Constraint> {
        let stated: Vec<&Type> = site
            .entry
            .types
            .iter()
            .filter_map(|allowed| self.types.get(&allowed.code))
            .collect();
        let is_narrower = |other: &&Type| {
            other.name != site.item_type.name
                && self.types.derives(&other.name, &site.item_type.name)
        };
        if site.field.is_choice
            || self.types.holds_resources(site.field)
            || stated.is_empty()
            || !stated.iter().all(is_narrower)
        {
            return Vec::new();
        }
        let names: Vec<String> = stated.iter().map(|other| other.name.clone()).collect();
        if site.item_type.kind == TypeKind::Primitive {
            return vec![Rule::Formats(names).with(Outcome::Checked)];
        }
        let [only] = stated[..] else {
            let limit = Limit::Unsupported(format!(
                "the choice of {} for a {}",
                names.join(" or "),
                site.item_type.name
            ));
            return vec![unsupported(limit, site)];
        };
        let element = ElementDefinition {
            invariants: only.invariants.clone(),
            ..ElementDefinition::default()
        };
        let context = Types::fhir([site.item_type.name.as_str()]);
        self.invariants(
            &Node {
                element,
                ..Node::default()
            },
            &site.entry.invariants,
            &context,
            site.subject,
            site.id,
        )
    }

    fn child(
        &self,
        child: &Node,
        field: &Field,
        parent_type: &TypeRef,
        site: Site,
    ) -> Result<Element> {
        let mut child = child.clone();
        for named in site.subject.named {
            if named.recurs_in.is_some() && field.type_names().next() == named.recurs_in.as_deref()
            {
                child
                    .element
                    .retained
                    .push(Retained::Profiles(None, vec![named.key.clone()]));
            }
        }
        let has_parts = site.item_type.name == "Extension" && child.name == "extension";
        let unknown = self.untyped_extension(parent_type);
        if has_parts && let Some(url) = unknown {
            for name in name_parts(&mut child) {
                if !self.has_part(url, &name) {
                    site.warn(Concern::MissingDefinition, format!("{url} is not at hand, so the URL of its part `{name}` is taken to be that name"));
                }
            }
        }
        let mut element = self.element(child, field, site.id, site.subject)?;
        if has_parts && unknown.is_none() {
            element.constraints.extend(parts(&element));
        }
        Ok(element)
    }
}

pub fn unsupported(limit: Limit, site: Site) -> Constraint {
    let reason = format!("fhirgen has no check for {}", limit.describe().1);
    site.leave_unchecked(Rule::Limit(limit), reason)
}

/// Whether a choice's type slices, and its fixed or pattern value, leave it this type.
fn is_left(
    allowed: &TypeRef,
    slice: Option<&Node>,
    choice: &Node,
    type_slices: &[Node],
    field: &Field,
) -> bool {
    let rules = choice
        .element
        .slicing
        .as_ref()
        .and_then(|slicing| slicing.rules);
    let has_room = match slice {
        Some(slice) => slice.element.max() > Max::ZERO,
        None => type_slices.is_empty() || rules != Some(SlicingRules::Closed),
    };
    let required = type_slices.iter().find(|slice| slice.element.min() > 0);
    let value = choice
        .element
        .fixed
        .as_ref()
        .or(choice.element.pattern.as_ref());
    has_room
        && required.is_none_or(|slice| slice.element.types[0].code == allowed.code)
        && value.is_none_or(|value| is_suffix_of(&value.suffix, &allowed.code))
        && field.type_names().any(|name| name == allowed.code)
}

/// Validation checks an extension, or reports it as unknown, wherever it meets one.
fn require_url(variant: &mut Variant, url: &str, outcome: Outcome) {
    let has_url = Datum::group("", [Datum::leaf("url", url)]);
    for constraint in &mut variant.constraints {
        if let Rule::Pattern(pattern) = &mut constraint.rule
            && !variant.retained_patterns.contains(pattern)
        {
            pattern.absorb(&has_url);
            constraint.outcome = outcome;
            return;
        }
    }
    variant
        .constraints
        .push(Rule::Pattern(has_url).with(outcome));
}

/// Takes each part of an extension that states no URL to have its slice's name, and gives those names.
fn name_parts(list: &mut Node) -> Vec<String> {
    let mut names = Vec::new();
    for part in &mut list.slices {
        let has_url = part
            .child("url")
            .is_some_and(|url| url.element.fixed.is_some() || url.element.pattern.is_some());
        if !has_url
            && part
                .element
                .types
                .iter()
                .all(|allowed| allowed.profiles.is_empty())
        {
            let name = part.slice_name().to_owned();
            names.push(name.clone());
            let datum = Datum::group("", [Datum::leaf("url", name)]);
            part.element.retained.push(Retained::Pattern(TypedDatum {
                suffix: "Extension".into(),
                datum,
            }));
        }
    }
    names
}

/// A complex extension has no parts with relative URLs but those that it names.
fn parts(list: &Element) -> Option<Constraint> {
    let slicing = list.slicing.as_ref()?;
    if slicing.checked_rules == SlicingRules::Closed {
        return None;
    }
    let mut urls = Vec::new();
    for variant in slicing
        .slices
        .iter()
        .flat_map(|slice| &slice.element.variants)
    {
        match variant.extension_url() {
            Some(url) if !url.contains(':') => urls.push(url.to_owned()),
            None if variant.profiles().is_empty() => return None,
            Some(_) | None => {}
        }
    }
    Some(Rule::Parts(urls).with(Outcome::Checked))
}

impl Variant {
    fn extension_url(&self) -> Option<&str> {
        let stated = self
            .child("url")
            .and_then(|url| url.variants.first())
            .and_then(|url| url.fixed().or(url.pattern()));
        let values = self
            .fixed()
            .into_iter()
            .chain(self.pattern())
            .chain(&self.retained_patterns);
        let in_pattern = || values.flat_map(|value| value.all("url")).next();
        stated.or_else(in_pattern)?.text.as_deref()
    }
}
