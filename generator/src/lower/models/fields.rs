//! What the struct of a logical model has beyond that of one of FHIR's types.

use super::exported;
use crate::definition::Unobserved;
use crate::lower::docs::{self, code, sentence};
use crate::lower::ir::*;
use crate::lower::names;
use crate::model::BaseType;
use crate::model::logical::{self, ModelType};
use crate::model::types::{BaseTypes, Field as BaseField, Type, TypeKind};

const RESOURCE_TYPE: &str = "resource_type";

pub fn info(types: &BaseTypes, part: &Type, model: &ModelType) -> ModelInfo {
    let mut ancestors = Vec::from_iter(
        types
            .ancestry(&part.name)
            .skip(1)
            .map(|ancestor| ancestor.name.clone()),
    );
    crate::definition::add_new(&mut ancestors, ["Base".to_owned()]);
    ModelInfo {
        name: if part.kind == TypeKind::Backbone {
            ancestors[0].clone()
        } else {
            part.name.clone()
        },
        label: model.label.clone(),
        ancestors,
        resource_type: model.has_resource_type.then(|| resource_type_note(part)),
        xml: model.xml.clone(),
    }
}

/// `None` for a field that is written as in FHIR's own types.
pub fn wire_form(
    types: &BaseTypes,
    owner: &Type,
    field: &BaseField,
    built: &BaseType,
) -> Option<WireForm> {
    owner.model()?;
    let lists_types = field.is_choice || field.form.layout == Layout::OneResource;
    (lists_types || field.form != FieldForm::default()).then(|| WireForm {
        form: field.form.clone(),
        types: field
            .type_names()
            .filter(|_| lists_types)
            .map(str::to_owned)
            .collect(),
        null_note: null_note(types, field),
        empty_note: empty_note(types, field),
        conditions: built
            .conditions
            .get(&field.name)
            .cloned()
            .unwrap_or_default(),
    })
}

/// The fields that let JSON come back as it was read, where it has two ways to say one thing.
/// `is_required` says whether a profile requires a field, which then starts as `null`.
pub fn notes(
    types: &BaseTypes,
    owner: &Type,
    link: &Link,
    is_required: impl Fn(&BaseField) -> bool,
) -> Vec<Field> {
    let note = |name: String, item: Ty, summary: String| Field {
        source: name.clone(),
        name,
        docs: docs::docs([summary]),
        holder: Holder::One,
        item,
        init: Init::Items(vec![Fill::Default]),
        link: link.clone(),
    };
    let mut notes = Vec::new();
    for field in &owner.fields {
        let summary = |blank: &str| {
            format!(
                "While {} has nothing, JSON has {} for it, and does not leave it out.",
                code(&names::snake(&types.spelling.of(&field.name))),
                code(blank)
            )
        };
        if field.form.null == Blank::Noted {
            let start = if is_required(field) {
                Fill::True
            } else {
                Fill::Default
            };
            notes.push(Field {
                init: Init::Items(vec![start]),
                ..note(null_note(types, field), Ty::Bool, summary("null"))
            });
        }
        if field.form.empty == Blank::Noted {
            let blank = if let Layout::Keyed(_) = field.form.layout {
                "{}"
            } else {
                "[]"
            };
            notes.push(note(empty_note(types, field), Ty::Bool, summary(blank)));
        }
    }
    if owner.model().is_some_and(|model| model.has_resource_type) {
        let summary = "What JSON has as `resourceType`, where this is the root.";
        notes.push(note(
            resource_type_note(owner),
            Ty::Named(exported("ResourceType")),
            summary.into(),
        ));
    }
    notes
}

fn null_note(types: &BaseTypes, field: &BaseField) -> String {
    format!(
        "writes_null_{}",
        names::snake(&types.spelling.of(&field.name))
    )
}

fn empty_note(types: &BaseTypes, field: &BaseField) -> String {
    format!(
        "writes_empty_{}",
        names::snake(&types.spelling.of(&field.name))
    )
}

fn resource_type_note(model: &Type) -> String {
    let is_taken = model
        .fields
        .iter()
        .any(|field| names::field(&field.name) == RESOURCE_TYPE);
    format!("{}{RESOURCE_TYPE}", if is_taken { "written_" } else { "" })
}

/// A model's own words are often all that it is for, so its fields have them in full.
pub fn with_definition(Unobserved(mut paragraphs): Docs, owner: &Type, field: &BaseField) -> Docs {
    if let Some(definition) = owner
        .model()
        .and_then(|_| logical::definition(&field.element))
    {
        paragraphs.insert(paragraphs.len().min(1), sentence(&definition));
    }
    docs::docs(paragraphs)
}

pub fn about(root: &Type, model: &ModelType) -> String {
    let kind = if model.is_abstract { "abstract " } else { "" };
    let xml = if model.xml.is_none() {
        " It has no XML form."
    } else {
        ""
    };
    let extension = model
        .extension
        .iter()
        .map(|(key, _)| format!(" It is the named extension {}.", code(key)));
    format!(
        "The {kind}logical model {}.{}{xml}",
        code(&root.identity.url),
        String::from_iter(extension)
    )
}
