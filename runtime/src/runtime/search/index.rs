//! What a resource has for a parameter, in the form that matching needs and that a server can store.

use super::SearchError;
use super::parameter::{Catalog, Form, Kind, Parameter};
use super::phrase::later_parts;
use crate::runtime::codes::BuiltIn;
use crate::runtime::codes::table::Content;
use crate::runtime::fhirpath::value_set::Codes;
use crate::runtime::fhirpath::{Arena, Item, Scope};
use crate::runtime::formats::document::Document;
use crate::runtime::value::Value;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::moment::{DAY, Moment, Precision, SECOND};
use crate::runtime::value::node::Node;

/// One value of a resource for a search parameter. Numbers keep their text; a bound that is `None` is open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexValue {
    /// For each part of a composite, its values within one element.
    Composite(Vec<Vec<IndexValue>>),
    /// A span of time.
    #[non_exhaustive]
    Date {
        /// Its first microsecond, counted from 1970 in UTC.
        start: Option<i64>,
        /// The first microsecond after it.
        end: Option<i64>,
    },
    /// A number or a quantity, or a range of them.
    #[non_exhaustive]
    Number {
        /// The least value.
        low: Option<String>,
        /// The greatest value.
        high: Option<String>,
        /// Whether the one bound is itself left out, as in `<5`.
        is_exclusive: bool,
        /// The system of the unit.
        system: Option<String>,
        /// The code of the unit.
        code: Option<String>,
        /// The text of the unit.
        unit: Option<String>,
    },
    /// A reference.
    #[non_exhaustive]
    Reference {
        /// The literal reference or canonical URL, as written.
        url: Option<String>,
        /// The system and value of its identifier.
        identifier: Option<(Option<String>, String)>,
    },
    /// Text: a string, a part of a name or an address, or for a token, a display.
    String(String),
    /// A family name from its second or a later part on. Only a search with no modifier finds it.
    NamePart(String),
    /// A code, or an identifier's value.
    #[non_exhaustive]
    Token {
        /// Its system.
        system: Option<String>,
        /// The code or value; nothing for an element that has only a system.
        code: Option<String>,
        /// The system and code of each of an identifier's types.
        types: Vec<(String, String)>,
        /// Whether a search for it in another case finds it.
        ignores_case: bool,
    },
    /// A URI.
    Uri(String),
}

pub fn index(
    catalog: &Catalog,
    resource: &impl Document,
) -> Result<Vec<(&'static str, IndexValue)>, SearchError> {
    let wire = resource.to_wire();
    let arena = Arena::default();
    let scope = Scope::new(wire.node(), catalog.registry, Knowledge::default(), &arena);
    let mut all = Vec::new();
    for parameter in catalog
        .of(wire.node().info().name)
        .filter(|parameter| parameter.select.is_some())
    {
        let found = values(&scope, wire.node(), parameter)
            .map_err(|cause| SearchError::new(parameter.code, cause))?;
        all.extend(found.into_iter().map(|value| (parameter.code, value)));
    }
    Ok(all)
}

pub fn values<'a>(
    scope: &Scope<'a>,
    focus: Node<'a>,
    parameter: &Parameter,
) -> Result<Vec<IndexValue>, &'static str> {
    let select = match parameter.select {
        Some(select) if parameter.kind != Kind::Special => select,
        _ => return Err("only a server can match this parameter"),
    };
    let mut found = Vec::new();
    // A reference whose type cannot be told, such as a URN, is found by its text.

    for item in scope.collect(focus, select, parameter.kind == Kind::Reference)? {
        match item.node() {
            Some(node) if parameter.kind == Kind::Composite => {
                let parts = parameter
                    .components
                    .iter()
                    .map(|part| values(scope, node, part))
                    .collect::<Result<Vec<_>, _>>()?;
                found.extend(
                    parts
                        .iter()
                        .all(|part| !part.is_empty())
                        .then_some(IndexValue::Composite(parts)),
                );
            }
            Some(node) => add(scope, node, parameter, &mut found)?,
            None => found.extend(computed(scope, item, parameter.kind)),
        }
    }
    Ok(found)
}

fn computed<'a>(scope: &Scope<'a>, item: Item<'a>, kind: Kind) -> Option<IndexValue> {
    of_text(scope.to_string(item)?, kind)
}

fn of_text(text: &str, kind: Kind) -> Option<IndexValue> {
    let owned_text = || Some(text.to_owned());
    Some(match kind {
        Kind::Date => span(text).map(|(start, end)| IndexValue::Date {
            start: Some(start),
            end: Some(end),
        })?,
        Kind::Number | Kind::Quantity => IndexValue::Number {
            low: owned_text(),
            high: owned_text(),
            is_exclusive: false,
            system: None,
            code: None,
            unit: None,
        },
        Kind::Reference => IndexValue::Reference {
            url: owned_text(),
            identifier: None,
        },
        Kind::Token => IndexValue::Token {
            system: None,
            code: owned_text(),
            types: Vec::new(),
            ignores_case: false,
        },
        Kind::Uri => IndexValue::Uri(owned_text()?),
        _ => IndexValue::String(owned_text()?),
    })
}

