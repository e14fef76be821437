//! The two kinds of committed output: generated crates and core indexes.

use std::fs;

use anyhow::{Result, ensure};
use fhirgen::Manifest;
use test_support::{packages, root};

pub fn codegen(check: bool) -> Result<()> {
    std::env::set_current_dir(root())?;
    [
        "definitions/fhirgen.toml",
        "tests/golden/fhirgen.toml",
        "tests/projects/command-line/fhirgen.toml",
    ]
    .into_iter()
    .try_for_each(|path| generate(path, check))
}

fn generate(path: &str, check: bool) -> Result<()> {
    let manifest = Manifest::read(path)?;
    let outcome = if check {
        manifest.check()
    } else {
        manifest.write()
    }?;
    outcome
        .warnings
        .iter()
        .for_each(|warning| eprintln!("warning: {warning}"));
    if check {
        outcome
            .changes
            .iter()
            .for_each(|change| println!("stale: {change}"));
        ensure!(
            outcome.changes.is_empty(),
            "the output of {path} is not up to date; run `cargo xtask codegen`"
        );
    }
    println!("{path}: {} files changed", outcome.changes.len());
    Ok(())
}

pub fn core_index(check: bool) -> Result<()> {
    for (release, names) in [
        ("stu3", &[packages::STU3_EXAMPLES][..]),
        ("r4", &[packages::R4_EXAMPLES]),
        ("r4b", &[packages::R4B_CORE]),
        // R5 publishes its extensions apart from the core.
        ("r5", &[packages::R5_CORE, packages::R5_EXTENSIONS]),
    ] {
        let folders = names
            .iter()
            .map(|name| packages::folder(name))
            .collect::<Result<Vec<_>>>()?;
        let path = root().join(format!("generator/core/{release}.index"));
        let index = fhirgen::internal::build_core_index(
            &folders,
            &packages::folder(packages::TERMINOLOGY)?,
        )?;
        if fs::read(&path).ok().as_ref() != Some(&index) {
            ensure!(
                !check,
                "{} differs from what its packages give; run `cargo xtask core-index`",
                path.display()
            );
            fs::write(&path, &index)?;
        }
        println!("{release}: {} bytes", index.len());
    }
    Ok(())
}
