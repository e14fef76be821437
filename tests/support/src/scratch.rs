//! Generates and builds crates under `target`, all with one build folder so that they share dependencies.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use anyhow::{Result, ensure};

use crate::root;

/// A folder of this name for generated crates. It is kept between runs, so that Cargo can reuse its work.
pub fn folder(name: &str) -> Result<PathBuf> {
    let folder = root().join("target/scratch").join(name);
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// An empty folder of this name.
pub fn fresh(name: &str) -> Result<PathBuf> {
    fs::remove_dir_all(folder(name)?)?;
    folder(name)
}

/// Leaves a file alone if it has this content already.
pub fn write(path: &Path, text: &str) -> Result<()> {
    write_bytes(path, text.as_bytes())
}

pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    if !fs::read(path).is_ok_and(|old| old == bytes) {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        fs::write(path, bytes)?;
    }
    Ok(())
}

pub fn target() -> PathBuf {
    root().join("target/scratch/target")
}

/// Cargo, for a workspace of its own in `folder`, with the versions that this project locks.
pub fn plain_cargo(folder: &Path) -> Result<Command> {
    if !folder.join("Cargo.lock").exists() {
        fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    }
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(folder);
    command.env("CARGO_TARGET_DIR", target());
    command.env("CARGO_INCREMENTAL", "0");
    command.env("CARGO_PROFILE_DEV_DEBUG", "0");
    Ok(command)
}

/// The same with an optimised runtime.
pub fn cargo(folder: &Path, arguments: &[&str]) -> Result<Command> {
    let mut command = plain_cargo(folder)?;
    // As users ship them, so that the suites test that code and not a debug build of it.
    for package in ["fhirgen-runtime", "quick-xml", "memchr", "regex-lite"] {
        for setting in [
            "opt-level=3",
            "debug-assertions=false",
            "overflow-checks=false",
        ] {
            command.args([
                "--config",
                &format!("profile.dev.package.{package}.{setting}"),
            ]);
        }
    }
    command.args(arguments);
    Ok(command)
}

/// Runs a command, and fails with what it printed unless it succeeds.
pub fn run(command: &mut Command) -> Result<Output> {
    let output = command.output()?;
    let shown = |bytes: &[u8]| {
        String::from_utf8_lossy(bytes)
            .chars()
            .take(20_000)
            .collect::<String>()
    };
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}{}",
        shown(&output.stderr),
        shown(&output.stdout)
    );
    Ok(output)
}

/// Builds the `fhir` tool of the generated crate in `folder`, and gives its path.
pub fn build_tool(folder: &Path) -> Result<PathBuf> {
    // All such tools are built under one name, so each is copied before the next is built.
    let guard = fs::File::create(self::folder("")?.join("tool.lock"))?;
    guard.lock()?;
    run(&mut cargo(folder, &["build", "--quiet", "--bin", "fhir"])?)?;
    let name = format!("fhir{}", std::env::consts::EXE_SUFFIX);
    fs::copy(target().join("debug").join(&name), folder.join(&name))?;
    Ok(folder.join(name))
}
