//! Makes one valid instance, or says why there is none.

use super::Fill;
use super::dice::Dice;
use super::draft::{Hold, Id};
use super::instance::Instance;
use super::maker::{ANY_TYPE, Maker};
use super::repair::Failure;
use super::subject::{Root, Subject, Tables};
use super::support::Shown;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::validate::registry::Found;

/// How often a draft is begun anew.
const STARTS: usize = 30;
/// Later drafts have nothing optional, so what fails there is required.
const FULL_STARTS: usize = 6;

/// A subject, ready to be sampled.
#[derive(Clone)]
pub struct Source {
    subject: Subject,
    tables: &'static Tables,
    roots: Vec<Root>,
}

/// A valid draft.
pub struct Made {
    pub maker: Maker,
    pub instance: Instance,
    /// The must-support elements that were asked for and are not in it.
    pub lacking: Vec<&'static str>,
}

impl Source {
    pub fn new(subject: Subject) -> Result<Self, Error> {
        let tables = Tables::of(subject.registry);
        Ok(Self {
            subject,
            tables,
            roots: subject.roots(tables)?,
        })
    }

    pub fn make(&self, dice: Dice, fill: Fill, shown: &mut Shown) -> Result<Made, Error> {
        let (mut maker, mut instance) = self.first_valid(dice, fill)?;
        let mut lacking = Vec::new();
        match (fill, self.subject.profile) {
            (Fill::Minimal, _) => maker.prune(),
            (Fill::MustSupport, Some(profile)) => lacking = maker.add_must_support(profile, shown),
            (Fill::MustSupport | Fill::Random, _) => {
                return Ok(Made {
                    maker,
                    instance,
                    lacking,
                });
            }
        }
        // Each step has left the draft valid. What is handed out is checked all the same.
        instance = maker.instance();
        match instance.errors() {
            errors if errors.is_empty() => Ok(Made {
                maker,
                instance,
                lacking,
            }),
            errors => Err(Error::from_report(Report::new(errors))),
        }
    }

    fn first_valid(&self, mut dice: Dice, fill: Fill) -> Result<(Maker, Instance), Error> {
        let mut issues = Vec::new();
        for start in 0..STARTS {
            let root = self.roots[dice.below(self.roots.len())].clone();
            let is_late = start >= FULL_STARTS;
            let first_fill = if is_late { Fill::Minimal } else { fill };
            let mut maker = Maker::new(self.subject, root, self.tables, dice, first_fill);
            maker.explains = is_late;
            if first_fill == Fill::Random {
                maker.density = maker.dice.between(10, 50) >> (start / 2);
            }
            match maker.begin(fill != Fill::Minimal) {
                Ok(instance) => {
                    maker.fill = fill;
                    return Ok((maker, instance));
                }
                Err(failure) if is_late => issues.push(maker.explain(failure)),
                Err(_) => {}
            }
            dice = maker.dice;
        }
        Err(no_instance(issues))
    }
}

impl Maker {
    fn begin(&mut self, claims: bool) -> Result<Instance, Failure> {
        self.start(Id::ROOT, &[]).map_err(Failure::Conflict)?;
        if claims {
            self.claim();
        }
        self.repair(None)
    }

    /// Names the profile in `meta.profile`, where the rules allow that.
    pub fn claim(&mut self) {
        let (Some(profile), None) = (self.subject.profile, self.draft.model()) else {
            return;
        };
        let canonical = match self.subject.registry.find(profile.url) {
            Found::Named(found) if std::ptr::eq(found, profile) => profile.url.to_owned(),
            _ => format!("{}|{}", profile.url, profile.version),
        };
        let _ = self.child(Id::ROOT, "meta", ANY_TYPE, &|maker, meta| {
            maker.draft.hold(meta, Hold::Pinned);
            maker.set_child(meta, "profile", canonical.clone().into(), Hold::Pinned)
        });
    }

    /// With whether it follows from the rules.
    fn explain(&self, failure: Failure) -> (Issue, bool) {
        let issue = |key, path: String, message: &str| Issue {
            path,
            ..Issue::new(Severity::Error, key, message)
        };
        match failure {
            Failure::Conflict(conflict) => {
                let (key, message) = conflict.cause.describe();
                let element = Some(conflict.element).filter(|element| !element.is_empty());
                let element = element.unwrap_or_else(|| self.draft.element_id(Id::ROOT));
                let follows = conflict.cause.is_contradiction() && !self.has_guessed;
                (issue(key, element, message), follows)
            }
            Failure::Invalid(error, failing) => {
                let is_needed = |id| {
                    self.draft
                        .ancestry(id)
                        .all(|around| self.is_required(around))
                };
                let refuted = failing
                    .iter()
                    .find(|obligation| is_needed(obligation.item) && self.is_refuted(obligation));
                match refuted.or(failing.first()) {
                    Some(obligation) => (
                        issue(
                            obligation.key,
                            self.draft.element_id(obligation.item),
                            obligation.human,
                        ),
                        refuted.is_some() && !self.has_guessed,
                    ),
                    None => (*error, false),
                }
            }
        }
    }
}

/// Names the rule that stood in the way most often.
fn no_instance(issues: Vec<(Issue, bool)>) -> Error {
    let is_contradiction = issues.iter().all(|&(_, follows)| follows);
    let frequency = |issue: &Issue| {
        issues
            .iter()
            .filter(|(other, _)| other.key == issue.key)
            .count()
    };
    let worst = issues
        .iter()
        .map(|(issue, _)| issue)
        .max_by_key(|issue| frequency(issue));
    let verdict = match is_contradiction {
        true => "the profile contradicts itself",
        false => "no valid instance was found",
    };
    let issues = worst.map(|issue| Issue {
        message: format!("{verdict}: {}", issue.message),
        ..issue.clone()
    });
    Error::from_report(Report::new(Vec::from_iter(issues)))
}
