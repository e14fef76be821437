//! Changes the draft so that a condition becomes true, or false.

use super::evaluate::{Value, has_type};
use super::{Condition, Focus, Goal, Place, Term};
use crate::runtime::sample::draft::{Hold, Id};
use crate::runtime::sample::instance::Obligation;
use crate::runtime::sample::maker::{ANY_TYPE, Accepts, Conflict, Maker, Outcome, require};
use crate::runtime::sample::values::matching;
use crate::runtime::validate::registry::Found;
use crate::runtime::value::format::Format;

impl Maker {
    /// Makes one random change that should give an invariant this result. Where the goal takes it
    /// to have that already, the goal is too rough, and what it reads is changed blindly.
    pub fn steer(&mut self, obligation: &Obligation, goal: &Goal, wanted: bool) -> Outcome {
        let focus = self.focus_of(obligation).ok_or(Conflict::NO_WAY)?;
        if self.truth(&goal.condition, focus) == Some(wanted) {
            return self.shake_condition(&goal.condition, focus);
        }
        self.pursue(&goal.condition, focus, wanted)
    }

    pub(super) fn focus_of(&self, obligation: &Obligation) -> Option<Focus> {
        let item = obligation.item;
        let this = if obligation.is_of_host {
            self.draft[item].parent()?
        } else {
            item
        };
        Some(Focus {
            this,
            context: this,
            extension: obligation.is_of_host.then_some(item),
        })
    }

    pub(super) fn pursue(&mut self, condition: &Condition, focus: Focus, wanted: bool) -> Outcome {
        if self.truth(condition, focus) == Some(wanted) {
            self.preserve(condition, focus, wanted);
            return Ok(());
        }
        match (condition, wanted) {
            (Condition::Constant(_), _) => Err(Conflict::NO_WAY),
            (Condition::Not(inner), _) => self.pursue(inner, focus, !wanted),
            (Condition::And(left, right), true) | (Condition::Or(left, right), false) => {
                for side in [left, right] {
                    // What cannot be told here may well be right already.
                    if !side.is_opaque() || self.dice.percent(40) {
                        self.pursue(side, focus, wanted)?;
                    }
                }
                Ok(())
            }
            (Condition::And(left, right), false) | (Condition::Or(left, right), true) => self
                .any([left, right], |maker, side| {
                    maker.pursue(side, focus, wanted)
                }),
            (Condition::Same(left, right), _) => self.any([true, false], |maker, value| {
                maker.pursue(left, focus, value)?;
                maker.pursue(right, focus, value == wanted)
            }),
            (Condition::Other(paths), _) => self.shake(paths, focus),
            _ if condition.is_opaque() => {
                self.any(condition.operands(), |maker, term| maker.shake(term, focus))
            }
            (Condition::Exists(items), true) => {
                self.produce(items, focus, ANY_TYPE, &|_, _| Ok(()))
            }
            (Condition::Exists(items), false) => self
                .reduce(items, focus, 0)
                .map(|()| self.preserve(condition, focus, false)),
            (Condition::All(items, test), true) => {
                self.selected(items, focus).into_iter().try_for_each(|id| {
                    if self.draft[id].is_removed {
                        return Ok(());
                    }
                    self.attempt(|maker| maker.pursue(test, focus.on(id), true))
                        .or_else(|_| self.exclude(items, focus, id))
                })
            }
            (Condition::All(items, test), false) => {
                self.find(items, focus, ANY_TYPE, &|maker, id| {
                    maker.pursue(test, focus.on(id), false)
                })
            }
            (Condition::HasValue(item), true) => self.find(
                item,
                focus,
                &|shape| shape.primitive.is_some(),
                &Self::renew,
            ),
            (Condition::HasValue(item), false) => self
                .attempt(|maker| maker.reduce(item, focus, 0))
                .or_else(|_| self.find(item, focus, ANY_TYPE, &Self::take_value)),
            (Condition::In(item @ Term::Literal(_), items), false) => {
                let value = self.value_of(item, focus)?;
                let mut equal = self.selected(items, focus);
                equal.retain(|&id| self.are_equal(&value, &Value::Item(id)));
                equal.into_iter().try_for_each(|id| self.renew(id))
            }
            (Condition::Is(item, name), _) => {
                self.give_type(item, focus, &|shape| has_type(shape, name) == wanted)
            }
            (Condition::Compare(relation, left, right), _) => {
                self.relate(condition, (*relation, left, right), focus, wanted)
            }
            (Condition::In(item, items), true) => self.include(item, items, focus),
            (Condition::IsDistinct(items), true) => self.make_distinct(items, focus),
            (Condition::IsDistinct(items), false) => self.make_repeat(items, focus),
            (Condition::Matches(item, pattern), true) => {
                self.find(item, focus, ANY_TYPE, &|maker, id| {
                    let text =
                        matching(pattern.regex, 4, &mut maker.dice).ok_or(Conflict::NO_WAY)?;
                    maker.set_text(id, text.into(), Hold::Wished)
                })
            }
            (Condition::Has(place, item, part), true) => {
                self.find(item, focus, ANY_TYPE, &|maker, id| {
                    let part = maker.single_text(part, focus).ok_or(Conflict::NO_WAY)?;
                    maker.put_into_text(id, *place, &part)
                })
            }
            (Condition::MemberOf(item, members), true) => {
                self.find(item, focus, ANY_TYPE, &|maker, id| {
                    maker
                        .any(members, |maker, (system, code)| {
                            maker.set_concept(id, system, code)
                        })
                        .or_else(|_| maker.renew(id))
                })
            }
            (Condition::MemberOf(item, _), false) => {
                self.find(item, focus, ANY_TYPE, &|maker, id| {
                    maker
                        .attempt(|maker| {
                            maker.set_concept(id, "http://example.org/other-codes", "other")
                        })
                        .or_else(|_| maker.renew(id))
                })
            }
            (Condition::ConformsTo(item, url), true) => match self.subject.registry.find(url) {
                Found::Named(profile) | Found::Near(profile) => self.find(
                    item,
                    focus,
                    &|shape| shape.info.is(profile.of),
                    &|maker, id| maker.impose_profile(id, profile),
                ),
                Found::OtherVersions(_) | Found::Nothing => Err(Conflict::NO_WAY),
            },
            (Condition::ConformsTo(item, _), false) => self.give_type(item, focus, ANY_TYPE),
            (
                Condition::In(item, _) | Condition::Matches(item, _) | Condition::Has(_, item, _),
                false,
            ) => self.vary_until(item, condition, focus, false),
        }
    }

