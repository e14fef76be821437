//! The benchmarks. Every figure is a ratio of two measurements of one run.

mod builds;
mod bulk;
mod edit;
mod growth;
mod packages;
mod samples;
mod spark;
mod speed;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use clap::Parser;
use test_support::{root, scratch};

/// In the corpus.
const US_CORE: &str = "guides/hl7.fhir.us.core-6.1.0.tgz";

#[derive(Parser)]
#[command(name = "cargo xtask bench")]
struct Arguments {
    /// Also build and run the other libraries, which takes about half an hour
    #[arg(long)]
    peers: bool,
    /// The folder of public test data, for the bulk workload and US Core
    #[arg(long)]
    corpus: Option<PathBuf>,
    /// The parts to run [default: speed and builds]
    #[arg(value_parser = ["speed", "builds", "edit", "bulk", "spark", "growth", "stream", "packages", "definitions", "samples"])]
    parts: Vec<String>,
}

fn main() -> Result<()> {
    let Arguments {
        peers,
        corpus,
        parts,
    } = Arguments::parse();
    let corpus = corpus.map(std::path::absolute).transpose()?;
    let needed = || corpus.as_deref().context("this part needs --corpus");
    for part in if parts.is_empty() {
        vec!["speed".into(), "builds".into()]
    } else {
        parts
    } {
        match part.as_str() {
            "speed" => speed::run(corpus.as_deref(), peers),
            "builds" => builds::run(corpus.as_deref(), peers),
            "edit" => edit::run(needed()?),
            "bulk" => bulk::run(needed()?),
            "spark" => spark::run(needed()?),
            "growth" => growth::run(),
            "packages" => packages::run(needed()?),
            "samples" => samples::run(needed()?),
            "definitions" => packages::growth(),
            _ => growth::stream(),
        }?;
    }
    Ok(())
}

fn cargo(folder: &Path, target: &Path, arguments: &[&str]) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo
        .args(arguments)
        .arg("--quiet")
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", target);
    cargo
}

/// Builds a program of the workspace for release, and gives its path.
fn program(package: &str) -> Result<PathBuf> {
    let target = root().join("target");
    scratch::run(&mut cargo(
        &root(),
        &target,
        &["build", "--release", "-p", package],
    ))?;
    Ok(target.join("release").join(package))
}

#[derive(Clone, Copy)]
struct Usage {
    seconds: f64,
    cpu_seconds: f64,
    /// Of the largest process.
    megabytes: f64,
}

/// Runs a command under GNU time, with its output dropped.
fn usage(command: &Command) -> Result<Usage> {
    let mut timed = Command::new("/usr/bin/time");
    timed
        .args(["-f", "%e %U %S %M"])
        .arg(command.get_program())
        .args(command.get_args())
        .stdout(std::process::Stdio::null());
    timed
        .envs(
            command
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        )
        .current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
    let said = String::from_utf8(
        scratch::run(&mut timed)
            .context("this part needs GNU time")?
            .stderr,
    )?;
    let numbers = said
        .lines()
        .last()
        .unwrap_or_default()
        .split(' ')
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    Ok(Usage {
        seconds: numbers[0],
        cpu_seconds: numbers[1] + numbers[2],
        megabytes: numbers[3] / 1024.0,
    })
}
