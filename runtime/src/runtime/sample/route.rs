//! The way from a root to an element, and how to have a draft follow it.

use super::build::slices_of;
use super::draft::{Id, Spot};
use super::maker::{Conflict, Maker, Outcome, Then, require};
use super::shape::Shape;
use crate::runtime::validate::rule::Slice;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Step {
    pub name: &'static str,
    pub slice: Option<&'static str>,
    pub type_name: Option<&'static str>,
}

impl Step {
    pub fn to(name: &'static str) -> Self {
        Self {
            name,
            slice: None,
            type_name: None,
        }
    }

    fn accepts(&self, shape: &Shape) -> bool {
        self.type_name.is_none_or(|name| shape.is_of_type(name))
    }
}

impl Maker {
    pub fn chain_named(&self, spot: Spot, name: &str) -> Option<Vec<&'static Slice>> {
        let mut chains = self.slicings(spot).into_iter().rev().flat_map(slices_of);
        chains.find(|chain| chain.last().is_some_and(|slice| slice.name == name))
    }

    /// The items that a route leads to as the draft stands.
    pub fn along(&self, start: Id, route: &[Step]) -> Vec<Id> {
        route.iter().fold(vec![start], |parents, step| {
            let is_meant = |&id: &Id| {
                let item = &self.draft[id];
                step.accepts(item.shape)
                    && step
                        .slice
                        .is_none_or(|name| item.slices.iter().any(|slice| slice.name == name))
            };
            let items = parents
                .into_iter()
                .flat_map(|parent| self.draft.all(parent, step.name));
            items.filter(is_meant).collect()
        })
    }

    /// The types that the field at the end of a route may hold. None, if it can have no item.
    pub fn types_along(&mut self, start: Id, route: &[Step]) -> Vec<&'static Shape> {
        let Some((last, way)) = route.split_last() else {
            return Vec::new();
        };
        let found = std::cell::Cell::new(Vec::new());
        self.refuel();
        // The way is only followed to look.
        let mark = self.draft.mark();
        let _ = self.reach(start, way, None, &|maker, parent| {
            let spot = maker
                .draft
                .spot(parent, last.name)
                .ok_or(Conflict::NO_WAY)?;
            let is_barred =
                maker.draft[parent].barred & spot.bit() != 0 && maker.draft.count(spot) == 0;
            require(maker.max(spot) > 0 && !is_barred)?;
            found.set(maker.types(spot, &[]));
            Ok(())
        });
        self.draft.undo(mark);
        found.take()
    }

    pub fn can_reach(&mut self, start: Id, route: &[Step]) -> bool {
        self.refuel();
        let mark = self.draft.mark();
        let outcome = self.reach(start, route, None, &|maker, _| maker.finish());
        self.draft.undo(mark);
        outcome.is_ok()
    }

    /// Goes on with an item at the end of a route, and adds what is missing on the way. From the
    /// step with the index `fresh` on, a list gets a new item even if it has one.
    pub fn reach(&mut self, id: Id, route: &[Step], fresh: Option<usize>, then: Then) -> Outcome {
        let Some((step, rest)) = route.split_first() else {
            return then(self, id);
        };
        let spot = self.draft.spot(id, step.name).ok_or(Conflict::NO_WAY)?;
        let onward: Then = &|maker, child| {
            maker.reach(
                child,
                rest,
                fresh.map(|fresh| fresh.saturating_sub(1)),
                then,
            )
        };
        let accepts = |shape: &Shape| {
            step.accepts(shape)
                && rest
                    .first()
                    .is_none_or(|next| shape.position(next.name).is_some())
        };
        let mut older = self.along(id, &[*step]);
        // A rule for all items is best tried on one that no slice has more rules for.
        older.sort_by_key(|&item| self.draft[item].slices.len());
        let chain = match step.slice {
            Some(name) => self.chain_named(spot, name).ok_or(Conflict::NO_WAY)?,
            None => Vec::new(),
        };
        let by_older = |maker: &mut Self| maker.first(older.clone(), onward);
        let by_new = |maker: &mut Self| {
            maker.draft.edit(id).avoided &= !spot.bit();
            match step.slice {
                _ if !maker.has_room(spot) => {
                    require(older.iter().all(|&item| !accepts(maker.draft[item].shape)))
                        .and_then(|()| maker.replace(spot, &chain, &accepts, onward))
                }
                Some(_) => maker.add(spot, &chain, &accepts, onward),
                None => maker.add_any(spot, &accepts, onward),
            }
            .map(drop)
        };
        if fresh == Some(0) {
            self.attempt(by_new).or_else(|_| by_older(self))
        } else {
            by_older(self).or_else(|_| self.attempt(by_new))
        }
    }
}
