//! The embedded index of each core release: a line for each definition, deflated. Lines are parsed
//! only when they are asked for.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::sync::OnceLock;

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::contents::Contents;
use super::files;
use crate::Release;
use crate::definition::{Definition, DefinitionKind};
use crate::diagnostic::{Diagnostic, Result};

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

/// Builds an index from a release's packages, of which the first has precedence. The same packages give the same bytes.
pub fn build(packages: &[PathBuf]) -> Result<Vec<u8>> {
    let mut contents = Contents::default();
    // The example packages also have Bundles that repeat the definitions.
    let is_single = |file: &&files::File| {
        [
            "/StructureDefinition-",
            "/ValueSet-",
            "/CodeSystem-",
            "/SearchParameter-",
        ]
        .iter()
        .any(|prefix| file.name.contains(prefix))
    };
    for package in packages {
        files::read(package)?
            .files
            .iter()
            .filter(is_single)
            .try_for_each(|file| contents.add_file(file))?;
    }

    if let Some(error) = contents.unreadable.pop() {
        return Err(error);
    }

    let mut lines = BTreeMap::new();
    let loaded = contents.loaded.into_iter();
    for mut definition in
        loaded.flat_map(|loaded| loaded.contained.into_iter().chain([loaded.definition]))
    {
        if let Definition::Structure(structure) = &mut definition {
            if !structure.snapshot.is_empty() {
                structure.differential.clear();
            }
            structure
                .snapshot
                .iter_mut()
                .for_each(|element| element.id = None);
        }
        let identity = definition.identity();
        let kind = definition.kind() as usize;
        let json = serde_json::to_string(&definition)
            .map_err(|error| Diagnostic::new(error.to_string()))?;
        lines
            .entry((kind, identity.url.clone()))
            .or_insert(format!("{kind}\t{}\t{json}\n", identity.url));
    }
    let mut packed = DeflateEncoder::new(Vec::new(), Compression::best());
    let written = lines
        .values()
        .try_for_each(|line| packed.write_all(line.as_bytes()));
    written
        .and_then(|()| packed.finish())
        .map_err(|error| Diagnostic::new(error.to_string()))
}
