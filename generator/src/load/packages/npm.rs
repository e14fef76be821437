//! Fetches a package with the npm client, from whichever registry that is set up for.

use std::process::Command;

use super::Failure;
use crate::load::files;

pub(super) fn fetch(name: &str, wanted: &str) -> Result<(String, Vec<u8>), Failure> {
    let unreachable =
        |error: std::io::Error| Failure::Unreachable(format!("it cannot be run: {error}"));
    let folder = tempfile::tempdir().map_err(unreachable)?;
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.args([
        "pack",
        "--ignore-scripts",
        "--fetch-retries=1",
        "--fetch-retry-mintimeout=500",
        "--fetch-timeout=60000",
        &format!("{name}@{wanted}"),
    ]);
    let output = npm
        .current_dir(folder.path())
        .output()
        .map_err(unreachable)?;
    let said = String::from_utf8_lossy(&output.stderr);
    let Some(file) = std::fs::read_dir(folder.path())
        .map_err(unreachable)?
        .flatten()
        .next()
        .filter(|_| output.status.success())
    else {
        let is_missing = ["E404", "E403", "ETARGET", "ENOVERSIONS"]
            .iter()
            .any(|code| said.contains(code));
        return Err(if is_missing {
            Failure::Missing
        } else {
            Failure::Unreachable(said.lines().next().unwrap_or("it failed").to_owned())
        });
    };
    let package = files::read(&file.path())
        .map_err(|error| Failure::Corrupt(error.message().to_owned()))?
        .1;
    // npm also has packages that are not FHIR's, under the same names.
    let package = package.filter(|found| {
        found.fhir_version().is_some()
            && super::version::best(wanted, [found.version.as_str()]).is_some()
    });
    Ok((
        package.ok_or(Failure::Missing)?.version,
        std::fs::read(file.path()).map_err(unreachable)?,
    ))
}
