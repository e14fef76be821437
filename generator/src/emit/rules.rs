//! Rules as static tables.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::functions::number;
use super::printer::ident;
use crate::lower::ir::{
    Datum, Definition, Invariant, ItemRule, Limit, ListRules, Max, Membership, Rule, SliceTest,
    SlicingTable, Strength, printable,
};

/// The value of a profile's static, with the constants of its module.
pub fn typed_definition(file: &mut File, definition: &Definition) -> TokenStream {
    profile_info(file, definition, quote!(URL), Some(quote!(MUST_SUPPORT)))
}

/// The same for a profile that is only checked.
pub fn definition(file: &mut File, definition: &Definition) -> TokenStream {
    let url = &definition.url;
    let ids = &definition.must_support;
    let must_support = (!ids.is_empty()).then(|| texts(ids));
    profile_info(file, definition, quote!(#url), must_support)
}

fn profile_info(
    file: &mut File,
    definition: &Definition,
    url: TokenStream,
    must_support: Option<TokenStream>,
) -> TokenStream {
    let Definition {
        version,
        name,
        type_name,
        ..
    } = definition;
    let usage = usage(file, definition, must_support);
    let rules = items(file, &definition.rules);
    quote!(rt::ProfileInfo { url: #url, version: #version, name: #name, of: #type_name, usage: #usage, rules: #rules })
}

fn usage(
    file: &mut File,
    definition: &Definition,
    must_support: Option<TokenStream>,
) -> TokenStream {
    let usage = &definition.usage;
    let mut fields = Vec::new();
    if usage.is_modifier {
        fields.push(quote!(modifier: true));
    }
    fields.extend(usage.max.map(number).map(|max| quote!(max: #max)));
    if !usage.contexts.is_empty() {
        let contexts = texts(&usage.contexts);
        fields.push(quote!(contexts: #contexts));
    }
    if !usage.selectors.is_empty() {
        let selectors = usage.selectors.iter().map(|selector| {
            let text = printable(&selector.human);
            let test = test(file, selector);
            quote!((#text, #test))
        });
        fields.push(quote!(selectors: &[#(#selectors),*]));
    }
    if !usage.host_rules.is_empty() {
        let host = items(file, &usage.host_rules);
        fields.push(quote!(host: #host));
    }
    fields.extend(must_support.map(|ids| quote!(must_support: #ids)));
    if !definition.type_slices.is_empty() {
        let slices = definition.type_slices.iter();
        let pairs = slices.map(|(id, type_name)| quote!((#id, #type_name)));
        fields.push(quote!(type_slices: &[#(#pairs),*]));
    }
    match fields.len() {
        0 => quote!(rt::ANYWHERE),
        7 => quote!(rt::Usage { #(#fields),* }),
        _ => quote!(rt::Usage { #(#fields,)* ..rt::ANYWHERE }),
    }
}

pub fn list(file: &mut File, list: &ListRules) -> TokenStream {
    let unsliced = unsliced(file, list);
    match &list.slicing {
        Some(table) => call("with_slices", [unsliced, slicing(file, table)]),
        None => unsliced,
    }
}

/// A field's slices are an entry of their own, so that a change to the rest does not indent them anew.
fn child(file: &mut File, name: &str, list: &ListRules) -> TokenStream {
    let mut entries = Vec::new();
    if list.min > 0 || list.max.is_some() || !list.items.is_empty() {
        entries.push(unsliced(file, list));
    }
    entries.extend(
        list.slicing
            .iter()
            .map(|table| call("sliced", [slicing(file, table)])),
    );
    quote!(#(rt::Child(#name, #entries)),*)
}

fn unsliced(file: &mut File, list: &ListRules) -> TokenStream {
    let items = items(file, &list.items);
    match (list.min, list.max) {
        (0, None) => call("each", [items]),
        (0, Some(max)) => call("at_most", [number(max), items]),
        (min, None) => call("at_least", [number(min), items]),
        (min, Some(max)) => call("between", [number(min), number(max), items]),
    }
}

pub fn items(file: &mut File, rules: &[ItemRule]) -> TokenStream {
    let rules = rules.iter().map(|rule| match rule {
        ItemRule::Child(name, rules) => child(file, name, rules),
        ItemRule::OfType(name, rules) => call("OfType", [quote!(#name), items(file, rules)]),
        ItemRule::OtherThan(names, rules) => call("OtherThan", [texts(names), items(file, rules)]),
        ItemRule::Check(rule) => check(file, rule),
        ItemRule::Unchecked(key, reason) => call("Unchecked", [quote!(#key), message(reason)]),
    });
    quote!(&[#(#rules),*])
}

fn check(file: &mut File, rule: &Rule) -> TokenStream {
    match rule {
        Rule::Types(names) => call("Types", [texts(names)]),
        Rule::Formats(names) => {
            let formats = names.iter().map(|name| ident(file.krate.format_of(name)));
            call("Formats", [quote!(&[#((#names, rt::Format::#formats)),*])])
        }
        Rule::Fixed(value) => call("Fixed", [literal(value)]),
        Rule::Pattern(value) => call("Pattern", [literal(value)]),
        Rule::Binding(Strength::Required, url) => {
            call("Binding", [quote!(rt::Required), file.value_set(url)])
        }
        Rule::Binding(_, url) => call("Binding", [quote!(rt::Extensible), file.value_set(url)]),
        Rule::Parts(urls) => call("Parts", [texts(urls)]),
        Rule::Profiles(urls) => call("Profiles", [profiles(file, urls)]),
        Rule::Imposed(urls) => call("Imposed", [profiles(file, urls)]),
        Rule::Invariant(invariant) => {
            let name = if invariant.is_warning {
                "Warning"
            } else {
                "Invariant"
            };
            let key = &invariant.key;
            call(
                name,
                [
                    quote!(#key),
                    message(&invariant.human),
                    test(file, invariant),
                ],
            )
        }
        Rule::Targets(names) => call("Targets", [texts(names)]),
        Rule::TargetProfiles(urls) => call("TargetProfiles", [profiles(file, urls)]),
        Rule::Limit(rule) => limit(rule),
        Rule::OfValue(rule) => {
            let rule = check(file, rule);
            call("IfValue", [quote!(&[#rule])])
        }
    }
}

fn limit(limit: &Limit) -> TokenStream {
    match limit {
        Limit::MinValue(bound) => call("MinValue", [literal(&bound.datum)]),
        Limit::MaxValue(bound) => call("MaxValue", [literal(&bound.datum)]),
        Limit::MinLength(length) => call("MinLength", [number(*length)]),
        Limit::MaxLength(length) => call("MaxLength", [number(*length)]),
        Limit::Regex(pattern) => call(
            "Matches",
            [quote!({ static PATTERN: rt::Regex = rt::Regex::new(#pattern); &PATTERN })],
        ),
        Limit::HasValue => quote!(rt::HasValue),
        Limit::HasNoValue => quote!(rt::HasNoValue),
        Limit::HasId(true) => quote!(rt::Child("id", rt::at_least(1, &[]))),
        Limit::HasId(false) => quote!(rt::Child("id", rt::at_most(0, &[]))),
        Limit::HasValueOr(urls) => call("HasValueOr", [texts(urls)]),
        Limit::MaxDecimalPlaces(places) => call("MaxDecimalPlaces", [number(*places)]),
        Limit::MaxSize(bytes) => call("MaxSize", [number(*bytes)]),
        Limit::Aggregation(modes) => {
            let modes = modes.iter().map(same_variant);
            call("Aggregation", [quote!(&[#(#modes),*])])
        }
        Limit::Versioning(rule) => call("Versioning", [same_variant(rule)]),
        Limit::Unsupported(rule) => call("Unchecked", [message(limit.key()), message(rule)]),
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
    quote!(&rt::Slicing { rules: #rules, is_ordered: #is_ordered, slices: &[#(#slices),*] })
}

fn membership(file: &mut File, membership: &Membership) -> TokenStream {
    match membership {
        Membership::Passes(tests) => call("Passes", [slice_tests(file, tests)]),
        Membership::At(start, Max::Count(end)) => call("At", [number(*start), number(*end)]),
        Membership::At(start, Max::Many) => call("At", [number(*start), quote!(usize::MAX)]),
        Membership::Conforms => quote!(rt::Conforms),
        Membership::Otherwise => quote!(rt::Otherwise),
    }
}

fn slice_tests(file: &mut File, tests: &[SliceTest]) -> TokenStream {
    let tests = tests.iter().map(|test| match test {
        SliceTest::Any(name, tests) => call("Any", [quote!(#name), slice_tests(file, tests)]),
        SliceTest::IfPresent(name, tests) => {
            call("IfPresent", [quote!(#name), slice_tests(file, tests)])
        }
        SliceTest::Not(tests) => call("Not", [slice_tests(file, tests)]),
        SliceTest::Resolved(tests) => call("Resolved", [slice_tests(file, tests)]),
        SliceTest::Equals(value) => call("Equals", [literal(value)]),
        SliceTest::HasPattern(value) => call("HasPattern", [literal(value)]),
        SliceTest::IsIn(url) => call("IsIn", [file.value_set(url)]),
        SliceTest::HasType(names) => call("HasType", [texts(names)]),
        SliceTest::ConformsTo(urls) => call("ConformsTo", [profiles(file, urls)]),
        SliceTest::PointsAt(names) => call("PointsAt", [texts(names)]),
        SliceTest::Undecidable(_) => quote!(rt::Undecidable),
    });
    quote!(&[#(#tests),*])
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

pub fn literal(datum: &Datum) -> TokenStream {
    let text = datum.text.iter().map(|text| quote!(rt::Text(#text)));
    let children = datum.children.iter().map(|child| match child {
        Datum {
            name,
            text: Some(text),
            children,
        } if children.is_empty() => quote!(rt::Part(#name, #text)),
        Datum { name, .. } => call("Group", [quote!(#name), literal(child)]),
    });
    let parts = text.chain(children);
    quote!(&[#(#parts),*])
}

fn call<const N: usize>(name: &str, arguments: [TokenStream; N]) -> TokenStream {
    let name = ident(name);
    quote!(rt::#name(#(#arguments),*))
}

/// The runtime has a variant of the same name.
fn same_variant(variant: impl std::fmt::Debug) -> TokenStream {
    let name = ident(&format!("{variant:?}"));
    quote!(rt::#name)
}

fn texts(texts: &[String]) -> TokenStream {
    quote!(&[#(#texts),*])
}

pub fn message(text: &str) -> TokenStream {
    let text = printable(text);
    quote!(#text)
}

fn profiles(file: &mut File, urls: &[String]) -> TokenStream {
    let profiles = urls.iter().map(|url| file.profile(url));
    quote!(&[#(#profiles),*])
}
