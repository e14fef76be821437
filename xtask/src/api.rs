//! The public API, as rustdoc shows it, beside the committed baseline.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use test_support::{file_name, files, root, scratch};

const CRATES: [&str; 8] = [
    "fhirgen",
    "fhirgen_runtime",
    "fhirgen_r4",
    "fhirgen_stu3",
    "fhirgen_ehrsrle",
    "fhirgen_nhs_gms",
    "fhirgen_vital_signs",
    "fhirgen_zorgviewer",
];

pub fn api(update: bool) -> Result<()> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    scratch::run(
        cargo
            .args(["doc", "--workspace", "--no-deps", "--target-dir", "target"])
            .current_dir(root()),
    )?;
    let mut differences = 0;
    for name in CRATES {
        let (path, now) = (
            root().join(format!("tests/api/{name}.txt")),
            surface(&root().join("target/doc").join(name))?,
        );
        if update {
            scratch::write(&path, &now)?;
        }
        let baseline = fs::read_to_string(path)?;
        let (old, new) = (entries(&baseline), entries(&now));
        for (sign, (page, line)) in old
            .difference(&new)
            .map(|entry| ('-', entry))
            .chain(new.difference(&old).map(|entry| ('+', entry)))
        {
            println!("{sign} {name}/{page}:{line}");
            differences += 1;
        }
    }
    ensure!(
        differences == 0,
        "the API has changed. A `-` breaks users; if there is none, run `cargo xtask api --update`"
    );
    Ok(())
}

/// Each indented line, with the page that it stands under.
fn entries(text: &str) -> BTreeSet<(&str, &str)> {
    let mut page = "";
    text.lines()
        .map(|line| {
            page = if line.starts_with(' ') { page } else { line };
            (page, line)
        })
        .collect()
}

/// The declaration, implementations and methods on each item's page, and each module's re-exports.
fn surface(folder: &Path) -> Result<String> {
    let mut text = String::new();
    for file in files(folder)?
        .into_iter()
        .filter(|file| file_name(file).ends_with(".html"))
    {
        let html = fs::read_to_string(&file)?;
        let page = format!(
            "{}\n",
            file.strip_prefix(folder)?.with_extension("").display()
        );
        let aliases: String = between(&html, "<code>pub use ", "</code>")
            .map(|path| format!(" pub use {path}\n"))
            .collect();
        if !aliases.is_empty() {
            text.extend([page.as_str(), &aliases]);
        }
        let own = html
            .split("id=\"synthetic-implementations\"")
            .next()
            .unwrap_or_default();
        // What a type dereferences to has its own page, or belongs to the standard library.
        let own = &match own.split_once("id=\"deref-methods") {
            Some((before, rest)) => [
                before,
                rest.split_once("id=\"trait-implementations\"")
                    .unwrap_or_default()
                    .1,
            ]
            .concat(),
            None => own.to_owned(),
        };
        let Some(declaration) = between(own, "<pre class=\"rust item-decl\">", "</pre>").next()
        else {
            continue;
        };
        text += &page;
        let impls: Vec<String> = between(own, "<h3 class=\"code-header\">", "</h3>")
            .filter(|header| header.starts_with("impl") && header.contains(" for "))
            .collect();
        let methods = between(own, "<h4 class=\"code-header\">", "</h4>")
            .filter(|header| header.starts_with("pub "));
        let parts = declaration
            .lines()
            .map(str::to_owned)
            .filter(|line| line.trim().len() > 1)
            .chain(methods);
        let is_derived = |header: &String| {
            ["Clone", "Debug", "PartialEq", "StructuralPartialEq"]
                .iter()
                .any(|name| header.starts_with(&format!("impl {name} for")))
        };
        text.extend(
            parts
                .chain(impls.into_iter().filter(|header| !is_derived(header)))
                .map(|line| {
                    format!(
                        " {}\n",
                        line.split_whitespace().collect::<Vec<_>>().join(" ")
                    )
                }),
        );
    }
    Ok(text)
}

/// The text of each such element, without markup and without rustdoc's own "Show 20 fields".
fn between<'h>(html: &'h str, open: &'h str, close: &'h str) -> impl Iterator<Item = String> {
    html.split(open).skip(1).map(move |rest| {
        let parts = rest
            .split(close)
            .next()
            .unwrap_or_default()
            .split('<')
            .enumerate()
            .map(|(index, part)| {
                if index == 0 {
                    part
                } else {
                    part.split_once('>').map_or("", |(_, text)| text)
                }
            });
        parts
            .filter(|text| !text.starts_with("Show "))
            .collect::<String>()
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&amp;", "&")
            .replace("&#39;", "'")
    })
}
