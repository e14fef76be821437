//! The fourth layer: JSON, XML, NDJSON and serde, for any value.

pub mod document;
pub mod encoding;
pub mod json;
pub mod ndjson;
mod outcome;
pub mod reader;
pub mod reading;
#[cfg(feature = "serde")]
pub mod serde;
pub mod tree;
#[cfg(feature = "xml")]
pub mod xml;
