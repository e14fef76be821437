//! Looks for instances that a change makes invalid. It builds the `fhir` tool of both versions, since
//! only that can say what each accepts: the old one's samples and the new one's broken instances are tried on both.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde::Deserialize;
use serde_json::value::RawValue;

use super::diff::{Difference, Evidence, Section};
use crate::Generator;
use crate::diagnostic::{Diagnostic, Result};

/// How many of each fill are tried.
const SAMPLES: [(&str, &str); 3] = [("minimal", "3"), ("must-support", "8"), ("random", "40")];

pub fn add_evidence(sections: &mut [Section], old: &Generator, new: &Generator) -> Result<()> {
    let is_wanted = |section: &&mut Section| {
        section.resource_profile.is_some()
            && section
                .differences
                .iter()
                .any(|difference| difference.breaks_data())
    };
    let wanted = Vec::from_iter(sections.iter_mut().filter(is_wanted));
    if wanted.is_empty() {
        return Ok(());
    }
    let folder = tempfile::tempdir()
        .map_err(|error| Diagnostic::io("write to", &std::env::temp_dir(), &error))?;
    let old = Tool::build(old, "old", folder.path())?;
    let new = Tool::build(new, "new", folder.path())?;
    for section in wanted {
        let profile = section.resource_profile.as_deref().unwrap_or_default();
        let victims = victims(&old, &new, profile)?;
        let told = section.differences.clone();
        for difference in section
            .differences
            .iter_mut()
            .filter(|difference| difference.breaks_data())
        {
            difference.evidence = Some(evidence(difference, &told, &victims));
        }
    }
    Ok(())
}

/// An instance that conforms to the old version only.
struct Victim {
    json: String,
    errors: Vec<Issue>,
}

/// Those with the fewest errors come first, and of those the shortest.
fn victims(old: &Tool, new: &Tool, profile: &str) -> Result<Vec<Victim>> {
    let mut lines = Vec::new();
    for (fill, count) in SAMPLES {
        lines.extend(old.lines(&[
            "sample",
            "--profile",
            profile,
            "--fill",
            fill,
            "--count",
            count,
        ])?);
    }
    for line in new.lines(&["sample", "--profile", profile, "--broken"])? {
        let parts: BTreeMap<String, Box<RawValue>> = parse(&line)?;
        lines.extend(
            parts
                .get("resource")
                .map(|resource| resource.get().to_owned()),
        );
    }
    let before = old.errors(profile, &lines)?;
    let after = new.errors(profile, &lines)?;
    let judged = lines.into_iter().zip(before).zip(after);
    let hurt = judged.filter(|((_, before), after)| before.is_empty() && !after.is_empty());
    let mut victims = Vec::from_iter(hurt.map(|((json, _), errors)| Victim { json, errors }));
    victims.sort_by_key(|victim| (victim.errors.len(), victim.json.len()));
    Ok(victims)
}

/// An error goes to the differences whose elements are nearest to its place.
fn evidence(difference: &Difference, all: &[Difference], victims: &[Victim]) -> Evidence {
    let is_its = |issue: &&Issue| {
        let causes = all.iter().filter(|other| other.breaks_data());
        let nearest = causes
            .filter_map(|other| issue.nearness(&other.element))
            .max();
        nearest.is_some() && issue.nearness(&difference.element) == nearest
    };
    let found = victims
        .iter()
        .find_map(|victim| Some((victim, victim.errors.iter().find(is_its)?)));
    found.map_or(Evidence::NotFound, |(victim, issue)| Evidence::Instance {
        json: victim.json.clone(),
        error: format!("{}: {}", issue.expression.concat(), issue.details.text),
    })
}

#[derive(Deserialize)]
struct Outcome {
    issue: Vec<Issue>,
}

#[derive(Deserialize)]
struct Issue {
    severity: String,
    #[serde(default)]
    expression: Vec<String>,
    details: Details,
}

#[derive(Deserialize)]
struct Details {
    text: String,
}

