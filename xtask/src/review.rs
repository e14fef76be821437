//! What changed in this repository's definitions.

use std::collections::BTreeMap;
use std::process::Command;

use anyhow::Result;
use fhirgen::{Generator, Manifest, internal};
use test_support::{root, scratch};

pub fn review(commit: &str) -> Result<()> {
    let mut git = Command::new("git");
    let archive = scratch::run(
        git.args([
            "archive",
            "--format=tar.gz",
            "--end-of-options",
            commit,
            "definitions",
        ])
        .current_dir(root()),
    )?
    .stdout;
    let old = scratch::fresh("review")?;
    for (path, bytes) in internal::unpack(&archive, |_| true)? {
        scratch::write(&old.join(path), &String::from_utf8(bytes)?)?;
    }
    let mut crates: BTreeMap<String, [Option<Generator>; 2]> = BTreeMap::new();
    for (side, folder) in [old, root()].iter().enumerate() {
        for (name, generator) in internal::guides_of(
            Manifest::read(folder.join("definitions/fhirgen.toml"))?.locked(true),
        ) {
            crates.entry(name).or_default()[side] = Some(generator);
        }
    }
    print!(
        "{}",
        internal::diff(&Vec::from_iter(crates.into_values()), true)?.0
    );
    Ok(())
}
