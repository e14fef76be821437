//! Checks codes against the value sets that they are bound to.

use super::code::{Rank, fault_of_code};
use super::found::Tie;
use super::rule::Strength;
use super::walker::Walker;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::value_set::{Coded, ValueSet, concepts};
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::concept::not_in_value_set;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn binding(&mut self, node: Node<'a>, strength: Strength, set: &ValueSet) {
        let severity = match strength {
            Strength::Required => Severity::Error,
            Strength::Extensible => Severity::Warning,
        };
        if !self.wants(severity) {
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
        match (verdict, concepts.next()) {
            (Verdict::Unknown, _) => {
                self.lacks(Lack::Expansion(set.url), "binding", || set.not_at_hand())
            }
            (_, Some(first)) if self.is_name_of_format(first, set) => {}
            (_, Some(first)) => self.outside(first, severity, set),
            (_, None) if severity == Severity::Error && !node.is_blank() => self
                .error("binding", || {
                    format!("a code from the value set {} is required", set.url)
                }),
            (_, None) => {}
        }
    }

    #[cold]
    fn outside(&mut self, coded: Coded, severity: Severity, set: &ValueSet) {
        const NOT_IN: &str = " is not in the value set ";

        let Coded { node, system, code } = coded;
        let message = || {
            let fault = match system {
                None => not_in_value_set(code, set.url),
                Some("") => [
                    "the code ",
                    &quote(code),
                    " without a system",
                    NOT_IN,
                    set.url,
                ]
                .concat(),
                Some(system) => [
                    "the code ",
                    &quote(code),
                    " of ",
                    &quote(system),
                    NOT_IN,
                    set.url,
                ]
                .concat(),
            };
            match set.fault(system, code) {
                Some(cause) => format!("{fault}: {cause}"),
                None => fault,
            }
        };
        let rank = if severity == Severity::Error {
            Rank::Required
        } else {
            Rank::Extensible
        };
        let tie = Tie::Shares(fault_of_code(node), rank as usize);
        self.report_tied(tie, severity, "binding", message);
    }

    /// A server's formats, and those that a test asks one for, may have FHIR's short names.
    fn is_name_of_format(&self, coded: Coded, set: &ValueSet) -> bool {
        let resource = self.scope.place.get().resource;
        let is_format = || match resource.info().name {
            "CapabilityStatement" => resource
                .all("format")
                .any(|format| format.address() == coded.node.address()),
            name => name == "TestScript",
        };
        matches!(coded.code, "xml" | "json" | "ttl")
            && self.scope.has_code(set, None, "application/fhir+json") == Verdict::Yes
            && is_format()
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
