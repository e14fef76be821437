//! The valid instances of one seed, one after the other.

use std::collections::BTreeSet;

use super::Fill;
use super::dice::Dice;
use super::instance::Instance;
use super::support::Shown;
use super::valid::Source;
use crate::runtime::issue::error::Error;

#[derive(Clone)]
pub struct Series {
    pub fill: Fill,
    pub seed: u64,
    made: u64,
    shown: Shown,
    /// The value sets for which a code had to be invented.
    open_sets: BTreeSet<&'static str>,
    /// The must-support elements that no instance has had so far.
    lacking: Option<Vec<&'static str>>,
}

impl Series {
    pub fn new(fill: Fill, seed: u64) -> Self {
        Self {
            fill,
            seed,
            made: 0,
            shown: Shown::default(),
            open_sets: BTreeSet::new(),
            lacking: None,
        }
    }

    pub fn next(&mut self, source: &Source) -> Result<Instance, Error> {
        let dice = Dice::new(self.seed, self.made);
        self.made += 1;
        let made = source.make(dice, self.fill, &mut self.shown)?;
        self.open_sets.extend(made.maker.draft.open_sets());
        let lacking = self.lacking.get_or_insert_with(|| made.lacking.clone());
        lacking.retain(|id| made.lacking.contains(id));
        Ok(made.instance)
    }

    /// What whoever uses the instances should know of them.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let of_sets = self.open_sets.iter().map(|url| open_set_note(url));
        let of_elements = self.lacking.iter().flatten().map(|id| {
            format!("no instance has the must-support element {id}: it is forbidden, or could not stand with the others (a later instance may have it)")
        });
        of_sets.chain(of_elements)
    }
}

pub fn open_set_note(url: &str) -> String {
    format!(
        "no code of the value set {url} is at hand, so a well-formed one stands in, which stays \"not checked\""
    )
}
