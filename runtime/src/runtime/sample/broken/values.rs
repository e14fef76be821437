//! Breaks a rule that is about one item.

use std::cmp::Ordering;
use std::mem::discriminant;

use super::breach::At;
use super::rules;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::sample::build::admits;
use crate::runtime::sample::draft::{ALL_FIELDS, Hold, Id, Progress, Text};
use crate::runtime::sample::instance::Obligation;
use crate::runtime::sample::maker::{ANY_TYPE, Conflict, Maker, Outcome, require};
use crate::runtime::sample::repair::is_failure;
use crate::runtime::sample::values::{INVENTED_SYSTEM, shifted, with_length};
use crate::runtime::validate::rule::{
    AggregationMode, ItemRule, ListRules, ProfileInfo, VersionRule,
};
use crate::runtime::value::literal::Literal;

impl Maker {
    pub(super) fn break_item(
        &mut self,
        id: Id,
        rule: &'static ItemRule,
        way: usize,
    ) -> Outcome<At> {
        let text = self.draft[id].text.clone().unwrap_or_default();
        let of_length = |length| with_length(&text, length).ok_or(Conflict::NO_WAY);
        match *rule {
            ItemRule::Invariant(..) => return self.break_invariant(id, rule, false, way),
            ItemRule::Profiles(profiles) | ItemRule::Imposed(profiles) => {
                let profile = profiles
                    .iter()
                    .find(|profile| self.draft[id].has_profile(profile));
                self.spoil(id, profile.ok_or(Conflict::NO_WAY)?)?;
                return Ok(At::Within(id));
            }
            ItemRule::Types(_) => {
                let is_other = |shape: &_| !admits(std::slice::from_ref(rule), shape);
                self.forcing(|maker| maker.retype(id, &is_other))?;
                self.draft.edit(id).is_stray = true;
            }
            ItemRule::Fixed(parts) | ItemRule::Pattern(parts) => {
                let shape = self.draft[id].shape;
                let slices = self.draft[id].slices.clone();
                if way < 4 {
                    self.rebuild_without(id, rule)?;
                } else {
                    // Its other rules, or its slice, may ask for the same.
                    self.reset(id, shape);
                    let item = self.draft.edit(id);
                    item.slices = slices;
                    item.is_stray = true;
                }
                self.differ(id, parts, way)?;
            }
            ItemRule::Binding(_, set) => {
                self.rebuild_without(id, rule)?;
                if way.is_multiple_of(2)
                    && set.has(Some(INVENTED_SYSTEM), "not-a-code") == Verdict::No
                {
                    self.miscode(id)?;
                } else {
                    self.uncode(id)?;
                }
            }
            ItemRule::Formats(_) | ItemRule::Matches(_) => {
                let texts = [
                    "not: valid!",
                    "not-valid",
                    "0",
                    "-1",
                    "2020",
                    "http://example.org/not-valid",
                ];
                self.force_text(id, texts[way % texts.len()].into())?;
            }
            ItemRule::Parts(_) => {
                self.rebuild_without(id, rule)?;
                let shape = self.draft[id].shape;
                self.reset(id, shape);
                self.draft.edit(id).is_stray = true;
                self.set_child(id, "url", "no-such-part".into(), Hold::Pinned)?;
            }
            ItemRule::Targets(_)
            | ItemRule::TargetProfiles(_)
            | ItemRule::Aggregation(_)
            | ItemRule::Versioning(_) => self.break_reference(id, rule, way)?,
            ItemRule::HasValue | ItemRule::HasValueOr(_) => self.uncode(id)?,
            ItemRule::HasNoValue => {
                self.rebuild_without(id, rule)?;
                self.invent_text(id)?;
            }
            ItemRule::MinLength(min) => {
                return self.force_text(id, of_length(min.saturating_sub(1))?.into());
            }
            ItemRule::MaxLength(max) => {
                return self.force_text(id, of_length(max.saturating_add(1))?.into());
            }
            ItemRule::MinValue(bound) => self.exceed(id, bound, Ordering::Less)?,
            ItemRule::MaxValue(bound) => self.exceed(id, bound, Ordering::Greater)?,
            ItemRule::MaxDecimalPlaces(max) => {
                let number = self.number_in(id)?;
                let text = self.draft[number].text.as_deref().unwrap_or("1");
                let whole = text.split(['.', 'e']).next().unwrap_or(text);
                let text = format!("{whole}.{}1", "0".repeat(max.min(100) as usize));
                self.force_text(number, text.into())?;
            }
            ItemRule::MaxSize(max) => {
                self.set_child(
                    id,
                    "size",
                    max.saturating_add(1).to_string().into(),
                    Hold::Pinned,
                )?;
                self.draft
                    .child(id, "data")
                    .map_or(Ok(()), |data| self.drop_item(data))?;
            }
            ItemRule::Child(..)
            | ItemRule::OfType(..)
            | ItemRule::OtherThan(..)
            | ItemRule::IfValue(_)
            | ItemRule::Warning(..)
            | ItemRule::Unchecked(..) => return Err(Conflict::NO_WAY),
        }
        self.with_force(false, |maker| maker.complete(id))?;
        // Repairs must not take the breach back.
        self.draft.hold_all(id, Hold::Pinned);
        Ok(At::Item(id))
    }

