//! How one item moves between a base type and a profile's type. Generated code names a converter
//! for each field, and the same one serves both directions.

use std::marker::PhantomData;

use crate::runtime::validate::placement::Placement;
use crate::runtime::value::literal::{Literal, equals_fixed, fill};
use crate::runtime::value::non_empty::NonEmpty;
use crate::runtime::value::primitive::PrimitiveValue;
use crate::runtime::value::{Value, Variant};

/// A type that a profile made for items of the base type `Wide`.
#[doc(hidden)]
pub trait Shape: Single {
    type Wide: Value;

    /// Gives back an item that this type cannot hold.
    fn narrow(base: Self::Wide, placement: &Placement) -> Result<Self, Self::Wide>;
    fn widen(self, placement: &mut Placement) -> Self::Wide;
    /// Stands in for a required item that is missing.
    fn blank() -> Self;

    /// Whether narrowing would forget an element id.
    fn forgets(_base: &Self::Wide) -> bool {
        false
    }
}

pub trait Convert<B, P> {
    fn narrow(&self, base: B, placement: &Placement) -> Result<P, B>;
    fn widen(&self, item: P, placement: &mut Placement) -> B;
    fn blank(&self) -> P;

    fn forgets(&self, _base: &B) -> bool {
        false
    }
}

/// Marks the converters of single items.
pub trait ItemWise {}

/// The item keeps its type.
pub struct Same;

impl ItemWise for Same {}

impl<T: Value> Convert<T, T> for Same {
    fn narrow(&self, base: T, _: &Placement) -> Result<T, T> {
        Ok(base)
    }

    fn widen(&self, item: T, _: &mut Placement) -> T {
        item
    }

    fn blank(&self) -> T {
        T::empty()
    }
}

/// The item becomes a type of the profile's own.
pub struct Nested;

impl ItemWise for Nested {}

impl<P: Shape> Convert<P::Wide, P> for Nested {
    fn narrow(&self, base: P::Wide, placement: &Placement) -> Result<P, P::Wide> {
        P::narrow(base, placement)
    }

    fn widen(&self, item: P, placement: &mut Placement) -> P::Wide {
        item.widen(placement)
    }

    fn blank(&self) -> P {
        P::blank()
    }

    fn forgets(&self, base: &P::Wide) -> bool {
        P::forgets(base)
    }
}

/// A code gets another enum.
pub struct Recode;

impl ItemWise for Recode {}

impl<B: PrimitiveValue, P: PrimitiveValue + Value> Convert<B, P> for Recode {
    fn narrow(&self, base: B, _: &Placement) -> Result<P, B> {
        Ok(P::from_primitive(base.into_primitive()))
    }

    fn widen(&self, item: P, _: &mut Placement) -> B {
        B::from_primitive(item.into_primitive())
    }

    fn blank(&self) -> P {
        P::empty()
    }
}

