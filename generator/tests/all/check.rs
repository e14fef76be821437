//! The options of `fhir check`, with the tool of the cases.

use std::process::Command;

use serde_json::{Value, json};

use crate::{Project, Run, cases};

fn check(project: &Project, arguments: &str) -> Run {
    let mut command = Command::new(&cases::R4.tool.0);
    Run::of(
        command
            .arg("check")
            .args(arguments.split(' '))
            .current_dir(&project.0),
    )
}

fn lines(resources: impl IntoIterator<Item = Value>) -> String {
    resources
        .into_iter()
        .map(|resource| format!("{resource}\n"))
        .collect()
}

fn log(name: &str) -> Project {
    let project = Project::new(name);
    let patient = |count| {
        let contacts = vec![json!({"gender": "male"}); count];
        json!({"resourceType": "Patient", "contact": contacts, "extension": [{"url": "urn:a", "valueCode": "a"}]})
    };
    project.write(
        "log.ndjson",
        lines((0..3000).map(|line| patient(1 + line % 2))),
    );
    project
}

#[test]
fn a_summary_has_a_line_for_each_rule_and_path() {
    let printed = check(&log("check-summary"), "--summary log.ndjson").is(1, &[]);
    let expected = [
        ("error: Patient.contact: ", "(4500 times) [pat-1]"),
        ("warning: Patient: ", "(3000 times) [dom-6]"),
        ("not checked: Patient.extension: ", "`--with`) [extension]"),
    ];
    assert_eq!(printed.lines().count(), 4, "{printed}");
    for (line, (start, end)) in printed.lines().zip(expected) {
        assert!(
            line.starts_with("log.ndjson:1:") && line.contains(start) && line.ends_with(end),
            "{line}"
        );
    }
}

#[test]
fn a_summary_says_where_its_first_issue_does_not_speak_for_all() {
    let project = Project::new("check-varied");
    let speaking = |language| json!({"resourceType": "Patient", "language": language});
    project.write("a.ndjson", lines(["en_US", "german"].map(speaking)));
    check(&project, "--summary a.ndjson").is(1, &["`en_US`", "(2 times with others of its kind)"]);
}

#[test]
fn a_policy_decides_the_exit_code_and_is_counted() {
    let project = log("check-policy");
    let counts = [
        "by policy: 4500 errors lowered, 3000 warnings ignored",
        "0 errors, 4500 warnings, 3000 not checked",
    ];
    let printed = check(&project, "--warn pat-1 --ignore dom-6 log.ndjson").is(0, &counts);
    assert_eq!(printed.matches(": not checked: ").count(), 1);
    assert_eq!(
        check(&project, "--quiet --ignore x,pat-1 log.ndjson").is(0, &[]),
        ""
    );
    assert_eq!(
        check(&project, "--quiet log.ndjson")
            .is(1, &[])
            .lines()
            .count(),
        4500
    );
    project.write("broken.json", "{");
    check(&project, "--ignore * broken.json").is(1, &["[syntax]"]);
}

