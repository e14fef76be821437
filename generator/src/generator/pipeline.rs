//! Runs the stages up to `lower`, and puts their warnings in order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Generator;
use crate::Release;
use crate::concern::Concern;
use crate::definition::{Definition, Namespace};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::Catalog;
use crate::load::dependencies::{self, Gathered};
use crate::load::packages::PackageId;
use crate::load::source::{self, Role, Source};
use crate::lower::{self, ir::Crate};
use crate::model::types::BaseTypes;
use crate::model::{self, Foreign, Model};
use crate::snapshot::Snapshots;

pub(crate) struct Loaded {
    pub catalog: Catalog,
    /// Of the inputs, if they are one package.
    package_name: Option<String>,
    /// Each input that is a package, as `name#version`.
    input_packages: Vec<String>,
    /// About the dependencies that could not be had.
    lacking: Option<Diagnostic>,
    of_packages: Vec<Diagnostic>,
    locked: BTreeSet<PackageId>,
}

pub(crate) struct Lowered {
    pub model: Model,
    pub krate: Crate,
    pub crate_name: String,
    pub warnings: Vec<Diagnostic>,
    /// Why each input file that is left out could not be taken.
    pub unreadable: Vec<Diagnostic>,
    /// The entries of the lock file that are in use.
    pub locked: BTreeSet<PackageId>,
}

impl Generator {
    pub(crate) fn lower(&self) -> Result<Lowered> {
        self.lower_loaded(self.load()?)
    }

    pub(crate) fn load(&self) -> Result<Loaded> {
        let of_guides = self
            .guides
            .iter()
            .flat_map(|(_, guide)| guide.inputs.iter().chain(&guide.with));
        let with: Vec<PathBuf> = self.with.iter().chain(of_guides).cloned().collect();
        let Gathered {
            sources,
            lacking,
            warnings,
            locked,
        } = dependencies::gather(&self.inputs, &with, &self.packages)?;
        let release = self
            .release(&sources)
            .map_err(|error| error.after(lacking.iter().chain(&warnings).cloned()))?;
        let inputs = sources.iter().filter(|source| source.role == Role::Input);
        let packages = inputs.filter_map(|source| source.package.as_ref());
        let packages: Vec<_> = packages
            .filter(|package| !package.name.is_empty())
            .collect();
        let package_name = match packages[..] {
            [package] => Some(package.name.clone()),
            _ => None,
        };
        let ids = packages
            .iter()
            .map(|package| format!("{}#{}", package.name, package.version));
        let input_packages = Vec::from_iter(ids.collect::<BTreeSet<_>>());
        let mut catalog = Catalog::new(release, sources);
        catalog.answers_shape_types = self.has_expanded_enums;
        Ok(Loaded {
            catalog,
            package_name,
            input_packages,
            lacking,
            of_packages: warnings,
            locked,
        })
    }

    fn release(&self, sources: &[Source]) -> Result<Release> {
        if let Some(release) = self.release {
            return Ok(release);
        }
        for role in [Role::Input, Role::With] {
            if let Some(release) = source::release(sources, role)? {
                return Ok(release);
            }
        }
        Err(unknown_release(sources))
    }

    pub(crate) fn lower_loaded(&self, mut loaded: Loaded) -> Result<Lowered> {
        let mut warnings = Vec::new();
        let built = self
            .foreign(&mut loaded)
            .and_then(|foreign| self.build(&loaded.catalog, &foreign, &mut warnings));
        let (model, mut krate) = built.map_err(|error| loaded.explained(error))?;
        krate.overview.packages.clone_from(&loaded.input_packages);
        loaded.lacking = loaded
            .lacking
            .map(|lacking| lacking.note(cost(&model, &loaded.catalog)));
        Ok(Lowered {
            warnings: loaded.warnings_with(warnings),
            unreadable: loaded.catalog.unreadable,
            crate_name: self.crate_name(&model, loaded.package_name),
            locked: loaded.locked,
            model,
            krate,
        })
    }

    /// The model, with the definitions that it is made from.
    #[cfg(feature = "registry")]
    pub(crate) fn model(&self) -> Result<(Loaded, Model)> {
        let loaded = self.load()?;
        match self.build(&loaded.catalog, &Foreign::new(), &mut Vec::new()) {
            Ok((model, _)) => Ok((loaded, model)),
            Err(error) => Err(loaded.explained(error)),
        }
    }

    /// The profiles that the other guides' crates have types for, by their keys here.
    fn foreign(&self, loaded: &mut Loaded) -> Result<Foreign> {
        let mut foreign = Foreign::new();
        for (dependency, guide) in &self.guides {
            let guide = Self {
                release: Some(loaded.catalog.release),
                packages: self.packages.clone(),
                ..guide.clone()
            };
            let Lowered { model, locked, .. } = guide.lower()?;
            loaded.locked.extend(locked);
            let mut lineages = BTreeMap::new();
            for profile in model.typed.iter().map(|key| &model.profiles[key]) {
                let canonical = format!("{}|{}", profile.identity.url, profile.lineage.version);
                let key = loaded.catalog.key(Namespace::Structure, &canonical);
                lineages.insert(key.to_owned(), profile.lineage.clone());
            }
            foreign.push((dependency.package.replace('-', "_"), lineages));
        }
        Ok(foreign)
    }

