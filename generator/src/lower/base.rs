//! Base types as structs and enums that mirror the release.

use std::collections::{BTreeMap, BTreeSet};

use super::codes::{self, Codes, Use};
use super::docs::{self, code, sentence};
use super::ir::*;
use super::{invariant, names};
use crate::definition::Unobserved;
use crate::model::Model;
use crate::model::element::{Element, Variant as ModelVariant};

use crate::model::types::{BaseTypes, Field as BaseField, Type, TypeKind};

/// Where a base type's Rust type is.
pub fn path(own: &Type) -> Path {
    let (module, name, is_exported) = match own.kind {
        TypeKind::Primitive => ("primitives".into(), names::primitive(&own.name), true),
        TypeKind::Resource if own.is_abstract => ("resource".into(), "Resource".into(), true),
        TypeKind::Backbone => (names::module(own.owner()), nested_name(&own.name), false),
        _ => (names::module(&own.name), names::pascal(&own.name), true),
    };
    Path {
        home: Home::Base,
        module,
        name,
        is_exported,
    }
}

/// The steps of a path after the first, run together.
fn nested_name(path: &str) -> String {
    let mut steps = path.trim_end_matches("[x]").split('.').map(names::pascal);
    let (owner, name): (_, String) = (steps.next(), steps.collect());
    if owner.as_ref() == Some(&name) {
        name + "Element"
    } else {
        names::nested_type(name)
    }
}

pub fn named(types: &BaseTypes, name: &str) -> Ty {
    Ty::Named(types.get(name).map_or_else(
        || Path {
            home: Home::Base,
            module: "resource".into(),
            name: "Resource".into(),
            is_exported: true,
        },
        path,
    ))
}

pub fn holder(field: &BaseField) -> Holder {
    if field.repeats() {
        Holder::List
    } else if field.is_required() {
        Holder::One
    } else {
        Holder::Optional
    }
}

/// The type of one item of a base type's field, before any boxing.
pub fn item(model: &Model, codes: &Codes, owner: &Type, field: &BaseField) -> Ty {
    let type_name = field.type_names().next().unwrap_or_default();
    if field.is_choice {
        return Ty::Named(Path {
            home: Home::Base,
            module: names::module(owner.owner()),
            name: nested_name(&format!("{}.{}", owner.name, field.name)),
            is_exported: false,
        });
    }
    match bound(model, field)
        .filter(|(usage, _)| *usage == Use::Enum)
        .and_then(|(usage, url)| codes.path(usage, url))
    {
        Some(codes) => Ty::Code(codes),
        None if model.types.holds_resources(field) => named(&model.types, "Resource"),
        None => named(&model.types, type_name),
    }
}

pub fn bound<'f>(model: &Model, field: &'f BaseField) -> Option<(Use, &'f str)> {
    let binding = field.element.binding.as_ref()?;
    let url = crate::definition::unversioned(binding.value_set.as_ref()?);
    field
        .type_names()
        .find_map(|name| codes::usage_of(model, name, binding.strength?, url, field.is_choice))
        .map(|usage| (usage, url))
}

/// A field is boxed if its type can lead back to its owner without passing a list or a choice.
/// This is decided over the whole release, so it never depends on what was selected.
pub fn is_boxed(types: &BaseTypes, owner: &Type, field: &BaseField) -> bool {
    let inline = |field: &BaseField| {
        field
            .type_names()
            .next()
            .filter(|_| !field.repeats() && !field.is_choice && !types.holds_resources(field))
            .and_then(|name| types.get(name))
            .filter(|own| own.is_struct())
    };
    let (mut pending, mut seen) = (Vec::from_iter(inline(field)), BTreeSet::new());
    while let Some(own) = pending.pop() {
        if own.name == owner.name {
            return true;
        }
        if seen.insert(&own.name) {
            pending.extend(own.fields.iter().filter_map(inline));
        }
    }
    false
}

