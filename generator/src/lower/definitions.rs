//! What each profile states, as far as its parent does not.

use std::collections::{BTreeMap, BTreeSet};

use super::base::Structs;
use super::ir::{Check, Datum, Definition, Functions, Home, ItemRule, Module, Table, Word};
use super::{invariant, must_support, names, private_names, source, statements};
use crate::model::Model;
use crate::model::element::Profile;
use crate::model::table;

/// `parent` is an ancestor whose rules are in the same layer.
pub fn definition(model: &Model, profile: &Profile, parent: Option<&Profile>) -> Definition {
    let version = profile.pin().or(profile.identity.version.as_deref());
    let has_ids = !profile.must_support.is_empty();
    Definition {
        key: profile.key.clone(),
        url: profile.identity.url.clone(),
        version: version.unwrap_or_default().to_owned(),
        name: profile.identity.name.clone(),
        type_name: profile.type_name.clone(),
        parent: parent.map(|parent| parent.key.clone()),
        statements: statements::of(model, profile, parent),
        patterns: statements::patterns(model, profile),
        usage: profile.usage.clone(),
        must_support: has_ids.then(|| must_support::ids(profile, parent)),
        type_slices: must_support::type_slices(profile),
    }
}

/// One for each invariant that the definition names.
pub fn functions(definition: &Definition, structs: &Structs) -> Functions {
    let usage = &definition.usage;
    let needs = usage
        .selectors
        .iter()
        .flat_map(table::invariant_needs)
        .chain(table::needs(&usage.host_rules))
        .chain(statements::needs(&definition.statements));
    invariant::functions(needs, structs)
}

/// A file for each profile that has no type. `modules` are the layer's others.
pub fn checks(model: &Model, keys: &BTreeSet<String>, modules: &[Module]) -> Vec<Check> {
    let typed = modules.iter().filter_map(|module| module.root.definition());
    let in_layer = BTreeSet::from_iter(typed.map(|definition| &definition.key).chain(keys));
    let sources = keys
        .iter()
        .map(|key| (key.rsplit('/').next().unwrap_or(key), key.as_str()));
    let check = |(key, name): (&String, String)| {
        let profile = &model.profiles[key];
        let parent = profile.ancestors.iter().find(|key| in_layer.contains(key));
        let definition = definition(model, profile, parent.map(|key| &model.profiles[key]));
        Check {
            module: names::module(&name),
            source: source(&profile.identity),
            // It may be for a type that was not generated, or whose feature is off.
            functions: functions(&definition, &Structs::new()),
            definition,
        }
    };
    keys.iter().zip(private_names(sources)).map(check).collect()
}

pub fn tables(home: Home, modules: &[Module], checks: &[Check]) -> BTreeMap<String, Table> {
    let of_checks = checks.iter().map(|check| {
        (
            check.definition.key.clone(),
            Table::of(home, &check.module, true),
        )
    });
    let of_modules = modules.iter().filter_map(|module| {
        let key = module.root.definition()?.key.clone();
        Some((key, Table::of(home, &module.name, false)))
    });
    of_checks.chain(of_modules).collect()
}

impl Definition {
    /// Whether it has a rule with this key that the parent lacks.
    pub fn states(&self, key: &str) -> bool {
        self.statements
            .iter()
            .any(|statement| match &statement.word {
                Word::Rule(ItemRule::Check(rule)) => rule.key() == key,
                Word::Rule(ItemRule::Unchecked(other, _)) => other == key,
                _ => false,
            })
    }

    /// The path at which the profile states this value for an element of this name.
    pub fn path_of(&self, field: &str, value: &Datum) -> Option<&str> {
        let mut patterns = self.patterns.iter();
        let found = patterns
            .find(|pattern| pattern.field == field && statements::is_same(&pattern.value, value));
        found.map(|pattern| pattern.path.as_str())
    }
}

impl Table {
    pub fn of(home: Home, module: &str, is_check: bool) -> Self {
        Self {
            home,
            module: module.to_owned(),
            is_check,
        }
    }
}
