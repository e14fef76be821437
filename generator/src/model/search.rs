//! Each resource's search parameters, with the branches of their expressions that are about it.

use std::collections::{BTreeMap, BTreeSet};

use super::types::{BaseTypes, Field};
use crate::concern::Concern;
use crate::definition::{SearchKind, SearchParameter, unversioned};
use crate::diagnostic::Diagnostic;
use crate::fhirpath::syntax::{Form, Operator};
use crate::fhirpath::typed::{Expr, Kind, Type, Types};
use crate::fhirpath::{self, Environment};
use crate::load::Catalog;

/// By resource type. Those of `Resource` hold for all.
pub type Search = BTreeMap<String, Vec<Parameter>>;

#[derive(Clone)]
pub struct Parameter {
    pub code: String,
    pub kind: SearchKind,
    pub description: String,
    /// The text and the typed form of each branch; none, if only a server can match the parameter.
    pub branches: Vec<(String, Expr)>,
    /// Why an expression that there is cannot be used.
    pub fault: Option<Diagnostic>,
    pub targets: Vec<String>,
    /// The owner and name of the element, if the parameter is on just one.
    pub element: Option<(String, String)>,
    pub components: Vec<Parameter>,
}

impl Parameter {
    /// Whether it is a token whose values are all of one of these types.
    pub fn is_token_of(&self, types: &[Type]) -> bool {
        let is_of = |(_, branch): &(String, Expr)| {
            branch
                .types
                .only()
                .is_some_and(|item_type| types.contains(item_type))
        };
        self.kind == SearchKind::Token
            && !self.branches.is_empty()
            && self.branches.iter().all(is_of)
    }
}

impl Parameter {
    pub fn field<'t>(&self, types: &'t BaseTypes) -> Option<&'t Field> {
        let (owner, name) = self.element.as_ref()?;
        types.get(owner)?.field(name)
    }
}

/// The types that parameters among the inputs are for.
pub fn extended(catalog: &Catalog, types: &BaseTypes) -> BTreeSet<String> {
    catalog
        .input_parameters()
        .flat_map(|parameter| &parameter.bases)
        .filter_map(|name| owner(types, name))
        .map(str::to_owned)
        .collect()
}

fn owner<'n>(types: &BaseTypes, base: &'n str) -> Option<&'n str> {
    if !types.is_resource(base) {
        None
    } else if types.get(base)?.is_abstract {
        Some("Resource")
    } else {
        Some(base)
    }
}

/// The core's parameters for these resources; and `with_inputs`, those of the inputs, which take the place of any with the same code.
pub fn build(
    catalog: &Catalog,
    types: &BaseTypes,
    resources: &BTreeSet<String>,
    with_inputs: bool,
) -> Search {
    let mut chosen: BTreeMap<&str, BTreeMap<&str, &SearchParameter>> = resources
        .iter()
        .map(|name| (name.as_str(), BTreeMap::new()))
        .collect();
    let mut all: Vec<_> = catalog.core_parameters().collect();
    if with_inputs {
        all.extend(catalog.input_parameters());
    }
    all.sort_by_key(|definition| {
        (
            definition.expression.is_some(),
            !definition.identity.is_core(),
        )
    });
    for definition in all {
        for name in definition
            .bases
            .iter()
            .filter_map(|base| owner(types, base))
        {
            chosen.entry(name).and_modify(|known| {
                known.insert(&definition.code, definition);
            });
        }
    }
    let build = |(name, definitions): (&str, BTreeMap<_, _>)| {
        (
            name.to_owned(),
            definitions
                .into_values()
                .map(|definition| {
                    ParameterCompiler {
                        catalog,
                        types,
                        resource: name,
                    }
                    .parameter(definition)
                })
                .collect(),
        )
    };
    chosen.into_iter().map(build).collect()
}

struct ParameterCompiler<'c> {
    catalog: &'c Catalog,
    types: &'c BaseTypes,
    resource: &'c str,
}

