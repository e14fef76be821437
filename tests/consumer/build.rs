//! The committed crates have few types of STU3 and none of R4B or R5, so some are generated here.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use fhirgen::{Generator, Release};

const EVERYDAY: [&str; 3] = ["Bundle", "Observation", "Patient"];

fn main() -> Result<(), Box<dyn Error>> {
    Generator::new()
        .fhir(Release::Stu3)
        .resources(EVERYDAY)
        .build_module("stu3")?;
    // A guide that has its base types with it.
    Generator::new()
        .fhir(Release::R4b)
        .input("clinic")
        .deny_broken(true)
        .resources(EVERYDAY)
        .build_module("clinic")?;
    Generator::new()
        .fhir(Release::R5)
        .resources([&EVERYDAY[..], &["Parameters", "StructureDefinition"]].concat())
        .build_module("r5")?;
    front_pages()
}

/// Generated crates run no doctests, so the examples on their front pages are compiled from here.
fn front_pages() -> Result<(), Box<dyn Error>> {
    let mut pages = String::new();
    for folder in [
        "../../generated/vital-signs",
        "../../generated/zorgviewer",
        "../golden/generated",
    ] {
        let path = format!("{folder}/src/example.md");
        println!("cargo::rerun-if-changed={path}");
        pages += &fs::read_to_string(path)?;
        pages.push('\n');
    }
    assert_eq!(pages.matches("```no_run").count(), 3);
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("front-pages.md"),
        pages,
    )?)
}