    /// A profile that turns out to have no Rust form is left out like any other, in a second round.
    fn build(
        &self,
        catalog: &Catalog,
        foreign: &Foreign,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Model, Crate)> {
        if let Some(fault) = catalog
            .unreadable
            .iter()
            .find(|fault| self.must_take(fault, catalog))
        {
            return Err(fault.clone());
        }
        let snapshots = Snapshots::new(catalog);
        let mut refused = BTreeMap::new();
        let mut refused_models = BTreeMap::new();
        loop {
            warnings.clear();
            let mut types = BaseTypes::new(&snapshots)?;
            types.spelling = self.spelling;
            for (url, fault) in &types.faults {
                if catalog.is_input(url) && self.must_take(fault, catalog) {
                    return Err(fault.clone());
                }
                warnings.push(fault.clone().left_out());
            }
            warnings.extend(self.added_beside_base(catalog, &types));
            let mut selection = self.select(catalog, &types)?;
            if !selection.value_sets.is_empty() {
                let message = "the package has no profile, so the crate has only the datatypes and constants for its value sets";
                warnings.push(Diagnostic::new(message).warning(Concern::EmptyInput));
            }
            selection.foreign.clone_from(foreign);
            selection.refused.clone_from(&refused);
            selection.refused_models.clone_from(&refused_models);
            let model = model::build(&snapshots, types, selection, warnings)?;
            self.check_renames(&model)?;
            match lower::lower(&model, &self.renames, warnings) {
                Ok(mut krate) => {
                    krate.derives.clone_from(&self.derives);
                    warnings.extend(snapshots.warnings.take());
                    return Ok((model, krate));
                }
                Err(error) => match error.profile() {
                    Some(key)
                        if !model.typed.contains(key) && !refused_models.contains_key(key) =>
                    {
                        refused_models.insert(key.to_owned(), error);
                    }
                    // With renames, the fault may well be the manifest's.
                    Some(key) if self.renames.is_empty() && model.typed.contains(key) => {
                        refused.insert(key.to_owned(), error);
                    }
                    _ => return Err(error),
                },
            }
        }
    }

    /// Whether a definition with this fault is an error, and not just left out.
    fn must_take(&self, fault: &Diagnostic, catalog: &Catalog) -> bool {
        let file = fault.file().unwrap_or_default();
        let mut taken = catalog
            .inputs
            .iter()
            .filter_map(|key| catalog.structure(key));
        self.denies_broken
            || (self.is_named(file) && taken.all(|profile| profile.identity.source() != file))
    }

    pub(super) fn is_named(&self, file: &str) -> bool {
        self.inputs.iter().any(|input| input == Path::new(file))
    }
}

impl Loaded {
    /// All warnings. What is amiss with whole packages comes first, since it explains much of the rest.
    pub fn warnings_with(&self, mut others: Vec<Diagnostic>) -> Vec<Diagnostic> {
        others.extend(self.catalog.warnings.borrow().iter().cloned());
        others.extend(
            self.catalog
                .unreadable
                .iter()
                .cloned()
                .map(Diagnostic::left_out),
        );
        others.sort();
        others.dedup();
        let first = self.lacking.iter().chain(&self.of_packages).cloned();
        first.chain(others).collect()
    }

    /// An error ends generation before its warnings are given, so it brings those that may be its cause.
    pub fn explained(&self, error: Diagnostic) -> Diagnostic {
        let unreadable = self
            .catalog
            .unreadable
            .iter()
            .filter(|fault| **fault != error);
        let unreadable: Vec<_> = unreadable.cloned().map(Diagnostic::left_out).collect();
        let earlier = self.lacking.iter().chain(&self.of_packages).cloned();
        error
            .with_likely_causes(&self.catalog.warnings.borrow())
            .after(earlier.chain(unreadable))
    }
}

/// What the lack of packages comes to, at most.
fn cost(model: &Model, catalog: &Catalog) -> String {
    let typed = model.typed.iter().filter_map(|key| catalog.structure(key));
    let orphans =
        typed.filter(|profile| profile.base.is_some() && catalog.base_of(profile).is_none());
    let costs = [
        ("profiles that get no type", model.broken.len()),
        (
            "profiles built from their snapshots, without their parents",
            orphans.count(),
        ),
        (
            "definitions whose checks become \"not checked\"",
            model.parts().map(|part| part.missing).sum(),
        ),
    ];
    let lines = costs.iter().filter(|(_, count)| *count > 0);
    let lines: String = lines
        .map(|(what, count)| format!("\n  {what}: {count}"))
        .collect();
    if lines.is_empty() {
        return "No profile is left out for that. What only they define will be reported as not checked.".into();
    }
    format!("What that costs, as the warnings below tell in full:{lines}")
}

fn unknown_release(sources: &[Source]) -> Diagnostic {
    let hint = "Give it with --fhir stu3|r4|r4b|r5, or `fhir` in the manifest.";
    let inputs = || sources.iter().filter(|source| source.role == Role::Input);
    let mut definitions = inputs()
        .flat_map(|source| &source.loaded)
        .map(|loaded| &loaded.definition);
    if let Some(first) =
        definitions.find(|definition| matches!(definition, Definition::Structure(_)))
    {
        Diagnostic::new(
            "the FHIR release cannot be told, because no input states its `fhirVersion`",
        )
        .on("StructureDefinition.fhirVersion")
        .in_file(first.identity().source())
        .note(hint)
    } else if let Some(fault) = inputs().flat_map(|source| &source.unreadable).next() {
        fault.clone()
    } else if inputs().next().is_some() {
        Diagnostic::new("the inputs have no StructureDefinition in JSON or XML")
    } else {
        Diagnostic::usage("the FHIR release is not given").note(hint)
    }
}
