//! One input, or one package that the inputs depend on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::contents::{Contents, Loaded};
use super::files;
use super::index::{self, Listed};
use super::package::Package;
use crate::Release;
use crate::concern::Concern;
use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Its profiles get types.
    Input,
    /// The user names it to resolve against.
    With,
    Dependency,
}

pub struct Source {
    pub role: Role,
    /// None for loose files.
    pub package: Option<Package>,
    pub dependencies: Vec<Edge>,
    pub loaded: Vec<Loaded>,
    pub listed: Vec<Listed>,
    pub globals: BTreeSet<String>,
    /// Each FHIR version that is stated, with a file that states it.
    versions: BTreeMap<String, String>,
    pub warnings: Vec<Diagnostic>,
    pub unreadable: Vec<Diagnostic>,
}

/// A dependency that is at hand.
#[derive(Clone, Copy)]
pub struct Edge {
    /// Its place among all sources.
    pub source: usize,
    pub is_alias: bool,
}

impl Source {
    pub fn read(path: &Path, role: Role) -> Result<Self> {
        let name = path.display().to_string();
        let input = files::read(path)?;
        let is_lazy = role == Role::Dependency || (role == Role::With && input.package.is_some());
        let (mut contents, (listed, unknown)) = if is_lazy {
            let files = index::list(input.files, input.index.as_ref());
            (Contents::default(), files)
        } else {
            (Contents::telling_slips(), (Vec::new(), input.files))
        };
        for file in &unknown {
            contents.add_file(file)?;
        }
        let mut warnings = [input.warnings, contents.warnings].concat();
        let guide = contents.guide;
        let is_empty = contents.loaded.is_empty()
            && contents.unreadable.is_empty()
            && guide.globals.is_empty();
        if is_empty && role == Role::Input {
            let message =
                "there is no StructureDefinition, ValueSet, CodeSystem or SearchParameter here";
            warnings.push(
                Diagnostic::new(message)
                    .warning(Concern::EmptyInput)
                    .in_file(&name),
            );
        }
        let of_package = input.package.as_ref();
        // A package's word goes before that of its files, which often keep an older version.
        let versions = match of_package.and_then(|package| package.fhir_version.clone()) {
            Some(version) => BTreeMap::from([(version, name)]),
            None if contents.versions.is_empty() => guide.versions,
            None => contents.versions,
        };
        let package = match input.package {
            None if !guide.requirements.is_empty() => {
                Some(Package::depending_on(guide.requirements))
            }
            package => package,
        };
        Ok(Self {
            role,
            package,
            dependencies: Vec::new(),
            loaded: contents.loaded,
            listed,
            globals: guide.globals,
            versions,
            warnings,
            unreadable: contents.unreadable,
        })
    }
}

/// The release that the sources of one role agree on, if any of them names one.
pub fn release(sources: &[Source], role: Role) -> Result<Option<Release>> {
    let versions: BTreeMap<_, _> = sources
        .iter()
        .filter(|source| source.role == role)
        .flat_map(|source| &source.versions)
        .collect();
    let mut found: Option<(Release, &str)> = None;
    for (version, file) in versions {
        let fault = |message: String| {
            Diagnostic::new(message)
                .on("fhirVersion")
                .in_file(file)
                .note("Choose the release with --fhir, or `fhir` in the manifest.")
        };
        let release = Release::of_version(version)
            .ok_or_else(|| fault(format!("FHIR {version} is not supported")))?;
        if let Some((other, other_file)) = found.replace((release, file))
            && other != release
        {
            return Err(fault(format!(
                "this is {release}, but {other_file} is {other}"
            )));
        }
    }
    Ok(found.map(|(release, _)| release))
}
