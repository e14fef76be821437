//! The registries to ask, in their order.

use super::secrets::{token_for, without_secrets};
use super::{Options, npm};
use crate::diagnostic::{Diagnostic, Result};

/// HL7's two registries, and its list of the builds that `#current` stands for.
pub const FHIR_REGISTRIES: [&str; 3] = [
    "https://packages.fhir.org",
    "https://packages2.fhir.org/packages",
    "https://build.fhir.org/ig/qas.json",
];

const NPM: &str = "npm";

/// A registry that gives no answer at all for this many packages in a row is asked no more.
const MAX_SILENCES: usize = 3;

pub struct Registries {
    list: Vec<Registry>,
    /// Nobody chose them, so nobody asked for npm.
    is_default: bool,
    is_offline: bool,
}

struct Registry {
    address: String,
    #[cfg_attr(not(feature = "registry"), expect(dead_code))]
    token: Option<String>,
    /// Why it gave no answer, for each of the last packages.
    silences: Vec<String>,
}

pub struct Download {
    pub version: String,
    pub archive: Vec<u8>,
    /// It is from npm, which was not asked for.
    pub is_last_resort: bool,
}

/// Why a registry gave no archive.
pub enum Failure {
    /// It does not have the package.
    Missing,
    /// It answered, but not with the package.
    Refused(String),
    Silent(String),
    /// What it sent cannot be trusted, which is never passed over.
    Corrupt(String),
}

impl Registries {
    pub fn new(options: &Options) -> Self {
        let variable = std::env::var("FHIRGEN_REGISTRY").unwrap_or_default();
        let of_variable = variable.split_whitespace().map(str::to_owned).collect();
        let chosen = [
            options.registries.clone(),
            of_variable,
            options.usual_registries.clone(),
        ]
        .into_iter()
        .find(|addresses| !addresses.is_empty());
        let is_default = chosen.is_none();
        let default = || FHIR_REGISTRIES.into_iter().chain([NPM]).map(String::from);
        let addresses = chosen.unwrap_or_else(|| default().collect());
        let private = addresses.iter().position(|address| !is_public(address));
        let registry = |(place, address): (usize, String)| Registry {
            token: token_for(&address, Some(place) == private),
            address,
            silences: Vec::new(),
        };
        Self {
            list: addresses.into_iter().enumerate().map(registry).collect(),
            is_default,
            is_offline: options.is_offline,
        }
    }

    /// The archive from the first registry that gives one, or else why none did.
    pub fn download(
        &mut self,
        name: &str,
        wanted: &str,
    ) -> Result<std::result::Result<Download, String>> {
        if self.is_offline {
            return Ok(Err("the network is not to be used".into()));
        }
        let mut causes = Vec::new();
        for registry in self
            .list
            .iter_mut()
            .filter(|registry| registry.may_have(wanted))
        {
            let address = without_secrets(&registry.address);
            match registry.ask(name, wanted) {
                Ok((version, archive)) => {
                    return Ok(Ok(Download {
                        version,
                        archive,
                        is_last_resort: self.is_default && registry.address == NPM,
                    }));
                }
                Err(Failure::Missing) => causes.push(format!("{address} does not have it")),
                Err(Failure::Refused(cause) | Failure::Silent(cause)) => {
                    causes.push(format!("{address}: {}", without_secrets(&cause)));
                }
                Err(Failure::Corrupt(cause)) => {
                    let cause = without_secrets(&cause);
                    return Err(Diagnostic::new(format!(
                        "{name}#{wanted} from {address}: {cause}"
                    )));
                }
            }
        }
        Ok(Err(causes.join("; ")))
    }
}

impl Registry {
    fn lists_builds(&self) -> bool {
        self.address.ends_with("/qas.json")
    }

    fn may_have(&self, wanted: &str) -> bool {
        !self.lists_builds() || wanted.starts_with("current")
    }

    fn ask(&mut self, name: &str, wanted: &str) -> std::result::Result<(String, Vec<u8>), Failure> {
        if let Some(cause) = self.silences.get(MAX_SILENCES - 1) {
            return Err(Failure::Silent(cause.clone()));
        }
        let outcome = match self.address.as_str() {
            NPM => npm::fetch(name, wanted),
            _ => self.fetch(name, wanted),
        };
        match &outcome {
            Err(Failure::Silent(cause)) => self.silences.push(cause.clone()),
            _ => self.silences.clear(),
        }
        outcome
    }

    #[cfg(feature = "registry")]
    fn fetch(&self, name: &str, wanted: &str) -> std::result::Result<(String, Vec<u8>), Failure> {
        let server = super::http::Server::new(&self.address, self.token.as_deref())?;
        if self.lists_builds() {
            super::builds::fetch(&server, name, wanted)
        } else {
            super::registry::fetch(&server, name, wanted)
        }
    }

    #[cfg(not(feature = "registry"))]
    fn fetch(&self, _name: &str, _wanted: &str) -> std::result::Result<(String, Vec<u8>), Failure> {
        let cause = "fhirgen was built without its `registry` feature";
        Err(Failure::Refused(cause.into()))
    }
}

fn is_public(address: &str) -> bool {
    let host = |url: &str| Some(url.split('/').nth(2)?.split(':').next()?.to_lowercase());
    address == NPM || FHIR_REGISTRIES.iter().any(|url| host(url) == host(address))
}
