//! Conversions from FHIR's text to `jiff` and `rust_decimal` values.

#[cfg(feature = "jiff")]
pub use jiff;
#[cfg(feature = "rust_decimal")]
pub use rust_decimal;

#[cfg(feature = "rust_decimal")]
pub fn to_decimal(text: &str) -> Option<rust_decimal::Decimal> {
    let (mantissa, scale) = super::decimal::Decimal::parse(text)?.without_exponent()?;
    rust_decimal::Decimal::try_from_i128_with_scale(mantissa, scale).ok()
}

/// The date as written, whatever the time zone.
#[cfg(feature = "jiff")]
pub fn to_date(text: &str) -> Option<jiff::civil::Date> {
    text.get(..10)?.parse().ok()
}

#[cfg(feature = "jiff")]
pub fn to_timestamp(text: &str) -> Option<jiff::Timestamp> {
    text.parse().ok()
}

#[cfg(feature = "jiff")]
pub fn to_time(text: &str) -> Option<jiff::civil::Time> {
    text.parse().ok()
}
