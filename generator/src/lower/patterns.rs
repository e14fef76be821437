//! Tells which engine a crate's regular expressions need.

use fhirgen_runtime::runtime::rt::{Engine, Regex};

use super::ir::{Crate, Sieve};
use crate::model::Model;
use crate::model::table::Need;

pub fn need_full_engine(model: &Model, krate: &Crate) -> bool {
    let layers = || krate.layers();
    let of_invariants = layers()
        .flat_map(|layer| {
            layer
                .modules
                .iter()
                .map(|module| &module.functions)
                .chain(layer.checks.iter().map(|check| &check.functions))
        })
        .flat_map(|functions| functions.all());
    let entries = layers()
        .flat_map(|layer| &layer.search)
        .flat_map(|queries| &queries.entries);
    let selectors = entries
        .flat_map(|entry| std::iter::once(entry).chain(&entry.components))
        .flat_map(|entry| &entry.selector);
    let in_functions = of_invariants
        .chain(selectors)
        .flat_map(|function| &function.patterns);
    let in_tables = model
        .parts()
        .flat_map(Model::needs)
        .filter_map(|need| match need {
            Need::Pattern(pattern) => Some(pattern),
            Need::Profile(_) | Need::ValueSet(_) | Need::Function(_) => None,
        });
    let sieves = layers()
        .flat_map(|layer| layer.value_sets.values())
        .flat_map(|(_, set)| &set.remainder);
    let in_value_sets = sieves.flat_map(Sieve::walk).filter_map(|part| match part {
        Sieve::Matching(_, pattern) => Some(pattern.as_str()),
        _ => None,
    });
    in_functions
        .map(|(_, pattern)| pattern.as_str())
        .chain(in_tables)
        .chain(in_value_sets)
        .any(|pattern| Regex::check(pattern) == Ok(Engine::Full))
}
