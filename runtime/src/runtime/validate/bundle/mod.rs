//! The rules for a Bundle that the specification gives in prose.

mod document;
pub mod request;
mod search_result;

use std::collections::HashSet;

use document::{BrokenReferences, has_full_url};

use super::found::{Tie, missing};
use super::reference::Absence;
use super::walker::Walker;
use crate::runtime::fhirpath::resolve::{RestUrl, is_absolute};
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::format::Release;
use crate::runtime::value::node::Node;

#[derive(Clone, Copy)]
struct Bundle<'a> {
    node: Node<'a>,
    /// The code of its `type`.
    kind: &'a str,
    release: Release,
}

impl<'a> Walker<'a, '_> {
    pub(super) fn bundle(&mut self, node: Node<'a>) {
        let Some(Node::Primitive(kind, info)) = node.child("type") else {
            return;
        };
        let bundle = Bundle {
            node,
            kind: kind.text().unwrap_or_default(),
            release: info.release,
        };
        self.links(bundle);
        let mut broken = match bundle.kind {
            "document" | "message" => self.broken_references(bundle),
            _ => BrokenReferences::default(),
        };
        self.at_each(node, "entry", |walker, index, entry| {
            if let Some((severity, fault)) = walker.full_url_fault(bundle, entry) {
                // A profile, or the rules of a search result, may ask for the same element.
                let lack = match entry.child("resource").filter(|_| has_full_url(entry)) {
                    Some(resource) => missing(resource, ".id"),
                    None => missing(entry, ".fullUrl"),
                };
                let rank = Absence::FullUrl as usize;
                let tie = match (index > 0).then(|| broken.take_for(entry)).flatten() {
                    Some(link) => Tie::Explains(lack, rank, link),
                    None => Tie::Shares(lack, rank),
                };
                walker.at_named(entry, "fullUrl", |walker| {
                    walker.report_tied(tie, severity, "bundle", || fault.into())
                });
            }
        });
        match bundle.kind {
            "document" | "message" => self.document_or_message(bundle, broken),
            "searchset" => self.search_result(bundle),
            "transaction" | "batch" => self.requests(bundle),
            _ => {}
        }
    }

    fn links(&mut self, bundle: Bundle<'a>) {
        let mut seen = HashSet::new();
        self.at_each(bundle.node, "link", |walker, _, link| {
            let relation = link.text_of("relation").unwrap_or_default();
            let is_paging = matches!(relation, "first" | "previous" | "prev" | "next" | "last");
            if is_paging && !matches!(bundle.kind, "searchset" | "history") {
                // Some servers page what an operation returns.
                let severity = if bundle.kind == "collection" {
                    Severity::Warning
                } else {
                    Severity::Error
                };
                walker.report(severity, "bundle", || {
                    format!(
                        "only a search result or a history has pages, and so a {} link",
                        quote(relation)
                    )
                });
            } else if (is_paging || relation == "self") && !seen.insert(relation) {
                walker.error("bundle", || {
                    format!("a Bundle has at most one {} link", quote(relation))
                });
            }
        });
    }

    fn full_url_fault(&self, bundle: Bundle, entry: Node) -> Option<(Severity, &'static str)> {
        let error = |fault| Some((Severity::Error, fault));
        let method = entry
            .child("request")
            .and_then(|request| request.text_of("method"));
        let is_posted = method == Some("POST");
        let url = match entry.text_of("fullUrl") {
            Some(url) if is_absolute(url) => url,
            Some(_) => return error("a fullUrl must be absolute"),
            None if is_posted => return None,
            None => return missing_full_url(bundle, entry.child("resource")?),
        };
        // A patch is not the resource that it changes.
        let is_patch = method == Some("PATCH") && matches!(bundle.kind, "transaction" | "batch");
        let resource = entry.child("resource").filter(|_| !is_patch)?;
        let url =
            RestUrl::parse(url).filter(|url| self.scope.schema().is_resource(url.type_name))?;
        let id = resource.text_of("id");
        if url.type_name != resource.info().name || id.is_some_and(|id| id != url.id) {
            error("a RESTful fullUrl must end with the type and id of the entry's resource")
        } else if id.is_none() && !is_posted {
            error("the fullUrl is RESTful, so the entry's resource must have its id")
        } else {
            None
        }
    }
}

fn missing_full_url(bundle: Bundle, resource: Node) -> Option<(Severity, &'static str)> {
    match bundle.kind {
        "document" | "message" if bundle.release < Release::R5 => Some((
            Severity::Error,
            "each entry of a document or message needs a fullUrl",
        )),
        // R5 has the invariant bdl-15 for this.
        "collection" | "searchset" | "history" if bundle.release < Release::R5 => {
            // An outcome is on no server, and HL7's own example of one has none.
            let is_outcome = resource.info().name == "OperationOutcome";
            let severity = if is_outcome {
                Severity::Warning
            } else {
                Severity::Error
            };
            Some((
                severity,
                "each entry needs a fullUrl, except in a transaction, a batch or the response to one",
            ))
        }
        _ => None,
    }
}
