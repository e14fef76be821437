//! Applies tables of rules to a node.

use super::rule::{ProfileInfo, Rule, Test};
use super::walker::{Verdict, Walker};
use crate::runtime::fhirpath::{Outcome, Scope};
use crate::runtime::model::info::{Kind, TypeInfo};
use crate::runtime::model::literal::{describe, equals_fixed, matches_pattern};
use crate::runtime::model::node::{Items, Node};
use crate::runtime::reading::MISSING;
use crate::runtime::report::Severity;

impl<'a> Walker<'a, '_> {
    pub(crate) fn profile(&mut self, node: Node<'a>, profile: &'static ProfileInfo) {
        match node.info() {
            info if !info.is(profile.of) => self.error("profile", || {
                format!(
                    "the profile {} is for {}, not {}",
                    profile.url, profile.of, info.name
                )
            }),
            info if info.kind == Kind::Untyped => self.not_checked("type", || no_type(info)),
            _ => self.apply(node, profile.rules),
        }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, node: Node<'a>, rules: &'static [Rule]) {
        for rule in rules {
            match *rule {
                // Every element has one of these, so it does not go the long way.
                Rule::Invariant(key, human, test) => {
                    self.invariant(node, Severity::Error, key, human, test)
                }
                _ => self.rule(node, rule),
            }
        }
    }

    pub(super) fn rule(&mut self, node: Node<'a>, rule: &'static Rule) {
        match *rule {
            Rule::Invariant(key, human, test) => {
                self.invariant(node, Severity::Error, key, human, test)
            }
            Rule::Advice(key, human, test) if !self.errors_only => {
                self.invariant(node, Severity::Warning, key, human, test)
            }
            Rule::Child(name, rules) => self.child(node, name, rules),
            Rule::OfType(name, rules) if is_of_type(node, name) => self.apply(node, rules),
            Rule::Types(names) if !names.iter().any(|name| is_of_type(node, name)) => {
                self.error("type", || {
                    format!(
                        "the type must be {}, not {}",
                        names.join(" or "),
                        node.info().name
                    )
                });
            }
            Rule::Fixed(value) if !equals_fixed(node, value) => self.error("fixed", || {
                format!("the value must be exactly `{}`", describe(value))
            }),
            Rule::Pattern(value) if !matches_pattern(node, value) => self.error("pattern", || {
                format!("the value must match `{}`", describe(value))
            }),
            Rule::Binding(strength, set) => self.binding(node, strength, set),
            Rule::Targets(names) => self.targets(node, names),
            Rule::TargetProfiles(profiles) => self.target_profiles(node, profiles),
            Rule::Profiles(profiles) => self.one_of(node, profiles),
            Rule::Imposed(profile) => {
                // Its slices may be named like those of the type, and are not the same.
                let own = (self.placement.take(), self.held.take());
                self.one_of(node, &[profile]);
                (self.placement, self.held) = own;
            }
            Rule::Unchecked(key, reason) => self.not_checked(key, || reason.into()),
            Rule::HasValue
            | Rule::MinLength(_)
            | Rule::MaxLength(_)
            | Rule::MinValue(_)
            | Rule::MaxValue(_)
            | Rule::Matches(_) => self.value(node, rule),
            _ => {}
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
            self.broken(outcome, severity, key, human);
        }
    }

    #[cold]
    fn broken(
        &mut self,
        outcome: Outcome,
        severity: Severity,
        key: &'static str,
        human: &'static str,
    ) {
        match outcome {
            Outcome::Passed => {}
            Outcome::Failed => self.report(severity, key, || human.into()),
            Outcome::Error(cause) => self.report(severity, key, || {
                format!("{human} (the expression failed: {cause})")
            }),
            Outcome::Undecided(cause) => self.not_checked(key, || format!("{human} ({cause})")),
        }
    }

    fn child(&mut self, parent: Node<'a>, name: &'static str, rules: &'static [Rule]) {
        let found = parent
            .element()
            .and_then(|element| Some((element, element.info().position(name)?)));
        let Some((element, index)) = found else {
            // A primitive with no id and no extensions has nowhere to keep them.
            if matches!(parent, Node::Primitive(..)) {
                self.count(0, rules, Some(name));
                self.empty_slices(rules);
            }
            return;
        };
        let (info, field) = (element.info(), element.field(index));
        let count = field.count();
        self.at_field(info, index, |walker| walker.count(count, rules, None));
        for (position, item) in Items::of(field).take(count).enumerate() {
            self.item(parent, index, position, item, rules);
        }
        if rules.iter().any(|rule| matches!(rule, Rule::Sliced(..))) {
            self.slices(
                parent,
                index,
                &Items::of(field).enumerate().collect::<Vec<_>>(),
                rules,
            );
        }
    }

    pub(super) fn item(
        &mut self,
        parent: Node<'a>,
        field: usize,
        position: usize,
        item: Node<'a>,
        rules: &'static [Rule],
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

    /// Checks the size of a list, or of the part of it that `label` names.
    pub(super) fn count(&mut self, count: usize, rules: &[Rule], label: Option<&str>) {
        let subject = || label.map_or("this element".to_owned(), |label| format!("`{label}`"));
        for rule in rules {
            match *rule {
                Rule::Min(1) if count == 0 && label.is_none() => {
                    self.error("required", || MISSING.into())
                }
                Rule::Min(min) if count < min => self.error("required", || {
                    format!("{} needs at least {min}, and has {count}", subject())
                }),
                Rule::Max(0) if count > 0 => {
                    self.error("cardinality", || format!("{} is not allowed", subject()))
                }
                Rule::Max(max) if count > max => self.error("cardinality", || {
                    format!("{} allows at most {max}, and has {count}", subject())
                }),
                _ => {}
            }
        }
    }

    fn one_of(&mut self, node: Node<'a>, profiles: &[&'static ProfileInfo]) {
        let candidates = || {
            profiles
                .iter()
                .copied()
                .filter(|profile| node.info().is(profile.of))
        };
        let chosen = match candidates().count() {
            0 => return,
            1 => candidates().next(),
            _ => candidates().find(|profile| self.scope.conforms(node, profile) != Verdict::No),
        };
        match chosen {
            Some(profile) => self.profile(node, profile),
            None => self.error("profile", || {
                format!("the value conforms to none of {}", urls(candidates()))
            }),
        }
    }
}

