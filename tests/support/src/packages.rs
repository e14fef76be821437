//! HL7's packages: fetched once with `npm pack`, verified against the lock file, and kept in `target`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::{file_name, root};

pub const STU3_EXAMPLES: &str = "hl7.fhir.r3.examples";
pub const R4_EXAMPLES: &str = "hl7.fhir.r4.examples";
pub const R4B_CORE: &str = "hl7.fhir.r4b.core";
pub const R5_CORE: &str = "hl7.fhir.r5.core";
pub const R5_EXTENSIONS: &str = "hl7.fhir.uv.extensions.r5";
pub const TERMINOLOGY: &str = "hl7.terminology.r4";
pub const R5_EXAMPLES: &str = "hl7.fhir.r5.examples";

#[derive(Deserialize)]
struct Lock {
    package: Vec<Locked>,
}

#[derive(Deserialize)]
struct Locked {
    name: String,
    version: String,
    sha256: String,
}

/// The folder with the package's resources.
pub fn folder(name: &str) -> Result<PathBuf> {
    let lock: Lock = toml::from_str(&fs::read_to_string(
        root().join("definitions/fhirgen.lock"),
    )?)?;
    let locked = lock
        .package
        .iter()
        .find(|locked| locked.name == name)
        .with_context(|| format!("{name} is not in fhirgen.lock"))?;
    let cache = root().join("target/packages");
    fs::create_dir_all(&cache)?;
    // Tests run side by side, and only one of them should fetch.
    let guard = fs::File::create(cache.join(format!("{name}.lock")))?;
    guard.lock()?;
    let folder = cache.join(format!("{name}-{}", locked.sha256));
    if !folder.exists() {
        let partial = cache.join(format!("{name}.partial"));
        unpack(&fetch(locked, &cache)?, &partial)?;
        fs::rename(partial, &folder)?;
    }
    Ok(folder.join("package"))
}

/// The resource files of a package, sorted.
pub fn resources(name: &str) -> Result<Vec<PathBuf>> {
    let is_resource = |path: &PathBuf| {
        file_name(path).ends_with(".json")
            && file_name(path) != "package.json"
            && !file_name(path).starts_with('.')
    };
    Ok(crate::files(&folder(name)?)?
        .into_iter()
        .filter(is_resource)
        .collect())
}

fn fetch(locked: &Locked, cache: &Path) -> Result<Vec<u8>> {
    let package = format!("{}@{}", locked.name, locked.version);
    let help = || {
        format!("cannot fetch {package}: the tests need `npm` on the PATH and, once, its registry")
    };
    let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
    let output = Command::new(npm)
        .args(["pack", "--silent", &package])
        .current_dir(cache)
        .output()
        .with_context(help)?;
    ensure!(
        output.status.success(),
        "{}\n{}",
        help(),
        String::from_utf8_lossy(&output.stderr)
    );
    let path = cache.join(format!("{}-{}.tgz", locked.name, locked.version));
    let archive = fs::read(&path).with_context(help)?;
    fs::remove_file(path)?;
    let checksum: String = Sha256::digest(&archive)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    ensure!(
        checksum == locked.sha256,
        "{package} has the checksum {checksum}, but fhirgen.lock says {}",
        locked.sha256
    );
    Ok(archive)
}

/// Unpacks the top level of a package's folder.
fn unpack(archive: &[u8], folder: &Path) -> Result<()> {
    fs::create_dir_all(folder.join("package"))?;
    for (path, bytes) in
        fhirgen::internal::unpack(archive, |path| path.parent() == Some(Path::new("package")))?
    {
        fs::write(folder.join(path), bytes)?;
    }
    Ok(())
}
