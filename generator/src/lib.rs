//! Generates Rust from FHIR StructureDefinitions, in which the profile is the type.
//!
//! Describe one crate with a [`Generator`], or several in a [`Manifest`].

#![warn(missing_docs)]

mod emit;
mod load;
mod lower;
mod model;
mod snapshot;
mod write;

mod build_script;
mod cargo;
mod concern;
mod definition;
mod diagnostic;
mod exclusive;
#[cfg(feature = "registry")]
mod expand;
mod fhirpath;
mod generator;
#[doc(hidden)]
pub mod internal;
mod manifest;
mod release;
mod review;
mod revision;
mod spelling;

pub use diagnostic::Diagnostic;
pub use generator::{Generator, Output};
pub use manifest::{Manifest, Outcome};
pub use release::Release;
pub use write::Change;
