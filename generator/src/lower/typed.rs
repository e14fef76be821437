//! Names the profiles that get a type, and lowers them in the order in which they use each other.

use std::collections::{BTreeMap, BTreeSet};

use super::base::Structs;
use super::codes::Codes;
use super::ir::{Home, Module, Path, Table};
use super::versions::{self, Applicant};
use super::{Naming, names, profile};
use crate::concern::Concern;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::element::Profile;
use crate::model::{Lineage, Model, type_dependencies};

/// The types of profiles, by their keys.
#[derive(Default)]
pub struct Typed {
    pub type_names: BTreeMap<String, Path>,
    pub modules: BTreeMap<String, Module>,
}

impl Typed {
    /// A profile is lowered after those whose types it may use. Of two that use each other, neither does.
    pub fn lower<'m>(
        &mut self,
        model: &'m Model,
        keys: impl Iterator<Item = &'m str>,
        base_codes: &Codes,
        codes: &mut Codes,
        structs: &Structs,
        naming: &Naming,
    ) -> Result<()> {
        let reach: BTreeMap<&str, BTreeSet<&str>> = model
            .typed
            .iter()
            .map(|url| (url.as_str(), reachable(model, url)))
            .collect();
        let mut order = Vec::from_iter(keys);
        order.sort_by_key(|url| reach[url].iter().filter(|other| other != &url).count());
        for url in order {
            let usable = reach[url]
                .iter()
                .copied()
                .filter(|other| !reach[other].contains(url))
                .collect();
            let context = profile::Surroundings {
                model,
                base_codes,
                structs,
                type_names: &self.type_names,
                naming,
                lowered: &self.modules,
                usable,
            };
            let module =
                profile::lower(&context, codes, &model.profiles[url]).map_err(|error| {
                    error
                        .in_file(model.profiles[url].identity.source())
                        .of_profile(url)
                })?;
            self.modules.insert(url.to_owned(), module);
        }
        Ok(())
    }

    /// Where the rules of each are.
    pub fn definitions(&self) -> BTreeMap<String, Table> {
        let table = |path: &Path| Table::of(path.home, &path.module, false);
        self.type_names
            .iter()
            .map(|(key, path)| (key.clone(), table(path)))
            .collect()
    }
}

/// Profiles are named after their `name`, and those that share one after their URLs.
pub fn type_names(
    profiles: &[(&Profile, &Lineage)],
    home: Home,
    naming: &Naming,
    warnings: &mut Vec<Diagnostic>,
) -> Result<BTreeMap<String, Path>> {
    let applicants: Vec<Applicant> = profiles
        .iter()
        .map(|(profile, lineage)| Applicant {
            key: &profile.key,
            lineage,
            yields: profile.is_mended,
        })
        .collect();
    let style = if home == Home::Models {
        names::model_type
    } else {
        names::profile_type
    };
    let chosen = versions::name(&applicants, naming, style).map_err(|(one, other)| {
        let one = &profiles[one].0.identity;
        let other = &profiles[other].0.identity;
        Diagnostic::new(format!(
            "{} and {} get the same name; rename one in the manifest",
            one.url, other.url
        ))
        .in_file(one.source())
    })?;
    let mut paths = BTreeMap::new();
    for ((profile, _), versions::Named { name, wanted }) in profiles.iter().zip(chosen) {
        if name != wanted {
            warnings.push(
                Diagnostic::new(format!(
                    "another profile is also named {wanted}, so this one's type is {name}, after its URL"
                ))
                .warning(Concern::SharedName)
                .in_file(profile.identity.source()),
            );
        }
        paths.insert(
            profile.key.clone(),
            Path {
                home,
                module: names::module(&name),
                name,
                is_exported: true,
            },
        );
    }
    Ok(paths)
}

fn reachable<'m>(model: &'m Model, url: &str) -> BTreeSet<&'m str> {
    let next = |url: &str| {
        type_dependencies(&model.profiles[url])
            .into_iter()
            .filter(|other| model.typed.contains(*other))
    };
    let mut found = BTreeSet::new();
    let mut pending = Vec::from_iter(next(url));
    while let Some(url) = pending.pop() {
        if found.insert(url) {
            pending.extend(next(url));
        }
    }
    found
}
