//! Logical models through the Rust interface. Their verdicts on data are in `tests/cases`.

use consumer::clinic::models::{Handover, ResourceType};
use fhirgen_cds_hooks::models::call::{Context, Prefetch};
use fhirgen_cds_hooks::models::extensions::Extension;
use fhirgen_cds_hooks::models::{Answer, Call, Extensions, PatientView};
use fhirgen_cds_hooks::sample::{Fill, Sampler};
use fhirgen_r4::prelude::*;
use fhirgen_r4::{ErrorKind, Reader};
use golden::models::{Json, Trip, TripHome};

use crate::errors;
use crate::limits::on_a_small_stack;
use crate::serde_bridge::through_each_format;

const CALL: &str = concat!(
    r#"{"extension":{"org.example.a":[1,null,{"b":"c"}]},"hook":"order-sign","hookInstance":"0b6a1c2e-5d34-4f7a-9c11-2f8e6d4b3a90","#,
    r#""context":{"userId":"Practitioner/1","patientId":"7","draftOrders":{"resourceType":"Bundle","type":"collection"}},"#,
    r#""prefetch":{"z":null,"a":{"resourceType":"Patient","id":"7"}}}"#
);

fn patient_view(hook: &str, instance: &str) -> Call {
    let view = PatientView::new("Practitioner/1".into(), "7".into());
    Call::new(
        hook.into(),
        instance.parse().unwrap(),
        Context::PatientView(view.into()),
    )
}

#[test]
fn serde_gives_the_models_own_json_and_each_format_reads_it_back() {
    let call: Call = serde_json::from_str(CALL).unwrap();
    assert_eq!(call.to_json(), CALL);
    assert_eq!(serde_json::to_string(&call).unwrap(), CALL);
    for read in through_each_format(&call) {
        assert_eq!(read, call);
    }
    let refusal = serde_json::from_str::<Call>(&CALL.replace("draftOrders", "orders")).unwrap_err();
    assert!(refusal.to_string().contains("Call.context"), "{refusal}");
}

