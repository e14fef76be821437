//! Search: queries as text and as types, the index values of a resource, and matching the two.

mod clause;
mod criteria;
pub(super) mod escape;
mod index;
mod macros;
mod matching;
mod parameter;
mod phrase;
mod query;

use std::fmt;

/// What users see. Each generated `search` module re-exports all of it.
pub mod api {
    pub use super::SearchError;
    pub use super::criteria::{
        Above, Amount, Below, ByIdentifier, Chain, Contains, Criterion, Exact, In, Missing, Not,
        NotIn, OfType, Prefixed, Text, Token, ap, eb, ge, gt, kind, le, lt, ne, sa,
    };
    pub use super::index::IndexValue;
    pub use super::parameter::{Key, Sort};
    pub use super::query::Query;
}

/// What generated code names.
pub mod rt {
    pub use super::api::{self, *};
    pub use super::criteria::{Plain, plain};
    pub use super::index::index;
    pub use super::parameter::{Catalog, Form, Kind, Parameter, parameter};
    pub use super::query::SortKey;
}

/// A query is malformed, or asks what one resource cannot tell. The text names parameters, never their values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SearchError(String);

impl SearchError {
    fn new(parameter: &str, cause: impl fmt::Display) -> Self {
        Self(format!(
            "{}: {cause}",
            crate::runtime::issue::report::quote(parameter)
        ))
    }
}

impl fmt::Display for SearchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SearchError {}
