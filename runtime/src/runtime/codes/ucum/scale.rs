//! A unit in terms of base units, and conversion between two of those.

use std::collections::BTreeMap;

use super::atoms::Size;
use super::grammar::{self, Factor};
use crate::runtime::value::decimal::Decimal;

#[derive(Clone)]
pub struct Scale {
    size: Ratio,
    /// The power of each base unit.
    dimensions: BTreeMap<&'static str, i32>,
    /// What to add to a temperature, so that it starts from absolute zero.
    offset: Decimal,
    /// It is no multiple of other units, and is its own dimension here.
    is_curved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// The units measure different things.
    Dimensions,
    /// They may convert, but not here.
    UnknownUnit,
}

/// Exact for as long as its digits fit.
#[derive(Clone, Copy)]
struct Ratio {
    exact: Option<(Decimal, Decimal)>,
    approximate: f64,
}

impl Scale {
    pub fn parse(unit: &str) -> Option<Self> {
        let mut factors = Vec::new();
        grammar::read(unit, &mut |factor, exponent| {
            factors.push((factor, exponent))
        })
        .ok()?;
        let mut scale = Self::of_number(Ratio::ONE);
        for &(factor, exponent) in &factors {
            let is_alone = factors.len() == 1 && exponent == 1;
            scale.multiply(&Self::of_factor(factor, is_alone)?, exponent)?;
        }
        Some(scale)
    }

    /// So many of a base unit that UCUM does not have.
    pub fn of_base(count: &str, base: &'static str) -> Option<Self> {
        Some(Self {
            dimensions: [(base, 1)].into(),
            ..Self::of_number(Ratio::parse(count)?)
        })
    }

    fn of_number(size: Ratio) -> Self {
        Self {
            size,
            dimensions: BTreeMap::new(),
            offset: Decimal::default(),
            is_curved: false,
        }
    }

    fn of_factor(factor: Factor, is_alone: bool) -> Option<Self> {
        let (prefix, atom) = match factor {
            Factor::Number(digits) => return Ratio::parse(digits).map(Self::of_number),
            Factor::Unit(prefix, atom) => (prefix, atom),
        };
        let mut scale = match atom.size {
            Size::Base => Self::of_base("1", atom.code)?,
            Size::Times(number, unit) => {
                let mut scale = Self::parse(unit)?;
                scale.size = scale.size.times(Ratio::parse(number)?, 1);
                scale
            }
            Size::Shifted(offset, unit) if is_alone && prefix.is_none() => Self {
                offset: Decimal::parse(offset)?,
                ..Self::parse(unit)?
            },
            Size::Shifted(..) | Size::Curved => Self {
                is_curved: true,
                ..Self::of_base("1", atom.code)?
            },
        };
        if let Some(prefix) = prefix {
            scale.size = scale.size.times(Ratio::parse(prefix)?, 1);
        }
        Some(scale)
    }

    fn multiply(&mut self, other: &Self, exponent: i32) -> Option<()> {
        self.size = self.size.times(other.size, exponent);
        self.offset = other.offset;
        self.is_curved |= other.is_curved;
        for (base, power) in &other.dimensions {
            let total = self.dimensions.entry(base).or_default();
            *total = total.checked_add(power.checked_mul(exponent)?)?;
        }
        self.dimensions.retain(|_, power| *power != 0);
        Some(())
    }

    /// Whether its zero is not nothing, so that a sum has no meaning.
    pub fn is_shifted(&self) -> bool {
        self.offset != Decimal::default()
    }

    pub fn fits(&self, other: &Self) -> Result<(), Mismatch> {
        if self.dimensions == other.dimensions {
            Ok(())
        } else if self.is_curved || other.is_curved {
            Err(Mismatch::UnknownUnit)
        } else {
            Err(Mismatch::Dimensions)
        }
    }

