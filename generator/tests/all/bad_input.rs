//! Each fault is named with its file, element and cause, and leaves earlier output alone.

use serde_json::{Value, json};

use crate::{CORE, Project, active, profile, with};

#[test]
fn a_broken_definition_is_refused_and_the_output_stays() {
    let project = Project::new("broken");
    project.write("a.json", active("A"));
    project.run("generate a.json").is(0, &[]);
    let before = project.files("generated");
    let element = |element: Value| profile("A", "Patient", json!([element])).to_string();
    for (text, parts) in [
        (
            "{\n\"resourceType\" 1}".to_owned(),
            ["a.json:2:16", "invalid JSON"],
        ),
        (
            with(active("A"), "baseDefinition", "http://example.org/none").to_string(),
            ["baseDefinition", "http://example.org/none"],
        ),
        (
            with(active("A"), "baseDefinition", "http://example.org/A").to_string(),
            ["baseDefinition", "circle"],
        ),
        (
            with(active("A"), "fhirVersion", Value::Null).to_string(),
            ["fhirVersion", "--fhir"],
        ),
        (
            element(json!({"id": "Patient.activ", "min": 1})),
            ["Patient.activ:", "did you mean `active`"],
        ),
        (
            element(json!({"id": "Patient.active", "max": "2"})),
            ["Patient.active", "wider"],
        ),
        (
            element(json!({"id": "Patient.active", "min": "x"})),
            ["Patient.active", "whole number"],
        ),
        (
            element(json!({"id": "Patient.active", "fixedString": "a"})),
            ["Patient.active", "boolean"],
        ),
        (
            element(json!({"id": "Patient.deceased[x]", "type": [{"code": "string"}]})),
            ["Patient.deceased[x]", "not among"],
        ),
        (
            element(json!({"id": "Patient.gender", "binding": {"strength": "example"}})),
            ["Patient.gender", "weaker"],
        ),
        (
            element(
                json!({"id": "Patient.link.other", "type": [{"code": "Reference", "targetProfile": [format!("{CORE}/Task")]}]}),
            ),
            ["Patient.link.other", "Task"],
        ),
    ] {
        project.write("a.json", text);
        project
            .run("generate a.json")
            .is(1, &[&["a.json"], &parts[..]].concat());
        assert_eq!(project.files("generated"), before);
    }
    project
        .run("generate missing.json")
        .is(2, &["missing.json"]);
    project
        .run("generate --fhir r4 --resources Pateint")
        .is(2, &["did you mean `Patient`"]);
}

#[test]
fn a_guides_faults_degrade_only_what_they_touch() {
    let project = Project::new("degrade");
    let invariant = |key: &str, expression: String| json!({"key": key, "severity": "error", "human": "a", "expression": expression});
    project.write("guide/a.json", profile("A", "Patient", json!([
        {"id": "Patient", "constraint": [invariant("a-1", "nme.exists()".into()), invariant("a-2", format!("{}1{}", "(".repeat(9000), ")".repeat(9000))), invariant("a-3", "id.matches('(a')".into())]},
        {"id": "Patient.extension:x", "type": [{"code": "Extension", "profile": ["http://example.org/absent"]}]},
    ])));
    project.write(
        "guide/b.json",
        with(active("B"), "baseDefinition", "http://example.org/none"),
    );
    project.write("guide/c.json", with(active("C"), "kind", "logical"));
    project.run("generate guide").is(
        0,
        &[
            "a-1",
            "^^^",
            "a-2",
            "nests deeper",
            "a-3",
            "http://example.org/absent",
            "http://example.org/B is left out",
            "http://example.org/C is left out",
        ],
    );
    assert!(project.read("generated/src/a.rs").contains("Unchecked("));
    project.run("generate guide --only B").is(1, &["b.json"]);
}

#[test]
fn a_misspelt_manifest_key_has_a_position_and_a_suggestion() {
    let project = Project::new("manifest");
    project.write("fhirgen.toml", "[[crate]]\nout = 'a'\ninptus = []\n");
    project
        .run("generate")
        .is(1, &["fhirgen.toml:3:1", "did you mean `inputs`"]);
    project.write("fhirgen.toml", "format = 99\n[[crate]]\nout = 'a'\n");
    project.run("generate").is(1, &["format is 99"]);
}

