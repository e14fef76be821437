//! The code systems that codes are looked up in, whatever they are bound to.

use std::collections::{BTreeMap, BTreeSet};

use fhirgen_runtime::runtime::codes::BuiltIn;
use fhirgen_runtime::runtime::codes::table::{
    Content, HL7_TERMINOLOGY, fingerprint, is_value_set_of_hl7,
};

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
            Some(known) => known.unite(entry),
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
        let Some(core) = core(url) else { return true };
        entry.unite(core.clone());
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
            _ if !system.is_complete => Content::Fragment,
            _ if system.ignores_case => Content::Caseless,
            _ => Content::Complete,
        };
        let mut entry = Self::empty(content);
        entry.version = system.identity.version.clone().unwrap_or_default();
        for code in &system.codes {
            entry
                .codes
                .insert(entry.spelling(&code.code), BTreeSet::new());
        }
        entry.add_displays(system);
        Some(entry)
    }

    fn spelling(&self, code: &str) -> String {
        if self.content == Content::Caseless {
            code.to_lowercase()
        } else {
            code.to_owned()
        }
    }

    fn add_displays(&mut self, source: &CodeSystem) {
        for code in &source.codes {
            let texts = std::iter::once(&code.display).chain(&code.designations);
            let texts = texts
                .map(|text| text.trim())
                .filter(|text| !text.is_empty());
            if let Some(displays) = self.codes.get_mut(&self.spelling(&code.code)) {
                displays.extend(texts.map(fingerprint));
            }
        }
    }

    /// This one's content and version stay.
    fn unite(&mut self, other: Self) {
        for (code, displays) in other.codes {
            self.codes
                .entry(self.spelling(&code))
                .or_default()
                .extend(displays);
        }
    }
}
