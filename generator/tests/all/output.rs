//! What generation does to a folder, and what the output does not depend on.

use std::fs;

use serde_json::Value;

use crate::{Project, active, with};

#[test]
fn only_its_own_stale_files_are_touched() {
    let project = Project::new("stale");
    project.run("init --fhir r4").is(0, &[]);
    project.run("init").is(2, &["fhirgen.toml"]);
    ["A", "B"]
        .iter()
        .for_each(|name| project.write(&format!("profiles/{name}.json"), active(name)));
    project.run("generate").is(0, &[]);
    project.write("generated/src/mine.rs", "// Mine.");
    let modified = || {
        project
            .0
            .join("generated/src/a.rs")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = modified();
    fs::remove_file(project.0.join("profiles/B.json")).unwrap();
    project.run("generate --check").is(
        1,
        &[
            "b.rs (no longer generated)",
            "-pub use self::b::B;",
            "run: fhirgen generate",
        ],
    );
    project.run("generate").is(0, &[]);
    project.run("generate --check").is(0, &[]);
    assert_eq!(
        (
            modified(),
            project.0.join("generated/src/b.rs").exists(),
            project.read("generated/src/mine.rs").as_str()
        ),
        (before, false, "// Mine.")
    );

    let files = project.files("generated");
    // Or this repository's own settings would hold.
    project.write("rustfmt.toml", "");
    project.write(
        "generated/Cargo.toml",
        project.read("generated/Cargo.toml") + "[workspace]\n",
    );
    test_support::scratch::run(
        std::process::Command::new("cargo")
            .arg("fmt")
            .current_dir(project.0.join("generated")),
    )
    .unwrap();
    assert!(
        project
            .files("generated")
            .iter()
            .all(|(name, text)| name == "Cargo.toml" || files[name] == *text)
    );

    project.write("generated/src/a.rs", "// Mine too.");
    project
        .run("generate")
        .is(2, &["a.rs was not written by fhirgen"]);
}

#[test]
fn the_output_is_the_same_however_the_input_is_saved() {
    let project = Project::new("variants");
    ["A", "B"]
        .iter()
        .for_each(|name| project.write(&format!("clean/{name}.json"), active(name)));
    project.run("generate clean --name a --out one").is(0, &[]);

    let utf16 = |text: &str| {
        format!("\u{FEFF}{}", text.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    project.write("fsh-generated/resources/1.XML", r#"<?xml version="1.0" encoding="UTF-8"?><StructureDefinition xmlns="http://hl7.org/fhir">
        <url value="http://example.org/B"/><name value="B"/><fhirVersion value="4.0.1"/><type value="Patient"/>
        <baseDefinition value="http://hl7.org/fhir/StructureDefinition/Patient"/>
        <differential><element><path value="Patient.active"/><min value="1"/></element></differential></StructureDefinition>"#);
    project.write("fsh-generated/notes.txt", "a");
    project.write("fsh-generated/data/index.json", "[1]");
    fs::write(
        project.0.join("fsh-generated/resources/2.JSON"),
        utf16(&format!("{:#}", active("A"))),
    )
    .unwrap();
    fs::write(
        project.0.join("fhirgen.toml"),
        utf16("[[crate]]\nout = 'two'\nname = 'a'\ninputs = ['fsh-generated']"),
    )
    .unwrap();
    project.run("generate").is(0, &[]);
    assert_eq!(project.files("one"), project.files("two"));

    let snapshot: Value = project
        .run("snapshot clean/A.json")
        .is(0, &[])
        .parse()
        .unwrap();
    project.write("clean/A.json", with(snapshot, "differential", Value::Null));
    project
        .run("generate clean --name a --out one --check")
        .is(0, &[]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    crate::Run::of(
        Project::new("pipe")
            .command("completions bash")
            .stdout(writer),
    )
    .is(0, &[]);
}
