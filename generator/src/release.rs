//! The FHIR releases.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

/// A release of FHIR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Release {
    /// STU3, version 3.0.2.
    Stu3,
    /// R4, version 4.0.1.
    R4,
    /// R4B, version 4.3.0.
    R4b,
    /// R5, version 5.0.0.
    R5,
}

impl Release {
    pub(crate) const ALL: [Self; 4] = [Self::Stu3, Self::R4, Self::R4b, Self::R5];

    pub(crate) fn version(self) -> &'static str {
        ["3.0.2", "4.0.1", "4.3.0", "5.0.0"][self as usize]
    }

    /// `4.0`
    pub(crate) fn number(self) -> &'static str {
        &self.version()[..3]
    }

    /// Whether the canonical names this release's version, before or after its technical corrections.
    pub(crate) fn is_pinned_in(self, canonical: &str) -> bool {
        match canonical.split_once('|') {
            // These have version numbers of their own, among which 4.0.0 is not R4.
            Some((url, pin)) if url.starts_with("http://terminology.hl7.org/") => {
                pin == self.version()
            }
            Some((_, pin)) => {
                Self::of_publication(pin) == Some(self.number()) && !pin.contains('-')
            }
            None => false,
        }
    }

    /// The number of the release whose core has this version, also of those that are not supported.
    pub(crate) fn of_publication(version: &str) -> Option<&str> {
        match version.split('-').next()? {
            "3.0.0" | "3.0.1" | "3.0.2" | "4.0.0" | "4.0.1" | "4.3.0" | "5.0.0" | "6.0.0" => {
                version.get(..3)
            }
            // The previews of R4B and R5.
            "4.1.0" | "4.2.0" | "4.4.0" | "4.5.0" | "4.6.0" => version.get(..3),
            _ => None,
        }
    }

    /// The release that a `fhirVersion` belongs to. Ballot versions count for the release they led to.
    pub(crate) fn of_version(version: &str) -> Option<Self> {
        let mut numbers = version.split(['.', '-']);
        Some(match (numbers.next()?, numbers.next()?) {
            ("3", "0") => Self::Stu3,
            ("3", _) | ("4", "0") => Self::R4,
            ("4", "1" | "3") => Self::R4b,
            ("4" | "5", _) => Self::R5,
            _ => return None,
        })
    }
}

/// The name that `--fhir` takes.
impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["stu3", "r4", "r4b", "r5"][*self as usize])
    }
}

impl FromStr for Release {
    type Err = crate::Diagnostic;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.into_iter().find(|release| {
            release.to_string().eq_ignore_ascii_case(name) || release.version() == name
        });
        found.ok_or_else(|| {
            crate::Diagnostic::usage(format!(
                "`{name}` is not a FHIR release; choose stu3, r4, r4b or r5"
            ))
        })
    }
}
