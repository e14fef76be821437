//! Profiles as types. An element keeps its base type unless the profile changes its shape; a type
//! that comes out the same as one in this profile, an ancestor or the element's own profile is reused.

mod items;
mod slices;

use std::collections::{BTreeMap, BTreeSet};

use super::codes::{self, Codes, Use};
use super::ir::*;
use super::{Renames, base, docs, invariant, names};
use crate::definition::{Datum, Max, Unobserved};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::element::{Element, Profile, Variant as ModelVariant};
use crate::model::types::{Field as BaseField, Type, TypeKind};

pub struct Surroundings<'c> {
    pub model: &'c Model,
    pub base_codes: &'c Codes,
    pub structs: &'c BTreeMap<String, Path>,
    pub type_names: &'c BTreeMap<String, Path>,
    pub renames: &'c Renames,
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
    let mut lowering = Lowering {
        context,
        codes,
        url,
        version: &profile.lineage.version,
        path,
        items: Vec::new(),
        aliases: BTreeMap::new(),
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
    let claim = Datum::group(
        "",
        [Datum::group("meta", [Datum::leaf("profile", &canonical)])],
    );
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
    let about = format!(
        "A profile of [FHIR's `{0}`](super::base::{0}): {1}",
        base::path(base_type).name,
        docs::code(&canonical)
    );
    let invariants = profile.root.walk().into_iter().flat_map(|element| {
        let place = Some(element.id.as_str()).filter(|id| id.contains('.'));
        element
            .all_constraints()
            .map(move |constraint| (constraint, place))
    });
    let root_docs = docs::docs(
        [docs::sentence(title), about]
            .into_iter()
            .chain(docs::omitted(&shape))
            .chain(docs::invariants(invariants)),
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
        name: path.module.clone(),
        source: super::source(&profile.identity),
        items: lowering.items,
        places: lowering.places,
        functions: invariant::functions(profile.needs(), context.structs),
        root: Root::Profile {
            definition: Box::new(super::definition(profile, "DEFINITION".into())),
            base: Ty::Named(base::path(base_type)),
            is_resource: base_type.kind == TypeKind::Resource,
            ancestors: profile
                .ancestors
                .iter()
                .filter_map(|url| context.type_names.get(url))
                .cloned()
                .collect(),
            must_support: profile.must_support.clone(),
            type_slices: type_slices(profile),
            has_named_extensions: base_type.field("extension").is_some() && !has_plain_list,
        },
    })
}

/// Only those that are must-support or have such an element inside, since nothing else asks for them by name.
fn type_slices(profile: &Profile) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for element in profile.root.walk() {
        let marked = element.supported.iter();
        let marked =
            marked.filter_map(|slice| Some((slice.id.as_str(), slice.type_name.as_ref()?)));
        let around = element.variants.iter().filter_map(|variant| {
            let mut inside = variant.children.iter().flat_map(Element::walk);
            let (id, _) = variant.children.first()?.id.rsplit_once('.')?;
            let is_asked = id != element.id && inside.any(|inner| inner.flags.must_support);
            is_asked.then_some((id, &variant.type_name))
        });
        for (id, type_name) in marked.chain(around) {
            let usual = format!(
                "{}:{}{}",
                element.id,
                element.name,
                names::pascal(type_name)
            );
            let slice = (id.to_owned(), type_name.clone());
            if id != usual && !found.contains(&slice) {
                found.push(slice);
            }
        }
    }
    found
}

/// The value sets that a profile binds and its base types do not.
pub fn narrowed_bindings<'m>(model: &'m Model, profile: &'m Profile) -> Vec<(Use, &'m str)> {
    let parents = profile
        .root
        .walk()
        .into_iter()
        .flat_map(|element| &element.variants);
    let children = parents.flat_map(|parent| {
        parent.children.iter().filter_map(|child| {
            Some((
                model.types.get(&parent.type_name)?.field(&child.name)?,
                child,
            ))
        })
    });
    let variants = children.flat_map(|(field, child)| {
        slices::with_slices(child)
            .into_iter()
            .flat_map(|element| &element.variants)
            .map(move |variant| (field, variant))
    });
    variants
        .filter_map(|(field, variant)| narrowed_binding(model, field, variant))
        .collect()
}

fn narrowed_binding<'m>(
    model: &Model,
    field: &BaseField,
    variant: &'m ModelVariant,
) -> Option<(Use, &'m str)> {
    codes::usage(model, variant).filter(|usage| Some(*usage) != base::bound(model, field))
}

