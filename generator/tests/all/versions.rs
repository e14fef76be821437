//! The Rust names and types of definitions that come in several versions, or need their published snapshots.

use serde_json::{Value, json};

use crate::{CORE, Project, active, profile, with};

fn versioned(name: &str, version: &str, element: &str) -> Value {
    let elements = json!([{"id": format!("Patient.{element}"), "min": 1}]);
    with(profile(name, "Patient", elements), "version", version)
}

fn child_of(canonical: &str) -> Value {
    with(
        active("Child"),
        "baseDefinition",
        format!("http://example.org/{canonical}"),
    )
}

#[test]
fn the_version_that_had_the_name_keeps_it() {
    let project = Project::new("version-names");
    for (version, element) in [
        ("1.0.0", "gender"),
        ("2.0.0", "birthDate"),
        ("2.0.0-ballot2", "address"),
    ] {
        project.write(
            &format!("in/{version}.json"),
            versioned("Known", version, element),
        );
    }
    project.run("generate in").is(0, &[]);
    // A constructor claims its own version, unless the URL alone means that.
    for (file, name, claim) in [
        ("known", "Known ", "Known|2.0.0-ballot2\""),
        ("known_v1_0_0", "KnownV1_0_0 ", "Known|1.0.0\""),
        ("known_v2_0_0", "KnownV2_0_0 ", "Known\""),
    ] {
        let text = project.read(&format!("generated/src/{file}.rs"));
        assert!(
            text.contains(&format!("pub struct {name}")) && text.contains(claim),
            "{text}"
        );
        assert_eq!(text.contains("Known|"), claim.contains('|'));
    }
    project.run("generate in --only Known|1.0.0").is(0, &[]);
    assert!(
        project
            .read("generated/src/known.rs")
            .contains("Known 1.0.0")
    );
    project
        .run("generate in --only http://example.org/Known|3.0.0")
        .is(1, &["not at hand, only its version 2.0.0"]);
}

#[test]
fn a_pinned_value_set_keeps_its_name_when_the_url_alone_means_it_too() {
    let project = Project::new("value-set-names");
    let url = "http://example.org/Colours";
    for version in ["1.0.0", "2.0.0"] {
        let include = json!([{"system": url, "concept": [{"code": "red"}]}]);
        let set = json!({"resourceType": "ValueSet", "url": url, "name": "Colours", "version": version, "compose": {"include": include}});
        project.cache(&format!("my.codes#{version}"), json!({}), &[set]);
    }
    let bound = |id: &str, canonical: String| json!({"id": id, "binding": {"strength": "required", "valueSet": canonical}});
    let elements = json!([
        bound("Patient.maritalStatus", format!("{url}|1.0.0")),
        bound("Patient.communication.language", url.into())
    ]);
    project.cache(
        "my.guide#1.0.0",
        json!({"my.codes": "1.0.0", "later@npm:my.codes": "2.0.0"}),
        &[profile("A", "Patient", elements)],
    );
    project.run("generate my.guide#1.0.0 --offline").is(0, &[]);
    let codes = project.read("generated/src/codes.rs");
    assert!(
        codes.contains("pub mod colours100 ") && codes.contains("pub mod colours "),
        "{codes}"
    );
}

#[test]
fn a_package_given_with_with_takes_a_dependencys_place_aloud() {
    let project = Project::new("stand-in");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.0"}),
        &[child_of("Parent")],
    );
    for (version, element) in [("1.0.0", "gender"), ("2.0.0", "birthDate")] {
        project.cache(
            &format!("my.parent#{version}"),
            json!({}),
            &[versioned("Parent", version, element)],
        );
    }
    project
        .run("generate my.child#1.0.0 --with my.parent#2.0.0 --offline")
        .is(0, &["takes its place"]);
    assert!(
        project
            .read("generated/src/child.rs")
            .contains("pub birth_date: Date,")
    );
    project
        .run("generate my.child#1.0.0 my.parent#2.0.0 --offline")
        .is(0, &[]);
    assert!(
        project
            .read("generated/src/child.rs")
            .contains("pub birth_date: Option<Date>,")
    );
    assert!(
        project
            .read("generated/src/parent.rs")
            .contains("Parent 2.0.0")
    );
}

