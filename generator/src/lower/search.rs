//! Search parameters as the methods of a query type.

use super::codes::{Codes, Use};
use super::ir::{Method, Queries};
use super::{base, docs, names};
use crate::definition::{SearchKind, Strength, unversioned};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Model;
use crate::model::search::{Parameter, Search};

pub fn queries(model: &Model, codes: &Codes, search: &Search) -> Result<Vec<Queries>> {
    let common = search
        .get("Resource")
        .or(model.base_search.get("Resource"))
        .map_or(&[][..], Vec::as_slice);
    let one = |(type_name, own): (&String, &Vec<Parameter>)| {
        let resource = model
            .types
            .get(type_name)
            .filter(|own| !own.is_abstract)
            .map(base::path);
        let is_inherited = |other: &&Parameter| {
            resource.is_some()
                && !other.branches.is_empty()
                && own.iter().all(|own| own.code != other.code)
        };
        let parameters: Vec<&Parameter> = own
            .iter()
            .chain(common.iter().filter(is_inherited))
            .collect();
        let chosen = names::distinct(
            &parameters
                .iter()
                .map(|own| names::search_methods(&own.code))
                .collect::<Vec<_>>(),
        )
        .map_err(|(one, other)| {
            Diagnostic::new(format!(
                "the search parameters `{}` and `{}` get the same name",
                parameters[one].code, parameters[other].code
            ))
            .on(type_name)
        })?;
        let methods =
            parameters
                .into_iter()
                .zip(chosen)
                .enumerate()
                .map(|(index, (parameter, name))| {
                    method(model, codes, parameter, name, index >= own.len())
                });
        Ok(Queries {
            type_name: type_name.clone(),
            module: resource
                .as_ref()
                .map_or("common".into(), |path| path.module.clone()),
            methods: methods.collect(),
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

fn method(
    model: &Model,
    codes: &Codes,
    parameter: &Parameter,
    name: String,
    is_common: bool,
) -> Method {
    let field = parameter
        .field(&model.types)
        .filter(|_| parameter.kind == SearchKind::Token);
    let enumerated = field
        .and_then(|field| base::bound(model, field))
        .filter(|(usage, _)| *usage == Use::Enum);
    let binding = field
        .and_then(|field| field.element.binding.as_ref())
        .filter(|binding| binding.strength >= Some(Strength::Preferred));
    let limit = if parameter.branches.is_empty() {
        "Only a server can match it."
    } else {
        ""
    };
    Method {
        docs: docs::docs([format!(
            "{}: {} {limit}",
            docs::code(&parameter.code),
            docs::sentence(&parameter.description)
        )
        .trim_end()
        .to_owned()]),
        codes: enumerated.and_then(|(usage, url)| codes.path(usage, url)),
        binding: binding
            .and_then(|binding| binding.value_set.as_deref())
            .map(|url| unversioned(url).to_owned())
            .filter(|_| !is_common),
        parameter: parameter.clone(),
        name,
        is_common,
    }
}
