//! HL7's snapshot cases, compared on structure.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use fhirgen::Generator;
use fhirgen::internal::{Tree, decode};
use serde::Deserialize;

use crate::{Case, parallel};

#[derive(Deserialize)]
struct Entry {
    name: String,
    release: String,
    input: String,
    supporting: Vec<String>,
    expected: Option<String>,
}

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    let folder = corpus.join("hl7-tests/snapshot");
    let entries: Vec<Entry> = serde_json::from_slice(&std::fs::read(folder.join("cases.json"))?)?;
    Ok(parallel(&entries, |entry| {
        Case::new(&entry.name, compare(&folder, entry))
    }))
}

fn compare(folder: &Path, entry: &Entry) -> Result<()> {
    let supporting = entry.supporting.iter().map(|file| folder.join(file));
    let generator = supporting.fold(
        Generator::new().fhir(entry.release.parse()?),
        Generator::with,
    );
    let computed = fhirgen::internal::snapshot(&generator, &folder.join(&entry.input));
    let Some(expected) = &entry.expected else {
        ensure!(computed.is_err(), "the differential should be refused");
        return Ok(());
    };
    let ours = outline(&computed?.0)?;
    let theirs = outline(&decode(&std::fs::read(folder.join(expected))?)?)?;
    if let Some((index, (ours, theirs))) = ours
        .iter()
        .zip(&theirs)
        .enumerate()
        .find(|(_, (ours, theirs))| ours != theirs)
    {
        bail!(
            "element {index}: {} has {:?}, expected {} with {:?}",
            ours.0,
            &ours.1 - &theirs.1,
            theirs.0,
            &theirs.1 - &ours.1
        );
    }
    ensure!(
        ours.len() == theirs.len(),
        "{} elements, expected {}",
        ours.len(),
        theirs.len()
    );
    Ok(())
}

/// Each element's id, and the facts about it that are compared. The expected files pin versions to URLs, which are left aside.
pub fn outline(text: &str) -> Result<Vec<(String, BTreeSet<String>)>> {
    let tree = Tree::parse(text)?;
    let elements = tree
        .child("snapshot")
        .into_iter()
        .flat_map(|snapshot| snapshot.all("element"));
    Ok(elements
        .map(|element| {
            (
                element.text_of("id").unwrap_or_default().to_owned(),
                facts(element),
            )
        })
        .collect())
}

fn facts(element: &Tree) -> BTreeSet<String> {
    let only = |tree: &Tree, names: &[&str]| -> String {
        let parts = names
            .iter()
            .flat_map(|name| tree.all(name))
            .filter(|part| part.text.as_deref() != Some("false"));
        parts
            .map(|part| {
                format!(
                    " {}",
                    part.text
                        .as_deref()
                        .map_or_else(|| whole(part), |text| text.split('|').take(1).collect())
                )
            })
            .collect()
    };
    let fact = |part: &Tree| {
        Some(format!(
            "{}{}",
            part.name,
            match &*part.name {
                "min" | "max" => whole(part),
                "mustSupport" if part.text.as_deref() == Some("true") => String::new(),
                "type" => only(part, &["code", "profile", "targetProfile"]),
                "binding" =>
                    only(part, &["strength", "valueSet", "valueSetUri"])
                        + &part
                            .child("valueSetReference")
                            .map_or_else(String::new, |set| only(set, &["reference"])),
                "slicing" => only(part, &["discriminator", "ordered", "rules"]),
                "constraint" => only(part, &["key"]),
                name if name.starts_with("fixed") || name.starts_with("pattern") => whole(part),
                _ => return None,
            }
        ))
    };
    element.children.iter().filter_map(fact).collect()
}

fn whole(tree: &Tree) -> String {
    let mut children: Vec<_> = tree.children.iter().collect();
    children.sort_by_key(|child| &child.name);
    let children: String = children
        .iter()
        .map(|child| format!("{}{}", child.name, whole(child)))
        .collect();
    format!("({}{children})", tree.text.as_deref().unwrap_or_default())
}
