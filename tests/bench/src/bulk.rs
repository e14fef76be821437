//! `fhir check` on the corpus's bulk export with US Core, in instructions, beside the first release.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use test_support::releases::{self, RELEASES};
use test_support::{files, root, scratch};

use crate::{US_CORE, cargo};

pub fn run(corpus: &Path) -> Result<()> {
    let first = RELEASES[0];
    let old = instructions(&tool_of(first, &releases::source(first)?, corpus)?, corpus)?;
    let new = instructions(&tool(corpus)?, corpus)?;
    println!(
        "fhir check with US Core: {:.0} million instructions, {:.3} of the {:.0} million of {first}",
        new / 1e6,
        new / old,
        old / 1e6
    );
    Ok(())
}

/// Today's tool for US Core.
pub fn tool(corpus: &Path) -> Result<PathBuf> {
    tool_of("current", &root(), corpus)
}

fn tool_of(name: &str, checkout: &Path, corpus: &Path) -> Result<PathBuf> {
    let work = scratch::folder(&format!("bench/bulk/{name}"))?;
    let folder = work.join("us-core");
    let mut generate = cargo(checkout, &work.join("generator"), &["run", "-p", "fhirgen"]);
    generate.args(["--", "generate", "--offline", "--cli", "--out"]);
    scratch::run(generate.arg(&folder).arg(corpus.join(US_CORE)))?;
    let target = work.join("target");
    scratch::run(&mut cargo(&folder, &target, &["build", "--release"]))?;
    Ok(target.join("release/fhir"))
}

fn instructions(tool: &Path, corpus: &Path) -> Result<f64> {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--callgrind-out-file=/dev/null"]);
    valgrind.arg(tool).args(["check", "--jobs", "1"]);
    let output = scratch::run(valgrind.args(files(&corpus.join("bulk"))?));
    let said = String::from_utf8(output.context("this part needs valgrind")?.stderr)?;
    let (_, count) = said
        .split_once("Collected : ")
        .context("callgrind gave no count")?;
    Ok(count.lines().next().unwrap_or_default().parse()?)
}
