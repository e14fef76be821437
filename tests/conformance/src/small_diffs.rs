//! A small change to a guide is a small change to its generated code.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use fhirgen::internal::{self, Entry};
use fhirgen::{Generator, Release};
use test_support::json::Json;
use test_support::{GUIDES, scratch};

use crate::guides::resources;
use crate::{Case, parallel, workspace};

const MAX_LINES: usize = 24;
/// Each sample is a whole generation.
const SAMPLES: usize = 12;

type Files = BTreeMap<String, String>;

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    workspace::releases()?;
    let mut cases = Vec::new();
    for (guide, input) in GUIDES {
        let mut sources = resources(&corpus.join("guides").join(input), &workspace::tool("r4"))?;
        sources.retain(|_, text| text.contains("\"url\""));
        let before = generate(guide, &sources)?;
        let parsed: Vec<(&String, Json)> = sources
            .iter()
            .map(|(name, text)| Ok((name, Json::parse(text)?)))
            .collect::<Result<_>>()?;
        let accounts = internal::accounts(&generator(guide, &sources)?)?;
        let edits: Vec<_> = parsed
            .iter()
            .flat_map(|(name, definition)| {
                let account = accounts
                    .get(definition.text("url"))
                    .map_or(&[][..], Vec::as_slice);
                required_one_by_one(definition, account)
                    .map(move |(id, edited)| (*name, id, edited))
            })
            .collect();
        let edits: Vec<_> = edits
            .iter()
            .step_by(edits.len() / SAMPLES)
            .enumerate()
            .collect();
        let outcomes = parallel(&edits, |(index, (name, id, edited))| {
            let mut sources = sources.clone();
            sources.insert((*name).clone(), edited.to_string());
            let folder = format!("{guide}-{index}");
            let outcome =
                generate(&folder, &sources).and_then(|after| is_small(&folder, &before, &after));
            (format!("{guide}: {name} requires {id}"), outcome)
        });
        let mut not_compared = 0;
        for (name, outcome) in outcomes {
            match outcome {
                Ok(Comparison::OtherTypes) => {
                    not_compared += 1;
                    println!("  not compared, since it adds or removes a type: {name}")
                }
                outcome => cases.push(Case::new(name, outcome.map(drop))),
            }
        }

        println!(
            "  {guide}: {not_compared} of {} edits were not compared",
            edits.len()
        );

        let is_leaf = |definition: &Json| {
            definition.text("kind") == "resource"
                && sources
                    .values()
                    .filter(|text| {
                        text.contains(&format!("{}\"", definition.text("url")))
                            && text.contains("\"baseDefinition\"")
                    })
                    .count()
                    == 1
        };
        for (name, _) in parsed
            .iter()
            .filter(|(_, definition)| is_leaf(definition))
            .step_by(5)
            .take(2)
        {
            let without = generate(
                guide,
                &sources
                    .clone()
                    .into_iter()
                    .filter(|(other, _)| other != *name)
                    .collect(),
            )?;
            let changed = without.iter().find(|(path, text)| {
                !is_kept(path, text, before.get(*path).map_or("", String::as_str))
            });
            cases.push(Case {
                name: format!("{guide}: adding {name}"),
                failure: changed.map(|(path, _)| format!("{path} changes")),
            });
        }
    }
    Ok(cases)
}

/// A definition with one optional element made required, for each that its differential has.
fn required_one_by_one(
    definition: &Json,
    account: &[Entry],
) -> impl Iterator<Item = (String, Json)> {
    let elements: Vec<Json> = definition
        .all("differential")
        .flat_map(|view| view.all("element"))
        .cloned()
        .collect();
    let is_optional = |element: &Json| {
        let says_so = |entry: &Entry| {
            entry.element == element.text("id")
                && entry.name == "cardinality"
                && entry.text.starts_with("0..")
                && entry.text != "0..0"
        };
        account.iter().any(says_so)
            && element.text("id").contains('.')
            && !element.text("id").contains("[x]")
            && !element.text("id").ends_with(".url")
    };
    let places: Vec<usize> = (0..elements.len())
        .filter(|&index| is_optional(&elements[index]))
        .collect();
    places.into_iter().map(move |index| {
        let mut edited = definition.clone();
        let mut elements = elements.clone();
        elements[index].set("min", Some(Json::Bare("1".into())));
        let id = elements[index].text("id").to_owned();
        edited.set(
            "differential",
            Some(Json::Object(
                [("element".to_owned(), Json::Array(elements))].into(),
            )),
        );
        (id, edited)
    })
}

fn generator(name: &str, sources: &Files) -> Result<Generator> {
    let folder = scratch::fresh(&format!("small-diffs/{name}"))?;
    sources
        .iter()
        .try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
    Ok(Generator::new()
        .fhir(Release::R4)
        .offline(true)
        .input(folder))
}

fn generate(name: &str, sources: &Files) -> Result<Files> {
    let output = generator(name, sources)?.generate()?;
    Ok(output
        .files()
        .filter(|(path, _)| path.matches('/').count() == 1)
        .map(|(path, text)| (path.to_owned(), text.to_owned()))
        .collect())
}

enum Comparison {
    Small,
    /// A whole type is more than a few lines. Such an edit is named, and counts as no case.
    OtherTypes,
}

fn is_small(name: &str, before: &Files, after: &Files) -> Result<Comparison> {
    let folder = scratch::fresh(&format!("small-diffs/{name}"))?;
    let types = |files: &Files| {
        files
            .values()
            .map(|text| text.matches("\npub struct ").count() + text.matches("\npub enum ").count())
            .sum::<usize>()
    };
    if types(before) != types(after) {
        return Ok(Comparison::OtherTypes);
    }
    ensure!(before != after, "no file changes");
    for (path, new) in after
        .iter()
        .filter(|(path, new)| before.get(*path) != Some(new))
    {
        fs::write(
            folder.join("old"),
            before.get(path).map_or("", String::as_str),
        )?;
        fs::write(folder.join("new"), new)?;
        let diff = String::from_utf8(
            Command::new("git")
                .args(["diff", "--no-index", "--minimal", "-U0", "old", "new"])
                .current_dir(&folder)
                .output()?
                .stdout,
        )?;
        let count = diff
            .lines()
            .skip(4)
            .filter(|line| line.starts_with(['+', '-']))
            .count();
        ensure!(
            (1..=MAX_LINES).contains(&count),
            "{count} lines change in {path}:\n{diff}"
        );
    }
    Ok(Comparison::Small)
}

/// A profile's file stays as it is; a shared file keeps all of its public lines.
fn is_kept(path: &str, old: &str, new: &str) -> bool {
    match path {
        "src/checks.rs" | "src/value_sets.rs" => old
            .lines()
            .filter(|line| line.trim_start().starts_with("url: "))
            .all(|line| new.contains(line)),
        "src/lib.rs" | "src/codes.rs" => old
            .lines()
            .filter(|line| line.starts_with("pub "))
            .all(|line| new.contains(line)),
        _ => old == new,
    }
}
