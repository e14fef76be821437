//! Packages by name and version: from the standard cache, else from a registry, and pinned in the lock file.

#[cfg(feature = "registry")]
mod builds;
mod cache;
#[cfg(feature = "registry")]
pub mod http;
mod lock;
mod npm;
pub mod progress;
mod registries;
#[cfg(feature = "registry")]
mod registry;
pub mod secrets;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use cache::Cache;
pub use lock::prune;
use lock::{Lock, Locked};
pub use registries::FHIR_REGISTRIES;
use registries::{Download, Registries};
pub use secrets::without_secrets;
use sha2::{Digest, Sha256};

use super::package::Package;
use crate::concern::Concern;
use crate::diagnostic::{Diagnostic, Result};

const REMEDY: &str = "To fetch the package again, remove it from the cache. If its new content is right, remove its entry from the lock file.";
const NOT_CACHED: &str = "it is not in the package cache; ";

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// URLs or `npm`, to ask in this order.
    pub registries: Vec<String>,
    /// The same, unless `FHIRGEN_REGISTRY` names others.
    pub usual_registries: Vec<String>,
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

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PackageId {
    pub name: String,
    pub version: String,
}

impl std::fmt::Display for PackageId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}#{}", self.name, self.version)
    }
}

#[derive(Clone)]
pub enum Availability {
    /// The folder with its definitions.
    At(PathBuf),
    /// It cannot be had, for this reason, and the lock file does not count on it.
    Lacking(String),
}

/// The name and version of an input that is written `name#version` and is no file.
pub fn named(input: &Path) -> Option<(&str, &str)> {
    if input.exists() || input.components().count() != 1 {
        return None;
    }
    input.to_str()?.split_once('#')
}

/// Whether the version is a build, whose content changes under the same name.
pub fn is_moving(version: &str) -> bool {
    matches!(version.split('$').next(), Some("current" | "dev"))
}

pub struct Packages<'o> {
    options: &'o Options,
    cache: Cache,
    registries: Registries,
    used: BTreeSet<PackageId>,

    warnings: Vec<Diagnostic>,
}

impl<'o> Packages<'o> {
    pub fn new(options: &'o Options) -> Self {
        Self {
            options,
            cache: Cache::standard(),
            registries: Registries::new(options),
            used: BTreeSet::new(),

            warnings: Vec::new(),
        }
    }

    /// The entries of the lock file that were used, and the warnings.
    pub fn finish(self) -> (BTreeSet<PackageId>, Vec<Diagnostic>) {
        (self.used, self.warnings)
    }

    pub fn find(&mut self, name: &str, wanted: &str) -> Result<Availability> {
        if !is_plain(name) || !is_plain(&wanted.replace('*', "x")) {
            let cause = "this is no package name and version";
            return Ok(Availability::Lacking(cause.into()));
        }
        let lock = Lock::read(self.options.lock_file())?;
        // A local build of a package goes before the published one.
        let has_local_build = if self.options.is_locked {
            lock.find(name, "dev").is_some()
        } else {
            self.cache.find(name, "dev").is_some()
        };
        let wanted = match wanted {
            "dev" if !has_local_build => "current",
            wanted => wanted,
        };
        let old = lock.find(name, wanted);
        let (mut entry, folder) = match old {
            Some(old) => self.as_locked(old)?,
            None if self.options.is_locked => {
                return Ok(Availability::Lacking(format!(
                    "it is not in {}, and a locked run or a check adds nothing to that",
                    self.options.lock_file().display()
                )));
            }
            None => match self.afresh(&lock, name, wanted)? {
                Ok(found) => found,
                Err(cause) => return Ok(Availability::Lacking(cause)),
            },
        };
        self.used.insert(entry.id());
        if !old.is_some_and(Locked::is_of_first_release) {
            self.pin_dependencies(&mut entry, &folder)?;
            if entry.version != wanted {
                entry.wanted.insert(wanted.to_owned());
            }
        }
        if self.may_change_lock() && old != Some(&entry) {
            lock::record(self.options.lock_file(), entry)?;
        }
        Ok(Availability::At(folder))
    }

    /// The checksum of the files leaves `package.json` aside, which other tools may rewrite.
    fn pin_dependencies(&self, entry: &mut Locked, folder: &Path) -> Result<()> {
        let bytes = std::fs::read(folder.join("package.json")).unwrap_or_default();
        let requirements = Package::parse(&bytes).unwrap_or_default().requirements;
        let fetched = requirements
            .iter()
            .filter(|requirement| !requirement.is_built_in());
        let prefix = |is_alias| if is_alias { "npm:" } else { "" };
        let mut actual: Vec<String> = fetched
            .map(|requirement| format!("{}{requirement}", prefix(requirement.is_alias)))
            .collect();
        actual.sort();
        let may_move = is_moving(&entry.version) && self.may_change_lock();
        match entry.dependencies.replace(actual) {
            Some(locked) if Some(&locked) != entry.dependencies.as_ref() && !may_move => {
                let message = format!(
                    "{} has other dependencies than the lock file says",
                    folder.display()
                );
                Err(Diagnostic::new(message).note(REMEDY))
            }
            _ => Ok(()),
        }
    }

