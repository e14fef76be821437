//! Queries and matching. The answers were worked out from the examples' JSON.

use fhirgen_r4::codes::AuditEventAction;
use fhirgen_r4::prelude::*;
use fhirgen_r4::search::{self, *};
use fhirgen_r4::{AuditEvent, DateTime, Resource};
use test_support::packages::R4_EXAMPLES;

use crate::{audit, example, resource};

fn matches(query: &str, json: &str) -> bool {
    search::parse(query)
        .unwrap()
        .with_base("http://own.example/fhir")
        .matches(&Resource::from_json(json).unwrap())
        .unwrap()
}

#[test]
fn each_audit_event_parameter_matches_and_does_not() {
    let cases = [
        ("action", "rest", "R", "U"),
        ("address", "disclosure", "custod", "stod"),
        (
            "agent",
            "disclosure",
            "Practitioner/example",
            "Practitioner/other",
        ),
        ("agent-name", "rest", "grahame", "grieve"),
        ("agent-role", "", "service-user:text", "nurse:text"),
        ("altid", "rest", "601847123", "6018"),
        ("date", "rest", "2013-06", "lt2013-06-20"),
        (
            "entity",
            "rest",
            "Patient/example",
            "Patient/example/_history/2",
        ),
        ("entity-name", "disclosure", "namne", "name"),
        (
            "entity-role",
            "disclosure",
            "http://terminology.hl7.org/CodeSystem/object-role|1",
            "urn:other|1",
        ),
        ("entity-type", "rest", "2", "1"),
        ("outcome", "error", "8", "0"),
        ("patient", "disclosure", "example", "Practitioner/example"),
        (
            "policy",
            "disclosure",
            "http://consent.com/yes",
            "http://consent.com",
        ),
        ("site", "rest", "Cloud", "cloud"),
        (
            "source",
            "rest",
            "hl7connect.healthintersections.com.au:identifier",
            "other:identifier",
        ),
        ("subtype", "rest", "vread", "read"),
        ("type", "rest", "rest", "|rest"),
    ];
    assert_eq!(cases.len(), 18);
    for (name, file, yes, no) in cases {
        let json = example(
            R4_EXAMPLES,
            format!("AuditEvent-example-{file}").trim_end_matches('-'),
        );
        for (value, expected) in [(yes, true), (no, false)] {
            let (value, modifier) = [":text", ":identifier"]
                .iter()
                .find_map(|suffix| Some((value.strip_suffix(suffix)?, *suffix)))
                .unwrap_or((value, ""));
            assert_eq!(
                matches(
                    &format!(
                        "AuditEvent?{name}{modifier}={}",
                        value.replace("service-", "service%20")
                    ),
                    &json
                ),
                expected,
                "{name}={value}"
            );
        }
    }
}

#[test]
fn stu3_parameters_work_on_zorgviewer_events() {
    use fhirgen_zorgviewer::search::AuditEventQuery;
    let event = fhirgen_zorgviewer::AuditEvent::from_json(&audit::zorgviewer_event(
        audit::POLICY,
        audit::REQUEST_ID,
    ))
    .unwrap();
    assert!(
        AuditEventQuery::new()
            .user("u1")
            .patient("7")
            .policy(audit::POLICY)
            .matches(&event)
            .unwrap()
    );
    assert!(!AuditEventQuery::new().user("u2").matches(&event).unwrap());
}

#[test]
fn each_kind_follows_the_specification() {
    let patient = resource(
        "Patient",
        r#""id":"p","meta":{"tag":[{"system":"urn:t","code":"a"}],"lastUpdated":"2020-01-01T00:00:00Z","profile":["http://a.example/p/q"]},
        "identifier":[{"type":{"coding":[{"system":"urn:k","code":"MR"}]},"system":"urn:s","value":"1,2"}],"name":[{"family":"Évé","given":["Ann"]}],"gender":"male",
        "_birthDate":{"extension":[{"url":"urn:a","valueCode":"a"}]},"deceasedDateTime":"2020","managingOrganization":{"reference":"http://own.example/fhir/Organization/o/_history/3"}"#,
    );
    let observation = resource(
        "Observation",
        r#""status":"final","code":{"text":"a"},"effectivePeriod":{"start":"2020-06-01"},"component":[
        {"code":{"coding":[{"code":"s"}]},"valueQuantity":{"value":120.4,"unit":"mmHg","system":"urn:u","code":"mm"}},{"code":{"coding":[{"code":"d"}]},"valueQuantity":{"value":80}}]"#,
    );
    for (type_name, json, yes, no) in [
        (
            "Patient",
            &patient,
            "name=eve name=ANN family:exact=Évé name:contains=V name=x,a",
            "name=ve family:exact=Eve name=a&name=x",
        ),
        (
            "Patient",
            &patient,
            r"identifier=1\,2 identifier=urn:s| identifier:of-type=urn:k|MR|1\,2 gender=http://hl7.org/fhir/administrative-gender|male",
            r"identifier=1,2 identifier=|1\,2 gender:not=female,male",
        ),
        (
            "Patient",
            &patient,
            "language:not=en birthdate:missing=true deceased=true gender:in=http://hl7.org/fhir/ValueSet/administrative-gender",
            "gender:missing=true deceased=false",
        ),
        (
            "Patient",
            &patient,
            "_id=p _tag=urn:t|a _lastUpdated=2020 _profile:below=http://a.example/p _profile:above=http://a.example/p/q/r",
            "_id=P _security=a _profile=http://a.example/p",
        ),
        (
            "Patient",
            &patient,
            "organization=o organization:Organization=o organization=Organization/o/_history/3",
            "organization=Organization/o/_history/2 organization=http://b.example/Organization/o",
        ),
        (
            "Observation",
            &observation,
            "date=gt2999 date=sa2020-05 date=ne2020 date=le2020-06-02",
            "date=2020 date=eb2999 date=lt2020-06-01",
        ),
        (
            "Observation",
            &observation,
            "component-value-quantity=120 component-value-quantity=120||mmHg component-value-quantity=gt120|urn:u|mm component-value-quantity=ap130",
            "component-value-quantity=120.0 component-value-quantity=120|urn:u|mmHg",
        ),
        (
            "Observation",
            &observation,
            "component-code-value-quantity=s$gt100",
            "component-code-value-quantity=d$gt100",
        ),
    ] {
        for (queries, expected) in [(yes, true), (no, false)] {
            queries.split(' ').for_each(|query| {
                assert_eq!(
                    matches(&format!("{type_name}?{query}"), json),
                    expected,
                    "{query}"
                )
            });
        }
    }
}

