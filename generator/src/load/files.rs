//! Finds the JSON and XML files of an input: a file, a folder or a package archive.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use fhirgen_runtime::runtime::tree::decode;
use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Result};

/// No archive may unpack to more. HL7's largest package holds about 200 MB.
pub const MAX_UNPACKED: u64 = 2 << 30;

pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
    /// It was given by name, not found in a folder or an archive.
    pub is_named: bool,
}

impl File {
    /// For a file that does not parse, which cannot say what it is.
    pub fn looks_like_definition(&self) -> bool {
        let text: String = self
            .bytes
            .iter()
            .filter(|&&byte| byte != 0)
            .map(|&byte| char::from(byte))
            .collect();
        let base_name = self
            .name
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let is = |kind: &str| {
            base_name.starts_with(&kind.to_lowercase())
                || ["\"", "<", ":"]
                    .iter()
                    .any(|before| text.contains(&format!("{before}{kind}")))
        };
        ["StructureDefinition", "ValueSet", "CodeSystem"]
            .into_iter()
            .any(is)
    }
}

/// A FHIR package's `package.json`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Package {
    pub name: String,
    pub version: String,
    #[serde(alias = "fhir-version-list")]
    fhir_versions: Vec<String>,
    pub dependencies: BTreeMap<String, String>,
}

impl Package {
    pub fn fhir_version(&self) -> Option<String> {
        let core = self
            .dependencies
            .iter()
            .find(|(name, _)| is_core_package(name));
        self.fhir_versions
            .first()
            .or(core.map(|(_, version)| version))
            .cloned()
    }
}

pub fn is_core_package(name: &str) -> bool {
    matches!(
        name,
        "hl7.fhir.core"
            | "hl7.fhir.r3.core"
            | "hl7.fhir.r4.core"
            | "hl7.fhir.r4b.core"
            | "hl7.fhir.r5.core"
    )
}

pub fn is_examples_package(name: &str) -> bool {
    let core = name
        .strip_suffix(".examples")
        .map(|start| format!("{start}.core"));
    core.is_some_and(|core| is_core_package(&core))
}

pub fn package_of(folder: &Path) -> Option<Package> {
    serde_json::from_str(&decode(&fs::read(folder.join("package.json")).ok()?).ok()?).ok()
}

/// The files of an input in the order of their names, and its package description if it has one.
pub fn read(input: &Path) -> Result<(Vec<File>, Option<Package>)> {
    let mut files = Vec::new();
    if input.is_dir() {
        read_folder(input, &mut files, &mut BTreeSet::new())?;
    } else {
        let bytes = fs::read(input).map_err(|error| Diagnostic::io("read", input, &error))?;
        let name = input.display().to_string();
        if !bytes.starts_with(&[0x1F, 0x8B]) {
            return Ok((
                vec![File {
                    name,
                    bytes,
                    is_named: true,
                }],
                None,
            ));
        }
        let is_wanted = |path: &Path| has_fhir_extension(path) && path.components().count() == 2;
        let entries = unpack(&bytes, is_wanted).map_err(|error| error.in_file(&name))?;
        files.extend(entries.into_iter().map(|(path, bytes)| File {
            name: format!("{name}/{}", path.display()),
            bytes,
            is_named: false,
        }));
    }
    files.sort_by(|left, right| left.name.cmp(&right.name));
    let (manifests, files): (Vec<_>, Vec<_>) = files
        .into_iter()
        .partition(|file| Path::new(&file.name).ends_with("package.json"));
    // A project's own npm manifest is no FHIR package.
    let packages = manifests.iter().filter_map(|file| {
        Some((
            file.name.len(),
            serde_json::from_str::<Package>(&decode(&file.bytes).ok()?).ok()?,
        ))
    });
    let outermost = packages
        .filter(|(_, package)| package.fhir_version().is_some() || !input.is_dir())
        .min_by_key(|(length, _)| *length);
    Ok((files, outermost.map(|(_, package)| package)))
}

fn read_folder(
    folder: &Path,
    files: &mut Vec<File>,
    visited: &mut BTreeSet<PathBuf>,
) -> Result<()> {
    let failed = |path: &Path, error| Diagnostic::io("read", path, &error);
    // Links can lead in a circle.
    if !visited.insert(
        folder
            .canonicalize()
            .map_err(|error| failed(folder, error))?,
    ) {
        return Ok(());
    }
    let is_package = folder.ends_with("package") && folder.join("package.json").is_file();
    for entry in fs::read_dir(folder).map_err(|error| failed(folder, error))? {
        let path = entry.map_err(|error| failed(folder, error))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') || matches!(&*name, "node_modules" | "target" | "__MACOSX") {
            continue;
        }
        if path.is_dir() && !is_package {
            read_folder(&path, files, visited)?;
        } else if has_fhir_extension(&path) && path.is_file() {
            files.push(File {
                name: path.display().to_string(),
                bytes: fs::read(&path).map_err(|error| failed(&path, error))?,
                is_named: false,
            });
        }
    }
    Ok(())
}

fn has_fhir_extension(path: &Path) -> bool {
    let is_hidden = path
        .file_name()
        .is_some_and(|name| name.to_string_lossy().starts_with('.'));
    !is_hidden
        && path.extension().is_some_and(|extension| {
            extension.eq_ignore_ascii_case("json") || extension.eq_ignore_ascii_case("xml")
        })
}

/// The plain files of a `.tgz` that `is_wanted` picks, by their relative paths.
pub fn unpack(
    archive: &[u8],
    is_wanted: impl Fn(&Path) -> bool,
) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let broken =
        |error: std::io::Error| Diagnostic::new(format!("the archive cannot be unpacked: {error}"));
    let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(archive).take(MAX_UNPACKED));
    let mut files = Vec::new();
    let mut total = 0_u64;
    for entry in archive.entries().map_err(broken)? {
        let mut entry = entry.map_err(broken)?;
        total = total.saturating_add(entry.size()).saturating_add(1024);
        if total > MAX_UNPACKED {
            return Err(Diagnostic::new(format!(
                "the archive unpacks to more than the limit of {} GiB",
                MAX_UNPACKED >> 30
            )));
        }
        let path: PathBuf = entry
            .path()
            .map_err(broken)?
            .components()
            .filter(|part| *part != Component::CurDir)
            .collect();
        if !path
            .components()
            .all(|part| matches!(part, Component::Normal(_)))
        {
            return Err(Diagnostic::new(format!(
                "the archive's entry {} leads outside its folder",
                path.display()
            )));
        }
        if entry.header().entry_type().is_file() && is_wanted(&path) {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes).map_err(broken)?;
            files.push((path, bytes));
        }
    }
    // The checksum at the end of the stream tells whether the rest was right.
    std::io::copy(&mut archive.into_inner(), &mut std::io::sink()).map_err(broken)?;
    Ok(files)
}
