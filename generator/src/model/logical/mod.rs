//! Logical models and their profiles, as a model of their own. A logical model becomes a base type, and
//! a profile of one is built like any other.
//!
//! Nothing here is an error. What cannot be built is left out with a warning, and the rest is built again without it.

mod account;
mod discover;
mod form;
mod named;
mod obstacles;
mod rules;
mod settle;
mod types;

use std::collections::{BTreeMap, BTreeSet};

pub use account::{of_profile as unfollowed_by_profile, root as element_tree};
use discover::Found;
pub use form::{Blank, FieldForm, Layout, ModelType, RAW, Xml};
pub use rules::without_raw_content;
pub use types::definition;

use super::build::{Builder, Notes};
use super::element::Profile;
use super::gather::Gatherer;
use super::table::{self, Need};
use super::types::{BaseTypes, Type};
use super::{BaseType, Model, Selection, code_systems, cross_version};
use crate::concern::Concern;
use crate::diagnostic::Diagnostic;
use crate::snapshot::Snapshots;

/// Why each model or profile is left out, by its key.
type Faults = BTreeMap<String, Diagnostic>;

/// `None` if no selected model can be built.
pub fn build(
    snapshots: &Snapshots,
    core: &BaseTypes,
    selection: &Selection,
    warnings: &mut Vec<Diagnostic>,
) -> (Option<Model>, Faults) {
    let mut faults = selection.refused_models.clone();
    let available = selection
        .offered
        .as_ref()
        .map(|offered| core.with_resources(offered));
    let model = loop {
        let mut of_round = Vec::new();
        let models = discover::models(snapshots, core, &selection.models, &mut faults);
        let known = faults.len();
        let round = Round {
            snapshots,
            selection,
            available: available.as_ref(),
            faults: &mut faults,
        };
        let model = round.run(core, &models, &mut of_round);
        if faults.len() == known {
            warnings.append(&mut of_round);
            break model;
        }
    };
    for (key, fault) in &faults {
        let is_profile = snapshots
            .catalog
            .structure(key)
            .is_some_and(|structure| structure.is_constraint);
        let what = if is_profile {
            "profile"
        } else {
            "logical model"
        };
        warnings.push(
            fault
                .clone()
                .note(format!("The {what} {key} is left out."))
                .warning(Concern::LeftOut),
        );
    }
    (model, faults)
}

/// The release's types that the models hold, or have profiles for.
pub fn held(logical: &Model) -> BTreeSet<String> {
    let types = logical
        .base
        .keys()
        .filter_map(|name| logical.types.get(name));
    let of_release = types.filter(|known| known.model().is_none() && known.name != RAW);
    of_release.map(|known| known.name.clone()).collect()
}

/// One try at building all that is not known to fail.
struct Round<'r, 'c> {
    snapshots: &'r Snapshots<'c>,
    selection: &'r Selection,
    available: Option<&'r BTreeSet<String>>,
    faults: &'r mut Faults,
}

impl Round<'_, '_> {
    /// `None` if there is nothing to build, or a new fault.
    fn run(
        mut self,
        core: &BaseTypes,
        models: &[Found],
        warnings: &mut Vec<Diagnostic>,
    ) -> Option<Model> {
        let catalog = self.snapshots.catalog;
        let known = self.faults.len();
        if self
            .selection
            .models
            .iter()
            .all(|key| self.faults.contains_key(key))
        {
            return None;
        }
        let mut types = types::with_models(self.snapshots, core, models, warnings);
        settle::settle(&mut types, catalog, self.available, self.faults, warnings);
        let mut gatherer =
            Gatherer::new(Builder::new(self.snapshots, &types), self.faults, warnings);
        let mut base = BTreeMap::new();
        for model in models {
            if !self.faults.contains_key(model.key)
                && let Err(fault) = add_model(&mut gatherer, model, &mut base)
            {
                self.faults.insert(model.key.to_owned(), fault);
            }
        }
        let mut typed = self.typed_profiles(&mut gatherer);
        if self.faults.len() > known {
            return None;
        }
        typed.extend(models.iter().map(|model| model.key.to_owned()));

        let of_fields = base
            .values()
            .flat_map(BaseType::needs)
            .filter_map(Need::profile);
        let checks = gatherer.closure(typed.iter().cloned().chain(of_fields.map(str::to_owned)));
        gatherer.warn_of_snapshots(checks.iter());
        let names = gatherer.base_types(&Selection::default(), &checks, &BTreeSet::new());
        for name in names.iter().filter(|name| self.is_available(&types, name)) {
            if let (Some(known), false) = (types.get(name), base.contains_key(name)) {
                base.insert(
                    name.clone(),
                    gatherer.base_type(known, &Notes::default()).ok()?,
                );
            }
        }
        let (profiles, missing) = gatherer.finish(&typed, &checks);
        let base_bindings = gatherer.base_bindings();
        let value_sets = gatherer.value_sets(base_bindings.values(), &base, &profiles, &typed);
        let mut other_versions = code_systems::Table::new();
        for set in value_sets.values() {
            code_systems::add_other_versions(&mut other_versions, catalog, set);
        }
        let known_extensions = cross_version::of_types(names.iter(), types.release);
        Some(Model {
            guide_cross_version: cross_version::of_profiles(
                profiles.values(),
                &known_extensions,
                types.release,
            ),
            guide_code_systems: other_versions,
            guide_checks: checks,
            base,
            profiles,
            typed,
            missing,
            value_sets,
            base_bindings,
            ..Model::of_types(types)
        })
    }

