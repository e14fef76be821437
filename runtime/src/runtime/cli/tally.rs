//! Counts issues by groups, so that memory does not grow with the input.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::output::describe_one;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::issue::text::Reason;
use crate::runtime::text::scan::split_at_byte;

/// With more groups than these, they are printed, and counting starts anew.
const MAX_GROUPS: usize = 50_000;
const UNHASHED: usize = 8;

#[derive(Default)]
pub struct Tally {
    /// In the order of their first issues.
    groups: Vec<(Grouping, Group)>,
    /// The indexes of all but the first few, which are found sooner without hashing.
    indexes: HashMap<Grouping, usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Grouping {
    /// What the "not checked" lines of a text report are folded by.
    Reason(Reason),
    /// A severity, a key, and a path with no indexes.
    Rule(Severity, &'static str, String),
}

pub struct Group {
    pub count: usize,
    pub file: String,
    pub first: Issue,
    /// Others have another message than the first.
    pub is_varied: bool,
}

impl Grouping {
    pub fn by_reason(issue: &Issue) -> Option<Self> {
        (issue.severity == Severity::NotChecked).then(|| Self::Reason(issue.reason()))
    }

    pub fn by_rule(issue: &Issue) -> Self {
        let mut path = String::with_capacity(issue.path.len());
        let mut rest = issue.path.as_str();
        while let Some((before, index)) = split_at_byte(rest, b'[') {
            path.push_str(before);
            rest = split_at_byte(index, b']').map_or(index, |(_, after)| after);
        }
        Self::Rule(issue.severity, issue.key, path + rest)
    }
}

impl Group {
    fn count(&mut self, count: usize, first: &Issue, is_varied: bool) {
        self.count = self.count.saturating_add(count);
        self.is_varied |= is_varied || first.message != self.first.message;
    }
}

impl Tally {
    /// Counts an issue, unless it is the first of its group.
    pub fn count(&mut self, grouping: Grouping, issue: &Issue) -> bool {
        let known = self.find(&grouping);
        known.map(|group| group.count(1, issue, false)).is_some()
    }

    fn find(&mut self, grouping: &Grouping) -> Option<&mut Group> {
        let mut first = self.groups.iter().take(UNHASHED);
        let index = first.position(|(other, _)| other == grouping);
        let index = index.or_else(|| self.indexes.get(grouping).copied())?;
        Some(&mut self.groups[index].1)
    }

    pub fn add(&mut self, grouping: Grouping, file: &str, issue: Issue) {
        let group = Group {
            count: 1,
            file: file.to_owned(),
            first: issue,
            is_varied: false,
        };
        self.add_group(grouping, group);
    }

    pub fn add_group(&mut self, grouping: Grouping, later: Group) {
        if let Some(group) = self.find(&grouping) {
            return group.count(later.count, &later.first, later.is_varied);
        }
        if self.groups.len() >= UNHASHED {
            self.indexes.insert(grouping.clone(), self.groups.len());
        }
        self.groups.push((grouping, later));
    }

    /// Takes in what came later in the input.
    pub fn append(&mut self, later: Self) {
        for (grouping, group) in later.groups {
            self.add_group(grouping, group);
        }
    }

    pub fn is_full(&self) -> bool {
        self.groups.len() > MAX_GROUPS
    }

    /// The gravest first, then the most frequent. Those of a rule have its path.
    pub fn into_ranked(self) -> impl Iterator<Item = Group> {
        let mut groups = self.groups;
        groups.sort_by(|left, right| rank(left).cmp(&rank(right)));
        groups.into_iter().map(|(grouping, mut group)| {
            if let Grouping::Rule(_, _, path) = grouping {
                group.first.path = path;
                group.first.echoes.clear();
            }
            group
        })
    }

    /// A line for each group, at its first issue.
    pub fn into_text(self, colour: bool) -> String {
        let mut out = String::new();
        for group in self.into_ranked() {
            let issue = group.first.for_all(group.count, group.is_varied);
            describe_one(&mut out, &group.file, &issue, colour);
        }
        out
    }
}

/// The order of rules does not depend on which came first, so merging cannot change it.
fn rank((grouping, group): &(Grouping, Group)) -> impl Ord {
    let rule = match grouping {
        Grouping::Rule(_, key, path) => Some((path, key)),
        Grouping::Reason(_) => None,
    };
    (group.first.severity as usize, Reverse(group.count), rule)
}
