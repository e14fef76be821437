//! The first layer: what can be wrong, and how it is told.

pub mod error;
pub mod policy;
pub mod report;
