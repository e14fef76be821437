//! Checks a sliced list: where its items stand, how many each slice has, and their rules.

use super::assign::Assignment;
use super::rule::{ListRules, Membership, Slice, SliceTest, Slicing, SlicingRules};
use super::stray::{List, too_few};
use super::walker::Walker;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::value::node::Node;

/// What the items before this one were.
#[derive(Default)]
struct Progress {
    latest_slice: usize,
    has_rest: bool,
}

impl<'a> Walker<'a, '_> {
    /// `items` has each item with its position in the field.
    pub(super) fn slices(
        &mut self,
        parent: Node<'a>,
        field: usize,
        items: &[(usize, Node<'a>)],
        slicing: &'static Slicing,
    ) {
        self.reslices(parent, field, items, 0, slicing);
    }

    /// `doubtful` more items may belong to the list, if it is a slice itself.
    fn reslices(
        &mut self,
        parent: Node<'a>,
        field: usize,
        items: &[(usize, Node<'a>)],
        doubtful: usize,
        slicing: &'static Slicing,
    ) {
        let Some(info) = parent.element().map(|element| element.info()) else {
            return;
        };
        let field_info = &info.fields[field];
        let list = List {
            scope: self.scope,
            parent,
            field: field_info,
            slicing,
        };
        let assign = |&(position, item): &(usize, Node<'a>)| {
            list.at(item, || self.scope.assign(item, position, slicing.slices))
        };
        let assignments: Vec<Assignment> = items.iter().map(assign).collect();
        let strays = match self.explains() {
            true => list.strays(items, &assignments),
            false => Vec::new(),
        };
        let mut progress = Progress::default();
        for (&(position, item), &assignment) in items.iter().zip(&assignments) {
            self.at_item(info, field, position, item, |walker| {
                match assignment {
                    Assignment::Rest if slicing.rules == SlicingRules::Closed => {
                        walker.stray(position, &strays, slicing)
                    }
                    _ => list.at(item, || {
                        walker.judge((position, item), assignment, slicing, &mut progress)
                    }),
                }
                walker.compare_with_held(item, assignment, slicing.slices);
            });
        }
        for (index, slice) in slicing.slices.iter().enumerate() {
            let with_verdict = |verdict| {
                let pairs = items.iter().zip(&assignments);
                pairs
                    .filter(move |(_, assignment)| assignment.is_in(index) == verdict)
                    .map(|(&item, _)| item)
            };
            let count = with_verdict(Verdict::Yes).count();
            let undecided = || doubtful + with_verdict(Verdict::Unknown).count();
            if count > slice.then.max as usize {
                let is_certain = |&(position, item): &(usize, Node<'a>)| {
                    list.at(item, || list.scope.belongs(item, position, slice)) == Verdict::Yes
                };
                let certain = with_verdict(Verdict::Yes).filter(is_certain).count();
                self.at_field(info, field, |walker| {
                    match certain <= slice.then.max as usize {
                        true => walker.likely_surplus(slice),
                        false => walker.count_slice(slice, count),
                    }
                });
            } else if count < slice.then.min as usize
                && count + undecided() < slice.then.min as usize
            {
                // With enough undecided items, each of them is reported as not checked instead.
                self.at_field(info, field, |walker| {
                    walker.shortage(index, count, &strays, list)
                });
            }
            for (position, item) in with_verdict(Verdict::Yes).take(count) {
                match &mut self.placement {
                    Some(placement) if field_info.repeats => placement.record(item, slice.name),
                    Some(placement) => placement.record_single(item, slice.name),
                    None => {}
                }
                self.item(parent, field, position, item, slice.then.items);
            }
            if let Some(reslicing) = slice.then.slicing
                && (count > 0 || undecided() == 0)
            {
                let members: Vec<_> = with_verdict(Verdict::Yes).collect();
                self.reslices(parent, field, &members, undecided(), reslicing);
            }
        }
    }

    /// Checks that an item with this assignment may stand where it does.
    fn judge(
        &mut self,
        (position, item): (usize, Node<'a>),
        assignment: Assignment,
        slicing: &'static Slicing,
        progress: &mut Progress,
    ) {
        let slices = slicing.slices;
        match assignment {
            Assignment::To(index) => {
                let slice = &slices[index];
                if slicing.is_ordered && index < progress.latest_slice {
                    let later = slices[progress.latest_slice].name;
                    self.misplaced(slice, &format!("before the slice `{later}`"));
                } else if progress.has_rest && slicing.rules == SlicingRules::OpenAtEnd {
                    self.misplaced(slice, "before the items of no slice");
                } else {
                    progress.latest_slice = index;
                }
                if self.explains()
                    && let Membership::Passes(tests) = slice.when
                    && asks_for_conformance(tests)
                    && self.scope.passes(item, tests) == Verdict::Likely
                {
                    let miss = self.scope.miss(item, slice, Verdict::Likely);
                    self.undecided_from(&miss.causes, "slicing", || {
                        format!(
                            "some rules of the slice `{}` could not be decided",
                            slice.name
                        )
                    });
                }
            }
            Assignment::Both(first, second) => self.error("slicing", || {
                format!(
                    "the item matches both slices `{}` and `{}`",
                    slices[first].name, slices[second].name
                )
            }),
            Assignment::Rest => progress.has_rest = true,
            Assignment::Tied(_) if self.is_converting() && needs_slice(assignment, slicing) => {
                self.error("slicing", || {
                    "the type needs the item's slice, which cannot be told with what is at hand"
                        .into()
                });
            }
            Assignment::Undecided(_) | Assignment::Tied(_) => {
                self.undecided_slice((position, item), slicing);
            }
        }
    }

    fn is_converting(&self) -> bool {
        !self.explains() && self.placement.is_some()
    }

    pub(super) fn count_slice(&mut self, slice: &Slice, count: usize) {
        let name = slice.name;
        let ListRules { min, max, .. } = slice.then;
        if count < min as usize {
            self.error("required", || too_few(slice, count));
        } else if count > max as usize {
            self.error("cardinality", || {
                format!("the slice `{name}` allows at most {max}, and has {count}")
            });
        }
    }

    /// The slice has too many items, but only if rules that could not be decided hold for them.
    fn likely_surplus(&mut self, slice: &Slice) {
        let message = || {
            format!(
                "the slice `{}` allows at most {}, and which items it has cannot be told with what is at hand",
                slice.name, slice.then.max
            )
        };
        // The type has no place for them all.
        if self.is_converting() {
            self.error("cardinality", message);
        } else {
            self.not_checked("cardinality", message);
        }
    }

    fn misplaced(&mut self, slice: &Slice, place: &str) {
        self.error("slicing", || {
            format!("items of the slice `{}` must come {place}", slice.name)
        });
    }

    /// An edited profile value may hold an item in a field that it no longer belongs to.
    fn compare_with_held(&mut self, item: Node<'a>, assignment: Assignment, slices: &[Slice]) {
        let Some(held) = self.held.and_then(|held| held.slices_of(item).next()) else {
            return;
        };
        if !held.is_empty() && slices.iter().all(|slice| slice.name != held) {
            return;
        }
        if let Assignment::To(index) = assignment
            && slices[index].name != held
        {
            self.error("slicing", || {
                format!(
                    "the item belongs in the field of the slice `{}`",
                    slices[index].name
                )
            });
        } else if assignment == Assignment::Rest && !held.is_empty() {
            self.error("slicing", || {
                format!("the item does not match its slice `{held}`")
            });
        }
    }
}

/// Only `rest` could hold a tied item, and a required slice must not be left blank.
fn needs_slice(assignment: Assignment, slicing: &Slicing) -> bool {
    let mut slices = slicing.slices.iter().enumerate();
    slicing.rules == SlicingRules::Closed
        || slices.any(|(index, slice)| slice.then.min > 0 && assignment.is_in(index) != Verdict::No)
}

fn asks_for_conformance(tests: &[SliceTest]) -> bool {
    tests.iter().any(|test| match *test {
        SliceTest::Any(_, tests) | SliceTest::IfPresent(_, tests) | SliceTest::Resolved(tests) => {
            asks_for_conformance(tests)
        }
        SliceTest::ConformsTo(_) => true,
        // Its answer is never merely likely.
        SliceTest::Not(_) => false,
        SliceTest::Equals(_)
        | SliceTest::HasPattern(_)
        | SliceTest::IsIn(_)
        | SliceTest::HasType(_)
        | SliceTest::PointsAt(_)
        | SliceTest::Undecidable => false,
    })
}
