//! Makes two values equal, or puts them in an order.

use std::cmp::Ordering;

use super::evaluate::Value;
use super::{Condition, Focus, Operation, Relation, Term};
use crate::runtime::sample::draft::{ALL_FIELDS, Hold, Id};
use crate::runtime::sample::maker::{ANY_TYPE, Conflict, Maker, Outcome, require};
use crate::runtime::sample::values::{shifted, with_length};

impl Maker {
    /// `condition` is the comparison of these parts.
    pub(super) fn relate(
        &mut self,
        condition: &Condition,
        (relation, left, right): (Relation, &Term, &Term),
        focus: Focus,
        wanted: bool,
    ) -> Outcome {
        let orders: &[Ordering] = match (relation, wanted) {
            (Relation::Equal, true) => &[Ordering::Equal],
            (Relation::Equal, false) => &[Ordering::Less, Ordering::Greater],
            (Relation::Less, true) => &[Ordering::Less],
            (Relation::Less, false) => &[Ordering::Greater, Ordering::Equal],
            (Relation::LessOrEqual, true) => &[Ordering::Less, Ordering::Equal],
            (Relation::LessOrEqual, false) => &[Ordering::Greater],
        };
        let sides = [(left, right, false), (right, left, true)];
        let sides = sides
            .into_iter()
            .filter(|(changed, ..)| !matches!(changed, Term::Literal(_) | Term::Today));
        self.any(sides, |maker, (changed, other, is_reversed)| {
            let value = maker.value_of(other, focus)?;
            let by_order = maker.any(orders, |maker, order| {
                let order = if is_reversed { order.reverse() } else { *order };
                maker.adjust(changed, focus, &value, order)?;
                require(maker.truth(condition, focus) == Some(wanted))
            });
            by_order.or_else(|_| match changed {
                Term::Length(item) => maker.vary_until(item, condition, focus, wanted),
                _ => maker.vary_until(changed, condition, focus, wanted),
            })
        })
    }

    /// The term's first value, which is made if it has none.
    pub(super) fn value_of(&mut self, term: &Term, focus: Focus) -> Outcome<Value> {
        if let Term::Computed(_, left, right) = term {
            self.value_of(left, focus)?;
            self.value_of(right, focus)?;
        } else if !matches!(term, Term::Literal(_) | Term::Today | Term::Count(_)) {
            let item = if let Term::Length(item) = term {
                item
            } else {
                term
            };
            self.find(
                item,
                focus,
                ANY_TYPE,
                &|maker, id| match maker.draft[id].shape.primitive {
                    Some(_) if maker.draft[id].text.is_none() => maker.renew(id),
                    Some(_) => Ok(()),
                    None => maker.with_force(false, |maker| maker.complete(id)),
                },
            )?;
        }
        self.values(term, focus)
            .into_iter()
            .next()
            .ok_or(Conflict::NO_WAY)
    }

    /// Has a term stand to a value in this order.
    fn adjust(&mut self, term: &Term, focus: Focus, value: &Value, order: Ordering) -> Outcome {
        let number = self
            .magnitude(value)
            .and_then(|text| text.parse::<usize>().ok());
        let number = number
            .and_then(|number| number.checked_add_signed(order as isize))
            .ok_or(Conflict::NO_WAY);
        match term {
            _ if term.is_count() => self.set_count(term, focus, number?),
            // One operand stays, and the other is worked out.
            Term::Computed(operation, left, right) => {
                let result = self.magnitude(value).ok_or(Conflict::NO_WAY)?.to_owned();
                let swapped = operation.is_commutative().then_some((right, left));
                self.any(
                    [(left, right)].into_iter().chain(swapped),
                    |maker, (changed, kept)| {
                        let kept = maker.value_of(kept, focus)?;
                        let operand = maker
                            .magnitude(&kept)
                            .and_then(|kept| operation.undo(&result, kept));
                        maker.adjust(
                            changed,
                            focus,
                            &Value::Text(operand.ok_or(Conflict::NO_WAY)?),
                            order,
                        )
                    },
                )
            }
            Term::Length(item) => {
                let length = number?;
                self.find(item, focus, ANY_TYPE, &|maker, id| {
                    maker.complete(id)?;
                    let text = maker.draft[id]
                        .text
                        .as_deref()
                        .and_then(|text| with_length(text, length));
                    maker.set_text(id, text.ok_or(Conflict::NO_WAY)?.into(), Hold::Wished)
                })
            }
            _ if order.is_eq() => self.find(term, focus, ANY_TYPE, &|maker, id| {
                maker.assign(id, value)?;
                // A list equals one value only if it has no other.
                let mut others = maker
                    .selected(term, focus)
                    .into_iter()
                    .filter(|&other| other != id);
                others.try_for_each(|other| maker.exclude(term, focus, other))
            }),
            _ => self.find(term, focus, ANY_TYPE, &|maker, id| {
                maker.shift(id, value, order)
            }),
        }
    }

