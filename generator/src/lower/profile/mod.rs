//! Profiles as types. An element keeps its base type unless the profile changes its shape; a type
//! that comes out the same as one in this profile, an ancestor or the element's own profile is reused.

mod bindings;
mod changes;
mod fields;
mod items;
mod preset;
mod slices;

use std::collections::{BTreeMap, BTreeSet};

use bindings::narrowed_binding;
pub use bindings::narrowed_bindings;
use changes::Parent;
use fields::{fills_itself, holder, init};
use indexmap::IndexMap;
use preset::Preset;

use super::codes::Codes;
use super::ir::*;
use super::{Naming, base, definitions, docs, names};
use crate::definition::{Datum, Unobserved};
use crate::diagnostic::Result;
use crate::model::Model;
use crate::model::element::{Element, Profile};
use crate::model::types::{Field as BaseField, RESOURCE_DEFINITION, Type, TypeKind};

pub struct Surroundings<'c> {
    pub model: &'c Model,
    pub base_codes: &'c Codes,
    pub structs: &'c BTreeMap<String, Path>,
    pub type_names: &'c BTreeMap<String, Path>,
    pub naming: &'c Naming,
    pub lowered: &'c BTreeMap<String, Module>,
    /// The profiles whose types this one may use.
    pub usable: BTreeSet<&'c str>,
}

pub fn lower(context: &Surroundings, codes: &mut Codes, profile: &Profile) -> Result<Module> {
    let model = context.model;
    let url = &profile.identity.url;
    let path = &context.type_names[&profile.key];
    let reusable = profile
        .ancestors
        .iter()
        .rev()
        .map(String::as_str)
        .filter(|url| context.usable.contains(url))
        .collect();
    let parent = profile.ancestors.iter().find_map(|key| {
        let module = context
            .lowered
            .get(key)
            .filter(|_| context.usable.contains(key.as_str()))?;
        Some(Parent::new(
            &model.profiles[key],
            module,
            &context.type_names[key],
        ))
    });
    let mut lowering = Lowering {
        context,
        parent: parent.as_ref(),
        codes,
        url,
        version: &profile.lineage.version,
        path,
        items: Vec::new(),
        aliases: IndexMap::new(),
        places: BTreeMap::new(),
        reusable,
        written_out: Vec::new(),
    };

    let base_type = model
        .types
        .get(&profile.type_name)
        .expect("only profiles of known types get a type");
    let root = &profile.root.variants[0];
    let canonical = match profile.pin() {
        Some(version) => format!("{url}|{version}"),
        None => url.clone(),
    };
    let meta = Datum::group("meta", [Datum::leaf("profile", &canonical)]);
    let definition = base_type
        .resource_definition()
        .map(|canonical| Datum::leaf(RESOURCE_DEFINITION, canonical));
    let claim = Datum::group("", std::iter::once(meta).chain(definition));
    let preset = Preset {
        required: root.pattern().or(root.fixed()).cloned(),
        offered: (base_type.kind == TypeKind::Resource).then_some(claim),
    };
    let shape = lowering.structure(base_type, root, &preset, "")?;

    let has_plain_list =
        matches!(&shape, Shape::Struct(fields, _) if fields.iter().any(Field::is_extension_list));
    let title = profile
        .identity
        .title
        .as_ref()
        .unwrap_or(&profile.identity.name);
    let base = &context.structs[&base_type.name];
    let (of, link) = match (base_type.kind, base_type.model()) {
        (_, Some(_)) => (
            Subject::Model,
            format!("the logical model [`{0}`](super::{0})", base.name),
        ),
        (kind, None) => (
            if kind == TypeKind::Resource {
                Subject::Resource
            } else {
                Subject::Datatype
            },
            format!("[FHIR's `{0}`](super::base::{0})", base.name),
        ),
    };
    let about = format!(
        "A profile of {link}: {}.\nA field with no docs is as in {}.",
        docs::code(&canonical),
        lowering.link(parent.as_ref().map_or(base, |parent| parent.path))
    );
    let has_extensions = base_type
        .field("extension")
        .is_some_and(|field| field.type_names().eq(["Extension"]) && field.repeats());
    // Another crate may have built its rules from other inputs.
    let is_at_home =
        |parent: &&Parent| parent.path.home == path.home && !parent.path.module.contains("::");
    let stated_by = parent.as_ref().filter(is_at_home);
    let mut definition =
        definitions::definition(model, profile, stated_by.map(|parent| parent.profile));
    // A type has the constant even if it is empty.
    definition
        .must_support
        .get_or_insert(MustSupport::Listed(Vec::new()));
    let invariants = profile.root.walk().into_iter().flat_map(|element| {
        let place = Some(element.id.as_str()).filter(|id| id.contains('.'));
        element
            .all_constraints()
            .filter(|constraint| definition.states(constraint.rule.key()))
            .map(move |constraint| (constraint, place))
    });
    let root_docs = docs::docs(
        [docs::sentence(title), about]
            .into_iter()
            .chain([docs::omitted(&shape, true)])
            .chain([docs::bullets(docs::invariants(invariants))]),
    );
    lowering.items.insert(
        0,
        Item {
            name: Unobserved(path.name.clone()),
            docs: root_docs,
            shape,
        },
    );
    lowering
        .aliases
        .retain(|name, _| lowering.items.iter().all(|item| item.name.0 != *name));
    Ok(Module {
        aliases: lowering.aliases,
        former: Vec::new(),
        name: path.module.clone(),
        home: path.home,
        source: super::source(&profile.identity),
        items: lowering.items,
        places: lowering.places,
        functions: definitions::functions(&definition, context.structs),
        root: Root::Profile {
            definition: Box::new(definition),
            base: Ty::Named(base.clone()),
            of,
            ancestors: profile
                .ancestors
                .iter()
                .filter_map(|url| context.type_names.get(url))
                .cloned()
                .collect(),
            has_named_extensions: has_extensions && !has_plain_list,
        },
    })
}

