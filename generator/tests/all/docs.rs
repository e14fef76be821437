//! What the docs quote is what the programs print.

use std::path::Path;
use std::process::Command;

use test_support::{files, root};

use crate::diff::revision::git;
use crate::{Project, Run};

/// The content of each block of this language.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    let opening = format!("\n```{language}\n");
    let starts = text.split(&opening).skip(1);
    starts
        .map(|rest| rest.split("```\n").next().unwrap().to_owned())
        .collect()
}

fn with_examples(name: &str) -> Project {
    let project = Project::new(name);
    let examples = root().join("tests/review");
    for file in files(&examples).unwrap() {
        let name = file.strip_prefix(&examples).unwrap().to_str().unwrap();
        project.write(name, std::fs::read_to_string(&file).unwrap());
    }
    project
}

fn shell(project: &Project, script: &str) -> Run {
    let programs = Path::new(env!("CARGO_BIN_EXE_fhirgen")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", &format!("exec 2>&1\n{script}")])
        .current_dir(&project.0)
        .env_clear();
    shell.env(
        "PATH",
        format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()),
    );
    shell
        .env("HOME", project.0.join("home"))
        .env("FHIRGEN_REGISTRY", "none");
    Run::of(shell.env("GITHUB_STEP_SUMMARY", "summary.md"))
}

#[test]
fn each_console_block_has_the_output_of_its_commands() {
    let mut count = 0;
    for page in files(&root().join("docs"))
        .unwrap()
        .into_iter()
        .chain([root().join("README.md")])
    {
        for block in blocks(page.to_str().unwrap(), "console") {
            let project = with_examples("docs-console");
            let commands = block.lines().filter_map(|line| line.strip_prefix("$ "));
            let session =
                commands.map(|command| format!("$ {command}\n{}", shell(&project, command).1));
            assert_eq!(String::from_iter(session), block, "in {}", page.display());
            count += 1;
        }
    }
    assert!(count > 0);
}

#[test]
fn the_github_job_reports_the_change_and_finds_stale_output() {
    let workflow = blocks("docs/using.md", "yaml").concat();
    let scripts = workflow.split("run: |\n").skip(1).map(|rest| {
        let lines = rest
            .lines()
            .take_while(|line| line.starts_with("          "));
        Vec::from_iter(lines).join("\n")
    });
    let [report, check] = Vec::from_iter(scripts).try_into().unwrap();
    let project = with_examples("docs-github");
    shell(
        &project,
        "fhirgen init && cp old/* profiles && fhirgen generate",
    )
    .is(0, &[]);
    git(&project, "init --quiet");
    git(&project, "add .");
    git(&project, "commit --quiet -m old");
    shell(&project, "cp new/* profiles").is(0, &[]);
    git(&project, "commit --quiet -am new");

    shell(&project, &report).is(0, &[]);
    assert!(
        project
            .read("summary.md")
            .contains("| `Patient.birthDate` |")
    );
    shell(&project, &check).is(1, &["stale: generated/src/ward_patient.rs"]);
    shell(&project, &format!("fhirgen generate\n{check}")).is(0, &["up to date"]);
}

#[test]
fn a_pull_request_folds_all_but_what_the_profiles_say() {
    let project = with_examples("docs-attributes");
    project.run("generate new").is(0, &[]);
    project.write(".gitattributes", "generated/** linguist-generated");
    git(&project, "init --quiet");
    for (file, state) in [
        ("runtime/mod.rs", "set"),
        ("base/patient.rs", "set"),
        ("ward_patient.rs", "unset"),
        ("codes.rs", "unset"),
    ] {
        let said = git(
            &project,
            &format!("check-attr linguist-generated generated/src/{file}"),
        );
        assert!(said.ends_with(&format!(": {state}\n")), "{said}");
    }
    project.write("generated/.gitattributes", "* text");
    project.run("generate new --check").is(0, &["up to date"]);
    project.run("generate old").is(0, &[]);
    assert_eq!(project.read("generated/.gitattributes"), "* text");
}
