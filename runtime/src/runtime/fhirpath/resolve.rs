//! Finds the target of a reference: among contained resources, in the Bundle, or from the caller.

use std::borrow::Cow;
use std::collections::HashMap;

use super::scope::Scope;
use crate::runtime::text::has;
use crate::runtime::text::scan::{Stops, find_byte, split_at_byte};
use crate::runtime::value::knowledge::Listing;
use crate::runtime::value::node::Node;
use crate::runtime::value::special::Special;

pub const NO_TARGET: &str = "a reference's target is not at hand";

/// Where a resource stands.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub resource: Node<'a>,
    /// The container, for a contained resource.
    pub root: Node<'a>,
    /// The Bundle and the entry that hold the root.
    pub entry: Option<(Node<'a>, Node<'a>)>,
}

impl<'a> Place<'a> {
    pub fn root(resource: Node<'a>) -> Self {
        Self {
            resource,
            root: resource,
            entry: None,
        }
    }

    pub fn entry(bundle: Node<'a>, entry: Node<'a>, resource: Node<'a>) -> Self {
        Self {
            entry: Some((bundle, entry)),
            ..Self::root(resource)
        }
    }

    /// The place of `resource`, which is the child `name` of `parent` here.
    #[inline]
    pub fn enter(self, parent: Node<'a>, name: &str, resource: Node<'a>) -> Self {
        match (parent.info().path, name) {
            (_, "contained") => Self { resource, ..self },
            ("Bundle.entry", _) => Self::entry(self.resource, parent, resource),
            _ => Self::root(resource),
        }
    }
}

/// Contained resources by id, or a Bundle's entries by URL.
pub type Index<'a> = HashMap<Cow<'a, str>, Indexed<'a>>;

/// What has one key.
#[derive(Clone, Copy)]
pub struct Indexed<'a> {
    first: Node<'a>,
    is_ambiguous: bool,
}

impl Indexed<'_> {
    /// Versions of one resource share a `fullUrl`. Without that, `Type/id` could mean either of two entries.
    fn add(&mut self, other: Node) {
        let full_url = self.first.text_of("fullUrl");
        let is_same = other.address() == self.first.address()
            || (full_url.is_some() && other.text_of("fullUrl") == full_url);
        self.is_ambiguous |= !is_same;
    }
}

#[inline]
pub fn is_absolute(uri: &str) -> bool {
    uri.starts_with("http:") || has_scheme(uri)
}

fn has_scheme(uri: &str) -> bool {
    let scheme = uri
        .bytes()
        .take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.'))
        .count();
    uri.starts_with(|first: char| first.is_ascii_alphabetic())
        && uri.as_bytes().get(scheme) == Some(&b':')
}

/// A URL of the form `[base]Type/id[/_history/version]`.
#[derive(Clone, Copy)]
pub struct RestUrl<'t> {
    pub base: &'t str,
    pub type_name: &'t str,
    pub id: &'t str,
}

impl<'t> RestUrl<'t> {
    pub fn parse(url: &'t str) -> Option<Self> {
        let (mut before, mut id) = last_step(url)?;
        if let Some(unversioned) = before.strip_suffix("/_history") {
            (before, id) = last_step(unversioned)?;
        }
        let type_name = last_step(before).map_or(before, |(_, step)| step);
        let base = &before[..before.len() - type_name.len()];
        (is_type_name(type_name) && !id.is_empty()).then_some(Self {
            base,
            type_name,
            id,
        })
    }
}

pub fn without_version(url: &str) -> (&str, Option<&str>) {
    if find_byte(url.as_bytes(), b'_').is_none() {
        return (url, None);
    }
    match last_step(url)
        .and_then(|(before, version)| Some((before.strip_suffix("/_history")?, version)))
    {
        Some((url, version)) => (url, Some(version)),
        None => (url, None),
    }
}

/// Steps are too short for `rsplit_once` to pay.
#[inline]
fn last_step(url: &str) -> Option<(&str, &str)> {
    let mut slash = find_byte(url.as_bytes(), b'/')?;
    while let Some(further) = find_byte(&url.as_bytes()[slash + 1..], b'/') {
        slash += 1 + further;
    }
    Some((&url[..slash], &url[slash + 1..]))
}

/// The type in a reference that is just `Type/id`, as most are.
#[inline]
fn type_of_plain(url: &str) -> Option<&str> {
    const MARKS: Stops<3> = Stops {
        below: 0,
        bytes: *b"/?|",
    };

    let (type_name, rest) = url.split_at_checked(MARKS.run(url.as_bytes()))?;
    let id = rest.strip_prefix('/')?;
    (is_type_name(type_name) && !id.is_empty() && !MARKS.is_in(id.as_bytes())).then_some(type_name)
}

