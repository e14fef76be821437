//! The code systems that codes are looked up in, whatever they are bound to.

use std::collections::{BTreeMap, BTreeSet};

use fhirgen_runtime::runtime::codes::BuiltIn;
use fhirgen_runtime::runtime::codes::table::{
    Content, HL7_TERMINOLOGY, fingerprint, is_value_set_of_hl7,
};

use super::expansion::Expansion;
use super::sieve::Sieve;
use crate::definition::{CodeSystem, unversioned};
use crate::load::Catalog;

/// By URL.
pub type Table = BTreeMap<String, Entry>;

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub content: Content,
    pub version: String,
    /// With the fingerprints of their displays.
    pub codes: BTreeMap<String, BTreeSet<u32>>,
}

pub fn of_core(catalog: &Catalog) -> Table {
    let entries = catalog
        .core_code_systems()
        .filter_map(|system| Some((system.identity.url.clone(), Entry::of(system)?)));
    entries.collect()
}

/// What the inputs and their packages add to the core, or say otherwise. Data seldom names a system's
/// version, so a code of any version at hand will do.
pub fn of_inputs(catalog: &Catalog) -> Table {
    let core = |url: &str| catalog.core_code_system(url).and_then(Entry::of);
    let systems = catalog.given_code_systems();
    let mut table = Table::new();
    for system in &systems {
        let url = &system.identity.url;
        let Some(entry) = Entry::of(system) else {
            continue;
        };
        match table.get_mut(url) {
            Some(known) => known.add(system),
            None => drop(table.insert(url.clone(), entry)),
        }
    }
    for supplement in &systems {
        let Some(url) = supplement.supplements.as_deref().map(unversioned) else {
            continue;
        };
        if let Some(mut entry) = table.remove(url).or_else(|| core(url)) {
            entry.add_displays(supplement);
            table.insert(url.to_owned(), entry);
        }
    }
    table.retain(|url, entry| {
        let Some((system, core)) = catalog.core_code_system(url).zip(core(url)) else {
            return true;
        };
        entry.add(system);
        (entry.content, &entry.codes) != (core.content, &core.codes)
    });
    let is_system = |url: &str| catalog.code_system(url).is_some() || BuiltIn::of(url).is_some();
    for url in catalog
        .given_value_set_urls()
        .filter(|url| !is_value_set_of_hl7(url) && !is_system(url))
    {
        table.insert(url.to_owned(), Entry::empty(Content::ValueSet));
    }
    if catalog.lacks_terminology {
        table.insert(HL7_TERMINOLOGY.to_owned(), Entry::empty(Content::Outdated));
    }
    table
}

/// A value set may take its codes from another version of a system than the table has: by a pin, or
/// through an expansion. Those codes exist too.
pub fn add_other_versions(table: &mut Table, catalog: &Catalog, set: &Expansion) {
    let mut codes = codes_of_expansions(set);
    let mut urls = set.systems();
    urls.extend(codes.keys().cloned());
    for url in urls {
        let mut codes = codes.remove(&url).unwrap_or_default();
        let sources: Vec<&String> = set
            .sources
            .iter()
            .filter(|key| unversioned(key) == url)
            .collect();
        let pinned: Vec<&str> = sources
            .iter()
            .filter_map(|key| Some(key.split_once('|')?.1))
            .collect();
        if codes.is_empty() && pinned.is_empty() && !sources.is_empty() {
            continue;
        }
        let core = || catalog.core_code_system(&url).and_then(Entry::of);
        let Some(known) = table
            .get(&url)
            .cloned()
            .or_else(core)
            .filter(Entry::is_complete)
        else {
            continue;
        };
        let is_other_version = pinned.iter().any(|version| *version != known.version);
        if is_other_version || sources.is_empty() {
            let members = set.members().filter(|(system, _)| *system == url);
            codes.extend(members.map(|(_, code)| code));
        }
        let mut entry = known.clone();
        for code in codes {
            entry.codes.entry(entry.spelling(code)).or_default();
        }
        if is_other_version && set.unlisted.contains(&url) && !set.is_decided() {
            entry.content = Content::Outdated;
        }
        if entry != known {
            table.insert(url, entry);
        }
    }
}

/// By system.
fn codes_of_expansions(set: &Expansion) -> BTreeMap<String, Vec<&String>> {
    let mut found: BTreeMap<String, Vec<&String>> = BTreeMap::new();
    for part in set.remainder.iter().flat_map(Sieve::walk) {
        if let Sieve::Listed(url, codes) | Sieve::Caseless(url, codes) = part {
            found.entry(url.clone()).or_default().extend(codes);
        }
    }
    found
}

impl Entry {
    fn empty(content: Content) -> Self {
        Self {
            content,
            version: String::new(),
            codes: BTreeMap::new(),
        }
    }

    /// `None` for a system that tells nothing.
    fn of(system: &CodeSystem) -> Option<Self> {
        let content = match system {
            _ if BuiltIn::of(&system.identity.url).is_some() => return None,
            _ if system.supplements.is_some() => return Some(Self::empty(Content::Supplement)),
            _ if system.codes.is_empty() && !is_value_set_of_hl7(&system.identity.url) => {
                return None;
            }
            _ if !system.is_complete || system.is_compositional => Content::Fragment,
            _ if system.ignores_case || system.is_silent_on_case => Content::Caseless,
            _ => Content::Complete,
        };
        let mut entry = Self::empty(content);
        entry.version = system.identity.version.clone().unwrap_or_default();
        entry.add(system);
        Some(entry)
    }

    fn is_complete(&self) -> bool {
        matches!(
            self.content,
            Content::Complete | Content::Caseless | Content::Outdated
        )
    }

    fn spelling(&self, code: &str) -> String {
        if self.content == Content::Caseless {
            code.to_lowercase()
        } else {
            code.to_owned()
        }
    }

    fn add_displays(&mut self, source: &CodeSystem) {
        for code in source.codes.iter().chain(&source.later_codes) {
            let texts = std::iter::once(&code.display).chain(&code.designations);
            let texts = texts
                .map(|text| text.trim())
                .filter(|text| !text.is_empty());
            if let Some(displays) = self.codes.get_mut(&self.spelling(&code.code)) {
                displays.extend(texts.map(fingerprint));
            }
        }
    }

    /// Its own content and version stay.
    fn add(&mut self, system: &CodeSystem) {
        for code in system.codes.iter().chain(&system.later_codes) {
            self.codes.entry(self.spelling(&code.code)).or_default();
        }
        self.add_displays(system);
    }
}
