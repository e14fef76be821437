//! Published guides as types: they generate, build, and read their own examples and no broken copy.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use fhirgen::{Generator, Release};
use test_support::json::Json;
use test_support::{GUIDES, file_name, files, packages, scratch};

use crate::workspace::{self, RELEASES};
use crate::{Case, mutants, parallel};
use test_support::tool::{Tool, summary};

/// An example as JSON, with its name and the profile to read it as.
struct Example {
    name: String,
    json: String,
    profile: String,
}

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    workspace::releases()?;
    let inputs = GUIDES.map(|(name, input)| (name, corpus.join("guides").join(input)));
    let warnings = parallel(&inputs, |(name, input)| {
        workspace::guide(name, "r4", "inputs", &[input])
    })
    .into_iter()
    .collect::<Result<Vec<_>>>()?;
    workspace::build(&GUIDES.map(|guide| guide.0.to_owned()))?;
    let mut cases = Vec::new();
    for ((name, input), warnings) in inputs.into_iter().zip(warnings) {
        let resources = resources(&input, &workspace::tool("r4"))?;
        let definitions = definitions(resources.values())?;
        for url in definitions.keys() {
            let left_out = warnings
                .iter()
                .map(ToString::to_string)
                .find(|warning| warning.contains(&format!("{url} is left out")));
            cases.push(Case {
                name: format!("{name} generates {}", tail(url)),
                failure: left_out,
            });
        }
        cases.extend(uncompiled(name, &warnings));
        cases.extend(accounts(name, &input, &definitions)?);
        let examples = examples(&resources, &definitions, name == "uk-core")?;
        println!(
            "  {name}: {} definitions, {} examples",
            definitions.len(),
            examples.len()
        );
        let snapshot = |url: &str| {
            if input.is_dir() {
                computed(
                    &definitions[url],
                    &Generator::new().offline(true).with(&input),
                )
            } else {
                Ok(definitions[url].clone())
            }
        };
        cases.extend(read(
            name,
            &workspace::tool(name),
            &examples,
            RELEASES[1].1,
            snapshot,
        ));
        if input.is_file() {
            cases.extend(both_ways(name, &resources)?);
        }
    }
    cases.push(Case::new("balp builds a PatientRead", patient_read()));
    for (release, package) in RELEASES {
        cases.extend(core_examples(release, package)?);
    }
    Ok(cases)
}

/// Each constraint of each definition has an outcome.
fn accounts(guide: &str, input: &Path, definitions: &BTreeMap<String, Json>) -> Result<Vec<Case>> {
    let generator = Generator::new()
        .fhir(Release::R4)
        .offline(true)
        .input(input);
    let accounts = fhirgen::internal::accounts(&generator)?;
    let mut cases = Vec::new();
    let mut total = 0;
    for (url, definition) in definitions {
        let text = definition.to_string();
        let (count, lacking) =
            test_support::account::audit(&fhirgen::internal::Tree::parse(&text)?, &accounts);
        total += count;
        cases.push(Case {
            name: format!("{guide} accounts for {}", tail(url)),
            failure: (!lacking.is_empty()).then(|| lacking.join("\n")),
        });
    }
    println!("  {guide}: {total} constraints looked up in the account");
    Ok(cases)
}

/// The guide cannot be committed, so the program that builds one of its events runs here.
fn patient_read() -> Result<()> {
    let json = workspace::run_example("balp", include_str!("../programs/patient_read.rs"))?;
    let faults = workspace::tool("balp")
        .errors(Some("PatientRead"), json)?
        .concat();
    ensure!(faults.is_empty(), "{}", summary(&faults));
    Ok(())
}