#[inline]
fn is_type_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_uppercase())
        && !has(text.as_bytes(), |byte| !byte.is_ascii_alphabetic())
}

/// The literal reference in a Reference, a CodeableReference or a URI.
pub fn literal(node: Node<'_>) -> Option<&str> {
    match node {
        Node::Primitive(..) => node.text(),
        Node::Element(element) => match element.all("reference").next()? {
            Node::Primitive(primitive, _) => primitive.text(),
            reference => literal(reference),
        },
    }
}

impl<'a> Scope<'a> {
    pub(crate) fn target(&self, reference: Node<'a>) -> Option<Node<'a>> {
        self.target_of(literal(reference)?)
    }

    pub(crate) fn target_of(&self, url: &str) -> Option<Node<'a>> {
        let place = match self.nearby(url) {
            None if !url.starts_with('#') => Place::root(self.fetch(url)?),
            place => place?,
        };
        self.memory
            .borrow_mut()
            .places
            .insert(place.resource.address(), place);
        Some(place.resource)
    }

    /// The target, if it is in the resource or its Bundle.
    #[inline]
    pub(crate) fn nearby(&self, url: &str) -> Option<Place<'a>> {
        let here = self.place.get();
        let resource = match url.strip_prefix('#') {
            None if here.entry.is_none() && here.resource.info().special.is_none() => return None,
            Some("") => here.root,
            Some(id) => self.contained(here.root, id)?,
            None => return self.in_bundle(here, url),
        };
        Some(Place { resource, ..here })
    }

    /// Whether the URL leads to an entry of the Bundle; `None` outside a Bundle.
    pub(crate) fn is_bundled(&self, url: &str) -> Option<bool> {
        let here = self.place.get();
        let has_bundle =
            here.entry.is_some() || here.resource.info().special == Some(Special::Bundle);
        has_bundle.then(|| self.in_bundle(here, url).is_some())
    }

    /// Runs `work` with `resource`, the child `name` of `parent`, as the current resource.
    #[inline]
    pub(crate) fn inside<T>(
        &self,
        parent: Node<'a>,
        name: &str,
        resource: Node<'a>,
        work: impl FnOnce() -> T,
    ) -> T {
        let outer = self.place.get();
        self.place.set(outer.enter(parent, name, resource));
        let result = work();
        self.place.set(outer);
        result
    }

    /// The resolver is asked once for each URL.
    fn fetch(&self, url: &str) -> Option<Node<'a>> {
        let resolver = self.knowledge.resolver?;
        let known = self.memory.borrow().fetched.get(url).copied();
        known.unwrap_or_else(|| {
            let target = resolver
                .resolve(url)
                .map(|resource| self.keep_resource(resource));
            self.memory
                .borrow_mut()
                .fetched
                .insert(url.to_owned(), target);
            target
        })
    }

    /// Runs `work` from the place of `node`, if that is a resource which a reference led to.
    pub(crate) fn within<T>(&self, node: Node<'a>, work: impl FnOnce() -> T) -> T {
        let place = if node.info().is_resource() {
            self.memory.borrow().places.get(&node.address()).copied()
        } else {
            None
        };
        let outer = self.place.replace(place.unwrap_or(self.place.get()));
        let result = work();
        self.place.set(outer);
        result
    }

    fn contained(&self, root: Node<'a>, id: &str) -> Option<Node<'a>> {
        let entries = || {
            root.all("contained")
                .filter_map(|resource| Some((resource.text_of("id")?.into(), resource)))
        };
        Some(self.look_up(root, "contained", entries, id)?.first)
    }

    pub(crate) fn in_bundle(&self, here: Place<'a>, url: &str) -> Option<Place<'a>> {
        // A Bundle's own rules reach into its entries without entering them.
        let (bundle, full_url) = match here.entry {
            _ if here.resource.info().special == Some(Special::Bundle) => (here.resource, None),
            entry => entry.map(|(bundle, entry)| (bundle, entry.text_of("fullUrl")))?,
        };
        let (url, version) = without_version(url);
        let key: Cow<str> = match full_url.and_then(RestUrl::parse) {
            Some(rest_url) if !is_absolute(url) => [rest_url.base, url].concat().into(),
            _ => url.into(),
        };
        let entries = || bundle.all("entry").flat_map(keys_of);
        let found = match version {
            None => self.look_up(bundle, "entry", entries, &key),
            // Failing that version, an entry that states none.
            Some(version) => [version, ""].into_iter().find_map(|version| {
                let versioned = || {
                    entries()
                        .map(|(key, entry)| (format!("{key} {}", version_of(entry)).into(), entry))
                };
                self.look_up(bundle, "versions", versioned, &format!("{key} {version}"))
            }),
        };
        let entry = found.filter(|found| !found.is_ambiguous)?.first;
        Some(Place::entry(bundle, entry, entry.child("resource")?))
    }

    /// Each list is indexed once, so that a lookup costs the same however long it is.
    pub(crate) fn look_up<I: Iterator<Item = (Cow<'a, str>, Node<'a>)>>(
        &self,
        owner: Node<'a>,
        list: &'static str,
        entries: impl FnOnce() -> I,
        key: &str,
    ) -> Option<Indexed<'a>> {
        let mut memory = self.memory.borrow_mut();
        let index = memory
            .indexes
            .entry((owner.address(), list))
            .or_insert_with(|| {
                let mut index = Index::with_capacity(owner.all(list).len() * 2);
                for (key, node) in entries() {
                    index
                        .entry(key)
                        .and_modify(|known| known.add(node))
                        .or_insert(Indexed {
                            first: node,
                            is_ambiguous: false,
                        });
                }
                index
            });
        index.get(key).copied()
    }

    /// The type that a reference points at: from its target, else from its URL, else as it states.
    pub(crate) fn target_type(&self, reference: Node<'a>) -> Option<&'a str> {
        // A canonical URL is not fetched for its type alone, where it tells one.
        let Some(url) = literal(reference) else {
            return stated_type(reference);
        };
        let is_told = || reference.text().is_some() && self.type_in_url(reference, url).is_some();
        let resolved = match (self.nearby(url), self.knowledge.inventory) {
            (Some(place), _) => Some(place.resource.info().name),
            (None, Some(inventory)) => match inventory.find(url) {
                Listing::One(name) => Some(name),
                Listing::Several
                | Listing::Nowhere
                | Listing::NowhereReadable
                | Listing::Unsearchable => None,
            },
            (None, None) if self.knowledge.resolver.is_none() || is_told() => None,
            (None, None) => self.target_of(url).map(|target| target.info().name),
        };
        resolved
            .or_else(|| self.type_in_url(reference, url))
            .or_else(|| stated_type(reference))
    }

    fn type_in_url(&self, reference: Node<'a>, url: &'a str) -> Option<&'a str> {
        if let Some(type_name) = type_of_plain(url) {
            return Some(type_name);
        }
        if let Some((canonical, _)) = reference.text().and_then(|url| url.split_once('|')) {
            let name = RestUrl::parse(canonical)?.type_name;
            return self.schema().is_resource(name).then_some(name);
        }
        match split_at_byte(url, b'?') {
            // A conditional reference, in a transaction.
            Some((type_name, _)) => Some(type_name).filter(|name| self.schema().is_resource(name)),
            None => RestUrl::parse(url)
                .filter(|url| url.base.is_empty() || self.schema().is_resource(url.type_name))
                .map(|url| url.type_name),
        }
    }
}

