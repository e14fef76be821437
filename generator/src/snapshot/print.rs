//! Writes a computed snapshot into its StructureDefinition, as JSON of the definition's release.

use super::{Node, Snapshots};
use crate::Release;
use crate::definition::{
    Binding, Datum, ElementDefinition, InvariantDefinition, Limit, Slicing, TypeRef, TypedDatum,
    is_suffix_of,
};
use crate::diagnostic::{Diagnostic, Result};

pub fn json(snapshots: &Snapshots, mut definition: Datum, snapshot: &Node) -> Result<String> {
    let mut nodes = Vec::new();
    snapshot.flatten("", &mut nodes);
    nodes
        .iter()
        .try_for_each(|(id, node)| refuse_guess(snapshots, id, node))?;
    let elements = nodes
        .iter()
        .map(|(id, node)| element(id, &node.element, snapshots.catalog.release));
    definition.children.retain(|child| child.name != "snapshot");
    definition.children.push(Datum::group("snapshot", elements));
    Ok(object(snapshots, &definition, &Node::default(), 0)? + "\n")
}

/// Generation goes on without a profile that is not at hand, and says so. A printed snapshot
/// cannot say so, and would be taken for the whole list of that profile's slices.
fn refuse_guess(snapshots: &Snapshots, id: &str, node: &Node) -> Result<()> {
    let is_named = |slice: &Node| slice.first_position().is_some();
    let names_slices = node
        .children
        .iter()
        .flat_map(|child| &child.slices)
        .any(is_named);
    let mut profiles = node
        .element
        .types
        .iter()
        .flat_map(|allowed| &allowed.profiles);
    match profiles.find(|url| names_slices && snapshots.catalog.structure(url).is_none()) {
        Some(url) => {
            let message = format!(
                "the differential names slices inside {url}, which is not at hand; add it with --with"
            );
            Err(Diagnostic::new(message).on(id).at(node.element.position.0))
        }
        None => Ok(()),
    }
}

fn element(id: &str, element: &ElementDefinition, release: Release) -> Datum {
    let leaf = |name, value: Option<String>| value.map(|value| Datum::leaf(name, value));
    let flag = |name, value: Option<bool>| value.map(|value| Datum::leaf(name, value));
    let choice = |name: &str, value: &Option<TypedDatum>| {
        value
            .as_ref()
            .map(|value| value.datum.renamed(&format!("{name}{}", value.suffix)))
    };
    let singles = [
        Some(Datum::leaf("id", id)),
        Some(Datum::leaf("path", &element.path)),
        element
            .is_attribute
            .then(|| Datum::leaf("representation", "xmlAttr")),
        leaf("sliceName", element.slice_name.clone()),
        element.slicing.as_ref().map(slicing),
        leaf("short", element.short.clone()),
        Some(Datum::leaf("min", element.min())),
        Some(Datum::leaf("max", element.max())),
        element.base.as_ref().map(|(path, min, max)| {
            Datum::group(
                "base",
                [
                    Datum::leaf("path", path),
                    Datum::leaf("min", min),
                    Datum::leaf("max", max),
                ],
            )
        }),
        leaf(
            "contentReference",
            element
                .content_reference
                .as_ref()
                .map(|target| format!("#{target}")),
        ),
        choice("fixed", &element.fixed),
        choice("pattern", &element.pattern),
        flag("mustSupport", element.must_support),
        flag("isModifier", element.is_modifier),
        flag("isSummary", element.is_summary),
        element
            .binding
            .as_ref()
            .map(|stated| binding(stated, release)),
    ];
    // A property has room for one limit: the latest, which is the narrowest.
    let mut of_element = Vec::new();
    let mut of_references = Vec::new();
    for (index, limit) in element.limits.iter().enumerate() {
        let is_same_kind =
            |later: &Limit| std::mem::discriminant(later) == std::mem::discriminant(limit);
        if !element.limits[index + 1..].iter().any(is_same_kind) {
            add_limit(limit, &mut of_element, &mut of_references);
        }
    }
    let types = element
        .types
        .iter()
        .flat_map(|allowed| type_entries(allowed, &of_references, release));
    let lists = types
        .chain(of_element)
        .chain(element.invariants.iter().map(constraint))
        .chain(element.other.0.iter().cloned());
    Datum::group("element", singles.into_iter().flatten().chain(lists))
}