#[test]
fn a_slip_that_would_drop_rules_is_named() {
    let project = Project::new("slips");
    let misnamed = with(
        with(
            active("A"),
            "diferential",
            active("A")["differential"].clone(),
        ),
        "differential",
        (),
    );
    let entry = json!({"id": "Patient.name", "slicing": {"discriminator": [{"type": "value", "path": "ues"}], "rules": "open"}});
    let sliced = profile(
        "A",
        "Patient",
        json!([entry, {"id": "Patient.name:a"}, {"id": "Patient.name:a.use", "fixedCode": "old"}]),
    );
    for (definition, code, words) in [
        (misnamed, 0, "did you mean `differential`?"),
        (
            with(active("A"), "resourceType", "Structuredefinition"),
            1,
            "is not `StructureDefinition`",
        ),
        (
            sliced,
            0,
            "Patient.name:a: `ues` does not set this slice apart",
        ),
    ] {
        project.write("in/a.json", definition);
        project.run("generate in --out out").is(code, &[words]);
    }
}

#[test]
fn an_error_names_the_misspelt_keys_of_its_file() {
    let project = Project::new("error-and-typos");
    let element = json!([{"id": "Patient.gender", "fixedCod": "male"}]);
    project.write("a.json", profile("A", "Patient", element));
    project
        .run("generate a.json --out out")
        .is(1, &["did you mean `fixedCode`?"]);
}

#[test]
fn a_slice_with_no_slicing_is_named() {
    let project = Project::new("no-slicing");
    let slice = json!([{"id": "Patient.identifier:number", "sliceName": "number", "min": 1}]);
    project.write("a.json", profile("A", "Patient", slice));
    project
        .run("generate a.json --out out")
        .is(0, &["the slice `number` hold for the whole list"]);
}

#[test]
fn a_profile_that_breaks_is_not_taken_for_a_removed_one() {
    let project = Project::new("newly-broken");
    ["old", "new"]
        .iter()
        .for_each(|folder| project.write(&format!("{folder}/a.json"), active("A")));
    project.write("old/b.json", active("B"));
    project.write(
        "new/b.json",
        profile("B", "Patient", json!([{"id": "Patient.gendr"}])),
    );
    project
        .run("diff old new")
        .is(1, &["did you mean `gender`?"]);
    project
        .run("generate new --deny-broken")
        .is(1, &["did you mean `gender`?"]);
}

#[test]
fn a_manifest_that_would_give_a_broken_crate_is_refused() {
    let project = Project::new("broken-crates");
    project.write("a.json", active("A"));
    for (more, words) in [
        (
            "rename = { 'http://example.org/A#Patient.active' = 'name' }",
            "two fields of Patient are named `name`",
        ),
        ("version = '1.0'", "three numbers"),
        ("[[crate]]\nout = './a'", "the same `out`"),
    ] {
        project.write(
            "fhirgen.toml",
            format!("[[crate]]\nout = 'a'\ninputs = ['a.json']\n{more}"),
        );
        project.run("generate").is(1, &[words]);
    }
}

#[test]
fn one_bad_file_stops_nothing_else() {
    let project = Project::new("one-bad");
    project.write("good/a.json", active("A"));
    project.write("in/a.json", active("A"));
    let bundle =
        json!({"resourceType": "Bundle", "entry": [{"resource": with(active("B"), "url", ())}]});
    let resource = json!({"resourceType": "StructureDefinition", "url": "http://example.org/B", "kind": "resource", "type": "B", "derivation": "specialization",
        "baseDefinition": format!("{CORE}/DomainResource"), "differential": {"element": [{"path": "B.a", "type": [{"code": "None"}]}]}});
    for (text, cause) in [
        (
            r#"{"resourceType": "StructureDefinition", "#.to_owned(),
            "invalid JSON",
        ),
        (
            with(active("B"), "url", ()).to_string(),
            "StructureDefinition.url",
        ),
        (bundle.to_string(), "b.json:1:"),
        (
            with(active("A"), "title", "Other").to_string(),
            "also defined, differently",
        ),
        (resource.to_string(), "type None is no FHIR resource"),
    ] {
        project.write("in/b.json", text);
        project
            .run("generate in")
            .is(0, &["in/b.json", cause, "is left out"]);
        assert!(project.0.join("generated/src/a.rs").exists());
        project.run("generate in --deny-broken").is(1, &[cause]);
    }
    project.write("in/b.json", with(active("B"), "url", ()));
    project.run("diff good in").is(1, &["in/b.json"]);
}

#[test]
fn a_definitions_text_reaches_the_terminal_escaped() {
    let project = Project::new("escapes");
    let elements = json!([
        {"id": "Patient", "constraint": [{"key": "k\u{1b}[2J", "severity": "error", "human": "\u{9b}2J", "expression": "\u{1b}("}]},
        {"id": "Patient.gender", "binding": {"strength": "required", "valueSet": "urn:\u{1b}[2J"}},
    ]);
    project.write("in.json", profile("Loud", "Patient", elements));
    for command in ["generate in.json --offline", "explain in.json --offline"] {
        let printed = project.run(command).is(0, &[r"\u{1b}[2J"]);
        assert!(!printed.contains(['\u{1b}', '\u{9b}']), "{printed:?}");
    }
}
