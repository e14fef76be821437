//! Copies of an example with one fault each, derived from a profile's snapshot with none of fhirgen's code.

use test_support::json::Json;

pub struct Mutant {
    pub fault: &'static str,
    pub path: String,
    pub resource: Json,
}

impl Mutant {
    /// Whether an issue's path is the faulty element, or an item or part of it.
    pub fn is_at(&self, path: &str) -> bool {
        let plain: Vec<&str> = path
            .split('.')
            .filter(|step| !step.starts_with("ofType("))
            .collect();
        // STU3's snapshots name a choice by its type.
        plain
            .join(".")
            .strip_prefix(&self.path.replace(".valueQuantity", ".value"))
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    }
}

pub fn of(example: &Json, profile: &Json, base: &Json) -> Vec<Mutant> {
    let elements = |definition| -> Vec<&Json> {
        Json::all(definition, "snapshot")
            .flat_map(|view| view.all("element"))
            .collect()
    };
    let root = example.text("resourceType");
    Snapshot {
        elements: elements(profile),
        base: elements(base),
    }
    .inside(example, root, root, &[])
}

struct Snapshot<'s> {
    elements: Vec<&'s Json>,
    base: Vec<&'s Json>,
}

impl<'s> Snapshot<'s> {
    /// Faults in the children of `object`. `spared` names those that tell its slice.
    fn inside(&self, object: &Json, id: &str, path: &str, spared: &[&str]) -> Vec<Mutant> {
        let mut mutants = Vec::new();
        for (name, element) in self
            .below(id, '.')
            .filter(|(name, _)| !spared.contains(&name.trim_end_matches("[x]")))
        {
            let stem = name.trim_end_matches("[x]");
            let path = format!("{path}.{}", name.trim_end_matches("[x]"));
            let key = object
                .keys()
                .find(|key| *key == name || (stem != name && key.starts_with(stem)))
                .unwrap_or(name);
            let (items, repeats): (Vec<Json>, _) =
                (object.all(key).cloned().collect(), self.repeats(element));
            let mut add = |fault, path: &str, new_key: &str, items: Vec<Json>| {
                let mut resource = object.clone();
                resource.set(key, None);
                resource.set(&format!("_{key}"), None);
                resource.set(
                    new_key,
                    if repeats && !items.is_empty() {
                        Some(Json::Array(items))
                    } else {
                        items.into_iter().next()
                    },
                );
                // An object that is left empty would be a second fault.
                if resource.keys().next().is_some() {
                    mutants.push(Mutant {
                        fault,
                        path: path.to_owned(),
                        resource,
                    });
                }
            };
            let everything: Vec<usize> = (0..items.len()).collect();
            let slices = self
                .below(element.text("id"), ':')
                .filter(|_| repeats)
                .map(|(_, slice)| (slice, self.members(element, slice, &items)));
            for (definition, members) in [(element, everything)]
                .into_iter()
                .chain(slices)
                .filter(|(_, members)| !members.is_empty())
            {
                let others = || {
                    items
                        .iter()
                        .enumerate()
                        .filter(|(index, _)| !members.contains(index))
                        .map(|(_, item)| item.clone())
                };
                if definition.text("min") != "0" {
                    add("dropping what is required", &path, key, others().collect());
                }
                let index = members[0];
                let first = &items[members[0]];
                if repeats && let Ok(max) = definition.text("max").parse() {
                    add(
                        "exceeding the maximum",
                        &path,
                        key,
                        items
                            .iter()
                            .chain(std::iter::repeat_n(first, max))
                            .cloned()
                            .collect(),
                    );
                }
                let item_path = if repeats {
                    format!("{path}[{index}]")
                } else {
                    path.clone()
                };
                let replaced =
                    |item: Json| [&items[..index], &[item], &items[index + 1..]].concat();
                let told_by = if std::ptr::eq(definition, element) {
                    Vec::new()
                } else {
                    discriminators(element)
                };
                if told_by.contains(&"$this") {
                    continue;
                }
                if value(definition).is_some() && told_by.is_empty() {
                    add(
                        "changing a fixed value",
                        &item_path,
                        key,
                        replaced(changed(first)),
                    );
                }
                if first.keys().next().is_some() {
                    for inner in self.inside(first, definition.text("id"), &item_path, &told_by) {
                        add(inner.fault, &inner.path, key, replaced(inner.resource));
                    }
                }
            }
            if repeats
                && element
                    .all("slicing")
                    .any(|slicing| slicing.text("rules") == "closed")
            {
                add(
                    "breaking a closed slicing",
                    &path,
                    key,
                    items.iter().cloned().chain([filler()]).collect(),
                );
            }
            let is_complex = |code: &str| {
                code.starts_with(char::is_uppercase) && code != "Extension" && code != "Resource"
            };
            let prefix = |code: &str| {
                if code.starts_with(char::is_lowercase) {
                    "_"
                } else {
                    ""
                }
            };
            if let Some(code) = codes(element).first().filter(|code| {
                element.text("max") == "0" && stem == name && (is_complex(code) || !repeats)
            }) {
                add(
                    "using a forbidden element",
                    &path,
                    &format!("{}{name}", prefix(code)),
                    vec![filler()],
                );
            }
            let of_base = self
                .base
                .iter()
                .filter(|of_base| stem != name && of_base.text("path") == element.text("path"))
                .flat_map(|of_base| codes(of_base));
            if let Some(code) = { of_base }.find(|code| !codes(element).contains(code)) {
                add(
                    "using a forbidden type",
                    &path,
                    &format!(
                        "{}{stem}{}{}",
                        prefix(code),
                        code[..1].to_uppercase(),
                        &code[1..]
                    ),
                    vec![filler()],
                );
            }
        }
        mutants
    }

