//! A client for FHIR package registries, which speak a part of npm's protocol.

use std::collections::BTreeMap;
use std::io::Read;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Deserialize;
use sha1::{Digest, Sha1};

use super::Failure;

const ATTEMPTS: u32 = 3;
const MAX_DOWNLOAD: u64 = 512 << 20;

#[derive(Deserialize)]
struct Listing {
    versions: BTreeMap<String, RegistryVersion>,
}

#[derive(Deserialize)]
struct RegistryVersion {
    #[serde(default)]
    dist: Archive,
}

#[derive(Default, Deserialize)]
struct Archive {
    tarball: Option<String>,
    shasum: Option<String>,
}

pub(super) fn fetch(
    registry: &str,
    name: &str,
    wanted: &str,
) -> Result<(String, Vec<u8>), Failure> {
    let url = format!("{}/{name}", registry.trim_end_matches('/'));
    let listing: Listing = serde_json::from_slice(&get(&url, name)?).map_err(|error| {
        Failure::Unreachable(format!("its answer is no list of versions: {error}"))
    })?;
    let version = super::version::best(wanted, listing.versions.keys().map(String::as_str))
        .ok_or(Failure::Missing)?;
    let Archive { tarball, shasum } = &listing.versions[version].dist;
    let archive = get(
        &tarball.clone().unwrap_or(format!("{url}/{version}")),
        &format!("{name}#{version}"),
    )?;
    match (shasum, super::hex(&Sha1::digest(&archive))) {
        (Some(stated), actual) if !stated.eq_ignore_ascii_case(&actual) => Err(Failure::Corrupt(
            format!("the archive has the checksum {actual}, but the registry says {stated}"),
        )),
        _ => Ok((version.to_owned(), archive)),
    }
}

/// Follows redirects, and honours the proxy variables.
fn get(url: &str, label: &str) -> Result<Vec<u8>, Failure> {
    let seconds = |count| Some(Duration::from_secs(count));
    let config = ureq::Agent::config_builder()
        .timeout_resolve(seconds(10))
        .timeout_connect(seconds(10))
        .timeout_recv_response(seconds(60))
        .timeout_recv_body(seconds(900));
    let agent = config
        .user_agent(concat!("fhirgen/", env!("CARGO_PKG_VERSION")))
        .build()
        .new_agent();
    let mut attempt = 1;
    loop {
        match once(&agent, url, label) {
            Ok(bytes) => return Ok(bytes),
            Err(ureq::Error::StatusCode(404)) => return Err(Failure::Missing),
            Err(
                ureq::Error::StatusCode(429 | 500..)
                | ureq::Error::Io(_)
                | ureq::Error::Timeout(ureq::Timeout::RecvResponse | ureq::Timeout::RecvBody),
            ) if attempt < ATTEMPTS => {
                std::thread::sleep(Duration::from_millis(250) * attempt);
                attempt += 1;
            }
            Err(error) => return Err(Failure::Unreachable(error.to_string())),
        }
    }
}

fn once(agent: &ureq::Agent, url: &str, label: &str) -> Result<Vec<u8>, ureq::Error> {
    let body = agent.get(url).call()?.into_body();
    // The bar draws itself only on a terminal.
    let bar = body
        .content_length()
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_message(label.to_owned());
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let mut bytes = Vec::new();
    bar.with_style(style)
        .wrap_read(body.into_with_config().limit(MAX_DOWNLOAD).reader())
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}
