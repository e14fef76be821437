//! Breaks each rule of a profile in an instance of its own.

mod breach;
mod rules;
mod values;

use breach::{At, Expected, Site};
use rules::Rule;

use super::Fill;
use super::dice::Dice;
use super::draft::Id;
use super::instance::Instance;
use super::maker::Maker;
use super::repair::History;
use super::support::Shown;
use super::valid::Source;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::Issue;

/// How many ways to break one rule are tried.
const WAYS: usize = 10;
/// How often the other errors of one of them are mended.
const ROUNDS: usize = 5;

/// What became of one rule.
pub struct Trial {
    /// The id of its element.
    pub element: String,
    pub key: &'static str,
    /// It is a rule of the base types, and not the profile's own.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub is_inherited: bool,
    pub result: Result<Breach, Obstacle>,
}

pub struct Breach {
    pub instance: Instance,
    /// The error that the rule gives.
    pub error: Issue,
    /// The value sets for which a code had to be invented.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub open_sets: Vec<&'static str>,
    /// How many others the instance has.
    others: usize,
    /// The change took an item out of its slice, and the error is about that.
    is_indirect: bool,
}

impl Breach {
    /// The lower, the better.
    fn blemishes(&self) -> (bool, usize) {
        (self.is_indirect, self.others)
    }
}

/// Why a rule has no broken instance. Of several, the last one here tells most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    NoElement,
    NoChange,
    LeavesSlice,
    NotRefused,
    Overshadowed,
    NoForm,
    NotChecked,
}

impl Obstacle {
    pub fn describe(self) -> &'static str {
        match self {
            Self::NoElement => "no instance was found that has the element",
            Self::NoChange => "no change was found that breaks it",
            Self::LeavesSlice => {
                "it tells which slice an item is in, so an item that differs is in another slice or none, which is allowed"
            }
            Self::NotRefused => "no change was found for which it is reported",
            Self::Overshadowed => {
                "it only breaks together with another rule, which is reported in its place"
            }
            Self::NoForm => "the model's JSON cannot show this fault, or shows it as another",
            Self::NotChecked => "it is not checked, so nothing is refused for it",
        }
    }
}

/// The trials are made one by one, as they are asked for.
pub fn trials(source: &Source, seed: u64) -> Result<impl Iterator<Item = Trial> + use<>, Error> {
    let mut valid = source
        .make(Dice::new(seed, 0), Fill::Minimal, &mut Shown::default())?
        .maker;
    let unclaimed = valid.clone();
    valid.claim();
    if valid.repair(None).is_err() {
        valid = unclaimed;
    }
    let rules = rules::of_subject(&mut valid).into_iter().zip(1..);
    Ok(rules.map(move |(rule, stream)| {
        valid.dice = Dice::new(seed, stream);
        Trial {
            key: rule.key(),
            is_inherited: rule.is_inherited,
            result: valid.best_breach(&rule),
            element: rule.element,
        }
    }))
}

impl Maker {
    /// The draft stays as it is.
    fn best_breach(&mut self, rule: &Rule) -> Result<Breach, Obstacle> {
        let mut best: Result<Breach, Obstacle> = Err(Obstacle::NoElement);
        for way in 0..WAYS {
            self.refuel();
            self.allows_misplaced = way >= WAYS / 2;
            let mark = self.draft.mark();
            let result = self.try_way(rule, way);
            self.draft.undo(mark);
            self.spared = None;
            best = match (best, result) {
                (Ok(earlier), Ok(later)) if later.blemishes() >= earlier.blemishes() => Ok(earlier),
                (_, Ok(breach)) | (Ok(breach), Err(_)) => Ok(breach),
                (Err(earlier), Err(later)) => Err(earlier.max(later)),
            };
            if best
                .as_ref()
                .is_ok_and(|breach| breach.blemishes() == (false, 0))
            {
                break;
            }
        }
        best
    }

    fn try_way(&mut self, rule: &Rule, way: usize) -> Result<Breach, Obstacle> {
        let (site, expected) = self.break_at(Id::ROOT, rule, way)?;
        let mut history = History::default();
        let mut best: Option<Breach> = None;
        for _ in 0..ROUNDS {
            let instance = self.instance();
            let (mut errors, is_in_slices) = instance.check(&self.draft, &site.slices(self));
            let find = |expected: &Expected| {
                errors
                    .iter()
                    .position(|error| expected.is(error, &self.draft))
            };
            let direct = find(&expected);
            let indirect = || site.departures(self).iter().find_map(find);
            let Some(index) = direct.or_else(|| indirect().filter(|_| !is_in_slices)) else {
                return best.ok_or_else(|| self.obstacle(&expected, &errors, is_in_slices));
            };
            if !instance.shows(&errors[index]) {
                // Another fault may keep the element from being read.
                errors.remove(index);
                if errors.is_empty() {
                    return best.ok_or(Obstacle::NoForm);
                }
                self.mend(&instance, &errors, &mut history);
                continue;
            }
            let breach = Breach {
                error: errors.remove(index),
                open_sets: self.draft.open_sets().collect(),
                others: errors.len(),
                is_indirect: direct.is_none(),
                instance,
            };
            let is_last = errors.is_empty() || breach.is_indirect;
            if !is_last {
                self.mend(&breach.instance, &errors, &mut history);
            }
            if best
                .as_ref()
                .is_none_or(|best| breach.blemishes() < best.blemishes())
            {
                best = Some(breach);
            }
            if is_last {
                break;
            }
        }
        best.ok_or(Obstacle::NotRefused)
    }

    fn obstacle(&self, expected: &Expected, errors: &[Issue], is_in_slices: bool) -> Obstacle {
        let mut echoes = errors.iter().flat_map(|error| &error.echoes);
        if !is_in_slices {
            Obstacle::LeavesSlice
        } else if echoes.any(|echo| expected.is(echo, &self.draft)) {
            Obstacle::Overshadowed
        } else {
            Obstacle::NotRefused
        }
    }
}

impl Site {
    /// The items on the way to it that the rule needs to be in their slices.
    fn slices(&self, maker: &Maker) -> Vec<Id> {
        let around = maker.draft.ancestry(self.item);
        let mut items = Vec::from_iter(
            around
                .take(self.depth)
                .filter(|&id| !maker.draft[id].slices.is_empty()),
        );
        items.retain(|&id| !maker.draft[id].is_removed);
        items
    }

    /// The errors for one of those items that is in its slice no more: the slice is required, or the slicing closed.
    fn departures(&self, maker: &Maker) -> Vec<Expected> {
        let of_item = |id: Id| {
            let missing = maker.draft[id]
                .spot
                .map(|spot| ("required", At::Field(spot)));
            missing.into_iter().chain([("slicing", At::Item(id))])
        };
        let all = self.slices(maker).into_iter().flat_map(of_item);
        all.map(|(key, at)| Expected { key, at }).collect()
    }
}