    /// Keeps completing from adding what must stay absent.
    fn preserve(&mut self, condition: &Condition, focus: Focus, result: bool) {
        match (condition, result) {
            (Condition::Not(inner), _) => self.preserve(inner, focus, !result),
            (Condition::And(left, right), true) | (Condition::Or(left, right), false) => {
                self.preserve(left, focus, result);
                self.preserve(right, focus, result);
            }
            (Condition::Exists(Term::Child(input, name)), false) => {
                for parent in self.selected(input, focus) {
                    if let Some(spot) = self.draft.spot(parent, name) {
                        self.draft.edit(parent).avoided |= spot.bit();
                    }
                }
            }
            _ => {}
        }
    }

    /// Leaves a primitive with only its extensions.
    pub(super) fn take_value(&mut self, id: Id) -> Outcome {
        require(
            self.draft[id].shape.primitive.is_some() && self.draft[id].text_hold < Hold::Pinned,
        )?;
        self.draft.reopen(id);
        let item = self.draft.edit(id);
        item.text = None;
        item.text_hold = Hold::Wished;
        match self.expects(id, "extension") {
            true => Ok(()),
            false => self.give_reason(id),
        }
    }

    fn give_type(&mut self, item: &Term, focus: Focus, accepts: Accepts) -> Outcome {
        match self.selected(item, focus).first() {
            Some(&id) if !matches!(item, Term::Resolve(_)) => self
                .attempt(|maker| {
                    require(
                        maker.draft[id].hold < Hold::Pinned
                            || maker.is_forcing
                            || id == focus.context,
                    )?;
                    maker.retype(id, accepts)
                })
                .or_else(|_| self.produce(item, focus, accepts, &|_, _| Ok(()))),
            _ => self.produce(item, focus, accepts, &|_, _| Ok(())),
        }
    }

