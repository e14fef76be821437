//! The verdicts of `diff`, model-labelled from the specification's page on profiling. Those on callers
//! are put to the compiler in `compiler`.

mod codes;
mod contexts;
pub mod revision;
mod slices;

use serde_json::{Value, json};

use crate::{CORE, Project, Run, active, profile, with};

const BREAKS_DATA: &str = "valid data can become invalid";

#[test]
fn diff_tells_what_can_make_data_invalid() {
    let project = Project::new("diff");
    let invariant = |severity| json!({"id": "Patient", "constraint": [{"key": "a-1", "severity": severity, "human": "a", "expression": "active | name"}]});
    project.write(
        "plain.json",
        profile("A", "Patient", json!([{"id": "Patient"}])),
    );
    for (element, is_stricter) in [
        (json!({"id": "Patient.name", "max": "3"}), true),
        (json!({"id": "Patient.name.family", "maxLength": 9}), true),
        (invariant("error"), true),
        (
            json!({"id": "Patient.deceased[x]", "type": [{"code": "boolean"}]}),
            true,
        ),
        (invariant("warning"), false),
        (json!({"id": "Patient.name", "mustSupport": true}), false),
    ] {
        project.write("other.json", profile("A", "Patient", json!([element])));
        let id = element["id"].as_str().unwrap();
        let total = |count| format!("make valid data invalid: {count}.");
        project
            .run("diff plain.json other.json")
            .is(0, &[id, &total(u8::from(is_stricter))]);
        project
            .run("diff other.json plain.json --format markdown")
            .is(0, &[&format!("| `{id}` |"), &total(0)]);
    }
    project
        .run("diff plain.json plain.json")
        .is(0, &["No profile changed"]);
}

fn compare(project: &Project, old: &[Value], new: &[Value], flags: &str) -> Run {
    for (side, definitions) in [("old", old), ("new", new)] {
        let entries = Vec::from_iter(
            definitions
                .iter()
                .map(|resource| json!({"resource": resource})),
        );
        project.write(
            &format!("{side}.json"),
            json!({"resourceType": "Bundle", "entry": entries}),
        );
    }
    project.run(format!("diff old.json new.json {flags}").trim_end())
}

fn value_set(codes: &[&str], more: &[Value]) -> Value {
    let concepts = Vec::from_iter(codes.iter().map(|code| json!({"code": code})));
    let include = [&[json!({"system": "urn:codes", "concept": concepts})], more].concat();
    json!({"resourceType": "ValueSet", "url": "http://example.org/set", "name": "Set", "compose": {"include": include}})
}

#[test]
fn a_change_is_followed_through_extensions_datatypes_and_children() {
    let project = Project::new("diff-follow");
    let datatype = |name, type_name, elements| {
        with(profile(name, type_name, elements), "kind", "complex-type")
    };
    let guide = |min| {
        [
            datatype(
                "Number",
                "Identifier",
                json!([{"id": "Identifier.system", "min": 1}, {"id": "Identifier.value", "min": min}]),
            ),
            datatype(
                "Badge",
                "Extension",
                json!([
                    {"id": "Extension.url", "fixedUri": "http://example.org/Badge"},
                    {"id": "Extension.value[x]", "min": 1, "type": [{"code": "Identifier", "profile": ["http://example.org/Number"]}]},
                ]),
            ),
            profile(
                "A",
                "Patient",
                json!([{"id": "Patient.extension:badge", "type": [{"code": "Extension", "profile": ["http://example.org/Badge"]}]}]),
            ),
            with(active("Child"), "baseDefinition", "http://example.org/A"),
            active("Apart"),
        ]
    };
    let text = compare(&project, &guide(0), &guide(1), "").is(
        0,
        &[
            "Extension.value[x]: its definition Number has changed",
            "Patient.extension:badge: its definition Badge has changed",
            "Patient: it inherits changes of A",
            "Changes: 4. Breaking for Rust callers: 4. Able to make valid data invalid: 4.",
        ],
    );
    assert!(!text.contains("Apart"), "{text}");
}