/// Self-contained tools for two audit profiles, on their published examples.
pub fn audit(corpus: &Path) -> Result<Vec<Case>> {
    let zorgviewer = corpus.join("audit/zorgviewer/StructureDefinition-AuditEvent.json");
    let ehrsrle = packages::folder(packages::R4_EXAMPLES)?
        .join("StructureDefinition-ehrsrle-auditevent.json");
    let mut cases = Vec::new();
    for (name, release, file, package) in [
        ("zorgviewer", Release::Stu3, zorgviewer, RELEASES[0].1),
        ("nhs-gms", Release::R4, ehrsrle, RELEASES[1].1),
    ] {
        let folder = scratch::folder(&format!("guides/{name}"))?;
        let definition = Json::parse(&fs::read_to_string(&file)?)?;
        Generator::new()
            .fhir(release)
            .input(&file)
            .cli(true)
            .generate()?
            .write(&folder)?;
        let published = files(&corpus.join("audit").join(name))?
            .into_iter()
            .filter(|file| file_name(file).starts_with("AuditEvent"));
        let example = |file: PathBuf| {
            Ok(Example {
                name: file_name(&file),
                json: fs::read_to_string(file)?,
                profile: definition.text("url").to_owned(),
            })
        };
        let examples = published.map(example).collect::<Result<Vec<_>>>()?;
        cases.extend(read(
            name,
            &Tool(scratch::build_tool(&folder)?),
            &examples,
            package,
            |_| computed(&definition, &Generator::new().fhir(release)),
        ));
    }
    Ok(cases)
}

/// Generates the crate of a release's core profiles and extensions, with a case for each.
pub fn core(name: &str, release: &str, package: &str) -> Result<Vec<Case>> {
    some_of_core(
        name,
        release,
        core_definitions(package)?.into_keys().collect(),
    )
}

/// The same for these.
pub fn some_of_core(name: &str, release: &str, mut urls: Vec<String>) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    let warnings = loop {
        let error = match workspace::guide(name, release, "only", &urls) {
            Ok(warnings) => break warnings,
            Err(error) => error,
        };
        let file = error
            .downcast_ref::<fhirgen::Diagnostic>()
            .and_then(|diagnostic| diagnostic.file());
        let Some(index) = urls.iter().position(|url| Some(url.as_str()) == file) else {
            return Err(error);
        };
        cases.push(Case::new(
            format!("{release} generates {}", urls.remove(index)),
            Err(error),
        ));
    };
    cases.extend(
        urls.iter()
            .map(|url| Case::new(format!("{release} generates {url}"), Ok(()))),
    );
    Ok(cases
        .into_iter()
        .chain(uncompiled(release, &warnings))
        .collect())
}

fn uncompiled(name: &str, warnings: &[fhirgen::Diagnostic]) -> impl Iterator<Item = Case> {
    warnings
        .iter()
        .filter(|warning| warning.message().starts_with("the invariant"))
        .map(move |warning| Case {
            name: format!("{name} compiles {}", warning.element().unwrap_or_default()),
            failure: Some(warning.to_string()),
        })
}

pub fn core_definitions(package: &str) -> Result<BTreeMap<String, Json>> {
    let files = packages::resources(package)?
        .into_iter()
        .filter(|file| file_name(file).starts_with("StructureDefinition-"));
    definitions(
        &files
            .map(fs::read_to_string)
            .collect::<Result<Vec<_>, _>>()?,
    )
}

