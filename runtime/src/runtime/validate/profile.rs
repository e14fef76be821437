//! Applies tables of rules to a node.

use std::cmp::Ordering;

use super::code::tie_of_value;
use super::rule::{ItemRule, ListRules, ProfileInfo, Strength};
use super::walker::Walker;
use crate::runtime::fhirpath::resolve::NO_TARGET;
use crate::runtime::fhirpath::{Outcome, Test, Verdict};
use crate::runtime::formats::reading::MISSING;
use crate::runtime::issue::cause::{Causes, Lack};
use crate::runtime::issue::report::Severity;
use crate::runtime::value::info::{Kind, TypeInfo};
use crate::runtime::value::literal::{describe, equals_fixed, matches_pattern};
use crate::runtime::value::model::count_written;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(crate) fn profile(&mut self, node: Node<'a>, profile: &'static ProfileInfo) {
        let info = node.info();
        if !info.is(profile.of) {
            self.error("profile", || {
                format!(
                    "the profile {} is for {}, not {}",
                    profile.url, profile.of, info.name
                )
            });
        } else if info.kind == Kind::Untyped && !profile.rules.table().is_empty() {
            self.not_checked("type", || no_type(info));
        } else {
            self.apply(node, profile.rules.table());
        }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, node: Node<'a>, rules: &'static [ItemRule]) {
        for rule in rules {
            // The commonest rules do not go the long way.
            match *rule {
                ItemRule::Invariant(key, human, test) => {
                    self.invariant(node, Severity::Error, key, human, test)
                }
                ItemRule::Binding(Strength::Extensible, _) if !self.wants(Severity::Warning) => {}
                _ => self.rule(node, rule),
            }
        }
    }

    pub(super) fn rule(&mut self, node: Node<'a>, rule: &'static ItemRule) {
        match *rule {
            ItemRule::Child(name, ref list) => self.child(node, name, list),
            ItemRule::OfType(name, rules) => {
                if node.is_of_type(name) {
                    self.apply(node, rules);
                }
            }
            ItemRule::OtherThan(names, rules) => {
                if !names.iter().any(|name| node.is_of_type(name)) {
                    self.apply(node, rules);
                }
            }
            ItemRule::IfValue(rules) => {
                if node.text().is_some() {
                    self.apply(node, rules);
                }
            }
            ItemRule::Types(names) => {
                if !names.iter().any(|name| node.is_of_type(name)) {
                    self.error("type", || {
                        format!(
                            "the type must be {}, not {}",
                            names.join(" or "),
                            node.info().name
                        )
                    });
                }
            }
            ItemRule::Formats(formats) => self.formats(node, formats),
            ItemRule::Fixed(value) => {
                if !equals_fixed(node, value) {
                    self.report_tied(tie_of_value(node), Severity::Error, "fixed", || {
                        format!("the value must be exactly `{}`", describe(value))
                    });
                }
            }
            ItemRule::Pattern(value) => {
                if !matches_pattern(node, value) {
                    self.report_tied(tie_of_value(node), Severity::Error, "pattern", || {
                        format!("the value must match `{}`", describe(value))
                    });
                }
            }
            ItemRule::Binding(strength, set) => self.binding(node, strength, set),
            ItemRule::Parts(urls) => self.part(node, urls),
            ItemRule::Profiles(profiles) => {
                if let Some(profile) = self.choose(node, profiles) {
                    self.profile(node, profile);
                }
            }
            ItemRule::Imposed(profiles) => self.impose(node, profiles),
            ItemRule::Invariant(key, human, test) => {
                self.invariant(node, Severity::Error, key, human, test)
            }
            ItemRule::Warning(key, human, test) => {
                if self.wants(Severity::Warning) {
                    self.invariant(node, Severity::Warning, key, human, test);
                }
            }
            ItemRule::Targets(names) => self.targets(node, names),
            ItemRule::TargetProfiles(profiles) => self.target_profiles(node, profiles),
            ItemRule::Aggregation(modes) => self.aggregation(node, modes),
            ItemRule::Versioning(rule) => self.versioning(node, rule),
            ItemRule::HasValue => self.has_value_or(node, &[]),
            ItemRule::HasValueOr(urls) => self.has_value_or(node, urls),
            ItemRule::HasNoValue => self.has_no_value(node),
            ItemRule::MinLength(min) => self.length(node, min, Ordering::Less),
            ItemRule::MaxLength(max) => self.length(node, max, Ordering::Greater),
            ItemRule::MinValue(min) => self.bound(node, min, Ordering::Less),
            ItemRule::MaxValue(max) => self.bound(node, max, Ordering::Greater),
            ItemRule::MaxDecimalPlaces(max) => self.decimal_places(node, max),
            ItemRule::MaxSize(max) => self.size(node, max),
            ItemRule::Matches(regex) => self.matches(node, regex),
            ItemRule::Unchecked(key, reason) => self.not_checked(key, || reason.into()),
        }
    }

    #[inline(always)]
    fn invariant(
        &mut self,
        node: Node<'a>,
        severity: Severity,
        key: &'static str,
        human: &'static str,
        test: Test,
    ) {
        let outcome = self.scope.run(node, test);
        if !matches!(outcome, Outcome::Passed) {
            self.broken(node, outcome, severity, key, human);
        }
    }

    #[cold]
    fn broken(
        &mut self,
        node: Node<'a>,
        outcome: Outcome,
        severity: Severity,
        key: &'static str,
        human: &'static str,
    ) {
        match outcome {
            Outcome::Passed => {}
            Outcome::Failed => {
                let cause = if key == "txt-1" {
                    self.scope.narrative_fault(node)
                } else {
                    None
                };
                self.report(severity, key, || {
                    cause.map_or_else(
                        || human.into(),
                        |cause| format!("in the narrative, {cause}"),
                    )
                });
            }
            Outcome::Error(cause) => self.report(severity, key, || {
                format!("{human} (the expression failed: {cause})")
            }),
            Outcome::Undecided(NO_TARGET) => {
                self.lacks(Lack::Target, key, || [human, " (", NO_TARGET, ")"].concat())
            }
            Outcome::Undecided(cause) => self.not_checked(key, || format!("{human} ({cause})")),
        }
    }

    fn child(&mut self, parent: Node<'a>, name: &'static str, list: &'static ListRules) {
        let found = parent
            .element()
            .and_then(|element| Some((element, element.info().position(name)?)));
        let Some((element, index)) = found else {
            // A primitive with no id and no extensions has nowhere to keep them.
            self.count(0, list, Some(name));
            for slice in list.slicing.iter().flat_map(|slicing| slicing.slices) {
                self.count_slice(slice, 0);
            }
            return;
        };
        let field = element.field(index);
        let items = field.items();
        let count = items.len();
        let written = count_written(element, index, count);
        if !list.allows(written) {
            self.at_field(element.info(), index, |walker| {
                walker.count(written, list, None)
            });
        }
        if !list.items.is_empty() {
            for (position, item) in items.clone().enumerate() {
                self.item(parent, index, position, item, list.items);
            }
        }
        if let Some(slicing) = list.slicing {
            let items = Vec::from_iter(items.enumerate());
            self.slices(parent, index, &items, slicing);
        }
    }

    pub(super) fn item(
        &mut self,
        parent: Node<'a>,
        field: usize,
        position: usize,
        item: Node<'a>,
        rules: &'static [ItemRule],
    ) {
        let Some(info) = parent.element().map(|element| element.info()) else {
            return;
        };
        self.at_item(info, field, position, item, |walker| {
            if info.fields[field].resources {
                walker.apply_to_resource(parent, info.fields[field].name, item, rules);
            } else {
                walker.apply(item, rules);
            }
        });
    }

    /// Checks the size of a list. `label` names it where the path does not.
    #[cold]
    pub(super) fn count(&mut self, count: usize, list: &ListRules, label: Option<&str>) {
        let subject = || label.map_or("this element".to_owned(), |label| format!("`{label}`"));
        let ListRules { min, max, .. } = *list;
        if count < min as usize {
            self.error("required", || match (min, label) {
                (1, None) => MISSING.into(),
                _ => format!("{} needs at least {min}, and has {count}", subject()),
            });
        } else if count > max as usize {
            self.error("cardinality", || match max {
                0 => format!("{} is not allowed", subject()),
                _ => format!("{} allows at most {max}, and has {count}", subject()),
            });
        }
    }

    /// The profile that the node conforms to, or the only one that is for its type.
    fn choose(
        &mut self,
        node: Node<'a>,
        profiles: &[&'static ProfileInfo],
    ) -> Option<&'static ProfileInfo> {
        if let [only] = profiles {
            return Some(only);
        }
        let candidates = || {
            profiles
                .iter()
                .copied()
                .filter(|profile| node.info().is(profile.of))
        };
        let chosen = match candidates().count() {
            1 => candidates().next(),
            _ => candidates().find(|profile| self.scope.conforms(node, profile) != Verdict::No),
        };
        if chosen.is_none() {
            let causes = match self.explains() {
                true => self.scope.fewest_causes(node, profiles, Verdict::No),
                false => Causes::default(),
            };
            self.error_from(causes, "profile", || {
                format!(
                    "the value conforms to none of {}",
                    urls(profiles.iter().copied())
                )
            });
        }
        chosen
    }

    /// Profiles may impose each other in a circle, so each is applied to a node only once.
    fn impose(&mut self, node: Node<'a>, profiles: &[&'static ProfileInfo]) {
        /// Above the nesting that a reader takes by default.
        const MAX_NESTING: usize = 160;
        let Some(profile) = self.choose(node, profiles) else {
            return;
        };
        if !self
            .imposed
            .insert((node.address(), node.info().path, profile.address()))
        {
            return;
        }
        let scope = self.scope;
        if scope.impositions.get() >= MAX_NESTING {
            return self.not_checked("profile", || {
                format!(
                    "the profile {} is imposed through too many others",
                    profile.url
                )
            });
        }
        // Its slices may be named like those of the type, and are not the same.
        let placement = self.placement.take();
        let held = self.held.take();
        scope.impositions.update(|depth| depth + 1);
        self.profile(node, profile);
        scope.impositions.update(|depth| depth - 1);
        self.placement = placement;
        self.held = held;
    }
}

impl ListRules {
    #[inline]
    pub(super) fn allows(&self, count: usize) -> bool {
        (self.min as usize..=self.max as usize).contains(&count)
    }
}

pub fn no_type(info: &TypeInfo) -> String {
    format!(
        "no type was generated for {0}; generate with `--resources {0}` to check it",
        info.name
    )
}

pub fn urls<'p>(profiles: impl Iterator<Item = &'p ProfileInfo>) -> String {
    urls_after("", profiles)
}

pub fn urls_after<'p>(start: &str, profiles: impl Iterator<Item = &'p ProfileInfo>) -> String {
    let mut text = String::with_capacity(start.len() + 100);
    text.push_str(start);
    for (index, profile) in profiles.enumerate() {
        text.push_str(if index == 0 { "" } else { ", " });
        text.push_str(profile.url);
    }
    text
}
