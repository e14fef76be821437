//! A Rust expression for a FHIRPath collection, in the cheapest type that its cardinality allows.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::fhirpath::typed::Holder;

#[derive(Clone)]
pub struct Value {
    pub code: TokenStream,
    pub shape: Shape,
    pub repr: Repr,
    /// The struct field that it is, which has better methods than an iterator.
    pub place: Option<(TokenStream, Holder)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// `T`
    One,
    /// `Option<T>`
    Optional,
    /// `impl Iterator<Item = T>`
    Many,
}

/// The Rust type of an item. All are `Copy`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repr {
    /// A reference to a generated struct or primitive.
    Plain,
    /// A reference to a choice or to the enum of all resources.
    Enum,
    Item,
    Bool,
    Int,
    /// `usize`
    Count,
    Str,
}

/// Keeps an expression together wherever it is put; the printer drops the parentheses that are not needed.
pub fn grouped(code: TokenStream) -> TokenStream {
    quote!((#code))
}

impl ToTokens for Value {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(grouped(self.code.clone()));
    }
}

impl Value {
    pub fn new(code: TokenStream, shape: Shape, repr: Repr) -> Self {
        Self {
            code,
            shape,
            repr,
            place: None,
        }
    }

    pub fn one(code: TokenStream, repr: Repr) -> Self {
        Self::new(code, Shape::One, repr)
    }

    pub fn optional(code: TokenStream, repr: Repr) -> Self {
        Self::new(code, Shape::Optional, repr)
    }

    pub fn many(code: TokenStream, repr: Repr) -> Self {
        Self::new(code, Shape::Many, repr)
    }

    pub fn field(place: TokenStream, holder: Holder, repr: Repr) -> Self {
        let value = match holder {
            Holder::Required => Self::optional(quote!(rt::present(&#place)), repr),
            Holder::Optional => Self::optional(quote!(#place.as_ref()), repr),
            Holder::List => Self::many(quote!(#place.iter()), repr),
        };
        Self {
            place: Some((place, holder)),
            ..value
        }
    }

    /// A missing required element has no value and no children, so where only those matter, it
    /// needs no test.
    pub fn unguarded(self) -> Self {
        match &self.place {
            Some((place, Holder::Required)) => Self::one(quote!(&#place), self.repr),
            _ => self,
        }
    }

    /// The same in a shape that is at least as general.
    pub fn widened(self, shape: Shape) -> Self {
        match (self.shape, shape) {
            (Shape::One, Shape::Optional) => Self::optional(quote!(Some(#self)), self.repr),
            (Shape::One, Shape::Many) => Self::many(quote!(std::iter::once(#self)), self.repr),
            (Shape::Optional, Shape::Many) => Self::many(quote!(#self.into_iter()), self.repr),
            _ => self,
        }
    }

    pub fn iterator(self) -> Self {
        self.widened(Shape::Many)
    }

    /// At most one item. More are an error at run time.
    pub fn single(self) -> Self {
        if self.shape == Shape::Many {
            Self::optional(quote!(cx.single(#self)), self.repr)
        } else {
            self
        }
    }

    pub fn items(self) -> Self {
        match (self.repr, self.shape) {
            (Repr::Item, _) => self,
            (Repr::Count, _) => self.integer().items(),
            (_, Shape::One) => Self::one(quote!(rt::Item::from(#self)), Repr::Item),
            (_, shape) => Self::new(quote!(#self.map(rt::Item::from)), shape, Repr::Item),
        }
    }

    fn integer(self) -> Self {
        match (self.repr, self.shape) {
            (Repr::Count, Shape::One) => Self::one(quote!(#self as i64), Repr::Int),
            (Repr::Count, shape) => {
                Self::new(quote!(#self.map(|count| count as i64)), shape, Repr::Int)
            }
            _ => self,
        }
    }

    /// As an argument of a runtime function that takes one item of any type.
    pub fn operand(self) -> Self {
        self.unguarded().single().integer()
    }

    /// As an argument of a runtime function that takes a collection.
    pub fn list(self) -> TokenStream {
        let items = self.items();
        if items.shape == Shape::One {
            quote!([#items])
        } else {
            quote!(#items)
        }
    }

    pub fn collected(self) -> TokenStream {
        let items = self.items().iterator();
        quote!(#items.collect::<Vec<_>>())
    }

    /// As `Option<&str>`, for something that is known to be a string.
    pub fn text(self) -> TokenStream {
        match self.operand() {
            value if value.repr == Repr::Str => value.widened(Shape::Optional).into_token_stream(),
            value => quote!(rt::text(#value)),
        }
    }

    /// Where a boolean is needed.
    pub fn boolean(self) -> Self {
        match self.unguarded().single() {
            value if value.repr == Repr::Bool => value,
            value => match value.items() {
                item if item.shape == Shape::One => {
                    Self::optional(quote!(#item.truth()), Repr::Bool)
                }
                item => Self::optional(quote!(#item.and_then(rt::Item::truth)), Repr::Bool),
            },
        }
    }

    /// A Rust `bool` for whether there is an item, or for whether there is none.
    pub fn exists(&self, wanted: bool) -> TokenStream {
        let test = if wanted {
            quote!(is_some)
        } else {
            quote!(is_none)
        };
        grouped(match (&self.place, self.shape) {
            (Some((place, Holder::List)), _) if wanted => quote!(!#place.is_empty()),
            (Some((place, Holder::List)), _) => quote!(#place.is_empty()),
            (Some((place, Holder::Optional)), _) => quote!(#place.#test()),
            (_, Shape::One) => quote!(#wanted),
            (_, Shape::Optional) => quote!(#self.#test()),
            (_, Shape::Many) => quote!(#self.next().#test()),
        })
    }

    pub fn count(self) -> Self {
        let code = match (&self.place, self.shape) {
            (Some((place, Holder::List)), _) => quote!(#place.len()),
            (_, Shape::Many) => quote!(#self.count()),
            _ => {
                let exists = self.exists(true);
                quote!(usize::from(#exists))
            }
        };
        Self::one(code, Repr::Count)
    }
}