/// The vital signs and lipid examples, as the profiles that they claim and the ones they illustrate.
fn core_examples(release: &str, package: &str) -> Result<Vec<Case>> {
    const ILLUSTRATED: [(&str, &str); 15] = [
        ("blood-pressure", "bp"),
        ("blood-pressure-dar", "bp"),
        ("bmi", "bmi"),
        ("body-height", "bodyheight"),
        ("body-temperature", "bodytemp"),
        ("example", "bodyweight"),
        ("head-circumference", "headcircum"),
        ("heart-rate", "heartrate"),
        ("respiratory-rate", "resprate"),
        ("satO2", "oxygensat"),
        ("vitals-panel", "vitalspanel"),
        ("cholesterol", "cholesterol"),
        ("triglyceride", "triglyceride"),
        ("hdlcholesterol", "hdlcholesterol"),
        ("ldlcholesterol", "ldlcholesterol"),
    ];
    let url = |name: &str| format!("http://hl7.org/fhir/StructureDefinition/{name}");
    let mut examples = Vec::new();
    let package_of_examples = workspace::EXAMPLES
        .iter()
        .find(|(name, _)| *name == release)
        .map_or(package, |examples| examples.1);
    for file in packages::resources(package_of_examples)?
        .iter()
        .filter(|file| {
            file_name(file).starts_with("Observation-") || file_name(file).ends_with("-lipids.json")
        })
    {
        let resource = Json::parse(&fs::read_to_string(file)?)?;
        for resource in std::iter::once(&resource).chain(
            resource
                .all("entry")
                .flat_map(|entry| entry.all("resource")),
        ) {
            let illustrated = ILLUSTRATED
                .iter()
                .filter(|(id, _)| resource.text("id") == *id)
                .map(|(_, name)| url(name));
            let lipids =
                (resource.text("resourceType") == "DiagnosticReport").then(|| url("lipidprofile"));
            let name = format!("{}-{}", resource.text("resourceType"), resource.text("id"));
            examples.extend(
                claims(resource)
                    .into_iter()
                    .chain(illustrated)
                    .chain(lipids)
                    .map(|profile| Example {
                        name: name.clone(),
                        json: resource.to_string(),
                        profile,
                    }),
            );
        }
    }
    let definitions = core_definitions(package)?;
    examples.retain(|example| definitions.contains_key(&example.profile));
    if examples.is_empty() {
        return Ok(Vec::new());
    }
    let name = format!("{release}-vitals");
    workspace::guide(
        &name,
        release,
        "only",
        &examples
            .iter()
            .map(|example| &example.profile)
            .collect::<Vec<_>>(),
    )?;
    workspace::build(std::slice::from_ref(&name))?;
    Ok(read(
        release,
        &workspace::tool(&name),
        &examples,
        package,
        |url| Ok(definitions[url].clone()),
    ))
}

/// Every resource of a guide as JSON, by file name.
pub fn resources(input: &Path, tool: &Tool) -> Result<BTreeMap<String, String>> {
    if input.is_file() {
        let files = fhirgen::internal::unpack(&fs::read(input)?, |path| {
            path.extension().is_some_and(|ending| ending == "json")
        })?;
        return files
            .into_iter()
            .map(|(path, bytes)| Ok((file_name(&path), String::from_utf8(bytes)?)))
            .collect();
    }
    let files: Vec<_> = files(input)?
        .into_iter()
        .filter(|file| file_name(file).ends_with(".xml"))
        .collect();
    parallel(&files, |file| {
        Ok((
            file_name(file),
            tool.convert(&["--lenient", "--to", "json"], fs::read(file)?)?,
        ))
    })
    .into_iter()
    .collect()
}

fn definitions<'t>(texts: impl IntoIterator<Item = &'t String>) -> Result<BTreeMap<String, Json>> {
    let resources = texts
        .into_iter()
        .map(|text| Json::parse(text))
        .collect::<Result<Vec<_>>>()?;
    let profiles = resources.into_iter().filter(|resource| {
        resource.text("derivation") == "constraint" && resource.text("kind") != "logical"
    });
    Ok(profiles
        .map(|profile| (profile.text("url").to_owned(), profile))
        .collect())
}

fn claims(resource: &Json) -> Vec<String> {
    let urls = resource.all("meta").flat_map(|meta| meta.all("profile"));
    urls.filter_map(|url| url.as_str().split('|').next())
        .map(str::to_owned)
        .collect()
}

fn examples(
    resources: &BTreeMap<String, String>,
    definitions: &BTreeMap<String, Json>,
    by_type: bool,
) -> Result<Vec<Example>> {
    let mut examples = Vec::new();
    for (name, json) in resources {
        let resource = Json::parse(json)?;
        let of_type = definitions.keys().filter(|url| {
            by_type && tail(url) == format!("UKCore-{}", resource.text("resourceType"))
        });
        let profiles: std::collections::BTreeSet<_> = claims(&resource)
            .into_iter()
            .chain(of_type.cloned())
            .filter(|url| definitions.contains_key(url))
            .collect();
        examples.extend(profiles.into_iter().map(|profile| Example {
            name: name.clone(),
            json: json.clone(),
            profile,
        }));
    }
    Ok(examples)
}

fn computed(definition: &Json, generator: &Generator) -> Result<Json> {
    let file =
        scratch::folder("guides/snapshots")?.join(format!("{}.json", tail(definition.text("url"))));
    scratch::write(&file, &definition.to_string())?;
    Json::parse(&fhirgen::internal::snapshot(generator, &file)?.0)
}

