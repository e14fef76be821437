//! The rules for a Bundle's entries that the specification gives in prose.

use super::request;
use super::walker::Walker;
use crate::runtime::fhirpath::resolve::{RestUrl, is_absolute};
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn bundle(&mut self, bundle: Node<'a>) {
        let Some(field) = bundle.info().position("entry") else {
            return;
        };
        let needs_urls = matches!(bundle.text_of("type"), Some("document" | "message"));
        let is_request = matches!(bundle.text_of("type"), Some("transaction" | "batch"));
        for (position, entry) in bundle.all("entry").enumerate() {
            if let Some(fault) = self.full_url_fault(entry, needs_urls) {
                self.at_item(bundle.info(), field, position, entry, |walker| {
                    walker.at_named(entry, "fullUrl", |walker| {
                        walker.error("bundle", || fault.into())
                    });
                });
            }
            if is_request && let Some((severity, fault)) = request::fault(entry) {
                self.at_item(bundle.info(), field, position, entry, |walker| {
                    walker.at_named(entry, "request", |walker| {
                        walker.report(severity, "bundle", || fault.into())
                    });
                });
            }
        }
    }

    fn full_url_fault(&self, entry: Node, needs_urls: bool) -> Option<&'static str> {
        let Some(url) = entry.text_of("fullUrl") else {
            return (needs_urls && entry.child("resource").is_some())
                .then_some("each entry of a document or message needs a fullUrl");
        };
        if !is_absolute(url) {
            return Some("a fullUrl must be absolute");
        }
        let resource = entry.child("resource")?;
        let url =
            RestUrl::parse(url).filter(|url| self.scope.schema().is_resource(url.type_name))?;
        let agrees = url.type_name == resource.info().name
            && resource.text_of("id").is_none_or(|id| id == url.id);
        (!agrees)
            .then_some("a RESTful fullUrl must end with the type and id of the entry's resource")
    }
}
