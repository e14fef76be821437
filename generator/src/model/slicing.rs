//! Turns discriminators into tests: for each slice, what an item must show at each path.

use super::build::{Builder, Subject};
use super::element::{Slice, Slicing};
use super::rules::Rule;
use super::types::Field;
use crate::definition::{
    Datum, Discriminator, DiscriminatorKind, Max, SlicingRules, Strength, unversioned,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath;
use crate::fhirpath::syntax::{Form, Literal, Operator, Syntax};
use crate::snapshot::{Node, is_suffix_of};

#[derive(Clone, PartialEq)]
enum Step {
    Child(String),
    Extension(String),
    OfType(String),
    Resolve,
}

/// What is looked for at the end of a path.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Value,
    Present,
    Absent,
    Type,
    Profile,
}

impl Builder<'_> {
    pub(super) fn slicing(
        &self,
        entry: &Node,
        nodes: Vec<Node>,
        field: &Field,
        parent: &str,
        subject: &Subject,
    ) -> Result<Option<Slicing>> {
        let declared = entry.element.slicing.clone().unwrap_or_default();
        let rules = declared.rules.unwrap_or_default();
        if nodes.is_empty() && (rules != SlicingRules::Closed || entry.element.slice_name.is_some())
        {
            return Ok(None);
        }
        let mut discriminators = declared.discriminators;
        if entry.is_extension_list()
            && entry.element.slice_name.is_none()
            && discriminators.iter().all(|own| own.path != "url")
        {
            discriminators.push(Discriminator {
                kind: DiscriminatorKind::Value,
                path: "url".into(),
            });
        }
        let (mut slices, mut position) = (Vec::new(), 0_u32);
        for mut node in nodes {
            let name = node.slice_name().to_owned();
            let end = if let Max::Count(max) = node.element.max() {
                position.saturating_add(max)
            } else {
                u32::MAX
            };
            let tests = match () {
                () if name.ends_with("@default") => vec![Rule::Otherwise],
                () if discriminators
                    .iter()
                    .any(|own| own.kind == DiscriminatorKind::Position) =>
                {
                    vec![Rule::At(position, end)]
                }
                () => self.tests(&mut node, &discriminators, subject, parent),
            };
            position = end;
            // Reslices with no slicing of their own go by the list's discriminators, where those set them apart.
            let is_apart = |reslice: &Node| {
                self.tests(&mut reslice.clone(), &discriminators, subject, parent) != tests
            };
            if node.element.slicing.is_none()
                && !node.slices.is_empty()
                && !matches!(tests[..], [Rule::At(..) | Rule::Otherwise])
                && node.slices.iter().all(is_apart)
            {
                node.element.slicing = Some(crate::definition::Slicing {
                    discriminators: discriminators.clone(),
                    ..Default::default()
                });
            }

            slices.push(Slice {
                name,
                tests,
                element: self.element(node, field, parent, subject)?,
            });
        }
        // Slices that the discriminators cannot tell apart would take each other's items.
        let twins: Vec<bool> = slices
            .iter()
            .map(|slice| {
                slices
                    .iter()
                    .filter(|other| other.tests == slice.tests)
                    .count()
                    > 1
            })
            .collect();
        for (slice, _) in slices.iter_mut().zip(twins).filter(|(slice, is_twin)| {
            *is_twin && !matches!(slice.tests[..], [Rule::Unchecked(..)])
        }) {
            slice.tests = vec![Rule::Conforms];
        }
        for slice in slices.iter().filter(|slice| {
            slice.tests == [Rule::Conforms]
                && !discriminators.is_empty()
                && slice.element.max > Max::ZERO
        }) {
            let paths: Vec<&str> = discriminators.iter().map(|own| own.path.as_str()).collect();
            let message = format!(
                "`{}` does not set this slice apart, so it takes the items that meet all of its rules",
                paths.join("`, `")
            );
            subject.warn(
                Diagnostic::new(message)
                    .on(&slice.element.id)
                    .at(entry.element.position.0),
            );
        }
        let may_be_undecided = slices
            .iter()
            .flat_map(|slice| &slice.tests)
            .flat_map(Rule::walk)
            .any(|test| match test {
                Rule::Resolved(_) | Rule::Targets(_) | Rule::Unchecked(..) => true,
                Rule::Binding(_, url) => !self.terminology.expand(url).is_complete(),
                _ => false,
            });
        Ok(Some(Slicing {
            rules,
            is_ordered: declared.ordered == Some(true),
            slices,
            may_be_undecided,
        }))
    }

    /// Also marks as required what the tests need to be there, so that constructors fill it in.
    fn tests(
        &self,
        slice: &mut Node,
        discriminators: &[Discriminator],
        subject: &Subject,
        parent: &str,
    ) -> Vec<Rule> {
        let mut tests = Vec::new();
        for discriminator in discriminators {
            let Some(steps) = fhirpath::parse(&discriminator.path)
                .ok()
                .and_then(|syntax| steps(&syntax))
            else {
                let reason = format!(
                    "the discriminator path `{}` is not one that FHIR allows",
                    discriminator.path
                );
                subject.warn(
                    Diagnostic::new(format!(
                        "{reason}, so the slice will be reported as not checked"
                    ))
                    .on(&slice.id(parent))
                    .at(slice.element.position.0),
                );
                return vec![Rule::Unchecked("slicing".into(), reason)];
            };
            let goal = match discriminator.kind {
                DiscriminatorKind::Exists => Goal::Present,
                DiscriminatorKind::Type => Goal::Type,
                DiscriminatorKind::Profile => Goal::Profile,
                _ => Goal::Value,
            };
            let absent = self
                .follow(slice, &steps, Goal::Absent)
                .filter(|_| !steps.is_empty())
                .map(|tests| vec![Rule::Not(tests)]);
            for test in absent
                .or_else(|| self.follow(slice, &steps, goal))
                .into_iter()
                .flatten()
            {
                add(&mut tests, test);
            }
        }
        if tests.is_empty() {
            vec![Rule::Conforms]
        } else {
            tests
        }
    }

    /// The tests for a node, or `None` if the slice leaves the path open.
    fn follow(&self, node: &mut Node, steps: &[Step], goal: Goal) -> Option<Vec<Rule>> {
        let from_value = || {
            let (value, is_fixed) =
                node.element
                    .fixed
                    .as_ref()
                    .map(|fixed| (fixed, true))
                    .or(node
                        .element
                        .pattern
                        .as_ref()
                        .map(|pattern| (pattern, false)))?;
            let own_type = node
                .element
                .types
                .iter()
                .find(|own| is_suffix_of(&value.suffix, &own.code))
                .and_then(|own| self.types.get(&own.code));
            let datum = own_type
                .and_then(|own| self.datum(&value.datum, own).ok())
                .unwrap_or_else(|| value.datum.clone());
            within(&datum, steps, is_fixed)
        };
        let own = if goal == Goal::Value {
            from_value()
        } else {
            None
        };
        own.or_else(|| self.step(node, steps, goal))
            .or_else(|| self.through_type_slices(node, steps, goal))
            .or_else(|| self.through_profiles(node, steps, goal))
    }

    fn step(&self, node: &mut Node, steps: &[Step], goal: Goal) -> Option<Vec<Rule>> {
        let Some((step, rest)) = steps.split_first() else {
            return self.leaf(node, goal);
        };
        match step {
            Step::Child(name) => {
                let is_renamed = |child: &Node| {
                    child.is_choice()
                        && child.element.types.iter().any(|own| {
                            name.strip_prefix(child.stem())
                                .is_some_and(|suffix| is_suffix_of(suffix, &own.code))
                        })
                };
                let child = node
                    .children
                    .iter_mut()
                    .find(|child| child.stem() == name || is_renamed(child))?;
                self.enter(child, rest, goal)
            }
            Step::Extension(url) => {
                let list = node
                    .children
                    .iter_mut()
                    .find(|child| child.name == "extension")?;
                let has_url = vec![Rule::Any(
                    "url".into(),
                    vec![Rule::Fixed(Datum::leaf("", url))],
                )];
                let index = (0..list.slices.len()).find(|&index| {
                    self.follow(
                        &mut list.slices[index],
                        &[Step::Child("url".into())],
                        Goal::Value,
                    )
                    .as_ref()
                        == Some(&has_url)
                })?;
                let slice = &mut list.slices[index];
                let tests = self.follow(slice, rest, goal)?;
                require(slice, goal);
                Some(vec![Rule::Any(
                    "extension".into(),
                    [has_url, tests].concat(),
                )])
            }
            Step::OfType(name) => {
                let own = node
                    .slices
                    .iter()
                    .position(|slice| slice.element.types.iter().any(|own| own.code == *name));
                let target = if let Some(index) = own {
                    &mut node.slices[index]
                } else {
                    node
                };
                Some(
                    [
                        vec![Rule::Types(vec![name.clone()])],
                        self.follow(target, rest, goal)?,
                    ]
                    .concat(),
                )
            }
            Step::Resolve => self.resolved(node, rest, goal),
        }
    }

    /// The value may be on the child itself, or on the slices of it that must be there.
    fn enter(&self, child: &mut Node, rest: &[Step], goal: Goal) -> Option<Vec<Rule>> {
        let name = child.stem().to_owned();
        if goal == Goal::Absent && child.element.max() == Max::ZERO {
            return Some(vec![Rule::Any(name, Vec::new())]);
        }
        let mut found: Vec<Vec<Rule>> = self.follow(child, rest, goal).into_iter().collect();
        if goal == Goal::Value && !child.is_choice() {
            found.extend(
                child
                    .slices
                    .iter_mut()
                    .filter(|slice| slice.element.min() > 0)
                    .filter_map(|slice| self.follow(slice, rest, goal)),
            );
        }
        // STU3's blood pressure gives its codes in slices that it forgets to require.
        if found.is_empty()
            && goal == Goal::Value
            && !child.is_choice()
            && !child.is_extension_list()
            && !rest.is_empty()
        {
            found.extend(either(
                child
                    .slices
                    .iter_mut()
                    .filter(|slice| slice.element.max() > Max::ZERO)
                    .filter_map(|slice| self.follow(slice, rest, goal)),
            ));
        }
        (!found.is_empty()).then(|| {
            require(child, goal);
            found
                .into_iter()
                .map(|tests| Rule::Any(name.clone(), tests))
                .collect()
        })
    }

    fn leaf(&self, node: &mut Node, goal: Goal) -> Option<Vec<Rule>> {
        let types = &node.element.types;
        let codes = || Rule::Types(types.iter().map(|own| own.code.clone()).collect());
        match goal {
            Goal::Present => (node.element.min() > 0).then(Vec::new),
            Goal::Absent => (node.element.max() == Max::ZERO).then(Vec::new),
            // STU3 profiles leave `resolve()` out.
            Goal::Type | Goal::Profile
                if !node.is_choice()
                    && types
                        .iter()
                        .all(|own| own.profiles.is_empty() && !own.targets.is_empty()) =>
            {
                self.resolved(node, &[], goal)
            }
            Goal::Type
                if !node.slices.is_empty()
                    && node
                        .element
                        .slicing
                        .as_ref()
                        .is_some_and(|slicing| slicing.rules == Some(SlicingRules::Closed)) =>
            {
                None
            }
            Goal::Type
                if types.len() > 1
                    && self
                        .snapshots
                        .in_base_type(&node.element, |base| Some(base.types.len()))
                        == Some(types.len()) =>
            {
                None
            }
            Goal::Type => Some(vec![codes()]),
            Goal::Profile if types.iter().all(|own| own.profiles.is_empty()) => (node.is_choice()
                || types.iter().any(|own| self.types.is_resource(&own.code)))
            .then(|| vec![codes()]),
            Goal::Profile => either(types.iter().map(|own| {
                // A type's own definition may stand as its profile.
                let named = own.profiles.iter().map(|url| {
                    self.snapshots
                        .catalog
                        .structure(url)
                        .map_or(&own.code, |structure| &structure.type_name)
                        .clone()
                });
                let names = if self.types.is_resource(&own.code) && !own.profiles.is_empty() {
                    named.collect()
                } else {
                    vec![own.code.clone()]
                };
                std::iter::once(Rule::Types(names))
                    .chain(self.conforms(&own.profiles))
                    .collect()
            })),
            Goal::Value => {
                let binding = node.element.binding.as_ref().filter(|binding| {
                    binding.strength == Some(Strength::Required)
                        && Some(*binding) != self.snapshots.base_binding(&node.element).as_ref()
                });
                let bound = binding
                    .and_then(|binding| binding.value_set.as_ref())
                    .map(|url| {
                        vec![Rule::Binding(
                            Strength::Required,
                            self.terminology.key(url).to_owned(),
                        )]
                    });
                // The slice may also give the value part by part.
                bound.or_else(|| {
                    let parts = node
                        .children
                        .iter_mut()
                        .filter(|child| child.element.min() > 0 || child.name != "extension")
                        .filter_map(|child| self.enter(child, &[], goal));
                    Some(parts.flatten().collect::<Vec<_>>()).filter(|tests| !tests.is_empty())
                })
            }
        }
    }

    fn conforms(&self, urls: &[String]) -> Option<Rule> {
        match urls.iter().find(|url| self.usable_profile(url).is_none()) {
            _ if urls.is_empty() || urls.iter().any(|url| self.snapshots.catalog.is_type(url)) => {
                None
            }
            Some(url) => Some(Rule::Unchecked(
                "slicing".into(),
                format!("the profile {url} is not at hand"),
            )),
            None => Some(Rule::Profiles(
                urls.iter().map(|url| unversioned(url).to_owned()).collect(),
            )),
        }
    }

    fn resolved(&self, node: &Node, rest: &[Step], goal: Goal) -> Option<Vec<Rule>> {
        let tests = node
            .element
            .types
            .iter()
            .flat_map(|own| &own.targets)
            .map(|url| {
                let Some((target, root)) = self
                    .snapshots
                    .catalog
                    .structure(url)
                    .zip(self.snapshots.of_profile(url))
                else {
                    return (goal != Goal::Absent).then(|| {
                        vec![Rule::Unchecked(
                            "slicing".into(),
                            format!("the profile {url} is not at hand"),
                        )]
                    });
                };
                let of_type = Rule::Targets(vec![target.type_name.clone()]);
                match (rest, goal) {
                    ([], Goal::Type | Goal::Profile)
                        if self
                            .types
                            .get(&target.type_name)
                            .is_some_and(|own| own.is_abstract) =>
                    {
                        None
                    }
                    ([], Goal::Type) => Some(vec![of_type]),
                    ([], Goal::Profile) => Some(
                        std::iter::once(of_type)
                            .chain(
                                self.conforms(std::slice::from_ref(url))
                                    .map(|test| Rule::Resolved(vec![test])),
                            )
                            .collect(),
                    ),
                    _ => Some(vec![Rule::Resolved(self.follow(
                        &mut Node::clone(&root),
                        rest,
                        goal,
                    )?)]),
                }
            });
        either(tests.collect::<Option<Vec<_>>>()?)
    }

    fn through_type_slices(
        &self,
        node: &mut Node,
        steps: &[Step],
        goal: Goal,
    ) -> Option<Vec<Rule>> {
        let is_choice = node.is_choice() && goal != Goal::Absent;
        let slices = node
            .slices
            .iter_mut()
            .filter(|slice| is_choice && slice.element.max() > Max::ZERO);
        either(slices.filter_map(|slice| {
            let mut tests = vec![Rule::Types(
                slice
                    .element
                    .types
                    .iter()
                    .map(|own| own.code.clone())
                    .collect(),
            )];
            self.follow(slice, steps, goal)?
                .into_iter()
                .for_each(|test| add(&mut tests, test));
            Some(tests)
        }))
    }

    fn through_profiles(&self, node: &Node, steps: &[Step], goal: Goal) -> Option<Vec<Rule>> {
        /// Profiles may name each other's elements in a circle.
        const MAX_PROFILES: usize = 8;

        if (steps.is_empty() && goal != Goal::Value) || self.profiles_entered.get() >= MAX_PROFILES
        {
            return None;
        }
        self.profiles_entered.update(|count| count + 1);
        let tests = node
            .element
            .types
            .iter()
            .flat_map(|own| own.profiles.iter().map(move |url| (own, url)))
            .map(|(own, url)| match self.snapshots.of_profile(url) {
                _ if own.code == "Extension"
                    && goal == Goal::Value
                    && *steps == [Step::Child("url".into())] =>
                {
                    Some(vec![Rule::Any(
                        "url".into(),
                        vec![Rule::Fixed(Datum::leaf("", unversioned(url)))],
                    )])
                }
                // A path with no steps left would go round a profile that contains itself.
                Some(root)
                    if !steps.is_empty()
                        || root.element.fixed.is_some()
                        || root.element.pattern.is_some()
                        || own.code != "Extension" =>
                {
                    let root = root.find(own.profile_element.as_deref().unwrap_or_default())?;
                    self.follow(
                        &mut without_profiles(root.clone(), steps.is_empty()),
                        steps,
                        goal,
                    )
                }
                Some(_) => None,
                None => (goal != Goal::Absent).then(|| {
                    vec![Rule::Unchecked(
                        "slicing".into(),
                        format!("the profile {url} is not at hand"),
                    )]
                }),
            });
        let tests = tests.collect::<Option<Vec<_>>>();
        self.profiles_entered.update(|count| count - 1);
        either(tests?)
    }
}

