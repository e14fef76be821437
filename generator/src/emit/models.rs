//! The module of the logical models, and the tables that say how each is written.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::package::Package;
use super::printer::{Block, ident, inner_docs, print};
use super::{package, plumbing, rules};
use crate::diagnostic::Result;
use crate::lower::ir::{
    Blank, Crate, Field, Item, Layout, Link, ModelInfo, Models, TypeInfo, WireForm, Xml,
};

pub fn root(krate: &Crate, models: &Models) -> Result<String> {
    let head = inner_docs(&[
        "The logical models, and their profiles.".into(),
        "Each is a struct with public fields, and with the methods of [`Document`](super::Document) to read, \
         write and validate it. A model's module has the types of its fields."
            .into(),
    ]);
    let base = match krate.guide {
        Some(_) => quote!(super::base),
        None => quote!(super as base),
    };
    let imports = quote! {
        use #base;
        use super::rt;
        #[allow(unused_imports)]
        use super::NonEmpty;
        use checks::REGISTRY;
        #[doc(inline)]
        pub use rt::models::{Json, ResourceType};
    };
    let [modules, exports] = package::declarations(&models.layer, &[], false);
    print(
        "",
        [head, imports, modules, exports]
            .into_iter()
            .map(Block::Items)
            .collect(),
    )
}

/// The declaration of the module at the crate's root.
pub fn declaration(krate: &Crate, package: &Package, models: &Models) -> TokenStream {
    let name = ident(&models.module);
    let features = models
        .features
        .iter()
        .map(|feature| quote!(feature = #feature));
    let condition = match &models.features[..] {
        _ if !package.has_features(krate) => None,
        [] => None,
        [only] => Some(quote!(#[cfg(feature = #only)])),
        _ => Some(quote!(#[cfg(all(#(#features),*))])),
    };
    quote!(#condition #[rustfmt::skip] pub mod #name;)
}

/// The arguments of `model!`.
pub fn structure(
    file: &mut File,
    item: &Item,
    fields: &[Field],
    info: &TypeInfo,
    model: &ModelInfo,
) -> TokenStream {
    let name = ident(&item.name.0);
    let kind = fields
        .iter()
        .any(Field::is_extension_list)
        .then(|| quote!(extensible,));
    let info = plumbing::type_info(file, info);
    let model = model_info(item, model);
    let elements = Vec::from_iter(
        fields
            .iter()
            .filter_map(|field| plumbing::wire(file, item, field)),
    );
    let notes = fields.iter().filter(|field| field.link == Link::Note);
    let notes = Vec::from_iter(notes.map(|field| ident(&field.name)));
    let notes = (!notes.is_empty()).then(|| quote!(, [#(#notes),*]));
    quote!(#kind #info.of(&#model), #name { #(#elements),* } #notes)
}

fn model_info(item: &Item, model: &ModelInfo) -> TokenStream {
    let ModelInfo {
        label, ancestors, ..
    } = model;
    let resource_type = model.resource_type.as_ref().map(|field| {
        let note = note(item, field);
        quote!(resource_type: Some((URL, #note)),)
    });
    let xml = model.xml.as_ref().map(|Xml { namespace, name }| quote!(xml: Some(rt::Xml { namespace: #namespace, name: #name }),));
    let rest = (resource_type.is_none() || xml.is_none()).then(|| quote!(..rt::MODEL));
    quote!(rt::ModelInfo { label: #label, ancestors: &[#(#ancestors),*], #resource_type #xml #rest })
}

/// The call that gives a field its form.
pub fn form(file: &mut File, owner: &Item, wire: &WireForm) -> TokenStream {
    let WireForm { form, types, .. } = wire;
    let blank = |blank, field: &str| match blank {
        Blank::Never => None,
        Blank::Always => Some(quote!(rt::Blank::Always)),
        Blank::Noted => {
            let note = note(owner, field);
            Some(quote!(rt::Blank::Noted(#note)))
        }
    };
    let parts = [
        (
            "json_name",
            form.json_name.as_ref().map(|name| quote!(Some(#name))),
        ),
        (
            "xml_name",
            form.xml_name.as_ref().map(|name| quote!(Some(#name))),
        ),
        ("types", (!types.is_empty()).then(|| quote!(&[#(#types),*]))),
        ("layout", layout(file, owner, wire)),
        ("null", blank(form.null, &wire.null_note)),
        ("empty", blank(form.empty, &wire.empty_note)),
        ("prefix", form.prefix.as_ref().map(|prefix| quote!(#prefix))),
    ];
    let rest = parts
        .iter()
        .any(|(_, value)| value.is_none())
        .then(|| quote!(..rt::PLAIN));
    let fields = parts.into_iter().filter_map(|(name, value)| {
        let name = ident(name);
        value.map(|value| quote!(#name: #value,))
    });
    quote!(.written(&rt::Form { #(#fields)* #rest }))
}

fn layout(file: &mut File, owner: &Item, wire: &WireForm) -> Option<TokenStream> {
    Some(match &wire.form.layout {
        Layout::Plain | Layout::OneResource => return None,
        Layout::Keyed(key) => quote!(rt::Layout::Keyed(#key)),
        Layout::Further => quote!(rt::Layout::Further),
        Layout::Untagged => quote!(rt::Layout::Untagged),
        Layout::Raw => quote!(rt::Layout::Raw),
        Layout::Specified(specifiers) => {
            let cases = wire.conditions.iter().map(|condition| {
                let type_name = &condition.key;
                let text = rules::message(&condition.human);
                let test = rules::test(file, condition);
                quote!(rt::Case(#type_name, #text, #test))
            });
            let otherwise = specifiers
                .otherwise
                .as_ref()
                .map_or(quote!(None), |name| quote!(Some(#name)));
            let reads = specifiers
                .reads()
                .map_or(quote!(None), |names| quote!(Some(&[#(#names),*])));
            let parent = ident(&owner.name.0);
            quote!(rt::Layout::Specified(&rt::Specifiers {
                cases: &[#(#cases),*],
                reads: #reads,
                otherwise: #otherwise,
                parent: rt::slot::<#parent>,
                registry: &REGISTRY
            }))
        }
    })
}

fn note(owner: &Item, field: &str) -> TokenStream {
    let owner = ident(&owner.name.0);
    let field = ident(field);
    quote!(rt::note!(#owner, #field))
}
