//! The keys of `fhirgen.toml`, and the generators that they describe.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::paths::{relative, tidy};
use crate::diagnostic::{Diagnostic, Result, suggestion};
use crate::emit::Dependency;
use crate::load::packages::{self, Options, without_secrets};
use crate::lower::names;
use crate::spelling::Spelling;
use crate::{Generator, Release, cargo};

const FORMAT: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ManifestFile {
    format: Option<u32>,
    registry: Option<String>,
    #[serde(default)]
    registries: Vec<String>,
    #[serde(default, rename = "crate")]
    crates: Vec<CrateEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct CrateEntry {
    out: PathBuf,
    name: Option<String>,
    version: Option<String>,
    fhir: Option<Release>,
    #[serde(default)]
    inputs: Vec<PathBuf>,
    #[serde(default)]
    with: Vec<PathBuf>,
    #[serde(default)]
    only: Vec<String>,
    #[serde(default)]
    resources: Vec<String>,
    #[serde(default)]
    cli: bool,
    #[serde(default)]
    deny_broken: bool,
    #[serde(default)]
    deny_warnings: bool,
    #[serde(default)]
    accept_warnings: Vec<String>,
    #[serde(default)]
    fold_accents: bool,
    search_resources: Option<bool>,
    #[serde(default)]
    expanded_enums: bool,
    #[serde(default)]
    rename: BTreeMap<String, String>,
    runtime: Option<DependencyEntry>,
    base: Option<DependencyEntry>,
    #[serde(default)]
    guides: Vec<Guide>,
    #[serde(default)]
    derives: Vec<String>,
    #[serde(default)]
    dependencies: toml::Table,
}

/// Another guide's crate, and what it was generated from.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Guide {
    #[serde(rename = "crate")]
    source: DependencyEntry,
    #[serde(default)]
    inputs: Vec<PathBuf>,
    #[serde(default)]
    with: Vec<PathBuf>,
    #[serde(default)]
    only: Vec<String>,
}

/// Another crate, named as Cargo names a dependency.
#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with a `path`, `version` or `git`"
)]
struct DependencyEntry {
    package: Option<String>,
    path: Option<PathBuf>,
    version: Option<String>,
    git: Option<String>,
    rev: Option<String>,
}

/// Each crate's generator and folder. `path` is the manifest's.
pub fn crates(text: &str, path: &Path) -> Result<Vec<(Generator, PathBuf)>> {
    let file = parse(text)?;
    let options = Options {
        registries: Vec::from_iter(file.registry),
        usual_registries: file.registries,
        lock_file: Some(path.with_file_name("fhirgen.lock")),
        ..Options::default()
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    let project = Project {
        folder,
        siblings: file
            .crates
            .iter()
            .map(|entry| (tidy(&folder.join(&entry.out)), entry.as_dependency()))
            .collect(),
    };
    let crates = file.crates.into_iter();
    crates
        .map(|entry| entry.resolve(&project, &options))
        .collect()
}

struct Project<'p> {
    folder: &'p Path,
    /// What is known of the manifest's own crates before they are written, by their folders.
    siblings: BTreeMap<PathBuf, Sibling>,
}

struct Sibling {
    name: Option<String>,
    resources: Vec<String>,
}

fn parse(text: &str) -> Result<ManifestFile> {
    let file: ManifestFile = toml::from_str(text).map_err(|error| {
        let position = error.span().and_then(|span| {
            fhirgen_runtime::Position::of_offsets(text.as_bytes(), &[span.start]).pop()
        });
        // serde lists the valid keys after the unknown one, each in backticks.
        let quoted: Vec<&str> = error.message().split('`').skip(1).step_by(2).collect();
        let near = match quoted.split_first() {
            Some((unknown, valid)) if error.message().starts_with("unknown") => {
                Some(suggestion(unknown, valid.iter().copied()))
            }
            _ => None,
        };
        Diagnostic::new(format!(
            "{}{}",
            without_secrets(error.message()).replace("unknown field", "unknown key"),
            near.unwrap_or_default()
        ))
        .at(position.map(Into::into))
    })?;
    match file.format {
        Some(format) if format != FORMAT => Err(Diagnostic::new(format!(
            "the format is {format}, and this fhirgen reads format {FORMAT}"
        ))),
        _ if file.registry.is_some() && !file.registries.is_empty() => {
            Err(Diagnostic::new("give `registry` or `registries`, not both"))
        }
        _ if file.crates.is_empty() => Err(Diagnostic::new("there is no `[[crate]]` to generate")),
        _ => match file.crates.iter().enumerate().find(|(index, entry)| {
            file.crates[..*index]
                .iter()
                .any(|other| tidy(&other.out) == tidy(&entry.out))
        }) {
            Some((_, entry)) => Err(Diagnostic::new(format!(
                "two crates have the same `out`, {}",
                entry.out.display()
            ))),
            None => Ok(file),
        },
    }
}