    /// For a count, or a sum of counts.
    fn set_count(&mut self, term: &Term, focus: Focus, wanted: usize) -> Outcome {
        /// No invariant asks for more, unless it is a limit that no data should reach.
        const MOST: usize = 1000;
        let count = |maker: &Self, term| {
            maker
                .single_text(term, focus)
                .and_then(|text| text.parse::<usize>().ok())
                .ok_or(Conflict::NO_WAY)
        };
        match term {
            Term::Count(items) => {
                require(wanted <= MOST)?;
                for _ in count(self, term)?..wanted {
                    self.produce(items, focus, ANY_TYPE, &|maker, id| match **items {
                        Term::Distinct(_) => maker.complete(id),
                        _ => Ok(()),
                    })?;
                }
                self.reduce(items, focus, wanted)
            }
            Term::Computed(Operation::Plus, left, right) => {
                self.any([(left, right), (right, left)], |maker, (first, second)| {
                    let share = wanted.saturating_sub(count(maker, second)?);
                    maker.set_count(first, focus, share)?;
                    maker.set_count(second, focus, wanted - share)
                })
            }
            _ => require(count(self, term)? == wanted),
        }
    }

    pub(super) fn assign(&mut self, id: Id, value: &Value) -> Outcome {
        let shape = self.draft[id].shape;
        match *value {
            Value::Item(original) if original == id => Ok(()),
            Value::Item(original) if shape.primitive.is_none() => self.copy_content(original, id),
            _ if shape.info.is("Quantity") => self.shift(id, value, Ordering::Equal),
            _ => {
                let text = self.magnitude(value).ok_or(Conflict::NO_WAY)?.to_owned();
                self.set_text(id, text.into(), Hold::Wished)
            }
        }
    }

    /// The copy keeps its own rules.
    fn copy_content(&mut self, original: Id, copy: Id) -> Outcome {
        let shape = self.draft[original].shape;
        let is_inside = |inner, outer| self.draft.ancestry(inner).any(|around| around == outer);
        require(
            self.draft[copy].shape.name() == shape.name()
                && !is_inside(copy, original)
                && !is_inside(original, copy),
        )?;
        self.with_force(false, |maker| maker.complete(original))?;
        self.strip(copy, Hold::Wished);
        if let Some(text) = self.draft[original].text.clone() {
            self.set_text(copy, text, Hold::Wished)?;
        }
        let mut older = self.draft[copy].children.clone();
        for child in self.draft[original].children.clone() {
            let spot = copy.at(self.draft[child].spot.ok_or(Conflict::NO_WAY)?.field);
            let type_name = self.draft[child].shape.name();
            let inner = match older
                .iter()
                .position(|&other| self.draft[other].spot == Some(spot))
            {
                Some(index) => older.remove(index),
                None => self.add(
                    spot,
                    &[],
                    &|shape| shape.name() == type_name,
                    &|_, _| Ok(()),
                )?,
            };
            self.draft.hold(inner, Hold::Wished);
            self.copy_content(child, inner)?;
        }
        let target = self.draft[original].target;
        let item = self.draft.edit(copy);
        item.target = target;
        item.avoided = ALL_FIELDS;
        item.text_hold = item.text_hold.max(Hold::Wished);
        Ok(())
    }

    /// For a primitive, or a quantity, which takes the other's unit.
    fn shift(&mut self, id: Id, value: &Value, order: Ordering) -> Outcome {
        let Some(info) = self.draft[id].shape.primitive else {
            require(self.draft[id].shape.info.is("Quantity"))?;
            for name in ["system", "code", "unit"] {
                if let Value::Item(other) = *value
                    && let Some(text) = self.draft.text_of(other, name)
                {
                    self.set_child(id, name, text.to_owned().into(), Hold::Wished)?;
                }
            }
            return self
                .child(id, "value", ANY_TYPE, &|maker, number| {
                    maker.shift(number, value, order)
                })
                .map(drop);
        };
        let text = self.magnitude(value).ok_or(Conflict::NO_WAY)?.to_owned();
        let text = shifted(&text, order, info.format, &mut self.dice).ok_or(Conflict::NO_WAY)?;
        self.set_text(id, text.into(), Hold::Wished)
    }
}
