//! Changes to where an extension may stand.

use serde_json::{Value, json};

use super::{compare, extension, value_set};
use crate::{Project, profile, with};

#[test]
fn contexts_by_path_and_by_fhirpath_are_alternatives_alike() {
    let project = Project::new("diff-contexts");
    let by_path = json!({"type": "element", "expression": "Patient"});
    let by_fhirpath =
        json!({"type": "fhirpath", "expression": "Patient.name.where(use = 'official')"});
    let extension = |contexts: Value| {
        [with(
            with(
                profile("A", "Extension", json!([{"id": "Extension"}])),
                "kind",
                "complex-type",
            ),
            "context",
            contexts,
        )]
    };
    let both = extension(json!([by_path, by_fhirpath]));
    for one in [extension(json!([by_path])), extension(json!([by_fhirpath]))] {
        compare(&project, &both, &one, "--fail-on data").is(1, &["its context lost"]);
        compare(&project, &one, &both, "--fail-on data").is(0, &["its context gained"]);
    }
}

#[test]
fn what_an_extensions_context_asks_for_is_followed() {
    let project = Project::new("diff-context-needs");
    let extension = |test: &str| {
        let on_patient = json!([{"type": "element", "expression": "Patient"}]);
        with(
            extension(on_patient, &[]),
            "contextInvariant",
            json!([test]),
        )
    };
    let of_codes = |codes| {
        let test = "maritalStatus.memberOf('http://example.org/set')";
        [extension(test), value_set(codes, &[])]
    };
    compare(
        &project,
        &of_codes(&["a", "b"]),
        &of_codes(&["a"]),
        "--fail-on data",
    )
    .is(
        1,
        &[
            "E (http://example.org/E)",
            "for what it asks of its host, http://example.org/set lost b",
        ],
    );
    let of_profile = |min| {
        let asked = profile(
            "Z",
            "Patient",
            json!([{"id": "Patient.gender", "min": min}]),
        );
        [extension("conformsTo('http://example.org/Z')"), asked]
    };
    let text = compare(&project, &of_profile(0), &of_profile(1), "")
        .is(0, &["Z has changed, which an invariant asks for"]);
    assert!(text.starts_with("Z ("), "the cause comes first: {text}");
}

#[test]
fn a_lost_context_counts_beside_one_that_cannot_be_checked() {
    let project = Project::new("diff-unchecked-context");
    let unchecked =
        json!({"type": "fhirpath", "expression": "Condition.where(code.subsumedBy(severity))"});
    let element = json!({"type": "element", "expression": "Observation"});
    let both = [extension(json!([unchecked, element]), &[])];
    let one = [extension(json!([unchecked]), &[])];
    compare(&project, &both, &one, "--fail-on data").is(1, &["its context lost Observation"]);
    compare(&project, &one, &both, "--fail-on data").is(0, &["its context gained Observation"]);
}
