//! fhirgen as another project gets and uses it: installed in both ways, and used in all three.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use test_support::{root, scratch};

use crate::Case;

pub fn run(_: &Path) -> Result<Vec<Case>> {
    let projects = root().join("tests/projects");
    let from_git = install(
        "git",
        &[
            "--git",
            &format!("file://{}", root().display()),
            "fhirgen",
            "--locked",
        ],
    )?;
    let command_line = scratch::run(
        Command::new(&from_git)
            .args(["generate", "--check"])
            .current_dir(projects.join("command-line")),
    );
    let xtask = scratch::run(&mut cargo(
        &projects.join("xtask"),
        &["run", "--manifest-path", "xtask/Cargo.toml"],
    ));
    Ok(vec![
        Case::new("installed from git", main_job(&from_git)),
        Case::new(
            "installed from its packages",
            packaged().and_then(|program| main_job(&program)),
        ),
        Case::new(
            "the command line",
            command_line.and_then(|_| prints_a_patient(&projects.join("command-line"))),
        ),
        Case::new(
            "an xtask",
            xtask.and_then(|_| prints_a_patient(&projects.join("xtask"))),
        ),
        Case::new("a build script", build_script(&projects)),
    ])
}

fn cargo(folder: &Path, arguments: &[&str]) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo
        .args(arguments)
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", root().join("target/scratch/adoption"))
        .env("CARGO_INCREMENTAL", "0")
        .env("CARGO_PROFILE_DEV_DEBUG", "0");
    cargo
}

fn install(name: &str, arguments: &[&str]) -> Result<PathBuf> {
    let folder = scratch::fresh(&format!("installed/{name}"))?;
    // In a shared build folder, Cargo takes what it built from an earlier commit for current.
    scratch::run(&mut cargo(
        &root(),
        &["clean", "-p", "fhirgen", "-p", "fhirgen-runtime"],
    ))?;
    scratch::run(cargo(&folder, &["install", "--debug", "--root", "."]).args(arguments))?;
    Ok(folder.join("bin/fhirgen"))
}

fn packaged() -> Result<PathBuf> {
    scratch::run(&mut cargo(
        &root(),
        &[
            "package",
            "--allow-dirty",
            "--no-verify",
            "--exclude-lockfile",
            "-p",
            "fhirgen-runtime",
            "-p",
            "fhirgen",
        ],
    ))?;
    let folder = outside("packages")?;
    let version = env!("CARGO_PKG_VERSION");
    for name in ["fhirgen-runtime", "fhirgen"] {
        let archive = fs::read(root().join(format!(
            "target/scratch/adoption/package/{name}-{version}.crate"
        )))?;
        println!("  {name}: {:.1} MB", archive.len() as f64 / 1e6);
        ensure!(
            archive.len() < 10_000_000,
            "{name} is too large for the public registry"
        );
        for (path, bytes) in fhirgen::internal::unpack(&archive, |_| true)? {
            fs::create_dir_all(folder.join(&path).with_file_name(""))?;
            fs::write(folder.join(path), bytes)?;
        }
    }
    let patch = format!(
        "patch.crates-io.fhirgen-runtime.path={:?}",
        folder.join(format!("fhirgen-runtime-{version}"))
    );
    let program = install(
        "packages",
        &[
            "--path",
            &folder
                .join(format!("fhirgen-{version}"))
                .display()
                .to_string(),
            "--config",
            &patch,
        ],
    );
    fs::remove_dir_all(folder)?;
    program
}

fn outside(name: &str) -> Result<PathBuf> {
    let folder = std::env::temp_dir().join(format!("fhirgen-{name}-{}", std::process::id()));
    fs::create_dir(&folder)?;
    Ok(folder)
}

/// Outside the checkout, with an empty home and nothing on the path, the program writes what the library does.
fn main_job(program: &Path) -> Result<()> {
    let folder = outside("job")?;
    let profile = folder.join("named-patient.json");
    fs::copy(
        root().join("tests/projects/profiles/named-patient.json"),
        &profile,
    )?;
    scratch::run(
        Command::new(program)
            .args(["generate", "named-patient.json", "--offline"])
            .current_dir(&folder)
            .env_clear()
            .env("HOME", folder.join("home")),
    )?;
    let changes = fhirgen::Generator::new()
        .input(profile)
        .generate()?
        .check(folder.join("generated"))?;
    fs::remove_dir_all(folder)?;
    ensure!(
        changes.is_empty(),
        "the output differs; is everything committed? {}",
        changes[0]
    );
    Ok(())
}

fn prints_a_patient(project: &Path) -> Result<()> {
    let printed = String::from_utf8(scratch::run(&mut cargo(project, &["run"]))?.stdout)?;
    ensure!(
        printed.contains(r#"named-patient"]},"name":[{"family":"Doe"}],"birthDate":"1990-04-01""#),
        "{printed}"
    );
    Ok(())
}

fn build_script(projects: &Path) -> Result<()> {
    let project = projects.join("build-script");
    prints_a_patient(&project)?;
    let reruns_after = |file: PathBuf| -> Result<bool> {
        fs::File::open(file)?.set_modified(std::time::SystemTime::now())?;
        Ok(
            String::from_utf8(scratch::run(&mut cargo(&project, &["build", "--verbose"]))?.stderr)?
                .contains("build-script-build"),
        )
    };
    ensure!(
        !reruns_after(project.join("src/main.rs"))?,
        "the script runs although no input has changed"
    );
    ensure!(
        reruns_after(projects.join("profiles/named-patient.json"))?,
        "the script does not run although an input has changed"
    );
    Ok(())
}
