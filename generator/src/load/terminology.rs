//! Reads ValueSets and CodeSystems of any release.

use std::collections::HashMap;

use fhirgen_runtime::runtime::tree::Tree;

use super::expansion::{ANSWER_MARK, Expansion};
use super::structure::modifiers;
use crate::definition::{CodeSystem, Filter, Identity, Listing, Selection, SystemCode, ValueSet};

pub fn value_set(tree: &Tree, identity: Identity) -> ValueSet {
    let compose = tree.child("compose");
    let selections = |name| {
        compose
            .iter()
            .flat_map(|compose| compose.all(name))
            .map(selection)
            .collect()
    };
    let expansion = tree.child("expansion").map(Expansion);
    let listing = |expansion: Expansion| Listing {
        concepts: expansion.concepts(),
        is_whole: expansion.is_whole(),
    };
    ValueSet {
        identity,
        is_contained: false,
        include: selections("include"),
        exclude: selections("exclude"),
        without_inactive: compose.and_then(|compose| compose.text_of("inactive")) == Some("false"),
        locked_date: compose
            .and_then(|compose| compose.text_of("lockedDate"))
            .map(str::to_owned),
        expansion: expansion
            .filter(|expansion| expansion.names_codes())
            .map(Expansion::concepts),
        listing: expansion
            .filter(|expansion| !expansion.names_codes() || expansion.is_doubtful())
            .map(listing),
        answers: expansion
            .and_then(|expansion| expansion.values(ANSWER_MARK).next())
            .map(str::to_owned),
        modifiers: modifiers(tree),
    }
}

fn text(tree: &Tree, name: &str) -> String {
    tree.text_of(name).unwrap_or_default().to_owned()
}

fn selection(tree: &Tree) -> Selection {
    let filter = |filter: &Tree| Filter {
        property: text(filter, "property"),
        operator: text(filter, "op"),
        value: text(filter, "value"),
    };
    let pinned = |system: &str| match tree.text_of("version") {
        Some(version) if !system.contains('|') => format!("{system}|{version}"),
        _ => system.to_owned(),
    };
    Selection {
        system: tree.text_of("system").map(pinned),
        codes: tree
            .all("concept")
            .map(|concept| (text(concept, "code"), text(concept, "display")))
            .collect(),
        filters: tree.all("filter").map(filter).collect(),
        value_sets: tree
            .all("valueSet")
            .filter_map(|url| url.text.as_deref())
            .map(str::to_owned)
            .collect(),
    }
}

pub fn code_system(tree: &Tree, identity: Identity) -> CodeSystem {
    let mut codes = Vec::new();
    flatten(tree, None, &mut codes);
    add_standard_properties(tree, &mut codes);
    // Besides nesting, a hierarchy is given by properties in either direction.
    let places: HashMap<String, usize> = codes
        .iter()
        .enumerate()
        .map(|(index, code)| (code.code.clone(), index))
        .collect();
    for index in 0..codes.len() {
        for (property, other) in std::mem::take(&mut codes[index].properties) {
            match (property.as_str(), places.get(&other)) {
                ("parent" | "subsumedBy", _) => codes[index].parents.push(other),
                ("child", Some(&child)) => {
                    let parent = codes[index].code.clone();
                    codes[child].parents.push(parent);
                }
                _ => codes[index].properties.push((property, other)),
            }
        }
    }
    CodeSystem {
        identity,
        is_contained: false,
        is_complete: tree
            .text_of("content")
            .is_none_or(|content| content == "complete")
            && !codes.is_empty(),
        ignores_case: tree.text_of("caseSensitive") == Some("false"),
        is_silent_on_case: tree.text_of("caseSensitive").is_none(),
        is_compositional: tree.text_of("compositional") == Some("true"),
        later_codes: Vec::new(),
        supplements: tree.text_of("supplements").map(str::to_owned),
        modifiers: modifiers(tree),
        codes,
    }
}

/// A system may give one of FHIR's own properties another code, and say so by its URI.
fn add_standard_properties(system: &Tree, codes: &mut [SystemCode]) {
    for property in system.all("property") {
        let uri = property.text_of("uri").unwrap_or_default();
        let Some(standard) = uri.strip_prefix("http://hl7.org/fhir/concept-properties#") else {
            continue;
        };
        let local = text(property, "code");
        if local == standard || local == "subsumedBy" {
            continue;
        }
        for code in codes.iter_mut() {
            let stated = code.properties.iter().filter(|(name, _)| *name == local);
            let aliases: Vec<_> = stated
                .map(|(_, value)| (standard.to_owned(), value.clone()))
                .collect();
            match standard {
                "parent" | "child" => code.properties.extend(aliases),
                _ => code.aliased.extend(aliases),
            }
        }
    }
}

fn flatten(tree: &Tree, parent: Option<&str>, codes: &mut Vec<SystemCode>) {
    let property = |property: &Tree| {
        let value = property
            .children
            .iter()
            .find(|child| child.name.starts_with("value"))?;
        Some((
            text(property, "code"),
            value.text.as_deref().or(value.text_of("code"))?.to_owned(),
        ))
    };
    for concept in tree.all("concept") {
        let properties = concept.all("property").filter_map(property).collect();
        codes.push(SystemCode {
            code: text(concept, "code"),
            display: text(concept, "display"),
            designations: concept
                .all("designation")
                .map(|designation| text(designation, "value"))
                .collect(),
            parents: parent.map(str::to_owned).into_iter().collect(),
            properties,
            aliased: Vec::new(),
        });
        flatten(concept, concept.text_of("code"), codes);
    }
}