/// A type that does not fit the parameter's kind, as a string in a choice of dates, has no value for it.
fn add<'a>(
    scope: &Scope<'a>,
    node: Node<'a>,
    parameter: &Parameter,
    found: &mut Vec<IndexValue>,
) -> Result<(), &'static str> {
    let (info, owned) = (node.info(), |node: Node, name: &str| {
        node.text_of(name).map(str::to_owned)
    });
    let texts = |names: &[&str]| {
        names
            .iter()
            .flat_map(|name| node.all(name))
            .filter_map(Node::text)
            .map(|text| IndexValue::String(text.to_owned()))
            .collect::<Vec<_>>()
    };
    let mut inside = |name: &str| {
        node.all(name)
            .try_for_each(|child| add(scope, child, parameter, found))
    };
    match (parameter.kind, info.name) {
        (_, "Extension") => inside("value")?,
        (Kind::Reference, "CodeableReference") => inside("reference")?,
        (_, "CodeableReference") => inside("concept")?,
        (Kind::Token, "CodeableConcept") => {
            inside("coding")?;
            found.extend(texts(&["text"]));
        }
        (Kind::Token, "Coding" | "Identifier" | "ContactPoint") => {
            let types = node
                .all("type")
                .flat_map(|concept| concept.all("coding"))
                .filter_map(|coding| owned(coding, "system").zip(owned(coding, "code")));
            let system = match info.name {
                "ContactPoint" => None,
                _ => owned(node, "system"),
            };
            let code = owned(node, "code").or(owned(node, "value"));
            found.extend(
                (system.is_some() || code.is_some()).then(|| IndexValue::Token {
                    ignores_case: info.name != "Coding"
                        || ignores_case(scope, parameter, system.as_deref()),
                    system,
                    code,
                    types: types.collect(),
                }),
            );
            found.extend(
                texts(&["display"]).into_iter().chain(
                    node.all("type")
                        .filter_map(|concept| owned(concept, "text"))
                        .map(IndexValue::String),
                ),
            );
        }
        (Kind::Token, "code") => {
            let of_enum = if let Node::Primitive(code, info) = node {
                info.codes.zip(code.code_index())
            } else {
                None
            };
            let system = of_enum
                .map(|(codes, index)| codes.concepts[index].system())
                .or_else(|| parameter.binding?.only_system());
            found.extend(node.text().map(|code| IndexValue::Token {
                system: system.map(str::to_owned),
                code: Some(code.to_owned()),
                types: Vec::new(),
                ignores_case: of_enum.is_none() && ignores_case(scope, parameter, system),
            }));
        }
        (Kind::String, "string") if parameter.form == Form::FamilyName => {
            found.extend(node.text().map(|name| IndexValue::String(name.to_owned())));
            found.extend(name_parts(node.text()));
        }
        (Kind::String, "HumanName") => {
            found.extend(texts(&["family", "given", "prefix", "suffix", "text"]));
            found.extend(name_parts(node.text_of("family")));
        }
        (Kind::String, "Address") => found.extend(texts(&[
            "line",
            "city",
            "district",
            "state",
            "postalCode",
            "country",
            "text",
        ])),
        (Kind::String, "CodeableConcept") => found.extend(texts(&["text"])),
        (Kind::Reference, "Reference") => {
            let url = owned(node, "reference");
            let identifier = node.child("identifier").and_then(|identifier| {
                Some((owned(identifier, "system"), owned(identifier, "value")?))
            });
            let is_given = url.is_some() || identifier.is_some() || node.child("display").is_some();
            if is_given
                && scope
                    .target_type(node)
                    .is_none_or(|name| parameter.allows(name))
            {
                found.push(IndexValue::Reference { url, identifier });
            }
        }
        (Kind::Reference, name) if info.is_resource() && parameter.allows(name) => {
            found.push(IndexValue::Reference {
                url: node.text_of("id").map(|id| format!("{name}/{id}")),
                identifier: None,
            });
        }
        (Kind::Reference, "Attachment") => inside("url")?,
        (Kind::Date, _) => {
            found.extend(limits(node)?.map(|(start, end)| IndexValue::Date { start, end }))
        }
        (Kind::Number | Kind::Quantity, "SampledData") => found.extend(samples(node)?),
        (Kind::Number | Kind::Quantity, _) if node.text().is_none() => found.extend(measure(node)),
        (Kind::Number | Kind::Quantity, name) if name != "decimal" && !info.is("integer") => {}
        (kind, _) => found.extend(node.text().and_then(|text| of_text(text, kind))),
    }
    Ok(())
}

fn name_parts(family: Option<&str>) -> impl Iterator<Item = IndexValue> {
    family
        .into_iter()
        .flat_map(later_parts)
        .map(|part| IndexValue::NamePart(part.to_owned()))
}