#[test]
fn a_value_that_would_be_read_back_as_another_is_invalid() {
    const UUID: &str = "0b6a1c2e-5d34-4f7a-9c11-2f8e6d4b3a90";
    let whole = format!("urn:uuid:{UUID}");
    let call = patient_view("patient-view", &whole);
    assert!(call.validate().is_valid());
    assert!(
        call.to_json()
            .contains(&format!(r#""hookInstance":"{UUID}""#))
    );

    assert_eq!(
        errors(&patient_view("order-sign", &whole).validate()),
        ["Call.context type"]
    );
    let mut named_twice = call.clone();
    named_twice.extension = Some(Extensions {
        extension: vec![Extension::new("a".into(), "1".parse().unwrap()); 2],
    });
    assert_eq!(
        errors(&named_twice.validate()),
        ["Call.extension.extension[1] structure"]
    );
    let twice = Call {
        prefetch: vec![Prefetch::new("a".into()); 2],
        ..call
    };
    assert_eq!(errors(&twice.validate()), ["Call.prefetch[1] structure"]);
}

#[test]
fn lenient_reading_lists_each_key_that_it_does_not_keep() {
    let text = CALL
        .replace(r#""hook":"#, r#""first":1,"hook":"#)
        .replace(r#""userId""#, r#""second":{},"userId""#);
    assert!(Call::from_json(&text).is_err());
    let (call, report) = Call::from_json_lenient(&text).unwrap();
    assert_eq!(call.to_json(), CALL);
    let listed = report.to_string();
    assert!(
        listed.contains("`first`") && listed.contains("`second`"),
        "{listed}"
    );
}

#[test]
fn a_profile_of_a_model_has_its_slices_as_fields() {
    let text = r#"{"fare_eur":1.50,"stop":{"home":{"city":"A"},"shop":{"city":"B"}}}"#;
    let trip = TripHome::from_json(text).unwrap();
    assert_eq!(trip.stop.home.place.city, Some("A".into()));
    assert_eq!(trip.stop.rest[0].role, "shop");
    assert_eq!(Trip::from(trip).to_json(), text);

    let elsewhere = Trip::from_json(&text.replace("home", "work")).unwrap();
    let refusal = TripHome::try_from(elsewhere).unwrap_err();
    assert!(
        refusal.to_string().contains("the slice `home`"),
        "{refusal}"
    );
}

#[test]
fn null_comes_back_through_a_profile_that_requires_the_element() {
    let text = r#"{"fare_eur":null,"stop":{"home":{"city":"A"}}}"#;
    let trip = TripHome::from_json(text).unwrap();
    assert_eq!(trip.to_json(), text);
    assert_eq!(TripHome::new(trip.stop).to_json(), text);
    assert!(TripHome::from_json(r#"{"stop":{"home":{"city":"A"}}}"#).is_err());
}

#[test]
fn untyped_content_keeps_its_digits() {
    let remarks: Json = r#"{ "a": [1.50, 1e400] }"#.parse().unwrap();
    let trip = Trip {
        remarks: Some(remarks),
        ..Trip::default()
    };
    let text = r#"{"remarks":{"a":[1.50,1e400]}}"#;
    assert_eq!(trip.to_json(), text);
    assert_eq!(serde_json::to_string(&trip).unwrap(), text);
    assert!(serde_yaml::to_string(&trip).is_err());
    assert!("{".parse::<Json>().is_err());
}

#[test]
fn xml_is_fhirs_or_a_clear_error() {
    let xml = r#"<Handover xmlns="http://hl7.org/fhir" shift="night"><patient><Patient><id value="7"/></Patient></patient></Handover>"#;
    let mut handover = Handover::from_xml(xml).unwrap();
    assert!(handover.to_xml().unwrap().ends_with(xml));
    let members = r#""shift":"night","patient":[{"resourceType":"Patient","id":"7"}]"#;
    assert_eq!(
        handover.to_json(),
        format!(r#"{{"resourceType":"{}",{members}}}"#, Handover::URL)
    );
    handover.resource_type = ResourceType::Absent;
    assert_eq!(handover.to_json(), format!("{{{members}}}"));

    for error in [
        Answer::default().to_xml().unwrap_err(),
        Answer::from_xml("<Answer/>").unwrap_err(),
    ] {
        assert!(
            error.to_string().contains("Answer has no XML form"),
            "{error}"
        );
    }
}

#[test]
fn the_limits_hold_for_typed_and_untyped_content() {
    let nested = |start: &str, open: &str, close: &str, depth: usize| {
        format!(
            r#"{{"{start}":{}{{"fare_eur":null}}{}}}"#,
            open.repeat(depth),
            close.repeat(depth)
        )
    };
    for (start, open, close) in [("next", r#"{"next":"#, "}"), ("remarks", "[", "]")] {
        on_a_small_stack(move || {
            let read = |depth| Trip::from_json(&nested(start, open, close, depth));
            assert_eq!(read(100_000).unwrap_err().kind(), ErrorKind::Limit);
            let deepest = (20..200).rev().find_map(|depth| read(depth).ok()).unwrap();
            assert!(deepest.validate().is_valid());
            assert_eq!(serde_json::to_string(&deepest).unwrap(), deepest.to_json());
        });
    }
    let too_large = Reader::new()
        .max_size(CALL.len() - 1)
        .read::<Call>(CALL.as_bytes());
    assert_eq!(too_large.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn samples_have_the_type_that_their_condition_picks() {
    let calls = Sampler::<Call>::new(Fill::Random).take(40);
    let mut hooks = Vec::new();
    for call in calls.map(Result::unwrap) {
        let hook = match call.context {
            Context::PatientView(_) => "patient-view",
            Context::OrderSign(_) => "order-sign",
        };
        assert_eq!(call.hook, hook);
        assert_eq!(Call::from_json(&call.to_json()).unwrap(), call);
        hooks.push(hook);
    }
    assert!(hooks.contains(&"patient-view") && hooks.contains(&"order-sign"));
}
