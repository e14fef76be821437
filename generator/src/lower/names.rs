//! All naming. Generated names are part of what users depend on, so each follows from its own
//! source alone, unless two collide.

use std::collections::BTreeMap;

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};

use crate::model::types::BaseTypes;
use crate::spelling::Spelling;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn", "else", "enum", "extern", "false",
    "final", "fn", "for", "gen", "if", "impl", "in", "let", "loop", "macro", "match", "mod", "move", "mut", "override", "priv", "pub",
    "ref", "return", "static", "struct", "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use", "virtual", "where",
    "while", "yield",
];

/// Names that generated code and the runtime's macros use without a path.
#[rustfmt::skip]
const RESERVED_TYPES: &[&str] = &[
    "Box", "Clone", "Copy", "Debug", "Default", "Eq", "Err", "From", "Hash", "Index", "Into", "Item", "NonEmpty", "None", "Ok", "Option",
    "PartialEq", "Result", "Self", "Some", "String", "TryFrom", "Vec", "Wide", "D", "S", "T",
];

/// What every generated crate has at its root.
#[rustfmt::skip]
const RESERVED_AT_ROOT: &[&str] = &[
    "AnyResource", "CodeEnum", "Concept", "Document", "Error", "ErrorKind", "FhirResource", "Issue", "Ndjson", "OptionalValue",
    "ParseError", "Position", "Profile", "ProfileError", "Reader", "Report", "Resolver", "Severity", "Terminology", "UntypedResource",
    "Validator",
];

#[rustfmt::skip]
const RESERVED_MODULES: &[&str] = &[
    "abstracts", "alloc", "aux", "base", "bin", "checks", "codes", "con", "core", "lib", "main", "nul", "prelude", "primitives", "prn",
    "resource", "rt", "runtime", "search", "std", "value_sets",
];

/// Only ASCII letters and digits make words; a name cannot start with a digit.
fn words(text: &str) -> String {
    let ascii: String = text
        .chars()
        .filter(|&c| c != '\'')
        .map(|c| if c.is_ascii_alphanumeric() { c } else { ' ' })
        .take(120)
        .collect();
    match ascii.trim().chars().next() {
        None => words(&if text.is_empty() {
            "unnamed".to_owned()
        } else {
            spelled(&text.replace('_', "-"))
        }),
        Some('0'..='9') => format!("n{}", ascii.trim()),
        Some(_) => ascii,
    }
}

pub fn pascal(text: &str) -> String {
    words(text).to_upper_camel_case()
}

pub fn snake(text: &str) -> String {
    words(text).to_snake_case()
}

pub fn shouty(text: &str) -> String {
    words(text).to_shouty_snake_case()
}

/// A field, argument or function. Keywords are raw identifiers where Rust allows that.
pub fn field(text: &str) -> String {
    match snake(text) {
        name if KEYWORDS.contains(&name.as_str()) => format!("r#{name}"),
        name if matches!(name.as_str(), "self" | "super" | "crate") => name + "_",
        name => name,
    }
}

/// The field for an element. Whether it folds accents is the manifest's choice.
pub fn member(types: &BaseTypes, element: &str) -> String {
    field(&types.spelling.of(element))
}

pub fn variant(text: &str) -> String {
    Some(pascal(text))
        .filter(|name| name != "Self")
        .unwrap_or_else(|| "Self_".to_owned())
}

/// A type inside a module. `Item` is FHIR's own word too often to give up.
pub fn nested_type(name: String) -> String {
    if RESERVED_TYPES.contains(&name.as_str()) && name != "Item" {
        name + "Element"
    } else {
        name
    }
}

pub fn profile_type(text: &str) -> String {
    let name = pascal(text);
    let is_taken =
        RESERVED_TYPES.contains(&name.as_str()) || RESERVED_AT_ROOT.contains(&name.as_str());
    if is_taken { name + "Profile" } else { name }
}

/// A type in the module of the logical models, which has two of the runtime's too.
pub fn model_type(text: &str) -> String {
    let name = pascal(text);
    let is_taken =
        RESERVED_TYPES.contains(&name.as_str()) || matches!(name.as_str(), "Json" | "ResourceType");
    if is_taken { name + "Model" } else { name }
}

pub fn code_enum(text: &str) -> String {
    let name = pascal(text);
    if RESERVED_TYPES.contains(&name.as_str()) {
        name + "Code"
    } else {
        name
    }
}

pub fn module(text: &str) -> String {
    let name = snake(text);
    if RESERVED_MODULES.contains(&name.as_str()) || field(&name) != name {
        name + "_"
    } else {
        name
    }
}

pub fn feature(type_name: &str) -> String {
    snake(type_name).replace('_', "-")
}

/// Names for a search parameter's method, the best first. Those of all resources must leave `source` and the like free.
pub fn search_methods(code: &str) -> Vec<String> {
    let first = match code.strip_prefix('_') {
        Some(name @ ("id" | "lastUpdated")) => name.to_owned(),
        Some(name @ ("profile" | "security" | "source" | "tag")) => format!("meta {name}"),
        Some(name) => format!("resource {name}"),
        None if [
            "count", "include", "matches", "new", "pairs", "select", "sort", "clone", "into",
        ]
        .contains(&code) =>
        {
            format!("{code} parameter")
        }
        None => code.to_owned(),
    };
    // The methods that every resource has keep their names.
    let fallback = (!code.starts_with('_')).then(|| format!("{} parameter", spelled(code)));
    std::iter::once(first)
        .chain(fallback)
        .map(|name| field(&name))
        .collect()
}

