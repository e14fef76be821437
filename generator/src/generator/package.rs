//! Settles the name and the dependencies of the Cargo package.

use std::collections::BTreeSet;

use super::Generator;
use crate::definition::unversioned;
use crate::diagnostic::{Diagnostic, Result};
use crate::emit::Package;
use crate::lower::names;
use crate::model::{self, Model};

impl Generator {
    /// `package_name` is that of the inputs, if they are one FHIR package.
    pub(super) fn crate_name(&self, model: &Model, package_name: Option<String>) -> String {
        let typed = model.typed.iter().map(|key| &model.profiles[key]);
        let needed: BTreeSet<&str> = typed.flat_map(model::type_dependencies).collect();
        // Another version of a profile is no other profile.
        let mut urls = BTreeSet::new();
        let mut selected = model
            .typed
            .iter()
            .filter(|key| !needed.contains(key.as_str()) && urls.insert(unversioned(key)));
        let derived = match (selected.next(), selected.next()) {
            _ if !model.has_guide && model.selected_value_sets.is_empty() => {
                format!("fhirgen-{}", model.types.release)
            }
            (Some(only), None) if package_name.is_none() => {
                format!("{}-profile", model.profiles[only].lineage.name)
            }
            _ => package_name.unwrap_or_else(|| "fhir-profiles".into()),
        };
        self.name.clone().unwrap_or_else(|| {
            names::module(&self.spelling.of(&derived))
                .replace('_', "-")
                .replace("-profile-profile", "-profile")
        })
    }

    pub(super) fn package(&self, model: &Model, name: String) -> Result<Package> {
        for name in std::iter::once(&name).chain(
            self.runtime
                .iter()
                .chain(&self.base)
                .chain(self.guides.iter().map(|(dependency, _)| dependency))
                .map(|dependency| &dependency.package),
        ) {
            let is_word = name.starts_with(|first: char| first.is_ascii_alphabetic())
                && name
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
            if !is_word || (!name.contains(['-', '_']) && names::module(name) != names::snake(name))
            {
                return Err(Diagnostic::usage(format!(
                    "`{name}` cannot name a package; use letters, digits and `-`, and no reserved word"
                )));
            }
        }
        if self.base.is_none() && !self.guides.is_empty() {
            return Err(Diagnostic::new(
                "a crate that uses other guides must name the `base` crate that they share",
            ));
        }
        if let Some(derive) = self
            .derives
            .iter()
            .find(|derive| syn::parse_str::<syn::Path>(derive).is_err())
        {
            return Err(Diagnostic::new(format!(
                "`{derive}` is not the path of a derive macro"
            )));
        }
        if self.base.is_some() && !model.has_guide {
            return Err(Diagnostic::new(
                "a crate that takes its base types from another needs profiles of its own",
            ));
        }
        let version = self.version.clone().unwrap_or_else(|| "0.1.0".into());
        let numbers: Vec<&str> = version
            .split(['-', '+'])
            .next()
            .unwrap_or_default()
            .split('.')
            .collect();
        if numbers.len() != 3 || numbers.iter().any(|number| number.parse::<u64>().is_err()) {
            return Err(Diagnostic::new(format!(
                "`{version}` is no version for Cargo, which needs three numbers"
            )));
        }
        Ok(Package {
            name,
            version,
            runtime: self.runtime.clone(),
            base: self.base.clone(),
            has_cli: self.has_cli,
            is_module: self.is_module,
            guides: self
                .guides
                .iter()
                .map(|(dependency, _)| dependency.clone())
                .collect(),
            dependencies: self.dependencies.clone(),
        })
    }
}
