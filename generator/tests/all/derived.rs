//! What a profile says on top of a parent, and shapes that published guides rarely have.

use serde_json::{Value, json};

use crate::{Project, profile, with};

/// Generates a parent and a child that each say something of Patient or Observation.
fn family(name: &str, type_name: &str, parent: Value, child: Value) -> Project {
    let project = Project::new(name);
    let parent = profile("Parent", type_name, parent);
    project.write(
        "in/child.json",
        with(
            profile("Child", type_name, child),
            "baseDefinition",
            parent["url"].clone(),
        ),
    );
    project.write("in/parent.json", parent);
    project
}

fn sliced(id: &str, paths: &[(&str, &str)]) -> Value {
    let discriminators: Vec<Value> = paths
        .iter()
        .map(|(kind, path)| json!({"type": kind, "path": path}))
        .collect();
    json!({"id": id, "slicing": {"discriminator": discriminators, "rules": "open"}})
}

#[test]
fn a_child_cannot_widen_a_slice_or_a_limit() {
    let slice = |min| json!({"id": "Patient.identifier:a", "sliceName": "a", "min": min, "patternIdentifier": {"use": "old"}});
    let limit = |max| json!([{"id": "Patient.multipleBirth[x]", "type": [{"code": "integer"}], "maxValueInteger": max}]);
    for (parent, child) in [
        (
            json!([
                sliced("Patient.identifier", &[("value", "$this")]),
                slice(1)
            ]),
            json!([slice(0)]),
        ),
        (limit(5), limit(9)),
    ] {
        family("widening", "Patient", parent, child)
            .run("generate in --only Child --out out")
            .is(1, &["wider than the base's"]);
    }
}

#[test]
fn a_parents_pattern_and_codes_still_hold() {
    let says = |code: &str, set: &str| {
        json!([{"id": "Observation.code", "patternCodeableConcept": {"coding": [{"code": code}]}},
        {"id": "Observation.method", "binding": {"strength": "required", "valueSet": format!("http://hl7.org/fhir/ValueSet/{set}")}}])
    };
    let project = family(
        "parents-rules",
        "Observation",
        says("first", "name-use"),
        says("second", "address-use"),
    );
    project
        .run("explain Child --with in --all")
        .is(0, &["first", "second", "name-use", "address-use"]);
}

#[test]
fn two_renamed_types_of_a_choice_in_a_slice_are_both_allowed() {
    let child = json!([sliced("Observation.component", &[("value", "code"), ("type", "value")]),
        {"id": "Observation.component:a", "sliceName": "a"}, {"id": "Observation.component:a.code", "patternCodeableConcept": {"text": "a"}},
        {"id": "Observation.component:a.valueQuantity.unit", "min": 1}, {"id": "Observation.component:a.valueString", "maxLength": 3}]);
    family(
        "renamed",
        "Observation",
        json!([{"id": "Observation"}]),
        child,
    )
    .run("explain Child --with in")
    .is(0, &["Quantity", "greatest length for string: 3"]);
}

#[test]
fn names_that_would_share_a_module_or_a_field_are_set_apart() {
    let project = Project::new("near-clashes");
    let slice = |list: &str| json!([{"id": format!("Patient.{list}:text"), "sliceName": "text"}, {"id": format!("Patient.{list}:text.url"), "fixedUri": format!("urn:{list}")}]);
    let elements = [slice("extension"), slice("modifierExtension")]
        .map(|slices| slices.as_array().unwrap().clone())
        .concat();
    project.write(
        "in/a.json",
        with(
            profile("One", "Patient", elements.into()),
            "name",
            "Hep_A_B",
        ),
    );
    project.write("in/b.json", with(crate::active("Other"), "name", "HepAb"));
    project
        .run("generate in --out out")
        .is(0, &["after its URL"]);
    let code = project.read("out/src/one.rs");
    assert!(
        code.contains("pub text_extension:") && code.contains("pub text_modifier_extension:"),
        "{code}"
    );
}

#[test]
fn diff_sees_closing_reordering_and_limits() {
    let project = Project::new("diff-slicing");
    let version = |rules: &str, names: [&str; 2], max: u32| {
        let slices = names.map(
            |name| json!({"id": format!("Patient.name:{name}"), "sliceName": name, "patternHumanName": {"use": name}}),
        );
        let entry = json!({"id": "Patient.name", "slicing": {"discriminator": [{"type": "value", "path": "$this"}], "ordered": true, "rules": rules}});
        profile(
            "A",
            "Patient",
            json!([entry, slices[0], slices[1], {"id": "Patient.multipleBirth[x]", "type": [{"code": "integer"}], "maxValueInteger": max}]),
        )
    };
    project.write("old.json", version("open", ["old", "usual"], 5));
    for (new, verdict) in [
        (
            version("closed", ["old", "usual"], 5),
            "breaks Rust callers; valid data can become invalid",
        ),
        (
            version("open", ["usual", "old"], 5),
            "safe for callers; valid data can become invalid",
        ),
        (
            version("open", ["old", "usual"], 9),
            "safe for callers; safe for data",
        ),
        (
            profile("A", "Practitioner", json!([{"id": "Practitioner"}])),
            "it was a profile of Patient",
        ),
    ] {
        project.write("new.json", new);
        project.run("diff old.json new.json").is(0, &[verdict]);
    }
}

#[test]
fn a_maximum_value_set_that_was_a_warning_does_not_become_a_rule() {
    let binding =
        json!({"strength": "extensible", "valueSet": "http://hl7.org/fhir/ValueSet/languages"});
    let child = json!([{"id": "Patient.communication.language", "binding": binding}]);
    let project = family("maximum", "Patient", json!([{"id": "Patient"}]), child);
    project.run("generate in --out out").is(0, &[]);
    assert!(
        project
            .read("out/src/base/patient.rs")
            .contains("ALL_LANGUAGES")
    );
    assert!(!project.read("out/src/child.rs").contains("ALL_LANGUAGES"));
}

fn element_of(id: &str, code: &str, name: &str, element: &str) -> Value {
    let extension = json!({"url": format!("{}/elementdefinition-profile-element", crate::CORE), "valueString": element});
    json!({"id": id, "type": [{"code": code, "profile": [format!("http://example.org/{name}")], "_profile": [{"extension": [extension]}]}]})
}

#[test]
fn an_element_takes_the_rules_of_the_element_that_it_names() {
    let project = Project::new("profile-element");
    project.write(
        "in/a.json",
        profile(
            "A",
            "Patient",
            json!([{"id": "Patient.contact.gender", "min": 1}]),
        ),
    );
    project.write(
        "in/b.json",
        profile(
            "B",
            "Patient",
            json!([element_of(
                "Patient.contact",
                "BackboneElement",
                "A",
                "Patient.contact"
            )]),
        ),
    );
    project.write(
        "in/c.json",
        profile(
            "C",
            "Patient",
            json!([element_of(
                "Patient.identifier.assigner.identifier",
                "Identifier",
                "C",
                "Patient.identifier"
            )]),
        ),
    );
    project
        .run("generate in --out out --deny-broken")
        .is(0, &[]);
    assert!(
        project
            .read("out/src/b.rs")
            .contains(r#"gender" => Min(1)"#)
    );
    assert!(project.read("out/src/c.rs").contains("=> Imposed("));
}

#[test]
fn an_erratum_leaves_the_rest_of_a_similar_invariant() {
    let expression = "name.matches('[A-Z]([A-Za-z0-9_]){0,254}') and publisher.exists()";
    assert!(
        fhirgen::internal::corrected("my-0", expression)
            .unwrap()
            .ends_with(" and publisher.exists()")
    );
}
