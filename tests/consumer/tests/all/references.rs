//! Making references, and following them. bundle.html has the rules for a Bundle.

use fhirgen_r4::prelude::*;
use fhirgen_r4::{Bundle, Observation, Patient, Reference, Resource};
use fhirgen_vital_signs::observation_bp::PatientReference;
use serde_json::{Value, json};

const URN: &str = "urn:uuid:00000000-0000-4000-8000-000000000001";

fn patient(id: &str, name: &str) -> Value {
    json!({"resourceType": "Patient", "id": id, "name": [{"text": name}]})
}

fn observation(subject: &str) -> Value {
    json!({
        "resourceType": "Observation", "contained": [patient("p", "contained")],
        "status": "final", "code": {"text": "t"}, "subject": {"reference": subject},
    })
}

fn collection(entries: &[(&str, Value)]) -> Value {
    let entries = entries
        .iter()
        .map(|(url, resource)| json!({"fullUrl": url, "resource": resource}));
    json!({"resourceType": "Bundle", "type": "collection", "entry": Vec::from_iter(entries)})
}

fn bundle(entries: &[(&str, Value)]) -> Bundle {
    Bundle::from_json(&collection(entries).to_string()).unwrap()
}

fn name(target: Option<&Patient>) -> Option<&str> {
    target?.name[0].text.value()
}

/// Whom the last entry's subject leads to: in place, as a copy, and as a copy with its entry.
fn subjects(bundle: &Bundle) -> [Option<&str>; 3] {
    let entry = bundle.entry.last().unwrap();
    let subject = entry
        .get::<Observation>()
        .unwrap()
        .subject
        .as_ref()
        .unwrap();
    let copy = subject.clone();
    [
        subject.resolve(bundle),
        copy.resolve(bundle),
        bundle.resolve_from(entry, &copy),
    ]
    .map(name)
}

#[test]
fn a_copy_gives_the_same_target_or_none() {
    let of_a = || ("http://a.example.org/Patient/1", patient("1", "A"));
    let of_b = || ("http://b.example.org/Patient/1", patient("1", "B"));
    let on_b = |subject| ("http://b.example.org/Observation/9", observation(subject));
    let known_with_its_entry = |name| [Some(name), None, Some(name)];
    for (entries, expected) in [
        (vec![of_b(), on_b("Patient/1")], [Some("B"); 3]),
        (vec![of_a(), of_b(), on_b(of_a().0)], [Some("A"); 3]),
        (
            vec![(URN, patient("1", "new")), on_b(URN)],
            [Some("new"); 3],
        ),
        (
            vec![of_a(), of_b(), on_b("Patient/1")],
            known_with_its_entry("B"),
        ),
        (vec![on_b("#p")], known_with_its_entry("contained")),
        (vec![of_a(), on_b("Patient/1")], [None; 3]),
        (
            vec![(URN, patient("1", "new")), on_b("Patient/1")],
            [None; 3],
        ),
        // With no server of its own, an entry could mean either.
        (
            vec![of_a(), (URN, observation("Patient/1"))],
            [Some("A"); 3],
        ),
        (
            vec![of_a(), of_b(), (URN, observation("Patient/1"))],
            [None; 3],
        ),
    ] {
        assert_eq!(subjects(&bundle(&entries)), expected, "{entries:?}");
    }
}

#[test]
fn an_id_leads_to_no_entry_that_could_be_another_resource() {
    let target = |url: &str, entries: Value| {
        let bundle = json!({"resourceType": "Bundle", "type": "transaction", "entry": entries});
        let bundle = Bundle::from_json(&bundle.to_string()).unwrap();
        name(Reference::new(url).resolve(&bundle)).map(str::to_owned)
    };
    let sent = |method, name| json!({"resource": patient("1", name), "request": {"method": method, "url": "Patient/1"}});
    assert_eq!(target("Patient/1", json!([sent("PUT", "A")])).unwrap(), "A");
    // http.html: a server ignores the id of a resource that it creates.
    assert_eq!(target("Patient/1", json!([sent("POST", "A")])), None);
    assert_eq!(
        target("Patient/1", json!([sent("PUT", "A"), sent("PUT", "B")])),
        None
    );

    let mut second = sent("PUT", "B");
    second["resource"]["meta"] = json!({"versionId": "2"});
    let versions = json!([sent("PUT", "A"), second]);
    assert_eq!(target("Patient/1/_history/2", versions).unwrap(), "B");
    assert_eq!(target("Patient/1/_history/3", json!([second])), None);
}

