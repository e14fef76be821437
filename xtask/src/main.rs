//! This project's own commands: `cargo xtask --help`.

mod api;
mod codegen;
mod fuzz;
mod review;

use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Turn definitions/ into generated/, and update the golden files
    Codegen {
        /// Write nothing, and fail if anything is not up to date
        #[arg(long)]
        check: bool,
    },
    /// Rebuild the generator's embedded core indexes from the locked packages
    CoreIndex {
        /// Write nothing, and fail if an index differs
        #[arg(long)]
        check: bool,
    },
    /// Report, as Markdown, what changed in definitions/ since a commit
    Review {
        #[arg(value_name = "GIT-REF", default_value = "HEAD")]
        commit: String,
    },
    /// Run the suites on published data: `CORPUS [SUITE]...`
    Conformance(Passed),
    /// Measure speed, memory and build times; with --peers, beside other libraries
    Bench(Passed),
    /// Feed a reader, a parser or the generator with mutated input
    Fuzz {
        #[arg(value_parser = ["json", "xml", "ndjson", "fhirpath", "codes", "definitions"])]
        target: String,
        #[arg(default_value_t = 600)]
        seconds: u32,
    },
    /// Fail if a public item of a release is gone or has another type
    Api {
        /// The folder of public test data; without it, the crates of the guides are left out
        corpus: Option<std::path::PathBuf>,
    },
}

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
struct Passed {
    #[arg(allow_hyphen_values = true)]
    arguments: Vec<String>,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Codegen { check } => codegen::codegen(check),
        Task::CoreIndex { check } => codegen::core_index(check),
        Task::Review { commit } => review::review(&commit),
        Task::Conformance(passed) => run(&["--profile", "suites", "-p", "conformance"], passed),
        Task::Api { corpus } => api::api(corpus.as_deref()),
        Task::Bench(passed) => run(&["--profile", "suites", "-p", "bench"], passed),
        Task::Fuzz { target, seconds } => fuzz::fuzz(&target, seconds),
    }
}

/// The long tasks are programs of their own, so that `codegen` stays quick to build.
fn run(program: &[&str], passed: Passed) -> Result<()> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    ensure!(
        cargo
            .args(["run", "--quiet"])
            .args(program)
            .arg("--")
            .args(passed.arguments)
            .status()?
            .success(),
        "the task failed"
    );
    Ok(())
}
