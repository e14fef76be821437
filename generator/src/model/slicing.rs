//! Builds the slices of a list, each with what puts an item in it.

use super::build::{Builder, Subject};
use super::discriminator::{Goal, Purpose, TestSearch, has_url};
use super::element::{Slice, Slicing};
use super::finding::{Finding, either};
use super::path;
use super::table::{Membership, SliceTest};
use super::types::Field;
use crate::concern::Concern;
use crate::definition::{self, Discriminator, DiscriminatorKind, Max, Retained, SlicingRules};
use crate::diagnostic::{Diagnostic, Result};
use crate::snapshot::Node;

impl Builder<'_> {
    pub(super) fn slicing(
        &self,
        entry: &Node,
        nodes: Vec<Node>,
        field: &Field,
        parent: &str,
        subject: Subject,
    ) -> Result<Option<Slicing>> {
        let declared = entry.element.slicing.clone().unwrap_or_default();
        let rules = declared.rules.unwrap_or_default();
        let is_slice = entry.element.slice_name.is_some();
        if nodes.is_empty() && (rules != SlicingRules::Closed || is_slice) {
            return Ok(None);
        }
        let mut discriminators = declared.discriminators;
        if entry.is_extension_list()
            && field.type_names().eq(["Extension"])
            && !is_slice
            && discriminators.iter().all(|known| known.path != "url")
        {
            discriminators.push(Discriminator {
                kind: DiscriminatorKind::Value,
                path: "url".into(),
            });
        }
        let mut slices = Vec::new();
        let mut position = 0_u32;
        let mut is_shaped_as_undecided = false;
        for mut node in nodes {
            let end = match node.element.max() {
                Max::Count(max) => Max::Count(position.saturating_add(max)),
                Max::Many => Max::Many,
            };
            let membership = if node.slice_name().ends_with("@default") {
                Membership::Otherwise
            } else if discriminators
                .iter()
                .any(|known| known.kind == DiscriminatorKind::Position)
            {
                Membership::At(position, end)
            } else {
                let mut finding = self.discriminate(&node, &discriminators, Purpose::Shape);
                if finding.is_undecidable() {
                    is_shaped_as_undecided = true;
                    finding.tests = self
                        .discriminate(&node, &discriminators, Purpose::Check)
                        .tests;
                }
                warn_of_paths(&node, &discriminators, subject, parent);
                self.slice_reslices(&mut node, &finding, &discriminators);
                if node.is_implied {
                    finding.tests = self.in_any_reslice(&node, &discriminators);
                }
                if finding.tests.is_empty() && entry.is_extension_list() {
                    finding.tests.extend(by_given_url(&node));
                }
                finding.add(self.beyond_entry(&node, entry, &discriminators).into());
                finding.presume_in(&mut node);
                self.types.name_models_in(&mut finding.tests);
                if finding.tests.is_empty() {
                    Membership::Conforms
                } else {
                    Membership::Passes(finding.tests)
                }
            };
            position = if let Max::Count(end) = end {
                end
            } else {
                u32::MAX
            };
            let name = node.slice_name().to_owned();
            slices.push(Slice {
                name,
                membership,
                element: self.element(node, field, parent, subject)?,
            });
        }
        set_apart(&mut slices);
        warn_of_unset(&slices, &discriminators, entry, subject);
        let inherited = entry
            .element
            .retained
            .iter()
            .filter_map(|retained| match retained {
                Retained::Slicing(rules) if !is_slice => Some(*rules),
                _ => None,
            });
        let may_be_undecided = is_shaped_as_undecided
            || slices
                .iter()
                .flat_map(|slice| slice.membership.walk())
                .any(|test| self.may_be_undecided(test));
        Ok(Some(Slicing {
            discriminators,
            rules,
            checked_rules: inherited.fold(rules, SlicingRules::max),
            is_ordered: declared.ordered == Some(true),
            slices,
            may_be_undecided,
        }))
    }

    /// What an item must show at the path of each discriminator.
    fn discriminate(
        &self,
        slice: &Node,
        discriminators: &[Discriminator],
        purpose: Purpose,
    ) -> Finding {
        let search = |goal| self.search(goal).for_purpose(purpose);
        let mut all = Finding::default();
        for discriminator in discriminators {
            let steps = match purpose {
                Purpose::Shape => path::parse(&discriminator.path),
                Purpose::Check => path::parse_leniently(&discriminator.path),
            };
            let Some(steps) = steps else {
                all.tests = vec![SliceTest::Undecidable(not_allowed(&discriminator.path))];
                return all;
            };
            let goal = match discriminator.kind {
                DiscriminatorKind::Exists => Goal::Present,
                DiscriminatorKind::Type => Goal::Type,
                DiscriminatorKind::Profile => Goal::Profile,
                DiscriminatorKind::Value
                | DiscriminatorKind::Pattern
                | DiscriminatorKind::Position => Goal::Value,
            };
            if !steps.is_empty()
                && let Some(forbidden) = search(Goal::Absent).follow(slice, &steps)
            {
                all.add(SliceTest::Not(forbidden.tests).into());
            } else if let Some(finding) = search(goal).follow(slice, &steps) {
                all.add(finding);
            }
        }
        all
    }

    fn in_any_reslice(&self, slice: &Node, discriminators: &[Discriminator]) -> Vec<SliceTest> {
        let reslices = slice.slices.iter();
        let findings =
            reslices.map(|reslice| self.discriminate(reslice, discriminators, Purpose::Check));
        either(findings).unwrap_or_default().tests
    }

    /// A value that the slicing entry gives to all items sets no slice apart, but its binding may.
    fn beyond_entry(
        &self,
        slice: &Node,
        entry: &Node,
        discriminators: &[Discriminator],
    ) -> Vec<SliceTest> {
        let mut tests = Vec::new();
        for steps in value_paths(discriminators) {
            let found = |search: TestSearch, node| Some(search.follow(node, &steps)?.tests);
            let by_value = self.search(Goal::Value);
            let by_binding = by_value.past_values();
            let of_entry = found(by_value, entry);
            if of_entry.is_some()
                && of_entry == found(by_value, slice)
                && found(by_binding, entry) != found(by_binding, slice)
            {
                tests.extend(found(by_binding, slice).into_iter().flatten());
            }
        }
        tests
    }

    /// Whether an open slicing of a choice has a slice that takes only some values of its type.
    pub(super) fn are_picked_by_value(&self, entry: &Node, slices: &[Node]) -> bool {
        let Some(slicing) = &entry.element.slicing else {
            return false;
        };
        let is_picked = |slice: &Node| {
            value_paths(&slicing.discriminators)
                .any(|steps| self.search(Goal::Value).follow(slice, &steps).is_some())
        };
        slicing.rules != Some(SlicingRules::Closed)
            && slices.iter().all(|slice| slice.element.min() == 0)
            && slices.iter().any(is_picked)
    }

    /// Reslices with no slicing of their own go by the list's discriminators, where those set them apart.
    fn slice_reslices(
        &self,
        slice: &mut Node,
        of_slice: &Finding,
        discriminators: &[Discriminator],
    ) {
        let is_apart = |reslice: &Node| {
            self.discriminate(reslice, discriminators, Purpose::Check)
                .tests
                != of_slice.tests
        };
        if slice.element.slicing.is_none()
            && !slice.slices.is_empty()
            && slice.slices.iter().all(is_apart)
        {
            slice.element.slicing = Some(definition::Slicing {
                discriminators: discriminators.to_vec(),
                ..Default::default()
            });
        }
    }

    fn may_be_undecided(&self, test: &SliceTest) -> bool {
        match test {
            SliceTest::Resolved(_) | SliceTest::PointsAt(_) | SliceTest::Undecidable(_) => true,
            SliceTest::IsIn(url) => !self.terminology.expand(url).shapes_types(),
            SliceTest::Any(..)
            | SliceTest::IfPresent(..)
            | SliceTest::Not(_)
            | SliceTest::Equals(_)
            | SliceTest::HasPattern(_)
            | SliceTest::HasType(_)
            | SliceTest::ConformsTo(_) => false,
        }
    }
}

