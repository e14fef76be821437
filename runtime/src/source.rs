//! The runtime's own source, which the generator copies into self-contained crates.

/// Each file's path below `src`, and its text.
pub const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
