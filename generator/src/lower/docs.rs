//! Doc comments. Text from a definition is data: it never becomes a link, a list or code.

use super::ir::{Converter, Docs, Shape, Tie};
use crate::definition::{Datum, Max, Strength, Unobserved};
use crate::model::element::{Element, Invariant, Variant};
use crate::model::literal_text;

pub fn docs(paragraphs: impl IntoIterator<Item = String>) -> Docs {
    Unobserved(
        paragraphs
            .into_iter()
            .filter(|paragraph| !paragraph.is_empty())
            .collect(),
    )
}

/// Text on one line, with no character that could hide or reorder what a reviewer sees.
pub fn printable(text: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}')
    };
    text.replace(is_hidden, " ")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// The printer starts no line with a sign, so only the first word could open a list, quote or heading.
pub fn prose(text: &str) -> String {
    let word = |(index, word): (usize, &str)| {
        if word.contains("://") || word.contains("[x]") {
            return code(word);
        }
        let opens_block = index == 0 && !word.contains(char::is_alphabetic);
        let is_special = |c: char| {
            "\\`*_[]~".contains(c)
                || ("<&#".contains(c) && word.contains(char::is_alphanumeric))
                || (index == 0 && "<>#|".contains(c))
                || (opens_block && "-+=.):".contains(c))
        };
        word.chars()
            .flat_map(|c| is_special(c).then_some('\\').into_iter().chain([c]))
            .collect()
    };
    printable(text)
        .split(' ')
        .enumerate()
        .map(word)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Prose that ends in a full stop.
pub fn sentence(text: &str) -> String {
    let text = printable(text);
    let stop = if text.is_empty() || text.ends_with(['.', '?', '!']) {
        ""
    } else {
        "."
    };
    prose(&format!("{text}{stop}"))
}

pub fn code(text: &str) -> String {
    match printable(text) {
        text if text.is_empty() => text,
        text if text.contains('`') => {
            format!(
                "`` {} ``",
                text.split('`')
                    .filter(|part| !part.is_empty())
                    .collect::<Vec<_>>()
                    .join("`")
            )
        }
        text => format!("`{text}`"),
    }
}

/// The label, cardinality and flags of a field, then what else constrains it.
pub fn field(element: &Element, constants: impl Fn(&Variant) -> Option<String>) -> Docs {
    let flags = [
        (element.flags.must_support, "must support"),
        (element.flags.is_modifier, "modifier"),
        (element.flags.is_summary, "summary"),
    ];
    let flags: String = flags
        .iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, name)| format!(" · {name}"))
        .collect();
    let first = format!(
        "{} `{}..{}`{flags}",
        sentence(&element.short),
        element.min,
        element.max
    );
    let mut notes: Vec<String> = element
        .variants
        .iter()
        .flat_map(|variant| notes(variant, constants(variant)))
        .collect();
    notes.dedup();
    docs([first.trim().to_owned(), notes.join(" ")])
}

fn notes(variant: &Variant, constants: Option<String>) -> Vec<String> {
    let list = |items: &[String]| {
        items
            .iter()
            .map(|item| code(item))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let bound = variant.binding.as_ref().and_then(|binding| {
        binding
            .strength
            .filter(|&strength| strength > Strength::Example)
            .zip(binding.value_set.as_ref())
    });
    let supported = variant
        .children
        .iter()
        .filter(|child| child.flags.must_support && child.max > Max::ZERO)
        .map(|child| child.name.clone())
        .collect::<Vec<_>>();
    let further = variant.binding.iter().flat_map(|binding| binding.further());
    let limits: Vec<String> = further
        .filter(|(strength, _)| *strength == Strength::Required)
        .map(|(_, url)| url.clone())
        .collect();
    let notes = [
        variant
            .pattern
            .as_ref()
            .map(|pattern| format!("Must match {}.", code(&literal_text(pattern)))),
        bound.map(|(strength, url)| {
            format!(
                "Codes ({}): {}.",
                strength.code(),
                constants.unwrap_or_else(|| code(url))
            )
        }),
        (!variant.targets.is_empty()).then(|| format!("Refers to {}.", variant.targets.join(", "))),
        (!variant.target_profiles.is_empty())
            .then(|| format!("Target profiles: {}.", list(&variant.target_profiles))),
        (!limits.is_empty()).then(|| format!("Codes must also be in {}.", list(&limits))),
        (!supported.is_empty()).then(|| format!("Must support within: {}.", list(&supported))),
    ];
    notes.into_iter().flatten().collect()
}

/// The docs of a type that stands for an element.
pub fn nested(element: &Element) -> Docs {
    let support = if element.flags.must_support {
        " · must support"
    } else {
        ""
    };
    docs([
        sentence(&element.short),
        format!("{}{support}", code(&element.id)),
    ])
}

/// What a struct has no field for.
pub fn omitted(shape: &Shape) -> Vec<String> {
    fn value(converter: &Converter) -> Option<&Datum> {
        match converter {
            Converter::Constant(datum) => Some(datum),
            Converter::Only(_, inner) => value(inner),
            _ => None,
        }
    }
    let Shape::Struct(_, Tie::Narrows(_, omitted)) = shape else {
        return Vec::new();
    };
    let note = |(name, converter): &(String, Converter)| match (
        code(name.trim_start_matches("r#")),
        value(converter),
    ) {
        (name, Some(datum)) => format!("{name} is always {}.", code(&literal_text(datum))),
        (name, None) => format!("{name} is not allowed."),
    };
    omitted.iter().map(note).collect()
}

/// A paragraph for each invariant, with the element that it stands on if that is not the type itself.
pub fn invariants<'i>(
    invariants: impl IntoIterator<Item = (&'i Invariant, Option<&'i str>)>,
) -> impl Iterator<Item = String> {
    invariants.into_iter().map(|(invariant, element)| {
        let place = element.map_or_else(String::new, |id| format!(" on {}", code(id)));
        let kind = if invariant.compiled.is_err() {
            " (not checked)"
        } else if invariant.is_warning {
            " (warning)"
        } else {
            ""
        };
        format!(
            "Invariant {}{place}{kind}: {}",
            code(&invariant.key),
            sentence(&invariant.human)
        )
    })
}
