//! The embedded index of each core release: a line for each definition, deflated. Lines are parsed
//! only when they are asked for.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::sync::OnceLock;

use flate2::read::DeflateDecoder;

use crate::Release;
use crate::definition::{Definition, DefinitionKind};

const PACKED: [&[u8]; 4] = [
    include_bytes!("../../core/stu3.index"),
    include_bytes!("../../core/r4.index"),
    include_bytes!("../../core/r4b.index"),
    include_bytes!("../../core/r5.index"),
];

const KINDS: [DefinitionKind; 5] = [
    DefinitionKind::Type,
    DefinitionKind::Profile,
    DefinitionKind::ValueSet,
    DefinitionKind::CodeSystem,
    DefinitionKind::SearchParameter,
];

pub struct Entry {
    json: &'static str,
    parsed: OnceLock<Option<Box<Definition>>>,
}

impl Entry {
    pub fn definition(&self) -> Option<&Definition> {
        self.parsed
            .get_or_init(|| serde_json::from_str(self.json).ok())
            .as_deref()
    }
}

pub type Index = BTreeMap<DefinitionKind, BTreeMap<&'static str, Entry>>;

pub fn of(release: Release) -> &'static Index {
    static TEXTS: [OnceLock<String>; 4] = [const { OnceLock::new() }; 4];
    static INDEXES: [OnceLock<Index>; 4] = [const { OnceLock::new() }; 4];

    let inflate = || lines(release).collect();
    INDEXES[release as usize].get_or_init(|| index(TEXTS[release as usize].get_or_init(inflate)))
}

/// Only the resources and datatypes, which come first, so that the rest need not be inflated.
pub fn types_of(release: Release) -> Option<&'static BTreeMap<&'static str, Entry>> {
    static TEXTS: [OnceLock<String>; 4] = [const { OnceLock::new() }; 4];
    static INDEXES: [OnceLock<Index>; 4] = [const { OnceLock::new() }; 4];

    let prefix = format!("{}\t", DefinitionKind::Type as usize);
    let inflate = || {
        lines(release)
            .take_while(|line| line.starts_with(&prefix))
            .collect()
    };
    let types = INDEXES[release as usize]
        .get_or_init(|| index(TEXTS[release as usize].get_or_init(inflate)));
    types.get(&DefinitionKind::Type)
}

/// Each with its line break.
fn lines(release: Release) -> impl Iterator<Item = String> {
    let inflated = BufReader::new(DeflateDecoder::new(PACKED[release as usize]));
    inflated
        .lines()
        .map_while(std::result::Result::ok)
        .map(|line| line + "\n")
}

fn index(text: &'static str) -> Index {
    let mut index = Index::new();
    for line in text.lines() {
        if let [kind, url, json] = line.splitn(3, '\t').collect::<Vec<_>>()[..]
            && let Some(kind) = kind.parse().ok().and_then(|place: usize| KINDS.get(place))
        {
            let parsed = OnceLock::new();
            index
                .entry(*kind)
                .or_default()
                .insert(url, Entry { json, parsed });
        }
    }
    index
}
