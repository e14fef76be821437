//! Lists the runtime's source files for the `__source` feature, so that the list cannot go stale.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/runtime");
    if env::var_os("CARGO_FEATURE___SOURCE").is_none() {
        return Ok(());
    }
    let source = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("src");
    let mut list = String::from("&[\n");
    for file in files(&source.join("runtime"))? {
        let name = file
            .strip_prefix(&source)?
            .to_string_lossy()
            .replace('\\', "/");
        writeln!(list, "({name:?}, include_str!({file:?})),")?;
    }
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("files.rs"),
        list + "]",
    )?)
}

fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
