#[path = "../../../../measure/src/timing.rs"]
mod timing;

use fhirbolt::model::r4::Resource;

fn main() {
    let lines = timing::lines(|line| fhirbolt::xml::from_str::<Resource>(line, None).is_ok());
    let read = |line: &String| fhirbolt::xml::from_str::<Resource>(line, None).unwrap();
    timing::time("fhirbolt-read-xml", &lines, read);
    let values: Vec<Resource> = lines.iter().map(read).collect();
    timing::time("fhirbolt-write-xml", &values, |value| {
        fhirbolt::xml::to_string(value, None).unwrap()
    });
}
