//! The list type of `1..*` elements in profiles.

use std::ops::{Deref, DerefMut};

use crate::runtime::issue::error::ParseError;

/// A list with at least one item, for what a profile requires and lets repeat. It has the methods of a slice.
///
/// ```rust
/// # use fhirgen_r4::{HumanName, NonEmpty};
/// let mut names = NonEmpty::new(HumanName::from_family("Doe"));
/// names.push(HumanName::from_family("Roe"));
/// assert_eq!(names.len(), 2);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NonEmpty<T>(Vec<T>);

impl<T> NonEmpty<T> {
    /// A list of one item.
    pub fn new(first: T) -> Self {
        Self(vec![first])
    }

    /// The first item, which always exists.
    pub fn first(&self) -> &T {
        &self.0[0]
    }

    /// The first item, to change it.
    pub fn first_mut(&mut self) -> &mut T {
        &mut self.0[0]
    }

    /// Appends an item.
    pub fn push(&mut self, item: T) {
        self.0.push(item);
    }

    /// Removes the item at `index`, unless there is none or it is the only one.
    pub fn remove(&mut self, index: usize) -> Option<T> {
        (self.0.len() > 1 && index < self.0.len()).then(|| self.0.remove(index))
    }
}

impl<T: Default> Default for NonEmpty<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for NonEmpty<T> {
    fn from(first: T) -> Self {
        Self::new(first)
    }
}

impl<T> From<NonEmpty<T>> for Vec<T> {
    fn from(list: NonEmpty<T>) -> Self {
        list.0
    }
}

/// Fails if the list is empty.
impl<T> TryFrom<Vec<T>> for NonEmpty<T> {
    type Error = ParseError;

    fn try_from(items: Vec<T>) -> Result<Self, ParseError> {
        if items.is_empty() {
            Err(ParseError::new("the list is empty".into()))
        } else {
            Ok(Self(items))
        }
    }
}

impl<T> Deref for NonEmpty<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for NonEmpty<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> Extend<T> for NonEmpty<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.0.extend(items);
    }
}

impl<T> IntoIterator for NonEmpty<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a NonEmpty<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut NonEmpty<T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}

/// For constructors that start a list with several items.
pub fn non_empty<T>(first: T, more: impl IntoIterator<Item = T>) -> NonEmpty<T> {
    let mut items = NonEmpty::new(first);
    items.extend(more);
    items
}
