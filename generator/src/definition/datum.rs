//! FHIR content inside a definition, such as a fixed value.

use fhirgen_runtime::runtime::tree::Tree;
use serde::{Deserialize, Serialize};

use super::is_default;

/// An element by its name on the wire. A repeating element is several children with one name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Datum {
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub text: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub children: Vec<Datum>,
}

impl Datum {
    pub fn leaf(name: &str, text: impl ToString) -> Self {
        Self {
            name: name.to_owned(),
            text: Some(text.to_string()),
            children: Vec::new(),
        }
    }

    pub fn group(name: &str, children: impl IntoIterator<Item = Self>) -> Self {
        Self {
            name: name.to_owned(),
            text: None,
            children: children.into_iter().collect(),
        }
    }

    pub fn renamed(&self, name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..self.clone()
        }
    }

    pub fn all<'s>(&'s self, name: &str) -> impl Iterator<Item = &'s Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// Whether whatever matches this pattern also matches `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let has = |part: &Self| self.all(&part.name).any(|child| child.covers(part));
        (other.text.is_none() || self.text == other.text) && other.children.iter().all(has)
    }

    /// Adds the parts of another pattern that this one lacks.
    pub fn absorb(&mut self, other: &Self) {
        self.text = self.text.take().or_else(|| other.text.clone());
        for part in &other.children {
            if !self.all(&part.name).any(|child| child.covers(part)) {
                self.children.push(part.clone());
            }
        }
    }
}

/// In short, for people: `system: http://loinc.org, code: 8480-6`.
impl std::fmt::Display for Datum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let children = self.children.iter().map(|child| {
            if child.children.is_empty() {
                format!("{}: {child}", child.name)
            } else {
                format!("{}: {{{child}}}", child.name)
            }
        });
        let parts: Vec<String> = self.text.iter().cloned().chain(children).collect();
        f.write_str(&parts.join(", "))
    }
}

impl From<&Tree<'_>> for Datum {
    fn from(tree: &Tree) -> Self {
        let children = tree.children.iter().map(Self::from).collect();
        Self {
            name: tree.name.to_string(),
            text: tree.text.as_deref().map(str::to_owned),
            children,
        }
    }
}

/// The value of a choice such as `fixed[x]`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TypedDatum {
    /// The type as the name spells it: `Uri` in `fixedUri`.
    pub suffix: String,
    pub datum: Datum,
}

impl TypedDatum {
    /// For two numbers, two dates, or two quantities of one unit. Anything else is not known to be above.
    pub fn is_above(&self, other: &Self) -> bool {
        let part = |bound: &Self, name| {
            bound
                .datum
                .all(name)
                .next()
                .and_then(|part| part.text.clone())
        };
        let text = |bound: &Self| bound.datum.text.clone().or_else(|| part(bound, "value"));
        if part(self, "code") != part(other, "code") {
            return false;
        }
        let (Some(value), Some(bound)) = (text(self), text(other)) else {
            return false;
        };
        match (value.parse::<f64>(), bound.parse::<f64>()) {
            (Ok(value), Ok(bound)) => value > bound,
            _ => value.len() == bound.len() && value.len() <= "YYYY-MM-DD".len() && value > bound,
        }
    }
}
