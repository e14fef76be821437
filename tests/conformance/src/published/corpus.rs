//! The guides of the corpus, and what each one holds.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use fhirgen::internal::{decode, unpack};
use test_support::file_name;
use test_support::json::Json;

use crate::workspace;

pub struct Guide {
    /// Its file's name, as a name for its crate.
    pub name: String,
    pub path: PathBuf,
    pub input: Input,
    /// As JSON, by their paths in the guide.
    pub resources: BTreeMap<String, String>,
}

pub enum Input {
    Package {
        name: String,
        version: String,
    },
    /// It is no published package, and is given by its path.
    Path,
}

pub fn guides(corpus: &Path) -> Result<Vec<Guide>> {
    let mut paths = Vec::new();
    for folder in ["packages", "guides"] {
        for entry in fs::read_dir(corpus.join(folder))? {
            paths.push(entry?.path());
        }
    }
    paths.sort();
    paths.into_iter().map(Guide::read).collect()
}

impl Guide {
    pub fn read(path: PathBuf) -> Result<Self> {
        let mut resources = BTreeMap::new();
        if path.is_dir() {
            let converted = crate::guides::resources(&path, &workspace::tool("r4"))?;
            resources.extend(converted);
        } else {
            let is_json = |path: &Path| path.extension().is_some_and(|ending| ending == "json");
            for (path, bytes) in unpack(&fs::read(&path)?, is_json)? {
                let text = decode(&bytes)?.trim_start_matches('\u{FEFF}').to_owned();
                resources.insert(path.display().to_string(), text);
            }
        }
        let input = match resources.get("package/package.json") {
            Some(text) => {
                let package = Json::parse(text)?;
                Input::Package {
                    name: package.text("name").to_owned(),
                    version: package.text("version").to_owned(),
                }
            }
            None => Input::Path,
        };
        let name = file_name(&path).trim_end_matches(".tgz").replace('.', "-");
        Ok(Self {
            name: format!("published-{name}"),
            path,
            input,
            resources,
        })
    }

    /// What a user would type.
    pub fn argument(&self) -> String {
        match &self.input {
            Input::Package { name, version } => format!("{name}#{version}"),
            Input::Path => self.path.display().to_string(),
        }
    }

    pub fn label(&self) -> &str {
        self.name.trim_start_matches("published-")
    }

    /// Its resources of one type, each with its text.
    pub fn of_type<'g>(&'g self, resource_type: &'g str) -> impl Iterator<Item = (Json, &'g str)> {
        let texts = self
            .resources
            .iter()
            .filter(move |(path, text)| !path.contains("example/") && text.contains(resource_type));
        let parsed = texts.filter_map(|(_, text)| Some((Json::parse(text).ok()?, text.as_str())));
        parsed.filter(move |(resource, _)| resource.text("resourceType") == resource_type)
    }

    pub fn profiles(&self) -> impl Iterator<Item = (Json, &str)> {
        self.of_type("StructureDefinition").filter(|(profile, _)| {
            profile.text("derivation") == "constraint" && profile.text("kind") != "logical"
        })
    }
}
