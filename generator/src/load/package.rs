//! What a FHIR package says of itself in `package.json`.

use std::collections::BTreeMap;

use fhirgen_runtime::runtime::tree::decode;
use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone, Debug, Default)]
pub struct Package {
    /// Empty for SUSHI's output, which is no package yet.
    pub name: String,
    pub version: String,
    pub fhir_version: Option<String>,
    pub requirements: Vec<Requirement>,
    is_of_examples: bool,
}

/// A package that another depends on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Requirement {
    pub name: String,
    pub version: String,
    /// It goes by another name, which is how a package takes a second version of one.
    pub is_alias: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct PackageFile {
    name: Option<String>,
    version: Option<String>,
    #[serde(rename = "type")]
    kind: Option<String>,
    #[serde(rename = "fhirVersions")]
    fhir_versions: Option<Versions>,
    #[serde(rename = "fhir-version-list")]
    fhir_version_list: Option<Versions>,
    dependencies: Option<BTreeMap<String, Option<String>>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a FHIR version or a list of them")]
enum Versions {
    One(String),
    Several(Vec<String>),
}

impl Versions {
    fn first(self) -> Option<String> {
        match self {
            Self::One(version) => Some(version),
            Self::Several(versions) => versions.into_iter().next(),
        }
    }
}

impl Package {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let file: PackageFile = serde_json::from_str(&decode(bytes)?)
            .map_err(|error| Diagnostic::new(error.to_string()))?;
        let requirements: Vec<Requirement> = file
            .dependencies
            .into_iter()
            .flatten()
            .map(|(name, version)| Requirement::new(&name, version.as_deref()))
            .collect();
        let of_core = requirements
            .iter()
            .find(|requirement| part_of_release(&requirement.name) == Some("core"))
            .map(|core| core.version.clone());
        let name = file.name.unwrap_or_default();
        let kind = file.kind.unwrap_or_default().to_lowercase();
        Ok(Self {
            version: file.version.unwrap_or_default(),
            fhir_version: [file.fhir_versions, file.fhir_version_list]
                .into_iter()
                .flatten()
                .find_map(Versions::first)
                .or(of_core),
            is_of_examples: name.ends_with(".examples") || kind.ends_with("examples"),
            name,
            requirements,
        })
    }

    /// For a guide that has no `package.json`.
    pub fn depending_on(requirements: Vec<Requirement>) -> Self {
        Self {
            requirements,
            ..Self::default()
        }
    }

    /// A package that is asked for as `x.r4` may call itself `x`, and old names have capitals.
    pub fn answers_to(&self, name: &str) -> bool {
        let names = [name, without_release(name)];
        names
            .iter()
            .any(|name| self.name.eq_ignore_ascii_case(name))
    }

    pub fn is_of_examples(&self) -> bool {
        self.is_of_examples
    }

    /// HL7 has moved the core's terminology and extensions to these, and its tools always load them.
    pub fn succeeds_core(&self) -> bool {
        matches!(
            without_release(&self.name),
            "hl7.terminology" | "hl7.fhir.uv.extensions"
        )
    }
}

impl std::fmt::Display for Package {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.name.as_str() {
            "" => f.write_str("an input"),
            name => write!(f, "{name}#{}", self.version),
        }
    }
}

impl Requirement {
    /// An alias is `"alias@npm:name": "1.0.0"` to FHIR's tools, and `"alias": "npm:name@1.0.0"` to npm.
    pub fn new(name: &str, version: Option<&str>) -> Self {
        let version = version.unwrap_or("latest").trim();
        let aliased = match (name.split_once("@npm:"), version.strip_prefix("npm:")) {
            (Some((_, name)), _) => Some((name, version)),
            (None, Some(target)) => Some(target.rsplit_once('@').unwrap_or((target, "latest"))),
            (None, None) => None,
        };
        let (name, version) = aliased.unwrap_or((name, version));
        Self {
            name: name.to_owned(),
            version: version.to_owned(),
            is_alias: aliased.is_some(),
        }
    }

    /// The core is built in. Its examples package has no other definitions, and SUSHI's
    /// `hl7.fhir.extensions.r5` is only a name for the cross-version extensions.
    pub fn is_built_in(&self) -> bool {
        matches!(part_of_release(&self.name), Some("core" | "examples"))
            || without_release(&self.name) == "hl7.fhir.extensions"
    }
}

impl std::fmt::Display for Requirement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}#{}", self.name, self.version)
    }
}

/// `core` in `hl7.fhir.r4.core`.
fn part_of_release(name: &str) -> Option<&str> {
    let (start, part) = name.rsplit_once('.')?;
    (without_release(start) == "hl7.fhir").then_some(part)
}

fn without_release(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((start, "r2" | "r3" | "r4" | "r4b" | "r5" | "r6")) => start,
        _ => name,
    }
}

#[cfg(test)]
mod tests {
    use super::{Package, Requirement};

    #[test]
    fn the_release_is_read_from_each_form() {
        for text in [
            r#"{"fhirVersions": ["4.0.1"], "dependencies": null}"#,
            r#"{"fhirVersions": "4.0.1"}"#,
            r#"{"fhir-version-list": ["4.0.1"], "name": null}"#,
            r#"{"fhirVersions": ["4.0.1"], "fhir-version-list": ["4.0.0"]}"#,
            r#"{"fhirVersions": [], "dependencies": {"hl7.fhir.r4.core": "4.0.1"}}"#,
            "\u{FEFF}{\"dependencies\": {\"hl7.fhir.core\": \"4.0.1\"}}",
        ] {
            let package = Package::parse(text.as_bytes()).unwrap();
            assert_eq!(package.fhir_version.as_deref(), Some("4.0.1"), "{text}");
        }
    }

    #[test]
    fn an_alias_names_its_package() {
        for (name, version) in [("old@npm:a.b", "1.0.0"), ("old", "npm:a.b@1.0.0")] {
            let requirement = Requirement::new(name, Some(version));
            assert_eq!(requirement.to_string(), "a.b#1.0.0");
            assert!(requirement.is_alias);
        }
    }
}
