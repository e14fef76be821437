//! Builds the index of a core release from its packages.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};

use fhirgen_runtime::runtime::codes::table::HL7_TERMINOLOGY;
use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::contents::Contents;
use super::files;
use crate::definition::{CodeSystem, Definition, SystemCode};
use crate::diagnostic::{Diagnostic, Result};

/// The first package has precedence. The same packages give the same bytes.
pub fn build(packages: &[PathBuf], terminology: &Path) -> Result<Vec<u8>> {
    let mut later = HashMap::new();
    for definition in read(&[terminology.to_owned()], &["/CodeSystem-"])? {
        if let Definition::CodeSystem(system) = definition
            && system.identity.url.starts_with(HL7_TERMINOLOGY)
        {
            later.insert(system.identity.url.clone(), system);
        }
    }
    // The example packages also have Bundles that repeat the definitions.
    let singles = [
        "/StructureDefinition-",
        "/ValueSet-",
        "/CodeSystem-",
        "/SearchParameter-",
    ];
    let mut lines = BTreeMap::new();
    for mut definition in read(packages, &singles)? {
        if let Definition::CodeSystem(system) = &mut definition
            && let Some(later) = later.get(&system.identity.url)
        {
            system.later_codes = gained(system, later);
        }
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

/// The definitions of the files whose names have one of these starts.
fn read(packages: &[PathBuf], starts: &[&str]) -> Result<Vec<Definition>> {
    let mut contents = Contents::default();
    let is_wanted = |file: &&files::File| starts.iter().any(|start| file.name.contains(start));
    for package in packages {
        files::read(package)?
            .files
            .iter()
            .filter(is_wanted)
            .try_for_each(|file| contents.add_file(file))?;
    }
    if let Some(error) = contents.unreadable.pop() {
        return Err(error);
    }
    let loaded = contents.loaded.into_iter();
    Ok(loaded
        .flat_map(|loaded| loaded.contained.into_iter().chain([loaded.definition]))
        .collect())
}

/// The codes that are new, or have a new display.
fn gained(released: &CodeSystem, later: &CodeSystem) -> Vec<SystemCode> {
    let displays: HashMap<_, _> = released
        .codes
        .iter()
        .map(|code| (&code.code, &code.display))
        .collect();
    let is_new = |code: &&SystemCode| displays.get(&code.code) != Some(&&code.display);
    let bare = |code: &SystemCode| SystemCode {
        code: code.code.clone(),
        display: code.display.clone(),
        ..SystemCode::default()
    };
    later.codes.iter().filter(is_new).map(bare).collect()
}
