//! Doc comments. Text from a definition is data: it never becomes a link, a list or code.

use super::ir::{Blank, Converter, Docs, FieldForm, Layout, Shape, Tie};
use crate::definition::{Datum, Max, Strength, Unobserved, add_new};
use crate::model::Model;
use crate::model::account::{Constraint, Outcome, Rule};
use crate::model::element::{Element, Variant};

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
            let inner = word
                .trim_start_matches('(')
                .trim_end_matches(['.', ',', ';', ':', ')', '?', '!']);
            return word.replacen(inner, &code(inner), 1);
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

/// The label, cardinality and flags of a base type's field, then what else constrains it.
pub fn field(element: &Element, constants: impl Fn(&Variant) -> Option<String>) -> Docs {
    let summary = if element.flags.is_summary {
        " · summary"
    } else {
        ""
    };
    let first = format!(
        "{} {}{summary}",
        sentence(&element.short),
        count_and_flags(element)
    );
    docs([
        first.trim().to_owned(),
        notes(element, constants).join(" "),
        written(&element.form),
    ])
}

/// The same for a profile's field, as far as it differs from `known`, with a line for each note.
pub fn changes(
    element: &Element,
    known: Option<&Element>,
    constants: impl Fn(&Variant) -> Option<String>,
) -> Docs {
    let label = match known {
        Some(known) if known.short == element.short => String::new(),
        _ => sentence(&element.short),
    };
    let is_said = |known: &Element| {
        let is_in_type = element.outcome_of_count() == Outcome::Typed;
        let has_same_count = (known.min, known.max) == (element.min, element.max);
        label.is_empty() && flags(known) == flags(element) && (is_in_type || has_same_count)
    };
    let first = format!("{label} {}", count_and_flags(element))
        .trim()
        .to_owned();
    let mut lines = Vec::from_iter((!known.is_some_and(is_said)).then_some(first));
    let of_known = known
        .map(|known| notes(known, |_| None))
        .unwrap_or_default();
    for variant in &element.variants {
        let linked = notes_of(variant, constants(variant));
        let pairs = notes_of(variant, None).into_iter().zip(linked);
        add_new(
            &mut lines,
            pairs
                .filter(|(plain, _)| !of_known.contains(plain))
                .map(|(_, linked)| linked),
        );
    }
    docs([lines.join("\n")])
}

fn count_and_flags(element: &Element) -> String {
    format!("`{}..{}`{}", element.min, element.max, flags(element))
}

fn flags(element: &Element) -> String {
    let flags = [
        (element.flags.must_support, " · must support"),
        (element.flags.is_modifier, " · modifier"),
    ];
    flags
        .iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, name)| *name)
        .collect()
}

fn notes(element: &Element, constants: impl Fn(&Variant) -> Option<String>) -> Vec<String> {
    let mut notes = Vec::new();
    for variant in &element.variants {
        add_new(&mut notes, notes_of(variant, constants(variant)));
    }
    notes
}

/// How a logical model has an element written.
fn written(form: &FieldForm) -> String {
    let layout = match &form.layout {
        Layout::Plain | Layout::OneResource | Layout::Further | Layout::Raw => None,
        Layout::Keyed(key) => Some(format!(
            "JSON has an object, with each item under its {}.",
            code(key)
        )),
        Layout::Untagged => Some("JSON has the value with no type suffix.".to_owned()),
        Layout::Specified(_) => Some("The rest of the data decides its type.".to_owned()),
    };
    let notes = [
        form.json_name
            .as_ref()
            .map(|name| format!("JSON calls it {}.", code(name))),
        form.xml_name
            .as_ref()
            .map(|name| format!("XML calls it {}.", code(name))),
        layout,
        (form.null == Blank::Always).then(|| "Where it has nothing, JSON has `null`.".to_owned()),
        (form.empty == Blank::Always).then(|| "JSON has it even where it is empty.".to_owned()),
        form.prefix
            .as_ref()
            .map(|prefix| format!("It starts with {}, which JSON leaves out.", code(prefix))),
    ];
    Vec::from_iter(notes.into_iter().flatten()).join(" ")
}

/// Puts an extension's URL and what holds for its value into the docs of its field.
pub fn of_extension(field: Docs, name: &str, url: &str, of_value: String) -> Docs {
    let identity = if url.contains(':') {
        Some(format!("The extension {}.", code(url)))
    } else {
        (url != name).then(|| format!("The part {} of the extension.", code(url)))
    };
    let repeated = format!("Conforms to {}.", code(url));
    let lines = field.0.iter().flat_map(|paragraph| paragraph.lines());
    let lines = lines
        .filter(|line| *line != repeated)
        .chain(identity.as_deref())
        .chain([of_value.as_str()]);
    docs([Vec::from_iter(lines).join("\n").trim_end().to_owned()])
}

