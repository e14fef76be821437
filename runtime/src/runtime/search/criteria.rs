//! The values and modifiers that a typed query takes. Each becomes text, which is then read like any query.

use super::escape::escape;
use super::query::Query;
use crate::runtime::value::concept::{CodeEnum, Concept};
use crate::runtime::value::non_empty::NonEmpty;

/// The kinds of parameter. They decide which values and modifiers compile.
pub mod kind {
    use std::marker::PhantomData;

    /// Takes a tuple with a value for each part.
    #[derive(Debug)]
    pub struct Composite<Parts>(PhantomData<Parts>);
    /// Takes a `Date`, `DateTime` or `Instant`, alone or in a prefix such as [`ge`](super::ge).
    #[derive(Debug)]
    pub struct Date;
    /// Takes an integer or a `Decimal`, alone or in a prefix.
    #[derive(Debug)]
    pub struct Number;
    /// Takes a number or a [`Amount`](super::Amount), alone or in a prefix.
    #[derive(Debug)]
    pub struct Quantity;
    /// Takes an id, `Type/id` or a URL; or [`ByIdentifier`](super::ByIdentifier) or [`Chain`](super::Chain).
    #[derive(Debug)]
    pub struct Reference;
    /// Takes the parts of a value as a list of texts. Only a server can match it.
    #[derive(Debug)]
    pub struct Special;
    /// Takes text; or [`Exact`](super::Exact) or [`Contains`](super::Contains).
    #[derive(Debug)]
    pub struct String;
    /// Takes a code of the enum `E`. With no enum, it takes text, a `bool`, a `Concept` or a [`Token`](super::Token).
    #[derive(Debug)]
    pub struct Token<E: ?Sized = str>(PhantomData<E>);
    /// Takes text; or [`Above`](super::Above) or [`Below`](super::Below).
    #[derive(Debug)]
    pub struct Uri;
}

/// What a parameter of the [`kind`] `K` can be asked. An array or a `NonEmpty` of values means any of them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit a search parameter of the kind `{K}`"
)]
pub trait Criterion<K> {
    #[doc(hidden)]
    type Form;

    /// For each clause, what follows the parameter's name, and the escaped value.
    #[doc(hidden)]
    fn clauses(self) -> Vec<(String, String)>;
}

/// One value with no prefix and no modifier.
pub struct Plain;
/// One value with a prefix.
pub struct Ordered;
pub struct List;
pub struct Modified;

pub trait One {}
impl One for Plain {}
impl One for Ordered {}

pub trait Unmodified {}
impl<F: One> Unmodified for F {}
impl Unmodified for List {}

pub fn plain(text: &str) -> Vec<(String, String)> {
    written(escape(text))
}

fn written(value: String) -> Vec<(String, String)> {
    vec![(String::new(), value)]
}

fn text<K>(value: impl Criterion<K>) -> String {
    value.clauses().into_iter().map(|(_, text)| text).collect()
}

macro_rules! criterion {
    ([$($generics:tt)*] $kind:ty, $type:ty, $form:ty, |$value:ident| $clauses:expr) => {
        impl<$($generics)*> Criterion<$kind> for $type {
            type Form = $form;

            fn clauses(self) -> Vec<(String, String)> {
                let $value = self;
                $clauses
            }
        }
    };
    ($kind:ty: $($type:ty),+) => {
        $(criterion!([] $kind, $type, Plain, |value| plain(&format!("{value}")));)+
    };
}

criterion!(kind::Number: i32, i64, u32);
criterion!(kind::Quantity: i32, i64, u32);
criterion!(kind::Reference: &str, String);
criterion!(kind::String: &str, String);
criterion!(kind::Token: &str, String, bool);
criterion!(kind::Uri: &str, String);
criterion!([] kind::Special, &[&str], Plain, |parts| written(parts.iter().map(|part| escape(part)).collect::<Vec<_>>().join("|")));
criterion!([E: CodeEnum] kind::Token<E>, E, Plain, |code| plain(code.code()));
criterion!([] kind::Token, Concept, Plain, |concept| Token::new(concept.system(), concept.code()).clauses());
criterion!([] kind::Token, Token, Plain, |token| written(token.0));
criterion!([] kind::Quantity, Amount, Plain, |amount| written(amount.0));
criterion!([K, T: Criterion<K, Form: One>] K, NonEmpty<T>, List, |values| any(values));
criterion!([K, T: Criterion<K, Form: One>, const N: usize] K, [T; N], List, |values| {
    const { assert!(N > 0, "a server would ignore an empty list, and match everything") };
    any(values)
});
criterion!([A, B, X: Criterion<A, Form: One>, Y: Criterion<B, Form: One>] kind::Composite<(A, B)>, (X, Y), Plain, |parts| {
    written([text(parts.0), text(parts.1)].join("$"))
});
criterion!([A, B, C, X: Criterion<A, Form: One>, Y: Criterion<B, Form: One>, Z: Criterion<C, Form: One>] kind::Composite<(A, B, C)>, (X, Y, Z), Plain, |parts| {
    written([text(parts.0), text(parts.1), text(parts.2)].join("$"))
});
criterion!([A, B, C, D, W: Criterion<A, Form: One>, X: Criterion<B, Form: One>, Y: Criterion<C, Form: One>, Z: Criterion<D, Form: One>] kind::Composite<(A, B, C, D)>, (W, X, Y, Z), Plain, |parts| {
    written([text(parts.0), text(parts.1), text(parts.2), text(parts.3)].join("$"))
});