    /// The selected profiles of models, with the profiles that their types use.
    fn typed_profiles(&mut self, gatherer: &mut Gatherer) -> BTreeSet<String> {
        let catalog = self.snapshots.catalog;
        let mut typed = BTreeSet::new();
        for key in &self.selection.models {
            let Some(structure) = catalog
                .structure(key)
                .filter(|structure| structure.is_constraint)
            else {
                continue;
            };
            if self.faults.contains_key(key) {
                continue;
            }
            let outcome = match gatherer.builder.type_of(structure) {
                Some(_) => self.with_dependencies(gatherer, key),
                None => Err(Diagnostic::new(
                    "the logical model that it constrains has no type",
                )),
            };
            match outcome {
                Ok(keys) => typed.extend(keys),
                Err(fault) => {
                    self.faults
                        .insert(key.clone(), fault.in_file(structure.identity.source()));
                }
            }
        }
        typed
    }

    fn with_dependencies(
        &self,
        gatherer: &mut Gatherer,
        key: &str,
    ) -> Result<BTreeSet<String>, Diagnostic> {
        gatherer.profile(key).map_err(Diagnostic::clone)?;
        let keys = gatherer.with_type_dependencies(vec![key.to_owned()], self.selection);
        let types = gatherer.builder.types;
        let names = gatherer.base_types(&Selection::default(), &keys, &BTreeSet::new());
        match names.iter().find(|name| !self.is_available(types, name)) {
            Some(name) => Err(Diagnostic::new(format!(
                "it needs the type {name}, which the base crate does not have"
            ))),
            None => Ok(keys),
        }
    }

    fn is_available(&self, types: &BaseTypes, name: &str) -> bool {
        let is_own = name == RAW || types.get(name).and_then(Type::model).is_some();
        is_own
            || self
                .available
                .is_none_or(|available| available.contains(name))
    }
}

/// Builds the types of a model, and its account.
fn add_model(
    gatherer: &mut Gatherer,
    model: &Found,
    base: &mut BTreeMap<String, BaseType>,
) -> Result<(), Diagnostic> {
    let types = gatherer.builder.types;
    let notes = Notes::default();
    let parts = types.with_nested(&model.name);
    for part in &parts {
        base.insert(part.name.clone(), gatherer.base_type(part, &notes)?);
    }
    let unchecked = account::unchecked(gatherer.builder.snapshots, model, gatherer.warnings);
    base.entry(model.name.clone()).and_modify(|built| {
        built.rules.extend(table::checks(&unchecked));
        built.constraints.extend(unchecked);
    });
    let (bare, _) = gatherer.builder.profile(model.key)?;
    let root = account::root(types, base, parts[0]);
    let supported = root
        .walk()
        .into_iter()
        .flat_map(|element| &element.supported);
    let profile = Profile {
        must_support: supported.map(|element| element.id.clone()).collect(),
        root,
        ..bare
    };
    gatherer
        .built
        .insert(model.key.to_owned(), Ok((profile, notes)));
    Ok(())
}
