//! The folder `checks`: the profiles that validation knows by URL, and a file for each that has no type.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{ident, inner_docs};
use super::{functions, statements};
use crate::diagnostic::Result;
use crate::lower::ir::{Check, Crate, Home, Implied, Path};

pub fn check(krate: &Crate, home: Home, check: &Check) -> Result<String> {
    let mut file = File::new(krate, home, "checks", [])
        .nested()
        .with_tables(&check.functions);
    statements::definition(&mut file, &check.definition);
    for function in check.functions.all() {
        functions::test(&mut file, function);
    }
    file.finish(&check.source, quote!())
}

pub fn registry(krate: &Crate, home: Home) -> Result<String> {
    let mut file = File::new(krate, home, "checks", []);
    let layer = file.layer();
    file.import("rt");
    let modules = layer.checks.iter().map(|check| ident(&check.module));
    file.items(quote!(#(pub mod #modules;)*));
    let profiles = Vec::from_iter(layer.registry.iter().map(|key| file.profile(key)));
    let globals = Vec::from_iter(layer.globals.iter().map(|key| file.profile(key)));
    let globals = match home {
        Home::Base | Home::Guide => quote!(&[#(#globals),*]),
        Home::Models => quote!(super::super::REGISTRY.globals),
    };
    let (schema, parents) = if home == Home::Base {
        (quote!(SCHEMA), quote!())
    } else {
        let guide = (home == Home::Models && krate.guide.is_some())
            .then(|| quote!(&super::super::REGISTRY,));
        let foreign = krate.foreign.iter().map(|name| ident(name));
        (
            quote!(super::base::SCHEMA),
            quote!(#guide #(&::#foreign::REGISTRY,)* &super::base::CORE_REGISTRY),
        )
    };
    let cross_version = if layer.cross_version.is_empty() {
        quote!("")
    } else {
        quote!(include_str!("../cross_version.txt"))
    };
    let code_systems = if layer.code_systems.is_empty() {
        quote!("")
    } else {
        quote!(rt::code_systems!(include_str!("../code_systems.txt")))
    };
    let goals = if layer.goals.is_empty() {
        quote!("")
    } else {
        quote!(rt::goals!(include_str!("../goals.txt")))
    };
    let implied = Vec::from_iter(layer.implied.iter().map(|rule| implied(&mut file, rule)));
    file.items(quote! {
        pub static REGISTRY: rt::Registry = rt::Registry {
            schema: &#schema,
            profiles: &[#(#profiles),*],
            globals: #globals,
            implied: &[#(#implied),*],
            cross_version: rt::CrossVersion(#cross_version),
            code_systems: rt::CodeSystems::new(#code_systems),
            goals: #goals,
            parents: &[#parents]
        };
    });
    if home == Home::Guide {
        let typed = krate.overview.resources.values().flatten();
        let modules = typed.map(|profile| ident(&profile.module));
        file.items(
            quote!(pub static PROFILES: &[&rt::ProfileInfo] = &[#(&super::#modules::DEFINITION),*];),
        );
    }
    if home == Home::Base {
        let primitives = file.path(&Path {
            home,
            module: "primitives".into(),
            name: "ALL".into(),
            is_exported: false,
        });
        let meta = file.import("Meta");
        let resource = file.import("Resource");
        file.items(quote!(pub static SCHEMA: rt::Schema = rt::Schema::new(include_str!("../schema.txt"), #primitives, rt::boxed::<#meta>, rt::slot::<#resource>);));
    }
    file.finish(
        "",
        inner_docs(&["The profiles and extensions that validation knows.".into()]),
    )
}

fn implied(file: &mut File, implied: &Implied) -> TokenStream {
    let Implied {
        key,
        lenient,
        system,
        code,
        ..
    } = implied;
    let profile = file.profile(&implied.profile);
    quote!(rt::Implied { key: #key, lenient: #lenient, system: #system, code: #code, profile: #profile })
}
