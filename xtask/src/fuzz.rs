//! Runs a libFuzzer target, on stable Rust.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use test_support::{root, scratch};

const COVERAGE: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
    -Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares";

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
        .args(["run", "--release", "--target", host, "--bin", target, "--"])
        .current_dir(&source)
        .env("RUSTFLAGS", COVERAGE)
        .env("CARGO_TARGET_DIR", &work);
    cargo
        .arg(scratch::folder(&format!("fuzz/{target}"))?)
        .arg(source.join("seeds").join(target));
    cargo.args([
        format!("-max_total_time={seconds}"),
        "-timeout=10".into(),
        format!("-artifact_prefix={}/", work.display()),
    ]);
    ensure!(
        cargo.status()?.success(),
        "the fuzzer stopped early; what it found is in {}",
        work.display()
    );
    Ok(())
}
