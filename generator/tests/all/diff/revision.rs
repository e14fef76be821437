//! A git revision as the old side.

use std::process::Command;

use serde_json::json;
use test_support::scratch;

use crate::{Project, Run, active, profile};

pub fn git(project: &Project, arguments: &str) -> String {
    let mut git = Command::new("git");
    git.args([
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]);
    let output = scratch::run(git.args(arguments.split(' ')).current_dir(&project.0)).unwrap();
    String::from_utf8(output.stdout).unwrap()
}

fn with_path(project: &Project, arguments: &str) -> Run {
    Run::of(
        project
            .command(arguments)
            .env("PATH", std::env::var_os("PATH").unwrap()),
    )
}

#[test]
fn the_old_side_may_be_a_git_revision() {
    let project = Project::new("diff-git");
    project.write(
        "profiles/a.json",
        profile("A", "Patient", json!([{"id": "Patient"}])),
    );
    project.write(
        "crates/fhirgen.toml",
        "[[crate]]\nout = 'out'\ninputs = ['../profiles']",
    );
    git(&project, "init --quiet");
    git(&project, "add .");
    git(&project, "commit --quiet -m first");
    project.write("profiles/a.json", active("A"));
    project.write("later/b.json", active("B"));
    git(&project, "add later");
    project.write("untracked/b.json", active("B"));
    let status = git(&project, "status --porcelain");
    for new in ["profiles", "profiles/a.json", "crates/fhirgen.toml"] {
        with_path(&project, &format!("diff HEAD {new}"))
            .is(0, &["Patient.active: cardinality 0..1 → 1..1"]);
    }
    with_path(&project, "diff HEAD:profiles later").is(0, &["the profile is removed"]);
    with_path(&project, "diff HEAD later").is(0, &["the profile is new"]);
    with_path(&project, "diff HEAD untracked").is(2, &["git does not track it"]);
    with_path(&project, "diff HEDA profiles")
        .is(2, &["HEDA: it is no file, folder or git revision"]);
    assert_eq!(git(&project, "status --porcelain"), status);
    git(&project, "mv profiles moved");
    git(&project, "commit --quiet --all -m second");
    git(&project, "mv moved elsewhere");
    with_path(&project, "diff HEAD elsewhere").is(2, &["moved/a.json was moved", "HEAD:PATH"]);
}
