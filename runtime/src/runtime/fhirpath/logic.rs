//! Logic over operands that may be undecided. What one operand settles alone stays settled:
//! anything `and` false is false, whatever the other's target or value set would have said.

use super::collections::{and, not};
use super::scope::{Outcome, Scope};

impl Scope<'_> {
    /// FHIRPath's `and`.
    pub fn and(
        &self,
        left: impl FnOnce() -> Option<bool>,
        right: impl FnOnce() -> Option<bool>,
    ) -> Option<bool> {
        let (left, doubt) = self.doubting(left);
        let Some(cause) = doubt else {
            return and(left, right);
        };
        match self.doubting(right) {
            (Some(false), None) => Some(false),
            _ => self.undecided(cause),
        }
    }

    /// FHIRPath's `or`.
    pub fn or(
        &self,
        left: impl FnOnce() -> Option<bool>,
        right: impl FnOnce() -> Option<bool>,
    ) -> Option<bool> {
        not(self.and(|| not(left()), || not(right())))
    }

    /// `&&`
    pub fn both(&self, left: impl FnOnce() -> bool, right: impl FnOnce() -> bool) -> bool {
        self.and(|| Some(left()), || Some(right())) == Some(true)
    }

    /// `||`
    pub fn either(&self, left: impl FnOnce() -> bool, right: impl FnOnce() -> bool) -> bool {
        self.or(|| Some(left()), || Some(right())) == Some(true)
    }

    /// `Iterator::any`. Undecided items may be missing from `items`, but none is there in error.
    pub fn any<T>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(T) -> bool,
    ) -> bool {
        let mut items = items.into_iter();
        let mut doubt = None;
        loop {
            let (item, of_item) = self.doubting(|| items.next());
            doubt = doubt.or(of_item);
            let Some(item) = item else {
                return doubt
                    .and_then(|cause| self.undecided(cause))
                    .unwrap_or(false);
            };
            match self.doubting(|| test(item)) {
                (true, None) => return true,
                (_, of_test) => doubt = doubt.or(of_test),
            }
        }
    }

    /// `Iterator::all`, likewise.
    pub fn all<T>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(T) -> bool,
    ) -> bool {
        !self.any(items, |item| !test(item))
    }

    /// The result of `work`, and why it is undecided if it is. Its errors stay in the scope.
    fn doubting<T>(&self, work: impl FnOnce() -> T) -> (T, Option<&'static str>) {
        let earlier = self.trouble.take();
        let result = work();
        let trouble = self.trouble.replace(earlier);
        if let Some(Outcome::Undecided(cause)) = trouble {
            return (result, Some(cause));
        }
        self.trouble.set(earlier.or(trouble));
        (result, None)
    }
}