/// An entry is known by its `fullUrl`, and as `Type/id` unless a server is to give it another id.
fn keys_of(entry: Node<'_>) -> impl Iterator<Item = (Cow<'_, str>, Node<'_>)> {
    let request = entry.child("request");
    let is_created = request.and_then(|request| request.text_of("method")) == Some("POST")
        && entry.child("response").is_none();
    let relative = entry.child("resource").and_then(|resource| {
        let id = resource.text_of("id").filter(|_| !is_created)?;
        Some([resource.info().name, "/", id].concat())
    });
    let full = entry.text_of("fullUrl").map(Cow::Borrowed);
    let keys = full.into_iter().chain(relative.map(Cow::Owned));
    keys.map(move |key| (key, entry))
}

fn version_of(entry: Node<'_>) -> &str {
    let meta = entry
        .child("resource")
        .and_then(|resource| resource.child("meta"));
    meta.and_then(|meta| meta.text_of("versionId"))
        .unwrap_or_default()
}

pub fn stated_type(reference: Node<'_>) -> Option<&str> {
    let stated = reference.text_of("type")?;
    Some(
        stated
            .strip_prefix("http://hl7.org/fhir/StructureDefinition/")
            .unwrap_or(stated),
    )
    .filter(|name| !is_absolute(name))
}
