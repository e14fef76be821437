//! The `search` module: a query type and a table of parameters for each resource.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::functions;
use super::printer::{doc, docs, fallible, ident, inner_docs};
use crate::diagnostic::Result;
use crate::lower::ir::{Crate, Home, Method, Queries, SearchEntry, SearchKind};

pub fn root(krate: &Crate, home: Home, has_features: bool) -> Result<String> {
    let mut file = File::new(krate, home, "search", []);
    file.import("rt");
    let mut modules = quote!();
    let mut exports = quote!();
    let mut entries = Vec::new();
    for queries in &file.layer().search {
        let module = ident(&queries.module);
        let type_name = &queries.type_name;
        let feature = match &queries.resource {
            Some((.., feature)) if has_features => quote!(#[cfg(feature = #feature)]),
            _ => quote!(),
        };
        let name = queries.resource.iter().map(|(_, name, _)| ident(name));
        modules.extend(quote!(#feature mod #module;));
        exports.extend(quote!(#(#feature pub use #module::#name;)*));
        entries.push(quote!(#feature (#type_name, #module::PARAMETERS)));
    }
    let (shared, parent) = match home {
        Home::Base => (quote!(rt::search::api), quote!(None)),
        Home::Guide | Home::Models => (
            quote!(super::base::search),
            quote!(Some(&super::base::search::CATALOG)),
        ),
    };
    let registry = file.import("REGISTRY");
    let parse = fallible(
        "Reads `Type?query`, for any resource type that was generated.",
        "If the type or a parameter is unknown, or a value does not fit its parameter.",
    );
    let index = fallible(
        "Every value that a resource has for each of its parameters, for a server to store.",
        "If the expression of a parameter cannot be evaluated on the resource.",
    );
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
    file.import("rt");
    let type_name = &queries.type_name;
    if let Some((_, name, _)) = &queries.resource {
        let name = ident(name);
        let summary = doc(&format!(
            "A search for {type_name} resources. Each call adds a filter, and all must hold."
        ));
        file.items(quote! { use super::{CATALOG, kind}; });
        file.items(
            quote!(#summary #[derive(Debug, Clone, PartialEq)] #[must_use] pub struct #name(rt::search::Query);),
        );
        let methods: Vec<TokenStream> = queries
            .methods
            .iter()
            .map(|each| method(&mut file, each))
            .collect();
        file.call(
            "query",
            quote!(#name, #type_name, Parameters { #(#methods),* }),
        );
    }
    let entries: Vec<TokenStream> = queries
        .entries
        .iter()
        .map(|each| entry(&mut file, each))
        .collect();
    file.items(quote!(pub(super) static PARAMETERS: &[rt::search::Parameter] = &[#(#entries),*];));
    add_selectors(&mut file, &queries.entries);
    file.finish(
        "",
        inner_docs(&[format!("The search parameters of {type_name}.")]),
    )
}

fn method(file: &mut File, method: &Method) -> TokenStream {
    let docs = docs(&method.docs);
    let name = ident(&method.name);
    let key = ident(&method.key);
    let code = &method.code;
    let argument = if method.kind == SearchKind::Composite {
        let parts = method.component_kinds.iter().copied().map(kind);
        Some(quote!((#(kind::#parts),*)))
    } else {
        method.codes.as_ref().map(|codes| file.path(codes))
    };
    let argument = argument.into_iter();
    let kind = kind(method.kind);
    quote!(#docs #name: (#key, #code, kind::#kind #(::<#argument>)*))
}

fn kind(kind: SearchKind) -> proc_macro2::Ident {
    ident(&format!("{kind:?}"))
}

fn entry(file: &mut File, parameter: &SearchEntry) -> TokenStream {
    let SearchEntry { code, targets, .. } = parameter;
    let kind = kind(parameter.kind);
    let mut tokens = quote!(rt::search::parameter(#code, rt::search::Kind::#kind));
    if let Some(selector) = &parameter.selector {
        let function = ident(&selector.name);
        tokens.extend(quote!(.select(|cx| cx.select(#function))));
    }
    if !targets.is_empty() {
        tokens.extend(quote!(.targets(&[#(#targets),*])));
    }
    if let Some(form) = parameter.form {
        let form = ident(&format!("{form:?}"));
        tokens.extend(quote!(.form(rt::search::Form::#form)));
    }
    if !parameter.components.is_empty() {
        let parts = parameter.components.iter().map(|part| entry(file, part));
        tokens.extend(quote!(.components(&[#(#parts),*])));
    }
    if let Some(url) = &parameter.binding {
        let set = file.value_set(url);
        tokens.extend(quote!(.binding(#set)));
    }
    tokens
}

fn add_selectors(file: &mut File, entries: &[SearchEntry]) {
    for entry in entries {
        if let Some(selector) = &entry.selector {
            functions::selector(file, selector);
        }
        add_selectors(file, &entry.components);
    }
}
