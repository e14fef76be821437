//! Reads ValueSets and CodeSystems of any release.

use std::collections::HashMap;

use fhirgen_runtime::runtime::tree::Tree;

use crate::definition::{CodeSystem, Concept, Filter, Identity, Selection, SystemCode, ValueSet};

pub fn value_set(tree: &Tree, identity: Identity) -> ValueSet {
    let compose = tree.child("compose");
    let selections = |name| {
        compose
            .iter()
            .flat_map(|compose| compose.all(name))
            .map(selection)
            .collect()
    };
    ValueSet {
        identity,
        is_contained: false,
        include: selections("include"),
        exclude: selections("exclude"),
        without_inactive: compose.and_then(|compose| compose.text_of("inactive")) == Some("false"),
        expansion: tree.child("expansion").and_then(expansion),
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

/// A paged, truncated or open-ended expansion cannot say that a code is not in the set.
fn expansion(tree: &Tree) -> Option<Vec<Concept>> {
    let mut entries: Vec<&Tree> = Vec::new();
    let mut pending: Vec<&Tree> = vec![tree];
    while let Some(entry) = pending.pop() {
        entries.extend(entry.child("code").map(|_| entry));
        pending.extend(entry.all("contains").collect::<Vec<_>>().into_iter().rev());
    }
    let is_flag = |part: &Tree| {
        let name = part
            .text_of("url")
            .or(part.text_of("name"))
            .unwrap_or_default();
        ["toocostly", "unclosed", "limitedExpansion"]
            .iter()
            .any(|flag| name.ends_with(flag))
            && part.text_of("valueBoolean") != Some("false")
    };
    let is_partial = tree.text_of("total").is_some_and(|total| {
        total
            .parse()
            .is_ok_and(|total: usize| total > entries.len())
    }) || tree.text_of("offset").is_some_and(|offset| offset != "0")
        || tree
            .all("extension")
            .chain(tree.all("parameter"))
            .any(is_flag);
    let selectable = entries
        .iter()
        .filter(|entry| entry.text_of("abstract") != Some("true"));
    let concepts = selectable.map(|entry| Concept {
        system: text(entry, "system"),
        code: text(entry, "code"),
        display: text(entry, "display"),
    });
    (!is_partial && !entries.is_empty()).then(|| concepts.collect())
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
            parents: parent.map(str::to_owned).into_iter().collect(),
            properties,
            aliased: Vec::new(),
        });
        flatten(concept, concept.text_of("code"), codes);
    }
}
