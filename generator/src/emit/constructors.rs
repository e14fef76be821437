//! `new`, and the `Default` that follows from it.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{doc_lines, ident};
use super::rules::literal;
use super::text::{Brackets, Text};
use crate::lower::ir::{Field, Fill, Holder, Init, Item, Tie, Ty};

pub fn constructor(file: &mut File, item: &Item, fields: &[Field], tie: &Tie) {
    let name = ident(&item.name.0);
    let arguments = fields
        .iter()
        .filter(|field| field.init == Init::Argument)
        .map(|field| {
            let name = ident(&field.name);
            let held = file.held(field.holder, &field.item);
            Text::of(quote!(#name: #held))
        });
    let arguments = Vec::from_iter(arguments);
    let has_arguments = !arguments.is_empty();
    let summary = match (has_arguments, tie) {
        (false, Tie::Base(_)) => "A value with what its definition prescribes, and nothing else.",
        (true, Tie::Base(_)) => "A value with the required elements, and nothing else.",
        (false, _) => "A value with what the profile prescribes, and nothing else.",
        (true, _) => "A value with the required elements, and what the profile prescribes.",
    };
    let arguments = match tie {
        Tie::Base(_) => Text::list(Brackets::Round, arguments),
        _ => Text::column(Brackets::Round, arguments),
    };
    let body = Text::from("Self ").then(Text::lines(Brackets::Curly, values(file, fields, tie)));
    let function = Text::row([
        "pub fn new".into(),
        arguments,
        " -> Self ".into(),
        Text::lines(Brackets::Curly, [body]),
    ]);
    let lines = doc_lines(&[summary.to_owned()])
        .into_iter()
        .map(Text::from)
        .chain([function]);
    file.text(Text::from(format!("impl {name} ")).then(Text::lines(Brackets::Curly, lines)));
    if !has_arguments {
        file.items(quote!(impl Default for #name { fn default() -> Self { Self::new() } }));
    }
}

/// A struct that narrows a base type names only the fields that are not empty.
fn values(file: &mut File, fields: &[Field], tie: &Tie) -> Vec<Text> {
    let is_narrowing = matches!(tie, Tie::Narrows(..));
    let is_empty = |field: &Field| field.init == Init::Items(Vec::new());
    let named = fields
        .iter()
        .filter(|field| !(is_narrowing && is_empty(field)));
    let mut values = Vec::from_iter(named.map(|field| Text::of(initial(file, field)).then(",")));
    values.extend(match tie {
        Tie::Base(_) => None,
        Tie::Narrows(..) => Some("..rt::blank()".into()),
        Tie::Slices(_) | Tie::Extends(_) => Some("_hidden: rt::Hidden::EMPTY,".into()),
    });
    values
}

fn initial(file: &mut File, field: &Field) -> TokenStream {
    let name = ident(&field.name);
    let Init::Items(fills) = &field.init else {
        return quote!(#name);
    };
    let items = Vec::from_iter(fills.iter().map(|fill| filled(file, field, fill)));
    let value = match (field.holder, &items[..]) {
        (Holder::Optional, []) => quote!(None),
        (Holder::Optional, [first, ..]) => quote!(Some(#first)),
        (Holder::One, [first, ..]) => first.clone(),
        (Holder::NonEmpty, [first]) => quote!(NonEmpty::new(#first)),
        (Holder::NonEmpty, [first, more @ ..]) => quote!(rt::non_empty(#first, [#(#more),*])),
        (_, []) => quote!(Vec::new()),
        (Holder::List, _) => quote!(Vec::from([#(#items),*])),
    };
    quote!(#name: #value)
}

fn filled(file: &mut File, field: &Field, fill: &Fill) -> TokenStream {
    match fill {
        Fill::Literal(datum)
            if let Some(path) = file
                .profile
                .and_then(|profile| profile.path_of(&field.source, datum)) =>
        {
            quote!(rt::pattern!(#path))
        }
        Fill::Literal(datum) => {
            let value = literal(file, datum);
            quote!(rt::value!(#value))
        }
        Fill::Default if field.item == Ty::Bool => quote!(false),
        Fill::True => quote!(true),
        Fill::Unit => file.ty_argument(&field.item),
        Fill::Default | Fill::Empty => {
            let item = file.ty_argument(&field.item);
            quote!(#item::default())
        }
    }
}
