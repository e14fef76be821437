//! Reads `.tgz` archives, within limits.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};

/// No archive may unpack to more. HL7's largest package holds about 200 MB.
const MAX_UNPACKED: u64 = 2 << 30;

pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1F, 0x8B])
}

/// The plain files that `is_wanted` picks, by their relative paths.
pub fn unpack(
    archive: &[u8],
    is_wanted: impl Fn(&Path) -> bool,
) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let mut files = Vec::new();
    visit(archive, is_wanted, |path, bytes| {
        files.push((path, bytes));
        Ok(())
    })?;
    Ok(files)
}

/// The same, one file at a time.
pub fn visit(
    archive: impl Read,
    is_wanted: impl Fn(&Path) -> bool,
    mut take: impl FnMut(PathBuf, Vec<u8>) -> Result<()>,
) -> Result<()> {
    let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(archive).take(MAX_UNPACKED));
    let mut total = 0_u64;
    for entry in archive.entries().map_err(broken)? {
        let mut entry = entry.map_err(broken)?;
        total = total.saturating_add(entry.size()).saturating_add(1024);
        if total > MAX_UNPACKED {
            return Err(Diagnostic::new(format!(
                "the archive unpacks to more than the limit of {} GiB",
                MAX_UNPACKED >> 30
            )));
        }
        let path = inside(&entry.path().map_err(broken)?)?;
        if entry.header().entry_type().is_file() && is_wanted(&path) {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes).map_err(broken)?;
            take(path, bytes)?;
        }
    }
    // The checksum at the end of the stream tells whether the rest was right.
    io::copy(&mut archive.into_inner(), &mut io::sink()).map_err(broken)?;
    Ok(())
}

fn inside(path: &Path) -> Result<PathBuf> {
    let parts = || path.components().filter(|part| *part != Component::CurDir);
    if parts().all(|part| matches!(part, Component::Normal(_))) {
        return Ok(parts().collect());
    }
    Err(Diagnostic::new(format!(
        "the archive's entry {} leads outside its folder",
        path.display()
    )))
}

fn broken(error: io::Error) -> Diagnostic {
    Diagnostic::new(format!("the archive cannot be unpacked: {error}"))
}
