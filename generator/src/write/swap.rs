//! Replaces `src` in one step, and loses none of the user's files in it, wherever a run is killed.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{Change, is_generated, listing};

/// Where the new `src` is put together, and where the old one ends up.
const STAGING: &str = ".fhirgen-staging";

/// An empty file that marks the new `src`, so that it can be told from the old one.
const SEAL: &str = ".fhirgen-new";

/// Builds the new `src` beside the old one, and swaps the two. Files that stay are linked across,
/// so they keep their content and their times.
pub fn replace(changes: &[Change], folder: &Path) -> io::Result<()> {
    let staging = folder.join(STAGING);
    let staged = |name: &Path| {
        let path = staging.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&staging)).map(|()| path)
    };
    fs::write(staged(&Path::new("src").join(SEAL))?, "")?;
    let changed: std::collections::HashSet<&PathBuf> =
        changes.iter().map(|change| &change.path).collect();
    for name in listing(folder, Path::new("src"))? {
        let from = folder.join(&name);
        if !changed.contains(&from) {
            link(&from, &staged(&name)?)?;
        }
    }
    for change in changes {
        if let Some(new) = &change.new {
            let name = change.path.strip_prefix(folder).unwrap_or(&change.path);
            fs::write(staged(name)?, new)?;
        }
    }
    swap(&staging, &folder.join("src"))?;
    for name in ["Cargo.toml", ".gitattributes"] {
        if staging.join(name).exists() {
            fs::rename(staging.join(name), folder.join(name))?;
        }
    }
    clear_up(folder)
}

fn link(from: &Path, to: &Path) -> io::Result<()> {
    fs::hard_link(from, to).or_else(|_| fs::copy(from, to).map(drop))
}

fn swap(staging: &Path, source: &Path) -> io::Result<()> {
    let new = staging.join("src");
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, &new, CWD, source, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    if source.exists() {
        fs::rename(source, staging.join("old"))?;
    }
    fs::rename(new, source)
}

/// Removes the staging folder, which may be what a killed run left. Whatever the user has only
/// there goes back first.
pub fn clear_up(folder: &Path) -> io::Result<()> {
    let staging = folder.join(STAGING);
    let source = folder.join("src");
    if staging.exists() {
        for former in ["old", "src"].map(|name| staging.join(name)) {
            if former.is_dir() && !former.join(SEAL).exists() {
                bring_back(&former, &source)?;
            }
        }
        fs::remove_dir_all(&staging)?;
    }
    match fs::remove_file(source.join(SEAL)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

/// Moves each of the user's files that `source` lacks, or has in an older state.
fn bring_back(former: &Path, source: &Path) -> io::Result<()> {
    let mut is_empty = true;
    for entry in fs::read_dir(former)? {
        let entry = entry?;
        let place = source.join(entry.file_name());
        is_empty = false;
        if entry.file_type()?.is_dir() {
            bring_back(&entry.path(), &place)?;
        } else if is_only_here(&entry, &place) {
            fs::create_dir_all(source)?;
            fs::rename(entry.path(), place)?;
        }
    }
    if is_empty {
        fs::create_dir_all(source)?;
    }
    Ok(())
}

fn is_only_here(entry: &fs::DirEntry, place: &Path) -> bool {
    let modified = |metadata: io::Result<fs::Metadata>| metadata.ok()?.modified().ok();
    let is_ours = || {
        let text = |bytes: Vec<u8>| is_generated(&String::from_utf8_lossy(&bytes));
        entry.path().is_file() && fs::read(entry.path()).is_ok_and(text)
    };
    modified(entry.metadata()) > modified(place.symlink_metadata()) && !is_ours()
}
