//! Reading, writing and validating, on three workloads.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use test_support::json::{Json, without_blanks};
use test_support::{file_name, files, packages, root, scratch};

/// What is compared, and the two measures whose ratio says how many times as good fhirgen is.
const RATIOS: [(&str, &str, &str); 14] = [
    ("from_json, beside serde_json::Value", "value-read", "read"),
    ("from_json, beside skipping", "skip", "read"),
    ("to_json, beside serde_json::Value", "value-write", "write"),
    (
        "read and validate, beside reading a Value",
        "value-read",
        "validate",
    ),
    ("heap, beside serde_json::Value", "value-heap", "heap"),
    (
        "as a profile, beside its base type",
        "read-base",
        "read-profile",
    ),
    ("from_json, beside fhir", "fhir-read", "read"),
    ("to_json, beside fhir", "fhir-write", "write"),
    ("through serde_json, beside fhir", "fhir-read", "read-serde"),
    ("from_xml, beside fhirbolt", "fhirbolt-read-xml", "read-xml"),
    ("to_xml, beside fhirbolt", "fhirbolt-write-xml", "write-xml"),
    ("from_json, beside fhirkit", "fhirkit", "read"),
    ("read and validate, beside fhirkit", "fhirkit", "validate"),
    ("read and validate, beside Medplum", "medplum", "validate"),
];

const CONFORMANCE: [&str; 13] = [
    "CapabilityStatement",
    "CodeSystem",
    "CompartmentDefinition",
    "ConceptMap",
    "GraphDefinition",
    "ImplementationGuide",
    "NamingSystem",
    "OperationDefinition",
    "SearchParameter",
    "StructureDefinition",
    "StructureMap",
    "TerminologyCapabilities",
    "ValueSet",
];

pub fn run(corpus: Option<&Path>, with_peers: bool) -> Result<()> {
    let ours = crate::program("measure")?;
    let peers = with_peers
        .then(|| {
            anyhow::Ok([
                peer("fhir")?,
                peer("fhirbolt")?,
                peer("fhirkit")?,
                medplum()?,
            ])
        })
        .transpose()?;
    for (name, mut lines) in workloads(corpus)? {
        let [json, xml] = ["json", "xml"].map(|ending| {
            scratch::folder("bench").map(|folder| folder.join(format!("{name}.{ending}")))
        });
        let json = json?;
        let xml = xml?;
        let ask = |program: &Path, file: &Path, mode: Option<&str>| -> Result<String> {
            Ok(String::from_utf8(
                scratch::run(Command::new(program).arg(file).args(mode))?.stdout,
            )?)
        };
        // All programs get the same resources: those that each of them reads.
        let readers = [(&ours, &json)].into_iter().chain(peers.iter().flat_map(
            |[fhir, fhirbolt, fhirkit, _]| [(fhir, &json), (fhirbolt, &xml), (fhirkit, &json)],
        ));
        for (program, file) in readers.clone() {
            fs::write(&json, lines.join("\n"))?;
            let refused: BTreeSet<usize> = numbers(&ask(program, file, Some("refused"))?)
                .map(|(_, index)| index as usize)
                .collect();
            lines = lines
                .into_iter()
                .enumerate()
                .filter(|(index, _)| !refused.contains(index))
                .map(|(_, line)| line)
                .collect();
            fs::write(&json, lines.join("\n"))?;
            fs::write(&xml, ask(&ours, &json, Some("xml"))?)?;
        }
        let mut said = ask(&ours, &json, Some("heap"))?;
        for _ in 0..3 {
            for (program, file) in readers.clone().chain([(&ours, &xml)]) {
                said += &ask(program, file, None)?;
            }
        }
        if let Some([.., script]) = &peers {
            said +=
                str::from_utf8(&scratch::run(Command::new("node").arg(script).arg(&json))?.stdout)?;
        }
        report(name, &lines, &said);
    }
    Ok(())
}

