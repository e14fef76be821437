//! Cold build times, and the time that generation takes.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use test_support::{root, scratch};

use crate::{US_CORE, Usage, cargo, usage};

const SMALL: &str = r#"fn main() {
    let text = std::io::read_to_string(std::io::stdin()).unwrap();
    println!("{}", fhirgen_r4::Resource::from_json(&text).unwrap().to_json());
}"#;

pub fn run(corpus: Option<&Path>, with_peers: bool) -> Result<()> {
    let serde = package(
        "serde",
        "serde = { version = '1', features = ['derive'] }\nserde_json = '1'",
        "fn main() {}",
    )?;
    let baseline = cold(&serde, &["build"])?;
    let one = cold(
        &generated("one", &["--fhir", "r4", "--only", "ehrsrle-auditevent"])?.0,
        &["build"],
    )?;
    println!(
        "one profile, cold debug build: {:.1} s, {:.2} times a crate with only serde ({:.1} s)",
        one.seconds,
        one.seconds / baseline.seconds,
        baseline.seconds
    );

    let guide = corpus.map(|corpus| corpus.join(US_CORE).display().to_string());
    for (name, arguments) in [("r4", vec!["--fhir", "r4", "--resources", "all"])]
        .into_iter()
        .chain(
            guide
                .as_deref()
                .map(|guide| ("us-core", vec![guide, "--offline"])),
        )
    {
        let (folder, generation) = generated(name, &arguments)?;
        let check = cold(&folder, &["check"])?;
        println!(
            "generating {name}: {:.2} s, {:.3} of a cold cargo check of the output ({:.1} s)",
            generation.seconds,
            generation.seconds / check.seconds,
            check.seconds
        );
    }

    let small = package(
        "small",
        &format!("fhirgen-r4.path = {:?}", root().join("generated/r4")),
        SMALL,
    )?;
    let ours = release(&small, &small.join("target"))?;
    println!(
        "all of R4, cold release build: {:.0} s of CPU, {:.0} MB of memory, a program of {:.1} MB",
        ours[0], ours[1], ours[2]
    );
    if with_peers {
        let (folder, target) = crate::speed::peer_folders("fhirbolt")?;
        let theirs = release(&folder, &target)?;
        println!(
            "  as parts of fhirbolt's {theirs:.1?}: {:.2?}",
            [0, 1, 2].map(|index| ours[index] / theirs[index])
        );
    }
    Ok(())
}

fn package(name: &str, dependencies: &str, main: &str) -> Result<std::path::PathBuf> {
    let folder = scratch::fresh(&format!("bench/{name}"))?;
    scratch::write(
        &folder.join("Cargo.toml"),
        &format!(
            "[package]\nname = '{name}'\nedition = '2024'\n[workspace]\n[dependencies]\n{dependencies}"
        ),
    )?;
    scratch::write(&folder.join("src/main.rs"), main).map(|()| folder)
}

fn generated(name: &str, arguments: &[&str]) -> Result<(std::path::PathBuf, Usage)> {
    let folder = scratch::fresh(&format!("bench/{name}"))?;
    let taken = usage(
        Command::new(crate::program("fhirgen")?)
            .args(["generate", "--out", "."])
            .args(arguments)
            .current_dir(&folder),
    )?;
    fs::write(
        folder.join("Cargo.toml"),
        fs::read_to_string(folder.join("Cargo.toml"))? + "[workspace]\n",
    )?;
    Ok((folder, taken))
}

fn cold(folder: &Path, arguments: &[&str]) -> Result<Usage> {
    cold_in(folder, &folder.join("target"), arguments)
}

/// Downloads are not timed.
fn cold_in(folder: &Path, target: &Path, arguments: &[&str]) -> Result<Usage> {
    fs::create_dir_all(target).and_then(|()| fs::remove_dir_all(target))?;
    scratch::run(&mut cargo(folder, target, &["fetch"]))?;
    usage(&cargo(folder, target, arguments))
}

/// CPU seconds, peak megabytes and the program's megabytes.
fn release(folder: &Path, target: &Path) -> Result<[f64; 3]> {
    let taken = cold_in(folder, target, &["build", "--release", "--bin", "small"])?;
    Ok([
        taken.cpu_seconds,
        taken.megabytes,
        target.join("release/small").metadata()?.len() as f64 / 1e6,
    ])
}
