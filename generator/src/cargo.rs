//! What generation needs to know of the Cargo packages around it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fhirgen_runtime::runtime::tree::decode;
use toml::{Table, Value};

use crate::manifest::paths::tidy;

fn read(folder: &Path) -> Option<Table> {
    decode(&std::fs::read(folder.join("Cargo.toml")).ok()?)
        .ok()?
        .parse()
        .ok()
}

pub fn package_name(folder: &Path) -> Option<String> {
    Some(
        read(folder)?
            .get("package")?
            .get("name")?
            .as_str()?
            .to_owned(),
    )
}

pub fn features(folder: &Path) -> BTreeSet<String> {
    let manifest = read(folder).unwrap_or_default();
    let features = manifest.get("features").and_then(Value::as_table);
    features
        .into_iter()
        .flat_map(Table::keys)
        .cloned()
        .collect()
}

/// Whether the workspace around a folder lists it, or has a member that depends on it.
pub fn is_workspace_member(folder: &Path) -> bool {
    let Ok(folder) = std::path::absolute(folder).map(|path| tidy(&path)) else {
        return false;
    };
    let workspace = folder.ancestors().skip(1).find_map(|root| {
        let settings = read(root)?.remove("workspace")?;
        Some(Workspace { root, settings })
    });
    workspace.is_some_and(|workspace| workspace.has(&folder))
}

struct Workspace<'r> {
    root: &'r Path,
    settings: Value,
}

impl Workspace<'_> {
    fn has(&self, folder: &Path) -> bool {
        let is_listed = self.paths("members").any(|member| member == folder);
        let is_excluded = self
            .paths("exclude")
            .any(|excluded| folder.starts_with(excluded));
        let is_matched = || {
            let mut patterns = self
                .patterns()
                .filter_map(|pattern| glob::Pattern::new(&pattern).ok());
            let options = glob::MatchOptions {
                require_literal_separator: true,
                ..glob::MatchOptions::new()
            };
            patterns.any(|pattern| pattern.matches_path_with(folder, options))
        };
        is_listed || (!is_excluded && (is_matched() || self.dependencies().contains(folder)))
    }

    fn texts(&self, key: &str) -> impl Iterator<Item = &str> {
        let list = self.settings.get(key).and_then(Value::as_array);
        list.into_iter().flatten().filter_map(Value::as_str)
    }

    fn paths(&self, key: &str) -> impl Iterator<Item = PathBuf> {
        self.texts(key).map(|path| tidy(&self.root.join(path)))
    }

    fn patterns(&self) -> impl Iterator<Item = String> {
        let root = PathBuf::from(glob::Pattern::escape(&self.root.to_string_lossy()));
        self.texts("members")
            .map(move |member| tidy(&root.join(member)).display().to_string())
    }

    /// The members, and the folders of the workspace that they depend on.
    fn dependencies(&self) -> BTreeSet<PathBuf> {
        let members = self
            .patterns()
            .flat_map(|pattern| glob::glob(&pattern))
            .flatten()
            .flatten();
        let mut pending: Vec<PathBuf> = members.chain([self.root.to_owned()]).collect();
        let mut found = BTreeSet::new();
        while let Some(folder) = pending.pop() {
            if folder.starts_with(self.root) && found.insert(folder.clone()) {
                let manifest = Value::from(read(&folder).unwrap_or_default());
                pending.extend(dependency_paths(&manifest).map(|path| tidy(&folder.join(path))));
            }
        }
        found
    }
}

fn dependency_paths(manifest: &Value) -> impl Iterator<Item = &str> {
    let targets = manifest.get("target").and_then(Value::as_table);
    let sections = targets.into_iter().flat_map(Table::values);
    let sections = sections.chain([manifest]).chain(manifest.get("workspace"));
    let tables = sections.flat_map(|section| {
        ["dependencies", "dev-dependencies", "build-dependencies"]
            .map(|key| section.get(key)?.as_table())
    });
    let dependencies = tables.flatten().flat_map(Table::values);
    dependencies.filter_map(|dependency| dependency.get("path")?.as_str())
}
