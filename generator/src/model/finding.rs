//! The tests that a discriminator gives a slice, and the elements that they look at.

use super::table::SliceTest;
use crate::definition::add_new;
use crate::snapshot::Node;

#[derive(Clone, Default)]
pub struct Finding {
    pub tests: Vec<SliceTest>,
    /// The way to each element whose value is tested. Constructors fill those in.
    pub presumed: Vec<Vec<Hop>>,
}

#[derive(Clone, Copy)]
pub enum Hop {
    Child(usize),
    Slice(usize),
}

impl Finding {
    /// Marks the elements that the tests look at, in the node that the search started from.
    pub fn presume_in(&self, start: &mut Node) {
        for way in &self.presumed {
            let node = way.iter().rev().fold(&mut *start, |node, hop| match *hop {
                Hop::Child(index) => &mut node.children[index],
                Hop::Slice(index) => &mut node.slices[index],
            });
            node.is_presumed = true;
        }
    }

    pub fn is_undecidable(&self) -> bool {
        let mut tests = self.tests.iter().flat_map(SliceTest::walk);
        tests.any(|test| matches!(test, SliceTest::Undecidable(_)))
    }

    pub fn add(&mut self, other: Self) {
        add_new(&mut self.tests, other.tests);
        self.presumed.extend(other.presumed);
    }

    pub fn and(mut self, other: Self) -> Self {
        self.add(other);
        self
    }

    /// The same as seen from one node further out. Ways are kept innermost first.
    pub fn behind(mut self, hop: Hop) -> Self {
        self.presumed.iter_mut().for_each(|way| way.push(hop));
        self
    }

    pub fn of_child(self, name: &str) -> Self {
        Self {
            tests: vec![SliceTest::Any(name.to_owned(), self.tests)],
            ..self
        }
    }

    pub fn if_present(self) -> Self {
        let tests = self.tests.into_iter().map(|test| match test {
            SliceTest::Any(name, tests) => SliceTest::IfPresent(name, tests),
            other => other,
        });
        Self {
            tests: tests.collect(),
            ..self
        }
    }
}

impl From<Vec<SliceTest>> for Finding {
    fn from(tests: Vec<SliceTest>) -> Self {
        Self {
            tests,
            presumed: Vec::new(),
        }
    }
}

impl From<SliceTest> for Finding {
    fn from(test: SliceTest) -> Self {
        vec![test].into()
    }
}

/// Passes if any of the alternatives does.
pub fn either(alternatives: impl IntoIterator<Item = Finding>) -> Option<Finding> {
    let (mut tests, presumed): (Vec<_>, Vec<_>) = alternatives
        .into_iter()
        .map(|finding| (finding.tests, finding.presumed))
        .unzip();
    tests.dedup();
    let tests = match tests.len() {
        0 | 1 => tests.pop()?,
        _ => vec![SliceTest::Not(
            tests.into_iter().map(SliceTest::Not).collect(),
        )],
    };
    Some(Finding {
        tests,
        presumed: presumed.concat(),
    })
}
