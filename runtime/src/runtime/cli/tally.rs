//! Counts issues by groups, so that memory does not grow with the input.

use std::collections::hash_map::{Entry, HashMap};
use std::fmt::Write;

use super::output::describe_one;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::issue::text::Reason;

/// With more groups than these, they are printed, and counting starts anew.
const MAX_GROUPS: usize = 50_000;

#[derive(Default)]
pub struct Tally {
    groups: HashMap<Grouping, Group>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Grouping {
    /// What the "not checked" lines of a text report are folded by.
    Reason(Reason),
    /// A severity, a key, and a path with no indexes.
    Rule(Severity, &'static str, String),
}

struct Group {
    /// How many groups came before it.
    order: usize,
    count: usize,
    file: String,
    first: Issue,
    /// Others have another message than the first.
    is_varied: bool,
}

impl Grouping {
    pub fn by_rule(issue: &Issue) -> Self {
        let steps = issue
            .path
            .split('[')
            .map(|part| part.split_once(']').map_or(part, |(_, after)| after));
        Self::Rule(issue.severity, issue.key, steps.collect())
    }
}

impl Group {
    fn count(&mut self, count: usize, first: &Issue, is_varied: bool) {
        self.count += count;
        self.is_varied |= is_varied || first.message != self.first.message;
    }
}

impl Tally {
    pub fn add(&mut self, grouping: Grouping, file: &str, issue: Issue) {
        let order = self.groups.len();
        match self.groups.entry(grouping) {
            Entry::Occupied(group) => group.into_mut().count(1, &issue, false),
            Entry::Vacant(place) => {
                place.insert(Group {
                    order,
                    count: 1,
                    file: file.to_owned(),
                    first: issue,
                    is_varied: false,
                });
            }
        }
    }

    /// Takes in what came later in the input.
    pub fn append(&mut self, later: Self) {
        for (grouping, later) in later.into_groups() {
            let order = self.groups.len();
            match self.groups.entry(grouping) {
                Entry::Occupied(group) => {
                    group
                        .into_mut()
                        .count(later.count, &later.first, later.is_varied)
                }
                Entry::Vacant(place) => {
                    place.insert(Group { order, ..later });
                }
            }
        }
    }

    pub fn is_full(&self) -> bool {
        self.groups.len() > MAX_GROUPS
    }

    fn into_groups(self) -> Vec<(Grouping, Group)> {
        let mut groups = Vec::from_iter(self.groups);
        groups.sort_by_key(|(_, group)| group.order);
        groups
    }

    /// A line for each group, at its first issue: the gravest first, then the most frequent.
    pub fn into_text(self, colour: bool) -> String {
        let mut groups = self.into_groups();
        groups.sort_by_key(|(_, group)| {
            (
                group.first.severity as usize,
                std::cmp::Reverse(group.count),
            )
        });
        let mut out = String::new();
        for (grouping, group) in groups {
            let mut issue = group.first.for_all(group.count, group.is_varied);
            if let Grouping::Rule(_, _, path) = grouping {
                issue.path = path;
                issue.echoes.clear();
            }
            let _infallible = writeln!(out, "{}", describe_one(&group.file, &issue, colour));
        }
        out
    }
}
