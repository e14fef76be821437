//! Shows that no data can meet an element's invariants, where their logic and its counts alone show that.

use super::{Condition, Focus, Relation, Term};
use crate::runtime::sample::draft::{Hold, Id};
use crate::runtime::sample::instance::Obligation;
use crate::runtime::sample::maker::Maker;

/// Each assignment of truth to so many tests is tried.
const MAX_TESTS: usize = 16;

impl Maker {
    /// Whether an invariant is false by itself, or beside one other invariant of its element.
    pub fn is_refuted(&self, obligation: &Obligation) -> bool {
        let condition_of = |obligation: &Obligation| match self.tables.goals.find(obligation) {
            [only] if !only.is_rough && !obligation.is_of_host => Some(&only.condition),
            _ => None,
        };
        let Some((own, focus)) = condition_of(obligation).zip(self.focus_of(obligation)) else {
            return false;
        };
        // The element must have this very type, since another might do.
        let has_one_type = self.draft[obligation.item]
            .spot
            .is_none_or(|spot| self.types(spot, &[]).len() == 1);
        let others =
            Obligation::all(&self.draft, obligation.item).filter_map(|other| condition_of(&other));
        has_one_type
            && others
                .into_iter()
                .any(|other| self.exclude_each_other([own, other], focus))
    }

    fn exclude_each_other(&self, conditions: [&Condition; 2], focus: Focus) -> bool {
        let mut open = Vec::new();
        for condition in conditions {
            tests(condition, &mut open);
        }
        open.retain(|test| self.certain(test, focus).is_none());
        if open.len() > MAX_TESTS {
            return false;
        }
        (0..1_u32 << open.len()).all(|bits| {
            let truth = |test: &Condition| match open.iter().position(|other| *other == test) {
                Some(index) => bits >> index & 1 == 1,
                None => self.certain(test, focus) == Some(true),
            };
            !conditions.iter().all(|condition| holds(condition, &truth))
        })
    }

    /// What a test gives on every instance.
    fn certain(&self, test: &Condition, focus: Focus) -> Option<bool> {
        match test {
            Condition::Constant(value) => Some(*value),
            Condition::Exists(Term::Child(input, name)) => {
                let spot = self.draft.spot(self.the_only(input, focus)?, name)?;
                match (self.min(spot), self.max(spot)) {
                    (1.., _) => Some(true),
                    (_, 0) => Some(false),
                    _ => None,
                }
            }
            Condition::Compare(Relation::Equal, item, Term::Literal(_)) => {
                let is_fixed = self.draft[self.the_only(item, focus)?].text_hold == Hold::Pinned;
                self.truth(test, focus).filter(|_| is_fixed)
            }
            _ => None,
        }
    }

    /// The item of a path on which each step is required, single and of one type.
    fn the_only(&self, term: &Term, focus: Focus) -> Option<Id> {
        match term {
            Term::This => Some(focus.this),
            Term::Child(input, name) => {
                let spot = self.draft.spot(self.the_only(input, focus)?, name)?;
                let is_certain =
                    self.min(spot) == 1 && self.max(spot) == 1 && self.types(spot, &[]).len() == 1;
                self.draft.items(spot).next().filter(|_| is_certain)
            }
            _ => None,
        }
    }
}

/// Adds the parts of a condition that are no logic.
fn tests<'c>(condition: &'c Condition, found: &mut Vec<&'c Condition>) {
    match condition {
        Condition::Not(inner) => tests(inner, found),
        Condition::And(left, right) | Condition::Or(left, right) | Condition::Same(left, right) => {
            tests(left, found);
            tests(right, found);
        }
        test if found.contains(&test) => {}
        test => found.push(test),
    }
}

/// What is true with some tests empty is true with any truth in their place, so two values are enough.
fn holds(condition: &Condition, truth: &dyn Fn(&Condition) -> bool) -> bool {
    match condition {
        Condition::Not(inner) => !holds(inner, truth),
        Condition::And(left, right) => holds(left, truth) && holds(right, truth),
        Condition::Or(left, right) => holds(left, truth) || holds(right, truth),
        Condition::Same(left, right) => holds(left, truth) == holds(right, truth),
        test => truth(test),
    }
}
