//! What must hold for all that `fhir sample` prints, judged by the tool's other commands.

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::json::Json;
use crate::tool::{Tool, summary};

/// A line of `--broken`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Broken {
    pub rule: String,
    pub path: String,
    pub resource: Box<RawValue>,
}

/// So many instances of each fill: minimal, must-support and random.
pub fn valid(tool: &Tool, profile: &str, counts: [usize; 3]) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for (fill, count) in ["minimal", "must-support", "random"]
        .into_iter()
        .zip(counts)
    {
        let sampled = tool.sample(profile, &["--fill", fill, "--count", &count.to_string()])?;
        ensure!(
            sampled.code == Some(0) && sampled.lines.len() == count,
            "{fill}: {}",
            sampled.notes
        );
        lines.extend(sampled.lines);
    }
    Ok(lines)
}

/// Each passes, reads as the profile's type, and comes back equal through JSON, and through XML unless it
/// is of a logical model that has no such form.
pub fn come_back(tool: &Tool, profile: &str, lines: &[String]) -> Result<()> {
    let all = lines.join("\n");
    let verdicts = tool.errors(Some(profile), &all)?;
    let convert = |to, text: &str| tool.convert(&["--profile", profile, "--to", to], text);
    let written = convert("json", &all)?;
    ensure!(
        verdicts.len() == lines.len() && written.lines().count() == lines.len(),
        "some lines are lost"
    );
    for ((line, faults), json) in lines.iter().zip(verdicts).zip(written.lines()) {
        ensure!(faults.is_empty(), "{line}{}", summary(&faults));
        let sample = Json::parse(line)?;
        let by_xml = match convert("xml", line) {
            Err(error) if error.to_string().contains("has no XML form; use JSON") => None,
            xml => Some(convert("json", &xml?)?),
        };
        for (way, text) in [("JSON", json)]
            .into_iter()
            .chain(by_xml.as_deref().map(|text| ("XML", text)))
        {
            if let Some(path) = sample.difference(&Json::parse(text)?, way == "XML") {
                bail!("by way of {way} it differs at {path}: {line}");
            }
        }
    }
    Ok(())
}

/// The instances, and what the tool says on standard error.
pub fn broken(tool: &Tool, profile: &str) -> Result<(Vec<Broken>, String)> {
    let sampled = tool.sample(profile, &["--broken"])?;
    ensure!(sampled.code == Some(0), "{}", sampled.notes);
    let lines = sampled.lines.iter().map(|line| serde_json::from_str(line));
    Ok((lines.collect::<Result<_, _>>()?, sampled.notes))
}

/// Each is refused for its rule, at its path. Gives how many have no other error.
pub fn are_refused(tool: &Tool, profile: &str, broken: &[Broken]) -> Result<usize> {
    let all: String = broken
        .iter()
        .flat_map(|one| [one.resource.get(), "\n"])
        .collect();
    let verdicts = tool.errors(Some(profile), all)?;
    let mut alone = 0;
    for (
        index,
        Broken {
            rule,
            path,
            resource,
        },
    ) in broken.iter().enumerate()
    {
        let faults = verdicts.get(index).context("a line has no outcome")?;
        let is_named = faults
            .iter()
            .any(|fault| fault.key == *rule && fault.path == *path);
        ensure!(
            is_named,
            "it is not refused for {rule} at {path}: {resource}{}",
            summary(faults)
        );
        alone += usize::from(faults.len() == 1);
    }
    Ok(alone)
}
