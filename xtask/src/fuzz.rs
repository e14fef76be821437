//! Runs a libFuzzer target, on stable Rust.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use test_support::{file_name, files, root, scratch};

const COVERAGE: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
    -Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares";

const DEFINITIONS: [&str; 4] = [
    r#""StructureDefinition""#,
    r#""ValueSet""#,
    r#""CodeSystem""#,
    r#""SearchParameter""#,
];

pub fn fuzz(target: &str, seconds: u32) -> Result<()> {
    let source = root().join("tests/fuzz");
    let work = scratch::folder("fuzz")?;
    // With an explicit platform, build scripts are left without the instrumentation.
    let about = String::from_utf8(scratch::run(Command::new("rustc").arg("-vV"))?.stdout)?;
    let host = about
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .context("rustc names no host")?;
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo
        .args(["run", "--release", "--target", host, "--bin", target])
        .arg("--manifest-path")
        .arg(source.join("Cargo.toml"))
        .arg("--")
        .current_dir(&work)
        .env("RUSTFLAGS", COVERAGE)
        .env("CARGO_TARGET_DIR", &work);
    cargo
        .arg(scratch::folder(&format!("fuzz/{target}"))?)
        .arg(match target {
            "definitions" => seeds_from_cases()?,
            _ => source.join("seeds").join(target),
        });
    cargo.args([
        format!("-max_total_time={seconds}"),
        "-timeout=20".into(),
        format!("-artifact_prefix={}/", work.display()),
    ]);
    ensure!(
        cargo.status()?.success(),
        "the fuzzer stopped early; what it found is in {}",
        work.display()
    );
    Ok(())
}

/// A Bundle of the definitions of each drop-in case.
fn seeds_from_cases() -> Result<PathBuf> {
    let seeds = scratch::fresh("fuzz/seeds")?;
    for case in fs::read_dir(root().join("tests/cases"))? {
        let case = case?.path();
        if !case.is_dir() {
            continue;
        }
        let mut entries = Vec::new();
        for file in files(&case)? {
            let text = fs::read_to_string(file).unwrap_or_default();
            if text.starts_with('{') && DEFINITIONS.iter().any(|name| text.contains(name)) {
                entries.push(format!(r#"{{"resource":{text}}}"#));
            }
        }
        let bundle = format!(
            r#"{{"resourceType":"Bundle","entry":[{}]}}"#,
            entries.join(",")
        );
        scratch::write(&seeds.join(file_name(&case)), &bundle)?;
    }
    Ok(seeds)
}
