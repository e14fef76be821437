//! Base types as structs and enums that mirror the release.

use std::collections::{BTreeMap, BTreeSet};

use super::codes::{self, Codes, Use};
use super::docs::{self, code, sentence};
use super::ir::*;
use super::{everyday, invariant, models, names};
use crate::definition::{Identity, Unobserved};
use crate::model::Model;
use crate::model::element::{Element, Variant as ModelVariant};

use crate::model::types::{
    BaseTypes, Field as BaseField, Origin, RESOURCE_DEFINITION, Type, TypeKind,
};

/// The struct of each base type, by its name. For logical models, also the enum of each choice, by its path.
pub type Structs = BTreeMap<String, Path>;

/// Where the Rust type of one of the release's types is.
pub fn path(base_type: &Type) -> Path {
    let (module, name, is_exported) = match base_type.kind {
        TypeKind::Primitive => ("primitives".into(), names::primitive(&base_type.name), true),
        TypeKind::Resource if base_type.is_abstract => ("resource".into(), "Resource".into(), true),
        TypeKind::Backbone => (
            names::module(base_type.owner()),
            nested_name(&base_type.name),
            false,
        ),
        _ => (
            names::module(&base_type.name),
            names::pascal(&base_type.name),
            true,
        ),
    };
    Path {
        home: Home::Base,
        module,
        name,
        is_exported,
    }
}

/// The steps of a path after the first, run together.
pub fn nested_name(path: &str) -> String {
    let mut steps = path.trim_end_matches("[x]").split('.').map(names::pascal);
    let (owner, name): (_, String) = (steps.next(), steps.collect());
    if owner.as_ref() == Some(&name) {
        name + "Element"
    } else {
        names::nested_type(name)
    }
}

pub fn named(types: &BaseTypes, structs: &Structs, name: &str) -> Ty {
    let any_resource = || Path {
        home: Home::Base,
        module: "resource".into(),
        name: "Resource".into(),
        is_exported: true,
    };
    let known = structs
        .get(name)
        .cloned()
        .or_else(|| types.get(name).map(path));
    Ty::Named(known.unwrap_or_else(any_resource))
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
pub fn item(
    model: &Model,
    codes: &Codes,
    structs: &Structs,
    owner: &Type,
    field: &BaseField,
) -> Ty {
    let type_name = field.type_names().next().unwrap_or_default();
    if field.is_choice {
        let choice = format!("{}.{}", owner.name, field.name);
        return Ty::Named(structs.get(&choice).cloned().unwrap_or_else(|| Path {
            home: Home::Base,
            module: names::module(owner.owner()),
            name: nested_name(&choice),
            is_exported: false,
        }));
    }
    match bound(model, field)
        .filter(|(usage, _)| *usage == Use::Enum)
        .and_then(|(usage, url)| codes.path(usage, url))
    {
        Some(codes) => Ty::Code(codes),
        None if model.types.holds_any_resource(field) => named(&model.types, structs, "Resource"),
        None => named(&model.types, structs, type_name),
    }
}

pub fn bound<'m>(model: &'m Model, field: &BaseField) -> Option<(Use, &'m str)> {
    let binding = field.element.binding.as_ref()?;
    let url = model
        .base_bindings
        .get(binding.value_set.as_ref()?)?
        .as_str();
    field
        .type_names()
        .find_map(|name| codes::usage_of(model, name, binding.strength?, url, field.is_choice))
        .map(|usage| (usage, url))
}

/// A field is boxed if its type can lead back to its owner without passing a list or a choice.
/// This is decided over the whole release, so it never depends on what was selected.
pub fn is_boxed(types: &BaseTypes, owner: &Type, field: &BaseField) -> bool {
    let inline = |field: &BaseField| {
        if field.repeats() || field.is_choice || types.holds_resources(field) {
            return None;
        }
        types
            .get(field.type_names().next()?)
            .filter(|field_type| field_type.is_struct())
    };
    let mut pending = Vec::from_iter(inline(field));
    let mut seen = BTreeSet::new();
    while let Some(reached) = pending.pop() {
        if reached.name == owner.name {
            return true;
        }
        if seen.insert(&reached.name) {
            pending.extend(reached.fields.iter().filter_map(inline));
        }
    }
    false
}

