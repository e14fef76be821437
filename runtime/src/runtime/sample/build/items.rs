//! Adds, replaces and removes items, within the counts and types that the rules allow.

use super::slices::tests_admit;
use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{Hold, Id, Item, Progress, Spot};
use crate::runtime::sample::maker::{Accepts, Cause, Conflict, Maker, Outcome, Then};
use crate::runtime::sample::shape::Shape;
use crate::runtime::validate::rule::{ItemRule, ListRules, Membership, Slice};

/// No valid instance needs to nest deeper.
const MAX_DEPTH: usize = 40;
/// A field with more types than this is open to nearly all.
pub const MANY_TYPES: usize = 16;

impl Maker {
    /// The rules for a field: those of its base type, and those that the parent has for it.
    pub fn lists(&self, spot: Spot) -> impl Iterator<Item = &'static ListRules> {
        let field = self.draft.field(spot);
        let of_parent = self.draft[spot.parent]
            .rules
            .iter()
            .filter_map(move |&rule| match rule {
                ItemRule::Child(name, list) if *name == field.name => Some(list),
                _ => None,
            });
        field.rules.get::<ListRules>().into_iter().chain(of_parent)
    }

    pub fn min(&self, spot: Spot) -> usize {
        let of_type = u32::from(self.draft.field(spot).required);
        self.lists(spot)
            .fold(of_type, |min, list| min.max(list.min)) as usize
    }

    pub fn max(&self, spot: Spot) -> usize {
        let of_type = if self.draft.field(spot).repeats {
            u32::MAX
        } else {
            1
        };
        self.lists(spot)
            .fold(of_type, |max, list| max.min(list.max)) as usize
    }

    pub fn has_room(&self, spot: Spot) -> bool {
        let count = self.draft.count(spot);
        if self.is_forcing {
            return count == 0 || self.draft.field(spot).repeats;
        }
        let parent = &self.draft[spot.parent];
        (parent.barred | parent.excused) & spot.bit() == 0 && count < self.max(spot)
    }

    /// All that the base type allows in a field.
    pub fn base_types(&self, spot: Spot) -> &'static [&'static Shape] {
        if self.draft.field(spot).holds_any_resource() {
            &self.tables.resources
        } else {
            self.draft[spot.parent].shape.types(spot.field)
        }
    }

    /// Those that the rules allow too, for an item of these slices.
    pub fn types(&self, spot: Spot, slices: &[&'static Slice]) -> Vec<&'static Shape> {
        let mut types = self.base_types(spot).to_vec();
        for list in self.lists(spot) {
            types.retain(|shape| admits(list.items, shape));
        }
        for slice in slices {
            types.retain(|shape| admits(slice.then.items, shape));
            if let Membership::Passes(tests) = slice.when {
                types.retain(|shape| tests_admit(tests, shape));
            }
        }
        types
    }

    /// Adds an item to a field, and to each of these slices.
    pub fn add(
        &mut self,
        spot: Spot,
        slices: &[&'static Slice],
        accepts: Accepts,
        then: Then,
    ) -> Outcome<Id> {
        if !self.has_room(spot) || !slices.iter().all(|slice| self.has_room_in(spot, slice)) {
            return self.conflict_at(spot, Cause::TooMany);
        }
        if self.draft.ancestry(spot.parent).count() > MAX_DEPTH {
            return self.conflict(self.outer_part(spot.parent), Cause::Endless);
        }
        let mut types = self.types(spot, slices);
        types.retain(|shape| accepts(shape));
        if types.is_empty() && self.is_forcing {
            types.extend(self.base_types(spot).iter().filter(|shape| accepts(shape)));
        }
        if types.is_empty() {
            let holds_resources = self.draft.field(spot).resources;
            return self.conflict_at(
                spot,
                if holds_resources {
                    Cause::NotGenerated
                } else {
                    Cause::NoType
                },
            );
        }
        self.order(&mut types);
        self.first(types, |maker, shape| {
            let id = maker.draft.insert(spot, Item::new(shape, Some(spot)));
            maker.start(id, slices)?;
            then(maker, id).map(|()| id)
        })
    }

    /// An item near the root, on the way to this one.
    fn outer_part(&self, id: Id) -> Id {
        let ancestry = Vec::from_iter(self.draft.ancestry(id));
        ancestry[ancestry.len().saturating_sub(2)]
    }

    fn order(&mut self, types: &mut [&'static Shape]) {
        const EVERYDAY: [&str; 7] = [
            "string",
            "boolean",
            "integer",
            "dateTime",
            "Coding",
            "CodeableConcept",
            "Quantity",
        ];
        self.dice.shuffle(types);
        if types.len() > MANY_TYPES && (self.fill != Fill::Random || self.dice.percent(60)) {
            // Definitions and containers are a poor example of just any resource.
            let is_plain = |shape: &Shape| match shape.info.is_resource() {
                true => shape.info.is("DomainResource") && shape.position("publisher").is_none(),
                false => EVERYDAY.contains(&shape.name()),
            };
            types.sort_by_key(|shape| !is_plain(shape));
        }
    }

    /// Uses an item that the field has, or else adds one, or else replaces one.
    pub fn some(&mut self, spot: Spot, accepts: Accepts, then: Then) -> Outcome<Id> {
        let mut fitting = Vec::from_iter(self.draft.items(spot));
        if fitting.is_empty() {
            return self.add(spot, &[], accepts, then);
        }
        fitting.retain(|&id| accepts(self.draft[id].shape));
        let has_fitting = !fitting.is_empty();
        let conflict = match self.first(fitting, |maker, id| then(maker, id).map(|()| id)) {
            Ok(id) => return Ok(id),
            Err(conflict) => conflict,
        };
        if self.has_room(spot) {
            self.add(spot, &[], accepts, then)
        } else if has_fitting {
            Err(conflict)
        } else {
            self.replace(spot, &[], accepts, then)
        }
    }

    /// Makes room for a new item by removing one that nothing pins.
    pub fn replace(
        &mut self,
        spot: Spot,
        slices: &[&'static Slice],
        accepts: Accepts,
        then: Then,
    ) -> Outcome<Id> {
        let is_free = |&id: &Id| self.draft[id].hold < Hold::Pinned || self.is_forcing;
        let free = Vec::from_iter(self.draft.items(spot).filter(is_free));
        if free.is_empty() {
            return self.conflict_at(spot, Cause::TooMany);
        }
        self.first(free, |maker, id| {
            maker.draft.remove(id);
            maker.add(spot, slices, accepts, then)
        })
    }

    /// The same as `some`, for a field by its name.
    pub fn child(&mut self, parent: Id, name: &str, accepts: Accepts, then: Then) -> Outcome<Id> {
        let spot = self.draft.spot(parent, name).ok_or(Conflict::NO_WAY)?;
        self.some(spot, accepts, then)
    }

    /// Makes an item anew with another type. It keeps its id and its place.
    pub fn retype(&mut self, id: Id, accepts: Accepts) -> Outcome {
        let spot = self.draft[id].spot.ok_or(Conflict::NO_WAY)?;
        let mut types = match self.is_forcing {
            true => self.base_types(spot).to_vec(),
            false => self.types(spot, &[]),
        };
        types.retain(|shape| accepts(shape));
        self.order(&mut types);
        self.first(types, |maker, shape| {
            maker.reset(id, shape);
            maker.start(id, &[])
        })
    }

    /// Takes from an item all its content and its rules.
    pub fn reset(&mut self, id: Id, shape: &'static Shape) {
        for child in self.draft[id].children.clone() {
            self.draft.remove(child);
        }
        self.draft.reopen(id);
        let item = self.draft.edit(id);
        *item = Item {
            rank: item.rank,
            hold: item.hold,
            ..Item::new(shape, item.spot)
        };
    }

    pub fn is_required(&self, id: Id) -> bool {
        let Some(spot) = self.draft[id].spot else {
            return true;
        };
        let is_needed_in =
            |slice: &&'static Slice| self.members(spot, slice).count() <= slice.then.min as usize;
        self.draft.count(spot) <= self.min(spot) || self.draft[id].slices.iter().any(is_needed_in)
    }

    pub fn can_remove(&self, id: Id) -> bool {
        self.draft[id].hold < Hold::Pinned && !self.is_required(id)
    }

    /// Removes an item so that it does not come back, and with it a parent that has nothing else.
    pub fn drop_item(&mut self, id: Id) -> Outcome {
        let spot = self.draft[id].spot.ok_or(Conflict::NO_WAY)?;
        if !self.can_remove(id) {
            if !self.is_forcing {
                return Err(Conflict::NO_WAY);
            }
            self.draft.edit(spot.parent).excused |= spot.bit();
        }
        self.draft.remove(id);
        self.draft.edit(spot.parent).avoided |= spot.bit();
        if self.draft.is_hollow(spot.parent) && self.can_remove(spot.parent) {
            self.drop_item(spot.parent)?;
        }
        Ok(())
    }

    /// Takes from an item what is held no more firmly than `most`, so that it is made anew. Tells
    /// whether anything is left in it.
    pub fn strip(&mut self, id: Id, most: Hold) -> bool {
        for child in self.draft[id].children.clone() {
            if !self.strip(child, most) && self.draft[child].hold <= most {
                self.draft.remove(child);
            }
        }
        self.draft.reopen(id);
        let item = self.draft.edit(id);
        item.progress = Progress::Blank;
        item.open_set = None;
        if most >= Hold::Wished {
            item.avoided = 0;
        }
        if item.text_hold <= most {
            item.text = None;
            item.text_hold = Hold::Invented;
            item.target = None;
        }
        item.text.is_some() || item.target.is_some() || !item.children.is_empty()
    }

    /// Adds a copy of an item, with its rules, to a field.
    pub fn duplicate(&mut self, original: Id, spot: Spot) -> Id {
        let item = Item {
            children: Vec::new(),
            ..self.draft[original].clone()
        };
        let children = self.draft[original].children.clone();
        let copy = self.draft.insert(spot, item);
        for child in children {
            // An element's id stands once in a resource.
            let inner = self.draft[child].spot.filter(|&inner| {
                let field = self.draft.field(inner);
                !(field.attribute && field.name == "id") || self.draft[child].hold > Hold::Invented
            });
            if let Some(inner) = inner {
                self.duplicate(child, copy.at(inner.field));
            }
        }
        copy
    }
}

/// Whether the rules allow the type.
pub fn admits(rules: &[ItemRule], shape: &Shape) -> bool {
    rules.iter().all(|rule| match rule {
        ItemRule::Types(names) => names.iter().any(|name| shape.is_of_type(name)),
        ItemRule::Profiles(profiles) | ItemRule::Imposed(profiles) => {
            profiles.iter().any(|profile| shape.info.is(profile.of))
        }
        ItemRule::OfType(name, rules) => !shape.is_of_type(name) || admits(rules, shape),
        _ => true,
    })
}