    /// The children of an element, or with `:` its slices, and their names.
    fn below(&self, id: &str, separator: char) -> impl Iterator<Item = (&'s str, &'s Json)> {
        let named = self.elements.iter().filter_map(move |element| {
            Some((
                element
                    .text("id")
                    .strip_prefix(id)?
                    .strip_prefix(separator)?,
                *element,
            ))
        });
        named.filter(|(name, _)| !name.contains(['.', ':', '/']))
    }

    fn repeats(&self, element: &Json) -> bool {
        element.all("base").next().unwrap_or(element).text("max") == "*"
    }

    /// The items that plainly are in a slice, by its values. None, if that takes more than values.
    fn members(&self, entry: &Json, slice: &Json, items: &[Json]) -> Vec<usize> {
        let paths: Vec<&str> = entry
            .all("slicing")
            .flat_map(|slicing| slicing.all("discriminator"))
            .map(|discriminator| discriminator.text("path"))
            .collect();
        let shows = |item: &Json, path: &str| {
            let steps: Vec<&str> = path.split('.').filter(|step| *step != "$this").collect();
            let found = steps.iter().fold(vec![item], |items, step| {
                items.iter().flat_map(|item| item.all(step)).collect()
            });
            let is_there = |element: &&&Json| {
                let below = element
                    .text("id")
                    .strip_prefix(slice.text("id"))
                    .filter(|rest| rest.is_empty() || rest.starts_with('.'));
                below.is_some_and(|rest| {
                    rest.split('.')
                        .skip(1)
                        .filter_map(|step| step.split(':').next())
                        .eq(steps.iter().copied())
                })
            };
            let profile = slice
                .all("type")
                .flat_map(|type_ref| type_ref.all("profile"))
                .filter(|_| path == "url");
            self.elements
                .iter()
                .filter(is_there)
                .filter_map(|element| value(element))
                .chain(profile)
                .any(|wanted| found.iter().any(|actual| covers(actual, wanted)))
        };
        (0..items.len())
            .filter(|&index| {
                !paths.is_empty() && paths.iter().all(|path| shows(&items[index], path))
            })
            .collect()
    }
}

fn discriminators(entry: &Json) -> Vec<&str> {
    entry
        .all("slicing")
        .flat_map(|slicing| slicing.all("discriminator"))
        .filter_map(|discriminator| discriminator.text("path").split('.').next())
        .collect()
}

fn codes(element: &Json) -> Vec<&str> {
    element
        .all("type")
        .map(|type_ref| type_ref.text("code"))
        .collect()
}

fn value(element: &Json) -> Option<&Json> {
    element
        .all(
            element
                .keys()
                .find(|key| key.starts_with("fixed") || key.starts_with("pattern"))?,
        )
        .next()
}

fn covers(item: &Json, pattern: &Json) -> bool {
    match pattern {
        Json::Object(_) => pattern.keys().all(|key| {
            pattern
                .all(key)
                .all(|part| item.all(key).any(|actual| covers(actual, part)))
        }),
        _ => item == pattern,
    }
}

fn changed(item: &Json) -> Json {
    match item {
        Json::String(text) => Json::String(format!("{text}x")),
        Json::Bare(text) => Json::Bare(
            match text.as_str() {
                "true" => "false",
                "false" => "true",
                _ => "987",
            }
            .into(),
        ),
        Json::Array(items) => Json::Array(items.iter().map(changed).collect()),
        Json::Object(members) => Json::Object(
            members
                .iter()
                .map(|(key, member)| (key.clone(), changed(member)))
                .collect(),
        ),
    }
}

/// Content that any element can have.
fn filler() -> Json {
    Json::parse(r#"{"extension":[{"url":"http://example.org/filler","valueBoolean":true}]}"#)
        .expect("the text is JSON")
}
