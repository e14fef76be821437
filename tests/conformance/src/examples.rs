//! Validation raises no false error on the published examples: each one that it raises is listed.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Result, anyhow};
use test_support::{file_name, packages};

use crate::workspace::{self, EXAMPLES};
use crate::{Case, Part, parallel};
use test_support::tool::{Fault, summary};

pub fn run(_: &Path, part: Part) -> Result<Vec<Case>> {
    workspace::releases()?;
    let mut cases = Vec::new();
    for (name, package) in EXAMPLES {
        let tool = workspace::tool(name);
        let files = part.of_files(packages::resources(package)?);
        for (file, errors) in files
            .iter()
            .zip(parallel(&files, |file| tool.errors(None, fs::read(file)?)))
        {
            let mut by_key: BTreeMap<String, Vec<Fault>> = BTreeMap::new();
            errors?
                .into_iter()
                .flatten()
                .for_each(|fault| by_key.entry(fault.key.clone()).or_default().push(fault));
            let name = format!("{name}/{}", file_name(file));
            let keys = by_key.keys().cloned().collect::<Vec<_>>().join(" ");
            let shown: String = by_key
                .values()
                .map(|faults| summary(&faults[..1]))
                .collect();
            cases.push(if by_key.is_empty() {
                Case::new(name, Ok(()))
            } else {
                Case::new(format!("{name} {keys}"), Err(anyhow!(shown)))
            });
        }
    }
    Ok(cases)
}
