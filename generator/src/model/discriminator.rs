//! Follows a discriminator's path into a slice, to find what the slice's items show there.

use std::rc::Rc;

use super::build::Builder;
use super::finding::{Finding, Hop, either};
use super::path::Step;
use super::table::SliceTest;
use crate::definition::{Datum, Max, Retained, SlicingRules, Strength, TypeRef, is_suffix_of};
use crate::snapshot::Node;

/// Profiles may name each other's elements in a circle.
const MAX_PROFILES: usize = 8;

/// The alternatives of each profile on a path multiply, so a search gives up after this many steps.
const MAX_STEPS: usize = 2000;

/// What is looked for at the end of a path.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Value,
    Present,
    Absent,
    Type,
    Profile,
}

#[derive(Clone, Copy)]
pub struct TestSearch<'s, 'b> {
    builder: &'s Builder<'b>,
    goal: Goal,
    /// How many profiles the path has led into.
    depth: usize,
    /// Whether fixed and pattern values count, or bindings alone.
    takes_values: bool,
    purpose: Purpose,
}

/// The types of a slicing count only on what the first release could tell. Its checks go further.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Shape,
    Check,
}

impl<'b> Builder<'b> {
    pub(super) fn search(&self, goal: Goal) -> TestSearch<'_, 'b> {
        self.search_steps.set(0);
        TestSearch {
            builder: self,
            goal,
            depth: 0,
            takes_values: true,
            purpose: Purpose::Shape,
        }
    }
}

impl TestSearch<'_, '_> {
    pub fn for_purpose(self, purpose: Purpose) -> Self {
        Self { purpose, ..self }
    }

    fn snapshot(self, url: &str) -> Option<Rc<Node>> {
        match self.purpose {
            Purpose::Shape => self.builder.snapshots.of_shaping_profile(url),
            Purpose::Check => self.builder.snapshots.of_profile(url),
        }
    }

    pub fn past_values(self) -> Self {
        Self {
            takes_values: false,
            ..self
        }
    }

    /// `None` if the slice leaves the path open.
    pub fn follow(self, node: &Node, steps: &[Step]) -> Option<Finding> {
        let taken = &self.builder.search_steps;
        taken.update(|count| count + 1);
        if taken.get() > MAX_STEPS {
            let reason =
                format!("its discriminator leads to more than the limit of {MAX_STEPS} elements");
            return (self.goal != Goal::Absent).then(|| SliceTest::Undecidable(reason).into());
        }
        self.in_value(node, steps)
            .or_else(|| self.step(node, steps))
            .or_else(|| self.through_type_slices(node, steps))
            .or_else(|| self.through_profiles(node, steps))
    }

    fn in_value(self, node: &Node, steps: &[Step]) -> Option<Finding> {
        let (value, test): (_, fn(Datum) -> SliceTest) =
            match (&node.element.fixed, &node.element.pattern) {
                _ if self.goal != Goal::Value || !self.takes_values => return None,
                (Some(fixed), _) => (fixed, SliceTest::Equals),
                (None, pattern) => (pattern.as_ref()?, SliceTest::HasPattern),
            };
        let allowed = node
            .element
            .types
            .iter()
            .find(|allowed| is_suffix_of(&value.suffix, &allowed.code));
        let item_type = allowed.and_then(|allowed| self.builder.types.get(&allowed.code));
        let ordered =
            item_type.and_then(|item_type| self.builder.datum(&value.datum, item_type).ok());
        within(ordered.as_ref().unwrap_or(&value.datum), steps, test).map(Finding::from)
    }

    fn step(self, node: &Node, steps: &[Step]) -> Option<Finding> {
        let Some((step, rest)) = steps.split_first() else {
            return self.leaf(node);
        };
        match step {
            Step::Child(name) => {
                let index = node
                    .children
                    .iter()
                    .position(|child| is_named(child, name))?;
                Some(
                    self.enter(&node.children[index], rest)?
                        .behind(Hop::Child(index)),
                )
            }
            Step::Extension(url) => {
                let list_index = node
                    .children
                    .iter()
                    .position(|child| child.name == "extension")?;
                let slices = &node.children[list_index].slices;
                let by_value = TestSearch {
                    goal: Goal::Value,
                    ..self
                };
                let has_this_url = |slice: &Node| {
                    let finding = by_value.follow(slice, &[Step::Child("url".into())]);
                    finding.is_some_and(|finding| finding.tests == [has_url(url)])
                };
                let index = slices.iter().position(has_this_url)?;
                let mut finding = self.in_slice(&slices[index], rest)?;
                finding.tests.insert(0, has_url(url));
                let finding = self
                    .presuming(finding, &slices[index])
                    .behind(Hop::Slice(index));
                Some(finding.behind(Hop::Child(list_index)).of_child("extension"))
            }
            Step::OfType(name) => {
                let is_of_type = |slice: &Node| {
                    slice
                        .element
                        .types
                        .iter()
                        .any(|allowed| allowed.code == *name)
                };
                let mut finding = match node.slices.iter().position(is_of_type) {
                    Some(index) => self
                        .follow(&node.slices[index], rest)?
                        .behind(Hop::Slice(index)),
                    None => self.follow(node, rest)?,
                };
                finding
                    .tests
                    .insert(0, SliceTest::HasType(vec![name.clone()]));
                Some(finding)
            }
            Step::Resolve => self.resolved(node, rest),
        }
    }

