//! Times fhirgen's types and `serde_json` on one workload.

mod timing;

use fhirgen_ehrsrle::EhrsFmRecordLifecycleEventAuditEvent as Lifecycle;
use fhirgen_r4::prelude::*;
use fhirgen_r4::{AuditEvent, Resource};
use serde_json::Value;
use timing::time;

fn main() {
    let read = |text: &String| Resource::from_slice(text.as_bytes()).unwrap();
    let lines = timing::lines(|line| Resource::from_slice(line.as_bytes()).is_ok());
    match std::env::args().nth(2).as_deref() {
        Some("xml") => {
            return lines
                .iter()
                .for_each(|line| println!("{}", read(line).to_xml().unwrap()));
        }
        Some("heap") => return heap(&lines),
        _ => {}
    }
    let values: Vec<Resource> = lines.iter().map(read).collect();
    if lines[0].starts_with('<') {
        time("read-xml", &lines, |line| Resource::from_xml(line).unwrap());
        return time("write-xml", &values, |value| value.to_xml().unwrap());
    }
    time("read", &lines, |line| Resource::from_json(line).unwrap());
    time("write", &values, Resource::to_json);
    time("validate", &lines, |line| {
        Resource::from_json(line).unwrap().validate()
    });
    if std::env::args().nth(2).is_some() {
        return;
    }
    time("read-serde", &lines, |line| {
        serde_json::from_str::<Resource>(line).unwrap()
    });
    time("value-read", &lines, |line| {
        serde_json::from_str::<Value>(line).unwrap()
    });
    time(
        "value-write",
        &lines
            .iter()
            .map(|line| line.parse().unwrap())
            .collect::<Vec<Value>>(),
        |value| serde_json::to_string(value).unwrap(),
    );
    time("skip", &lines, |line| {
        serde_json::from_str::<serde::de::IgnoredAny>(line).unwrap()
    });
    if values
        .iter()
        .all(|value| value.resource_type() == "AuditEvent")
    {
        time("read-base", &lines, |line| {
            AuditEvent::from_json(line).unwrap()
        });
        time("read-profile", &lines, |line| {
            Lifecycle::from_json(line).unwrap()
        });
    }
}

/// The growth of resident memory while many copies are held, which counts the allocator's overhead too.
fn heap(lines: &[String]) {
    let resident = || -> usize {
        std::fs::read_to_string("/proc/self/statm")
            .unwrap()
            .split(' ')
            .nth(1)
            .unwrap()
            .parse()
            .unwrap()
    };
    let many = || {
        lines
            .iter()
            .cycle()
            .take(lines.len() * (20_000_000 / lines.concat().len()).max(1))
    };
    let before = resident();
    let ours: Vec<Resource> = many()
        .map(|line| Resource::from_json(line).unwrap())
        .collect();
    let between = resident();
    let theirs: Vec<Value> = many().map(|line| line.parse().unwrap()).collect();
    println!(
        "heap {}\nvalue-heap {}",
        between - before,
        resident() - between
    );
    std::hint::black_box((ours, theirs));
}
