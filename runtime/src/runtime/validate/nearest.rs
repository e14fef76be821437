//! Tells what keeps an item out of a slice, or what leaves that open.

use std::cmp::Reverse;

use super::explain::seen_from;
use super::rule::{Membership, ProfileInfo, Slice, SliceTest};
use crate::runtime::fhirpath::{Scope, Verdict};
use crate::runtime::issue::cause::{Cause, Causes, Fault, Lack};
use crate::runtime::value::literal::{Literal, describe, difference};
use crate::runtime::value::node::Node;

/// How an item fares in the tests of a slice.
#[derive(Clone, Default)]
pub struct Miss {
    /// How much of them it meets.
    met: usize,
    /// How many characters a wrong value shares with the right one.
    likeness: usize,
    pub causes: Causes,
}

impl Miss {
    /// The greater, the nearer. Between equals, a slice that lacks items is the likelier aim.
    pub fn nearness(&self, is_lacking: bool) -> impl Ord + use<> {
        (
            self.met,
            is_lacking,
            self.likeness,
            Reverse(self.causes.len()),
        )
    }

    /// Whether it fails for a fault of its own, and is not just something else.
    pub fn is_near(&self) -> bool {
        self.met > 0 && !self.causes.is_empty()
    }

    fn of(node: Node, message: String, lack: Option<Lack>) -> Self {
        let cause = Cause {
            fault: Fault::new(node.address(), &message),
            path: String::new(),
            message,
            lack,
            distance: 0,
        };
        Self {
            causes: [cause].into(),
            ..Self::default()
        }
    }

    fn seen_from(self, start: &str) -> Self {
        Self {
            causes: seen_from(start, &self.causes),
            ..self
        }
    }
}

impl<'a> Scope<'a> {
    /// For an item whose verdict for the slice is `verdict`, which is not `Yes`.
    pub(super) fn miss(&self, item: Node<'a>, slice: &'static Slice, verdict: Verdict) -> Miss {
        match slice.when {
            Membership::Passes(tests) => self.miss_in(item, tests, verdict),
            Membership::Conforms => Miss {
                causes: self.causes(item, slice.then.items),
                ..Miss::default()
            },
            Membership::At(..) | Membership::Otherwise => Miss::default(),
        }
    }

    fn miss_in(&self, node: Node<'a>, tests: &'static [SliceTest], verdict: Verdict) -> Miss {
        let mut total = Miss::default();
        for test in tests {
            if self.passes(node, std::slice::from_ref(test)) != verdict {
                total.met += 1;
                continue;
            }
            let miss = self.miss_of(node, test, verdict);
            total.met += miss.met;
            total.likeness += miss.likeness;
            total.causes = [total.causes, miss.causes].concat().into();
        }
        total
    }

    fn miss_of(&self, node: Node<'a>, test: &'static SliceTest, verdict: Verdict) -> Miss {
        let broken = |message: String| Miss::of(node, message, None);
        let no_target = || Miss::of(node, "the target is not at hand".into(), Some(Lack::Target));
        match *test {
            SliceTest::Any(name, tests) | SliceTest::IfPresent(name, tests) => {
                let of_child = |child| {
                    self.as_child(node, child, || {
                        (self.passes(child, tests) == verdict)
                            .then(|| self.miss_in(child, tests, verdict))
                    })
                };
                let nearest = node
                    .all(name)
                    .filter_map(of_child)
                    .max_by_key(|miss| miss.nearness(false));
                let miss = nearest.unwrap_or_else(|| broken(format!("`{name}` is missing")));
                match node.child(name) {
                    Some(_) => miss.seen_from(&format!(".{name}")),
                    None => miss,
                }
            }
            SliceTest::Resolved(tests) => match self.target(node) {
                Some(target) => self
                    .within(target, || self.miss_in(target, tests, verdict))
                    .seen_from(".resolve()"),
                None => no_target(),
            },
            SliceTest::Not(tests) if verdict != Verdict::No => {
                self.miss_in(node, tests, self.passes(node, tests))
            }
            SliceTest::Not([SliceTest::Any(name, [])]) => broken(format!("`{name}` is present")),
            SliceTest::Not(_) => broken("the value is one that the slice leaves out".into()),
            SliceTest::Equals(value) | SliceTest::HasPattern(value) => wrong_value(node, value),
            SliceTest::IsIn(set) if verdict == Verdict::No => {
                broken(format!("no code is from the value set {}", set.url))
            }
            SliceTest::IsIn(set) => {
                Miss::of(node, set.not_at_hand(), Some(Lack::Expansion(set.url)))
            }
            SliceTest::HasType(names) => broken(format!("the type is not {}", names.join(" or "))),
            SliceTest::PointsAt(names) if verdict == Verdict::No => {
                broken(format!("the target is no {}", names.join(" or ")))
            }
            SliceTest::PointsAt(_) => no_target(),
            SliceTest::ConformsTo(profiles) => self.miss_of_profiles(node, profiles, verdict),
            SliceTest::Undecidable => Miss::default(),
        }
    }

    fn miss_of_profiles(
        &self,
        node: Node<'a>,
        profiles: &[&'static ProfileInfo],
        verdict: Verdict,
    ) -> Miss {
        if profiles.iter().any(|profile| node.info().is(profile.of)) {
            return Miss {
                met: 1,
                likeness: 0,
                causes: self.fewest_causes(node, profiles, verdict),
            };
        }
        let names: Vec<&str> = profiles.iter().map(|profile| profile.of).collect();
        Miss::of(
            node,
            format!("the type is not {}", names.join(" or ")),
            None,
        )
    }
}

fn wrong_value(node: Node, value: &'static [Literal]) -> Miss {
    let Some(found) = difference(node, value) else {
        let message = format!("the value has more than `{}`", describe(value));
        return Miss {
            met: value.len(),
            ..Miss::of(node, message, None)
        };
    };
    let miss = Miss::of(node, format!("the value is not `{}`", found.wanted), None);
    Miss {
        met: found.met,
        likeness: found.likeness,
        ..miss.seen_from(&found.path)
    }
}
