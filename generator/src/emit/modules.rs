//! The files of a layer: one for each resource, datatype and profile, and the shared ones.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{doc, docs, hidden_aliases, ident, inner_docs};
use super::text::Text;
use super::{functions, plumbing, statements, types};
use crate::diagnostic::Result;
use crate::lower::ir::{
    BundleMethods, Crate, Function, Home, Module, Root, Setter, SetterKind, Subject,
};

pub fn module(krate: &Crate, home: Home, module: &Module) -> Result<String> {
    let mut file = File::new(
        krate,
        home,
        &module.name,
        module
            .items
            .iter()
            .map(|item| &item.name.0)
            .chain(module.aliases.keys())
            .chain(module.former.iter().map(|former| &former.old))
            .cloned(),
    )
    .with_tables(&module.functions);
    let name = ident(&module.items[0].name.0);
    if let Some(definition) = module.root.definition() {
        file.import("REGISTRY");
        statements::definition(&mut file, definition);
    }
    for (index, item) in module.items.iter().enumerate() {
        types::declare(
            &mut file,
            item,
            index == 0 && matches!(module.root, Root::Profile { .. }),
        );
    }
    add_functions(&mut file);
    let aliases: TokenStream = BTreeMap::from_iter(&module.aliases)
        .into_iter()
        .map(|(name, path)| {
            let renamed = (*name != path.name).then(|| ident(name)).into_iter();
            // Without `self`, a base type or module of the same name would make it ambiguous.
            let is_in_scope =
                path.module == module.name || !(path.is_exported || path.module.contains("::"));
            let here = (path.home == home && is_in_scope).then(|| quote!(self::));
            let path = file.path(path);
            quote!(pub use #here #path #(as #renamed)*;)
        })
        .collect();
    file.items(aliases);
    file.items(hidden_aliases(&module.former));
    match &module.root {
        Root::Datatype(setters) => {
            file.call("datatype", quote!(#name));
            if let Some(setters) = setters {
                file.call("constructors", quote!(#name));
                let setters: Vec<_> = setters.iter().map(|one| setter(&mut file, one)).collect();
                file.call("setters", quote!(#name { #(#setters),* }));
            }
        }
        Root::Resource {
            type_name, bundle, ..
        } => {
            file.import("Meta");
            file.import("REGISTRY");
            file.call("resource", quote!(#name, #type_name));
            match bundle {
                Some(BundleMethods::All) => file.call("bundle", quote!(#name, patch)),
                Some(BundleMethods::WithoutPatch) => file.call("bundle", quote!(#name)),
                None => {}
            }
        }
        Root::Model(definition) => {
            let type_name = &definition.type_name;
            file.call("logical", quote!(#name, #type_name));
        }
        Root::Profile {
            definition: _,
            base,
            of,
            ancestors,
            has_named_extensions,
        } => {
            let kind = match of {
                Subject::Resource => quote!(resource,),
                Subject::Model => quote!(model,),
                Subject::Datatype => quote!(),
            };
            let base = file.ty_argument(base);
            let ancestors: Vec<TokenStream> = ancestors
                .iter()
                .map(|ancestor| file.path(ancestor))
                .collect();
            file.call("profile", quote!(#kind #base, #name, [#(#ancestors),*]));
            if *has_named_extensions {
                file.call("extensible", quote!(#name));
            }
        }
    }
    for (index, item) in module.items.iter().enumerate() {
        plumbing::tie(&mut file, item, index == 0);
    }
    file.finish(
        &module.source,
        inner_docs(&[format!("Types for the fields of [`{name}`].")]),
    )
}

fn setter(file: &mut File, setter: &Setter) -> TokenStream {
    let name = ident(&setter.name);
    let field = ident(&setter.field);
    let item = file.ty_argument(&setter.item);
    match setter.kind {
        SetterKind::Set => quote!(#name: set(#field, #item)),
        SetterKind::SetBoxed => quote!(#name: set_boxed(#field, #item)),
        SetterKind::Add => quote!(#name: add(#field, #item)),
    }
}

fn add_functions(file: &mut File) {
    for function in file.functions.all() {
        functions::test(file, function);
    }
}

pub fn primitives(krate: &Crate) -> Result<String> {
    let mut file =
        File::new(krate, Home::Base, "primitives", []).with_tables(&krate.primitive_functions);
    for primitive in &krate.primitives {
        let name = ident(&primitive.name);
        let docs = docs(&primitive.docs);
        file.items(match primitive.name.as_str() {
            "Code" => quote!(#docs pub struct #name<E: ?Sized = str>(rt::Primitive, std::marker::PhantomData<E>);),
            _ => quote!(#docs pub struct #name(rt::Primitive);),
        });
    }
    let summary = doc("The id and extensions of a primitive.");
    let release = ident(&format!("{:?}", krate.release));
    let extension = file.import("Extension");
    let abstracts = file.import("abstracts");
    file.items(quote!(#summary #[derive(Debug, Clone, PartialEq)] struct Extras { id: Option<Str>, extension: Vec<#extension> }));
    file.items(quote!(const RELEASE: rt::Release = rt::Release::#release;));
    let names = krate
        .primitives
        .iter()
        .map(|primitive| ident(&primitive.name))
        .map(|name| {
            if name == "Code" {
                quote!(Code::<str>)
            } else {
                quote!(#name)
            }
        });
    file.items(quote!(pub(super) static ALL: &[&rt::PrimitiveInfo] = &[#(#names::INFO),*];));
    for primitive in &krate.primitives {
        let name = ident(&primitive.name);
        let kind = ident(primitive.kind);
        let format = ident(&primitive.format);
        let info = plumbing::type_info(&mut file, &primitive.info);
        file.call("primitive", quote!(#name, #kind, #format, #info));
    }
    file.call("code", quote!(Code));
    file.call("element", quote!(rt::datatype_info("Element", &#abstracts::ELEMENT), Extras { id: rt::optional("id").attribute(), extension: rt::list("extension") }));
    add_functions(&mut file);
    file.finish("", inner_docs(&["The primitive types.".into()]))
}

pub fn abstracts(krate: &Crate) -> Result<String> {
    let mut file =
        File::new(krate, Home::Base, "abstracts", []).with_tables(&krate.abstract_functions);
    for (name, info) in &krate.abstracts {
        let name = ident(name);
        let info = plumbing::type_info(&mut file, info);
        file.text(Text::of(quote!(pub static #name: rt::TypeInfo = #info;)));
    }
    add_functions(&mut file);
    let head =
        inner_docs(&["The abstract types, whose rules hold for all that derive from them.".into()]);
    file.finish("", quote!(#head #![allow(dead_code)]))
}

/// The enum of all resources. With `features`, each variant is behind its resource's feature.
pub fn resource(krate: &Crate, features: bool) -> Result<String> {
    let mut file = File::new(krate, Home::Base, "resource", []);
    let mut variants = Vec::new();
    let mut entries = Vec::new();
    for module in &krate.base.modules {
        let Root::Resource { feature, .. } = &module.root else {
            continue;
        };
        let name = ident(&module.items[0].name.0);
        let feature = Vec::from_iter(features.then_some(feature));
        let summary = doc(&format!("See [`{name}`]."));
        variants.push(quote!(#summary #(#[cfg(feature = #feature)])* #name(Box<#name>),));
        entries.push(quote!(#name #(: #feature)*));
    }
    let summary = doc("A resource of any type.");
    let other = doc("A resource of a type that has no variant here. It is kept whole.");
    let derives = file.derives("Debug Clone PartialEq");
    file.items(quote! { use super::*; });
    file.items(quote! {
        #summary #derives #[non_exhaustive]
        pub enum Resource { #(#variants)* #other Untyped(rt::UntypedResource) }
    });
    file.call("resources", quote!(Resource { #(#entries),* }));
    file.call("support", quote!(extension::Value));
    file.finish("", inner_docs(&["Any resource.".into()]))
}

/// A module with these functions, for the FHIRPath test suite.
pub fn evaluations(krate: &Crate, evaluations: &[Function]) -> Result<String> {
    let mut file = File::new(krate, Home::Base, "expressions", []);
    file.import("rt");
    for function in evaluations {
        functions::evaluation(&mut file, function);
    }
    file.finish("", quote!())
}
