//! The rules of base types, and reports.

use fhirgen_r4::{OperationOutcome, Resource, Terminology, Validator};

use crate::{errors, report, resource};

fn document(members: &str) -> String {
    let required = r#""status":"final","type":{"text":"a"},"date":"2024","author":[{"display":"a"}],"title":"a""#;
    let entry = format!(
        r#"{{"fullUrl":"urn:a","resource":{}}}"#,
        resource("Composition", &format!("{required},{members}"))
    );
    format!(
        r#""identifier":{{"system":"urn:a","value":"1"}},"type":"document","timestamp":"2024-01-01T00:00:00Z","entry":[{entry}]"#
    )
}

#[test]
fn each_kind_of_rule_can_fail() {
    let narrative = |content: &str| {
        format!(
            r#""text":{{"status":"generated","div":"<div xmlns='http://www.w3.org/1999/xhtml'>{content}</div>"}}"#
        )
    };
    for (type_name, members, expected) in [
        ("Patient", r#""name":[{"id":"a"}]"#, "Patient.name[0] ele-1"),
        (
            "Patient",
            r#""extension":[{"url":"urn:a"  ,"valueCode":"a","extension":[{"url":"b","valueCode":"b"}]}]"#,
            "Patient.extension[0] ext-1",
        ),
        (
            "Patient",
            r#""name":[{"period":{"start":"2021","end":"2020"}}]"#,
            "Patient.name[0].period per-1",
        ),
        (
            "Patient",
            r##""managingOrganization":{"reference":"#a"}"##,
            "Patient.managingOrganization ref-1",
        ),
        (
            "Patient",
            r#""contained":[{"resourceType":"Patient","id":"a"}]"#,
            "Patient dom-3",
        ),
        (
            "Patient",
            r#""managingOrganization":{"reference":"Patient/1"}"#,
            "Patient.managingOrganization reference",
        ),
        ("Patient", r#""id":"a_b""#, "Patient.id format"),
        (
            "Patient",
            r#""name":[{"id":"a","text":"b"},{"id":"a","text":"c"}]"#,
            "Patient.name[1].id structure",
        ),
        (
            "Bundle",
            &document(r#""subject":{"reference":"Patient/1"}"#),
            "Bundle.entry[0].resource.subject bundle",
        ),
        (
            "Patient",
            r#""implicitRules":"urn:uuid:1""#,
            "Patient.implicitRules format",
        ),
        (
            "Patient",
            &narrative("<script/>a"),
            "Patient.text.div txt-1",
        ),
        ("Patient", &narrative(" "), "Patient.text.div txt-2"),
        (
            "Patient",
            r#""extension":[{"url":"http://hl7.org/fhir/StructureDefinition/patient-birthPlace","valueString":"a"}]"#,
            "Patient.extension[0].value.ofType(string) type",
        ),
        (
            "Condition",
            r#""subject":{"display":"a"},"clinicalStatus":{"text":"active"}"#,
            "Condition.clinicalStatus binding",
        ),
        (
            "Bundle",
            r#""type":"collection","entry":[{"fullUrl":"http://a.example/Patient/1","resource":{"resourceType":"Patient","id":"2"}}]"#,
            "Bundle.entry[0].fullUrl bundle",
        ),
        (
            "Questionnaire",
            r#""status":"draft","item":[{"linkId":"a","type":"string","enableWhen":[{"question":"b","operator":"=","answerString":"a"},{"question":"b","operator":"=","answerString":"b"}]}]"#,
            "Questionnaire.item[0] que-12",
        ),
    ] {
        assert_eq!(errors(&report(type_name, members)), [expected]);
    }
}

#[test]
fn what_other_libraries_refuse_is_valid() {
    for (type_name, members) in [
        (
            "Basic",
            r#""code":{"text":"a"},"subject":{"reference":"Organization/x"}"#,
        ),
        (
            "Patient",
            r#""communication":[{"language":{"text":"Dutch"}}]"#,
        ),
        (
            "Bundle",
            &document(
                r#""relatesTo":[{"code":"replaces","targetReference":{"reference":"Composition/1"}}]"#,
            ),
        ),
        (
            "Patient",
            r##""contained":[{"resourceType":"RelatedPerson","id":"a","patient":{"reference":"#"}}]"##,
        ),
        (
            "Patient",
            r##""text":{"status":"generated","div":"<div xmlns='http://www.w3.org/1999/xhtml'><img src=\"#a\"/></div>"},"contained":[{"resourceType":"Patient","id":"a"}]"##,
        ),
    ] {
        assert_eq!(errors(&report(type_name, members)), [""; 0]);
    }
    assert!(consumer::r5::Parameters::default().validate().is_valid());
}

#[test]
fn a_resource_in_a_bundle_is_held_to_the_profile_that_it_claims() {
    let claim = resource(
        "Observation",
        r#""meta":{"profile":["http://hl7.org/fhir/StructureDefinition/vitalsigns"]},"status":"final","code":{"text":"a"}"#,
    );
    let found = errors(&report(
        "Bundle",
        &format!(r#""type":"collection","entry":[{{"resource":{claim}}}]"#),
    ));
    assert!(
        found.contains(&"Bundle.entry[0].resource.subject required".to_owned()),
        "{found:?}"
    );
}

#[test]
fn a_terminology_source_goes_before_what_is_built_in() {
    struct Always(bool);
    impl Terminology for Always {
        fn contains(&self, _: &str, _: Option<&str>, _: &str) -> Option<bool> {
            Some(self.0)
        }
    }
    let binary = Resource::from_json(&resource("Binary", r#""contentType":"text/plain""#)).unwrap();
    assert_eq!(
        (
            binary.validate().is_valid(),
            binary.validate().not_checked().count()
        ),
        (true, 0)
    );
    assert!(
        Validator::new()
            .terminology(&Always(true))
            .validate(&binary)
            .issues()
            .is_empty()
    );
    assert_eq!(
        errors(
            &Validator::new()
                .terminology(&Always(false))
                .validate(&binary)
        ),
        ["Binary.contentType binding"]
    );
}

#[test]
fn a_report_is_in_document_order_quotes_no_patient_data_and_is_an_outcome() {
    let report = report(
        "Patient",
        r#""birthDate":"SECRET","telecom":[{"value":"SECRET"}],"id":"SECRET_","managingOrganization":{"reference":"Patient/SECRET"}"#,
    );
    assert_eq!(
        errors(&report),
        [
            "Patient.id format",
            "Patient.telecom[0] cpt-2",
            "Patient.birthDate format",
            "Patient.managingOrganization reference"
        ]
    );
    assert!(!report.to_string().contains("SECRET"));
    let outcome: OperationOutcome = report.to_outcome().unwrap();
    assert!(outcome.validate().is_valid() && outcome.issue.len() == report.issues().len());
}
