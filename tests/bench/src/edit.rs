//! How long `cargo check` takes after one profile of US Core has changed.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use test_support::scratch;

use crate::{US_CORE, cargo, usage};

const MANIFEST: &str = r#"format = 1

[[crate]]
name = "r4"
out = "base"
fhir = "r4"
resources = ["all"]

[[crate]]
name = "us-core"
out = "us-core"
inputs = ["definitions/package"]
base = { path = "base" }
"#;

const PROFILE: &str = "definitions/package/StructureDefinition-us-core-patient.json";

pub fn run(corpus: &Path) -> Result<()> {
    let folder = scratch::fresh("bench/edit")?;
    for (path, bytes) in fhirgen::internal::unpack(&fs::read(corpus.join(US_CORE))?, |_| true)? {
        scratch::write_bytes(&folder.join("definitions").join(path), &bytes)?;
    }
    scratch::write(&folder.join("fhirgen.toml"), MANIFEST)?;
    scratch::write(
        &folder.join("Cargo.toml"),
        "[workspace]\nresolver = '3'\nmembers = ['us-core']\n",
    )?;
    let generator = crate::program("fhirgen")?;
    let generate = || {
        scratch::run(
            Command::new(&generator)
                .args(["generate", "--offline"])
                .current_dir(&folder),
        )
    };
    let target = folder.join("target");
    let check = || {
        usage(cargo(&folder, &target, &["check", "-p", "us-core"]).env("CARGO_INCREMENTAL", "1"))
    };

    generate()?;
    scratch::run(&mut cargo(&folder, &target, &["fetch"]))?;
    let cold = check()?;
    let file = folder.join("us-core/src/us_core_patient_profile.rs");
    let before = fs::read(&file)?;
    require_birth_date(&folder.join(PROFILE))?;
    generate()?;
    ensure!(fs::read(&file)? != before, "the edit changed no type");
    let again = check()?;
    println!(
        "cargo check after an edit of US Core's Patient: {:.1} s, {:.2} of a cold one ({:.1} s)",
        again.seconds,
        again.seconds / cold.seconds,
        cold.seconds
    );
    Ok(())
}

fn require_birth_date(path: &Path) -> Result<()> {
    let mut profile: Value = serde_json::from_slice(&fs::read(path)?)?;
    for part in ["differential", "snapshot"] {
        let elements = profile[part]["element"]
            .as_array_mut()
            .context("no elements")?;
        let birth_date = elements
            .iter_mut()
            .find(|element| element["id"] == "Patient.birthDate");
        birth_date.context("no birthDate")?["min"] = 1.into();
    }
    Ok(fs::write(path, profile.to_string())?)
}