#[test]
fn references_are_resolved_among_all_files() {
    let project = Project::new("check-resolve");
    let patient = |reference: &str| json!({"resourceType": "Patient", "meta": {"profile": ["http://example.org/VisitPatient"]}, "generalPractitioner": [{"reference": reference}]});
    let practice = |id: &str, name: &str| json!({"resourceType": "Organization", "id": id, "name": name, "identifier": [{"system": "urn:a", "value": id}]});
    let references = [
        "Organization/short",
        "Organization?identifier=urn:a%7Cshort",
        "http://example.org/fhir/Organization/short",
        "urn:x:bundled",
        "Organization/long",
        "Organization/gone",
        "Organization?identifier=Secret",
        "Organization/claims",
    ];
    project.write("data/a.ndjson", lines(references.map(patient)));
    let claims = crate::with(
        practice("claims", "Hillside North"),
        "meta",
        json!({"profile": ["http://example.org/VisitPractice"]}),
    );
    let practices = lines([
        practice("long", "Hillside North"),
        practice("short", "Hill"),
        claims,
    ]);
    project.write(
        "data/more/b.ndjson",
        format!("\u{FEFF}{}", practices.replace('\n', "\r\n\r\n")),
    );
    let entry = json!({"fullUrl": "urn:x:bundled", "resource": practice("bundled", "Dale")});
    project.write(
        "data/c.json",
        json!({"resourceType": "Bundle", "type": "collection", "entry": [entry]}),
    );

    check(&project, "--ignore dom-6 data").is(1, &["8 not checked", "--resolve"]);
    let printed = check(
        &project,
        "--ignore dom-6 --resolve --base http://example.org/fhir data",
    )
    .is(1, &["4 errors, 0 warnings, 0 not checked"]);
    let expected = [
        ("a.ndjson:5:", "at `resolve().name`, the value is longer"),
        ("a.ndjson:6:", "`Organization/gone` leads to nothing"),
        (
            "a.ndjson:7:",
            "the search for `Organization` leads to nothing",
        ),
        ("b.ndjson:5:", "[length]"),
    ];
    for (line, (place, cause)) in printed.lines().zip(expected) {
        assert!(line.contains(place) && line.contains(cause), "{line}");
    }
    check(&project, "--resolve -").is(2, &["twice"]);
}

#[test]
fn a_search_by_identifier_is_read_as_its_writer_may_mean_it() {
    let project = Project::new("check-identifier");
    let seeking = |search: &str| json!({"resourceType": "Patient", "managingOrganization": {"reference": format!("Organization?identifier={search}")}});
    let known_as = |value| json!({"resourceType": "Organization", "identifier": [{"system": "urn:a", "value": value}]});
    project.write("a.ndjson", lines(["a+b", "c+d", "urn:a|"].map(seeking)));
    project.write("b.ndjson", lines(["a+b", "c d"].map(known_as)));
    let expected = ["a.ndjson:3:", "0 errors, 0 warnings, 1 not checked"];
    for files in ["a.ndjson b.ndjson", "a.ndjson b.ndjson ./b.ndjson"] {
        check(&project, &format!("--ignore dom-6 --resolve {files}")).is(0, &expected);
    }
}

#[test]
fn a_missing_target_may_be_in_what_cannot_be_read() {
    const HINT: &str = "but some of them cannot be read";
    let project = Project::new("check-unreadable");
    let patient =
        json!({"resourceType": "Patient", "managingOrganization": {"reference": "Organization/a"}});
    project.write("a.json", patient);
    project.write("b.json", r#"{"resourceType":"Organization","id":"a",}"#);
    let alone = check(&project, "--resolve a.json").is(1, &["leads to nothing"]);
    assert!(!alone.contains(HINT), "{alone}");
    check(&project, "--resolve a.json b.json").is(1, &[HINT]);
}

#[test]
fn a_fault_at_the_end_of_a_chain_of_files_is_told_once() {
    let project = Project::new("check-chain");
    let claiming = |type_name: &str, profile: &str, key: &str, value: Value| json!({"resourceType": type_name, "id": "a", "meta": {"profile": [format!("http://example.org/{profile}")]}, key: value});
    let chain = [
        crate::with(
            claiming(
                "Basic",
                "VisitNote",
                "subject",
                json!({"reference": "Patient/a"}),
            ),
            "code",
            json!({"text": "a"}),
        ),
        claiming(
            "Patient",
            "VisitPatient",
            "generalPractitioner",
            json!([{"reference": "Organization/a"}]),
        ),
        claiming(
            "Organization",
            "VisitPractice",
            "name",
            json!("Hillside North"),
        ),
    ];
    project.write("a.ndjson", lines(chain));
    check(&project, "--resolve a.ndjson").is(1, &["[length]", "3 resources: 1 error,"]);
}
