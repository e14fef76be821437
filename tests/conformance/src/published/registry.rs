//! A package registry on loopback, which serves archives as they were published.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};

use anyhow::Result;
use serde_json::json;

use super::corpus::{Guide, Input};

/// Runs until the process ends. Gives its URL.
pub fn serve(guides: &[Guide]) -> Result<String> {
    let mut versions: BTreeMap<String, BTreeMap<&str, serde_json::Value>> = BTreeMap::new();
    let mut answers = BTreeMap::new();
    for guide in guides {
        let Input::Package { name, version } = &guide.input else {
            continue;
        };
        // Guides ask for HL7's terminology with their release after its name.
        for name in [name.clone(), format!("{name}.r4")] {
            answers.insert(format!("/{name}/{version}"), std::fs::read(&guide.path)?);
            versions.entry(name).or_default().insert(version, json!({}));
        }
    }
    for (name, versions) in versions {
        answers.insert(
            format!("/{name}"),
            json!({"versions": versions}).to_string().into_bytes(),
        );
    }
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}", listener.local_addr()?);
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            // A client that goes away reports that itself.
            let _ = answer(stream, &answers);
        }
    });
    Ok(url)
}

fn answer(mut stream: TcpStream, answers: &BTreeMap<String, Vec<u8>>) -> std::io::Result<()> {
    let lines = BufReader::new(&stream).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split(' ').nth(1));
    let (status, body) = match path.and_then(|path| answers.get(path)) {
        Some(body) => ("200 OK", &body[..]),
        None => ("404 Not Found", &[][..]),
    };
    write!(
        stream,
        "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    )?;
    stream.write_all(body)
}
