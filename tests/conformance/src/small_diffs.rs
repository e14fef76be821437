//! A profile's file says little, and a small change to a guide is a small change to its generated code.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use fhirgen::{Generator, Output};
use test_support::{GUIDES, scratch};

use crate::edits::{Edit, Guide, generator, text};
use crate::{Case, Part, parallel, workspace};

const MAX_LINES: usize = 12;
/// For each kind of edit and guide. Each is a whole generation.
const SAMPLES: usize = 2;
/// The lines and the bytes of each guide's profile files, as the first release wrote them.
const RELEASED_SIZES: [(&str, [usize; 2]); 2] =
    [("balp", [17_085, 547_586]), ("us-core", [24_203, 810_069])];

type Files = BTreeMap<String, String>;

pub fn run(corpus: &Path, part: Part) -> Result<Vec<Case>> {
    workspace::releases()?;
    let mut cases = Vec::new();
    for (name, input) in GUIDES {
        cases.extend(size(name, &corpus.join("guides").join(input))?);
        let guide = Guide::read(corpus, (name, input))?;
        let unedited = generator(&guide.write("before", &[])?).generate()?;
        let before = files(&unedited);
        let mut by_kind: BTreeMap<&str, Vec<Edit>> = BTreeMap::new();
        for edit in guide
            .edits(0)?
            .into_iter()
            .filter(|edit| !edit.is_of_several)
        {
            by_kind.entry(edit.kind).or_default().push(edit);
        }
        by_kind.retain(|kind, _| part.takes(kind));
        for of_kind in parallel(&Vec::from_iter(by_kind.values()), |edits| {
            of_kind(&guide, &unedited, edits)
        }) {
            cases.extend(of_kind?);
        }
        cases.extend(added_profiles(&guide, &before)?);
    }
    Ok(cases)
}

fn size(name: &str, input: &Path) -> Result<Option<Case>> {
    let Some((_, released)) = RELEASED_SIZES.iter().find(|(other, _)| *other == name) else {
        return Ok(None);
    };
    let mut files = files(&Generator::new().offline(true).input(input).generate()?);
    files.retain(|path, text| path.matches('/').count() == 1 && source(text).is_some());
    let all = String::from_iter(files.into_values());
    let [lines, bytes] = [(all.lines().count(), released[0]), (all.len(), released[1])]
        .map(|(now, then)| now as f64 / then as f64);
    println!(
        "  {name}: its profile files have {lines:.2} of the first release's lines, and {bytes:.2} of its bytes"
    );
    Ok(Some(Case {
        name: format!("{name}: the size of its profile files"),
        failure: (lines.max(bytes) > 0.6)
            .then(|| format!("{lines:.2} of the lines, {bytes:.2} of the bytes")),
    }))
}

/// The first few edits that change something, and leave the definition with no new fault.
fn of_kind(guide: &Guide, unedited: &Output, edits: &[Edit]) -> Result<Vec<Case>> {
    let before = &files(unedited);
    let mut cases = Vec::new();
    for edit in edits.iter().take(4 * SAMPLES) {
        let folder = edit.kind.replace(' ', "-");
        let after = generator(&guide.write(&folder, &[edit])?).generate().ok();
        let sound = after.filter(|after| after.warnings().len() <= unedited.warnings().len());
        if let Some(after) = sound
            .map(|output| files(&output))
            .filter(|after| after != before)
        {
            let name = format!(
                "{}: {} for {} in {}",
                guide.name, edit.kind, edit.element, edit.file
            );
            cases.push(Case::new(
                name,
                is_small(&folder, text(&edit.edited, "url"), before, &after),
            ));
        }
        if cases.len() == SAMPLES {
            break;
        }
    }
    Ok(cases)
}

/// Those that a pull request shows.
fn files(output: &Output) -> Files {
    let is_folded = |path: &str| {
        path.starts_with("src/base/")
            || path.starts_with("src/runtime/")
            || path.ends_with("goals.txt")
    };
    let open = output.files().filter(|(path, _)| !is_folded(path));
    open.map(|(path, text)| (path.to_owned(), text.to_owned()))
        .collect()
}

/// The URL in the header of a definition's file.
fn source(file: &str) -> Option<&str> {
    file.lines()
        .nth(1)?
        .strip_prefix("// Source: ")?
        .split(' ')
        .next()
}

