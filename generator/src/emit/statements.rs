//! What a profile says: its rules, one to a line, and its must-support elements. They open its file.

use proc_macro2::TokenStream;
use quote::quote;

use super::file::File;
use super::printer::Block;
use super::rules::{self, number, same_variant, texts};
use super::text::{Brackets, Text};
use crate::lower::ir::{
    Definition, Invariant, ItemRule, Membership, MustSupport, Rule, Statement, Word, printable,
};

pub fn definition<'k>(file: &mut File<'k>, definition: &'k Definition) {
    file.profile = Some(definition);
    let Definition {
        url,
        version,
        name,
        type_name,
        ..
    } = definition;
    file.text(Text::of(quote!(const URL: &str = #url;)));
    let mut fields = Text::items(quote!(url: URL, version: #version, name: #name, of: #type_name));
    fields.push(Text::from("usage: ").then(usage(file, definition)));
    fields.push(Text::from("rules: rt::rules! ").then(statements(file, definition)));
    let head = Text::from("pub static DEFINITION: rt::ProfileInfo = rt::ProfileInfo ");
    let declaration = head.then(Text::column(Brackets::Curly, fields)).then(";");
    file.blocks
        .push(Block::Text(vec!["#[doc(hidden)]".into()], declaration));
    if let Some(ids) = &definition.must_support {
        let ids = must_support(file, ids);
        file.text(
            Text::from("pub(super) const MUST_SUPPORT: &[&str] = ")
                .then(ids)
                .then(";"),
        );
    }
}

/// The words about a list share its line. Each rule about an item has its own.
fn statements(file: &mut File, definition: &Definition) -> Text {
    let parent = definition.parent.as_ref().map(|parent| {
        let parent = file.item_of(parent, "DEFINITION");
        Text::of(quote!(..#parent;))
    });
    let is_short = |statement: &Statement| {
        !matches!(
            statement.word,
            Word::Rule(_) | Word::Picked(Membership::Passes(_)) | Word::Order(_)
        )
    };
    let lines = definition
        .statements
        .chunk_by(|left, right| left.path == right.path && is_short(left) && is_short(right))
        .map(|line| {
            let path = &line[0].path;
            if let Word::Rule(ItemRule::Check(Rule::Invariant(invariant))) = &line[0].word {
                return self::invariant(file, path, invariant);
            }
            let words = line.iter().map(|statement| word(file, &statement.word));
            Text::of(quote!(#path => #(#words),*;))
        });
    Text::lines(Brackets::Curly, parent.into_iter().chain(lines))
}

/// Its description gets a line of its own.
fn invariant(file: &File, path: &str, invariant: &Invariant) -> Text {
    let key = &invariant.key;
    let test = rules::test(file, invariant);
    let word = if invariant.is_warning {
        quote!(Warning)
    } else {
        quote!(Invariant)
    };
    let description = Text::of(rules::message(&invariant.human)).then(";");
    Text::operands(vec![
        Text::of(quote!(#path => #word(#key, #test))),
        description,
    ])
}

fn word(file: &mut File, word: &Word) -> TokenStream {
    let arguments = match word {
        Word::Min(count) | Word::Max(count) => number(*count),
        Word::Sliced(rules) => same_variant(rules),
        Word::Ordered => quote!(),
        Word::Order(names) | Word::By(names) => quote!(#(#names),*),
        Word::Extension(key) => file.profile(key),
        Word::Picked(Membership::Passes(tests)) => rules::slice_tests(file, tests),
        Word::Picked(Membership::At(start, end)) => rules::range(*start, *end),
        Word::Picked(Membership::Conforms | Membership::Otherwise) => quote!(),
        Word::Rule(rule) => return rules::word(file, rule),
        Word::Without(name) => return quote!(Without(#name)),
    };
    rules::spoken(word.name(), arguments)
}

fn usage(file: &mut File, definition: &Definition) -> Text {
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
            let test = rules::test(file, selector);
            quote!((#text, #test))
        });
        fields.push(quote!(selectors: &[#(#selectors),*]));
    }
    if !usage.host_rules.is_empty() {
        let host = rules::items(file, &usage.host_rules);
        fields.push(quote!(host: #host));
    }
    if definition.must_support.is_some() {
        fields.push(quote!(must_support: MUST_SUPPORT));
    }
    if !definition.type_slices.is_empty() {
        let slices = definition.type_slices.iter();
        let pairs = slices.map(|(id, type_name)| quote!((#id, #type_name)));
        fields.push(quote!(type_slices: &[#(#pairs),*]));
    }
    Text::of(match fields.len() {
        0 => quote!(rt::ANYWHERE),
        7 => quote!(rt::Usage { #(#fields),* }),
        _ => quote!(rt::Usage { #(#fields,)* ..rt::ANYWHERE }),
    })
}

fn must_support(file: &mut File, ids: &MustSupport) -> Text {
    let column = |ids: &[String]| Text::column(Brackets::Square, Text::items(quote!(#(#ids),*)));
    let (parent, runs) = match ids {
        MustSupport::Listed(ids) => return Text::from("&").then(column(ids)),
        MustSupport::Inherited { parent, runs } => (parent, runs),
    };
    let inherited = Text::of(file.item_of(parent, "MUST_SUPPORT"));
    if runs.is_empty() {
        return inherited;
    }
    let runs = runs.iter().map(|(previous, ids)| {
        Text::of(quote!(after #previous))
            .then(" ")
            .then(column(ids))
    });
    Text::from("rt::ids!").then(Text::column(
        Brackets::Round,
        std::iter::once(inherited).chain(runs),
    ))
}
