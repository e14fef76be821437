//! Keeps the code that drops generated types small.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

/// Holds a `T` that is dropped by one shared function, which cannot unwind.
///
/// A release has thousands of fields. Without this, the compiler repeats at each one how it is
/// dropped, and how all later ones are if that panics.
#[derive(Clone, Default)]
pub struct Outlined<T: Owner>(ManuallyDrop<T>);

pub trait Owner: Default {
    /// False if dropping it would do nothing, as must hold for the default.
    fn owns_memory(&self) -> bool;
}

impl<T> Owner for Vec<T> {
    #[inline]
    fn owns_memory(&self) -> bool {
        self.capacity() > 0
    }
}

impl<T: Owner> Outlined<T> {
    #[inline]
    pub const fn new(content: T) -> Self {
        Self(ManuallyDrop::new(content))
    }
}

impl<T: Owner> Drop for Outlined<T> {
    #[inline]
    fn drop(&mut self) {
        if self.owns_memory() {
            release(&mut *self.0);
        }
    }
}

/// Only its ABI tells other crates that a function does not unwind.
#[inline(never)]
extern "C" fn release<T: Default>(content: &mut T) {
    *content = T::default();
}

impl<T: Owner> Deref for Outlined<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Owner> DerefMut for Outlined<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

#[test]
fn the_content_is_dropped_once() {
    let counter = std::rc::Rc::new(());
    let held = Outlined::new(vec![counter.clone()]);
    let copy = held.clone();
    assert_eq!(std::rc::Rc::strong_count(&counter), 3);
    drop((held, copy));
    assert_eq!(std::rc::Rc::strong_count(&counter), 1);
}
