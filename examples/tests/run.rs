//! Runs each example as its user would.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

fn start(program: &str, arguments: &[&str]) -> Child {
    Command::new(program)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

fn run(program: &str, arguments: &[&str], input: &[String]) -> Vec<String> {
    let mut child = start(program, arguments);
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.join("\n").as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    output.stdout.lines().map(Result::unwrap).collect()
}

fn pressure() -> String {
    let lines = run(env!("CARGO_BIN_EXE_blood-pressure"), &[], &[]);
    assert_eq!(lines[1], "120/80 mmHg");
    lines[0].clone()
}

fn event(day: u32, action: &str, outcome: u32, task: &str) -> String {
    format!(
        r#"{{"resourceType":"AuditEvent","type":{{"code":"rest"}},"action":"{action}","recorded":"2024-05-0{day}T10:00:00Z","outcome":"{outcome}","agent":[{{"who":{{"reference":"Practitioner/{day}"}},"requestor":true}}],"source":{{"observer":{{"display":"a"}}}},"entity":[{{"what":{{"reference":"{task}"}}}}]}}"#
    )
}

#[test]
fn failures_are_counted_by_rule() {
    let valid = event(1, "C", 0, "Task/1");
    let input = [
        pressure(),
        pressure().replace("2024-05-01T08:30:00Z", "2024"),
        valid.replace(r#""action":"C","#, ""),
        valid,
        "{".into(),
        r#"{"resourceType":"Basic","code":{"text":"a"}}"#.into(),
    ];
    assert_eq!(
        run(env!("CARGO_BIN_EXE_count-failures"), &[], &input),
        [
            "2 (converted)",
            "1 (no profile)",
            "1 required",
            "1 syntax",
            "1 vs-1"
        ]
    );
}

#[test]
fn a_tasks_history_is_in_order_of_time() {
    let log = [
        event(3, "U", 4, "Task/1/_history/2"),
        event(2, "U", 0, "Task/2"),
        event(1, "C", 0, "Task/1"),
    ];
    let expected = [
        "2024-05-01T10:00:00Z Create by Practitioner/1: Success",
        "2024-05-03T10:00:00Z Update by Practitioner/3: Minor failure",
    ];
    assert_eq!(
        run(env!("CARGO_BIN_EXE_task-history"), &["Task/1"], &log),
        expected
    );
}

#[test]
fn the_service_refuses_audits_and_searches() {
    struct Service(Child);
    impl Drop for Service {
        fn drop(&mut self) {
            let _ = (self.0.kill(), self.0.wait());
        }
    }
    let mut service = Service(start(env!("CARGO_BIN_EXE_audit-service"), &["0"]));
    let address = BufReader::new(service.0.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let ask = |line: &str, body: &str| {
        let mut stream = TcpStream::connect(&address).unwrap();
        let mut answer = String::new();
        write!(
            stream,
            "{line} HTTP/1.0\r\nContent-Type: application/fhir+json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (
            answer[9..12].to_owned(),
            answer.split_once("\r\n\r\n").unwrap().1.to_owned(),
        )
    };
    assert_eq!(
        ask("POST /Observation", &pressure()),
        ("201".into(), pressure())
    );
    let (status, outcome) = ask("POST /Observation", &pressure().replace("8480-6", "1"));
    assert!(
        status == "400" && outcome.contains("OperationOutcome") && outcome.contains("SystolicBP"),
        "{outcome}"
    );
    let found = |query: &str| {
        fhirgen_r4::Bundle::from_json(&ask(&format!("GET /AuditEvent?{query}"), "").1)
            .unwrap()
            .entry
            .len()
    };
    assert_eq!(
        [
            found("action=C"),
            found("action=C&outcome=4"),
            found("action=R")
        ],
        [2, 1, 2]
    );
    assert_eq!(ask("GET /AuditEvent?acton=C", "").0, "400");
}
