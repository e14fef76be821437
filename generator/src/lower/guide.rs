//! The layer of the profile types.

use std::collections::BTreeMap;

use super::base::Structs;
use super::codes::{Codes, Use};
use super::ir::{Home, Layer, Module, Path};
use super::typed::{Typed, type_names};
use super::{Naming, layer, profile, registry, search};
use crate::definition::unversioned;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::element::Profile;

/// The profiles' types, those in other crates too, and their codes.
pub fn types(
    model: &Model,
    base_codes: &Codes,
    structs: &Structs,
    naming: &Naming,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Typed, Codes)> {
    let profiles = Vec::from_iter(model.typed.iter().map(|url| &model.profiles[url]));
    let mut typed = Typed {
        type_names: names(model, &profiles, naming, warnings)?,
        modules: BTreeMap::new(),
    };
    let bound: Vec<(Use, &str)> = profiles
        .iter()
        .flat_map(|one| profile::narrowed_bindings(model, one))
        .collect();
    let is_beside_bound = |senior: &&str| {
        bound
            .iter()
            .any(|(_, key)| unversioned(key) == unversioned(senior))
    };
    let seniors = model
        .senior_value_sets
        .iter()
        .map(String::as_str)
        .filter(is_beside_bound);
    let mut codes = Codes::new(
        model,
        Home::Guide,
        bound.iter().map(|(_, url)| *url).chain(seniors),
        naming,
    )?;
    codes.mark_constants(&bound);
    let keys = model.typed.iter().map(String::as_str);
    typed.lower(model, keys, base_codes, &mut codes, structs, naming)?;
    Ok((typed, codes))
}

fn names<'m>(
    model: &'m Model,
    profiles: &[&'m Profile],
    naming: &Naming,
    warnings: &mut Vec<Diagnostic>,
) -> Result<BTreeMap<String, Path>> {
    let local = profiles
        .iter()
        .filter(|profile| is_local(model, &profile.key));
    let local = Vec::from_iter(local.map(|profile| (*profile, &profile.lineage)));
    let mut paths = type_names(&local, Home::Guide, naming, warnings)?;
    for (name, lineages) in &model.foreign {
        let with_lineage = |profile: &&'m Profile| Some((*profile, lineages.get(&profile.key)?));
        let foreign = Vec::from_iter(profiles.iter().filter_map(with_lineage));
        for (url, path) in type_names(&foreign, Home::Guide, naming, &mut Vec::new())? {
            paths.insert(
                url,
                Path {
                    module: format!("{name}::{}", path.module),
                    ..path
                },
            );
        }
    }
    Ok(paths)
}

fn is_local(model: &Model, key: &str) -> bool {
    model
        .foreign
        .iter()
        .all(|(_, profiles)| !profiles.contains_key(key))
}

pub fn lower(model: &Model, typed: Typed, codes: &Codes, base_codes: &Codes) -> Result<Layer> {
    let mut foreign = typed.definitions();
    foreign.retain(|key, _| !is_local(model, key));
    let mut modules: Vec<Module> = typed.modules.into_values().collect();
    modules.sort_by(|left, right| left.name.cmp(&right.name));
    modules.retain(|module| !module.name.contains("::"));
    let local = model.typed.iter().filter(|key| is_local(model, key));
    let needs = local.flat_map(|key| model.profiles[key].needs()).collect();
    let search = search::queries(model, base_codes, &model.guide_search)?;
    let checks = &model.guide_checks - &model.typed;
    let mut layer = layer(model, Home::Guide, modules, codes, &checks, search, needs)?;
    layer.definitions.extend(foreign);
    layer.registry = registry(model, &layer.definitions);
    Ok(layer)
}
