//! What reading and validation have to say about a resource.

use std::fmt;

use super::cause::Lack;
use super::error::Error;
use crate::runtime::text::scan::{Stops, find_byte};
use crate::runtime::text::sort::order_by;

/// Whether an issue makes a resource invalid. Only an error does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// A rule is broken.
    Error,
    /// A rule that only recommends is broken.
    Warning,
    /// A rule could not be decided with what is at hand. It neither passed nor failed.
    NotChecked,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::NotChecked => "not checked",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A place in a text. Both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
}

impl Position {
    /// The positions of byte offsets in `text`, found in one pass over it.
    #[doc(hidden)]
    pub fn of_offsets(text: &[u8], offsets: &[usize]) -> Vec<Self> {
        let order = order_by(offsets.len(), &|left, right| {
            offsets[left].cmp(&offsets[right])
        });
        let mut at = 0;
        let mut position = Self { line: 1, column: 1 };
        let mut positions = vec![position; offsets.len()];
        for index in order {
            let end = offsets[index].min(text.len());
            let mut passed = &text[at..end];
            while let Some(length) = find_byte(passed, b'\n') {
                position.line += 1;
                position.column = 1;
                passed = &passed[length + 1..];
            }
            position.column += match passed.is_ascii() {
                true => passed.len(),
                false => passed
                    .iter()
                    .filter(|byte| !matches!(byte, 0x80..=0xBF))
                    .count(),
            };
            (at, positions[index]) = (end, position);
        }
        positions
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// One finding of a [`Report`]: which rule, where, and how severe.
///
/// Its text quotes codes and keys, never names, identifiers or free text, so it is safe to log.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Issue {
    pub(crate) severity: Severity,
    pub(crate) key: &'static str,
    pub(crate) path: String,
    pub(crate) message: String,
    pub(crate) position: Option<Position>,
    /// It was an error until a policy made it a warning.
    pub(crate) is_lowered: bool,
    /// What it takes to check the rule.
    pub(crate) lack: Option<Lack>,
    /// The other issues that its fault gives.
    pub(crate) echoes: Vec<Issue>,
}

impl Issue {
    pub(crate) fn new(severity: Severity, key: &'static str, message: impl Into<String>) -> Self {
        Self {
            severity,
            key,
            path: String::new(),
            message: message.into(),
            position: None,
            is_lowered: false,
            lack: None,
            echoes: Vec::new(),
        }
    }

    /// Whether it is an error, a warning, or a rule that was not checked.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The rule: an invariant's key such as `ele-1`, or a word such as `required` or `binding`.
    pub fn key(&self) -> &str {
        self.key
    }

    /// The element, as FHIRPath: `AuditEvent.agent[1].who`. Empty if no element was reached.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What is wrong, in words for people. The wording may change between releases, and the key does not.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where in the text, for an issue that reading found.
    pub fn position(&self) -> Option<Position> {
        self.position
    }
}

/// The result of validating or leniently reading a resource: every issue, in document order.
///
/// ```rust
/// # use fhirgen_r4::Patient;
/// let patient = Patient::from_json(r#"{"resourceType":"Patient","contact":[{"gender":"male"}]}"#)?;
/// let report = patient.validate();
///
/// assert!(!report.is_valid());
/// for issue in report.errors() {
///     println!("{}: {}", issue.path(), issue.message());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Report {
    pub(crate) issues: Vec<Issue>,
    /// What a policy took out of `issues`.
    pub(crate) ignored: Vec<Issue>,
}

impl Report {
    pub(crate) fn new(issues: Vec<Issue>) -> Self {
        Self {
            issues,
            ignored: Vec::new(),
        }
    }

    /// Whether no issue is an error. Some rules may still be [`not_checked`](Self::not_checked).
    pub fn is_valid(&self) -> bool {
        self.errors().next().is_none()
    }

    /// Turns the verdict into a `Result`, for `?`.
    ///
    /// # Errors
    ///
    /// If any issue is an error. The [`Error`] has this whole report.
    pub fn into_result(self) -> Result<(), Error> {
        if self.is_valid() {
            Ok(())
        } else {
            Err(Error::from_report(self))
        }
    }

    /// The issues of every severity, but for those that a policy ignores.
    pub fn issues(&self) -> &[Issue] {
        &self.issues
    }

    /// The broken rules, each of which makes the resource invalid.
    pub fn errors(&self) -> impl Iterator<Item = &Issue> {
        self.of(Severity::Error)
    }

    /// The broken rules that only recommend, and the errors that a policy lowered.
    pub fn warnings(&self) -> impl Iterator<Item = &Issue> {
        self.of(Severity::Warning)
    }

    /// The rules that could not be decided.
    pub fn not_checked(&self) -> impl Iterator<Item = &Issue> {
        self.of(Severity::NotChecked)
    }

    /// The warnings that were errors before a policy lowered them.
    pub fn lowered(&self) -> impl Iterator<Item = &Issue> {
        self.issues.iter().filter(|issue| issue.is_lowered)
    }

    /// The issues that a policy ignores, each with the severity that it would have had.
    pub fn ignored(&self) -> impl Iterator<Item = &Issue> {
        self.ignored.iter()
    }

    fn of(&self, severity: Severity) -> impl Iterator<Item = &Issue> {
        self.issues
            .iter()
            .filter(move |issue| issue.severity == severity)
    }
}

impl<'a> IntoIterator for &'a Report {
    type Item = &'a Issue;
    type IntoIter = std::slice::Iter<'a, Issue>;

    fn into_iter(self) -> Self::IntoIter {
        self.issues.iter()
    }
}

/// A code, key or URL from the data, made safe for a log line.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 160;
    const ESCAPED: Stops<4> = Stops {
        below: b' ',
        bytes: *b"\"'\\\x7F",
    };

    if text.len() <= LONGEST && text.is_ascii() && !ESCAPED.is_in(text.as_bytes()) {
        return ["`", text, "`"].concat();
    }
    let shown: String = text
        .chars()
        .take(LONGEST)
        .flat_map(char::escape_debug)
        .collect();
    format!(
        "`{shown}{}`",
        if text.chars().nth(LONGEST).is_some() {
            "…"
        } else {
            ""
        }
    )
}
