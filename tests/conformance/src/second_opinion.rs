//! R4's invariants as compiled, beside npm's `fhirpath` evaluating the same expressions.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use test_support::json::Json;
use test_support::{file_name, packages, root, scratch};

use crate::Case;
use crate::workspace;

#[derive(Serialize)]
struct Invariant {
    /// The element that declares it.
    id: String,
    key: String,
    expression: String,
}

#[derive(Deserialize)]
struct Opinion<'t> {
    name: String,
    #[serde(borrow)]
    resource: &'t RawValue,
    /// Key, id, path, and whether it holds there.
    verdicts: Vec<(String, String, String, Option<bool>)>,
}

pub fn run(_: &Path) -> Result<Vec<Case>> {
    workspace::releases()?;
    let folder = scratch::folder("second-opinion")?;
    let invariants = invariants()?;
    for file in ["package.json", "opinion.js"] {
        fs::copy(
            root().join("tests/conformance/second-opinion").join(file),
            folder.join(file),
        )?;
    }
    fs::write(
        folder.join("invariants.json"),
        serde_json::to_string(&invariants)?,
    )?;
    scratch::run(
        Command::new("npm")
            .args(["install", "--silent", "--ignore-scripts"])
            .current_dir(&folder),
    )?;
    let lines = folder.join("opinions.ndjson");
    let mut node = Command::new("node");
    node.args(["opinion.js", "invariants.json"])
        .arg(packages::folder(packages::R4_EXAMPLES)?)
        .current_dir(&folder);
    scratch::run(node.stdout(fs::File::create(&lines)?))?;
    let lines = fs::read_to_string(lines)?;
    let opinions = lines
        .lines()
        .map(serde_json::from_str)
        .collect::<Result<Vec<Opinion>, _>>()?;
    let resources: String = opinions
        .iter()
        .flat_map(|opinion| [opinion.resource.get(), "\n"])
        .collect();
    let reports = workspace::tool("r4").issues(None, resources)?;
    ensure!(
        reports.len() == opinions.len(),
        "some resources have no outcome"
    );

    let mut seen = BTreeSet::new();
    let mut differences = BTreeMap::new();
    let mut compared = 0;
    for (opinion, issues) in opinions.iter().zip(&reports) {
        for (key, id, path, theirs) in &opinion.verdicts {
            let issue = issues
                .iter()
                .find(|(_, fault)| fault.key == *key && fault.path == *path);
            if issue.is_some_and(|(severity, _)| severity == "information") {
                continue;
            }
            seen.insert((id, key, issue.is_none()));
            compared += usize::from(theirs.is_some());
            if theirs.is_some_and(|holds| holds != issue.is_none()) {
                let resource = opinion.resource.get();
                let text = format!(
                    "fhirpath says {theirs:?} at {path} in {}: {issue:?} {resource}",
                    opinion.name
                );
                differences
                    .entry((id, key))
                    .and_modify(|old: &mut String| {
                        if text.len() < old.len() {
                            old.clone_from(&text)
                        }
                    })
                    .or_insert(text);
            }
        }
    }
    let one_sided: Vec<&str> = invariants
        .iter()
        .filter(|invariant| {
            ![true, false]
                .iter()
                .all(|&holds| seen.contains(&(&invariant.id, &invariant.key, holds)))
        })
        .map(|invariant| invariant.key.as_str())
        .collect();
    let both = invariants.len() - one_sided.len();
    println!(
        "  {compared} results compared on {} resources",
        opinions.len()
    );
    println!(
        "  {both} of {} invariants seen both true and false; not {}",
        invariants.len(),
        one_sided.join(" ")
    );
    let mut cases = vec![Case {
        name: "coverage".into(),
        failure: (both * 10 < invariants.len() * 9).then(|| "below 90%".into()),
    }];
    cases.extend(invariants.iter().map(|invariant| Case {
        name: format!("{} {}", invariant.id, invariant.key),
        failure: differences.remove(&(&invariant.id, &invariant.key)),
    }));
    Ok(cases)
}

/// The invariants of R4's base types, with the errata applied.
fn invariants() -> Result<Vec<Invariant>> {
    let mut invariants = Vec::new();
    for file in packages::resources(packages::R4_EXAMPLES)?
        .iter()
        .filter(|file| file_name(file).starts_with("StructureDefinition-"))
    {
        let definition = Json::parse(&fs::read_to_string(file)?)?;
        let is_type =
            definition.text("derivation") != "constraint" && definition.text("kind") != "logical";
        let elements: Vec<&Json> = definition
            .all("differential")
            .filter(|_| is_type)
            .flat_map(|view| view.all("element"))
            .collect();
        for (element, constraint) in elements.iter().flat_map(|element| {
            element
                .all("constraint")
                .map(move |constraint| (element, constraint))
        }) {
            let expression =
                fhirgen::internal::corrected(constraint.text("key"), constraint.text("expression"))
                    .context("an invariant has no expression")?;
            invariants.push(Invariant {
                id: element.text("path").into(),
                key: constraint.text("key").into(),
                expression,
            });
        }
    }
    Ok(invariants)
}
