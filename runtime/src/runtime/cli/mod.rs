//! The `fhir` tool that `fhirgen generate --cli` adds to a crate.

mod arguments;
mod check;
mod convert;
mod input;
mod output;
mod search;

use std::io;
use std::process::ExitCode;

use arguments::{Arguments, Command, HELP};

use crate::runtime::formats::document::Document;
use crate::runtime::issue::error::Error;
use crate::runtime::profile::Profile;
use crate::runtime::search::rt::Catalog;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::Variant;

/// What the tool knows, for the crate's `Resource` enum `R`.
pub struct Tool<R: 'static> {
    pub registry: &'static Registry,
    pub search: &'static Catalog,
    pub types: &'static [ProfileType<R>],
}

/// A profile that has a type.
pub struct ProfileType<R> {
    url: &'static str,
    rust_name: &'static str,
    through: fn(R) -> Result<R, Error>,
}

pub const fn typed<R: Registered + Variant<P::Base>, P: Profile + Document>(
    rust_name: &'static str,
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
        url: P::URL,
        rust_name,
        through,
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

impl<R: Registered> Tool<R> {
    pub fn main(&self) -> ExitCode {
        let status = Arguments::parse(std::env::args_os().skip(1))
            .and_then(|arguments| self.run(&arguments));
        ExitCode::from(status.unwrap_or_else(|message| {
            eprintln!("error: {message}");
            Status::Unusable
        }) as u8)
    }

    fn run(&self, arguments: &Arguments) -> Result<Status, String> {
        let profile = arguments
            .profile
            .as_deref()
            .map(|name| self.profile(name))
            .transpose()?;
        let outcome = match arguments.command {
            Command::Help => {
                io::Write::write_all(&mut io::stdout(), HELP.as_bytes()).map(|()| Status::Success)
            }
            Command::Search => search::run::<R>(&search::query(self.search, arguments)?, arguments),
            Command::Check => check::run(self, arguments, profile),
            Command::Convert => convert::run(self, arguments, profile),
        };
        outcome.map_err(|error| format!("cannot write the output: {error}"))
    }

    /// Finds a profile by its URL, its Rust name, its `name` or the end of its URL.
    fn profile(&self, wanted: &str) -> Result<&'static ProfileInfo, String> {
        let url = self
            .types
            .iter()
            .find(|typed| typed.rust_name == wanted)
            .map_or(wanted, |typed| typed.url);
        if let Some(profile) = self.registry.find(url) {
            return Ok(profile);
        }
        let is_named = |profile: &&ProfileInfo| {
            profile.name == wanted || profile.url.rsplit('/').next() == Some(wanted)
        };
        let mut registries = std::iter::once(&self.registry).chain(self.registry.parents);
        let matches = registries.find_map(|registry| {
            Some(
                registry
                    .profiles
                    .iter()
                    .copied()
                    .filter(is_named)
                    .collect::<Vec<_>>(),
            )
            .filter(|found| !found.is_empty())
        });
        match matches.as_deref() {
            Some([profile]) => Ok(profile),
            Some(several) => Err(format!(
                "`{wanted}` names several profiles; give one URL:{}",
                listed(several.iter().map(|profile| profile.url))
            )),
            None if self.types.is_empty() => Err(format!("this tool knows no profile `{wanted}`")),
            None => Err(format!(
                "this tool knows no profile `{wanted}`; it has types for:{}",
                listed(self.types.iter().map(|typed| typed.url))
            )),
        }
    }
}

fn listed<'t>(urls: impl Iterator<Item = &'t str>) -> String {
    urls.flat_map(|url| ["\n  ", url]).collect()
}
