//! `fhirgen.toml`: the crates that a project generates.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use fhirgen_runtime::runtime::tree::decode;
use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Result, suggestion};
use crate::emit::Dependency;
use crate::load::packages::{self, Options};
use crate::write::Change;
use crate::{Generator, Release};

const FORMAT: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ManifestFile {
    format: Option<u32>,
    registry: Option<String>,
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

/// A project's `fhirgen.toml`.
#[derive(Clone, Debug)]
pub struct Manifest {
    pub(crate) crates: Vec<(Generator, PathBuf)>,
}

/// What a run over a [`Manifest`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The files that were changed, or that would be.
    pub changes: Vec<Change>,
    /// The warnings of all crates.
    pub warnings: Vec<Diagnostic>,
}

impl Manifest {
    /// Reads a manifest. Paths in it are relative to its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|error| Diagnostic::io("read", path, &error))?;
        let parsed = decode(&bytes)
            .map_err(Diagnostic::from)
            .and_then(|text| parse(&text));
        let crates = parsed.and_then(|file| {
            let options = Options {
                registry: file.registry,
                lock_file: Some(path.with_file_name("fhirgen.lock")),
                ..Options::default()
            };
            file.crates
                .into_iter()
                .map(|entry| entry.resolve(path.parent().unwrap_or(Path::new("")), &options))
                .collect()
        });
        Ok(Self {
            crates: crates.map_err(|error| error.in_file(&path.display().to_string()))?,
        })
    }

    /// Uses only the packages that `fhirgen.lock` lists, and leaves that file as it is.
    #[must_use]
    pub fn locked(self, is_locked: bool) -> Self {
        self.each(|generator| generator.locked(is_locked))
    }

    /// Uses only the packages that are in the cache.
    #[must_use]
    pub fn offline(self, is_offline: bool) -> Self {
        self.each(|generator| generator.offline(is_offline))
    }

    pub(crate) fn each(self, change: impl Fn(Generator) -> Generator) -> Self {
        Self {
            crates: self
                .crates
                .into_iter()
                .map(|(generator, out)| (change(generator), out))
                .collect(),
        }
    }

    /// Generates every crate. Nothing is written unless all of them can be generated.
    pub fn write(&self) -> Result<Outcome> {
        self.run(true)
    }

    /// Finds the generated files that are not up to date, and writes nothing, not even the lock file.
    pub fn check(&self) -> Result<Outcome> {
        self.clone().locked(true).run(false)
    }

    pub(crate) fn single(generator: Generator, out: PathBuf) -> Self {
        Self {
            crates: vec![(generator, out)],
        }
    }

    fn run(&self, writes: bool) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        let mut plans = Vec::new();
        for (generator, out) in &self.crates {
            let output = generator.generate()?;
            outcome.warnings.extend_from_slice(output.warnings());
            plans.push((output.check(out)?, out));
        }
        for (changes, out) in plans {
            if writes {
                crate::write::apply(&changes, out)?;
            }
            outcome.changes.extend(changes);
        }
        Ok(outcome)
    }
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
            error.message().replace("unknown field", "unknown key"),
            near.unwrap_or_default()
        ))
        .at(position.map(Into::into))
    })?;
    match file.format {
        Some(format) if format != FORMAT => Err(Diagnostic::new(format!(
            "the format is {format}, and this fhirgen reads format {FORMAT}"
        ))),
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
    fn resolve(self, folder: &Path, options: &Options) -> Result<(Generator, PathBuf)> {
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
                .map(|source| source.resolve(folder, &out, default))
                .transpose()
        };
        let guide = |entry: Guide| {
            Ok((
                entry.source.resolve(folder, &out, None)?,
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
            denies_broken: self.deny_broken,
            renames: self.rename,
            ..Generator::default()
        };
        Ok((generator, out))
    }
}

impl DependencyEntry {
    fn resolve(self, folder: &Path, out: &Path, default: Option<String>) -> Result<Dependency> {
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
            self.package.or(default)
        };
        Ok(Dependency {
            package: package.ok_or_else(|| {
                Diagnostic::new("another crate needs a `package`, and a `path`, `version` or `git`")
            })?,
            source,
        })
    }
}

/// Without `.` and needless `..`, so that messages name files as people would.
fn tidy(path: &Path) -> PathBuf {
    let mut parts: Vec<Component> = Vec::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part != Component::ParentDir
            || parts
                .pop_if(|last| matches!(last, Component::Normal(_)))
                .is_none()
        {
            parts.push(part);
        }
    }
    if parts.is_empty() {
        PathBuf::from(".")
    } else {
        parts.into_iter().collect()
    }
}

fn relative(target: &Path, from: &Path) -> Result<String> {
    let absolute = |path: &Path| {
        std::path::absolute(path)
            .map(|path| tidy(&path))
            .map_err(|error| Diagnostic::io("resolve", path, &error))
    };
    let target = absolute(target)?;
    let from = absolute(from)?;
    let shared = target
        .components()
        .zip(from.components())
        .take_while(|(left, right)| left == right)
        .count();
    let up = from.components().skip(shared).map(|_| "..".into());
    Ok(up
        .chain(
            target
                .components()
                .skip(shared)
                .map(|part| part.as_os_str().to_string_lossy()),
        )
        .collect::<Vec<_>>()
        .join("/"))
}
