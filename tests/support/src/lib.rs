//! What the tests and xtask share.

pub mod account;
pub mod api;
pub mod json;
pub mod packages;
pub mod releases;
pub mod samples;
pub mod scratch;
pub mod tool;

use std::path::{Path, PathBuf};

/// The name of each published guide's crate, and its input in the corpus's `guides` folder.
pub const GUIDES: [(&str, &str); 3] = [
    ("balp", "ihe.iti.balp-1.1.3.tgz"),
    ("us-core", "hl7.fhir.us.core-6.1.0.tgz"),
    ("uk-core", "uk-core"),
];

/// The root of the workspace.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .nth(2)
        .expect("the crate is two levels down")
        .to_owned()
}

/// The files of a folder and its subfolders, sorted.
pub fn files(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in anyhow::Context::with_context(std::fs::read_dir(folder), || {
        format!("cannot read {}", folder.display())
    })? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path)?)
        } else {
            found.push(path)
        }
    }
    found.sort();
    Ok(found)
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
