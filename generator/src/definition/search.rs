//! Search parameters.

use serde::{Deserialize, Serialize};

use super::{Identity, is_default};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchParameter {
    pub identity: Identity,
    /// The name in a query.
    pub code: String,
    pub kind: SearchKind,
    pub description: String,
    /// The resource types that have it.
    pub bases: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub expression: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub targets: Vec<String>,
    /// For a composite: the URL of each part's parameter, and the part's expression.
    #[serde(default, skip_serializing_if = "is_default")]
    pub components: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SearchKind {
    Composite,
    Date,
    Number,
    Quantity,
    Reference,
    Special,
    String,
    Token,
    Uri,
}

impl SearchKind {
    pub const CODES: [(&str, Self); 9] = [
        ("composite", Self::Composite),
        ("date", Self::Date),
        ("number", Self::Number),
        ("quantity", Self::Quantity),
        ("reference", Self::Reference),
        ("special", Self::Special),
        ("string", Self::String),
        ("token", Self::Token),
        ("uri", Self::Uri),
    ];
}