#[test]
fn a_profile_for_a_target_that_had_none_asks_more() {
    let project = Project::new("diff-targets");
    let guide = |targets: &[&str]| {
        let element = json!({"id": "Observation.subject", "type": [{"code": "Reference", "targetProfile": targets}]});
        [
            profile("A", "Observation", json!([element])),
            active("P"),
            profile("G", "Group", json!([{"id": "Group.name", "min": 1}])),
        ]
    };
    let patient = "http://example.org/P";
    let new = guide(&[patient, "http://example.org/G"]);
    compare(
        &project,
        &guide(&[patient, &format!("{CORE}/Group")]),
        &new,
        "--fail-on data",
    )
    .is(1, &[]);
    compare(&project, &guide(&[patient]), &new, "--fail-on data").is(0, &["gained Group"]);
}

#[test]
fn the_first_rule_inside_a_primitive_or_any_resource_is_no_new_element() {
    let project = Project::new("diff-inside");
    let plain = [profile("A", "Patient", json!([{"id": "Patient"}]))];
    for id in ["Patient.birthDate.extension", "Patient.contained.meta"] {
        let new = [profile("A", "Patient", json!([{"id": id, "max": "0"}]))];
        let verdict = format!("→ 0..0\n    safe for callers; {BREAKS_DATA}");
        compare(&project, &plain, &new, "").is(0, &[id, &verdict, "Changes: 1."]);
        compare(&project, &new, &plain, "--fail-on data --fail-on callers").is(0, &[]);
    }
}

#[test]
fn a_rule_that_cannot_be_checked_still_binds_data() {
    let project = Project::new("diff-unchecked");
    let asking = |expression| {
        let invariant =
            json!({"key": "a-1", "severity": "error", "human": "a", "expression": expression});
        [profile(
            "A",
            "Patient",
            json!([{"id": "Patient", "constraint": [invariant]}]),
        )]
    };
    compare(
        &project,
        &asking("name.exists()"),
        &asking("nme.exists()"),
        "",
    )
    .is(0, &["→ nme.exists() (not checked)", BREAKS_DATA]);
}

fn extension(contexts: Value, more: &[Value]) -> Value {
    let url = json!({"id": "Extension.url", "fixedUri": "http://example.org/E"});
    let extension = profile("E", "Extension", [&[url], more].concat().into());
    with(with(extension, "kind", "complex-type"), "context", contexts)
}

#[test]
fn the_crates_name_and_what_a_search_looks_at_count_for_callers() {
    let project = Project::new("diff-crate");
    compare(
        &project,
        &[active("A")],
        &[active("A"), active("B")],
        "--fail-on callers",
    )
    .is(1, &["its name a-profile → fhir-profiles"]);
    let searching = |expression: &str| {
        let parameter = json!({"resourceType": "SearchParameter", "url": "http://example.org/called",
            "code": "called", "type": "string", "base": ["Patient"], "expression": expression});
        [active("A"), parameter]
    };
    let old = searching("Patient.name.family");
    compare(
        &project,
        &old,
        &searching("Patient.name.given"),
        "--fail-on callers",
    )
    .is(1, &["called has another expression", "compiles, but"]);
    compare(&project, &old, &searching("(Patient.name).family"), "").is(0, &["No profile changed"]);
}

#[test]
fn a_composite_search_with_another_part_breaks_callers() {
    let project = Project::new("diff-composite");
    let with_parts = |count: usize| {
        let part = json!({"definition": "http://hl7.org/fhir/SearchParameter/individual-family", "expression": "family"});
        let parameter = json!({"resourceType": "SearchParameter", "url": "http://example.org/both", "code": "both",
            "type": "composite", "base": ["Patient"], "expression": "Patient.name", "component": vec![part; count]});
        [active("A"), parameter]
    };
    compare(&project, &with_parts(2), &with_parts(3), "")
        .is(0, &["no longer has both", "breaks Rust callers"]);
}
