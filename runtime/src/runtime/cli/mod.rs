//! The `fhir` tool that `fhirgen generate --cli` adds to a crate.

mod arguments;
mod check;
mod convert;
mod coverage;
mod files;
mod input;
mod locate;
mod merge;
mod model;
mod output;
mod progress;
mod resolve;
mod sample;
mod search;
mod split;
mod summary;
mod tally;
mod target;

use std::collections::BTreeSet;
use std::io;
use std::process::ExitCode;

use arguments::{Arguments, Command, HELP};
pub use model::{ModelType, model};
use summary::SummaryFile;
use target::Target;

use crate::runtime::formats::document::Document;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::text::Printable;
use crate::runtime::profile::Profile;
use crate::runtime::sample::subject::Subject;
use crate::runtime::search::rt::Catalog;
use crate::runtime::validate::registry::{Found, Registry, listed_versions};
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::Variant;

/// What the tool knows, for the crate's `Resource` enum `R`.
pub struct Tool<R: 'static> {
    pub registry: &'static Registry,
    pub search: &'static Catalog,
    pub types: &'static [ProfileType<R>],
    pub models: &'static [ModelType],
}

/// A profile that has a type.
pub struct ProfileType<R> {
    definition: fn() -> (&'static ProfileInfo, &'static Registry),
    rust_names: &'static [&'static str],
    through: fn(R) -> Result<R, Error>,
}

pub const fn typed<R: Registered + Variant<P::Base>, P: Profile + Document>(
    rust_names: &'static [&'static str],
) -> ProfileType<R> {
    let through = |resource: R| match resource.take() {
        Ok(base) => Ok(R::from(P::try_from(base)?.into())),
        Err(other) => Err(Error::new(
            "profile",
            format!(
                "the profile {} is not for {}",
                P::URL,
                other.node().info().name
            ),
        )),
    };
    ProfileType {
        definition: P::definition,
        rust_names,
        through,
    }
}

impl<R> ProfileType<R> {
    fn profile(&self) -> &'static ProfileInfo {
        (self.definition)().0
    }

    fn is_for(&self, profile: &ProfileInfo) -> bool {
        std::ptr::eq(self.profile(), profile)
    }
}

/// How a run ends. The worst of all inputs counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    #[default]
    Success,
    Invalid,
    Unusable,
}

impl<R: Registered + Send + Sync> Tool<R> {
    pub fn main(&self) -> ExitCode {
        let status =
            Arguments::parse(std::env::args_os().skip(1)).and_then(|arguments| self.run(arguments));
        ExitCode::from(status.unwrap_or_else(|message| {
            let lines: Vec<String> = message
                .lines()
                .map(|line| Printable(line).to_string())
                .collect();
            eprintln!("error: {}", lines.join("\n"));
            Status::Unusable
        }) as u8)
    }

    fn run(&self, mut arguments: Arguments) -> Result<Status, String> {
        // This comes first, so that a run which has begun, however it fails, leaves no summary of an earlier one.
        let summary = arguments.summary_file.as_deref();
        let summary = summary
            .map(SummaryFile::create)
            .transpose()
            .map_err(unwritable)?;
        if let Some(folder) = &arguments.split {
            split::refuse_inside(folder, &arguments.files)?;
        }
        if arguments.command != Command::Convert {
            arguments.files = files::expand(arguments.files, arguments.summary_file.as_deref())?;
        }
        let arguments = &arguments;
        if let Some(refusal) = arguments
            .resolves
            .then(|| resolve::refusal(arguments))
            .flatten()
        {
            return Err(refusal);
        }
        let target = || {
            let name = arguments.profile.as_deref();
            name.map_or(Ok(Target::Claims), |name| self.target(name))
        };
        let outcome = match arguments.command {
            Command::Help => {
                io::Write::write_all(&mut io::stdout(), HELP.as_bytes()).map(|()| Status::Success)
            }
            Command::Search => search::run::<R>(&search::query(self.search, arguments)?, arguments),
            Command::Check => {
                let target = target()?;
                if let Some(folder) = &arguments.split {
                    split::prepare(folder, &arguments.files, arguments.summary_file.as_deref())?;
                }
                check::run(self, arguments, target, summary)
            }
            Command::Merge => merge::print(merge::sum(arguments)?, arguments),
            Command::Convert => convert::run(self, arguments, target()?),
            Command::Coverage => match target()? {
                Target::Profile(profile)
                    if !self.registry.schema.derives(profile.of, "Resource") =>
                {
                    return Err(format!(
                        "the profile {} is for {}, and coverage counts resources",
                        profile.url, profile.of
                    ));
                }
                target => coverage::run(self, arguments, target),
            },
            Command::Sample => sample::run(
                self.subject(arguments.profile.as_deref().unwrap_or_default())?,
                arguments,
            ),
        };
        outcome.map_err(unwritable)
    }

