//! US Core's samples before a judge that we did not write: Medplum's validator.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use test_support::{GUIDES, root, samples, scratch};

use super::Share;
use crate::published::corpus::Guide;
use crate::{Case, parallel, published, workspace};

/// Of the minimal, the must-support and the random fill.
const COUNTS: [usize; 3] = [2, 12, 26];

struct Sample {
    profile: String,
    resource: String,
    /// What it breaks, if it is broken.
    rule: Option<String>,
}

/// A case for each kind of error that Medplum finds in valid samples, and for each kind of rule that the broken ones break.
pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    let (name, input) = GUIDES[1];
    let input = corpus.join("guides").join(input);
    workspace::releases()?;
    workspace::guide(name, "r4", "inputs", &[&input])?;
    workspace::build(&[name.to_owned()])?;
    let guide = Guide::read(input)?;
    let profiles = guide.profiles().map(|(profile, _)| profile);
    let urls = profiles.filter(|profile| profile.text("kind") == "resource");
    let urls = Vec::from_iter(urls.map(|profile| profile.text("url").to_owned()));
    let samples = parallel(&urls, |url| of_profile(name, url));
    let samples: Vec<Sample> = samples
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect();
    let definitions = Vec::from_iter(guide.profiles().map(|(_, text)| text));
    let verdicts = ask(&definitions, &samples)?;

    let mut accepted = Share::default();
    let mut refused = Share::default();
    let mut disagreements: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (sample, errors) in samples.iter().zip(verdicts) {
        let Some(errors) = errors else {
            disagreements.insert(
                format!("loads {}", published::tail(&sample.profile)),
                vec![sample.profile.clone()],
            );
            continue;
        };
        let agrees = errors.is_empty() == sample.rule.is_none();
        match sample.rule {
            Some(_) => refused.add(usize::from(agrees), 1),
            None => accepted.add(usize::from(agrees), 1),
        }
        let shown = format!("{} {}", sample.profile, sample.resource);
        match &sample.rule {
            Some(rule) => disagreements
                .entry(format!("refuses what breaks {rule}"))
                .or_default()
                .extend((!agrees).then_some(shown)),
            None => errors.iter().for_each(|error| {
                disagreements
                    .entry(format!("does not say: {error}"))
                    .or_default()
                    .push(shown.clone())
            }),
        }
    }
    println!("  Medplum accepts {accepted} valid samples, and refuses {refused} broken ones");
    let list = scratch::folder("samples")?.join("medplum.txt");
    let lines = disagreements.iter().flat_map(|(name, samples)| {
        samples
            .iter()
            .map(move |sample| format!("{name}\t{sample}\n"))
    });
    fs::write(&list, lines.collect::<String>())?;
    println!("  each disagreement is in {}", list.display());
    let case = |(name, samples): (String, Vec<String>)| Case {
        name,
        failure: samples
            .iter()
            .min_by_key(|sample| sample.len())
            .map(|shortest| format!("{} times, as in {shortest}", samples.len())),
    };
    Ok(disagreements.into_iter().map(case).collect())
}

fn of_profile(crate_name: &str, url: &str) -> Result<Vec<Sample>> {
    let tool = workspace::tool(crate_name);
    let sample = |resource, rule| Sample {
        profile: url.to_owned(),
        resource,
        rule,
    };
    let valid = samples::valid(&tool, url, COUNTS)?
        .into_iter()
        .map(|line| sample(line, None));
    let broken = samples::broken(&tool, url)?.0.into_iter();
    let broken = broken.map(|broken| sample(broken.resource.to_string(), Some(broken.rule)));
    Ok(valid.chain(broken).collect())
}

/// Medplum's errors for each sample, unless it cannot load the profile.
fn ask(definitions: &[&str], samples: &[Sample]) -> Result<Vec<Option<Vec<String>>>> {
    let folder = scratch::folder("medplum")?;
    for file in ["package.json", "judge.js"] {
        fs::copy(
            root().join("tests/conformance/medplum").join(file),
            folder.join(file),
        )?;
    }
    fs::write(
        folder.join("definitions.json"),
        format!("[{}]", definitions.join(",")),
    )?;
    let line = |sample: &Sample| format!("[{:?},{}]\n", sample.profile, sample.resource);
    fs::write(
        folder.join("samples.ndjson"),
        samples.iter().map(line).collect::<String>(),
    )?;
    let install = ["install", "--silent", "--ignore-scripts", "--omit=dev"];
    scratch::run(Command::new("npm").args(install).current_dir(&folder))?;
    let arguments = ["judge.js", "definitions.json", "samples.ndjson"];
    let output = scratch::run(Command::new("node").args(arguments).current_dir(&folder))?;
    let verdicts = str::from_utf8(&output.stdout)?
        .lines()
        .map(serde_json::from_str);
    let verdicts: Vec<Option<Vec<String>>> = verdicts.collect::<Result<_, _>>()?;
    ensure!(
        verdicts.len() == samples.len(),
        "some samples have no verdict"
    );
    Ok(verdicts)
}
