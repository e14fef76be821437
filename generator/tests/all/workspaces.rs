//! Generated crates among the user's other crates.

use std::process::Command;

use serde_json::json;
use test_support::scratch;

use crate::{CORE, Project, active, profile};

fn cargo_accepts(project: &Project, folder: &str) {
    let mut cargo = Command::new("cargo");
    cargo.args([
        "metadata",
        "--no-deps",
        "--format-version",
        "1",
        "--offline",
    ]);
    scratch::run(cargo.current_dir(project.0.join(folder))).unwrap();
}

#[test]
fn a_tool_is_a_workspace_of_its_own_unless_it_is_a_member() {
    let project = Project::new("member");
    project.write("a.json", active("A"));
    project.write("app/src/lib.rs", "");
    let depends = "[dependencies]\nmine = { path = '../crates/mine' }";
    for (workspace, dependencies, is_member) in [
        ("members = ['app']", "", false),
        ("members = ['app']", depends, true),
        ("members = ['app', 'crates/*']", "", true),
        ("members = ['app']\nexclude = ['crates']", depends, false),
    ] {
        project.write("Cargo.toml", format!("[workspace]\n{workspace}"));
        project.write(
            "app/Cargo.toml",
            format!("[package]\nname = 'app'\n{dependencies}"),
        );
        project
            .run("generate a.json --cli --name mine --out crates/mine")
            .is(0, &[]);
        assert_eq!(
            project
                .read("crates/mine/Cargo.toml")
                .contains("[workspace]"),
            !is_member
        );
        cargo_accepts(&project, ".");
        cargo_accepts(&project, "crates/mine");
    }
}

#[test]
fn a_manifest_may_name_a_dependency_that_is_also_a_feature() {
    let project = Project::new("own-dependencies");
    project.write("Cargo.toml", "[workspace]\nmembers = ['guide']");
    project.write("a.json", active("A"));
    let dependencies = "chrono = '0.4', uuid = { version = '1', optional = true }";
    let manifest = format!(
        "[[crate]]\nout = 'guide'\ninputs = ['a.json']\ndependencies = {{ {dependencies} }}"
    );
    project.write("fhirgen.toml", manifest);
    project.run("generate").is(0, &[]);
    cargo_accepts(&project, "guide");
}

#[test]
fn the_front_page_names_the_package() {
    let project = Project::new("front-page");
    project.write("package/a.json", active("A"));
    let about = json!({"name": "example.clinic", "version": "2.1.0", "fhirVersions": ["4.0.1"]});
    project.write("package/package.json", about);
    project
        .run("generate package --name mine --out mine")
        .is(0, &[]);
    let page = project.read("mine/src/lib.rs");
    assert!(page.contains("`example.clinic#2.1.0`"), "{page}");
}

#[test]
fn a_base_crate_is_known_by_its_own_manifest() {
    let project = Project::new("base-name");
    let entry = json!([{"id": "Bundle.entry.resource", "type": [{"code": "Resource", "profile": [format!("{CORE}/Device")]}]}]);
    project.write("a.json", profile("A", "Bundle", entry));
    let guide = "[[crate]]\nout = 'guide'\ninputs = ['a.json']\nbase = { path = 'types' }\n";
    let base = "[[crate]]\nout = 'types'\nname = 'my-types'\nfhir = 'r4'\nresources = ['Bundle']\n";
    // The second time, the base crate is no longer in the manifest.
    for manifest in [format!("{guide}{base}"), guide.to_owned()] {
        project.write("fhirgen.toml", manifest);
        project.run("generate").is(0, &[]);
        let cargo = project.read("guide/Cargo.toml");
        assert!(
            cargo.contains("my-types = { path") && !cargo.contains("device"),
            "{cargo}"
        );
    }
}

#[test]
fn search_parameters_can_be_kept_from_bringing_resources() {
    let project = Project::new("searched");
    project.write("profiles/a.json", active("A"));
    let parameter = json!({"resourceType": "SearchParameter", "url": "http://example.org/s", "code": "own-key", "type": "token", "base": ["Flag", "Patient"], "expression": "Flag.id | Patient.id"});
    project.write("profiles/b.json", parameter);
    project.run("init").is(0, &[]);
    for (arguments, has_flag) in [
        ("generate profiles --only A", true),
        ("generate profiles --only A --no-search-resources", false),
        ("generate", false),
    ] {
        project.run(arguments).is(0, &[]);
        assert_eq!(
            project.0.join("generated/src/base/flag.rs").exists(),
            has_flag
        );
        assert!(
            project
                .read("generated/src/search/patient.rs")
                .contains("own_key")
        );
    }
}
