//! The FHIR resources that are sent and stored, in the form that all releases share.

use serde::Serialize;

use super::pages::Answer;
use crate::definition::{self, Identity, is_default, unversioned};
use crate::load::expansion::ANSWER_MARK;
use crate::model::question::Question;

/// The body of `$expand` for one page.
pub fn parameters(
    question: &Question,
    set: Option<&definition::ValueSet>,
    offset: usize,
    count: usize,
) -> String {
    let mut parameter = match (set, question.canonical.split_once('|')) {
        (Some(set), _) => vec![Parameter::new(
            "valueSet",
            Value::Resource(value_set(set).into()),
        )],
        (None, None) => vec![Parameter::new("url", Value::Uri(&question.canonical))],
        (None, Some((url, version))) => vec![
            Parameter::new("url", Value::Uri(url)),
            Parameter::new("valueSetVersion", Value::String(version)),
        ],
    };
    parameter.extend([
        Parameter::new("excludeNested", Value::Boolean(true)),
        Parameter::new("count", Value::Integer(count)),
        Parameter::new("offset", Value::Integer(offset)),
    ]);
    let nested = question.nested.iter().map(|set| value_set(set));
    let local = nested.chain(question.systems.iter().map(|system| code_system(system)));
    parameter.extend(
        local.map(|resource| Parameter::new("tx-resource", Value::Resource(resource.into()))),
    );
    serde_json::to_string(&Resource::Parameters { parameter }).unwrap_or_default()
}

/// The file that the user commits.
pub fn stored(question: &Question, answer: &Answer) -> String {
    let fingerprint = question.fingerprint();
    let mut parameter = vec![Parameter::new(ANSWER_MARK, Value::String(&fingerprint))];
    parameter.extend(
        answer
            .versions
            .iter()
            .map(|version| Parameter::new("used-codesystem", Value::Uri(version))),
    );
    let contains = answer.concepts.iter().map(|concept| Coding {
        system: &concept.system,
        code: &concept.code,
        display: &concept.display,
    });
    let head = question
        .set
        .map(|set| Head::of(&set.identity))
        .unwrap_or_else(|| Head {
            url: unversioned(&question.canonical),
            version: question
                .canonical
                .split_once('|')
                .map(|(_, version)| version),
            status: "active",
        });
    let resource = Resource::ValueSet {
        head,
        copyright: answer.copyright.as_deref(),
        compose: None,
        expansion: Some(Expansion {
            timestamp: answer.timestamp.as_deref().unwrap_or("1970"),
            total: answer.concepts.len(),
            parameter,
            contains: contains.collect(),
        }),
    };
    serde_json::to_string_pretty(&resource).unwrap_or_default() + "\n"
}

fn value_set(set: &definition::ValueSet) -> Resource<'_> {
    let compose = Compose {
        locked_date: set.locked_date.as_deref(),
        inactive: set.without_inactive.then_some(false),
        include: set.include.iter().map(Selection::of).collect(),
        exclude: set.exclude.iter().map(Selection::of).collect(),
    };
    Resource::ValueSet {
        head: Head::of(&set.identity),
        copyright: None,
        compose: (!set.include.is_empty()).then_some(compose),
        expansion: None,
    }
}

fn code_system(system: &definition::CodeSystem) -> Resource<'_> {
    let concept = system.codes.iter().map(|code| {
        let parents = code.parents.iter().map(|parent| Property {
            code: "parent",
            value: Value::Code(parent),
        });
        let others = code.properties.iter().map(|(code, value)| Property {
            code,
            value: value.parse().map_or(Value::String(value), Value::Boolean),
        });
        Concept {
            code: &code.code,
            display: &code.display,
            property: parents.chain(others).collect(),
        }
    });
    Resource::CodeSystem {
        head: Head::of(&system.identity),
        case_sensitive: !system.ignores_case,
        content: if system.is_complete {
            "complete"
        } else {
            "fragment"
        },
        concept: concept.collect(),
    }
}

#[derive(Serialize)]
#[serde(tag = "resourceType", rename_all_fields = "camelCase")]
enum Resource<'a> {
    Parameters {
        parameter: Vec<Parameter<'a>>,
    },
    ValueSet {
        #[serde(flatten)]
        head: Head<'a>,
        #[serde(skip_serializing_if = "Option::is_none")]
        copyright: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        compose: Option<Compose<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        expansion: Option<Expansion<'a>>,
    },
    CodeSystem {
        #[serde(flatten)]
        head: Head<'a>,
        case_sensitive: bool,
        content: &'static str,
        concept: Vec<Concept<'a>>,
    },
}

#[derive(Serialize)]
struct Head<'a> {
    url: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<&'a str>,
    status: &'static str,
}

impl<'a> Head<'a> {
    fn of(identity: &'a Identity) -> Self {
        Self {
            url: &identity.url,
            version: identity.version.as_deref(),
            status: "active",
        }
    }
}

#[derive(Serialize)]
struct Parameter<'a> {
    name: &'static str,
    #[serde(flatten)]
    value: Value<'a>,
}

impl<'a> Parameter<'a> {
    fn new(name: &'static str, value: Value<'a>) -> Self {
        Self { name, value }
    }
}

#[derive(Serialize)]
enum Value<'a> {
    #[serde(rename = "valueBoolean")]
    Boolean(bool),
    #[serde(rename = "valueCode")]
    Code(&'a str),
    #[serde(rename = "valueInteger")]
    Integer(usize),
    #[serde(rename = "valueString")]
    String(&'a str),
    #[serde(rename = "valueUri")]
    Uri(&'a str),
    #[serde(rename = "resource")]
    Resource(Box<Resource<'a>>),
}

#[derive(Serialize)]
struct Compose<'a> {
    #[serde(rename = "lockedDate", skip_serializing_if = "Option::is_none")]
    locked_date: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    inactive: Option<bool>,
    include: Vec<Selection<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    exclude: Vec<Selection<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Selection<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    system: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    concept: Vec<Concept<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    filter: Vec<Filter<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    value_set: &'a [String],
}

impl<'a> Selection<'a> {
    fn of(selection: &'a definition::Selection) -> Self {
        let system = selection.system.as_deref();
        let concept = selection.codes.iter().map(|(code, display)| Concept {
            code,
            display,
            property: Vec::new(),
        });
        let filter = selection.filters.iter().map(|filter| Filter {
            property: &filter.property,
            op: &filter.operator,
            value: &filter.value,
        });
        Self {
            system: system.map(unversioned),
            version: system
                .and_then(|system| system.split_once('|'))
                .map(|(_, version)| version),
            concept: concept.collect(),
            filter: filter.collect(),
            value_set: &selection.value_sets,
        }
    }
}

#[derive(Serialize)]
struct Filter<'a> {
    property: &'a str,
    op: &'a str,
    value: &'a str,
}

#[derive(Serialize)]
struct Concept<'a> {
    code: &'a str,
    #[serde(skip_serializing_if = "is_default")]
    display: &'a str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    property: Vec<Property<'a>>,
}

#[derive(Serialize)]
struct Property<'a> {
    code: &'a str,
    #[serde(flatten)]
    value: Value<'a>,
}

#[derive(Serialize)]
struct Expansion<'a> {
    timestamp: &'a str,
    total: usize,
    parameter: Vec<Parameter<'a>>,
    contains: Vec<Coding<'a>>,
}

#[derive(Serialize)]
struct Coding<'a> {
    system: &'a str,
    code: &'a str,
    #[serde(skip_serializing_if = "is_default")]
    display: &'a str,
}
