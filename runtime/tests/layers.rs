//! The runtime is a stack of layers, and each names only those below it.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 12] = [
    "text", "issue", "value", "formats", "codes", "fhirpath", "validate", "profile", "everyday",
    "search", "sample", "cli",
];

#[test]
fn no_file_names_a_later_layer() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/runtime");
    let mut faults = Vec::new();
    for file in files(&root) {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let mut module: Vec<&str> = path.iter().map(|step| step.to_str().unwrap()).collect();
        module.retain(|step| *step != "mod");
        // The root only gathers names, and the feature macros name nothing.
        if !matches!(module[..], [] | ["features"]) {
            let source = fs::read_to_string(&file).unwrap();
            faults.extend(
                upward(&module, &source)
                    .into_iter()
                    .map(|name| format!("{} names {name}", path.display())),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_way_to_name_a_later_layer_is_seen() {
    let found = |source| upward(&["value", "node"], source);
    assert_eq!(
        found("use crate::runtime::validate::rule::ItemRule;"),
        ["validate"]
    );
    assert_eq!(
        found("let text = super::super::formats::json::write(node);"),
        ["formats"]
    );
    assert_eq!(found("use crate::runtime::rt::*;"), ["rt"]);
    assert_eq!(found("use crate::runtime::{issue, cli};"), [""]);
    assert_eq!(
        found("use crate::runtime::issue::report; use super::info;"),
        [""; 0]
    );
}

/// The modules of the runtime's root that the source names, and that are not at or below its own layer.
fn upward(module: &[&str], source: &str) -> Vec<String> {
    let rank = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let highest = rank(module[0]).unwrap_or_else(|| panic!("{} is no layer", module[0]));
    let way_to_root = "super::".repeat(module.len());
    let mut names = Vec::new();
    // Unit tests are one module further down, so their `super` means something else.
    let source = source.split("#[cfg(test)]").next().unwrap();
    // So is a module inside a file, such as `search::api`.
    for line in source
        .lines()
        .filter(|line| !line.starts_with("    pub use super::"))
    {
        for start in ["crate::runtime::", &way_to_root] {
            for rest in line.split(start).skip(1) {
                let name: String = rest
                    .chars()
                    .take_while(|&letter| letter.is_alphabetic() || letter == '_')
                    .collect();
                if rank(&name).is_none_or(|rank| rank > highest) {
                    names.push(name);
                }
            }
        }
    }
    names
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}
