//! Search parameters that keep their name, and look at other elements.

use std::collections::BTreeMap;

use super::{Callers, Difference};
use crate::lower::ir::{Crate, SearchEntry};

pub fn other_matches(old: &Crate, new: &Crate) -> Vec<Difference> {
    let earlier = parameters(old);
    let mut differences = Vec::new();
    for (key @ (type_name, code), after) in parameters(new) {
        if earlier
            .get(&key)
            .is_some_and(|before| !selects_same(before, after))
        {
            differences.push(Difference::new(
                &format!("search::{type_name}Query"),
                format!("the parameter {code} has another expression"),
                Callers::Surprised("a search matches other resources"),
                false,
            ));
        }
    }
    differences
}

/// By type and code. A guide's parameter takes the place of the core's.
fn parameters(krate: &Crate) -> BTreeMap<(&str, &str), &SearchEntry> {
    let mut parameters = BTreeMap::new();
    for queries in krate.layers().flat_map(|layer| &layer.search) {
        for entry in &queries.entries {
            parameters.insert((queries.type_name.as_str(), entry.code.as_str()), entry);
        }
    }
    parameters
}

/// By the compiled code, since `Patient.id` and `Resource.id` are the same.
fn selects_same(old: &SearchEntry, new: &SearchEntry) -> bool {
    let [before, after] =
        [old, new].map(|entry| entry.selector.as_ref().map(|function| &function.body));
    let mut components = old.components.iter().zip(&new.components);
    let has_same_count = old.components.len() == new.components.len();
    before == after && has_same_count && components.all(|(old, new)| selects_same(old, new))
}
