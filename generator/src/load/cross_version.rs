//! The extensions that stand for the elements of another release. No file defines them: each has
//! the type of its element, or parts where this release has no such type.

use std::collections::BTreeSet;

use super::core_index;
use crate::Release;
use crate::definition::{
    CORE_PREFIX, Definition, ElementDefinition, Strength, Structure, add_new, unversioned,
};

/// A type or a backbone element, by its path in one release.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Owner {
    pub path: String,
    pub release: Release,
}

/// An element of another release, as an extension or a part of one.
pub struct Carried {
    /// Without `[x]`.
    pub name: String,
    pub is_required: bool,
    pub repeats: bool,
    pub is_modifier: bool,
    pub has_required_binding: bool,
    /// The types of this release that its value may have.
    pub values: Vec<String>,
    /// What it may have the elements of, as parts.
    pub parts: Vec<Owner>,
    /// The resources that a reference may point at; any, if empty.
    pub targets: Vec<String>,
}

/// Whether a URL is of the form of these extensions', whatever it names.
pub fn has_form(url: &str) -> bool {
    split(url).is_some()
}

/// The release's number and the element's path.
fn split(url: &str) -> Option<(&str, &str)> {
    let rest = unversioned(url).strip_prefix("http://hl7.org/fhir/")?;
    let (number, path) = rest.split_once("/StructureDefinition/extension-")?;
    number
        .starts_with(|first: char| first.is_ascii_digit())
        .then_some((number, path))
}

/// The element that an extension's URL stands for in `release`, with what it is an element of.
pub fn element(url: &str, release: Release) -> Option<(Owner, Carried)> {
    let (number, path) = split(url)?;
    let mut others = Release::ALL.into_iter().filter(|other| *other != release);
    let (path, name) = path.rsplit_once('.')?;
    let owner = Owner {
        path: path.to_owned(),
        release: others.find(|other| other.number() == number)?,
    };
    let carried = owner.element(name, release)?;
    Some((owner, carried))
}

/// These owners, and all whose elements can be parts of theirs, each with its elements.
pub fn closure(
    owners: impl IntoIterator<Item = Owner>,
    release: Release,
) -> Vec<(Owner, Vec<Carried>)> {
    let mut seen = BTreeSet::new();
    let mut found = Vec::new();
    let mut pending = Vec::from_iter(owners);
    while let Some(owner) = pending.pop() {
        if seen.insert(owner.clone()) {
            let elements = owner.elements(release);
            pending.extend(elements.iter().flat_map(|element| element.parts.clone()));
            found.push((owner, elements));
        }
    }
    found.retain(|(_, elements)| !elements.is_empty());
    found.sort_by(|left, right| left.0.cmp(&right.0));
    found
}

impl Owner {
    /// A choice may be named with its `[x]` or without.
    pub fn element(&self, name: &str, release: Release) -> Option<Carried> {
        let name = name.trim_end_matches("[x]").trim_end_matches("%5Bx%5D");
        let mut elements = self.elements(release).into_iter();
        elements.find(|element| element.name == name)
    }

    fn elements(&self, release: Release) -> Vec<Carried> {
        let type_name = self.path.split('.').next().unwrap_or_default();
        let snapshot = definition(self.release, type_name).map_or(&[][..], |found| &found.snapshot);
        let mut elements = Vec::new();
        for element in snapshot
            .iter()
            .filter(|element| !is_in_every_release(element))
        {
            match element.path.rsplit_once('.') {
                Some((parent, name)) if parent == self.path => {
                    elements.push(self.carried(name, element, release));
                }
                _ => {}
            }
        }
        elements
    }

    fn carried(&self, name: &str, element: &ElementDefinition, release: Release) -> Carried {
        let strength = element
            .binding
            .as_ref()
            .and_then(|binding| binding.strength);
        let mut carried = Carried {
            name: name.trim_end_matches("[x]").to_owned(),
            is_required: element.min() > 0,
            repeats: element.repeats(),
            is_modifier: element.is_modifier == Some(true),
            has_required_binding: strength == Some(Strength::Required),
            values: Vec::new(),
            parts: Vec::new(),
            targets: Vec::new(),
        };
        let mut parts: Vec<&str> = element.content_reference.as_deref().into_iter().collect();
        for allowed in &element.types {
            let code = allowed.code.as_str();
            let values: &[&str] = match code {
                _ if is_value_type(code, release) => &[code],
                "canonical" | "url" | "uuid" => &["uri"],
                "integer64" => &["string"],
                "BackboneElement" | "Element" => {
                    parts.push(&element.path);
                    &[]
                }
                // HL7's rules have given it both forms.
                "CodeableReference" => {
                    parts.push(code);
                    &["CodeableConcept", "Reference"]
                }
                // No extension can hold these.
                "Resource" | "xhtml" => &[],
                _ => {
                    parts.push(code);
                    &[]
                }
            };
            add_new(&mut carried.values, values.iter().map(ToString::to_string));
            if code.ends_with("Reference") {
                let names = allowed
                    .targets
                    .iter()
                    .filter_map(|url| url.strip_prefix(CORE_PREFIX));
                add_new(&mut carried.targets, names.map(str::to_owned));
            }
        }
        if carried.targets.iter().any(|name| name == "Resource") {
            carried.targets.clear();
        }
        let owner = |path: &str| Self {
            path: path.to_owned(),
            release: self.release,
        };
        carried.parts = parts.into_iter().map(owner).collect();
        carried
    }
}

fn definition(release: Release, type_name: &str) -> Option<&'static Structure> {
    let types = core_index::types_of(release)?;
    match types
        .get(format!("{CORE_PREFIX}{type_name}").as_str())?
        .definition()?
    {
        Definition::Structure(structure) => Some(structure),
        _ => None,
    }
}

fn is_in_every_release(element: &ElementDefinition) -> bool {
    let origin = element.base.as_ref().map_or(&element.path, |base| &base.0);
    matches!(
        origin.split('.').next(),
        Some(
            "Element"
                | "BackboneElement"
                | "BackboneType"
                | "Resource"
                | "DomainResource"
                | "Extension"
        )
    )
}

fn is_value_type(code: &str, release: Release) -> bool {
    let elements = definition(release, "Extension")
        .into_iter()
        .flat_map(|extension| &extension.snapshot);
    elements
        .filter(|element| element.path == "Extension.value[x]")
        .flat_map(|value| &value.types)
        .any(|allowed| allowed.code == code)
}
