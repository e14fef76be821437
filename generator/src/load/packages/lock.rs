//! `fhirgen.lock`: the version and checksums of each package.

use std::path::Path;

use fhirgen_runtime::runtime::tree::decode;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Result};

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
    /// Of the archive. A package that was found in the cache has none.
    pub sha256: Option<String>,
    /// Of the unpacked definitions.
    pub files: Option<String>,
}

impl Lock {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = match std::fs::read(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Ok(Self {
                    format: FORMAT,
                    package: Vec::new(),
                });
            }
            other => other.map_err(|error| Diagnostic::io("read", path, &error))?,
        };
        let parse = || match toml::from_str::<Self>(&decode(&bytes)?)
            .map_err(|error| Diagnostic::new(error.message()))?
        {
            lock if lock.format == FORMAT => Ok(lock),
            lock => Err(Diagnostic::new(format!(
                "the format is {}, and this fhirgen reads format {FORMAT}",
                lock.format
            ))),
        };
        parse().map_err(|error: Diagnostic| error.in_file(&path.display().to_string()))
    }

    pub fn find(&self, name: &str, wanted: &str) -> Option<&Locked> {
        let same_name = || self.package.iter().filter(|locked| locked.name == name);
        let version =
            super::version::best(wanted, same_name().map(|locked| locked.version.as_str()))?;
        same_name().find(|locked| locked.version == version)
    }

    pub fn set(&mut self, new: Locked) {
        self.package
            .retain(|old| (&old.name, &old.version) != (&new.name, &new.version));
        self.package.push(new);
        self.package
            .sort_by(|left, right| (&left.name, &left.version).cmp(&(&right.name, &right.version)));
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let text = toml::to_string(self).map_err(|error| Diagnostic::io("write", path, &error))?;
        let partial = path.with_extension(format!("{}.partial", std::process::id()));
        std::fs::write(&partial, format!("{HEADER}{text}"))
            .and_then(|()| std::fs::rename(&partial, path))
            .map_err(|error| Diagnostic::io("write", path, &error))
    }
}
