//! Reads an ElementDefinition of any release.

use fhirgen_runtime::runtime::tree::Tree;

use super::parts::{choice, coded, extension_value, flag, number, suffix};
use super::{binding, form, limits};
use crate::definition::*;
use crate::diagnostic::{Diagnostic, Result};

const SYSTEM_TYPES: &str = "http://hl7.org/fhirpath/System.";

/// The properties that become fields of [`ElementDefinition`], and the choices among them.
const MODELLED: &[&str] = &[
    "id",
    "path",
    "sliceName",
    "slicing",
    "short",
    "min",
    "max",
    "base",
    "type",
    "contentReference",
    "maxLength",
    "mustHaveValue",
    "binding",
    "constraint",
    "mustSupport",
    "isModifier",
    "isSummary",
    "representation",
];
const MODELLED_CHOICES: &[&str] = &["fixed", "pattern", "minValue", "maxValue"];

pub fn read(tree: &Tree) -> Result<ElementDefinition> {
    let owned = |name| tree.text_of(name).map(str::to_owned);
    let path = owned("path").ok_or_else(|| Diagnostic::new("the element has no `path`"))?;
    let base = tree.child("base").and_then(|base| {
        Some((
            base.text_of("path")?.to_owned(),
            number(base, "min").ok()??,
            max(base).ok()??,
        ))
    });
    let origin = base.as_ref().map_or(&path, |base| &base.0);
    let is_modelled = |name: &str| {
        MODELLED.contains(&name)
            || MODELLED_CHOICES
                .iter()
                .any(|choice| suffix(name, choice).is_some())
    };
    let reference = tree.text_of("contentReference");
    let (profile, target) = reference
        .map(|text| text.rsplit_once('#').unwrap_or(("", text)))
        .unzip();
    Ok(ElementDefinition {
        id: owned("id"),
        slice_name: owned("sliceName"),
        slicing: tree.child("slicing").map(slicing).transpose()?,
        short: owned("short"),
        min: number(tree, "min")?,
        max: max(tree)?,
        types: types(tree, origin),
        content_reference: target.map(str::to_owned),
        content_profile: profile
            .filter(|url| !url.is_empty() && !is_core_type(url))
            .map(str::to_owned),
        retained: Vec::new(),
        fixed: choice(tree, "fixed")?,
        pattern: choice(tree, "pattern")?,
        limits: limits::read(tree)?,
        binding: tree.child("binding").map(binding::read).transpose()?,
        invariants: tree
            .all("constraint")
            .map(invariant)
            .collect::<Result<_>>()?,
        must_support: flag(tree, "mustSupport")?,
        is_modifier: flag(tree, "isModifier")?,
        is_summary: flag(tree, "isSummary")?,
        is_attribute: tree
            .all("representation")
            .any(|form| form.text.as_deref() == Some("xmlAttr")),
        form: Some(form::read(tree))
            .filter(|form| !is_default(form))
            .map(Box::new),
        other: Unobserved(
            tree.children
                .iter()
                .filter(|child| !is_modelled(&child.name))
                .map(Datum::from)
                .collect(),
        ),
        position: Unobserved(None),
        base,
        path,
    })
}

/// HL7 names its complex types with a capital, and its profiles without. STU3 leaves the URL's start out.
fn is_core_type(url: &str) -> bool {
    let name = url.strip_prefix(CORE_PREFIX).unwrap_or(url);
    name.starts_with(char::is_uppercase) && !name.contains(':')
}

fn max(tree: &Tree) -> Result<Option<Max>> {
    if tree.text_of("max") == Some("*") {
        Ok(Some(Max::Many))
    } else {
        Ok(number(tree, "max")?.map(Max::Count))
    }
}

/// STU3 repeats a type for each profile or target, so entries are merged by their code.
fn types(tree: &Tree, origin: &str) -> Vec<TypeRef> {
    let mut types: Vec<TypeRef> = Vec::new();
    for entry in tree.all("type") {
        let Some(written) = entry.text_of("code") else {
            continue;
        };
        let code = match origin {
            // The published hints for these are wrong in one release or another.
            "Resource.id" => "id",
            "Element.id" => "string",
            "Extension.url" => "uri",
            _ if written.starts_with(SYSTEM_TYPES) => {
                extension_value(entry, "structuredefinition-fhir-type").unwrap_or("string")
            }
            _ => written.strip_prefix(CORE_PREFIX).unwrap_or(written),
        };
        let texts = |name| {
            entry
                .all(name)
                .filter_map(|url| url.text.as_deref())
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let stated = TypeRef {
            code: code.to_owned(),
            system_code: (code != written).then(|| written.to_owned()),
            profiles: texts("profile"),
            named_elements: named_elements(entry),
            targets: texts("targetProfile"),
            is_bare: false,
        };
        match types.iter_mut().find(|known| known.code == code) {
            Some(known) => {
                if known.named_elements.len() + stated.named_elements.len() > 0 {
                    known.named_elements = known.alternatives().to_vec();
                    unite(&mut known.named_elements, stated.alternatives().to_vec());
                }
                unite(&mut known.profiles, stated.profiles);
                unite(&mut known.targets, stated.targets);
            }
            None => types.push(stated),
        }
    }
    types
}

fn named_elements(entry: &Tree) -> Vec<String> {
    let element_of = |profile| extension_value(profile, "elementdefinition-profile-element");
    if entry
        .all("profile")
        .all(|profile| element_of(profile).is_none())
    {
        return Vec::new();
    }
    let named = entry.all("profile").filter_map(|profile| {
        let url = profile.text.as_deref()?;
        Some(element_of(profile).map_or_else(|| url.to_owned(), |id| format!("{url}#{id}")))
    });
    named.collect()
}

/// Unites two any-of lists, in which an empty one allows anything.
fn unite(list: &mut Vec<String>, mut other: Vec<String>) {
    if list.is_empty() || other.is_empty() {
        return list.clear();
    }
    other.retain(|url| !list.contains(url));
    list.extend(other);
}

fn invariant(tree: &Tree) -> Result<InvariantDefinition> {
    let key = tree
        .text_of("key")
        .ok_or_else(|| Diagnostic::new("a constraint has no `key`"))?;
    let severities = [("error", false), ("warning", true), ("guideline", true)];
    Ok(InvariantDefinition {
        key: key.to_owned(),
        is_warning: coded(tree, "severity", &severities)?
            .unwrap_or(tree.text_of("suppress") == Some("true")),
        human: tree.text_of("human").unwrap_or(key).to_owned(),
        expression: tree.text_of("expression").map(str::to_owned),
        is_from_core: tree.text_of("source").is_some_and(is_core_type),
        links: Unobserved::default(),
    })
}

fn slicing(tree: &Tree) -> Result<Slicing> {
    let discriminator = |tree: &Tree| {
        let parts = coded(tree, "type", &DiscriminatorKind::CODES)?.zip(tree.text_of("path"));
        let (kind, path) =
            parts.ok_or_else(|| Diagnostic::new("a discriminator needs a `type` and a `path`"))?;
        Ok(Discriminator {
            kind,
            path: path.to_owned(),
        })
    };
    Ok(Slicing {
        discriminators: tree
            .all("discriminator")
            .map(discriminator)
            .collect::<Result<_>>()?,
        ordered: flag(tree, "ordered")?,
        rules: coded(tree, "rules", &SlicingRules::CODES)?,
    })
}
