//! Every guide of the corpus, as a user gets it: by its name, with its dependencies, from a registry.

pub mod corpus;
mod examples;
mod registry;
pub mod snapshots;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Result, anyhow};
use corpus::Guide;
use test_support::{file_name, files, root, scratch};

use crate::{Case, Part, parallel, workspace};

pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    let guides: Vec<_> = generated(corpus)?
        .iter()
        .filter(|(guide, _)| part.takes(&guide.name))
        .collect();
    let names: Vec<String> = guides.iter().map(|(guide, _)| guide.name.clone()).collect();
    workspace::build(&names)?;
    let mut cases = Vec::new();
    for (guide, warnings) in guides {
        let typed = sources_of_types(guide)?;
        for (profile, _) in guide.profiles() {
            let url = profile.text("url");
            let mut causes = warnings.split("warning: ");
            let cause = causes.find(|warning| warning.contains(&format!("{url} is left out")));
            // A primitive's profile is checked where it is used, and gets no type.
            let has_type = typed.contains(url) || profile.text("kind") == "primitive-type";
            cases.push(Case {
                name: format!(
                    "{} generates the {} {}",
                    guide.label(),
                    profile.text("kind"),
                    tail(url)
                ),
                failure: (!has_type).then(|| cause.unwrap_or("it has no type").to_owned()),
            });
        }
        let of_examples = examples::run(guide, &typed)?;
        println!(
            "  {}: {} types, {} examples",
            guide.label(),
            typed.len(),
            of_examples.len()
        );
        cases.extend(of_examples);
    }
    Ok(cases)
}

/// Each guide with the warnings of its generation, which runs once.
pub fn generated(corpus: &Path) -> Result<&'static [(Guide, String)]> {
    static DONE: OnceLock<Result<Vec<(Guide, String)>, String>> = OnceLock::new();
    let all = || -> Result<Vec<(Guide, String)>> {
        workspace::releases()?;
        let guides = corpus::guides(corpus)?;
        let program = program()?;
        let registry = registry::serve(&guides)?;
        scratch::fresh("published")?;
        // They share a cold cache, and fill it side by side.
        let warnings = parallel(&guides, |guide| generate(guide, &program, &registry));
        guides
            .into_iter()
            .zip(warnings)
            .map(|(guide, warnings)| Ok((guide, warnings?)))
            .collect()
    };
    let done = DONE.get_or_init(|| all().map_err(|error| format!("{error:#}")));
    done.as_deref().map_err(|error| anyhow!("{error}"))
}

fn program() -> Result<PathBuf> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args([
        "build",
        "--quiet",
        "--profile",
        "suites",
        "-p",
        "conformance",
        "-p",
        "fhirgen",
    ]);
    scratch::run(cargo.current_dir(root()))?;
    Ok(std::env::current_exe()?.with_file_name("fhirgen"))
}

fn home() -> Result<PathBuf> {
    scratch::folder("published/home")
}

fn project(guide: &Guide) -> Result<PathBuf> {
    scratch::folder(&format!("published/{}", guide.label()))
}

fn generate(guide: &Guide, program: &Path, registry: &str) -> Result<String> {
    let crates = workspace::folder()?.join("crates");
    let mut manifest = format!(
        "[[crate]]\nout = {:?}\nname = {:?}\ninputs = [{:?}]\ncli = true\n",
        crates.join(&guide.name),
        guide.name,
        guide.argument()
    );
    // Sharing the base types saves most of the build. A crate with no profiles is its own base.
    manifest += &match guide.profiles().next() {
        Some(_) => format!("base.path = {:?}\n", crates.join("r4")),
        None => format!("runtime.path = {:?}\n", root().join("runtime")),
    };
    fs::write(project(guide)?.join("fhirgen.toml"), manifest)?;
    let run = |arguments: &[&str]| {
        let mut command = Command::new(program);
        command
            .arg("generate")
            .args(arguments)
            .current_dir(project(guide)?);
        scratch::run(
            command
                .env_clear()
                .env("HOME", home()?)
                .env("FHIRGEN_REGISTRY", registry),
        )
    };
    let warnings = String::from_utf8(run(&[])?.stderr)?;
    // The lock file alone gives the same crate again.
    run(&["--check", "--locked", "--offline"])?;
    workspace::name_tool(&guide.name)?;
    fs::write(project(guide)?.join("warnings.txt"), &warnings)?;
    Ok(warnings)
}

/// The URL in the header of each profile's file.
fn sources_of_types(guide: &Guide) -> Result<BTreeSet<String>> {
    let mut urls = BTreeSet::new();
    for file in files(
        &workspace::folder()?
            .join("crates")
            .join(&guide.name)
            .join("src"),
    )? {
        let text = fs::read_to_string(&file)?;
        if file_name(&file).ends_with(".rs") && text.contains("rt::profile!") {
            let source = text.lines().find_map(|line| line.split_once("Source: "));
            urls.extend(
                source
                    .and_then(|(_, source)| source.split(' ').next())
                    .map(str::to_owned),
            );
        }
    }
    Ok(urls)
}

pub fn tail(url: &str) -> &str {
    url.rsplit('/').next().unwrap_or(url)
}
