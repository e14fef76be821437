//! Three-valued logic and the functions on whole collections. Those that compare items use a hash
//! set, so they stay linear.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::compare::equal;
use super::item::{Item, Operand};
use super::quantity::Quantity;
use super::scope::Scope;
use crate::runtime::value::Value;
use crate::runtime::value::moment::{Precision, SECOND};

pub fn and(left: Option<bool>, right: impl FnOnce() -> Option<bool>) -> Option<bool> {
    if left == Some(false) {
        left
    } else {
        right().filter(|&right| !right || left.is_some())
    }
}

pub fn or(left: Option<bool>, right: impl FnOnce() -> Option<bool>) -> Option<bool> {
    not(and(not(left), || not(right())))
}

pub fn xor(left: Option<bool>, right: Option<bool>) -> Option<bool> {
    Some(left? != right?)
}

pub fn not(value: Option<bool>) -> Option<bool> {
    Some(!value?)
}

/// Whether an invariant with this result passes: anything does but nothing and a lone `false`.
pub fn holds<'a>(items: impl List<'a>) -> bool {
    let mut items = items.into_iter();
    items
        .next()
        .is_some_and(|first| items.next().is_some() || first.truth() == Some(true))
}

/// A required element, unless lenient reading found it missing.
#[inline]
pub fn present<T: Value>(field: &T) -> Option<&T> {
    Some(field).filter(|field| !field.is_blank())
}

/// An item that hashes as it compares with `=`.
pub struct Key<'a>(pub(super) Item<'a>);

impl PartialEq for Key<'_> {
    fn eq(&self, other: &Self) -> bool {
        equal(self.0, other.0) == Some(true)
    }
}

impl Eq for Key<'_> {}

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0.value() {
            Some(Item::Node(node)) => node
                .children()
                .filter(|child| Item::Node(*child).value().is_some())
                .for_each(|child| Key(Item::Node(child)).hash(state)),
            Some(Item::String(text)) => text.hash(state),
            Some(Item::Boolean(boolean)) => boolean.hash(state),
            Some(Item::Moment(moment)) if moment.precision > Precision::Hour => {
                moment.utc().hash(state)
            }
            Some(Item::Moment(moment)) => (moment.utc() / (3600 * SECOND)).hash(state),
            Some(Item::Quantity(quantity)) => {
                match Quantity::new(quantity.value, quantity.unit).scale() {
                    // Equal quantities differ here in the last bits at most.
                    Ok(scale) => (scale.magnitude(quantity.value) as f32 + 0.0)
                        .to_bits()
                        .hash(state),
                    Err(_) => quantity.value.normalised().hash(state),
                }
            }
            Some(item) => item.number().map(|number| number.normalised()).hash(state),
            // It equals nothing, so any hash will do; a constant would make the set slow.
            None => self.0.node().map(|node| node.address()).hash(state),
        }
    }
}

pub trait List<'a>: IntoIterator<Item = Item<'a>> {}

impl<'a, T: IntoIterator<Item = Item<'a>>> List<'a> for T {}

/// A collection to look items up in.
pub trait Members<'a> {
    fn into_set(self) -> Rc<HashSet<Key<'a>>>;
}

impl<'a, T: List<'a>> Members<'a> for T {
    fn into_set(self) -> Rc<HashSet<Key<'a>>> {
        Rc::new(self.into_iter().map(Key).collect())
    }
}

pub fn distinct<'a>(items: impl List<'a>) -> impl Iterator<Item = Item<'a>> {
    let mut seen = HashSet::new();
    items
        .into_iter()
        .filter(move |&item| seen.insert(Key(item)))
}

pub fn is_distinct<'a>(items: impl List<'a>) -> bool {
    let mut seen = HashSet::new();
    items.into_iter().all(|item| seen.insert(Key(item)))
}

pub fn is_in<'a>(item: impl Operand<'a>, list: impl List<'a>) -> Option<bool> {
    let item = item.operand()?;
    Some(
        list.into_iter()
            .any(|other| equal(item, other) == Some(true)),
    )
}

