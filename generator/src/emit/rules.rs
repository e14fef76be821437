//! Rules in the words of the runtime's macros, and the tables of base types.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::file::File;
use super::printer::ident;
use crate::lower::ir::{
    Datum, Invariant, ItemRule, Limit, ListRules, Max, Membership, Rule, SliceTest, SlicingTable,
    Strength, printable, word_of,
};

pub fn list(file: &mut File, list: &ListRules) -> TokenStream {
    let items = items(file, &list.items);
    let min = number(list.min);
    let unsliced = match (list.min, list.max.map(number)) {
        (0, None) => quote!(rt::each(#items)),
        (0, Some(max)) => quote!(rt::at_most(#max, #items)),
        (_, None) => quote!(rt::at_least(#min, #items)),
        (_, Some(max)) => quote!(rt::between(#min, #max, #items)),
    };
    match &list.slicing {
        Some(table) => {
            let slicing = slicing(file, table);
            quote!(rt::with_slices(#unsliced, #slicing))
        }
        None => unsliced,
    }
}

pub fn items(file: &mut File, rules: &[ItemRule]) -> TokenStream {
    let words = Vec::from_iter(rules.iter().map(|rule| word(file, rule)));
    match words.is_empty() {
        true => quote!(&[]),
        false => quote!(rt::checks![#(#words),*]),
    }
}

pub fn word(file: &mut File, rule: &ItemRule) -> TokenStream {
    let arguments = match rule {
        ItemRule::Child(name, rules) => pair(quote!(#name), list(file, rules)),
        ItemRule::OfType(name, rules) => pair(quote!(#name), items(file, rules)),
        ItemRule::OtherThan(names, rules) => pair(texts(names), items(file, rules)),
        ItemRule::Check(rule) => check(file, rule),
        ItemRule::Unchecked(key, reason) => pair(quote!(#key), message(reason)),
    };
    spoken(word_of(rule), arguments)
}

/// A word, with its arguments if it has any.
pub fn spoken(word: &str, arguments: TokenStream) -> TokenStream {
    let word = ident(word);
    match arguments.is_empty() {
        true => quote!(#word),
        false => quote!(#word(#arguments)),
    }
}

fn check(file: &mut File, rule: &Rule) -> TokenStream {
    match rule {
        Rule::Types(names) | Rule::Parts(names) | Rule::Targets(names) => quote!(#(#names),*),
        Rule::Formats(names) => {
            let formats = names.iter().map(|name| ident(file.krate.format_of(name)));
            quote!(&[#((#names, rt::Format::#formats)),*])
        }
        Rule::Fixed(value) | Rule::Pattern(value) => literal(file, value),
        Rule::Binding(Strength::Required, url) => pair(quote!(Required), file.value_set(url)),
        Rule::Binding(_, url) => pair(quote!(Extensible), file.value_set(url)),
        Rule::Profiles(urls) | Rule::Imposed(urls) | Rule::TargetProfiles(urls) => {
            profiles(file, urls)
        }
        Rule::Invariant(invariant) => {
            let key = &invariant.key;
            let human = message(&invariant.human);
            let test = test(file, invariant);
            quote!(#key, #human, #test)
        }
        Rule::Limit(rule) => limit(file, rule),
        Rule::OfValue(rule) => word(file, &ItemRule::Check(Rule::clone(rule))),
    }
}

fn limit(file: &File, limit: &Limit) -> TokenStream {
    match limit {
        Limit::MinValue(bound) | Limit::MaxValue(bound) => literal(file, &bound.datum),
        Limit::MinLength(length) | Limit::MaxLength(length) => number(*length),
        Limit::Regex(pattern) => quote!(#pattern),
        Limit::HasValue | Limit::HasNoValue => quote!(),
        Limit::HasId(true) => quote!("id", rt::at_least(1, &[])),
        Limit::HasId(false) => quote!("id", rt::at_most(0, &[])),
        Limit::HasValueOr(urls) => texts(urls),
        Limit::MaxDecimalPlaces(places) => number(*places),
        Limit::MaxSize(bytes) => number(*bytes),
        Limit::Aggregation(modes) => {
            let modes = modes.iter().map(same_variant);
            quote!(&[#(rt::#modes),*])
        }
        Limit::Versioning(rule) => {
            let rule = same_variant(rule);
            quote!(rt::#rule)
        }
        Limit::Unsupported(rule) => pair(message(limit.key()), message(rule)),
    }
}

fn slicing(file: &mut File, table: &SlicingTable) -> TokenStream {
    let slices = table.slices.iter().map(|slice| {
        let name = &slice.name;
        let when = membership(file, &slice.when);
        let then = list(file, &slice.then);
        quote!(rt::Slice { name: #name, when: #when, then: #then })
    });
    let rules = same_variant(table.rules);
    let is_ordered = table.is_ordered;
    quote!(&rt::Slicing { rules: rt::#rules, is_ordered: #is_ordered, slices: &[#(#slices),*] })
}

fn membership(file: &mut File, membership: &Membership) -> TokenStream {
    match membership {
        Membership::Passes(tests) => {
            let tests = slice_tests(file, tests);
            quote!(rt::Passes(rt::tests![#tests]))
        }
        Membership::At(start, end) => {
            let range = range(*start, *end);
            quote!(rt::At(#range))
        }
        Membership::Conforms => quote!(rt::Conforms),
        Membership::Otherwise => quote!(rt::Otherwise),
    }
}

pub fn range(start: u32, end: Max) -> TokenStream {
    match end {
        Max::Count(end) => pair(number(start), number(end)),
        Max::Many => pair(number(start), quote!(usize::MAX)),
    }
}

pub fn slice_tests(file: &mut File, tests: &[SliceTest]) -> TokenStream {
    let tests = tests.iter().map(|test| match test {
        SliceTest::Any(name, tests) => spoken("Any", pair(quote!(#name), slice_tests(file, tests))),
        SliceTest::IfPresent(name, tests) => {
            spoken("IfPresent", pair(quote!(#name), slice_tests(file, tests)))
        }
        SliceTest::Not(tests) => spoken("Not", slice_tests(file, tests)),
        SliceTest::Resolved(tests) => spoken("Resolved", slice_tests(file, tests)),
        SliceTest::Equals(value) => spoken("Equals", literal(file, value)),
        SliceTest::HasPattern(value) => spoken("HasPattern", literal(file, value)),
        SliceTest::IsIn(url) => spoken("IsIn", file.value_set(url)),
        SliceTest::HasType(names) => quote!(HasType(#(#names),*)),
        SliceTest::ConformsTo(urls) => spoken("ConformsTo", profiles(file, urls)),
        SliceTest::PointsAt(names) => quote!(PointsAt(#(#names),*)),
        SliceTest::Undecidable(_) => quote!(Undecidable),
    });
    quote!(#(#tests),*)
}

pub fn test(file: &File, invariant: &Invariant) -> TokenStream {
    let function = file
        .functions
        .find(invariant)
        .expect("each invariant of a file's tables is lowered with it");
    let name = ident(&function.name);
    if function.takes_scope() {
        quote!(|cx| cx.test_with(#name))
    } else {
        quote!(|cx| cx.test(#name))
    }
}

/// What the runtime's `literal!` takes.
pub fn literal(file: &File, datum: &Datum) -> TokenStream {
    if let (Some(text), []) = (&datum.text, &datum.children[..]) {
        let is_own_url = file.profile.is_some_and(|profile| profile.url == *text);
        return if is_own_url {
            quote!(URL)
        } else {
            quote!(#text)
        };
    }
    let text = datum.text.iter().map(|text| quote!("": #text));
    let children = datum.children.iter().map(|child| {
        let name = &child.name;
        let value = literal(file, child);
        quote!(#name: #value)
    });
    let parts = text.chain(children);
    quote!({ #(#parts),* })
}

fn pair(first: TokenStream, second: TokenStream) -> TokenStream {
    quote!(#first, #second)
}

/// The runtime has a variant of the same name.
pub fn same_variant(variant: impl std::fmt::Debug) -> TokenStream {
    let name = ident(&format!("{variant:?}"));
    quote!(#name)
}

pub fn number(number: impl Into<u64>) -> TokenStream {
    let literal = Literal::u64_unsuffixed(number.into());
    quote!(#literal)
}

pub fn texts(texts: &[String]) -> TokenStream {
    quote!(&[#(#texts),*])
}

pub fn message(text: &str) -> TokenStream {
    let text = printable(text);
    quote!(#text)
}

fn profiles(file: &mut File, urls: &[String]) -> TokenStream {
    let profiles = urls.iter().map(|url| file.profile(url));
    quote!(#(#profiles),*)
}
