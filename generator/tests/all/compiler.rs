//! What must compile and what must not. All of it is one workspace, checked in one run.

use serde_json::{Value, json};
use test_support::{root, scratch};

use crate::{CORE, Project, accents, active, profile, with};

/// A mistake, and what the compiler says of it.
const MISTAKES: [(&str, &str); 8] = [
    (
        "let _ = vitals::ObservationBp::new(todo!(), todo!());",
        "takes 3 arguments but 2",
    ),
    (
        "let _ = r4::audit_event::Agent { requestor: None, ..todo!() };",
        "expected `Boolean`, found `Option",
    ),
    (
        "let _ = r4::codes::AuditEventAction::X;",
        "no variant or associated item named `X`",
    ),
    (
        "let _: r4::Code<r4::codes::AuditEventAction> = \"X\".into();",
        "From<&str>` is not satisfied",
    ),
    (
        "let _ = vitals::observation_vitalsigns::PatientReference::device(\"1\");",
        "no function or associated item named `device`",
    ),
    (
        "let _ = r4::search::AuditEventQuery::new().acton(\"U\");",
        "no method named `acton`",
    ),
    (
        "let _ = r4::search::AuditEventQuery::new().site(r4::Instant::now());",
        "does not fit a search parameter",
    ),
    (
        "let _ = r4::search::AuditEventQuery::new().site(r4::search::Exact(\"a\"));",
        "does not fit a search parameter",
    ),
];

/// The first release's names, the folded ones beside them, and all folded by the manifest's key.
const SPELLINGS: [&str; 3] = [
    "use accents::{berweisung, codes, models};
    let _ = |value: accents::Berweisung| -> Vec<berweisung::GrEIdentifier> { value.identifier.gr_e };
    let _ = (codes::PrFschritte::ContrLeAprSDCS, codes::pr_fschritte::CONTR_LE_APR_S_D_C_S);
    let _ = |value: models::MaE| -> Option<models::ma_e::KRper> { value.k_rper };",
    "use accents::{codes, models, uberweisung};
    let _ = |value: accents::Uberweisung| -> Vec<uberweisung::GrosseIdentifier> { value.identifier.gr_e };
    let _ = (codes::Prufschritte::ContrLeAprSDCS, codes::prufschritte::CONTROLE_APRES_DECES, codes::prufschritte::ARZTE);
    let _ = |value: models::Masse| -> Option<models::masse::Korper> { value.k_rper };",
    "use folded::{codes, models};
    let _ = |value: folded::Uberweisung| value.identifier.grosse;
    let _ = (codes::Prufschritte::ControleApresDeces, codes::Prufschritte::Arzte);
    let _ = |value: models::Masse| value.korper.map(|body| body.hohe);",
];

const BUILDS: &str = "let _ = a::A::new();";

