//! Conversions between FHIR's text and the types of other crates. Each is exact, or fails.

#[cfg(any(feature = "chrono", feature = "jiff", feature = "time"))]
mod calendar;
#[cfg(feature = "chrono")]
mod with_chrono;
#[cfg(feature = "jiff")]
mod with_jiff;
#[cfg(feature = "time")]
mod with_time;

#[cfg(feature = "chrono")]
pub use chrono;
#[cfg(feature = "jiff")]
pub use jiff;
#[cfg(feature = "rust_decimal")]
pub use rust_decimal;
#[cfg(feature = "time")]
pub use time;
#[cfg(feature = "uuid")]
pub use uuid;
#[cfg(feature = "jiff")]
pub use with_jiff::{to_date, to_time, to_timestamp};

use crate::runtime::issue::error::ParseError;

/// A type of another crate that can be read from the text of a primitive.
#[doc(hidden)]
pub trait FromText: Sized {
    fn from_text(text: &str) -> Result<Self, &'static str>;
}

/// The same the other way round. The primitive checks the text.
#[doc(hidden)]
pub trait ToText {
    fn to_text(&self) -> Result<String, &'static str>;
}

pub fn export<T: FromText>(text: Option<&str>) -> Result<T, ParseError> {
    let text = text.ok_or("the element has no value");
    text.and_then(T::from_text).map_err(inexact)
}

pub fn import(value: &impl ToText) -> Result<String, ParseError> {
    value.to_text().map_err(inexact)
}

fn inexact(cause: &str) -> ParseError {
    ParseError::new(format!("no exact conversion: {cause}"))
}

#[cfg(feature = "rust_decimal")]
pub fn to_decimal(text: &str) -> Option<rust_decimal::Decimal> {
    let (mantissa, scale) = super::decimal::Decimal::parse(text)?.without_exponent()?;
    rust_decimal::Decimal::try_from_i128_with_scale(mantissa, scale).ok()
}

#[cfg(feature = "rust_decimal")]
impl FromText for rust_decimal::Decimal {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        to_decimal(text).ok_or("the value is no decimal of at most 28 digits")
    }
}

#[cfg(feature = "uuid")]
impl FromText for uuid::Uuid {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        match text.parse::<uuid::fmt::Urn>() {
            Ok(urn) => Ok(urn.into_uuid()),
            Err(_) => Err("the value is not `urn:uuid:` and a UUID"),
        }
    }
}
