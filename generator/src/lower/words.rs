//! The word by which the runtime's `rules!` knows each statement.

use super::ir::{Invariant, ItemRule, Limit, Membership, Rule, Word};

impl Word {
    /// As the runtime's `rules!` names it.
    pub fn name(&self) -> &str {
        match self {
            Self::Min(_) => "Min",
            Self::Max(_) => "Max",
            Self::Sliced(_) => "Sliced",
            Self::Ordered => "Ordered",
            Self::Order(_) => "Order",
            Self::By(_) => "By",
            Self::Extension(_) => "Extension",
            Self::Picked(Membership::Passes(_)) => "When",
            Self::Picked(Membership::At(..)) => "At",
            Self::Picked(Membership::Conforms) => "Conforms",
            Self::Picked(Membership::Otherwise) => "Otherwise",
            Self::Rule(ItemRule::Check(Rule::Invariant(invariant))) => &invariant.key,
            Self::Rule(rule) => word_of(rule),
            Self::Without(name) => name,
        }
    }

    pub fn invariant(&self) -> Option<&Invariant> {
        match self {
            Self::Rule(ItemRule::Check(rule)) => rule.invariant().map(AsRef::as_ref),
            _ => None,
        }
    }
}

/// The variant of the runtime's `ItemRule`.
pub fn word_of(rule: &ItemRule) -> &'static str {
    match rule {
        ItemRule::Child(..) => "Child",
        ItemRule::OfType(..) => "OfType",
        ItemRule::OtherThan(..) => "OtherThan",
        ItemRule::Unchecked(..) => "Unchecked",
        ItemRule::Check(rule) => match rule {
            Rule::Types(_) => "Types",
            Rule::Formats(_) => "Formats",
            Rule::Fixed(_) => "Fixed",
            Rule::Pattern(_) => "Pattern",
            Rule::Binding(..) => "Binding",
            Rule::Parts(_) => "Parts",
            Rule::Profiles(_) => "Profiles",
            Rule::Imposed(_) => "Imposed",
            Rule::Invariant(invariant) if invariant.is_warning => "Warning",
            Rule::Invariant(_) => "Invariant",
            Rule::Targets(_) => "Targets",
            Rule::TargetProfiles(_) => "TargetProfiles",
            Rule::OfValue(_) => "IfValue",
            Rule::Limit(limit) => word_of_limit(limit),
        },
    }
}

fn word_of_limit(limit: &Limit) -> &'static str {
    match limit {
        Limit::MinValue(_) => "MinValue",
        Limit::MaxValue(_) => "MaxValue",
        Limit::MinLength(_) => "MinLength",
        Limit::MaxLength(_) => "MaxLength",
        Limit::Regex(_) => "Matches",
        Limit::HasValue => "HasValue",
        Limit::HasNoValue => "HasNoValue",
        Limit::HasId(_) => "Child",
        Limit::HasValueOr(_) => "HasValueOr",
        Limit::MaxDecimalPlaces(_) => "MaxDecimalPlaces",
        Limit::MaxSize(_) => "MaxSize",
        Limit::Aggregation(_) => "Aggregation",
        Limit::Versioning(_) => "Versioning",
        Limit::Unsupported(_) => "Unchecked",
    }
}