#[test]
fn open_ranges_samples_and_untyped_references_match() {
    let observation = |rest: &str| {
        resource(
            "Observation",
            &format!(r#""status":"final","code":{{"text":"a"}},{rest}"#),
        )
    };
    let sampled = r#""valueSampledData":{"origin":{"value":10},"period":1,"factor":2,"dimensions":1,"data":"1 E 3"}"#;
    for (content, yes, no) in [
        (
            r#""valueQuantity":{"value":5,"comparator":"<"}"#,
            "value-quantity=eb5",
            "value-quantity=ge5",
        ),
        (
            r#""valueQuantity":{"value":5,"comparator":">"}"#,
            "value-quantity=sa5",
            "value-quantity=le5",
        ),
        (
            sampled,
            "value-quantity=ge16&value-quantity=le12",
            "value-quantity=gt16,lt12",
        ),
        (
            r#""subject":{"reference":"urn:uuid:1"}"#,
            "patient=urn:uuid:1&subject:Patient=urn:uuid:1",
            "patient:missing=true",
        ),
        (
            r#""subject":{"reference":"urn:uuid:1","type":"Group"}"#,
            "subject=urn:uuid:1",
            "patient=urn:uuid:1",
        ),
        (
            r#""subject":{"identifier":{"value":"1"}}"#,
            "patient:identifier=1",
            "patient:identifier=2",
        ),
        (
            r#""subject":{"reference":"http://a.example/Data/7"}"#,
            "subject=http://a.example/Data/7",
            "subject=7",
        ),
        (
            r#""subject":{"display":"a"}"#,
            "subject:missing=false",
            "subject=a",
        ),
    ] {
        assert!(
            matches(&format!("Observation?{yes}"), &observation(content)),
            "{yes}"
        );
        assert!(
            !matches(&format!("Observation?{no}"), &observation(content)),
            "{no}"
        );
    }
    let patient = resource(
        "Patient",
        r#""communication":[{"language":{"coding":[{"system":"urn:ietf:bcp:47","code":"en-US"}]}}],
"extension":[{"url":"http://hl7.org/fhir/StructureDefinition/patient-mothersMaidenName","valueString":"Smith"}]"#,
    );
    assert!(matches(
        "Patient?language=en-us&mothersMaidenName=smi",
        &patient
    ));
    assert!(
        search::parse("Patient?phonetic=a")
            .unwrap()
            .matches(&Resource::from_json(&patient).unwrap())
            .is_err()
    );
    assert_eq!(
        AuditEventQuery::new()
            .patient(Chain(PatientQuery::new()))
            .to_string(),
        "patient:missing=false"
    );
}

#[test]
fn a_typed_query_prints_with_escapes() {
    let day: DateTime = "2023-08-01T00:00:00+02:00".parse().unwrap();
    let query = AuditEventQuery::new()
        .action(Not([AuditEventAction::C, AuditEventAction::U]))
        .date(ge(day))
        .agent_name("a,b & c")
        .patient(Chain(PatientQuery::new().name(Exact("X"))))
        .sort(AuditEventQuery::DATE.descending())
        .sort(AuditEventQuery::ID.ascending())
        .count(5)
        .include(AuditEventQuery::AGENT)
        .rev_include(ProvenanceQuery::TARGET);
    let expected = "action:not=C,U&date=ge2023-08-01T00:00:00%2B02:00&agent-name=a%5C,b%20%26%20c&patient:Patient.name:exact=X\
        &_sort=-date,_id&_count=5&_include=AuditEvent:agent&_revinclude=Provenance:target";
    assert_eq!(query.to_string(), expected);
    assert_eq!(
        ObservationQuery::new()
            .code_value_quantity((Token::new("s", "c"), lt(Amount::new(5, "", "g"))))
            .to_string(),
        "code-value-quantity=s%7Cc$lt5%7C%7Cg"
    );
}

#[test]
fn what_is_malformed_or_undecidable_is_an_error() {
    assert!(
        search::parse("AuditEvent?acton=U")
            .unwrap_err()
            .to_string()
            .contains("did you mean `action`")
    );
    for query in [
        "Nothing?a=b",
        "AuditEvent?date=soon",
        "AuditEvent?action:exact=U",
        "AuditEvent?patient:Task=1",
        "AuditEvent?_sort=x",
        "AuditEvent?site=%zz",
        "AuditEvent?site",
        "Patient?_sort:desc=_id",
        "Patient?_count:x=1",
        "Patient?active=True",
        "Patient?active=|true",
        "Patient?telecom=phone|1",
        "Observation?_include=Observation:subjct",
        "Observation?subject:Patient.nmae=x",
    ] {
        assert!(search::parse(query).is_err(), "{query}");
    }
    let event = AuditEvent::from_json(&example(R4_EXAMPLES, "AuditEvent-example-rest")).unwrap();
    for query in [
        "patient.name=a",
        "type:in=urn:unknown",
        "type:below=a",
        "_text=a",
        "_has:Task:focus:status=a",
        "site=",
    ] {
        assert!(
            query
                .parse::<AuditEventQuery>()
                .unwrap()
                .matches(&event)
                .is_err(),
            "{query}"
        );
    }
}

#[test]
fn select_sorts_and_counts_and_a_server_gets_index_values() {
    let events = ["rest", "login", "logout"].map(|name| {
        AuditEvent::from_json(&example(R4_EXAMPLES, &format!("AuditEvent-example-{name}"))).unwrap()
    });
    let latest = AuditEventQuery::new()
        .sort(AuditEventQuery::DATE.descending())
        .count(2)
        .select(&events)
        .unwrap();
    assert_eq!(
        latest
            .iter()
            .map(|event| event.id().unwrap())
            .collect::<Vec<_>>(),
        ["example-logout", "example-rest"]
    );
    let values = search::index(&events[0]).unwrap();
    assert!(values.iter().any(|value| matches!(
        value,
        (
            "date",
            IndexValue::Date {
                start: Some(1_371_771_744_000_000),
                ..
            }
        )
    )));
}

#[test]
fn a_guides_own_parameter_joins_the_cores() {
    let patient = resource(
        "Patient",
        r#""extension":[{"url":"http://example.org/fhir/StructureDefinition/favourite","valueCode":"blue"}],"active":true"#,
    );
    let patient = fhirgen_r4::Patient::from_json(&patient).unwrap();
    assert_eq!(
        ["blue", "red"].map(|colour| golden::search::PatientQuery::new()
            .colour(colour)
            .active(true)
            .matches(&patient)
            .unwrap()),
        [true, false]
    );
}

#[test]
fn the_rules_that_servers_should_follow_are_followed() {
    let patient = r#""id":"a","gender":"male","name":[{"family":"D'Arcy van Dijk-Berg","given":["Mary Ann"]}],
        "identifier":[{"value":"Zx9"}],"telecom":[{"system":"email","value":"mary@example.org"}]"#;
    let weight = r#""status":"final","code":{"text":"a"},"valueQuantity":{"value":1500,"system":"http://unitsofmeasure.org","code":"g"}"#;
    let set = r#""status":"draft","url":"urn:a","version":"2""#;
    for (type_name, members, found, not_found) in [
        (
            "Patient",
            patient,
            "family=berg&name=dijk&family=darcy%20%20van&family=dijk%20berg&family=vandijk&given=m%C3%A4ry-ann",
            "given=ann",
        ),
        (
            "Patient",
            patient,
            "identifier=zX9&email=MARY@example.org",
            "family:exact=Berg",
        ),
        ("Patient", patient, "_id=a", "_id=A"),
        ("Patient", patient, "gender=male", "gender=Male"),
        ("ValueSet", set, "url=urn:a|2", "url=urn:a|1"),
        (
            "Observation",
            weight,
            "value-quantity=1.5|http://unitsofmeasure.org|kg",
            "value-quantity=gt4|http://unitsofmeasure.org|[lb_av]",
        ),
        (
            "Observation",
            weight,
            "value-quantity=1500||g",
            "value-quantity=ne1|http://unitsofmeasure.org|m",
        ),
    ] {
        let value = fhirgen_r4::Resource::from_json(&crate::resource(type_name, members)).unwrap();
        for (query, expected) in [(found, true), (not_found, false)] {
            let parsed = fhirgen_r4::search::parse(&format!("{type_name}?{query}")).unwrap();
            assert_eq!(parsed.matches(&value).unwrap(), expected, "{query}");
        }
    }
}
