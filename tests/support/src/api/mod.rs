//! A crate's public API, as rustdoc sees it.

pub mod rustdoc;
pub mod surface;
