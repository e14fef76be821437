//! Reports the items that fit no slice, each with the slice that it comes nearest to, and why it fails.

use super::assign::Assignment;
use super::explain::seen_from;
use super::found::Tie;
use super::nearest::Miss;
use super::rule::{Slice, Slicing, SlicingRules};
use super::walker::Walker;
use crate::runtime::fhirpath::{Scope, Verdict};
use crate::runtime::issue::report::Severity;
use crate::runtime::value::info::FieldInfo;
use crate::runtime::value::node::Node;

/// A sliced field.
#[derive(Clone, Copy)]
pub struct List<'a, 's> {
    pub scope: &'s Scope<'a>,
    pub parent: Node<'a>,
    pub field: &'static FieldInfo,
    pub slicing: &'static Slicing,
}

pub struct Stray {
    position: usize,
    nearest: usize,
    miss: Miss,
}

impl<'a> List<'a, '_> {
    /// Runs `work` from the place of an item, which may be a resource.
    #[inline]
    pub fn at<T>(self, item: Node<'a>, work: impl FnOnce() -> T) -> T {
        if self.field.resources {
            self.scope.inside(self.parent, self.field.name, item, work)
        } else {
            work()
        }
    }

    /// The items in no slice, in their order, if that leads to an error.
    #[inline]
    pub fn strays(self, items: &[(usize, Node<'a>)], assignments: &[Assignment]) -> Vec<Stray> {
        if !assignments.contains(&Assignment::Rest) {
            return Vec::new();
        }
        let slices = self.slicing.slices;
        let is_lacking = |(index, slice): (usize, &Slice)| {
            let members = assignments
                .iter()
                .filter(|one| one.is_in(index) != Verdict::No);
            let min = slice.then.min as usize;
            members.take(min).count() < min
        };
        let lacking = || slices.iter().enumerate().map(is_lacking);
        if self.slicing.rules != SlicingRules::Closed && !lacking().any(|is_lacking| is_lacking) {
            return Vec::new();
        }
        let lacking: Vec<bool> = lacking().collect();
        let pairs = items.iter().zip(assignments);
        let rest = pairs.filter(|(_, assignment)| **assignment == Assignment::Rest);
        rest.filter_map(|(&(position, item), _)| {
            let miss_of = |slice| self.at(item, || self.scope.miss(item, slice, Verdict::No));
            let misses = slices.iter().map(miss_of).enumerate().rev();
            let (nearest, miss) =
                misses.max_by_key(|(index, miss)| miss.nearness(lacking[*index]))?;
            Some(Stray {
                position,
                nearest,
                miss,
            })
        })
        .collect()
    }
}

impl<'a> Walker<'a, '_> {
    /// In a closed slicing.
    #[cold]
    pub(super) fn stray(&mut self, position: usize, strays: &[Stray], slicing: &Slicing) {
        let names = || {
            let names = slicing
                .slices
                .iter()
                .map(|slice| format!("`{}`", slice.name));
            names.collect::<Vec<_>>().join(", ")
        };
        let result = || format!("the item matches none of the allowed slices: {}", names());
        match strays.binary_search_by_key(&position, |stray| stray.position) {
            Ok(index) if slicing.slices.len() > 1 && !strays[index].miss.causes.is_empty() => {
                let Stray { nearest, miss, .. } = &strays[index];
                self.error_from(miss.causes.clone(), "slicing", || {
                    format!(
                        "{}; it comes nearest to `{}`",
                        result(),
                        slicing.slices[*nearest].name
                    )
                });
            }
            Ok(index) => self.error_from(strays[index].miss.causes.clone(), "slicing", result),
            Err(_) => self.error("slicing", result),
        }
    }

    /// A slice has too few items, which a fault of one stray item may explain.
    #[cold]
    pub(super) fn shortage(&mut self, index: usize, count: usize, strays: &[Stray], list: List) {
        let slice = &list.slicing.slices[index];
        let aimed = strays.iter().filter(|stray| stray.nearest == index).rev();
        let nearest = aimed.max_by_key(|stray| stray.miss.nearness(true));
        let Some((Stray { position, miss, .. }, cause)) =
            nearest.and_then(|stray| Some((stray, stray.miss.causes.first()?)))
        else {
            return self.count_slice(slice, count);
        };
        let item = if list.field.repeats {
            format!("[{position}]")
        } else {
            String::new()
        };
        let is_explained = count + 1 == slice.then.min as usize
            && (miss.is_near() || list.slicing.rules == SlicingRules::Closed);
        let tie = match is_explained {
            true => Tie::Follows(seen_from(&item, &miss.causes), 1),
            false => Tie::Alone,
        };
        self.report_tied(tie, Severity::Error, "required", || {
            let name = list.field.name;
            format!(
                "{}; `{name}{item}` comes nearest, but {}",
                too_few(slice, count),
                cause.describe("")
            )
        });
    }

    #[cold]
    pub(super) fn undecided_slice(
        &mut self,
        (position, item): (usize, Node<'a>),
        slicing: &'static Slicing,
    ) {
        const RESULT: &str = "the item's slice cannot be told";
        let scope = self.scope;
        let mut causes =
            slicing
                .slices
                .iter()
                .filter_map(|slice| match scope.belongs(item, position, slice) {
                    Verdict::No | Verdict::Yes => None,
                    verdict => scope.miss(item, slice, verdict).causes.first().cloned(),
                });
        let cause = self.explains().then(|| causes.next()).flatten();
        let message = || match &cause {
            Some(cause) => format!("{}, so {RESULT}", cause.describe("")),
            None => format!("{RESULT} with what is at hand"),
        };
        if let Some(found) = self.add(Severity::NotChecked, "slicing", message) {
            found.issue.lack = cause.and_then(|cause| cause.lack);
        }
    }
}

pub fn too_few(slice: &Slice, count: usize) -> String {
    format!(
        "the slice `{}` needs at least {}, and has {count}",
        slice.name, slice.then.min
    )
}
