//! Gives an item its rules, and with them what they pin.

use crate::runtime::sample::draft::{ALL_FIELDS, Hold, Id, Progress, Spot};
use crate::runtime::sample::maker::{Accepts, Cause, Conflict, Maker, Outcome};
use crate::runtime::sample::shape::Shape;
use crate::runtime::validate::rule::{
    ItemRule, ListRules, ProfileInfo, Slice, SliceTest, TypeRules,
};
use crate::runtime::value::Bits;
use crate::runtime::value::info::is_suffix_of;
use crate::runtime::value::literal::Literal;

/// Finds or makes the child for one part of a literal, and gives it the part's own parts.
type Placing<'p> = &'p dyn Fn(&mut Maker, Spot, Accepts, &[Literal]) -> Outcome<Id>;

impl Maker {
    /// For a new item: the rules of its type, its field and these slices. All are known before any
    /// child is made, so that each child is made with all of its own.
    pub fn start(&mut self, id: Id, slices: &[&'static Slice]) -> Outcome {
        let info = self.draft[id].shape.info;
        for owner in std::iter::successors(Some(info), |owner| owner.base) {
            if let Some(own @ TypeRules(rules)) = owner.rules.get()
                && !own.ask_only_for_content()
            {
                self.note(id, rules)?;
            }
        }
        if let Some(spot) = self.draft[id].spot {
            for list in Vec::from_iter(self.lists(spot).filter(|list| !list.items.is_empty())) {
                self.note(id, list.items)?;
            }
            self.inherit(id, spot);
        } else if let Some(profile) = self.subject.profile {
            self.note_profile(id, profile)?;
        }
        if info.is_resource() {
            let globals = self.subject.registry.globals.iter();
            for global in globals.filter(|global| global.of == info.name) {
                self.note_profile(id, global)?;
            }
        }
        for slice in slices {
            self.note_slice(id, slice)?;
        }
        self.settle(id, 0)?;
        slices.iter().try_for_each(|slice| self.pass(id, slice))
    }

    /// For an item that is there already.
    pub fn impose(&mut self, id: Id, rules: &'static [ItemRule]) -> Outcome {
        let known = self.draft[id].rules.len();
        self.note(id, rules)?;
        self.settle(id, known)
    }

    pub fn impose_profile(&mut self, id: Id, profile: &'static ProfileInfo) -> Outcome {
        let known = self.draft[id].rules.len();
        self.note_profile(id, profile)?;
        self.settle(id, known)
    }

    pub(super) fn note(&mut self, id: Id, rules: &'static [ItemRule]) -> Outcome {
        let shape = self.draft[id].shape;
        let has_type = |names: &[&str]| names.iter().any(|name| shape.is_of_type(name));
        for rule in rules {
            match *rule {
                ItemRule::OfType(name, rules) if has_type(&[name]) => self.note(id, rules)?,
                ItemRule::OtherThan(names, rules) if !has_type(names) => self.note(id, rules)?,
                ItemRule::IfValue(rules) => self.note(id, rules)?,
                ItemRule::Types(names) if !has_type(names) && !self.is_forcing => {
                    return self.conflict(id, Cause::NoType);
                }
                ItemRule::Profiles(profiles) | ItemRule::Imposed(profiles) => {
                    if let Some(profile) = self.choose_profile(id, profiles)? {
                        self.note_profile(id, profile)?;
                    }
                }
                ItemRule::OfType(..)
                | ItemRule::OtherThan(..)
                | ItemRule::Types(_)
                | ItemRule::Warning(..)
                | ItemRule::Unchecked(..) => {}
                _ => self.draft.edit(id).rules.push(rule),
            }
        }
        Ok(())
    }

    /// `None` if the item has one of them already.
    pub fn choose_profile(
        &mut self,
        id: Id,
        profiles: &[&'static ProfileInfo],
    ) -> Outcome<Option<&'static ProfileInfo>> {
        let item = &self.draft[id];
        if profiles.iter().any(|profile| item.has_profile(profile)) {
            return Ok(None);
        }
        let fitting = Vec::from_iter(
            profiles
                .iter()
                .copied()
                .filter(|profile| item.shape.info.is(profile.of)),
        );
        self.has_guessed |= fitting.len() > 1;
        match self.dice.pick(&fitting) {
            None if !self.is_forcing => self.conflict(id, Cause::NoType),
            chosen => Ok(chosen),
        }
    }

    fn note_profile(&mut self, id: Id, profile: &'static ProfileInfo) -> Outcome {
        if self.draft[id].has_profile(profile) {
            return Ok(());
        }
        self.draft.edit(id).profiles.push(profile);
        self.note(id, profile.rules.table())
    }

    /// What is asked of a CodeableReference is about its two parts, and an extension's binding about its value.
    fn inherit(&mut self, id: Id, spot: Spot) {
        let parent = &self.draft[spot.parent];
        let takes_codes = match (parent.shape.name(), self.draft.field(spot).name) {
            ("CodeableReference", "concept") | ("Extension", "value") => true,
            ("CodeableReference", "reference") => false,
            _ => return,
        };
        let rules = parent.rules.iter().copied().filter(|rule| match rule {
            ItemRule::Binding(..) => takes_codes,
            ItemRule::Targets(_)
            | ItemRule::TargetProfiles(_)
            | ItemRule::Aggregation(_)
            | ItemRule::Versioning(_) => !takes_codes,
            _ => false,
        });
        let rules = Vec::from_iter(rules);
        let tests = parent.tests.iter().copied();
        let tests =
            Vec::from_iter(tests.filter(|test| matches!(test, SliceTest::IsIn(_)) == takes_codes));
        let item = self.draft.edit(id);
        item.rules.extend(rules);
        item.tests.extend(tests);
    }

    /// Acts on an item's rules, but for the first `known` ones. Required slices come first, so that
    /// a pattern finds the item that has its values already.
    pub fn settle(&mut self, id: Id, known: usize) -> Outcome {
        let new = known..self.draft[id].rules.len();
        if new.is_empty() {
            return Ok(());
        }
        let is_about_value =
            |rule: &&ItemRule| !matches!(rule, ItemRule::Child(..) | ItemRule::Invariant(..));
        let item = &self.draft[id];
        if item.progress > Progress::Blank && item.rules[known..].iter().any(is_about_value) {
            self.strip(id, Hold::Invented);
        }
        self.draft.reopen(id);
        let older = self.draft[id].children.clone();
        for index in new.clone() {
            if let ItemRule::Child(name, list) = self.draft[id].rules[index] {
                self.settle_list(id, name, list, &older)?;
            }
        }
        for index in new {
            match *self.draft[id].rules[index] {
                ItemRule::Fixed(parts) => self.fix(id, parts)?,
                ItemRule::Pattern(parts) => self.pattern(id, parts)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// `older` are the children that were made without these rules.
    fn settle_list(
        &mut self,
        id: Id,
        name: &str,
        list: &'static ListRules,
        older: &[Id],
    ) -> Outcome {
        if older.is_empty() && list.slicing.is_none() {
            return Ok(());
        }
        let Some(spot) = self.draft.spot(id, name) else {
            return Ok(());
        };
        for &child in older {
            if self.draft[child].spot != Some(spot) || self.draft[child].is_removed {
                continue;
            }
            let fits = self.draft.count(spot) <= list.max as usize;
            let outcome = match fits {
                true => self.attempt(|maker| maker.impose(child, list.items)),
                false => self.conflict_at(spot, Cause::TooMany),
            };
            match outcome {
                Err(conflict) if self.draft[child].hold == Hold::Pinned => return Err(conflict),
                Err(_) => self.draft.remove(child),
                Ok(()) => self.draft.reopen(child),
            }
        }
        match list.slicing {
            Some(slicing) => self.fill_slices(spot, slicing, &[]),
            None => Ok(()),
        }
    }

    pub fn pattern(&mut self, id: Id, parts: &[Literal]) -> Outcome {
        for part in parts {
            self.pin_part(id, part, &|maker, spot, accepts, parts| {
                let is_met = |&child: &Id| {
                    accepts(maker.draft[child].shape) && maker.has_parts(child, parts)
                };
                let matching = maker.draft.items(spot).find(is_met);
                match matching {
                    Some(child) => maker.pattern(child, parts).map(|()| child),
                    None => maker.some(spot, accepts, &|maker, child| maker.pattern(child, parts)),
                }
            })?;
        }
        Ok(())
    }

    /// A fixed value has its parts in their order, and nothing else.
    pub fn fix(&mut self, id: Id, parts: &[Literal]) -> Outcome {
        let fixed = std::cell::RefCell::new(Vec::new());
        for part in parts {
            self.pin_part(id, part, &|maker, spot, accepts, parts| {
                let child = maker.some(spot, accepts, &|maker, child| match fixed
                    .borrow()
                    .contains(&child)
                {
                    true => maker.conflict_at(spot, Cause::TooMany),
                    false => maker.fix(child, parts),
                })?;
                fixed.borrow_mut().push(child);
                Ok(child)
            })?;
        }
        for child in self.draft[id].children.clone() {
            if fixed.borrow().contains(&child) {
                continue;
            }
            if self.draft[child].hold == Hold::Pinned {
                return self.conflict(id, Cause::TwoValues);
            }
            self.draft.remove(child);
        }
        self.draft.edit(id).barred = ALL_FIELDS;
        Ok(())
    }

    fn pin_part(&mut self, id: Id, part: &Literal, place: Placing) -> Outcome {
        let (name, parts) = match *part {
            Literal::Text(text) => return self.set_text(id, text.into(), Hold::Pinned),
            Literal::Part(name, text) => (name, &[Literal::Text(text)][..]),
            Literal::Group(name, parts) => (name, parts),
        };
        let holder = self.draft[id].shape.holder;
        let (field, suffix) = holder.find(name).ok_or(Conflict::NO_WAY)?;
        let accepts = |shape: &Shape| suffix.is_empty() || is_suffix_of(suffix, shape.name());
        let child = place(self, id.at(field), &accepts, parts)?;
        self.draft.hold(child, Hold::Pinned);
        Ok(())
    }

    /// The fields for which the item has rules of some kind.
    pub(super) fn ruled_fields(&self, id: Id, has_rule: fn(&ListRules) -> bool) -> Bits {
        let item = &self.draft[id];
        let mut bits = 0;
        for rule in &item.rules {
            if let ItemRule::Child(name, list) = rule
                && has_rule(list)
                && let Some(field) = item.shape.position(name)
            {
                bits |= 1 << field;
            }
        }
        Bits(bits)
    }
}
