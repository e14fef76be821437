//! The names by which a reference finds a resource.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::runtime::fhirpath::resolve::without_version;
use crate::runtime::search::escape::decode;
use crate::runtime::value::node::Node;

/// A name's hash, which is shorter than most names and too long to clash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key([u64; 2]);

#[derive(Hash)]
enum Name<'t> {
    /// `Type/id`, a `fullUrl`, or a canonical URL with or without its version.
    Url(&'t str),
    /// The same with a `versionId`, which is empty if the resource states none.
    Version(&'t str, &'t str),
    /// A type, a system, and a value. `None` is any system.
    Identifier(&'t str, Option<&'t str>, &'t str),
}

impl Name<'_> {
    fn key(&self) -> Key {
        Key([0_u8, 1].map(|half| {
            let mut hasher = DefaultHasher::new();
            (half, self).hash(&mut hasher);
            hasher.finish()
        }))
    }
}

pub fn of_resource(resource: Node, full_url: Option<&str>) -> Vec<Key> {
    let type_name = resource.info().name;
    let relative = resource.text_of("id").map(|id| format!("{type_name}/{id}"));
    let version = resource
        .child("meta")
        .and_then(|meta| meta.text_of("versionId"));
    let mut names = Vec::new();
    for url in relative.as_deref().into_iter().chain(full_url) {
        names.extend([
            Name::Url(url),
            Name::Version(url, version.unwrap_or_default()),
        ]);
    }
    let canonical = resource
        .text_of("url")
        .filter(|_| resource.info().implements("CanonicalResource"));
    let pinned = canonical
        .zip(resource.text_of("version"))
        .map(|(url, version)| format!("{url}|{version}"));
    names.extend(
        canonical
            .into_iter()
            .chain(pinned.as_deref())
            .map(Name::Url),
    );
    for identifier in resource.all("identifier") {
        if let Some(value) = identifier.text_of("value") {
            let system = identifier.text_of("system").unwrap_or_default();
            names.extend(
                [Some(system), None].map(|system| Name::Identifier(type_name, system, value)),
            );
        }
    }
    names.iter().map(Name::key).collect()
}

/// In the order to try them. `None` for a search that is not by one identifier.
pub fn of_reference(reference: &str, base: Option<&str>) -> Option<Vec<Key>> {
    let own = base.and_then(|base| {
        reference
            .strip_prefix(base.trim_end_matches('/'))?
            .strip_prefix('/')
    });
    let mut keys = of_url(reference)?;
    keys.extend(own.and_then(of_url).unwrap_or_default());
    Some(keys)
}

fn of_identifier(type_name: &str, token: &str) -> Option<Key> {
    let token = decode(token).ok()?;
    match token.split_once('|') {
        Some((_, "")) => None,
        Some((system, value)) => Some(Name::Identifier(type_name, Some(system), value).key()),
        None => Some(Name::Identifier(type_name, None, &token).key()),
    }
}

fn of_url(reference: &str) -> Option<Vec<Key>> {
    if let Some((type_name, search)) = reference.split_once('?') {
        let token = search
            .strip_prefix("identifier=")
            .filter(|token| !token.contains(['&', ',']))?;
        // Not every writer means a space by `+`.
        let readings = [token.replace('+', "%2B"), token.replace('+', "%20")];
        return readings
            .iter()
            .map(|token| of_identifier(type_name, token))
            .collect();
    }
    Some(match without_version(reference) {
        (url, Some(version)) => vec![
            Name::Version(url, version).key(),
            Name::Version(url, "").key(),
        ],
        (url, None) => vec![Name::Url(url).key()],
    })
}
