//! The types that a struct's field can have.
//!
//! A release has an instance of these methods for each of its types. None of them may drop a value
//! that can hold a resource, not even while unwinding: the code for that would be compiled, for
//! all resources, into a program that never runs it.

use std::any::Any;
use std::{mem, slice};

use super::view::{FieldMut, FieldRef};
use super::{Value, Variety};

/// A struct field of any cardinality, seen as a list.
///
/// # Safety
///
/// `IS_SINGLE` is true only if, whenever the field is present, its one item lies inside it.
pub unsafe trait Field: Sized + 'static {
    type Item: Value;
    const IS_SINGLE: bool;

    fn is_present(&self) -> bool;
    fn items(&self) -> &[Self::Item];
    fn items_mut(&mut self) -> &mut [Self::Item];
    /// Appends an empty item, or returns `None` if the field has no such variant.
    fn add(&mut self, variant: &str) -> Option<&mut Self::Item>;
}

// SAFETY: the field is its item.
unsafe impl<T: Value> Field for T {
    type Item = T;
    const IS_SINGLE: bool = true;

    #[inline]
    fn is_present(&self) -> bool {
        !self.is_blank()
    }

    fn items(&self) -> &[T] {
        match self.is_blank() {
            true => &[],
            false => slice::from_ref(self),
        }
    }

    fn items_mut(&mut self) -> &mut [T] {
        slice::from_mut(self)
    }

    fn add(&mut self, variant: &str) -> Option<&mut T> {
        if const { !matches!(T::VARIETY, Variety::One) } {
            *self = T::create(variant)?;
        }
        Some(self)
    }
}

// SAFETY: an `Option` has its content inside it.
unsafe impl<T: Value> Field for Option<T> {
    type Item = T;
    const IS_SINGLE: bool = true;

    #[inline]
    fn is_present(&self) -> bool {
        self.is_some()
    }

    fn items(&self) -> &[T] {
        self.as_slice()
    }

    fn items_mut(&mut self) -> &mut [T] {
        self.as_mut_slice()
    }

    /// A choice takes the place of an earlier one. A resource never does.
    fn add(&mut self, variant: &str) -> Option<&mut T> {
        if const { matches!(T::VARIETY, Variety::One) } {
            if self.is_none() {
                mem::forget(self.replace(T::empty()));
            }
        } else if const { matches!(T::VARIETY, Variety::Choice) } {
            *self = Some(T::create(variant)?);
        } else if self.is_none() {
            mem::forget(mem::replace(self, T::create(variant)));
        } else {
            return None;
        }
        self.as_mut()
    }
}

// SAFETY: it is not single.
unsafe impl<T: Value> Field for Vec<T> {
    type Item = T;
    const IS_SINGLE: bool = false;

    #[inline]
    fn is_present(&self) -> bool {
        !self.is_empty()
    }

    fn items(&self) -> &[T] {
        self
    }

    fn items_mut(&mut self) -> &mut [T] {
        self
    }

    fn add(&mut self, variant: &str) -> Option<&mut T> {
        let length = self.len();
        if length == self.capacity() {
            // Most lists hold one item, and `reserve` would make room for four.
            self.reserve_exact(if length == 0 { 1 } else { length.max(3) });
        }
        let room = self.spare_capacity_mut().first_mut()?;
        if const { matches!(T::VARIETY, Variety::One) } {
            room.write(T::empty());
        } else {
            room.write(T::create(variant)?);
        }
        // SAFETY: the item after the last has just been written. `push` has to be able to drop it,
        // which adds a tenth to the time and the memory of compiling a release.
        unsafe { self.set_len(length + 1) };
        self.last_mut()
    }
}

/// A field that stands by itself, to hold a value whose type is not known.
pub trait Slot: Any {
    fn field(&self) -> FieldRef<'_>;
    fn field_mut(&mut self) -> FieldMut<'_>;
}

impl<T: Value> Slot for Option<T> {
    fn field(&self) -> FieldRef<'_> {
        FieldRef::of(self)
    }

    fn field_mut(&mut self) -> FieldMut<'_> {
        FieldMut::of(self)
    }
}

/// An empty slot for one `T`.
pub fn slot<T: Value>() -> Box<dyn Slot> {
    Box::new(None::<T>)
}

/// A struct field that holds nothing yet.
#[allow(improper_ctypes_definitions)]
pub trait Vacant {
    /// The ABI says that it cannot unwind, so no field made before it has to be dropped.
    extern "C" fn vacant() -> Self;
}

#[allow(improper_ctypes_definitions)]
impl<T: Value> Vacant for T {
    #[inline]
    extern "C" fn vacant() -> Self {
        T::empty()
    }
}

#[allow(improper_ctypes_definitions)]
impl<T> Vacant for Option<T> {
    #[inline]
    extern "C" fn vacant() -> Self {
        None
    }
}

#[allow(improper_ctypes_definitions)]
impl<T> Vacant for Vec<T> {
    #[inline]
    extern "C" fn vacant() -> Self {
        Vec::new()
    }
}

/// Collects the bits of [`Element::present`](super::Element::present), from the first field on.
pub struct Presence {
    pub bits: u64,
    next: u64,
}

impl Presence {
    pub const NONE: Self = Self { bits: 0, next: 1 };

    #[inline(always)]
    pub fn then(self, field: &impl Field) -> Self {
        Self {
            bits: self.bits | (field.is_present() as u64 * self.next),
            next: self.next << 1,
        }
    }
}
