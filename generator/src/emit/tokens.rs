//! Tokens as [`Text`], spaced as rustfmt would. They may be paths, calls, lists and tables, but no arithmetic.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};

use super::text::{Brackets, Text};

impl Text {
    pub fn of(tokens: TokenStream) -> Self {
        Self::joined(Self::items(tokens))
    }

    /// What stands between the commas.
    pub fn items(tokens: TokenStream) -> Vec<Self> {
        let mut items = Vec::new();
        let mut item = Item::default();
        let mut tokens = tokens.into_iter();
        while let Some(token) = tokens.next() {
            match token {
                TokenTree::Punct(sign) if sign.as_char() == ',' && item.angles == 0 => {
                    items.push(Self::row(std::mem::take(&mut item).parts));
                }
                TokenTree::Punct(sign) if sign.as_char() == '#' => {
                    item.parts.extend(tokens.next().and_then(doc_comment))
                }
                TokenTree::Punct(first) => {
                    let mut sign = first.to_string();
                    if first.spacing() == Spacing::Joint {
                        sign.extend(tokens.next().map(|second| second.to_string()));
                    }
                    item.sign(&sign);
                }
                TokenTree::Group(group) => item.group(&group),
                word => item.word(&word),
            }
        }
        if !item.parts.is_empty() {
            items.push(Self::row(item.parts));
        }
        items
    }
}

/// For `[doc = "…"]`, the only attribute that stands in a macro's arguments.
fn doc_comment(attribute: TokenTree) -> Option<Text> {
    let TokenTree::Group(attribute) = attribute else {
        return None;
    };
    let line: syn::LitStr = syn::parse2(attribute.stream().into_iter().last()?.into()).ok()?;
    Some(Text::comment(format!("///{}", line.value())))
}

#[derive(Default)]
struct Item {
    parts: Vec<Text>,
    last: Last,
    /// How many `<` are open.
    angles: usize,
    is_in_parameters: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Last {
    /// Nothing, or what the next token is joined to.
    #[default]
    Open,
    /// What a call's arguments or a path's next part are joined to.
    Name,
    /// What a space follows.
    Other,
}

impl Item {
    fn word(&mut self, word: &TokenTree) {
        let kind = match word {
            TokenTree::Ident(name) if name != "for" => Last::Name,
            _ => Last::Other,
        };
        self.push(word.to_string().into(), self.last != Last::Open, kind);
    }

    fn sign(&mut self, sign: &str) {
        let is_open = self.last == Last::Open;
        let (has_space, kind) = match sign {
            ":" | ";" | "," => (false, Last::Other),
            "." => (false, Last::Open),
            "!" => (false, Last::Name),
            "::" => (self.last == Last::Other, Last::Open),
            "<" => {
                self.angles += 1;
                (false, Last::Open)
            }
            ">" => {
                self.angles = self.angles.saturating_sub(1);
                (false, Last::Name)
            }
            "|" if std::mem::take(&mut self.is_in_parameters) => (false, Last::Other),
            "|" => {
                self.is_in_parameters = true;
                (!is_open, Last::Open)
            }
            "&" | ".." => (!is_open, Last::Open),
            _ => (!is_open, Last::Other),
        };
        self.push(sign.into(), has_space, kind);
    }

    /// The fields of a struct each get a line.
    fn group(&mut self, group: &Group) {
        let items = Text::items(group.stream());
        let (text, has_space) = match (group.delimiter(), self.last) {
            (Delimiter::Brace, Last::Name) if items.len() > 2 => {
                (Text::column(Brackets::Curly, items), true)
            }
            (Delimiter::Brace, last) => (Text::list(Brackets::Curly, items), last != Last::Open),
            (Delimiter::Bracket, last) => {
                (Text::list(Brackets::Square, items), last == Last::Other)
            }
            (Delimiter::Parenthesis, last) => {
                (Text::list(Brackets::Round, items), last == Last::Other)
            }
            (Delimiter::None, last) => (Text::joined(items), last != Last::Open),
        };
        self.push(text, has_space, Last::Other);
    }

    fn push(&mut self, text: Text, has_space: bool, kind: Last) {
        self.parts.extend(has_space.then(|| " ".into()));
        self.parts.push(text);
        self.last = kind;
    }
}

#[test]
fn tokens_are_spaced_as_people_write_them() {
    let tokens =
        quote::quote!(a: ::b::only::<C<D>, _>(|x| x.y(&[E { f: 1, ..G }]), m!({ "h": "i" })));
    assert_eq!(
        Text::of(tokens).print(),
        "a: ::b::only::<C<D>, _>(|x| x.y(&[E { f: 1, ..G }]), m!({ \"h\": \"i\" }))\n"
    );
}
