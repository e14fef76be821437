//! Finds the profiles and the resources that were asked for.

use std::collections::BTreeMap;

use super::Generator;
use crate::concern::Concern;
use crate::definition::{CORE_PREFIX, Namespace, Structure, unversioned};
use crate::diagnostic::{Diagnostic, Result, suggestion};
use crate::load::Catalog;
use crate::lower::names;
use crate::model::Selection;
use crate::model::types::{BaseTypes, Type};
use crate::spelling::Spelling;

pub(crate) const NO_PROFILE: &str = "there is no profile";

impl Generator {
    pub(super) fn select(&self, catalog: &Catalog, types: &BaseTypes) -> Result<Selection> {
        let mut selection = Selection {
            checks_all_profiles: self.has_cli,
            omits_searched: self.omits_searched,
            offered: self.base.as_ref().map(|base| {
                let resources = types.resources().map(|resource| &resource.name);
                let is_offered = |name: &&String| {
                    base.features.contains(&names::feature(name)) || base.has_all_resources
                };
                resources.filter(is_offered).cloned().collect()
            }),
            ..Selection::default()
        };
        let known = || types.resources().map(|resource| resource.name.as_str());
        for name in &self.resources {
            let found: Vec<String> = known()
                .filter(|resource| name == "all" || resource == name)
                .map(str::to_owned)
                .collect();
            if found.is_empty() {
                return Err(Diagnostic::usage(format!(
                    "{} has no resource `{name}`{}",
                    catalog.release,
                    suggestion(name, known())
                )));
            }
            selection.resources.extend(found);
        }
        selection.resources.extend(
            types
                .resources()
                .filter(|resource| !resource.identity.is_core() && self.only.is_empty())
                .map(|resource| resource.name.clone()),
        );
        for wanted in &self.only {
            let key = catalog.key_of(find_profile(catalog, wanted)?);
            selection.profiles.insert(key.to_owned(), true);
        }
        if self.only.is_empty() {
            selection.profiles.extend(self.input_profiles(catalog));
        }
        let has_profiles = !selection.profiles.is_empty();
        let is_logical =
            |key: &String, _: &mut bool| catalog.structure(key).is_some_and(Structure::is_logical);
        selection.models = selection
            .profiles
            .extract_if(.., is_logical)
            .map(|(key, _)| key)
            .collect();
        if !selection.resources.is_empty() || has_profiles || !catalog.parameters.is_empty() {
            return Ok(selection);
        }
        let mut faults = catalog
            .unreadable
            .iter()
            .chain(types.faults.iter().map(|(_, fault)| fault));
        if let Some(fault) = faults.next() {
            return Err(fault.clone());
        }
        selection.value_sets = catalog.published_value_sets().map(str::to_owned).collect();
        if selection.value_sets.is_empty() {
            return Err(Diagnostic::new(
                "there is nothing to generate: the inputs have no profile, and no resources are selected",
            ));
        }
        Ok(selection)
    }

    /// A warning for each resource that an input adds, and that the base crate is not known to have.
    pub(super) fn added_beside_base(
        &self,
        catalog: &Catalog,
        types: &BaseTypes,
    ) -> Vec<Diagnostic> {
        let Some(base) = &self.base else {
            return Vec::new();
        };
        let lacking = types.resources().filter(|resource| {
            catalog.is_input(&resource.identity.url)
                && !base.features.contains(&names::feature(&resource.name))
        });
        let warning = |resource: &Type| {
            Diagnostic::new(format!(
                "the added resource {} gets no type in a crate that has a `base`",
                resource.name
            ))
            .in_file(resource.identity.source())
            .warning(Concern::AddedResource)
        };
        lacking.map(warning).collect()
    }