fn without_profiles(mut node: Node, strip: bool) -> Node {
    if strip {
        node.element
            .types
            .iter_mut()
            .for_each(|own| own.profiles.clear());
        node.children = node
            .children
            .into_iter()
            .map(|child| without_profiles(child, true))
            .collect();
        node.slices = node
            .slices
            .into_iter()
            .map(|slice| without_profiles(slice, true))
            .collect();
    }
    node
}

fn require(node: &mut Node, goal: Goal) {
    if goal == Goal::Value && node.element.max() > Max::ZERO {
        node.element.min = node.element.min.max(Some(1));
    }
}

fn add(tests: &mut Vec<Rule>, test: Rule) {
    if !tests.contains(&test) {
        tests.push(test);
    }
}

/// Passes if any of the alternatives does.
fn either(alternatives: impl IntoIterator<Item = Vec<Rule>>) -> Option<Vec<Rule>> {
    let mut alternatives: Vec<Vec<Rule>> = alternatives.into_iter().collect();
    alternatives.dedup();
    if alternatives.len() > 1 {
        Some(vec![Rule::Not(
            alternatives.into_iter().map(Rule::Not).collect(),
        )])
    } else {
        alternatives.pop()
    }
}

/// The tests for the part of a fixed or pattern value that a path leads to.
fn within(datum: &Datum, steps: &[Step], is_fixed: bool) -> Option<Vec<Rule>> {
    let (name, url, rest) = match steps {
        [] => {
            return Some(vec![if is_fixed {
                Rule::Fixed(datum.renamed(""))
            } else {
                Rule::Pattern(datum.renamed(""))
            }]);
        }
        [Step::OfType(_), rest @ ..] => return within(datum, rest, is_fixed),
        [Step::Resolve, ..] => return None,
        [Step::Child(name), rest @ ..] => (name.as_str(), None, rest),
        [Step::Extension(url), rest @ ..] => ("extension", Some(Datum::leaf("url", url)), rest),
    };
    let is_named = |part: &&Datum| {
        part.name == name
            || (name == "value"
                && part
                    .name
                    .strip_prefix(name)
                    .is_some_and(|suffix| suffix.starts_with(char::is_uppercase)))
    };
    let parts = datum
        .children
        .iter()
        .filter(is_named)
        .filter(|part| url.as_ref().is_none_or(|url| part.children.contains(url)));
    let has_url = url
        .iter()
        .map(|url| Rule::Any("url".into(), vec![Rule::Fixed(url.renamed(""))]));
    let tests = parts.filter_map(|part| {
        Some(Rule::Any(
            name.to_owned(),
            has_url
                .clone()
                .chain(within(part, rest, is_fixed)?)
                .collect(),
        ))
    });
    Some(tests.collect::<Vec<_>>()).filter(|tests| !tests.is_empty())
}

