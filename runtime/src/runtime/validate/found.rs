//! Makes a report of what a walk found: in document order, and with one issue for each fault.

use crate::runtime::formats::reading::MISSING;
use crate::runtime::issue::cause::{Cause, Causes, Fault};
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::text::hash::QuickMap;
use crate::runtime::text::sort::{order_by, sort_by};
use crate::runtime::value::node::Node;

/// Most paths are shorter.
pub const PATH_CAPACITY: usize = 72;

pub struct Found {
    pub issue: Issue,
    /// The field and item at each level, innermost first.
    pub place: Vec<(usize, usize)>,
    pub tie: Tie,
    /// The address of the innermost item around it, and the length of the path from there.
    site: Option<(usize, usize)>,
}

/// How an issue stands to the others.
#[derive(Clone)]
pub enum Tie {
    Alone,
    /// Of the issues about this fault, the one of the lowest rank is reported.
    Shares(Fault, usize),
    /// The same, and the second fault follows from the first.
    Explains(Fault, usize, Fault),
    /// It is reported only if one of its causes is not. The rank decides between equally near ones.
    Follows(Causes, usize),
    /// It is reported only if one of these faults is not, and stands for no other issue.
    Repeats(Box<[Fault]>),
}

impl Found {
    pub fn new(issue: Issue) -> Self {
        Self {
            issue,
            place: Vec::new(),
            tie: Tie::Alone,
            site: None,
        }
    }

    pub fn prefix(&mut self, step: &str) {
        let path = &mut self.issue.path;
        if path.capacity() == 0 {
            *path = String::with_capacity(PATH_CAPACITY);
        }
        path.insert_str(0, step);
    }

    pub fn stands_in(&mut self, item: Node) {
        self.site
            .get_or_insert((item.address(), self.issue.path.len()));
    }

    /// What any walk that finds this issue calls it.
    fn fault(&self) -> Fault {
        let Issue {
            key, path, message, ..
        } = &self.issue;
        let (address, length) = self.site.unwrap_or_default();
        Fault::new(address, (key, &path[path.len() - length..], message))
    }

    pub fn faults(&self) -> Vec<Fault> {
        match &self.tie {
            Tie::Alone => vec![self.fault()],
            Tie::Shares(fault, _) | Tie::Explains(fault, ..) => vec![*fault],
            Tie::Follows(causes, _) => causes.iter().map(|cause| cause.fault).collect(),
            Tie::Repeats(faults) => faults.to_vec(),
        }
    }

    /// `None` for an issue that is reported in any case.
    fn rank(&self) -> Option<(usize, usize)> {
        match &self.tie {
            Tie::Alone => None,
            Tie::Repeats(_) => Some((usize::MAX, 0)),
            Tie::Shares(_, rank) | Tie::Explains(_, rank, _) => Some((0, *rank)),
            Tie::Follows(causes, rank) => {
                let nearest = causes.iter().map(|cause| cause.distance).min();
                Some((1 + nearest.unwrap_or_default(), *rank))
            }
        }
    }

    /// Its own causes, or else itself, as seen from where the walk began.
    pub fn into_causes(self) -> Vec<Cause> {
        let fault = match self.tie {
            Tie::Follows(causes, _) => {
                let further = |cause: &Cause| Cause {
                    path: [self.issue.path.as_str(), &cause.path].concat(),
                    distance: cause.distance + 1,
                    ..cause.clone()
                };
                return causes.iter().map(further).collect();
            }
            Tie::Shares(fault, _) | Tie::Explains(fault, ..) => fault,
            Tie::Alone | Tie::Repeats(_) => self.fault(),
        };
        vec![Cause {
            fault,
            path: self.issue.path,
            message: self.issue.message,
            lack: self.issue.lack,
            distance: 0,
        }]
    }
}