/// The limit holds for the profile's file together with the shared ones, and again for each profile that inherits the edit.
fn is_small(folder: &str, url: &str, before: &Files, after: &Files) -> Result<()> {
    let mut diffs: BTreeMap<&str, String> = BTreeMap::new();
    for (path, new) in after {
        if let Some(old) = before.get(path).filter(|old| *old != new) {
            let diff = changed_lines(folder, &shared_items(old, new), &shared_items(new, old))?;
            *diffs.entry(source(new).unwrap_or(url)).or_default() += &diff;
        }
    }
    for (url, diff) in diffs {
        let count = diff.lines().count();
        ensure!(
            count <= MAX_LINES,
            "{count} lines change for {url}:\n{diff}"
        );
    }
    Ok(())
}

/// A file without the types, constructors and value sets that only it has. An invariant's function always counts.
fn shared_items(file: &str, other: &str) -> String {
    let known = BTreeSet::from_iter(items(other).into_iter().filter_map(declared));
    let is_shared = |item: &&str| declared(item).is_none_or(|name| known.contains(&name));
    let lines = items(file)
        .into_iter()
        .filter(is_shared)
        .flat_map(str::lines);
    // An alias is a type too.
    let lines = lines.filter(|line| !line.starts_with("pub use ") || other.contains(line));
    lines.map(|line| format!("{line}\n")).collect()
}

/// Each starts after a blank line, at the margin.
fn items(file: &str) -> Vec<&str> {
    let starts = file
        .match_indices("\n\n")
        .map(|(place, _)| place + 1)
        .filter(|place| !file[place + 1..].starts_with(' '));
    let bounds = Vec::from_iter([0].into_iter().chain(starts).chain([file.len()]));
    bounds
        .windows(2)
        .map(|pair| &file[pair[0]..pair[1]])
        .collect()
}

/// The start of an item that belongs to one type or value set.
fn declared(item: &str) -> Option<&str> {
    let line = item
        .lines()
        .find(|line| !(line.is_empty() || line.starts_with(['/', '#'])))?;
    let kinds = [
        "pub struct ",
        "pub enum ",
        "pub mod ",
        "pub static ",
        "impl ",
        "rt::",
    ];
    let start = line.split(['{', '[', '"', '=']).next()?;
    kinds
        .iter()
        .any(|kind| line.starts_with(kind))
        .then_some(start)
}

fn changed_lines(folder: &str, old: &str, new: &str) -> Result<String> {
    let folder = scratch::fresh(&format!("small-diffs/{folder}"))?;
    fs::write(folder.join("old"), old)?;
    fs::write(folder.join("new"), new)?;
    let mut git = Command::new("git");
    git.args(["diff", "--no-index", "--minimal", "-U0", "old", "new"]);
    let diff = String::from_utf8(git.current_dir(&folder).output()?.stdout)?;
    let changed = diff
        .lines()
        .skip(4)
        .filter(|line| line.starts_with(['+', '-']));
    Ok(changed.map(|line| format!("{line}\n")).collect())
}

/// A new profile that nothing uses changes no other's file.
fn added_profiles(guide: &Guide, with_all: &Files) -> Result<Vec<Case>> {
    let texts = Vec::from_iter(guide.files.values().map(ToString::to_string));
    let is_leaf = |url: &str| {
        texts
            .iter()
            .filter(|text| text.contains(&format!("{url}\"")))
            .count()
            == 1
    };
    let leaves = guide
        .files
        .iter()
        .filter(|(_, file)| text(file, "kind") == "resource" && is_leaf(text(file, "url")));
    let case = |(name, _): (&String, _)| {
        let folder = guide.write("without", &[])?;
        fs::remove_file(folder.join(name))?;
        let without = files(&generator(&folder).generate()?);
        let changed = without
            .iter()
            .find(|(path, text)| !is_kept(text, with_all.get(*path).map_or("", String::as_str)));
        Ok(Case {
            name: format!("{}: adding {name}", guide.name),
            failure: changed.map(|(path, _)| format!("{path} changes")),
        })
    };
    leaves.step_by(5).take(2).map(case).collect()
}

/// A definition's file stays as it is; a shared file keeps all of its public lines.
fn is_kept(old: &str, new: &str) -> bool {
    let is_public = |line: &&str| line.starts_with("pub ") && !line.contains('=');
    match source(old) {
        Some(_) => old == new,
        None => old.lines().filter(is_public).all(|line| new.contains(line)),
    }
}
