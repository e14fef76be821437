#[path = "../../../../measure/src/timing.rs"]
mod timing;

use fhirkit::r4::Resource;

fn main() {
    let lines = timing::lines(|line| fhirkit::from_json_strict::<Resource>(line).is_ok());
    // It has one way to read, which is also all that it has of validation.
    timing::time("fhirkit", &lines, |line| {
        fhirkit::from_json::<Resource>(line).unwrap()
    });
}
