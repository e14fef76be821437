//! Changes a draft so that it breaks one rule. The rules on lists are here, and those on one item in `values`.

use std::cell::Cell;

use super::Obstacle;
use super::rules::{Kind, Rule};
use crate::runtime::issue::report::Issue;
use crate::runtime::sample::build::slices_of;
use crate::runtime::sample::draft::{Draft, Id, Item, Spot};
use crate::runtime::sample::maker::{ANY_TYPE, Conflict, Maker, Outcome, require};
use crate::runtime::sample::route::Step;
use crate::runtime::validate::rule::{ItemRule, ProfileInfo, Slice, Slicing, SlicingRules};

/// The item at the end of a rule's route.
pub struct Site {
    pub item: Id,
    /// How many steps the route has.
    pub depth: usize,
}

/// The error that a breach should give.
#[derive(Clone, Copy)]
pub struct Expected {
    pub key: &'static str,
    pub at: At,
}

#[derive(Clone, Copy)]
pub enum At {
    Item(Id),
    Field(Spot),
    /// Any error there or inside, whatever its key: that of a profile which the item must conform to.
    Within(Id),
}

impl Expected {
    pub fn is(&self, error: &Issue, draft: &Draft) -> bool {
        let (At::Item(id) | At::Within(id) | At::Field(Spot { parent: id, .. })) = self.at;
        let rest = error.path.strip_prefix(&draft.path(id));
        let Some(rest) = rest.filter(|_| !draft[id].is_removed) else {
            return false;
        };
        match self.at {
            At::Item(_) => error.key == self.key && rest.is_empty(),
            // A primitive with nothing but its value has no path to its fields.
            At::Field(spot) => {
                error.key == self.key
                    && (rest.strip_prefix('.') == Some(draft.field(spot).name)
                        || (rest.is_empty() && draft[id].shape.primitive.is_some()))
            }
            At::Within(_) => rest.is_empty() || rest.starts_with('.'),
        }
    }
}

impl Maker {
    /// `way` counts the tries, and picks among the means.
    pub(super) fn break_at(
        &mut self,
        start: Id,
        rule: &Rule,
        way: usize,
    ) -> Result<(Site, Expected), Obstacle> {
        if matches!(
            rule.kind,
            Kind::Item(ItemRule::Unchecked(..)) | Kind::Host(ItemRule::Unchecked(..))
        ) {
            return Err(Obstacle::NotChecked);
        }
        // A second item of a list may break a rule while the first keeps the whole in its slice.
        let fresh = (!way.is_multiple_of(3))
            .then(|| rule.route.len().saturating_sub(1 + self.dice.below(3)));
        let item = Cell::new(start);
        let reach = |maker: &mut Self| {
            maker.reach(start, &rule.route, fresh, &|maker, id| {
                item.set(id);
                maker.draft.protect(id);
                maker.finish()
            })
        };
        self.attempt(reach).map_err(|_| Obstacle::NoElement)?;
        let item = item.get();
        let at = self.and_finish(|maker| maker.breach(item, rule.kind, way));
        let at = at.map_err(|_| Obstacle::NoChange)?;
        let depth = rule.route.len();
        Ok((
            Site { item, depth },
            Expected {
                key: rule.key(),
                at,
            },
        ))
    }

    fn breach(&mut self, id: Id, kind: Kind, way: usize) -> Outcome<At> {
        let spot = |step: Step| self.draft.spot(id, step.name).ok_or(Conflict::NO_WAY);
        match kind {
            Kind::Min(step, min) => self.leave_too_few(spot(step)?, step, min),
            Kind::Max(step, max) => self.add_too_many(spot(step)?, step, max),
            Kind::Closed(step) => self.add_stray(spot(step)?, step).map(At::Item),
            Kind::Ordered(step, slicing) => self.swap_slices(spot(step)?, slicing),
            Kind::OpenAtEnd(step, slicing) => {
                let spot = spot(step)?;
                let member = self.any(slicing.slices, |maker, slice| {
                    maker.member_of(spot, slice.name)
                })?;
                let stray = self.add_stray(spot, step)?;
                self.draft.rank(member, Item::FIRST);
                self.draft.rank(stray, Item::FIRST);
                Ok(At::Item(member))
            }
            Kind::Enumeration => self.force_text(id, "not-a-code".into()),
            Kind::Item(rule) => self.break_item(id, rule, way),
            Kind::Host(rule) => self.break_invariant(id, rule, true, way),
            Kind::Repetition(step, max) => {
                self.add_too_many(spot(step)?, step, max)?;
                let surplus = self.along(id, &[step]).pop();
                surplus.map(At::Item).ok_or(Conflict::NO_WAY)
            }
            Kind::Context(extension) => {
                let is_wrong = |&host: &Id| {
                    !extension.usage.selectors.is_empty()
                        || !self.may_stand_on(host, &extension.usage)
                };
                let hosts = Vec::from_iter(self.draft.ids().filter(is_wrong));
                self.any(hosts, |maker, host| {
                    maker.misplace(host, extension, extension.usage.modifier)
                })
            }
            Kind::Modifier(extension) => self.misplace(id, extension, !extension.usage.modifier),
        }
    }

