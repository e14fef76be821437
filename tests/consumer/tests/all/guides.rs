//! What a guide's crate knows, and the everyday jobs on its profile types. `clinic` has its own base types.

use consumer::clinic::base::{Bundle, Extension, Identifier, Observation, Patient, Resource, Str};
use consumer::clinic::prelude::*;
// The guide has a profile named Validation, whose module keeps its name.
use consumer::clinic::validation_::Policy;
use consumer::clinic::{self, Inpatient, Severity, Validation, Validator};
use serde_json::{Value, json};

use crate::errors;

const WARD: &str = "http://example.org/fhir/StructureDefinition/ward";
const URN: &str = "urn:uuid:00000000-0000-4000-8000-00000000000";

fn read<T: Document>(json: Value) -> T {
    T::from_json(&json.to_string()).unwrap()
}

fn collection<T: Document>(resources: &[Value]) -> T {
    let entry =
        |(index, resource)| json!({"fullUrl": format!("{URN}{index}"), "resource": resource});
    let entries = Vec::from_iter(resources.iter().enumerate().map(entry));
    read(json!({"resourceType": "Bundle", "type": "collection", "entry": entries}))
}

fn inpatient() -> Inpatient {
    Inpatient::new("1990".parse().unwrap())
}

#[test]
fn base_types_know_the_profiles_of_their_own_crate() {
    let unborn = json!({"resourceType": "Patient", "meta": {"profile": [Inpatient::URL]}});
    let bundle: Bundle = collection(std::slice::from_ref(&unborn));
    for report in [
        bundle.validate(),
        Validator::new().validate(&bundle),
        clinic::validator().validate(&bundle),
    ] {
        assert_eq!(
            errors(&report),
            ["Bundle.entry[0].resource.birthDate required"]
        );
    }
    assert_eq!(
        errors(&read::<Resource>(unborn).validate()),
        ["Patient.birthDate required"]
    );

    let mut patient = Patient::default();
    patient.set_extension(WARD, true);
    assert_eq!(
        errors(&patient.validate()),
        ["Patient.extension[0].value.ofType(boolean) type"]
    );
}

#[test]
fn shared_base_types_point_to_the_guides_validator() {
    let claim = json!({"resourceType": "Patient", "meta": {"profile": [golden::Member::URL]}});
    let bundle: fhirgen_r4::Bundle = collection(&[claim]);
    let alone = bundle.validate();
    assert!(alone.is_valid());
    assert!(
        alone
            .not_checked()
            .any(|issue| issue.message().contains("`validator()`"))
    );
    assert!(!golden::validator().validate(&bundle).is_valid());
}

#[test]
fn a_validator_of_other_base_types_says_that_it_was_not_asked() {
    let report = clinic::validator().validate(&fhirgen_r4::Patient::default());
    assert_eq!(report.not_checked().count(), 1);
    assert_eq!(
        clinic::validator()
            .validate(&inpatient())
            .not_checked()
            .count(),
        0
    );
}

#[test]
fn a_crate_lists_its_resource_profiles() {
    let listed = clinic::profiles()
        .map(|profile| (profile.name(), profile.resource_type(), profile.version()));
    assert_eq!(
        Vec::from_iter(listed),
        [
            ("Sample", "Observation", None),
            ("Validation", "Observation", None),
            ("Inpatient", "Patient", Some("1.2.0"))
        ]
    );
    let resource = Resource::from(inpatient());
    let met = clinic::profiles().filter(|profile| profile.check(&resource).is_valid());
    assert_eq!(
        Vec::from_iter(met.map(|profile| profile.url())),
        [Inpatient::URL]
    );
}

