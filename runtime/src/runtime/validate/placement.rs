//! Which slice each item is in, as validation hands it to a profile's type.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashSet;

use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::value::node::Node;

/// The slice that each item is in, by the item's address. Items of a list live on the heap, so
/// the address holds while the value around them is moved apart. The rest has the name "".
#[derive(Default)]
pub struct Placement {
    of_lists: Option<Vec<Entry>>,
    /// The same for elements that do not repeat.
    of_singles: Vec<Entry>,
    retired: Vec<Box<dyn Any>>,
    /// Where no validation came first: what narrowing could not put into a field.
    misfits: Option<RefCell<Vec<Issue>>>,
    /// An empty value is narrowed, of which there is nothing to keep.
    is_for_blank: bool,
}

struct Entry {
    item: Identity,
    slice: &'static str,
}

/// A child may have its parent's address, so the type is noted too.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Identity {
    address: usize,
    type_path: &'static str,
}

impl Identity {
    fn of(item: Node) -> Self {
        Self {
            address: item.address(),
            type_path: item.info().path,
        }
    }
}

impl Placement {
    pub fn recording() -> Self {
        Self {
            of_lists: Some(Vec::new()),
            ..Self::default()
        }
    }

    pub fn for_blank() -> Self {
        Self {
            is_for_blank: true,
            ..Self::default()
        }
    }

    pub fn is_for_blank(&self) -> bool {
        self.is_for_blank
    }

    /// Knows no slices, and lists what does not fit.
    pub fn unchecked() -> Self {
        Self {
            misfits: Some(RefCell::default()),
            ..Self::default()
        }
    }

    #[cold]
    pub fn misfit(&self, key: &'static str, field: &str, cause: &str) {
        if let Some(misfits) = &self.misfits {
            let field = field.trim_start_matches("r#").trim_end_matches("[]");
            let message = match field {
                "" => format!("a sliced list {cause}"),
                _ => format!("`{field}` {cause}"),
            };
            misfits
                .borrow_mut()
                .push(Issue::new(Severity::Error, key, message));
        }
    }

    pub fn is_unchecked(&self) -> bool {
        self.misfits.is_some()
    }

    pub fn into_misfits(self) -> Vec<Issue> {
        self.misfits.unwrap_or_default().into_inner()
    }

    pub fn record(&mut self, item: Node, slice: &'static str) {
        if let Some(entries) = &mut self.of_lists {
            let item = Identity::of(item);
            entries.push(Entry { item, slice });
        }
    }

    pub fn record_single(&mut self, item: Node, slice: &'static str) {
        let item = Identity::of(item);
        self.of_singles.push(Entry { item, slice });
    }

    /// Keeps items that left the value, so that no others can get the addresses recorded inside them.
    pub fn retire(&mut self, items: impl Any) {
        if self.of_lists.is_some() {
            self.retired.push(Box::new(items));
        }
    }

    #[must_use]
    pub fn without_rest(mut self) -> Self {
        if let Some(entries) = &mut self.of_lists {
            entries.retain(|entry| !entry.slice.is_empty());
        }
        self
    }

    /// Takes from `other` the items that have no place here. The result is sorted.
    pub fn or(mut self, other: Self) -> Self {
        let entries = self.of_lists.get_or_insert_default();
        let placed: HashSet<_> = entries.iter().map(|entry| entry.item).collect();
        let others = other.of_lists.into_iter().flatten();
        entries.extend(others.filter(|entry| !placed.contains(&entry.item)));
        self.of_singles = other.of_singles;
        self.sorted()
    }

    /// Must come between recording and asking.
    pub fn sorted(mut self) -> Self {
        if let Some(entries) = &mut self.of_lists {
            entries.sort_unstable_by_key(|entry| entry.item.address);
        }
        self
    }

    /// For an item of a list.
    pub fn slices_of(&self, item: Node) -> impl Iterator<Item = &'static str> {
        let entries = self.of_lists.as_deref().unwrap_or_default();
        let item = Identity::of(item);
        let first = entries.partition_point(|entry| entry.item.address < item.address);
        entries[first..]
            .iter()
            .take_while(move |entry| entry.item.address == item.address)
            .filter(move |entry| entry.item == item)
            .map(|entry| entry.slice)
    }

    /// For any item.
    pub fn all_slices_of(&self, item: Node) -> impl Iterator<Item = &'static str> {
        let wanted = Identity::of(item);
        let singles = self.of_singles.iter();
        let singles = singles.filter(move |entry| entry.item == wanted);
        self.slices_of(item).chain(singles.map(|entry| entry.slice))
    }
}
