//! A response beside its transaction.

use fhirgen_r4::{Bundle, Parameters, Patient, Reference, Severity};
use serde_json::{Value, json};

fn response(kind: &str, entries: Value) -> Bundle {
    let bundle = json!({"resourceType": "Bundle", "type": kind, "entry": entries});
    Bundle::from_json(&bundle.to_string()).unwrap()
}

fn answer(status: &str, location: &str) -> Value {
    json!({"response": {"status": status, "location": location}})
}

#[test]
fn each_request_gets_the_answer_in_its_place() {
    let mut batch = Bundle::batch();
    let created = batch.post(uuid::Uuid::new_v4(), Patient::default());
    let refused = batch.put("Patient/2", Patient::default());
    let returned = batch.post(uuid::Uuid::new_v4(), Patient::default());
    batch.patch("Patient/4", Parameters::default());
    let received = response(
        "batch-response",
        json!([
            answer("201 Created", "http://example.org/Patient/1/_history/5"),
            answer("412 Precondition Failed", "Patient/2"),
            {"resource": {"resourceType": "Patient", "id": "3"}, "response": {"status": "201"}},
            {"response": {"status": "2000"}},
        ]),
    );
    let answers = batch.answers(&received).unwrap();

    let statuses = answers.iter().map(|(_, answer)| answer.status());
    assert_eq!(
        Vec::from_iter(statuses),
        [Some(201), Some(412), Some(201), None]
    );
    let failed = answers
        .failures()
        .map(|(sent, _)| sent.request.as_ref().unwrap().url.to_string());
    assert_eq!(Vec::from_iter(failed), ["Patient/2", "Patient/4"]);

    let stored = Reference::new("http://example.org/Patient/1");
    assert_eq!(answers.location_of(&created), Some(stored));
    assert_eq!(
        answers.location_of(&returned),
        Some(Reference::new("Patient/3"))
    );
    assert_eq!(answers.location_of(&refused), None);
    assert_eq!(answers.answer_to(&refused).unwrap().status(), Some(412));
    assert_eq!(answers.answer_to(&Reference::new("Patient/9")), None);
}

