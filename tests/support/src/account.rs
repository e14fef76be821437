//! Finds the constraints of published definitions in the generator's account of them. It reads the
//! definitions by itself, so that it also sees what the generator's loader would drop.

use std::collections::BTreeMap;

use fhirgen::internal::{Entry, Tree};

/// What a definition says of one element, and the words by which the account would show it.
struct Stated {
    element: String,
    /// The start of the entry's name.
    name: &'static str,
    /// A part of the entry's name or text.
    mark: String,
}

/// How many constraints the definition's differential states, and those that have no outcome.
pub fn audit(definition: &Tree, accounts: &BTreeMap<String, Vec<Entry>>) -> (usize, Vec<String>) {
    let url = definition.text_of("url").unwrap_or_default();
    let Some(account) = accounts.get(url) else {
        return (0, vec![format!("{url} has no account")]);
    };
    let elements = definition
        .all("differential")
        .flat_map(|view| view.all("element"));
    let mut stated: Vec<Stated> = elements.flat_map(of_element).collect();
    stated.extend(of_root(definition));
    let lacking = stated.iter().filter(|one| {
        !is_accounted_for(one, account) && !is_beside_its_type(one, &stated, accounts)
    });
    let lines = lacking.map(
        |Stated {
             element,
             name,
             mark,
         }| format!("{url} {element}: {name} {mark}"),
    );
    (stated.len(), lines.collect())
}

/// A target profile asks nothing where its plain type is a target too.
fn is_beside_its_type(
    target: &Stated,
    all: &[Stated],
    accounts: &BTreeMap<String, Vec<Entry>>,
) -> bool {
    let Some(first) = accounts
        .get(&target.mark)
        .and_then(|account| account.first())
    else {
        return false;
    };
    let type_name = first.element.split('.').next().unwrap_or_default();
    let plain = format!("http://hl7.org/fhir/StructureDefinition/{type_name}");
    let is_plain = |other: &Stated| other.element == target.element && other.mark == plain;
    target.name == "target" && target.mark != plain && all.iter().any(is_plain)
}

fn of_root(definition: &Tree) -> Vec<Stated> {
    let on_root = |name, mark: &str| Stated {
        element: definition.text_of("type").unwrap_or_default().to_owned(),
        name,
        mark: mark.to_owned(),
    };
    let mut stated = Vec::new();
    for extension in definition.all("extension") {
        if let Some("structuredefinition-imposeProfile" | "structuredefinition-dependencies") =
            tail(extension)
        {
            stated.push(on_root("imposed profiles", &value(extension)));
        }
    }
    if definition.text_of("type") == Some("Extension") {
        stated.extend(
            definition
                .all("contextInvariant")
                .map(|_| on_root("invariant", "on its host")),
        );
    }
    stated
}

fn of_element(element: &Tree) -> Vec<Stated> {
    let id = element
        .text_of("id")
        .or(element.text_of("path"))
        .unwrap_or_default();
    // STU3 may give the root a slice name.
    let (root, below) = id.split_at(id.find('.').unwrap_or(id.len()));
    let id = &format!("{}{below}", root.split(':').next().unwrap_or(root));
    let mut stated = Vec::new();
    let mut add = |name, mark: &str| {
        let mark = mark.split('|').next().unwrap_or_default().to_owned();
        stated.push(Stated {
            element: id.to_owned(),
            name,
            mark,
        });
    };
    for part in &element.children {
        let text = part.text.as_deref().unwrap_or_default();
        match &*part.name {
            "max" if id == "Extension" && text != "*" => add("most uses on one element", text),
            // The root's cardinality says nothing of an instance.
            "min" | "max" if !id.contains('.') => {}
            "min" => add("min", text),
            "max" => add("max", text),
            "maxLength" => add("greatest length", text),
            "mustHaveValue" if text == "true" => add("value", "required"),
            "valueAlternatives" => add("value or extension", text),
            "constraint" => add("invariant", part.text_of("key").unwrap_or_default()),
            "binding" => of_binding(part, &mut add),
            "type" => of_type(part, &mut add),
            "slicing" if part.text_of("ordered") == Some("true") => add("slicing", "ordered"),
            "slicing" if part.text_of("rules") != Some("open") && !id.ends_with("[x]") => {
                add("slicing", part.text_of("rules").unwrap_or_default())
            }
            "extension" => match tail(part) {
                Some("regex" | "structuredefinition-regex") => {
                    add("regular expression", &value(part))
                }
                Some("minLength") => add("least length", &value(part)),
                Some("maxDecimalPlaces") => add("most decimal places", &value(part)),
                Some("maxSize") => add("greatest size", &value(part)),
                _ => {}
            },
            name if name.starts_with("fixed") || name.starts_with("pattern") => {
                add("fixed or pattern", &first_text(part))
            }
            name if name.starts_with("minValue") => add("least value", &first_text(part)),
            name if name.starts_with("maxValue") => add("greatest value", &first_text(part)),
            _ => {}
        }
    }
    stated
}