fn any<K>(values: impl IntoIterator<Item: Criterion<K>>) -> Vec<(String, String)> {
    written(values.into_iter().map(text).collect::<Vec<_>>().join(","))
}

/// A code or an identifier's value, with its system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token(String);

impl Token {
    /// `system|code`. An empty system means that there is none, and an empty code means any.
    pub fn new(system: &str, code: &str) -> Self {
        Self(format!("{}|{}", escape(system), escape(code)))
    }
}

/// A number with a unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Amount(String);

impl Amount {
    /// `number|system|code`. With an empty system, the code may also be the unit's text.
    pub fn new(
        number: impl Criterion<kind::Number, Form = Plain>,
        system: &str,
        code: &str,
    ) -> Self {
        Self(format!("{}|{}", text(number), Token::new(system, code).0))
    }

    /// A number with a UCUM unit.
    pub fn ucum(number: impl Criterion<kind::Number, Form = Plain>, code: &str) -> Self {
        Self::new(number, crate::runtime::codes::ucum::SYSTEM, code)
    }
}

/// A date, number or quantity with a comparison, from [`ge`], [`lt`] and their kin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefixed<T>(&'static str, T);

macro_rules! prefixes {
    ($($name:ident: $doc:literal),+; $($kind:ty),+) => {
        $(#[doc = $doc] pub fn $name<T>(value: T) -> Prefixed<T> { Prefixed(stringify!($name), value) })+
        $(criterion!([T: Criterion<$kind, Form = Plain>] $kind, Prefixed<T>, Ordered, |criterion| written(format!("{}{}", criterion.0, text(criterion.1))));)+
    };
}

prefixes!(
    ne: "Not equal to.", gt: "Greater than.", lt: "Less than.", ge: "Greater than or equal to.", le: "Less than or equal to.",
    sa: "Starts after.", eb: "Ends before.", ap: "Within about a tenth of.";
    kind::Date, kind::Number, kind::Quantity
);

macro_rules! modifier {
    ($doc:literal, $name:ident, $text:literal, [$($generics:tt)*] $kind:ty, $inner:ty) => {
        #[doc = concat!("`:", $text, "`: ", $doc)]
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name<T>(pub T);

        criterion!([T: Criterion<$inner, Form: Unmodified>, $($generics)*] $kind, $name<T>, Modified, |criterion| vec![(concat!(":", $text).into(), text(criterion.0))]);
    };
}

modifier!("the whole text, with its case and accents.", Exact, "exact", [] kind::String, kind::String);
modifier!("anywhere in the text.", Contains, "contains", [] kind::String, kind::String);
modifier!("no value is one of these, which also holds if there is none.", Not, "not", [E: ?Sized] kind::Token<E>, kind::Token<E>);
modifier!("the text or display that goes with a code starts with this.", Text, "text", [] kind::Token, kind::String);
modifier!("the code is in the value set with this URL.", In, "in", [E: ?Sized] kind::Token<E>, kind::Uri);
modifier!("no code is in the value set with this URL.", NotIn, "not-in", [E: ?Sized] kind::Token<E>, kind::Uri);
modifier!("the reference's identifier matches this token.", ByIdentifier, "identifier", [] kind::Reference, kind::Token);
modifier!("the URI is a start of this one, or the code subsumes this one.", Above, "above", [] kind::Uri, kind::Uri);
modifier!("the URI starts with this one, or the code is subsumed by this one.", Below, "below", [] kind::Uri, kind::Uri);
criterion!([T: Criterion<kind::Token, Form: Unmodified>] kind::Token, Above<T>, Modified, |criterion| vec![(":above".into(), text(criterion.0))]);
criterion!([T: Criterion<kind::Token, Form: Unmodified>] kind::Token, Below<T>, Modified, |criterion| vec![(":below".into(), text(criterion.0))]);

/// `:of-type`: an identifier with a type of this concept, and this value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OfType<'v>(pub Concept, pub &'v str);

criterion!([] kind::Token, OfType<'_>, Modified, |criterion| vec![(":of-type".into(), format!("{}|{}", text(criterion.0), escape(criterion.1)))]);

/// `:missing`: whether the element has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Missing(pub bool);

criterion!([K] K, Missing, Modified, |criterion| vec![(":missing".into(), criterion.0.to_string())]);

/// The reference's target matches the filters of this query.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain<Q>(pub Q);

criterion!([Q: Into<Query>] kind::Reference, Chain<Q>, Modified, |criterion| criterion.0.into().chained());
