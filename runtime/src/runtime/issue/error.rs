//! The errors of reading, writing and parsing.

use std::sync::Arc;
use std::{fmt, io};

use super::report::{Issue, Position, Report, Severity};

/// Why reading or writing failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not JSON or XML, or its encoding is wrong.
    Syntax,
    /// The content breaks a rule of FHIR or of the profile.
    Invalid,
    /// The resource is too large or too deeply nested for the `Reader`.
    Limit,
    /// The source or destination failed.
    Io,
}

/// A resource could not be read or written, or is not valid. It prints as one line, and has a [`Report`] of every fault.
///
/// ```rust
/// # use fhirgen_r4::{ErrorKind, Patient};
/// let error = Patient::from_json(r#"{"resourceType":"Patient","gender":"f"}"#).unwrap_err();
/// assert_eq!((error.kind(), error.path()), (ErrorKind::Invalid, "Patient.gender"));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    report: Report,
    io: Option<Arc<io::Error>>,
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.report == other.report
    }
}

impl Eq for Error {}

impl Error {
    pub(crate) fn new(key: &'static str, message: impl Into<String>) -> Self {
        Self::from_report(Report::new(vec![Issue::new(Severity::Error, key, message)]))
    }

    pub(crate) fn from_report(report: Report) -> Self {
        Self { report, io: None }
    }

    /// Puts what was found earlier before this error's own issues.
    pub(crate) fn after(mut self, earlier: Report) -> Self {
        self.report.issues.retain(|issue| {
            !earlier
                .issues
                .iter()
                .take(64)
                .any(|known| (&known.path, known.key) == (&issue.path, issue.key))
        });
        self.report.issues.splice(..0, earlier.issues);
        self
    }

    pub(crate) fn issues_mut(&mut self) -> &mut [Issue] {
        &mut self.report.issues
    }

    fn first(&self) -> Option<&Issue> {
        self.report.errors().next()
    }

    /// What sort of fault came first, to choose an HTTP status or to decide on a retry.
    pub fn kind(&self) -> ErrorKind {
        match self.first().map(Issue::key) {
            Some("syntax" | "encoding") => ErrorKind::Syntax,
            Some("limit") => ErrorKind::Limit,
            Some("io") => ErrorKind::Io,
            _ => ErrorKind::Invalid,
        }
    }

    /// The element of the first fault, as FHIRPath. Empty if no element was reached.
    pub fn path(&self) -> &str {
        self.first().map_or("", Issue::path)
    }

    /// Where the first fault is in the text.
    pub fn position(&self) -> Option<Position> {
        self.first()?.position
    }

    /// Every issue that was found.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let described = Self::new("io", error.to_string());
        Self {
            io: Some(Arc::new(error)),
            ..described
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_errors(&self.report, f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.io.as_deref()?)
    }
}

/// The first few errors on one line, as logs want them.
pub fn write_errors(report: &Report, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    const SHOWN: usize = 10;
    for (index, issue) in report.errors().take(SHOWN).enumerate() {
        write!(f, "{}{issue}", if index == 0 { "" } else { "; " })?;
    }
    match report.errors().skip(SHOWN).count() {
        0 => Ok(()),
        more => write!(f, "; and {more} more"),
    }
}

/// A single value could not be made: text is no valid date, code or reference, a list is empty, or a
/// conversion would not be exact. Its text says why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(String);

impl ParseError {
    pub(crate) fn new(message: String) -> Self {
        Self(message)
    }

    pub(crate) fn format(type_name: &str, cause: &str) -> Self {
        Self(format!("not a valid {type_name}: {cause}"))
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for ParseError {}
