//! The embedded definitions, the errata, and the golden files.

use fhirgen::{Manifest, Release, internal};
use test_support::root;

#[test]
fn the_golden_files_are_what_their_definitions_give() {
    let changes = Manifest::read(root().join("tests/golden/fhirgen.toml"))
        .unwrap()
        .check()
        .unwrap()
        .changes;
    assert!(
        changes.is_empty(),
        "run `cargo xtask codegen` and read the diff: {}",
        changes[0]
    );
}

#[test]
fn every_erratum_still_applies() {
    assert_eq!(internal::unused_errata(), [""; 0]);
}

#[test]
fn every_core_search_parameter_compiles_or_is_listed() {
    let listed: Vec<&str> = include_str!("search-errata.txt")
        .lines()
        .filter(|line| !line.starts_with('#') && !line.is_empty())
        .collect();
    let mut found = Vec::new();
    for release in [Release::Stu3, Release::R4, Release::R4b, Release::R5] {
        let (count, faults) = internal::search_faults(release).unwrap();
        assert!(count > 1000);
        found.extend(faults.iter().map(|fault| {
            format!(
                "{release} {}: {}",
                fault.element().unwrap(),
                fault.message()
            )
        }));
    }
    assert!(found == listed, "{}", found.join("\n"));
}

/// The full listing of the Zorgviewer guide has these elements, each as the base has it unless it says otherwise.
#[test]
fn the_zorgviewer_snapshot_is_the_published_one() {
    let file = root().join("definitions/zorgviewer/audit-event.json");
    let snapshot: serde_json::Value = internal::snapshot(&fhirgen::Generator::new(), &file)
        .unwrap()
        .0
        .parse()
        .unwrap();
    let outline = |element: &serde_json::Value| {
        format!(
            "{} {}..{}",
            element["id"].as_str().unwrap(),
            element["min"],
            element["max"].as_str().unwrap()
        )
    };
    let ours: Vec<String> = snapshot["snapshot"]["element"]
        .as_array()
        .unwrap()
        .iter()
        .map(outline)
        .collect();
    for published in include_str!("zorgviewer-listing.txt").lines() {
        assert!(ours.iter().any(|line| line == published), "{published}");
    }
}
