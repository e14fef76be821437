//! Quantities, and conversion between the common UCUM units.

use std::fmt;

use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::node::Node;

pub const UCUM: &str = "http://unitsofmeasure.org";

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
            is_ucum: unit.is_none() || (code.is_some() && node.text_of("system") == Some(UCUM)),
        })
    }

    /// The two values in one unit.
    pub fn aligned(self, other: Self) -> Result<(Decimal, Decimal), Mismatch> {
        if self.unit == other.unit {
            return Ok((self.value, other.value));
        }
        let (left, right) = self
            .scale()
            .zip(other.scale())
            .ok_or(Mismatch::UnknownUnit)?;
        if left.dimensions != right.dimensions {
            return Err(Mismatch::Dimensions);
        }
        let scaled = |value: Decimal, scale: &Scale, other: &Scale| {
            value.times(scale.above)?.times(other.below)
        };
        scaled(self.value, &left, &right)
            .zip(scaled(other.value, &right, &left))
            .ok_or(Mismatch::UnknownUnit)
    }

    pub fn converted(self, unit: &'a str) -> Option<Self> {
        let (value, one) = self.aligned(Self::new(1.into(), unit)).ok()?;
        Some(Self::new(
            if unit == self.unit {
                self.value
            } else {
                value.divided_by(one)?
            },
            unit,
        ))
    }

    fn scale(self) -> Option<Scale> {
        let one = Scale::ONE;
        match calendar_unit(self.unit) {
            _ if !self.is_ucum => None,
            // Calendar years and months have no fixed length, so they are a dimension of their own.
            Some("a") => Some(Scale {
                above: 12.into(),
                dimensions: [0, 0, 0, 0, 1],
                ..one
            }),
            Some("mo") => Some(Scale {
                dimensions: [0, 0, 0, 0, 1],
                ..one
            }),
            unit => Scale::parse(unit.unwrap_or(self.unit)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mismatch {
    Dimensions,
    UnknownUnit,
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

/// A unit as a fraction of base units.
#[derive(Clone, Copy)]
struct Scale {
    above: Decimal,
    below: Decimal,
    /// The powers of metre, gram, second, mole and calendar month.
    dimensions: [i8; 5],
}

/// Code, whether it takes a prefix, size in base units, and dimensions.
const ATOMS: &[(&str, bool, &str, [i8; 5])] = &[
    ("1", false, "1", [0; 5]),
    ("%", false, "0.01", [0; 5]),
    ("m", true, "1", [1, 0, 0, 0, 0]),
    ("g", true, "1", [0, 1, 0, 0, 0]),
    ("s", true, "1", [0, 0, 1, 0, 0]),
    ("mol", true, "1", [0, 0, 0, 1, 0]),
    ("L", true, "0.001", [3, 0, 0, 0, 0]),
    ("l", true, "0.001", [3, 0, 0, 0, 0]),
    ("Pa", true, "1000", [-1, 1, -2, 0, 0]),
    ("m[Hg]", true, "133322000", [-1, 1, -2, 0, 0]),
    ("min", false, "60", [0, 0, 1, 0, 0]),
    ("h", false, "3600", [0, 0, 1, 0, 0]),
    ("d", false, "86400", [0, 0, 1, 0, 0]),
    ("wk", false, "604800", [0, 0, 1, 0, 0]),
    ("mo", false, "2629800", [0, 0, 1, 0, 0]),
    ("a", false, "31557600", [0, 0, 1, 0, 0]),
    ("[in_i]", false, "0.0254", [1, 0, 0, 0, 0]),
    ("[ft_i]", false, "0.3048", [1, 0, 0, 0, 0]),
    ("[lb_av]", false, "453.59237", [0, 1, 0, 0, 0]),
    ("[oz_av]", false, "28.349523125", [0, 1, 0, 0, 0]),
];

const PREFIXES: &[(&str, i32)] = &[
    ("", 0),
    ("G", 9),
    ("M", 6),
    ("k", 3),
    ("h", 2),
    ("da", 1),
    ("d", -1),
    ("c", -2),
    ("m", -3),
    ("u", -6),
    ("n", -9),
    ("p", -12),
    ("f", -15),
];

impl Scale {
    const ONE: Self = Self {
        above: Decimal::new(1, 0),
        below: Decimal::new(1, 0),
        dimensions: [0; 5],
    };

    /// Reads products and quotients of prefixed atoms with exponents, such as `kg/m2`.
    fn parse(unit: &str) -> Option<Self> {
        let mut scale = Self::ONE;
        let mut sign = 1;
        for part in unit.split_inclusive(['.', '/']) {
            let term = part.trim_end_matches(['.', '/']);
            let term = term
                .split_once('{')
                .map_or(term, |(before, _annotation)| before);
            if !term.is_empty() {
                let name = Some(term.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-'))
                    .filter(|name| !name.is_empty())
                    .unwrap_or(term);
                let exponent: i8 = if name.len() == term.len() {
                    1
                } else {
                    term[name.len()..].parse().ok()?
                };
                scale = scale.times(name, exponent.checked_mul(sign)?)?;
            }
            sign = if part.ends_with('/') { -1 } else { 1 };
        }
        Some(scale)
    }

    fn times(mut self, name: &str, exponent: i8) -> Option<Self> {
        let (power, &(_, _, size, dimensions)) = PREFIXES.iter().find_map(|&(prefix, power)| {
            let code = name.strip_prefix(prefix)?;
            Some((
                power,
                ATOMS
                    .iter()
                    .find(|atom| atom.0 == code && (atom.1 || prefix.is_empty()))?,
            ))
        })?;
        let size = Decimal::parse(size)?.times(Decimal::new(1, -power))?;
        let side = if exponent > 0 {
            &mut self.above
        } else {
            &mut self.below
        };
        for _ in 0..exponent.unsigned_abs() {
            *side = side.times(size)?;
        }
        for (total, power) in self.dimensions.iter_mut().zip(dimensions) {
            *total = total.checked_add(power.checked_mul(exponent)?)?;
        }
        Some(self)
    }
}