    /// Has a value be among others, by changing either.
    fn include(&mut self, item: &Term, items: &Term, focus: Focus) -> Outcome {
        let options = self.values(items, focus);
        let by_item = |maker: &mut Self| {
            maker.any(&options, |maker, option| {
                maker.find(item, focus, ANY_TYPE, &|maker, id| maker.assign(id, option))
            })
        };
        by_item(self).or_else(|_| {
            let value = self.value_of(item, focus)?;
            self.produce(items, focus, ANY_TYPE, &|maker, id| {
                maker.assign(id, &value)
            })
        })
    }

    fn make_distinct(&mut self, items: &Term, focus: Focus) -> Outcome {
        /// Each round mends one repetition.
        const ROUNDS: usize = 24;
        for _ in 0..ROUNDS {
            let values = self.values(items, focus);
            let Some(&index) = self.repeated(&values).last() else {
                return Ok(());
            };
            let id = match (&values[index], items) {
                (Value::Item(id), _) => *id,
                (_, Term::Select(input, _)) => *self
                    .selected(input, focus)
                    .get(index)
                    .ok_or(Conflict::NO_WAY)?,
                _ => return Err(Conflict::NO_WAY),
            };
            self.any([true, false], |maker, renews| {
                if renews {
                    maker.renew(id)
                } else {
                    maker.drop_around(id, focus)
                }
            })?;
        }
        Err(Conflict::NO_WAY)
    }

    /// Copies some list's item that holds one of the values.
    fn make_repeat(&mut self, items: &Term, focus: Focus) -> Outcome {
        let copy = |maker: &mut Self, id| {
            maker.complete_around(id, focus)?;
            let around = maker
                .draft
                .ancestry(id)
                .take_while(|&around| around != focus.this);
            let holders = Vec::from_iter(
                around.filter_map(|around| Some((around, maker.draft[around].spot?))),
            );
            maker.first(holders, |maker, (holder, spot)| {
                require(maker.has_room(spot))?;
                maker.duplicate(holder, spot);
                require(!maker.repeated(&maker.values(items, focus)).is_empty())
            })
        };
        self.find(items, focus, ANY_TYPE, &copy)
    }

    /// Completes an item, and all around it that is inside the focus.
    fn complete_around(&mut self, id: Id, focus: Focus) -> Outcome {
        let outermost = self
            .draft
            .ancestry(id)
            .take_while(|&around| around != focus.this)
            .last();
        self.with_force(false, |maker| maker.complete(outermost.unwrap_or(id)))
    }

    fn put_into_text(&mut self, id: Id, place: Place, part: &str) -> Outcome {
        self.complete(id)?;
        let text = self.draft[id].text.clone().unwrap_or_default();
        // A text that keeps its length is more likely to keep to its other rules.
        let kept = text.chars().count().saturating_sub(part.chars().count());
        let tail: String = text.chars().skip(part.chars().count()).collect();
        let head: String = text.chars().take(kept).collect();
        let options = match place {
            Place::Start if part.ends_with(|last: char| last.is_ascii_digit()) => {
                [format!("{part}{tail}"), format!("{part}1")]
            }
            Place::Start => [format!("{part}example"), format!("{part}{tail}")],
            Place::End => [format!("{head}{part}"), format!("{text}{part}")],
            Place::Anywhere => [format!("{text}{part}1"), format!("{head}{part}")],
        };
        self.any(options, |maker, text| {
            maker.set_text(id, text.into(), Hold::Wished)
        })
    }

    fn set_concept(&mut self, id: Id, system: &str, code: &str) -> Outcome {
        match self.draft[id].shape.name() {
            _ if self.draft[id].shape.primitive.is_some() => {
                self.set_text(id, code.to_owned().into(), Hold::Wished)
            }
            "CodeableConcept" => self
                .child(id, "coding", ANY_TYPE, &|maker, coding| {
                    maker.set_concept(coding, system, code)
                })
                .map(drop),
            _ => {
                self.set_child(id, "system", system.to_owned().into(), Hold::Wished)?;
                self.set_child(id, "code", code.to_owned().into(), Hold::Wished)
            }
        }
    }

    /// Tries other values for an item until a condition has the wanted result.
    pub(super) fn vary_until(
        &mut self,
        item: &Term,
        condition: &Condition,
        focus: Focus,
        wanted: bool,
    ) -> Outcome {
        const RENEWALS: usize = 8;
        let others =
            std::iter::repeat_n(None, RENEWALS).chain(["other", "0", "not: valid!", "."].map(Some));
        self.find(item, focus, ANY_TYPE, &|maker, id| {
            maker.first(others.clone(), |maker, text| {
                match text {
                    Some(text) => maker.set_text(id, text.into(), Hold::Wished)?,
                    None => maker.renew(id)?,
                }
                require(maker.truth(condition, focus) == Some(wanted))
            })
        })
    }

