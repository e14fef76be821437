//! Search parameters as the methods of a query type.

use super::codes::{Codes, Use};
use super::ir::{Form, Method, Path, Queries, SearchEntry};
use super::{base, docs, invariant, markdown, names};
use crate::definition::{SearchKind, Strength};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::{System, Type};
use crate::model::Model;
use crate::model::search::{Parameter, Search};
use crate::model::types::Field;

pub fn queries(model: &Model, codes: &Codes, search: &Search) -> Result<Vec<Queries>> {
    let common = search
        .get("Resource")
        .or(model.base_search.get("Resource"))
        .map_or(&[][..], Vec::as_slice);
    let one = |(type_name, defined): (&String, &Vec<Parameter>)| {
        let resource = model
            .types
            .get(type_name)
            .filter(|base_type| !base_type.is_abstract)
            .map(base::path);
        let is_inherited = |other: &&Parameter| {
            resource.is_some()
                && !other.branches.is_empty()
                && defined.iter().all(|parameter| parameter.code != other.code)
        };
        let parameters: Vec<&Parameter> = defined
            .iter()
            .chain(common.iter().filter(is_inherited))
            .collect();
        let chosen = names::distinct(
            &parameters
                .iter()
                .map(|parameter| names::search_methods(&model.types.spelling.of(&parameter.code)))
                .collect::<Vec<_>>(),
        )
        .map_err(|(one, other)| {
            Diagnostic::new(format!(
                "the search parameters `{}` and `{}` get the same name",
                parameters[one].code, parameters[other].code
            ))
            .on(type_name)
        })?;
        let named = || parameters.iter().zip(&chosen);
        let methods = named().map(|(parameter, name)| method(model, codes, parameter, name));
        let entries = named()
            .take(defined.len())
            .map(|(parameter, name)| SearchEntry {
                binding: binding(model, parameter),
                ..entry(parameter, name, resource.as_ref())
            });
        Ok(Queries {
            type_name: type_name.clone(),
            module: resource
                .as_ref()
                .map_or("common".into(), |path| path.module.clone()),
            methods: methods.collect(),
            entries: entries.collect(),
            resource: resource.map(|path| {
                (
                    path,
                    format!("{}Query", names::pascal(type_name)),
                    names::feature(type_name),
                )
            }),
        })
    };
    search.iter().map(one).collect()
}

fn method(model: &Model, codes: &Codes, parameter: &Parameter, name: &str) -> Method {
    let bound = token_field(model, parameter).and_then(|field| base::bound(model, field));
    let enumerated = bound.filter(|(usage, _)| *usage == Use::Enum);
    let mut summary = format!(
        "{}: {}",
        docs::code(&parameter.code),
        docs::sentence(&markdown::summary(&parameter.description))
    );
    if parameter.branches.is_empty() {
        summary += " Only a server can match it.";
    }
    Method {
        docs: docs::docs([summary.trim_end().to_owned()]),
        codes: enumerated.and_then(|(usage, url)| codes.path(usage, url)),
        name: name.to_owned(),
        key: names::shouty(name.trim_start_matches("r#")),
        code: parameter.code.clone(),
        kind: parameter.kind,
        component_kinds: parameter.components.iter().map(|part| part.kind).collect(),
    }
}

fn entry(parameter: &Parameter, name: &str, focus: Option<&Path>) -> SearchEntry {
    let form =
        if parameter.is_token_of(&[Type::System(System::Boolean), Type::Fhir("boolean".into())]) {
            Some(Form::Boolean)
        } else if parameter.is_token_of(&[Type::Fhir("ContactPoint".into())]) {
            Some(Form::Bare)
        } else if parameter
            .branches
            .iter()
            .any(|(text, _)| text.trim_end().ends_with("ame.family"))
        {
            Some(Form::FamilyName)
        } else {
            None
        };
    let components = parameter.components.iter().zip(1..);
    SearchEntry {
        code: parameter.code.clone(),
        kind: parameter.kind,
        selector: (!parameter.branches.is_empty())
            .then(|| invariant::selector(name, &parameter.branches, focus)),
        targets: parameter.targets.clone(),
        form,
        components: components
            .map(|(part, number)| entry(part, &format!("{name} part {number}"), None))
            .collect(),
        binding: None,
    }
}

fn binding(model: &Model, parameter: &Parameter) -> Option<String> {
    let (strength, url) = token_field(model, parameter)?
        .element
        .binding
        .as_ref()?
        .main()?;
    let key = model.base_bindings.get(url)?;
    (strength >= Strength::Preferred).then(|| key.clone())
}

fn token_field<'m>(model: &'m Model, parameter: &Parameter) -> Option<&'m Field> {
    if parameter.kind == SearchKind::Token {
        parameter.field(&model.types)
    } else {
        None
    }
}
