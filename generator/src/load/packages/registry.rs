//! A client for FHIR package registries, which speak a part of npm's protocol.

use std::collections::BTreeMap;

use serde::Deserialize;
use sha1::{Digest, Sha1};

use super::http::Server;
use super::registries::Failure;
use super::{hex, is_moving, is_plain};
use crate::definition::version;
use crate::load::archive::is_archive;

#[derive(Deserialize)]
struct Listing {
    #[serde(rename = "dist-tags")]
    tags: Option<BTreeMap<String, Option<String>>>,
    versions: BTreeMap<String, RegistryVersion>,
}

#[derive(Deserialize)]
struct RegistryVersion {
    dist: Option<Archive>,
}

#[derive(Clone, Default, Deserialize)]
struct Archive {
    tarball: Option<String>,
    shasum: Option<String>,
}

pub fn fetch(server: &Server, name: &str, wanted: &str) -> Result<(String, Vec<u8>), Failure> {
    let lower_case = name.to_lowercase();
    match fetch_as_spelt(server, name, wanted) {
        Err(Failure::Missing) if lower_case != name => fetch_as_spelt(server, &lower_case, wanted),
        outcome => outcome,
    }
}

fn fetch_as_spelt(server: &Server, name: &str, wanted: &str) -> Result<(String, Vec<u8>), Failure> {
    let listing = match server.get(&server.url(name)) {
        Err(Failure::Missing) => return unlisted(server, name, wanted),
        answer => answer?,
    };
    let listing: Listing = serde_json::from_slice(&listing)
        .map_err(|error| Failure::Refused(format!("its answer is no list of versions: {error}")))?;
    let Some((version, Archive { tarball, shasum })) = listing.choose(wanted) else {
        return unlisted(server, name, wanted);
    };
    let url = tarball.unwrap_or_else(|| server.url(&format!("{name}/{version}")));
    let version = if is_moving(wanted) { wanted } else { version };
    let archive = server.download(&url, &format!("{name}#{version}"))?;
    // A portal or a proxy answers in the registry's place.
    if matches!(archive.trim_ascii_start().first(), Some(b'<' | b'{')) {
        return Err(Failure::Refused(
            "it sent a page in place of the archive".into(),
        ));
    }
    let actual = hex(&Sha1::digest(&archive));
    match shasum {
        Some(stated) if !stated.is_empty() && !stated.eq_ignore_ascii_case(&actual) => {
            Err(Failure::Corrupt(format!(
                "the archive has the checksum {actual}, but the registry says {stated}"
            )))
        }
        _ => Ok((version.to_owned(), archive)),
    }
}

impl Listing {
    fn choose(&self, wanted: &str) -> Option<(&str, Archive)> {
        let tagged = self
            .tags
            .as_ref()
            .and_then(|tags| tags.get(wanted)?.as_deref());
        let versions = self.versions.keys().map(String::as_str);
        let version = version::best(tagged.unwrap_or(wanted), versions.filter(|v| is_plain(v)))?;
        Some((
            version,
            self.versions[version].dist.clone().unwrap_or_default(),
        ))
    }
}

/// A registry may serve a version that it does not list.
fn unlisted(server: &Server, name: &str, wanted: &str) -> Result<(String, Vec<u8>), Failure> {
    let is_exact = version::numbers(wanted).len() >= 3 || is_moving(wanted);
    if !is_exact {
        return Err(Failure::Missing);
    }
    let url = server.url(&format!("{name}/{wanted}"));
    match server.download(&url, &format!("{name}#{wanted}")) {
        Ok(archive) if is_archive(&archive) => Ok((wanted.to_owned(), archive)),
        _ => Err(Failure::Missing),
    }
}
