//! `explain`, and the verdicts of `diff` on data. Those on callers are put to the compiler in `compiler`.

use serde_json::json;

use crate::{Project, profile};

#[test]
fn explain_shows_each_element_with_its_type_and_what_enforces_its_rules() {
    let text = Project::new("explain").run("explain bp --fhir r4").is(
        0,
        &[
            "ObservationBp",
            "[check] invariant vs-2",
            "[type] fixed: 8480-6",
            "[nothing] binding: example",
        ],
    );
    let line = text
        .lines()
        .find(|line| line.contains("component:SystolicBP"))
        .unwrap();
    assert!(
        [
            " S ",
            "1..1 [type]",
            "systolic_bp: observation_bp::SystolicBpComponent"
        ]
        .iter()
        .all(|part| line.contains(part)),
        "{line}"
    );
}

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