pub fn variant(types: &BaseTypes, type_name: &str, item: Ty, converter: Converter) -> Variant {
    let is_boxed = types
        .get(type_name)
        .is_some_and(|item_type| item_type.kind != TypeKind::Primitive);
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

/// The struct of a type, then the types inside it, with the functions of their invariants.
pub fn items(
    model: &Model,
    codes: &mut Codes,
    structs: &Structs,
    base_type: &Type,
) -> (Vec<Item>, Functions) {
    let mut items = Vec::new();
    let mut needs = Vec::new();
    for part in model.types.with_nested(&base_type.name) {
        needs.extend(model.base[&part.name].needs());
        items.push(structure(model, codes, structs, part));
        let fields = part
            .fields
            .iter()
            .zip(&model.base[&part.name].fields)
            .filter(|(field, _)| field.is_choice);
        items.extend(fields.map(|(field, (element, _))| {
            choice(
                &model.types,
                structs,
                field,
                element,
                item(model, codes, structs, part, field),
            )
        }));
    }
    (items, invariant::functions(needs, structs))
}

/// Where each element of a type is among its `items`.
pub fn places(model: &Model, type_name: &str, items: &[Item]) -> BTreeMap<String, Place> {
    let parts = model.types.with_nested(type_name);
    let mut places = BTreeMap::new();
    for (part, fields) in parts.iter().zip(struct_fields(items)) {
        let elements = model.base[&part.name].fields.iter();
        let ids = elements.map(|(element, _)| element.id.clone());
        places.extend(ids.zip(fields.iter().map(Place::of)));
    }
    places
}

pub fn struct_fields(items: &[Item]) -> impl Iterator<Item = &Vec<Field>> {
    items.iter().filter_map(|item| match &item.shape {
        Shape::Struct(fields, _) => Some(fields),
        Shape::Choice(..) | Shape::Fixed(..) | Shape::Reference(..) => None,
    })
}

pub fn module(model: &Model, codes: &mut Codes, structs: &Structs, base_type: &Type) -> Module {
    let (items, functions) = items(model, codes, structs, base_type);
    let root = match base_type.kind {
        TypeKind::Resource => Root::Resource {
            type_name: base_type.name.clone(),
            feature: names::feature(&base_type.name),
            bundle: everyday::bundle_methods(model.types.release, &base_type.name),
        },
        _ => Root::Datatype(everyday::setters(&items[0])),
    };
    Module {
        aliases: Default::default(),
        former: Vec::new(),
        name: names::module(&base_type.name),
        source: super::source(&base_type.identity),
        places: places(model, &base_type.name, &items),
        items,
        root,
        functions,
        home: Home::Base,
    }
}

fn structure(model: &Model, codes: &mut Codes, structs: &Structs, base_type: &Type) -> Item {
    let built = &model.base[&base_type.name];
    let fields = base_type
        .fields
        .iter()
        .zip(&built.fields)
        .map(|(field, (element, rules))| {
            let bound = bound(model, field);
            bound.inspect(|(usage, url)| codes.mark(*usage, url));
            let holder = holder(field);
            let item = item(model, codes, structs, base_type, field);
            let wire = Wire {
                name: field.wire_name(),
                is_required: field.is_required(),
                is_attribute: field.element.is_attribute,
                holds_resources: model.types.holds_resources(field),
                rules: rules.clone(),
                form: models::wire_form(&model.types, base_type, field, built),
            };
            let link = |_: &ModelVariant| {
                bound
                    .and_then(|(usage, url)| codes.path(usage, url))
                    .map(|path| format!("[`{0}`](super::codes::{0})", path.name))
            };
            Field {
                name: names::member(&model.types, &field.name),
                source: names::member(&model.types, &field.name),
                docs: models::with_definition(docs::field(element, link), base_type, field),
                holder,
                item: if is_boxed(&model.types, base_type, field) {
                    Ty::Boxed(Box::new(item))
                } else {
                    item
                },
                init: init(base_type, field, element),
                link: Link::Wire(Box::new(wire)),
            }
        });
    let fields = fields
        .chain(models::notes(&model.types, base_type, &Link::Note, |_| {
            false
        }))
        .collect();
    let invariants = docs::invariants(
        built
            .constraints
            .iter()
            .map(|constraint| (constraint, None)),
    );
    let source = match (base_type.kind, base_type.model()) {
        (TypeKind::Backbone, _) => code(base_type.label()),
        (_, None) => code(&base_type.identity.url),
        (_, Some(logical)) => models::about(base_type, logical),
    };
    let description = base_type
        .model()
        .and_then(|logical| logical.description.as_deref());
    let docs = docs::docs(
        [
            sentence(&base_type.short),
            sentence(description.unwrap_or_default()),
            source,
        ]
        .into_iter()
        .chain(invariants),
    );
    Item {
        name: Unobserved(structs[&base_type.name].name.clone()),
        docs,
        shape: Shape::Struct(fields, Tie::Base(info(model, base_type))),
    }
}

/// `new` fills in a resource's definition, and what a logical model requires and fixes.
fn init(owner: &Type, field: &BaseField, element: &Element) -> Init {
    let fixed = match &element.variants[..] {
        [only] if owner.model().is_some() && !field.is_choice => only.fixed(),
        _ => None,
    };
    match (owner.resource_definition(), fixed) {
        (Some(canonical), _) if field.name == RESOURCE_DEFINITION => {
            Init::Items(vec![Fill::Literal(Datum::leaf("", canonical))])
        }
        _ if !field.is_required() => Init::Items(Vec::new()),
        (_, Some(fixed)) => Init::Items(vec![Fill::Literal(fixed.clone())]),
        (_, None) => Init::Argument,
    }
}

fn choice(
    types: &BaseTypes,
    structs: &Structs,
    field: &BaseField,
    element: &Element,
    choice_type: Ty,
) -> Item {
    let variants = field
        .type_names()
        .map(|name| variant(types, name, named(types, structs, name), Converter::Same))
        .collect();
    let name = if let Ty::Named(path) = choice_type {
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

pub fn info(model: &Model, base_type: &Type) -> TypeInfo {
    let rules = model.base[&base_type.name].rules.clone();
    let Identity { url, version, .. } = base_type.identity.clone();
    let added = match &base_type.origin {
        Origin::Model(logical) => {
            let kind = InfoKind::Model(Box::new(models::info(&model.types, base_type, logical)));
            return TypeInfo {
                path: base_type.name.clone(),
                kind,
                base: None,
                parent: None,
                added: None,
                rules,
            };
        }
        &Origin::Added { is_declared } => Some(Added {
            url,
            version,
            is_declared,
        }),
        Origin::Plain => None,
    };
    let mut ancestors = model.types.ancestry(&base_type.name).skip(1);
    let kind = match base_type.kind {
        _ if base_type.is_abstract => InfoKind::Abstract,
        TypeKind::Resource => InfoKind::Resource,
        TypeKind::Backbone => InfoKind::Backbone,
        _ => InfoKind::Datatype,
    };
    TypeInfo {
        path: base_type.name.clone(),
        kind,
        parent: model
            .types
            .ancestry(&base_type.name)
            .nth(1)
            .filter(|parent| !parent.is_abstract)
            .map(|parent| parent.name.clone()),
        base: ancestors
            .find(|ancestor| ancestor.is_abstract)
            .map(|ancestor| names::shouty(&ancestor.name)),
        added,
        rules,
    }
}

pub fn primitive(model: &Model, base_type: &Type) -> Primitive {
    let (kind, made) = match base_type.name.as_str() {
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
        code(&base_type.name)
    );
    Primitive {
        name: names::primitive(&base_type.name),
        docs: docs::docs([summary, made.to_owned()]),
        kind,
        format: names::pascal(&base_type.name),
        info: info(model, base_type),
    }
}

/// Every type of the release in the form that the runtime's `Schema` reads, ancestors first.
pub fn schema(types: &BaseTypes) -> String {
    let mut all: Vec<&Type> = types
        .all()
        .filter(|base_type| base_type.kind != TypeKind::Primitive)
        .collect();
    all.sort_by_key(|base_type| {
        (
            !base_type.is_abstract,
            types
                .ancestry(&base_type.name)
                .filter(|other| other.is_abstract == base_type.is_abstract)
                .count(),
        )
    });
    let line = |base_type: &Type| {
        let base = base_type.base.as_ref().and_then(|base| types.get(base));
        let fields = base_type
            .fields
            .iter()
            .filter(|field| base.is_none_or(|base| base.field(&field.name).is_none()))
            .map(|field| {
                let attribute = if field.element.is_attribute { "@" } else { "" };
                let list = if field.repeats() { "*" } else { "" };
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
            if base_type.is_abstract { "!" } else { "" },
            base_type.name,
            base.map_or("-", |base| &base.name),
            fields.collect::<String>()
        )
    };
    all.into_iter().map(line).collect()
}
