//! Every constraint of every core profile has an outcome. The `guides` suite asks the same of
//! published guides.

use fhirgen::internal::{self, Tree};
use fhirgen::{Generator, Release};
use serde_json::json;
use test_support::{account, file_name, packages};

use crate::{Project, profile};

/// These name elements that their release does not have, and are refused whole.
const REFUSED_IN_STU3: [&str; 2] = ["consentdirective", "example"];

/// The errata raise it, since the profile requires three slices.
const CORRECTED_IN_STU3: &str = "lipidprofile DiagnosticReport.result: max 1";

/// An erratum lets these stand twice.
const REPEATED: [&str; 2] = [
    "elementdefinition-translatable Extension: most uses on one element 1",
    "structuredefinition-wg Extension: most uses on one element 1",
];

fn audit_core(release: Release, packages: &[&str]) {
    let files = packages
        .iter()
        .flat_map(|name| packages::resources(name).unwrap());
    let files = files.filter(|file| file_name(file).starts_with("StructureDefinition-"));
    let texts: Vec<String> = files
        .map(|file| std::fs::read_to_string(file).unwrap())
        .collect();
    let mut definitions: Vec<Tree> = texts
        .iter()
        .map(|text| Tree::parse(text).unwrap())
        .collect();
    definitions.retain(|tree| {
        let is_refused =
            release == Release::Stu3 && REFUSED_IN_STU3.contains(&tree.text_of("id").unwrap());
        tree.text_of("derivation") == Some("constraint")
            && tree.text_of("kind") != Some("logical")
            && !is_refused
    });
    let urls = definitions.iter().map(|tree| tree.text_of("url").unwrap());
    let accounts =
        internal::accounts(&urls.fold(Generator::new().fhir(release), Generator::only)).unwrap();
    let audits = definitions
        .iter()
        .map(|tree| account::audit(tree, &accounts));
    let (counts, lacking): (Vec<usize>, Vec<_>) = audits.unzip();
    let count: usize = counts.iter().sum();
    println!(
        "{release}: {count} constraints in {} profiles",
        definitions.len()
    );
    assert!(count > 1000);
    let mut lacking = lacking.concat();
    lacking.retain(|line| release != Release::Stu3 || !line.ends_with(CORRECTED_IN_STU3));
    lacking.retain(|line| !REPEATED.iter().any(|erratum| line.ends_with(erratum)));
    assert!(lacking.is_empty(), "{}", lacking.join("\n"));
}

#[test]
fn in_stu3() {
    audit_core(Release::Stu3, &[packages::STU3_EXAMPLES]);
}

#[test]
fn in_r4() {
    audit_core(Release::R4, &[packages::R4_EXAMPLES]);
}

#[test]
fn in_r4b() {
    audit_core(Release::R4b, &[packages::R4B_CORE]);
}

#[test]
fn in_r5() {
    audit_core(Release::R5, &[packages::R5_CORE, packages::R5_EXTENSIONS]);
}

#[test]
fn the_audit_finds_a_constraint_that_the_account_lacks() {
    let with = |length: u32| {
        profile(
            "A",
            "Patient",
            json!([{"id": "Patient.name.text", "maxLength": length}]),
        )
    };
    let project = Project::new("audit");
    project.write("a.json", with(7));
    let accounts = internal::accounts(&Generator::new().input(project.0.join("a.json"))).unwrap();
    let audit =
        |length| account::audit(&Tree::parse(&with(length).to_string()).unwrap(), &accounts);
    assert_eq!(audit(7), (1, Vec::new()));
    assert_eq!(audit(8).1.len(), 1);
}
