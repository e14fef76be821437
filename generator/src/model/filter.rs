//! Applies a value set's filters to a code system.

use crate::definition::{CodeSystem, Filter, SystemCode};
use fhirgen_runtime::runtime::rt::Regex;
use std::collections::{HashMap, HashSet};

/// The codes that pass a filter; `None` for a filter that cannot be evaluated.
pub fn passing<'s>(system: &'s CodeSystem, filter: &Filter) -> Option<HashSet<&'s str>> {
    let value = filter.value.as_str();
    let those = |test: &dyn Fn(&SystemCode) -> bool| {
        system
            .codes
            .iter()
            .filter(|code| test(code))
            .map(|code| code.code.as_str())
            .collect::<HashSet<_>>()
    };
    let values = |code: &SystemCode| -> Vec<String> {
        match filter.property.as_str() {
            "code" | "concept" => vec![code.code.clone()],
            "display" => vec![code.display.clone()],
            "parent" => code.parents.clone(),
            name => code
                .properties
                .iter()
                .filter(|(property_name, _)| property_name == name)
                .map(|(_, value)| value.clone())
                .collect(),
        }
    };
    let edges = || {
        system.codes.iter().flat_map(|code| {
            code.parents
                .iter()
                .map(|parent| (parent.as_str(), code.code.as_str()))
        })
    };
    let below = || reachable(value, edges());
    let is_listed = |code: &SystemCode| {
        values(code)
            .iter()
            .any(|actual| value.split(',').any(|listed| listed.trim() == actual))
    };
    // A property that no code has may be one that only a server knows.
    if filter.operator != "exists" && system.codes.iter().all(|code| values(code).is_empty()) {
        return None;
    }
    Some(match filter.operator.as_str() {
        "is-a" => &below() | &those(&|code| code.code == value),
        "descendent-of" => below(),
        "descendent-leaf" => &below() - &edges().map(|(parent, _)| parent).collect(),
        "child-of" => those(&|code| code.parents.iter().any(|parent| parent == value)),
        "is-not-a" => &those(&|code| code.code != value) - &below(),
        "generalizes" => {
            &reachable(value, edges().map(|(parent, child)| (child, parent)))
                | &those(&|code| code.code == value)
        }
        "=" => those(&|code| values(code).iter().any(|actual| actual == value)),
        "in" => those(&is_listed),
        "not-in" => those(&|code| !is_listed(code)),
        "exists" => those(&|code| values(code).is_empty() == (value == "false")),
        "regex" => {
            let matches = Regex::whole_matcher(value)?;
            let mut found = HashSet::new();
            for code in &system.codes {
                for actual in values(code) {
                    found.extend(matches(&actual)?.then_some(code.code.as_str()));
                }
            }
            found
        }
        _ => return None,
    })
}

fn reachable<'s>(start: &str, edges: impl Iterator<Item = (&'s str, &'s str)>) -> HashSet<&'s str> {
    let mut next: HashMap<&str, Vec<&str>> = HashMap::new();
    edges.for_each(|(from, to)| next.entry(from).or_default().push(to));
    let mut found = HashSet::new();
    let mut pending = next.get(start).cloned().unwrap_or_default();
    while let Some(code) = pending.pop() {
        if found.insert(code) {
            pending.extend(next.get(code).into_iter().flatten());
        }
    }
    found
}
