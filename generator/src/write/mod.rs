//! The last stage: compares the files with a folder, and brings the folder up to date.

mod swap;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::emit::{Files, MARK};

/// A file that is not what the definitions give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    path: PathBuf,
    old: Option<String>,
    new: Option<String>,
}

impl Change {
    /// The file, below the output folder as that was given.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

/// The file, what happens to it, and the first lines that differ.
impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 6;

        let (Some(old), Some(new)) = (&self.old, &self.new) else {
            return write!(
                f,
                "{} ({})",
                self.path.display(),
                if self.new.is_some() {
                    "missing"
                } else {
                    "no longer generated"
                }
            );
        };
        let (old, new): (Vec<&str>, Vec<&str>) = (old.lines().collect(), new.lines().collect());
        let start = old
            .iter()
            .zip(&new)
            .take_while(|(old, new)| old == new)
            .count();
        write!(f, "{}:{}", self.path.display(), start + 1)?;
        for (sign, side, other) in [('-', &old, &new), ('+', &new, &old)] {
            let other: std::collections::HashSet<_> = other[start..].iter().collect();
            side[start..]
                .iter()
                .filter(|line| !other.contains(line))
                .take(SHOWN)
                .try_for_each(|line| write!(f, "\n    {sign}{line}"))?;
        }
        Ok(())
    }
}

/// What `apply` would change. Fails if a file that fhirgen did not write is in the way.
pub fn check(files: &Files, folder: &Path) -> Result<Vec<Change>> {
    // A folder that does not exist yet has no run to wait for.
    let _held = crate::exclusive::hold(folder).ok();
    changes(files, folder)
}

fn changes(files: &Files, folder: &Path) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    for (name, new) in files {
        let path = folder.join(name);
        let old = read(&path)?;
        let is_users = old
            .as_ref()
            .is_some_and(|old| !is_generated(old) && !old.is_empty());
        // The crate does without its own.
        if is_users && name == ".gitattributes" {
            continue;
        }
        if is_users {
            return Err(Diagnostic::usage(format!(
                "{} was not written by fhirgen, so it is not replaced; choose another output folder",
                path.display()
            )));
        }
        if old.as_ref() != Some(new) {
            changes.push(Change {
                path,
                old,
                new: Some(new.clone()),
            });
        }
    }
    for name in
        listing(folder, Path::new("src")).map_err(|error| Diagnostic::io("read", folder, &error))?
    {
        let path = folder.join(&name);
        let is_candidate = !files.contains_key(&name.to_string_lossy().replace('\\', "/"))
            && name.extension().is_some_and(|extension| {
                ["rs", "txt", "md"].iter().any(|known| extension == *known)
            });
        if let Some(old) = is_candidate
            .then(|| read(&path))
            .transpose()?
            .flatten()
            .filter(|old| is_generated(old))
        {
            changes.push(Change {
                path,
                old: Some(old),
                new: None,
            });
        }
    }
    Ok(changes)
}

/// A checkout may have other line endings, which is no change.
fn read(path: &Path) -> Result<Option<String>> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Diagnostic::io("read", path, &error)),
    }
}

fn is_generated(text: &str) -> bool {
    text.lines().next().is_some_and(|line| line.ends_with(MARK))
}

/// The files below `folder/within`, relative to `folder`.
fn listing(folder: &Path, within: &Path) -> io::Result<Vec<PathBuf>> {
    let mut names = Vec::new();
    if folder.join(within).is_dir() {
        for entry in fs::read_dir(folder.join(within))? {
            let entry = entry?;
            let name = within.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                names.extend(listing(folder, &name)?)
            } else {
                names.push(name)
            }
        }
    }
    names.sort();
    Ok(names)
}

/// Brings the folder up to date, and says what changed. Another run into it waits meanwhile.
pub fn apply(files: &Files, folder: &Path) -> Result<Vec<Change>> {
    let failed = |error| Diagnostic::io("write to", folder, &error);
    fs::create_dir_all(folder).map_err(failed)?;
    let _held = crate::exclusive::hold(folder).map_err(failed)?;
    swap::clear_up(folder).map_err(failed)?;
    let changes = changes(files, folder)?;
    if !changes.is_empty() {
        swap::replace(&changes, folder).map_err(failed)?;
    }
    Ok(changes)
}
