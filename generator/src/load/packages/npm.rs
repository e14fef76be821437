//! Fetches a package with the npm client, from whichever registry that is set up for.

use std::process::Command;

use super::registries::Failure;
use super::{cache, is_moving, is_plain, progress, secrets};
use crate::definition::version;
use crate::load::files;

/// npm has other packages under the names of FHIR's, some of them malicious. No script of theirs is
/// run, and none of them is taken.
pub fn fetch(name: &str, wanted: &str) -> Result<(String, Vec<u8>), Failure> {
    let archive = pack(name, wanted)?;
    let package = files::read_archive(&archive, name)
        .map_err(|error| Failure::Corrupt(error.message().to_owned()))?
        .package
        .unwrap_or_default();
    let is_chosen_by_npm = wanted == "latest" || version::matches(wanted, &package.version);
    let version = if is_chosen_by_npm && !is_moving(wanted) {
        &package.version
    } else {
        wanted
    };
    if package.fhir_version.is_none()
        || !is_plain(version)
        || !cache::is_package(&package, name, version)
    {
        let cause = "what it has is no FHIR package of that name and version";
        return Err(Failure::Refused(cause.into()));
    }
    Ok((version.to_owned(), archive))
}

fn pack(name: &str, wanted: &str) -> Result<Vec<u8>, Failure> {
    let failed = |error: std::io::Error| Failure::Silent(format!("it cannot be run: {error}"));
    let folder = tempfile::tempdir().map_err(failed)?;
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.args([
        "pack",
        "--ignore-scripts",
        "--fetch-retries=1",
        "--fetch-retry-mintimeout=500",
        "--fetch-timeout=60000",
        &format!("{}@{wanted}", name.to_lowercase()),
    ]);
    for variable in secrets::TOKEN_VARIABLES {
        npm.env_remove(variable);
    }
    progress::announce(&format!("asking npm for {name}#{wanted}"));
    let output = npm.current_dir(folder.path()).output().map_err(failed)?;
    let mut packed = std::fs::read_dir(folder.path()).map_err(failed)?.flatten();
    match packed.next() {
        Some(file) if output.status.success() => std::fs::read(file.path()).map_err(failed),
        _ => Err(failure(&String::from_utf8_lossy(&output.stderr))),
    }
}

fn failure(said: &str) -> Failure {
    let says = |codes: &[&str]| codes.iter().any(|code| said.contains(code));
    let cause = said.lines().next().unwrap_or("it failed").to_owned();
    if says(&["E404", "E403", "ETARGET", "ENOVERSIONS"]) {
        Failure::Missing
    } else if says(&["ECONN", "ETIMEDOUT", "ENOTFOUND", "EAI_AGAIN"]) {
        Failure::Silent(cause)
    } else {
        Failure::Refused(cause)
    }
}
