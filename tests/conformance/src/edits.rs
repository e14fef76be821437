//! Edits that an author might make to a guide: one kind of rule, on one element.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::Result;
use fhirgen::internal::{self, Entry};
use fhirgen::{Generator, Release};
use serde_json::{Value, json};
use test_support::scratch;

use crate::guides::resources;
use crate::workspace;

const CORE: &str = "http://hl7.org/fhir";

/// A guide's definitions, by file name. Only a profile whose base is missing keeps its snapshot.
pub struct Guide {
    pub name: &'static str,
    pub files: BTreeMap<String, Value>,
}

#[derive(Clone)]
pub struct Edit {
    pub kind: &'static str,
    pub file: String,
    pub element: String,
    pub edited: Value,
    /// It adds, removes or renames a slice that has elements inside it.
    pub is_of_several: bool,
}

impl Guide {
    pub fn read(corpus: &Path, (name, input): (&'static str, &str)) -> Result<Self> {
        let mut files = BTreeMap::new();
        for (file, text) in resources(&corpus.join("guides").join(input), &workspace::tool("r4"))? {
            let resource: Value = serde_json::from_str(text.trim_start_matches('\u{FEFF}'))?;
            let kind = resource["resourceType"].as_str();
            if matches!(
                kind,
                Some("StructureDefinition" | "ValueSet" | "CodeSystem")
            ) {
                files.insert(file, resource);
            }
        }
        let urls = BTreeSet::from_iter(files.values().map(|file| text(file, "url").to_owned()));
        for file in files.values_mut() {
            let base = text(file, "baseDefinition");
            if urls.contains(base) || base.starts_with(&format!("{CORE}/StructureDefinition/")) {
                remove(file, "snapshot");
            }
        }
        Ok(Self { name, files })
    }

    /// Writes the guide with these edits to a folder of this name.
    pub fn write(&self, folder: &str, edits: &[&Edit]) -> Result<PathBuf> {
        let folder = scratch::fresh(&format!("edits/{}-{folder}", self.name))?;
        for (name, content) in &self.files {
            let edit = edits.iter().find(|edit| edit.file == *name);
            std::fs::write(
                folder.join(name),
                edit.map_or(content, |edit| &edit.edited).to_string(),
            )?;
        }
        Ok(folder)
    }

    /// Every edit that may apply, in an order that the seed decides. Some will contradict a parent or a child.
    pub fn edits(&self, seed: u64) -> Result<Vec<Edit>> {
        let accounts = internal::accounts(&generator(&self.write("accounts", &[])?))?;
        let mut edits = Vec::new();
        for (file, definition) in self
            .files
            .iter()
            .filter(|(_, file)| file.get("snapshot").is_none())
        {
            let account = accounts
                .get(text(definition, "url"))
                .map_or(&[][..], Vec::as_slice);
            let mut add = |kind: &'static str, element: &str, edited| {
                let has_inside = || {
                    elements(definition)
                        .iter()
                        .any(|other| text(other, "id").starts_with(&format!("{element}.")))
                };
                edits.push(Edit {
                    is_of_several: kind.contains("slice") && has_inside(),
                    kind,
                    file: file.clone(),
                    element: element.to_owned(),
                    edited,
                });
            };
            for (index, element) in elements(definition).iter().enumerate() {
                let id = text(element, "id");
                let facts = Facts(account.iter().filter(|entry| entry.element == id).collect());
                for (kind, changed) in tighter(element, &facts).into_iter().chain(looser(element)) {
                    let mut edited = definition.clone();
                    edited["differential"]["element"][index] = changed;
                    add(kind, id, edited);
                }
                for (kind, changed) in of_slices(elements(definition), element) {
                    let mut edited = definition.clone();
                    edited["differential"]["element"] = changed.into();
                    add(kind, id, edited);
                }
            }
            for (kind, edited) in of_codes(definition) {
                add(kind, "its codes", edited);
            }
        }
        edits.sort_by_cached_key(|edit| {
            let mut hasher = DefaultHasher::new();
            (seed, edit.kind, &edit.file, &edit.element).hash(&mut hasher);
            hasher.finish()
        });
        Ok(edits)
    }
}