    fn may_change_lock(&self) -> bool {
        !self.options.is_locked
    }

    /// The very package that the lock file pins, or an error.
    fn as_locked(&mut self, old: &Locked) -> Result<(Locked, PathBuf)> {
        let mut entry = old.clone();
        let may_move = is_moving(&old.version) && self.may_change_lock();
        if may_move {
            entry.sha256 = None;
            entry.files = None;
        }
        let folder = match self.cache.find(&old.name, &old.version) {
            Some((_, folder)) => verified(&mut entry, folder)?,
            None => match self.registries.download(&old.name, &old.version)? {
                Ok(download) => self.add(&mut entry, &download)?,
                Err(cause) => {
                    return Err(Diagnostic::usage(format!(
                        "cannot get {}, which the lock file lists: {NOT_CACHED}{cause}",
                        old.id()
                    )));
                }
            },
        };
        if entry.files == old.files {
            entry.sha256 = entry.sha256.or(old.sha256.clone());
        } else if may_move && old.files.is_some() {
            self.warnings.push(
                Diagnostic::new(format!(
                    "{} has changed since it was locked, and the lock file now has the new build",
                    old.id()
                ))
                .warning(Concern::ChangedPackage)
                .on_subject(old.id().to_string()),
            );
        }
        Ok((entry, folder))
    }

    /// A package that the lock file has made no choice for, or why there is none. The choice may
    /// fall on a version that is locked, whose checksums then hold.
    fn afresh(
        &mut self,
        lock: &Lock,
        name: &str,
        wanted: &str,
    ) -> Result<std::result::Result<(Locked, PathBuf), String>> {
        let entry = |version: &str| match lock.find(name, version) {
            Some(locked) if locked.version == version => locked.clone(),
            _ => Locked {
                name: name.to_owned(),
                version: version.to_owned(),
                ..Locked::default()
            },
        };
        // Only a registry knows which version is the latest, and which build the current one.
        let may_be_stale = wanted == "latest" || wanted.starts_with("current");
        let (version, folder) = match self.cache.find(name, wanted) {
            Some(cached) if !may_be_stale => cached,
            cached => match (self.registries.download(name, wanted)?, cached) {
                (Ok(download), _) => {
                    let mut entry = entry(&download.version);
                    let folder = self.add(&mut entry, &download)?;
                    return Ok(Ok((entry, folder)));
                }
                (Err(_), Some(cached)) if self.options.is_offline => cached,
                (Err(cause), Some(cached)) => {
                    let message = format!(
                        "{name}#{wanted} is taken from the package cache, and may be out of date"
                    );
                    self.warnings.push(
                        Diagnostic::new(message)
                            .note(cause)
                            .warning(Concern::CachedPackage)
                            .on_subject(name),
                    );
                    cached
                }
                (Err(cause), None) => return Ok(Err(format!("{NOT_CACHED}{cause}"))),
            },
        };
        let mut entry = entry(&version);
        let folder = verified(&mut entry, folder)?;
        Ok(Ok((entry, folder)))
    }

    fn add(&mut self, entry: &mut Locked, download: &Download) -> Result<PathBuf> {
        let id = entry.id();
        let is_pinned = entry.sha256.is_some() || entry.files.is_some();
        let checksum = hex(&Sha256::digest(&download.archive));
        pin(&mut entry.sha256, checksum, &format!("the archive of {id}"))?;
        let folder = self.cache.add(&id, &download.archive, |unpacked| {
            let checksum = cache::checksum(unpacked)?;
            pin(&mut entry.files, checksum, &format!("the content of {id}"))
        })?;
        if download.is_last_resort && !is_pinned {
            let warning = Diagnostic::new(format!(
                "{id} came from npm, where anyone can publish under a FHIR package's name"
            ));
            let warning = warning
                .note("No FHIR registry gave it.")
                .on_subject(id.to_string());
            self.warnings.push(warning.warning(Concern::PackageFromNpm));
        }
        // Another program may have put its copy there first.
        verified(entry, folder)
    }
}

fn verified(entry: &mut Locked, folder: PathBuf) -> Result<PathBuf> {
    let what = format!("the content of {}", folder.display());
    pin(&mut entry.files, cache::checksum(&folder)?, &what)?;
    Ok(folder)
}

/// Records a checksum, or compares it with the recorded one.
fn pin(locked: &mut Option<String>, actual: String, what: &str) -> Result<()> {
    match locked.get_or_insert_with(|| actual.clone()) {
        same if *same == actual => Ok(()),
        other => Err(Diagnostic::new(format!(
            "{what} has the checksum {actual}, but the lock file says {other}"
        ))
        .note(REMEDY)),
    }
}

/// Safe in a path, a URL and a command line.
fn is_plain(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "._-+$".contains(c))
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