fn add_limit(limit: &Limit, of_element: &mut Vec<Datum>, of_references: &mut Vec<Datum>) {
    match limit {
        Limit::MinValue(bound) => {
            of_element.push(bound.datum.renamed(&format!("minValue{}", bound.suffix)))
        }
        Limit::MaxValue(bound) => {
            of_element.push(bound.datum.renamed(&format!("maxValue{}", bound.suffix)))
        }
        Limit::MaxLength(length) => of_element.push(Datum::leaf("maxLength", length)),
        Limit::HasValue => of_element.push(Datum::leaf("mustHaveValue", true)),
        Limit::Aggregation(modes) => of_references.extend(
            modes
                .iter()
                .map(|mode| Datum::leaf("aggregation", mode.code())),
        ),
        Limit::Versioning(rule) => of_references.push(Datum::leaf("versioning", rule.code())),
        // These are passed on as they were written.
        Limit::MinLength(_)
        | Limit::Regex(_)
        | Limit::HasNoValue
        | Limit::HasValueOr(_)
        | Limit::MaxDecimalPlaces(_)
        | Limit::MaxSize(_)
        | Limit::HasId(_)
        | Limit::Unsupported(_) => {}
    }
}

fn slicing(slicing: &Slicing) -> Datum {
    let discriminators = slicing.discriminators.iter().map(|discriminator| {
        Datum::group(
            "discriminator",
            [
                Datum::leaf("type", discriminator.kind.code()),
                Datum::leaf("path", &discriminator.path),
            ],
        )
    });
    let rest = [
        slicing
            .ordered
            .map(|ordered| Datum::leaf("ordered", ordered)),
        slicing
            .rules
            .map(|rules| Datum::leaf("rules", rules.code())),
    ];
    Datum::group("slicing", discriminators.chain(rest.into_iter().flatten()))
}

fn type_entries(type_ref: &TypeRef, of_references: &[Datum], release: Release) -> Vec<Datum> {
    let leaves = |name: &str, texts: &[String]| {
        texts
            .iter()
            .map(|text| Datum::leaf(name, text))
            .collect::<Vec<_>>()
    };
    let mut common = vec![Datum::leaf(
        "code",
        type_ref.system_code.as_ref().unwrap_or(&type_ref.code),
    )];
    if type_ref
        .system_code
        .as_ref()
        .is_some_and(|code| code.contains("System."))
    {
        let url = Datum::leaf(
            "url",
            "http://hl7.org/fhir/StructureDefinition/structuredefinition-fhir-type",
        );
        common.push(Datum::group(
            "extension",
            [url, Datum::leaf("valueUrl", &type_ref.code)],
        ));
    }
    if matches!(
        type_ref.code.as_str(),
        "Reference" | "CodeableReference" | "canonical"
    ) {
        common.extend_from_slice(of_references);
    }
    let mut urls = Vec::new();
    if !type_ref.is_bare {
        urls = [
            leaves("profile", &type_ref.profiles),
            leaves("targetProfile", &type_ref.targets),
        ]
        .concat();
    }
    match release {
        Release::Stu3 if !urls.is_empty() => urls
            .into_iter()
            .map(|url| Datum::group("type", common.iter().cloned().chain([url])))
            .collect(),
        _ => vec![Datum::group("type", [common, urls].concat())],
    }
}

fn constraint(invariant: &InvariantDefinition) -> Datum {
    let parts = [
        ("key", Some(invariant.key.as_str())),
        (
            "severity",
            Some(if invariant.is_warning {
                "warning"
            } else {
                "error"
            }),
        ),
        ("human", Some(&invariant.human)),
        ("expression", invariant.expression.as_deref()),
    ];
    Datum::group(
        "constraint",
        parts
            .into_iter()
            .filter_map(|(name, text)| Some(Datum::leaf(name, text?))),
    )
}

