//! The package cache that FHIR tools share: `~/.fhir/packages/name#version/package`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use sha2::{Digest, Sha256};

use super::{PackageId, is_moving, is_plain, progress};
use crate::definition::version;
use crate::diagnostic::{Diagnostic, Result};
use crate::load::package::Package;
use crate::load::{archive, files};

pub struct Cache(PathBuf);

impl Cache {
    pub fn standard() -> Self {
        Self(
            std::env::home_dir()
                .unwrap_or_default()
                .join(".fhir/packages"),
        )
    }

    /// The best version that is here, and the folder with its definitions.
    pub fn find(&self, name: &str, wanted: &str) -> Option<(String, PathBuf)> {
        let mut folders = BTreeMap::new();
        for entry in fs::read_dir(&self.0).ok()?.flatten() {
            let folder = entry.path().join("package");
            if let Some((known, version)) = entry.file_name().to_string_lossy().split_once('#')
                && known.eq_ignore_ascii_case(name)
                && is_plain(version)
                && folder.join("package.json").is_file()
                && (known == name || !folders.contains_key(version))
            {
                folders.insert(version.to_owned(), folder);
            }
        }
        let best = version::best(wanted, folders.keys().map(String::as_str))?.to_owned();
        folders.remove_entry(&best)
    }

    /// Unpacks beside the final place, and moves the folder there in one step once `verify` accepts it.
    pub fn add(
        &self,
        id: &PackageId,
        archive: &[u8],
        verify: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<PathBuf> {
        let failed = |error: io::Error| Diagnostic::io("write to", &self.0, &error);
        fs::create_dir_all(&self.0).map_err(failed)?;
        let partial = tempfile::Builder::new()
            .prefix(".fhirgen-")
            .tempdir_in(&self.0)
            .map_err(failed)?;
        let unpacked = partial.path().join("unpacked");
        let length = u64::try_from(archive.len()).ok();
        let message = format!("unpacking {id}");
        let reader = progress::watch(archive, length, &message);
        let write = |path: PathBuf, bytes: Vec<u8>| {
            let path = unpacked.join(path);
            fs::create_dir_all(path.parent().unwrap_or(&path)).map_err(failed)?;
            fs::write(&path, bytes).map_err(failed)
        };
        archive::visit(reader, |_| true, write).map_err(|error| error.in_file(&id.to_string()))?;
        check_identity(&unpacked.join("package"), id)?;
        verify(&unpacked.join("package"))?;

        let _held = crate::exclusive::hold(&self.0).map_err(failed)?;
        let place = match self.find(&id.name, &id.version) {
            Some((version, folder)) if version == id.version && !is_moving(&version) => {
                return Ok(folder);
            }
            _ => self.0.join(id.to_string()),
        };
        // An earlier build gives way, and so does a folder that some program left unfinished.
        if place.exists() {
            fs::rename(&place, partial.path().join("old")).map_err(failed)?;
        }
        fs::rename(unpacked, &place).map_err(failed)?;
        Ok(place.join("package"))
    }
}

fn check_identity(folder: &Path, id: &PackageId) -> Result<()> {
    let bytes = fs::read(folder.join("package.json")).unwrap_or_default();
    if Package::parse(&bytes).is_ok_and(|package| is_package(&package, &id.name, &id.version)) {
        return Ok(());
    }
    Err(Diagnostic::new(format!(
        "the archive for {id} has no package.json with that name and version"
    )))
}

/// A build calls itself by the version that it is to become.
pub fn is_package(package: &Package, name: &str, wanted: &str) -> bool {
    package.answers_to(name) && (is_moving(wanted) || package.version == wanted)
}

/// The SHA-256 of the files that generation reads. Other tools add indexes to the folder, which are left aside.
pub fn checksum(folder: &Path) -> Result<String> {
    let mut digest = Sha256::new();
    for file in files::read(folder)?.files {
        let bytes = file.bytes()?;
        digest.update(format!(
            "{}\0{}\0",
            files::base_name(&file.name),
            bytes.len()
        ));
        digest.update(&bytes);
    }
    Ok(super::hex(&digest.finalize()))
}
