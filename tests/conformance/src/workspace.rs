//! One Cargo workspace for the generated crates of all suites, so that they build side by side and share base types.

use std::fs;
use std::path::PathBuf;
use std::sync::OnceLock;

use anyhow::{Result, anyhow, ensure};
use fhirgen::{Diagnostic, Manifest};
use test_support::{packages, root, scratch};

use crate::parallel;
use test_support::tool::Tool;

/// Each release with the package that has its definitions.
pub const RELEASES: [(&str, &str); 4] = [
    ("stu3", packages::STU3_EXAMPLES),
    ("r4", packages::R4_EXAMPLES),
    ("r4b", packages::R4B_CORE),
    ("r5", packages::R5_CORE),
];

/// Each release with the package that has its examples.
pub const EXAMPLES: [(&str, &str); 4] = [
    RELEASES[0],
    RELEASES[1],
    RELEASES[2],
    ("r5", packages::R5_EXAMPLES),
];

/// Generates and builds the crates of the four releases, once.
pub fn releases() -> Result<()> {
    static DONE: OnceLock<Result<(), String>> = OnceLock::new();
    let one = |&(name, _): &(&str, &str)| {
        let warnings = generate(
            name,
            name,
            &format!(
                "resources = ['all']\nruntime.path = {:?}\n",
                root().join("runtime")
            ),
        )?;
        ensure!(
            warnings.is_empty(),
            "generating {name} warns: {}",
            warnings[0]
        );
        Ok(())
    };
    let all = || {
        parallel(&RELEASES, one)
            .into_iter()
            .collect::<Result<()>>()
            .and_then(|()| build(&[]))
    };
    DONE.get_or_init(|| all().map_err(|error| format!("{error:#}")))
        .clone()
        .map_err(|error| anyhow!(error))
}

/// Generates profiles on the base types of their release, and gives the warnings.
pub fn guide(
    name: &str,
    release: &str,
    key: &str,
    items: &[impl std::fmt::Debug],
) -> Result<Vec<Diagnostic>> {
    generate(
        name,
        release,
        &format!(
            "base = {{ package = {release:?}, path = 'crates/{release}' }}\n{key} = {items:?}\n"
        ),
    )
}

pub fn generate(name: &str, release: &str, keys: &str) -> Result<Vec<Diagnostic>> {
    let manifest = folder()?.join(format!("{name}.toml"));
    fs::write(
        &manifest,
        format!(
            "[[crate]]\nout = 'crates/{name}'\nname = {name:?}\nfhir = {release:?}\ncli = true\n{keys}"
        ),
    )?;
    let warnings = Manifest::read(manifest)?.offline(true).write()?.warnings;
    name_tool(name)?;
    Ok(warnings)
}

/// Each member's tool needs a name of its own.
pub fn name_tool(name: &str) -> Result<()> {
    let cargo = folder()?.join(format!("crates/{name}/Cargo.toml"));
    let bin = format!("name = 'fhir-{name}'\npath = 'src/bin/fhir.rs'");
    Ok(fs::write(
        &cargo,
        fs::read_to_string(&cargo)?.replace("name = \"fhir\"", &bin),
    )?)
}

pub fn folder() -> Result<PathBuf> {
    let folder = scratch::folder("suites")?;
    scratch::write(
        &folder.join("Cargo.toml"),
        "[workspace]\nresolver = '3'\nmembers = ['crates/*']\n",
    )?;
    Ok(folder)
}

/// The releases are always selected, so that their features stay the same.
fn cargo_build(names: &[String]) -> Result<std::process::Command> {
    let mut cargo = scratch::cargo(&folder()?, &["build", "--quiet", "--keep-going"])?;
    cargo.args(
        names
            .iter()
            .map(String::as_str)
            .chain(RELEASES.map(|release| release.0))
            .flat_map(|name| ["-p", name]),
    );
    Ok(cargo)
}

pub fn build(names: &[String]) -> Result<()> {
    scratch::run(&mut cargo_build(names)?).map(drop)
}

/// Builds a program on a generated crate, and gives what it prints.
pub fn run_example(name: &str, source: &str) -> Result<Vec<u8>> {
    scratch::write(
        &folder()?.join(format!("crates/{name}/examples/{name}.rs")),
        source,
    )?;
    scratch::run(cargo_build(&[name.to_owned()])?.args(["--example", name]))?;
    Ok(scratch::run(&mut std::process::Command::new(
        scratch::target().join(format!("debug/examples/{name}")),
    ))?
    .stdout)
}

pub fn tool(name: &str) -> Tool {
    Tool(scratch::target().join(format!("debug/fhir-{name}")))
}
