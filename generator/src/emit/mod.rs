//! The fifth stage: Rust as text. Code is made as tokens, with one small emitter for each concern.

mod checks;
mod codes;
mod constructors;
mod file;
mod front_page;
mod functions;
mod layout;
mod models;
mod modules;
mod package;
mod plumbing;
mod printer;
mod rules;
mod search;
mod statements;
mod text;
mod tokens;
mod tool;
mod types;

use std::collections::BTreeMap;

pub use modules::evaluations;
pub use package::{Dependency, OWN_WORKSPACE, Package};
pub use printer::MARK;

use crate::diagnostic::Result;
use crate::lower::ir::{Crate, Home, Layer};

/// The text of each file, by its path in the package.
pub type Files = BTreeMap<String, String>;

pub fn emit(krate: &Crate, package: &Package) -> Result<Files> {
    let mut files = Files::new();
    files.insert("Cargo.toml".into(), package::manifest(krate, package));
    if !package.is_module {
        files.insert(".gitattributes".into(), package::attributes(krate, package));
    }
    files.insert("src/lib.rs".into(), package::root(krate, package)?);
    if let Some(text) = front_page::example_file(krate, package) {
        files.insert(format!("src/{}", front_page::EXAMPLE), text);
    }
    if let Some(guide) = &krate.guide {
        layer(krate, Home::Guide, guide, "src", false, &mut files)?;
    }
    if let Some(models) = &krate.models {
        let folder = format!("src/{}", models.module);
        files.insert(format!("{folder}/mod.rs"), models::root(krate, models)?);
        layer(
            krate,
            Home::Models,
            &models.layer,
            &folder,
            false,
            &mut files,
        )?;
    }
    if package.base.is_none() {
        let folder = if krate.guide.is_some() {
            "src/base"
        } else {
            "src"
        };
        if krate.guide.is_some() {
            files.insert(
                "src/base/mod.rs".into(),
                package::base_root(krate, package)?,
            );
        }
        layer(
            krate,
            Home::Base,
            &krate.base,
            folder,
            package.has_features(krate),
            &mut files,
        )?;
        files.insert(format!("{folder}/abstracts.rs"), modules::abstracts(krate)?);
        files.insert(
            format!("{folder}/primitives.rs"),
            modules::primitives(krate)?,
        );
        files.insert(
            format!("{folder}/resource.rs"),
            modules::resource(krate, package.has_features(krate))?,
        );
        files.insert(
            format!("{folder}/schema.txt"),
            format!("# {MARK}\n{}", krate.schema),
        );
    }
    if package.carries_runtime() {
        let copy = |(path, text): &(&str, &str)| {
            (
                format!("src/{path}"),
                format!(
                    "// {MARK}\n#![cfg_attr(rustfmt, rustfmt::skip)]\n\n{}",
                    // The examples name crates that this one does not have.
                    text.replace("\r\n", "\n")
                        .replace("```rust\n", "```ignore\n")
                ),
            )
        };
        files.extend(fhirgen_runtime::source::FILES.iter().map(copy));
    }
    if package.has_cli {
        files.insert("src/bin/fhir.rs".into(), tool::tool(krate, package)?);
    }
    Ok(files)
}

fn layer(
    krate: &Crate,
    home: Home,
    layer: &Layer,
    folder: &str,
    has_features: bool,
    files: &mut Files,
) -> Result<()> {
    for module in &layer.modules {
        files.insert(
            format!("{folder}/{}.rs", module.name),
            modules::module(krate, home, module)?,
        );
    }
    for queries in &layer.search {
        files.insert(
            format!("{folder}/search/{}.rs", queries.module),
            search::module(krate, home, queries)?,
        );
    }
    if home != Home::Models {
        files.insert(
            format!("{folder}/search/mod.rs"),
            search::root(krate, home, has_features)?,
        );
    }
    files.insert(
        format!("{folder}/checks/mod.rs"),
        checks::registry(krate, home)?,
    );
    for check in &layer.checks {
        files.insert(
            format!("{folder}/checks/{}.rs", check.module),
            checks::check(krate, home, check)?,
        );
    }
    for (name, text) in [
        ("cross_version", &layer.cross_version),
        ("code_systems", &layer.code_systems),
        ("goals", &layer.goals),
    ] {
        if !text.is_empty() {
            files.insert(format!("{folder}/{name}.txt"), format!("# {MARK}\n{text}"));
        }
    }
    if layer.has_codes() {
        files.insert(format!("{folder}/codes.rs"), codes::codes(krate, home)?);
    }
    if !layer.value_sets.is_empty() {
        files.insert(
            format!("{folder}/value_sets.rs"),
            codes::value_sets(krate, home)?,
        );
    }
    Ok(())
}
