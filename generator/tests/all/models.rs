//! What logical models do to the crate around them, and how they are reviewed.

use serde_json::{Value, json};

use crate::{CORE, Project, active, profile, with};

const TOOLS: &str = "http://hl7.org/fhir/tools/StructureDefinition";

fn model(name: &str, elements: Value) -> Value {
    let mut model = profile(name, "Base", elements);
    model["url"] = format!("http://example.org/models/{name}").into();
    model["type"] = model["url"].clone();
    with(
        with(model, "kind", "logical"),
        "derivation",
        "specialization",
    )
}

fn element(id: &str, min: usize, type_name: &str) -> Value {
    json!({"id": id, "min": min, "max": "1", "type": [{"code": type_name}]})
}

fn with_json_name(element: Value, name: &str) -> Value {
    with(
        element,
        "extension",
        json!([{"url": format!("{TOOLS}/json-name"), "valueString": name}]),
    )
}

#[test]
fn models_change_no_file_of_a_profile_and_one_that_cannot_be_built_is_a_warning() {
    let project = Project::new("models-beside");
    project.write("guide/member.json", active("Member"));
    project.write("guide/models.json", active("Models"));
    project
        .run("generate guide --deny-broken --out before")
        .is(0, &[]);

    for name in ["Member", "Patient", "HumanName"] {
        let elements = json!([element(&format!("{name}.name"), 1, "HumanName")]);
        project.write(&format!("guide/model-{name}.json"), model(name, elements));
    }
    let orphan = with(
        model("Orphan", json!([{"id": "Orphan"}])),
        "baseDefinition",
        format!("{CORE}/Absent"),
    );
    project.write("guide/orphan.json", orphan);
    let twins = [
        element("Twins.aB", 0, "string"),
        element("Twins.a_b", 0, "string"),
    ];
    project.write("guide/twins.json", model("Twins", json!(twins)));
    project.run("generate guide --deny-broken --out after").is(
        0,
        &[
            "models/Orphan is left out",
            "models/Twins is left out",
            "the field name `a_b`",
        ],
    );

    let before = project.files("before/src");
    let after = project.files("after/src");
    let changed = before
        .iter()
        .filter(|(path, text)| after.get(*path) != Some(text));
    assert_eq!(Vec::from_iter(changed.map(|(path, _)| path)), ["lib.rs"]);
    assert!(
        before["lib.rs"]
            .lines()
            .all(|line| after["lib.rs"].contains(line))
    );
    for name in ["Member", "Patient", "HumanName"] {
        assert!(after["models_/mod.rs"].contains(&format!("::{name};")));
    }
}

#[test]
fn a_model_of_concepts_has_its_words_as_docs() {
    let project = Project::new("models-docs");
    let smokes = with(
        element("Habits.smokes", 0, "boolean"),
        "definition",
        "Any tobacco in the last year.",
    );
    let habits = model(
        "Habits",
        json!([with(smokes, "short", "Whether they smoke")]),
    );
    project.write(
        "habits.json",
        with(habits, "description", "What a person does each day."),
    );
    project.run("generate habits.json").is(0, &[]);
    let code = project.read("generated/src/models/habits.rs");
    for part in [
        "/// What a person does each day.",
        "/// Whether they smoke.",
        "/// Any tobacco in the last year.",
        "pub smokes: Option<Boolean>,",
    ] {
        assert!(code.contains(part), "{part}: {code}");
    }
}

#[test]
fn explain_and_diff_show_elements_and_their_json() {
    let project = Project::new("models-review");
    let token = |name| with_json_name(element("Grant.accessToken", 1, "string"), name);
    let scope = element("Grant.scope", 0, "string");
    let note = element("Grant.note", 0, "string");
    let nullable = with(
        note.clone(),
        "extension",
        json!([{"url": format!("{TOOLS}/json-nullable"), "valueBoolean": true}]),
    );
    project.write(
        "old/a.json",
        model("Grant", json!([token("access_token"), nullable, scope])),
    );
    project.write(
        "new/a.json",
        model(
            "Grant",
            json!([token("token"), note, element("Grant.user", 0, "id")]),
        ),
    );
    project
        .run("explain Grant --with old")
        .is(0, &["access_token: Str", "[type] JSON name: access_token"]);
    project.run("diff old new").is(
        0,
        &[
            "JSON name access_token → token\n    safe for callers; valid data can become invalid",
            "Grant.scope: the element is removed\n    breaks Rust callers; valid data can become invalid",
            "Grant.user: the element is new, 0..1\n    breaks Rust callers; safe for data",
"Grant.note: JSON null allowed → none; other fields note how it is written\n    breaks Rust callers; valid data can become invalid",
        ],
    );
}

