//! Tells which slice an item is in.

use super::rule::{Membership, Slice, SliceTest};
use super::walker::Walker;
use crate::runtime::fhirpath::{Scope, Verdict};
use crate::runtime::value::literal::{equals_fixed, matches_pattern};
use crate::runtime::value::node::Node;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Assignment {
    To(usize),
    /// The item matches two slices, which is an error.
    Both(usize, usize),
    Rest,
    /// With a bit for each slice that the item may be in; the last stands for all later ones too.
    Undecided(u64),
    /// The same where no rule of several slices is broken, and some could not be decided.
    Tied(u64),
}

impl Assignment {
    pub fn is_in(self, slice: usize) -> Verdict {
        match self {
            Self::To(index) | Self::Both(index, _) => (index == slice).into(),
            Self::Undecided(bits) | Self::Tied(bits) if bits & bit(slice) != 0 => Verdict::Unknown,
            Self::Undecided(_) | Self::Tied(_) | Self::Rest => Verdict::No,
        }
    }

    /// The item may also be in this slice.
    fn or_in(self, slice: usize) -> Self {
        match self {
            Self::Rest => Self::Undecided(bit(slice)),
            Self::Undecided(bits) => Self::Undecided(bits | bit(slice)),
            Self::Tied(bits) => Self::Tied(bits | bit(slice)),
            Self::To(_) | Self::Both(..) => self,
        }
    }

    /// Nothing speaks against this slice either.
    fn or_likely_in(self, slice: usize) -> Self {
        match self {
            Self::Rest => Self::To(slice),
            Self::To(first) => Self::Tied(bit(first) | bit(slice)),
            Self::Both(..) | Self::Undecided(_) | Self::Tied(_) => self.or_in(slice),
        }
    }
}

fn bit(slice: usize) -> u64 {
    1 << slice.min(63)
}

impl<'a> Scope<'a> {
    pub(super) fn assign(
        &self,
        item: Node<'a>,
        position: usize,
        slices: &'static [Slice],
    ) -> Assignment {
        let mut certain = Assignment::Rest;
        let mut likely = Assignment::Rest;
        let mut default = Assignment::Rest;
        for (index, slice) in slices.iter().enumerate() {
            if matches!(slice.when, Membership::Otherwise) {
                default = Assignment::To(index);
                continue;
            }
            match self.belongs(item, position, slice) {
                Verdict::Yes => {
                    if let Assignment::To(first) = certain {
                        return Assignment::Both(first, index);
                    }
                    certain = Assignment::To(index);
                }
                Verdict::Likely => likely = likely.or_likely_in(index),
                Verdict::Unknown => certain = certain.or_in(index),
                Verdict::No => {}
            }
        }
        // The only slice that nothing speaks against takes the item.
        match (certain, likely) {
            (Assignment::To(_), _) => certain,
            (Assignment::Rest, Assignment::Rest) => default,
            (_, Assignment::Rest) => certain,
            (Assignment::Undecided(bits), Assignment::Tied(more)) => {
                Assignment::Undecided(bits | more)
            }
            (_, likely) => likely,
        }
    }

    /// Whether the item is in the slice, whatever the other slices say.
    #[inline]
    pub(super) fn belongs(
        &self,
        item: Node<'a>,
        position: usize,
        slice: &'static Slice,
    ) -> Verdict {
        match slice.when {
            Membership::Passes(tests) => self.passes(item, tests),
            Membership::At(start, end) => (start..end).contains(&position).into(),
            Membership::Conforms => self.meets_rules(item, slice),
            Membership::Otherwise => Verdict::Yes,
        }
    }

    /// Answers are remembered: an item is walked to find its slice and again to check it, which
    /// would double the work at each level of slices that nest.
    fn meets_rules(&self, item: Node<'a>, slice: &'static Slice) -> Verdict {
        let key = (
            item.address(),
            item.info().path,
            std::ptr::from_ref(slice).addr(),
        );
        if let Some(&verdict) = self.memory.borrow().memberships.get(&key) {
            return verdict;
        }
        let verdict = Walker::trial(self, |walker| walker.apply(item, slice.then.items));
        self.memory.borrow_mut().memberships.insert(key, verdict);
        verdict
    }

    pub(super) fn passes(&self, node: Node<'a>, tests: &'static [SliceTest]) -> Verdict {
        Verdict::all(tests.iter().map(|test| {
            match *test {
                SliceTest::IfPresent(name, _) if node.child(name).is_none() => Verdict::Yes,
                SliceTest::Any(name, tests) | SliceTest::IfPresent(name, tests) => Verdict::any(
                    node.all(name)
                        .map(|child| self.as_child(node, child, || self.passes(child, tests))),
                ),
                SliceTest::Not(tests) => self.passes(node, tests).negated(),
                SliceTest::Resolved(tests) => match self.target(node) {
                    Some(target) => self.within(target, || self.passes(target, tests)),
                    None => Verdict::Unknown,
                },
                SliceTest::Equals(value) => equals_fixed(node, value).into(),
                SliceTest::HasPattern(value) => matches_pattern(node, value).into(),
                SliceTest::IsIn(set) => self.is_member(node, set),
                SliceTest::HasType(names) => names.iter().any(|name| node.is_of_type(name)).into(),
                SliceTest::ConformsTo(profiles) => {
                    Verdict::any(profiles.iter().map(|profile| self.conforms(node, profile)))
                }
                SliceTest::PointsAt(names) => match self.target_type(node) {
                    Some(name) => names.contains(&name).into(),
                    None => Verdict::Unknown,
                },
                SliceTest::Undecidable => Verdict::Unknown,
            }
        }))
    }

    /// Runs `work` from the place of `child`, which may be a resource.
    #[inline]
    pub(super) fn as_child<T>(
        &self,
        parent: Node<'a>,
        child: Node<'a>,
        work: impl FnOnce() -> T,
    ) -> T {
        if !child.info().is_resource() {
            return work();
        }
        let name = if parent.info().is_resource() {
            "contained"
        } else {
            ""
        };
        self.inside(parent, name, child, work)
    }
}

#[cfg(test)]
mod tests {
    use super::{Assignment, Verdict};

    #[test]
    fn two_likely_slices_are_a_tie() {
        let first = Assignment::Rest.or_likely_in(1);
        assert_eq!(first, Assignment::To(1));
        let tied = first.or_likely_in(2);
        let verdicts = [0, 1, 2].map(|slice| tied.is_in(slice));
        assert_eq!(verdicts, [Verdict::No, Verdict::Unknown, Verdict::Unknown]);
    }

    #[test]
    fn slices_past_the_last_bit_stay_undecided() {
        assert_eq!(Assignment::Rest.or_in(200).is_in(200), Verdict::Unknown);
    }
}
