//! Profile types: the golden definitions, and HL7's vital signs.

use std::sync::Arc;

use fhirgen_r4::prelude::*;
use fhirgen_r4::{
    AnyResource, Bundle, Identifier, List, Observation, Patient, Resolver, Validator,
    codes::ObservationStatus,
};
use fhirgen_vital_signs::observation_vitalsigns::PatientReference;
use fhirgen_vital_signs::{ObservationBp, ObservationVitalsigns};
use golden::codes::{KnownGender, OtherColours, warm_colours};
use golden::{Folder, Guest, Member, OptionProfile, Palette, Roster, member};
use test_support::json::same_json;
use test_support::packages::R4_EXAMPLES;

use crate::{errors, example, resource};

const EXTENSION: &str = "http://example.org/fhir/StructureDefinition";
const A: &str = r#"{"system":"http://example.org/fhir/a","value":"1"}"#;

fn patient(identifiers: &str, more: &str) -> String {
    resource(
        "Patient",
        &format!(r#""identifier":[{identifiers}],"name":[{{"given":["Ann","Maria"]}}]{more}"#),
    )
}

#[track_caller]
fn read<P: Document>(json: &str) -> P {
    let value = P::from_json(json).unwrap();
    assert!(same_json(&value.to_json(), json), "{}", value.to_json());
    assert_eq!(errors(&value.validate()), [""; 0]);
    value
}

#[test]
fn a_built_blood_pressure_has_its_codes_and_validates() {
    let time = "2024-05-01".parse::<fhirgen_r4::DateTime>().unwrap();
    let mut pressure = ObservationBp::new(
        ObservationStatus::Final.into(),
        PatientReference::patient("1"),
        time.into(),
    );
    pressure.component.systolic_bp.value = Some(
        fhirgen_vital_signs::observation_bp::SystolicBpComponentValue::new(
            120.into(),
            "mmHg".into(),
        ),
    );
    assert_eq!(
        errors(&pressure.validate()),
        ["Observation.component[1] vs-3"]
    );
    pressure.component.diastolic_bp.data_absent_reason =
        Some(fhirgen_r4::codes::data_absent_reason::NOT_PERFORMED.into());
    assert_eq!(errors(&pressure.validate()), [""; 0]);
    let json = pressure.to_json();
    assert!(
        [
            "85354-9",
            "8480-6",
            "8462-4",
            "vital-signs",
            "mm[Hg]",
            ObservationBp::URL
        ]
        .iter()
        .all(|part| json.contains(part)),
        "{json}"
    );
    assert_eq!(ObservationVitalsigns::from(pressure).to_json(), json);
}

#[test]
fn published_blood_pressures_convert_and_come_back_equal() {
    for name in [
        "Observation-blood-pressure",
        "Observation-blood-pressure-dar",
    ] {
        let observation = Observation::from_json(&example(R4_EXAMPLES, name)).unwrap();
        assert_eq!(
            Observation::from(ObservationBp::try_from(observation.clone()).unwrap()),
            observation
        );
    }
}

#[test]
fn slices_are_fields_and_their_order_and_ids_survive() {
    let others = r#"{"value":"0"},{"system":"http://example.org/fhir/rest"},{"system":"http://example.org/fhir/b","_system":{"id":"s"}}"#;
    let coded = r#","maritalStatus":{"coding":[{"system":"http://example.org/fhir/CodeSystem/colours","code":"red","display":"Mine"}]},"address":[{"use":"home","city":"A"},{"use":"work"}]"#;
    let member: Member = read(&patient(&format!("{others},{A}"), coded));
    assert!(member.meta.is_none());
    let slices = &member.identifier;
    assert_eq!(
        (
            slices.a_dash_b.value.value(),
            slices.a_b.is_some(),
            slices.rest_slice.len(),
            slices.rest.len()
        ),
        (Some("1"), true, 1, 1)
    );
    assert_eq!(
        (member.name.given.saint.value(), member.address.work.len()),
        (Some("Maria"), 1)
    );
    assert_eq!(member.address.home.unwrap().city.value(), Some("A"));
    assert_eq!(
        member
            .marital_status
            .unwrap()
            .coding
            .local
            .unwrap()
            .display
            .value(),
        Some("Mine")
    );
}

#[test]
fn edits_neither_drop_nor_repeat_an_item() {
    let mut member: Member = read(&patient(
        &format!(r#"{{"value":"x"}},{A},{{"value":"y"}}"#),
        "",
    ));
    let values = |member: &Member| {
        Patient::from(member.clone())
            .identifier
            .iter()
            .map(|identifier| identifier.value.value().unwrap().to_owned())
            .collect::<String>()
    };
    member.identifier.rest.remove(0);
    assert_eq!(values(&member), "y1");
    member
        .identifier
        .rest
        .extend(["p", "q"].map(|value| Identifier {
            value: Some(value.into()),
            ..Default::default()
        }));
    assert_eq!(values(&member), "y1pq");
    member.identifier.rest[0].system = Some("http://example.org/fhir/b".into());
    assert_eq!(
        errors(&member.validate()),
        ["Patient.identifier[0] slicing"]
    );
}

#[test]
fn extensions_are_named_fields() {
    let mut member = Member::new(
        member::IdentifierSlices::new(member::ADashBIdentifier::new("1".into())),
        member::Name {
            family: Some("B".into()),
            ..Default::default()
        },
    );
    member.favourite = Some(OtherColours::Blue.into());
    member.void = Some(true.into());
    member.gender = Some(KnownGender::Female.into());
    member.birth_date = Some(member::BirthDate {
        estimated: Some(true.into()),
        ..member::BirthDate::new("1990".parse().unwrap())
    });
    member.palette = Some(Palette {
        colour: [warm_colours::RED, warm_colours::ORANGE, warm_colours::RED]
            .map(Into::into)
            .into(),
        ..Palette::new("reds".into())
    });
    member.extension.push(fhirgen_r4::Extension {
        value: Some(fhirgen_r4::Str::from("a").into()),
        ..fhirgen_r4::Extension::new("http://example.org/unknown".into())
    });
    let base = Patient::from(member.clone());
    assert_eq!(
        [
            base.extension.len(),
            base.extension[1].extension.len(),
            base.modifier_extension.len(),
            base.birth_date.as_ref().unwrap().extension().len()
        ],
        [3, 4, 1, 1]
    );
    assert_eq!(read::<Member>(&member.to_json()), member);
    assert_eq!(
        member
            .validate()
            .not_checked()
            .map(|issue| issue.path())
            .collect::<Vec<_>>(),
        ["Patient.extension[2]"]
    );
}

#[test]
fn every_violation_is_reported_at_its_path() {
    let palette = |part: &str| {
        format!(
            r#","extension":[{{"url":"{EXTENSION}/palette","extension":[{part}{{"url":"text","valueString":"a"}}]}}]"#
        )
    };
    for (identifiers, more, expected) in [
        (r#"{"value":"1"}"#, "", "Patient.identifier required"),
        (&format!("{A},{A}"), "", "Patient.identifier cardinality"),
        (
            &A.replace("\"1\"", "\"123456789\""),
            "",
            "Patient.identifier[0].value length",
        ),
        (A, r#","gender":"other""#, "Patient.gender binding"),
        (
            A,
            r#","photo":[{"title":"a"}]"#,
            "Patient.photo cardinality",
        ),
        (
            A,
            r#","deceasedDateTime":"2020","active":false"#,
            "Patient.deceased.ofType(dateTime) type",
        ),
        (
            A,
            r#","deceasedBoolean":true,"active":true"#,
            "Patient mem-1",
        ),
        (
            A,
            r#","address":[{"use":"old"}]"#,
            "Patient.address[0] slicing",
        ),
        (
            A,
            r#","address":[{"use":"work"},{"use":"home"}]"#,
            "Patient.address[1] slicing",
        ),
        (
            A,
            r#","generalPractitioner":[{"reference":"http://a.example/Organization/1/_history/2"},{"reference":"Practitioner/1"}]"#,
            "Patient.generalPractitioner[1] reference",
        ),
        (
            A,
            &palette(
                r#"{"url":"colour","valueCoding":{"system":"http://example.org/fhir/CodeSystem/colours","code":"blue"}},"#,
            ),
            "Patient.extension[0].extension[0].value.ofType(Coding) binding",
        ),
        (
            A,
            &format!(r#","extension":[{{"url":"{EXTENSION}/void","valueBoolean":true}}]"#),
            "Patient.extension[0] extension",
        ),
        (
            A,
            &format!(r#","extension":[{{"url":"{EXTENSION}/estimated","valueBoolean":true}}]"#),
            "Patient.extension[0] extension",
        ),
    ] {
        assert_eq!(
            errors(
                Member::from_json(&patient(identifiers, more))
                    .unwrap_err()
                    .report()
            ),
            [expected]
        );
    }
}

#[test]
fn a_derived_profile_fills_in_its_fixed_value_and_converts_upwards() {
    let derived: OptionProfile = read(&patient(A, r#","active":true"#));
    assert_eq!(Member::from(derived).active.value(), Some(true));
    assert_eq!(
        errors(
            OptionProfile::from_json(&patient(A, r#","active":false"#))
                .unwrap_err()
                .report()
        ),
        ["Patient.active fixed"]
    );
}

#[test]
fn a_bundles_entries_are_sliced_by_profile_and_references_are_followed() {
    let member = patient(
        A,
        r#","generalPractitioner":[{"reference":"Organization/o"}]"#,
    );
    let bundle = |links: &str| {
        resource(
            "Bundle",
            &format!(
                r#""type":"collection","link":[{links}],"entry":[{{"fullUrl":"urn:a:1","resource":{{"resourceType":"Patient"}}}},{{"fullUrl":"urn:a:2","resource":{{"resourceType":"Organization","id":"o","name":"O"}}}},
        {{"link":[{{"relation":"about","url":"a"}}],"fullUrl":"urn:a:3","resource":{member}}}]"#
            ),
        )
    };
    let marked = r#"{"extension":[{"url":"urn:a","valueCode":"a"}],"relation":"a","url":"b"}"#;
    let plain = r#"{"relation":"a","url":"b"}"#;
    let folder: Folder = read(&bundle(&format!("{marked},{plain}")));
    assert_eq!(
        (
            folder.entry.member.len(),
            folder.entry.rest.len(),
            folder.link.marked.len()
        ),
        (1, 2, 1)
    );
    let base = Bundle::from(folder.clone());
    let doctor = folder.entry.member[0].resource.general_practitioner[0]
        .resolve::<fhirgen_r4::Organization>(&base);
    assert_eq!(doctor.unwrap().name.value(), Some("O"));
    assert_eq!(
        errors(
            Folder::from_json(&bundle(&format!("{plain},{marked}")))
                .unwrap_err()
                .report()
        ),
        ["Bundle.link[1] slicing"]
    );
}

#[test]
fn an_item_that_needs_its_target_stays_in_the_rest_until_a_resolver_has_it() {
    struct One(Patient);
    impl Resolver for One {
        fn resolve(&self, reference: &str) -> Option<Arc<dyn AnyResource>> {
            (reference == "Patient/1").then(|| Arc::new(self.0.clone()) as _)
        }
    }
    let list = List::from_json(&resource(
        "List",
        r#""status":"current","mode":"working","entry":[{"item":{"reference":"Patient/1"}}]"#,
    ))
    .unwrap();
    assert!(
        Roster::check(&list)
            .not_checked()
            .any(|issue| issue.key() == "slicing")
    );
    assert_eq!(Roster::try_from(list.clone()).unwrap().entry.rest.len(), 1);
    let store = One(Patient::from_json(&patient(A, r#","active":true"#)).unwrap());
    assert!(
        Roster::try_from_with(list, &Validator::new().resolver(&store))
            .unwrap()
            .entry
            .active
            .is_some()
    );
}

fn as_guest(members: &str) -> fhirgen_r4::Report {
    Guest::check(&Patient::from_json(&resource("Patient", members)).unwrap())
}

#[test]
fn limits_and_contexts_hold_up_to_their_edge() {
    let height = |value: &str| {
        format!(r#""extension":[{{"url":"{EXTENSION}/height","valueDecimal":{value}}}]"#)
    };
    let address =
        |kind: &str, value| format!(r#""address":[{{"use":"{kind}",{}}}]"#, height(value));
    let part = |name: &str| {
        format!(
            r#""extension":[{{"url":"{EXTENSION}/house","extension":[{{"url":"{name}",{}}}]}}]"#,
            height("1")
        )
    };
    let absent = |url: &str| {
        format!(r#""_birthDate":{{"extension":[{{"url":"{url}","valueCode":"unknown"}}]}}"#)
    };
    let photo = |data: &str| format!(r#""photo":[{{"contentType":"image/png","data":"{data}"}}]"#);
    for (good, bad, expected) in [
        (
            address("home", "1.25"),
            address("work", "1.25"),
            "Patient.address[0].extension[0] extension",
        ),
        (
            address("home", "1"),
            address("home", "1.250"),
            "Patient.address[0].extension[0].value.ofType(decimal) range",
        ),
        (
            part("floor"),
            part("roof"),
            "Patient.extension[0].extension[0].extension[0] extension",
        ),
        (
            absent("http://hl7.org/fhir/StructureDefinition/data-absent-reason"),
            absent("urn:other"),
            "Patient.birthDate required",
        ),
        (photo("AAAA"), photo("AAAAAA=="), "Patient.photo[0] length"),
    ] {
        assert_eq!(errors(&as_guest(&good)), [""; 0]);
        assert_eq!(errors(&as_guest(&bad)), [expected]);
    }
}

#[test]
fn what_is_undecided_in_a_target_is_not_passed() {
    let undecided = |target: &str| {
        let link = r##""link":[{"other":{"reference":"#a"},"type":"seealso"}]"##;
        let report = as_guest(&format!(
            r#""contained":[{{"resourceType":"Patient","id":"a",{target}}}],{link}"#
        ));
        report
            .not_checked()
            .any(|issue| issue.path() == "Patient.link[0].other")
    };
    assert!(undecided(
        r#""managingOrganization":{"reference":"Organization/1"}"#
    ));
    assert!(!undecided(r#""active":true"#));
}

#[test]
fn a_claim_of_another_version_is_not_checked() {
    let claims = |version: &str| {
        let target = format!(
            r#"{{"resourceType":"Patient","id":"a","meta":{{"profile":["{}|{version}"]}},"photo":[{{"size":4}}]}}"#,
            Guest::URL
        );
        let report = as_guest(&format!(r##""contained":[{target}],"implicitRules":"#a""##));
        (
            report.errors().count(),
            report
                .not_checked()
                .filter(|issue| issue.key() == "profile")
                .count(),
        )
    };
    // Another patch is held to the one at hand, and the report says so.
    assert_eq!(
        [claims("2.1"), claims("2.1.7"), claims("2.0.0")],
        [(1, 0), (1, 1), (0, 1)]
    );
}

#[test]
fn a_refusal_keeps_what_reading_lost_and_shows_no_data() {
    let error = Member::from_json_lenient(&resource("Patient", r#""colour":"red""#)).unwrap_err();
    assert_eq!(
        errors(error.report()),
        [
            "Patient structure",
            "Patient.identifier required",
            "Patient.name required"
        ]
    );
    let patient = fhirgen_r4::Resource::from_json(&patient(A, "")).unwrap();
    let error = List::try_from(patient.clone()).unwrap_err();
    assert!(!format!("{error} {error:?}").contains("Maria") && error.into_value() == patient);
}

/// Auto traits are part of the API, and its recorded baseline does not show them.
#[test]
fn values_and_errors_cross_threads_and_panics() {
    fn value<
        T: Clone
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe,
    >(
        value: T,
    ) -> bool {
        std::panic::catch_unwind(|| value == value.clone()).unwrap()
    }
    let json = patient(A, "");
    let validator = Validator::new();
    let member = Member::from_json(&json).unwrap();
    assert!(value(member.clone()) && value(fhirgen_r4::Resource::from_json(&json).unwrap()));
    let error = std::thread::spawn(|| Member::from_json("{").unwrap_err())
        .join()
        .unwrap();
    assert_eq!(error.clone(), error);
    assert!(
        std::thread::spawn(move || validator.validate(&member))
            .join()
            .unwrap()
            .is_valid()
    );
}
