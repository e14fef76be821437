//! Code enums, concept constants, and the tables behind membership checks.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::{docs, hidden_aliases, ident, inner_docs};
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
        file.items(constants(list));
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
    let former = hidden_aliases(&list.former);
    quote!(#list_docs pub mod #name { use super::rt::Concept; #shared #(#constants)* #former })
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
        let codes = parts(&Sieve::any([set.members_as_sieve(), set.open_parts()]));
        let rest = match &set.remainder {
            Some(sieve) => {
                let parts = parts(sieve);
                quote!(Some(&[#parts]))
            }
            None => quote!(None),
        };
        file.items(quote!(pub static #name: rt::ValueSet = rt::ValueSet { url: #url, codes: &[#codes], rest: #rest };));
    }
    // Which of them are used depends on the features that are on.
    let head = inner_docs(&["The value sets that validation looks codes up in.".into()]);
    file.finish("", quote!(#head #![allow(dead_code)]))
}

fn parts(sieve: &Sieve) -> TokenStream {
    match sieve {
        Sieve::Listed(system, codes) => {
            let codes = codes.iter();
            quote!(rt::Listed(#system, &[#(#codes),*]))
        }
        Sieve::Caseless(system, codes) => {
            let codes = codes.iter();
            quote!(rt::Caseless(#system, &[#(#codes),*]))
        }
        Sieve::Unlisted(system) => quote!(rt::Unlisted(#system)),
        Sieve::Unknown => quote!(rt::Unknown),
        Sieve::Whole(system) => quote!(rt::Whole(#system)),
        Sieve::Matching(system, pattern) => {
            quote!(rt::Matching(#system, { static PATTERN: rt::Regex = rt::Regex::new(#pattern); &PATTERN }))
        }
        Sieve::UnitsLike(unit) => quote!(rt::UnitsLike(#unit)),
        Sieve::Any(sieves) => {
            let parts = sieves.iter().map(parts);
            quote!(#(#parts),*)
        }
        Sieve::Both(first, second) => {
            let [first, second] = [first, second].map(|sieve| parts(sieve));
            quote!(rt::Both(&[#first], &[#second]))
        }
        Sieve::Except(first, second) => {
            let [first, second] = [first, second].map(|sieve| parts(sieve));
            quote!(rt::Except(&[#first], &[#second]))
        }
    }
}
