//! FHIR's JSON format.

pub mod cursor;
mod deferred;
pub mod layout;
pub mod raw;
mod read;
mod read_model;
pub mod write;

pub use read::read;
pub use write::{push_string, write};

use crate::runtime::text::scan::Stops;

/// What a JSON string cannot hold as it is.
const SPECIAL: Stops<2> = Stops {
    below: b' ',
    bytes: *b"\"\\",
};
