//! Collections that an expression needs again for each item of a list, such as
//! `%resource.code.coding`. Each is gathered once for its owner and its place in the code, which
//! keeps validation linear.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::panic::Location;
use std::rc::Rc;

use super::collections::{Key, List, Members};
use super::item::{Item, Operand};
use super::scope::{Outcome, Scope};
use crate::runtime::text::hash::QuickMap;
use crate::runtime::text::sort::sort_by;

pub type Gatherings<'a> = QuickMap<(&'static Location<'static>, usize, &'static str), Shared<'a>>;

#[derive(Clone)]
pub struct Shared<'a>(Rc<Gathered<'a>>);

struct Gathered<'a> {
    items: Vec<Item<'a>>,
    /// What went wrong in gathering them.
    trouble: Option<Outcome>,
    /// For each of the last items, what had gone wrong when it was reached.
    troubles: Vec<Outcome>,
    set: OnceCell<Rc<HashSet<Key<'a>>>>,
    /// The positions of the items that have each key.
    positions: OnceCell<HashMap<Key<'a>, Rc<Vec<usize>>>>,
}

impl<'a> Scope<'a> {
    /// `list` depends on nothing but `owner`.
    #[track_caller]
    pub fn shared<I: List<'a>>(&self, owner: Item<'a>, list: impl FnOnce() -> I) -> Shared<'a> {
        let shared = self.gathered(owner, list);
        self.meet(shared.0.trouble);
        shared
    }

    /// `item in list`, for such a list. It is gathered only after a few such questions.
    #[track_caller]
    pub fn is_in_shared<I: List<'a>>(
        &self,
        item: impl Operand<'a>,
        owner: Item<'a>,
        list: impl FnOnce() -> I,
    ) -> Option<bool> {
        const MAX_SCANS: usize = 4;

        let item = Key(item.operand()?);
        if self.scans.get() < MAX_SCANS {
            self.scans.update(|scans| scans + 1);
            return Some(list().into_iter().any(|other| Key(other) == item));
        }
        let shared = self.gathered(owner, list);
        self.meet(shared.trouble_until(&item));
        Some(shared.into_set().contains(&item))
    }

    #[track_caller]
    fn gathered<I: List<'a>>(&self, owner: Item<'a>, list: impl FnOnce() -> I) -> Shared<'a> {
        let place = Location::caller();
        let key = owner
            .node()
            .map(|node| (place, node.address(), node.info().path));
        if let Some(known) = key.and_then(|key| self.memory.borrow().shared.get(&key).cloned()) {
            return known;
        }
        let earlier = self.trouble.take();
        let mut troubles = Vec::new();
        let items = list()
            .into_iter()
            .inspect(|_| troubles.extend(self.trouble.get()))
            .collect();
        let shared = Shared(Rc::new(Gathered {
            items,
            trouble: self.trouble.replace(earlier),
            troubles,
            set: OnceCell::new(),
            positions: OnceCell::new(),
        }));
        self.memory
            .borrow_mut()
            .shared
            .extend(key.map(|key| (key, shared.clone())));
        shared
    }

    fn meet(&self, trouble: Option<Outcome>) {
        self.trouble.set(match trouble {
            undecided @ Some(Outcome::Undecided(_)) => undecided,
            other => self.trouble.get().or(other),
        });
    }
}

impl<'a> Shared<'a> {
    pub fn items(self) -> impl Iterator<Item = Item<'a>> {
        (0..self.0.items.len()).map(move |position| self.0.items[position])
    }

    /// What a search that stops at this item meets on its way.
    fn trouble_until(&self, item: &Key<'a>) -> Option<Outcome> {
        let Gathered {
            items, troubles, ..
        } = &*self.0;
        let last = self.0.trouble?;
        let index = self.0.positions.get_or_init(|| self.index(|item| [item]));
        let Some(&position) = index.get(item).and_then(|positions| positions.first()) else {
            return Some(last);
        };
        let untroubled = items.len() - troubles.len();
        troubles.get(position.checked_sub(untroubled)?).copied()
    }

    /// The items that have one of `values` among their keys, in their order.
    pub fn matching<K: List<'a>>(
        self,
        keys: impl Fn(Item<'a>) -> K,
        values: impl List<'a>,
    ) -> impl Iterator<Item = Item<'a>> {
        let index = self.0.positions.get_or_init(|| self.index(keys));
        let mut lists: Vec<_> = values
            .into_iter()
            .filter_map(|value| index.get(&Key(value)))
            .collect();
        lists.dedup_by_key(|list| Rc::as_ptr(list));
        let positions = match lists[..] {
            [only] => only.clone(),
            _ => {
                let mut merged: Vec<usize> =
                    lists.iter().flat_map(|list| list.iter().copied()).collect();
                sort_by(&mut merged, Ord::cmp);
                merged.dedup();
                Rc::new(merged)
            }
        };
        (0..positions.len()).map(move |next| self.0.items[positions[next]])
    }

    fn index<K: List<'a>>(&self, keys: impl Fn(Item<'a>) -> K) -> HashMap<Key<'a>, Rc<Vec<usize>>> {
        let mut index: HashMap<Key, Rc<Vec<usize>>> = HashMap::new();
        for (position, item) in self.0.items.iter().enumerate() {
            for key in keys(*item) {
                let positions = Rc::make_mut(index.entry(Key(key)).or_default());
                if positions.last() != Some(&position) {
                    positions.push(position);
                }
            }
        }
        index
    }
}

impl<'a> Members<'a> for Shared<'a> {
    fn into_set(self) -> Rc<HashSet<Key<'a>>> {
        let gather = || self.0.items.iter().copied().into_set();
        self.0.set.get_or_init(gather).clone()
    }
}
