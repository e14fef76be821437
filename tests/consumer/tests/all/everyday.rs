//! The same everyday jobs in each of the four releases. The expected JSON follows the specification.

macro_rules! in_each_release {
    ($($tests:tt)*) => {
        mod stu3 { use consumer::stu3::{self as fhir, prelude::*}; $($tests)* }
        mod r4 { use fhirgen_r4::{self as fhir, prelude::*}; $($tests)* }
        mod r4b { use consumer::clinic::{base as fhir, prelude::*}; $($tests)* }
        mod r5 { use consumer::r5::{self as fhir, prelude::*}; $($tests)* }
    };
}

in_each_release! {
    use fhir::codes::{ContactPointUse, NameUse};
    use fhir::{
        Address, Boolean, Bundle, Code, CodeableConcept, Coding, ContactPoint, Date, DateTime, Decimal,
        Extension, HumanName, Identifier, Integer, Observation, Patient, Period, Quantity, Range, Ratio,
        Reference, Resource, Str,
    };
    use serde_json::{json, to_value};

    const UCUM: &str = "http://unitsofmeasure.org";
    const URL: &str = "http://example.org/extension";
    const URN: &str = "urn:uuid:00000000-0000-4000-8000-000000000001";

    #[test]
    fn constructors_and_setters_fill_their_fields() {
        let grams = |amount| Quantity::ucum(amount, "g");
        let in_grams = |amount| json!({"value": amount, "unit": "g", "system": UCUM, "code": "g"});
        let year = |text: &str| text.parse::<Date>().unwrap();
        let identifier = Identifier::new("urn:s", String::from("1"));
        for (built, expected) in [
            (
                to_value(Coding::new("urn:s", "c").with_display("C").with_user_selected(true)),
                json!({"system": "urn:s", "code": "c", "display": "C", "userSelected": true}),
            ),
            (
                to_value(CodeableConcept::new("urn:s", "a").with_coding(Coding::new("urn:t", "b"))),
                json!({"coding": [{"system": "urn:s", "code": "a"}, {"system": "urn:t", "code": "b"}]}),
            ),
            (to_value(CodeableConcept::from_text("t")), json!({"text": "t"})),
            (
                to_value(identifier.clone().with_assigner(Reference::new("Organization/1"))),
                json!({"system": "urn:s", "value": "1", "assigner": {"reference": "Organization/1"}}),
            ),
            (
                to_value(Reference::from(identifier)),
                json!({"identifier": {"system": "urn:s", "value": "1"}}),
            ),
            (
                to_value(HumanName::from_family("F").with_given("A").with_given("B").with_use(NameUse::Old)),
                json!({"use": "old", "family": "F", "given": ["A", "B"]}),
            ),
            (to_value(Address::from_text("t").with_city("C")), json!({"text": "t", "city": "C"})),
            (
                to_value(ContactPoint::email("a@example.org").with_use(ContactPointUse::Work)),
                json!({"system": "email", "value": "a@example.org", "use": "work"}),
            ),
            (to_value(ContactPoint::phone("1")), json!({"system": "phone", "value": "1"})),
            (to_value(Period::new(year("2020"), year("2021"))), json!({"start": "2020", "end": "2021"})),
            (to_value(Range::new(grams(1), grams(2))), json!({"low": in_grams(1), "high": in_grams(2)})),
            (
                to_value(Ratio::new(grams(1), grams(2))),
                json!({"numerator": in_grams(1), "denominator": in_grams(2)}),
            ),
            (to_value(Extension::with_value(URL, 3)), json!({"url": URL, "valueInteger": 3})),
            (to_value(Extension::with_value(URL, "a")), json!({"url": URL, "valueString": "a"})),
            (to_value(Extension::with_value(URL, grams(1))), json!({"url": URL, "valueQuantity": in_grams(1)})),
        ] {
            assert_eq!(built.unwrap(), expected);
        }
        let exact = Quantity::ucum("5.40".parse::<Decimal>().unwrap(), "g");
        assert!(exact.to_json().starts_with(r#"{"value":5.40,"#));
    }

    #[test]
    fn a_token_is_a_system_and_a_code_or_value() {
        assert_eq!("urn:s|c".parse(), Ok(Coding::new("urn:s", "c")));
        assert_eq!("urn:s|a|b".parse(), Ok(Identifier::new("urn:s", "a|b")));
        for faulty in ["c", "|c", "urn:s|", "a b|c"] {
            assert!(faulty.parse::<Coding>().is_err(), "{faulty}");
        }
    }

    #[test]
    fn an_extension_is_set_in_place_and_removed_by_its_url() {
        let mut patient = Patient::default();
        for (url, value) in [("urn:a", 1), (URL, 2), ("urn:b", 3), (URL, 4)] {
            patient.add_extension(Extension::with_value(url, value));
        }
        let values = patient.extension_values::<Integer>(URL).map(Integer::value);
        assert_eq!(values.collect::<Vec<_>>(), [Some(2), Some(4)]);
        assert_eq!(patient.extension_value::<Str>(URL), None);

        patient.set_extension(URL, true);
        let urls = |patient: &Patient| Vec::from_iter(patient.extension.iter().map(|one| one.url.to_string()));
        assert_eq!(urls(&patient), ["urn:a", URL, "urn:b"]);
        assert_eq!(patient.extension_value::<Boolean>(URL), Some(&true.into()));
        assert_eq!(patient.modifier_extension.extension_by_url(URL), None);

        assert_eq!(patient.remove_extension(URL), [Extension::with_value(URL, true)]);
        assert_eq!(urls(&patient), ["urn:a", "urn:b"]);
    }

    #[test]
    fn a_primitive_comes_and_goes_with_its_only_extension() {
        let mut patient = Patient::default();
        patient.gender.set_extension(URL, Code::from("unknown"));
        let extras = json!({"extension": [{"url": URL, "valueCode": "unknown"}]});
        assert_eq!(to_value(&patient).unwrap(), json!({"resourceType": "Patient", "_gender": extras}));
        patient.gender.remove_extension(URL);
        assert_eq!(patient, Patient::default());

        let mut date: Date = "2020".parse().unwrap();
        date.set_extension(URL, "note");
        let widened = DateTime::from(date.clone());
        assert_eq!(widened.extension_value::<Str>(URL).and_then(Str::value), Some("note"));
        date.remove_extension(URL);
        assert_eq!(Ok(date), "2020".parse());
    }

    #[test]
    fn a_transaction_has_the_requests_of_the_rest_api() {
        let stored = Patient { id: Some("7".into()), ..Patient::default() };
        let urn = |last: char| URN.replace("01", &format!("0{last}"));
        let mut bundle = Bundle::transaction();
        assert_eq!(bundle.post(URN, Patient::default()), Reference::new(URN));
        bundle.post_if_none_exist(urn('2'), Patient::default(), "Patient?identifier=urn:s|1");
        bundle.put(urn('3'), stored.clone());
        bundle.put_if_match("http://example.org/Patient/7", stored.clone(), "4");
        assert_eq!(bundle.put("Patient/7", stored.clone()), Reference::to(&stored).unwrap());
        bundle.put_where(urn('4'), Patient::default(), "identifier=urn:s|2");
        bundle.get("Patient/8").if_none_match = Some("W/\"1\"".into());
        bundle.delete("Patient?identifier=urn:s|3");

        let written = to_value(&bundle).unwrap();
        let entries = written["entry"].as_array().unwrap().iter();
        let requests = entries.map(|entry| json!([entry["fullUrl"], entry["request"]]));
        assert_eq!(
            requests.collect::<Vec<_>>(),
            [
                json!([URN, {"method": "POST", "url": "Patient"}]),
                json!([urn('2'), {"method": "POST", "url": "Patient", "ifNoneExist": "identifier=urn:s|1"}]),
                json!([urn('3'), {"method": "PUT", "url": "Patient/7"}]),
                json!(["http://example.org/Patient/7", {"method": "PUT", "url": "Patient/7", "ifMatch": "W/\"4\""}]),
                json!([null, {"method": "PUT", "url": "Patient/7"}]),
                json!([urn('4'), {"method": "PUT", "url": "Patient?identifier=urn:s|2"}]),
                json!([null, {"method": "GET", "url": "Patient/8", "ifNoneMatch": "W/\"1\""}]),
                json!([null, {"method": "DELETE", "url": "Patient?identifier=urn:s|3"}]),
            ]
        );
        assert_eq!(crate::errors(&bundle.validate()), [""; 0]);

        let mut without_id = Bundle::batch();
        without_id.put(URN, Patient::default());
        assert_eq!(crate::errors(&without_id.validate()), ["Bundle.entry[0].request bundle"]);
    }

    #[test]
    fn a_search_result_gives_its_resources_by_type_and_its_links() {
        let patient = |id, mode| json!({"resource": {"resourceType": "Patient", "id": id}, "search": {"mode": mode}});
        let page = json!({
            "resourceType": "Bundle",
            "type": "searchset",
            "link": [{"relation": "prev", "url": "urn:1"}, {"relation": "next", "url": "urn:3"}],
            "entry": [patient("a", "match"), {"resource": {"resourceType": "Basic", "code": {"text": "t"}}}, patient("b", "include")],
        });
        let page = Bundle::from_json(&page.to_string()).unwrap();
        assert_eq!(Vec::from_iter(page.resources::<Patient>().filter_map(Patient::id)), ["a", "b"]);
        assert_eq!(Vec::from_iter(page.matches::<Patient>().filter_map(Patient::id)), ["a"]);
        assert_eq!(page.resources::<Observation>().count(), 0);
        assert_eq!(page.resources::<Resource>().count(), 3);
        assert_eq!([page.previous_link(), page.next_link(), page.link_url("last")], [Some("urn:1"), Some("urn:3"), None]);

        let mut first = page.clone().into_resources::<Resource>().next().unwrap();
        assert_eq!(first.get::<Observation>(), None);
        first.get_mut::<Patient>().unwrap().id = None;
        assert_eq!(first.get(), Some(&Patient::default()));
    }
}
