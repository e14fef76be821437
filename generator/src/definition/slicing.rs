//! How a list is divided into slices.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Slicing {
    pub discriminators: Vec<Discriminator>,
    pub ordered: Option<bool>,
    pub rules: Option<SlicingRules>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum SlicingRules {
    #[default]
    Open,
    OpenAtEnd,
    Closed,
}

impl SlicingRules {
    pub const CODES: [(&str, Self); 3] = [
        ("open", Self::Open),
        ("openAtEnd", Self::OpenAtEnd),
        ("closed", Self::Closed),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Discriminator {
    pub kind: DiscriminatorKind,
    pub path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DiscriminatorKind {
    Value,
    Pattern,
    Exists,
    Type,
    Profile,
    Position,
}

impl DiscriminatorKind {
    pub const CODES: [(&str, Self); 6] = [
        ("value", Self::Value),
        ("pattern", Self::Pattern),
        ("exists", Self::Exists),
        ("type", Self::Type),
        ("profile", Self::Profile),
        ("position", Self::Position),
    ];

    pub fn code(self) -> &'static str {
        Self::CODES[self as usize].0
    }
}
