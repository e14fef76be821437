//! Puts items into slices, by making them pass the slices' tests.

use crate::runtime::fhirpath::Verdict;
use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{Hold, Id, Item, Progress, Spot};
use crate::runtime::sample::maker::{
    ANY_TYPE, Accepts, Cause, Conflict, Maker, Outcome, Then, require,
};
use crate::runtime::sample::shape::Shape;
use crate::runtime::validate::rule::{
    AggregationMode, Membership, Slice, SliceTest, Slicing, SlicingRules,
};
use crate::runtime::value::literal::Literal;

/// A slice, after those that it reslices.
pub type Chain = Vec<&'static Slice>;

impl Maker {
    pub fn slicings(&self, spot: Spot) -> Vec<&'static Slicing> {
        self.lists(spot).filter_map(|list| list.slicing).collect()
    }

    pub fn members(&self, spot: Spot, slice: &'static Slice) -> impl Iterator<Item = Id> {
        self.draft
            .items(spot)
            .filter(move |&id| self.draft[id].is_in(slice))
    }

    pub(super) fn has_room_in(&self, spot: Spot, slice: &'static Slice) -> bool {
        self.is_forcing
            || self.draft[spot.parent].excused & spot.bit() != 0
            || self.members(spot, slice).count() < slice.then.max as usize
    }

    /// Adds an item that need be in no slice, unless the slicing is closed.
    pub fn add_any(&mut self, spot: Spot, accepts: Accepts, then: Then) -> Outcome<Id> {
        let mut slicings = self.lists(spot).filter_map(|list| list.slicing);
        let closed = slicings.find(|slicing| slicing.rules == SlicingRules::Closed);
        drop(slicings);
        match closed {
            Some(slicing) if !self.is_forcing => self.any(slices_of(slicing), |maker, chain| {
                maker.add(spot, &chain, accepts, then)
            }),
            _ => self.add(spot, &[], accepts, then),
        }
    }

    /// Gives each slice its least number of items. `outer` are the slices that these reslice.
    pub(super) fn fill_slices(
        &mut self,
        spot: Spot,
        slicing: &'static Slicing,
        outer: &[&'static Slice],
    ) -> Outcome {
        if self.draft[spot.parent].excused & spot.bit() != 0 {
            return Ok(());
        }
        for slice in slicing.slices {
            if slice.then.min == 0 && slice.then.slicing.is_none() {
                continue;
            }
            let chain = [outer, &[slice]].concat();
            if let Some(reslicing) = slice.then.slicing {
                self.fill_slices(spot, reslicing, &chain)?;
            }
            while self.members(spot, slice).count() < slice.then.min as usize {
                self.add_member(spot, slicing, &chain)?;
            }
        }
        Ok(())
    }

    /// Two profiles may slice one list, and an item then serves both.
    fn add_member(
        &mut self,
        spot: Spot,
        slicing: &'static Slicing,
        chain: &[&'static Slice],
    ) -> Outcome<Id> {
        let is_free = |&id: &Id| {
            !slicing
                .slices
                .iter()
                .any(|slice| self.draft[id].is_in(slice))
        };
        let free = Vec::from_iter(self.draft.items(spot).filter(is_free));
        let join_all = |maker: &mut Self, id| {
            chain.iter().try_for_each(|slice| maker.join(id, slice))?;
            Ok(id)
        };
        let belongs = |&id: &Id| chain.iter().all(|slice| self.belongs(id, slice));
        let belonging = Vec::from_iter(free.iter().copied().filter(belongs));
        let is_unavoidable = belonging
            .iter()
            .any(|&id| self.draft[id].hold == Hold::Pinned || self.is_required(id));
        match self.first(belonging, join_all) {
            Err(_) if !is_unavoidable => {}
            outcome => return outcome,
        }
        // Where places are few, none is spent while an item can be shared.
        self.has_guessed |= !free.is_empty();
        if self.max(spot) < u32::MAX as usize
            && let Ok(id) = self.first(free.clone(), join_all)
        {
            return Ok(id);
        }
        self.add(spot, chain, ANY_TYPE, &Self::fits_all_slices)
            .or_else(|conflict| {
                self.first(free, join_all)
                    .or_else(|_| self.replace_optional(spot, chain))
                    .map_err(|_| conflict)
            })
    }

    /// An item must not also belong to a slice that is full.
    fn fits_all_slices(&mut self, id: Id) -> Outcome {
        let spot = self.draft[id].spot.ok_or(Conflict::NO_WAY)?;
        let mut slices = self
            .slicings(spot)
            .into_iter()
            .flat_map(|slicing| slicing.slices);
        let overfills = |slice| {
            !self.draft[id].is_in(slice)
                && !self.has_room_in(spot, slice)
                && self.belongs(id, slice)
        };
        match slices.any(overfills) {
            true => self.conflict_at(spot, Cause::TooMany),
            false => Ok(()),
        }
    }

    fn replace_optional(&mut self, spot: Spot, chain: &[&'static Slice]) -> Outcome<Id> {
        let optional =
            Vec::from_iter(self.draft.items(spot).filter(|&id| {
                self.draft[id].hold < Hold::Pinned && self.draft[id].slices.is_empty()
            }));
        self.first(optional, |maker, id| {
            maker.draft.remove(id);
            maker.add(spot, chain, ANY_TYPE, &|_, _| Ok(()))
        })
    }

    /// For an item that is there already.
    pub fn join(&mut self, id: Id, slice: &'static Slice) -> Outcome {
        let spot = self.draft[id].spot.ok_or(Conflict::NO_WAY)?;
        if self.draft[id].is_in(slice) {
            return Ok(());
        }
        if !self.has_room_in(spot, slice) {
            return self.conflict_at(spot, Cause::TooMany);
        }
        let known = self.draft[id].rules.len();
        self.note_slice(id, slice)?;
        self.settle(id, known)?;
        self.pass(id, slice)
    }

    pub(super) fn note_slice(&mut self, id: Id, slice: &'static Slice) -> Outcome {
        self.draft.edit(id).slices.push(slice);
        self.draft.reopen(id);
        if self.draft[id].rank != Item::FIRST {
            let rank = self.rank_by_slices(id);
            self.draft.rank(id, rank);
        }
        self.note(id, slice.then.items)
    }

    /// Slices stand in the profile's order. Where no rule asks for that, a random instance mixes them.
    fn rank_by_slices(&mut self, id: Id) -> u32 {
        let item = &self.draft[id];
        let slicings = item
            .spot
            .map(|spot| self.slicings(spot))
            .unwrap_or_default();
        let has_order = |slicing: &Slicing| {
            let is_positional = |slice: &Slice| matches!(slice.when, Membership::At(..));
            slicing.is_ordered
                || slicing.rules == SlicingRules::OpenAtEnd
                || slicing
                    .slices
                    .iter()
                    .any(|slice| is_positional(slice) || slice.then.slicing.is_some())
        };
        let ordered = slicings.iter().find(|slicing| has_order(slicing));
        if ordered.is_none() && self.fill == Fill::Random && self.draft.name(id) != "entry" {
            return self.dice.one_of([1, 2, Item::LAST]);
        }
        let chains = ordered
            .or(slicings.first())
            .map(|slicing| slices_of(slicing))
            .unwrap_or_default();
        let place = chains
            .iter()
            .position(|chain| chain.iter().all(|slice| item.is_in(slice)));
        place.map_or(Item::LAST, |place| place as u32 + 1)
    }

    /// Puts an item into the slices that it has come to belong to. One that is complete must be in
    /// some slice of a closed slicing, and one that is not must still get there.
    pub(super) fn classify(&mut self, id: Id, is_complete: bool) -> Outcome {
        let Some(spot) = self.draft[id].spot.filter(|_| !self.draft[id].is_stray) else {
            return Ok(());
        };
        let mut pending = self.slicings(spot);
        while let Some(slicing) = pending.pop() {
            let current = |maker: &Self| {
                slicing
                    .slices
                    .iter()
                    .find(|slice| maker.draft[id].is_in(slice))
            };
            if current(self).is_none() {
                match slicing.slices.iter().find(|slice| self.belongs(id, slice)) {
                    Some(slice) if is_complete => self.join(id, slice)?,
                    Some(slice) => drop(self.attempt(|maker| maker.join(id, slice))),
                    None => {}
                }
            }
            let has_default = slicing
                .slices
                .iter()
                .any(|slice| matches!(slice.when, Membership::Otherwise));
            if current(self).is_none() && (slicing.rules == SlicingRules::Closed || has_default) {
                self.has_guessed |= slicing.slices.len() > 1;
                self.any(slicing.slices, |maker, slice| maker.join(id, slice))?;
            }
            pending.extend(current(self).and_then(|slice| slice.then.slicing));
        }
        Ok(())
    }

    pub(super) fn pass(&mut self, id: Id, slice: &'static Slice) -> Outcome {
        match slice.when {
            Membership::Passes(tests) => self.meet(id, tests),
            Membership::At(..) | Membership::Conforms | Membership::Otherwise => Ok(()),
        }
    }

    /// Has an item pass the tests of all its slices.
    pub fn pass_all(&mut self, id: Id) -> Outcome {
        let slices = self.draft[id].slices.clone();
        slices
            .into_iter()
            .try_for_each(|slice| self.pass(id, slice))
    }

    fn meet(&mut self, id: Id, tests: &'static [SliceTest]) -> Outcome {
        for test in tests {
            match *test {
                SliceTest::Any(name, tests) => self.meet_in_child(id, name, tests)?,
                // With the child, the item is less likely to pass for another slice too.
                SliceTest::IfPresent(name, tests) => self
                    .meet_in_child(id, name, tests)
                    .or_else(|_| self.bar(id, name))?,
                SliceTest::Not(tests) => self.miss(id, tests)?,
                SliceTest::Equals(parts) => self.fix(id, parts)?,
                SliceTest::HasPattern(parts) => self.pattern(id, parts)?,
                SliceTest::HasType(_) if self.passes(id, std::slice::from_ref(test)) => {}
                SliceTest::HasType(_) => return self.conflict(id, Cause::NoType),
                SliceTest::ConformsTo(profiles) => {
                    if let Some(profile) = self.choose_profile(id, profiles)? {
                        self.impose_profile(id, profile)?;
                    }
                }
                SliceTest::Resolved(tests) => {
                    self.draft.edit(id).tests.push(test);
                    let linked = self.attempt(|maker| {
                        maker.link(id, &|shape| tests_admit(tests, shape), &|maker, target| {
                            maker.meet(target, tests)
                        })
                    });
                    // With its target elsewhere, the item's slice is "not checked".
                    if !self.allows(id, AggregationMode::Referenced) {
                        linked?;
                    }
                }
                SliceTest::IsIn(_) | SliceTest::PointsAt(_) => {
                    let item = &self.draft[id];
                    if item.progress > Progress::Blank
                        && !self.passes(id, std::slice::from_ref(test))
                    {
                        self.strip(id, Hold::Invented);
                    }
                    self.draft.edit(id).tests.push(test);
                }
                SliceTest::Undecidable => {}
            }
        }
        Ok(())
    }

    fn meet_in_child(&mut self, id: Id, name: &str, tests: &'static [SliceTest]) -> Outcome {
        let passing = self
            .draft
            .all(id, name)
            .find(|&child| self.passes(child, tests));
        let child = match passing {
            Some(child) => self.meet(child, tests).map(|()| child)?,
            None => self.child(
                id,
                name,
                &|shape| tests_admit(tests, shape),
                &|maker, child| maker.meet(child, tests),
            )?,
        };
        self.draft.hold(child, Hold::Pinned);
        Ok(())
    }

    /// Keeps an item from passing tests, as far as that can be done before it is complete.
    fn miss(&mut self, id: Id, tests: &'static [SliceTest]) -> Outcome {
        match *tests {
            [SliceTest::Any(name, [])] => self.bar(id, name),
            [SliceTest::Any(name, _)] if self.draft.child(id, name).is_none() => {
                let _ = self.bar(id, name);
                Ok(())
            }
            // This is how a slice says that one of several tests will do.
            _ if tests.iter().all(|test| matches!(test, SliceTest::Not(_))) => {
                let mut options = Vec::from_iter(tests.iter().filter_map(|test| match test {
                    SliceTest::Not(tests) => Some(*tests),
                    _ => None,
                }));
                self.has_guessed = true;
                self.dice.shuffle(&mut options);
                options.sort_by_key(|tests| !self.passes(id, tests));
                self.first(options, |maker, tests| maker.meet(id, tests))
            }
            _ => require(!self.passes(id, tests)),
        }
    }

    fn bar(&mut self, id: Id, name: &str) -> Outcome {
        let spot = self.draft.spot(id, name).ok_or(Conflict::NO_WAY)?;
        require(self.min(spot) == 0)?;
        for child in Vec::from_iter(self.draft.items(spot)) {
            require(self.can_remove(child))?;
            self.draft.remove(child);
        }
        self.draft.edit(id).barred |= spot.bit();
        Ok(())
    }

    fn belongs(&self, id: Id, slice: &'static Slice) -> bool {
        match slice.when {
            Membership::Passes(tests) => self.passes(id, tests),
            Membership::At(start, end) => {
                let siblings = self.draft[id]
                    .spot
                    .into_iter()
                    .flat_map(|spot| self.draft.items(spot));
                siblings.take(end).skip(start).any(|other| other == id)
            }
            Membership::Conforms | Membership::Otherwise => false,
        }
    }

    /// Whether the draft alone shows that the item passes.
    fn passes(&self, id: Id, tests: &[SliceTest]) -> bool {
        let item = &self.draft[id];
        tests.iter().all(|test| match *test {
            SliceTest::IfPresent(name, _) if self.draft.child(id, name).is_none() => true,
            SliceTest::Any(name, tests) | SliceTest::IfPresent(name, tests) => self
                .draft
                .all(id, name)
                .any(|child| self.passes(child, tests)),
            SliceTest::Not(tests) => !self.passes(id, tests),
            SliceTest::Resolved(tests) => {
                item.target.is_some_and(|target| self.passes(target, tests))
            }
            SliceTest::Equals(parts) => {
                self.has_parts(id, parts) && item.children.len() <= parts.len()
            }
            SliceTest::HasPattern(parts) => self.has_parts(id, parts),
            SliceTest::IsIn(set) => self.membership(id, set) == Verdict::Yes,
            SliceTest::HasType(names) => names.iter().any(|name| item.shape.is_of_type(name)),
            SliceTest::ConformsTo(profiles) => {
                profiles.iter().any(|profile| item.has_profile(profile))
            }
            SliceTest::PointsAt(names) => self
                .target_type(id)
                .is_some_and(|name| names.contains(&name)),
            SliceTest::Undecidable => false,
        })
    }

    pub fn has_parts(&self, id: Id, parts: &[Literal]) -> bool {
        let has_child = |name, parts: &[Literal]| {
            let field = self.draft[id].shape.holder.find(name);
            field.is_some_and(|(field, _)| {
                self.draft
                    .items(id.at(field))
                    .any(|child| self.has_parts(child, parts))
            })
        };
        parts.iter().all(|part| match *part {
            Literal::Text(text) => self.draft[id].text.as_deref() == Some(text),
            Literal::Part(name, text) => has_child(name, &[Literal::Text(text)]),
            Literal::Group(name, parts) => has_child(name, parts),
        })
    }
}

/// Each slice and reslice. A slice comes after its reslices.
pub fn slices_of(slicing: &'static Slicing) -> Vec<Chain> {
    let mut chains = Vec::new();
    for slice in slicing.slices {
        let inner = slice.then.slicing.map(slices_of).unwrap_or_default();
        chains.extend(
            inner
                .into_iter()
                .map(|chain| [&[slice], &chain[..]].concat()),
        );
        chains.push(vec![slice]);
    }
    chains
}

pub(super) fn tests_admit(tests: &[SliceTest], shape: &Shape) -> bool {
    tests.iter().all(|test| match *test {
        SliceTest::HasType(names) => names.iter().any(|name| shape.is_of_type(name)),
        SliceTest::ConformsTo(profiles) => profiles.iter().any(|profile| shape.info.is(profile.of)),
        SliceTest::Any(name, _) => shape.position(name).is_some(),
        _ => true,
    })
}