impl CrateEntry {
    fn as_dependency(&self) -> Sibling {
        let has_profiles = !(self.inputs.is_empty() && self.only.is_empty());
        let of_release = self
            .fhir
            .filter(|_| !has_profiles)
            .map(|release| format!("fhirgen-{release}"));
        Sibling {
            name: self.name.clone().or(of_release),
            resources: self.resources.clone(),
        }
    }

    fn resolve(self, project: &Project, options: &Options) -> Result<(Generator, PathBuf)> {
        let folder = project.folder;
        let located = |path: &PathBuf| {
            if packages::named(path).is_some() && !folder.join(path).exists() {
                path.clone()
            } else {
                tidy(&folder.join(path))
            }
        };
        let paths = |paths: Vec<PathBuf>| paths.iter().map(located).collect();
        let out = tidy(&folder.join(&self.out));
        let dependency = |source: Option<DependencyEntry>, default: Option<String>| {
            source
                .map(|source| source.resolve(project, &out, default))
                .transpose()
        };
        let guide = |entry: Guide| {
            Ok((
                entry.source.resolve(project, &out, None)?,
                Generator {
                    inputs: paths(entry.inputs),
                    with: paths(entry.with),
                    only: entry.only,
                    ..Generator::default()
                },
            ))
        };
        let generator = Generator {
            guides: self.guides.into_iter().map(guide).collect::<Result<_>>()?,
            derives: self.derives,
            dependencies: self.dependencies,
            packages: options.clone(),
            runtime: dependency(self.runtime, Some("fhirgen-runtime".into()))?,
            base: dependency(
                self.base,
                self.fhir.map(|release| format!("fhirgen-{release}")),
            )?,
            inputs: paths(self.inputs),
            with: paths(self.with),
            release: self.fhir,
            only: self.only,
            resources: self.resources,
            name: self.name,
            version: self.version,
            has_cli: self.cli,
            has_expanded_enums: self.expanded_enums,
            denies_broken: self.deny_broken,
            denies_warnings: self.deny_warnings,
            accepted: self.accept_warnings,
            spelling: if self.fold_accents {
                Spelling::Folded
            } else {
                Spelling::Released
            },
            omits_searched: self.search_resources == Some(false),
            renames: self.rename,
            ..Generator::default()
        };
        Ok((generator, out))
    }
}

impl DependencyEntry {
    fn resolve(self, project: &Project, out: &Path, default: Option<String>) -> Result<Dependency> {
        let folder = project.folder;
        let place = self.path.as_ref().map(|path| tidy(&folder.join(path)));
        let sibling = place.as_ref().and_then(|place| project.siblings.get(place));
        let name = sibling.and_then(|sibling| sibling.name.clone());
        let name = name.or_else(|| cargo::package_name(place.as_ref()?));
        let features: BTreeSet<String> = match sibling {
            Some(sibling) => sibling
                .resources
                .iter()
                .map(|name| names::feature(name))
                .collect(),
            None => place
                .iter()
                .flat_map(|place| cargo::features(place))
                .collect(),
        };
        let path = self
            .path
            .map(|path| {
                if path.is_absolute() {
                    Ok(path.to_string_lossy().into_owned())
                } else {
                    relative(&folder.join(path), out)
                }
            })
            .transpose()?;
        let keys = [
            ("path", path),
            ("version", self.version),
            ("git", self.git),
            ("rev", self.rev),
        ];
        let source: toml::Table = keys
            .into_iter()
            .filter_map(|(key, value)| Some((key.to_owned(), value?.into())))
            .collect();
        let package = if source.is_empty() {
            None
        } else {
            self.package.or(name).or(default)
        };
        let unnamed = || match &place {
            Some(place) => Diagnostic::new(format!(
                "there is no crate in {}; correct the `path`, or give its `package`",
                place.display()
            )),
            None => {
                Diagnostic::new("another crate needs a `package`, and a `path`, `version` or `git`")
            }
        };
        Ok(Dependency {
            package: package.ok_or_else(unnamed)?,
            source,
            has_all_resources: sibling.is_some() && features.contains("all"),
            features,
        })
    }
}
