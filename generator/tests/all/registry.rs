//! Packages, and a registry on loopback to serve them.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::{Project, active, with};

pub type Answers = Vec<(&'static str, Vec<u8>)>;

pub fn archive(files: &[(&str, String)]) -> Vec<u8> {
    let mut tar = tar::Builder::new(flate2::write::GzEncoder::new(
        Vec::new(),
        flate2::Compression::fast(),
    ));
    for (name, text) in files {
        // Written into the header directly, since the builder refuses a path that leaves its folder.
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(text.len() as u64);
        header.set_cksum();
        tar.append(&header, text.as_bytes()).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

pub fn package(name: &str, version: &str, dependencies: Value, definition: Value) -> Vec<u8> {
    let manifest = json!({"name": name, "version": version, "fhirVersions": ["4.0.1"], "dependencies": dependencies});
    archive(&[
        ("package/package.json", manifest.to_string()),
        ("package/a.json", definition.to_string()),
    ])
}

pub fn parent(version: &str) -> Vec<u8> {
    package(
        "my.parent",
        version,
        json!({"hl7.fhir.r4.core": "4.0.1"}),
        with(active("Parent"), "version", version),
    )
}

pub fn answer(status: &str, body: &[u8]) -> Vec<u8> {
    [
        format!(
            "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
            body.len()
        )
        .as_bytes(),
        body,
    ]
    .concat()
}

pub fn listing(versions: Value) -> Vec<u8> {
    answer(
        "200 OK",
        json!({"versions": versions}).to_string().as_bytes(),
    )
}

/// The answers that give one version of a package.
pub fn offer(name: &str, version: &str, archive: &[u8]) -> Answers {
    vec![
        (format!("/{name}").leak(), listing(json!({version: {}}))),
        (
            format!("/{name}/{version}").leak(),
            answer("200 OK", archive),
        ),
    ]
}

/// Gives each answer once, for its path, and 404 otherwise.
pub struct Registry {
    pub url: String,
    pub left: Arc<Mutex<Answers>>,
    /// The head of each request, in lower case.
    heads: Arc<Mutex<Vec<String>>>,
}

impl Registry {
    pub fn new(answers: Answers) -> Self {
        Self::start(answers, None)
    }

    pub fn start(answers: Answers, tls: Option<Arc<rustls::ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let registry = Self {
            url: format!("{scheme}://{}", listener.local_addr().unwrap()),
            left: Arc::new(Mutex::new(answers)),
            heads: Arc::default(),
        };
        let left = registry.left.clone();
        let heads = registry.heads.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                match &tls {
                    Some(tls) => {
                        let connection = rustls::ServerConnection::new(tls.clone()).unwrap();
                        respond(rustls::StreamOwned::new(connection, stream), &left, &heads);
                    }
                    None => respond(stream, &left, &heads),
                }
            }
        });
        registry
    }

    pub fn heads(&self) -> Vec<String> {
        self.heads.lock().unwrap().clone()
    }
}

fn respond(mut stream: impl Read + Write, left: &Mutex<Answers>, heads: &Mutex<Vec<String>>) {
    let head: Vec<String> = BufReader::new(&mut stream)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else {
        return;
    };
    heads.lock().unwrap().push(head.join("\n").to_lowercase());
    let mut answers = left.lock().unwrap();
    let bytes = match answers.iter().position(|(known, _)| *known == path) {
        Some(index) => answers.remove(index).1,
        None => answer("404 Not Found", b""),
    };
    let _ = stream.write_all(&bytes).and_then(|()| stream.flush());
}

impl Project {
    /// Puts a package in the cache, as another tool would have.
    pub fn cache(&self, id: &str, dependencies: Value, definitions: &[Value]) {
        let (name, version) = id.split_once('#').unwrap();
        let folder = format!("home/.fhir/packages/{id}/package");
        let description = json!({"name": name, "version": version, "fhirVersions": ["4.0.1"], "dependencies": dependencies});
        self.write(&format!("{folder}/package.json"), description);
        for (number, definition) in definitions.iter().enumerate() {
            self.write(&format!("{folder}/{number}.json"), definition);
        }
    }
}