#[test]
fn an_input_overrides_the_core_unless_it_is_another_releases() {
    let project = Project::new("override");
    project.write("in/a.json", active("A"));
    for (version, is_taken) in [("0.1.0", true), ("4.0.1", true), ("5.0.0", false)] {
        let system = json!({"resourceType": "CodeSystem", "url": "http://hl7.org/fhir/link-type", "version": version, "concept": [{"code": "twin"}]});
        project.write("in/b.json", system);
        let said = project.run("generate in").is(0, &[]);
        assert_eq!(
            project.read("generated/src/base/codes.rs").contains("Twin"),
            is_taken
        );
        assert_eq!(said.contains("another release's"), !is_taken);
    }
}

#[test]
fn a_rule_from_a_snapshot_or_from_the_built_in_releases_changes_no_field() {
    let project = Project::new("fields");
    let slice = |name: &str, url: &str| json!({"id": format!("Patient.extension:{name}"), "max": "1", "type": [{"code": "Extension", "profile": [url]}]});
    let carried = "http://hl7.org/fhir/5.0/StructureDefinition/extension-Patient.birthDate";
    let mut host = profile(
        "Host",
        "Patient",
        json!([
            slice("born", carried),
            slice("faulty", "http://example.org/Faulty"),
            {"id": "Patient.maritalStatus", "min": 1}
        ]),
    );
    let fields = |host: &Value| {
        project.write("in/host.json", host);
        project.run("generate in --name a").is(0, &[]);
        let text = project.read("generated/src/host.rs");
        Vec::from_iter(
            text.lines()
                .filter(|line| line.starts_with("    pub "))
                .map(str::to_owned),
        )
    };
    let before = fields(&host);
    assert!(
        before
            .iter()
            .any(|line| line.contains("pub born: Option<Born>")),
        "{before:?}"
    );

    let value = json!({"id": "Extension.value[x]", "path": "Extension.value[x]", "min": 1, "type": [{"code": "string"}]});
    let mut faulty = profile("Faulty", "Extension", json!([{"id": "Extension.valeu"}]));
    faulty["snapshot"] = json!({"element": [{"path": "Extension"}, value]});
    project.write("in/faulty.json", with(faulty, "kind", "complex-type"));
    host["snapshot"] = json!({"element": [
        {"path": "Patient"},
        {"path": "Patient.gender", "min": 1},
        {"path": "Patient.maritalStatus", "min": 1, "patternCodeableConcept": {"text": "wed"}}
    ]});
    assert_eq!(fields(&host), before);
    assert!(project.0.join("generated/src/faulty.rs").exists());
    project.run("snapshot in/faulty.json").is(1, &["valeu"]);
}

#[test]
fn profiles_that_nest_each_other_are_bounded() {
    let project = Project::new("nesting");
    let nesting = |number: usize, inner: Value| {
        let mut elements = Vec::new();
        for slice in (0..12).filter(|_| number > 0) {
            let id = format!("Extension.extension:s{slice}");
            let mut element = json!({"id": id, "type": [{"code": "Extension", "profile": [format!("http://example.org/E{}", number - 1)]}]});
            match &inner {
                Value::Null => {
                    elements.extend([element, json!({"id": format!("{id}.id"), "min": 1})])
                }
                pattern => {
                    element["patternExtension"] = pattern.clone();
                    elements.push(element);
                }
            }
        }
        with(
            profile(&format!("E{number}"), "Extension", elements.into()),
            "baseDefinition",
            format!("{CORE}/Extension"),
        )
    };
    for number in 0..9 {
        project.write(
            &format!("inside/{number}.json"),
            nesting(number, Value::Null),
        );
        project.write(
            &format!("patterns/{number}.json"),
            nesting(number, json!({"id": "a"})),
        );
    }
    project
        .run("generate inside --only E8")
        .is(1, &["8.json", "limit of 10000 elements"]);
    project.run("generate patterns").is(0, &[]);
    assert!(project.read("generated/src/e8.rs").len() < 1 << 20);
}
