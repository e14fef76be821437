//! `fhirgen init`

use std::io::Write;
use std::process::ExitCode;

use fhirgen::Release;
use fhirgen::internal::FHIR_REGISTRIES;

pub fn run(inputs: &[String], release: Option<Release>, out: &str) -> ExitCode {
    let listed = toml::Value::from(if inputs.is_empty() {
        vec!["profiles".to_owned()]
    } else {
        inputs.to_vec()
    });
    let release = release.map_or("# fhir = \"r4\"".to_owned(), |release| {
        format!("fhir = \"{release}\"")
    });
    let registries: String = FHIR_REGISTRIES
        .iter()
        .map(|url| format!("    \"{url}\",\n"))
        .collect();
    let text = format!(
        r#"format = 1
# Where packages come from, in this order. The last has the builds that `#current` stands for.
registries = [
{registries}]

[[crate]]
out = {}
name = "fhir-profiles"
# Files, folders, package archives, or packages such as "hl7.fhir.us.core#6.1.0".
inputs = {listed}
# The release: stu3, r4, r4b or r5. Without it, the inputs must state theirs.
{release}
# Base resources that no profile brings along.
resources = []
# Leave out the resources that only the inputs' search parameters are for.
search-resources = false
# Fail on a profile that cannot be built, rather than leave it out.
deny-broken = true
# Fail on any warning whose key is not in `accept-warnings`.
deny-warnings = false
# Fields and variants fold accented letters, as types and constants do: `größe` gives `grosse`.
fold-accents = true
"#,
        toml::Value::from(out)
    );
    let written = std::fs::File::create_new("fhirgen.toml")
        .and_then(|mut file| file.write_all(text.as_bytes()));
    match written.and_then(|()| {
        if inputs.is_empty() {
            std::fs::create_dir_all("profiles")
        } else {
            Ok(())
        }
    }) {
        Ok(()) => super::print(
            "Wrote fhirgen.toml. With your StructureDefinitions in its inputs, run `fhirgen generate`.\n",
        ),
        Err(error) => {
            super::report("error", &format!("cannot write fhirgen.toml: {error}"));
            ExitCode::from(2)
        }
    }
}
