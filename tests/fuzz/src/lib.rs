//! What must hold for anything that a reader accepts.

use fhirgen_r4::prelude::*;
use fhirgen_r4::{Reader, Resource};

pub fn read(bytes: &[u8]) {
    let Ok((resource, report)) = Reader::new().read_lenient::<Resource>(bytes) else {
        return;
    };
    let _ = (
        resource.validate().to_outcome_json(),
        fhirgen_r4::search::index(&resource),
    );
    let json = resource.to_json();
    assert_eq!(serde_json::to_string(&resource).unwrap(), json);
    assert_eq!(
        Resource::from_json_lenient(&json).unwrap().0.to_json(),
        json
    );
    if report.is_valid() {
        assert_eq!(Resource::from_json(&json).unwrap(), resource);
        if let Ok(xml) = resource.to_xml() {
            // Line ends in narrative are XML's to change, once.
            let from_xml = Resource::from_xml(&xml).unwrap();
            if !xml.contains("<div") && !xml.contains(":div") {
                assert_eq!(from_xml.to_xml().unwrap(), xml);
            }
            // What the JSON reader notes of a value, so as to spare later checks, changes no result.
            if from_xml == resource {
                assert_eq!(from_xml.to_json(), json);
                assert_eq!(from_xml.validate(), resource.validate());
            }
        }
    }
}
