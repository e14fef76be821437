//! The links and the modes of a search result.

use super::Bundle;
use super::request::split_url;
use crate::runtime::issue::report::Severity;
use crate::runtime::validate::found::{Tie, missing};
use crate::runtime::validate::walker::Walker;
use crate::runtime::value::format::Release;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn search_result(&mut self, bundle: Bundle<'a>) {
        let own_link = bundle
            .node
            .all("link")
            .find(|link| link.text_of("relation") == Some("self"));
        // R5 has the invariant bdl-18 for this.
        if own_link.is_none() && bundle.release < Release::R5 {
            self.at_named(bundle.node, "link", |walker| {
                walker.warning("bundle", || {
                    "a search result should have a `self` link, which tells the parameters that were used".into()
                });
            });
        }
        let searched = self.searched_types(
            own_link
                .and_then(|link| link.text_of("url"))
                .unwrap_or_default(),
        );
        let has_modes = bundle.node.all("entry").any(|entry| mode(entry).is_some());
        self.at_each(bundle.node, "entry", |walker, _, entry| {
            if has_modes && mode(entry).is_none() {
                walker.warning("bundle", || {
                    "other entries have a `search.mode`, so this one should too".into()
                });
            }
            if let Some(resource) = entry.child("resource")
                && let Some((severity, fault)) = fault(resource, mode(entry), &searched)
            {
                let tie = match resource.text_of("id") {
                    Some(_) => Tie::Alone,
                    None => Tie::Repeats([missing(resource, ".id")].into()),
                };
                walker.at_named(entry, "resource", |walker| {
                    walker.report_tied(tie, severity, "bundle", || fault)
                });
            }
        });
    }

    /// None, if the URL does not tell.
    fn searched_types<'u>(&self, url: &'u str) -> Vec<&'u str> {
        let (path, search) = split_url(url);
        let last_step = path.trim_end_matches("/_search").rsplit('/').next();
        let mut parameters = search.split('&');
        // These let a search return resources of other types.
        if parameters.clone().any(|parameter| {
            parameter.starts_with("_query=") || parameter.starts_with("_contained")
        }) {
            return Vec::new();
        }
        let names: Vec<&str> = match last_step.filter(|name| self.scope.schema().is_resource(name))
        {
            Some(name) => vec![name],
            None => {
                let listed = parameters
                    .by_ref()
                    .filter_map(|parameter| parameter.strip_prefix("_type="));
                listed
                    .flat_map(|names| names.split(','))
                    .flat_map(|names| names.split("%2C"))
                    .collect()
            }
        };
        let is_search = !path.contains(['$', '%'])
            && names
                .iter()
                .all(|name| self.scope.schema().is_resource(name));
        if is_search { names } else { Vec::new() }
    }
}

fn mode(entry: Node<'_>) -> Option<&str> {
    entry.child("search")?.text_of("mode")
}

fn fault(resource: Node, mode: Option<&str>, searched: &[&str]) -> Option<(Severity, String)> {
    let name = resource.info().name;
    let is_outcome = name == "OperationOutcome";
    let severity = match mode {
        Some("outcome") | None if is_outcome => return None,
        Some("outcome") => {
            return Some((
                Severity::Error,
                format!("the mode `outcome` is for an OperationOutcome, not for {name}"),
            ));
        }
        Some(_) => Severity::Error,
        None => Severity::Warning,
    };
    if mode != Some("include") && !searched.is_empty() && !searched.contains(&name) {
        let wanted = searched.join(" or ");
        Some((
            severity,
            format!("the search is for {wanted}, so {name} needs the mode `include`"),
        ))
    } else if resource.text_of("id").is_none() {
        Some((severity, "a resource that a search finds has an id".into()))
    } else {
        None
    }
}
