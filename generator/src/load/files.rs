//! Finds the JSON and XML files of an input: a file, a folder or a package archive.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::archive;
use super::package::Package;
use crate::concern::Concern;
use crate::diagnostic::{Diagnostic, Result};

const PACKAGE_FILE: &str = "package.json";
const INDEX_FILE: &str = ".index.json";

#[derive(Default)]
pub struct Input {
    /// In the order of their names.
    pub files: Vec<File>,
    pub package: Option<Package>,
    /// The package's list of its files.
    pub index: Option<File>,
    pub warnings: Vec<Diagnostic>,
}

pub struct File {
    pub name: String,
    content: Content,
    /// It was given by name, not found in a folder or an archive.
    pub is_named: bool,
}

enum Content {
    InMemory(Vec<u8>),
    OnDisk(PathBuf),
}

impl File {
    fn leads_nowhere(&self) -> bool {
        matches!(&self.content, Content::OnDisk(path) if !path.exists())
    }
    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.content {
            Content::InMemory(bytes) => Ok(bytes.into()),
            Content::OnDisk(path) => fs::read(path)
                .map(Cow::from)
                .map_err(|error| Diagnostic::io("read", path, &error)),
        }
    }

    /// For a file that does not parse, which cannot say what it is.
    pub fn looks_like_definition(&self) -> bool {
        let text: String = self
            .bytes()
            .unwrap_or_default()
            .iter()
            .filter(|&&byte| byte != 0)
            .map(|&byte| char::from(byte))
            .collect();
        let base_name = base_name(&self.name).to_lowercase();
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

pub fn base_name(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

pub fn read(input: &Path) -> Result<Input> {
    let name = input.display().to_string();
    if input.is_dir() {
        let mut files = Vec::new();
        read_folder(input, &mut files, &mut BTreeSet::new())?;
        let dangling = Vec::from_iter(files.extract_if(.., |file| file.leads_nowhere()));
        let mut input = sort_out(files, false);
        let warning = |file: File| {
            Diagnostic::new("this link leads nowhere")
                .warning(Concern::UnreadFile)
                .in_file(&file.name)
        };
        input.warnings.extend(dangling.into_iter().map(warning));
        return Ok(input);
    }
    let bytes = fs::read(input).map_err(|error| {
        let fault = Diagnostic::io("read", input, &error);
        let is_like_package =
            name.contains('.') && !name.contains(['/', '\\']) && !is_wanted(input);
        if is_like_package {
            fault.note("A published package is written name#version.")
        } else {
            fault
        }
    })?;
    if archive::is_archive(&bytes) {
        return read_archive(&bytes, &name);
    }
    let file = File {
        name,
        content: Content::InMemory(bytes),
        is_named: true,
    };
    Ok(Input {
        files: vec![file],
        ..Input::default()
    })
}

/// A package has its definitions right inside its one folder. Any other archive is read like a folder.
pub fn read_archive(bytes: &[u8], name: &str) -> Result<Input> {
    let unpack = |is_placed: fn(&Path) -> bool| {
        archive::unpack(bytes, |path| is_placed(path) && is_wanted(path))
            .map_err(|error| error.in_file(name))
    };
    let mut entries = unpack(|path| path.components().count() == 2)?;
    if entries.is_empty() {
        entries = unpack(|path| !path.ancestors().skip(1).any(is_passed_over))?;
    }
    let file = |(path, bytes): (PathBuf, Vec<u8>)| File {
        name: format!("{name}/{}", path.display()),
        content: Content::InMemory(bytes),
        is_named: false,
    };
    Ok(sort_out(entries.into_iter().map(file).collect(), true))
}

fn read_folder(
    folder: &Path,
    files: &mut Vec<File>,
    visited: &mut BTreeSet<PathBuf>,
) -> Result<()> {
    let failed = |error| Diagnostic::io("read", folder, &error);
    // Links can lead in a circle.
    if !visited.insert(folder.canonicalize().map_err(failed)?) {
        return Ok(());
    }
    let is_package = folder.ends_with("package") && folder.join(PACKAGE_FILE).is_file();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let path = entry.map_err(failed)?.path();

        if is_wanted(&path) && (path.is_file() || !path.exists()) {
            files.push(File {
                name: path.display().to_string(),
                content: Content::OnDisk(path),
                is_named: false,
            });
        } else if !is_package && !is_passed_over(&path) && path.is_dir() {
            read_folder(&path, files, visited)?;
        }
    }
    Ok(())
}

fn is_wanted(path: &Path) -> bool {
    let has_fhir_extension = path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("json") || extension.eq_ignore_ascii_case("xml")
    });
    path.ends_with(INDEX_FILE) || (has_fhir_extension && !is_passed_over(path))
}

fn is_passed_over(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.') || matches!(&*name, "node_modules" | "target" | "__MACOSX")
}

/// Sets the outermost `package.json` and its index apart from the resources.
fn sort_out(mut files: Vec<File>, is_archive: bool) -> Input {
    files.sort_by(|left, right| left.name.cmp(&right.name));
    let mut take = |name: &str| -> Vec<File> {
        let is_it = |file: &mut File| base_name(&file.name) == name;
        files.extract_if(.., is_it).collect()
    };
    let indexes = take(INDEX_FILE);
    let mut descriptions = take(PACKAGE_FILE);
    descriptions.sort_by_key(|file| file.name.len());
    let mut input = Input {
        files,
        ..Input::default()
    };
    for file in descriptions {
        let path = Path::new(&file.name);
        // A project's own npm manifest is no FHIR package.
        let is_in_place = is_archive || path.ends_with("package/package.json");
        match file.bytes().and_then(|bytes| Package::parse(&bytes)) {
            Ok(package) if is_in_place || package.fhir_version.is_some() => {
                let index = path.with_file_name(INDEX_FILE);
                let is_beside = |other: &File| Path::new(&other.name) == index;
                input.index = indexes.into_iter().find(is_beside);
                input.package = Some(package);
                break;
            }
            Ok(_) => {}
            Err(error) => input.warnings.push(
                error
                    .in_file(&file.name)
                    .note("The file is passed over, and so are the dependencies that it names.")
                    .warning(Concern::UnreadFile),
            ),
        }
    }
    input
}
