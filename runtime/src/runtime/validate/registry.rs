//! The definitions that a crate knows by URL.

use super::rule::ProfileInfo;
use crate::runtime::value::untyped::Schema;

pub struct Registry {
    pub schema: &'static Schema,
    /// Profiles and extensions, sorted by URL.
    pub profiles: &'static [&'static ProfileInfo],
    /// The profiles that hold for every resource of their type.
    pub globals: &'static [&'static ProfileInfo],
    /// The registries of the crates that this one builds on.
    pub parents: &'static [&'static Registry],
}

impl Registry {
    /// Finds a definition by its URL, with or without `|version`.
    pub fn find(&self, canonical: &str) -> Option<&'static ProfileInfo> {
        let url = canonical.split('|').next()?;
        match self
            .profiles
            .binary_search_by_key(&url, |profile| profile.url)
        {
            Ok(index) => Some(self.profiles[index]),
            Err(_) => self.parents.iter().find_map(|parent| parent.find(url)),
        }
    }
}
