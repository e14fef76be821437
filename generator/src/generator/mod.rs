//! What to generate.

mod output;
mod package;
pub(crate) mod pipeline;
mod renames;
pub(crate) mod select;
mod warnings;

use std::collections::BTreeMap;
use std::path::PathBuf;

pub use output::Output;

use crate::diagnostic::{Diagnostic, Result};
use crate::emit::{self, Dependency};
use crate::spelling::Spelling;
use crate::{Release, load};

/// Describes one crate to generate. Each method is the flag of `fhirgen generate` with its name.
///
/// ```
/// # fn main() -> Result<(), fhirgen::Diagnostic> {
/// let output = fhirgen::Generator::new().fhir(fhirgen::Release::R4).only("ehrsrle-auditevent").generate()?;
/// assert!(output.files().any(|(path, _)| path == "Cargo.toml"));
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Generator {
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) with: Vec<PathBuf>,
    pub(crate) release: Option<Release>,
    pub(crate) only: Vec<String>,
    pub(crate) resources: Vec<String>,
    pub(crate) name: Option<String>,
    pub(crate) version: Option<String>,
    pub(crate) has_cli: bool,
    pub(crate) is_module: bool,
    pub(crate) denies_broken: bool,
    pub(crate) denies_warnings: bool,
    /// The keys of the warnings that are known.
    pub(crate) accepted: Vec<String>,
    /// That of fields and variants.
    pub(crate) spelling: Spelling,
    pub(crate) omits_searched: bool,
    /// The files of `fhirgen expand` make enums.
    pub(crate) has_expanded_enums: bool,
    pub(crate) renames: BTreeMap<String, String>,
    pub(crate) runtime: Option<Dependency>,
    pub(crate) base: Option<Dependency>,
    /// Other guides' crates, each with what it was generated from.
    pub(crate) guides: Vec<(Dependency, Generator)>,
    pub(crate) derives: Vec<String>,
    pub(crate) dependencies: toml::Table,
    pub(crate) packages: load::packages::Options,
}

impl Generator {
    /// A generator with no inputs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a JSON or XML file, a folder, a package archive or `name#version`. Its profiles get types.
    pub fn input(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(path.into());
        self
    }

    /// Adds an input that is only resolved against.
    pub fn with(mut self, path: impl Into<PathBuf>) -> Self {
        self.with.push(path.into());
        self
    }

    /// Sets the release, whatever the inputs say.
    pub fn fhir(self, release: Release) -> Self {
        Self {
            release: Some(release),
            ..self
        }
    }

    /// Selects a profile by its URL or name, from the inputs or the core, in place of all of the inputs'.
    pub fn only(mut self, profile: impl Into<String>) -> Self {
        self.only.push(profile.into());
        self
    }

    /// Selects base resources by name, or every one with `all`.
    pub fn resources(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.resources.extend(names.into_iter().map(Into::into));
        self
    }

    /// Names the Cargo package.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    /// Adds the `fhir` tool, and makes the package a workspace of its own unless it is a member of one.
    pub fn cli(self, has_cli: bool) -> Self {
        Self { has_cli, ..self }
    }

    /// Makes a profile that cannot be built an error, where it would be left out with a warning.
    pub fn deny_broken(self, denies_broken: bool) -> Self {
        Self {
            denies_broken,
            ..self
        }
    }

    /// Makes any warning an error, unless it is accepted.
    pub fn deny_warnings(self, denies_warnings: bool) -> Self {
        Self {
            denies_warnings,
            ..self
        }
    }

    /// Accepts the warnings with this key, or whose keys go on from it after a slash. They are then neither shown nor denied.
    pub fn accept_warning(mut self, key: impl Into<String>) -> Self {
        self.accepted.push(key.into());
        self
    }

    /// With `false`, leaves out each resource that only a search parameter of the inputs is for.
    pub fn search_resources(self, brings_resources: bool) -> Self {
        Self {
            omits_searched: !brings_resources,
            ..self
        }
    }

    /// Downloads packages from this FHIR package registry alone, or with `npm`, through the npm client alone.
    pub fn registry(self, url: impl Into<String>) -> Self {
        self.registries([url])
    }

    /// Downloads each package from the first of these that has it.
    pub fn registries(mut self, urls: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.packages.registries = urls.into_iter().map(Into::into).collect();
        self
    }

    /// Uses only the packages that `fhirgen.lock` lists, and leaves that file as it is.
    pub fn locked(mut self, is_locked: bool) -> Self {
        self.packages.is_locked = is_locked;
        self
    }

    /// Uses only the packages that are in the cache.
    pub fn offline(mut self, is_offline: bool) -> Self {
        self.packages.is_offline = is_offline;
        self
    }

    /// Runs the pipeline. Nothing is written yet, but for the package cache and `fhirgen.lock`.
    pub fn generate(&self) -> Result<Output> {
        with_stack(|| {
            let lowered = self.lower()?;
            let package = self.package(&lowered.model, lowered.crate_name)?;
            Ok(Output {
                warnings: self.judge(lowered.warnings)?,
                files: emit::emit(&lowered.krate, &package)?,
                locked: lowered.locked,
            })
        })
    }
}

/// Definitions and expressions nest only so far, but each level takes much stack, above all in syn.
pub(crate) fn with_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(256 << 20)
            .spawn_scoped(scope, work)
            .map_err(|error| Diagnostic::usage(format!("cannot start a thread: {error}")))?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
