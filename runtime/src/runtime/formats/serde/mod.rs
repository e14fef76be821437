//! The bridge to serde. It has the shape of FHIR's JSON in every format.

mod de;
mod raw;
mod ser;

use std::any::type_name;

pub use de::{deserialize, deserialize_datatype};
pub use ser::serialize;

/// How a decimal such as `1.50` travels. serde has no number that keeps its digits.
#[derive(Clone, Copy, PartialEq)]
enum Decimals {
    /// As serde_json's raw text, which other formats would write as a map with a private key.
    Raw,
    /// As a string.
    Quoted,
}

impl Decimals {
    /// serde does not say which format is at work, but its adapters keep the format's error type or
    /// wrap its serializer. `erased_serde` hides both, and JSON must stay JSON behind it.
    fn of<Format, Error>() -> Self {
        let is_json = |name: &str| name.contains("serde_json::") || name.contains("erased_serde::");
        if is_json(type_name::<Error>()) || is_json(type_name::<Format>()) {
            Self::Raw
        } else {
            Self::Quoted
        }
    }
}
