//! The state in which one instance is made, and how a step that fails is taken back.

use super::Fill;
use super::dice::Dice;
use super::draft::{Draft, Id, Spot};
use super::instance::{Instance, Obligation};
use super::shape::Shape;
use super::subject::{Root, Subject, Tables};

/// How many steps one piece of work may try. This ends the search on any profile.
const FUEL: usize = 20_000;

#[derive(Clone)]
pub struct Maker {
    pub subject: Subject,
    pub root: Root,
    pub tables: &'static Tables,
    pub draft: Draft,
    pub dice: Dice,
    pub fill: Fill,
    /// The chance of each optional element of a resource, in percent.
    pub density: usize,
    /// Counts, types and values may go against the rules.
    pub is_forcing: bool,
    /// An extension may stand where its definition does not allow it, if only then a rule can be broken.
    pub allows_misplaced: bool,
    /// The invariant that is broken on purpose.
    pub spared: Option<Obligation>,
    /// How many targets of references are being made, one for the other.
    pub chain: usize,
    /// A conflict is to name its element, which takes time.
    pub explains: bool,
    /// One of several ways was taken that is not gone back on, so a conflict may follow from that.
    pub has_guessed: bool,
    fuel: usize,
}

pub type Outcome<T = ()> = Result<T, Conflict>;

/// What to do with an item that was found or made. If that fails, another item is tried.
pub type Then<'t> = &'t dyn Fn(&mut Maker, Id) -> Outcome;

/// The types that will do.
pub type Accepts<'a> = &'a dyn Fn(&'static Shape) -> bool;

pub const ANY_TYPE: Accepts = &|_| true;

/// Why a step cannot be taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Conflict {
    pub cause: Cause,
    /// Empty unless the maker explains.
    pub element: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    TwoValues,
    /// The rule with this key refuses a value that another one fixes.
    Refused(&'static str),
    /// The rules with this key leave no value between them.
    NothingLeft(&'static str),
    TooMany,
    NoType,
    Endless,
    Misplaced,
    /// The ones above follow from the rules, and those from here on may not.
    NoValue(&'static str),
    NotGenerated,
    NoTarget,
    NoWay,
}

impl Maker {
    pub fn new(
        subject: Subject,
        root: Root,
        tables: &'static Tables,
        dice: Dice,
        fill: Fill,
    ) -> Self {
        Self {
            subject,
            draft: Draft::new(root.shape()),
            root,
            tables,
            dice,
            fill,
            density: 0,
            is_forcing: false,
            allows_misplaced: false,
            spared: None,
            chain: 0,
            explains: false,
            has_guessed: false,
            fuel: FUEL,
        }
    }

    pub fn refuel(&mut self) {
        self.fuel = FUEL;
    }

    /// Leaves the draft as it was if the step fails.
    pub fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Conflict::NO_WAY)?;
        let mark = self.draft.mark();
        let outcome = step(self);
        match outcome {
            Ok(_) => self.draft.keep(mark),
            Err(_) => self.draft.undo(mark),
        }
        outcome
    }

    /// Takes the first option for which the step works.
    pub fn first<O, T>(
        &mut self,
        options: impl IntoIterator<Item = O>,
        mut step: impl FnMut(&mut Self, O) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut conflict = Conflict::NO_WAY;
        for (index, option) in options.into_iter().enumerate() {
            match self.attempt(|maker| step(maker, option)) {
                Ok(done) => return Ok(done),
                Err(later) if index > 0 => conflict = conflict.or(later),
                Err(first) => conflict = first,
            }
        }
        Err(conflict)
    }

    /// The same in a random order.
    pub fn any<O, T>(
        &mut self,
        options: impl IntoIterator<Item = O>,
        step: impl FnMut(&mut Self, O) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut options = Vec::from_iter(options);
        self.dice.shuffle(&mut options);
        self.first(options, step)
    }

    /// Takes a step with the rules out of force.
    pub fn forcing<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        self.with_force(true, step)
    }

    pub fn with_force<T>(&mut self, is_forcing: bool, step: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_forcing, is_forcing);
        let done = step(self);
        self.is_forcing = before;
        done
    }

    pub fn conflict<T>(&self, id: Id, cause: Cause) -> Outcome<T> {
        let element = self.explains.then(|| self.draft.element_id(id));
        Err(Conflict {
            cause,
            element: element.unwrap_or_default(),
        })
    }

    pub fn conflict_at<T>(&self, spot: Spot, cause: Cause) -> Outcome<T> {
        let element = self.explains.then(|| self.draft.field_id(spot));
        Err(Conflict {
            cause,
            element: element.unwrap_or_default(),
        })
    }

    pub fn instance(&self) -> Instance {
        Instance::new(&self.draft, self.subject, &self.root, None)
    }
}

impl Conflict {
    pub const NO_WAY: Self = Self {
        cause: Cause::NoWay,
        element: String::new(),
    };

    /// Where two options both fail. That follows from the rules only if each failure does.
    pub fn or(self, other: Self) -> Self {
        if self.cause.is_contradiction() && !other.cause.is_contradiction() {
            other
        } else {
            self
        }
    }
}

impl Cause {
    pub fn is_contradiction(self) -> bool {
        match self {
            Self::TwoValues
            | Self::Refused(_)
            | Self::NothingLeft(_)
            | Self::TooMany
            | Self::NoType
            | Self::Endless
            | Self::Misplaced => true,
            Self::NoValue(_) | Self::NotGenerated | Self::NoTarget | Self::NoWay => false,
        }
    }

    /// The key of the rule, and what is wrong in words.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::TwoValues => ("fixed", "it is given two different values"),
            Self::Refused(key) => (
                key,
                "the value that it must have breaks another of its rules",
            ),
            Self::NothingLeft(key) => (key, "its rules leave no value that it could have"),
            Self::TooMany => ("cardinality", "it needs more items than it allows"),
            Self::NoType => ("type", "its rules leave no type that it could have"),
            Self::Endless => (
                "required",
                "each one of it needs another inside, without end",
            ),
            Self::Misplaced => (
                "extension",
                "the extension's definition does not allow it here",
            ),
            Self::NoValue(key) => (key, "no value was found that meets all its rules"),
            Self::NotGenerated => (
                "type",
                "it needs a resource for which no type was generated; generate with `--resources`",
            ),
            Self::NoTarget => (
                "reference",
                "there is no place for the target that it needs",
            ),
            Self::NoWay => ("required", "no content was found that meets all its rules"),
        }
    }
}

/// For a step that only works if something holds.
pub fn require(holds: bool) -> Outcome {
    if holds { Ok(()) } else { Err(Conflict::NO_WAY) }
}
