//! Assigns the items of a list to slices.

use super::profile::is_of_type;
use super::rule::{Rule, Slice, Slicing};
use super::walker::{Verdict, Walker};
use crate::runtime::fhirpath::Scope;
use crate::runtime::model::literal::{equals_fixed, matches_pattern};
use crate::runtime::model::node::Node;

/// The slice that each item is in, by the item's address. Items of a list live on the heap, so
/// the address holds while the value around them is moved apart. The rest has the name "".
#[derive(Default)]
pub struct Placement(Option<Vec<(usize, &'static str)>>);

impl Placement {
    pub fn recording() -> Self {
        Self(Some(Vec::new()))
    }

    pub fn record(&mut self, item: Node, slice: &'static str) {
        if let Some(entries) = &mut self.0 {
            entries.push((item.address(), slice));
        }
    }

    /// Must come between recording and asking.
    pub fn sorted(mut self) -> Self {
        self.0
            .iter_mut()
            .for_each(|entries| entries.sort_unstable_by_key(|entry| entry.0));
        self
    }

    pub fn slices_of(&self, item: Node) -> impl Iterator<Item = &'static str> {
        let (entries, address) = (self.0.as_deref().unwrap_or_default(), item.address());
        let from = &entries[entries.partition_point(|entry| entry.0 < address)..];
        from.iter()
            .take_while(move |entry| entry.0 == address)
            .map(|entry| entry.1)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Assignment {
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
    /// The item may also be in this slice.
    fn or_in(self, slice: usize) -> Self {
        match self {
            Self::Rest => Self::Undecided(bit(slice)),
            Self::Undecided(bits) => Self::Undecided(bits | bit(slice)),
            Self::Tied(bits) => Self::Tied(bits | bit(slice)),
            decided => decided,
        }
    }
}

fn bit(slice: usize) -> u64 {
    1 << slice.min(63)
}

impl<'a> Walker<'a, '_> {
    pub(super) fn slices(
        &mut self,
        parent: Node<'a>,
        field: usize,
        items: &[(usize, Node<'a>)],
        rules: &'static [Rule],
    ) {
        let sliced = rules.iter().find_map(|rule| {
            if let Rule::Sliced(slicing, slices) = *rule {
                Some((slicing, slices))
            } else {
                None
            }
        });
        let (Some((slicing, slices)), Some(element)) = (sliced, parent.element()) else {
            return;
        };
        let (info, ordered) = (
            element.info(),
            rules.iter().any(|rule| matches!(rule, Rule::Ordered)),
        );
        let mut assignments = Vec::with_capacity(items.len());
        let (mut latest, mut after_rest) = (0, false);
        for &(position, item) in items {
            self.at_item(info, field, position, item, |walker| {
                let mut assignment = Assignment::Rest;
                if info.fields[field].resources {
                    walker.enter(parent, info.fields[field].name, item, |walker| {
                        assignment = walker.scope.assign(item, position, slices)
                    });
                } else {
                    assignment = walker.scope.assign(item, position, slices);
                }
                match assignment {
                    Assignment::To(index) if ordered && index < latest => {
                        walker.misplaced(slices[index], &format!("before the slice `{}`", slices[latest].name))
                    }
                    Assignment::To(index) if after_rest && slicing == Slicing::OpenAtEnd => {
                        walker.misplaced(slices[index], "before the items of no slice")
                    }
                    Assignment::To(index) => latest = index,
                    Assignment::Both(first, second) => {
                        walker.error("slicing", || {
                            format!(
                                "the item matches both slices `{}` and `{}`",
                                slices[first].name, slices[second].name
                            )
                        });
                    }
                    Assignment::Rest if slicing == Slicing::Closed || is_undefined_part(parent, item) => {
                        walker.error("slicing", || {
                            format!("the item matches none of the allowed slices: {}", names(slices))
                        });
                    }
                    Assignment::Rest => after_rest = true,
                    // Only `rest` could hold such an item, and a required slice must not be left blank.
                    Assignment::Tied(bits)
                        if walker.errors_only
                            && walker.placement.is_some()
                            && (slicing == Slicing::Closed || is_required(slices, bits)) =>
                    {
                        walker.error("slicing", || {
                            "the type needs the item's slice, which cannot be told with what is at hand".into()
                        })
                    }
                    Assignment::Undecided(_) | Assignment::Tied(_) => {
                        walker.not_checked("slicing", || "the item's slice cannot be told with what is at hand".into())
                    }
                }
                walker.compare_with_held(item, assignment, slices);
                if let Assignment::To(index) = assignment
                    && !walker.errors_only
                    && is_deep(slices[index].when)
                    && walker.scope.passes(item, slices[index].when) == Verdict::Likely
                {
                    walker.not_checked("slicing", || {
                        format!("some rules of the slice `{}` could not be decided", slices[index].name)
                    });
                }
                assignments.push(assignment);
            });
        }
        for (index, slice) in slices.iter().enumerate() {
            let undecided = assignments
                .iter()
                .filter(
                    |own| matches!(own, Assignment::Undecided(bits) | Assignment::Tied(bits) if bits & bit(index) != 0),
                )
                .count();
            let is_member = |assignment: &Assignment| matches!(*assignment, Assignment::To(to) | Assignment::Both(to, _) if to == index);
            let members = || {
                items
                    .iter()
                    .zip(&assignments)
                    .filter(|(_, assignment)| is_member(assignment))
                    .map(|(&item, _)| item)
            };
            self.at_field(info, field, |walker| {
                walker.count_slice(slice, members().count(), undecided)
            });
            for (position, item) in members() {
                if let Some(placement) = self
                    .placement
                    .as_mut()
                    .filter(|_| info.fields[field].repeats)
                {
                    placement.record(item, slice.name);
                }
                self.item(parent, field, position, item, slice.then);
            }
            if slice
                .then
                .iter()
                .any(|rule| matches!(rule, Rule::Sliced(..)))
                && (undecided == 0 || members().count() > 0)
            {
                self.slices(parent, field, &members().collect::<Vec<_>>(), slice.then);
            }
        }
    }

    pub(super) fn empty_slices(&mut self, rules: &'static [Rule]) {
        for rule in rules {
            if let Rule::Sliced(_, slices) = *rule {
                slices
                    .iter()
                    .for_each(|slice| self.count_slice(slice, 0, 0));
            }
        }
    }

    fn count_slice(&mut self, slice: &Slice, count: usize, undecided: usize) {
        for rule in slice.then {
            match *rule {
                Rule::Min(min) if count + undecided < min => {
                    self.error("required", || {
                        format!(
                            "the slice `{}` needs at least {min}, and has {count}",
                            slice.name
                        )
                    });
                }
                Rule::Min(min) if count < min => self.not_checked("required", || {
                    format!(
                        "the slice `{}` needs at least {min}, and some items are undecided",
                        slice.name
                    )
                }),
                Rule::Max(max) if count > max => self.error("cardinality", || {
                    format!(
                        "the slice `{}` allows at most {max}, and has {count}",
                        slice.name
                    )
                }),
                _ => {}
            }
        }
    }

    fn misplaced(&mut self, slice: Slice, place: &str) {
        self.error("slicing", || {
            format!("items of the slice `{}` must come {place}", slice.name)
        });
    }

    /// An edited profile value may hold an item in a field that it no longer belongs to.
    fn compare_with_held(&mut self, item: Node<'a>, assignment: Assignment, slices: &[Slice]) {
        let Some(held) = self.held.and_then(|held| held.slices_of(item).next()) else {
            return;
        };
        let is_here = held.is_empty() || slices.iter().any(|slice| slice.name == held);
        match assignment {
            Assignment::To(index) if is_here && slices[index].name != held => {
                self.error("slicing", || {
                    format!(
                        "the item belongs in the field of the slice `{}`",
                        slices[index].name
                    )
                });
            }
            Assignment::Rest if is_here && !held.is_empty() => self.error("slicing", || {
                format!("the item does not match its slice `{held}`")
            }),
            _ => {}
        }
    }
}

fn is_required(slices: &[Slice], bits: u64) -> bool {
    let rules = slices
        .iter()
        .enumerate()
        .filter(|(index, _)| bits & bit(*index) != 0)
        .flat_map(|(_, slice)| slice.then);
    { rules }.any(|rule| matches!(rule, Rule::Min(1..)))
}

/// Whether a discriminator asks for conformance to a profile.
fn is_deep(tests: &[Rule]) -> bool {
    tests.iter().any(|test| match *test {
        Rule::Any(_, tests) | Rule::Resolved(tests) => is_deep(tests),
        Rule::Profiles(_) => true,
        _ => false,
    })
}

/// The parts of a complex extension have relative URLs, which only its definition can give.
fn is_undefined_part(parent: Node, item: Node) -> bool {
    parent.info().name == "Extension" && item.text_of("url").is_some_and(|url| !url.contains(':'))
}

fn names(slices: &[Slice]) -> String {
    slices
        .iter()
        .map(|slice| format!("`{}`", slice.name))
        .collect::<Vec<_>>()
        .join(", ")
}

impl<'a> Scope<'a> {
    fn assign(&self, item: Node<'a>, position: usize, slices: &'static [Slice]) -> Assignment {
        let (mut assignment, mut default, mut likely) =
            (Assignment::Rest, Assignment::Rest, Assignment::Rest);
        for (index, slice) in slices.iter().enumerate() {
            let verdict = match *slice.when {
                [Rule::Otherwise] => {
                    default = Assignment::To(index);
                    continue;
                }
                [Rule::At(start, end)] => (start..end).contains(&position).into(),
                [Rule::Conforms] => Walker::trial(self, |walker| walker.apply(item, slice.then)),
                _ => self.passes(item, slice.when),
            };
            if verdict == Verdict::Likely {
                likely = match likely {
                    Assignment::Rest => Assignment::To(index),
                    Assignment::To(first) => Assignment::Tied(bit(first) | bit(index)),
                    other => other.or_in(index),
                };
            }
            assignment = match (assignment, verdict) {
                (Assignment::To(first), Verdict::Yes) => return Assignment::Both(first, index),
                (_, Verdict::Yes) => Assignment::To(index),
                (_, Verdict::Unknown) => assignment.or_in(index),
                (unchanged, _) => unchanged,
            };
        }
        // The only slice that nothing speaks against takes the item.
        match (assignment, likely) {
            (Assignment::To(_), _) => assignment,
            (Assignment::Rest, Assignment::Rest) => default,
            (_, Assignment::Rest) => assignment,
            (Assignment::Undecided(bits), Assignment::Tied(more)) => {
                Assignment::Undecided(bits | more)
            }
            _ => likely,
        }
    }

    fn passes(&self, node: Node<'a>, tests: &'static [Rule]) -> Verdict {
        Verdict::all(tests.iter().map(|test| {
            match *test {
                Rule::Any(name, tests) => Verdict::any(
                    node.all(name)
                        .map(|child| self.passes_as_child(node, child, tests)),
                ),
                Rule::Not(tests) => self.passes(node, tests).negated(),
                Rule::Fixed(value) => equals_fixed(node, value).into(),
                Rule::Pattern(value) => matches_pattern(node, value).into(),
                Rule::Binding(_, set) => self.is_member(node, set),
                Rule::Types(names) => names.iter().any(|name| is_of_type(node, name)).into(),
                Rule::Profiles(profiles) => {
                    Verdict::any(profiles.iter().map(|profile| self.conforms(node, profile)))
                }
                Rule::Targets(names) => self
                    .target_type(node)
                    .map_or(Verdict::Unknown, |name| names.contains(&name).into()),
                Rule::Resolved(tests) => self.target(node).map_or(Verdict::Unknown, |target| {
                    self.within(target, || self.passes(target, tests))
                }),
                Rule::Unchecked(..) => Verdict::Unknown,
                _ => Walker::trial(self, |walker| walker.rule(node, test)),
            }
        }))
    }

    fn passes_as_child(
        &self,
        parent: Node<'a>,
        child: Node<'a>,
        tests: &'static [Rule],
    ) -> Verdict {
        if !child.info().is_resource() {
            return self.passes(child, tests);
        }
        let mut verdict = Verdict::No;
        let name = if parent.info().is_resource() {
            "contained"
        } else {
            ""
        };
        Walker::new(self, true).enter(parent, name, child, |_| verdict = self.passes(child, tests));
        verdict
    }
}
