//! What to generate, and the pipeline that does it.

mod package;
pub(crate) mod select;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::Release;
use crate::diagnostic::{Diagnostic, Result, suggestion};
use crate::emit::{self, Dependency, Files};
use crate::load::{self, Catalog};
use crate::lower::{self, names};
use crate::model::types::BaseTypes;
use crate::model::{self, Model};
use crate::snapshot::Snapshots;
use crate::write::{self, Change};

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

    /// Adds the `fhir` tool, and makes the package a workspace of its own.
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

    /// Downloads packages from this FHIR package registry alone, or with `npm`, through the npm client alone.
    pub fn registry(mut self, url: impl Into<String>) -> Self {
        self.packages.registry = Some(url.into());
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
            let mut warnings = Vec::new();
            let (catalog, package_name) = self.load(&mut warnings)?;
            let of_loading = warnings.clone();
            let model = self
                .model(&catalog, &mut warnings)
                .map_err(|error| error.with_likely_causes(&of_loading))?;
            self.check_renames(&model)?;
            let krate = lower::ir::Crate {
                derives: self.derives.clone(),
                ..lower::lower(&model, &self.renames, &mut warnings)?
            };
            let files = emit::emit(&krate, &self.package(&model, package_name)?)?;
            warnings.sort();
            warnings.dedup();
            Ok(Output { files, warnings })
        })
    }

    /// The catalog, and the name of the package if the inputs are one.
    pub(crate) fn load(&self, warnings: &mut Vec<Diagnostic>) -> Result<(Catalog, Option<String>)> {
        let of_guides = self
            .guides
            .iter()
            .flat_map(|(_, guide)| guide.inputs.iter().chain(&guide.with));
        let (inputs, with) = load::read_all(
            &self.inputs,
            &self
                .with
                .iter()
                .chain(of_guides)
                .cloned()
                .collect::<Vec<_>>(),
            &self.packages,
        )?;
        let release = match self.release {
            Some(release) => release,
            None => inputs
                .release()?
                .map_or_else(|| with.release(), |release| Ok(Some(release)))?
                .ok_or_else(|| unknown_release(&inputs, !self.inputs.is_empty()))?,
        };
        let name = if let [package] = &inputs.packages[..] {
            Some(package.name.clone()).filter(|name| !name.is_empty())
        } else {
            None
        };
        warnings.extend([inputs.warnings, inputs.slips, with.slips].concat());
        let mut catalog = Catalog::new(release, inputs.definitions, with.definitions, warnings)?;
        catalog.globals = inputs.globals;
        Ok((catalog, name))
    }

    pub(crate) fn model(&self, catalog: &Catalog, warnings: &mut Vec<Diagnostic>) -> Result<Model> {
        let snapshots = Snapshots::new(catalog);
        let types = BaseTypes::new(&snapshots)?;
        let mut selection = self.select(catalog, &types)?;
        for (dependency, guide) in &self.guides {
            let guide = Self {
                release: Some(catalog.release),
                packages: self.packages.clone(),
                ..guide.clone()
            };
            let typed = guide
                .model(&guide.load(&mut Vec::new())?.0, &mut Vec::new())?
                .typed;
            selection
                .foreign
                .push((dependency.package.replace('-', "_"), typed));
        }
        let model = model::build(&snapshots, types, &selection, warnings)?;
        warnings.extend(snapshots.warnings.into_inner());
        Ok(model)
    }

    /// A rename that applies to nothing is most likely a misspelt one.
    fn check_renames(&self, model: &Model) -> Result<()> {
        for (target, name) in &self.renames {
            let (url, id) = target.split_once('#').unwrap_or((target, ""));
            let profile = model.typed.get(url).and_then(|url| model.profiles.get(url));
            let exists = profile.is_some_and(|profile| {
                id.is_empty() || profile.root.walk().iter().any(|element| element.id == id)
            }) || model.value_sets.contains_key(target);
            let proper = if id.is_empty() {
                names::profile_type(name)
            } else {
                names::field(name).replace("r#", "")
            };
            if !exists {
                return Err(Diagnostic::new(format!(
                    "`{target}` is renamed, but is no generated profile, element or value set{}",
                    suggestion(
                        id,
                        profile
                            .iter()
                            .flat_map(|profile| profile.root.walk())
                            .map(|element| element.id.as_str())
                    )
                )));
            } else if !proper.eq_ignore_ascii_case(name)
                || name.starts_with(char::is_uppercase) != id.is_empty()
            {
                return Err(Diagnostic::new(format!(
                    "`{name}` cannot be the name for `{target}`; `{proper}` could"
                )));
            }
        }
        Ok(())
    }
}

fn unknown_release(inputs: &load::Contents, has_inputs: bool) -> Diagnostic {
    let hint = "Give it with --fhir stu3|r4|r4b|r5, or `fhir` in the manifest.";
    match inputs
        .definitions
        .iter()
        .find(|definition| matches!(definition, crate::definition::Definition::Structure(_)))
    {
        Some(first) => Diagnostic::new(
            "the FHIR release cannot be told, because no input states its `fhirVersion`",
        )
        .on("StructureDefinition.fhirVersion")
        .in_file(first.identity().source()),
        None if has_inputs => {
            return Diagnostic::new("the inputs have no StructureDefinition in JSON or XML");
        }
        None => Diagnostic::usage("the FHIR release is not given"),
    }
    .note(hint)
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

/// A generated crate, in memory.
#[derive(Clone, Debug)]
pub struct Output {
    files: Files,
    warnings: Vec<Diagnostic>,
}

impl Output {
    /// Each file's path in the package, with `/` between its parts, and its text.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files
            .iter()
            .map(|(path, text)| (path.as_str(), text.as_str()))
    }

    /// What was left out, renamed or cannot be checked.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The files of `folder` that are not up to date.
    pub fn check(&self, folder: impl AsRef<Path>) -> Result<Vec<Change>> {
        write::changes(&self.files, folder.as_ref())
    }

    /// Brings `folder` up to date, and says what changed. Unchanged files, and files that fhirgen
    /// did not write, are left alone.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<Change>> {
        let changes = self.check(&folder)?;
        write::apply(&changes, folder.as_ref()).map(|()| changes)
    }
}