    /// A profile, or else a logical model.
    fn target(&self, wanted: &str) -> Result<Target, String> {
        let named = Vec::from_iter(self.models.iter().filter(|model| model.goes_by(wanted)));
        let urls = |models: &[&ModelType]| listed(models.iter().map(|model| model.definition.url));
        let by_rust_name = named
            .iter()
            .find(|model| model.rust_names.contains(&wanted));
        match (self.profile(wanted), by_rust_name, &named[..]) {
            (Ok(profile), ..) => Ok(Target::Profile(profile)),
            (Err(_), Some(model), _) | (Err(_), None, [model]) => Ok(Target::Model(model)),
            (Err(message), None, []) if self.models.is_empty() => Err(message),
            (Err(message), None, []) => Err(format!(
                "{message}\nIts logical models are:{}",
                urls(&Vec::from_iter(self.models))
            )),
            (Err(_), None, _) => Err(format!(
                "`{wanted}` names several logical models; give one URL, with its version:{}",
                urls(&named)
            )),
        }
    }

    /// A profile, or else a logical model, or else a base resource by its name or URL.
    fn subject(&self, wanted: &str) -> Result<Subject, String> {
        let name = wanted.trim_start_matches("http://hl7.org/fhir/StructureDefinition/");
        let base = self
            .registry
            .schema
            .resources()
            .find(|type_name| *type_name == name);
        match (self.target(wanted), base) {
            (Ok(Target::Profile(profile)), _) => Ok(Subject::of_profile(profile, self.registry)),
            (Ok(Target::Model(model)), _) => Ok(model.subject()),
            (_, Some(type_name)) => Ok(Subject::of_base(type_name, self.registry)),
            (Ok(Target::Claims), None) => Err("sample needs --profile".into()),
            (Err(message), None) => Err(message),
        }
    }

    /// Finds a profile by its Rust name, or by its URL, its `name` or the end of its URL, each with or without `|version`.
    fn profile(&self, wanted: &str) -> Result<&'static ProfileInfo, String> {
        if let Some(typed) = self
            .types
            .iter()
            .find(|typed| typed.rust_names.contains(&wanted))
        {
            return Ok(typed.profile());
        }
        let name = wanted.split('|').next().unwrap_or(wanted);
        let only_in = |versions: &[&ProfileInfo]| {
            format!(
                "this tool knows `{name}` only in {}",
                listed_versions(versions)
            )
        };
        match self
            .registry
            .find(&wanted.replacen(name, self.url_of(name)?, 1))
        {
            Found::Named(profile) => Ok(profile),
            Found::Near(profile) => {
                eprintln!(
                    "warning: {}, which is used",
                    Printable(&only_in(&[profile]))
                );
                Ok(profile)
            }
            Found::OtherVersions(versions) => Err(only_in(versions)),
            Found::Nothing if self.types.is_empty() => {
                Err(format!("this tool knows no profile `{wanted}`"))
            }
            Found::Nothing => Err(format!(
                "this tool knows no profile `{wanted}`; it has types for:{}",
                listed(
                    BTreeSet::from_iter(self.types.iter().map(|typed| typed.profile().url))
                        .into_iter()
                )
            )),
        }
    }

    /// The name itself, if no profile goes by it.
    fn url_of<'n>(&self, name: &'n str) -> Result<&'n str, String> {
        if !self.registry.versions(name).is_empty() {
            return Ok(name);
        }
        let is_named = |profile: &&&ProfileInfo| {
            profile.name == name || profile.url.rsplit('/').next() == Some(name)
        };
        for registry in std::iter::once(&self.registry).chain(self.registry.parents) {
            let mut urls: Vec<&str> = registry
                .profiles
                .iter()
                .filter(is_named)
                .map(|profile| profile.url)
                .collect();
            urls.dedup();
            match urls[..] {
                [] => {}
                [url] => return Ok(url),
                _ => {
                    return Err(format!(
                        "`{name}` names several profiles; give one URL:{}",
                        listed(urls.into_iter())
                    ));
                }
            }
        }
        Ok(name)
    }
}

fn unwritable(error: io::Error) -> String {
    format!("cannot write the output: {error}")
}

fn listed<'t>(urls: impl Iterator<Item = &'t str>) -> String {
    urls.flat_map(|url| ["\n  ", url]).collect()
}