#[test]
fn a_target_may_be_asked_for_as_any_resource() {
    for (url, expected) in [(URN, "new"), ("#p", "contained")] {
        let bundle = bundle(&[(URN, patient("1", "new")), ("urn:a", observation(url))]);
        let entry = &bundle.entry[1];
        let observation = entry.get::<Observation>().unwrap();
        let subject = observation.subject.as_ref().unwrap();
        let target: &Resource = subject.resolve(&bundle).unwrap();
        assert_eq!(name(target.get()), Some(expected));
        assert_eq!(bundle.resolve_from(entry, subject), Some(target));
        let contained = subject.resolve_contained(&observation.contained);
        assert_eq!(contained, Some(target).filter(|_| url == "#p"));
    }
}

#[test]
fn a_reference_in_an_inner_bundle_stays_there() {
    let inner = collection(&[
        ("http://a.example.org/Patient/1", patient("1", "inner")),
        (
            "http://a.example.org/Observation/9",
            observation("Patient/1"),
        ),
    ]);
    let outer = bundle(&[
        ("http://b.example.org/Patient/1", patient("1", "outer")),
        ("http://b.example.org/Bundle/2", inner),
    ]);
    let inner = outer.resources::<Bundle>().next().unwrap();
    let subject = inner
        .resources::<Observation>()
        .next()
        .unwrap()
        .subject
        .as_ref()
        .unwrap();
    assert_eq!(name(subject.resolve(&outer)), Some("inner"));
    assert_eq!(name(subject.clone().resolve(&outer)), None);
}

#[test]
fn a_copy_finds_a_contained_resource_in_its_own_container() {
    let observation = Observation::from_json(&observation("#p").to_string()).unwrap();
    let copy = observation.subject.clone().unwrap();
    assert_eq!(name(copy.resolve(&observation)), Some("contained"));
    assert_eq!(
        name(copy.resolve_contained(&observation.contained)),
        Some("contained")
    );
    assert_eq!(
        name(Reference::new("p").resolve_contained(&observation.contained)),
        None
    );
}

#[test]
fn what_is_no_id_gets_an_issue() {
    let issues = |id: &str| {
        let mut observation = Observation::new(
            fhirgen_r4::codes::ObservationStatus::Final.into(),
            fhirgen_r4::CodeableConcept::from_text("t"),
        );
        observation.subject = Some(PatientReference::patient(id).into());
        let report = observation.validate();
        let about_form = report
            .issues()
            .iter()
            .filter(|issue| issue.message().contains("`Type/id`"));
        Vec::from_iter(about_form.map(|issue| format!("{} {}", issue.severity(), issue.path())))
    };
    for id in [
        URN,
        "Patient/1",
        "http://example.org/Patient/1",
        "#p",
        "",
        "1/_history",
    ] {
        assert_eq!(issues(id), ["error Observation.subject"], "{id}");
    }
    for id in ["a_b", "Patient?identifier=1", &"1".repeat(65)] {
        assert_eq!(issues(id), ["warning Observation.subject"], "{id}");
    }
    for id in ["1", "a.B-9", "1/_history/2", "1#p"] {
        assert_eq!(issues(id), [""; 0], "{id}");
    }
}

#[test]
fn parsing_takes_each_form_of_reference_and_nothing_else() {
    for url in [
        "Patient/1",
        "Patient/1/_history/2",
        "Patient?identifier=http://example.org/Mrn/a|1",
        "#p",
        URN,
        "https://example.org/fhir/Patient/1",
    ] {
        assert_eq!(
            url.parse::<PatientReference>().map(Reference::from),
            Ok(Reference::new(url))
        );
    }
    for url in [
        "",
        "1",
        "Patient",
        "Patient/",
        "patient/1",
        "Patient/Patient/1",
        "Patient/a b",
        "Pateint/1",
    ] {
        assert!(url.parse::<Reference>().is_err(), "{url}");
    }
    for url in [
        "Group/1",
        "Group?name=a",
        "https://example.org/fhir/Group/1",
    ] {
        assert!(url.parse::<Reference>().is_ok(), "{url}");
        assert!(url.parse::<PatientReference>().is_err(), "{url}");
    }
}

#[test]
fn a_reference_to_a_resource_needs_its_id() {
    let to = |id: Option<&str>| {
        Reference::to(&Patient {
            id: id.map(Into::into),
            ..Patient::default()
        })
    };
    assert_eq!(to(Some("1")), Ok(Reference::new("Patient/1")));
    assert_eq!(to(None).unwrap_err().to_string(), "the Patient has no id");
    assert!(to(Some("Patient/1")).is_err());
}
