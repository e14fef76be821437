//! The `fhirgen` program.

mod arguments;
mod diff;
#[cfg(feature = "registry")]
mod expand;
mod init;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command, Generate, Sources};
use clap::{CommandFactory, Parser};
use fhirgen::internal::{self, Extent};
use fhirgen::{Diagnostic, Manifest};

fn main() -> ExitCode {
    run(Arguments::parse().command).unwrap_or_else(|error| {
        let (warnings, error) = internal::split(error);
        warnings
            .iter()
            .for_each(|warning| report("warning", warning));
        report("error", &error);
        ExitCode::from(if error.is_usage() { 2 } else { 1 })
    })
}

fn run(command: Command) -> Result<ExitCode, Diagnostic> {
    match command {
        Command::Generate(arguments) => generate(arguments),
        Command::Snapshot { file, context } => {
            internal::snapshot(&context.generator(), &file).map(show)
        }
        Command::Explain {
            profile,
            all,
            context,
        } => explain(
            &profile,
            if all { Extent::Whole } else { Extent::Stated },
            &context,
        )
        .map(show),
        Command::Diff(arguments) => diff::run(&arguments),
        #[cfg(feature = "registry")]
        Command::Expand(arguments) => expand::run(arguments),
        Command::Init { inputs, fhir, out } => Ok(init::run(&inputs, fhir, &out)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "fhirgen", &mut script);
            Ok(print(&String::from_utf8_lossy(&script)))
        }
    }
}

fn show((text, warnings): (String, Vec<Diagnostic>)) -> ExitCode {
    warnings
        .iter()
        .for_each(|warning| report("warning", warning));
    print(&text)
}

/// With nothing else to go on, the profile is explained as the manifest's crates have it.
fn explain(
    profile: &str,
    extent: Extent,
    context: &Sources,
) -> Result<(String, Vec<Diagnostic>), Diagnostic> {
    let mut errors = Vec::new();
    if context.is_empty() && Path::new("fhirgen.toml").exists() {
        let manifest = context.applied_to(Manifest::read("fhirgen.toml")?);
        for generator in internal::generators_of(manifest) {
            match internal::explain(&generator, profile, extent) {
                Ok(found) => return Ok(found),
                Err(error) => errors.push(error),
            }
        }
    }
    // The crates know more names, and one that has the profile knows why it cannot be built.
    internal::explain(&context.generator(), profile, extent).map_err(|error| {
        let is_file = Path::new(profile).exists();
        errors
            .into_iter()
            .filter(|_| !is_file)
            .min_by_key(internal::vagueness)
            .unwrap_or(error)
    })
}

fn generate(arguments: Generate) -> Result<ExitCode, Diagnostic> {
    let manifest = match arguments.generator() {
        Some(generator) => internal::manifest_of(
            generator,
            arguments.out.clone().unwrap_or_else(|| "generated".into()),
        ),
        None => Manifest::read(
            arguments
                .manifest
                .clone()
                .unwrap_or_else(|| "fhirgen.toml".into()),
        )?,
    };
    let manifest = internal::each(manifest, |generator| arguments.with_warnings(generator));
    let Sources {
        registry,
        locked,
        offline,
        ..
    } = arguments.context;
    let manifest = manifest
        .locked(locked)
        .offline(offline)
        .prune(arguments.prune);
    let manifest = internal::with_registries(manifest, &registry);
    let outcome = if arguments.check {
        manifest.check()
    } else {
        manifest.write()
    }?;
    outcome
        .warnings
        .iter()
        .for_each(|warning| report("warning", warning));
    for package in &outcome.pruned {
        let _ = writeln!(io::stderr(), "{package} is pruned from the lock file");
    }
    if !arguments.check || outcome.changes.is_empty() {
        let _ = match outcome.changes.len() {
            0 => writeln!(io::stderr(), "up to date"),
            count => writeln!(
                io::stderr(),
                "{count} file{} changed",
                if count == 1 { "" } else { "s" }
            ),
        };
        return Ok(ExitCode::SUCCESS);
    }
    let stale: String = outcome
        .changes
        .iter()
        .map(|change| format!("stale: {change}\n"))
        .collect();
    let command: Vec<String> = std::env::args_os()
        .skip(1)
        .filter(|word| word != "--check")
        .map(|word| internal::without_secrets(&word.to_string_lossy()))
        .collect();
    print(&format!(
        "{stale}To bring them up to date, run: fhirgen {}\n",
        command.join(" ")
    ));
    Ok(ExitCode::FAILURE)
}

/// A closed pipe means that the reader has had enough, which is no error.
fn print(text: &str) -> ExitCode {
    match io::stdout()
        .write_all(text.as_bytes())
        .and_then(|()| io::stdout().flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            report("error", &format!("cannot write the output: {error}"));
            ExitCode::from(2)
        }
        _ => ExitCode::SUCCESS,
    }
}

fn report(level: &str, message: &impl std::fmt::Display) {
    let has_colour = io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let label = if has_colour {
        format!(
            "\x1b[1;{}m{level}\x1b[0m",
            if level == "error" { 31 } else { 33 }
        )
    } else {
        level.to_owned()
    };
    let _ = writeln!(io::stderr(), "{label}: {message}");
}
