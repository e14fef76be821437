//! What is refused in reading, and how issues are told.

use fhirgen_r4::Patient;
use fhirgen_r4::prelude::*;

use crate::{errors, report, resource};

fn patient_xml(before: &str, content: &str) -> String {
    format!(r#"{before}<Patient xmlns="http://hl7.org/fhir">{content}</Patient>"#)
}

#[test]
fn ill_formed_xml_is_refused_without_quoting_it() {
    let good = r#"<?xml version='1.0' encoding="UTF-8" standalone="yes" ?><?a b?>"#;
    Patient::from_xml(&patient_xml(good, "<active id = 'a'\nvalue='true'/>")).unwrap();
    for (before, content, cause) in [
        (" <?xml version='1.0'?>", "", "before the XML declaration"),
        ("<?xml encoding='UTF-8'?>", "", "malformed XML declaration"),
        ("<?XML a?>", "", "processing instruction"),
        ("", "<? Secret?>", "processing instruction"),
        ("", "<:active value='true'/>", "element name"),
        ("", "<active id='Secret'value='true'/>", "no space"),
        ("", "<active value='true' value='true'/>", "repeated"),
        ("", "<active a:b='Secret' value='true'/>", "not declared"),
        (
            "",
            "<active xmlns:a='' value='true'/>",
            "namespace declaration",
        ),
        (
            "",
            "<name></name <id value='Secret'/>",
            "end tag does not match",
        ),
        ("", "<id value='Secret&reg;'/>", "`&reg;` is an HTML entity"),
        (
            "",
            "<id value='a&Secret;'/>",
            "an entity that XML does not have",
        ),
        ("", "<id value='&eacute;'/>", "`&eacute;`"),
        ("", "<id value='a'/ >", "right before"),
        ("", "<id value='a & Secret; b'/>", "`&amp;`"),
    ] {
        let error = Patient::from_xml(&patient_xml(before, content))
            .unwrap_err()
            .to_string();
        assert!(
            error.contains(cause) && !error.contains("Secret"),
            "{before}{content}: {error}"
        );
    }
}

#[test]
fn common_slips_in_json_are_named() {
    for (text, cause) in [
        (r#"{"resourceType":"Patient", }"#, "trailing comma"),
        (
            r#"{"resourceType":"Patient","name":[{"text":"a"},]}"#,
            "trailing comma",
        ),
        ("{\"resourceType\":\"Patient\" // a\n}", "comment"),
        (r#"[{"resourceType":"Patient"}]"#, "this is an array"),
        (" \n", "empty"),
        (
            r#"{"resourceType":"Patient","birthdate":"2000"}"#,
            "did you mean `birthDate`",
        ),
    ] {
        let error = Patient::from_json(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_misspelt_name_is_not_also_a_missing_element() {
    let (_, found) = Patient::from_json_lenient(&resource(
        "Patient",
        r#""link":[{"other":{"display":"a"},"typ":"refer"}]"#,
    ))
    .unwrap();
    assert_eq!(errors(&found), ["Patient.link[0] structure"]);
}

#[test]
fn a_value_that_is_wrong_twice_over_gives_one_error() {
    let (_, found) = Patient::from_json_lenient(&resource("Patient", r#""active":"yes""#)).unwrap();
    assert_eq!(errors(&found), ["Patient.active format"]);
    let pulse = r#""status":"final","subject":{"reference":"Patient/1"},"effectiveDateTime":"2026-01-01",
        "category":[{"coding":[{"system":"http://terminology.hl7.org/CodeSystem/observation-category","code":"vital-signs"}]}],
        "code":{"coding":[{"system":"http://loinc.org","code":"8867-4"}]},
        "valueQuantity":{"value":60,"unit":"bpm","system":"http://unitsofmeasure.org","code":"bpm"}"#;
    let found = report("Observation", pulse);
    let path = "Observation.value.ofType(Quantity).code";
    assert_eq!(errors(&found), [format!("{path} code")]);
    let lifted = fhirgen_r4::validation::Policy::new()
        .ignore("code")
        .apply(found);
    assert_eq!(errors(&lifted), [format!("{path} vital-signs")]);
}

#[test]
fn a_carriage_return_in_narrative_survives_xml() {
    let div = r"<div xmlns='http://www.w3.org/1999/xhtml'><pre title='a\rb'>c\r\nd&#13;<![CDATA[e\r\n]]></pre></div>";
    let patient = Patient::from_json(&resource(
        "Patient",
        &format!(r#""text":{{"status":"generated","div":"{div}"}}"#),
    ))
    .unwrap();
    let xml = patient.to_xml().unwrap();
    assert!(!xml.contains('\r'));
    assert_eq!(Patient::from_xml(&xml).unwrap(), patient);
}

#[test]
fn a_list_with_no_value_comes_back_in_its_own_form() {
    let extras = r#""_given":[{"extension":[{"url":"urn:a","valueCode":"a"}]}]"#;
    for values in ["", r#""given":[null],"#] {
        let text = resource("Patient", &format!(r#""name":[{{{values}{extras}}}]"#));
        let patient = Patient::from_json(&text).unwrap();
        assert_eq!(patient.to_json(), text);
        assert_eq!(serde_json::to_string(&patient).unwrap(), text);
    }
}

#[test]
fn the_text_folds_one_cause_and_the_report_keeps_each() {
    let unknown = r#"{"url":"urn:a","valueCode":"a"}"#;
    let found = report(
        "Patient",
        &format!(r#""extension":[{unknown},{unknown},{unknown}]"#),
    );
    let text = found.to_string();
    let lines: Vec<&str> = text
        .lines()
        .filter(|line| line.starts_with("not checked"))
        .collect();
    assert_eq!(found.not_checked().count(), 3);
    assert!(
        matches!(lines[..], [line] if line.contains("3 times") && line.contains("--with")),
        "{text}"
    );
}

#[test]
fn a_missing_slice_names_the_item_that_comes_nearest() {
    let component = |code| {
        format!(
            r#"{{"code":{{"coding":[{{"system":"http://loinc.org","code":"{code}"}}]}},"dataAbsentReason":{{"text":"a"}}}}"#
        )
    };
    let members = format!(
        r#""status":"final","code":{{"coding":[{{"system":"http://loinc.org","code":"85354-9"}}]}},"component":[{},{}]"#,
        component("8462-4"),
        component("8459-0")
    );
    let text = report("Observation", &members).to_string();
    let expected = "`SystolicBP` needs at least 1, and has 0; `component[1]` comes nearest, but at `code.coding.code`, the value is not `8480-6`";
    assert!(text.contains(expected), "{text}");
}
