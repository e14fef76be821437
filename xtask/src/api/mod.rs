//! The compatibility guard: all that a release made public is still there, with the same type.
//!
//! The baseline is the release's own commit, built anew, so there is no file to update.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use test_support::api::rustdoc::{self, Crate};
use test_support::api::surface;
use test_support::releases::{self, RELEASES};
use test_support::{GUIDES, root, scratch};

/// The folder of each published package. Package names follow from them.
const PACKAGES: [(&str, &str); 8] = [
    ("fhirgen-runtime", "runtime"),
    ("fhirgen", "generator"),
    ("fhirgen-r4", "generated/r4"),
    ("fhirgen-stu3", "generated/stu3"),
    ("fhirgen-ehrsrle", "generated/ehrsrle"),
    ("fhirgen-nhs-gms", "generated/nhs-gms"),
    ("fhirgen-vital-signs", "generated/vital-signs"),
    ("fhirgen-zorgviewer", "generated/zorgviewer"),
];

pub fn api(corpus: Option<&Path>) -> Result<()> {
    let current = Checkout::new("current", root())?.packages(corpus)?;
    let mut broken = 0;
    for commit in RELEASES {
        let released = Checkout::new(commit, releases::source(commit)?)?.packages(corpus)?;
        let runtime_names = surface::public_names(&Crate::read(&released[0].documentation)?);
        for (old, new) in released.iter().zip(&current) {
            let (count, losses) = compare(old, new, &runtime_names)?;
            for loss in &losses {
                println!("  gone or changed: {loss}");
            }
            let kept = count - losses.len();
            println!("{} of {commit}: {kept} of {count} facts hold", old.name);
            broken += losses.len();
        }
    }
    if corpus.is_none() {
        println!("the crates of the guides were not compared: no corpus was given");
    }
    ensure!(broken == 0, "programs that use a release would break");
    Ok(())
}

/// How many facts the old package made public, and those of them that the new one lacks.
fn compare(
    old: &Package,
    new: &Package,
    runtime_names: &BTreeSet<String>,
) -> Result<(usize, Vec<String>)> {
    let (mut promised, mut kept) = surface::facts(
        &Crate::read(&old.documentation)?,
        &Crate::read(&new.documentation)?,
        runtime_names,
    );
    ensure!(!promised.is_empty(), "{} has no public item", old.name);
    promised.extend(features(&old.folder)?);
    kept.extend(features(&new.folder)?);
    Ok((
        promised.len(),
        promised.difference(&kept).cloned().collect(),
    ))
}

fn features(folder: &Path) -> Result<Vec<String>> {
    let manifest: toml::Table = fs::read_to_string(folder.join("Cargo.toml"))?.parse()?;
    let features = manifest.get("features").and_then(toml::Value::as_table);
    let names = features.into_iter().flat_map(toml::Table::keys);
    Ok(names
        .filter(|name| !name.starts_with("__"))
        .map(|name| format!("the feature {name}"))
        .collect())
}

struct Package {
    name: String,
    folder: PathBuf,
    /// The file with rustdoc's JSON.
    documentation: PathBuf,
}

/// One version of this repository. Each has a build folder of its own, because Cargo does not
/// tell two checkouts of one workspace apart.
struct Checkout {
    source: PathBuf,
    work: PathBuf,
}

impl Checkout {
    fn new(name: &str, source: PathBuf) -> Result<Self> {
        let work = scratch::folder(&format!("api/{name}"))?;
        Ok(Self { source, work })
    }

    /// Documents the checkout's own packages, and what its generator makes of each guide.
    fn packages(&self, corpus: Option<&Path>) -> Result<Vec<Package>> {
        let mut packages = Vec::new();
        let mut document = self.document(&self.source)?;
        for (name, folder) in PACKAGES {
            document.args(["--package", name]);
            packages.push(self.package(name, self.source.join(folder)));
        }
        scratch::run(&mut document)?;
        if let Some(corpus) = corpus {
            for (name, input) in GUIDES {
                let input = corpus.canonicalize()?.join("guides").join(input);
                packages.push(self.guide(name, &input)?);
            }
        }
        Ok(packages)
    }

    fn guide(&self, name: &str, input: &Path) -> Result<Package> {
        let folder = self.work.join(name);
        let mut generate = self.cargo(&self.source, "run")?;
        generate.args(["--package", "fhirgen", "--no-default-features"]);
        generate.args(["--features", "cli", "--", "generate"]);
        generate.args(["--fhir", "r4", "--offline", "--cli", "--name", name]);
        scratch::run(generate.arg(input).arg("--out").arg(&folder))?;
        scratch::run(&mut self.document(&folder)?)?;
        Ok(self.package(name, folder))
    }

    fn package(&self, name: &str, folder: PathBuf) -> Package {
        let file = format!("target/doc/{}.json", name.replace('-', "_"));
        Package {
            name: name.to_owned(),
            folder,
            documentation: self.work.join(file),
        }
    }

    fn document(&self, workspace: &Path) -> Result<Command> {
        let mut cargo = self.cargo(workspace, "doc")?;
        cargo.args(["--lib", "--no-deps", "--all-features"]);
        cargo.env("RUSTDOCFLAGS", rustdoc::FLAGS.join(" "));
        Ok(cargo)
    }

    fn cargo(&self, workspace: &Path, command: &str) -> Result<Command> {
        let mut cargo = scratch::plain_cargo(workspace)?;
        cargo.args([command, "--quiet"]);
        cargo.env("CARGO_TARGET_DIR", self.work.join("target"));
        cargo.envs([rustdoc::UNSTABLE]);
        Ok(cargo)
    }
}
