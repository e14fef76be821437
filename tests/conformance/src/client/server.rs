//! A mock FHIR server on loopback. It takes one transaction, and pages through its Observations.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

#[derive(Deserialize)]
struct Transaction {
    entry: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    full_url: String,
    /// As text, so that decimals keep their digits.
    resource: Box<RawValue>,
    request: Request,
}

#[derive(Deserialize)]
struct Request {
    method: String,
    url: String,
}

struct Server {
    url: String,
    observations: Vec<String>,
}

/// Runs until the process ends. Gives its URL.
pub fn serve() -> Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}", listener.local_addr()?);
    let mut server = Server {
        url: url.clone(),
        observations: Vec::new(),
    };
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            if let Err(error) = server.answer(stream) {
                println!("  the server refuses: {error:#}");
            }
        }
    });
    Ok(url)
}

impl Server {
    fn answer(&mut self, mut stream: TcpStream) -> Result<()> {
        let mut reader = BufReader::new(&stream);
        let lines = reader.by_ref().lines().map_while(Result::ok);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        let length = head.iter().find_map(|line| {
            let line = line.to_lowercase();
            line.strip_prefix("content-length: ")?.parse().ok()
        });
        let body = match length {
            Some(length) => self.store(serde_json::from_reader(reader.take(length))?)?,
            None => self.search(head.first().context("no request")?)?,
        };
        let length = body.len();
        let head = format!("HTTP/1.1 200 OK\r\nContent-Length: {length}\r\nConnection: close");
        Ok(write!(stream, "{head}\r\n\r\n{body}")?)
    }

    fn store(&mut self, transaction: Transaction) -> Result<String> {
        let location = |index: usize| format!("{}/{index}", transaction.entry[index].request.url);
        let mut answers = Vec::new();
        for (index, entry) in transaction.entry.iter().enumerate() {
            ensure!(entry.request.method == "POST", "only POST is supported");
            let mut resource = entry.resource.get().to_owned();
            for (index, target) in transaction.entry.iter().enumerate() {
                resource = resource.replace(&target.full_url, &location(index));
            }
            if entry.request.url == "Observation" {
                self.observations.push(resource);
            }
            let versioned = format!("{}/_history/1", location(index));
            answers.push(json!({"response": {"status": "201 Created", "location": versioned}}));
        }
        let response =
            json!({"resourceType": "Bundle", "type": "transaction-response", "entry": answers});
        Ok(response.to_string())
    }

    /// The Observations stay in the order in which they were stored.
    fn search(&self, request: &str) -> Result<String> {
        let query = request.split([' ', '?']).nth(2).context("no query")?;
        let parameter = |name: &str| {
            let mut pairs = query.split('&').filter_map(|pair| pair.split_once('='));
            pairs.find(|pair| pair.0 == name).map(|pair| pair.1)
        };
        let subject = parameter("subject").context("no subject")?;
        let count: usize = parameter("_count").context("no count")?.parse()?;
        let offset: usize = parameter("_offset").unwrap_or("0").parse()?;

        let wanted = format!(
            r#""subject":{{"reference":"{}"}}"#,
            subject.replace("%2F", "/")
        );
        let found = self
            .observations
            .iter()
            .filter(|text| text.contains(&wanted));
        let mut links =
            vec![json!({"relation": "self", "url": format!("{}/Observation?{query}", self.url)})];
        if found.clone().count() > offset + count {
            let query = format!(
                "subject={subject}&_count={count}&_offset={}",
                offset + count
            );
            links.push(
                json!({"relation": "next", "url": format!("{}/Observation?{query}", self.url)}),
            );
        }
        let entries = found.skip(offset).take(count);
        let entries = Vec::from_iter(entries.map(|text| format!(r#"{{"resource":{text}}}"#)));
        Ok(format!(
            r#"{{"resourceType":"Bundle","type":"searchset","link":{},"entry":[{}]}}"#,
            json!(links),
            entries.join(",")
        ))
    }
}