    /// The value may be on a slice itself, or on a reslice that must be there.
    fn in_slice(self, slice: &Node, steps: &[Step]) -> Option<Finding> {
        self.follow(slice, steps).or_else(|| {
            let mut required = slice
                .slices
                .iter()
                .enumerate()
                .filter(|(_, reslice)| reslice.element.min() > 0);
            required.find_map(|(index, reslice)| {
                Some(self.in_slice(reslice, steps)?.behind(Hop::Slice(index)))
            })
        })
    }

    /// The value may be on the child itself, or on the slices of it that must be there.
    fn enter(self, child: &Node, rest: &[Step]) -> Option<Finding> {
        if self.goal == Goal::Absent && child.element.max() == Max::ZERO {
            return Some(Finding::default().of_child(child.stem()));
        }
        let in_slices = |is_wanted: fn(&Node) -> bool| {
            let slices = child
                .slices
                .iter()
                .enumerate()
                .filter(move |(_, slice)| is_wanted(slice));
            slices.filter_map(|(index, slice)| {
                Some(self.in_slice(slice, rest)?.behind(Hop::Slice(index)))
            })
        };
        let mut found = Vec::from_iter(self.follow(child, rest));
        if self.goal == Goal::Value && !child.is_choice() {
            found.extend(in_slices(|slice| slice.held_min() > 0));
            // STU3's blood pressure gives its codes in slices that it forgets to require.
            if found.is_empty() && !child.is_extension_list() && !rest.is_empty() {
                found.extend(either(in_slices(|slice| slice.element.max() > Max::ZERO)));
            }
        }
        let all = found
            .into_iter()
            .map(|finding| finding.of_child(child.stem()))
            .reduce(Finding::and)?;
        Some(self.presuming(all, child))
    }

    fn presuming(self, mut finding: Finding, node: &Node) -> Finding {
        if self.goal == Goal::Value && node.element.max() > Max::ZERO {
            finding.presumed.push(Vec::new());
        }
        finding
    }

    fn leaf(self, node: &Node) -> Option<Finding> {
        let types = &node.element.types;
        let is_plain_reference = !node.is_choice()
            && types
                .iter()
                .all(|allowed| allowed.profiles.is_empty() && !allowed.targets.is_empty());
        match self.goal {
            Goal::Present => (node.held_min() > 0).then(Finding::default),
            Goal::Absent => (node.element.max() == Max::ZERO).then(Finding::default),
            // STU3 profiles leave `resolve()` out.
            Goal::Type | Goal::Profile if is_plain_reference => self.resolved(node, &[]),
            Goal::Type => self.by_type(node),
            Goal::Profile => self.by_profile(node),
            Goal::Value => self.by_binding(node).or_else(|| self.by_parts(node)),
        }
    }

    fn by_type(self, node: &Node) -> Option<Finding> {
        let types = &node.element.types;
        let rules = node
            .element
            .slicing
            .as_ref()
            .and_then(|slicing| slicing.rules);
        let is_left_to_slices = !node.slices.is_empty() && rules == Some(SlicingRules::Closed);
        let of_base = self
            .builder
            .snapshots
            .in_base_type(&node.element, |base| Some(base.types.len()));
        let is_open = types.len() > 1 && of_base == Some(types.len());
        (!is_left_to_slices && !is_open).then(|| has_type(types).into())
    }

