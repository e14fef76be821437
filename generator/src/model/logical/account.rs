//! A logical model as one tree of elements, in the form that a profile has.

use std::collections::BTreeMap;

use super::discover::{Found, form_of};
use super::rules::OTHER_FORM;
use crate::concern::Concern;
use crate::definition::{ElementDefinition, Form, Limit, Structure, add_new};
use crate::diagnostic::Diagnostic;
use crate::model::BaseType;
use crate::model::account::{Constraint, Outcome, Rule};
use crate::model::binding::modified;
use crate::model::element::{Element, Variant};
use crate::model::types::{BaseTypes, Type};
use crate::snapshot::Snapshots;

/// The root element of a model, or of another type that an input adds. Its own backbone elements are written out, and other types are only named.
pub fn root(types: &BaseTypes, built: &BTreeMap<String, BaseType>, model: &Type) -> Element {
    let mut root = Element::with_constraints(model.label(), built[&model.name].constraints.clone());

    root.variants.push(Variant {
        type_name: model.name.clone(),
        children: children(types, built, model),
        ..Variant::default()
    });
    root
}

fn children(types: &BaseTypes, built: &BTreeMap<String, BaseType>, owner: &Type) -> Vec<Element> {
    let mut children = Vec::new();
    for (field, (element, _)) in owner.fields.iter().zip(&built[&owner.name].fields) {
        let mut element = element.clone();
        element.constraints.iter_mut().for_each(leave_to_check);
        for variant in &mut element.variants {
            let has_enum = !field.is_choice && variant.enumeration().is_some();
            let checked = variant
                .constraints
                .iter_mut()
                .filter(|constraint| !(has_enum && matches!(constraint.rule, Rule::Binding(..))));
            checked.for_each(leave_to_check);
            if variant.type_name == format!("{}.{}", owner.name, field.name)
                && let Some(inner) = types.get(&variant.type_name)
            {
                variant
                    .constraints
                    .extend(built[&inner.name].constraints.iter().cloned());
                variant.children = self::children(types, built, inner);
            }
        }
        children.push(element);
    }
    children
}

/// A model's struct has the types that its elements are declared with, and narrows none of them.
fn leave_to_check(constraint: &mut Constraint) {
    if constraint.outcome == Outcome::Typed {
        constraint.outcome = Outcome::Checked;
    }
}

/// The rules of a model as a whole that fhirgen has no check for, with a warning for each.
pub fn unchecked(
    snapshots: &Snapshots,
    model: &Found,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Constraint> {
    let Found {
        structure, root, ..
    } = model;
    let mut rules = of_whole(snapshots, structure, &root.element);
    if !structure.contexts.is_empty() || !structure.context_invariants.is_empty() {
        rules.push("the context of a named extension".into());
    }
    let mut constraints = Vec::new();
    for rule in rules {
        let reason = format!("fhirgen has no check for {rule}");
        let warning = Diagnostic::new(format!("{reason}, so it will be reported as not checked"));
        warnings.push(
            warning
                .warning(Concern::UncheckedRule)
                .on(&root.element.path)
                .in_file(structure.identity.source()),
        );
        constraints.push(Rule::Limit(Limit::Unsupported(rule)).with(Outcome::NotChecked(reason)));
    }
    let modifiers = structure.modifiers.iter();
    constraints.extend(modifiers.map(|modifier| modified(&structure.identity.url, modifier)));
    constraints
}

/// Those of them that also hold for what derives from it, in words.
pub fn of_whole(
    snapshots: &Snapshots,
    structure: &Structure,
    root: &ElementDefinition,
) -> Vec<String> {
    let form = form_of(snapshots, structure);
    let mut rules = form.unfollowed;
    let imposed = snapshots
        .ancestry(structure)
        .flat_map(|ancestor| &ancestor.imposes);
    add_new(
        &mut rules,
        imposed.map(|url| format!("the profile {url}, imposed on a logical model")),
    );
    rules.extend(
        root.limits
            .iter()
            .map(|limit| format!("the {limit} on the root of a logical model")),
    );
    let is_bound = root
        .binding
        .as_ref()
        .is_some_and(|binding| binding.enforced().next().is_some());
    if is_bound || root.fixed.is_some() || root.pattern.is_some() || form.id.is_some() {
        rules.push("a rule for the value of a logical model as a whole".into());
    }
    rules
}

/// What a profile says of its model's wire form as a whole, which it cannot change.
pub fn of_profile(snapshots: &Snapshots, profile: &Structure) -> Vec<Limit> {
    let Some(model) = snapshots.model_of(profile) else {
        return Vec::new();
    };
    let [own, inherited] = [profile, model].map(|structure| form_of(snapshots, structure));
    let suppresses = |form: &Form| form.suppresses_resource_type == Some(true);
    let differs = suppresses(&own) != suppresses(&inherited)
        || own.extension_style != inherited.extension_style
        || own.xml_namespace != inherited.xml_namespace;
    let mut rules = own.unfollowed;
    rules.retain(|rule| !inherited.unfollowed.contains(rule));
    rules.extend(differs.then(|| OTHER_FORM.to_owned()));
    rules.into_iter().map(Limit::Unsupported).collect()
}
