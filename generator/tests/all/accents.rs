//! Accented letters in names. `compiler` builds a program that uses both spellings.

use serde_json::{Value, json};

use crate::{Project, active, profile, with};

/// A profile, a value set for an enum and for constants, and a logical model.
pub fn definitions() -> Value {
    let binding = json!({"strength": "required", "valueSet": "http://example.org/steps"});
    let elements = json!([
        {"id": "Basic.language", "binding": binding},
        {"id": "Basic.identifier", "slicing": {"discriminator": [{"type": "value", "path": "system"}], "rules": "open"}},
        {"id": "Basic.identifier:größe"},
        {"id": "Basic.identifier:größe.system", "min": 1, "fixedUri": "urn:size"},
        {"id": "Basic.code", "binding": binding},
    ]);
    let concepts = json!([{"code": "1", "display": "Contrôle après décès"}, {"code": "2", "display": "Ärzte"}]);
    let steps = json!({"resourceType": "ValueSet", "url": "http://example.org/steps", "name": "Prüfschritte",
        "compose": {"include": [{"system": "urn:steps", "concept": concepts}]}});
    let model = json!({"resourceType": "StructureDefinition", "url": "http://example.org/Masse", "name": "Maße", "fhirVersion": "4.0.1",
    "kind": "logical", "type": "http://example.org/Masse", "derivation": "specialization",
    "baseDefinition": "http://hl7.org/fhir/StructureDefinition/Element", "differential": {"element": [
        {"path": "Masse", "constraint": [{"key": "m-1", "severity": "error", "human": "a", "expression": "`körper`.exists()"}]},
        {"path": "Masse.körper", "min": 0, "max": "1", "type": [{"code": "BackboneElement"}]},
        {"path": "Masse.körper.höhe", "min": 0, "max": "1", "type": [{"code": "integer"}]},
    ]}});
    let referral = with(
        profile("Referral", "Basic", elements),
        "name",
        "Überweisung",
    );
    json!({"resourceType": "Bundle", "entry": [{"resource": referral}, {"resource": steps}, {"resource": model}]})
}

#[test]
fn a_profile_goes_by_both_of_its_names() {
    let project = Project::new("accents-names");
    project.write("in.json", definitions());
    for name in ["Uberweisung", "Berweisung"] {
        project
            .run(&format!("explain {name} --with in.json"))
            .is(0, &["Uberweisung http"]);
    }
}

#[test]
fn folding_takes_no_released_name_from_another_profile() {
    let project = Project::new("accents-clash");
    project.write("in/a.json", with(active("A"), "name", "Übel"));
    project.write("in/b.json", with(active("B"), "name", "ÄUbel"));
    project.run("generate in").is(0, &[]);
    assert!(
        project
            .read("generated/src/bel.rs")
            .contains("http://example.org/A")
    );
    assert!(
        project
            .read("generated/src/ubel.rs")
            .contains("http://example.org/B")
    );
}

#[test]
fn the_constant_for_a_system_has_no_name_of_an_alias() {
    let project = Project::new("accents-systems");
    let binding = json!({"strength": "required", "valueSet": "http://example.org/mixed"});
    let include = ["urn:qualit", "urn:other"].map(
        |system| json!({"system": system, "concept": [{"code": format!("{}é", &system[4..])}]}),
    );
    project.write(
        "in/a.json",
        profile(
            "A",
            "Basic",
            json!([{"id": "Basic.code", "binding": binding}]),
        ),
    );
    project.write(
        "in/mixed.json",
        json!({"resourceType": "ValueSet", "url": "http://example.org/mixed", "name": "Mixed", "compose": {"include": include}}),
    );
    project.run("generate in").is(0, &[]);
    let codes = project.read("generated/src/codes.rs");
    assert!(
        codes.contains("QUALITE as QUALIT;") && !codes.contains("const QUALIT:"),
        "{codes}"
    );
}
