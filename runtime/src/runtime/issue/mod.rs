//! The second layer: what can be wrong, and how it is told.

pub mod cause;
pub mod error;
#[cfg(feature = "sample")]
mod merge;
pub mod policy;
pub mod report;
pub mod text;
