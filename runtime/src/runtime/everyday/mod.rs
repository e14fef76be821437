//! The ninth layer: the jobs that most programs do, written once for all releases.

pub mod bundle;
mod bundle_macro;
mod conversion_macro;
pub mod datatype_macros;
pub mod extensions;
pub mod known;
pub mod named_extensions;
pub mod reference;
mod support_macro;
