//! Puts what `diff` calls safe to the test, over seeded edits of the three guides. The old version's samples
//! go through the new version's validation, and rustdoc's view of the two crates is compared.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use fhirgen::internal::{self, Callers, Section};
use test_support::api::rustdoc::{self, Crate};
use test_support::api::surface;
use test_support::json::Json;
use test_support::tool::summary;
use test_support::{GUIDES, root, samples, scratch};

use crate::edits::{Edit, Guide, generator, text};
use crate::{Case, Part, parallel, workspace};

const ROUNDS: [u64; 4] = [0, 1, 2, 3];
/// More would leave few profiles that are called safe.
const MOST_EDITS: usize = 48;
/// Of the minimal, the must-support and the random fill.
const COUNTS: [usize; 3] = [1, 3, 20];

/// One version of a guide, built.
struct Built {
    name: String,
    api: Crate,
}

pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    workspace::releases()?;
    let guides = match part {
        Part::Whole => GUIDES.to_vec(),
        Part::Quarter(seed) => vec![GUIDES[seed as usize % GUIDES.len()]],
    };
    let mut cases = Vec::new();
    if part.takes("instances") {
        cases.push(Case::new("diff shows instances", instances()));
    }
    for guide in guides {
        let guide = Guide::read(corpus, guide)?;
        let unedited = guide.write("old", &[])?;
        let old = build(&format!("{}-old", guide.name), &unedited)?;
        let samples = samples_of(&guide, &old);
        for round in part.of_four(ROUNDS) {
            let (edits, sections) = edit(&guide, &unedited, round)?;
            let edited = guide.write("new", &Vec::from_iter(&edits))?;
            let new = build(&format!("{}-new", guide.name), &edited)?;
            let label = format!("{} round {round}", guide.name);
            println!("  {label}: {} edits", edits.len());
            cases.extend(for_data(&label, &sections, &samples, &new)?);
            cases.push(for_callers(&label, &sections, &old, &new));
        }
    }
    Ok(cases)
}

/// The manual's example makes `birthDate` required, and takes a code out of a value set.
fn instances() -> Result<()> {
    let pair = ["old", "new"].map(|side| Some(generator(&root().join("tests/review").join(side))));
    let report = internal::report(&internal::diff(&[pair], true)?.0, false);
    let shown = Vec::from_iter(
        report
            .lines()
            .filter_map(|line| line.strip_prefix("    valid before: ")),
    );
    let [of_gender, of_birth] = shown[..] else {
        bail!("two instances are expected:\n{report}");
    };
    let is_right = Json::parse(of_gender)?.text("gender") == "unknown"
        && Json::parse(of_birth)?.text("birthDate").is_empty();
    ensure!(
        is_right && report.contains("now: Patient.birthDate"),
        "{report}"
    );
    Ok(())
}

fn build(name: &str, input: &Path) -> Result<Built> {
    workspace::guide(name, "r4", "inputs", &[input])?;
    workspace::build(&[name.to_owned()])?;
    let mut document = scratch::plain_cargo(&workspace::folder()?)?;
    document.args(["doc", "--quiet", "--lib", "--no-deps", "--package", name]);
    document
        .env("RUSTDOCFLAGS", rustdoc::FLAGS.join(" "))
        .envs([rustdoc::UNSTABLE]);
    // Other flags would have cargo check the base types anew for the other suites.
    let target = scratch::folder("verdicts")?;
    scratch::run(document.env("CARGO_TARGET_DIR", &target))?;
    Ok(Built {
        name: name.to_owned(),
        api: Crate::read(&target.join(format!("doc/{}.json", name.replace('-', "_"))))?,
    })
}

/// By URL, for each resource profile that has any.
fn samples_of(guide: &Guide, old: &Built) -> BTreeMap<String, String> {
    let profiles = guide
        .files
        .values()
        .filter(|file| text(file, "kind") == "resource");
    let urls = Vec::from_iter(profiles.map(|profile| text(profile, "url")));
    let sampled = parallel(&urls, |url| {
        let lines = samples::valid(&workspace::tool(&old.name), url, COUNTS).ok()?;
        Some(((*url).to_owned(), lines.join("\n")))
    });
    sampled.into_iter().flatten().collect()
}