pub fn variant(types: &BaseTypes, type_name: &str, item: Ty, converter: Converter) -> Variant {
    let is_boxed = types
        .get(type_name)
        .is_some_and(|own| own.kind != TypeKind::Primitive);
    let mut name = type_name.to_owned();
    name[..1].make_ascii_uppercase();
    Variant {
        name,
        docs: docs::docs([code(type_name)]),
        item,
        is_boxed,
        converter,
    }
}

pub fn module(
    model: &Model,
    codes: &mut Codes,
    structs: &BTreeMap<String, Path>,
    own: &Type,
) -> Module {
    let mut items = Vec::new();
    let mut needs = Vec::new();
    for part in model.types.with_nested(&own.name) {
        needs.extend(model.base[&part.name].needs());
        items.push(structure(model, codes, part));
        let fields = part
            .fields
            .iter()
            .zip(&model.base[&part.name].fields)
            .filter(|(field, _)| field.is_choice);
        items.extend(fields.map(|(field, (element, _))| {
            choice(
                &model.types,
                field,
                element,
                item(model, codes, part, field),
            )
        }));
    }
    let root = match own.kind {
        TypeKind::Resource => Root::Resource {
            type_name: own.name.clone(),
            feature: names::feature(&own.name),
        },
        _ => Root::Datatype,
    };
    Module {
        aliases: Default::default(),
        name: names::module(&own.name),
        source: super::source(&own.identity),
        items,
        root,
        places: Default::default(),
        functions: invariant::functions(needs, structs),
    }
}

fn structure(model: &Model, codes: &mut Codes, own: &Type) -> Item {
    let built = &model.base[&own.name];
    let fields = own
        .fields
        .iter()
        .zip(&built.fields)
        .map(|(field, (element, rules))| {
            let bound = bound(model, field);
            bound.inspect(|(usage, url)| codes.mark(*usage, url));
            let (holder, item) = (holder(field), item(model, codes, own, field));
            let wire = Wire {
                name: field.wire_name(),
                is_required: field.is_required(),
                is_attribute: field.element.is_attribute,
                holds_resources: model.types.holds_resources(field),
                rules: rules.clone(),
            };
            let link = |_: &ModelVariant| {
                bound
                    .and_then(|(usage, url)| codes.path(usage, url))
                    .map(|path| format!("[`{0}`](super::codes::{0})", path.name))
            };
            Field {
                name: names::field(&field.name),
                source: names::field(&field.name),
                docs: docs::field(element, link),
                holder,
                item: if is_boxed(&model.types, own, field) {
                    Ty::Boxed(Box::new(item))
                } else {
                    item
                },
                init: if field.is_required() {
                    Init::Argument
                } else {
                    Init::Items(Vec::new())
                },
                link: Link::Wire(wire),
            }
        });
    let fields = fields.collect();
    let invariants = docs::invariants(
        built
            .constraints
            .iter()
            .map(|constraint| (constraint, None)),
    );
    let source = if own.kind == TypeKind::Backbone {
        &own.name
    } else {
        &own.identity.url
    };
    let docs = docs::docs(
        [sentence(&own.short), code(source)]
            .into_iter()
            .chain(invariants),
    );
    Item {
        name: Unobserved(path(own).name),
        docs,
        shape: Shape::Struct(fields, Tie::Base(info(model, own))),
    }
}

fn choice(types: &BaseTypes, field: &BaseField, element: &Element, own: Ty) -> Item {
    let variants = field
        .type_names()
        .map(|name| variant(types, name, named(types, name), Converter::Same))
        .collect();
    let name = if let Ty::Named(path) = own {
        path.name
    } else {
        String::new()
    };
    Item {
        name: Unobserved(name),
        docs: docs::nested(element),
        shape: Shape::Choice(variants, None),
    }
}

