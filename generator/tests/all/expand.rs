//! `fhirgen expand`, against a terminology server on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::registry::answer;
use crate::{Project, Run, profile};

const SET: &str = "http://example.org/Tongues";
const REMOTE: &str = "http://example.org/remote";

type Reply = (&'static str, Value);

/// Answers the questions about `SET` by their number and their parameters, and knows no other.
fn serve(
    reply: impl Fn(usize, &Value) -> Reply + Send + 'static,
) -> (String, Arc<Mutex<Vec<Value>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = asked.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut reader = BufReader::new(&mut stream);
            let head = reader
                .by_ref()
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty());
            let lengths = head.filter_map(|line| {
                line.to_lowercase()
                    .strip_prefix("content-length: ")?
                    .parse()
                    .ok()
            });
            let length = lengths.last().unwrap();
            let body: Value = serde_json::from_reader(reader.take(length)).unwrap();
            let (status, resource) = if parameter(&body, "valueSet")["resource"]["url"] == SET {
                let mut log = log.lock().unwrap();
                log.push(body.clone());
                reply(log.len(), &body)
            } else {
                ("404 Not Found", Value::Null)
            };
            stream
                .write_all(&answer(status, resource.to_string().as_bytes()))
                .unwrap();
        }
    });
    (url, asked)
}

fn parameter<'p>(parameters: &'p Value, name: &str) -> &'p Value {
    let mut all = parameters["parameter"].as_array().unwrap().iter();
    all.find(|parameter| parameter["name"] == name)
        .unwrap_or(&Value::Null)
}

/// Up to two of `count` codes, from the offset that is asked for. `more` is laid over the expansion.
fn page(parameters: &Value, count: u64, more: Value) -> Reply {
    let offset = parameter(parameters, "offset")["valueInteger"]
        .as_u64()
        .unwrap();
    let codes = (offset..count)
        .take(2)
        .map(|number| json!({"system": REMOTE, "code": format!("code{number}")}));
    let mut expansion =
        json!({"timestamp": "2026-01-01", "total": count, "contains": codes.collect::<Value>()});
    for (key, value) in more.as_object().unwrap() {
        expansion = crate::with(expansion, key, value.clone());
    }
    (
        "200 OK",
        json!({"resourceType": "ValueSet", "expansion": expansion}),
    )
}

fn value_set(root: &str) -> Value {
    json!({"resourceType": "ValueSet", "url": SET, "name": "Tongues", "compose": {"include": [
        {"system": REMOTE, "filter": [{"property": "concept", "op": "descendent-of", "value": root}]},
        {"system": "http://example.org/local"},
    ]}})
}

fn project(name: &str) -> Project {
    let project = Project::new(&format!("expand-{name}"));
    let binding =
        json!([{"id": "Basic.language", "binding": {"strength": "required", "valueSet": SET}}]);
    project.write("in/profile.json", profile("Spoken", "Basic", binding));
    project.write("in/set.json", value_set("root"));
    let local = json!({"resourceType": "CodeSystem", "url": "http://example.org/local", "content": "complete", "concept": [{"code": "own"}]});
    project.write("in/system.json", local);
    project
}

/// Adds a profile that needs this value set.
fn bind_code(project: &Project, url: &str) {
    let binding =
        json!([{"id": "Basic.code", "binding": {"strength": "required", "valueSet": url}}]);
    project.write("in/other.json", profile("Coded", "Basic", binding));
}

fn expand(project: &Project, server: &str) -> Run {
    project.run(&format!(
        "expand in --server {server} --out answers --offline"
    ))
}

