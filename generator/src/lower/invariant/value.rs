//! A Rust expression for a FHIRPath collection, in the cheapest type that its cardinality allows.

use super::expression::{Expression, call, in_scope, over, path, some};
use crate::fhirpath::typed::Holder;

#[derive(Clone)]
pub struct Value {
    pub code: Expression,
    pub count: Count,
    pub repr: Repr,
    /// The struct field that it is, which has better methods than an iterator.
    pub place: Option<(Expression, Holder)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Count {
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
    Usize,
    Str,
}

impl Value {
    pub fn new(code: Expression, count: Count, repr: Repr) -> Self {
        Self {
            code,
            count,
            repr,
            place: None,
        }
    }

    pub fn one(code: Expression, repr: Repr) -> Self {
        Self::new(code, Count::One, repr)
    }

    pub fn optional(code: Expression, repr: Repr) -> Self {
        Self::new(code, Count::Optional, repr)
    }

    pub fn many(code: Expression, repr: Repr) -> Self {
        Self::new(code, Count::Many, repr)
    }

    pub fn field(place: Expression, holder: Holder, repr: Repr) -> Self {
        let value = match holder {
            Holder::Required => {
                Self::optional(call("rt::present", [place.clone().borrowed()]), repr)
            }
            Holder::Optional => Self::optional(place.clone().method("as_ref"), repr),
            Holder::List => Self::many(place.clone().method("iter"), repr),
        };
        Self {
            place: Some((place, holder)),
            ..value
        }
    }

    /// A missing required element has no value and no children, so where only those matter, it
    /// needs no test.
    pub fn unguarded(self) -> Self {
        match self.place {
            Some((place, Holder::Required)) => Self::one(place.borrowed(), self.repr),
            _ => self,
        }
    }

    /// The same with a count that is at least as general.
    pub fn widened(self, count: Count) -> Self {
        match (self.count, count) {
            (Count::One, Count::Optional) => Self::optional(some(self.code), self.repr),
            (Count::One, Count::Many) => {
                Self::many(call("std::iter::once", [self.code]), self.repr)
            }
            (Count::Optional, Count::Many) if let Some((place, Holder::Optional)) = self.place => {
                Self::many(place.method("iter"), self.repr)
            }
            (Count::Optional, Count::Many) => Self::many(self.code.method("into_iter"), self.repr),
            _ => self,
        }
    }

    pub fn iterator(self) -> Self {
        self.widened(Count::Many)
    }

    /// At most one item. More are an error at run time.
    pub fn single(self) -> Self {
        match self.count {
            Count::Many => Self::optional(in_scope("single", [self.code]), self.repr),
            Count::One | Count::Optional => self,
        }
    }

    pub fn items(self) -> Self {
        match (self.repr, self.count) {
            (Repr::Item, _) => self,
            (Repr::Usize, _) => self.integer().items(),
            (_, Count::One) => Self::one(call("rt::Item::from", [self.code]), Repr::Item),
            (_, count) => Self::new(
                self.code.with("map", [path("rt::Item::from")]),
                count,
                Repr::Item,
            ),
        }
    }

    fn integer(self) -> Self {
        let convert = |count| Expression::ToInteger(Box::new(count));
        match (self.repr, self.count) {
            (Repr::Usize, Count::One) => Self::one(convert(self.code), Repr::Int),
            (Repr::Usize, count) => Self::new(
                self.code.with("map", [over("count", convert)]),
                count,
                Repr::Int,
            ),
            _ => self,
        }
    }

    /// As an argument of a runtime function that takes one item of any type.
    pub fn operand(self) -> Self {
        self.unguarded().single().integer()
    }

    /// As an argument of a runtime function that takes a collection.
    pub fn list(self) -> Expression {
        let items = self.items();
        match items.count {
            Count::One => Expression::Array(vec![items.code]),
            Count::Optional | Count::Many => items.code,
        }
    }

    pub fn collected(self) -> Expression {
        self.items().iterator().code.collected()
    }

    /// As `Option<&str>`, for something that is known to be a string.
    pub fn text(self) -> Expression {
        let value = self.operand();
        if value.repr == Repr::Str {
            value.widened(Count::Optional).code
        } else {
            call("rt::text", [value.code])
        }
    }

    /// Where a boolean is needed.
    pub fn boolean(self) -> Self {
        let value = self.unguarded().single();
        if value.repr == Repr::Bool {
            return value;
        }
        let item = value.items();
        let truth = match item.count {
            Count::One => item.code.method("truth"),
            Count::Optional | Count::Many => item.code.with("and_then", [path("rt::Item::truth")]),
        };
        Self::optional(truth, Repr::Bool)
    }

    /// A Rust `bool` for whether there is an item, or for whether there is none.
    pub fn exists(self, wanted: bool) -> Expression {
        let test = if wanted { "is_some" } else { "is_none" };
        match (self.place, self.count) {
            (Some((place, Holder::List)), _) => place.method("is_empty").being(!wanted),
            (Some((place, Holder::Optional)), _) => place.method(test),
            (_, Count::One) => Expression::Boolean(wanted),
            (_, Count::Optional) => self.code.method(test),
            (_, Count::Many) => self.code.method("next").method(test),
        }
    }

    pub fn length(self) -> Self {
        let code = match (&self.place, self.count) {
            (Some((place, Holder::List)), _) => place.clone().method("len"),
            (_, Count::Many) => self.code.method("count"),
            _ => call("usize::from", [self.exists(true)]),
        };
        Self::one(code, Repr::Usize)
    }
}
