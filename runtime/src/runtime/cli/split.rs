//! `fhir check --split`: writes each line of the input again, among the valid or the rejected ones.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use super::files::Input;

/// A file has this after its name until all of its input has been read.
const UNFINISHED: &str = "partial";

/// What some lines add to the three files.
#[derive(Default)]
pub struct Shares {
    pub valid: Vec<u8>,
    pub rejected: Vec<u8>,
    /// A line for each rejected one.
    pub outcomes: String,
}

/// The files for one input.
pub struct Split {
    valid: Part,
    rejected: Part,
    outcomes: Part,
}

/// A file that is made when there is something to write.
struct Part {
    path: PathBuf,
    file: Option<File>,
}

/// The next run would take the parts for more input.
pub fn refuse_inside(folder: &Path, given: &[Input]) -> Result<(), String> {
    let folder = resolved(folder);
    let holds =
        |input: &&Input| fs::canonicalize(&input.path).is_ok_and(|outer| folder.starts_with(outer));
    match given.iter().find(holds) {
        Some(input) => Err(format!(
            "--split needs a folder outside the input {}",
            input.label()
        )),
        None => Ok(()),
    }
}

/// Where a path leads, though its last folders may not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for step in std::path::absolute(path).unwrap_or_default().components() {
        match step {
            Component::ParentDir => drop(resolved.pop()),
            step => resolved.push(step),
        }
        resolved = fs::canonicalize(&resolved).unwrap_or(resolved);
    }
    resolved
}

/// Makes the folder, or says why these inputs cannot be split into it. It may hold the run's summary.
pub fn prepare(folder: &Path, inputs: &[Input], summary: Option<&Path>) -> Result<(), String> {
    let mut by_name = HashMap::new();
    for input in inputs {
        // Some file systems ignore case.
        let name = outcomes_name(input).into_os_string();
        let name = name.into_string().map(|name| name.to_lowercase());
        if let Some(other) = by_name.insert(name, input) {
            return Err(format!(
                "--split would write {} and {} under one name; split them into different folders",
                other.label(),
                input.label()
            ));
        }
    }
    let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
    let mut entries =
        entries.map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
    let is_summary = |entry: &fs::DirEntry| Some(resolved(&entry.path())) == summary.map(resolved);
    match entries.find(|entry| !entry.as_ref().is_ok_and(is_summary)) {
        Some(_) => Err(format!(
            "--split needs a new or empty folder, and {} is neither",
            folder.display()
        )),
        None => Ok(()),
    }
}

/// An OperationOutcome is a line of JSON, whatever the input is.
fn outcomes_name(input: &Input) -> PathBuf {
    match input.name.extension() {
        Some(ending) if ending == "ndjson" => input.name.clone(),
        _ => input.name.with_added_extension("ndjson"),
    }
}

impl Split {
    pub fn new(folder: &Path, input: &Input) -> Self {
        let part = |kind: &str, name: &Path| Part {
            path: folder.join(kind).join(name),
            file: None,
        };
        Self {
            valid: part("valid", &input.name),
            rejected: part("rejected", &input.name),
            outcomes: part("outcomes", &outcomes_name(input)),
        }
    }

    pub fn write(&mut self, shares: &Shares) -> io::Result<()> {
        self.valid.write(&shares.valid)?;
        self.rejected.write(&shares.rejected)?;
        self.outcomes.write(shares.outcomes.as_bytes())
    }

    /// The valid lines get their name last, so whoever finds them can count on the others.
    pub fn finish(self) -> io::Result<()> {
        self.outcomes.finish()?;
        self.rejected.finish()?;
        self.valid.finish()
    }
}

impl Part {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let written = self.open().and_then(|file| file.write_all(bytes));
        written.map_err(|error| self.fault(&error))
    }

    fn open(&mut self) -> io::Result<&mut File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => {
                self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
                File::create_new(self.unfinished())?
            }
        };
        Ok(self.file.insert(file))
    }

    fn finish(mut self) -> io::Result<()> {
        let Some(file) = self.file.take() else {
            return Ok(());
        };
        let synced = file.sync_all();
        drop(file);
        let renamed = synced.and_then(|()| fs::rename(self.unfinished(), &self.path));
        renamed.map_err(|error| self.fault(&error))
    }

    fn unfinished(&self) -> PathBuf {
        self.path.with_added_extension(UNFINISHED)
    }

    fn fault(&self, error: &io::Error) -> io::Error {
        io::Error::other(format!("{}: {error}", self.path.display()))
    }
}
