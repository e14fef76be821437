//! Lets one run at a time change a folder.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::Path;

/// Waits for the folder, and holds it until the result is dropped or the process ends.
pub fn hold(folder: &Path) -> io::Result<File> {
    let folder = Path::new(".").join(folder).canonicalize()?;
    locked(File::open(&folder)).or_else(|_| {
        // Windows and some network file systems cannot lock a folder, so a file stands for it.
        let mut hasher = DefaultHasher::new();
        folder.hash(&mut hasher);
        let name = format!("fhirgen-{:x}.lock", hasher.finish());
        locked(File::create(std::env::temp_dir().join(name)))
    })
}

fn locked(file: io::Result<File>) -> io::Result<File> {
    let file = file?;
    file.lock()?;
    Ok(file)
}