#[test]
fn a_whole_answer_is_stored_once_and_adds_checks_alone() {
    let project = project("whole");
    let (server, asked) = serve(|number, parameters| match number {
        2 => ("503 Service Unavailable", Value::Null),
        _ => page(parameters, 5, json!({})),
    });
    expand(&project, &server).is(0, &["Tongues: 6 codes", "1 written"]);
    let sent = parameter(&asked.lock().unwrap()[0], "tx-resource")["resource"].clone();
    assert_eq!(sent["concept"], json!([{"code": "own"}]));
    expand(&project, &server).is(0, &["0 written"]);
    assert_eq!(
        asked.lock().unwrap().len(),
        4,
        "three pages, and one of them twice"
    );

    let manifest = "[[crate]]\nout = 'out'\ninputs = ['in', 'answers']\n";
    project.write("fhirgen.toml", manifest);
    let printed = project.run("generate --offline").is(0, &[]);
    assert!(!printed.contains("not at hand"), "{printed}");
    assert!(project.read("out/src/value_sets.rs").contains(r#""code4""#));
    assert!(
        project
            .read("out/src/spoken.rs")
            .contains("pub language: Option<Code>")
    );
    project.write("fhirgen.toml", format!("{manifest}expanded-enums = true\n"));
    project.run("generate --offline").is(0, &[]);
    assert!(
        project
            .read("out/src/spoken.rs")
            .contains("Code<codes::Tongues>")
    );

    project.write("in/set.json", value_set("other"));
    project
        .run("generate --offline")
        .is(0, &["Run `fhirgen expand` again"]);
    assert!(!project.read("out/src/value_sets.rs").contains(r#""code4""#));
}

#[test]
fn a_cut_answer_is_never_stored() {
    let flag = |name: &str| json!([{"url": format!("http://hl7.org/fhir/StructureDefinition/{name}"), "valueBoolean": true}]);
    let codes = |system: &str| {
        Value::from_iter(
            (0..50).map(|number| json!({"system": system, "code": format!("code{number}")})),
        )
    };
    for (more, cause) in [
        (json!({"total": 9}), "counts 9 codes, and lists 3"),
        (
            json!({"total": null, "parameter": [{"name": "limitedExpansion", "valueBoolean": true}]}),
            "has limited",
        ),
        (json!({"total": 30_000}), "--max-codes"),
        (
            json!({"total": 60, "contains": codes(REMOTE)}),
            "counts 60 codes, and lists 50",
        ),
        (
            json!({"total": null, "contains": codes(REMOTE)}),
            "repeats a page",
        ),
        (
            json!({"total": 50, "contains": codes(REMOTE)}),
            "may be cut at its limit",
        ),
        (
            json!({"total": 1, "contains": [{"system": "http://example.org/local", "code": "own"}]}),
            "no code of http://example.org/remote",
        ),
        (
            json!({"total": 1, "contains": [{"system": "urn:other", "code": "a"}]}),
            "does not include",
        ),
        (
            json!({"extension": flag("valueset-toocostly")}),
            "cannot list all",
        ),
        (
            json!({"extension": flag("valueset-unclosed")}),
            "cannot list all",
        ),
        (
            json!({"parameter": [{"name": "warning", "valueString": "unknown \u{1b}system"}]}),
            r"warns: unknown \u{1b}system",
        ),
    ] {
        let project = project("cut");
        let (server, _) = serve(move |_, parameters| page(parameters, 3, more.clone()));
        expand(&project, &server).is(1, &[cause]);
        assert!(project.files("answers").is_empty());
    }
}

#[test]
fn a_total_that_counts_only_the_page_is_not_believed() {
    for (size, count, status, expected) in [
        (1000, 2500, 1, "counts 1000 codes, and lists 2000"),
        (500, 2500, 1, "counts 500 codes, and lists 1000"),
        (1000, 1000, 0, "Tongues: 1001 codes"),
    ] {
        let (server, _) = serve(move |_, parameters| {
            let offset = parameter(parameters, "offset")["valueInteger"]
                .as_u64()
                .unwrap();
            let codes: Vec<Value> = (offset..count)
                .take(size)
                .map(|number| json!({"system": REMOTE, "code": format!("code{number}")}))
                .collect();
            page(parameters, codes.len() as u64, json!({"contains": codes}))
        });
        expand(&project("page-total"), &server).is(status, &[expected]);
    }
}

#[test]
fn a_server_that_ignores_local_definitions_is_asked_for_the_rest() {
    let project = project("rest");
    let (server, _) = serve(|_, parameters| {
        match parameter(parameters, "valueSet")["resource"]["compose"]["include"][1].is_null() {
            true => page(parameters, 3, json!({"total": null})),
            false => (
                "422 Unprocessable Entity",
                json!({"resourceType": "OperationOutcome"}),
            ),
        }
    });
    expand(&project, &server).is(0, &["Tongues: 4 codes"]);
}

#[test]
fn a_set_that_the_answers_for_its_parts_settle_is_not_called_open() {
    let project = project("parts");
    let outer = "http://example.org/Around";
    bind_code(&project, outer);
    let set = json!({"resourceType": "ValueSet", "url": outer, "compose": {"include": [{"valueSet": [SET]}]}});
    project.write("in/outer.json", set);
    let (server, _) = serve(|_, parameters| page(parameters, 3, json!({})));
    assert!(
        !expand(&project, &server)
            .is(0, &["1 written"])
            .contains(outer)
    );
}

#[test]
fn a_refusal_ends_the_run_and_shows_no_password() {
    let (server, _) = serve(|_, _| ("401 Unauthorized", Value::Null));
    let printed = expand(
        &project("refused"),
        &server.replace("//", "//user:hunter2@"),
    )
    .is(2, &["status 401"]);
    assert!(!printed.contains("hunter2"));
}

#[test]
fn what_stays_open_before_a_refusal_is_still_told() {
    let project = project("late-refusal");
    let earlier = "http://example.org/Absent";
    bind_code(&project, earlier);
    let set = crate::with(value_set("root"), "url", json!(earlier));
    project.write("in/absent.json", set);
    let (server, _) = serve(|_, _| ("401 Unauthorized", Value::Null));
    expand(&project, &server).is(2, &["Absent stays open", "status 401"]);
}

#[test]
fn a_locked_date_is_part_of_the_question() {
    let project = project("locked");
    let (server, asked) = serve(|_, parameters| page(parameters, 1, json!({})));
    for day in ["2010-01-01", "2024-01-01"] {
        let mut set = value_set("root");
        set["compose"]["lockedDate"] = day.into();
        project.write("in/set.json", set);
        expand(&project, &server).is(0, &["1 written"]);
        let asked = asked.lock().unwrap();
        let sent = &parameter(asked.last().unwrap(), "valueSet")["resource"];
        assert_eq!(sent["compose"]["lockedDate"], day);
    }
}
