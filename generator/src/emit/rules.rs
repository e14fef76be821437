//! Rules as static tables.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::file::File;
use super::invariant;
use super::printer::ident;
use crate::definition::{Datum, SlicingRules, Strength, unversioned};
use crate::lower::ir::Definition;
use crate::model::rules::Rule;

/// The value of a profile's static. `url` is an expression for its URL.
pub fn definition(file: &mut File, definition: &Definition, url: TokenStream) -> TokenStream {
    let Definition {
        version,
        name,
        type_name,
        contexts,
        ..
    } = definition;
    let usage = if definition.is_modifier || !contexts.is_empty() || !definition.host.is_empty() {
        let (modifier, host) = (definition.is_modifier, rules(file, &definition.host));
        quote!(rt::Usage { modifier: #modifier, contexts: &[#(#contexts),*], host: #host })
    } else {
        quote!(rt::ANYWHERE)
    };
    let rules = rules(file, &definition.rules);
    quote!(rt::ProfileInfo { url: #url, version: #version, name: #name, of: #type_name, usage: #usage, rules: #rules })
}

pub fn rules(file: &mut File, rules: &[Rule]) -> TokenStream {
    let rules = rules.iter().map(|own| rule(file, own));
    quote!(&[#(#rules),*])
}

fn rule(file: &mut File, own: &Rule) -> TokenStream {
    let number = |number: &u32| {
        Literal::u32_unsuffixed(*number)
            .to_string()
            .parse::<TokenStream>()
            .unwrap_or_default()
    };
    let text = |text: &str| quote!(#text);
    let texts = |texts: &[String]| quote!(&[#(#texts),*]);
    let profiles = |file: &mut File, urls: &[String]| {
        let profiles = urls.iter().map(|url| profile(file, url));
        quote!(&[#(#profiles),*])
    };
    let (name, arguments) = match own {
        Rule::Child(name, inner) => ("Child", vec![text(name), rules(file, inner)]),
        Rule::OfType(name, inner) => ("OfType", vec![text(name), rules(file, inner)]),
        Rule::Any(name, inner) => ("Any", vec![text(name), rules(file, inner)]),
        Rule::Not(inner) => ("Not", vec![rules(file, inner)]),
        Rule::Resolved(inner) => ("Resolved", vec![rules(file, inner)]),
        Rule::Min(count) => ("Min", vec![number(count)]),
        Rule::Max(count) => ("Max", vec![number(count)]),
        Rule::MinLength(count) => ("MinLength", vec![number(count)]),
        Rule::MaxLength(count) => ("MaxLength", vec![number(count)]),
        Rule::At(start, end) => (
            "At",
            vec![
                number(start),
                if *end == u32::MAX {
                    quote!(usize::MAX)
                } else {
                    number(end)
                },
            ],
        ),
        Rule::Sliced(slicing, slices) => {
            let slices = slices.iter().map(|slice| {
                let (name, when, then) = (
                    &slice.name,
                    rules(file, &slice.when),
                    rules(file, &slice.then),
                );
                quote!(rt::Slice { name: #name, when: #when, then: #then })
            });
            let slicing = match slicing {
                SlicingRules::Open => quote!(rt::Open),
                SlicingRules::OpenAtEnd => quote!(rt::OpenAtEnd),
                SlicingRules::Closed => quote!(rt::Closed),
            };
            ("Sliced", vec![slicing, quote!(&[#(#slices),*])])
        }
        Rule::Types(names) => ("Types", vec![texts(names)]),
        Rule::Targets(names) => ("Targets", vec![texts(names)]),
        Rule::Fixed(value) => ("Fixed", vec![literal(value)]),
        Rule::Pattern(value) => ("Pattern", vec![literal(value)]),
        Rule::MinValue(value) => ("MinValue", vec![literal(value)]),
        Rule::MaxValue(value) => ("MaxValue", vec![literal(value)]),
        Rule::Binding(strength, url) => (
            "Binding",
            vec![
                if *strength == Strength::Required {
                    quote!(rt::Required)
                } else {
                    quote!(rt::Extensible)
                },
                value_set(file, url),
            ],
        ),
        Rule::TargetProfiles(urls) => ("TargetProfiles", vec![profiles(file, urls)]),
        Rule::Profiles(urls) => ("Profiles", vec![profiles(file, urls)]),
        Rule::Imposed(url) => ("Imposed", vec![profile(file, url)]),
        Rule::Invariant(own) => (
            if own.is_warning {
                "Advice"
            } else {
                "Invariant"
            },
            vec![
                text(&own.key),
                text(&crate::lower::docs::printable(&own.human)),
                invariant::test(file, own),
            ],
        ),
        Rule::Context(own) => (
            "Context",
            vec![
                text(&crate::lower::docs::printable(&own.human)),
                invariant::test(file, own),
            ],
        ),
        Rule::Matches(pattern) => (
            "Matches",
            vec![quote!({ static PATTERN: rt::Regex = rt::Regex::new(#pattern); &PATTERN })],
        ),
        Rule::Unchecked(key, reason) => (
            "Unchecked",
            vec![text(key), text(&crate::lower::docs::printable(reason))],
        ),
        Rule::Ordered => return quote!(rt::Ordered),
        Rule::HasValue => return quote!(rt::HasValue),
        Rule::Conforms => return quote!(rt::Conforms),
        Rule::Otherwise => return quote!(rt::Otherwise),
    };
    let name = ident(name);
    quote!(rt::#name(#(#arguments),*))
}

pub fn profile(file: &mut File, url: &str) -> TokenStream {
    let path = file.path(&file.layer().definitions[unversioned(url)]);
    quote!(&#path)
}

pub fn value_set(file: &mut File, url: &str) -> TokenStream {
    let (module, name) = (
        file.import("value_sets"),
        ident(&file.layer().value_sets[url].0),
    );
    quote!(&#module::#name)
}

pub fn literal(datum: &Datum) -> TokenStream {
    let text = datum.text.iter().map(|text| quote!(rt::Text(#text)));
    let children = datum.children.iter().map(|child| match child {
        Datum {
            name,
            text: Some(text),
            children,
        } if children.is_empty() => quote!(rt::Part(#name, #text)),
        Datum { name, .. } => {
            let parts = literal(child);
            quote!(rt::Group(#name, #parts))
        }
    });
    let parts = text.chain(children);
    quote!(&[#(#parts),*])
}