    pub(super) fn force_text(&mut self, id: Id, text: Text) -> Outcome<At> {
        self.forcing(|maker| maker.set_text(id, text, Hold::Pinned))?;
        Ok(At::Item(id))
    }

    /// Makes an item blank again, with all its rules but those of one kind.
    fn rebuild_without(&mut self, id: Id, rule: &ItemRule) -> Outcome {
        let old = self.draft[id].clone();
        self.reset(id, old.shape);
        let item = self.draft.edit(id);
        item.rules = old.rules;
        item.rules
            .retain(|other| discriminant(*other) != discriminant(rule));
        item.profiles = old.profiles;
        item.slices = old.slices;
        item.is_stray = true;
        self.settle(id, 0)?;
        let _ = self.attempt(|maker| maker.pass_all(id));
        Ok(())
    }

    /// Gives an item other content than the literal's: mostly a near miss, with only its last part changed.
    fn differ(&mut self, id: Id, parts: &'static [Literal], way: usize) -> Outcome {
        if let Some((Literal::Part(..) | Literal::Group(..), most)) = parts.split_last()
            && way < 2
        {
            let _ = self.attempt(|maker| maker.pattern(id, most));
        }
        self.first(0..8, |maker, tries| {
            if tries >= 6 && maker.draft[id].shape.primitive.is_some() {
                return maker.force_text(id, "other".into()).map(drop);
            }
            maker.complete(id)?;
            require(!maker.has_parts(id, parts))
        })
    }

    /// Gives an item a code that is in no value set.
    fn miscode(&mut self, id: Id) -> Outcome {
        let inner =
            |maker: &mut Self, name| maker.child(id, name, ANY_TYPE, &Self::miscode).map(drop);
        match self.draft[id].shape.name() {
            _ if self.draft[id].shape.primitive.is_some() => {
                self.force_text(id, "not-a-code".into()).map(drop)
            }
            "CodeableConcept" => inner(self, "coding"),
            "CodeableReference" => inner(self, "concept"),
            "Extension" => inner(self, "value"),
            _ => {
                let _ = self.attempt(|maker| {
                    maker.set_child(id, "system", INVENTED_SYSTEM.into(), Hold::Pinned)
                });
                self.forcing(|maker| maker.set_child(id, "code", "not-a-code".into(), Hold::Pinned))
            }
        }
    }

    /// Leaves an item with no code or value, which a value set that is not at hand refuses too.
    fn uncode(&mut self, id: Id) -> Outcome {
        let shape = self.draft[id].shape;
        if shape.primitive.is_some() {
            let item = self.draft.edit(id);
            item.text = None;
            item.text_hold = Hold::Pinned;
            return self.forcing(|maker| maker.give_reason(id));
        }
        if let Some(name) = [("CodeableReference", "concept"), ("Extension", "value")]
            .iter()
            .find(|(owner, _)| *owner == shape.name())
        {
            return self.child(id, name.1, ANY_TYPE, &Self::uncode).map(drop);
        }
        self.draft
            .edit(id)
            .rules
            .retain(|rule| !matches!(rule, ItemRule::Binding(..)));
        self.draft.edit(id).tests.clear();
        let name = if shape.name() == "CodeableConcept" {
            "coding"
        } else {
            "code"
        };
        let spot = self.draft.spot(id, name).ok_or(Conflict::NO_WAY)?;
        for code in Vec::from_iter(self.draft.items(spot)) {
            self.draft.remove(code);
        }
        let item = self.draft.edit(id);
        item.avoided |= spot.bit();
        item.excused |= spot.bit();
        Ok(())
    }

    /// The primitive itself, or a quantity's number.
    fn number_in(&mut self, id: Id) -> Outcome<Id> {
        match self.draft[id].shape.primitive {
            Some(_) => Ok(id),
            None => self.child(id, "value", ANY_TYPE, &Self::complete),
        }
    }

    fn exceed(&mut self, id: Id, bound: &'static [Literal], side: Ordering) -> Outcome {
        let number = self.number_in(id)?;
        let format = self.draft[number]
            .shape
            .primitive
            .ok_or(Conflict::NO_WAY)?
            .format;
        let text = self
            .number_of(number, bound)
            .and_then(|bound| shifted(&bound, side, format, &mut self.dice));
        self.force_text(number, text.ok_or(Conflict::NO_WAY)?.into())
            .map(drop)
    }

