//! Code enums, concept constants, and the tables behind membership checks.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{Block, docs, hidden_aliases, ident, inner_docs};
use super::text::{Brackets, Text};
use crate::diagnostic::Result;
use crate::lower::ir::{CodeList, Crate, Home, Sieve};

pub fn codes(krate: &Crate, home: Home) -> Result<String> {
    let mut file = File::new(krate, home, "codes", []);
    let layer = file.layer();
    for list in &layer.enums {
        let name = ident(&list.name);
        let list_docs = docs(&list.docs);
        let url = &list.url;
        let names = list.codes.iter().map(|code| ident(&code.name));
        let code_docs = list.codes.iter().map(|code| docs(&code.docs));
        file.items(quote!(#list_docs #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)] pub enum #name { #(#code_docs #names),* }));
        let by_system = list
            .codes
            .chunk_by(|left, right| left.system == right.system)
            .map(|codes| {
                let system = &codes[0].system;
                let names = codes.iter().map(|code| ident(&code.name));
                let texts = codes.iter().map(|code| &code.code);
                let displays = codes.iter().map(|code| &code.display);
                quote!(#system, Codes { #(#names: (#texts, #displays)),* })
            });
        file.call("codes", quote!(#name, #url, #(#by_system),*));
    }
    for list in &layer.constants {
        file.import("rt");
        file.blocks.push(Block::Dense(constants(list)));
    }
    file.items(hidden_aliases(&layer.former_codes));
    file.finish(
        "",
        inner_docs(&[
            "Codes: an enum for each required binding of a `code`, and constants for small value sets.".into()
        ]),
    )
}

fn constants(list: &CodeList) -> TokenStream {
    let name = ident(&list.name);
    let list_docs = docs(&list.docs);
    let of_systems = list.systems();
    let systems = of_systems.iter().map(|(system, name)| {
        let name = ident(name);
        quote!(const #name: &str = #system;)
    });
    let constants = list.codes.iter().map(|constant| {
        let docs = docs(&constant.docs);
        let name = ident(&constant.name);
        let system = ident(&of_systems[constant.system.as_str()]);
        let code = &constant.code;
        let display = &constant.display;
        quote!(#docs pub const #name: Concept = Concept::new(#system, #code, #display);)
    });
    let former = hidden_aliases(&list.former);
    quote!(#list_docs pub mod #name { use super::rt::Concept; #(#systems)* #(#constants)* #former })
}

pub fn value_sets(krate: &Crate, home: Home) -> Result<String> {
    let mut file = File::new(krate, home, "value_sets", []);
    file.import("rt");
    let sets: BTreeMap<_, _> = file
        .layer()
        .value_sets
        .iter()
        .map(|(url, (name, set))| (name, (url, set)))
        .collect();
    for (name, (url, set)) in sets {
        let codes = parts(&Sieve::any([set.members_as_sieve(), set.open_parts()]));
        let rest = match &set.remainder {
            Some(sieve) => Text::row(["Some(".into(), parts(sieve), ")".into()]),
            None => "None".into(),
        };
        let fields = [
            Text::of(quote!(url: #url)),
            Text::from("codes: ").then(codes),
            Text::from("rest: ").then(rest),
        ];
        let head = Text::from(format!("pub static {name}: rt::ValueSet = rt::ValueSet "));
        file.text(head.then(Text::column(Brackets::Curly, fields)).then(";"));
    }
    // Which of them are used depends on the features that are on.
    let head = inner_docs(&["The value sets that validation looks codes up in.".into()]);
    file.finish("", quote!(#head #![allow(dead_code)]))
}

/// The alternatives of a sieve, as a slice.
fn parts(sieve: &Sieve) -> Text {
    column(alternatives(sieve))
}

fn alternatives(sieve: &Sieve) -> Vec<Text> {
    let call = |name: &str, arguments: [Text; 2]| {
        Text::row([
            format!("rt::{name}(").into(),
            Text::joined(arguments),
            ")".into(),
        ])
    };
    vec![match sieve {
        Sieve::Any(sieves) => return sieves.iter().flat_map(alternatives).collect(),
        Sieve::Listed(system, codes) => call("Listed", listed(system, codes.iter())),
        Sieve::Caseless(system, codes) => call("Caseless", listed(system, codes.iter())),
        Sieve::Unlisted(system) => Text::of(quote!(rt::Unlisted(#system))),
        Sieve::Unknown => Text::of(quote!(rt::Unknown)),
        Sieve::Whole(system) => Text::of(quote!(rt::Whole(#system))),
        Sieve::Matching(system, pattern) => {
            let lines = [
                Text::of(quote!(static PATTERN: rt::Regex = rt::Regex::new(#pattern);)),
                "&PATTERN".into(),
            ];
            let system = Text::of(quote!(#system));
            call("Matching", [system, Text::lines(Brackets::Curly, lines)])
        }
        Sieve::UnitsLike(unit) => Text::of(quote!(rt::UnitsLike(#unit))),
        Sieve::Both(first, second) => call("Both", [parts(first), parts(second)]),
        Sieve::Except(first, second) => call("Except", [parts(first), parts(second)]),
    }]
}

fn listed<'c>(system: &str, codes: impl Iterator<Item = &'c String>) -> [Text; 2] {
    let codes = Text::items(quote!(#(#codes),*));
    [Text::of(quote!(#system)), column(codes)]
}

/// A new item is one new line.
fn column(items: Vec<Text>) -> Text {
    Text::from("&").then(Text::column(Brackets::Square, items))
}
