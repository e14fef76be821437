//! Validates a draft, and mends what is wrong with it until nothing is.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::draft::{Hold, Id, Spot};
use super::instance::{Instance, Obligation};
use super::maker::{Conflict, Maker, Outcome, require};
use crate::runtime::fhirpath::Outcome as Verdict;
use crate::runtime::issue::report::Issue;

/// How often one draft is validated.
const ROUNDS: usize = 16;
/// How often one fault is mended before its item is given up.
const PATIENCE: usize = 3;

/// Why a draft could not be made valid.
pub enum Failure {
    Conflict(Conflict),
    /// With the first error that is left, and the invariants that fail: the most stubborn first.
    Invalid(Box<Issue>, Vec<Obligation>),
}

/// How often each fault was mended, by its key and its element.
#[derive(Default)]
pub struct History(HashMap<(&'static str, Vec<usize>), usize>);

impl Maker {
    pub fn repair(&mut self, rounds: Option<usize>) -> Result<Instance, Failure> {
        self.finish().map_err(Failure::Conflict)?;
        self.settle_doubts();
        let mut history = History::default();
        let mut rounds = rounds.unwrap_or(ROUNDS);
        loop {
            let instance = self.instance();
            let mut errors = instance.errors();
            if errors.is_empty() {
                return Ok(instance);
            }
            if rounds == 0 {
                let mut failing = self.failing(&instance);
                failing.sort_by_cached_key(|obligation| {
                    Reverse(history.count(self, obligation.key, obligation.item))
                });
                return Err(Failure::Invalid(Box::new(errors.swap_remove(0)), failing));
            }
            rounds -= 1;
            self.mend(&instance, &errors, &mut history);
        }
    }

    /// An invariant that needs a target which is elsewhere is no error here, and may be one on a
    /// server. So it is met in another way, where there is one.
    fn settle_doubts(&mut self) {
        let all = self
            .draft
            .ids()
            .flat_map(|id| Obligation::all(&self.draft, id));
        let resolves = |obligation: &Obligation| {
            self.tables
                .goals
                .find(obligation)
                .iter()
                .any(|goal| goal.resolves)
        };
        for obligation in Vec::from_iter(all.filter(resolves)) {
            if self.gives(&obligation, |outcome| {
                matches!(outcome, Verdict::Undecided(_))
            }) {
                self.refuel();
                let _ = self.steer_until(&obligation, true, |outcome| outcome == Verdict::Passed);
            }
        }
    }

    /// The validator names only some of them: for one inside a slice or a target, it may say no more
    /// than that the whole does not conform.
    fn failing(&self, instance: &Instance) -> Vec<Obligation> {
        let all = self
            .draft
            .ids()
            .flat_map(|id| Obligation::all(&self.draft, id));
        let is_spared =
            |obligation: &Obligation| self.spared.is_some_and(|spared| spared.is(obligation));
        instance.with_outcome(
            &self.draft,
            all.filter(|obligation| !is_spared(obligation)),
            is_failure,
        )
    }

    /// Invariants come first, since other errors may follow from them.
    pub fn mend(&mut self, instance: &Instance, errors: &[Issue], history: &mut History) {
        let mut failing = self.failing(instance);
        let is_opaque = |obligation: &Obligation| {
            self.tables
                .goals
                .find(obligation)
                .iter()
                .any(|goal| goal.is_opaque)
        };
        failing.sort_by_cached_key(is_opaque);
        let places = Vec::from_iter(
            errors
                .iter()
                .map(|error| (error.key, self.draft.locate(&error.path))),
        );
        for (index, obligation) in failing.iter().enumerate() {
            self.refuel();
            let is_mended =
                self.draft[obligation.item].is_removed || (index > 0 && self.holds(obligation));
            if is_mended {
                continue;
            }
            let earlier = history.count(self, obligation.key, obligation.item);
            if earlier >= PATIENCE || self.uphold(obligation).is_err() {
                self.retreat(obligation.item, earlier + 1);
            }
        }
        if !failing.is_empty() && history.0.values().all(|&count| count <= PATIENCE) {
            return;
        }
        for (key, (id, spot)) in places {
            self.refuel();
            if self.draft[id].is_removed {
                continue;
            }
            let earlier = history.count(self, key, id);
            if earlier >= PATIENCE
                || self
                    .and_finish(|maker| maker.remedy(key, id, spot))
                    .is_err()
            {
                self.retreat(id, earlier);
            }
        }
    }

    /// Takes a step, unless the draft cannot be completed after it.
    pub fn and_finish<T>(&mut self, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.attempt(|maker| {
            let done = step(maker)?;
            maker.finish().map(|()| done)
        })
    }

    fn holds(&self, obligation: &Obligation) -> bool {
        !self.gives(obligation, is_failure)
    }

    /// Whether the compiled function gives such an outcome. An invariant passes if its item is gone.
    fn gives(&self, obligation: &Obligation, is_meant: fn(Verdict) -> bool) -> bool {
        let is_in_force = !self.draft[obligation.item].is_removed
            && Obligation::all(&self.draft, obligation.item).any(|other| other.is(obligation));
        if !is_in_force {
            return is_meant(Verdict::Passed);
        }
        let goals = self.tables.goals.find(obligation);
        let is_local =
            !goals.is_empty() && goals.iter().all(|goal| goal.is_local) && !obligation.is_of_host;
        let instance = Instance::new(
            &self.draft,
            self.subject,
            &self.root,
            is_local.then_some(obligation.item),
        );
        !instance
            .with_outcome(&self.draft, [*obligation].into_iter(), is_meant)
            .is_empty()
    }

    fn uphold(&mut self, obligation: &Obligation) -> Outcome {
        let by_reference = |maker: &mut Self| {
            maker.and_finish(|maker| maker.refer_to_contained(obligation.item))?;
            require(maker.holds(obligation))
        };
        self.attempt(by_reference)
            .or_else(|_| self.steer_until(obligation, true, |outcome| !is_failure(outcome)))
    }

    /// Steers towards a truth, until the compiled function gives an outcome that will do.
    pub fn steer_until(
        &mut self,
        obligation: &Obligation,
        wanted: bool,
        will_do: fn(Verdict) -> bool,
    ) -> Outcome {
        let goals = self.tables.goals.find(obligation);
        // One try in ten finds a check digit.
        let tries = if goals.iter().any(|goal| goal.is_opaque) {
            60
        } else {
            8
        };
        self.first(
            goals.iter().cycle().take(tries).enumerate(),
            |maker, (index, goal)| {
                // What completing adds may call for a second step.
                for _ in 0..=index % 2 {
                    maker.and_finish(|maker| maker.steer(obligation, goal, wanted))?;
                    if maker.gives(obligation, will_do) {
                        return Ok(());
                    }
                }
                Err(Conflict::NO_WAY)
            },
        )
    }

    /// A contained resource is there to be referred to.
    fn refer_to_contained(&mut self, id: Id) -> Outcome {
        let is_orphan = |&inner: &Id| {
            self.draft
                .ids()
                .all(|other| self.draft[other].target != Some(inner))
        };
        let orphans = Vec::from_iter(self.draft.all(id, "contained").filter(is_orphan));
        require(!orphans.is_empty())?;
        orphans
            .into_iter()
            .try_for_each(|orphan| self.connect(id, orphan))
    }

    /// For the errors that have a better answer than another try.
    fn remedy(&mut self, key: &str, id: Id, spot: Option<Spot>) -> Outcome {
        match (key, spot) {
            ("reference", None) => self.conform_target(id),
            ("bundle", None) if self.draft[id].shape.info.path == "Bundle.entry" => {
                let resource_of = |entry| self.draft.child(entry, "resource");
                let first = self.draft[id]
                    .parent()
                    .and_then(|bundle| self.draft.child(bundle, "entry"));
                let (source, target) = first
                    .and_then(resource_of)
                    .zip(resource_of(id))
                    .ok_or(Conflict::NO_WAY)?;
                self.connect(source, target)
            }
            (_, Some(spot)) => {
                let mut items = Vec::from_iter(self.draft.items(spot));
                self.dice.shuffle(&mut items);
                items.sort_by_key(|&item| self.draft[item].slices.len());
                self.first(items.clone(), Self::drop_item).or_else(|_| {
                    require(!items.is_empty())?;
                    for &item in &items {
                        self.strip(item, Hold::Invented);
                    }
                    Ok(())
                })
            }
            _ => Err(Conflict::NO_WAY),
        }
    }

    /// Makes an item anew, or removes it. The more often that was done in vain, the more goes with it.
    fn retreat(&mut self, id: Id, earlier: usize) {
        let ancestry = Vec::from_iter(self.draft.ancestry(id));
        let removal = |maker: &mut Self| {
            maker.first(ancestry.clone(), |maker, around| {
                maker.and_finish(|maker| maker.drop_item(around))
            })
        };
        if earlier > 0 && removal(self).is_ok() {
            return;
        }
        let hold = if earlier > 1 {
            Hold::Wished
        } else {
            Hold::Invented
        };
        let around = ancestry.iter().skip((earlier / 2).min(ancestry.len() - 1));
        let _ = self.first(around, |maker, &around| {
            maker.and_finish(|maker| Ok(maker.strip(around, hold)))
        });
    }
}

impl History {
    /// Gives how often it was mended before. An item that is made anew has another id, so its fields stand for it.
    fn count(&mut self, maker: &Maker, key: &'static str, id: Id) -> usize {
        let spots = maker
            .draft
            .ancestry(id)
            .filter_map(|id| maker.draft[id].spot.map(|spot| (id, spot)));
        let place = spots.flat_map(|(id, spot)| {
            [
                spot.field,
                maker
                    .draft
                    .items(spot)
                    .take_while(|&other| other != id)
                    .count(),
            ]
        });
        let count = self.0.entry((key, place.collect())).or_default();
        *count += 1;
        *count - 1
    }
}

pub fn is_failure(outcome: Verdict) -> bool {
    matches!(outcome, Verdict::Failed | Verdict::Error(_))
}
