//! Calls the CDS Hooks service over loopback, as a record system would.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use fhirgen_r4::OperationOutcome;

const CALL: &str = "POST /cds-services/contact-details";

/// The hook comes after the context whose type it tells.
const VIEW: &str = r#"{
  "context": { "userId": "Practitioner/1", "patientId": "7" },
  "hook": "patient-view",
  "hookInstance": "0b6a1c2e-5d34-4f7a-9c11-2f8e6d4b3a90",
  "prefetch": {
    "coverage": null,
    "patient": { "resourceType": "Patient", "id": "7", "name": [{ "family": "Example" }] }
  }
}"#;

struct Service {
    process: Child,
    address: String,
}

impl Service {
    fn start() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cds-service"));
        let mut process = command.arg("0").stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let address = lines.next().unwrap().unwrap();
        Self { process, address }
    }

    /// The status and the body.
    fn ask(&self, line: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let length = body.len();
        write!(
            stream,
            "{line} HTTP/1.0\r\nContent-Length: {length}\r\n\r\n{body}"
        )
        .unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), body.to_owned())
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}

#[test]
fn it_is_discovered() {
    let expected = concat!(
        r#"{"services":[{"id":"contact-details","hook":"patient-view","#,
        r#""description":"Asks for contact details where a record has none","#,
        r#""prefetch":{"patient":"Patient/{{context.patientId}}"}}]}"#
    );
    assert_eq!(
        Service::start().ask("GET /cds-services", ""),
        (200, expected.into())
    );
}

#[test]
fn its_cards_depend_on_the_prefetched_patient() {
    let service = Service::start();
    let card = concat!(
        r#"{"cards":[{"summary":"The record has no phone number and no address","#,
        r#""detail":"Please ask Example for one.","indicator":"warning","source":{"label":"Front desk"}}]}"#
    );
    assert_eq!(service.ask(CALL, VIEW), (200, card.into()));

    let at_home = VIEW.replace(
        r#""id": "7","#,
        r#""id": "7", "address": [{ "city": "A" }],"#,
    );
    assert_eq!(service.ask(CALL, &at_home), (200, r#"{"cards":[]}"#.into()));

    let of_another = VIEW.replace(r#""id": "7""#, r#""id": "8""#);
    assert_eq!(service.ask(CALL, &of_another).0, 412);
}

#[test]
fn a_bad_call_is_refused_with_the_path_and_the_cause() {
    let service = Service::start();
    let token = r#""fhirAuthorization": { "access_token": "a", "token_type": "Bearer", "expires_in": 60, "scope": "user/*.r", "subject": "b" }, "hook":"#;
    for (from, to, path, cause) in [
        (
            r#""patientId": "7""#,
            r#""patientId": "Patient/7""#,
            "Call.context.patientId",
            "not a valid id",
        ),
        (
            r#""userId""#,
            r#""user""#,
            "Call.context",
            "`user` is not an element",
        ),
        (
            r#""id": "7","#,
            r#""id": "7", "gender": "m","#,
            "Call.prefetch[1].value.gender",
            "`m`",
        ),
        ("0b6a1c2e-", "", "Call.hookInstance", "uuid"),
        (r#""hook":"#, token, "Call", "call-1"),
    ] {
        let (status, body) = service.ask(CALL, &VIEW.replace(from, to));
        assert_eq!(status, 400, "{body}");
        let issue = &OperationOutcome::from_json(&body).unwrap().issue[0];
        let text = issue.details.as_ref().unwrap().text.as_ref().unwrap();
        assert_eq!(issue.expression[0], path, "{body}");
        assert!(text.as_str().unwrap().contains(cause), "{body}");
    }
}