#[test]
fn an_element_that_comes_to_repeat_has_other_json() {
    let project = Project::new("models-array");
    let note = element("Grant.note", 0, "string");
    project.write("old/a.json", model("Grant", json!([note])));
    project.write(
        "new/a.json",
        model("Grant", json!([with(note, "max", "*")])),
    );
    project
        .run("diff old new --fail-on data")
        .is(1, &["it is now an array in JSON"]);
}

#[test]
fn an_element_that_becomes_a_choice_has_another_key() {
    let project = Project::new("models-choice");
    for (side, id) in [("old", "Grant.note"), ("new", "Grant.note[x]")] {
        let grant = model("Grant", json!([element(id, 0, "string")]));
        project.write(&format!("{side}/a.json"), grant);
    }
    for sides in ["old new", "new old"] {
        project
            .run(&format!("diff {sides} --fail-on data"))
            .is(1, &["ends in its type"]);
    }
}

#[test]
fn allowing_null_hurts_no_data() {
    let project = Project::new("models-null");
    let note = element("Grant.note", 0, "string");
    let nullable = json!([{"url": format!("{TOOLS}/json-nullable"), "valueBoolean": true}]);
    project.write("old/a.json", model("Grant", json!([note])));
    project.write(
        "new/a.json",
        model("Grant", json!([with(note, "extension", nullable)])),
    );
    project.run("diff old new").is(
        0,
        &["JSON null none → allowed; other fields note how it is written\n    breaks Rust callers; safe for data"],
    );
}

#[test]
fn a_named_extension_has_its_field_wherever_it_is_at_hand() {
    let project = Project::new("models-named");
    let style = json!([{"url": format!("{TOOLS}/extension-style"), "valueCode": "named-elements"}]);
    let open = model("Open", json!([element("Open.text", 0, "string")]));
    project.write("a/open.json", with(open, "extension", style));
    let root = with_json_name(json!({"id": "Score", "max": "1"}), "org.score");
    project.write(
        "b/score.json",
        model("Score", json!([root, element("Score.value", 1, "integer")])),
    );
    for inputs in ["a b", "a --with b", "a b --only Open"] {
        project.run(&format!("generate {inputs}")).is(0, &[]);
        let code = project.read("generated/src/models/open.rs");
        assert!(code.contains("pub org_score: Option<"), "{inputs}: {code}");
    }
}

fn shelf(version: &str, label: Value) -> Value {
    let mut shelf = profile("Shelf", "DomainResource", json!([{"id": "Shelf"}, label]));
    shelf["type"] = "Shelf".into();
    shelf["version"] = version.into();
    with(shelf, "derivation", "specialization")
}

#[test]
fn explain_and_diff_show_an_added_resource() {
    let project = Project::new("models-added-review");
    let label = |min| element("Shelf.label", min, "string");
    project.write("old/shelf.json", shelf("1.0.0", label(0)));
    project.write("required/shelf.json", shelf("1.0.0", label(1)));
    project.write("later/shelf.json", shelf("2.0.0", label(0)));
    project.write(
        "broken/shelf.json",
        shelf("1.0.0", element("Shelf.label", 0, "None")),
    );
    for folder in ["without", "broken"] {
        project.write(&format!("{folder}/a.json"), active("A"));
    }
    for wanted in ["old/shelf.json", "Shelf --with old"] {
        project
            .run(&format!("explain {wanted}"))
            .is(0, &["label: Option<Str>"]);
    }
    for (new, told) in [
        ("old", "No profile changed"),
        ("required", "Shelf.label: cardinality 0..1 → 1..1"),
        (
            "later",
            "Shelf|2.0.0\n    safe for callers; valid data can become invalid",
        ),
        (
            "without",
            "the type is removed\n    breaks Rust callers; valid data can become invalid",
        ),
    ] {
        project.run(&format!("diff old {new}")).is(0, &[told]);
    }
    project.run("diff old broken").is(1, &["type None"]);
}

