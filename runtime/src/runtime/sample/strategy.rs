//! Valid values for `proptest`. One shrinks by losing one element at a time, and stays valid.

use std::fmt;
use std::marker::PhantomData;

use proptest::prelude::*;
use proptest::strategy::{NewTree, ValueTree};
use proptest::test_runner::TestRunner;

use super::dice::Dice;
use super::draft::Id;
use super::maker::Maker;
use super::sampler::value_of;
use super::support::Shown;
use super::valid::Source;
use super::{Fill, Sample};

/// The strategy that `any::<T>()` gives.
pub struct Valid<T>(PhantomData<fn() -> T>);

impl<T> Default for Valid<T> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<T> Clone for Valid<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> fmt::Debug for Valid<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Valid")
    }
}

impl<T: Sample> Strategy for Valid<T> {
    type Tree = Shrinking<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let dice = Dice::new(runner.rng().next_u64(), 0);
        let tree = Source::new(T::subject()).and_then(|source| {
            let made = source.make(dice, Fill::Random, &mut Shown::default())?;
            Ok(Shrinking {
                current: (made.maker, value_of(made.instance)?),
                larger: None,
                untried: Vec::new(),
                has_shrunk: true,
            })
        });
        tree.map_err(|error| error.to_string().into())
    }
}

pub struct Shrinking<T> {
    current: (Maker, T),
    /// What it was before the last removal, unless that has been taken back.
    larger: Option<(Maker, T)>,
    /// The items that this pass has still to try, the outermost last.
    untried: Vec<Id>,
    /// Something went in this pass, so another may find more that can.
    has_shrunk: bool,
}

impl<T: Sample> ValueTree for Shrinking<T> {
    type Value = T;

    fn current(&self) -> T {
        self.current.1.clone()
    }

    fn simplify(&mut self) -> bool {
        self.has_shrunk |= self.larger.take().is_some();
        loop {
            let Some(id) = self.untried.pop() else {
                if !std::mem::take(&mut self.has_shrunk) {
                    return false;
                }
                self.untried = self.current.0.draft.subtree(Id::ROOT);
                self.untried.reverse();
                continue;
            };
            let mut maker = self.current.0.clone();
            if let Some(Ok(value)) = maker.without(id).map(value_of) {
                self.larger = Some(std::mem::replace(&mut self.current, (maker, value)));
                return true;
            }
        }
    }

    fn complicate(&mut self) -> bool {
        let larger = self.larger.take();
        larger.map(|larger| self.current = larger).is_some()
    }
}
