//! What making a random instance of US Core costs, beside checking it.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use test_support::{root, scratch};

pub fn run(corpus: &Path) -> Result<()> {
    let folder = scratch::folder("bench/samples")?;
    let manifest = format!(
        "[[crate]]\nname = 'guide'\nout = 'guide'\ninputs = [{:?}]\nbase.path = {:?}\n",
        corpus.join(crate::US_CORE),
        root().join("generated/r4")
    );
    scratch::write(&folder.join("fhirgen.toml"), &manifest)?;
    let package = "[package]\nname = 'samples'\nedition = '2024'\n[workspace]\n[dependencies]\nguide = { path = 'guide', features = ['sample'] }\n";
    scratch::write(&folder.join("Cargo.toml"), package)?;
    scratch::write(
        &folder.join("src/main.rs"),
        include_str!("../programs/samples.rs"),
    )?;
    let mut generate = Command::new(crate::program("fhirgen")?);
    scratch::run(
        generate
            .args(["generate", "--offline"])
            .current_dir(&folder),
    )?;
    let output = scratch::run(&mut crate::cargo(
        &folder,
        &folder.join("target"),
        &["run", "--release"],
    ))?;

    let mut ratios = Vec::new();
    let mut making = 0.0;
    let mut checking = 0.0;
    for line in str::from_utf8(&output.stdout)?.lines() {
        let mut words = line.rsplitn(3, ' ');
        let mut word = || words.next().context("a line lacks a figure");
        let checked: f64 = word()?.parse()?;
        let made: f64 = word()?.parse()?;
        ratios.push((made / checked, word()?));
        making += made;
        checking += checked;
    }
    ratios.sort_by(|left, right| right.0.total_cmp(&left.0));
    println!(
        "making random instances of {} profiles takes {:.1} times as long as checking them; the dearest:",
        ratios.len(),
        making / checking
    );
    for (ratio, name) in ratios.iter().take(3) {
        println!("  {ratio:>5.1}x  {name}");
    }
    Ok(())
}
