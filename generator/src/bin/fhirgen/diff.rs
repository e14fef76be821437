//! `fhirgen diff`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use fhirgen::internal::{self, Callers, Revision};
use fhirgen::{Diagnostic, Generator, Manifest};

use crate::arguments::Sources;

#[derive(Args)]
pub struct Diff {
    /// The earlier input or manifest; or a git revision, for NEW as it was then
    old: PathBuf,
    /// The later input or manifest
    #[arg(default_value = "fhirgen.toml")]
    new: PathBuf,
    #[command(flatten)]
    context: Sources,
    /// Markdown is for a pull request
    #[arg(long, default_value = "text", value_parser = ["text", "markdown"])]
    format: String,
    /// Exit with 1 if there is such a change
    #[arg(long, value_name = "callers|data|any", hide_possible_values = true)]
    fail_on: Vec<Harm>,
    /// Show an instance for each change that can make data invalid; this builds both versions with cargo
    #[arg(long)]
    instances: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Harm {
    Callers,
    Data,
    Any,
}

/// A manifest's crates by the names of their folders, or one with no name.
type Crates = BTreeMap<String, Generator>;

pub fn run(arguments: &Diff) -> Result<ExitCode, Diagnostic> {
    let Diff {
        old, new, context, ..
    } = arguments;
    let text = old.to_string_lossy();
    let (name, inside) = text
        .split_once(':')
        .map_or((&*text, None), |(name, path)| (name, Some(path)));
    let revision = match old.exists() || internal::names_a_package(old) {
        true => None,
        false => Some(Revision::of_name(name, new)?),
    };
    let relabel = |message: &Diagnostic| match &revision {
        Some(revision) => revision.relabel(message),
        None => message.clone(),
    };
    let before = match &revision {
        Some(revision) => crates_then(
            revision,
            &inside.map_or(new.clone(), |path| revision.locate(path)),
            context,
        ),
        None => crates(old, context),
    };
    let pairs = paired(
        before.map_err(|error| relabel(&error))?,
        crates(new, context)?,
    );
    let (sections, warnings) =
        internal::diff(&pairs, arguments.instances).map_err(|error| relabel(&error))?;
    let text = internal::report(&sections, arguments.format == "markdown");
    let shown = crate::show((text, warnings.iter().map(relabel).collect()));
    let is_denied = sections
        .iter()
        .flat_map(|section| &section.differences)
        .any(|difference| {
            arguments.fail_on.iter().any(|harm| match harm {
                Harm::Callers => difference.callers() != Callers::Safe,
                Harm::Data => difference.breaks_data(),
                Harm::Any => true,
            })
        });
    Ok(if is_denied && shown == ExitCode::SUCCESS {
        ExitCode::FAILURE
    } else {
        shown
    })
}

fn is_manifest(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == "toml")
}

fn crates(path: &Path, context: &Sources) -> Result<Crates, Diagnostic> {
    if !is_manifest(path) {
        return Ok([(String::new(), context.generator().input(path))].into());
    }
    let manifest = context.applied_to(Manifest::read(path)?);
    Ok(Crates::from_iter(internal::guides_of(manifest)))
}

/// A `--with` input that the revision lacks is taken as it is now.
fn crates_then(revision: &Revision, path: &Path, context: &Sources) -> Result<Crates, Diagnostic> {
    let mut context = context.clone();
    for input in &mut context.with {
        *input = revision.of(input)?.unwrap_or_else(|| input.clone());
    }
    let then = match is_manifest(path) {
        true => revision.of_manifest(path)?,
        false => revision.of(path)?,
    };
    match then {
        Some(then) => crates(&then, &context),
        None => revision.lacks(path).map(|()| Crates::new()),
    }
}

/// One crate is compared with one, whatever their folders are called.
fn paired(mut old: Crates, mut new: Crates) -> Vec<[Option<Generator>; 2]> {
    if old.len() == 1 && new.len() == 1 {
        return vec![[old, new].map(|side| side.into_values().next())];
    }
    let names = std::collections::BTreeSet::from_iter(old.keys().chain(new.keys()).cloned());
    names
        .iter()
        .map(|name| [old.remove(name), new.remove(name)])
        .collect()
}
