//! The state of one walk: the issues found, and how they get their paths.

use std::collections::HashSet;

use super::found::{Found, PATH_CAPACITY, Tie};
use super::placement::Placement;
use crate::runtime::fhirpath::{Scope, Verdict};
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::text::hash::QuickSet;
use crate::runtime::value::info::TypeInfo;
use crate::runtime::value::node::Node;

pub struct Walker<'a, 's> {
    pub scope: &'s Scope<'a>,
    pub purpose: Purpose,
    /// Where to record the slice of each item.
    pub placement: Option<Placement>,
    pub held: Option<&'s Placement>,
    pub found: Vec<Found>,
    /// Room to write one step of a path.
    step: String,
    /// Some rule could not be decided.
    is_undecided: bool,
    pub has_lacked_code_systems: bool,
    /// The element ids met so far, each with the address of its resource.
    pub ids: HashSet<(usize, &'a str)>,
    /// The imposed profiles met so far: the address and type of a node, and the profile's address.
    pub imposed: QuickSet<(usize, &'static str, usize)>,
}

/// What a walk is to find. The rest costs nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The errors alone.
    Verdict,
    /// The errors and the undecided rules, each with what it follows from.
    Causes,
    Report,
}

impl<'a, 's> Walker<'a, 's> {
    pub fn new(scope: &'s Scope<'a>, purpose: Purpose) -> Self {
        Self {
            scope,
            purpose,
            placement: None,
            held: None,
            found: Vec::new(),
            step: String::new(),
            is_undecided: false,
            has_lacked_code_systems: false,
            ids: HashSet::new(),
            imposed: QuickSet::default(),
        }
    }

    #[inline]
    pub fn wants(&self, severity: Severity) -> bool {
        match self.purpose {
            Purpose::Report => true,
            Purpose::Causes => severity != Severity::Warning,
            Purpose::Verdict => severity == Severity::Error,
        }
    }

    /// Gives what was added, if such issues are wanted.
    #[inline]
    pub fn add(
        &mut self,
        severity: Severity,
        key: &'static str,
        message: impl FnOnce() -> String,
    ) -> Option<&mut Found> {
        self.is_undecided |= severity == Severity::NotChecked;
        if !self.wants(severity) {
            return None;
        }
        self.found
            .push(Found::new(Issue::new(severity, key, message())));
        self.found.last_mut()
    }

    #[inline]
    pub fn report(
        &mut self,
        severity: Severity,
        key: &'static str,
        message: impl FnOnce() -> String,
    ) {
        self.add(severity, key, message);
    }

    pub fn report_tied(
        &mut self,
        tie: Tie,
        severity: Severity,
        key: &'static str,
        message: impl FnOnce() -> String,
    ) {
        if let Some(found) = self.add(severity, key, message) {
            found.tie = tie;
        }
    }

    #[inline]
    pub fn error(&mut self, key: &'static str, message: impl FnOnce() -> String) {
        self.report(Severity::Error, key, message);
    }

    #[inline]
    pub fn warning(&mut self, key: &'static str, message: impl FnOnce() -> String) {
        self.report(Severity::Warning, key, message);
    }

    #[inline]
    pub fn not_checked(&mut self, key: &'static str, message: impl FnOnce() -> String) {
        self.report(Severity::NotChecked, key, message);
    }

    /// The same where the user can supply what it takes.
    #[inline]
    pub fn lacks(&mut self, lack: Lack, key: &'static str, message: impl FnOnce() -> String) {
        if let Some(found) = self.add(Severity::NotChecked, key, message) {
            found.issue.lack = Some(lack);
        }
    }

    /// Runs `check` on one item of a field, and puts the step to it before what it finds.
    #[inline(always)]
    pub fn at_item(
        &mut self,
        parent: &TypeInfo,
        field: usize,
        index: usize,
        item: Node,
        check: impl FnOnce(&mut Self),
    ) {
        let before = self.found.len();
        check(self);
        self.found_at_item(before, parent, field, index, item);
    }

    /// The second half of that, for the issues after the first `before`.
    #[inline(always)]
    pub fn found_at_item(
        &mut self,
        before: usize,
        parent: &TypeInfo,
        field: usize,
        index: usize,
        item: Node,
    ) {
        if self.found.len() > before {
            self.prefix(before, parent, field, Some((index, item)));
        }
    }

    /// The same for a field as a whole.
    #[inline]
    pub fn at_field(&mut self, parent: &TypeInfo, field: usize, check: impl FnOnce(&mut Self)) {
        let before = self.found.len();
        check(self);
        if self.found.len() > before {
            self.prefix(before, parent, field, None);
        }
    }

    pub fn at_named(&mut self, parent: Node, name: &str, check: impl FnOnce(&mut Self)) {
        // A primitive's fields are those of its id and extensions.
        if let Some(info) = parent.element().map(|element| element.info())
            && let Some(field) = info.position(name)
        {
            self.at_field(info, field, check);
        }
    }

    /// Runs `check` on each item of the named field.
    pub fn at_each(
        &mut self,
        parent: Node<'a>,
        name: &str,
        mut check: impl FnMut(&mut Self, usize, Node<'a>),
    ) {
        let Some(field) = parent.info().position(name) else {
            return;
        };
        for (index, item) in parent.all(name).enumerate() {
            self.at_item(parent.info(), field, index, item, |walker| {
                check(walker, index, item)
            });
        }
    }

    #[cold]
    #[inline(never)]
    fn prefix(
        &mut self,
        since: usize,
        parent: &TypeInfo,
        field: usize,
        item: Option<(usize, Node)>,
    ) {
        self.step.clear();
        self.step.reserve(PATH_CAPACITY);
        let info = &parent.fields[field];
        match item {
            Some((index, item)) => info.push_step(&mut self.step, index, item.info().name),
            None => self.step.extend([".", info.name]),
        }
        for found in &mut self.found[since..] {
            if let Some((_, item)) = item {
                found.stands_in(item);
            }
            found.prefix(&self.step);
            found
                .place
                .push((field, item.map_or(0, |(index, _)| index + 1)));
        }
    }

    /// Whether `check` finds no error. Its issues are not reported.
    pub fn trial(scope: &Scope<'a>, check: impl FnOnce(&mut Walker<'a, '_>)) -> Verdict {
        let mut walker = Walker::new(scope, Purpose::Verdict);
        check(&mut walker);
        match (walker.found.is_empty(), walker.is_undecided) {
            (false, _) => Verdict::No,
            (true, true) => Verdict::Likely,
            (true, false) => Verdict::Yes,
        }
    }
}
