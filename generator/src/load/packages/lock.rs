//! `fhirgen.lock`: the version and checksums of each package.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use fhirgen_runtime::runtime::tree::decode;
use serde::{Deserialize, Serialize};

use super::{PackageId, is_plain};
use crate::definition::version::{self, Precedence};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::positions::Positions;

const FORMAT: u32 = 1;
const HEADER: &str = "# The packages that this project depends on, with their checksums.\n";

#[derive(Deserialize, Serialize)]
pub struct Lock {
    format: u32,
    #[serde(default)]
    package: Vec<Locked>,
}

#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
pub struct Locked {
    pub name: String,
    pub version: String,
    /// The ranges and tags, such as `1.0.x` and `latest`, that it was chosen for.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub wanted: BTreeSet<String>,
    /// Of the archive. A package that was found in the cache has none.
    pub sha256: Option<String>,
    /// Of the unpacked definitions.
    pub files: Option<String>,
    /// What its `package.json` asks for, each as `name#version`, after `npm:` if it has an alias.
    pub dependencies: Option<Vec<String>>,
}

impl Locked {
    /// Such an entry says neither what it was chosen for nor what it depends on, and stays so.
    pub fn is_of_first_release(&self) -> bool {
        self.dependencies.is_none()
    }
    pub fn id(&self) -> PackageId {
        PackageId {
            name: self.name.clone(),
            version: self.version.clone(),
        }
    }
}

impl Lock {
    pub fn read(path: &Path) -> Result<Self> {
        match std::fs::read(path) {
            Ok(bytes) => {
                Self::parse(&bytes).map_err(|error| error.in_file(&path.display().to_string()))
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Self {
                format: FORMAT,
                package: Vec::new(),
            }),
            Err(error) => Err(Diagnostic::io("read", path, &error)),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let text = decode(bytes)?;
        let lock: Self = toml::from_str(&text).map_err(|error| {
            let position = error
                .span()
                .and_then(|span| Positions::new(&text).at(span.start));
            Diagnostic::new(error.message()).at(position)
        })?;
        if lock.format != FORMAT {
            return Err(Diagnostic::new(format!(
                "the format is {}, and this fhirgen reads format {FORMAT}",
                lock.format
            )));
        }
        Ok(lock)
    }

    pub fn find(&self, name: &str, wanted: &str) -> Option<&Locked> {
        let is_chosen =
            |locked: &Locked| locked.version == wanted || locked.wanted.contains(wanted);
        let fits = |locked: &&Locked| {
            locked.name.eq_ignore_ascii_case(name)
                && is_plain(&locked.version)
                && (is_chosen(locked)
                    || (locked.is_of_first_release() && version::matches(wanted, &locked.version)))
        };
        self.package.iter().filter(fits).max_by_key(|locked| {
            (
                is_chosen(locked),
                Precedence::of(&locked.version),
                locked.name == name,
            )
        })
    }
}

/// Adds an entry, or brings it up to date.
pub fn record(path: &Path, mut new: Locked) -> Result<()> {
    update(path, |entries| {
        for old in entries
            .extract_if(.., |old| old.id() == new.id())
            .collect::<Vec<_>>()
        {
            new.wanted.extend(old.wanted);
            if old.files == new.files {
                new.sha256 = new.sha256.take().or(old.sha256);
            }
        }
        entries.push(new);
        entries.sort_by_key(Locked::id);
    })
}

/// Removes the entries that are not among `used`, and names them.
pub fn prune(path: &Path, used: &BTreeSet<PackageId>) -> Result<Vec<PackageId>> {
    let mut removed = Vec::new();
    update(path, |entries| {
        let unused = entries.extract_if(.., |entry| !used.contains(&entry.id()));
        removed.extend(unused.map(|entry| entry.id()));
    })?;
    Ok(removed)
}

/// Other runs wait meanwhile, and one that is killed leaves the old file or the new one.
fn update(path: &Path, change: impl FnOnce(&mut Vec<Locked>)) -> Result<()> {
    let failed = |error: &dyn std::fmt::Display| Diagnostic::io("write", path, error);
    let folder = path.parent().unwrap_or(Path::new(""));
    let _held = crate::exclusive::hold(folder).map_err(|error| failed(&error))?;
    let mut lock = Lock::read(path)?;
    let before = lock.package.clone();
    change(&mut lock.package);
    if lock.package == before {
        return Ok(());
    }
    let text = toml::to_string(&lock).map_err(|error| failed(&error))?;
    replace(path, &format!("{HEADER}{text}")).map_err(|error| failed(&error))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let partial = path.with_extension("lock.partial");
    let mut file = std::fs::File::create(&partial)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    std::fs::rename(&partial, path)
}
