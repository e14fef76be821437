//! The macro calls that tie each type to the runtime. They come last in a file.

use std::collections::HashMap;

use indexmap::IndexMap;
use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::models;
use super::printer::ident;
use super::rules::{self, literal};
use super::text::{Brackets, INDENT, Text};
use crate::lower::ir::{
    Added, Converter, Field, Holder, Home, InfoKind, Item, Link, Shape, Tie, Ty, TypeInfo, Variant,
};

/// `is_root` for the type that its module is named after.
pub fn tie(file: &mut File, item: &Item, is_root: bool) {
    let name = ident(&item.name.0);
    let (macro_name, arguments) = match &item.shape {
        Shape::Struct(
            fields,
            Tie::Base(
                info @ TypeInfo {
                    kind: InfoKind::Model(model),
                    ..
                },
            ),
        ) => ("model", models::structure(file, item, fields, info, model)),
        Shape::Struct(fields, Tie::Base(info)) => {
            let info = type_info(file, info);
            let has_extensions = fields.iter().any(Field::is_extension_list);
            let kind = (!has_extensions).then(|| quote!(inextensible,));
            let fields = fields
                .iter()
                .map(|field| wire(file, item, field))
                .collect::<Vec<_>>();
            ("element", quote!(#kind #info, #name { #(#fields),* }))
        }
        Shape::Struct(fields, Tie::Narrows(base, omitted)) => {
            let mut arguments = Vec::from_iter(is_root.then(|| "root".into()));
            arguments.extend(shape(file, item, base, fields, omitted));
            file.call_with("shape", arguments);
            return extensible(file, item, is_root);
        }
        Shape::Struct(fields, Tie::Slices(base) | Tie::Extends(base)) => {
            let base = Text::of(file.ty_argument(base));
            let slices = Vec::from_iter(slices(file, fields).into_values().flatten());
            let macro_name = match item.shape {
                Shape::Struct(_, Tie::Slices(_)) => "slices",
                _ => "extended",
            };
            file.call_with(macro_name, vec![base, table(&item.name.0, &slices)]);
            return extensible(file, item, is_root);
        }
        Shape::Choice(variants, None) => {
            // The first variant stands for a missing value, so it should need no allocation.
            let (plain, boxed): (Vec<&Variant>, _) =
                variants.iter().partition(|variant| !variant.is_boxed);
            let variants = plain.into_iter().chain(boxed).map(|variant| {
                let name = ident(&variant.name);
                let item = file.ty_argument(&variant.item);
                quote!(#name: #item)
            });
            let variants = Vec::from_iter(variants);
            (
                if file.home == Home::Models {
                    "model_choice"
                } else {
                    "choice"
                },
                quote!(#name { #(#variants),* }),
            )
        }
        Shape::Choice(variants, Some(base)) => {
            let base = file.ty_argument(base);
            let variants = variants.iter().map(|variant| {
                let name = ident(&variant.name);
                let item = file.ty_argument(&variant.item);
                let converter = converter(file, &variant.converter);
                quote!(#name: (#item, #converter))
            });
            ("shape_choice", quote!(#base, #name { #(#variants),* }))
        }
        Shape::Fixed(base, value) => {
            let base = file.ty_argument(base);
            let value = literal(file, value);
            ("fixed", quote!(#base, #name, rt::literal!(#value)))
        }
        Shape::Reference(base, targets) => {
            let base = file.ty_argument(base);
            let constructors = targets.iter().map(|target| ident(&target.0));
            let targets = targets.iter().map(|target| &target.1);
            (
                "reference",
                quote!(#base, #name { #(#constructors: #targets),* }),
            )
        }
    };
    file.call(macro_name, arguments);
    extensible(file, item, is_root);
}

fn extensible(file: &mut File, item: &Item, is_root: bool) {
    let name = ident(&item.name.0);
    if !is_root && let Some(slices) = item.extension_slices() {
        let pair = |(slice, url): &(&str, &str)| {
            let url = file.url(url);
            quote!((#slice, #url))
        };
        let slices = Vec::from_iter(slices.iter().map(pair));
        file.call("extensible", quote!(#name, [#(#slices),*]));
    }
}

pub fn type_info(file: &mut File, info: &TypeInfo) -> TokenStream {
    let path = &info.path;
    let base = info.base.as_ref().map(|base| {
        let module = (info.kind != InfoKind::Abstract)
            .then(|| file.import("abstracts"))
            .into_iter();
        let name = ident(base);
        quote!(&#(#module::)*#name)
    });
    let mut tokens = match &info.kind {
        InfoKind::Model(model) => {
            let name = &model.name;
            quote!(rt::model_info(#name, #path))
        }
        InfoKind::Abstract => {
            let base = base.iter();
            quote!(rt::abstract_type(#path) #(.base(#base))*)
        }
        InfoKind::Datatype => quote!(rt::datatype_info(#path, #base)),
        InfoKind::Resource => quote!(rt::resource_info(#path, #base)),
        InfoKind::Backbone => quote!(rt::backbone_info(#path, #base)),
    };
    tokens.extend(info.parent.as_ref().map(|parent| quote!(.parent(#parent))));
    if let Some(Added {
        url,
        version,
        is_declared,
    }) = &info.added
    {
        let version = version
            .as_ref()
            .map_or(quote!(None), |version| quote!(Some(#version)));
        tokens.extend(
            quote!(.added(&rt::Added { url: #url, version: #version, is_declared: #is_declared })),
        );
    }
    if !info.rules.is_empty() {
        let rules = rules::items(file, &info.rules);
        tokens.extend(quote!(.with(&rt::TypeRules(#rules))));
    }
    tokens
}

pub fn wire(file: &mut File, owner: &Item, field: &Field) -> Option<TokenStream> {
    let Link::Wire(wire) = &field.link else {
        return None;
    };
    let kind = ident(match (field.holder == Holder::List, wire.is_required) {
        (false, false) => "optional",
        (false, true) => "required",
        (true, false) => "list",
        (true, true) => "required_list",
    });
    let name = ident(&field.name);
    let wire_name = &wire.name;
    let rules = (!wire.rules.is_empty()).then(|| {
        let list = rules::list(file, &wire.rules);
        quote!(.with(&#list))
    });
    let attribute = wire.is_attribute.then(|| quote!(.attribute()));
    let resources = wire.holds_resources.then(|| quote!(.resources()));
    let form = wire
        .form
        .as_ref()
        .map(|form| models::form(file, owner, form));
    Some(quote!(#name: rt::#kind(#wire_name) #attribute #resources #form #rules))
}

fn shape(
    file: &mut File,
    item: &Item,
    base: &Ty,
    fields: &[Field],
    omitted: &[(String, Converter)],
) -> Vec<Text> {
    let mut kept = Vec::new();
    let mut renamed = Vec::new();
    for field in fields {
        let name = ident(&field.name);
        let source = ident(&field.source);
        let conversion = match &field.link {
            Link::Moved if name == source => None,
            Link::Moved => Some(converter(file, &Converter::Same)),
            Link::Converted(conversion) => Some(converter(file, conversion)),
            Link::Wire(_) | Link::Note | Link::Slice { .. } => continue,
        }
        .into_iter();
        if name == source {
            kept.push((
                field.name.as_str(),
                Text::of(quote!(#name #(: #conversion)*)),
            ))
        } else {
            renamed.push(quote!(#name: (#source #(, #conversion)*)))
        }
    }
    let omitted = omitted.iter().map(|(name, conversion)| {
        let name = ident(name);
        let conversion = converter(file, conversion);
        quote!(#name: #conversion)
    });
    let omitted = Vec::from_iter(omitted);
    let mut groups = vec![
        Text::of(file.ty_argument(base)),
        Text::from(format!("{} ", item.name.0)).then(packed(file.fields_of(base), kept)),
    ];
    groups.extend((omitted.len() + renamed.len() > 0).then(|| table("Omitted", &omitted)));
    groups.extend((!renamed.is_empty()).then(|| table("Renamed", &renamed)));
    groups.extend(
        slices(file, fields)
            .iter()
            .map(|(list, slices)| table(list, slices)),
    );
    groups
}

/// A row to a line, however few there are.
fn table(name: &str, rows: &[TokenStream]) -> Text {
    let rows = rows.iter().cloned().map(Text::of);
    Text::from(format!("{name} ")).then(Text::column(Brackets::Curly, rows))
}

/// Several fields to a line. The base type's fields decide where lines end, so a change to one field moves no other.
fn packed(of_base: &[Field], fields: Vec<(&str, Text)>) -> Text {
    const NAMES_WIDTH: usize = 56;
    let mut line_of = HashMap::new();
    let mut width = 0;
    for field in of_base {
        line_of.insert(field.name.as_str(), width / NAMES_WIDTH);
        width += field.name.len() + 2;
    }
    let lines = fields.chunk_by(|left, right| line_of.get(left.0) == line_of.get(right.0));
    let lines =
        lines.flat_map(|line| Text::filled(line.iter().map(|(_, text)| text.clone()), INDENT));
    Text::column(Brackets::Curly, lines)
}

/// The fields that are slices, by their list.
fn slices<'f>(file: &mut File, fields: &'f [Field]) -> IndexMap<&'f str, Vec<TokenStream>> {
    let mut lists: IndexMap<&str, Vec<TokenStream>> = IndexMap::new();
    for field in fields {
        if let Link::Slice {
            list,
            name: slice,
            converter: conversion,
            ..
        } = &field.link
        {
            let name = ident(&field.name);
            let conversion = converter(file, conversion);
            lists
                .entry(list)
                .or_default()
                .push(quote!(#name: (#slice, #conversion)));
        }
    }
    lists
}

fn converter(file: &mut File, conversion: &Converter) -> TokenStream {
    match conversion {
        Converter::Same => quote!(rt::Same),
        Converter::Needed => quote!(rt::Needed),
        Converter::Nested => quote!(rt::Nested),
        Converter::Recode => quote!(rt::Recode),
        Converter::Slices => quote!(rt::Slices),
        Converter::Forbidden => quote!(rt::Forbidden),
        Converter::Constant(value) => {
            let value = literal(file, value);
            quote!(rt::Constant(rt::literal!(#value)))
        }
        Converter::Unboxed(inner) => {
            let inner = converter(file, inner);
            quote!(rt::Unboxed(#inner))
        }
        Converter::Only(variant, inner) => {
            let variant = file.ty(variant);
            let inner = converter(file, inner);
            quote!(rt::only::<#variant, _>(#inner))
        }
        Converter::Simple(url, inner)
            if let Converter::Only(variant, inner) = &**inner
                && **inner == Converter::Same =>
        {
            let variant = file.ty(variant);
            let url = file.url(url);
            quote!(rt::simple::<#variant>(#url))
        }
        Converter::Simple(url, inner) => {
            let inner = converter(file, inner);
            let url = file.url(url);
            quote!(rt::Simple(#url, #inner))
        }
    }
}