/// An element before and after, and a caller of the type that the earlier one gives.
fn changes() -> [(Value, Value, &'static str); 7] {
    let deceased = |codes: &[&str]| json!({"id": "Patient.deceased[x]", "type": codes.iter().map(|code| json!({"code": code})).collect::<Vec<_>>()});
    let none = json!({"id": "Patient"});
    let name = "let _: Vec<r4::HumanName> = a::A::new().name;";
    [
        (
            none.clone(),
            json!({"id": "Patient.active", "min": 1}),
            BUILDS,
        ),
        (
            none.clone(),
            json!({"id": "Patient.name", "max": "3"}),
            name,
        ),
        (
            none.clone(),
            json!({"id": "Patient.name", "max": "1"}),
            name,
        ),
        (
            none.clone(),
            json!({"id": "Patient.name.family", "min": 1}),
            name,
        ),
        (
            none.clone(),
            json!({"id": "Patient.name.family", "maxLength": 5}),
            name,
        ),
        (
            json!({"id": "Patient.name", "max": "0"}),
            none,
            "let _ = a::A { active: None, ..a::A::new() };",
        ),
        (
            deceased(&["boolean"]),
            deceased(&["boolean", "dateTime"]),
            "let _: Option<r4::Boolean> = a::A::new().deceased;",
        ),
    ]
}

#[test]
fn the_compiler_agrees() {
    let project = Project::new("compiler");
    let base = root().join("generated/r4");
    let entry = |name: &str, more: &str| {
        format!(
            "[[crate]]\nout = 'crates/{name}'\nname = '{name}'\nfhir = 'r4'\ninputs = ['{name}.json']\nbase.path = {base:?}\n{more}\n"
        )
    };
    let mut manifest = entry("hostile", "") + &entry("first", "");
    manifest += &entry(
        "second",
        "guides = [{ crate = { package = 'first', path = 'crates/first' }, inputs = ['first.json'] }]\n\
        rename = { 'http://example.org/Second' = 'Renamed', 'http://example.org/Second#Patient.gender' = 'sex' }",
    );
    let models = root().join("tests/cases/model-named-extensions/definitions");
    manifest += &format!(
        "[[crate]]\nout = 'crates/alone'\nname = 'alone'\ninputs = ['first.json', {models:?}]\nderives = ['Eq', 'Hash']\n"
    );
    manifest += &entry("accents", "");
    manifest += &entry("folded", "fold-accents = true");
    project.write("accents.json", accents::definitions());
    project.write("folded.json", accents::definitions());
    project.write("first.json", active("First"));
    project.write(
        "second.json",
        with(
            profile(
                "Second",
                "Patient",
                json!([{"id": "Patient.gender", "min": 1}]),
            ),
            "baseDefinition",
            "http://example.org/First",
        ),
    );
    project.write("hostile.json", hostile());
    let mut callers = vec![(
        String::new(),
        "let _ = |value: second::Renamed| (value.sex.clone(), r4::Patient::from(first::First::from(value)), std::collections::HashSet::<alone::First>::new().is_subset(&[].into()));",
        None,
    )];
    callers.extend(SPELLINGS.map(|code| (String::new(), code, None)));
    callers.extend(MISTAKES.map(|(code, message)| (String::new(), code, Some(message))));
    for (index, (old, new, caller)) in changes().into_iter().enumerate() {
        for (side, element) in [("old", old), ("new", new)] {
            project.write(
                &format!("{side}{index}.json"),
                profile("A", "Patient", json!([element])),
            );
            manifest += &entry(&format!("{side}{index}"), "");
        }
        let breaks = project
            .run(&format!("diff old{index}.json new{index}.json"))
            .is(0, &["Changes"])
            .contains("breaks Rust callers");
        callers.extend([
            (format!("use old{index} as a;"), caller, None),
            (
                format!("use new{index} as a;"),
                caller,
                breaks.then_some("error"),
            ),
        ]);
    }
    project.write("fhirgen.toml", manifest);
    project.run("generate").is(0, &[]);
    assert!(
        project
            .files("crates")
            .keys()
            .all(|name| name.matches('/').count() >= 1 && !name.contains(".."))
    );

    let mut cargo = format!(
        "[workspace]\nmembers = ['crates/*']\n[package]\nname = 'callers'\nedition = '2024'\n[dependencies]\n\
        r4 = {{ package = 'fhirgen-r4', path = {base:?}, default-features = false, features = ['audit-event', 'search'] }}\n\
        vitals = {{ package = 'fhirgen-vital-signs', path = {:?} }}\n",
        root().join("generated/vital-signs")
    );
    cargo.extend(
        std::fs::read_dir(project.0.join("crates"))
            .unwrap()
            .map(|entry| {
                format!(
                    "{0}.path = 'crates/{0}'\n",
                    entry.unwrap().file_name().display()
                )
            }),
    );
    project.write("Cargo.toml", cargo);
    for (index, (import, code, _)) in callers.iter().enumerate() {
        project.write(
            &format!("src/bin/caller{index}.rs"),
            format!("#![allow(warnings)]\n{import} fn main() {{ {code} }}"),
        );
    }
    let said = scratch::cargo(
        &project.0,
        &[
            "check",
            "--keep-going",
            "--bins",
            "--message-format",
            "short",
        ],
    )
    .unwrap()
    .output()
    .unwrap()
    .stderr;
    let said = String::from_utf8(said).unwrap();
    assert!(
        !said.lines().any(|line| line.starts_with("crates/")),
        "{said}"
    );
    for (index, (import, code, expected)) in callers.iter().enumerate() {
        let error = said
            .lines()
            .find(|line| line.starts_with(&format!("src/bin/caller{index}.rs")));
        assert!(
            error.is_some() == expected.is_some()
                && error
                    .unwrap_or_default()
                    .contains(expected.unwrap_or_default()),
            "{import} {code}: {error:?}\n{said}"
        );
    }
    scratch::run(
        scratch::cargo(&project.0, &["doc", "--no-deps", "-p", "hostile"])
            .unwrap()
            .env("RUSTDOCFLAGS", "-D warnings"),
    )
    .unwrap();
}

fn hostile() -> Value {
    let text = "\"; */ ../../x \\ {}\n```\ncompile_error!(\"a\");\n```\n    indented [link] <script> \u{202E}";
    let elements = json!([
        {"id": "Patient", "constraint": [{"key": text, "severity": "error", "human": text, "expression": "id = '\"*/ \\\\'"}]},
        {"id": "Patient.implicitRules", "short": text, "fixedUri": text},
        {"id": "Patient.identifier", "slicing": {"discriminator": [{"type": "value", "path": "value"}], "rules": "open"}},
        {"id": "Patient.identifier:self"}, {"id": "Patient.identifier:self.value", "fixedString": text},
        {"id": "Patient.name.extension:aSliceWhoseNameIsSoLongThatItsLineHasNoRoomLeftForTheFirstWordThatFollows", "min": 1, "max": "1",
            "type": [{"code": "Extension", "profile": [format!("{CORE}/humanname-own-name")]}]},
        // One type under two names, the first of which a base type has too.
        {"id": "Patient.address.text", "min": 1}, {"id": "Patient.contact.address.text", "min": 1},
        {"id": "Patient.link.other", "type": [{"code": "Reference", "targetProfile": [format!("{CORE}/Patient")]}]},
    ]);
    ["name", "title", "version", "url"]
        .into_iter()
        .fold(profile("A", "Patient", elements), |definition, key| {
            with(definition, key, text)
        })
}