/// Abstract types take their descendants, but a `code` is not the `string` of a choice.
pub fn is_of_type(node: Node, name: &str) -> bool {
    let info = node.info();
    info.name == name || info.base.is_some_and(|base| base.is(name))
}

pub fn no_type(info: &TypeInfo) -> String {
    format!(
        "no type was generated for {0}; generate with `--resources {0}` to check it",
        info.name
    )
}

pub fn urls<'p>(profiles: impl Iterator<Item = &'p ProfileInfo>) -> String {
    profiles
        .map(|profile| profile.url)
        .collect::<Vec<_>>()
        .join(", ")
}

impl<'a> Scope<'a> {
    /// Whether a node has no error under the rules of its base types.
    pub(crate) fn is_sound(&self, node: Node<'a>) -> Verdict {
        self.remembered(node, "", |walker| walker.root(node, false))
    }

    /// Whether a node has no error under a profile's own rules.
    pub(crate) fn conforms(&self, node: Node<'a>, profile: &'static ProfileInfo) -> Verdict {
        if node.info().is(profile.of) {
            self.remembered(node, profile.url, |walker| {
                walker.apply(node, profile.rules)
            })
        } else {
            Verdict::No
        }
    }

    /// Answers are remembered, so that references in a circle or to one shared target cost no more than others.
    fn remembered(
        &self,
        node: Node<'a>,
        url: &'static str,
        check: impl FnOnce(&mut Walker<'a, '_>),
    ) -> Verdict {
        /// Each level holds a whole walk on the stack.
        const MAX_CHAIN: usize = 8;
        let key = (node.address(), node.info().path, url);
        if let Some(&verdict) = self.memory.borrow().conformance.get(&key) {
            return verdict;
        }
        if node.info().kind == Kind::Untyped || self.chain.get() >= MAX_CHAIN {
            return Verdict::Unknown;
        }
        self.memory
            .borrow_mut()
            .conformance
            .insert(key, Verdict::Yes);
        self.chain.update(|depth| depth + 1);
        let verdict = self.within(node, || Walker::trial(self, check));
        self.chain.update(|depth| depth - 1);
        self.memory.borrow_mut().conformance.insert(key, verdict);
        verdict
    }
}