#[test]
fn a_resource_that_is_refused_comes_back() {
    let resource = Resource::from(inpatient());
    assert_eq!(Inpatient::try_from(resource.clone()), Ok(inpatient()));
    let error = Validation::try_from(resource.clone()).unwrap_err();
    assert_eq!(errors(error.report()), [" type"]);
    assert_eq!(error.into_value(), resource);

    let unborn = Resource::from(Patient::default());
    assert_eq!(
        Inpatient::try_from(unborn.clone())
            .unwrap_err()
            .into_value(),
        unborn
    );
}

fn observation(code: &str, members: Value) -> Value {
    let mut observation =
        json!({"resourceType": "Observation", "status": "final", "code": {"text": code}});
    observation
        .as_object_mut()
        .unwrap()
        .extend(members.as_object().unwrap().clone());
    observation
}

#[test]
fn a_bundles_profiles_are_checked_where_they_stand() {
    let to = |index: usize| json!({"reference": format!("{URN}{index}")});
    let bundle: Bundle = collection(&[
        json!({"resourceType": "Patient"}),
        observation("sample", json!({"subject": to(0)})),
        observation("panel", json!({"hasMember": [to(1)]})),
    ]);
    let [of_unborn, panel] = Vec::from_iter(bundle.profiles::<Validation>())
        .try_into()
        .unwrap();
    assert_eq!(
        errors(of_unborn.unwrap_err().report()),
        ["Observation.subject reference"]
    );

    // Only the Bundle tells the member's slice, and the value keeps it.
    let mut panel = panel.unwrap();
    panel.set_extension(WARD, "3");
    assert!(panel.has_member.sample.is_some());
    assert!(
        support(&panel)
            .iter()
            .any(|line| line.contains("hasMember[0]="))
    );
}

