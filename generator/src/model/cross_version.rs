//! Picks the cross-version extensions that a crate's validation knows.

use std::collections::BTreeSet;

use super::element::Profile;
use crate::Release;
pub use crate::load::cross_version::Carried;
use crate::load::cross_version::{self, Owner};

/// Types and backbone elements of other releases, each with its elements.
pub type Table = Vec<(Owner, Vec<Carried>)>;

/// Those of the types that have these names in other releases, and of all inside them.
pub fn of_types<'n>(names: impl Iterator<Item = &'n String>, release: Release) -> Table {
    let others = Release::ALL.into_iter().filter(|other| *other != release);
    let owners = names.filter(|name| !name.contains('.')).flat_map(|name| {
        others.clone().map(|release| Owner {
            path: name.clone(),
            release,
        })
    });
    cross_version::closure(owners, release)
}

/// Those that the profiles name, and that `known` lacks.
pub fn of_profiles<'p>(
    profiles: impl Iterator<Item = &'p Profile>,
    known: &Table,
    release: Release,
) -> Table {
    let elements = profiles.flat_map(|profile| profile.root.walk());
    let variants = elements.flat_map(|element| &element.variants);
    let owners = variants.filter_map(|variant| variant.carries.clone());
    let known: BTreeSet<&Owner> = known.iter().map(|(owner, _)| owner).collect();
    let mut table = cross_version::closure(owners, release);
    table.retain(|(owner, _)| !known.contains(owner));
    table
}
