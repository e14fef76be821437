//! Reads the small parts that definitions are made of.

use fhirgen_runtime::runtime::tree::Tree;

use crate::definition::{Datum, TypedDatum};
use crate::diagnostic::{Diagnostic, Result};

/// `Uri` in `fixedUri`.
pub fn suffix<'n>(name: &'n str, choice: &str) -> Option<&'n str> {
    name.strip_prefix(choice)
        .filter(|suffix| suffix.starts_with(char::is_uppercase))
}

pub fn choice(tree: &Tree, name: &str) -> Result<Option<TypedDatum>> {
    let mut found = tree.children.iter().filter_map(|child| {
        Some(TypedDatum {
            suffix: suffix(&child.name, name)?.to_owned(),
            datum: Datum::from(child).renamed(""),
        })
    });
    let first = found.next();
    if found.next().is_some() {
        return Err(Diagnostic::new(format!(
            "`{name}[x]` has more than one value"
        )));
    }
    Ok(first)
}

pub fn number(tree: &Tree, name: &str) -> Result<Option<u32>> {
    let parse = |child: &Tree| {
        let text = child.text.as_deref().unwrap_or_default();
        text.parse().map_err(|_| {
            Diagnostic::new(format!(
                "`{name}` must be a whole number from 0, not `{text}`"
            ))
        })
    };
    tree.child(name).map(parse).transpose()
}

pub fn flag(tree: &Tree, name: &str) -> Result<Option<bool>> {
    coded(tree, name, &[("true", true), ("false", false)])
}

/// The meaning of the named child's code.
pub fn coded<T: Copy>(tree: &Tree, name: &str, codes: &[(&str, T)]) -> Result<Option<T>> {
    tree.child(name)
        .map_or(Ok(None), |child| code_of(child, codes))
}

pub fn code_of<T: Copy>(element: &Tree, codes: &[(&str, T)]) -> Result<Option<T>> {
    let Some(text) = element.text.as_deref() else {
        return Ok(None);
    };
    match codes.iter().find(|(code, _)| *code == text) {
        Some((_, meaning)) => Ok(Some(*meaning)),
        None => {
            let allowed: Vec<&str> = codes.iter().map(|(code, _)| *code).collect();
            Err(Diagnostic::new(format!(
                "`{}` must be one of {}, not `{text}`",
                element.name,
                allowed.join(", ")
            )))
        }
    }
}

/// The extensions whose URL ends with `name`.
pub fn extensions<'s, 't>(tree: &'s Tree<'t>, name: &str) -> impl Iterator<Item = &'s Tree<'t>> {
    tree.all("extension").filter(move |extension| {
        extension
            .text_of("url")
            .and_then(|url| url.rsplit('/').next())
            == Some(name)
    })
}

/// Their values. In STU3 a canonical may be a Reference.
pub fn extension_values<'s>(tree: &'s Tree, name: &str) -> impl Iterator<Item = &'s str> {
    extensions(tree, name).filter_map(|extension| {
        let mut children = extension.children.iter();
        let value = children.find(|child| suffix(&child.name, "value").is_some())?;
        value.text.as_deref().or(value.text_of("reference"))
    })
}

pub fn extension_value<'s>(tree: &'s Tree, name: &str) -> Option<&'s str> {
    extension_values(tree, name).next()
}
