//! Packages by name and version: from the standard cache, else from a registry, and pinned in the lock file.

mod cache;
mod lock;
mod npm;
#[cfg(feature = "registry")]
mod registry;
mod version;

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use cache::Cache;
use lock::{Lock, Locked};
use sha2::{Digest, Sha256};
pub use version::matches as version_matches;

use crate::diagnostic::{Diagnostic, Result};

const DEFAULT_REGISTRY: &str = "https://packages.fhir.org";

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A URL or `npm`. Without one, FHIR's own registry is tried, then npm.
    pub registry: Option<String>,
    /// `fhirgen.lock` in the current folder, if not given.
    pub lock_file: Option<PathBuf>,
    pub is_locked: bool,
    pub is_offline: bool,
}

impl Options {
    pub fn lock_file(&self) -> &Path {
        self.lock_file
            .as_deref()
            .unwrap_or(Path::new("fhirgen.lock"))
    }
}

/// The name and version of an input that is written `name#version` and is no file.
pub fn named(input: &Path) -> Option<(&str, &str)> {
    if input.exists() || input.components().count() != 1 {
        return None;
    }
    input.to_str()?.split_once('#')
}

pub struct Packages<'o> {
    options: &'o Options,
    /// The sources that are still worth asking.
    sources: RefCell<Vec<String>>,
}

/// Why a source gave no archive.
enum Failure {
    /// It does not have the package.
    Missing,
    Unreachable(String),
    /// What it sent cannot be trusted, which is never passed over.
    Corrupt(String),
}

impl<'o> Packages<'o> {
    pub fn new(options: &'o Options) -> Self {
        let given = options
            .registry
            .clone()
            .or_else(|| std::env::var("FHIRGEN_REGISTRY").ok());
        Self {
            options,
            sources: RefCell::new(
                given.map_or(vec![DEFAULT_REGISTRY.into(), "npm".into()], |only| {
                    vec![only]
                }),
            ),
        }
    }

    /// The package's folder in the cache. The inner error is for a package that is not to be had, and that the lock file does not count on.
    pub fn folder(&self, name: &str, wanted: &str) -> Result<std::result::Result<PathBuf, String>> {
        if !is_plain(name) || !is_plain(&wanted.replace('*', "x")) {
            return Ok(Err("this is no package name and version".into()));
        }
        let mut lock = Lock::read(self.options.lock_file())?;
        let cache = Cache::standard();
        let old = lock.find(name, wanted).cloned();
        if old.is_none() && self.options.is_locked {
            return Ok(Err(format!(
                "it is not in {}, which must not change",
                self.options.lock_file().display()
            )));
        }
        let wanted = old.as_ref().map_or(wanted, |old| &old.version);
        let mut new = Locked {
            name: name.into(),
            ..old.clone().unwrap_or_default()
        };
        new.version = match cache.find(name, wanted) {
            Some(version) => version,
            None => match self.download(name, wanted)? {
                Ok((version, archive)) => {
                    pin(
                        &mut new.sha256,
                        hex(&Sha256::digest(&archive)),
                        &format!("the archive of {name}#{version}"),
                    )?;
                    cache.add(name, &version, &archive, |folder| {
                        pin(
                            &mut new.files,
                            cache::checksum(folder)?,
                            &format!("the content of {name}#{version}"),
                        )
                    })?;
                    version
                }
                Err(cause) if old.is_some() => {
                    return Err(Diagnostic::usage(format!(
                        "cannot get {name}#{wanted}, which the lock file lists: {cause}"
                    )));
                }
                Err(cause) => return Ok(Err(cause)),
            },
        };
        let folder = cache.folder(name, &new.version).join("package");
        pin(
            &mut new.files,
            cache::checksum(&folder)?,
            &format!("the content of {}", folder.display()),
        )?;
        if old.as_ref() != Some(&new) && !self.options.is_locked {
            lock.set(new);
            lock.write(self.options.lock_file())?;
        }
        Ok(Ok(folder))
    }

    fn download(
        &self,
        name: &str,
        wanted: &str,
    ) -> Result<std::result::Result<(String, Vec<u8>), String>> {
        if self.options.is_offline {
            return Ok(Err(
                "it is not in the package cache, and the network is not to be used".into(),
            ));
        }
        let mut causes = vec!["it is not in the package cache".to_owned()];
        for source in self.sources.clone().into_inner() {
            let outcome = match source.as_str() {
                "npm" => npm::fetch(name, wanted),
                #[cfg(feature = "registry")]
                url => registry::fetch(url, name, wanted),
                #[cfg(not(feature = "registry"))]
                _ => Err(Failure::Unreachable(
                    "fhirgen was built without its `registry` feature".into(),
                )),
            };
            match outcome {
                Ok(found) => return Ok(Ok(found)),
                Err(Failure::Corrupt(cause)) => {
                    return Err(Diagnostic::new(format!(
                        "{name}#{wanted} from {source}: {cause}"
                    )));
                }
                Err(Failure::Missing) => causes.push(format!("{source} does not have it")),
                Err(Failure::Unreachable(cause)) => {
                    causes.push(format!("{source}: {cause}"));
                    self.sources.borrow_mut().retain(|other| *other != source);
                }
            }
        }
        Ok(Err(causes.join("; ")))
    }
}

/// Records a checksum, or compares it with the recorded one.
fn pin(locked: &mut Option<String>, actual: String, what: &str) -> Result<()> {
    match locked.get_or_insert_with(|| actual.clone()) {
        same if *same == actual => Ok(()),
        other => Err(Diagnostic::new(format!(
            "{what} has the checksum {actual}, but the lock file says {other}"
        ))),
    }
}

/// Safe in a path, a URL and a command line.
fn is_plain(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "._-+".contains(c))
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