/// The steps of a path, if it keeps to what a discriminator may use.
fn steps(syntax: &Syntax) -> Option<Vec<Step>> {
    let before = |input: Option<&Syntax>| input.map_or(Some(Vec::new()), steps);
    let (input, step) = match &syntax.form {
        Form::Special(name) if name == "this" => return Some(Vec::new()),
        Form::Member(input, name) => (input.as_deref(), Step::Child(name.clone())),
        Form::Binary(Operator::As, input, name) => (Some(&**input), Step::OfType(type_name(name)?)),
        Form::Call(input, function, arguments) => match (function.as_str(), &arguments[..]) {
            ("resolve", []) => (input.as_deref(), Step::Resolve),
            ("ofType" | "as", [name]) => (input.as_deref(), Step::OfType(type_name(name)?)),
            (
                "extension",
                [
                    Syntax {
                        form: Form::Literal(Literal::String(url)) | Form::Member(None, url),
                        ..
                    },
                ],
            ) => (input.as_deref(), Step::Extension(url.clone())),
            _ => return None,
        },
        _ => return None,
    };
    Some([before(input)?, vec![step]].concat())
}

fn type_name(syntax: &Syntax) -> Option<String> {
    if let Form::Member(_, name) = &syntax.form {
        Some(name.clone())
    } else {
        None
    }
}