impl ParameterCompiler<'_> {
    fn parameter(&self, definition: &SearchParameter) -> Parameter {
        let mut parameter = self.part(
            definition,
            definition.expression.as_deref(),
            Types::fhir([self.resource]),
        );
        let context = parameter
            .branches
            .iter()
            .fold(Types::NONE, |types, (_, branch)| types.union(&branch.types));
        for (url, expression) in &definition.components {
            match self.catalog.search_parameter(url) {
                Some(part) => {
                    parameter
                        .components
                        .push(self.part(part, Some(expression), context.clone()))
                }
                None => {
                    parameter.fault = Some(Diagnostic::new(format!(
                        "its component {} is not at hand",
                        unversioned(url)
                    )))
                }
            }
        }
        let is_whole = parameter.components.len() == definition.components.len()
            && !parameter.components.is_empty();
        if parameter.kind == SearchKind::Composite && !is_whole {
            (parameter.kind, parameter.components) = (SearchKind::Special, Vec::new());
        }
        let fault = parameter.fault.take().or_else(|| {
            parameter
                .components
                .iter()
                .find_map(|part| part.fault.clone())
        });
        parameter
            .branches
            .retain(|_| fault.is_none() && parameter.kind != SearchKind::Special);
        let place = |fault: Diagnostic| {
            fault
                .on(&format!("{}?{}", self.resource, parameter.code))
                .in_file(definition.identity.source())
        };
        Parameter {
            fault: fault.map(|fault| {
                place(
                    fault
                        .note("The search parameter can be put in a query, but not matched.")
                        .warning(Concern::SearchParameter),
                )
            }),
            ..parameter
        }
    }

    fn part(
        &self,
        definition: &SearchParameter,
        expression: Option<&str>,
        context: Types,
    ) -> Parameter {
        let compiled = expression.map_or(Ok(Vec::new()), |text| {
            self.branches(text, context, definition.bases.len() > 1)
        });
        let fault = compiled.as_ref().err().cloned();
        let branches = compiled.unwrap_or_default();
        let element = match &branches[..] {
            [
                (
                    _,
                    Expr {
                        kind: Kind::Member(input, name, _),
                        ..
                    },
                ),
            ] if let Some(Type::Fhir(owner)) = input.types.only() => {
                Some((owner.clone(), name.clone()))
            }
            _ => None,
        };
        let is_any = definition
            .targets
            .iter()
            .any(|name| owner(self.types, name) == Some("Resource"))
            || definition.targets.len() * 10 > self.types.resources().count() * 9;
        // A parameter that many resources share describes each on a line of its own.
        let line_for_resource = definition.description.lines().find_map(|line| {
            line.strip_prefix(&format!("* [{}]", self.resource))?
                .split_once(": ")
        });
        Parameter {
            code: definition.code.clone(),
            kind: definition.kind,
            description: line_for_resource
                .map_or(definition.description.as_str(), |(_, text)| text)
                .to_owned(),
            targets: if is_any || definition.kind != SearchKind::Reference {
                Vec::new()
            } else {
                definition.targets.clone()
            },
            components: Vec::new(),
            branches,
            fault,
            element,
        }
    }

    fn branches(
        &self,
        text: &str,
        context: Types,
        is_shared: bool,
    ) -> Result<Vec<(String, Expr)>, Diagnostic> {
        let environment = Environment {
            types: self.types,
            context,
            resource: Some(self.resource),
            profiles: None,
            choice: None,
            is_search: true,
        };
        let is_union = fhirpath::parse(text)
            .is_ok_and(|syntax| matches!(syntax.form, Form::Binary(Operator::Union, ..)));
        let mut branches = Vec::new();
        for text in if is_union {
            split_union(text)
        } else {
            vec![text]
        } {
            let head: String = text
                .trim_start_matches(['(', ' '])
                .chars()
                .take_while(char::is_ascii_alphanumeric)
                .collect();
            let is_related =
                self.types.derives(self.resource, &head) || self.resource == "Resource";
            let is_linked =
                |part: &&Expr| matches!(part.kind, Kind::MemberOf(..) | Kind::ConformsTo(..));
            match fhirpath::parse(text).and_then(|syntax| fhirpath::check(&syntax, &environment)) {
                _ if is_union && self.types.is_resource(&head) && !is_related => {}
                Ok(expr) if expr.walk().iter().any(is_linked) => {
                    return Err(Diagnostic::new(
                        "memberOf() and conformsTo() are not supported in search",
                    ));
                }
                Ok(expr) => branches.push((text.to_owned(), expr)),
                // A branch with no type before it is for whichever of the resources has that element.
                Err(_) if is_union && is_shared && !self.types.is_resource(&head) => {}
                Err(error) => {
                    return Err(error
                        .diagnostic(text)
                        .about("its expression cannot be used"));
                }
            }
        }
        if branches.is_empty() {
            Err(Diagnostic::new(format!(
                "its expression has no branch for {}",
                self.resource
            )))
        } else {
            Ok(branches)
        }
    }
}

fn split_union(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut is_quoted = false;
    let mut is_escaped = false;
    let is_bar = |c| {
        is_quoted ^= c == '\'' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        depth += match c {
            '(' | '[' if !is_quoted => 1,
            ')' | ']' if !is_quoted => -1,
            _ => 0,
        };
        c == '|' && depth == 0 && !is_quoted
    };
    text.split(is_bar).map(str::trim).collect()
}