    /// Each with whether it must be built. A file that is given by name asks for its one profile by name.
    fn input_profiles(&self, catalog: &Catalog) -> Vec<(String, bool)> {
        let mut by_file: BTreeMap<&str, Vec<&String>> = BTreeMap::new();
        for key in &catalog.inputs {
            let file = catalog
                .structure(key)
                .map_or("", |profile| profile.identity.source());
            by_file.entry(file).or_default().push(key);
        }
        let mut profiles = Vec::new();
        for (file, keys) in by_file {
            let is_strict = self.denies_broken || (keys.len() == 1 && self.is_named(file));
            profiles.extend(keys.into_iter().map(|key| (key.clone(), is_strict)));
        }
        profiles
    }
}

/// Finds a profile by its URL, its `name`, its type's name or the end of its URL, each with or without `|version`.
pub(crate) fn find_profile<'c>(catalog: &'c Catalog, wanted: &str) -> Result<&'c Structure> {
    let name = unversioned(wanted);
    let profile = find_by_name(catalog, name)?;
    if name == wanted {
        return Ok(profile);
    }
    let canonical = wanted.replacen(name, &profile.identity.url, 1);
    let stand_in = catalog.stand_in(Namespace::Structure, &canonical);
    match stand_in.and_then(|stand_in| stand_in.version.as_ref()) {
        Some(version) => Err(Diagnostic::new(format!(
            "{canonical} is not at hand, only its version {version}"
        ))),
        None => Ok(catalog.structure(&canonical).unwrap_or(profile)),
    }
}

fn tail(structure: &Structure) -> &str {
    structure
        .identity
        .url
        .rsplit('/')
        .next()
        .unwrap_or_default()
}

/// Inputs go first, then other profiles, those of the core, and other logical models.
fn find_by_name<'c>(catalog: &'c Catalog, wanted: &str) -> Result<&'c Structure> {
    if let Some(structure) = catalog.structure(wanted)
        && (structure.is_constraint || structure.is_logical() || catalog.inputs.contains(wanted))
    {
        return Ok(structure);
    }
    let is_named = |structure: &&Structure| {
        structure.identity.name == wanted
            || tail(structure) == wanted
            || [Spelling::Released, Spelling::Folded]
                .iter()
                .any(|spelling| {
                    names::profile_type(&spelling.of(&structure.identity.name)) == wanted
                })
    };
    let inputs = || {
        catalog
            .inputs
            .iter()
            .filter_map(|key| catalog.structure(key))
    };
    let others = |is_core: bool| {
        let profiles = catalog
            .profiles()
            .filter(move |profile| profile.is_core == is_core);
        let structures = profiles.filter_map(|profile| catalog.structure(profile.key));
        structures.filter(|structure| structure.is_constraint)
    };
    let mut found: Vec<&Structure> = inputs().filter(is_named).collect();
    for is_core in [false, true] {
        if found.is_empty() {
            found.extend(others(is_core).filter(is_named));
        }
    }
    if found.is_empty() {
        found.extend(catalog.models().filter(is_named));
    }
    // Of several versions, the one that the URL alone means.
    found.sort_by_key(|structure| (&structure.identity.url, catalog.key_of(structure)));
    found.dedup_by_key(|structure| &structure.identity.url);
    match found[..] {
        [only] => Ok(only),
        [] if catalog.is_type(&format!("{CORE_PREFIX}{wanted}")) => Err(Diagnostic::new(format!(
            "{NO_PROFILE} `{wanted}`: that is one of FHIR's own types"
        ))),
        [] => Err(Diagnostic::new(format!(
            "{NO_PROFILE} `{wanted}`{}",
            suggestion(
                wanted,
                inputs()
                    .chain(others(false))
                    .chain(others(true))
                    .chain(catalog.models())
                    .chain(catalog.types())
                    .flat_map(|structure| [&structure.identity.name, tail(structure)])
            )
        ))),
        _ => Err(found.iter().fold(
            Diagnostic::new(format!(
                "several profiles are named `{wanted}`; give one of their URLs"
            )),
            |error, structure| error.note(&structure.identity.url),
        )),
    }
}