/// The part of an extension that has no definition is given its URL as a check.
fn by_given_url(part: &Node) -> Option<SliceTest> {
    part.element
        .retained
        .iter()
        .find_map(|retained| match retained {
            Retained::Pattern(pattern) => {
                Some(has_url(pattern.datum.all("url").next()?.text.as_ref()?))
            }
            _ => None,
        })
}

fn not_allowed(path: &str) -> String {
    format!("the discriminator path `{path}` is not one that FHIR allows")
}

fn warn_of_paths(slice: &Node, discriminators: &[Discriminator], subject: Subject, parent: &str) {
    for Discriminator { path, .. } in discriminators {
        if path::parse(path).is_some() {
            continue;
        }
        let effect = match path::parse_leniently(path) {
            Some(_) => "it is read without `url =`",
            None => "the slice will be reported as not checked",
        };
        let warning = Diagnostic::new(format!("{}, so {effect}", not_allowed(path)));
        subject.warn(
            warning
                .warning(Concern::Slicing)
                .on(&slice.id(parent))
                .at(slice.element.position.0),
        );
    }
}

fn value_paths(discriminators: &[Discriminator]) -> impl Iterator<Item = Vec<path::Step>> {
    discriminators
        .iter()
        .filter(|known| {
            matches!(
                known.kind,
                DiscriminatorKind::Value | DiscriminatorKind::Pattern
            )
        })
        .filter_map(|known| path::parse(&known.path))
}

