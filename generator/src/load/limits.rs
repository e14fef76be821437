//! Reads an element's limits, from its properties, its types and its extensions.

use fhirgen_runtime::runtime::tree::Tree;

use super::parts::{choice, coded, extension_values, extensions, flag, number};
use crate::definition::{AggregationMode, Limit, VersionRule, unversioned};
use crate::diagnostic::Result;

pub fn read(element: &Tree) -> Result<Vec<Limit>> {
    let mut limits = Vec::new();
    if flag(element, "mustHaveValue")? == Some(true)
        || extension_values(element, "extension-ElementDefinition.mustHaveValue")
            .any(|value| value == "true")
    {
        limits.push(Limit::HasValue);
    }
    limits.extend(value_alternatives(element));
    limits.extend(numbers(element, "minLength", Limit::MinLength));
    limits.extend(number(element, "maxLength")?.map(Limit::MaxLength));
    limits.extend(choice(element, "minValue")?.map(Limit::MinValue));
    limits.extend(choice(element, "maxValue")?.map(Limit::MaxValue));
    limits.extend(numbers(
        element,
        "maxDecimalPlaces",
        Limit::MaxDecimalPlaces,
    ));
    limits.extend(numbers(element, "maxSize", Limit::MaxSize));
    for owner in std::iter::once(element).chain(element.all("type")) {
        for name in ["regex", "structuredefinition-regex"] {
            limits
                .extend(extension_values(owner, name).map(|regex| Limit::Regex(regex.to_owned())));
        }
    }
    limits.extend(of_references(element, aggregation));
    limits.extend(of_references(element, versioning));
    limits.extend(unsupported(element));
    limits.dedup();
    Ok(limits)
}

fn value_alternatives(element: &Tree) -> Option<Limit> {
    let stated = element
        .all("valueAlternatives")
        .filter_map(|url| url.text.as_deref());
    let backported = extension_values(element, "extension-ElementDefinition.valueAlternatives");
    let urls: Vec<String> = stated
        .chain(backported)
        .map(|url| unversioned(url).to_owned())
        .collect();
    (!urls.is_empty()).then_some(Limit::HasValueOr(urls))
}

/// A limit for each extension of this name. `maxSize` is a decimal, whose fraction does not count.
fn numbers<N: std::str::FromStr>(element: &Tree, name: &str, limit: fn(N) -> Limit) -> Vec<Limit> {
    let read = |extension: &Tree| {
        let value = extension
            .children
            .iter()
            .find(|child| child.name.starts_with("value"));
        let text = value
            .and_then(|value| value.text.as_deref())
            .unwrap_or_default();
        let whole = match text.split_once('.') {
            Some((whole, fraction)) if fraction.bytes().all(|byte| byte.is_ascii_digit()) => whole,
            _ => text,
        };
        match whole.parse() {
            Ok(number) => limit(number),
            Err(_) => {
                Limit::Unsupported(format!("{name} `{text}`, which is no whole number from 0"))
            }
        }
    };
    extensions(element, name).map(read).collect()
}

/// STU3 has an entry for each target, and each could have a rule of its own.
fn of_references(element: &Tree, read: fn(&Tree) -> Result<Option<Limit>>) -> Option<Limit> {
    let entries: Vec<&Tree> = element.all("type").collect();
    let read = |entry: &Tree| match read(entry) {
        Ok(limit) => limit,
        Err(error) => Some(Limit::Unsupported(format!(
            "a rule that it cannot read ({})",
            error.message()
        ))),
    };
    let limit = entries.iter().find_map(|entry| read(entry))?;
    let is_reference = |entry: &&&Tree| {
        matches!(
            entry.text_of("code"),
            Some("Reference" | "CodeableReference" | "canonical")
        )
    };
    if entries
        .iter()
        .filter(is_reference)
        .all(|entry| read(entry).as_ref() == Some(&limit))
    {
        Some(limit)
    } else {
        Some(Limit::Unsupported(format!(
            "{limit} for only some of the element's types or targets"
        )))
    }
}

fn aggregation(entry: &Tree) -> Result<Option<Limit>> {
    let mut modes = Vec::new();
    for mode in entry.all("aggregation") {
        modes.extend(super::parts::code_of(mode, &AggregationMode::CODES)?);
    }
    modes.sort();
    Ok((!modes.is_empty()).then_some(Limit::Aggregation(modes)))
}

fn versioning(entry: &Tree) -> Result<Option<Limit>> {
    if entry.text_of("versioning") == Some("either") {
        return Ok(None);
    }
    Ok(coded(entry, "versioning", &VersionRule::CODES)?.map(Limit::Versioning))
}

/// What is known to constrain data, and has no check.
fn unsupported(element: &Tree) -> Vec<Limit> {
    let mut rules = Vec::new();
    for modifier in element.all("modifierExtension") {
        let url = modifier.text_of("url").unwrap_or_default();
        rules.push(format!(
            "the modifier extension {url} on the element's definition"
        ));
    }
    for name in [
        "mimeType",
        "minValue",
        "maxValue",
        "elementdefinition-allowedUnits",
    ] {
        if extensions(element, name).next().is_some() {
            rules.push(format!("the extension {name} on the element's definition"));
        }
    }
    if element
        .all("type")
        .any(|entry| entry.child("code").is_none())
    {
        rules.push("a type that has no `code`".to_owned());
    }
    rules.into_iter().map(Limit::Unsupported).collect()
}