#[test]
fn a_response_that_cannot_be_the_answer_is_refused() {
    let mut transaction = Bundle::transaction();
    transaction.post(uuid::Uuid::new_v4(), Patient::default());
    let right = answer("201", "Patient/1");
    for (kind, entries, cause) in [
        (
            "batch-response",
            json!([right]),
            "does not answer a transaction",
        ),
        (
            "transaction-response",
            json!([right, right]),
            "its response has 2",
        ),
        (
            "transaction-response",
            json!([{"fullUrl": "urn:a"}]),
            "has no `response`",
        ),
        (
            "transaction-response",
            json!([answer("201", "Device/1")]),
            "`Device`",
        ),
    ] {
        let error = transaction.answers(&response(kind, entries)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let received = response("transaction-response", json!([right]));
    assert!(transaction.answers(&received).is_ok());
    assert!(received.answers(&transaction).is_err());
}

fn patient(id: &str) -> Patient {
    Patient {
        id: Some(id.into()),
        ..Patient::default()
    }
}

#[test]
fn the_answer_to_an_update_is_about_the_same_resource() {
    let mut transaction = Bundle::transaction();
    transaction.put("Patient/1", patient("1"));
    let answered = |location| response("transaction-response", json!([answer("200", location)]));
    assert!(
        transaction
            .answers(&answered("Patient/1/_history/2"))
            .is_ok()
    );
    let error = transaction.answers(&answered("Patient/2")).unwrap_err();
    assert!(error.to_string().contains("another Patient"), "{error}");
}

#[test]
fn the_answer_to_a_conditional_update_is_of_the_same_type() {
    let received = response("batch-response", json!([answer("200", "Device/1")]));
    for url in [
        "Patient?composite=a$b",
        "http://example.org/Patient?identifier=1",
    ] {
        let mut batch = Bundle::batch();
        batch.put(url, Patient::default());
        assert!(batch.answers(&received).is_err(), "{url}");
    }
}

#[test]
fn a_location_comes_from_whichever_side_has_it() {
    let mut batch = Bundle::batch();
    let references = [
        batch.put("Patient/1", patient("1")),
        batch.post(uuid::Uuid::new_v4(), Patient::default()),
        batch.post(uuid::Uuid::new_v4(), Patient::default()),
        batch.post(uuid::Uuid::new_v4(), Patient::default()),
    ];
    let entries = json!([
        {"response": {"status": "200"}},
        {"fullUrl": "http://example.org/Patient/2", "response": {"status": "201"}},
        answer("201", "/Patient/3/_history/1"),
        {"response": {"status": "201"}},
    ]);
    let received = response("batch-response", entries);
    let answers = batch.answers(&received).unwrap();
    let expected = [
        Some("Patient/1"),
        Some("http://example.org/Patient/2"),
        Some("Patient/3"),
        None,
    ];
    assert_eq!(
        references.map(|reference| answers.location_of(&reference)),
        expected.map(|url| url.map(Reference::new))
    );
}

#[test]
fn an_update_keeps_the_search_in_an_absolute_url() {
    let url = "http://example.org/fhir/Patient?identifier=1";
    let mut batch = Bundle::batch();
    batch.put(url, patient("1"));
    assert_eq!(batch.entry[0].request.as_ref().unwrap().url, url);
    assert_eq!(batch.entry[0].full_url, None);
}

#[test]
fn an_update_or_a_deletion_needs_a_target() {
    let of_deletion = |url| faults(|bundle| bundle.delete(url).url.to_string().into());
    for url in ["Patient/1", "Patient?identifier=1", "?identifier=1"] {
        assert_eq!(of_deletion(url), [], "{url}");
    }
    for url in [
        "Patient",
        "Patient?",
        "Patient/",
        "1",
        "http://example.org/fhir/Patient?",
    ] {
        let of_update = faults(|bundle| bundle.put(url, patient("1")));
        assert_eq!(of_update, [Severity::Error], "{url}");
        assert_eq!(of_deletion(url), [Severity::Error], "{url}");
    }
}

/// The severity of each issue of a transaction's one request.
fn faults(add: impl FnOnce(&mut Bundle) -> Reference) -> Vec<Severity> {
    let mut transaction = Bundle::transaction();
    add(&mut transaction);
    let report = transaction.validate();
    let issues = report.issues().iter();
    let issues = issues.filter(|issue| issue.path() == "Bundle.entry[0].request");
    issues.map(|issue| issue.severity()).collect()
}

#[test]
fn an_update_names_its_own_resource() {
    assert_eq!(faults(|bundle| bundle.put("Patient/1", patient("1"))), []);
    for (url, resource) in [
        ("Patient/1", patient("2")),
        ("Patient/1", Patient::default()),
        ("Device/1", patient("1")),
        ("Device?identifier=1", patient("1")),
    ] {
        assert_eq!(
            faults(|bundle| bundle.put(url, resource)),
            [Severity::Warning],
            "{url}"
        );
    }
}

#[test]
fn a_condition_searches_the_type_of_its_resource() {
    for (search, expected) in [
        ("identifier=http://example.org/a?b|1", &[][..]),
        ("?identifier=1", &[]),
        ("Patient?identifier=1", &[]),
        ("http://example.org/fhir/Patient?identifier=1", &[]),
        ("Device?identifier=1", &[Severity::Error]),
        (
            "http://example.org/fhir/Device?identifier=1",
            &[Severity::Error],
        ),
    ] {
        let id = uuid::Uuid::new_v4();
        let of_update = faults(|bundle| bundle.put_where(id, Patient::default(), search));
        let of_create = faults(|bundle| bundle.post_if_none_exist(id, Patient::default(), search));
        assert_eq!([of_update, of_create], [expected; 2], "{search}");
    }
    let mut batch = Bundle::batch();
    let search = "http://example.org/fhir/Patient?identifier=1";
    batch.put_where(uuid::Uuid::new_v4(), Patient::default(), search);
    assert_eq!(
        batch.entry[0].request.as_ref().unwrap().url,
        "Patient?identifier=1"
    );
}
