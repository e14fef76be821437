//! Quantities, whose units may be UCUM's or the calendar's.

use std::fmt;

use crate::runtime::codes::ucum::{self, Mismatch, Scale};
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::node::Node;

#[derive(Clone, Copy, Debug)]
pub struct Quantity<'a> {
    pub value: Decimal,
    /// A UCUM code, or a calendar word such as `days`.
    pub unit: &'a str,
    /// False for a unit of another system, which converts to nothing.
    pub is_ucum: bool,
}

impl<'a> Quantity<'a> {
    pub fn new(value: Decimal, unit: &'a str) -> Self {
        Self {
            value,
            unit,
            is_ucum: true,
        }
    }

    pub fn of(node: Node<'a>) -> Option<Self> {
        let value = Decimal::parse(node.text_of("value")?)?;
        let code = node.text_of("code");
        let unit = code.or_else(|| node.text_of("unit"));
        Some(Self {
            value,
            unit: unit.unwrap_or("1"),
            is_ucum: unit.is_none()
                || (code.is_some() && node.text_of("system") == Some(ucum::SYSTEM)),
        })
    }

    /// The two values in one unit.
    pub fn aligned(self, other: Self) -> Result<(Decimal, Decimal), Mismatch> {
        if self.unit == other.unit {
            return Ok((self.value, other.value));
        }
        self.scale()?
            .align(self.value, &other.scale()?, other.value)
    }

    pub fn converted(self, unit: &'a str) -> Option<Self> {
        if unit == self.unit {
            return Some(Self::new(self.value, unit));
        }
        let target = Self::new(self.value, unit).scale().ok()?;
        let value = self.scale().ok()?.convert(self.value, &target).ok()?;
        Some(Self::new(value, unit))
    }

    pub fn scale(self) -> Result<Scale, Mismatch> {
        let scale = match calendar_unit(self.unit) {
            _ if !self.is_ucum => None,
            // Calendar years and months have no fixed length, so they are a dimension of their own.
            Some("a") => Scale::of_base("12", "month"),
            Some("mo") => Scale::of_base("1", "month"),
            unit => Scale::parse(unit.unwrap_or(self.unit)),
        };
        scale.ok_or(Mismatch::UnknownUnit)
    }
}

/// The UCUM code that goes with a calendar word.
pub fn calendar_unit(word: &str) -> Option<&'static str> {
    let words = [
        "year",
        "month",
        "week",
        "day",
        "hour",
        "minute",
        "second",
        "millisecond",
    ];
    let index = words
        .iter()
        .position(|known| *known == word.strip_suffix('s').unwrap_or(word))?;
    Some(["a", "mo", "wk", "d", "h", "min", "s", "ms"][index])
}

impl fmt::Display for Quantity<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quote = if calendar_unit(self.unit).is_some() {
            ""
        } else {
            "'"
        };
        write!(f, "{} {quote}{}{quote}", self.value, self.unit)
    }
}
