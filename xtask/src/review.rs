//! What changed in this repository's definitions.

use std::process::Command;

use anyhow::{Result, ensure};
use test_support::root;

pub fn review(commit: &str) -> Result<()> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.current_dir(root());
    cargo.args([
        "run",
        "--quiet",
        "--package",
        "fhirgen",
        "--",
        "diff",
        "--locked",
        "--format",
        "markdown",
        "--",
    ]);
    let status = cargo.args([commit, "definitions/fhirgen.toml"]).status()?;
    ensure!(status.success(), "the definitions could not be compared");
    Ok(())
}