pub fn numbers(said: &str) -> impl Iterator<Item = (&str, f64)> {
    said.lines()
        .filter_map(|line| line.split_once(' '))
        .filter_map(|(name, number)| Some((name, number.parse().ok()?)))
}

fn report(name: &str, lines: &[String], said: &str) {
    let mut best: BTreeMap<&str, f64> = BTreeMap::new();
    numbers(said).for_each(|(name, number)| {
        best.entry(name)
            .and_modify(|old| *old = old.min(number))
            .or_insert(number);
    });
    let bytes = lines.concat().len() as f64;
    let [read, write, validate] =
        ["read", "write", "validate"].map(|name| bytes * 1000.0 / best[name]);
    println!(
        "{name}: {} resources, {:.2} MB; MB/s: read {read:.0}, write {write:.0}, read and validate {validate:.0}",
        lines.len(),
        bytes / 1e6
    );
    for (what, theirs, ours) in RATIOS
        .iter()
        .filter_map(|(what, theirs, ours)| Some((what, best.get(theirs)?, best.get(ours)?)))
    {
        println!("  {:>6.2}x  {what}", theirs / ours);
    }
}

pub fn workloads(corpus: Option<&Path>) -> Result<Vec<(&'static str, Vec<String>)>> {
    let mut examples = Vec::new();
    let mut audit = Vec::new();
    for file in packages::resources(packages::R4_EXAMPLES)? {
        let name = file_name(&file);
        if !CONFORMANCE.contains(&name.split('-').next().unwrap_or_default())
            && file.metadata()?.len() <= 100_000
        {
            let line = without_narrative(&String::from_utf8(without_blanks(
                &fs::read_to_string(file)?,
            ))?)?;
            audit.extend(name.starts_with("AuditEvent").then(|| line.clone()));
            examples.push(line);
        }
    }
    let mut workloads = vec![("examples", examples), ("audit", audit)];
    if let Some(corpus) = corpus {
        let texts = files(&corpus.join("bulk"))?
            .into_iter()
            .map(fs::read_to_string)
            .collect::<Result<Vec<_>, _>>()?;
        workloads.push((
            "bulk",
            texts
                .iter()
                .flat_map(|text| text.lines())
                .map(without_narrative)
                .collect::<Result<_>>()?,
        ));
    }
    Ok(workloads)
}

/// Cuts each narrative out of compact JSON, and leaves the order of everything else.
fn without_narrative(json: &str) -> Result<String> {
    const KEY: &str = r#","text":{"status":"#;
    let Some((before, rest)) = json.split_once(KEY) else {
        return Ok(json.to_owned());
    };
    let ends = rest.match_indices("\"}").map(|(at, _)| at + 2);
    let end = { ends }.find(|&end| Json::parse(&format!(r#"{{"status":{}"#, &rest[..end])).is_ok());
    Ok(format!(
        "{before}{}",
        without_narrative(&rest[anyhow::Context::context(end, "a narrative does not end")?..])?
    ))
}

pub fn peer_folders(name: &str) -> Result<(PathBuf, PathBuf)> {
    Ok((
        root().join("tests/bench/peers").join(name),
        scratch::folder(&format!("bench/{name}"))?,
    ))
}

fn peer(name: &str) -> Result<PathBuf> {
    let (folder, target) = peer_folders(name)?;
    scratch::run(&mut crate::cargo(
        &folder,
        &target,
        &["build", "--release", "--bin", name],
    ))?;
    Ok(target.join("release").join(name))
}

fn medplum() -> Result<PathBuf> {
    let (source, folder) = peer_folders("medplum")?;
    for file in files(&source)? {
        fs::copy(&file, folder.join(file_name(&file)))?;
    }
    scratch::run(
        Command::new("npm")
            .args(["install", "--silent", "--ignore-scripts"])
            .current_dir(&folder),
    )?;
    Ok(folder.join("medplum.js"))
}
