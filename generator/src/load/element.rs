//! Reads an ElementDefinition of any release.

use fhirgen_runtime::runtime::tree::Tree;

use crate::definition::*;
use crate::diagnostic::{Diagnostic, Result, suggestion};

const SYSTEM_TYPES: &str = "http://hl7.org/fhirpath/System.";

/// The properties that become fields of [`ElementDefinition`], and the choices among them.
#[rustfmt::skip]
const MODELLED: &[&str] = &[
    "id", "path", "sliceName", "slicing", "short", "min", "max", "base", "type", "contentReference", "maxLength", "mustHaveValue",
    "binding", "constraint", "mustSupport", "isModifier", "isSummary", "representation",
];
const MODELLED_CHOICES: &[&str] = &["fixed", "pattern", "minValue", "maxValue"];

#[rustfmt::skip]
const PROSE: &[&str] = &[
    "extension", "modifierExtension", "sliceIsConstraining", "label", "code", "definition", "comment", "requirements", "alias",
    "meaningWhenMissing", "orderMeaning", "example", "condition", "valueAlternatives", "isModifierReason", "mapping", "fhir_comments",
];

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
    Ok(ElementDefinition {
        id: owned("id"),
        slice_name: owned("sliceName"),
        slicing: tree.child("slicing").map(slicing).transpose()?,
        short: owned("short"),
        min: number(tree, "min")?,
        max: max(tree)?,
        types: types(tree, origin),
        // `url#Path` means the same as `#Path`.
        content_reference: tree
            .text_of("contentReference")
            .map(|target| target.rsplit('#').next().unwrap_or(target).to_owned()),
        fixed: choice(tree, "fixed")?,
        pattern: choice(tree, "pattern")?,
        limits: limits(tree)?,
        binding: tree.child("binding").map(binding).transpose()?,
        constraints: tree
            .all("constraint")
            .map(constraint)
            .collect::<Result<_>>()?,
        must_support: flag(tree, "mustSupport")?,
        is_modifier: flag(tree, "isModifier")?,
        is_summary: flag(tree, "isSummary")?,
        is_attribute: tree
            .all("representation")
            .any(|form| form.text.as_deref() == Some("xmlAttr")),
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

/// A misspelt property would otherwise be a rule that is silently missing.
pub fn unknown_properties<'t>(tree: &'t Tree) -> impl Iterator<Item = Diagnostic> + 't {
    let known = || MODELLED.iter().chain(PROSE).copied();
    let is_choice = |name: &str| {
        MODELLED_CHOICES
            .iter()
            .chain(&["defaultValue"])
            .any(|choice| suffix(name, choice).is_some())
    };
    let unknown = tree
        .children
        .iter()
        .map(|child| &*child.name)
        .filter(move |name| !known().any(|known| known == *name) && !is_choice(name));
    unknown.map(move |name| {
        Diagnostic::new(format!(
            "`{name}` is no property of an element, and has no effect{}",
            suggestion(name, known())
        ))
    })
}

fn suffix<'n>(name: &'n str, choice: &str) -> Option<&'n str> {
    name.strip_prefix(choice)
        .filter(|suffix| suffix.starts_with(char::is_uppercase))
}

fn choice(tree: &Tree, name: &str) -> Result<Option<TypedDatum>> {
    let mut found = tree.children.iter().filter_map(|child| {
        Some(TypedDatum {
            suffix: suffix(&child.name, name)?.to_owned(),
            datum: Datum::from(child).renamed(""),
        })
    });
    match (found.next(), found.next()) {
        (_, Some(_)) => Err(Diagnostic::new(format!(
            "`{name}[x]` has more than one value"
        ))),
        (first, None) => Ok(first),
    }
}

fn number(tree: &Tree, name: &str) -> Result<Option<u32>> {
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

fn max(tree: &Tree) -> Result<Option<Max>> {
    if tree.text_of("max") == Some("*") {
        Ok(Some(Max::Many))
    } else {
        Ok(number(tree, "max")?.map(Max::Count))
    }
}

fn flag(tree: &Tree, name: &str) -> Result<Option<bool>> {
    coded(tree, name, &[("true", true), ("false", false)])
}

pub fn coded<T: Copy>(tree: &Tree, name: &str, codes: &[(&str, T)]) -> Result<Option<T>> {
    let find = |text: &str| {
        let allowed = || {
            codes
                .iter()
                .map(|(code, _)| *code)
                .collect::<Vec<_>>()
                .join(", ")
        };
        codes
            .iter()
            .find(|(code, _)| *code == text)
            .map(|(_, value)| *value)
            .ok_or_else(|| {
                Diagnostic::new(format!(
                    "`{name}` must be one of {}, not `{text}`",
                    allowed()
                ))
            })
    };
    tree.text_of(name).map(find).transpose()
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

/// The value of the first such extension. In STU3 a canonical may be a Reference.
fn extension<'s>(tree: &'s Tree, name: &str) -> Option<&'s str> {
    let value = extensions(tree, name)
        .next()?
        .children
        .iter()
        .find(|child| suffix(&child.name, "value").is_some())?;
    value.text.as_deref().or(value.text_of("reference"))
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
                extension(entry, "structuredefinition-fhir-type").unwrap_or("string")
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
            profile_element: entry
                .all("profile")
                .find_map(|profile| extension(profile, "elementdefinition-profile-element"))
                .map(str::to_owned),
            targets: texts("targetProfile"),
            aggregation: texts("aggregation"),
            is_bare: false,
        };
        match types.iter_mut().find(|known| known.code == code) {
            Some(known) => {
                unite(&mut known.profiles, stated.profiles);
                unite(&mut known.targets, stated.targets);
            }
            None => types.push(stated),
        }
    }
    types
}

