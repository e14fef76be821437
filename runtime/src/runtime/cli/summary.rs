//! Summaries that merge: what `fhir check --save-summary` writes, and `fhir merge` reads.
//!
//! A summary is one line of JSON, so summaries can be joined in a file or a pipe.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::Status;
use super::output::Totals;
use super::tally::{Group, Grouping, Tally};
use crate::runtime::formats::json::push_string;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::policy::PolicyCounts;
use crate::runtime::issue::report::{Issue, Position, Severity, quote};

const START: &str = r#"{"summary":"#;
const FORMAT: &str = "1";

const SEVERITIES: [Severity; 3] = [Severity::Error, Severity::Warning, Severity::NotChecked];
const ISSUE_COUNTS: [&str; 3] = ["errors", "warnings", "notChecked"];
const POLICY_COUNTS: [&str; 4] = [
    "loweredErrors",
    "ignoredErrors",
    "ignoredWarnings",
    "ignoredNotChecked",
];
const LACKS: [(&str, Lack); 3] = [
    ("target", Lack::Target),
    ("codes", Lack::Expansion("")),
    ("definition", Lack::Definition),
];

#[derive(Default)]
pub struct Summary {
    pub totals: Totals,
    /// By rule.
    pub tally: Tally,
}

pub struct SummaryFile {
    path: PathBuf,
    file: File,
    tally: Tally,
}

impl SummaryFile {
    /// It stays empty until the run ends.
    pub fn create(path: &Path) -> io::Result<Self> {
        if holds_other_data(path) {
            let cause = io::Error::other("it exists, and is no summary to replace");
            return Err(fault(path, &cause));
        }
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
        let file = folder.and_then(|()| File::create(path));
        Ok(Self {
            file: file.map_err(|error| fault(path, &error))?,
            path: path.to_owned(),
            tally: Tally::default(),
        })
    }

    pub fn add(&mut self, tally: Tally) {
        self.tally.append(tally);
    }

    pub fn finish(mut self, totals: Totals) -> io::Result<()> {
        let tally = self.tally;
        let line = Summary { totals, tally }.into_json();
        let written = self.file.write_all(line.as_bytes());
        written.map_err(|error| fault(&self.path, &error))
    }
}

/// With its value forgotten, the option would take the first input for it.
fn holds_other_data(path: &Path) -> bool {
    if !path.is_file() {
        return false;
    }
    let mut start = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(START.len() as u64).read_to_end(&mut start));
    read.is_err() || !(start.is_empty() || start == START.as_bytes())
}

fn fault(path: &Path, error: &io::Error) -> io::Error {
    io::Error::other(format!("{}: {error}", path.display()))
}

impl Summary {
    pub fn append(&mut self, later: Self) {
        self.totals += later.totals;
        self.tally.append(later.tally);
    }