pub fn primitive(type_name: &str) -> String {
    if type_name == "string" {
        "Str".to_owned()
    } else {
        pascal(type_name)
    }
}

/// The text with its punctuation and capitals in words, so that different texts stay different.
pub fn spelled(text: &str) -> String {
    let word = |c: char| match c {
        'a'..='z' | '0'..='9' | '_' => c.to_string(),
        'A'..='Z' => format!(" cap {c}"),
        _ => format!(
            " {} ",
            symbol(c).map_or_else(|| format!("u{:x}", u32::from(c)), str::to_owned)
        ),
    };
    text.chars().map(word).collect()
}

fn symbol(c: char) -> Option<&'static str> {
    let symbols = [
        ('<', "less"),
        ('>', "greater"),
        ('=', "equal"),
        ('!', "not"),
        ('+', "plus"),
        ('-', "dash"),
        ('.', "dot"),
        ('/', "slash"),
        ('*', "star"),
        ('%', "percent"),
        (' ', "space"),
    ];
    symbols
        .iter()
        .find(|(symbol, _)| *symbol == c)
        .map(|(_, word)| *word)
}

/// Ever more exact texts to name a code by: the code if it starts with a letter, brackets aside, else its display.
pub fn code_sources(system: &str, code: &str, display: &str, spelling: Spelling) -> Vec<String> {
    let exact = spelled(&code.replace('_', "-_"));
    let hex: String = code.bytes().map(|byte| format!("{byte:02x}")).collect();
    let code = &*spelling.of(code);
    let display = &*spelling.of(display);
    let comparisons = [
        ("<", "less than"),
        ("<=", "less or equal"),
        (">", "greater than"),
        (">=", "greater or equal"),
        ("=", "equal"),
        ("!=", "not equal"),
    ];
    let first = match comparisons.iter().find(|(sign, _)| *sign == code) {
        Some((_, words)) => words,
        None if code
            .trim_start_matches(['_', '[', '{'])
            .starts_with(|c: char| c.is_ascii_alphabetic()) =>
        {
            code
        }
        None if display.starts_with(|c: char| c.is_ascii_alphabetic()) => display,
        None => code,
    };
    let with_system = |text: &str| {
        url_sources(system)
            .into_iter()
            .map(|system| format!("{text} {system}"))
            .collect::<Vec<_>>()
    };
    [
        vec![first.to_owned(), format!("{display} {code}")],
        vec![exact.clone()],
        with_system(&exact),
        with_system(&hex),
    ]
    .concat()
}

/// Ever longer ends of a URL.
pub fn url_sources(url: &str) -> Vec<String> {
    let parts: Vec<&str> = url
        .split(['/', ':'])
        .filter(|part| {
            !matches!(
                *part,
                "" | "http" | "https" | "StructureDefinition" | "ValueSet" | "CodeSystem"
            )
        })
        .collect();
    (0..parts.len())
        .rev()
        .map(|start| parts[start..].join(" "))
        .chain([spelled(parts.last().unwrap_or(&""))])
        .collect()
}

/// The same as [`distinct`] for types that each have a module too. Two types can differ in case
/// alone, and their modules then not at all.
pub fn distinct_as_modules(candidates: &[Vec<String>]) -> Result<Vec<String>, (usize, usize)> {
    let modules: Vec<Vec<String>> = candidates
        .iter()
        .map(|choices| choices.iter().map(|name| module(name)).collect())
        .collect();
    let chosen = distinct(&modules)?.into_iter().zip(candidates);
    Ok(chosen
        .map(|(chosen, choices)| {
            choices
                .iter()
                .find(|name| module(name) == chosen)
                .unwrap_or(&choices[0])
                .clone()
        })
        .collect())
}

/// One name for each list of candidates. Those that collide all move on to their next candidate,
/// so the outcome does not depend on their order. Fails with two that cannot be told apart.
pub fn distinct(candidates: &[Vec<String>]) -> Result<Vec<String>, (usize, usize)> {
    let mut levels = vec![0; candidates.len()];
    loop {
        let mut users: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, choices) in candidates.iter().enumerate() {
            users
                .entry(choices[levels[index]].clone())
                .or_default()
                .push(index);
        }
        let mut clashes = users
            .into_values()
            .filter(|users| users.len() > 1)
            .peekable();
        let Some(first) = clashes.peek().map(|users| (users[0], users[1])) else {
            return Ok(candidates
                .iter()
                .zip(levels)
                .map(|(choices, level)| choices[level].clone())
                .collect());
        };
        let movable: Vec<usize> = clashes
            .flatten()
            .filter(|&index| levels[index] + 1 < candidates[index].len())
            .collect();
        if movable.is_empty() {
            return Err(first);
        }
        movable.into_iter().for_each(|index| levels[index] += 1);
    }
}