fn of_binding(binding: &Tree, add: &mut impl FnMut(&'static str, &str)) {
    let reference = || binding.child("valueSetReference")?.text_of("reference");
    let url = binding
        .text_of("valueSet")
        .or(binding.text_of("valueSetUri"))
        .or_else(reference);
    if let (Some(strength @ ("required" | "extensible")), Some(url)) =
        (binding.text_of("strength"), url)
    {
        add("binding", &format!("{strength} {url}"));
    }
    for extension in binding.all("extension") {
        if tail(extension) == Some("elementdefinition-maxValueSet") {
            add("binding", &value(extension));
        }
    }
}

fn of_type(entry: &Tree, add: &mut impl FnMut(&'static str, &str)) {
    for part in &entry.children {
        let text = part.text.as_deref().unwrap_or_default();
        match &*part.name {
            // The rules of a named element are written out in its place.
            "profile"
                if part
                    .all("extension")
                    .any(|named| tail(named) == Some("elementdefinition-profile-element")) => {}
            "profile" => add("profile", text),
            "targetProfile" => add("target", text),
            "aggregation" => add("aggregation", text),
            "versioning" if text != "either" => add("versioning", text),
            "extension" if tail(part) == Some("regex") => add("regular expression", &value(part)),
            _ => {}
        }
    }
}

fn tail<'t>(extension: &'t Tree) -> Option<&'t str> {
    extension.text_of("url")?.rsplit('/').next()
}

fn value(extension: &Tree) -> String {
    let value = extension
        .children
        .iter()
        .find(|child| child.name.starts_with("value"));
    value.map(first_text).unwrap_or_default()
}

fn first_text(tree: &Tree) -> String {
    match (&tree.text, tree.children.first()) {
        (Some(text), _) => text.to_string(),
        (None, first) => first.map(first_text).unwrap_or_default(),
    }
}

fn is_accounted_for(stated: &Stated, account: &[Entry]) -> bool {
    let at_element = |entry: &&Entry| {
        entry.outcome.is_some() && is_same_element(&stated.element, &entry.element)
    };
    let entries: Vec<&Entry> = account.iter().filter(at_element).collect();
    let mark = stated.mark.as_str();
    let has = |names: &[&str], mark: &str| {
        entries.iter().any(|entry| {
            names.iter().any(|name| entry.name.contains(name))
                && (entry.text.contains(mark) || entry.name.contains(mark))
        })
    };
    let counts = || {
        let counts = entries.iter().filter(|entry| entry.name == "cardinality");
        counts.filter_map(|entry| entry.text.split_once(".."))
    };
    let number = |text: &str| text.parse().unwrap_or(u32::MAX);
    let type_name = mark.strip_prefix("http://hl7.org/fhir/StructureDefinition/");
    match stated.name {
        "min" => counts().any(|(min, _)| number(min) >= number(mark)),
        "max" => {
            counts().any(|(_, max)| number(max) <= number(mark))
                || (mark == "0"
                    && entries
                        .iter()
                        .any(|entry| lacks_type(entry, &stated.element)))
        }
        "fixed or pattern" => has(&["fixed", "pattern"], mark),
        // An extension that is not at hand is known by its URL.
        "profile" => {
            has(&["profiles", "imposed profiles", "pattern"], mark)
                || type_name.is_some_and(|name| has(&["types"], name))
        }
        "target" => {
            has(&["target"], mark)
                || type_name.is_some_and(|name| name == "Resource" || has(&["targets"], name))
        }
        // The account of the base type has these.
        "invariant" if matches!(mark, "ele-1" | "ext-1") => true,
        name => has(&[name], mark),
    }
}

/// Whether the entry has the types of a choice, without the one that the id ends with.
fn lacks_type(entry: &Entry, id: &str) -> bool {
    let id = id.to_lowercase();
    let is_type_slice = entry.element.ends_with("[x]") && !id.ends_with("[x]");
    entry.name == "types"
        && is_type_slice
        && entry
            .text
            .split(" | ")
            .all(|name| !id.ends_with(&name.to_lowercase()))
}

/// The account has a choice as one element, however a definition names its types.
fn is_same_element(stated: &str, in_account: &str) -> bool {
    let is_same_step = |(stated, known): (&str, &str)| match known.split_once("[x]") {
        Some((stem, _)) => stated.starts_with(stem),
        None => stated.eq_ignore_ascii_case(known),
    };
    let has_as_many_steps = stated.split('.').count() == in_account.split('.').count();
    has_as_many_steps
        && stated
            .split('.')
            .zip(in_account.split('.'))
            .all(is_same_step)
}
