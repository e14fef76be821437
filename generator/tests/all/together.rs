//! Runs that overlap, and runs that are killed, lose nothing.

use std::fs;
use std::process::{Child, Stdio};

use serde_json::json;

use crate::{Project, active};

fn start(project: &Project, arguments: &str) -> Child {
    project
        .command(arguments)
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

fn write_own_files(project: &Project) -> Vec<String> {
    let names: Vec<String> = (0..300)
        .map(|number| format!("generated/src/mine/{number}.rs"))
        .collect();
    names.iter().for_each(|name| project.write(name, name));
    names
}

#[test]
fn runs_into_one_folder_take_turns() {
    let project = Project::new("together");
    let own = write_own_files(&project);
    let names = ["A", "B", "C", "E"];
    for name in names {
        project.cache(&format!("my.{name}#1.0.0"), json!({}), &[active(name)]);
    }
    // While the test holds the folders, every run comes to wait for them.
    let held = [".", "generated"].map(|folder| fs::File::open(project.0.join(folder)).unwrap());
    held.iter().for_each(|folder| folder.lock().unwrap());
    let runs = names.map(|name| {
        start(
            &project,
            &format!("generate my.{name}#1.0.0 --offline --name a"),
        )
    });
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert!(!project.0.join("fhirgen.lock").exists());
    drop(held);
    for mut run in runs {
        assert!(run.wait().unwrap().success());
    }

    assert!(own.iter().all(|name| project.read(name) == *name));
    let lock = project.read("fhirgen.lock");
    assert!(
        names
            .iter()
            .all(|name| lock.contains(&format!("my.{name}"))),
        "{lock}"
    );
    let is_there = |name: &&str| {
        project
            .0
            .join(format!("generated/src/{}.rs", name.to_lowercase()))
            .exists()
    };
    let last = names.into_iter().find(is_there).unwrap();
    project
        .run(&format!(
            "generate my.{last}#1.0.0 --offline --name a --check"
        ))
        .is(0, &[]);
}

#[test]
fn a_killed_run_leaves_the_old_source_or_the_new() {
    let project = Project::new("killed");
    write_own_files(&project);
    let source = || {
        let mut files = project.files("generated/src");
        files.retain(|name, _| !name.starts_with('.'));
        files
    };
    let versions = ["A", "B"].map(|name| {
        project.write(&format!("{name}.json"), active(name));
        project
            .run(&format!("generate {name}.json --name a"))
            .is(0, &[]);
        source()
    });
    // The second sign is there only once the folders are swapped.
    for sign in [".fhirgen-staging", "src/a.rs"] {
        let mut run = start(&project, "generate A.json --name a");
        while !project.0.join("generated").join(sign).exists() && run.try_wait().unwrap().is_none()
        {
        }
        let _ = (run.kill(), run.wait());
        assert!(versions.contains(&source()));
        project.run("generate B.json --name a").is(0, &[]);
        assert_eq!(project.files("generated/src"), versions[1]);
        assert!(!project.0.join("generated/.fhirgen-staging").exists());
    }
}

/// Where folders cannot be exchanged in one step, a run can end between two renames.
#[test]
fn files_that_a_killed_run_had_moved_aside_come_back() {
    let project = Project::new("moved-aside");
    project.write("a.json", active("A"));
    write_own_files(&project);
    fs::create_dir(project.0.join("generated/src/empty")).unwrap();
    project.run("generate a.json").is(0, &[]);
    let before = project.files("generated");
    project.write("generated/.fhirgen-staging/src/.fhirgen-new", "");
    fs::rename(
        project.0.join("generated/src"),
        project.0.join("generated/.fhirgen-staging/old"),
    )
    .unwrap();
    project.run("generate a.json").is(0, &[]);
    assert_eq!(project.files("generated"), before);
    assert!(project.0.join("generated/src/empty").is_dir());
}