/// Slices with the same tests would take each other's items.
fn set_apart(slices: &mut [Slice]) {
    let stated: Vec<Membership> = slices
        .iter()
        .map(|slice| slice.membership.clone())
        .collect();
    for (index, slice) in slices.iter_mut().enumerate() {
        let Membership::Passes(tests) = &mut slice.membership else {
            continue;
        };
        let mut is_twin = false;
        for (other_index, other) in stated.iter().enumerate() {
            match other {
                _ if other_index == index => {}
                _ if *other == stated[index] => {
                    is_twin = !matches!(tests[..], [SliceTest::Undecidable(_)])
                }
                Membership::Passes(other) if demanded(tests) == demanded(other) => {
                    demand_difference(tests, other);
                }
                _ => {}
            }
        }
        if is_twin {
            slice.membership = Membership::Conforms;
        }
    }
}

/// The tests that an item cannot pass by leaving something out.
fn demanded(tests: &[SliceTest]) -> Vec<SliceTest> {
    let kept = tests.iter().filter_map(|test| match test {
        SliceTest::IfPresent(..) => None,
        SliceTest::Any(name, inner) => Some(SliceTest::Any(name.clone(), demanded(inner))),
        other => Some(other.clone()),
    });
    kept.collect()
}

/// Demands the first optional part in which `tests` differ from `other`. Tells whether there is one.
fn demand_difference(tests: &mut [SliceTest], other: &[SliceTest]) -> bool {
    for test in tests.iter_mut().filter(|test| !other.contains(test)) {
        let (SliceTest::Any(name, inner) | SliceTest::IfPresent(name, inner)) = test else {
            continue;
        };
        let counterpart = other.iter().find_map(|other| match other {
            SliceTest::Any(other, inner) | SliceTest::IfPresent(other, inner) if other == name => {
                Some(&inner[..])
            }
            _ => None,
        });
        let is_demanded_inside = demand_difference(inner, counterpart.unwrap_or_default());
        let demanding = SliceTest::Any(name.clone(), inner.clone());
        if is_demanded_inside || *test != demanding {
            *test = demanding;
            return true;
        }
    }
    false
}

fn warn_of_unset(
    slices: &[Slice],
    discriminators: &[Discriminator],
    entry: &Node,
    subject: Subject,
) {
    let paths: Vec<&str> = discriminators
        .iter()
        .map(|known| known.path.as_str())
        .collect();
    for slice in slices {
        if slice.membership == Membership::Conforms
            && !paths.is_empty()
            && slice.element.max > Max::ZERO
        {
            let message = format!(
                "`{}` does not set this slice apart, so it takes the items that meet all of its rules",
                paths.join("`, `")
            );
            subject.warn(
                Diagnostic::new(message)
                    .warning(Concern::Slicing)
                    .on(&slice.element.id)
                    .at(entry.element.position.0),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{SliceTest, demand_difference, demanded};
    use crate::definition::Datum;

    fn part(test: fn(String, Vec<SliceTest>) -> SliceTest, name: &str, text: &str) -> SliceTest {
        test(name.into(), vec![SliceTest::Equals(Datum::leaf("", text))])
    }

    #[test]
    fn only_the_part_that_tells_two_slices_apart_is_demanded() {
        let coding = |test, code, display| {
            vec![
                part(SliceTest::Any, "system", "s"),
                part(SliceTest::IfPresent, "version", "1"),
                part(test, "code", code),
                part(SliceTest::IfPresent, "display", display),
            ]
        };
        let mut one = coding(SliceTest::IfPresent, "a", "A");
        let other = coding(SliceTest::IfPresent, "b", "B");
        assert_eq!(demanded(&one), demanded(&other));
        assert!(demand_difference(&mut one, &other));
        assert_eq!(one, coding(SliceTest::Any, "a", "A"));
    }
}
