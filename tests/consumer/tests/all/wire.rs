//! JSON, XML and NDJSON, with the inputs that break other libraries.

use consumer::r5;
use fhirgen_r4::codes::{AdministrativeGender, LinkType, NameUse};
use fhirgen_r4::prelude::*;
use fhirgen_r4::*;
use test_support::json::same_json;

use crate::{errors, resource};

const EXTRAS: &str = r#"{"extension":[{"url":"http://example.org/a","valueBoolean":true}]}"#;

#[track_caller]
fn survives<T: Document + serde::Serialize + serde::de::DeserializeOwned>(json: &str) -> T {
    let value = T::from_json(json).unwrap();
    assert!(same_json(&value.to_json(), json), "{}", value.to_json());
    assert!(same_json(&value.to_json_pretty(), json));
    assert_eq!(serde_json::to_string(&value).unwrap(), value.to_json());
    for copy in [
        T::from_xml(&value.to_xml().unwrap()).unwrap(),
        T::from_xml(&value.to_xml_pretty().unwrap()).unwrap(),
        serde_json::from_str(json).unwrap(),
    ] {
        assert_eq!(copy.to_json(), value.to_json());
    }
    value
}

fn parameter(members: &str) -> String {
    resource(
        "Parameters",
        &format!(r#""parameter":[{{"name":"a",{members}}}]"#),
    )
}

fn xml(content: &str) -> String {
    format!(r#"<Patient xmlns="http://hl7.org/fhir">{content}</Patient>"#)
}

#[test]
fn decimals_and_instants_keep_their_text() {
    for number in [
        "0.700",
        "1.2E+2",
        "1e-245",
        "123456789012345.678901234567890",
        "-0",
        "1.00",
        "100",
    ] {
        survives::<Parameters>(&parameter(&format!(r#""valueDecimal":{number}"#)));
    }
    for time in ["10:00:00.1234567Z", "10:00:00.123456789+01:00", "23:59:60Z"] {
        assert!(
            survives::<Parameters>(&parameter(&format!(
                r#""valueInstant":"2016-12-31T{time}""#
            )))
            .validate()
            .is_valid()
        );
    }
}

#[test]
fn integer64_is_a_string_on_the_wire() {
    let read: r5::Parameters = survives(&parameter(r#""valueInteger64":"9007199254740993""#));
    assert_eq!(
        read.parameter[0]
            .value
            .as_ref()
            .unwrap()
            .get::<r5::Integer64>()
            .unwrap()
            .value(),
        Some(9_007_199_254_740_993)
    );
    assert!(r5::Parameters::from_json(&parameter(r#""valueInteger64":1"#)).is_err());
    let element = r#"{"path":"A","minValueInteger64":"-9007199254740993"}"#;
    assert_eq!(
        r5::ElementDefinition::from_json(element).unwrap().to_json(),
        element
    );
}

#[test]
fn primitives_pair_with_their_extensions() {
    let patient: Patient = survives(&resource(
        "Patient",
        &format!(r#""name":[{{"given":["A",null,"C"],"_given":[null,{EXTRAS},null]}}]"#),
    ));
    assert_eq!(
        patient.name[0]
            .given
            .iter()
            .map(Str::value)
            .collect::<Vec<_>>(),
        [Some("A"), None, Some("C")]
    );
    survives::<Patient>(&resource(
        "Patient",
        &format!(r#""address":[{{"_line":[{EXTRAS}]}}]"#),
    ));
    for members in [
        format!(r#""valueString":"a","_valueString":{EXTRAS}"#),
        format!(r#""_valueString":{EXTRAS}"#),
        format!(r#""_valueString":{EXTRAS},"valueString":"a""#),
    ] {
        survives::<Parameters>(&parameter(&members));
    }
    let shorter = Patient::from_json(&resource(
        "Patient",
        &format!(r#""name":[{{"_given":[{EXTRAS}],"given":["A","B"]}}]"#),
    ))
    .unwrap();
    assert_eq!(
        shorter.name[0]
            .given
            .iter()
            .map(|given| given.extension().len())
            .collect::<Vec<_>>(),
        [1, 0]
    );
    let only_extension: Parameters = survives(&resource(
        "Parameters",
        &format!(r#""parameter":[{{"_name":{EXTRAS},"_valueDate":{EXTRAS}}}]"#),
    ));
    assert!(only_extension.validate().is_valid());
}

#[test]
fn nested_resources_keep_their_types_wherever_the_type_is_written() {
    let json = r#"{"type":"collection","entry":[{"resource":{"contained":[{"id":"o","name":"O","resourceType":"Organization"}],"resourceType":"Patient"}},
        {"resource":{"resourceType":"ExampleScenario","status":"draft","instance":[{"resourceId":"a","resourceType":"Task"}]}}],"resourceType":"Bundle"}"#;
    let bundle: Bundle = survives(json);
    assert!(
        bundle
            .to_json()
            .starts_with(r#"{"resourceType":"Bundle","type""#)
    );
    assert!(
        matches!(&bundle.entry[0].resource, Some(Resource::Patient(patient)) if patient.contained[0].resource_type() == "Organization")
    );
    assert!(
        bundle
            .to_xml()
            .unwrap()
            .contains("<contained><Organization><id value=\"o\"/>")
    );
}

#[test]
fn a_resource_with_no_type_here_is_kept_and_not_checked() {
    let json = resource(
        "Practitioner",
        &format!(
            r#""active":true,"_active":{EXTRAS},"name":[{{"given":["A"]}}],"telecom":[{{"rank":2}}],"deceasedBoolean":false"#
        ),
    );
    let untyped: r5::Resource = survives(&json);
    assert!(matches!(untyped, r5::Resource::Untyped(_)));
    assert_eq!(untyped.validate().not_checked().count(), 1);
}

#[test]
fn what_json_forbids_is_refused_at_its_path() {
    for (members, path) in [
        (r#""active":true,"active":false"#, "Patient.active"),
        (r#""name":[{"text":""}]"#, "Patient.name[0].text"),
        (r#""name":[]"#, "Patient.name"),
        (r#""meta":{}"#, "Patient.meta"),
        (r#""active":null"#, "Patient.active"),
        (r#""active":"true""#, "Patient.active"),
        (r#""active":[true]"#, "Patient.active"),
        (r#""name":{"text":"a"}"#, "Patient.name"),
        (
            r#""name":[{"given":[null],"_given":[null]}]"#,
            "Patient.name[0].given[0]",
        ),
        (
            r#""deceasedBoolean":true,"deceasedDateTime":"2020""#,
            "Patient.deceased",
        ),
        (r#""fhir_comments":["a"]"#, "Patient"),
        (r#""birthDate":"2023-02-29""#, "Patient.birthDate"),
        (r#""link":[{"type":"refer"}]"#, "Patient.link[0].other"),
        (
            r#""multipleBirthInteger":1.0"#,
            "Patient.multipleBirth.ofType(integer)",
        ),
    ] {
        let error = Patient::from_json(&resource("Patient", members)).unwrap_err();
        assert_eq!(
            (error.path(), error.kind()),
            (path, ErrorKind::Invalid),
            "{members}"
        );
        assert!(
            !Patient::from_json_lenient(&resource("Patient", members))
                .unwrap()
                .1
                .is_valid()
        );
    }
}

#[test]
fn text_that_lost_lines_is_refused_with_a_position() {
    let error = AuditEvent::from_json(
        "{\n\"resourceType\": \"AuditEvent\",\n\"agent\": [\n{\n\"who\": {\n\"display\": \"Jones\"\n}\n],\n",
    )
    .unwrap_err();
    assert_eq!(
        (
            error.kind(),
            error.position().map(|at| (at.line, at.column))
        ),
        (ErrorKind::Syntax, Some((8, 1)))
    );
    assert!(!error.to_string().contains("Jones"));
}

#[test]
fn an_unknown_code_is_refused_strictly_and_kept_leniently() {
    let json = resource("Patient", r#""gender":"f""#);
    let message = Patient::from_json(&json).unwrap_err().to_string();
    assert!(
        ["Patient.gender", "`f`", "ValueSet/administrative-gender"]
            .iter()
            .all(|part| message.contains(part)),
        "{message}"
    );
    let (patient, report) = Patient::from_json_lenient(&json).unwrap();
    assert_eq!((patient.gender.value(), patient.to_json()), (None, json));
    assert_eq!(errors(&report), ["Patient.gender binding"]);
    assert_eq!(errors(&patient.validate()), errors(&report));
}

#[test]
fn a_missing_required_element_is_not_written_and_is_reported() {
    let json = resource("Patient", r#""link":[{"type":"refer"}]"#);
    let (patient, _) = Patient::from_json_lenient(&json).unwrap();
    assert_eq!(
        (patient.link[0].r#type.value(), patient.to_json()),
        (Some(LinkType::Refer), json)
    );
    assert_eq!(
        errors(&patient.validate()),
        ["Patient.link[0].other required"]
    );
}

#[test]
fn keywords_are_fields_with_their_wire_names() {
    let name = HumanName {
        r#use: Some(NameUse::Usual.into()),
        ..Default::default()
    };
    assert_eq!(name.to_json(), r#"{"use":"usual"}"#);
    let task = Task::from_json(&resource(
        "Task",
        r#""status":"draft","intent":"plan","for":{"display":"a"}"#,
    ))
    .unwrap();
    assert!(task.r#for.is_some());
    assert_eq!(golden::codes::OtherColours::Self_.code(), "self");
}

#[test]
fn a_no_break_space_is_no_whitespace() {
    assert!("a\u{A0}".parse::<Code>().is_ok());
    assert!("a ".parse::<Code>().is_err());
}

#[test]
fn xml_takes_any_prefix_and_comments_and_keeps_whitespace() {
    let text = r#"<?xml version="1.0"?><!-- a --><f:Patient xmlns:f="http://hl7.org/fhir" xmlns:h="http://www.w3.org/1999/xhtml">
        <f:text><f:status value="generated"/><h:div><h:p class="a">1 &lt; 2</h:p></h:div></f:text><!-- b -->
        <f:name id="n"><f:text value=" a&#10;b&#9;c
d "/></f:name><f:gender value="male"/></f:Patient>"#;
    let patient = Patient::from_xml(text).unwrap();
    assert_eq!(
        (patient.name[0].text.value(), patient.gender.value()),
        (Some(" a\nb\tc d "), Some(AdministrativeGender::Male))
    );
    assert_eq!(
        patient.text.as_ref().unwrap().div,
        r#"<div xmlns="http://www.w3.org/1999/xhtml"><p class="a">1 &lt; 2</p></div>"#
    );
    assert!(
        patient
            .to_xml()
            .unwrap()
            .contains(r#"<name id="n"><text value=" a&#10;b&#9;c d "/></name><gender"#)
    );
}

#[test]
fn what_xml_forbids_is_refused() {
    for (text, cause) in [
        (
            format!("<!DOCTYPE a [<!ENTITY b \"c\">]>{}", xml("")),
            "DOCTYPE",
        ),
        (xml(r#"<id value="&nbsp;"/>"#), "entity"),
        (
            xml(r#"<gender value="male"/><active value="true"/>"#),
            "out of order",
        ),
        (xml("text"), "text"),
        (xml("<active/>"), "empty"),
        (
            r#"<Patient xmlns="http://hl7.org/fhir" xmlns:xsi="a" xsi:schemaLocation="b"/>"#.into(),
            "schemaLocation",
        ),
        ("<Patient/>".into(), "namespace"),
    ] {
        let message = Patient::from_xml(&text).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
    let control = Patient {
        id: Some("a\u{1}".into()),
        ..Default::default()
    };
    assert_eq!(control.to_xml().unwrap_err().path(), "Patient.id");
}

#[test]
fn files_read_as_people_save_them() {
    let json = resource("Patient", "\n\"name\":[{\"text\":\"Zoë\"}]");
    let xml = xml("\n<name><text value=\"Zoë\"/></name>");
    let clean = Patient::from_json(&json).unwrap();
    let latin1: Vec<u8> = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{xml}")
        .chars()
        .map(|c| c as u8)
        .collect();
    assert_eq!(Patient::from_slice(&latin1).unwrap(), clean);
    for text in [json, xml].map(|text| format!("\u{FEFF}{}", text.replace('\n', "\r\n"))) {
        let utf16 =
            |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [
            text.clone().into_bytes(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(Patient::from_reader(&bytes[..]).unwrap(), clean);
        }
    }
    assert!(
        Patient::from_slice(b"{\"resourceType\":\"Patient\",\"id\":\"\xEB\"}")
            .unwrap_err()
            .to_string()
            .contains("UTF-8")
    );
}

#[test]
fn a_bad_ndjson_line_is_named_and_the_stream_goes_on() {
    let line = resource("Patient", r#""active":true"#);
    let text = format!(
        "\u{FEFF}{line}\r\n\r\n{{oops\n{}\n{line}",
        resource("Patient", &format!(r#""id":"{}""#, "a".repeat(99)))
    );
    for bytes in [
        text.clone().into_bytes(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        let lines = Reader::new().max_size(100).ndjson::<Patient, _>(&bytes[..]);
        let outcomes: Vec<_> = lines
            .map(|line| {
                line.map(drop)
                    .map_err(|error| (error.kind(), error.position().unwrap().line))
            })
            .collect();
        assert_eq!(
            outcomes,
            [
                Ok(()),
                Err((ErrorKind::Syntax, 3)),
                Err((ErrorKind::Limit, 4)),
                Ok(())
            ]
        );
    }
}

#[test]
fn decimals_and_dates_convert() {
    assert_eq!(
        "1.50"
            .parse::<Decimal>()
            .unwrap()
            .to_decimal()
            .unwrap()
            .to_string(),
        "1.50"
    );
    assert_eq!(
        "1970-01-01T01:00:01+01:00"
            .parse::<Instant>()
            .unwrap()
            .to_timestamp()
            .unwrap()
            .as_second(),
        1
    );
    assert_eq!(
        ["2020-02-29", "2020-02"].map(|text| text.parse::<Date>().unwrap().to_date().is_some()),
        [true, false]
    );
}

#[test]
fn short_text_is_stored_whole_at_every_length() {
    for text in (0..30).flat_map(|length| ["a", "é", "𝄞"].map(|unit| unit.repeat(length))) {
        assert_eq!(Str::from(text.as_str()).value(), Some(text.as_str()));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn the_sizes_of_common_types_are_pinned() {
    let sizes = [
        size_of::<Option<Str>>(),
        size_of::<Extension>(),
        size_of::<Coding>(),
        size_of::<CodeableConcept>(),
        size_of::<Reference>(),
        size_of::<Resource>(),
    ];
    assert_eq!(sizes, [24, 104, 168, 96, 128, 16]);
}