pub fn info(model: &Model, own: &Type) -> TypeInfo {
    let mut ancestors = model.types.ancestry(&own.name).skip(1);
    let kind = match own.kind {
        _ if own.is_abstract => InfoKind::Abstract,
        TypeKind::Resource => InfoKind::Resource,
        TypeKind::Backbone => InfoKind::Backbone,
        _ => InfoKind::Datatype,
    };
    TypeInfo {
        path: own.name.clone(),
        kind,
        parent: model
            .types
            .ancestry(&own.name)
            .nth(1)
            .filter(|parent| !parent.is_abstract)
            .map(|parent| parent.name.clone()),
        base: ancestors
            .find(|ancestor| ancestor.is_abstract)
            .map(|ancestor| names::shouty(&ancestor.name)),
        rules: model.base[&own.name].rules.clone(),
    }
}

pub fn primitive(model: &Model, own: &Type) -> Primitive {
    let (kind, made) = match own.name.as_str() {
        "boolean" => ("bool", "Make one from a `bool` with `into()`."),
        "integer" => ("i32", "Make one from an `i32` with `into()`."),
        "integer64" => ("i64", "Make one from an `i64` with `into()`."),
        "positiveInt" | "unsignedInt" => (
            "u32",
            "Make one from a `u32` with `into()`; validation checks its range.",
        ),
        "decimal" => (
            "decimal",
            "It keeps its digits as they were written. Make one with `parse()`, or from an integer with `into()`.",
        ),
        "date" => (
            "date",
            "It keeps its text, which may stop at the year or month. Make one with `parse()`.",
        ),
        "dateTime" => (
            "date_time",
            "It keeps its text, which may stop at the year, month or day. Make one with `parse()` or `now()`.",
        ),
        "instant" => (
            "instant",
            "It keeps its text. Make one with `parse()` or `now()`.",
        ),
        "time" => ("time", "It keeps its text. Make one with `parse()`."),
        "base64Binary" | "oid" | "uuid" => ("checked", "Make one with `parse()`."),
        "code" => (
            "text",
            "`Code<E>` holds a code of the enum `E`, and `Code` any text. Make one with `into()`.",
        ),
        _ => (
            "text",
            "Make one from text with `into()`; validation checks its format.",
        ),
    };
    let summary = format!(
        "FHIR's {}: one value, which may be absent, with an optional id and extensions.",
        code(&own.name)
    );
    Primitive {
        name: names::primitive(&own.name),
        docs: docs::docs([summary, made.to_owned()]),
        kind,
        format: names::pascal(&own.name),
        info: info(model, own),
    }
}

/// Every type of the release in the form that the runtime's `Schema` reads, ancestors first.
pub fn schema(types: &BaseTypes) -> String {
    let mut all: Vec<&Type> = types
        .all()
        .filter(|own| own.kind != TypeKind::Primitive)
        .collect();
    all.sort_by_key(|own| {
        (
            !own.is_abstract,
            types
                .ancestry(&own.name)
                .filter(|other| other.is_abstract == own.is_abstract)
                .count(),
        )
    });
    let line = |own: &Type| {
        let base = own.base.as_ref().and_then(|base| types.get(base));
        let fields = own
            .fields
            .iter()
            .skip(base.map_or(0, |base| base.fields.len()))
            .map(|field| {
                let (attribute, list) = (
                    if field.element.is_attribute { "@" } else { "" },
                    if field.repeats() { "*" } else { "" },
                );
                let names = if types.holds_resources(field) {
                    vec!["Resource"]
                } else {
                    field.type_names().collect()
                };
                format!(
                    " {attribute}{}{list}:{}",
                    field.wire_name(),
                    names.join("|")
                )
            });
        format!(
            "{}{} {}{}\n",
            if own.is_abstract { "!" } else { "" },
            own.name,
            base.map_or("-", |base| &base.name),
            fields.collect::<String>()
        )
    };
    all.into_iter().map(line).collect()
}
