//! A table of code systems as the text that the runtime's `CodeSystems` reads.

use fhirgen_runtime::runtime::codes::table::PAGE_BREAK;

use crate::model::code_systems::{Entry, Table};

pub fn text(table: &Table) -> String {
    let writable = table.iter().filter(|(url, _)| is_writable(url));
    writable.map(|(url, entry)| page(url, entry)).collect()
}

fn page(url: &str, entry: &Entry) -> String {
    let version = entry.version.replace(char::is_control, " ");
    let head = format!("{url}\t{}\t{version}", entry.content.name());
    let mut text = format!("{PAGE_BREAK}\n{}\n", head.trim_end());
    for (code, displays) in entry.codes.iter().filter(|(code, _)| is_writable(code)) {
        text += code;
        text.extend(displays.iter().map(|display| format!("\t{display:05x}")));
        text.push('\n');
    }
    text
}

/// No valid URL or code is empty or has a line break.
fn is_writable(word: &str) -> bool {
    !word.is_empty() && !word.contains(char::is_control)
}
