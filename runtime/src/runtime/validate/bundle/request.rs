//! Whether the request of a Bundle's entry has a target, and fits the resource that it carries, as http.html asks.

use std::collections::HashSet;

use super::Bundle;
use crate::runtime::fhirpath::resolve::RestUrl;
use crate::runtime::issue::report::Severity;
use crate::runtime::validate::walker::Walker;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn requests(&mut self, bundle: Bundle<'a>) {
        let mut changed = HashSet::new();
        self.at_each(bundle.node, "entry", |walker, _, entry| {
            let is_repeated = changed_url(entry).is_some_and(|url| !changed.insert(url));
            let cause = "a server refuses a transaction that changes one resource twice";
            let repetition =
                (is_repeated && bundle.kind == "transaction").then_some((Severity::Warning, cause));
            if let Some((severity, fault)) = fault(entry).or(repetition) {
                walker.at_named(entry, "request", |walker| {
                    walker.report(severity, "bundle", || fault.into())
                });
            }
        });
    }
}

fn changed_url(entry: Node<'_>) -> Option<&str> {
    let request = entry.child("request")?;
    let is_change = matches!(request.text_of("method")?, "PUT" | "PATCH" | "DELETE");
    request.text_of("url").filter(|_| is_change)
}

fn fault(entry: Node) -> Option<(Severity, &'static str)> {
    let request = entry.child("request")?;
    let url = request.text_of("url")?;
    let resource = entry.child("resource");
    match request.text_of("method")? {
        "PUT" | "DELETE" if !has_target(url) => {
            let cause = "the URL of a PUT or DELETE needs a type, and an id or a search after it";
            Some((Severity::Error, cause))
        }
        "PUT" => update_fault(url, resource?),
        "POST" => condition_fault(request.text_of("ifNoneExist")?, resource?),
        _ => None,
    }
}

/// A request's URL as its path and its search, which may be empty.
pub fn split_url(url: &str) -> (&str, &str) {
    url.split_once('?').unwrap_or((url, ""))
}

/// Whether a path is `Type` or `base/Type`, for the type of this resource.
pub fn ends_with_type(path: &str, resource: Node) -> bool {
    path.rsplit('/').next() == Some(resource.info().name)
}

/// A search without the `?`, `Type?` or `base/Type?` that may stand before it. `None` if that is
/// another type than the resource's.
pub fn own_parameters<'s>(search: &'s str, resource: Node) -> Option<&'s str> {
    match search.split_once('?') {
        // After `=`, the mark is part of a value.
        Some((path, parameters)) if !path.contains('=') => {
            (path.is_empty() || ends_with_type(path, resource)).then_some(parameters)
        }
        _ => Some(search),
    }
}

fn has_target(url: &str) -> bool {
    let (path, search) = split_url(url);
    let path = path.trim_end_matches('/').trim_end_matches("/_history");
    !search.is_empty() || RestUrl::parse(path).is_some()
}

/// A server may ignore a parameter that it does not know, and the condition then holds for any resource.
fn condition_fault(condition: &str, resource: Node) -> Option<(Severity, &'static str)> {
    let cause = "the condition searches another type than that of the entry's resource";
    let is_foreign = own_parameters(condition, resource).is_none();
    is_foreign.then_some((Severity::Error, cause))
}

fn update_fault(url: &str, resource: Node) -> Option<(Severity, &'static str)> {
    let (path, search) = split_url(url);
    if !search.is_empty() && ends_with_type(path, resource) {
        return condition_fault(search, resource);
    }
    let agrees = RestUrl::parse(path).is_some_and(|target| {
        target.type_name == resource.info().name && resource.text_of("id") == Some(target.id)
    });
    // The rule is one of the RESTful API: as a resource, the Bundle is valid.
    let cause = "a server refuses a PUT unless its URL has the type and id of the entry's resource";
    (!agrees).then_some((Severity::Warning, cause))
}
