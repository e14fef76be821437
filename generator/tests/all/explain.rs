//! `fhirgen explain`

use serde_json::json;

use crate::{CORE, Project, active, profile, with};

#[test]
fn explain_shows_each_element_with_its_type_and_what_enforces_its_rules() {
    let text = Project::new("explain")
        .run("explain bp --fhir r4 --all")
        .is(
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
fn by_default_it_shows_what_the_profile_adds_with_its_discriminators() {
    let text = Project::new("explain-stated")
        .run("explain bp --fhir r4")
        .is(
            0,
            &[
                "sliced by: value of code.coding.code",
                "takes an item where code.coding.code is 8480-6",
                "--all",
            ],
        );
    for inherited in ["invariant vs-2", "category", "implicitRules", "effective"] {
        assert!(!text.contains(inherited), "{inherited}: {text}");
    }
}

#[test]
fn a_rule_is_the_types_only_where_the_field_has_such_a_type() {
    let project = Project::new("explain-labels");
    let patient = json!([{"code": "Reference", "targetProfile": [format!("{CORE}/Patient")]}]);
    let elements = json!([
        {"id": "Observation.subject", "type": patient},
        {"id": "Observation.focus", "type": patient},
        {"id": "Observation.focus.display", "min": 1},
    ]);
    project.write("a.json", profile("A", "Observation", elements));
    let text = project.run("explain a.json").is(0, &[]);
    let labels = Vec::from_iter(
        text.lines()
            .filter(|line| line.contains("targets: Patient")),
    );
    assert!(
        labels[0].contains("[type]") && labels[1].contains("[check]"),
        "{text}"
    );
}

#[test]
fn the_base_type_enforces_its_own_rules_where_it_is_the_fields_type() {
    let project = Project::new("explain-base-labels");
    let elements = json!([{"id": "Patient.name.family", "maxLength": 50}]);
    project.write("a.json", profile("A", "Patient", elements));
    let text = project.run("explain a.json --all").is(
        0,
        &[
            "[type] binding: required http://hl7.org/fhir/ValueSet/name-use",
            "[check] greatest length: 50",
        ],
    );
    let line = text.lines().find(|line| line.contains("─ family")).unwrap();
    assert!(line.contains("0..1 [type]"), "{line}");
}

#[test]
fn a_misspelt_name_gets_the_nearest_of_any_crate() {
    let project = Project::new("explain-misspelt");
    project.write("a.json", active("Admitted"));
    project.write("b.json", with(active("Born"), "name", "BornPatient"));
    project.write(
        "fhirgen.toml",
        "[[crate]]\nout = 'a'\ninputs = ['a.json']\n[[crate]]\nout = 'b'\ninputs = ['b.json']",
    );
    project
        .run("explain BornPatien")
        .is(1, &["no profile `BornPatien`; did you mean `BornPatient`?"]);
    project.run("explain BornPatient").is(0, &["active"]);
    project
        .run("explain Patinet")
        .is(1, &["did you mean `Patient`?"]);
}
