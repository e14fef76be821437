//! Files as a git revision has them, for the old side of `diff`.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::diagnostic::{Diagnostic, Result};
use crate::manifest::paths::tidy;

/// A temporary folder that stands for the repository's. The repository itself is only read.
pub struct Revision {
    name: String,
    commit: String,
    repository: PathBuf,
    copy: TempDir,
}

impl Revision {
    /// The commit of this name in the repository around `place`.
    pub fn of_name(name: &str, place: &Path) -> Result<Self> {
        let place = absolute(place)?;
        let folder = place
            .ancestors()
            .find(|folder| folder.is_dir())
            .unwrap_or(&place);
        let ask =
            |arguments: &[&str]| git(Command::new("git").current_dir(folder).args(arguments)).ok();
        let commit = ask(&[
            "rev-parse",
            "--verify",
            "--quiet",
            "--end-of-options",
            &format!("{name}^{{commit}}"),
        ]);
        let (Some(commit), Some(up)) = (commit, ask(&["rev-parse", "--show-cdup"])) else {
            let error = Diagnostic::usage(format!(
                "cannot read {name}: it is no file, folder or git revision"
            ));
            return Err(error.note("A shallow clone may have to fetch a revision first."));
        };
        let copy = tempfile::tempdir()
            .map_err(|error| Diagnostic::io("write to", &std::env::temp_dir(), &error))?;
        Ok(Self {
            name: name.to_owned(),
            commit,
            repository: tidy(&folder.join(up)),
            copy,
        })
    }

    /// Where the revision's version of a file or folder is. None if the revision has none.
    pub fn of(&self, path: &Path) -> Result<Option<PathBuf>> {
        let path = absolute(path)?;
        let Ok(inside) = path.strip_prefix(&self.repository) else {
            return Ok(None);
        };
        let tree = self.copy.path().join("tree");
        let pathspec = if inside == Path::new("") {
            Path::new(".")
        } else {
            inside
        };
        let command = || {
            let mut git = Command::new("git");
            git.current_dir(&self.repository).arg("--literal-pathspecs");
            git.env("GIT_INDEX_FILE", self.copy.path().join("index"));
            git
        };
        if git(command()
            .args(["ls-tree", "--name-only", &self.commit, "--"])
            .arg(pathspec))?
        .is_empty()
        {
            return Ok(None);
        }
        std::fs::create_dir_all(&tree)
            .map_err(|error| Diagnostic::io("write to", &tree, &error))?;
        let mut checkout = command();
        checkout.arg("--work-tree").arg(&tree).args([
            "-c",
            "core.hooksPath=",
            "-c",
            "core.sparseCheckout=false",
        ]);
        git(checkout
            .args([
                "checkout",
                "--quiet",
                "--no-recurse-submodules",
                &self.commit,
                "--",
            ])
            .arg(pathspec))?;
        Ok(Some(tree.join(inside)))
    }

    /// What git means by the path in `REVISION:path`.
    pub fn locate(&self, path: &str) -> PathBuf {
        match path.starts_with("./") || path.starts_with("../") {
            true => path.into(),
            false => self.repository.join(path),
        }
    }

    /// The whole repository, since a manifest's paths may lead anywhere in it.
    pub fn of_manifest(&self, path: &Path) -> Result<Option<PathBuf>> {
        self.of(&self.repository)?;
        self.of(path)
    }

    /// For a path that the revision has no version of. That is a fault unless it is new: tracked now, and not moved there.
    pub fn lacks(&self, path: &Path) -> Result<()> {
        if let Some(earlier) = self.moved_to(path)? {
            let message = format!(
                "{} has no {}, but git sees that {earlier} was moved there",
                self.name,
                path.display()
            );
            let advice = format!("Give the earlier path in OLD, as {}:PATH.", self.name);
            return Err(Diagnostic::usage(message).note(advice));
        }
        let mut tracked = Command::new("git");
        tracked
            .current_dir(&self.repository)
            .args(["--literal-pathspecs", "ls-files", "--"]);
        match git(tracked.arg(absolute(path)?)) {
            Ok(files) if !files.is_empty() => Ok(()),
            _ => Err(Diagnostic::usage(format!(
                "{} has no {}, and git does not track it",
                self.name,
                path.display()
            ))),
        }
    }

    /// The revision's path of a file that is now at or under `path`.
    fn moved_to(&self, path: &Path) -> Result<Option<String>> {
        let path = absolute(path)?;
        let mut command = Command::new("git");
        command
            .current_dir(&self.repository)
            .args(["diff-index", "--find-renames", "--diff-filter=R"])
            .args(["--name-status", "-z", &self.commit, "--"]);
        let renames = git(&mut command)?;
        let words = Vec::from_iter(renames.split('\0'));
        let mut renames = words.as_chunks().0.iter();
        let found = renames.find(|[_, _, now]| self.repository.join(now).starts_with(&path));
        Ok(found.map(|[_, earlier, _]| (*earlier).to_owned()))
    }

    /// Names the revision where a message has the temporary folder.
    pub fn relabel(&self, message: &Diagnostic) -> Diagnostic {
        let tree = self.copy.path().join("tree").join("");
        message
            .clone()
            .replacing(&tree.to_string_lossy(), &format!("{}:", self.name))
    }
}

/// With its links followed, since git has a link's target under another path.
fn absolute(path: &Path) -> Result<PathBuf> {
    if let Ok(real) = path.canonicalize() {
        return Ok(real);
    }
    let absolute =
        std::path::absolute(path).map_err(|error| Diagnostic::io("find", path, &error))?;
    Ok(tidy(&absolute))
}

fn git(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .map_err(|error| Diagnostic::io("run", Path::new("git"), &error))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(Diagnostic::usage("git fails").note(String::from_utf8_lossy(&output.stderr))),
    }
}
