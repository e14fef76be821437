//! Which registries are asked, and what each is told. All of them are on loopback.

use std::sync::Arc;

use serde_json::json;

use crate::registry::{Answers, Registry, answer, archive, listing, offer, package, parent};
use crate::{Project, Run, active};

fn refusing(count: usize) -> Answers {
    vec![("/my.parent", answer("403 Forbidden", b"")); count]
}

#[test]
fn a_registry_that_refuses_one_package_is_asked_for_the_next() {
    let project = Project::new("refusal");
    project.cache(
        "my.child#1.0.0",
        json!({"my.parent": "1.0.0", "my.second": "1.0.0"}),
        &[active("A")],
    );
    let second = package("my.second", "1.0.0", json!({}), active("Second"));
    let first = Registry::new([refusing(1), offer("my.second", "1.0.0", &second)].concat());
    let other = Registry::new(offer("my.parent", "1.0.0", &parent("1.0.0")));
    let said = project
        .run(&format!(
            "generate my.child#1.0.0 --registry {} --registry {}",
            first.url, other.url
        ))
        .is(0, &[]);
    assert!(!said.contains("warning"), "{said}");
    assert_eq!([first.heads().len(), other.heads().len()], [3, 2]);
}

#[test]
fn a_package_is_found_by_tag_by_lower_case_and_under_its_release() {
    let tagged = json!({"dist-tags": {"latest": "1.0.0"}, "versions": {"1.0.0": {}, "2.0.0": {}}});
    let by_tag = vec![
        (
            "/my.parent",
            answer("200 OK", tagged.to_string().as_bytes()),
        ),
        ("/my.parent/1.0.0", answer("200 OK", &parent("1.0.0"))),
    ];
    for (input, answers) in [
        ("my.parent#latest", by_tag),
        (
            "My.Parent#1.0.0",
            offer("my.parent", "1.0.0", &parent("1.0.0")),
        ),
        (
            "my.parent.r4#1.0.0",
            offer("my.parent.r4", "1.0.0", &parent("1.0.0")),
        ),
    ] {
        let project = Project::new("found");
        project.cache("my.parent#0.9.0", json!({}), &[active("Stale")]);
        project
            .run(&format!(
                "generate {input} --registry {}",
                Registry::new(answers).url
            ))
            .is(0, &[]);
        assert!(
            project
                .read("generated/src/parent.rs")
                .contains("Parent 1.0.0")
        );
        project
            .run(&format!("generate {input} --offline --check"))
            .is(0, &[]);
    }
}

#[test]
fn a_page_in_place_of_an_archive_is_a_refusal() {
    let project = Project::new("portal");
    let portal = Registry::new(offer("my.parent", "1.0.0", b"<html>Sign in</html>"));
    let other = Registry::new(offer("my.parent", "1.0.0", &parent("1.0.0")));
    project
        .run(&format!(
            "generate my.parent#1.0.0 --registry {} --registry {}",
            portal.url, other.url
        ))
        .is(0, &[]);
    assert_eq!([portal.heads().len(), other.heads().len()], [2, 2]);
}

#[test]
fn a_latest_version_that_no_registry_confirms_is_warned_of() {
    let project = Project::new("stale");
    project.cache("my.parent#0.9.0", json!({}), &[active("Stale")]);
    let registry = Registry::new(refusing(1));
    project
        .run(&format!(
            "generate my.parent#latest --registry {}",
            registry.url
        ))
        .is(0, &["may be out of date", "403"]);
}

#[test]
fn the_current_build_is_the_latest_of_a_main_branch() {
    let project = Project::new("current");
    project.cache("my.parent#current", json!({}), &[active("Stale")]);
    let build = |owner: &str, branch: &str, date: &str| json!({"package-id": "my.parent", "repo": format!("{owner}/guide/branches/{branch}/qa.json"), "date": date});
    let builds = json!([
        build("fork", "main", "Mon, 30 Dec, 2024 09:00:00 +0000"),
        build("owner", "master", "Tue, 04 Feb, 2025 08:00:00 +0000"),
        build("owner", "draft", "Wed, 05 Mar, 2025 07:00:00 +0000"),
    ]);
    let server = Registry::new(vec![
        (
            "/ig/qas.json",
            answer("200 OK", builds.to_string().as_bytes()),
        ),
        (
            "/ig/owner/guide/branches/master/package.tgz",
            answer("200 OK", &parent("2.0.0-cibuild")),
        ),
    ]);
    project
        .run(&format!(
            "generate my.parent#current --registry {}/ig/qas.json",
            server.url
        ))
        .is(0, &[]);
    assert!(
        project
            .read("generated/src/parent.rs")
            .contains("2.0.0-cibuild")
    );
}

