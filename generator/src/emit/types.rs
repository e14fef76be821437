//! The part that people read: structs and enums.

use quote::quote;

use super::constructors::constructor;
use super::file::File;
use super::printer::{Block, docs, ident};
use crate::lower::ir::{Field, Fill, Holder, Init, Item, Shape, Tie};

pub fn declare(file: &mut File, item: &Item, is_profile: bool) {
    let name = ident(&item.name.0);
    let item_docs = docs(&item.docs);
    let derives = file.derives("Debug Clone PartialEq");
    match &item.shape {
        Shape::Struct(fields, tie) => structure(file, item, fields, tie, is_profile),
        Shape::Choice(variants, narrowed) => {
            let variants = variants.iter().map(|variant| {
                let docs = narrowed.is_none().then(|| docs(&variant.docs));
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

fn structure(file: &mut File, item: &Item, fields: &[Field], tie: &Tie, is_profile: bool) {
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
    if matches!(tie, Tie::Base(_)) {
        let tokens = quote!(#item_docs #derives pub struct #name { #(#declared)* });
        file.items(tokens);
    } else {
        let tokens = quote!(#item_docs #derives pub struct #name { #(#declared)* #[doc(hidden)] pub _hidden: rt::Hidden });
        file.blocks.push(Block::Dense(tokens));
    }
    if !derives_default {
        constructor(file, item, fields, tie);
    }
}