#[inline]
pub fn is_one_of(text: Option<&str>, literals: &[&str]) -> Option<bool> {
    Some(literals.contains(&text?))
}

pub fn intersect<'a>(
    items: impl List<'a>,
    other: impl Members<'a>,
) -> impl Iterator<Item = Item<'a>> {
    let other = other.into_set();
    distinct(
        items
            .into_iter()
            .filter(move |&item| other.contains(&Key(item))),
    )
}

pub fn exclude<'a>(
    items: impl List<'a>,
    other: impl Members<'a>,
) -> impl Iterator<Item = Item<'a>> {
    let other = other.into_set();
    items
        .into_iter()
        .filter(move |&item| !other.contains(&Key(item)))
}

pub fn subset_of<'a>(items: impl List<'a>, other: impl Members<'a>) -> bool {
    exclude(items, other).next().is_none()
}

pub fn superset_of<'a>(items: impl Members<'a>, other: impl List<'a>) -> bool {
    subset_of(other, items)
}

/// A count from an expression, where a negative one means none.
pub fn amount<'a>(count: impl Operand<'a>) -> Option<usize> {
    if let Item::Integer(count) = count.operand()?.value()? {
        usize::try_from(count).ok()
    } else {
        None
    }
}

impl<'a> Scope<'a> {
    /// The items of `allTrue()` and its kin, which must be booleans.
    pub fn booleans(&self, items: impl List<'a>) -> impl Iterator<Item = bool> {
        items.into_iter().filter_map(|item| {
            if let Item::Boolean(boolean) = item.value()? {
                Some(boolean)
            } else {
                self.fail("an item is not a boolean")
            }
        })
    }

    pub fn repeat<I: List<'a>>(
        &self,
        items: impl List<'a>,
        project: impl Fn(Item<'a>) -> I,
    ) -> std::vec::IntoIter<Item<'a>> {
        /// A projection that computes values may never run out of new ones.
        const MAX_COMPUTED: usize = 10_000;

        let mut nodes = HashSet::new();
        let mut values = HashSet::new();
        let mut queue: Vec<_> = items.into_iter().collect();
        let inputs = queue.len();
        let mut next = 0;
        while let Some(&item) = queue.get(next) {
            // Elements are told apart by identity: hashing each whole subtree would be quadratic.
            queue.extend(project(item).into_iter().filter(|&found| {
                match found.node().filter(|node| node.text().is_none()) {
                    Some(node) => nodes.insert((node.address(), node.info().path)),
                    None => values.insert(Key(found)),
                }
            }));
            next += 1;
            if values.len() > MAX_COMPUTED && queue.last().is_some_and(|last| last.node().is_none())
            {
                self.undecided::<()>("repeat() does not end");
                break;
            }
        }
        queue.split_off(inputs).into_iter()
    }

    /// Sorts by the keys of each item, each ascending unless its flag is set. Empty keys come first.
    pub fn sort(
        &self,
        items: impl List<'a>,
        keys: impl Fn(Item<'a>) -> Vec<(Option<Item<'a>>, bool)>,
    ) -> std::vec::IntoIter<Item<'a>> {
        let precedes = |left: &[(Option<Item<'a>>, bool)], right: &[(Option<Item<'a>>, bool)]| {
            let orderings = left
                .iter()
                .zip(right)
                .map(
                    |(&(left, descending), &(right, _))| match self.order(left, right) {
                        Some(ordering) if descending => ordering.reverse(),
                        Some(ordering) => ordering,
                        None => left.is_some().cmp(&right.is_some()),
                    },
                );
            orderings
                .fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
                .is_le()
        };
        // Binary insertion, because the standard sorts may panic where an order is only partial.
        let mut sorted: Vec<(Vec<_>, Item)> = Vec::new();
        for item in items {
            let item_keys = keys(item);
            sorted.insert(
                sorted.partition_point(|(other, _)| precedes(other, &item_keys)),
                (item_keys, item),
            );
        }
        sorted
            .into_iter()
            .map(|(_, item)| item)
            .collect::<Vec<_>>()
            .into_iter()
    }
}
