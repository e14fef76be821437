//! What dependencies cost, and how generation grows with the number of definitions.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use serde_json::{Value, json};
use test_support::{file_name, files, packages, scratch};

use crate::{Usage, program, usage};

const ROUNDS: usize = 7;

/// US Core with a warm cache: alone, and with three large packages as its dependencies.
pub fn run(corpus: &Path) -> Result<()> {
    let home = scratch::fresh("bench/packages")?;
    let cache = home.join(".fhir/packages");
    let unpack = |archive: &str, folder: &str| -> Result<()> {
        for (path, bytes) in fhirgen::internal::unpack(&fs::read(corpus.join(archive))?, |_| true)?
        {
            scratch::write_bytes(&cache.join(folder).join(path), &bytes)?;
        }
        Ok(())
    };
    unpack(
        "packages/hl7.fhir.uv.extensions.r4-1.0.0.tgz",
        "hl7.fhir.uv.extensions.r4#1.0.0",
    )?;
    unpack(
        "packages/hl7.terminology-5.3.0.tgz",
        "hl7.terminology#5.3.0",
    )?;
    for file in files(&packages::folder(packages::R4_EXAMPLES)?)? {
        let copy = cache
            .join("hl7.fhir.r4.examples#4.0.1/package")
            .join(file_name(&file));
        scratch::write_bytes(&copy, &fs::read(file)?)?;
    }
    let large = json!({"hl7.fhir.uv.extensions.r4": "1.0.0", "hl7.terminology": "5.3.0", "hl7.fhir.r4.examples": "4.0.1"});
    let mut commands = Vec::new();
    for (name, dependencies) in [("alone", json!({})), ("dependent", large)] {
        let package = format!("{name}#6.1.0");
        unpack(crate::US_CORE, &package)?;
        let description = json!({"name": name, "version": "6.1.0", "fhirVersions": ["4.0.1"], "dependencies": dependencies});
        scratch::write(
            &cache.join(&package).join("package/package.json"),
            &description.to_string(),
        )?;
        let mut command = generation(&home, &package, name)?;
        command.env("HOME", &home);
        commands.push(command);
    }
    let [alone, dependent] = best([&commands[0], &commands[1]])?;
    println!(
        "US Core alone: {:.2} s, {:.0} MB; with its dependencies: {:.2} s, {:.0} MB; {:.2} times the time",
        alone.seconds,
        alone.megabytes,
        dependent.seconds,
        dependent.megabytes,
        dependent.seconds / alone.seconds
    );
    Ok(())
}

/// A Bundle of profiles, and one that is ten times as large.
pub fn growth() -> Result<()> {
    let folder = scratch::fresh("bench/definitions")?;
    let bundle = |count: usize| {
        let entries: Vec<Value> = (0..count)
            .map(|number| json!({"resource": profile(number)}))
            .collect();
        let file = format!("{count}.json");
        scratch::write(
            &folder.join(&file),
            &json!({"resourceType": "Bundle", "entry": entries}).to_string(),
        )?;
        generation(&folder, &file, &count.to_string())
    };
    let [small, large] = best([&bundle(400)?, &bundle(4000)?])?;
    println!(
        "ten times as many profiles in a Bundle: {:.1} times the time, {:.1} times the memory",
        large.seconds / small.seconds,
        large.megabytes / small.megabytes
    );
    Ok(())
}

fn profile(number: usize) -> Value {
    json!({
        "resourceType": "StructureDefinition", "url": format!("http://example.org/P{number}"), "name": format!("P{number}"),
        "fhirVersion": "4.0.1", "type": "Patient", "baseDefinition": "http://hl7.org/fhir/StructureDefinition/Patient",
        "differential": {"element": [{"path": "Patient.active", "min": 1}]},
    })
}

fn generation(folder: &Path, input: &str, out: &str) -> Result<Command> {
    let mut command = Command::new(program("fhirgen")?);
    command
        .args(["generate", "--offline", input, "--out", out])
        .current_dir(folder);
    Ok(command)
}

/// The fastest run of each. They take turns, so that a busy moment hits both.
fn best(commands: [&Command; 2]) -> Result<[Usage; 2]> {
    let mut best = [usage(commands[0])?, usage(commands[1])?];
    for _ in 1..ROUNDS {
        for (known, command) in best.iter_mut().zip(commands) {
            let run = usage(command)?;
            if run.seconds < known.seconds {
                *known = run;
            }
        }
    }
    Ok(best)
}