/// The specification asks for that wherever case is not known to count.
fn ignores_case(scope: &Scope, parameter: &Parameter, system: Option<&str>) -> bool {
    let Some(system) = system else { return true };
    let is_listed = |part: &Codes| matches!(part, Codes::Listed(listed, _) if *listed == system);
    match (BuiltIn::of(system), scope.base_types.code_system(system)) {
        (Some(built_in), _) => built_in != BuiltIn::Ucum,
        (None, Some(known)) => known.content == Content::Caseless,
        (None, None) => !parameter
            .binding
            .is_some_and(|set| set.codes.iter().any(is_listed)),
    }
}

fn measure(node: Node) -> Option<IndexValue> {
    let (low, high) = match node.text_of("comparator") {
        _ if node.info().name == "Range" => (node.child("low"), node.child("high")),
        Some("<" | "<=") => (None, Some(node)),
        Some(">" | ">=") => (Some(node), None),
        _ => (Some(node), Some(node)),
    };
    let part = |bound: Option<Node>, name: &str| bound?.text_of(name).map(str::to_owned);
    let of_unit = low.or(high);
    let currency = part(Some(node), "currency");
    let low = part(low, "value");
    let high = part(high, "value");
    let system = currency
        .as_ref()
        .map(|_| "urn:iso:std:iso:4217".to_owned())
        .or(part(of_unit, "system"));
    (low.is_some() || high.is_some()).then(|| IndexValue::Number {
        low,
        high,
        is_exclusive: matches!(node.text_of("comparator"), Some("<" | ">")),
        system,
        code: currency.or(part(of_unit, "code")),
        unit: part(of_unit, "unit"),
    })
}

/// From the least to the greatest sample. Errors, codes and values beyond detection are no samples.
fn samples(node: Node) -> Result<Option<IndexValue>, &'static str> {
    let Some(origin) = node.child("origin") else {
        return Ok(None);
    };
    let number = |node: Node, name, default| {
        node.text_of(name)
            .map_or(Some(Decimal::from(default)), Decimal::parse)
    };
    let scaled = |sample: Decimal| {
        sample
            .times(number(node, "factor", 1)?)?
            .plus(number(origin, "value", 0)?)
    };
    let samples = node
        .text_of("data")
        .unwrap_or_default()
        .split_whitespace()
        .filter_map(Decimal::parse);
    let values = samples
        .map(scaled)
        .collect::<Option<Vec<_>>>()
        .ok_or("a number has too many digits")?;
    let part = |name| origin.text_of(name).map(str::to_owned);
    Ok(values
        .iter()
        .min()
        .zip(values.iter().max())
        .map(|(low, high)| IndexValue::Number {
            low: Some(low.to_string()),
            high: Some(high.to_string()),
            is_exclusive: false,
            system: part("system"),
            code: part("code"),
            unit: part("unit"),
        }))
}

type Limits = (Option<i64>, Option<i64>);

/// The outer limits of a date, a Period or a Timing.
fn limits(node: Node) -> Result<Option<Limits>, &'static str> {
    let of = |node: Option<Node>| {
        node.and_then(Node::text)
            .map(|text| span(text).ok_or("a date is malformed"))
            .transpose()
    };
    Ok(match node.info().name {
        "date" | "dateTime" | "instant" => {
            of(Some(node))?.map(|(start, end)| (Some(start), Some(end)))
        }
        "Period" => Some((
            of(node.child("start"))?.map(|span| span.0),
            of(node.child("end"))?.map(|span| span.1),
        ))
        .filter(|limits| *limits != (None, None)),
        "Timing" => {
            let parts = node
                .all("event")
                .chain(node.all("repeat").flat_map(|repeat| repeat.all("bounds")));
            let parts = parts
                .filter_map(|part| limits(part).transpose())
                .collect::<Result<Vec<_>, _>>()?;
            parts.into_iter().reduce(|one, other| {
                (
                    one.0.min(other.0),
                    one.1.zip(other.1).map(|(one, other)| one.max(other)),
                )
            })
        }
        _ => None,
    })
}

/// The microseconds that a date or time covers. With no zone, it is taken as UTC.
pub fn span(text: &str) -> Option<(i64, i64)> {
    if text.ends_with('T') {
        return None;
    }
    let moment = Moment::parse(text)?;
    let last_day =
        |moment: Moment| moment.boundary(true).with_precision(Precision::Day).utc() + DAY;
    let end = match moment.precision {
        Precision::Year | Precision::Month | Precision::Day => last_day(moment),
        Precision::Hour => moment.utc() + 3600 * SECOND,
        Precision::Minute => moment.utc() + 60 * SECOND,
        Precision::Second => moment.utc() + SECOND / 10_i128.pow(moment.digits.min(6).into()),
    };
    Some((
        moment.utc().div_euclid(1000) as i64,
        end.div_euclid(1000) as i64,
    ))
}
