//! The package cache that FHIR tools share: `~/.fhir/packages/name#version/package`.

use std::fs;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::diagnostic::{Diagnostic, Result};
use crate::load::files;

pub struct Cache(PathBuf);

impl Cache {
    pub fn standard() -> Self {
        Self(
            std::env::home_dir()
                .unwrap_or_default()
                .join(".fhir/packages"),
        )
    }

    pub fn folder(&self, name: &str, version: &str) -> PathBuf {
        self.0.join(format!("{name}#{version}"))
    }

    /// The best version that is here.
    pub fn find(&self, name: &str, wanted: &str) -> Option<String> {
        let whole = fs::read_dir(&self.0)
            .ok()?
            .flatten()
            .filter(|entry| entry.path().join("package/package.json").is_file());
        let names: Vec<String> = whole
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        super::version::best(
            wanted,
            names
                .iter()
                .filter_map(|folder| folder.strip_prefix(name)?.strip_prefix('#')),
        )
        .map(str::to_owned)
    }

    /// Unpacks beside the final place, and moves the folder there in one step once `verify` accepts it.
    pub fn add(
        &self,
        name: &str,
        version: &str,
        archive: &[u8],
        verify: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<()> {
        let failed = |error: std::io::Error| Diagnostic::io("write to", &self.0, &error);
        let files = files::unpack(archive, |_| true)
            .map_err(|error| error.in_file(&format!("{name}#{version}")))?;
        let partial = fs::create_dir_all(&self.0)
            .and_then(|()| {
                tempfile::Builder::new()
                    .prefix(".fhirgen-")
                    .tempdir_in(&self.0)
            })
            .map_err(failed)?;
        let unpacked = partial.path().join("unpacked");
        for (path, bytes) in files {
            let path = unpacked.join(path);
            fs::create_dir_all(path.parent().unwrap_or(&path))
                .and_then(|()| fs::write(&path, bytes))
                .map_err(failed)?;
        }
        if files::package_of(&unpacked.join("package"))
            .is_none_or(|found| !found.name.eq_ignore_ascii_case(name) || found.version != version)
        {
            return Err(Diagnostic::new(format!(
                "the archive for {name}#{version} has no package.json with that name and version"
            )));
        }
        verify(&unpacked.join("package"))?;
        // Another program may have added the same package meanwhile.
        fs::rename(unpacked, self.folder(name, version))
            .or_else(|error| self.find(name, version).map(drop).ok_or(error))
            .map_err(failed)
    }
}

/// The SHA-256 of the files that generation reads. Other tools add indexes to the folder, which are left aside.
pub fn checksum(folder: &Path) -> Result<String> {
    let mut digest = Sha256::new();
    for file in files::read(folder)?.0 {
        digest.update(format!(
            "{}\0{}\0",
            file.name.rsplit(['/', '\\']).next().unwrap_or_default(),
            file.bytes.len()
        ));
        digest.update(&file.bytes);
    }
    Ok(super::hex(&digest.finalize()))
}
