//! Checks what references point at.

use super::profile::urls;
use super::resolve::{literal, stated_type};
use super::rule::ProfileInfo;
use super::walker::{Verdict, Walker};
use crate::runtime::model::format::has;
use crate::runtime::model::node::Node;
use crate::runtime::report::{Severity, quote};

impl<'a> Walker<'a, '_> {
    /// The rules of every Reference, whatever its element allows.
    pub(super) fn reference(&mut self, node: Node<'a>, name: &str) {
        let Some(url) = node.text_of("reference") else {
            return;
        };
        if has(url.as_bytes(), |byte| byte <= b' ') && !url.contains('?') {
            self.error("reference", || {
                "a reference cannot contain whitespace".into()
            });
        }
        if let Some((stated, actual)) = stated_type(node)
            .and_then(|stated| Some((stated, self.scope.target_type(node)?)))
            .filter(|(stated, actual)| stated != actual)
        {
            self.error("reference", || {
                format!(
                    "the reference states the type {}, but points at {}",
                    quote(stated),
                    quote(actual)
                )
            });
        }
        let place = self.scope.place.get();
        let Some((bundle, _)) = place.entry.filter(|_| !url.starts_with('#')) else {
            return;
        };
        // A document holds these targets, and a message its focus; other URNs name nothing outside a Bundle.
        let severity = match (bundle.text_of("type"), place.resource.info().name, name) {
            (
                Some("document"),
                "Composition",
                "subject" | "encounter" | "author" | "party" | "custodian" | "detail" | "focus"
                | "entry",
            )
            | (Some("message"), "MessageHeader", "focus") => Severity::Error,
            _ if url.starts_with("urn:") => Severity::Warning,
            _ => return,
        };
        if self.scope.target(node).is_none() {
            self.report(severity, "bundle", || {
                "the reference matches no entry of the Bundle".into()
            });
        }
    }

    pub(super) fn targets(&mut self, node: Node<'a>, names: &[&str]) {
        let node = if node.info().name == "CodeableReference" {
            node.child("reference")
        } else {
            Some(node)
        };
        let Some(node) = node.filter(|node| node.info().name == "Reference") else {
            return;
        };
        match self.scope.target_type(node) {
            Some(name) if names.contains(&name) => {}
            Some(name) => self.error("reference", || {
                format!(
                    "the target must be {}, not {}",
                    names.join(" or "),
                    quote(name)
                )
            }),
            None if literal(node).is_some() => self.not_checked("reference", || {
                "the type of the target cannot be told from the reference".into()
            }),
            None => {}
        }
    }

    pub(super) fn target_profiles(
        &mut self,
        node: Node<'a>,
        profiles: &'static [&'static ProfileInfo],
    ) {
        if literal(node).is_none() {
            return;
        }
        let type_name = self.scope.target_type(node);
        let candidates = || {
            profiles
                .iter()
                .copied()
                .filter(|profile| type_name.is_none_or(|name| name == profile.of))
        };
        if candidates().next().is_none() {
            return;
        }
        let conforms =
            |target| Verdict::any(candidates().map(|profile| self.scope.conforms(target, profile)));
        match self.scope.target(node).map_or(Verdict::Unknown, conforms) {
            Verdict::Yes => {}
            Verdict::Likely => self.not_checked("reference", || {
                format!(
                    "some rules of {} could not be decided for the target",
                    urls(candidates())
                )
            }),
            Verdict::No => self.error("reference", || {
                format!("the target does not conform to {}", urls(candidates()))
            }),
            Verdict::Unknown => self.not_checked("reference", || {
                format!(
                    "the target is not at hand to check against {}",
                    urls(candidates())
                )
            }),
        }
    }
}
