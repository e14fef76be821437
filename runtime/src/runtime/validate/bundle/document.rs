//! A document or a message is one graph of resources, which starts at its first entry.

use std::collections::{HashMap, HashSet};

use super::Bundle;
use crate::runtime::fhirpath::resolve::{Place, RestUrl, is_absolute};
use crate::runtime::issue::cause::Fault;
use crate::runtime::issue::report::Severity;
use crate::runtime::validate::found::Tie;
use crate::runtime::validate::reference::{Absence, no_target};
use crate::runtime::validate::walker::Walker;
use crate::runtime::value::format::Release;
use crate::runtime::value::node::Node;

/// For each entry, the indexes of other entries.
type Links = Vec<Vec<usize>>;

/// The references of the first entry that lead to no other, by the type that they name.
#[derive(Default)]
pub(super) struct BrokenReferences<'a>(HashMap<Option<&'a str>, Vec<Fault>>);

impl<'a> BrokenReferences<'a> {
    /// One that may be meant for this entry, and then for no other.
    pub fn take_for(&mut self, entry: Node<'a>) -> Option<Fault> {
        let names = [Some(entry.child("resource")?.info().name), None];
        names.iter().find_map(|name| self.0.get_mut(name)?.pop())
    }
}

impl<'a> Walker<'a, '_> {
    pub(super) fn document_or_message(&mut self, bundle: Bundle<'a>, broken: BrokenReferences<'a>) {
        let is_document = bundle.kind == "document";
        let is_dated = || {
            bundle
                .node
                .child("meta")
                .is_some_and(|meta| meta.child("lastUpdated").is_some())
        };
        // Later releases have `timestamp`, and an invariant for it.
        if is_document && bundle.release < Release::R4 && !is_dated() {
            self.error("bundle", || {
                "a document must have its date in `meta.lastUpdated`".into()
            });
        }
        let first = bundle
            .node
            .child("entry")
            .and_then(|entry| entry.child("resource"));
        let start = if is_document {
            "Composition"
        } else {
            "MessageHeader"
        };
        if first.is_some_and(|first| first.info().name == start) {
            self.unlinked_entries(bundle, start, broken);
        } else if bundle.release < Release::R4 {
            // Later releases have the invariants bdl-11 and bdl-12.
            self.error("bundle", || {
                format!("a {} must start with a {start}", bundle.kind)
            });
        }
    }

    fn unlinked_entries(
        &mut self,
        bundle: Bundle<'a>,
        start: &str,
        mut broken: BrokenReferences<'a>,
    ) {
        let entries: Vec<Node> = bundle.node.all("entry").collect();
        let indexes = entries
            .iter()
            .enumerate()
            .map(|(index, entry)| (entry.address(), index))
            .collect();
        let mut forward: Links = entries
            .iter()
            .map(|entry| self.links_of(bundle, *entry, &indexes))
            .collect();
        forward[0].extend(self.stylesheets(bundle, &indexes));
        // Other rules tell of an entry whose fullUrl is missing or wrong.
        let has_faulty_full_url = |&index: &usize| {
            !has_full_url(entries[index]) || self.full_url_fault(bundle, entries[index]).is_some()
        };
        forward[0].extend((0..entries.len()).filter(has_faulty_full_url));
        let either_way = both_ways(&forward);
        let mut is_referred_to = vec![false; entries.len()];
        mark(&forward, 0, &mut is_referred_to);
        let mut is_linked = vec![false; entries.len()];
        mark(&either_way, 0, &mut is_linked);
        let only_forward = bundle.kind == "document" && bundle.release < Release::R5;
        let severity = if bundle.kind == "document" {
            Severity::Error
        } else {
            Severity::Warning
        };
        // One issue stands for all entries that hang together.
        let mut is_told = vec![false; entries.len()];
        self.at_each(bundle.node, "entry", |walker, index, entry| {
            let Some(resource) = entry.child("resource") else { return };
            if is_referred_to[index] || is_told[index] {
                return;
            }
            if !is_linked[index] {
                mark(&either_way, index, &mut is_told);
                let meant = broken.take_for(entry);
                let tie = meant.map_or(Tie::Alone, |fault| Tie::Repeats([fault].into()));
                walker.report_tied(tie, severity, "bundle", || {
                    format!("no chain of references links this entry with the {start}")
                });
            } else if only_forward && !forward[index].is_empty() {
                mark(&forward, index, &mut is_told);
                if resource.info().name != "Provenance" {
                    walker.warning("bundle", || "before R5, a document holds only what its Composition leads to, and Provenances".into());
                }
            }
        });
    }

    fn links_of(
        &self,
        bundle: Bundle<'a>,
        entry: Node<'a>,
        indexes: &HashMap<usize, usize>,
    ) -> Vec<usize> {
        let Some(resource) = entry
            .child("resource")
            .filter(|resource| resource.info().name != "Bundle")
        else {
            return Vec::new();
        };
        let here = Place::entry(bundle.node, entry, resource);
        let target = |url| {
            let (_, entry) = self.scope.in_bundle(here, url)?.entry?;
            indexes.get(&entry.address()).copied()
        };
        resource
            .descendants()
            .flat_map(urls)
            .filter_map(target)
            .collect()
    }

    pub(super) fn broken_references(&self, bundle: Bundle<'a>) -> BrokenReferences<'a> {
        let mut broken = BrokenReferences::default();
        let first = bundle.node.child("entry");
        let Some((entry, resource)) = first.zip(first.and_then(|entry| entry.child("resource")))
        else {
            return broken;
        };
        let here = Place::entry(bundle.node, entry, resource);
        let references = resource
            .descendants()
            .filter(|node| node.info().name == "Reference");
        let mut seen = HashSet::new();
        for url in references.filter_map(|node| node.text_of("reference")) {
            if !url.starts_with('#')
                && self.scope.in_bundle(here, url).is_none()
                && seen.insert(url)
            {
                let type_name = url
                    .rsplit('/')
                    .find(|step| self.scope.schema().is_resource(step));
                let faults = broken.0.entry(type_name).or_default();
                faults.push(broken_link(bundle.node, url));
            }
        }
        broken
    }

    /// The entries that the Bundle's own links name.
    fn stylesheets(&mut self, bundle: Bundle<'a>, indexes: &HashMap<usize, usize>) -> Vec<usize> {
        let mut found = Vec::new();
        self.at_each(bundle.node, "link", |walker, _, link| {
            let Some(url) = link
                .text_of("url")
                .filter(|_| link.text_of("relation") == Some("stylesheet"))
            else {
                return;
            };
            let target = walker
                .scope
                .in_bundle(Place::root(bundle.node), url)
                .and_then(|place| place.entry);
            match target {
                Some((_, target)) => found.extend(indexes.get(&target.address())),
                None if is_absolute(url) => {}
                None => walker.error("bundle", || "the stylesheet is not in the Bundle".into()),
            }
        });
        found
    }

    /// A document holds the targets of most of its Composition's references, and a message its focus.
    /// A URN names nothing outside a Bundle.
    pub(in crate::runtime::validate) fn reference_in_bundle(
        &mut self,
        reference: Node<'a>,
        name: &str,
        url: &str,
    ) {
        let place = self.scope.place.get();
        let Some((bundle, entry)) = place.entry else {
            return;
        };
        let is_held = matches!(
            (bundle.text_of("type"), place.resource.info().name, name),
            (
                Some("document"),
                "Composition",
                "subject"
                    | "encounter"
                    | "author"
                    | "party"
                    | "custodian"
                    | "detail"
                    | "focus"
                    | "entry",
            ) | (Some("message"), "MessageHeader", "focus")
        );
        let has_no_base = || {
            entry
                .text_of("fullUrl")
                .is_some_and(|url| is_absolute(url) && RestUrl::parse(url).is_none())
        };
        const NO_ENTRY: &str = "the reference matches no entry of the Bundle, or several";
        if let Some(actual) = self.type_by_uuid(place, url) {
            self.error("reference", || {
                format!("the entry that has the reference's UUID is of another type, {actual}")
            });
        } else if is_held && self.scope.in_bundle(place, url).is_none() {
            let link = broken_link(bundle, url);
            let tie = Tie::Explains(link, Absence::InBundle as usize, no_target(reference));
            self.report_tied(tie, Severity::Error, "bundle", || NO_ENTRY.into());
        } else if is_held && !is_absolute(url) && has_no_base() {
            self.error("bundle", || {
                "a relative reference needs a RESTful fullUrl on its own entry; refer to the target's fullUrl".into()
            });
        } else if url.starts_with("urn:")
            && self.scope.knowledge.inventory.is_none()
            && self.scope.target(reference).is_none()
        {
            self.warning("bundle", || NO_ENTRY.into());
        }
    }

    /// Before R5, some write `Type/uuid` for the entry `urn:uuid:uuid`. Gives that entry's type, if it is another.
    fn type_by_uuid(&self, place: Place<'a>, url: &str) -> Option<&'static str> {
        const UUID_LENGTH: usize = 36;
        let (bundle, _) = place.entry?;
        let Node::Primitive(_, info) = bundle.child("type")? else {
            return None;
        };
        if info.release >= Release::R5 {
            return None;
        }
        let (stated, id) = url
            .split_once('/')
            .filter(|(_, id)| id.len() == UUID_LENGTH)?;
        let actual = self
            .scope
            .in_bundle(place, &format!("urn:uuid:{id}"))?
            .resource
            .info()
            .name;
        (actual != stated && self.scope.in_bundle(place, url).is_none()).then_some(actual)
    }
}

pub(super) fn has_full_url(entry: Node) -> bool {
    entry.text_of("fullUrl").is_some_and(is_absolute)
}

fn broken_link(bundle: Node, url: &str) -> Fault {
    Fault::new(bundle.address(), ("link", url))
}

/// What in an element may name another entry.
fn urls(node: Node<'_>) -> Vec<&str> {
    let url = match node.info().name {
        "xhtml" => {
            let values = node.text().unwrap_or_default().split(['"', '\'']);
            return values.filter(|value| !value.contains(['<', '>'])).collect();
        }
        "Reference" => node.text_of("reference"),
        "Attachment" => node.text_of("url"),
        "Extension" => node.text_of("value"),
        "canonical" | "url" | "uri" | "uuid" => node.text().and_then(|url| url.split('|').next()),
        _ => None,
    };
    Vec::from_iter(url.and_then(|url| url.split('#').next()))
}

fn both_ways(forward: &Links) -> Links {
    let mut links = forward.clone();
    for (source, targets) in forward.iter().enumerate() {
        for &target in targets {
            links[target].push(source);
        }
    }
    links
}

fn mark(links: &Links, start: usize, is_marked: &mut [bool]) {
    let mut pending = vec![start];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_marked[index], true) {
            pending.extend(&links[index]);
        }
    }
}