/// One edit in each of half the files, with the kinds taking turns. One that breaks a profile is left out.
fn edit(guide: &Guide, unedited: &Path, round: u64) -> Result<(Vec<Edit>, Vec<Section>)> {
    let mut waiting = guide.edits(round)?;
    let wanted = BTreeSet::from_iter(waiting.iter().map(|edit| &edit.file)).len() / 2;
    let wanted = wanted.min(MOST_EDITS);
    let mut edits: Vec<Edit> = Vec::new();
    while edits.len() < wanted && !waiting.is_empty() {
        let turns = |edit: &&Edit| edits.iter().filter(|other| other.kind == edit.kind).count();
        let next = waiting.iter().min_by_key(turns).cloned();
        waiting.retain(|edit| next.as_ref().is_some_and(|next| next.file != edit.file));
        edits.extend(next);
    }
    loop {
        let edited = guide.write("new", &Vec::from_iter(&edits))?;
        let error = match internal::diff(
            &[[unedited, &edited].map(|folder| Some(generator(folder)))],
            false,
        ) {
            Ok((sections, _)) => return Ok((edits, sections)),
            Err(error) => error,
        };
        let file = error.file().and_then(|file| file.rsplit('/').next());
        let lineage = std::iter::successors(file, |file| {
            let base = text(guide.files.get(*file)?, "baseDefinition");
            guide
                .files
                .iter()
                .find(|(_, other)| text(other, "url") == base)
                .map(|(name, _)| name.as_str())
        });
        // Else it is the fault of an extension that the profile uses.
        let of_lineage = lineage
            .filter_map(|file| edits.iter().position(|edit| edit.file == file))
            .next();
        let culprit = of_lineage.or_else(|| {
            edits
                .iter()
                .position(|edit| text(&edit.edited, "kind") == "complex-type")
        });
        edits.remove(culprit.ok_or(error)?);
    }
}

/// What is said of targets, or of a code system, excuses only the errors that are about those.
fn for_data(
    label: &str,
    sections: &[Section],
    samples: &BTreeMap<String, String>,
    new: &Built,
) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    let mut warned = 0;
    let mut confirmed = 0;
    for (url, lines) in samples {
        let section = sections
            .iter()
            .find(|section| section.resource_profile.as_ref() == Some(url));
        let clauses = section
            .iter()
            .flat_map(|section| &section.differences)
            .flat_map(|difference| &difference.clauses);
        let (of_targets, others): (Vec<_>, Vec<_>) = clauses
            .filter(|clause| clause.breaks_data)
            .partition(|clause| clause.text.starts_with("a target"));
        let is_warned = !others.is_empty();
        let verdicts = workspace::tool(&new.name).errors(Some(url), lines)?;
        ensure!(
            verdicts.len() == lines.lines().count(),
            "some samples of {url} have no verdict"
        );
        let mut faults = verdicts
            .into_iter()
            .filter(|faults| !faults.is_empty())
            .peekable();
        if is_warned {
            warned += 1;
            confirmed += usize::from(faults.peek().is_some());
            continue;
        }
        // A code system's changes are listed once, for all profiles.
        let systems = sections
            .iter()
            .flat_map(|section| &section.differences)
            .filter(|difference| difference.element.contains("://") && difference.breaks_data());
        let systems = Vec::from_iter(systems.map(|difference| &difference.element));
        let is_excused = |message: &str| {
            systems.iter().any(|system| message.contains(*system))
                || (!of_targets.is_empty() && message.contains("the target does not conform"))
        };
        let unforeseen = faults.find(|faults| faults.iter().any(|fault| !is_excused(&fault.text)));
        cases.push(Case {
            name: format!("{label}: {url} is safe for data"),
            failure: unforeseen.map(|faults| summary(&faults)),
        });
    }
    println!(
        "    data: {} profiles are called safe; of the {warned} others, {confirmed} refuse an old sample",
        cases.len()
    );
    Ok(cases)
}

/// Each fact of the old API that the new one lacks must name something that is said to break callers.
fn for_callers(label: &str, sections: &[Section], old: &Built, new: &Built) -> Case {
    let (promised, kept) = surface::facts(&old.api, &new.api, &BTreeSet::new());
    let plain = |name: &str| name.replace('_', "").to_lowercase();
    let breaking = sections.iter().filter(|section| {
        section
            .differences
            .iter()
            .any(|difference| difference.callers() == Callers::Broken)
    });
    let mut broken = BTreeSet::new();
    let mut said = String::new();
    for section in breaking {
        broken.extend(section.title.split(' ').next().map(plain));
        for difference in section
            .differences
            .iter()
            .filter(|difference| difference.callers() == Callers::Broken)
        {
            said += &difference.element;
            said.extend(
                difference
                    .clauses
                    .iter()
                    .map(|clause| format!(" {} ", clause.text)),
            );
        }
    }
    let is_foreseen = |fact: &&String| {
        fact.split("crate::").skip(1).any(|path| {
            let mut steps = path
                .split(|sign: char| !(sign.is_alphanumeric() || sign == '_'))
                .filter(|step| !step.is_empty());
            match (steps.next(), steps.next()) {
                (Some("codes"), Some(list)) => said.contains(&format!("codes::{list}")),
                (first, _) => first.is_some_and(|name| broken.contains(&plain(name))),
            }
        })
    };
    let lost = Vec::from_iter(promised.difference(&kept));
    println!(
        "    callers: {} of {} facts of the API are lost",
        lost.len(),
        promised.len()
    );
    let unforeseen = Vec::from_iter(
        lost.into_iter()
            .filter(|fact| !is_foreseen(fact))
            .take(10)
            .map(String::as_str),
    );
    Case {
        name: format!("{label}: what is lost of the API is said to break callers"),
        failure: (!unforeseen.is_empty()).then(|| unforeseen.join("\n")),
    }
}