struct Lowering<'l, 'c> {
    context: &'l Surroundings<'c>,
    codes: &'l mut Codes,
    url: &'l str,
    version: &'l str,
    path: &'l Path,
    items: Vec<Item>,
    aliases: BTreeMap<String, Path>,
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

/// Content that a constructor puts into a value because of something outside it.
#[derive(Clone, Default, PartialEq)]
struct Preset {
    /// From a pattern, so it is there in every valid value.
    required: Option<Datum>,
    /// Only a start, like the claim in `meta.profile`.
    offered: Option<Datum>,
}

impl Preset {
    /// The presets for the items of one field.
    fn of(&self, field: &BaseField) -> Vec<Self> {
        let is_for = |part: &&Datum| {
            part.name.strip_prefix(&field.name).is_some_and(|suffix| {
                suffix.is_empty() || (field.is_choice && suffix.starts_with(char::is_uppercase))
            })
        };
        let parts = |datum: &Option<Datum>| {
            datum
                .iter()
                .flat_map(|datum| &datum.children)
                .filter(is_for)
                .map(|part| part.renamed(""))
                .collect::<Vec<_>>()
        };
        let required = parts(&self.required);
        let offered = parts(&self.offered);
        if !field.repeats() && required.len() + offered.len() > 0 {
            return vec![Self {
                required: required.into_iter().next(),
                offered: offered.into_iter().next(),
            }];
        }
        let offered = offered
            .into_iter()
            .filter(|part| !required.contains(part))
            .map(|part| Self {
                required: None,
                offered: Some(part),
            })
            .collect::<Vec<_>>();
        required
            .into_iter()
            .map(|part| Self {
                required: Some(part),
                offered: None,
            })
            .chain(offered)
            .collect()
    }

    fn content(&self) -> Option<Datum> {
        self.required
            .iter()
            .chain(&self.offered)
            .cloned()
            .reduce(|mut all, more| {
                all.absorb(&more);
                all
            })
    }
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

impl<'l> Lowering<'l, '_> {
    /// A struct with the fields of `own` as `variant` has them. Types inside are named after `prefix`.
    fn structure(
        &mut self,
        base_type: &Type,
        variant: &ModelVariant,
        preset: &Preset,
        prefix: &str,
    ) -> Result<Shape> {
        let mut fields = Vec::new();
        let mut omitted = Vec::new();
        let taken: Vec<String> = base_type
            .fields
            .iter()
            .map(|field| names::field(&field.name))
            .collect();
        for (index, field) in base_type.fields.iter().enumerate() {
            let element = variant
                .child(&field.name)
                .unwrap_or_else(|| &self.context.model.base[&base_type.name].fields[index].0);
            let site = FieldSite {
                owner: base_type,
                field,
            };
            let presets = preset.of(field);
            let is_extension_list = field.type_names().eq(["Extension"]) && field.repeats();
            match &element.slicing {
                _ if element.held_max == Max::ZERO => {
                    omitted.push((taken[index].clone(), Converter::Forbidden))
                }
                Some(_) if is_extension_list => {
                    let in_use: Vec<String> = taken
                        .iter()
                        .cloned()
                        .chain(fields.iter().map(|field: &Field| field.name.clone()))
                        .collect();
                    fields.extend(self.slice_fields(
                        site,
                        element,
                        &presets,
                        prefix,
                        &taken[index],
                        &in_use,
                    )?);
                }
                Some(_) if field.repeats() => {
                    fields.push(self.sliced(site, element, &presets, prefix)?)
                }
                _ => match self.constant(site, element, &presets) {
                    Some(converter) => omitted.push((taken[index].clone(), converter)),
                    None => fields.push(self.field(site, element, &presets, prefix)?),
                },
            }
            if variant.child(&field.name).is_some()
                && !(is_extension_list && element.slicing.is_some())
            {
                self.place(
                    element,
                    fields.last().filter(|last| last.source == taken[index]),
                );
            }
        }
        let mut seen = BTreeSet::new();
        if let Some(field) = fields.iter().find(|field| !seen.insert(&field.name)) {
            return Err(Diagnostic::new(format!(
                "two fields of {} are named `{}`; change the manifest's `rename`",
                base_type.name, field.name
            )));
        }
        Ok(Shape::Struct(
            fields,
            Tie::Narrows(Ty::Named(base::path(base_type)), omitted),
        ))
    }

    /// A required element with a fixed value has no field.
    fn constant(
        &self,
        site: FieldSite,
        element: &Element,
        presets: &[Preset],
    ) -> Option<Converter> {
        let [variant] = &element.variants[..] else {
            return None;
        };
        let is_required =
            element.held_min > 0 || presets.iter().any(|preset| preset.required.is_some());
        let constant = Converter::Constant(
            variant
                .fixed()
                .cloned()
                .filter(|_| is_required && element.held_max == Max::ONE)?,
        );
        Some(if site.field.is_choice {
            Converter::Only(
                base::named(&self.context.model.types, &variant.type_name),
                Box::new(constant),
            )
        } else {
            constant
        })
    }

