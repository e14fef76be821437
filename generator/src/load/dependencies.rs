//! Reads the inputs, and finds every package that they depend on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::package::{Package, Requirement};
use super::packages::{self, Availability, Options, PackageId, Packages};
use super::source::{Edge, Role, Source};
use crate::concern::Concern;
use crate::definition::version;
use crate::diagnostic::{Diagnostic, Result};

pub struct Gathered {
    /// The inputs, the `with` inputs, then the dependencies from the nearest on.
    pub sources: Vec<Source>,
    /// The warning about the dependencies that could not be had.
    pub lacking: Option<Diagnostic>,
    /// About where packages came from.
    pub warnings: Vec<Diagnostic>,
    /// The entries of the lock file that are in use.
    pub locked: BTreeSet<PackageId>,
}

pub fn gather(inputs: &[PathBuf], with: &[PathBuf], options: &Options) -> Result<Gathered> {
    let mut search = Search {
        packages: Packages::new(options),
        sources: Vec::new(),
        folders: BTreeMap::new(),
        answers: BTreeMap::new(),
        lacking: BTreeMap::new(),
        warnings: Vec::new(),
    };
    let outcome = search.run(inputs, with);
    let lacking = search.lacking_warning();
    let (locked, of_packages) = search.packages.finish();
    let warnings = [of_packages, search.warnings].concat();
    match outcome {
        Err(error) => Err(error.after(lacking.into_iter().chain(warnings))),
        Ok(()) => Ok(Gathered {
            sources: search.sources,
            lacking,
            warnings,
            locked,
        }),
    }
}

struct Search<'o> {
    packages: Packages<'o>,
    sources: Vec<Source>,
    /// The source that each folder of the cache became.
    folders: BTreeMap<PathBuf, usize>,
    /// By the name and the version that were asked for.
    answers: BTreeMap<PackageId, Availability>,
    lacking: BTreeMap<PackageId, Lacking>,
    warnings: Vec<Diagnostic>,
}

struct Lacking {
    cause: String,
    needed_by: BTreeSet<String>,
}

impl Search<'_> {
    fn run(&mut self, inputs: &[PathBuf], with: &[PathBuf]) -> Result<()> {
        for (paths, role) in [(inputs, Role::Input), (with, Role::With)] {
            for path in paths {
                self.add_named(path, role)?;
            }
        }
        let mut next = 0;
        while let Some(source) = self.sources.get(next) {
            let role = source.role;
            let package = source.package.clone().unwrap_or_default();
            for requirement in &package.requirements {
                if let Some(source) = self.satisfy(requirement, &package, role)? {
                    let is_alias = requirement.is_alias;
                    self.sources[next]
                        .dependencies
                        .push(Edge { source, is_alias });
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn add_named(&mut self, path: &Path, role: Role) -> Result<()> {
        let Some((name, version)) = packages::named(path) else {
            self.sources.push(Source::read(path, role)?);
            return Ok(());
        };
        match self.packages.find(name, version)? {
            Availability::At(folder) => self.add_folder(folder, role).map(drop),
            Availability::Lacking(cause) => Err(Diagnostic::usage(format!(
                "cannot get {name}#{version}: {cause}"
            ))),
        }
    }

    fn add_folder(&mut self, folder: PathBuf, role: Role) -> Result<usize> {
        if let Some(&known) = self.folders.get(&folder) {
            return Ok(known);
        }
        self.sources.push(Source::read(&folder, role)?);
        self.folders.insert(folder, self.sources.len() - 1);
        Ok(self.sources.len() - 1)
    }

    fn satisfy(
        &mut self,
        requirement: &Requirement,
        dependent: &Package,
        role: Role,
    ) -> Result<Option<usize>> {
        if requirement.is_built_in() {
            return Ok(None);
        }
        if let Some(given) = self.given(requirement, dependent, role) {
            return Ok(Some(given));
        }
        let id = PackageId {
            name: requirement.name.clone(),
            version: requirement.version.clone(),
        };
        let answer = match self.answers.get(&id) {
            Some(answer) => answer.clone(),
            None => self.packages.find(&id.name, &id.version)?,
        };
        self.answers.insert(id.clone(), answer.clone());
        match answer {
            Availability::At(folder) => self.add_folder(folder, Role::Dependency).map(Some),
            Availability::Lacking(cause) => {
                let needed_by = BTreeSet::new();
                let lacking = self.lacking.entry(id);
                let lacking = lacking.or_insert(Lacking { cause, needed_by });
                lacking.needed_by.insert(dependent.to_string());
                Ok(None)
            }
        }
    }

    /// A package that the user names is not fetched. With `with`, the user can also put another
    /// version in the place of an input's dependency.
    fn given(
        &mut self,
        requirement: &Requirement,
        dependent: &Package,
        role: Role,
    ) -> Option<usize> {
        let is_moving = packages::is_moving(&requirement.version);
        let mut stand_in = None;
        for (place, source) in self.sources.iter().enumerate() {
            let Some(package) = &source.package else {
                continue;
            };
            if source.role == Role::Dependency || !package.answers_to(&requirement.name) {
                continue;
            }
            if version::matches(&requirement.version, &package.version) {
                return Some(place);
            }
            let is_replacement =
                source.role == Role::With && role == Role::Input && !requirement.is_alias;
            if is_replacement || is_moving {
                stand_in = Some((place, package));
            }
        }
        let (place, package) = stand_in?;
        self.warnings.push(
            Diagnostic::new(format!(
                "{dependent} depends on {requirement}, but {package} is given, and takes its place"
            ))
            .warning(Concern::ReplacedPackage)
            .on_subject(&requirement.name),
        );
        Some(place)
    }

    fn lacking_warning(&self) -> Option<Diagnostic> {
        if self.lacking.is_empty() {
            return None;
        }
        let mut warning =
            Diagnostic::new("some packages that the inputs depend on are not at hand")
                .warning(Concern::MissingPackage);
        for (id, Lacking { cause, needed_by }) in &self.lacking {
            let needed_by = Vec::from_iter(needed_by.iter().cloned()).join(" and ");
            warning = warning
                .note(format!("{id}, for {needed_by}: {cause}"))
                .on_subject(id.to_string());
            let packages = self.sources.iter().flat_map(|source| &source.package);
            for other in packages.filter(|package| package.answers_to(&id.name)) {
                warning = warning.note(format!("  {other} is at hand, so its definitions count in that one's place, also as bases."));
            }
        }
        Some(warning)
    }
}