impl Issue {
    /// How many steps the element has, if the issue is at it or inside it, and whether the issue names its slice.
    fn nearness(&self, id: &str) -> Option<(usize, bool)> {
        let path = self.expression.concat();
        let mut places = path
            .split('.')
            .filter(|step| !step.starts_with("ofType("))
            .map(name);
        let is_inside = id
            .split('.')
            .map(name)
            .all(|step| places.next() == Some(step));
        let slice = id.rsplit_once(':').map(|(_, slice)| format!("`{slice}`"));
        let is_named = slice.is_some_and(|slice| self.details.text.contains(&slice));
        is_inside.then(|| (id.split('.').count(), is_named))
    }
}

fn name(step: &str) -> &str {
    step.split(['[', ':']).next().unwrap_or(step)
}

struct Tool {
    program: PathBuf,
    /// The file that it is given instances in.
    input: PathBuf,
}

impl Tool {
    /// The crate stands alone, wherever the manifest has its own take the base types from.
    fn build(generator: &Generator, side: &str, folder: &Path) -> Result<Self> {
        let guides = generator
            .guides
            .iter()
            .flat_map(|(_, guide)| guide.inputs.iter().chain(&guide.with));
        let alone = Generator {
            inputs: generator.inputs.clone(),
            with: generator.with.iter().chain(guides).cloned().collect(),
            only: generator.only.clone(),
            release: generator.release,
            packages: generator.packages.clone(),
            omits_searched: true,
            ..Generator::new().name(format!("diff-{side}")).cli(true)
        };
        let source = folder.join(side);
        alone.generate()?.write(&source)?;
        let target = std::env::var_os("CARGO_TARGET_DIR")
            .map_or_else(|| folder.join("target"), PathBuf::from);
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo
            .args(["install", "--quiet", "--debug", "--no-track", "--path"])
            .arg(&source);
        cargo
            .arg("--root")
            .arg(&source)
            .arg("--target-dir")
            .arg(target);
        cargo
            .env("CARGO_PROFILE_DEV_DEBUG", "0")
            .env("CARGO_INCREMENTAL", "0");
        let output = run(&mut cargo)?;
        if !output.status.success() {
            return Err(failure(
                &format!("cargo cannot build the {side} version's tool"),
                &output,
            ));
        }
        Ok(Self {
            program: source.join("bin/fhir"),
            input: folder.join("instances.ndjson"),
        })
    }

    /// A profile that can have no instance gives none.
    fn lines(&self, arguments: &[&str]) -> Result<Vec<String>> {
        let output = run(Command::new(&self.program).args(arguments))?;
        if !matches!(output.status.code(), Some(0 | 1)) {
            return Err(failure(
                &format!("`fhir {}` fails", arguments.join(" ")),
                &output,
            ));
        }
        Ok(String::from_utf8_lossy(&output.stdout)
            .lines()
            .map(str::to_owned)
            .collect())
    }

    /// Those of each instance.
    fn errors(&self, profile: &str, instances: &[String]) -> Result<Vec<Vec<Issue>>> {
        if instances.is_empty() {
            return Ok(Vec::new());
        }
        std::fs::write(&self.input, instances.join("\n") + "\n")
            .map_err(|error| Diagnostic::io("write", &self.input, &error))?;
        let file = self.input.to_string_lossy();
        let outcomes =
            self.lines(&["check", "--profile", profile, "--format", "outcome", &file])?;
        if outcomes.len() != instances.len() {
            return Err(Diagnostic::usage(format!(
                "`fhir check` did not answer for each instance of {profile}"
            )));
        }
        let errors = |line: &String| {
            let mut issues = parse::<Outcome>(line)?.issue;
            issues.retain(|issue| matches!(issue.severity.as_str(), "error" | "fatal"));
            Ok(issues)
        };
        outcomes.iter().map(errors).collect()
    }
}

fn run(command: &mut Command) -> Result<Output> {
    let program = PathBuf::from(command.get_program());
    command
        .output()
        .map_err(|error| Diagnostic::io("run", &program, &error))
}

fn failure(message: &str, output: &Output) -> Diagnostic {
    Diagnostic::usage(message).note(String::from_utf8_lossy(&output.stderr))
}

fn parse<'t, T: Deserialize<'t>>(line: &'t str) -> Result<T> {
    serde_json::from_str(line).map_err(|error| {
        Diagnostic::usage(format!("the `fhir` tool's answer cannot be read: {error}"))
    })
}