/// Each example goes through its profile's type unchanged, and each copy with one fault is refused.
fn read(
    guide: &str,
    tool: &Tool,
    examples: &[Example],
    core: &str,
    snapshot: impl Fn(&str) -> Result<Json>,
) -> Vec<Case> {
    let urls: std::collections::BTreeSet<&str> = examples
        .iter()
        .map(|example| example.profile.as_str())
        .collect();
    let snapshots: BTreeMap<&str, Result<Json>> =
        urls.into_iter().map(|url| (url, snapshot(url))).collect();
    let one = |Example { json, profile, .. }: &Example| -> Result<usize> {
        let published = Json::parse(json)?;
        if let Some(path) = published.difference(
            &Json::parse(&tool.convert(&["--profile", profile, "--to", "json"], json)?)?,
            false,
        ) {
            bail!("written back, it differs at {path}");
        }
        let base = packages::folder(core)?.join(format!(
            "StructureDefinition-{}.json",
            published.text("resourceType")
        ));
        let definition = snapshots[profile.as_str()]
            .as_ref()
            .map_err(|error| anyhow::anyhow!("{error:#}"))?;
        let mutants = mutants::of(
            &published,
            definition,
            &Json::parse(&fs::read_to_string(base)?)?,
        );
        // The example itself goes first, so that there are always two lines.
        let lines: String = [&published, &published]
            .into_iter()
            .chain(mutants.iter().map(|mutant| &mutant.resource))
            .map(|resource| format!("{resource}\n"))
            .collect();
        let verdicts = tool.errors(Some(profile), lines)?;
        for (index, mutant) in mutants.iter().enumerate() {
            let faults = verdicts.get(index + 2).context("a line has no outcome")?;
            ensure!(
                faults.iter().any(|fault| mutant.is_at(&fault.path)),
                "{} at {} is not refused there{}",
                mutant.fault,
                mutant.path,
                summary(faults)
            );
        }
        Ok(mutants.len())
    };
    let outcomes = parallel(examples, one);
    println!(
        "  {guide}: {} copies with one fault refused",
        outcomes.iter().flatten().sum::<usize>()
    );
    let case = |(example, outcome): (&Example, Result<usize>)| {
        Case::new(
            format!(
                "{guide} reads {} as {}",
                example.name,
                tail(&example.profile)
            ),
            outcome.map(drop),
        )
    };
    examples.iter().zip(outcomes).map(case).collect()
}

/// Each generated file is the same from the snapshots alone as from the differentials alone.
fn both_ways(guide: &str, resources: &BTreeMap<String, String>) -> Result<Vec<Case>> {
    let known = definitions(resources.values())?;
    let without = |view: &str| -> Result<BTreeMap<String, String>> {
        let folder = scratch::fresh(&format!("guides/{guide}-without-{view}"))?;
        for (name, text) in resources {
            let mut resource = Json::parse(text)?;
            let base = resource.text("baseDefinition");
            if known.contains_key(base)
                || base.starts_with("http://hl7.org/fhir/StructureDefinition/")
            {
                resource.set(view, None);
            }
            fs::write(folder.join(name), resource.to_string())?;
        }
        let output = Generator::new().offline(true).input(&folder).generate()?;
        output.write(scratch::folder(&format!(
            "guides/{guide}-without-{view}-out"
        ))?)?;
        Ok(output
            .files()
            .filter(|(path, _)| path.matches('/').count() < 2)
            .map(|(path, text)| (path.to_owned(), text.to_owned()))
            .collect())
    };
    let computed = without("snapshot")?;
    let published = without("differential")?;
    let names: std::collections::BTreeSet<_> = computed.keys().chain(published.keys()).collect();
    let case = |name: &String| {
        let [computed, published] =
            [&computed, &published].map(|files| files.get(name).map_or("", String::as_str));
        let lines = computed
            .lines()
            .zip(published.lines())
            .find(|(left, right)| left != right);
        Case {
            name: format!("{guide} is the same both ways in {name}"),
            failure: (computed != published).then(|| format!("{lines:?}")),
        }
    };
    Ok(names.into_iter().map(case).collect())
}

fn tail(url: &str) -> &str {
    url.rsplit('/').next().unwrap_or(url)
}
