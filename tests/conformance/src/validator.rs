//! HL7's validator cases: the reference validator's verdict, for one of its reasons.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fhirgen::internal::{Tree, decode};
use serde::Deserialize;

use crate::{Case, parallel, workspace};
use test_support::tool::{Fault, Tool, summary};

#[derive(Deserialize)]
struct Entry {
    name: String,
    release: String,
    instance: String,
    profile: Option<String>,
    supporting: Vec<String>,
    valid: bool,
    errors: Vec<Expected>,
}

#[derive(Debug, Deserialize)]
pub struct Expected {
    at: Option<String>,
    says: String,
}

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    cases(&corpus.join("hl7-tests/validator"))
}

/// Those whose rule is in the specification's prose, or about codes.
pub fn prose(corpus: &Path) -> Result<Vec<Case>> {
    cases(&corpus.join("hl7-tests/validator-prose"))
}

fn cases(folder: &Path) -> Result<Vec<Case>> {
    let entries: Vec<Entry> = serde_json::from_slice(&fs::read(folder.join("cases.json"))?)?;
    workspace::releases()?;
    let distinct: BTreeMap<_, _> = entries
        .iter()
        .map(|entry| (definitions(entry), entry))
        .collect();
    let crates: BTreeMap<_, _> = parallel(&Vec::from_iter(distinct), |(key, entry)| {
        (key.clone(), generate(folder, entry))
    })
    .into_iter()
    .collect();
    workspace::build(&crates.values().flatten().cloned().collect::<Vec<_>>())?;
    Ok(parallel(&entries, |entry| {
        let name = crates[&definitions(entry)]
            .as_ref()
            .map_err(|error| anyhow::anyhow!("{error:#}"));
        Case::new(
            &entry.name,
            name.and_then(|name| judge(folder, entry, &workspace::tool(name))),
        )
    }))
}

fn definitions(entry: &Entry) -> (&str, Vec<&String>) {
    (
        &entry.release,
        entry.profile.iter().chain(&entry.supporting).collect(),
    )
}

/// Code systems by themselves make no crate.
const ANY_BASIC: &str = r#"{
    "resourceType": "StructureDefinition", "url": "http://example.org/AnyBasic", "name": "AnyBasic",
    "kind": "resource", "type": "Basic", "derivation": "constraint",
    "baseDefinition": "http://hl7.org/fhir/StructureDefinition/Basic",
    "differential": {"element": [{"path": "Basic"}]}
}"#;

/// The name of the crate that knows a case's definitions.
fn generate(folder: &Path, entry: &Entry) -> Result<String> {
    let files: Vec<_> = definitions(entry)
        .1
        .iter()
        .map(|file| folder.join(file))
        .collect();
    let any_has = |word: &str| {
        let has_word =
            |file| fs::read(file).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(word));
        files.iter().any(has_word)
    };
    let has_structure = any_has("baseDefinition");
    if !has_structure && !any_has("CodeSystem") {
        return Ok(entry.release.clone());
    }
    let name = format!(
        "case-{}",
        entry
            .name
            .to_lowercase()
            .replace(|c: char| !c.is_ascii_alphanumeric(), "-")
    );
    // In a folder, a broken profile among the supporting ones does not stop the others.
    let inputs = test_support::scratch::fresh(&format!("validator/{name}"))?;
    files.iter().try_for_each(|file| {
        fs::copy(file, inputs.join(test_support::file_name(file))).map(drop)
    })?;
    if !has_structure {
        fs::write(inputs.join("any-basic.json"), ANY_BASIC)?;
    }
    workspace::guide(&name, &entry.release, "inputs", &[inputs]).map(|_| name)
}

fn judge(folder: &Path, entry: &Entry, tool: &Tool) -> Result<()> {
    let url = |file: &String| -> Result<String> {
        Ok(Tree::parse(&decode(&fs::read(folder.join(file))?)?)?
            .text_of("url")
            .context("the profile has no URL")?
            .to_owned())
    };
    let profile = entry.profile.as_ref().map(url).transpose()?;
    let faults: Vec<Fault> = tool
        .errors(profile.as_deref(), fs::read(folder.join(&entry.instance))?)?
        .into_iter()
        .flatten()
        .collect();
    has_verdict(entry.valid, &entry.errors, &faults)
}

