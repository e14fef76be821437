//! `fhirgen expand`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use fhirgen::{Diagnostic, Generator, Manifest, internal};

use crate::arguments::Sources;
use crate::report;

#[derive(Args)]
pub struct Expand {
    /// A JSON or XML file, a folder, a package .tgz, or name#version [default: those of the manifest]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The base URL of a FHIR terminology server
    #[arg(long, value_name = "URL")]
    server: String,
    /// The folder for the files; what it answers already is not asked again
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A larger value set stays open
    #[arg(long, value_name = "COUNT", default_value_t = 20_000)]
    max_codes: usize,
    #[command(flatten)]
    context: Sources,
    /// The manifest to read when there is no input [default: fhirgen.toml]
    #[arg(long, value_name = "FILE", conflicts_with = "inputs")]
    manifest: Option<PathBuf>,
}

pub fn run(arguments: Expand) -> Result<ExitCode, Diagnostic> {
    let generators = generators(&arguments)?;
    let request = internal::ExpandRequest {
        server: arguments.server,
        out: arguments.out,
        max_codes: arguments.max_codes,
    };
    let outcome = internal::expand(&generators, &request)?;
    for warning in &outcome.warnings {
        report("warning", warning);
    }
    if let Some(failure) = outcome.failure {
        return Err(failure);
    }
    let mut summary = format!(
        "value sets: {} written, {} still open",
        outcome.written,
        outcome.warnings.len()
    );
    if outcome.written > 0 {
        let folder = request.out.display();
        summary += &format!(
            "\nGive {folder} as an input. Before you publish it, mind the licences of its codes."
        );
    }
    let _ = writeln!(io::stderr(), "{summary}");
    Ok(if outcome.is_incomplete {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}

fn generators(arguments: &Expand) -> Result<Vec<Generator>, Diagnostic> {
    let context = &arguments.context;
    if !arguments.inputs.is_empty() {
        return Ok(vec![
            arguments
                .inputs
                .iter()
                .fold(context.generator(), Generator::input),
        ]);
    }
    let path = arguments
        .manifest
        .clone()
        .unwrap_or_else(|| "fhirgen.toml".into());
    let manifest = Manifest::read(path)?
        .locked(context.locked)
        .offline(context.offline);
    Ok(internal::generators_of(internal::with_registries(
        manifest,
        &context.registry,
    )))
}
