//! The conditions by which a logical model gives an element its type.

use super::registry::Registry;
use crate::runtime::fhirpath::{Arena, Outcome, Scope, Test};
use crate::runtime::value::field::Slot;
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::model::Chooser;
use crate::runtime::value::node::Node;

pub struct Specifiers {
    /// The first one that holds counts.
    pub cases: &'static [Case],
    /// The names of the elements that the conditions read, or `None` if they may read any.
    pub reads: Option<&'static [&'static str]>,
    /// The type that the element is declared with, unless that is abstract.
    pub otherwise: Option<&'static str>,
    /// Makes the element's parent, which the conditions stand on.
    pub parent: fn() -> Box<dyn Slot>,
    pub registry: &'static Registry,
}

/// A type, and the text and the test of its condition.
pub struct Case(pub &'static str, pub &'static str, pub Test);

impl Chooser for Specifiers {
    fn choose(&self, root: Node, parent: Option<Node>) -> Result<&'static str, String> {
        let mut blank = (self.parent)();
        blank.field_mut().add("");
        let parent = parent.or(blank.field().item(0)).unwrap_or(root);
        let arena = Arena::default();
        let scope = Scope::new(root, self.registry, Knowledge::default(), &arena);
        for &Case(type_name, condition, test) in self.cases {
            match scope.run(parent, test) {
                Outcome::Passed => return Ok(type_name),
                Outcome::Failed => {}
                Outcome::Error(cause) | Outcome::Undecided(cause) => {
                    return Err(format!(
                        "this element's type depends on `{condition}`, which cannot be told ({cause})"
                    ));
                }
            }
        }
        self.otherwise.ok_or_else(|| {
            let conditions = self
                .cases
                .iter()
                .map(|Case(_, condition, _)| format!("`{condition}`"));
            format!(
                "this element has a type only if {}, and none of that holds",
                Vec::from_iter(conditions).join(" or ")
            )
        })
    }

    fn may_read(&self, element: &str) -> bool {
        self.reads.is_none_or(|names| names.contains(&element))
    }
}
