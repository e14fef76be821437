//! What the specification's prose asks of a Bundle's entries.

use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{Hold, Id, Item, Spot};
use crate::runtime::sample::maker::{ANY_TYPE, Maker, Outcome};

impl Maker {
    /// The type comes first, since the entries depend on it.
    pub(super) fn prepare_bundle(&mut self, id: Id) -> Outcome {
        if let Some(kind) = self.offer(id, "type") {
            if self.fill == Fill::Minimal {
                self.suggest(id, "type", "collection");
            }
            self.complete(kind)?;
        }
        let start = match self.draft.text_of(id, "type") {
            Some("document") => "Composition",
            Some("message") => "MessageHeader",
            _ => return Ok(()),
        };
        let Some(spot) = self
            .draft
            .spot(id, "entry")
            .filter(|_| self.draft[id].avoided | self.draft[id].excused == 0)
        else {
            return Ok(());
        };
        let holds_start = |&entry: &Id| {
            let resource = self.draft.child(entry, "resource");
            resource.is_some_and(|resource| self.draft[resource].shape.name() == start)
        };
        let is_placed = self
            .draft
            .items(spot)
            .any(|entry| self.draft[entry].rank == Item::FIRST);
        if is_placed {
            return Ok(());
        }
        let found = self.draft.items(spot).find(holds_start);
        let first = found.or_else(|| {
            self.add_entry(id, &|shape| shape.name() == start, &|_, _| Ok(()))
                .ok()
        });
        if let Some(first) = first {
            self.draft.rank(first, Item::FIRST);
        }
        Ok(())
    }

    pub(super) fn prepare_in_bundle(&mut self, id: Id) -> Outcome {
        match self.draft[id].shape.info.path {
            "Bundle.entry" => self.prepare_entry(id),
            "Bundle.entry.request" => self.prepare_request(id),
            "Bundle.entry.search" => self.prepare_search(id),
            "Bundle.entry.response" => self.suggest(id, "status", "200 OK"),
            "Bundle.link" => self.suggest(id, "relation", "related"),
            _ => {}
        }
        Ok(())
    }

    fn prepare_entry(&mut self, id: Id) {
        let parts: &[&str] = match self.kind_of_bundle(id) {
            "batch" | "transaction" => &["request"],
            "batch-response" | "transaction-response" => &["response"],
            "history" => &["request", "response"],
            _ => &[],
        };
        for name in parts {
            self.offer(id, name);
        }
        let method = self
            .draft
            .child(id, "request")
            .and_then(|request| self.draft.text_of(request, "method"));
        let has_no_body = matches!(method, Some("GET" | "HEAD" | "DELETE"));
        if let Some(spot) = self.draft.spot(id, "resource")
            && self.draft.count(spot) == 0
            && self.draft[id].avoided & spot.bit() == 0
            && !has_no_body
        {
            let _ = self.add_any(spot, ANY_TYPE, &|_, _| Ok(()));
        }
        self.offer(id, "fullUrl");
    }

    fn prepare_search(&mut self, id: Id) {
        self.suggest(id, "mode", "match");
        if self.expects(id, "score") {
            self.suggest(id, "score", "1");
        }
    }

    /// The total of a search is no less than the matches that it shows.
    pub(super) fn count_entries(&mut self, bundle: Id) {
        let count = self.draft.all(bundle, "entry").count().to_string();
        if let Some(total) = self.draft.child(bundle, "total")
            && self.draft[total].text_hold == Hold::Invented
        {
            let _ = self.set_text(total, count.into(), Hold::Invented);
            let _ = self.complete(total);
        }
    }

    fn prepare_request(&mut self, id: Id) {
        let resource = self.draft[id]
            .parent()
            .and_then(|entry| self.draft.child(entry, "resource"));
        self.suggest(
            id,
            "method",
            if resource.is_some() { "POST" } else { "GET" },
        );
        if let Some(method) = self.offer(id, "method") {
            let _ = self.attempt(|maker| maker.complete(method));
        }
        let type_name = resource.map_or("Basic", |resource| self.draft[resource].shape.name());
        if self.draft.text_of(id, "method") == Some("POST") {
            return self.suggest(id, "url", type_name);
        }
        let own_id = resource.and_then(|resource| self.offer(resource, "id"));
        let own_id = own_id.filter(|&own_id| self.attempt(|maker| maker.complete(own_id)).is_ok());
        let own_id = own_id.and_then(|own_id| self.draft[own_id].text.as_deref());
        let url = format!("{type_name}/{}", own_id.unwrap_or("example"));
        self.suggest(id, "url", url);
    }

    /// That of the nearest Bundle around an item.
    pub(super) fn kind_of_bundle(&self, id: Id) -> &str {
        let mut around = self.draft.ancestry(id);
        let bundle = around.find(|&id| self.draft[id].shape.name() == "Bundle");
        bundle
            .and_then(|bundle| self.draft.text_of(bundle, "type"))
            .unwrap_or_default()
    }

    pub(super) fn is_left_alone_in_bundle(&self, spot: Spot) -> bool {
        let path = self.draft[spot.parent].shape.info.path;
        match (path, self.draft.field(spot).name) {
            ("Bundle.entry", "request" | "response" | "resource") => true,
            // These have a syntax of their own, or change what a server does.
            ("Bundle.entry.request", _) | ("Bundle.entry.response", "etag" | "outcome") => true,
            ("Bundle.entry.search", "score") => true,
            ("Bundle.entry", "search") | ("Bundle", "total") => {
                self.kind_of_bundle(spot.parent) != "searchset"
            }
            _ => false,
        }
    }
}
