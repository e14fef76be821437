//! The program `fhir`.

use proc_macro2::TokenStream;
use quote::quote;

use super::package::Package;
use super::printer::{Block, ident, inner_docs, print};
use crate::diagnostic::Result;
use crate::lower::ir::{Crate, Module, Root, Subject};

pub fn tool(krate: &Crate, package: &Package) -> Result<String> {
    let name = ident(&package.name.replace('-', "_"));
    let profiles = krate
        .guide
        .iter()
        .flat_map(|guide| &guide.modules)
        .filter(|module| {
            matches!(
                module.root,
                Root::Profile {
                    of: Subject::Resource,
                    ..
                }
            )
        });
    let types = profiles
        .map(|module| (ident(&module.items[0].name.0), rust_names(module)))
        .map(|(type_name, text)| quote!(cli::typed::<_, types::#type_name>(#text)));
    let models = krate.models.iter().flat_map(|models| {
        let is_document = |module: &&Module| {
            matches!(
                module.root,
                Root::Model(_)
                    | Root::Profile {
                        of: Subject::Model,
                        ..
                    }
            )
        };
        let documents = models.layer.modules.iter().filter(is_document);
        documents.map(|module| model(&models.module, module))
    });
    let resource = if krate.guide.is_some() {
        quote!(types::base::Resource)
    } else {
        quote!(types::Resource)
    };
    let blocks = [
        inner_docs(&[
            "Checks, converts, searches and makes FHIR resources. Run it with `--help`.".into(),
        ]),
        quote!(#![cfg_attr(rustfmt, rustfmt::skip)]),
        quote!(use ::#name::{self as types, runtime::cli};),
        quote!(static TOOL: cli::Tool<#resource> = cli::Tool { registry: &types::REGISTRY, search: &types::search::CATALOG, types: &[#(#types),*], models: &[#(#models),*] };),
        quote! { fn main() -> std::process::ExitCode { TOOL.main() } },
    ];
    print("", blocks.into_iter().map(Block::Items).collect())
}

fn model(layer: &str, module: &Module) -> TokenStream {
    let names = rust_names(module);
    let [layer, inner, name] = [layer, &module.name, &module.items[0].name.0].map(ident);
    quote!(cli::model::<types::#layer::#name>(#names, &types::#layer::#inner::DEFINITION))
}

/// The name of a module's first type, and its former one.
fn rust_names(module: &Module) -> TokenStream {
    let name = &module.items[0].name.0;
    let former = module
        .former
        .iter()
        .filter(|former| former.new == *name)
        .map(|former| &former.old);
    quote!(&[#name #(, #former)*])
}
