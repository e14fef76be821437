//! One test program, since linking is the larger part of building each.

mod audit;
mod bundles;
mod conversions;
mod everyday;
mod guides;
mod limits;
mod profiles;
mod properties;
mod published;
mod references;
mod search;
mod serde_bridge;
mod validation;
mod wire;

use fhirgen_r4::Report;

/// `path key` for each error.
fn errors(report: &Report) -> Vec<String> {
    report
        .errors()
        .map(|issue| format!("{} {}", issue.path(), issue.key()))
        .collect()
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
