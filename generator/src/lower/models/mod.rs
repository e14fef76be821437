//! Logical models and their profiles, as a layer of their own.

mod fields;

use std::collections::BTreeSet;

pub use fields::{about, info, notes, wire_form, with_definition};

use super::base::{self, Structs};
use super::codes::Codes;
use super::ir::*;
use super::{Naming, Typed, definitions, layer, names, profile, source, type_names};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::element::Profile;
use crate::model::logical::RAW;
use crate::model::types::{Type, TypeKind};
use crate::spelling::Spelling;

/// What the models may use of the rest of the crate.
pub struct Neighbours<'n> {
    pub base_codes: &'n Codes,
    /// It gets the structs of the models too.
    pub structs: &'n mut Structs,
    pub guide: &'n mut Typed,
    /// The names of the modules at the crate's root.
    pub at_root: BTreeSet<String>,
}

pub fn lower(
    model: &Model,
    neighbours: Neighbours,
    naming: &Naming,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Models> {
    let Neighbours {
        base_codes,
        structs,
        guide,
        at_root,
    } = neighbours;
    let own = model
        .typed
        .iter()
        .filter(|key| !guide.type_names.contains_key(*key));
    let own = Vec::from_iter(own.map(|key| &model.profiles[key]));
    let with_lineage = Vec::from_iter(own.iter().map(|profile| (*profile, &profile.lineage)));
    let paths = type_names(&with_lineage, Home::Models, naming, warnings)?;
    let (roots, profiles): (Vec<&Profile>, Vec<&Profile>) =
        own.iter().partition(|profile| model.is_model(profile));
    structs.insert(RAW.to_owned(), exported(RAW));
    for root in &roots {
        name_parts(
            model,
            &root.type_name,
            &paths[&root.key],
            naming.spelling,
            structs,
        );
    }

    let parts = || model.types.all().filter(|known| known.model().is_some());
    let of_fields = parts()
        .flat_map(|part| &part.fields)
        .filter_map(|field| base::bound(model, field));
    let of_profiles = Vec::from_iter(
        profiles
            .iter()
            .flat_map(|one| profile::narrowed_bindings(model, one)),
    );
    let bound = of_fields
        .chain(of_profiles.iter().copied())
        .map(|(_, key)| key);
    let mut codes = Codes::new(model, Home::Models, bound, naming)?;
    codes.mark_constants(&of_profiles);

    let mut modules = Vec::new();
    for root in roots {
        let module = module(model, &mut codes, structs, root);
        modules.push(
            module.map_err(|fault| fault.in_file(root.identity.source()).of_profile(&root.key))?,
        );
    }
    let of_guide = guide.definitions();
    guide.type_names.extend(paths);
    let keys = profiles.iter().map(|profile| profile.key.as_str());
    guide.lower(model, keys, base_codes, &mut codes, structs, naming)?;
    let lowered = guide
        .modules
        .extract_if(.., |_, module| module.home == Home::Models);
    modules.extend(lowered.map(|(_, module)| module));
    guide.type_names.retain(|_, path| path.home != Home::Models);
    modules.sort_by(|left, right| left.name.cmp(&right.name));

    let of_parts = parts().flat_map(|part| model.base[&part.name].needs());
    let needs = of_parts
        .chain(profiles.iter().flat_map(|profile| profile.needs()))
        .collect();
    let checks = model
        .guide_checks
        .iter()
        .filter(|key| !model.typed.contains(*key) && !of_guide.contains_key(*key));
    let mut layer = layer(
        model,
        Home::Models,
        modules,
        &codes,
        &checks.cloned().collect(),
        Vec::new(),
        needs,
    )?;
    layer.definitions.extend(of_guide);
    Ok(Models {
        module: if at_root.contains("models") {
            "models_"
        } else {
            "models"
        }
        .into(),
        layer,
        features: features(model, &own),
    })
}

/// One of the runtime's types, which the models' module has too.
pub fn exported(name: &str) -> Path {
    Path {
        home: Home::Models,
        module: names::module(name),
        name: name.to_owned(),
        is_exported: true,
    }
}

/// The parts of a model and its choices are named after their paths, in the model's module.
fn name_parts(
    model: &Model,
    type_name: &str,
    root: &Path,
    spelling: Spelling,
    structs: &mut Structs,
) {
    structs.insert(type_name.to_owned(), root.clone());
    let mut taken = BTreeSet::from([root.name.clone()]);
    for part in model.types.with_nested(type_name) {
        let choices = part.fields.iter().filter(|field| field.is_choice);
        let choices = choices.map(|field| format!("{}.{}", part.name, field.name));
        let own = (part.kind == TypeKind::Backbone).then(|| part.name.clone());
        for path in own.into_iter().chain(choices) {
            let mut name = base::nested_name(&spelling.of(&path));
            while !taken.insert(name.clone()) {
                name += "Element";
            }
            structs.insert(
                path,
                Path {
                    name,
                    is_exported: false,
                    ..root.clone()
                },
            );
        }
    }
}

fn module(
    model: &Model,
    codes: &mut Codes,
    structs: &Structs,
    profile: &Profile,
) -> Result<Module> {
    let parts = model.types.with_nested(&profile.type_name);
    let (items, functions) = base::items(model, codes, structs, parts[0]);
    for (part, fields) in parts.iter().zip(base::struct_fields(&items)) {
        check_names(part, fields)?;
    }
    let places = base::places(model, &profile.type_name, &items);
    Ok(Module {
        name: structs[&profile.type_name].module.clone(),
        home: Home::Models,
        source: source(&profile.identity),
        root: Root::Model(Box::new(definitions::definition(model, profile, None))),
        aliases: Default::default(),
        former: Vec::new(),
        items,
        functions,
        places,
    })
}

fn check_names(part: &Type, fields: &[Field]) -> Result<()> {
    let mut seen = BTreeSet::new();
    match fields.iter().find(|field| !seen.insert(&field.name)) {
        Some(field) => Err(Diagnostic::new(format!(
            "two of its elements get the field name `{}`",
            field.name
        ))
        .on(part.label())),
        None => Ok(()),
    }
}

fn features(model: &Model, typed: &[&Profile]) -> Vec<String> {
    let variants = typed
        .iter()
        .flat_map(|profile| profile.root.walk())
        .flat_map(|element| &element.variants);
    let named = model
        .types
        .reach(variants.map(|variant| variant.type_name.clone()));
    let resources = model
        .types
        .resources()
        .filter(|resource| named.contains(&resource.name));
    resources
        .map(|resource| names::feature(&resource.name))
        .collect()
}