/// Unites two any-of lists, in which an empty one allows anything.
fn unite(list: &mut Vec<String>, mut other: Vec<String>) {
    if list.is_empty() || other.is_empty() {
        return list.clear();
    }
    other.retain(|url| !list.contains(url));
    list.extend(other);
}

fn limits(tree: &Tree) -> Result<Limits> {
    let regex = |tree| extension(tree, "regex").or(extension(tree, "structuredefinition-regex"));
    Ok(Limits {
        min_value: choice(tree, "minValue")?,
        max_value: choice(tree, "maxValue")?,
        min_length: extension(tree, "minLength").and_then(|length| length.parse().ok()),
        max_length: number(tree, "maxLength")?,
        regex: regex(tree)
            .or_else(|| tree.all("type").find_map(regex))
            .map(str::to_owned),
        must_have_value: flag(tree, "mustHaveValue")? == Some(true)
            || extension(tree, "extension-ElementDefinition.mustHaveValue") == Some("true"),
        value_alternatives: tree
            .all("valueAlternatives")
            .filter_map(|url| url.text.as_deref())
            .chain(
                extensions(tree, "extension-ElementDefinition.valueAlternatives")
                    .filter_map(|own| own.text_of("valueCanonical")),
            )
            .map(|url| unversioned(url).to_owned())
            .collect(),
        max_decimal_places: extension(tree, "maxDecimalPlaces")
            .and_then(|places| places.parse().ok()),
        max_size: extension(tree, "maxSize").and_then(|size| size.split('.').next()?.parse().ok()),
    })
}

fn binding(tree: &Tree) -> Result<Binding> {
    let reference = || tree.child("valueSetReference")?.text_of("reference");
    let own = tree.all("additional").map(|more| {
        (
            more.text_of("purpose"),
            more.text_of("valueSet"),
            more.child("usage").is_some() || more.text_of("any") == Some("true"),
        )
    });
    let backported = extensions(tree, "additional-binding").map(|more| {
        (
            extension(more, "purpose"),
            extension(more, "valueSet"),
            extensions(more, "usage").next().is_some() || extension(more, "any") == Some("true"),
        )
    });
    let required = own
        .chain(backported)
        .filter(|(purpose, ..)| matches!(purpose, Some("required" | "maximum")));
    let (conditional, always): (Vec<_>, Vec<_>) =
        required.partition(|(.., has_condition)| *has_condition);
    let urls = |list: Vec<(_, Option<&str>, _)>| {
        list.into_iter()
            .filter_map(|(_, url, _)| url.map(str::to_owned))
            .collect::<Vec<_>>()
    };
    let (maximum, always): (Vec<_>, Vec<_>) = always
        .into_iter()
        .partition(|(purpose, ..)| *purpose == Some("maximum"));
    let mut maximum = urls(maximum);
    maximum.extend(extension(tree, "elementdefinition-maxValueSet").map(str::to_owned));
    Ok(Binding {
        replaced: Vec::new(),
        strength: coded(tree, "strength", &Strength::CODES)?,
        value_set: tree
            .text_of("valueSet")
            .or(tree.text_of("valueSetUri"))
            .or_else(reference)
            .map(str::to_owned),
        maximum,
        also_required: urls(always),
        conditional: urls(conditional),
    })
}

fn constraint(tree: &Tree) -> Result<Constraint> {
    let key = tree
        .text_of("key")
        .ok_or_else(|| Diagnostic::new("a constraint has no `key`"))?;
    let is_warning = coded(
        tree,
        "severity",
        &[("error", false), ("warning", true), ("guideline", true)],
    )? == Some(true);
    let human = tree.text_of("human").unwrap_or(key).to_owned();
    Ok(Constraint {
        key: key.to_owned(),
        is_warning,
        human,
        expression: tree.text_of("expression").map(str::to_owned),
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
