//! Published logical models and added resources: CDS Hooks, ViewDefinition, and the models of the guides.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use test_support::json::Json;
use test_support::tool::{Tool, summary};
use test_support::{file_name, files, root, samples};

use crate::published::{self, tail};
use crate::validator::{Expected, has_verdict};
use crate::{Case, Part, parallel, workspace};

/// Of the minimal, the must-support and the random fill.
const COUNTS: [usize; 3] = [1, 2, 20];

/// The guide that is built on CDS Hooks. It is in every part.
const CRD: &str = "davinci-crd";

#[derive(Deserialize)]
struct Message {
    name: String,
    instance: String,
    model: String,
    valid: bool,
    errors: Vec<Expected>,
}

/// The reference validator's verdict on each of HL7's messages, for one of its reasons.
pub fn cds_hooks(corpus: &Path) -> Result<Vec<Case>> {
    let tool = cds_hooks_tool(corpus)?;
    let folder = corpus.join("hl7-tests/cds-hooks");
    let messages: Vec<Message> = serde_json::from_slice(&fs::read(folder.join("cases.json"))?)?;
    let judge = |message: &Message| {
        let text = fs::read_to_string(folder.join(&message.instance))?;
        let faults = tool.errors(Some(&message.model), &text)?.concat();
        has_verdict(message.valid, &message.errors, &faults)?;
        if message.valid {
            let arguments = ["--profile", &message.model, "--to", "json"];
            is_equal(&text, &tool.convert(&arguments, &text)?)?;
        }
        Ok(())
    };
    Ok(parallel(&messages, |message| {
        Case::new(&message.name, judge(message))
    }))
}

fn cds_hooks_tool(corpus: &Path) -> Result<Tool> {
    const NAME: &str = "cds-hooks";
    workspace::releases()?;
    let warnings = workspace::guide(NAME, "r4", "inputs", &[corpus.join("logical/cds-hooks")])?;
    ensure!(warnings.is_empty(), "generation warns: {}", warnings[0]);
    workspace::build(&[NAME.to_owned()])?;
    Ok(workspace::tool(NAME))
}

pub fn view_definition(corpus: &Path) -> Result<Vec<Case>> {
    const NAME: &str = "view-definition";
    let folder = corpus.join("logical/view-definition");
    let mut examples = files(&folder)?;
    let definitions = Vec::from_iter(examples.extract_if(.., |file| {
        file_name(file).starts_with("StructureDefinition-")
    }));
    let keys = format!(
        "inputs = {definitions:?}\nresources = ['Bundle']\nruntime.path = {:?}\n",
        root().join("runtime")
    );
    workspace::releases()?;
    workspace::generate(NAME, "r5", &keys)?;
    workspace::build(&[NAME.to_owned()])?;
    let tool = workspace::tool(NAME);
    Ok(parallel(&examples, |file| {
        Case::new(file_name(file), added_resource(&tool, file))
    }))
}

/// It passes and comes back equal, directly and by way of XML, alone and in a Bundle.
fn added_resource(tool: &Tool, file: &Path) -> Result<()> {
    let alone = fs::read_to_string(file)?;
    let id = Json::parse(&alone)?.text("id").to_owned();
    let in_bundle = format!(
        r#"{{"resourceType": "Bundle", "type": "collection", "entry": [{{"fullUrl": "http://example.org/ViewDefinition/{id}", "resource": {alone}}}]}}"#
    );
    for text in [&alone, &in_bundle] {
        let faults = tool.errors(None, text)?.concat();
        ensure!(faults.is_empty(), "it is refused{}", summary(&faults));
        is_equal(text, &tool.convert(&["--to", "json"], text)?)?;
        let xml = tool.convert(&["--to", "xml"], text)?;
        ensure!(
            xml.contains(" resourceDefinition=\""),
            "XML lacks the attribute"
        );
        is_equal(text, &tool.convert(&["--to", "json"], xml)?)?;
    }
    Ok(())
}

/// Each model of CDS Hooks and of the guides has a type that builds, and samples that prove it.
pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    let mut subjects = Vec::new();
    let mut crates = Vec::new();
    let is_model = |definition: &Json| definition.text("kind") == "logical";
    for (guide, _) in published::generated(corpus)? {
        let definitions = guide
            .of_type("StructureDefinition")
            .map(|(definition, _)| definition);
        let models = Vec::from_iter(definitions.filter(is_model));
        if !models.is_empty() && (guide.name.contains(CRD) || part.takes(&guide.name)) {
            crates.push(guide.name.clone());
            subjects.extend(
                models
                    .into_iter()
                    .map(|model| (workspace::tool(&guide.name), model)),
            );
        }
    }
    workspace::build(&crates)?;
    let Tool(tool) = cds_hooks_tool(corpus)?;
    for file in files(&corpus.join("logical/cds-hooks"))? {
        if file_name(&file).ends_with(".json") {
            subjects.push((Tool(tool.clone()), Json::parse(&fs::read_to_string(file)?)?));
        }
    }
    Ok(parallel(&subjects, |(tool, model)| {
        let url = model.text("url");
        Case::new(tail(url), has_samples(tool, url))
    }))
}

fn has_samples(tool: &Tool, url: &str) -> Result<()> {
    samples::come_back(tool, url, &samples::valid(tool, url, COUNTS)?)?;
    let (broken, _) = samples::broken(tool, url)?;
    samples::are_refused(tool, url, &broken).map(drop)
}

fn is_equal(original: &str, written: &str) -> Result<()> {
    if let Some(path) = Json::parse(original)?.difference(&Json::parse(written)?, false) {
        bail!("written back, it differs at {path}");
    }
    Ok(())
}
