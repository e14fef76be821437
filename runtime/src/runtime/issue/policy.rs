//! A user's decisions on which issues matter.

use super::report::{Issue, Report, Severity};

/// Says which issues to ignore, and which errors to treat as warnings.
///
/// A key is what [`Issue::key`] gives, or `"*"` for any. Where several rules fit an issue, the last
/// one counts. Nothing vanishes: the report keeps what was [ignored](Report::ignored) or
/// [lowered](Report::lowered), and says how many when it is printed.
///
/// ```rust
/// # use fhirgen_r4::{Patient, Validator, validation::Policy};
/// let patient = Patient::from_json(r#"{"resourceType":"Patient","contact":[{"gender":"male"}]}"#)?;
///
/// let policy = Policy::new().ignore("dom-6").warn_at("pat-1", "Patient.contact");
/// let report = Validator::new().policy(&policy).validate(&patient);
///
/// assert!(report.is_valid());
/// assert_eq!(report.lowered().count(), 1);
/// assert_eq!(report.ignored().count(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Rule {
    action: Action,
    key: String,
    /// Empty for any place.
    path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Action {
    Ignore,
    Warn,
}

impl Policy {
    /// A policy that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ignores the issues with this key, of any severity.
    #[must_use]
    pub fn ignore(self, key: impl Into<String>) -> Self {
        self.ignore_at(key, "")
    }

    /// Ignores the issues with this key at an element and inside it.
    ///
    /// Write the path as [`Issue::path`] does. A step with no index stands for every item, so
    /// `Bundle.entry.resource.text` fits `Bundle.entry[3].resource.text.div`.
    #[must_use]
    pub fn ignore_at(self, key: impl Into<String>, path: impl Into<String>) -> Self {
        self.with(Action::Ignore, key.into(), path.into())
    }

    /// Makes warnings of the errors with this key. A rule that was not checked stays so.
    #[must_use]
    pub fn warn(self, key: impl Into<String>) -> Self {
        self.warn_at(key, "")
    }

    /// Makes warnings of the errors with this key at an element and inside it. The path is written
    /// as for [`ignore_at`](Self::ignore_at).
    #[must_use]
    pub fn warn_at(self, key: impl Into<String>, path: impl Into<String>) -> Self {
        self.with(Action::Warn, key.into(), path.into())
    }

    fn with(mut self, action: Action, key: String, path: String) -> Self {
        self.rules.push(Rule { action, key, path });
        self
    }

    /// Applies the policy to a report that you have already, such as that of lenient reading.
    pub fn apply(&self, report: Report) -> Report {
        self.apply_except(report, &[])
    }

    /// Leaves the errors with one of these keys as they are.
    pub(crate) fn apply_except(&self, mut report: Report, keys: &[&str]) -> Report {
        if self.rules.is_empty() {
            return report;
        }
        let mut pending = std::mem::take(&mut report.issues);
        pending.reverse();
        while let Some(mut issue) = pending.pop() {
            let is_error = issue.severity == Severity::Error;
            let rule = self.rules.iter().rfind(|rule| rule.fits(&issue));
            match rule.map(|rule| rule.action) {
                _ if is_error && keys.contains(&issue.key) => report.issues.push(issue),
                Some(Action::Ignore) => {
                    pending.extend(heir(&mut issue));
                    report.ignored.push(issue);
                }
                Some(Action::Warn) if is_error => {
                    pending.extend(heir(&mut issue));
                    issue.severity = Severity::Warning;
                    issue.is_lowered = true;
                    report.issues.push(issue);
                }
                Some(Action::Warn) | None => report.issues.push(issue),
            }
        }
        report
    }
}

/// What followed from an issue is judged by its own key once that issue is lifted. The gravest one
/// then stands for the rest.
fn heir(issue: &mut Issue) -> Option<Issue> {
    let mut echoes = std::mem::take(&mut issue.echoes);
    let gravest = (0..echoes.len()).min_by_key(|&index| echoes[index].severity as usize)?;
    let mut heir = echoes.remove(gravest);
    heir.echoes.append(&mut echoes);
    Some(heir)
}

/// How many errors a policy lowered, and how many issues of each severity it ignored.
#[derive(Clone, Copy, Default)]
pub struct PolicyCounts(pub [usize; 4]);

impl Report {
    pub(crate) fn policy_counts(&self) -> PolicyCounts {
        let mut counts = [self.lowered().count(), 0, 0, 0];
        for issue in &self.ignored {
            counts[1 + issue.severity as usize] += 1;
        }
        PolicyCounts(counts)
    }
}

impl PolicyCounts {
    /// In words, if the policy did anything.
    pub fn note(self) -> Option<String> {
        let names = [
            "errors lowered",
            "errors ignored",
            "warnings ignored",
            "unchecked rules ignored",
        ];
        let mut parts = Vec::new();
        for (count, what) in self.0.into_iter().zip(names) {
            match count {
                0 => {}
                1 => parts.push(format!("1 {}", what.replacen("s ", " ", 1))),
                _ => parts.push(format!("{count} {what}")),
            }
        }
        (!parts.is_empty()).then(|| format!("by policy: {}", parts.join(", ")))
    }
}

impl std::ops::AddAssign for PolicyCounts {
    fn add_assign(&mut self, other: Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count = count.saturating_add(more);
        }
    }
}

impl Rule {
    fn fits(&self, issue: &Issue) -> bool {
        (self.key == "*" || self.key == issue.key) && is_within(&issue.path, &self.path)
    }
}

fn is_within(path: &str, outer: &str) -> bool {
    let mut steps = path.split('.').peekable();
    outer.split_terminator('.').all(|wanted| {
        // The type of a choice may be left out, like an index.
        if !wanted.starts_with("ofType(") {
            steps.next_if(|step| step.starts_with("ofType("));
        }
        let wanted = wanted.trim_end_matches("[x]");
        let rest = steps.next().and_then(|step| step.strip_prefix(wanted));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
    })
}

#[test]
fn a_path_fits_whole_steps_with_or_without_their_index_and_type() {
    let path = "Observation.component[10].value.ofType(Quantity).code";
    for outer in [
        "",
        "Observation",
        "Observation.component",
        "Observation.component[10].value[x]",
        "Observation.component.value.code",
        "Observation.component.value.ofType(Quantity)",
        path,
    ] {
        assert!(is_within(path, outer), "{outer}");
    }
    for outer in [
        "component",
        "Observation.comp",
        "Observation.component[1]",
        "Observation.value",
        "Observation.component.value.ofType(string)",
        "Observation.component.value.code.extension",
    ] {
        assert!(!is_within(path, outer), "{outer}");
    }
}