/// The item has a fixed value, so nothing of it needs to be held.
pub struct Constant(pub &'static [Literal]);

impl ItemWise for Constant {}

impl<B: Value> Convert<B, ()> for Constant {
    fn narrow(&self, base: B, _: &Placement) -> Result<(), B> {
        if equals_fixed(base.node(), self.0) {
            Ok(())
        } else {
            Err(base)
        }
    }

    fn widen(&self, (): (), _: &mut Placement) -> B {
        fill(self.0)
    }

    fn blank(&self) {}

    fn forgets(&self, base: &B) -> bool {
        let node = base.node();
        node.element().is_some()
            && std::iter::once(node)
                .chain(node.descendants())
                .any(|node| node.child("id").is_some())
    }
}

/// The base type boxes the item and the profile's type does not.
pub struct Unboxed<C>(pub C);

impl<C> ItemWise for Unboxed<C> {}

impl<B, P, C: Convert<B, P>> Convert<Box<B>, P> for Unboxed<C> {
    fn narrow(&self, base: Box<B>, placement: &Placement) -> Result<P, Box<B>> {
        self.0.narrow(*base, placement).map_err(Box::new)
    }

    fn widen(&self, item: P, placement: &mut Placement) -> Box<B> {
        Box::new(self.0.widen(item, placement))
    }

    fn blank(&self) -> P {
        self.0.blank()
    }

    fn forgets(&self, base: &Box<B>) -> bool {
        self.0.forgets(base)
    }
}

/// A choice, or a resource of any type, is down to the one variant `V`.
pub struct Only<V, C>(C, PhantomData<V>);

pub fn only<V, C>(converter: C) -> Only<V, C> {
    Only(converter, PhantomData)
}

impl<V, C> ItemWise for Only<V, C> {}

impl<B: Variant<V> + Value, V, P, C: Convert<V, P>> Convert<B, P> for Only<V, C> {
    fn narrow(&self, base: B, placement: &Placement) -> Result<P, B> {
        self.0.narrow(base.take()?, placement).map_err(B::from)
    }

    fn widen(&self, item: P, placement: &mut Placement) -> B {
        self.0.widen(item, placement).into()
    }

    fn blank(&self) -> P {
        self.0.blank()
    }

    fn forgets(&self, base: &B) -> bool {
        base.get().is_some_and(|variant| self.0.forgets(variant))
    }
}

/// A release's `Extension`.
#[doc(hidden)]
pub trait ExtensionParts: Value {
    type Choice;

    fn from_parts(url: &str, value: Self::Choice) -> Self;
    fn value_slot(&mut self) -> &mut Option<Self::Choice>;
    fn value_ref(&self) -> Option<&Self::Choice>;
}

/// A simple extension with this URL is held as its value.
pub struct Simple<C>(pub &'static str, pub C);

/// For a value of this one type, which is held as it is.
pub fn simple<V>(url: &'static str) -> Simple<Only<V, Same>> {
    Simple(url, only(Same))
}

impl<C> ItemWise for Simple<C> {}

impl<E: ExtensionParts, P, C: Convert<E::Choice, P>> Convert<E, P> for Simple<C> {
    fn narrow(&self, mut base: E, placement: &Placement) -> Result<P, E> {
        let has_url = base.node().text_of("url") == Some(self.0);
        let Some(value) = base.value_slot().take_if(|_| has_url) else {
            return Err(base);
        };
        self.1.narrow(value, placement).map_err(|value| {
            *base.value_slot() = Some(value);
            base
        })
    }

    fn widen(&self, item: P, placement: &mut Placement) -> E {
        E::from_parts(self.0, self.1.widen(item, placement))
    }

    fn blank(&self) -> P {
        self.1.blank()
    }

    fn forgets(&self, base: &E) -> bool {
        let node = base.node();
        let plain = node.children().count() == 2
            && node.child("url").is_some_and(|url| url.element().is_none());
        !plain || base.value_ref().is_some_and(|value| self.1.forgets(value))
    }
}

/// One item of a field, as opposed to a container of them.
#[doc(hidden)]
pub trait Single: Clone {}

impl<T: Value + Clone> Single for T {}

impl Single for () {}

/// A field of any cardinality.
pub trait Holder: Sized {
    type Item;

    fn into_items(self) -> impl Iterator<Item = Self::Item>;
    /// Takes as many items as it can hold, and `blank()` if it needs one and there is none.
    fn gather(items: impl Iterator<Item = Self::Item>, blank: impl FnOnce() -> Self::Item) -> Self;
}

impl<T: Single> Holder for T {
    type Item = T;

    fn into_items(self) -> impl Iterator<Item = T> {
        std::iter::once(self)
    }

    fn gather(mut items: impl Iterator<Item = T>, blank: impl FnOnce() -> T) -> Self {
        items.next().unwrap_or_else(blank)
    }
}

impl<T> Holder for Option<T> {
    type Item = T;

    fn into_items(self) -> impl Iterator<Item = T> {
        self.into_iter()
    }

    fn gather(mut items: impl Iterator<Item = T>, _: impl FnOnce() -> T) -> Self {
        items.next()
    }
}

impl<T> Holder for Vec<T> {
    type Item = T;

    fn into_items(self) -> impl Iterator<Item = T> {
        self.into_iter()
    }

    fn gather(items: impl Iterator<Item = T>, _: impl FnOnce() -> T) -> Self {
        exact_list(items)
    }
}

impl<T> Holder for NonEmpty<T> {
    type Item = T;

    fn into_items(self) -> impl Iterator<Item = T> {
        self.into_iter()
    }

    fn gather(items: impl Iterator<Item = T>, blank: impl FnOnce() -> T) -> Self {
        Self::try_from(exact_list(items)).unwrap_or_else(|_| Self::new(blank()))
    }
}

/// Items are large, and `collect` would make room for at least four.
fn exact_list<T>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut list = Vec::with_capacity(items.size_hint().1.unwrap_or(0));
    list.extend(items);
    list
}
