//! Samples from Rust: the sampler, and the values of `proptest` and `arbitrary`.

use arbitrary::Unstructured;
use fhirgen_r4::prelude::*;
use fhirgen_r4::sample::{Fill, Sample, Sampler};
use fhirgen_r4::{Observation, Patient, Resource};
use fhirgen_vital_signs::{ObservationBp, ObservationVitalsigns};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

fn take<T: Sample>(fill: Fill, count: usize) -> Vec<T> {
    let samples = Sampler::new(fill).take(count);
    samples.collect::<Result<_, _>>().unwrap()
}

fn runner() -> TestRunner {
    TestRunner::new(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })
}

#[test]
fn any_resource_of_any_release_is_valid_and_comes_back_equal() {
    fn check<R: Sample + Document>(count: usize) {
        for resource in take::<R>(Fill::Random, count) {
            assert!(resource.validate().is_valid(), "{}", resource.to_json());
            assert_eq!(R::from_json(&resource.to_json()).as_ref(), Ok(&resource));
            assert_eq!(
                R::from_xml(&resource.to_xml().unwrap()).as_ref(),
                Ok(&resource)
            );
        }
    }
    check::<Resource>(150);
    check::<consumer::stu3::Resource>(20);
    check::<consumer::r5::Resource>(20);
    check::<fhirgen_zorgviewer::base::AuditEvent>(5);
}

#[test]
fn extension_profiles_have_values_and_a_profile_keeps_the_name_of_the_module() {
    for favourite in take::<golden::Favourite>(Fill::Random, 10) {
        assert!(golden::Favourite::check(&favourite.into()).is_valid());
    }
    let mut samples =
        consumer::clinic::sample_::Sampler::<consumer::clinic::Sample>::new(Fill::Minimal);
    assert!(samples.next().unwrap().is_ok());
}

#[test]
fn random_values_have_the_awkward_forms() {
    let patients = take::<Patient>(Fill::Random, 300);
    let dates = || {
        patients
            .iter()
            .filter_map(|patient| patient.birth_date.as_ref())
    };
    assert!(dates().any(|date| date.value().is_some_and(|text| text.len() < 10)));
    assert!(dates().any(|date| date.value().is_none()));
    assert!(patients.iter().any(|patient| !patient.to_json().is_ascii()));
    let pressures = take::<ObservationBp>(Fill::Random, 60);
    assert!(
        pressures
            .iter()
            .any(|pressure| pressure.to_json().contains(".00,"))
    );
}

#[test]
fn a_profile_can_be_chosen_at_run_time() {
    let profile = fhirgen_vital_signs::profiles().next().unwrap();
    let resource = Sampler::<Resource>::of(profile, Fill::MustSupport)
        .next()
        .unwrap();
    assert!(profile.check(&resource.unwrap()).is_valid());
    assert!(
        Sampler::<Observation>::of(profile, Fill::Minimal)
            .next()
            .unwrap()
            .is_ok()
    );
    assert!(
        Sampler::<Patient>::of(profile, Fill::Minimal)
            .next()
            .unwrap()
            .is_err()
    );
}

#[test]
fn a_broken_value_is_refused_for_its_rule() {
    let set = Sampler::<ObservationBp>::new(Fill::Minimal)
        .broken()
        .unwrap();
    for broken in set.instances() {
        let error = ObservationBp::try_from(broken.value().clone()).unwrap_err();
        let label = format!("{} {}", broken.path(), broken.rule());
        assert!(crate::errors(error.report()).contains(&label), "{label}");
    }
    for key in [
        "vs-1",
        "vs-3",
        "fixed",
        "required",
        "cardinality",
        "type",
        "reference",
    ] {
        assert!(
            set.instances().iter().any(|broken| broken.rule() == key),
            "{key}"
        );
    }
    let code = "Observation.component:SystolicBP.code.coding:SBPCode.code";
    // With another code, the item leaves its slice, which is then missing.
    let of_code = set
        .instances()
        .iter()
        .find(|broken| broken.element() == code)
        .unwrap();
    assert_eq!(
        (of_code.rule(), of_code.path()),
        ("required", "Observation.component")
    );
    assert!(set.unbroken().iter().all(|rule| rule.element() != code));
}

#[test]
fn a_failing_value_shrinks_to_a_valid_one_with_little_else() {
    let outcome = runner().run(&any::<Patient>(), |patient| {
        assert!(patient.validate().is_valid());
        prop_assert!(patient.address.iter().all(|address| address.city.is_none()));
        Ok(())
    });
    let Err(TestError::Fail(_, patient)) = outcome else {
        panic!("no patient has a city");
    };
    let json: serde_json::Value = serde_json::from_str(&patient.to_json()).unwrap();
    let city = &json["address"][0]["city"];
    assert_eq!(
        json,
        serde_json::json!({"resourceType": "Patient", "address": [{"city": city}]})
    );
}

#[test]
fn any_bytes_give_a_valid_value_and_fewer_a_smaller_one() {
    let of_bytes = |bytes: &[u8]| {
        Unstructured::new(bytes)
            .arbitrary::<ObservationVitalsigns>()
            .unwrap()
    };
    let outcome = runner().run(&prop::collection::vec(any::<u8>(), 0..600), |bytes| {
        prop_assert!(of_bytes(&bytes).validate().is_valid());
        prop_assert_eq!(of_bytes(&bytes), of_bytes(&bytes));
        Ok(())
    });
    assert_eq!(outcome, Ok(()));
    assert!(2 * of_bytes(&[]).to_json().len() < of_bytes(&[99; 600]).to_json().len());
}

#[test]
fn a_target_that_neither_the_base_nor_the_profile_allows_is_one_error() {
    let mut observation = Observation::from(take::<ObservationBp>(Fill::Minimal, 1).remove(0));
    observation.subject = Some("Medication/1".into());
    let report = ObservationBp::check(&observation);
    assert_eq!(crate::errors(&report), ["Observation.subject reference"]);
    assert!(
        report
            .errors()
            .all(|error| error.message().contains("must be Patient, not"))
    );
}
