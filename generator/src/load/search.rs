//! Reads a SearchParameter of any release.

use fhirgen_runtime::runtime::tree::Tree;

use super::parts::coded;
use super::structure::identity;
use crate::definition::{SearchKind, SearchParameter};
use crate::diagnostic::{Diagnostic, Result};

pub fn read(tree: &Tree, file: &str) -> Result<SearchParameter> {
    let missing = |name: &str| {
        Diagnostic::new("this required element is missing").on(&format!("SearchParameter.{name}"))
    };
    let texts = |name| {
        tree.all(name)
            .filter_map(|item| item.text.as_deref())
            .map(str::to_owned)
            .collect()
    };
    let component = |part: &Tree| {
        // In STU3 the definition is a Reference.
        let definition = part
            .text_of("definition")
            .or_else(|| part.child("definition")?.text_of("reference"));
        let found = definition
            .zip(part.text_of("expression"))
            .ok_or_else(|| missing("component.definition"));
        found.map(|(definition, expression)| (definition.to_owned(), expression.to_owned()))
    };
    let mode = tree
        .text_of("processingMode")
        .or(tree.text_of("xpathUsage"));
    let mut parameter = SearchParameter {
        identity: identity(tree, file).ok_or_else(|| missing("url"))?,
        code: tree
            .text_of("code")
            .ok_or_else(|| missing("code"))?
            .to_owned(),
        kind: coded(tree, "type", &SearchKind::CODES)?.ok_or_else(|| missing("type"))?,
        description: tree.text_of("description").unwrap_or_default().to_owned(),
        bases: texts("base"),
        // Phonetic and geographic matching, and the like, are the server's own.
        expression: match mode {
            None | Some("normal") => tree.text_of("expression").map(str::to_owned),
            Some(_) => None,
        },
        targets: texts("target"),
        components: tree
            .all("component")
            .map(component)
            .collect::<Result<_>>()?,
    };
    super::errata::correct_search(&mut parameter);
    Ok(parameter)
}
