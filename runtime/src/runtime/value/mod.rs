//! The second layer: values, and the object-safe view of generated types that every format and
//! walk is written against.

pub mod concept;
pub mod decimal;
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
pub mod primitive;
mod primitive_macros;
pub mod untyped;

use std::any::Any;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use info::TypeInfo;
use node::{Node, NodeMut};

/// A resource, complex datatype or backbone element. Fields are numbered as in its [`TypeInfo`].
///
/// No trait that generated types implement has `Send` or another auto trait as a bound. The compiler
/// would prove it through the whole circular graph of types, again for each method of each type.
#[doc(hidden)]
pub trait Element: Any {
    fn info(&self) -> &'static TypeInfo;
    /// One bit for each field that holds something.
    fn present(&self) -> u64;
    fn field(&self, index: usize) -> &dyn Field;
    fn field_mut(&mut self, index: usize) -> &mut dyn Field;
}

/// An element that can be held without knowing its type.
pub trait OwnedElement: Element + Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    fn clone_box(&self) -> Box<dyn OwnedElement>;
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Element + Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe> OwnedElement
    for T
{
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
    Box::new(T::empty())
}

/// An empty field for one `T`.
pub fn slot<T: Value>() -> Box<dyn Field> {
    Box::new(None::<T>)
}

/// One item of a field: an element, a primitive, a choice or any resource.
#[doc(hidden)]
pub trait Value: Sized + 'static {
    /// Whether [`Value::create`] looks at its argument.
    const POLYMORPHIC: bool = false;

    /// A value with no content. It is not written, and validation reports it.
    fn empty() -> Self;

    /// An empty value of the named choice variant or resource type.
    #[inline]
    fn create(_variant: &str) -> Option<Self> {
        Some(Self::empty())
    }

    fn node(&self) -> Node<'_>;
    fn node_mut(&mut self) -> NodeMut<'_>;
    fn is_blank(&self) -> bool;
}

impl<T: Value> Value for Box<T> {
    fn empty() -> Self {
        Box::new(T::empty())
    }

    fn node(&self) -> Node<'_> {
        T::node(self)
    }

    fn node_mut(&mut self) -> NodeMut<'_> {
        T::node_mut(self)
    }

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

/// A struct field that holds nothing yet.
pub trait Vacant {
    fn vacant() -> Self;
}

impl<T: Value> Vacant for T {
    #[inline]
    fn vacant() -> Self {
        T::empty()
    }
}

impl<T> Vacant for Option<T> {
    #[inline]
    fn vacant() -> Self {
        None
    }
}

impl<T> Vacant for Vec<T> {
    #[inline]
    fn vacant() -> Self {
        Vec::new()
    }
}

/// A struct field of any cardinality, seen as a list.
pub trait Field: Any {
    fn count(&self) -> usize;
    fn item(&self, index: usize) -> Option<Node<'_>>;
    fn item_mut(&mut self, index: usize) -> Option<NodeMut<'_>>;
    /// Appends an empty item, or returns `None` if the field has no such variant.
    fn add(&mut self, variant: &str) -> Option<NodeMut<'_>>;
}

impl<T: Value> Field for T {
    #[inline]
    fn count(&self) -> usize {
        usize::from(!self.is_blank())
    }

    fn item(&self, index: usize) -> Option<Node<'_>> {
        if index == 0 && !self.is_blank() {
            Some(self.node())
        } else {
            None
        }
    }

    fn item_mut(&mut self, index: usize) -> Option<NodeMut<'_>> {
        if index == 0 {
            Some(self.node_mut())
        } else {
            None
        }
    }

    fn add(&mut self, variant: &str) -> Option<NodeMut<'_>> {
        if T::POLYMORPHIC {
            *self = T::create(variant)?;
        }
        Some(self.node_mut())
    }
}

impl<T: Value> Field for Option<T> {
    #[inline]
    fn count(&self) -> usize {
        usize::from(self.is_some())
    }

    fn item(&self, index: usize) -> Option<Node<'_>> {
        match self {
            Some(value) if index == 0 => Some(value.node()),
            _ => None,
        }
    }

    fn item_mut(&mut self, index: usize) -> Option<NodeMut<'_>> {
        match self {
            Some(value) if index == 0 => Some(value.node_mut()),
            _ => None,
        }
    }

    fn add(&mut self, variant: &str) -> Option<NodeMut<'_>> {
        if T::POLYMORPHIC {
            *self = Some(T::create(variant)?);
        } else if self.is_none() {
            *self = Some(T::empty());
        }
        self.item_mut(0)
    }
}

impl<T: Value> Field for Vec<T> {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    fn item(&self, index: usize) -> Option<Node<'_>> {
        Some(self.get(index)?.node())
    }

    fn item_mut(&mut self, index: usize) -> Option<NodeMut<'_>> {
        Some(self.get_mut(index)?.node_mut())
    }

    fn add(&mut self, variant: &str) -> Option<NodeMut<'_>> {
        // Most lists hold one item, and `push` alone would make room for four.
        if self.capacity() == 0 {
            *self = Vec::with_capacity(1);
        }
        self.push(if T::POLYMORPHIC {
            T::create(variant)?
        } else {
            T::empty()
        });
        Some(self.last_mut()?.node_mut())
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
