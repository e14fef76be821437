//! `fhirgen.toml`: the crates that a project generates.

mod file;
pub(crate) mod paths;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fhirgen_runtime::runtime::tree::decode;

use crate::Generator;
use crate::diagnostic::{Diagnostic, Result};
use crate::load::packages;
use crate::write::Change;

/// A project's `fhirgen.toml`.
#[derive(Clone, Debug)]
pub struct Manifest {
    pub(crate) crates: Vec<(Generator, PathBuf)>,
    prunes: bool,
}

/// What a run over a [`Manifest`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The files that were changed, or that would be.
    pub changes: Vec<Change>,
    /// The warnings of all crates.
    pub warnings: Vec<Diagnostic>,
    /// The entries that were pruned from the lock file, each as `name#version`.
    pub pruned: Vec<String>,
}

impl Manifest {
    /// Reads a manifest. Paths in it are relative to its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|error| Diagnostic::io("read", path, &error))?;
        let crates = decode(&bytes)
            .map_err(Diagnostic::from)
            .and_then(|text| file::crates(&text, path));
        Ok(Self {
            prunes: false,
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

    /// Has [`write`](Self::write) remove the entries of `fhirgen.lock` that no crate uses, unless that file is locked.
    #[must_use]
    pub fn prune(self, prunes: bool) -> Self {
        Self { prunes, ..self }
    }

    pub(crate) fn each(self, change: impl Fn(Generator) -> Generator) -> Self {
        Self {
            crates: self
                .crates
                .into_iter()
                .map(|(generator, out)| (change(generator), out))
                .collect(),
            ..self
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
            prunes: false,
        }
    }

    fn run(&self, writes: bool) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        let mut outputs = Vec::new();
        for (generator, out) in &self.crates {
            let output = generator.generate()?;
            outcome.warnings.extend_from_slice(output.warnings());
            outputs.push((output, out));
        }
        if !writes {
            for (output, out) in &outputs {
                outcome.changes.extend(output.check(out)?);
            }
            return Ok(outcome);
        }
        for (output, out) in &outputs {
            // It fails if a file of the user's is in the way.
            output.check(out)?;
        }
        for (output, out) in &outputs {
            outcome.changes.extend(output.write(out)?);
        }
        if let Some((generator, _)) = self.crates.first()
            && self.prunes
            && !generator.packages.is_locked
        {
            let used: BTreeSet<_> = outputs
                .into_iter()
                .flat_map(|(output, _)| output.locked)
                .collect();
            let pruned = packages::prune(generator.packages.lock_file(), &used)?;
            outcome.pruned = pruned.iter().map(ToString::to_string).collect();
        }
        Ok(outcome)
    }
}