    /// A value of this unit and one of the other, as two numbers that compare as they do.
    pub fn align(
        &self,
        value: Decimal,
        other: &Self,
        other_value: Decimal,
    ) -> Result<(Decimal, Decimal), Mismatch> {
        self.fits(other)?;
        let aligned = || {
            let left = value.plus(self.offset)?;
            let right = other_value.plus(other.offset)?;
            let ratio = self.size.times(other.size, -1);
            let exact = |(above, below)| Some((left.times(above)?, right.times(below)?));
            let rounded = || Some((ratio.approximately(left)?, right));
            ratio.exact.and_then(exact).or_else(rounded)
        };
        aligned().ok_or(Mismatch::UnknownUnit)
    }

    /// A value of this unit in the other.
    pub fn convert(&self, value: Decimal, other: &Self) -> Result<Decimal, Mismatch> {
        self.fits(other)?;
        let converted = || {
            let value = value.plus(self.offset)?;
            let ratio = self.size.times(other.size, -1);
            let exact = |(above, below)| value.times(above)?.divided_finely(below);
            let scaled = ratio
                .exact
                .and_then(exact)
                .or_else(|| ratio.approximately(value))?;
            Some(scaled.plus(other.offset.negated())?.trimmed())
        };
        converted().ok_or(Mismatch::UnknownUnit)
    }

    /// A value in base units, closely enough to tell most values apart.
    pub fn magnitude(&self, value: Decimal) -> f64 {
        (value.to_f64() + self.offset.to_f64()) * self.size.approximate
    }
}

impl Ratio {
    const ONE: Self = Self {
        exact: Some((Decimal::new(1, 0), Decimal::new(1, 0))),
        approximate: 1.0,
    };

    fn parse(number: &str) -> Option<Self> {
        Some(Self {
            exact: Decimal::parse(number).map(|number| (number.shortened(), 1.into())),
            approximate: number.parse().ok()?,
        })
    }

    fn times(self, other: Self, exponent: i32) -> Self {
        let exact = || {
            let (mut above, mut below) = self.exact?;
            let (over, under) = match other.exact? {
                (under, over) if exponent < 0 => (over, under),
                fraction => fraction,
            };
            for _ in 0..u8::try_from(exponent.unsigned_abs()).ok()? {
                above = above.times(over)?.shortened();
                below = below.times(under)?.shortened();
            }
            Some((above, below))
        };
        Self {
            exact: exact(),
            approximate: self.approximate * other.approximate.powi(exponent),
        }
    }

    /// To 15 digits.
    fn approximately(self, value: Decimal) -> Option<Decimal> {
        if !self.approximate.is_normal() {
            return None;
        }
        Decimal::from_f64(value.to_f64() * self.approximate)
    }
}

#[cfg(test)]
mod tests {
    use super::{Decimal, Mismatch, Scale};

    fn convert(value: &str, from: &str, to: &str) -> Result<String, Mismatch> {
        let [from, to] = [from, to].map(|unit| Scale::parse(unit).unwrap());
        let converted = from.convert(Decimal::parse(value).unwrap(), &to)?;
        Ok(converted.to_string())
    }

    #[test]
    fn values_convert_exactly() {
        for (value, from, to, expected) in [
            ("37", "Cel", "[degF]", "98.6"),
            ("-40", "[degF]", "Cel", "-40"),
            ("80", "[degRe]", "K", "373.15"),
            ("1", "ng", "kg", "0.000000000001"),
            ("1", "[gal_us]", "L", "3.785411784"),
            ("5", "10*3/uL", "10*9/L", "5"),
            ("2500", "m[IU]/L", "[iU]/L", "2.5"),
            ("1", "deg", "'", "60"),
        ] {
            assert_eq!(convert(value, from, to).as_deref(), Ok(expected), "{from}");
        }
    }

    #[test]
    fn other_things_do_not_convert() {
        assert_eq!(convert("1", "kg", "m"), Err(Mismatch::Dimensions));
        assert_eq!(convert("1", "[IU]", "[CFU]"), Err(Mismatch::Dimensions));
        assert_eq!(convert("7", "[pH]", "mol/L"), Err(Mismatch::UnknownUnit));
        assert_eq!(convert("1", "10*9999", "1"), Err(Mismatch::UnknownUnit));
    }
}