    fn by_profile(self, node: &Node) -> Option<Finding> {
        let types = &node.element.types;
        let is_resource = |allowed: &TypeRef| self.builder.types.is_resource(&allowed.code);
        if types.iter().all(|allowed| allowed.profiles.is_empty()) {
            return (node.is_choice() || types.iter().any(is_resource))
                .then(|| has_type(types).into());
        }
        either(types.iter().map(|allowed| {
            // A type's own definition may stand as its profile.
            let type_of = |url: &String| {
                let structure = self.builder.snapshots.catalog.structure(url);
                structure
                    .map_or(&allowed.code, |structure| &structure.type_name)
                    .clone()
            };
            let names = if is_resource(allowed) && !allowed.profiles.is_empty() {
                allowed.profiles.iter().map(type_of).collect()
            } else {
                vec![allowed.code.clone()]
            };
            let tests = std::iter::once(SliceTest::HasType(names))
                .chain(self.conforms(allowed.alternatives()));
            tests.collect::<Vec<_>>().into()
        }))
    }

    fn by_binding(self, node: &Node) -> Option<Finding> {
        let binding = node.element.binding.as_ref()?;
        let (Strength::Required, url) = binding.main()? else {
            return None;
        };
        let is_from_base =
            self.builder.snapshots.base_binding(&node.element).as_ref() == Some(binding);
        (!is_from_base)
            .then(|| SliceTest::IsIn(self.builder.terminology.key(url).to_owned()).into())
    }

    /// The slice may give its value part by part. A part that it does not require may be absent.
    fn by_parts(self, node: &Node) -> Option<Finding> {
        let mut parts = Vec::new();
        for (index, child) in node.children.iter().enumerate() {
            if child.name == "extension" && child.held_min() == 0 {
                continue;
            }
            let is_required =
                child.element.min() > 0 || child.slices.iter().any(|slice| slice.element.min() > 0);
            parts.extend(
                self.enter(child, &[])
                    .map(|finding| (child.stem(), is_required, finding.behind(Hop::Child(index)))),
            );
        }
        if parts.len() < 2 {
            return parts.pop().map(|(.., finding)| finding);
        }
        let mut all = Finding::default();
        if parts.iter().all(|(_, is_required, _)| !is_required) {
            all = either(
                parts
                    .iter()
                    .map(|(name, ..)| Finding::default().of_child(name)),
            )?;
        }
        for (_, is_required, finding) in parts {
            all = all.and(if is_required {
                finding
            } else {
                finding.if_present()
            });
        }
        Some(all)
    }

    fn conforms(self, keys: &[String]) -> Option<SliceTest> {
        let is_type = |key: &String| self.builder.snapshots.catalog.is_type(key);
        if keys.iter().all(is_type) {
            return None;
        }
        let is_usable = |key: &&String| {
            let (url, _) = self.builder.snapshots.catalog.split_element(key);
            self.builder.is_at_hand(key) && self.snapshot(url).is_some()
        };
        Some(match keys.iter().find(|key| !is_usable(key)) {
            Some(key) => not_at_hand(key),
            None => SliceTest::ConformsTo(self.builder.keys(keys)),
        })
    }

    fn resolved(self, node: &Node, rest: &[Step]) -> Option<Finding> {
        let snapshots = self.builder.snapshots;
        let of_target = |url: &String| {
            let (Some(target), Some(root)) = (snapshots.catalog.structure(url), self.snapshot(url))
            else {
                return self.undecidable(url);
            };
            let is_abstract = self
                .builder
                .types
                .get(&target.type_name)
                .is_some_and(|known| known.is_abstract);
            let mut tests = vec![SliceTest::PointsAt(vec![target.type_name.clone()])];
            match (rest, self.goal) {
                ([], Goal::Type | Goal::Profile) if is_abstract => return None,
                ([], Goal::Type) => {}
                ([], Goal::Profile) => tests.extend(
                    self.conforms(std::slice::from_ref(url))
                        .map(|test| SliceTest::Resolved(vec![test])),
                ),
                _ => tests = vec![SliceTest::Resolved(self.follow(&root, rest)?.tests)],
            }
            Some(tests.into())
        };
        let targets = node
            .element
            .types
            .iter()
            .flat_map(|allowed| &allowed.targets);
        either(targets.map(of_target).collect::<Option<Vec<_>>>()?)
    }

    fn undecidable(self, url: &str) -> Option<Finding> {
        (self.goal != Goal::Absent).then(|| not_at_hand(url).into())
    }

    fn through_type_slices(self, node: &Node, steps: &[Step]) -> Option<Finding> {
        if !node.is_choice() || self.goal == Goal::Absent {
            return None;
        }
        let slices = node
            .slices
            .iter()
            .enumerate()
            .filter(|(_, slice)| slice.element.max() > Max::ZERO);
        either(slices.filter_map(|(index, slice)| {
            let mut finding = Finding::from(has_type(&slice.element.types));
            finding.add(self.follow(slice, steps)?.behind(Hop::Slice(index)));
            Some(finding)
        }))
    }

