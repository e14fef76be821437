//! The package cache and the lock file.

use std::io::Write;

use serde_json::{Value, json};

use crate::registry::{Registry, answer, archive, listing, offer, package, parent};
use crate::{Project, Run, active, with};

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
    let Registry { url, left, .. } = Registry::new(vec![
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
        .is(2, &["not in the package cache", "network"]);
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
        let Registry { url, .. } = Registry::new(vec![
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
    let Registry {
        url: registry,
        left: unasked,
        ..
    } = Registry::new(vec![("/my.parent", answer("500 No", b""))]);
    let Registry {
        url: proxy, left, ..
    } = Registry::new(Vec::new());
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

fn child_of_parent() -> Value {
    with(
        active("Child"),
        "baseDefinition",
        "http://example.org/Parent",
    )
}

#[test]
fn a_dependency_that_cannot_be_had_is_told_first_with_its_cost() {
    let project = Project::new("lacking");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.0"}),
        &[active("A"), child_of_parent()],
    );
    let said = project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    let first = said.split("\nwarning").next().unwrap();
    assert!(
        first.contains("my.parent#1.0.0, for my.child#1.0.0") && first.contains("get no type: 1"),
        "{said}"
    );
    let said = project
        .run("generate my.child#1.0.0 --offline --deny-broken")
        .is(1, &["\nerror: "]);
    assert!(said.starts_with("warning: some packages"), "{said}");
}

#[test]
fn a_locked_run_does_not_depend_on_what_the_cache_has_gained() {
    let project = Project::new("locked");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.0"}),
        &[active("A"), child_of_parent()],
    );
    project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    project.cache("my.parent#1.0.0", json!({}), &[active("Parent")]);
    project
        .run("generate my.child#1.0.0 --offline --locked")
        .is(0, &["my.parent#1.0.0", "not in fhirgen.lock", "up to date"]);
}

#[test]
fn the_lock_holds_a_packages_dependencies() {
    let project = Project::new("locked-dependencies");
    project.cache("my.parent#1.0.0", json!({}), &[active("Parent")]);
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.0"}),
        &[active("A")],
    );
    project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    for (dependencies, code) in [
        (json!({}), 1),
        (json!({"alias@npm:my.parent": "1.0.0"}), 1),
        (
            json!({"my.parent": "1.0.0", "hl7.fhir.r4.core": "4.0.1"}),
            0,
        ),
    ] {
        project.cache("my.child#1.0.0", dependencies, &[active("A")]);
        let said = project
            .run("generate my.child#1.0.0 --offline --locked")
            .is(code, &[]);
        assert_eq!(
            said.contains("other dependencies than the lock file says"),
            code == 1
        );
    }
}

#[test]
fn a_range_or_a_tag_is_not_taken_for_a_version_that_was_locked_by_its_number() {
    let project = Project::new("chosen");
    let add = |version: &str| {
        project.cache(
            &format!("my.parent#{version}"),
            json!({}),
            &[with(active("Parent"), "version", version)],
        )
    };
    let generate = |wanted: &str, expected: &str| {
        project
            .run(&format!("generate my.parent#{wanted} --offline"))
            .is(0, &[]);
        assert!(
            project
                .read("generated/src/parent.rs")
                .contains(&format!("Parent {expected}"))
        );
    };
    add("1.0.0");
    generate("1.0.0", "1.0.0");
    generate("1.0.x", "1.0.0");
    add("1.0.1");
    generate("latest", "1.0.1");
    generate("1.0.x", "1.0.0");
}

#[test]
fn a_new_range_or_tag_holds_a_locked_version_to_its_checksum() {
    let project = Project::new("range-checksum");
    project.cache("my.parent#1.0.0", json!({}), &[active("Parent")]);
    project.run("generate my.parent#1.0.0 --offline").is(0, &[]);
    let lock = project.read("fhirgen.lock");
    project.cache("my.parent#1.0.0", json!({}), &[active("Changed")]);
    for wanted in ["1.0.x", "latest"] {
        project
            .run(&format!("generate my.parent#{wanted} --offline"))
            .is(1, &["but the lock file says"]);
        assert_eq!(project.read("fhirgen.lock"), lock);
    }
}

#[cfg(unix)]
#[test]
fn a_link_that_leads_nowhere_is_named_and_breaks_nothing() {
    let project = Project::new("dangling");
    project.write("in/a.json", active("A"));
    std::os::unix::fs::symlink("gone.json", project.0.join("in/b.json")).unwrap();
    project
        .run("generate in --deny-broken")
        .is(0, &["b.json", "leads nowhere"]);
}

#[test]
fn a_range_keeps_its_version_when_a_higher_one_is_locked_too() {
    let project = Project::new("range");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.x"}),
        &[child_of_parent()],
    );
    project.cache(
        "my.parent#1.0.1",
        json!({}),
        &[with(active("Parent"), "version", "1.0.1")],
    );
    project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    project.cache(
        "my.parent#1.0.2",
        json!({}),
        &[with(active("Parent"), "version", "1.0.2")],
    );
    project
        .run("generate my.parent#1.0.2 --offline --out other")
        .is(0, &[]);
    project
        .run("generate my.child#1.0.0 --offline --check")
        .is(0, &[]);

    project
        .run("generate my.child#1.0.0 --offline --prune")
        .is(0, &["my.parent#1.0.2 is pruned"]);
    let lock = project.read("fhirgen.lock");
    assert!(
        lock.contains("1.0.1") && lock.contains("my.child") && !lock.contains("1.0.2"),
        "{lock}"
    );
}

