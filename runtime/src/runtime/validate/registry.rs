//! The definitions that a crate knows by URL.

use super::cross_version::CrossVersion;
use super::implied::Implied;
use super::rule::ProfileInfo;
use crate::runtime::codes::table::{CodeSystem, CodeSystems};
use crate::runtime::text::scan::split_at_byte;
use crate::runtime::value::untyped::Schema;

pub struct Registry {
    pub schema: &'static Schema,
    /// Profiles and extensions, sorted by URL. Of several versions, the URL alone means the first.
    pub profiles: &'static [&'static ProfileInfo],
    /// The profiles that hold for every resource of their type.
    pub globals: &'static [&'static ProfileInfo],
    pub implied: &'static [Implied],
    pub cross_version: CrossVersion,
    pub code_systems: CodeSystems,
    /// What the sampler steers by, a line for each invariant. Empty without its feature.
    pub goals: &'static str,
    /// The registries of the crates that this one builds on.
    pub parents: &'static [&'static Registry],
}

/// What a canonical URL leads to.
pub enum Found {
    Named(&'static ProfileInfo),
    /// It names another patch or pre-release of this version.
    Near(&'static ProfileInfo),
    /// It names another version than any of these.
    OtherVersions(&'static [&'static ProfileInfo]),
    Nothing,
}

impl Registry {
    /// Finds a definition by its URL, with or without `|version`.
    pub fn find(&self, canonical: &str) -> Found {
        let (url, pin) = split_at_byte(canonical, b'|').unwrap_or((canonical, ""));
        let versions = self.versions(url);
        let first = |fits: fn(&str, &str) -> bool| self.search(url, &|version| fits(pin, version));
        if versions.is_empty() {
            Found::Nothing
        } else if let (Some(profile), "") = (versions.first(), pin) {
            Found::Named(profile)
        } else if let Some(profile) = first(|pin, version| pin == version)
            .or_else(|| first(is_in_range))
            .or_else(|| first(|_, version| version.is_empty()))
        {
            Found::Named(profile)
        } else if let Some(profile) = first(is_near) {
            Found::Near(profile)
        } else {
            Found::OtherVersions(versions)
        }
    }

    /// That of the base types, which is the last parent.
    pub fn core(&self) -> &Self {
        self.parents.last().copied().unwrap_or(self)
    }

    /// As the nearest crate has it.
    pub fn code_system(&self, url: &str) -> Option<&CodeSystem> {
        if let Some(system) = self.code_systems.get(url) {
            return Some(system);
        }
        self.parents
            .iter()
            .find_map(|parent| parent.code_system(url))
    }

    /// Whether this is `other`, or knows all that it does.
    pub fn builds_on(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.parents.iter().any(|parent| parent.builds_on(other))
    }

    /// For the end of a message on something unknown. Base types in a crate of their own know no guide.
    pub fn hint(&self) -> &'static str {
        if self.parents.is_empty() {
            "; if a guide's crate has it, validate with that crate's `validator()`"
        } else {
            ""
        }
    }

    /// The versions of a definition in the nearest crate that has it.
    pub fn versions(&self, url: &str) -> &'static [&'static ProfileInfo] {
        match self.own_versions(url) {
            [] => {
                let mut inherited = self.parents.iter().map(|parent| parent.versions(url));
                inherited
                    .find(|versions| !versions.is_empty())
                    .unwrap_or_default()
            }
            versions => versions,
        }
    }

    fn own_versions(&self, url: &str) -> &'static [&'static ProfileInfo] {
        let rest = &self.profiles[self.profiles.partition_point(|profile| profile.url < url)..];
        &rest[..rest.iter().take_while(|profile| profile.url == url).count()]
    }

    fn search(&self, url: &str, fits: &dyn Fn(&str) -> bool) -> Option<&'static ProfileInfo> {
        let mut own = self.own_versions(url).iter().copied();
        own.find(|profile| fits(profile.version)).or_else(|| {
            self.parents
                .iter()
                .find_map(|parent| parent.search(url, fits))
        })
    }
}

/// `1.2` and `1.2.x` stand for each release that starts so.
fn is_in_range(pin: &str, version: &str) -> bool {
    let mut numbers = version.split('.');
    let agrees = |part: &str| {
        numbers
            .next()
            .is_some_and(|number| number == part || matches!(part, "x" | "X" | "*"))
    };
    !version.contains('-') && pin.split('.').all(agrees)
}

fn is_near(pin: &str, version: &str) -> bool {
    let numbers = pin.split('.').zip(version.split('.'));
    numbers.take(2).all(|(wanted, known)| wanted == known)
}

/// For people: `version 1.0.0 and 2.0.0`.
pub fn listed_versions(profiles: &[&ProfileInfo]) -> String {
    let versions: Vec<&str> = profiles.iter().map(|profile| profile.version).collect();
    format!("version {}", versions.join(" and "))
}
