//! Which slice each item is in, as validation hands it to a profile's type.

use crate::runtime::value::node::Node;

/// The slice that each item is in, by the item's address. Items of a list live on the heap, so
/// the address holds while the value around them is moved apart. The rest has the name "".
#[derive(Default)]
pub struct Placement(Option<Vec<(usize, &'static str)>>);

impl Placement {
    pub fn recording() -> Self {
        Self(Some(Vec::new()))
    }

    pub fn record(&mut self, item: Node, slice: &'static str) {
        if let Some(entries) = &mut self.0 {
            entries.push((item.address(), slice));
        }
    }

    /// Must come between recording and asking.
    pub fn sorted(mut self) -> Self {
        self.0
            .iter_mut()
            .for_each(|entries| entries.sort_unstable_by_key(|entry| entry.0));
        self
    }

    pub fn slices_of(&self, item: Node) -> impl Iterator<Item = &'static str> {
        let entries = self.0.as_deref().unwrap_or_default();
        let address = item.address();
        let from = &entries[entries.partition_point(|entry| entry.0 < address)..];
        from.iter()
            .take_while(move |entry| entry.0 == address)
            .map(|entry| entry.1)
    }
}