    fn break_reference(&mut self, id: Id, rule: &'static ItemRule, way: usize) -> Outcome {
        let is_canonical = self.draft[id].shape.primitive.is_some();
        self.rebuild_without(id, rule)?;
        let id = match self.draft[id].shape.name() {
            "CodeableReference" => self.child(id, "reference", ANY_TYPE, &|_, _| Ok(()))?,
            _ => id,
        };
        let item = self.draft.edit(id);
        item.target = None;
        item.text_hold = Hold::Invented;
        let set_url = |maker: &mut Self, url: String| match is_canonical {
            true => maker.force_text(id, url.into()).map(drop),
            false => {
                maker.forcing(|maker| maker.set_child(id, "reference", url.into(), Hold::Pinned))
            }
        };
        match *rule {
            ItemRule::Targets(names) => {
                let schema = self.subject.registry.schema;
                let is_other =
                    |type_name: &str| !names.iter().any(|name| schema.derives(type_name, name));
                self.draft.edit(id).tests.clear();
                // A type that the base allows breaks the profile's rule alone.
                let wider = self.draft[id]
                    .spot
                    .and_then(|spot| self.draft.field(spot).rules.get::<ListRules>());
                let wider =
                    wider
                        .into_iter()
                        .flat_map(|list| list.items)
                        .flat_map(|rule| match rule {
                            ItemRule::OfType(_, rules) => rules,
                            rule => std::slice::from_ref(rule),
                        });
                let mut others = Vec::from_iter(schema.resources().filter(|name| is_other(name)));
                for rule in wider {
                    if let ItemRule::Targets(allowed) = rule
                        && others.iter().any(|name| allowed.contains(name))
                    {
                        others.retain(|name| allowed.contains(name));
                    }
                }
                // The type of a canonical URL's target is only certain if the target is at hand.
                if is_canonical || way % 2 == 1 {
                    return self.link(id, &|shape| is_other(shape.name()), &|_, _| Ok(()));
                }
                let other = self.dice.pick(&others);
                set_url(
                    self,
                    format!("{}/example-1", other.ok_or(Conflict::NO_WAY)?),
                )
            }
            ItemRule::TargetProfiles(profiles) => {
                let profile = self.dice.pick(profiles).ok_or(Conflict::NO_WAY)?;
                self.link(id, &|shape| shape.info.is(profile.of), &|maker, target| {
                    require(maker.draft[target].progress == Progress::Blank)
                })?;
                let target = self.draft[id].target.ok_or(Conflict::NO_WAY)?;
                if way % 3 < 2 {
                    self.impose_profile(target, profile)?;
                    self.finish()?;
                    self.spoil(target, profile)?;
                }
                self.draft.protect(target);
                Ok(())
            }
            ItemRule::Aggregation(modes) if !modes.contains(&AggregationMode::Contained) => {
                self.contain(id, ANY_TYPE, &|_, _| Ok(()))
            }
            _ => {
                let version = match (rule, is_canonical) {
                    (ItemRule::Versioning(VersionRule::Independent), true) => "|1.0.0",
                    (ItemRule::Versioning(VersionRule::Independent), false) => "/_history/1",
                    _ => "",
                };
                let type_name = self.choose_target_type(id)?;
                set_url(
                    self,
                    format!("http://example.org/{type_name}/example-1{version}"),
                )
            }
        }
    }

    /// Has an item break some rule of one of its profiles. A missing element is the plainest fault.
    fn spoil(&mut self, id: Id, profile: &'static ProfileInfo) -> Outcome {
        const TRIES: usize = 6;
        let mut rules = rules::of_profile(self, self.draft[id].shape, profile);
        rules.retain(|rule| {
            !matches!(
                rule.kind,
                rules::Kind::Item(
                    ItemRule::Profiles(_) | ItemRule::Imposed(_) | ItemRule::TargetProfiles(_)
                )
            )
        });
        self.dice.shuffle(&mut rules);
        rules.sort_by_key(|rule| rule.route.len());
        rules.truncate(TRIES);
        self.any(rules, |maker, rule| {
            maker
                .break_at(id, &rule, 0)
                .map(drop)
                .map_err(|_| Conflict::NO_WAY)
        })
    }

    pub(super) fn break_invariant(
        &mut self,
        id: Id,
        rule: &ItemRule,
        is_of_host: bool,
        way: usize,
    ) -> Outcome<At> {
        let obligation = Obligation::of(id, rule, is_of_host).ok_or(Conflict::NO_WAY)?;
        if obligation.key == "ele-1" {
            let shape = self.draft[id].shape;
            self.reset(id, shape);
            self.set_child(id, "id", "only-an-id".into(), Hold::Pinned)?;
            let item = self.draft.edit(id);
            item.excused = ALL_FIELDS;
            item.is_stray = true;
            return Ok(At::Item(id));
        }
        self.spared = Some(obligation);
        // Other rules give way only if this one cannot be broken within them.
        self.with_force(way >= 6, |maker| {
            maker.steer_until(&obligation, false, is_failure)
        })?;
        Ok(At::Item(id))
    }
}
