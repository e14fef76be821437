//! HL7's published examples.

use fhirgen_r4::Resource;
use fhirgen_r4::prelude::*;
use test_support::json::{same_json, without_blanks};
use test_support::{file_name, packages};

#[test]
fn every_r4_example_comes_back_the_same() {
    let files = packages::resources(packages::R4_EXAMPLES).unwrap();
    let mut refused = Vec::new();
    assert_eq!(files.len(), 5306);
    for file in files {
        let text = std::fs::read_to_string(&file).unwrap();
        let (resource, report) = Resource::from_json_lenient(&text).unwrap();
        let json = resource.to_json();
        assert!(
            json.as_bytes() == without_blanks(&text) || same_json(&json, &text),
            "{}",
            file.display()
        );
        assert!(
            report.errors().all(|issue| issue.key() == "required"),
            "{report}"
        );
        refused.extend((!report.is_valid()).then(|| file_name(&file)));
    }
    // Ten search parameters have no base, two guides no name and status, and a questionnaire no link ids.
    let (parameters, others): (Vec<_>, Vec<_>) = refused
        .iter()
        .partition(|name| name.contains("system-extensions-") || name.contains("set-extensions-"));
    assert_eq!(parameters.len(), 10);
    assert_eq!(
        others,
        [
            "ImplementationGuide-fhir.json",
            "Questionnaire-qs1.json",
            "ig-r4.json"
        ]
    );
}

#[test]
fn audit_events_validate_with_nothing_left_unchecked() {
    fn check<T: Document>(package: &str, count: usize) {
        let files: Vec<_> = packages::resources(package)
            .unwrap()
            .into_iter()
            .filter(|file| file_name(file).starts_with("AuditEvent-"))
            .collect();
        assert_eq!(files.len(), count);
        for file in files {
            let report = T::from_slice(&std::fs::read(&file).unwrap())
                .unwrap()
                .validate();
            assert!(
                report.is_valid() && report.not_checked().count() == 0,
                "{}: {report}",
                file.display()
            );
        }
    }
    check::<fhirgen_r4::AuditEvent>(packages::R4_EXAMPLES, 9);
    check::<fhirgen_ehrsrle::EhrsFmRecordLifecycleEventAuditEvent>(packages::R4_EXAMPLES, 9);
    check::<fhirgen_zorgviewer::base::AuditEvent>(packages::STU3_EXAMPLES, 8);
}
