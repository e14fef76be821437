//! The example that talks to a FHIR server. It needs US Core, which cannot be committed.

mod server;

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use fhirgen::Manifest;
use test_support::{root, scratch};

use crate::Case;

/// The URL of a real server to use in place of the mock.
const SERVER_VARIABLE: &str = "FHIRGEN_TEST_SERVER";

const PAGES: &str = "\
a page:
  99.0 mg/dL
  104.50 mg/dL
a page:
  87 mg/dL
  92.25 mg/dL
a page:
  110.0 mg/dL
";

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    let project = scratch::folder("client")?;
    let package = corpus.join("guides/hl7.fhir.us.core-6.1.0.tgz");
    for name in ["Cargo.toml", "fhirgen.toml", "src/main.rs"] {
        let text = fs::read_to_string(root().join("examples/us-core-client").join(name))?;
        let text = text.replace("\"hl7.fhir.us.core#6.1.0\"", &format!("{package:?}"));
        scratch::write(&project.join(name), &text)?;
    }
    let manifest = Manifest::read(project.join("fhirgen.toml"))?;
    manifest.offline(true).write()?;

    let cargo = |arguments: &[&str]| scratch::run(scratch::plain_cargo(&project)?.args(arguments));
    let server = std::env::var(SERVER_VARIABLE).or_else(|_| server::serve())?;
    let pages = cargo(&["run", "--quiet", "--", &server]).and_then(|output| {
        let printed = String::from_utf8(output.stdout)?;
        let (first, pages) = printed.split_once('\n').unwrap_or_default();
        ensure!(first.contains("Patient/") && pages == PAGES, "{printed}");
        Ok(())
    });
    let lints = cargo(&["fmt", "--check"])
        .and_then(|_| cargo(&["clippy", "--quiet", "--", "-D", "warnings"]));
    Ok(vec![
        Case::new("a transaction and a search", pages),
        Case::new("its lints", lints.map(drop)),
    ])
}
