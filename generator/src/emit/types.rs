//! The part that people read: structs, enums and constructors.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{doc, docs, ident};
use super::rules::literal;
use crate::lower::ir::{Field, Fill, Holder, Init, Item, Shape, Tie, Ty};

pub fn declare(file: &mut File, item: &Item, is_profile: bool) {
    let name = ident(&item.name.0);
    let item_docs = docs(&item.docs);
    let derives = file.derives("Debug Clone PartialEq");
    match &item.shape {
        Shape::Struct(fields, tie) => {
            structure(file, item, fields, !matches!(tie, Tie::Base(_)), is_profile)
        }
        Shape::Choice(variants, _) => {
            let variants = variants.iter().map(|variant| {
                let docs = docs(&variant.docs);
                let name = ident(&variant.name);
                let item = file.ty(&variant.item);
                if variant.is_boxed {
                    quote!(#docs #name(Box<#item>))
                } else {
                    quote!(#docs #name(#item))
                }
            });
            let tokens = quote!(#item_docs #derives pub enum #name { #(#variants),* });
            file.items(tokens);
        }
        Shape::Fixed(..) => {
            let derives = file.derives("Debug Clone Copy PartialEq Eq Default");
            file.items(quote!(#item_docs #derives pub struct #name;))
        }
        Shape::Reference(base, _) => {
            let base = file.ty(base);
            file.items(quote!(#item_docs #derives pub struct #name(#base);));
        }
    }
}

fn structure(file: &mut File, item: &Item, fields: &[Field], has_hidden: bool, is_profile: bool) {
    let name = ident(&item.name.0);
    let item_docs = docs(&item.docs);
    let is_default = |field: &Field| match (&field.init, field.holder) {
        (Init::Items(fills), Holder::One | Holder::NonEmpty)
            if matches!(fills[..], [Fill::Default | Fill::Unit]) =>
        {
            true
        }
        (Init::Items(fills), _) => fills.iter().all(|fill| *fill == Fill::Empty),
        (Init::Argument, _) => false,
    };
    let derives_default = fields.iter().all(is_default) && !is_profile;
    let derives = file.derives(if derives_default {
        "Debug Clone PartialEq Default"
    } else {
        "Debug Clone PartialEq"
    });
    let declared = fields.iter().map(|field| {
        let docs = docs(&field.docs);
        let name = ident(&field.name);
        let ty = file.held(field.holder, &field.item);
        quote!(#docs pub #name: #ty,)
    });
    let hidden = has_hidden.then(|| quote!(#[doc(hidden)] pub _hidden: rt::Hidden,));
    let tokens = quote!(#item_docs #derives pub struct #name { #(#declared)* #hidden });
    file.items(tokens);
    if derives_default {
        return;
    }

    let arguments: Vec<TokenStream> = fields
        .iter()
        .filter(|field| field.init == Init::Argument)
        .map(|field| {
            let name = ident(&field.name);
            let ty = file.held(field.holder, &field.item);
            quote!(#name: #ty)
        })
        .collect();
    let values: Vec<TokenStream> = fields.iter().map(|field| initial(file, field)).collect();
    let hidden = has_hidden.then(|| quote!(_hidden: rt::Hidden::EMPTY,));
    let summary = doc(match (arguments.is_empty(), has_hidden) {
        (true, false) => "A value with what its definition prescribes, and nothing else.",
        (true, true) => "A value with what the profile prescribes, and nothing else.",
        (false, true) => "A value with the required elements, and what the profile prescribes.",
        (false, false) => "A value with the required elements, and nothing else.",
    });
    file.items(quote!(impl #name { #summary pub fn new(#(#arguments),*) -> Self { Self { #(#values,)* #hidden } } }));
    if arguments.is_empty() {
        file.items(quote!(impl Default for #name { fn default() -> Self { Self::new() } }));
    }
}

fn initial(file: &mut File, field: &Field) -> TokenStream {
    let name = ident(&field.name);
    let Init::Items(fills) = &field.init else {
        return quote!(#name);
    };
    let items: Vec<TokenStream> = fills
        .iter()
        .map(|fill| match fill {
            Fill::Literal(datum) => {
                let parts = literal(datum);
                quote!(rt::fill(#parts))
            }
            Fill::Default if field.item == Ty::Bool => quote!(false),
            Fill::True => quote!(true),
            Fill::Unit => file.ty_argument(&field.item),
            Fill::Default | Fill::Empty => {
                let ty = file.ty_argument(&field.item);
                quote!(#ty::default())
            }
        })
        .collect();
    let value = match (field.holder, &items[..]) {
        (Holder::Optional, []) => quote!(None),
        (Holder::Optional, [first, ..]) => quote!(Some(#first)),
        (Holder::One, [first, ..]) => first.clone(),
        (Holder::NonEmpty, [first]) => quote!(NonEmpty::new(#first)),
        (Holder::NonEmpty, [first, more @ ..]) => {
            quote!({ let mut items = NonEmpty::new(#first); items.extend([#(#more),*]); items })
        }
        (_, []) => quote!(Vec::new()),
        (Holder::List, _) => quote!(Vec::from([#(#items),*])),
    };
    quote!(#name: #value)
}
