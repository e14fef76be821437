//! One test program, since linking is the larger part of building each.

mod audit;
mod bundles;
mod codes;
mod conversions;
mod everyday;
mod guides;
mod limits;
mod messages;
mod models;
mod profiles;
mod properties;
mod prose;
mod published;
mod references;
mod samples;
mod search;
mod serde_bridge;
mod validation;
mod wire;

use fhirgen_r4::prelude::*;
use fhirgen_r4::{Report, Resource};

/// `path key` for each error.
fn errors(report: &Report) -> Vec<String> {
    report
        .errors()
        .map(|issue| format!("{} {}", issue.path(), issue.key()))
        .collect()
}

/// `severity path key` for each issue but the wish for narrative.
fn findings(report: &Report) -> Vec<String> {
    let issues = report
        .issues()
        .iter()
        .filter(|issue| issue.key() != "dom-6");
    issues
        .map(|issue| format!("{} {} {}", issue.severity(), issue.path(), issue.key()))
        .collect()
}

fn report(type_name: &str, members: &str) -> Report {
    Resource::from_json_lenient(&resource(type_name, members))
        .unwrap()
        .0
        .validate()
}

fn resource(type_name: &str, members: &str) -> String {
    format!(r#"{{"resourceType":"{type_name}",{members}}}"#)
}

fn example(package: &str, name: &str) -> String {
    std::fs::read_to_string(
        test_support::packages::folder(package)
            .unwrap()
            .join(format!("{name}.json")),
    )
    .unwrap()
}