    fn misplace(
        &mut self,
        host: Id,
        extension: &'static ProfileInfo,
        is_modifier: bool,
    ) -> Outcome<At> {
        let list = if is_modifier {
            "modifierExtension"
        } else {
            "extension"
        };
        let spot = self.draft.spot(host, list).ok_or(Conflict::NO_WAY)?;
        self.allows_misplaced = true;
        let id = self.add(spot, &[], ANY_TYPE, &|maker, id| {
            maker.impose_profile(id, extension)?;
            maker.complete(id)
        })?;
        self.draft.protect(id);
        Ok(At::Item(id))
    }

    fn leave_too_few(&mut self, spot: Spot, step: Step, min: usize) -> Outcome<At> {
        let mut members = self.along(spot.parent, &[step]);
        // Those of required slices go last.
        members.sort_by_key(|&id| self.draft[id].slices.is_empty());
        let surplus = members.split_off(members.len().min(min - 1));
        for id in surplus {
            self.draft.remove(id);
        }
        // The list as a whole keeps the items that it needs.
        if step.slice.is_some() && self.draft.count(spot) < self.min(spot) {
            let _ = self.add_stray(spot, Step::to(step.name));
        }
        let parent = self.draft.edit(spot.parent);
        parent.excused |= spot.bit();
        parent.avoided |= spot.bit();
        Ok(At::Field(spot))
    }

    fn add_too_many(&mut self, spot: Spot, step: Step, max: usize) -> Outcome<At> {
        /// More than this is no test of the limit, but of the reader.
        const MOST: usize = 1000;
        require(max < MOST)?;
        let chain = match step.slice {
            Some(name) => self.chain_named(spot, name).ok_or(Conflict::NO_WAY)?,
            None => Vec::new(),
        };
        self.draft.edit(spot.parent).excused |= spot.bit();
        while self.along(spot.parent, &[step]).len() <= max {
            if !self.draft.field(spot).repeats {
                Vec::from_iter(self.draft.items(spot))
                    .into_iter()
                    .for_each(|id| self.draft.remove(id));
            }
            let is_closed = self
                .slicings(spot)
                .iter()
                .any(|slicing| slicing.rules == SlicingRules::Closed);
            let chains = match chain.is_empty() && is_closed {
                true => self
                    .slicings(spot)
                    .into_iter()
                    .flat_map(slices_of)
                    .collect(),
                false => vec![chain.clone()],
            };
            let id = self.any(chains, |maker, chain| maker.add_beyond(spot, &chain))?;
            self.draft.protect(id);
        }
        for id in self.along(spot.parent, &[step]) {
            self.draft.protect(id);
        }
        Ok(At::Field(spot))
    }

    /// Adds an item that keeps its own rules, though the list has no room for it.
    fn add_beyond(&mut self, spot: Spot, chain: &[&'static Slice]) -> Outcome<Id> {
        let types = self.types(spot, chain);
        self.any(types, |maker, shape| {
            let id = maker.draft.insert(spot, Item::new(shape, Some(spot)));
            maker.start(id, chain)?;
            maker.complete(id).map(|()| id)
        })
    }

    /// Adds an item that is in no slice of the list, or of the slice that the step names.
    fn add_stray(&mut self, spot: Spot, step: Step) -> Outcome<Id> {
        let chain = step
            .slice
            .and_then(|name| self.chain_named(spot, name))
            .unwrap_or_default();
        let stray = |maker: &mut Self, id| {
            maker.draft.edit(id).is_stray = true;
            // Without its target, the slice of a reference may be left open.
            if maker.draft[id].shape.name() == "Reference" && maker.dice.percent(50) {
                maker.link(id, ANY_TYPE, &|_, _| Ok(()))?;
            }
            maker.complete(id)
        };
        let id = self.add(spot, &chain, ANY_TYPE, &stray).or_else(|_| {
            let optional = self
                .draft
                .items(spot)
                .find(|&id| !self.is_required(id) || !self.draft.field(spot).repeats);
            optional.into_iter().for_each(|id| self.draft.remove(id));
            self.forcing(|maker| {
                maker.add(spot, &chain, ANY_TYPE, &|maker, id| {
                    maker.with_force(false, |maker| stray(maker, id))
                })
            })
        })?;
        self.draft.protect(id);
        self.draft.edit(spot.parent).excused |= spot.bit();
        Ok(id)
    }

    fn swap_slices(&mut self, spot: Spot, slicing: &'static Slicing) -> Outcome<At> {
        self.any(slicing.slices.windows(2), |maker, pair| {
            let earlier = maker.member_of(spot, pair[0].name)?;
            let later = maker.member_of(spot, pair[1].name)?;
            let rank = maker.draft[later].rank;
            maker.draft.rank(earlier, rank);
            Ok(At::Item(earlier))
        })
    }

    fn member_of(&mut self, spot: Spot, slice: &'static str) -> Outcome<Id> {
        let step = Step {
            slice: Some(slice),
            ..Step::to(self.draft.field(spot).name)
        };
        self.reach(spot.parent, &[step], None, &Self::complete)?;
        let member = self
            .along(spot.parent, &[step])
            .pop()
            .ok_or(Conflict::NO_WAY)?;
        self.draft.protect(member);
        Ok(member)
    }
}
