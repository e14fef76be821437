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
        let (name, list_docs, url) = (ident(&list.name), docs(&list.docs), &list.url);
        let (names, code_docs) = (
            list.codes.iter().map(|code| ident(&code.name)),
            list.codes.iter().map(|code| docs(&code.docs)),
        );
        file.items(quote!(#list_docs #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)] pub enum #name { #(#code_docs #names),* }));
        let by_system = list
            .codes
            .chunk_by(|left, right| left.system == right.system)
            .map(|codes| {
                let (system, names) =
                    (&codes[0].system, codes.iter().map(|code| ident(&code.name)));
                let (texts, displays) = (
                    codes.iter().map(|code| &code.code),
                    codes.iter().map(|code| &code.display),
                );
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
    let (name, list_docs) = (ident(&list.name), docs(&list.docs));
    let is_one_system = list
        .codes
        .iter()
        .all(|code| code.system == list.codes[0].system)
        && list.codes.iter().all(|code| code.name != "SYSTEM");
    let shared = list
        .codes
        .first()
        .filter(|_| is_one_system)
        .map(|code| &code.system)
        .into_iter();
    let constants = list.codes.iter().map(|constant| {
        let (docs, name, system, code, display) = (
            docs(&constant.docs),
            ident(&constant.name),
            &constant.system,
            &constant.code,
            &constant.display,
        );
        let system = if is_one_system {
            quote!(SYSTEM)
        } else {
            quote!(#system)
        };
        quote!(#docs pub const #name: Concept = Concept::new(#system, #code, #display);)
    });
    quote!(#list_docs pub mod #name { use super::rt::Concept; #(const SYSTEM: &str = #shared;)* #(#constants)* })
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
        let (name, parts) = (ident(name), parts(set));
        file.items(quote!(pub static #name: rt::ValueSet = rt::ValueSet { url: #url, codes: &[#(#parts),*] };));
    }
    // Which of them are used depends on the features that are on.
    let head = inner_docs(&["The value sets that validation looks codes up in.".into()]);
    file.finish("", quote!(#head #![allow(dead_code)]))
}

fn parts(set: &Expansion) -> Vec<TokenStream> {
    let mut systems: BTreeMap<&String, BTreeSet<String>> = BTreeMap::new();
    for (system, code) in set.codes.keys() {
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
        let (kind, codes) = (
            if set.caseless.contains(system) {
                quote!(Caseless)
            } else {
                quote!(Listed)
            },
            codes.iter(),
        );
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