/// What holds for the value of a simple extension, with the codes themselves if they are few.
pub fn extension_value(
    model: &Model,
    value: &Element,
    constants: impl Fn(&Variant) -> Option<String>,
) -> String {
    const MOST_CODES: usize = 12;
    let mut notes = Vec::new();
    for variant in &value.variants {
        add_new(&mut notes, notes_of(variant, constants(variant)));
        if let Some((strength, url)) = &variant.binding
            && *strength > Strength::Example
        {
            match model.value_sets.get(url).filter(|set| set.is_complete()) {
                Some(set) if (1..=MOST_CODES).contains(&set.members().count()) => {
                    let codes: Vec<String> = set.members().map(|(_, code)| code.clone()).collect();
                    add_new(&mut notes, [format!("They are {}.", list(&codes))]);
                }
                Some(_) => {}
                None => add_new(&mut notes, ["The inputs do not list them all.".to_owned()]),
            }
        }
    }
    notes.join(" ")
}

fn notes_of(variant: &Variant, constants: Option<String>) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some((strength, url)) = &variant.binding
        && *strength > Strength::Example
    {
        notes.push(format!(
            "Codes ({}): {}.",
            strength.code(),
            constants.unwrap_or_else(|| code(url))
        ));
    }
    notes.extend(
        variant
            .constraints
            .iter()
            .filter_map(|constraint| note(constraint, variant)),
    );
    let supported = variant
        .children
        .iter()
        .filter(|child| child.flags.must_support && child.max > Max::ZERO);
    let supported: Vec<String> = supported.map(|child| child.name.clone()).collect();
    if !supported.is_empty() {
        notes.push(format!("Must support within: {}.", list(&supported)));
    }
    notes
}

/// None for what the field's type shows, or another paragraph says.
fn note(Constraint { rule, outcome }: &Constraint, variant: &Variant) -> Option<String> {
    if rule.invariant().is_some() {
        return None;
    }
    if let Some(reason) = outcome.why_unchecked() {
        return Some(format!("Not checked: {}", sentence(reason)));
    }
    Some(match rule {
        Rule::Fixed(_) if *outcome == Outcome::Typed => return None,
        Rule::Binding(strength, url) if variant.binding == Some((*strength, url.clone())) => {
            return None;
        }
        Rule::Binding(Strength::Required, url) => format!("Codes must also be in {}.", code(url)),
        // It gives a warning at most, and every resource's `language` has one.
        Rule::Binding(..) => return None,
        Rule::Profiles(_) if variant.inherits_profiles => return None,
        Rule::Profiles(urls) | Rule::Imposed(urls) => {
            format!("Conforms to {}.", list(urls).replace("`, `", "` or `"))
        }
        Rule::Pattern(pattern) => format!("Must match {}.", code(&pattern.to_string())),
        Rule::Targets(names) => format!("Refers to {}.", names.join(", ")),
        Rule::TargetProfiles(urls) => format!("Target profiles: {}.", list(urls)),
        Rule::Types(_)
        | Rule::Formats(_)
        | Rule::Fixed(_)
        | Rule::Parts(_)
        | Rule::Invariant(_)
        | Rule::Limit(_)
        | Rule::OfValue(_) => {
            let (name, content) = rule.describe();
            let (first, rest) = name.split_at_checked(1)?;
            format!("{}{rest}: {}.", first.to_uppercase(), code(&content))
        }
    })
}

fn list(items: &[String]) -> String {
    items
        .iter()
        .map(|item| code(item))
        .collect::<Vec<_>>()
        .join(", ")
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
pub fn omitted(shape: &Shape, is_root: bool) -> String {
    fn value(converter: &Converter) -> Option<&Datum> {
        match converter {
            Converter::Constant(datum) => Some(datum),
            Converter::Only(_, inner) => value(inner),
            _ => None,
        }
    }
    let Shape::Struct(_, Tie::Narrows(base, omitted)) = shape else {
        return String::new();
    };
    let note = |(name, converter): &(String, Converter)| match (
        code(name.trim_start_matches("r#")),
        value(converter),
    ) {
        (name, Some(datum)) => format!("{name} is always {}.", code(&datum.to_string())),
        (name, None) => format!("{name} is not allowed."),
    };
    // That of an extension is in its docs already.
    let is_own_url =
        |name: &str| name == "url" && base.path().is_some_and(|path| path.name == "Extension");
    let noted = omitted
        .iter()
        .filter(|(name, _)| !(is_root && is_own_url(name)));
    Vec::from_iter(noted.map(note)).join("\n")
}

pub fn bullets(items: Vec<String>) -> String {
    Vec::from_iter(items.iter().map(|item| format!("- {item}"))).join("\n")
}

/// A paragraph for each invariant, with the element that it stands on if that is not the type itself.
pub fn invariants<'i>(
    constraints: impl IntoIterator<Item = (&'i Constraint, Option<&'i str>)>,
) -> Vec<String> {
    let mut seen = Vec::new();
    let mut paragraphs = Vec::new();
    for (constraint, element) in constraints {
        let Some(invariant) = constraint
            .rule
            .invariant()
            .filter(|invariant| !seen.contains(invariant))
        else {
            continue;
        };
        seen.push(invariant);
        let place = element.map_or_else(String::new, |id| format!(" on {}", code(id)));
        let kind = match constraint.outcome.why_unchecked() {
            Some(_) => " (not checked)",
            None if invariant.is_warning => " (warning)",
            None => "",
        };
        paragraphs.push(format!(
            "Invariant {}{place}{kind}: {}",
            code(&invariant.key),
            sentence(&invariant.human)
        ));
    }
    paragraphs
}
