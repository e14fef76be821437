//! Checks codes against the value sets that they are bound to.

use super::rule::Strength;
use super::walker::Walker;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::value_set::{ValueSet, concepts};
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::concept::not_in_value_set;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn binding(&mut self, node: Node<'a>, strength: Strength, set: &ValueSet) {
        let required = strength == Strength::Required;
        if !required && self.errors_only {
            return;
        }
        let verdict = self.scope.is_member(node, set);
        if verdict == Verdict::Yes {
            return;
        }
        let Some(mut concepts) = concepts(node) else {
            if node.info().name == "Extension" {
                self.binding_of_extension(node, strength, set);
            }
            return;
        };
        let severity = if required {
            Severity::Error
        } else {
            Severity::Warning
        };
        match (verdict, concepts.next()) {
            (Verdict::Unknown, _) => self.not_checked("binding", || {
                format!("the codes of the value set {} are not at hand", set.url)
            }),
            (_, Some((None, code))) => {
                self.report(severity, "binding", || not_in_value_set(code, set.url))
            }
            (_, Some((Some(system), code))) => {
                let system = if system.is_empty() {
                    "without a system".to_owned()
                } else {
                    format!("of {}", quote(system))
                };
                self.report(severity, "binding", || {
                    format!(
                        "the code {} {system} is not in the value set {}",
                        quote(code),
                        set.url
                    )
                });
            }
            (_, None) if required && !node.is_blank() => self.error("binding", || {
                format!("a code from the value set {} is required", set.url)
            }),
            (_, None) => {}
        }
    }

    /// A binding on an extension is about its value.
    fn binding_of_extension(&mut self, extension: Node<'a>, strength: Strength, set: &ValueSet) {
        match extension.child("value") {
            Some(value) if concepts(value).is_some() => self.binding(value, strength, set),
            _ => self.not_checked("binding", || {
                format!("the extension has no code to look up in {}", set.url)
            }),
        }
    }
}