struct Lowering<'l, 'c> {
    context: &'l Surroundings<'c>,
    /// The nearest ancestor that has a type.
    parent: Option<&'l Parent<'l>>,
    codes: &'l mut Codes,
    url: &'l str,
    version: &'l str,
    path: &'l Path,
    items: Vec<Item>,
    aliases: IndexMap<String, Path>,
    places: BTreeMap<String, Place>,
    /// The profiles whose types are reused where they fit.
    reusable: Vec<&'l str>,
    written_out: Vec<WrittenOut<'l>>,
}

/// The type that another profile got here, with content from outside it.
struct WrittenOut<'l> {
    profile: &'l str,
    preset: Preset,
    item: Ty,
    fills_itself: bool,
}

/// One item of a field, lowered.
#[derive(Clone)]
struct Lowered {
    item: Ty,
    converter: Converter,
    /// A value that needs nothing from the user, if there is one that says something.
    fill: Option<Fill>,
}

/// A base type's field and its owner.
#[derive(Clone, Copy)]
struct FieldSite<'s> {
    owner: &'s Type,
    field: &'s BaseField,
}

impl Lowering<'_, '_> {
    fn place(&mut self, element: &Element, field: Option<&Field>) {
        self.places
            .insert(element.id.clone(), field.map_or(Place::Omitted, Place::of));
    }

    fn member(&self, element: &str) -> String {
        names::member(&self.context.model.types, element)
    }

    /// An element's part in the name of a type.
    fn type_word(&self, element: &str) -> String {
        names::pascal(&self.context.naming.spelling.of(element))
    }

    /// The Rust type of a base type.
    fn named(&self, type_name: &str) -> Ty {
        base::named(&self.context.model.types, self.context.structs, type_name)
    }

    /// The type of one item of a base type's field. A logical model's codes are in this layer.
    fn base_item(&self, site: FieldSite) -> Ty {
        let codes = if site.owner.model().is_some() {
            &*self.codes
        } else {
            self.context.base_codes
        };
        base::item(
            self.context.model,
            codes,
            self.context.structs,
            site.owner,
            site.field,
        )
    }

    fn renamed(&self, element: &Element) -> Option<String> {
        let renamed = |profile: &str| {
            self.context
                .naming
                .renames
                .get(&format!("{profile}#{}", element.id))
        };
        renamed(&format!("{}|{}", self.url, self.version))
            .or_else(|| renamed(self.url))
            .map(|name| names::field(name))
    }

    /// Adds a type at `place` among the items, unless there is an equal one already.
    fn intern(&mut self, place: usize, name: &str, mut docs: Docs, shape: Shape) -> Ty {
        let mut name = names::nested_type(name.to_owned());
        let modules = self
            .reusable
            .iter()
            .filter_map(|url| self.context.lowered.get(*url));
        let elsewhere = modules.flat_map(|module| {
            module
                .items
                .iter()
                .enumerate()
                .map(move |(index, item)| (module.home, &module.name, item, index == 0))
        });
        let mut known = elsewhere.chain(
            self.items
                .iter()
                .map(|item| (self.path.home, &self.path.module, item, false)),
        );
        if let Some((home, module, item, is_exported)) =
            known.find(|(_, _, item, _)| item.shape == shape)
        {
            let path = Path {
                home,
                module: module.clone(),
                name: item.name.0.clone(),
                is_exported,
            };
            self.aliases.entry(name).or_insert_with(|| path.clone());
            return Ty::Named(path);
        }
        docs.0
            .extend(Some(docs::omitted(&shape, false)).filter(|text| !text.is_empty()));
        while name == self.path.name || self.items.iter().any(|item| item.name.0 == name) {
            name.push_str("Element");
        }
        self.items.insert(
            place,
            Item {
                name: Unobserved(name.clone()),
                docs,
                shape,
            },
        );
        Ty::Named(Path {
            name,
            is_exported: false,
            ..self.path.clone()
        })
    }
}
