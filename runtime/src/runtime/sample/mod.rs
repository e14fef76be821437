//! The eleventh layer: instances of any profile, made from the same tables that validate them.
//!
//! An instance grows as a `draft`, which `build` and `values` fill by the rules. `repair` has the
//! validator judge it, and steers by each invariant's `goal` until no error is left. `support`,
//! `broken` and `shrink` start from such a valid draft.

pub mod broken;
mod build;
pub mod dice;
mod draft;
#[cfg(feature = "arbitrary")]
mod fuzzing;
mod goal;
pub mod instance;
mod macros;
mod maker;
mod repair;
mod route;
mod sampler;
pub mod series;
mod shape;
mod shrink;
#[cfg(feature = "proptest")]
mod strategy;
pub mod subject;
pub mod support;
pub mod valid;
mod values;

pub use sampler::{Broken, BrokenSet, Sample, Sampler, Unbroken};

/// What generated code names.
pub mod rt {
    #[cfg(feature = "arbitrary")]
    pub use super::fuzzing::from_bytes;
    #[cfg(feature = "arbitrary")]
    pub use arbitrary;

    #[cfg(feature = "proptest")]
    pub use super::strategy::Valid;
    #[cfg(feature = "proptest")]
    pub use proptest;

    pub use super::Sample;
    pub use super::subject::Subject;
}

/// How much an instance has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fill {
    /// Only what is required.
    Minimal,
    /// Each must-support element and slice that can stand with the others. Later instances go
    /// through the types of each choice, and have what earlier ones had to leave out.
    MustSupport,
    /// Optional elements, repeats, slices, choices and extensions by chance, and now and then an
    /// awkward form: a partial date, trailing zeros, text outside ASCII, a primitive with only an extension.
    Random,
}
