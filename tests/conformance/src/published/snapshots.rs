//! Compares each published snapshot with the one that its differential gives here.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::Result;
use fhirgen::Generator;
use test_support::scratch;

use super::corpus::{Guide, Input};
use super::{generated, home, project, tail};
use crate::snapshot::outline;
use crate::{Case, parallel};

/// A case for each snapshot that is the same, and one for each difference.
pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for of_guide in parallel(generated(corpus)?, |(guide, _)| compare(guide)) {
        cases.extend(of_guide?);
    }
    let line = |case: &Case| Some(format!("{}: {}\n", case.name, case.failure.as_ref()?));
    let list = scratch::folder("published")?.join("differences.txt");
    fs::write(&list, cases.iter().filter_map(line).collect::<String>())?;
    println!("  each difference is listed in {}", list.display());
    Ok(cases)
}

fn compare(guide: &Guide) -> Result<Vec<Case>> {
    let mut computed = fhirgen::internal::snapshots(&generator(guide)?)?;
    let mut cases = Vec::new();
    let mut count = 0;
    for (profile, text) in guide.profiles() {
        let theirs = outline(text)?;
        if theirs.is_empty() {
            continue;
        }
        count += 1;
        let name = format!("{} {}", guide.label(), tail(profile.text("url")));
        let differences = match computed.remove(profile.text("url")) {
            Some(Ok(json)) => differences(outline(&json)?, theirs),
            Some(Err(error)) => vec![("has none here".to_owned(), error.to_string())],
            None => vec![("has no differential".to_owned(), String::new())],
        };
        if differences.is_empty() {
            cases.push(Case::new(&name, Ok(())));
        }
        cases.extend(differences.into_iter().map(|(what, detail)| Case {
            name: format!("{name} {what}"),
            failure: Some(detail),
        }));
    }
    let same = cases.iter().filter(|case| case.failure.is_none()).count();
    println!(
        "  {}: {same} of {count} snapshots are the same",
        guide.label()
    );
    Ok(cases)
}

/// On the packages that the guide's generation has locked.
fn generator(guide: &Guide) -> Result<Generator> {
    let cache = home()?.join(".fhir/packages");
    let input = match guide.input {
        Input::Package { .. } => cache.join(guide.argument()),
        Input::Path => guide.path.clone(),
    };
    let lock: toml::Table = fs::read_to_string(project(guide)?.join("fhirgen.lock"))
        .unwrap_or_default()
        .parse()?;
    let locked = lock
        .get("package")
        .and_then(toml::Value::as_array)
        .into_iter()
        .flatten();
    let folders = locked.filter_map(|entry| {
        Some(cache.join(format!(
            "{}#{}",
            entry["name"].as_str()?,
            entry["version"].as_str()?
        )))
    });
    let generator = Generator::new().offline(true).locked(true).input(&input);
    Ok(folders
        .filter(|folder| *folder != input)
        .fold(generator, Generator::with))
}

type Outline = Vec<(String, BTreeSet<String>)>;

/// What differs, and how. An element that one side lacks stands for all inside it, and for its siblings.
fn differences(ours: Outline, theirs: Outline) -> Vec<(String, String)> {
    let [ours, theirs] = [ours, theirs].map(BTreeMap::from_iter);
    let mut found = Vec::new();
    for (side, other, verb) in [(&ours, &theirs, "adds"), (&theirs, &ours, "lacks")] {
        let mut by_parent: BTreeMap<String, Vec<&str>> = BTreeMap::new();
        for id in side.keys().filter(|id| !other.contains_key(*id)) {
            let (parent, step) = id.rsplit_once('.').unwrap_or_default();
            if other.contains_key(parent) {
                let what = match step.split_once(':') {
                    Some((name, _)) => format!("{verb} slices of {parent}.{name}"),
                    None => format!("{verb} children of {parent}"),
                };
                by_parent.entry(what).or_default().push(step);
            }
        }
        found.extend(
            by_parent
                .into_iter()
                .map(|(what, steps)| (what, steps.join(", "))),
        );
    }
    for (id, ours, theirs) in ours
        .iter()
        .filter_map(|(id, facts)| Some((id, facts, theirs.get(id)?)))
    {
        let property = |fact: &String| {
            fact.split(|c: char| !c.is_ascii_alphanumeric())
                .next()
                .unwrap_or_default()
                .to_owned()
        };
        for name in BTreeSet::from_iter(ours.symmetric_difference(theirs).map(property)) {
            let only = |side: &BTreeSet<String>, other| {
                let facts = side.difference(other).filter(|fact| property(fact) == name);
                facts.cloned().collect::<Vec<_>>()
            };
            let detail = format!(
                "ours {:?}, published {:?}",
                only(ours, theirs),
                only(theirs, ours)
            );
            found.push((format!("differs in {name} at {id}"), detail));
        }
    }
    found
}
