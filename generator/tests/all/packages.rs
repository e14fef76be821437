//! Packages, against a registry that each test starts on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::{Project, Run, active, with};

type Answers = Vec<(&'static str, Vec<u8>)>;

fn archive(files: &[(&str, String)]) -> Vec<u8> {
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

fn package(name: &str, version: &str, dependencies: Value, definition: Value) -> Vec<u8> {
    let manifest = json!({"name": name, "version": version, "fhirVersions": ["4.0.1"], "dependencies": dependencies});
    archive(&[
        ("package/package.json", manifest.to_string()),
        ("package/a.json", definition.to_string()),
    ])
}

fn parent(version: &str) -> Vec<u8> {
    package(
        "my.parent",
        version,
        json!({"hl7.fhir.r4.core": "4.0.1"}),
        with(active("Parent"), "version", version),
    )
}

fn answer(status: &str, body: &[u8]) -> Vec<u8> {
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

fn listing(versions: Value) -> Vec<u8> {
    answer(
        "200 OK",
        json!({"versions": versions}).to_string().as_bytes(),
    )
}

/// Gives each answer once, for its path, and 404 otherwise. Returns the URL and the answers that are left.
fn serve(answers: Answers) -> (String, Arc<Mutex<Answers>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let left = Arc::new(Mutex::new(answers));
    let url = format!("http://{}", listener.local_addr().unwrap());
    let answers = left.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().take(50).flatten() {
            let head: Vec<String> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let mut answers = answers.lock().unwrap();
            let index = answers
                .iter()
                .position(|(path, _)| head[0].split(' ').nth(1) == Some(path));
            let _ = stream.write_all(&index.map_or_else(
                || answer("404 Not Found", b""),
                |index| answers.remove(index).1,
            ));
        }
    });
    (url, left)
}

#[test]
fn a_package_and_its_dependencies_are_fetched_cached_and_locked() {
    let project = Project::new("fetch");
    let child = package(
        "my.child",
        "1.0.0",
        json!({"my.parent": "2.1.x", "my.absent": "1.0.0"}),
        with(
            active("Child"),
            "baseDefinition",
            "http://example.org/Parent",
        ),
    );
    let whole = answer("200 OK", &child);
    let (url, left) = serve(vec![
        ("/my.child", answer("503 Busy", b"")),
        ("/my.child", listing(json!({"1.0.0": {}}))),
        ("/my.child/1.0.0", whole[..whole.len() - 20].to_vec()),
        ("/my.child/1.0.0", whole),
        (
            "/my.parent",
            listing(json!({"2.1.2": {}, "2.1.10": {}, "2.2.0": {}})),
        ),
        (
            "/my.parent/2.1.10",
            answer("302 Found\r\nLocation: /moved", b""),
        ),
        ("/moved", answer("200 OK", &parent("2.1.10"))),
    ]);
    project
        .run("generate my.child#1.0.0 --locked")
        .is(2, &["not in fhirgen.lock"]);
    project
        .run("generate my.child#1.0.0 --offline")
        .is(2, &["not in the package cache"]);
    project
        .run(&format!("generate my.child#1.0.0 --registry {url}"))
        .is(0, &["my.absent#1.0.0"]);
    assert!(left.lock().unwrap().is_empty() && project.0.join("generated/src/parent.rs").exists());
    let lock = project.read("fhirgen.lock");
    assert!(
        ["format = 1", "2.1.10", "sha256", "files"]
            .iter()
            .all(|part| lock.contains(part)),
        "{lock}"
    );

    // Other tools add an index to the cache, which changes nothing; a changed definition does.
    project.write(
        "home/.fhir/packages/my.parent#2.1.10/package/.index.json",
        "{}",
    );
    project
        .run("generate my.child#1.0.0 --offline --locked --check")
        .is(0, &[]);
    project.write(
        "home/.fhir/packages/my.parent#2.1.10/package/a.json",
        active("Parent"),
    );
    project
        .run("generate my.child#1.0.0 --offline")
        .is(1, &["checksum", "my.parent"]);
    std::fs::remove_dir_all(project.0.join("home/.fhir/packages/my.parent#2.1.10")).unwrap();
    project
        .run("generate my.child#1.0.0 --offline")
        .is(2, &["my.parent#2.1.10, which the lock file lists"]);
    assert_eq!(project.read("fhirgen.lock"), lock);
}

#[test]
fn what_cannot_be_trusted_never_enters_the_cache() {
    let project = Project::new("untrusted");
    let plain = json!({"1.0.0": {}});
    let stated = json!({"1.0.0": {"dist": {"shasum": "00"}}});
    for (versions, body, lock, cause) in [
        (&stated, parent("1.0.0"), "", "the registry says 00"),
        (
            &plain,
            parent("1.0.0"),
            "[[package]]\nname = 'my.parent'\nversion = '1.0.0'\nsha256 = '11'",
            "the lock file says 11",
        ),
        (&plain, parent("9.0.0"), "", "that name and version"),
        (
            &plain,
            archive(&[("package/../../../escaped.json", "{}".into())]),
            "",
            "outside its folder",
        ),
        (&plain, b"no archive".to_vec(), "", "cannot be unpacked"),
    ] {
        project.write("fhirgen.lock", format!("format = 1\n{lock}"));
        let (url, _) = serve(vec![
            ("/my.parent", listing(versions.clone())),
            ("/my.parent/1.0.0", answer("200 OK", &body)),
        ]);
        project
            .run(&format!("generate my.parent#1.0.0 --registry {url}"))
            .is(1, &[cause]);
        assert_eq!(
            project.files(".").keys().collect::<Vec<_>>(),
            ["fhirgen.lock"]
        );
    }
}

#[test]
fn an_archive_that_claims_too_much_is_not_unpacked() {
    let project = Project::new("bomb");
    let mut header = tar::Header::new_gnu();
    header.set_path("package/a.json").unwrap();
    header.set_size(3 << 30);
    header.set_cksum();
    let mut packed = flate2::write::GzEncoder::new(
        std::fs::File::create(project.0.join("a.tgz")).unwrap(),
        flate2::Compression::fast(),
    );
    packed
        .write_all(header.as_bytes())
        .and_then(|()| packed.try_finish())
        .unwrap();
    project
        .run("generate a.tgz")
        .is(1, &["a.tgz", "limit of 2 GiB"]);
}

#[test]
fn the_proxy_variables_are_honoured() {
    let ((registry, unasked), (proxy, left)) = (
        serve(vec![("/my.parent", answer("500 No", b""))]),
        serve(Vec::new()),
    );
    left.lock().unwrap().push((
        registry["http://".len()..].to_owned().leak(),
        answer("403 Forbidden", b""),
    ));
    Run::of(
        Project::new("proxy")
            .command(&format!("generate my.parent#1.0.0 --registry {registry}"))
            .env("HTTP_PROXY", proxy),
    )
    .is(2, &["my.parent"]);
    assert_eq!(
        [left.lock().unwrap().len(), unasked.lock().unwrap().len()],
        [0, 1]
    );
}

#[test]
fn a_canonical_with_a_version_gets_that_version() {
    let project = Project::new("versions");
    project.write("with/1.json", with(active("Parent"), "version", "1.0.0"));
    project.write(
        "with/2.json",
        with(
            crate::profile(
                "Parent",
                "Patient",
                json!([{"id": "Patient.gender", "min": 1}]),
            ),
            "version",
            "2.0.0",
        ),
    );
    for (version, count) in [("|1.0.0", 0), ("|1.0.x", 0), ("", 1)] {
        project.write(
            "a.json",
            with(
                active("Child"),
                "baseDefinition",
                format!("http://example.org/Parent{version}"),
            ),
        );
        let snapshot: Value = project
            .run("snapshot a.json --with with")
            .is(0, &[])
            .parse()
            .unwrap();
        assert_eq!(
            snapshot["snapshot"]["element"]
                .as_array()
                .unwrap()
                .iter()
                .find(|element| element["id"] == "Patient.gender")
                .unwrap()["min"],
            count
        );
    }
}

#[test]
fn a_stored_manifest_lock_and_cache_open_unchanged() {
    let project = Project::new("stored");
    let stored = Project(test_support::root().join("generator/tests/stored")).files(".");
    stored
        .iter()
        .for_each(|(path, text)| project.write(path, text));
    project.run("generate --offline").is(0, &[]);
    assert!(
        project
            .read("generated/guide/src/known.rs")
            .contains("pub is_active: Boolean")
    );
    assert!(
        stored
            .iter()
            .all(|(path, text)| project.read(path) == *text)
    );
}
