//! The rules for narrative beyond its invariants: how its elements nest, and where its links lead.

use super::walker::Walker;
use crate::runtime::fhirpath::resolve::Place;
use crate::runtime::formats::xml::narrative::anchors;
use crate::runtime::issue::report::Severity;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn narrative(&mut self, narrative: Node<'a>) {
        let Some(text) = narrative.text_of("div") else {
            return;
        };
        let found = self.scope.inspect(text);
        // txt-1 tells of it, and the rest may only follow.
        if found.fault.is_some() {
            return;
        }
        self.at_named(narrative, "div", |walker| {
            for (severity, fault) in &found.slips {
                walker.report(*severity, "narrative", || fault.clone());
            }
            if found.has_link_to_urn && !walker.is_in_request() {
                walker.error("narrative", || {
                    "a link has a URN, which nobody can follow unless a transaction replaces it"
                        .into()
                });
            } else if walker.wants(Severity::Warning)
                && let Some(fault) = found.links.iter().find_map(|link| walker.link_fault(link))
            {
                walker.warning("narrative", || fault.into());
            }
        });
    }

    fn is_in_request(&self) -> bool {
        let bundle = self.scope.place.get().entry.map(|(bundle, _)| bundle);
        matches!(
            bundle.and_then(|bundle| bundle.text_of("type")),
            Some("transaction" | "batch")
        )
    }

    /// A link's text may be about a patient, so no message quotes it.
    fn link_fault(&self, link: &str) -> Option<&'static str> {
        let place = self.scope.place.get();
        match link.strip_prefix('#') {
            Some("") => None,
            Some(id) => (!self.has_anchor(place, id))
                .then_some("a link or an image that starts with `#` names no anchor, element or contained resource"),
            None => (self.scope.in_bundle(place, link).is_none())
                .then_some("a link or an image has a URN that is no entry of a Bundle around it"),
        }
    }

    /// A Bundle's narratives are shown together.
    fn has_anchor(&self, place: Place<'a>, id: &str) -> bool {
        let owner = place.entry.map_or(place.root, |(bundle, _)| bundle);
        let all = || {
            let of_node = |node: Node<'a>| match node.info().name {
                "xhtml" => anchors(node.text().unwrap_or_default()),
                _ => Vec::from_iter(node.text_of("id").map(Into::into)),
            };
            std::iter::once(owner)
                .chain(owner.descendants())
                .flat_map(of_node)
                .map(|id| (id, owner))
        };
        self.scope.look_up(owner, "anchors", all, id).is_some()
    }
}