/// Whether the faults give the reference validator's verdict, for one of its reasons.
pub fn has_verdict(is_valid: bool, errors: &[Expected], faults: &[Fault]) -> Result<()> {
    let expected = &errors[..errors.len().min(3)];
    ensure!(
        faults.is_empty() == is_valid,
        "the verdict differs: expected {expected:?}{}",
        summary(faults)
    );
    let agrees = |expected| faults.iter().any(|fault| is_same_reason(expected, fault));
    ensure!(
        is_valid || errors.iter().any(agrees),
        "the reason differs: expected {expected:?}{}",
        summary(faults)
    );
    Ok(())
}

/// Words in the reference validator's messages, and the keys that fhirgen has for those faults.
const REASONS: &[(&str, &[&str])] = &[
    ("minimum required", &["required", "vital-signs"]),
    ("slice is required", &["required"]),
    ("max allowed", &["cardinality", "structure"]),
    ("(validating against", &["profile"]),
    ("is not a valid", &["format", "syntax"]),
    ("Not a valid", &["format"]),
    ("does not meet", &["format"]),
    ("values must be", &["format"]),
    ("cannot be empty", &["format"]),
    ("Invalid Resource id", &["format"]),
    ("Error parsing", &["syntax"]),
    ("is a duplicate", &["structure"]),
    ("Undefined ", &["structure"]),
    ("Unrecognized property", &["structure"]),
    ("Wrong namespace", &["structure", "txt-1"]),
    ("out of order", &["structure"]),
    ("target type", &["reference"]),
    ("fixed", &["fixed", "pattern"]),
    ("permitted m", &["range", "length"]),
    ("allows for the types", &["type"]),
    ("in the value set", &["binding"]),
    ("from the value set", &["binding"]),
    ("Unknown code", &["code"]),
    ("is a supplement", &["code"]),
    ("not a code system", &["code"]),
    ("must be an absolute", &["format", "bundle", "extension"]),
    ("Attachment Size", &["length"]),
    ("fullUrl", &["bundle"]),
    ("in the bundle", &["bundle"]),
    ("must have a date", &["bundle"]),
    ("Search results", &["bundle"]),
    ("isn't reachable", &["bundle"]),
    ("Matching reference", &["reference"]),
    ("not a valid Target", &["reference"]),
    ("invalid XML character", &["syntax", "encoding"]),
    ("not match any known slice", &["slicing"]),
    ("discriminator path", &["slicing"]),
    ("Hyperlink scheme", &["narrative"]),
    ("not a Null", &["structure"]),
    ("Array cannot be empty", &["structure"]),
    ("Object must have some content", &["structure"]),
    ("Unable to find resourceType", &["structure", "type"]),
    ("Duplicate id", &["structure"]),
    ("to be used at this point", &["extension"]),
    ("be used as an extension", &["extension"]),
    ("is not defined by the Extension", &["slicing"]),
    ("more than one slice", &["slicing"]),
    ("if a value is not present", &["required"]),
];

/// The same kind of fault, and one of the two places is inside the other.
fn is_same_reason(expected: &Expected, fault: &Fault) -> bool {
    let is_kind = expected.says.contains(&format!("failed: {}:", fault.key))
        || REASONS.iter().any(|(words, keys)| {
            expected.says.contains(words) && keys.contains(&fault.key.as_str())
        });
    let names = |path: &str| -> Vec<String> {
        let without_comments: String = path
            .split("/*")
            .map(|part| part.split_once("*/").map_or(part, |(_, after)| after))
            .collect();
        let steps = without_comments
            .split('.')
            .filter(|step| !step.starts_with("ofType("));
        steps
            .map(|step| step.split('[').next().unwrap_or(step).to_owned())
            .collect()
    };
    // A place that is no FHIRPath is a position in the text.
    let at = expected
        .at
        .as_deref()
        .filter(|at| at.starts_with(char::is_uppercase) && !at.contains(' '))
        .unwrap_or_default();
    is_kind
        && names(at)
            .iter()
            .zip(names(&fault.path))
            .all(|(theirs, ours)| theirs.starts_with(&ours) || ours.starts_with(theirs))
}
