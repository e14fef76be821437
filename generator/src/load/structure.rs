//! Reads a StructureDefinition of any release.

use fhirgen_runtime::runtime::tree::Tree;

use super::parts::{coded, extension_values};
use super::positions::Positions;
use super::{element, errata, form};
use crate::definition::{
    CORE_PREFIX, Context, ElementDefinition, Identity, Outside, Structure, StructureKind,
    Unobserved,
};
use crate::diagnostic::{Diagnostic, Result};

pub fn read(tree: &Tree, positions: &Positions, file: &str) -> Result<Structure> {
    let missing = |name: &str| {
        Diagnostic::new("this required element is missing")
            .on(&format!("StructureDefinition.{name}"))
    };
    let identity = identity(tree, file).ok_or_else(|| missing("url"))?;
    let elements = |view: &str| elements(tree.child(view), positions, file);
    let differential = elements("differential")?;
    let snapshot = elements("snapshot")?;
    let kinds = [
        ("primitive-type", StructureKind::Primitive),
        ("complex-type", StructureKind::Complex),
        ("resource", StructureKind::Resource),
        ("logical", StructureKind::Logical),
    ];
    let kind = coded(tree, "kind", &kinds)
        .map_err(|error| error.on("StructureDefinition.kind"))?
        .unwrap_or(StructureKind::Resource);
    let root = differential
        .iter()
        .chain(&snapshot)
        .find_map(|element| element.path.split('.').next());
    // A logical model's type is a URL, and its paths start with a name of their own.
    let type_name = if kind == StructureKind::Logical {
        root.unwrap_or_default().to_owned()
    } else {
        let stated = tree.text_of("type").or(root);
        stated.ok_or_else(|| missing("type"))?.to_owned()
    };
    let derivation = coded(
        tree,
        "derivation",
        &[("constraint", true), ("specialization", false)],
    )
    .map_err(|error| error.on("StructureDefinition.derivation"))?;
    // Whatever it says, a definition of the very type that it builds on can only constrain it.
    let derives_from_its_type = tree
        .text_of("baseDefinition")
        .and_then(|url| url.strip_prefix(CORE_PREFIX))
        == Some(&type_name);
    let is_own_model = kind == StructureKind::Logical && derivation == Some(false);
    let is_constraint = (derives_from_its_type && !is_own_model)
        || derivation.unwrap_or_else(|| {
            kind != StructureKind::Logical
                && identity.url.strip_prefix(CORE_PREFIX) != Some(&type_name)
        });
    let mut structure = Structure {
        identity,
        kind,
        is_abstract: tree.text_of("abstract") == Some("true"),
        is_constraint,
        type_name,
        base: tree.text_of("baseDefinition").map(str::to_owned),
        // The second is the older name of the first.
        modifiers: modifiers(tree),
        imposes: [
            "structuredefinition-imposeProfile",
            "structuredefinition-dependencies",
        ]
        .into_iter()
        .flat_map(|name| extension_values(tree, name))
        .map(str::to_owned)
        .collect(),
        contexts: tree
            .all("context")
            .flat_map(|context| contexts(context, tree.text_of("contextType")))
            .collect(),
        context_invariants: tree
            .all("contextInvariant")
            .filter_map(|invariant| invariant.text.as_deref())
            .map(str::to_owned)
            .collect(),
        differential,
        snapshot,
        outside: Box::new(Outside {
            type_code: tree.text_of("type").map(str::to_owned),
            description: Unobserved(tree.text_of("description").map(str::to_owned)),
            form: form::read(tree),
            is_additional: extension_values(tree, "additional-resource")
                .any(|value| value == "true"),
        }),
    };
    if structure.is_constraint
        && structure.kind != StructureKind::Logical
        && structure.base.is_none()
        && structure.snapshot.is_empty()
    {
        return Err(missing("baseDefinition"));
    }
    mark_core_invariants(&mut structure);
    link_contained(&mut structure);
    errata::correct(&mut structure);
    Ok(structure)
}

/// Whatever its `source` says, what a differential states is the author's own.
fn mark_core_invariants(structure: &mut Structure) {
    let mut stated = Vec::new();
    for invariant in structure
        .differential
        .iter_mut()
        .flat_map(|element| &mut element.invariants)
    {
        invariant.is_from_core = false;
        stated.push(invariant.key.clone());
    }
    let is_core_type = !structure.is_constraint && structure.identity.url.starts_with(CORE_PREFIX);
    for invariant in structure
        .snapshot
        .iter_mut()
        .flat_map(|element| &mut element.invariants)
    {
        invariant.is_from_core =
            is_core_type || (invariant.is_from_core && !stated.contains(&invariant.key));
    }
}

/// `#id` names a value set inside this definition, also where another definition inherits it.
fn link_contained(structure: &mut Structure) {
    let elements = structure
        .differential
        .iter_mut()
        .chain(&mut structure.snapshot);
    for binding in elements.filter_map(|element| element.binding.as_mut()) {
        for url in binding.urls_mut() {
            *url = super::contained::absolute(url, &structure.identity);
        }
    }
}

pub fn identity(tree: &Tree, file: &str) -> Option<Identity> {
    let url = tree.text_of("url").filter(|url| !url.is_empty())?;
    let name = tree
        .text_of("name")
        .or(tree.text_of("id"))
        .or(url.rsplit(['/', ':']).next())?;
    let owned = |name| tree.text_of(name).map(str::to_owned);
    Some(Identity {
        url: url.to_owned(),
        name: name.to_owned(),
        version: owned("version"),
        title: owned("title"),
        file: Unobserved(Some(file.to_owned())),
    })
}

fn elements(
    view: Option<&Tree>,
    positions: &Positions,
    file: &str,
) -> Result<Vec<ElementDefinition>> {
    let read = |tree: &Tree| {
        let position = positions.at(tree.offset);
        let place = |diagnostic: Diagnostic| {
            diagnostic
                .on(tree
                    .text_of("id")
                    .or(tree.text_of("path"))
                    .unwrap_or("element"))
                .at(position)
                .in_file(file)
        };

        Ok(ElementDefinition {
            position: Unobserved(position),
            ..element::read(tree).map_err(place)?
        })
    };
    let trees = view.iter().flat_map(|view| view.all("element"));
    trees.map(read).collect()
}

/// STU3 has one type for all contexts, and later releases one for each.
fn contexts(tree: &Tree, shared_type: Option<&str>) -> Vec<Context> {
    let Some(expression) = tree.text_of("expression").or(tree.text.as_deref()) else {
        return Vec::new();
    };
    match tree.text_of("type").or(shared_type) {
        Some("fhirpath") => vec![Context::FhirPath(expression.into())],
        Some("extension") => vec![Context::Extension(expression.into())],
        _ => expression
            .split(',')
            .map(|path| Context::Element(path.trim().into()))
            .collect(),
    }
}

/// The URLs of a definition's own modifier extensions.
pub fn modifiers(tree: &Tree) -> Vec<String> {
    let urls = tree
        .all("modifierExtension")
        .filter_map(|extension| extension.text_of("url"));
    urls.map(str::to_owned).collect()
}
