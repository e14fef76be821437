//! Denying warnings, and accepting known ones by their keys.

use serde_json::json;

use crate::{Project, profile, with};

fn project(name: &str) -> Project {
    let project = Project::new(name);
    let binding = |name| json!({"strength": "required", "valueSet": format!("http://example.org/sets/{name}")});
    let elements = json!([
        {"id": "Observation", "constraint": [{"key": "a-1", "severity": "error", "human": "a", "expression": "valueQuantity.value < 600"}]},
        {"id": "Observation.code", "binding": binding("one")},
        {"id": "Observation.method", "binding": binding("two")},
    ]);
    project.write("in/a.json", profile("A", "Observation", elements));
    project
}

#[test]
fn a_denied_warning_fails_the_run_and_nothing_is_written() {
    let project = project("warnings-denied");
    let said = [
        "value.ofType(Quantity)",
        "Correct the invariant's `expression`.",
        "Key: invariant/a/Observation/a-1",
    ];
    project.run("generate in --deny-warnings").is(1, &said);
    assert!(!project.0.join("generated").exists());
    project.run("generate in").is(0, &said);
    project
        .run("generate in --check --deny-warnings")
        .is(1, &["warnings are denied, and there are 2"]);
    project.run("generate in --check --deny-warnings --accept-warning invariant --accept-warning missing-definition").is(0, &[]);
}

#[test]
fn a_manifest_accepts_the_warnings_that_it_names_and_no_others() {
    let project = project("warnings-accepted");
    let run = |keys: &str, arguments| {
        project.write(
            "fhirgen.toml",
            format!("[[crate]]\nout = 'out'\ninputs = ['in']\n{keys}"),
        );
        project.run(arguments)
    };
    run("deny-warnings = true", "generate").is(1, &[]);
    let some = "accept-warnings = ['invariant/a/Observation/a-1', 'missing-definition/http://example.org/sets/one']";
    let text = run(some, "generate --deny-warnings")
        .is(1, &["\"missing-definition/http://example.org/sets/two\""]);
    assert!(
        !text.contains("a-1") && !text.contains("sets/one\""),
        "{text}"
    );
    let all = "deny-warnings = true\naccept-warnings = ['invariant/a', 'missing-definition/http://example.org/sets', 'slicing']";
    let text = run(all, "generate").is(0, &["no warning has the accepted key `slicing`"]);
    assert_eq!(text.matches("warning:").count(), 1, "{text}");
}

#[test]
fn an_inherited_fault_is_told_of_the_parent_alone() {
    let project = project("warnings-inherited");
    let child = profile(
        "B",
        "Observation",
        json!([{"id": "Observation.note", "min": 1}]),
    );
    project.write(
        "in/b.json",
        with(child, "baseDefinition", "http://example.org/A"),
    );
    let text = project
        .run("generate in")
        .is(0, &["Key: invariant/a/Observation/a-1"]);
    assert!(!text.contains("b.json"), "{text}");
}

#[test]
fn each_unknown_code_of_a_value_set_has_its_own_key() {
    let project = project("warnings-codes");
    let system = "http://hl7.org/fhir/administrative-gender";
    let include = json!([{"system": system, "concept": [{"code": "mail"}, {"code": "femail"}]}]);
    project.write(
        "in/one.json",
        json!({"resourceType": "ValueSet", "url": "http://example.org/sets/one", "name": "One", "compose": {"include": include}}),
    );
    let accepted = format!("terminology/one/ValueSet.compose/{system}/mail");
    let text = project
        .run(&format!("generate in --accept-warning {accepted}"))
        .is(0, &["no code `femail`"]);
    assert!(!text.contains("`mail`"), "{text}");
}

#[test]
fn the_same_fault_in_a_childs_value_set_is_its_own() {
    let project = Project::new("warnings-two-sets");
    let include = json!([{"system": "http://hl7.org/fhir/administrative-gender", "concept": [{"code": "mail"}]}]);
    for (name, element, parent) in [
        (
            "A",
            "Observation.code",
            "http://hl7.org/fhir/StructureDefinition/Observation",
        ),
        ("B", "Observation.method", "http://example.org/A"),
    ] {
        let url = format!("http://example.org/sets/{name}");
        project.write(
            &format!("in/set-{name}.json"),
            json!({"resourceType": "ValueSet", "url": url, "name": name, "compose": {"include": include}}),
        );
        let bound = json!([{"id": element, "binding": {"strength": "required", "valueSet": url}}]);
        project.write(
            &format!("in/{name}.json"),
            with(
                profile(name, "Observation", bound),
                "baseDefinition",
                parent,
            ),
        );
    }
    project
        .run("generate in")
        .is(0, &["terminology/set-A/", "terminology/set-B/"]);
}

#[test]
fn a_locked_date_that_picks_no_version_is_told() {
    let project = project("warnings-locked");
    let system = "http://hl7.org/fhir/administrative-gender";
    for (selection, is_told) in [
        (json!({"system": system}), true),
        (json!({"system": system, "version": "4.0.1"}), false),
        (
            json!({"system": system, "concept": [{"code": "male"}]}),
            false,
        ),
    ] {
        let compose = json!({"lockedDate": "2010-01-01", "include": [selection]});
        project.write(
            "in/one.json",
            json!({"resourceType": "ValueSet", "url": "http://example.org/sets/one", "name": "One", "compose": compose}),
        );
        let text = project.run("generate in").is(0, &[]);
        assert_eq!(text.contains("lockedDate 2010-01-01"), is_told, "{text}");
    }
}
