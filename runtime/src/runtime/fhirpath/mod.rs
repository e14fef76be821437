//! The sixth layer: what compiled FHIRPath calls. There is no parser or interpreter here: the
//! generator turns each expression into Rust, and these are its operators and functions.
//!
//! An empty result is `None` or an empty iterator. An evaluation error does not unwind: it is noted
//! in the [`Scope`], the operation yields nothing, and the invariant fails when it returns.

// Items reach cells through static tables, none of which takes part in hashing.
#![allow(clippy::mutable_key_type)]

mod arithmetic;
pub mod collections;
mod compare;
mod convert;

mod fhir;
mod item;
mod logic;
pub mod quantity;
pub mod regex;
pub mod resolve;
mod scope;
mod shared;
mod strings;
pub mod value_set;
mod verdict;

pub use compare::compare_with_literal;
pub use item::{Item, Navigate, text};
pub use regex::{Engine, Regex};
pub use scope::{Arena, BaseTypes, Conformance, Outcome, Scope, Selector, Slices, Test};
pub use verdict::Verdict;