#[test]
fn credentials_go_to_their_registry_and_nowhere_else() {
    for (user, token, expected) in [
        ("", "s3cret", "bearer s3cret"),
        ("me:s3cret@", "", "basic bwu6cznjcmv0"),
        ("me:s3cret%40@", "", "basic bwu6cznjcmv0qa=="),
    ] {
        let project = Project::new("credentials");
        let storage = Registry::new(vec![("/a.tgz", answer("200 OK", &parent("1.0.0")))]);
        let moved = answer(
            &format!("302 Found\r\nLocation: {}/a.tgz", storage.url),
            b"",
        );
        let answers = [
            refusing(1),
            vec![
                ("/my.parent", listing(json!({"1.0.0": {}}))),
                ("/my.parent/1.0.0", moved),
            ],
        ];
        let private = Registry::new(answers.concat());
        let url = private.url.replace("//", &format!("//{user}"));
        let run = |more: &str| {
            let mut command =
                project.command(&format!("generate my.parent#1.0.0 --registry {url} {more}"));
            Run::of(command.env("FHIRGEN_REGISTRY_TOKEN", token))
        };
        let said = [
            run("--out a").is(2, &["403"]),
            run("--out a").is(0, &[]),
            run("--check").is(1, &["--registry"]),
            project.read("fhirgen.lock"),
        ];
        assert!(!said.concat().contains("s3cret"), "{said:?}");
        assert!(
            private.heads().iter().all(|head| head.contains(expected)),
            "{:?}",
            private.heads()
        );
        assert!(matches!(&storage.heads()[..], [head] if !head.contains("authorization")));
    }
}

#[test]
fn a_certificate_authority_of_the_users_is_trusted_once_it_is_named() {
    let project = Project::new("authority");
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    project.write("authority.pem", own.cert.pem());
    let key = own.signing_key.serialize_der().try_into().unwrap();
    let tls = rustls::ServerConfig::builder_with_provider(Arc::new(
        rustls::crypto::aws_lc_rs::default_provider(),
    ))
    .with_safe_default_protocol_versions()
    .unwrap()
    .with_no_client_auth()
    .with_single_cert(vec![own.cert.der().clone()], key);
    let registry = Registry::start(
        offer("my.parent", "1.0.0", &parent("1.0.0")),
        Some(Arc::new(tls.unwrap())),
    );
    let arguments = format!("generate my.parent#1.0.0 --registry {}", registry.url);
    project.run(&arguments).is(2, &["SSL_CERT_FILE"]);
    Run::of(
        project
            .command(&arguments)
            .env("SSL_CERT_FILE", "authority.pem"),
    )
    .is(0, &[]);
}

/// The default registries are reached through a proxy that refuses them, and `npm` is a script.
#[cfg(unix)]
#[test]
fn npm_is_the_last_resort_and_is_not_trusted() {
    use std::os::unix::fs::PermissionsExt;

    let project = Project::new("npm");
    project.write(
        "bin/npm",
        "#!/bin/sh\necho \"$@\" > \"$HOME/../asked\"\n/bin/cp \"$HOME/../served.tgz\" .\n",
    );
    std::fs::set_permissions(project.0.join("bin/npm"), PermissionsExt::from_mode(0o755)).unwrap();
    let proxy = Registry::new(Vec::new());
    let run = |arguments: &str, served: &[u8]| {
        std::fs::write(project.0.join("served.tgz"), served).unwrap();
        let _ = std::fs::remove_dir_all(project.0.join("home"));
        project.write("home/.keep", "");
        let mut command = project.command(arguments);
        command
            .env_remove("FHIRGEN_REGISTRY")
            .env("PATH", project.0.join("bin"));
        Run::of(command.env("ALL_PROXY", &proxy.url))
    };
    let generate = "generate my.parent#1.0.0";
    let plain = archive(&[(
        "package/package.json",
        json!({"name": "my.parent", "version": "1.0.0"}).to_string(),
    )]);
    for impostor in [
        plain,
        parent("2.0.0"),
        package("other", "1.0.0", json!({}), active("A")),
    ] {
        run(generate, &impostor).is(2, &["no FHIR package of that name and version"]);
    }
    let heads = proxy.heads();
    assert!(
        heads[0].starts_with("connect packages.fhir.org:443")
            && heads[1].starts_with("connect packages2.fhir.org:443"),
        "{heads:?}"
    );
    assert!(project.read("asked").contains("--ignore-scripts"));

    run(generate, &parent("1.0.0")).is(0, &["came from npm"]);
    assert!(
        !run(generate, &parent("1.0.0"))
            .is(0, &[])
            .contains("warning")
    );
    std::fs::remove_file(project.0.join("fhirgen.lock")).unwrap();
    assert!(
        !run(&format!("{generate} --registry npm"), &parent("1.0.0"))
            .is(0, &[])
            .contains("warning")
    );

    std::fs::remove_file(project.0.join("asked")).unwrap();
    run("init my.parent#1.0.0", b"").is(0, &[]);
    run("generate", &parent("1.0.0")).is(2, &["packages2.fhir.org"]);
    assert!(!project.0.join("asked").exists());
}
