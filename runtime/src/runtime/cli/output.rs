//! What a command has to print, and how issues look to a person.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};

use super::Status;
use super::input::Source;
use crate::runtime::formats::encoding::without_mark;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::report::{Issue, Position, Severity};
use crate::runtime::search::rt::SortKey;
use crate::runtime::value::info::push_suffix;

#[derive(Default)]
pub struct Output {
    pub stdout: String,
    pub stderr: String,
    /// The results of a search, as JSON.
    pub matches: Vec<(SortKey, String)>,
    pub totals: Totals,
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub status: Status,
    pub resources: usize,
    /// Errors, warnings and rules not checked.
    pub issues: [usize; 3],
}

impl Output {
    pub fn fail(&mut self, status: Status, message: &str) {
        self.stderr.extend(["error: ", message, "\n"]);
        self.totals.status = self.totals.status.max(status);
    }

    pub fn count(&mut self, issues: &[Issue]) {
        self.totals.resources += 1;
        for issue in issues {
            self.totals.issues[issue.severity as usize] += 1;
            if issue.severity == Severity::Error {
                self.totals.status = self.totals.status.max(if issue.key == "io" {
                    Status::Unusable
                } else {
                    Status::Invalid
                });
            }
        }
    }
}

#[derive(Default)]
pub struct Printer {
    pub totals: Totals,
    /// Nobody reads the output any more, which is no error.
    is_closed: bool,
    /// The exit code is a verdict on all of the input, whether or not the output is read.
    is_verdict: bool,
    /// How many more matches may be printed.
    room: usize,
    /// The matches that wait to be sorted.
    held: Option<Vec<(SortKey, String)>>,
}

impl Printer {
    pub fn of_matches(room: usize, is_sorted: bool) -> Self {
        Self {
            room,
            held: is_sorted.then(Vec::new),
            ..Self::default()
        }
    }

    pub fn of_verdict() -> Self {
        Self {
            is_verdict: true,
            ..Self::default()
        }
    }

    /// Whether more input can change nothing.
    pub fn is_done(&self) -> bool {
        self.is_closed && !(self.is_verdict && self.totals.status == Status::Success)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let mut matches = self.held.take().unwrap_or_default();
        matches.sort_by(|left, right| left.0.cmp(&right.0));
        self.print(Output {
            matches,
            ..Output::default()
        })
    }

    pub fn print(&mut self, mut output: Output) -> io::Result<()> {
        if let Some(held) = &mut self.held {
            held.append(&mut output.matches);
        }
        for (_, json) in output.matches.iter().take(self.room) {
            output.stdout.extend([json, "\n"]);
            self.room -= 1;
        }
        self.totals.status = self.totals.status.max(output.totals.status);
        self.totals.resources += output.totals.resources;
        self.totals.issues =
            std::array::from_fn(|index| self.totals.issues[index] + output.totals.issues[index]);
        let mut stdout = io::stdout().lock();
        let written = io::stderr()
            .write_all(output.stderr.as_bytes())
            .and_then(|()| stdout.write_all(output.stdout.as_bytes()))
            .and_then(|()| stdout.flush());
        self.is_closed |= written
            .as_ref()
            .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if self.is_closed { Ok(()) } else { written }
    }
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// One line for each issue: `file:line:column: severity: path: message [key]`.
pub fn describe(out: &mut String, source: &Source, issues: &[Issue], colour: bool) {
    for issue in issues {
        let code = ["1;31", "1;33", "36"][issue.severity as usize];
        let (on, off) = if colour {
            (format!("\x1b[{code}m"), "\x1b[0m")
        } else {
            (String::new(), "")
        };
        let place = issue
            .position
            .map_or_else(String::new, |at| format!(":{}:{}", at.line, at.column));
        let _infallible = writeln!(
            out,
            "{}{place}: {on}{}{off}: {}",
            source.file,
            issue.severity,
            Issue {
                position: None,
                ..issue.clone()
            }
        );
    }
}

/// Gives each issue its place in the file. Validation sees values, not text, so its issues are
/// found again by their paths.
pub fn locate(source: &Source, issues: &mut [Issue]) {
    let text = without_mark(source.text.unwrap_or_default());
    let mut lost: Vec<&mut Issue> = issues
        .iter_mut()
        .filter(|issue| issue.position.is_none())
        .collect();
    if let Some(root) = (!lost.is_empty()).then(|| Tree::parse(text).ok()).flatten() {
        let mut index = HashMap::new();
        let offsets: Vec<usize> = lost
            .iter()
            .map(|issue| nearest(&root, &issue.path, &mut index).offset)
            .collect();
        for (issue, position) in lost
            .iter_mut()
            .zip(Position::of_offsets(text.as_bytes(), &offsets))
        {
            issue.position = Some(position);
        }
    }
    if let Some(line) = source.line {
        crate::runtime::formats::ndjson::move_to_line(issues, line);
    }
}

/// The element at `path`, or the closest ancestor that exists. `starts` remembers where each
/// element's items begin, so that long lists are searched once.
fn nearest<'r, 't>(
    root: &'r Tree<'t>,
    path: &str,
    starts: &mut HashMap<(usize, String), Option<usize>>,
) -> &'r Tree<'t> {
    let mut tree = root;
    let mut steps = path.split('.').skip(1).peekable();
    while let Some(step) = steps.next() {
        let (name, index) = step
            .strip_suffix(']')
            .and_then(|step| step.split_once('['))
            .unwrap_or((step, "0"));
        let mut name = name.to_owned();
        if let Some(cast) = steps.next_if(|step| step.starts_with("ofType(")) {
            push_suffix(
                &mut name,
                cast.trim_start_matches("ofType(").trim_end_matches(')'),
            );
        }
        let key = (std::ptr::from_ref(tree).addr(), name.clone());
        let start = *starts
            .entry(key)
            .or_insert_with(|| tree.children.iter().position(|child| child.name == name));
        match start
            .and_then(|start| tree.children.get(start + index.parse::<usize>().ok()?))
            .filter(|child| child.name == name)
        {
            Some(child) => tree = child,
            None => break,
        }
    }
    tree
}