pub fn generator(folder: &Path) -> Generator {
    Generator::new()
        .fhir(Release::R4)
        .offline(true)
        .deny_broken(true)
        .input(folder)
}

pub fn text<'v>(value: &'v Value, key: &str) -> &'v str {
    value[key].as_str().unwrap_or_default()
}

fn elements(definition: &Value) -> &[Value] {
    definition["differential"]["element"]
        .as_array()
        .map_or(&[], Vec::as_slice)
}

fn remove(value: &mut Value, key: &str) {
    value.as_object_mut().map(|members| members.remove(key));
}

/// What holds for an element before the edit.
struct Facts<'f>(Vec<&'f Entry>);

impl Facts<'_> {
    fn get(&self, name: &str) -> &str {
        let entry = self.0.iter().find(|entry| entry.name.starts_with(name));
        entry.map_or("", |entry| &entry.text)
    }
}

fn tighter(element: &Value, facts: &Facts) -> Vec<(&'static str, Value)> {
    let id = text(element, "id");
    let Some((min, max)) = facts
        .get("cardinality")
        .split_once("..")
        .filter(|(_, max)| *max != "0" && id.contains('.'))
    else {
        return Vec::new();
    };
    let types = Vec::from_iter(facts.get("types").split(" | "));
    let is_one_of = |names: &[&str]| {
        matches!(types[..], [only] if names.contains(&only)) && !id.contains("[x]")
    };
    let is_free = ["fixed", "pattern"]
        .iter()
        .all(|name| facts.get(name).is_empty())
        && !facts.get("binding").starts_with("required");
    let is_text = is_one_of(&["string", "uri"]) && is_free;
    let is_concept = is_one_of(&["CodeableConcept"]) && is_free;
    let targets = Vec::from_iter(facts.get("targets").split(" | "));
    let concept = json!({"coding": [{"system": "http://example.org/codes", "code": "a"}]});
    let binding =
        json!({"strength": "required", "valueSet": format!("{CORE}/ValueSet/data-absent-reason")});
    let mut invariants = element["constraint"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    invariants.push(json!({"key": "new-1", "severity": "error", "human": "It has no extension", "expression": "extension.empty()"}));
    let regex =
        json!([{"url": format!("{CORE}/StructureDefinition/regex"), "valueString": "[a-z]+"}]);
    let target = json!([{"code": "Reference", "targetProfile": [format!("{CORE}/StructureDefinition/{}", targets[0])]}]);
    let edits = [
        ("a minimum", min == "0", "min", json!(1)),
        ("a maximum of 0", min == "0", "max", json!("0")),
        (
            "a maximum of 1",
            max == "*" && (min == "0" || min == "1"),
            "max",
            json!("1"),
        ),
        ("a maximum of 3", max == "*", "max", json!("3")),
        (
            "must-support",
            facts.get("must support").is_empty(),
            "mustSupport",
            json!(true),
        ),
        ("a label", true, "short", json!("Another label")),
        (
            "a fixed value",
            is_one_of(&["string"]) && is_free,
            "fixedString",
            json!("a"),
        ),
        ("a pattern", is_concept, "patternCodeableConcept", concept),
        ("a binding", is_concept, "binding", binding),
        ("a length", is_text, "maxLength", json!(3)),
        ("a regular expression", is_text, "extension", regex),
        (
            "a bound",
            is_one_of(&["dateTime"]),
            "minValueDateTime",
            json!("2030-01-01"),
        ),
        ("an invariant", true, "constraint", invariants.into()),
        (
            "fewer types",
            types.len() > 1 && id.ends_with("[x]"),
            "type",
            json!([{"code": types[0]}]),
        ),
        (
            "fewer targets",
            targets.len() > 1
                && is_one_of(&["Reference"])
                && facts.get("target profiles").is_empty(),
            "type",
            target,
        ),
    ];
    let edits = edits.into_iter().filter(|(_, applies, ..)| *applies);
    let edited = |(kind, _, key, value): (&'static str, bool, &str, Value)| {
        let mut element = element.clone();
        element[key] = value;
        (kind, element)
    };
    edits.map(edited).collect()
}

fn looser(element: &Value) -> Vec<(&'static str, Value)> {
    // An extension needs its URL.
    if text(element, "id").ends_with(".url") {
        return Vec::new();
    }
    let kinds = [
        ("min", "no minimum"),
        ("max", "no maximum"),
        ("mustSupport", "no must-support"),
        ("binding", "no binding"),
        ("constraint", "no invariants"),
        ("fixed", "no fixed value"),
        ("pattern", "no pattern"),
        ("type", "no types"),
    ];
    let mut edits = Vec::new();
    for key in element
        .as_object()
        .into_iter()
        .flat_map(|members| members.keys())
    {
        let is_its = |(start, _): &&(&str, &str)| {
            key == start || (matches!(*start, "fixed" | "pattern") && key.starts_with(start))
        };
        if let Some((_, kind)) = kinds
            .iter()
            .find(is_its)
            .filter(|_| text(element, "id").contains('.'))
        {
            let mut element = element.clone();
            remove(&mut element, key);
            edits.push((*kind, element));
        }
    }
    if element["slicing"]["rules"] == "open" {
        let mut element = element.clone();
        element["slicing"]["rules"] = "closed".into();
        edits.push(("closed slicing", element));
    }
    edits
}

/// Each gives the whole differential.
fn of_slices(all: &[Value], element: &Value) -> Vec<(&'static str, Vec<Value>)> {
    let id = text(element, "id");
    if text(element, "sliceName").is_empty() || id.contains("[x]:") {
        return Vec::new();
    }
    let is_inside = |other: &&Value| {
        text(other, "id")
            .strip_prefix(id)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let renamed = |other: &Value| {
        let mut other = other.clone();
        if is_inside(&&other) {
            if text(&other, "id") == id {
                other["sliceName"] = format!("{}New", text(element, "sliceName")).into();
            }
            other["id"] = text(&other, "id")
                .replacen(id, &format!("{id}New"), 1)
                .into();
        }
        other
    };
    let mut edits = vec![
        (
            "a slice less",
            all.iter()
                .filter(|other| !is_inside(other))
                .cloned()
                .collect(),
        ),
        ("a renamed slice", all.iter().map(renamed).collect()),
    ];
    // A copy with other values is another slice.
    let mut copy = Vec::from_iter(all.iter().filter(is_inside).map(renamed));
    copy[0]["min"] = 0.into();
    let same = copy.clone();
    let members = copy.iter_mut().flat_map(Value::as_object_mut).flatten();
    members
        .filter(|(key, _)| key.starts_with("fixed") || key.starts_with("pattern"))
        .for_each(|(_, value)| vary(value));
    if copy != same
        && let Some(end) = all.iter().rposition(|other| is_inside(&other))
    {
        edits.push((
            "a new slice",
            [&all[..=end], &copy, &all[end + 1..]].concat(),
        ));
    }
    edits
}

fn vary(value: &mut Value) {
    match value {
        Value::String(text) => text.push('x'),
        Value::Array(items) => items.iter_mut().for_each(vary),
        Value::Object(members) => members.values_mut().for_each(vary),
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}

fn of_codes(definition: &Value) -> Vec<(&'static str, Value)> {
    let list = match text(definition, "resourceType") {
        "ValueSet" => "/compose/include/0/concept",
        _ => "/concept",
    };
    let edited = |change: fn(&mut Vec<Value>)| {
        let mut definition = definition.clone();
        remove(&mut definition, "expansion");
        change(
            definition
                .pointer_mut(list)?
                .as_array_mut()
                .filter(|codes| codes.len() > 1)?,
        );
        Some(definition)
    };
    let edits = [
        ("a code less", edited(|codes| drop(codes.remove(0)))),
        (
            "a new code",
            edited(|codes| codes.push(json!({"code": "new-code", "display": "New code"}))),
        ),
    ];
    edits
        .into_iter()
        .filter_map(|(kind, edited)| Some((kind, edited?)))
        .collect()
}
