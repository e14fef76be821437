//! The third layer: values, and the views of generated types that every format and
//! walk is written against.

pub mod concept;
pub mod decimal;
pub mod field;
pub mod format;
pub mod info;
pub mod interop;
pub mod knowledge;
pub mod literal;
mod macros;
pub mod model;
mod model_macros;
pub mod moment;
pub mod node;
pub mod non_empty;
pub mod order;
mod outlined;
pub mod primitive;
mod primitive_macros;
pub mod special;
pub mod storage;
pub mod untyped;
pub mod view;

use std::any::Any;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub use field::Field;
use node::{Node, NodeMut};
use storage::{Nature, Table};
use view::{ElementMut, ElementRef};

/// One item of a field: an element, a primitive, a choice or any resource.
///
/// No trait that generated types implement has `Send` or another auto trait as a bound. The compiler
/// would prove it through the whole circular graph of types, again for each method of each type.
#[doc(hidden)]
pub trait Value: Sized + 'static {
    /// A type that is [`indirect`](Nature::indirect) has its own `node` and `node_mut`.
    const NATURE: Nature<Self>;
    const VARIETY: Variety = Variety::One;

    /// A value with no content. It is not written, and validation reports it.
    fn empty() -> Self;

    /// An empty value of the named choice variant or resource type.
    #[inline]
    fn create(_variant: &str) -> Option<Self> {
        Some(Self::empty())
    }

    #[inline]
    fn node(&self) -> Node<'_> {
        view::node_of(self)
    }

    #[inline]
    fn node_mut(&mut self) -> NodeMut<'_> {
        view::node_mut_of(self)
    }

    #[inline]
    fn is_blank(&self) -> bool {
        self.node().is_absent()
    }
}

/// Which FHIR types a Rust type can hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variety {
    One,
    Choice,
    AnyResource,
}

/// The struct of a resource, complex datatype or backbone element.
///
/// # Safety
///
/// The table's storage is none or that of this type, each of its fields has the place of one of this type's,
/// and `present` sets a field's bit only if it has an item. `element!` sees to all that.
#[doc(hidden)]
pub unsafe trait Element: Value {
    const TABLE: Table;

    /// One bit for each field that holds something.
    fn present(&self) -> u64;
}

/// An element that can be held without knowing its type.
pub trait OwnedElement: Any + Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    fn element(&self) -> ElementRef<'_>;
    fn element_mut(&mut self) -> ElementMut<'_>;
    fn clone_box(&self) -> Box<dyn OwnedElement>;
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Element + Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe> OwnedElement
    for T
{
    fn element(&self) -> ElementRef<'_> {
        ElementRef::of(self)
    }

    fn element_mut(&mut self) -> ElementMut<'_> {
        ElementMut::of(self)
    }

    fn clone_box(&self) -> Box<dyn OwnedElement> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Clone for Box<dyn OwnedElement> {
    fn clone(&self) -> Self {
        (**self).clone_box()
    }
}

impl PartialEq for dyn OwnedElement {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other)
    }
}

pub fn boxed<T: OwnedElement + Value>() -> Box<dyn OwnedElement> {
    Box::<T>::empty()
}

impl<T: Value> Value for Box<T> {
    const NATURE: Nature<Self> = Nature::indirect();

    /// It is made in its box, and not copied there.
    #[inline(never)]
    fn empty() -> Self {
        Box::write(Box::new_uninit(), T::empty())
    }

    #[inline]
    fn node(&self) -> Node<'_> {
        T::node(self)
    }

    #[inline]
    fn node_mut(&mut self) -> NodeMut<'_> {
        T::node_mut(self)
    }

    #[inline]
    fn is_blank(&self) -> bool {
        T::is_blank(self)
    }
}

/// A choice that may hold a `T`.
#[doc(hidden)]
pub trait Variant<T>: From<T> {
    fn get(&self) -> Option<&T>;
    fn take(self) -> Result<T, Self>;
}

/// Takes a choice's content out of its box, if it has one.
pub trait Unbox<T> {
    fn unbox(self) -> T;
}

impl<T> Unbox<T> for T {
    fn unbox(self) -> T {
        self
    }
}

impl<T> Unbox<T> for Box<T> {
    fn unbox(self) -> T {
        *self
    }
}

/// The numbers of the set bits, lowest first.
#[derive(Clone, Copy)]
pub struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let index = self.0.trailing_zeros() as usize;
        self.0 &= self.0.checked_sub(1)?;
        Some(index)
    }
}
