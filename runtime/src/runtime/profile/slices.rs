//! Splits a list into its slices, and merges them again in the original order.

use std::collections::VecDeque;

use super::hidden::{BaseItem, ConvertField, Forbidden, Hidden};
use crate::runtime::validate::placement::Placement;

/// A struct with a field for each slice of a list.
#[doc(hidden)]
pub trait SliceFields: Sized {
    type Item;

    fn split(list: Vec<Self::Item>, placement: &Placement) -> Self;
    fn merge(self, placement: &mut Placement) -> Vec<Self::Item>;
}

/// The list becomes a struct of slices.
pub struct Slices;

impl<S: SliceFields> ConvertField<Vec<S::Item>, S> for Slices {
    fn narrow_field(
        &self,
        from: Vec<S::Item>,
        _: &'static str,
        _: &mut Hidden,
        placement: &Placement,
    ) -> S {
        S::split(from, placement)
    }

    fn widen_field(
        &self,
        from: S,
        _: &'static str,
        _: &Hidden,
        placement: &mut Placement,
    ) -> Vec<S::Item> {
        from.merge(placement)
    }
}

/// The group of each item, kept only where the items were not in the order of their groups.
struct Order(Vec<usize>);

/// A list's items in groups: one for each name, in turn. The name "" takes the rest.
pub struct Split<B>(std::vec::IntoIter<Vec<B>>);

impl<B: BaseItem> Split<B> {
    pub fn new(
        list: Vec<B>,
        names: &[&str],
        key: &'static str,
        hidden: &mut Hidden,
        placement: &Placement,
    ) -> Self {
        if placement.is_unchecked() && !list.is_empty() {
            placement.misfit(
                "slicing",
                key,
                "has items whose slices only the whole profile can tell",
            );
        }
        let rest = names
            .iter()
            .position(|name| name.is_empty())
            .unwrap_or(names.len());
        // An item of the reslice `a/b` is in `a` too, and goes to the narrower one.
        let group = |item: &B| {
            let slices = placement
                .slices_of(item.node())
                .filter_map(|slice| names.iter().position(|name| *name == slice));
            slices
                .max_by_key(|&index| names[index].len())
                .unwrap_or(rest)
        };
        let order: Vec<usize> = list.iter().map(group).collect();
        let mut groups: Vec<Vec<B>> = (0..=names.len())
            .map(|group| Vec::with_capacity(order.iter().filter(|&&other| other == group).count()))
            .collect();
        for (item, &group) in list.into_iter().zip(&order) {
            groups[group].push(item);
        }
        Forbidden.narrow_field(groups.pop().unwrap_or_default(), key, hidden, placement);
        if !order.is_sorted() {
            hidden.store(key, Order(order));
        }
        Self(groups.into_iter())
    }

    pub fn take(&mut self) -> Vec<B> {
        self.0.next().unwrap_or_default()
    }
}

pub struct Merge<B>(Vec<(&'static str, VecDeque<B>)>);

impl<B> Default for Merge<B> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<B: BaseItem> Merge<B> {
    pub fn add(&mut self, name: &'static str, items: Vec<B>) {
        self.0.push((name, items.into()));
    }

    /// Follows the old order as far as the groups still have items, then takes what is left.
    pub fn finish(
        mut self,
        key: &'static str,
        hidden: &Hidden,
        placement: &mut Placement,
    ) -> Vec<B> {
        self.add("", Forbidden.widen_field((), key, hidden, placement));
        let sizes: Vec<usize> = self.0.iter().map(|(_, items)| items.len()).collect();
        let mut list = Vec::with_capacity(sizes.iter().sum());
        let old = hidden
            .get::<Order>(key)
            .map_or(&[][..], |order| &order.0)
            .iter()
            .copied();
        let left = sizes
            .iter()
            .enumerate()
            .flat_map(|(group, &size)| std::iter::repeat_n(group, size));
        for group in old.chain(left) {
            if let Some((name, items)) = self.0.get_mut(group)
                && let Some(item) = items.pop_front()
            {
                // The list has its full capacity, so the item does not move again.
                list.push(item);
                placement.record(list[list.len() - 1].node(), name);
            }
        }
        list
    }
}
