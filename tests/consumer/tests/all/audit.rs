//! The three committed audit profiles, against what their publishers say.

use fhirgen_ehrsrle::EhrsFmRecordLifecycleEventAuditEvent as Lifecycle;
use fhirgen_nhs_gms::GmsAuditEvent;
use fhirgen_r4::codes::{AuditEventAction, audit_event_id};
use fhirgen_r4::{AuditEvent, Instant, Profile, audit_event};
use fhirgen_zorgviewer as zorgviewer;

use crate::{errors, resource};

#[test]
fn the_must_support_elements_are_the_published_ones() {
    assert_eq!(Lifecycle::MUST_SUPPORT.len(), 25);
    let published = "type action recorded agent agent.role agent.userId agent.name agent.policy source.identifier entity entity.identifier entity.type entity.detail";
    assert_eq!(
        zorgviewer::AuditEvent::MUST_SUPPORT,
        published
            .split(' ')
            .map(|path| format!("AuditEvent.{path}"))
            .collect::<Vec<_>>()
    );
}

#[test]
fn a_genomics_event_needs_an_action_and_gets_warnings_for_what_it_should_have() {
    let agent = audit_event::Agent::new(true.into());
    let source = audit_event::Source::new("Device/1".into());
    let event = GmsAuditEvent::new(
        audit_event_id::REST.into(),
        AuditEventAction::D.into(),
        Instant::now(),
        agent.into(),
        source,
    );
    let report = event.validate();
    assert_eq!(errors(&report), [""; 0]);
    assert_eq!(
        report
            .warnings()
            .map(|issue| issue.key())
            .filter(|key| key.starts_with("gms"))
            .collect::<Vec<_>>(),
        ["gms-1", "gms-2", "gms-3"]
    );
    assert_eq!(
        GmsAuditEvent::from_xml(&event.to_xml().unwrap()).unwrap(),
        event
    );

    let without = AuditEvent {
        action: None,
        ..event.into()
    };
    let error = GmsAuditEvent::try_from(without.clone()).unwrap_err();
    assert_eq!(errors(error.report()), ["AuditEvent.action required"]);
    assert_eq!(error.into_value(), without);
}

pub fn zorgviewer_event(policy: &str, details: &str) -> String {
    resource(
        "AuditEvent",
        &format!(
            r#""type":{{"code":"rest"}},"action":"R","recorded":"2024-05-01T10:00:00Z","agent":[{{"userId":{{"value":"u1"}},"requestor":true,"policy":["{policy}"]}}],
        "source":{{"identifier":{{"value":"s"}}}},"entity":[{{"reference":{{"reference":"Patient/7"}},"detail":[{details}]}}]"#
        ),
    )
}

pub const POLICY: &str = "https://rivo-noord.nl/zorgviewer/toestemming";
pub const REQUEST_ID: &str = r#"{"type":"X-Request-Id","value":"AAAA"}"#;

#[test]
fn zorgviewer_fixes_each_policy_and_binds_every_detail() {
    let event = zorgviewer::AuditEvent::from_json(&zorgviewer_event(POLICY, REQUEST_ID)).unwrap();
    assert_eq!(
        event.agent[0].policy,
        [zorgviewer::audit_event::AgentPolicy]
    );
    assert!(event.to_json().contains(POLICY));

    let faulty = zorgviewer_event(
        "urn:other",
        &format!(r#"{REQUEST_ID},{{"type":"X-Other","value":"AAAA"}}"#),
    );
    let report =
        zorgviewer::AuditEvent::check(&zorgviewer::base::AuditEvent::from_json(&faulty).unwrap());
    assert_eq!(
        errors(&report),
        [
            "AuditEvent.agent[0].policy[0] fixed",
            "AuditEvent.entity[0].detail[1] zv-ae-1"
        ]
    );
}
