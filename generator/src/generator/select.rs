//! Finds the profiles and the resources that were asked for.

use super::Generator;
use crate::definition::{Structure, unversioned};
use crate::diagnostic::{Diagnostic, Result, suggestion};
use crate::load::Catalog;
use crate::lower::names;
use crate::model::Selection;
use crate::model::types::BaseTypes;
use std::path::Path;

impl Generator {
    pub(super) fn select(&self, catalog: &Catalog, types: &BaseTypes) -> Result<Selection> {
        let mut selection = Selection {
            checks_all_profiles: self.has_cli,
            ..Selection::default()
        };
        let known = || types.resources().map(|resource| resource.name.as_str());
        for name in &self.resources {
            let found: Vec<String> = known()
                .filter(|resource| name == "all" || resource == name)
                .map(str::to_owned)
                .collect();
            if found.is_empty() {
                return Err(Diagnostic::usage(format!(
                    "{} has no resource `{name}`{}",
                    catalog.release,
                    suggestion(name, known())
                )));
            }
            selection.resources.extend(found);
        }
        selection.resources.extend(
            types
                .resources()
                .filter(|resource| !resource.identity.is_core() && self.only.is_empty())
                .map(|resource| resource.name.clone()),
        );
        for wanted in &self.only {
            selection
                .profiles
                .insert(find_profile(catalog, wanted)?.identity.url.clone(), true);
        }
        if self.only.is_empty() {
            // A file that is given by name is asked for by name.
            let is_named = |url: &String| {
                catalog.structure(url).is_some_and(|structure| {
                    self.inputs
                        .iter()
                        .any(|input| Path::new(structure.identity.source()) == input)
                })
            };
            let alone = |url: &String| {
                catalog
                    .inputs
                    .iter()
                    .filter(|other| {
                        catalog
                            .structure(other)
                            .map(|structure| structure.identity.source())
                            == catalog
                                .structure(url)
                                .map(|structure| structure.identity.source())
                    })
                    .count()
                    == 1
            };
            selection.profiles.extend(catalog.inputs.iter().map(|url| {
                (
                    url.clone(),
                    self.denies_broken || (is_named(url) && alone(url)),
                )
            }));
        }
        if selection.resources.is_empty()
            && selection.profiles.is_empty()
            && catalog.parameters.is_empty()
        {
            return Err(Diagnostic::new(
                "there is nothing to generate: the inputs have no profile, and no resources are selected",
            ));
        }
        Ok(selection)
    }
}

/// Finds a profile by its URL, its `name`, its type's name or the end of its URL. Inputs go first.
pub(crate) fn find_profile<'c>(catalog: &'c Catalog, wanted: &str) -> Result<&'c Structure> {
    if let Some(structure) = catalog
        .structure(unversioned(wanted))
        .filter(|structure| structure.is_constraint || catalog.inputs.contains(wanted))
    {
        return Ok(structure);
    }
    let tail = |structure: &'c Structure| {
        structure
            .identity
            .url
            .rsplit('/')
            .next()
            .unwrap_or_default()
    };
    let is_named = |structure: &&'c Structure| {
        structure.identity.name == wanted
            || tail(structure) == wanted
            || names::profile_type(&structure.identity.name) == wanted
    };
    let mut found: Vec<&Structure> = catalog.profiles().filter(is_named).collect();
    let rank = |structure: &Structure| {
        (
            !catalog.inputs.contains(&structure.identity.url),
            structure.identity.is_core(),
        )
    };
    let best = found.iter().map(|structure| rank(structure)).min();
    found.retain(|structure| Some(rank(structure)) == best);
    match found[..] {
        [only] => Ok(only),
        [] => Err(Diagnostic::new(format!(
            "there is no profile `{wanted}`{}",
            suggestion(
                wanted,
                catalog
                    .profiles()
                    .flat_map(|structure| [&structure.identity.name, tail(structure)])
            )
        ))),
        _ => Err(found.iter().fold(
            Diagnostic::new(format!(
                "several profiles are named `{wanted}`; give one of their URLs"
            )),
            |error, structure| error.note(&structure.identity.url),
        )),
    }
}
