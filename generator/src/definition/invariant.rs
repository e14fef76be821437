//! An invariant as a definition states it.

use serde::{Deserialize, Serialize};

use super::{Unobserved, is_default};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct InvariantDefinition {
    pub key: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_warning: bool,
    pub human: String,
    pub expression: Option<String>,
    /// A snapshot has it from a core type, perhaps in the words of another patch release.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_from_core: bool,
    /// Each URL in the expression that means a version of its own package's, with that version's key.
    #[serde(skip)]
    pub links: Unobserved<Vec<(String, String)>>,
}

impl InvariantDefinition {
    /// Whether this is `other` again, whatever its severity. A key alone does not tell: authors
    /// reuse keys, and then both invariants hold.
    pub fn restates(&self, other: &Self) -> bool {
        let words = |invariant: &Self| {
            let text = invariant.expression.as_deref()?;
            Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
        };
        let is_reference =
            self.expression.is_none() && (self.human == self.key || self.human == other.human);
        self.key == other.key && (self.is_from_core || is_reference || words(self) == words(other))
    }

    /// Whether it asks for nothing beyond `other`.
    pub fn is_covered_by(&self, other: &Self) -> bool {
        self.restates(other) && (self.is_warning || !other.is_warning)
    }
}

/// Adds the invariants that `list` lacks. One that is restated keeps the higher severity.
pub fn add_invariants(list: &mut Vec<InvariantDefinition>, more: &[InvariantDefinition]) {
    for invariant in more {
        match list.iter_mut().find(|known| invariant.restates(known)) {
            Some(known) => known.is_warning &= invariant.is_warning,
            None => list.push(invariant.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{InvariantDefinition, add_invariants};

    fn invariant(expression: &str, is_warning: bool) -> InvariantDefinition {
        InvariantDefinition {
            key: "a-1".into(),
            expression: Some(expression.into()),
            is_warning,
            ..InvariantDefinition::default()
        }
    }

    #[test]
    fn a_severity_is_raised_and_never_lowered() {
        for (first, second) in [(true, false), (false, true)] {
            let mut list = vec![invariant("a or b", first)];
            add_invariants(&mut list, &[invariant("a  or\nb", second)]);
            assert_eq!(list, [invariant("a or b", false)]);
        }
    }

    #[test]
    fn a_reused_key_is_another_invariant_unless_a_snapshot_copied_it() {
        let mut list = vec![invariant("a", false)];
        let copy = InvariantDefinition {
            is_from_core: true,
            ..invariant("c", false)
        };
        add_invariants(&mut list, &[invariant("b", false), copy]);
        assert_eq!(list, [invariant("a", false), invariant("b", false)]);
    }
}