/// That an item lacks a field which a profile requires, as [`Found::fault`] names it.
pub fn missing(item: Node, path: &str) -> Fault {
    Fault::new(item.address(), ("required", path, MISSING))
}

pub fn report(mut found: Vec<Found>, root: Node) -> Report {
    sort_by(&mut found, |left, right| {
        left.place.iter().rev().cmp(right.place.iter().rev())
    });
    for one in &mut found {
        one.stands_in(root);
        one.prefix(root.info().label());
    }
    let found = without_repeats(found);
    let bearers = bearers(&found);
    if bearers.is_empty() {
        // `collect` would reuse the list, and shrinking that costs more than a new one.
        let mut issues = Vec::with_capacity(found.len());
        issues.extend(found.into_iter().map(|one| one.issue));
        return Report::new(issues);
    }
    let mut found: Vec<Option<Found>> = found.into_iter().map(Some).collect();
    for (echo, bearer) in bearers {
        if let Some((echo, bearer)) = found[echo].take().zip(found[bearer].as_mut()) {
            bearer.issue.echoes.push(echo.issue);
        }
    }
    Report::new(found.into_iter().flatten().map(|one| one.issue).collect())
}

/// Two definitions may both raise an issue.
fn without_repeats(mut found: Vec<Found>) -> Vec<Found> {
    /// One element has few issues, unless it lists thousands of unknown profiles.
    const MAX_COMPARED: usize = 64;

    let mut kept = 0;
    for next in 0..found.len() {
        let earlier = found[..kept].iter().rev().take(MAX_COMPARED);
        let mut here = earlier.take_while(|other| other.place == found[next].place);
        if !here.any(|other| other.issue == found[next].issue) {
            found.swap(kept, next);
            kept += 1;
        }
    }
    found.truncate(kept);
    found
}

/// A quick test that a few issues of a plain kind mostly pass, and no two that share a fault.
fn are_unrelated(found: &[Found]) -> bool {
    let is_alone = |one: &Found| matches!(one.tie, Tie::Alone);
    if found.len() < 2 || found.iter().all(is_alone) {
        return true;
    }
    let mut faults = [None; 16];
    for (index, one) in found.iter().enumerate() {
        let fault = match one.tie {
            Tie::Alone => Some(one.fault()),
            Tie::Shares(fault, _) => Some(fault),
            Tie::Explains(..) | Tie::Follows(..) | Tie::Repeats(_) => return false,
        };
        if index == faults.len() || faults[..index].contains(&fault) {
            return false;
        }
        faults[index] = fault;
    }
    true
}

/// Each issue that only repeats another's fault, with that other, by their indexes.
fn bearers(found: &[Found]) -> Vec<(usize, usize)> {
    if are_unrelated(found) {
        return Vec::new();
    }
    let order = order_by(found.len(), &|left, right| {
        found[left].rank().cmp(&found[right].rank())
    });
    let mut reported: QuickMap<Fault, usize> = QuickMap::default();
    let mut bearers = Vec::new();
    for index in order {
        let one = &found[index];
        let faults = one.faults();
        // Nothing hides behind a lesser issue.
        let bearer_of = |fault| {
            let bearer = *reported.get(fault)?;
            let severity = found[bearer].issue.severity;
            (severity == Severity::Error || severity == one.issue.severity).then_some(bearer)
        };
        let known: Option<Vec<usize>> = faults.iter().map(bearer_of).collect();
        let bearer = match known.as_deref() {
            Some(&[bearer, ..]) if one.rank().is_some() => {
                bearers.push((index, bearer));
                bearer
            }
            _ if matches!(one.tie, Tie::Repeats(_)) => continue,
            _ => {
                for fault in faults {
                    reported.entry(fault).or_insert(index);
                }
                index
            }
        };
        if let Tie::Explains(_, _, further) = one.tie {
            reported.entry(further).or_insert(bearer);
        }
    }
    sort_by(&mut bearers, Ord::cmp);
    bearers
}
