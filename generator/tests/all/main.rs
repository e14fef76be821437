//! The `fhirgen` program, run as a user would, each test in a folder and a home of its own.

#![cfg(all(feature = "cli", feature = "registry"))]

mod accents;
mod account;
mod bad_input;
mod bulk;
mod cases;
mod check;
mod compiler;
mod core;
mod coverage;
mod derived;
mod diff;
mod docs;
mod expand;
mod explain;
mod models;
mod output;
mod packages;
mod properties;
mod registries;
mod registry;
mod sample;
mod together;
mod versions;
mod warnings;
mod workspaces;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use test_support::scratch;

const CORE: &str = "http://hl7.org/fhir/StructureDefinition";

struct Project(PathBuf);

/// The exit code, and all that was printed.
struct Run(i32, String);

impl Project {
    fn new(name: &str) -> Self {
        Self(scratch::fresh(&format!("cli/{name}")).unwrap())
    }

    fn write(&self, path: &str, content: impl ToString) {
        scratch::write(&self.0.join(path), &content.to_string()).unwrap();
    }

    fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.0.join(path)).unwrap()
    }

    fn files(&self, folder: &str) -> BTreeMap<String, String> {
        let folder = self.0.join(folder);
        let entry = |path: PathBuf| {
            (
                path.strip_prefix(&folder).unwrap().display().to_string(),
                std::fs::read_to_string(path).unwrap(),
            )
        };
        test_support::files(&folder)
            .unwrap()
            .into_iter()
            .map(entry)
            .collect()
    }

    /// With no registry that could be reached, unless the arguments name one.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fhirgen"));
        command
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .env_clear()
            .env("HOME", self.0.join("home"))
            .env("FHIRGEN_REGISTRY", "none");
        command
    }

    fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self(
            output.status.code().unwrap(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    }

    #[track_caller]
    fn is(self, code: i32, parts: &[&str]) -> String {
        assert!(
            self.0 == code && parts.iter().all(|part| self.1.contains(part)),
            "expected {code} and {parts:?}, got {}: {}",
            self.0,
            self.1
        );
        self.1
    }
}

/// An R4 profile. Each element's path and slice name follow from its id.
fn profile(name: &str, type_name: &str, mut elements: Value) -> Value {
    for element in elements.as_array_mut().unwrap() {
        let id = element["id"].as_str().unwrap().to_owned();
        element["path"] = id
            .split('.')
            .filter_map(|step| step.split(':').next())
            .collect::<Vec<_>>()
            .join(".")
            .into();
        if let Some((_, slice)) = id.rsplit('.').next().unwrap().split_once(':') {
            element["sliceName"] = slice.into();
        }
    }
    json!({"resourceType": "StructureDefinition", "url": format!("http://example.org/{name}"), "name": name, "fhirVersion": "4.0.1", "kind": "resource",
        "type": type_name, "baseDefinition": format!("{CORE}/{type_name}"), "derivation": "constraint", "differential": {"element": elements}})
}

fn active(name: &str) -> Value {
    profile(name, "Patient", json!([{"id": "Patient.active", "min": 1}]))
}

fn with(mut definition: Value, key: &str, value: impl Into<Value>) -> Value {
    definition[key] = value.into();
    definition
        .as_object_mut()
        .unwrap()
        .retain(|_, value| !value.is_null());
    definition
}