    pub fn into_json(self) -> String {
        let totals = self.totals;
        let mut out = format!(
            r#"{START}{FORMAT},"complete":{},"resources":{},"invalid":{}"#,
            totals.status != Status::Unusable,
            totals.resources,
            totals.invalid
        );
        let counts = ISSUE_COUNTS.iter().zip(totals.issues);
        for (name, count) in counts.chain(POLICY_COUNTS.iter().zip(totals.by_policy.0)) {
            out += &format!(r#","{name}":{count}"#);
        }
        let rules = Vec::from_iter(self.tally.into_ranked().map(|group| rule_json(&group)));
        format!("{out},\"rules\":[{}]}}\n", rules.join(","))
    }

    /// `keys` has the keys of rules that were met before.
    pub fn parse(line: &str, keys: &mut HashSet<&'static str>) -> Result<Self, String> {
        let tree = Tree::parse(line).map_err(|error| error.to_string())?;
        match tree.text_of("summary") {
            Some(FORMAT) => {}
            Some(other) => return Err(format!("its format {} is not known here", quote(other))),
            None => return Err("`fhir check --save-summary` has not written it".into()),
        }
        let mut summary = Self::default();
        let totals = &mut summary.totals;
        totals.resources = number(&tree, "resources")?;
        totals.invalid = number(&tree, "invalid")?;
        let mut by_policy = [0; 4];
        let names = ISSUE_COUNTS.iter().chain(&POLICY_COUNTS);
        for (name, count) in names.zip(totals.issues.iter_mut().chain(&mut by_policy)) {
            *count = number(&tree, name)?;
        }
        totals.by_policy = PolicyCounts(by_policy);
        totals.status = match (flag(&tree, "complete")?, totals.invalid) {
            (false, _) => Status::Unusable,
            (true, 0) => Status::Success,
            (true, _) => Status::Invalid,
        };
        let mut by_rules = [0_usize; 3];
        for rule in tree.all("rules") {
            let group = parse_rule(rule, keys)?;
            let count = &mut by_rules[group.first.severity as usize];
            *count = count.saturating_add(group.count);
            summary
                .tally
                .add_group(Grouping::by_rule(&group.first), group);
        }
        let Totals {
            resources,
            invalid,
            issues,
            ..
        } = summary.totals;
        if by_rules != issues
            || (resources == 0 && issues != [0; 3])
            || invalid > resources.min(issues[0])
            || (invalid == 0 && issues[0] > 0)
        {
            return Err("its counts contradict each other".into());
        }
        Ok(summary)
    }
}

fn rule_json(group: &Group) -> String {
    let issue = &group.first;
    let mut out = format!(r#"{{"count":{},"varied":{}"#, group.count, group.is_varied);
    let lack = LACKS
        .iter()
        .find(|(_, lack)| Some(lack.remedy()) == issue.lack.map(Lack::remedy));
    let texts = [
        ("severity", issue.severity.name()),
        ("key", issue.key),
        ("path", &issue.path),
        ("message", &issue.message),
        ("file", &group.file),
    ];
    for (name, text) in texts
        .into_iter()
        .chain(lack.map(|&(name, _)| ("lacks", name)))
    {
        out.extend([",\"", name, "\":"]);
        push_string(&mut out, text);
    }
    if let Some(Position { line, column }) = issue.position {
        out += &format!(r#","line":{line},"column":{column}"#);
    }
    out + "}"
}

fn parse_rule(rule: &Tree, keys: &mut HashSet<&'static str>) -> Result<Group, String> {
    let name = text(rule, "severity")?;
    let severity = SEVERITIES
        .into_iter()
        .find(|severity| severity.name() == name);
    let severity = severity.ok_or_else(|| format!("{} is no severity", quote(name)))?;
    let key = text(rule, "key")?;
    let key = keys
        .get(key)
        .copied()
        .unwrap_or_else(|| key.to_owned().leak());
    keys.insert(key);
    let mut first = Issue::new(severity, key, text(rule, "message")?);
    first.path = text(rule, "path")?.to_owned();
    let lack = LACKS
        .iter()
        .find(|(name, _)| rule.text_of("lacks") == Some(name));
    first.lack = lack.map(|&(_, lack)| lack);
    if rule.child("line").is_some() {
        first.position = Some(Position {
            line: number(rule, "line")?,
            column: number(rule, "column")?,
        });
    }
    Ok(Group {
        count: number(rule, "count")?,
        is_varied: flag(rule, "varied")?,
        file: text(rule, "file")?.to_owned(),
        first,
    })
}

fn text<'t>(tree: &'t Tree, name: &str) -> Result<&'t str, String> {
    tree.text_of(name)
        .ok_or_else(|| format!("`{name}` is missing"))
}

fn number(tree: &Tree, name: &str) -> Result<usize, String> {
    text(tree, name)?
        .parse()
        .map_err(|_| format!("`{name}` is no count"))
}

fn flag(tree: &Tree, name: &str) -> Result<bool, String> {
    text(tree, name)?
        .parse()
        .map_err(|_| format!("`{name}` is neither true nor false"))
}
