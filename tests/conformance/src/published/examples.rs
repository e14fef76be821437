//! A guide's examples pass, and come back equal through the type of each profile that they are for.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};
use test_support::json::Json;
use test_support::tool::{Tool, summary};

use super::corpus::{Guide, Input};
use crate::{Case, parallel, workspace};

const DEFINITIONS: [&str; 6] = [
    "StructureDefinition",
    "ValueSet",
    "CodeSystem",
    "SearchParameter",
    "OperationDefinition",
    "CapabilityStatement",
];

pub fn run(guide: &Guide, typed: &BTreeSet<String>) -> Result<Vec<Case>> {
    let declared = declared_profiles(guide);
    let mut examples = Vec::new();
    for (path, text) in &guide.resources {
        let is_placed = match guide.input {
            Input::Package { .. } => path.starts_with("package/example/"),
            Input::Path => true,
        };
        if !is_placed {
            continue;
        }
        let resource = Json::parse(text)?;
        let resource_type = resource.text("resourceType");
        if resource_type.is_empty()
            || (!path.contains("example/") && DEFINITIONS.contains(&resource_type))
        {
            continue;
        }
        let reference = format!("{resource_type}/{}", resource.text("id"));
        let claims = resource
            .all("meta")
            .flat_map(|meta| meta.all("profile"))
            .map(Json::as_str);
        let has_type = |canonical: &&str| {
            canonical
                .split('|')
                .next()
                .is_some_and(|url| typed.contains(url))
        };
        let profiles = claims
            .chain(declared.get(&reference).map(String::as_str))
            .filter(has_type);
        let profiles: BTreeSet<String> = profiles.map(str::to_owned).collect();
        examples.push((super::tail(path), text, profiles));
    }
    let tool = workspace::tool(&guide.name);
    Ok(parallel(&examples, |(name, text, profiles)| {
        Case::new(
            format!("{} reads {name}", guide.label()),
            read(&tool, text, profiles),
        )
    }))
}

/// The profile that the guide lists each example under, by `Type/id`.
fn declared_profiles(guide: &Guide) -> BTreeMap<String, String> {
    let mut profiles = BTreeMap::new();
    for (description, _) in guide.of_type("ImplementationGuide") {
        for resource in description
            .all("definition")
            .flat_map(|definition| definition.all("resource"))
        {
            for reference in resource.all("reference") {
                profiles.insert(
                    reference.text("reference").to_owned(),
                    resource.text("exampleCanonical").to_owned(),
                );
            }
        }
    }
    profiles
}

fn read(tool: &Tool, text: &str, profiles: &BTreeSet<String>) -> Result<()> {
    let published = Json::parse(text)?;
    for profile in std::iter::once(None).chain(profiles.iter().map(|url| Some(url.as_str()))) {
        let faults = tool.errors(profile, text)?.concat();
        ensure!(
            faults.is_empty(),
            "{} errors{}",
            faults.len(),
            summary(&faults)
        );
        let mut arguments = vec!["--to", "json"];
        arguments.extend(profile.into_iter().flat_map(|url| ["--profile", url]));
        if let Some(path) =
            published.difference(&Json::parse(&tool.convert(&arguments, text)?)?, false)
        {
            bail!("written back, it differs at {path}");
        }
    }
    Ok(())
}
