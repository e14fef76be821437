//! Checks each code against its code system, whatever it is bound to.

use super::found::Tie;
use super::registry::Registry;
use super::walker::Walker;
use crate::runtime::codes::BuiltIn;
use crate::runtime::codes::table::{CodeSystem, Content, HL7_TERMINOLOGY, is_value_set_of_hl7};
use crate::runtime::fhirpath::resolve::is_absolute;
use crate::runtime::issue::cause::{Fault, Lack};
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::node::Node;
use crate::runtime::value::view::ElementRef;

/// Of several issues about one wrong code, the first of these is reported.
pub enum Rank {
    Fixed,
    Required,
    System,
    Bound,
    Extensible,
}

/// For a Coding, a Quantity or a `code`.
pub fn fault_of_code(node: Node) -> Fault {
    Fault::new(node.child("code").unwrap_or(node).address(), "code")
}

/// A `code` that is not the fixed one may be unknown to its system too.
pub fn tie_of_value(node: Node) -> Tie {
    match node.info().name {
        "code" => Tie::Shares(fault_of_code(node), Rank::Fixed as usize),
        _ => Tie::Alone,
    }
}

impl<'a> Walker<'a, '_> {
    /// For a Coding or a Quantity.
    pub(super) fn code(&mut self, element: ElementRef<'a>, registry: &'static Registry) {
        let Some(url) = element.text_of("system") else {
            return;
        };
        let node = Node::Element(element);
        let code = element.text_of("code");
        if !is_absolute(url) && node.info().name == "Coding" {
            self.relative_system(node);
        }
        if let Some(system) = BuiltIn::of(url) {
            if let Some((code, Err(cause))) = code.map(|code| (code, system.check(code))) {
                self.unknown_code(node, url, code, cause);
            }
        } else if let Some(system) = registry.code_system(url) {
            self.listed_code(node, url, system, code);
        } else if is_value_set_of_hl7(url) {
            self.no_system(node, url, "a value set");
        } else if !cfg!(feature = "code-systems") && self.wants(Severity::Warning) {
            self.lack_code_systems();
        }
    }

    fn listed_code(&mut self, node: Node<'a>, url: &str, system: &CodeSystem, code: Option<&str>) {
        let code = match (system.content, code) {
            (Content::ValueSet, _) => return self.no_system(node, url, "a value set"),
            (Content::Supplement, _) => return self.no_system(node, url, "a supplement"),
            (_, Some(code)) => code,
            (_, None) => return,
        };
        match system.displays(code) {
            Some(_) if !self.wants(Severity::Warning) => {}
            Some(displays) => {
                if node
                    .text_of("display")
                    .is_some_and(|display| !displays.allow(display))
                {
                    self.wrong_display(node, url, code);
                }
            }
            None => self.unlisted_code(node, url, system, code),
        }
    }

    #[cold]
    fn unlisted_code(&mut self, node: Node<'a>, url: &str, system: &CodeSystem, code: &str) {
        let is_other_version = |version| !system.version.is_empty() && version != system.version;
        let is_outdated = || {
            url.starts_with(HL7_TERMINOLOGY)
                && self.scope.base_types.code_system(HL7_TERMINOLOGY).is_some()
        };
        let lacking = if system.content == Content::Fragment {
            return;
        } else if node.text_of("version").is_some_and(is_other_version) {
            "the data names another version of it"
        } else if system.content == Content::Outdated {
            "a value set names another version of it"
        } else if is_outdated() {
            "the guide depends on a later hl7.terminology"
        } else {
            let cause = match system.version {
                "" => "the system lists all its codes".to_owned(),
                version => format!(
                    "its version {version} lists all its codes; for a later one, generate with that"
                ),
            };
            return self.unknown_code(node, url, code, &cause);
        };
        if self.ask_about_system(url, code) != Some(true) {
            self.at_named(node, "code", |walker| {
                walker.lacks(Lack::Definition, "code", || {
                    format!(
                        "{} is no code of {url} as it is at hand, but {lacking}",
                        quote(code)
                    )
                });
            });
        }
    }

    #[cold]
    fn unknown_code(&mut self, node: Node<'a>, url: &str, code: &str, cause: &str) {
        if self.ask_about_system(url, code) == Some(true) {
            return;
        }
        self.at_named(node, "code", |walker| {
            let tie = Tie::Shares(fault_of_code(node), Rank::System as usize);
            walker.report_tied(tie, Severity::Error, "code", || {
                format!("{} is no code of {url}: {cause}", quote(code))
            });
        });
    }

    /// The system's URL stands for the value set of all its codes.
    fn ask_about_system(&self, url: &str, code: &str) -> Option<bool> {
        self.scope
            .knowledge
            .terminology?
            .contains(url, Some(url), code)
    }

    #[cold]
    fn wrong_display(&mut self, node: Node<'a>, url: &str, code: &str) {
        self.at_named(node, "display", |walker| {
            walker.report(Severity::Warning, "display", || {
                let advice = "; own words belong in the concept's `text`";
                [url, " has another display for ", &quote(code), advice].concat()
            });
        });
    }

    #[cold]
    fn no_system(&mut self, node: Node<'a>, url: &str, kind: &str) {
        self.at_named(node, "system", |walker| {
            let tie = Tie::Shares(fault_of_code(node), Rank::System as usize);
            walker.report_tied(tie, Severity::Error, "code", || {
                format!("{} is {kind}, and no code system", quote(url))
            });
        });
    }

    /// Once, since any system might have been in the tables.
    fn lack_code_systems(&mut self) {
        if !std::mem::replace(&mut self.has_lacked_code_systems, true) {
            self.not_checked("code", || {
                "looking codes up in their systems needs the `code-systems` feature".into()
            });
        }
    }
}
