//! The source of earlier releases, from the git history.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::{root, scratch};

/// The commit of each release, oldest first.
pub const RELEASES: [&str; 1] = ["b7aa00b"];

/// A folder with the files of that commit.
pub fn source(commit: &str) -> Result<PathBuf> {
    let source = scratch::folder(&format!("releases/{commit}"))?;
    let mut git = Command::new("git");
    git.args(["archive", "--format=tar.gz", commit]);
    let archive = scratch::run(git.current_dir(root()))
        .context("this needs the whole history; try `git fetch --unshallow`")?;
    for (path, bytes) in fhirgen::internal::unpack(&archive.stdout, |_| true)? {
        scratch::write_bytes(&source.join(path), &bytes)?;
    }
    Ok(source)
}
