//! Tells which definition each file of a package has, so that it is read only if it is used.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use fhirgen_runtime::runtime::tree::decode;
use serde::Deserialize;

use super::files::File;
use crate::definition::Namespace;

/// A definition that has not been read yet.
pub struct Listed {
    pub namespace: Namespace,
    pub url: String,
    pub version: Option<String>,
    /// The type that a StructureDefinition defines or constrains, unless it is a logical model.
    pub type_name: Option<String>,
    pub file: File,
}

#[derive(Default, Deserialize)]
struct IndexFile {
    files: Vec<Summary>,
}

/// A line of an index, which has the same keys as the resource that it is about.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Summary {
    filename: String,
    resource_type: String,
    url: Option<String>,
    version: Option<String>,
    kind: Option<String>,
    #[serde(rename = "type")]
    type_name: Option<TypeName>,
}

/// Other resources have a `type` too.
#[derive(Deserialize)]
#[serde(untagged)]
enum TypeName {
    Text(String),
    Other(serde::de::IgnoredAny),
}

impl Summary {
    fn is_logical(&self) -> bool {
        self.kind.as_deref() == Some("logical")
    }

    fn constrained_type(&self) -> Option<&str> {
        match &self.type_name {
            Some(TypeName::Text(name)) if !self.is_logical() => Some(name),
            _ => None,
        }
    }

    fn tells_version(&self) -> bool {
        self.version.is_some() || Namespace::of_resource(&self.resource_type).is_none()
    }

    fn is_whole(&self) -> bool {
        self.resource_type != "StructureDefinition"
            || self.is_logical()
            || self.constrained_type().is_some()
    }
}

/// The files that have one definition each, and those that must be read to know what they have.
pub fn list(files: Vec<File>, index: Option<&File>) -> (Vec<Listed>, Vec<File>) {
    let mut summaries = index.map(summaries).unwrap_or_default();
    let mut listed = Vec::new();
    let mut unknown = Vec::new();
    for file in files {
        // An index may be missing, or lack some files or what they say.
        let summary = match summaries.remove(Path::new(&file.name)) {
            Some(indexed) if indexed.tells_version() => Some(indexed),
            indexed => skim(&file).or(indexed),
        };
        let Some(summary) = summary else {
            unknown.push(file);
            continue;
        };
        match (Namespace::of_resource(&summary.resource_type), &summary.url) {
            (Some(namespace), Some(url)) if summary.is_whole() => listed.push(Listed {
                namespace,
                url: url.clone(),
                version: summary.version.clone(),
                type_name: summary.constrained_type().map(str::to_owned),
                file,
            }),
            (None, _) if summary.resource_type != "Bundle" => {}
            _ => unknown.push(file),
        }
    }
    (listed, unknown)
}

fn summaries(index: &File) -> HashMap<PathBuf, Summary> {
    let listed = skim::<IndexFile>(index).unwrap_or_default().files;
    listed
        .into_iter()
        .filter(|summary| !summary.resource_type.is_empty())
        .map(|summary| {
            let path = Path::new(&index.name).with_file_name(&summary.filename);
            (path, summary)
        })
        .collect()
}

/// None for XML and for what is malformed.
fn skim<T: serde::de::DeserializeOwned>(file: &File) -> Option<T> {
    serde_json::from_str(&decode(&file.bytes().ok()?).ok()?).ok()
}
