//! What keeps a settled model from having a struct, or an XML form.

use std::collections::BTreeSet;

use heck::ToUpperCamelCase;

use super::form::Layout;
use crate::model::types::{BaseTypes, Field, MAX_FIELDS, Type};

/// XML has a form for a model only if it has one for all inside it, in one namespace.
pub fn has_xml(types: &BaseTypes, name: &str) -> bool {
    let namespace_of = |part: &Type| Some(part.model()?.xml.as_ref()?.namespace.clone());
    let root = &types.types[name];
    let mut pending = vec![root];
    let mut seen = BTreeSet::new();
    while let Some(part) = pending.pop() {
        let is_for_json = |field: &Field| {
            let is_misfit_attribute = field.element.is_attribute
                && (field.repeats()
                    || field.is_choice
                    || field
                        .type_names()
                        .any(|name| name.starts_with(char::is_uppercase)));
            field.form.is_for_json_only()
                || is_misfit_attribute
                || field.type_names().any(|name| name == "xhtml")
        };
        if namespace_of(part).is_none()
            || namespace_of(part) != namespace_of(root)
            || part.fields.iter().any(is_for_json)
            || first_repeated(xml_names(part)).is_some()
        {
            return false;
        }
        let inner = part
            .fields
            .iter()
            .flat_map(Field::type_names)
            .filter_map(|name| types.get(name));
        pending.extend(inner.filter(|inner| inner.model().is_some() && seen.insert(&inner.name)));
    }
    root.is_model() && root.model().is_some_and(|model| model.has_resource_type)
}

/// Why a part of a model can be no struct.
pub fn fault_of(types: &BaseTypes, part: &Type) -> Option<String> {
    part.model()?;
    if part.fields.len() > MAX_FIELDS {
        return Some(format!(
            "it has more than the limit of {MAX_FIELDS} elements at one level"
        ));
    }
    if let Some(name) = ambiguous_key(part) {
        return Some(format!("`{name}` has two meanings in its JSON"));
    }
    let of_choices = part
        .fields
        .iter()
        .filter(|field| has_suffix(field))
        .flat_map(Field::type_names);
    let mut of_choices = of_choices.filter_map(|name| types.get(name));
    if let Some(renamed) = of_choices
        .find(|known| known.is_model() && known.name != known.label().to_upper_camel_case())
    {
        return Some(format!(
            "the logical model {} is in a choice, and another type has its suffix",
            renamed.identity.url
        ));
    }
    requires_itself(types, part)
        .then(|| "each one of it requires another inside, without end".into())
}

/// A key that would have two meanings in the JSON of a part.
pub fn ambiguous_key(part: &Type) -> Option<String> {
    let has_resource_type = part.model().is_some_and(|model| model.has_resource_type);
    let mut keys = Vec::from_iter(has_resource_type.then(|| "resourceType".to_owned()));
    for field in part
        .fields
        .iter()
        .filter(|field| field.form.layout != Layout::Further)
    {
        for key in with_suffixes(field, field.form.json_name.as_ref()) {
            keys.extend([key.clone(), format!("_{key}")]);
        }
    }
    first_repeated(keys)
}

/// Attributes start with `@`.
fn xml_names(part: &Type) -> Vec<String> {
    let mut names = vec!["@xmlns".to_owned()];
    for field in &part.fields {
        let mark = if field.element.is_attribute { "@" } else { "" };
        let of_field = with_suffixes(field, field.form.xml_name.as_ref());
        names.extend(of_field.iter().map(|name| format!("{mark}{name}")));
    }
    names
}

fn with_suffixes(field: &Field, other_name: Option<&String>) -> Vec<String> {
    let name = other_name.unwrap_or(&field.name);
    if !has_suffix(field) {
        return vec![name.clone()];
    }
    let with_suffix = |type_name: &str| {
        let (first, rest) = type_name.split_at_checked(1).unwrap_or_default();
        format!("{name}{}{rest}", first.to_ascii_uppercase())
    };
    field.type_names().map(with_suffix).collect()
}

fn has_suffix(field: &Field) -> bool {
    field.is_choice && field.form.layout == Layout::Plain
}

fn first_repeated(names: Vec<String>) -> Option<String> {
    let mut seen = BTreeSet::new();
    names.into_iter().find(|name| !seen.insert(name.clone()))
}

fn requires_itself(types: &BaseTypes, part: &Type) -> bool {
    // A choice's Rust type starts as a primitive if it has one, and else as its first type.
    let required = |field: &Field| {
        let has_primitive = field
            .type_names()
            .any(|name| name.starts_with(char::is_lowercase));
        let is_inline = field.is_required() && !field.repeats() && !has_primitive;
        types
            .get(field.type_names().next()?)
            .filter(|inner| is_inline && inner.model().is_some())
    };
    let mut pending = Vec::from_iter(part.fields.iter().filter_map(required));
    let mut seen = BTreeSet::new();
    while let Some(inner) = pending.pop() {
        if seen.insert(&inner.name) {
            pending.extend(inner.fields.iter().filter_map(required));
        }
    }
    seen.contains(&part.name)
}
