//! Limits on a single value. A derived profile adds its own to its parent's, and all of them hold.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::TypedDatum;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Limit {
    MinValue(TypedDatum),
    MaxValue(TypedDatum),
    MinLength(u32),
    MaxLength(u32),
    Regex(String),
    HasValue,
    HasNoValue,
    /// The extensions that may stand in for a value.
    HasValueOr(Vec<String>),
    MaxDecimalPlaces(u32),
    /// Of an attachment, in bytes.
    MaxSize(u64),
    Aggregation(Vec<AggregationMode>),
    Versioning(VersionRule),
    /// Whether a resource or an element must have an id, or must not.
    HasId(bool),
    /// A rule that fhirgen has no check for, in words.
    Unsupported(String),
}

impl Limit {
    /// Whether both are bounds of one kind, and this one lets more through.
    pub fn is_wider_than(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::MinValue(this), Self::MinValue(other)) => other.is_above(this),
            (Self::MaxValue(this), Self::MaxValue(other)) => this.is_above(other),
            (Self::MinLength(this), Self::MinLength(other)) => this < other,
            (Self::MaxLength(this), Self::MaxLength(other))
            | (Self::MaxDecimalPlaces(this), Self::MaxDecimalPlaces(other)) => this > other,
            (Self::MaxSize(this), Self::MaxSize(other)) => this > other,
            _ => false,
        }
    }

    /// Whether this is a least and `other` a greatest value, with nothing between them.
    pub fn excludes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::MinValue(min), Self::MaxValue(max)) => min.is_above(max),
            (Self::MinLength(min), Self::MaxLength(max)) => min > max,
            (Self::HasValue, Self::HasNoValue) => true,
            (Self::Versioning(one), Self::Versioning(other)) => one < other,
            _ => false,
        }
    }

    /// The key of the issue that breaking it gives.
    pub fn key(&self) -> &'static str {
        match self {
            Self::MinValue(_) | Self::MaxValue(_) | Self::MaxDecimalPlaces(_) => "range",
            Self::MinLength(_) | Self::MaxLength(_) | Self::MaxSize(_) => "length",
            Self::Regex(_) => "format",
            Self::HasValue | Self::HasValueOr(_) | Self::HasId(true) => "required",
            Self::HasNoValue | Self::HasId(false) => "cardinality",
            Self::Aggregation(_) | Self::Versioning(_) => "reference",
            Self::Unsupported(_) => "profile",
        }
    }

    /// Its name and its content, for people.
    pub fn describe(&self) -> (&'static str, String) {
        match self {
            Self::MinValue(bound) => ("least value", bound.datum.to_string()),
            Self::MaxValue(bound) => ("greatest value", bound.datum.to_string()),
            Self::MinLength(length) => ("least length", length.to_string()),
            Self::MaxLength(length) => ("greatest length", length.to_string()),
            Self::Regex(regex) => ("regular expression", regex.clone()),
            Self::HasValue => ("value", "required".into()),
            Self::HasNoValue => ("value", "forbidden".into()),
            Self::HasId(true) => ("id", "required".into()),
            Self::HasId(false) => ("id", "forbidden".into()),
            Self::HasValueOr(urls) => ("value or extension", urls.join(" | ")),
            Self::MaxDecimalPlaces(places) => ("most decimal places", places.to_string()),
            Self::MaxSize(bytes) => ("greatest size", format!("{bytes} bytes")),
            Self::Aggregation(modes) => {
                let codes: Vec<_> = modes.iter().map(|mode| mode.code()).collect();
                ("aggregation", codes.join(" | "))
            }
            Self::Versioning(rule) => ("versioning", rule.code().into()),
            Self::Unsupported(rule) => ("rule", rule.clone()),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, content) = self.describe();
        write!(f, "{name} {content}")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum AggregationMode {
    Contained,
    Referenced,
    Bundled,
}

impl AggregationMode {
    pub const CODES: [(&str, Self); 3] = [
        ("contained", Self::Contained),
        ("referenced", Self::Referenced),
        ("bundled", Self::Bundled),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum VersionRule {
    Independent,
    Specific,
}

impl VersionRule {
    pub const CODES: [(&str, Self); 2] = [
        ("independent", Self::Independent),
        ("specific", Self::Specific),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}

#[cfg(test)]
mod tests {
    use super::{Limit, TypedDatum};
    use crate::definition::Datum;

    fn bound(suffix: &str, text: &str) -> TypedDatum {
        TypedDatum {
            suffix: suffix.into(),
            datum: Datum::leaf("", text),
        }
    }

    #[test]
    fn a_lower_minimum_and_a_higher_maximum_are_wider() {
        assert!(Limit::MinLength(2).is_wider_than(&Limit::MinLength(3)));
        assert!(!Limit::MinLength(3).is_wider_than(&Limit::MinLength(3)));
        assert!(!Limit::MaxLength(9).is_wider_than(&Limit::MaxDecimalPlaces(3)));
        let [nine, ten] = ["9", "10"].map(|text| Limit::MaxValue(bound("Integer", text)));
        assert!(ten.is_wider_than(&nine) && !nine.is_wider_than(&ten));
    }

    #[test]
    fn dates_of_different_precision_are_not_compared() {
        let [year, day] = ["2020", "2020-06-01"].map(|text| Limit::MinValue(bound("Date", text)));
        assert!(!year.is_wider_than(&day) && !day.is_wider_than(&year));
    }
}
