//! A generated crate, and how it gets into a folder.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

use crate::cargo;
use crate::diagnostic::{Diagnostic, Result};
use crate::emit::{Files, OWN_WORKSPACE};
use crate::load::packages::PackageId;
use crate::write::{self, Change};

/// A generated crate, in memory.
#[derive(Clone, Debug)]
pub struct Output {
    pub(super) files: Files,
    pub(super) warnings: Vec<Diagnostic>,
    /// The entries of the lock file that it was made from.
    pub(crate) locked: BTreeSet<PackageId>,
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
        write::check(&self.placed(folder.as_ref()), folder.as_ref())
    }

    /// Brings `folder` up to date, and says what changed. Unchanged files, and files that fhirgen
    /// did not write, are left alone.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<Change>> {
        write::apply(&self.placed(folder.as_ref()), folder.as_ref())
    }

    /// A member of a workspace cannot be a workspace too.
    fn placed(&self, folder: &Path) -> Cow<'_, Files> {
        let mut files = Cow::Borrowed(&self.files);
        if let Some(manifest) = self.files.get("Cargo.toml")
            && manifest.contains(OWN_WORKSPACE)
            && cargo::is_workspace_member(folder)
        {
            let of_member = manifest.replacen(OWN_WORKSPACE, "", 1);
            files.to_mut().insert("Cargo.toml".into(), of_member);
        }
        files
    }
}
