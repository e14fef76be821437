//! What a profile's type has no field for, and the conversion of whole fields that keeps it.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};

use super::convert::{Convert, Holder, ItemWise, Same};
use crate::runtime::validate::placement::Placement;
use crate::runtime::value::Value;
use crate::runtime::value::non_empty::NonEmpty;

/// The order of sliced items, the ids of fixed elements, and items that do not fit their field.
/// Nearly always empty. Equality ignores it.
#[derive(Default)]
pub struct Hidden {
    entries: Option<Arc<Vec<Entry>>>,
    loans: OnceLock<Box<Loan>>,
}

/// A value that was made to be borrowed, and the way to the next such value.
struct Loan {
    value: Box<dyn Any + Send + Sync>,
    next: OnceLock<Box<Loan>>,
}

/// One at a time, so that a long chain needs no deep stack.
impl Drop for Loan {
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut loan) = next {
            next = loan.next.take();
        }
    }
}

type Entry = (&'static str, Arc<dyn Any + Send + Sync>);

impl Hidden {
    #[expect(
        clippy::declare_interior_mutable_const,
        reason = "each use is a new value"
    )]
    pub const EMPTY: Self = Self {
        entries: None,
        loans: OnceLock::new(),
    };

    /// Keeps `items` for as long as `self` lives, unless it has equal ones already. A borrow may still
    /// be alive, so only an edit by URL, a clone or a conversion starts afresh.
    pub fn lend<B: BaseItem>(&self, items: Vec<B>) -> &[B] {
        let mut slot = &self.loans;
        loop {
            let loan = slot.get_or_init(|| {
                Box::new(Loan {
                    value: Box::new(items.clone()),
                    next: OnceLock::new(),
                })
            });
            match loan.value.downcast_ref::<Vec<B>>() {
                Some(kept) if *kept == items => return kept,
                _ => slot = &loan.next,
            }
        }
    }

    /// The items of the type `B` that did not fit their fields.
    pub fn unfit<B: BaseItem>(&self) -> Vec<B> {
        let entries = self.entries.iter().flat_map(|entries| entries.iter());
        let kept = entries.filter_map(|entry| entry.1.downcast_ref::<Kept<B>>());
        kept.flat_map(|kept| kept.unfit.iter().cloned()).collect()
    }

    pub(super) fn store(&mut self, key: &'static str, value: impl Any + Send + Sync) {
        Arc::make_mut(self.entries.get_or_insert_default()).push((key, Arc::new(value)));
    }

    pub(super) fn get<T: Any>(&self, key: &str) -> Option<&T> {
        self.entries
            .as_ref()?
            .iter()
            .filter(|entry| entry.0 == key)
            .find_map(|entry| entry.1.downcast_ref())
    }
}

impl Clone for Hidden {
    fn clone(&self) -> Self {
        Self {
            entries: self.entries.clone(),
            loans: OnceLock::new(),
        }
    }
}

