//! Everything that HL7 has published comes back the same, directly and by way of the other format.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use test_support::json::{Json, same_xml, without_blanks};
use test_support::{file_name, files, packages};

use crate::workspace::{self, EXAMPLES};
use crate::{Case, Part, parallel};
use test_support::tool::Tool;

const TO_JSON: &[&str] = &["--lenient", "--to", "json"];
const TO_XML: &[&str] = &["--lenient", "--to", "xml"];

pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    workspace::releases()?;
    let mut cases = Vec::new();
    for (name, package) in EXAMPLES {
        let tool = workspace::tool(name);
        let files = part.of_files(packages::resources(package)?);
        println!("  {package}: {} files", files.len());
        cases.extend(parallel(&files, |file| {
            Case::new(
                format!("{name}/{}", file_name(file)),
                from_json(&tool, file),
            )
        }));
    }
    let tool = workspace::tool("r4");
    let files = files(&corpus.join("guides/uk-core/examples"))?;
    println!("  UK Core: {} files", files.len());
    cases.extend(parallel(&files, |file| {
        Case::new(
            format!("uk-core/{}", file_name(file)),
            from_xml(&tool, file),
        )
    }));
    Ok(cases)
}

fn from_json(tool: &Tool, file: &Path) -> Result<()> {
    let text = fs::read_to_string(file)?;
    let (direct, difference) = (
        tool.convert(TO_JSON, &text)?,
        |ours: &str, as_xml| -> Result<_> {
            Ok(Json::parse(&text)?.difference(&Json::parse(ours)?, as_xml))
        },
    );
    if without_blanks(&text) != direct.trim_end().as_bytes()
        && let Some(path) = difference(&direct, false)?
    {
        bail!("JSON differs at {path}");
    }
    let through_xml = tool.convert(TO_JSON, tool.convert(TO_XML, &text)?)?;
    if through_xml != direct
        && let Some(path) = difference(&through_xml, true)?
    {
        bail!("by way of XML, JSON differs at {path}");
    }
    Ok(())
}

fn from_xml(tool: &Tool, file: &Path) -> Result<()> {
    let text = fs::read_to_string(file)?;
    ensure!(
        same_xml(&text, &tool.convert(TO_XML, tool.convert(TO_JSON, &text)?)?),
        "by way of JSON, XML differs"
    );
    Ok(())
}
