//! The `search` module: a query type and a table of parameters for each resource.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{doc, docs, ident, inner_docs};
use super::{invariant, rules};
use crate::definition::SearchKind;
use crate::diagnostic::Result;
use crate::fhirpath::typed::{System, Type};
use crate::lower::ir::{Crate, Home, Path, Queries};
use crate::lower::names;
use crate::model::search::Parameter;

pub fn root(krate: &Crate, home: Home, has_features: bool) -> Result<String> {
    let mut file = File::new(krate, home, "search", []);
    let (mut modules, mut exports, mut entries) = (quote!(), quote!(), Vec::new());
    for queries in &file.layer().search {
        let (module, type_name) = (ident(&queries.module), &queries.type_name);
        let feature = queries
            .resource
            .as_ref()
            .filter(|_| has_features)
            .map(|(.., feature)| quote!(#[cfg(feature = #feature)]));
        let name = queries.resource.iter().map(|(_, name, _)| ident(name));
        modules.extend(quote!(#feature mod #module;));
        exports.extend(quote!(#(#feature pub use #module::#name;)*));
        entries.push(quote!(#feature (#type_name, #module::PARAMETERS)));
    }
    let (shared, parent) = match home {
        Home::Base => (quote!(rt::search::api), quote!(None)),
        Home::Guide => (
            quote!(super::base::search),
            quote!(Some(&super::base::search::CATALOG)),
        ),
    };
    let registry = file.import("REGISTRY");
    let parse = doc("Reads `Type?query`, for any resource type that was generated.");
    let index =
        doc("Every value that a resource has for each of its parameters, for a server to store.");
    for tokens in [
        modules,
        quote! { #exports pub use #shared::*; },
        quote! { #parse pub fn parse(text: &str) -> Result<Query, SearchError> { Query::parse(&CATALOG, None, text) } },
        quote! { #index pub fn index(resource: &impl rt::Document) -> Result<Vec<(&'static str, IndexValue)>, SearchError> { rt::search::index(&CATALOG, resource) } },
        quote! { #[doc(hidden)] pub static CATALOG: rt::search::Catalog = rt::search::Catalog { registry: &#registry, parent: #parent, resources: &[#(#entries),*] }; },
    ] {
        file.items(tokens);
    }
    file.finish(
        "",
        inner_docs(&["Typed queries, and matching them against resources.".into()]),
    )
}

pub fn module(krate: &Crate, home: Home, queries: &Queries) -> Result<String> {
    let mut file = File::new(krate, home, "search", ["CATALOG".to_owned()]).nested();
    let (type_name, focus) = (
        &queries.type_name,
        queries.resource.as_ref().map(|(path, ..)| path),
    );
    if let Some((_, name, _)) = &queries.resource {
        let (name, summary) = (
            ident(name),
            doc(&format!(
                "A search for {type_name} resources. Each call adds a filter, and all must hold."
            )),
        );
        file.items(quote! { use super::{CATALOG, kind}; });
        file.items(
            quote!(#summary #[derive(Debug, Clone, PartialEq)] #[must_use] pub struct #name(rt::search::Query);),
        );
        let methods: Vec<TokenStream> = queries
            .methods
            .iter()
            .map(|method| {
                let (docs, own, key, code) = (
                    docs(&method.docs),
                    ident(&method.name),
                    ident(&names::shouty(method.name.trim_start_matches("r#"))),
                    &method.parameter.code,
                );
                let kind = kind(&mut file, &method.parameter, method.codes.as_ref());
                quote!(#docs #own: (#key, #code, #kind))
            })
            .collect();
        file.call(
            "query",
            quote!(#name, #type_name, Parameters { #(#methods),* }),
        );
    }
    let entries: Vec<TokenStream> = queries
        .methods
        .iter()
        .filter(|method| !method.is_common)
        .map(|method| {
            let (entry, set) = (
                entry(&mut file, &method.parameter, &method.name, focus),
                method
                    .binding
                    .as_ref()
                    .map(|url| rules::value_set(&mut file, url))
                    .into_iter(),
            );
            quote!(#entry #(.binding(#set))*)
        })
        .collect();
    file.items(quote!(pub(super) static PARAMETERS: &[rt::search::Parameter] = &[#(#entries),*];));
    file.finish(
        "",
        inner_docs(&[format!("The search parameters of {type_name}.")]),
    )
}

fn kind(file: &mut File, parameter: &Parameter, codes: Option<&Path>) -> TokenStream {
    let name = ident(&format!("{:?}", parameter.kind));
    let argument = match parameter.kind {
        SearchKind::Composite => {
            let parts = parameter
                .components
                .iter()
                .map(|part| kind(file, part, None));
            Some(quote!((#(#parts),*)))
        }
        _ => codes.map(|codes| file.path(codes)),
    }
    .into_iter();
    quote!(kind::#name #(::<#argument>)*)
}

fn entry(file: &mut File, parameter: &Parameter, name: &str, focus: Option<&Path>) -> TokenStream {
    let (code, kind, targets) = (
        &parameter.code,
        ident(&format!("{:?}", parameter.kind)),
        &parameter.targets,
    );
    let mut tokens = quote!(rt::search::parameter(#code, rt::search::Kind::#kind));
    if !parameter.branches.is_empty() {
        let function = invariant::selector(file, name, &parameter.branches, focus);
        tokens.extend(quote!(.select(|cx| cx.select(#function))));
    }
    tokens.extend((!targets.is_empty()).then(|| quote!(.targets(&[#(#targets),*]))));
    if parameter.is_token_of(&[Type::System(System::Boolean), Type::Fhir("boolean".into())]) {
        tokens.extend(quote!(.form(rt::search::Form::Boolean)));
    } else if parameter.is_token_of(&[Type::Fhir("ContactPoint".into())]) {
        tokens.extend(quote!(.form(rt::search::Form::Bare)));
    }
    if !parameter.components.is_empty() {
        let parts = parameter
            .components
            .iter()
            .enumerate()
            .map(|(index, part)| entry(file, part, &format!("{name} part {}", index + 1), None));
        tokens.extend(quote!(.components(&[#(#parts),*])));
    }
    tokens
}
