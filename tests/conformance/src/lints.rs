//! Every release, its core profiles and extensions, and every guide: nothing for clippy or rustdoc to say.

use std::path::Path;

use anyhow::Result;
use test_support::scratch;

use crate::workspace::{self, RELEASES};
use crate::{Case, Part, guides, parallel};

pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    workspace::releases()?;
    let releases = part.of_four(RELEASES);
    let mut names: Vec<String> = releases
        .iter()
        .flat_map(|&(release, _)| [release.to_owned(), format!("{release}-core")])
        .collect();
    let mut cases = Vec::new();
    for core in parallel(&releases, |&(release, package)| {
        guides::core(&format!("{release}-core"), release, package)
    }) {
        cases.extend(core?);
    }
    for (name, input) in test_support::GUIDES {
        workspace::guide(name, "r4", "inputs", &[corpus.join("guides").join(input)])?;
        names.push(name.to_owned());
    }
    let cargo = |command| -> Result<_> {
        let mut cargo =
            scratch::cargo(&workspace::folder()?, &[command, "--quiet", "--keep-going"])?;
        cargo.args(names.iter().flat_map(|name| ["-p", name]));
        Ok(cargo)
    };
    let clippy = scratch::run(cargo("clippy")?.args(["--", "-D", "warnings"]));
    let rustdoc = scratch::run(
        cargo("doc")?
            .args(["--no-deps", "--lib"])
            .env("RUSTDOCFLAGS", "-D warnings"),
    );
    cases.extend([
        Case::new("clippy", clippy.map(drop)),
        Case::new("rustdoc", rustdoc.map(drop)),
    ]);
    Ok(cases)
}
