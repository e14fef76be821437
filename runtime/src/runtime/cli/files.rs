//! The files that a command reads, with those of a folder in its place.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

const NDJSON_ENDINGS: [&str; 2] = ["ndjson", "jsonl"];
const OTHER_ENDINGS: [&str; 2] = ["json", "xml"];

pub struct Input {
    /// `-` for standard input.
    pub path: PathBuf,
    /// From the folder that was given, and without `.gz`.
    pub name: PathBuf,
}

impl Input {
    pub fn new(path: PathBuf) -> Self {
        let name = match path.file_name() {
            Some(_) if path == Path::new("-") => Path::new("stdin.ndjson"),
            name => Path::new(name.unwrap_or_default()),
        };
        Self {
            name: unpacked_name(name),
            path,
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    pub fn open(&self) -> io::Result<Box<dyn io::Read + Send>> {
        Ok(match self.is_stdin() {
            true => Box::new(io::stdin()),
            false => Box::new(fs::File::open(&self.path)?),
        })
    }

    /// What messages call it.
    pub fn label(&self) -> Cow<'_, str> {
        match self.is_stdin() {
            true => "<stdin>".into(),
            false => self.path.to_string_lossy(),
        }
    }

    pub fn is_named_as_gzip(&self) -> bool {
        has_ending(&self.path, &["gz"])
    }

    pub fn is_named_as_ndjson(&self) -> bool {
        !self.is_stdin() && has_ending(&self.name, &NDJSON_ENDINGS)
    }
}

/// `output` is a file that the command writes, which may be among them from an earlier run.
pub fn expand(given: Vec<Input>, output: Option<&Path>) -> Result<Vec<Input>, String> {
    let output = output.and_then(|path| fs::canonicalize(path).ok());
    let is_output =
        |input: &Input| output.is_some() && fs::canonicalize(&input.path).ok() == output;
    let mut inputs = Vec::new();
    for input in given {
        if is_output(&input) {
            continue;
        }
        if !input.path.is_dir() {
            inputs.push(input);
            continue;
        }
        let folder = input.path.display();
        let mut found = Vec::new();
        add_folder(&input.path, Path::new(""), &mut HashSet::new(), &mut found)
            .map_err(|error| format!("cannot read {folder}: {error}"))?;
        found.retain(|input| !is_output(input));
        if found.is_empty() {
            return Err(format!("{folder} has no JSON, XML or NDJSON file"));
        }
        inputs.append(&mut found);
    }
    if inputs.is_empty() && output.is_some() {
        return Err("the only input is the summary that is to be written".into());
    }
    Ok(inputs)
}

/// Hidden files and a package's own are left out. Each file counts once, however many links lead to it.
fn add_folder(
    folder: &Path,
    way: &Path,
    seen: &mut HashSet<PathBuf>,
    inputs: &mut Vec<Input>,
) -> io::Result<()> {
    if !seen.insert(fs::canonicalize(folder)?) {
        return Ok(());
    }
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let lower = entry.file_name().to_string_lossy().to_ascii_lowercase();
        if lower.starts_with('.') || lower == "package.json" {
            continue;
        }
        let way = way.join(entry.file_name());
        let name = unpacked_name(&way);
        let path = entry.path();
        let is_data = has_ending(&name, &NDJSON_ENDINGS) || has_ending(&name, &OTHER_ENDINGS);
        match fs::canonicalize(&path) {
            Ok(target) if target.is_dir() => add_folder(&path, &way, seen, inputs)?,
            Ok(target) => {
                if is_data && seen.insert(target) {
                    inputs.push(Input { path, name });
                }
            }
            // A link that leads nowhere may stand for a folder. Reading it will report it.
            Err(_) => inputs.push(Input { path, name }),
        }
    }
    Ok(())
}

fn unpacked_name(name: &Path) -> PathBuf {
    match has_ending(name, &["gz"]) {
        true => name.with_extension(""),
        false => name.to_owned(),
    }
}

fn has_ending(name: &Path, endings: &[&str]) -> bool {
    name.extension().is_some_and(|ending| {
        endings
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
    })
}