    fn field(
        &mut self,
        site: FieldSite,
        element: &Element,
        presets: &[Preset],
        prefix: &str,
    ) -> Result<Field> {
        let name = format!("{prefix}{}", names::pascal(&element.name));
        // A preset is about some item, so it shapes the type only where there is just one.
        let preset = match presets {
            [only] if element.held_max == Max::ONE => only.clone(),
            _ => Preset {
                required: None,
                offered: presets.first().and_then(Preset::content),
            },
        };
        let lowered = self.item(site, element, &preset, &name, false)?;
        let min = element.held_min.max(
            presets
                .iter()
                .filter(|preset| preset.required.is_some())
                .count() as u32,
        );
        let holder = holder(min, element.held_max);
        let is_literal = matches!(lowered.fill, Some(Fill::Literal(_))) && presets.len() > 1;
        let init = match is_literal {
            true => Init::Items(
                presets
                    .iter()
                    .filter_map(Preset::content)
                    .map(Fill::Literal)
                    .take(if element.held_max == Max::ONE {
                        1
                    } else {
                        usize::MAX
                    })
                    .collect(),
            ),
            // An optional pattern is filled in only where it is a whole value, and not the start of one.
            false => init(
                min,
                &lowered,
                !presets.is_empty()
                    || (element.held_max == Max::ONE && self.has_whole_pattern(element)),
            ),
        };
        let is_moved = lowered.converter == Converter::Same && holder == base::holder(site.field);
        let link = if is_moved {
            Link::Moved
        } else {
            Link::Converted(lowered.converter)
        };
        let field_name = names::field(&element.name);
        let rust_name = self.renamed(element).unwrap_or_else(|| field_name.clone());
        Ok(Field {
            name: rust_name,
            docs: self.field_docs(site, element),
            holder,
            item: lowered.item,
            init,
            link,
            source: field_name,
        })
    }

    fn has_whole_pattern(&self, element: &Element) -> bool {
        let [variant] = &element.variants[..] else {
            return false;
        };
        let Some(pattern) = variant.pattern() else {
            return false;
        };
        let has_code = |coding: &Datum| coding.all("code").next().is_some();
        match variant.type_name.as_str() {
            "code" => pattern.text.is_some(),
            "Coding" => has_code(pattern),
            "CodeableConcept" => pattern.all("coding").any(has_code),
            _ => false,
        }
    }

    fn place(&mut self, element: &Element, field: Option<&Field>) {
        self.places
            .insert(element.id.clone(), field.map_or(Place::Omitted, Place::of));
    }

    fn renamed(&self, element: &Element) -> Option<String> {
        let renamed = |profile: &str| {
            self.context
                .renames
                .get(&format!("{profile}#{}", element.id))
        };
        renamed(&format!("{}|{}", self.url, self.version))
            .or_else(|| renamed(self.url))
            .map(|name| names::field(name))
    }

    fn field_docs(&mut self, site: FieldSite, element: &Element) -> Docs {
        docs::field(element, self.code_links(site, element))
    }

    /// Gives the link to the enum or the constants for a variant's codes, which are then generated.
    fn code_links(
        &mut self,
        site: FieldSite,
        element: &Element,
    ) -> impl Fn(&ModelVariant) -> Option<String> {
        let model = self.context.model;
        let base_codes = self.context.base_codes;
        for (usage, url) in element
            .variants
            .iter()
            .filter_map(|variant| narrowed_binding(model, site.field, variant))
        {
            self.codes.mark(usage, url);
        }
        move |variant| match narrowed_binding(model, site.field, variant) {
            Some((usage, url)) => self
                .codes
                .path(usage, url)
                .map(|path| format!("[`{0}`](super::codes::{0})", path.name)),
            None => codes::usage(model, variant)
                .and_then(|(usage, url)| base_codes.path(usage, url))
                .map(|path| format!("[`{0}`](super::base::codes::{0})", path.name)),
        }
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
                .map(move |(index, item)| (&module.name, item, index == 0))
        });
        let mut known = elsewhere.chain(
            self.items
                .iter()
                .map(|item| (&self.path.module, item, false)),
        );
        if let Some((module, item, is_exported)) = known.find(|(_, item, _)| item.shape == shape) {
            let path = Path {
                home: Home::Guide,
                module: module.clone(),
                name: item.name.0.clone(),
                is_exported,
            };
            self.aliases.entry(name).or_insert_with(|| path.clone());
            return Ty::Named(path);
        }
        docs.0.extend(docs::omitted(&shape));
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

fn holder(min: u32, max: Max) -> Holder {
    match (min > 0, max > Max::ONE) {
        (true, false) => Holder::One,
        (false, false) => Holder::Optional,
        (false, true) => Holder::List,
        (true, true) => Holder::NonEmpty,
    }
}

fn init(min: u32, lowered: &Lowered, is_preset: bool) -> Init {
    match &lowered.fill {
        Some(fill) if min == 1 || (min == 0 && is_preset) => Init::Items(vec![fill.clone()]),
        _ if min > 0 => Init::Argument,
        _ => Init::Items(Vec::new()),
    }
}

/// Whether a type's `Default` exists and has content of its own.
fn fills_itself(shape: &Shape) -> bool {
    let Shape::Struct(fields, tie) = shape else {
        return matches!(shape, Shape::Fixed(..));
    };
    // An extension that has only its URL says nothing.
    let has_constant = matches!(tie, Tie::Narrows(_, omitted) if omitted.iter().any(|(name, converter)| *converter != Converter::Forbidden && name != "url"));
    let is_filled = |field: &Field| matches!(&field.init, Init::Items(items) if items.iter().any(|fill| *fill != Fill::Empty) && field.name != "url");
    fields.iter().all(|field| field.init != Init::Argument)
        && (has_constant || fields.iter().any(is_filled))
}