fn binding(stated: &Binding, release: Release) -> Datum {
    let canonical = |name: &str, plain: &str, url: &String| match release {
        Release::Stu3 => Datum::group(&format!("{name}Reference"), [Datum::leaf("reference", url)]),
        _ => Datum::leaf(plain, url),
    };
    let maximum = |url| {
        Datum::group(
            "extension",
            [
                Datum::leaf(
                    "url",
                    "http://hl7.org/fhir/StructureDefinition/elementdefinition-maxValueSet",
                ),
                canonical("value", "valueCanonical", url),
            ],
        )
    };
    let parts = [
        stated
            .strength
            .map(|strength| Datum::leaf("strength", strength.code())),
        stated
            .value_set
            .as_ref()
            .map(|url| canonical("valueSet", "valueSet", url)),
    ];
    Datum::group(
        "binding",
        parts
            .into_iter()
            .flatten()
            .chain(stated.maximum.iter().map(maximum))
            .chain(stated.additional.iter().map(|(strength, url)| {
                Datum::group(
                    "additional",
                    [
                        Datum::leaf("purpose", strength.code()),
                        Datum::leaf("valueSet", url),
                    ],
                )
            })),
    )
}

/// The base types say which children are arrays, numbers and booleans, and in what order they go.
fn object(snapshots: &Snapshots, datum: &Datum, declared: &Node, depth: usize) -> Result<String> {
    let resource_type = match declared.child("resourceType") {
        None => datum
            .all("resourceType")
            .find_map(|name| name.text.as_deref()),
        Some(_) => None,
    };
    let mut declared = resource_type.map_or(Ok(declared.clone()), |name| {
        snapshots.of_type(name).map(|root| Node::clone(&root))
    })?;
    snapshots.expand(&mut declared)?;
    let mut members: Vec<String> = resource_type
        .map(|name| format!("\"resourceType\": {}", string(name)))
        .into_iter()
        .collect();
    for field in &declared.children {
        let suffix = |child: &Datum| child.name.strip_prefix(field.stem()).map(str::to_owned);
        let type_of = |child: &Datum| {
            field.element.types.iter().find(|type_ref| {
                suffix(child).is_some_and(|suffix| is_suffix_of(&suffix, &type_ref.code))
            })
        };
        let items: Vec<&Datum> = datum
            .children
            .iter()
            .filter(|child| {
                child.name == field.name || (field.is_choice() && type_of(child).is_some())
            })
            .collect();
        let Some(first) = items.first() else { continue };
        let mut field = field.clone();
        if field.is_choice()
            && let Some(type_ref) = type_of(first).cloned()
        {
            field.element.types = vec![type_ref];
        }
        field
            .element
            .types
            .iter_mut()
            .for_each(|type_ref| type_ref.profiles.clear());
        let code = field
            .element
            .types
            .first()
            .map_or("", |type_ref| &type_ref.code);
        let inner = depth + 1 + usize::from(field.element.repeats());
        let values = items
            .iter()
            .map(|item| item.text.as_deref().map(|text| scalar(text, code)))
            .collect();
        let objects = items
            .iter()
            .map(|item| {
                (!item.children.is_empty())
                    .then(|| object(snapshots, item, &field, inner))
                    .transpose()
            })
            .collect::<Result<_>>()?;
        let object_prefix = if code.starts_with(char::is_lowercase) {
            "_"
        } else {
            ""
        };
        for (prefix, parts) in [("", values), (object_prefix, objects)] {
            members.extend(member(
                &format!("{prefix}{}", first.name),
                parts,
                field.element.repeats(),
                depth + 1,
            ));
        }
    }
    Ok(block('{', &members, '}', depth))
}

fn member(name: &str, parts: Vec<Option<String>>, repeats: bool, depth: usize) -> Option<String> {
    parts.iter().flatten().next()?;
    let parts: Vec<String> = parts
        .into_iter()
        .map(|part| part.unwrap_or_else(|| "null".into()))
        .collect();
    Some(format!(
        "{}: {}",
        string(name),
        if repeats {
            block('[', &parts, ']', depth)
        } else {
            parts[0].clone()
        }
    ))
}

/// Numbers are copied as text, so that a decimal keeps its digits.
fn scalar(text: &str, type_name: &str) -> String {
    let is_bare = matches!(
        type_name,
        "boolean" | "decimal" | "integer" | "positiveInt" | "unsignedInt"
    );
    if is_bare && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok() {
        text.to_owned()
    } else {
        string(text)
    }
}

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn block(open: char, parts: &[String], close: char, depth: usize) -> String {
    let indent = "  ".repeat(depth);
    format!(
        "{open}\n{indent}  {}\n{indent}{close}",
        parts.join(&format!(",\n{indent}  "))
    )
}
