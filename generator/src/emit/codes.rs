//! Code enums, concept constants, and the tables behind membership checks.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{docs, ident, inner_docs};
use crate::diagnostic::Result;
use crate::lower::ir::{CodeList, Crate, Expansion, Home};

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
        file.items(constants(list));
    }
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
    let is_one_system = list
        .codes
        .iter()
        .all(|code| code.system == list.codes[0].system)
        && list.codes.iter().all(|code| code.name != "SYSTEM");
    let shared = match list.codes.first() {
        Some(code) if is_one_system => {
            let system = &code.system;
            quote!(const SYSTEM: &str = #system;)
        }
        _ => quote!(),
    };
    let constants = list.codes.iter().map(|constant| {
        let docs = docs(&constant.docs);
        let name = ident(&constant.name);
        let system = &constant.system;
        let code = &constant.code;
        let display = &constant.display;
        let system = if is_one_system {
            quote!(SYSTEM)
        } else {
            quote!(#system)
        };
        quote!(#docs pub const #name: Concept = Concept::new(#system, #code, #display);)
    });
    quote!(#list_docs pub mod #name { use super::rt::Concept; #shared #(#constants)* })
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
        let name = ident(name);
        let parts = parts(set);
        file.items(quote!(pub static #name: rt::ValueSet = rt::ValueSet { url: #url, codes: &[#(#parts),*] };));
    }
    // Which of them are used depends on the features that are on.
    let head = inner_docs(&["The value sets that validation looks codes up in.".into()]);
    file.finish("", quote!(#head #![allow(dead_code)]))
}

fn parts(set: &Expansion) -> Vec<TokenStream> {
    let mut systems: BTreeMap<&String, BTreeSet<String>> = BTreeMap::new();
    for (system, code) in set.members() {
        systems
            .entry(system)
            .or_default()
            .insert(if set.caseless.contains(system) {
                code.to_ascii_lowercase()
            } else {
                code.clone()
            });
    }
    let listed = systems.into_iter().map(|(system, codes)| {
        let kind = if set.caseless.contains(system) {
            quote!(Caseless)
        } else {
            quote!(Listed)
        };
        let codes = codes.iter();
        quote!(rt::#kind(#system, &[#(#codes),*]))
    });
    listed
        .chain(
            set.unlisted
                .iter()
                .map(|system| quote!(rt::Unlisted(#system))),
        )
        .chain(set.is_open.then(|| quote!(rt::Unknown)))
        .collect()
}