    fn through_profiles(self, node: &Node, steps: &[Step]) -> Option<Finding> {
        if (steps.is_empty() && self.goal != Goal::Value) || self.depth >= MAX_PROFILES {
            return None;
        }
        let mut alternatives = Vec::new();
        for allowed in &node.element.types {
            for key in allowed.alternatives() {
                alternatives.push(self.in_profile(key, allowed.code == "Extension", steps)?);
            }
        }
        // An element with a content reference has no type to name another element in.
        if alternatives.is_empty() && node.element.content_reference.is_some() {
            let named = node.element.retained.iter().find_map(|retained| {
                let Retained::Profiles(None, keys) = retained else {
                    return None;
                };
                Some(keys)
            });
            for key in named.into_iter().flatten() {
                alternatives.push(self.in_profile(key, false, steps)?);
            }
        }
        either(alternatives)
    }

    /// `key` is a profile's URL, or `URL#id` for one of its elements.
    fn in_profile(self, key: &str, is_extension: bool, steps: &[Step]) -> Option<Finding> {
        let (url, id) = self.builder.snapshots.catalog.split_element(key);
        let id = id.unwrap_or_default();
        let is_extension = is_extension && !id.contains('.');
        if is_extension && self.goal == Goal::Value && *steps == [Step::Child("url".into())] {
            return Some(has_url(&self.builder.url_of_extension(url)).into());
        }
        let Some(root) = self.snapshot(url) else {
            return self.undecidable(url);
        };
        let has_value = root.element.fixed.is_some() || root.element.pattern.is_some();
        if steps.is_empty() && is_extension && !has_value {
            return None;
        }
        let start = root.find(id)?;
        let inside = TestSearch {
            depth: self.depth + 1,
            ..self
        };
        let finding = if steps.is_empty() {
            // A path with no steps left would go round a profile that contains itself.
            TestSearch {
                depth: MAX_PROFILES,
                ..self
            }
            .follow(start, steps)
        } else {
            inside.follow(start, steps)
        };
        // What it presumes is in another profile's type.
        Some(finding?.tests.into())
    }
}

/// A path may name a choice with one of its types, as in `valueQuantity`.
fn is_named(child: &Node, name: &str) -> bool {
    match name.strip_prefix(child.stem()) {
        Some("") => true,
        Some(suffix) => {
            child.is_choice()
                && child
                    .element
                    .types
                    .iter()
                    .any(|allowed| is_suffix_of(suffix, &allowed.code))
        }
        None => false,
    }
}

fn has_type(types: &[TypeRef]) -> SliceTest {
    SliceTest::HasType(types.iter().map(|allowed| allowed.code.clone()).collect())
}

pub fn has_url(url: &str) -> SliceTest {
    SliceTest::Any("url".into(), vec![SliceTest::Equals(Datum::leaf("", url))])
}

fn not_at_hand(url: &str) -> SliceTest {
    SliceTest::Undecidable(format!("the profile {url} is not at hand"))
}

/// The tests for the part of a fixed or pattern value that a path leads to.
fn within(datum: &Datum, steps: &[Step], test: fn(Datum) -> SliceTest) -> Option<Vec<SliceTest>> {
    let (name, url, rest) = match steps {
        [] => return Some(vec![test(datum.renamed(""))]),
        [Step::OfType(_), rest @ ..] => return within(datum, rest, test),
        [Step::Resolve, ..] => return None,
        [Step::Child(name), rest @ ..] => (name.as_str(), None, rest),
        [Step::Extension(url), rest @ ..] => ("extension", Some(url), rest),
    };
    let is_wanted = |part: &&Datum| {
        let is_named = match part.name.strip_prefix(name) {
            Some(suffix) => {
                suffix.is_empty() || (name == "value" && suffix.starts_with(char::is_uppercase))
            }
            None => false,
        };
        is_named && url.is_none_or(|url| part.children.contains(&Datum::leaf("url", url)))
    };
    let tests = datum.children.iter().filter(is_wanted).filter_map(|part| {
        let inner = url
            .map(|url| has_url(url))
            .into_iter()
            .chain(within(part, rest, test)?);
        Some(SliceTest::Any(name.to_owned(), inner.collect()))
    });
    Some(tests.collect::<Vec<_>>()).filter(|tests| !tests.is_empty())
}