#[test]
fn an_extension_by_url_is_its_named_field() {
    let mut patient = inpatient();
    let ward = |patient: &Inpatient| patient.extension_value::<Str>(WARD).map(Str::to_string);
    assert_eq!(ward(&patient), None);
    for name in ["1", "2", "1"] {
        patient.ward = Some(name.into());
        assert_eq!(ward(&patient).unwrap(), name);
    }
    patient.set_extension(WARD, "3");
    patient.set_extension("urn:other", "4");
    assert_eq!(patient.ward.value(), Some("3"));
    assert_eq!(patient.extension.len(), 1);
    assert_eq!(patient.extension_value::<Str>("urn:other").unwrap(), &"4");

    // What the field cannot hold is neither lost nor passed.
    patient.set_extension(WARD, true);
    assert_eq!((patient.ward.as_ref(), patient.extension.len()), (None, 2));
    assert!(patient.to_json().contains(r#""valueBoolean":true"#));
    assert!(!patient.validate().is_valid());
    assert_eq!(patient.remove_extension(WARD).len(), 1);
    assert!(patient.validate().is_valid());

    for name in ["1", "1", "2"] {
        patient.add_extension(Extension::with_value(WARD, name));
    }
    assert_eq!(patient.ward.value(), Some("1"));
    assert_eq!(patient.extension.len(), 3);
}

#[test]
fn an_edit_by_url_moves_no_other_item() {
    let mut patient = inpatient();
    let record = Identifier::new("http://example.org/records", "1");
    patient.identifier.rest.push(record);
    let before = patient.clone();
    patient.set_extension(WARD, "3");
    patient.remove_extension(WARD);
    assert_eq!(patient, before);
}

#[test]
fn a_named_field_inside_a_profile_is_found_by_url() {
    let url = clinic::Witness::URL;
    let witness = Extension::new(url.into()).with_extension(Extension::with_value("role", "nurse"));
    let mut patient: Inpatient = read(json!({
        "resourceType": "Patient", "name": [{"text": "T"}], "gender": "other", "birthDate": "1990",
    }));
    let name = &mut patient.name[0];
    name.add_extension(witness.clone());
    name.set_extension("urn:other", true);
    assert_eq!(name.witness.as_ref().unwrap().role.value(), Some("nurse"));
    assert_eq!(name.extension.len(), 1);
    assert_eq!(name.extension_by_url(url), Some(&witness));

    let gender = patient.gender.as_mut().unwrap();
    gender.add_extension(witness.clone());
    assert_eq!(gender.witness, patient.name[0].witness);
    assert_eq!(errors(&patient.validate()), [""; 0]);

    let gender = patient.gender.as_mut().unwrap();
    assert_eq!(gender.remove_extension(url), [witness]);
    assert_eq!(
        (&gender.witness, gender.value.as_str()),
        (&None, Some("other"))
    );
}

#[test]
fn a_choice_has_the_extensions_of_its_variant() {
    let absent = json!({"extension": [{"url": "urn:a", "valueString": "b"}]});
    for members in [
        json!({"_valueString": absent}),
        json!({"valueQuantity": absent}),
    ] {
        let mut base: Observation = read(observation("t", members));
        let narrow = Validation::try_from(base.clone()).unwrap().value.unwrap();
        assert_eq!(narrow.extension_value::<Str>("urn:a").unwrap(), &"b");
        assert_eq!(base.value.remove_extension("urn:a").len(), 1);
        assert_eq!(base.value, None);
    }
}

#[test]
fn a_datatype_converts_to_a_type_inside_a_profile_if_it_fits() {
    use clinic::inpatient::{Name, RecordIdentifier};

    let system = "http://example.org/records".to_owned();
    let identifier = Identifier::new(&system, "1");
    let record = RecordIdentifier::try_from(identifier.clone()).unwrap();
    assert_eq!(Identifier::from(record), identifier);
    for (unfit, expected) in [
        (Identifier::new("urn:other", "1"), " type"),
        (Identifier::default().with_value("1"), " required"),
    ] {
        let error = RecordIdentifier::try_from(unfit.clone()).unwrap_err();
        assert_eq!(errors(error.report()), [expected]);
        assert!(error.to_string().contains("`system`"), "{error}");
        assert_eq!(error.into_value(), unfit);
    }

    let name = clinic::base::HumanName::from_family("Doe");
    assert!(Name::try_from(name.clone()).is_ok());
    let error = Name::try_from(name.with_extension(Extension::with_value(WARD, "1"))).unwrap_err();
    assert_eq!(errors(error.report()), [" slicing"]);
}

#[test]
fn the_matching_profiles_leave_out_what_a_search_included() {
    let entry = |mode| json!({"resource": {"resourceType": "Patient", "birthDate": "1990"}, "search": {"mode": mode}});
    let entries = ["match", "include", "match"].map(entry);
    let page: Bundle =
        read(json!({"resourceType": "Bundle", "type": "searchset", "entry": entries}));
    assert_eq!(page.profiles::<Inpatient>().len(), 3);
    assert_eq!(page.matching_profiles::<Inpatient>().flatten().count(), 2);
}

#[test]
fn types_inside_a_profile_have_extensions_too() {
    let mut record = clinic::inpatient::RecordIdentifier::default();
    record.set_extension("urn:a", "b");
    assert_eq!(record.extension.len(), 1);
    let mut subject = clinic::validation::PatientReference::patient("1");
    subject.set_extension("urn:a", "b");
    assert!(subject.extension_by_url("urn:a").is_some());
}

fn support(value: &impl Profile) -> Vec<String> {
    let elements = value.must_support().into_iter().map(|element| {
        let items = element
            .items()
            .map(|(path, content)| format!(" {path}={content}"));
        let missing = element.missing_from().map(|path| format!(" !{path}"));
        format!(
            "{}{}",
            element.id(),
            String::from_iter(items.chain(missing))
        )
    });
    elements.collect()
}

#[test]
fn the_must_support_walk_follows_slices_and_repeats() {
    let patient: Inpatient = read(json!({
        "resourceType": "Patient",
        "extension": [{"url": "urn:other", "valueString": "a"}],
        "identifier": [{"system": "urn:other", "value": "1"}, {"system": "http://example.org/records"}],
        "name": [{"text": "T"}, {"family": "F"}],
        "birthDate": "1990",
    }));
    assert_eq!(
        support(&patient),
        [
            "Patient.extension:ward !Patient",
            r#"Patient.identifier:record Patient.identifier[1]={"system":"http://example.org/records"}"#,
            "Patient.identifier:record.value !Patient.identifier[1]",
            r#"Patient.name Patient.name[0]={"text":"T"} Patient.name[1]={"family":"F"}"#,
            "Patient.name.family Patient.name[1].family=F !Patient.name[0]",
            "Patient.birthDate Patient.birthDate=1990",
        ]
    );
}

#[test]
fn the_must_support_walk_follows_slices_of_single_elements() {
    let present = |members| {
        let value: Validation = read(observation("t", members));
        let elements = value
            .must_support()
            .into_iter()
            .filter(|element| element.is_present());
        Vec::from_iter(elements.map(|element| element.id()))
    };
    assert_eq!(
        present(
            json!({"effectivePeriod": {"start": "2020"}, "valueQuantity": {"id": "q", "value": 1}, "component": [{"code": {"text": "t"}, "valueString": "manual"}]})
        ),
        [
            "Observation.effective[x]:effectivePeriod.start",
            "Observation.value[x]:amount",
            "Observation.value[x]:amount.id",
            "Observation.component.value[x]:manual"
        ]
    );
    assert_eq!(
        present(
            json!({"effectiveDateTime": "2020", "valueCodeableConcept": {"id": "q", "text": "t"}, "component": [{"code": {"text": "t"}, "valueString": "other"}]})
        ),
        [""; 0]
    );
}

#[test]
fn a_policy_changes_the_verdict_and_the_report_counts_what_it_did() {
    let contact = json!({"gender": "male"});
    let patient = json!({"resourceType": "Patient", "meta": {"profile": ["urn:unknown"]}, "contact": [contact, contact]});
    let bundle: Bundle = collection(&[patient]);
    let validate = |policy: Policy| clinic::validator().policy(&policy).validate(&bundle);

    let partly = validate(Policy::new().ignore_at("pat-1", "Bundle.entry.resource.contact[1]"));
    assert_eq!(
        errors(&partly),
        ["Bundle.entry[0].resource.contact[0] pat-1"]
    );
    assert_eq!(partly.clone().into_result().unwrap_err().report(), &partly);

    let report = validate(
        Policy::new()
            .warn("*")
            .ignore("dom-6")
            .ignore_at("*", "Bundle.entry[0].resource.contact[0]"),
    );
    assert_eq!(
        Vec::from_iter(report.lowered().map(|issue| issue.severity())),
        [Severity::Warning]
    );
    assert_eq!(
        Vec::from_iter(report.ignored().map(|issue| issue.key())),
        ["dom-6", "pat-1"]
    );
    assert_eq!(report.not_checked().count(), 1);
    let note = "by policy: 1 error lowered, 1 error ignored, 1 warning ignored";
    assert!(report.to_string().ends_with(note), "{report}");
    assert!(
        report
            .to_outcome::<Resource>()
            .unwrap()
            .to_json()
            .contains(note)
    );
    assert_eq!(report.into_result(), Ok(()));
}

#[test]
fn a_policy_excuses_no_rule_that_shapes_a_type() {
    let policy = Policy::new().ignore("*");
    let convert = |json| Inpatient::try_from_with(read(json), &Validator::new().policy(&policy));
    let inactive = json!({"resourceType": "Patient", "active": false, "birthDate": "1990"});
    assert!(Inpatient::try_from(read::<Patient>(inactive.clone())).is_err());
    assert!(convert(inactive).is_ok());
    let error = convert(json!({"resourceType": "Patient", "active": false})).unwrap_err();
    assert_eq!(errors(error.report()), ["Patient.birthDate required"]);
}