    /// Gives an item new content, within its rules.
    pub(super) fn renew(&mut self, id: Id) -> Outcome {
        if self.draft[id].shape.primitive.is_none() {
            self.strip(id, Hold::Wished);
            return self.with_force(false, |maker| maker.complete(id));
        }
        require(self.draft[id].text_hold < Hold::Pinned)?;
        let parent = self.draft[id]
            .parent()
            .filter(|&parent| self.draft[parent].shape.name() == "Coding");
        if let Some(coding) = parent.filter(|_| matches!(self.draft.name(id), "system" | "code")) {
            let concept = self.draft[coding]
                .parent()
                .filter(|&concept| self.draft[concept].shape.name() == "CodeableConcept");
            self.draft.hold(id, Hold::Wished);
            self.strip(id, Hold::Wished);
            self.strip(concept.unwrap_or(coding), Hold::Invented);
            return self.with_force(false, |maker| maker.complete(concept.unwrap_or(coding)));
        }
        let is_awkward = self.dice.percent(40);
        self.invent_text_with(id, is_awkward)?;
        self.draft.reopen(id);
        self.draft.edit(id).text_hold = Hold::Wished;
        Ok(())
    }

    fn shake_condition(&mut self, condition: &Condition, focus: Focus) -> Outcome {
        match condition {
            Condition::Not(inner) => self.shake_condition(inner, focus),
            Condition::And(left, right)
            | Condition::Or(left, right)
            | Condition::Same(left, right) => self.any([left, right], |maker, side| {
                maker.shake_condition(side, focus)
            }),
            _ => {
                let opposite = self.truth(condition, focus) != Some(true);
                self.pursue(condition, focus, opposite)
            }
        }
    }

    /// Changes something that a term reads.
    pub(super) fn shake(&mut self, term: &Term, focus: Focus) -> Outcome {
        match term {
            Term::Other(parts) => self.any(parts, |maker, part| maker.shake(part, focus)),
            Term::Computed(_, left, right) => {
                self.any([left, right], |maker, side| maker.shake(side, focus))
            }
            Term::Count(inner) | Term::Length(inner) => self.shake(inner, focus),
            _ => {
                let Some(id) = self.dice.pick(&self.selected(term, focus)) else {
                    return self.produce(term, focus, ANY_TYPE, &|_, _| Ok(()));
                };
                let is_number = self.draft[id]
                    .text
                    .as_ref()
                    .is_some_and(|text| text.bytes().all(|byte| byte.is_ascii_digit()));
                match self.dice.below(if is_number { 40 } else { 10 }) {
                    0 => self.exclude(term, focus, id),
                    1 => self.produce(term, focus, ANY_TYPE, &|_, _| Ok(())),
                    2 => self.renew(id),
                    _ => self
                        .attempt(|maker| maker.nudge(id))
                        .or_else(|_| self.renew(id)),
                }
            }
        }
    }

    /// Changes one digit, mostly the last, where a check digit stands. Markup gets what it must not have.
    fn nudge(&mut self, id: Id) -> Outcome {
        let item = &self.draft[id];
        let mut text = item.text.as_deref().ok_or(Conflict::NO_WAY)?.to_owned();
        if item
            .shape
            .primitive
            .is_some_and(|info| info.format == Format::Xhtml)
        {
            let start = text.split_inclusive('>').next().unwrap_or_default();
            let content = self.dice.one_of([" ", "Example<script>example()</script>"]);
            return self.set_text(id, format!("{start}{content}</div>").into(), Hold::Wished);
        }
        let digits = Vec::from_iter(
            text.match_indices(|digit: char| digit.is_ascii_digit())
                .map(|(at, _)| at),
        );
        let at = if self.dice.percent(95) {
            digits.last().copied()
        } else {
            self.dice.pick(&digits)
        };
        let at = at.ok_or(Conflict::NO_WAY)?;
        text.replace_range(at..=at, &self.dice.next_digit().to_string());
        self.set_text(id, text.into(), Hold::Wished)
    }
}
