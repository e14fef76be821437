//! Puts the files of a folder in its place.

use std::path::{Path, PathBuf};
use std::{fs, io};

const ENDINGS: [&str; 4] = ["json", "xml", "ndjson", "jsonl"];

pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let before = files.len();
        add_folder(path, &mut files)
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        if files.len() == before {
            return Err(format!(
                "{} has no JSON, XML or NDJSON file",
                path.display()
            ));
        }
    }
    Ok(files)
}

/// Hidden files, a package's own, and links to folders, which may lead in a circle, are left out.
fn add_folder(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
        if name.starts_with('.') || name == "package.json" {
            continue;
        }
        if entry.file_type()?.is_dir() {
            add_folder(&entry.path(), files)?;
        } else if name
            .rsplit_once('.')
            .is_some_and(|(_, ending)| ENDINGS.contains(&ending))
        {
            files.push(entry.path());
        }
    }
    Ok(())
}
