#[path = "../../../../measure/src/timing.rs"]
mod timing;

use fhir::r4::resources::Resource;

fn main() {
    let lines = timing::lines(|line| serde_json::from_str::<Resource>(line).is_ok());
    let read = |line: &String| serde_json::from_str::<Resource>(line).unwrap();
    timing::time("fhir-read", &lines, read);
    let values: Vec<Resource> = lines.iter().map(read).collect();
    timing::time("fhir-write", &values, |value| {
        serde_json::to_string(value).unwrap()
    });
}
