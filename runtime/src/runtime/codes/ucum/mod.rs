//! UCUM: which codes are units, and how values convert between them.

mod atoms;
mod grammar;
mod scale;

pub use crate::runtime::value::decimal::Decimal;
pub use scale::{Mismatch, Scale};

pub const SYSTEM: &str = "http://unitsofmeasure.org";

pub fn check(unit: &str) -> Result<(), &'static str> {
    grammar::read(unit, &mut |_, _| {})
}
