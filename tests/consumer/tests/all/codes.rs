//! Codes that need no terminology server.

use fhirgen_r4::validation::Policy;
use fhirgen_r4::{Report, Resource, Terminology, Validator};

use crate::{errors, findings, report, resource};

fn coded(system: &str, code: &str, more: &str) -> Report {
    report(
        "Basic",
        &format!(r#""code":{{"coding":[{{"system":"{system}","code":"{code}"{more}}}]}}"#),
    )
}

#[test]
fn a_code_must_be_in_its_system_wherever_it_stands() {
    for (system, good, bad) in [
        ("http://unitsofmeasure.org", "mm[Hg]", "mmHg"),
        ("urn:ietf:bcp:47", "de-CH", "de_CH"),
        ("urn:ietf:bcp:13", "image/png", "png"),
        ("urn:iso:std:iso:4217", "CHF", "SFR"),
        ("urn:iso:std:iso:3166", "GB", "UK"),
        ("http://snomed.info/sct", "38341003", "38341030"),
        ("http://loinc.org", "718-7", "781-7"),
        (
            "http://hl7.org/fhir/administrative-gender",
            "other",
            "Other",
        ),
        (
            "http://terminology.hl7.org/CodeSystem/v2-0203",
            "NNCHE",
            "NNABC",
        ),
        // This system does not say whether case counts.
        ("http://terminology.hl7.org/CodeSystem/v2-0203", "mr", "mrr"),
        (
            "http://terminology.hl7.org/CodeSystem/v2-0396",
            "HL70203",
            "HL7x",
        ),
        // hl7.terminology added this code after R4.
        (
            "http://terminology.hl7.org/CodeSystem/location-physical-type",
            "vi",
            "vx",
        ),
    ] {
        assert_eq!(findings(&coded(system, good, "")), [""; 0], "{good}");
        assert_eq!(
            findings(&coded(system, bad, "")),
            ["error Basic.code.coding[0].code code"],
            "{bad}"
        );
    }
}

#[test]
fn a_wrong_display_is_a_warning() {
    let shown = |display| {
        coded(
            "http://hl7.org/fhir/administrative-gender",
            "male",
            &format!(r#","display":"{display}""#),
        )
    };
    assert_eq!(findings(&shown("MALE")), [""; 0]);
    assert_eq!(
        findings(&shown("Female")),
        ["warning Basic.code.coding[0].display display"]
    );
}

#[test]
fn bindings_to_grammars_are_decided() {
    let age = |unit| {
        format!(
            r#""subject":{{"display":"a"}},"onsetAge":{{"value":1,"system":"http://unitsofmeasure.org","code":"{unit}"}}"#
        )
    };
    let server = |format, patch| {
        format!(
            r#""status":"draft","date":"2026","kind":"requirements","description":"a","fhirVersion":"4.0.1","rest":[{{"mode":"server"}}],"format":["{format}"],"patchFormat":["{patch}"]"#
        )
    };
    for (type_name, good, bad, path) in [
        (
            "Patient",
            r#""language":"gsw""#.into(),
            r#""language":"german""#.into(),
            "language",
        ),
        (
            "Binary",
            r#""contentType":"text/xml""#.into(),
            r#""contentType":"xml""#.into(),
            "contentType",
        ),
        (
            "CapabilityStatement",
            server("json", "a/b"),
            server("json", "json"),
            "patchFormat[0]",
        ),
        ("Condition", age("wk"), age("kg"), "onset.ofType(Age).code"),
        (
            "Condition",
            age("a"),
            age("years"),
            "onset.ofType(Age).code",
        ),
    ] {
        assert_eq!(findings(&report(type_name, &good)), [""; 0], "{good}");
        assert_eq!(
            findings(&report(type_name, &bad)),
            [format!("error {type_name}.{path} binding")]
        );
    }
}

#[test]
fn the_users_terminology_is_asked_first() {
    struct Says(bool);
    impl Terminology for Says {
        fn contains(&self, _: &str, _: Option<&str>, _: &str) -> Option<bool> {
            Some(self.0)
        }
    }
    let is_valid = |answer, type_name, members| {
        let value = Resource::from_json(&resource(type_name, members)).unwrap();
        Validator::new()
            .terminology(&Says(answer))
            .validate(&value)
            .is_valid()
    };
    assert!(is_valid(true, "Binary", r#""contentType":"pdf""#));
    assert!(!is_valid(
        false,
        "Binary",
        r#""contentType":"application/pdf""#
    ));
    assert!(is_valid(
        true,
        "Basic",
        r#""code":{"coding":[{"system":"http://loinc.org","code":"local"}]}"#
    ));
}

#[test]
fn what_follows_from_an_issue_returns_when_a_policy_lifts_it() {
    let status = r#"{"coding":[{"system":"http://terminology.hl7.org/CodeSystem/condition-clinical","code":"activ"}]}"#;
    let found = report(
        "Condition",
        &format!(r#""subject":{{"display":"a"}},"clinicalStatus":{status}"#),
    );
    assert_eq!(errors(&found), ["Condition.clinicalStatus binding"]);
    let lifted = Policy::new().ignore("binding").apply(found);
    assert_eq!(
        errors(&lifted),
        ["Condition.clinicalStatus.coding[0].code code"]
    );
}