#[test]
fn an_added_resource_that_comes_to_require_its_definition_can_hurt_data() {
    let project = Project::new("models-added-declared");
    let plain = shelf("1.0.0", element("Shelf.label", 0, "string"));
    let mark = json!([{"url": format!("{TOOLS}/additional-resource"), "valueBoolean": true}]);
    project.write("plain/shelf.json", plain.clone());
    project.write("declared/shelf.json", with(plain, "extension", mark));
    project.run("diff plain declared").is(
        0,
        &["is now required\n    safe for callers; valid data can become invalid"],
    );
    project.run("diff declared plain").is(
        0,
        &["is no longer required\n    safe for callers; safe for data"],
    );
}

#[test]
fn an_added_resource_that_the_base_crate_lacks_is_named() {
    let project = Project::new("models-added");
    project.write(
        "guide/shelf.json",
        shelf("1.0.0", element("Shelf.label", 1, "string")),
    );
    let base = test_support::root().join("generated/r4");
    project.write(
        "fhirgen.toml",
        format!("[[crate]]\nout = 'out'\ninputs = ['guide']\nbase.path = {base:?}"),
    );
    project.write("guide/a.json", active("A"));
    project
        .run("generate")
        .is(0, &["the added resource Shelf gets no type"]);
}

#[test]
fn a_model_with_two_elements_of_one_xml_name_has_no_xml_form() {
    let project = Project::new("models-xml");
    for (xml_name, has_xml) in [("c", true), ("b", false)] {
        let renamed = json!([{"url": format!("{TOOLS}/xml-name"), "valueString": xml_name}]);
        let first = with(element("Pair.a", 0, "string"), "extension", renamed);
        project.write(
            "a.json",
            model("Pair", json!([first, element("Pair.b", 0, "string")])),
        );
        project.run("generate a.json").is(0, &[]);
        assert_eq!(
            project
                .read("generated/src/models/pair.rs")
                .contains("rt::Xml"),
            has_xml
        );
    }
}

#[test]
fn xml_that_json_cannot_keep_is_not_converted() {
    let convert = |options: &[&str], marks: &str| {
        let text = format!("<Tally xmlns='http://hl7.org/fhir'>{marks}</Tally>");
        let arguments = [&["--profile", "Tally"], options].concat();
        crate::cases::R4.tool.convert(&arguments, text)
    };
    let alternating = "<markString value='a'/><markInteger value='1'/><markString value='b'/>";
    for marks in [alternating, "<markString id='a' value='a'/>"] {
        assert!(convert(&["--to", "xml"], marks).is_ok());
        let with_unknown = format!("{marks}<unknown/>");
        for refusal in [
            convert(&["--to", "json"], marks),
            convert(&["--to", "json", "--lenient"], &with_unknown),
        ] {
            let refusal = refusal.unwrap_err().to_string();
            assert!(refusal.contains("JSON cannot keep"), "{refusal}");
        }
    }
    let grouped = "<markInteger value='1'/><markString value='a'/>";
    let json = convert(&["--to", "json"], grouped).unwrap();
    assert!(
        json.contains(r#""markInteger":[1],"markString":["a"]"#),
        "{json}"
    );
}

#[test]
fn the_warning_on_an_xml_form_that_is_not_followed_can_be_accepted() {
    let project = Project::new("models-representation");
    let text = with(
        element("Note.text", 0, "string"),
        "representation",
        json!(["cdaText"]),
    );
    project.write("in/note.json", model("Note", json!([text])));
    project
        .run("generate in --deny-warnings --out out")
        .is(1, &["has no XML form", "Key: model-form/"]);
    project
        .run("generate in --deny-warnings --accept-warning model-form --out out")
        .is(0, &[]);
}