#[test]
fn a_build_may_change_under_its_name_unless_it_is_locked() {
    let project = Project::new("builds");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "dev"}),
        &[child_of_parent()],
    );
    let version_of_parent = || {
        project
            .read("generated/src/parent.rs")
            .lines()
            .nth(1)
            .unwrap()
            .to_owned()
    };
    let build = |id: &str, version: &str| {
        project.cache(id, json!({}), &[with(active("Parent"), "version", version)])
    };
    build("my.parent#current", "0.1.0");
    project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    build("my.parent#current", "0.2.0");
    project
        .run("generate my.child#1.0.0 --offline --locked")
        .is(1, &["checksum"]);
    project
        .run("generate my.child#1.0.0 --offline")
        .is(0, &["my.parent#current has changed"]);
    build("my.parent#dev", "0.3.0");
    project
        .run("generate my.child#1.0.0 --offline --locked")
        .is(0, &[]);
    assert!(version_of_parent().ends_with("0.2.0"));
    project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    assert!(version_of_parent().ends_with("0.3.0"));
}

#[test]
fn only_the_files_of_a_dependency_that_are_used_are_read() {
    let project = Project::new("lazy");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.0"}),
        &[child_of_parent()],
    );
    project.cache(
        "my.parent#1.0.0",
        json!({}),
        &[active("Parent"), json!("no resource")],
    );
    let line = |file: &str, name: &str| json!({"filename": file, "resourceType": "StructureDefinition", "url": format!("http://example.org/{name}"), "type": "Patient"});
    // The index lacks the file that is needed, and lists one that is gone.
    let index = json!({"files": [line("1.json", "Broken"), line("9.json", "Gone")]});
    project.write(
        "home/.fhir/packages/my.parent#1.0.0/package/.index.json",
        index,
    );
    let said = project.run("generate my.child#1.0.0 --offline").is(0, &[]);
    assert!(
        !said.contains("warning") && project.0.join("generated/src/parent.rs").exists(),
        "{said}"
    );

    project.write(
        "in/a.json",
        with(active("A"), "baseDefinition", "http://example.org/Broken"),
    );
    project
        .run("generate my.child#1.0.0 in --offline")
        .is(0, &["1.json", "The definition is left out"]);
}

#[test]
fn an_archive_of_sushi_output_is_read_like_its_folder() {
    let project = Project::new("sushi");
    let guide = json!({"resourceType": "ImplementationGuide", "dependsOn": [{"packageId": "my.parent", "version": "1.0.0"}]});
    let files = [
        (
            "fsh-generated/resources/a.json",
            child_of_parent().to_string(),
        ),
        ("fsh-generated/resources/b.json", guide.to_string()),
    ];
    std::fs::write(project.0.join("a.tgz"), archive(&files)).unwrap();
    let registry = Registry::new(offer("my.parent", "1.0.0", &parent("1.0.0")));
    project
        .run(&format!("generate a.tgz --registry {}", registry.url))
        .is(
            0,
            &["downloading my.parent#1.0.0", "unpacking my.parent#1.0.0"],
        );
    assert!(project.0.join("generated/src/parent.rs").exists());
}

#[test]
fn a_package_of_terminology_alone_gives_constants() {
    let project = Project::new("terminology");
    let set = json!({"resourceType": "ValueSet", "url": "http://example.org/Hues", "compose": {"include": [{"system": "urn:a", "concept": [{"code": "teal"}]}]}});
    project.cache("my.terms#1.0.0", json!({}), &[set]);
    project
        .run("generate my.terms#1.0.0 --offline")
        .is(0, &["no profile"]);
    assert!(
        project
            .read("generated/src/codes.rs")
            .contains("pub const TEAL")
    );
}
