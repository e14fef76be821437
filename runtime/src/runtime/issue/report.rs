//! What reading and validation have to say about a resource.

use std::fmt;

/// How much an issue weighs.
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

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::NotChecked => "not checked",
        })
    }
}

/// A place in a text. Both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

impl Position {
    /// The positions of byte offsets in `text`, found in one pass over it.
    #[doc(hidden)]
    pub fn of_offsets(text: &[u8], offsets: &[usize]) -> Vec<Self> {
        let mut order: Vec<usize> = (0..offsets.len()).collect();
        order.sort_by_key(|&index| offsets[index]);
        let mut at = 0;
        let mut position = Self { line: 1, column: 1 };
        let mut positions = vec![position; offsets.len()];
        for index in order {
            let end = offsets[index].min(text.len());
            for &byte in &text[at..end] {
                match byte {
                    b'\n' => {
                        position = Self {
                            line: position.line + 1,
                            column: 1,
                        }
                    }
                    0x80..=0xBF => {}
                    _ => position.column += 1,
                }
            }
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

/// One finding. Its text quotes codes and keys, never names, identifiers or free text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Issue {
    pub(crate) severity: Severity,
    pub(crate) key: &'static str,
    pub(crate) path: String,
    pub(crate) message: String,
    pub(crate) position: Option<Position>,
}

impl Issue {
    pub(crate) fn new(severity: Severity, key: &'static str, message: impl Into<String>) -> Self {
        Self {
            severity,
            key,
            path: String::new(),
            message: message.into(),
            position: None,
        }
    }

    /// Error, warning or not checked.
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

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where in the text, for an issue that reading found.
    pub fn position(&self) -> Option<Position> {
        self.position
    }
}

impl fmt::Display for Issue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.is_empty() {
            write!(f, "{}: ", self.path)?;
        }
        write!(f, "{} [{}]", self.message, self.key)?;
        self.position
            .map_or(Ok(()), |position| write!(f, " at {position}"))
    }
}

/// Every issue found in a resource, in document order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Report {
    pub(crate) issues: Vec<Issue>,
}

impl Report {
    /// Whether no issue is an error. Some rules may still be [`not_checked`](Self::not_checked).
    pub fn is_valid(&self) -> bool {
        self.errors().next().is_none()
    }

    /// All issues.
    pub fn issues(&self) -> &[Issue] {
        &self.issues
    }

    /// The broken rules.
    pub fn errors(&self) -> impl Iterator<Item = &Issue> {
        self.of(Severity::Error)
    }

    /// The warnings.
    pub fn warnings(&self) -> impl Iterator<Item = &Issue> {
        self.of(Severity::Warning)
    }

    /// The rules that could not be decided.
    pub fn not_checked(&self) -> impl Iterator<Item = &Issue> {
        self.of(Severity::NotChecked)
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

/// One issue to a line.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, issue) in self.issues.iter().enumerate() {
            write!(
                f,
                "{}{}: {issue}",
                if index == 0 { "" } else { "\n" },
                issue.severity
            )?;
        }
        Ok(())
    }
}

/// A code, key or URL from the data, made safe for a log line.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 160;
    if text.len() <= LONGEST
        && text.bytes().fold(true, |plain, byte| {
            plain & matches!(byte, b' ' | b'!' | b'#'..=b'&' | b'('..=b'[' | b']'..=b'~')
        })
    {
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
