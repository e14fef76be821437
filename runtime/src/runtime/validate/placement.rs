//! Which slice each item is in, as validation hands it to a profile's type.

use std::collections::HashSet;

use crate::runtime::value::node::Node;

/// The slice that each item is in, by the item's address. Items of a list live on the heap, so
/// the address holds while the value around them is moved apart. The rest has the name "".
#[derive(Default)]
pub struct Placement {
    of_lists: Option<Vec<(usize, &'static str)>>,
    /// The same for elements that do not repeat. One may have its parent's address, so its type is noted too.
    of_singles: Vec<(usize, &'static str, &'static str)>,
}

impl Placement {
    pub fn recording() -> Self {
        Self {
            of_lists: Some(Vec::new()),
            of_singles: Vec::new(),
        }
    }

    pub fn record(&mut self, item: Node, slice: &'static str) {
        if let Some(entries) = &mut self.of_lists {
            entries.push((item.address(), slice));
        }
    }

    pub fn record_single(&mut self, item: Node, slice: &'static str) {
        self.of_singles
            .push((item.address(), item.info().path, slice));
    }

    pub fn forget(&mut self, addresses: &HashSet<usize>) {
        if let Some(entries) = &mut self.of_lists {
            entries.retain(|entry| !addresses.contains(&entry.0));
        }
    }

    /// Takes from `other` the items that are in no slice here. The result is sorted.
    pub fn or(self, other: Self) -> Self {
        let mut entries = self.of_lists.unwrap_or_default();
        entries.retain(|entry| !entry.1.is_empty());
        let placed: HashSet<usize> = entries.iter().map(|entry| entry.0).collect();
        let others = other.of_lists.into_iter().flatten();
        entries.extend(others.filter(|entry| !placed.contains(&entry.0)));
        let joined = Self {
            of_lists: Some(entries),
            of_singles: other.of_singles,
        };
        joined.sorted()
    }

    /// Must come between recording and asking.
    pub fn sorted(mut self) -> Self {
        if let Some(entries) = &mut self.of_lists {
            entries.sort_unstable_by_key(|entry| entry.0);
        }
        self
    }

    /// For an item of a list.
    pub fn slices_of(&self, item: Node) -> impl Iterator<Item = &'static str> {
        let entries = self.of_lists.as_deref().unwrap_or_default();
        let address = item.address();
        let from = &entries[entries.partition_point(|entry| entry.0 < address)..];
        from.iter()
            .take_while(move |entry| entry.0 == address)
            .map(|entry| entry.1)
    }

    /// For any item.
    pub fn all_slices_of(&self, item: Node) -> impl Iterator<Item = &'static str> {
        let wanted = (item.address(), item.info().path);
        let singles = self.of_singles.iter();
        let singles = singles.filter(move |entry| (entry.0, entry.1) == wanted);
        self.slices_of(item).chain(singles.map(|entry| entry.2))
    }
}
