//! Value sets and code systems inside another definition. Each gets the URL `container#id`.

use fhirgen_runtime::runtime::tree::Tree;

use super::{structure, terminology};
use crate::definition::{CodeSystem, Definition, Identity, ValueSet};

pub fn terminology<'s, 't>(container: &'s Tree<'t>) -> impl Iterator<Item = &'s Tree<'t>> {
    let is_wanted = |resource: &&Tree| {
        matches!(
            resource.text_of("resourceType"),
            Some("ValueSet" | "CodeSystem")
        )
    };
    container.all("contained").filter(is_wanted)
}

/// One that has a URL of its own is there under that one too.
pub fn definitions(tree: &Tree, container: &Identity) -> Vec<Definition> {
    let mut definitions = Vec::new();
    for resource in terminology(tree) {
        let local = resource.text_of("id").map(|id| Identity {
            url: format!("{}#{id}", container.url),
            name: format!("{} {id}", container.name),
            title: None,
            ..container.clone()
        });
        for identity in local
            .into_iter()
            .chain(structure::identity(resource, container.source()))
        {
            definitions.push(if resource.text_of("resourceType") == Some("ValueSet") {
                Definition::ValueSet(ValueSet {
                    is_contained: true,
                    ..value_set(resource, container, identity)
                })
            } else {
                Definition::CodeSystem(CodeSystem {
                    is_contained: true,
                    ..terminology::code_system(resource, identity)
                })
            });
        }
    }
    definitions
}

/// Reads a value set whose `#id` references are into `container`.
pub fn value_set(tree: &Tree, container: &Identity, identity: Identity) -> ValueSet {
    let mut set = terminology::value_set(tree, identity);
    let selections = set.include.iter_mut().chain(&mut set.exclude);
    for url in selections.flat_map(|selection| &mut selection.value_sets) {
        *url = absolute(url, container);
    }
    set
}

pub fn absolute(reference: &str, container: &Identity) -> String {
    match &container.version {
        _ if !reference.starts_with('#') => reference.to_owned(),
        Some(version) => format!("{}{reference}|{version}", container.url),
        None => format!("{}{reference}", container.url),
    }
}