impl PartialEq for Hidden {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Hidden {}

// It holds plain values, which nothing changes once they are stored.
impl std::panic::UnwindSafe for Hidden {}
impl std::panic::RefUnwindSafe for Hidden {}

impl std::hash::Hash for Hidden {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl fmt::Debug for Hidden {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// An item of a base type.
pub trait BaseItem: Value + Clone + PartialEq + Send + Sync + 'static {}

impl<T: Value + Clone + PartialEq + Send + Sync + 'static> BaseItem for T {}

/// Moves a field `H` of a base type to the field `G` of a profile's type, and back.
pub trait ConvertField<H, G> {
    fn narrow_field(
        &self,
        from: H,
        key: &'static str,
        hidden: &mut Hidden,
        placement: &Placement,
    ) -> G;
    fn widen_field(
        &self,
        from: G,
        key: &'static str,
        hidden: &Hidden,
        placement: &mut Placement,
    ) -> H;
}

struct Kept<B> {
    originals: Vec<Original<B>>,
    unfit: Vec<B>,
}

/// An item that does not widen to what it was. Once the user has changed it, it no longer
/// matches, and is written as it now is.
struct Original<B> {
    /// How many ordinary items came between the last such item and this one.
    after: usize,
    rebuilt: B,
    /// Nothing, for a stand-in.
    was: Option<B>,
}

impl<H: Holder<Item: BaseItem>, G: Holder<Item: Clone>, C: ItemWise + Convert<H::Item, G::Item>>
    ConvertField<H, G> for C
{
    fn narrow_field(
        &self,
        from: H,
        key: &'static str,
        hidden: &mut Hidden,
        placement: &Placement,
    ) -> G {
        let mut kept = Kept {
            originals: Vec::new(),
            unfit: Vec::new(),
        };
        let rebuilt = |item: &G::Item| self.widen(item.clone(), &mut Placement::default());
        let mut items = from.into_items();
        let mut missing = false;
        let mut plain_before = 0;
        let narrowed = items.by_ref().filter_map(|base| {
            let original = self.forgets(&base).then(|| base.clone());
            let item = self
                .narrow(base, placement)
                .map_err(|base| kept.unfit.push(base))
                .ok()?;
            match original {
                Some(original) => kept.originals.push(Original {
                    after: std::mem::take(&mut plain_before),
                    rebuilt: rebuilt(&item),
                    was: Some(original),
                }),
                None => plain_before += 1,
            }
            Some(item)
        });
        let field = G::gather(narrowed, || {
            missing = !placement.is_for_blank();
            self.blank()
        });
        kept.originals.extend(missing.then(|| Original {
            after: 0,
            rebuilt: rebuilt(&self.blank()),
            was: None,
        }));
        kept.unfit.extend(items);
        if !kept.unfit.is_empty() {
            placement.misfit("type", key, "has what the profile does not allow");
        } else if missing {
            placement.misfit("required", key, "is required");
        }
        if !(kept.originals.is_empty() && kept.unfit.is_empty()) {
            hidden.store(key, kept);
        }
        field
    }

    fn widen_field(
        &self,
        from: G,
        key: &'static str,
        hidden: &Hidden,
        placement: &mut Placement,
    ) -> H {
        let widened = from.into_items().map(|item| self.widen(item, placement));
        match hidden.get::<Kept<H::Item>>(key) {
            None => H::gather(widened, Value::empty),
            Some(kept) => {
                let restored = kept.restore(widened.collect(), placement);
                H::gather(restored.into_iter(), Value::empty)
            }
        }
    }
}

impl<B: BaseItem> Kept<B> {
    fn restore(&self, widened: Vec<B>, placement: &mut Placement) -> Vec<B> {
        let mut items: Vec<_> = widened.into_iter().map(Some).collect();
        let mut taken = vec![false; items.len()];
        let mut next = 0;
        for original in &self.originals {
            // Its old place is tried first, so that equal items get their own ids back.
            let mut places = std::iter::once(next + original.after).chain(0..items.len());
            if let Some(place) = places.find(|&place| {
                taken.get(place) == Some(&false) && items[place].as_ref() == Some(&original.rebuilt)
            }) {
                placement.retire(std::mem::replace(&mut items[place], original.was.clone()));
                (taken[place], next) = (true, place + 1);
            }
        }
        let restored = items.into_iter().flatten();
        restored.chain(self.unfit.iter().cloned()).collect()
    }
}

/// The profile forbids the element, so its type has no field for it.
pub struct Forbidden;

impl<H: Holder<Item: BaseItem>> ConvertField<H, ()> for Forbidden {
    fn narrow_field(&self, from: H, key: &'static str, hidden: &mut Hidden, placement: &Placement) {
        let unfit: Vec<_> = from.into_items().collect();
        if !unfit.is_empty() {
            placement.misfit("cardinality", key, "has what the profile does not allow");
            hidden.store(
                key,
                Kept {
                    originals: Vec::new(),
                    unfit,
                },
            );
        }
    }

    fn widen_field(&self, (): (), key: &'static str, hidden: &Hidden, _: &mut Placement) -> H {
        let unfit = hidden
            .get::<Kept<H::Item>>(key)
            .map_or(&[][..], |kept| &kept.unfit);
        H::gather(unfit.iter().cloned(), Value::empty)
    }
}

/// A list keeps the type of its items, and needs one. Unless it has none, no item has to move.
pub struct Needed;

impl<T: BaseItem> ConvertField<Vec<T>, NonEmpty<T>> for Needed {
    fn narrow_field(
        &self,
        from: Vec<T>,
        key: &'static str,
        hidden: &mut Hidden,
        placement: &Placement,
    ) -> NonEmpty<T> {
        NonEmpty::try_from(from)
            .unwrap_or_else(|_| Same.narrow_field(Vec::<T>::new(), key, hidden, placement))
    }

    fn widen_field(
        &self,
        from: NonEmpty<T>,
        key: &'static str,
        hidden: &Hidden,
        placement: &mut Placement,
    ) -> Vec<T> {
        Same.widen_field(from, key, hidden, placement)
    }
}
