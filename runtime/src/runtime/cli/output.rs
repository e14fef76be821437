//! What a command has to print, and how issues look to a person.

use std::io::{self, IsTerminal, Write};
use std::ops::{AddAssign, ControlFlow};

use super::Status;
use super::arguments::{Arguments, Style};
use super::coverage::Coverage;
use super::input::Source;
use super::progress::Progress;
use super::resolve::Sightings;
use super::split::Shares;
use super::tally::Tally;
use crate::runtime::issue::policy::PolicyCounts;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::issue::text::{Printable, push_printable};
use crate::runtime::search::rt::SortKey;
use crate::runtime::text::push_number;

#[derive(Default)]
pub struct Output {
    pub stdout: String,
    pub stderr: String,
    /// The results of a search, as JSON.
    pub matches: Vec<(SortKey, String)>,
    /// The issues that are printed at the end, by groups.
    pub tally: Tally,
    /// The same by rule, for `--save-summary`.
    pub summary: Tally,
    pub split: Shares,
    pub sightings: Sightings,
    pub coverage: Coverage,
    pub totals: Totals,
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub status: Status,
    pub resources: usize,
    /// Those with an error.
    pub invalid: usize,
    /// Those whose type was not generated.
    pub untyped: usize,
    /// Errors, warnings and rules not checked.
    pub issues: [usize; 3],
    pub by_policy: PolicyCounts,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.status = self.status.max(other.status);
        self.resources = self.resources.saturating_add(other.resources);
        self.invalid = self.invalid.saturating_add(other.invalid);
        self.untyped += other.untyped;
        for (count, more) in self.issues.iter_mut().zip(other.issues) {
            *count = count.saturating_add(more);
        }
        self.by_policy += other.by_policy;
    }
}

impl Totals {
    pub fn last_lines(self) -> String {
        let counted = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let [errors, warnings, not_checked] = self.issues;
        format!(
            "{}{}: {}, {}, {not_checked} not checked\n",
            self.by_policy
                .note()
                .map_or(String::new(), |note| note + "\n"),
            counted(self.resources, "resource"),
            counted(errors, "error"),
            counted(warnings, "warning")
        )
    }
}

impl Output {
    pub fn fail(&mut self, status: Status, message: &str) {
        self.stderr += &format!("error: {}\n", Printable(message));
        self.totals.status = self.totals.status.max(status);
    }

    pub fn count(&mut self, issues: &[Issue]) {
        self.totals.resources += 1;
        for issue in issues {
            self.totals.issues[issue.severity as usize] += 1;
        }
        if issues.iter().any(|issue| issue.severity == Severity::Error) {
            self.totals.invalid += 1;
            self.totals.status = self.totals.status.max(Status::Invalid);
        }
    }
}

#[derive(Default)]
pub struct Printer {
    pub totals: Totals,
    pub progress: Progress,
    tally: Tally,
    /// Nobody reads the output any more, which is no error.
    is_closed: bool,
    /// The exit code is a verdict on all of the input, whether or not the output is read.
    is_verdict: bool,
    /// There are files to write too, for which all of the input is needed.
    needs_all: bool,
    /// The verdicts are only in the output, so it is an error if that is not read.
    needs_reader: bool,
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

    pub fn of_verdict(arguments: &Arguments) -> Self {
        let mut printer = Self {
            is_verdict: true,
            needs_reader: arguments.style == Style::Lines,
            needs_all: arguments.split.is_some() || arguments.summary_file.is_some(),
            ..Self::default()
        };
        if arguments.is_quiet {
            printer.progress.off();
        }
        printer
    }

    /// Whether more input can change nothing.
    fn is_done(&self) -> bool {
        self.is_closed
            && !self.needs_all
            && !(self.is_verdict && self.totals.status == Status::Success)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let mut matches = self.held.take().unwrap_or_default();
        matches.sort_by(|left, right| left.0.cmp(&right.0));
        let stdout = self.take_tally();
        let last = Output {
            matches,
            stdout,
            ..Output::default()
        };
        self.print(last).map(drop)
    }

    fn take_tally(&mut self) -> String {
        std::mem::take(&mut self.tally).into_text(has_colour(&io::stdout()))
    }

    pub fn print_text(&mut self, stdout: String) -> io::Result<()> {
        let output = Output {
            stdout,
            ..Output::default()
        };
        self.print(output).map(drop)
    }

    /// Tells whether to go on reading.
    pub fn print(&mut self, mut output: Output) -> io::Result<ControlFlow<()>> {
        self.tally.append(output.tally);
        if self.tally.is_full() {
            output.stdout += &self.take_tally();
        }
        if let Some(held) = &mut self.held {
            held.append(&mut output.matches);
        }
        for (_, json) in output.matches.iter().take(self.room) {
            output.stdout.extend([json, "\n"]);
            self.room -= 1;
        }
        self.totals += output.totals;
        if !output.stderr.is_empty() || (!output.stdout.is_empty() && io::stdout().is_terminal()) {
            self.progress.clear();
        }
        let mut stdout = io::stdout().lock();
        let written = io::stderr()
            .write_all(output.stderr.as_bytes())
            .and_then(|()| stdout.write_all(output.stdout.as_bytes()))
            .and_then(|()| stdout.flush());
        self.is_closed |= written
            .as_ref()
            .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if !self.is_closed || self.needs_reader {
            written?;
        }
        self.progress
            .show(self.totals.resources, self.totals.issues[0]);
        Ok(if self.is_done() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn describe(out: &mut String, source: &Source, issues: &[Issue], colour: bool) {
    for issue in issues {
        describe_one(out, source.file, issue, colour);
    }
}

/// The line `file:line:column: severity: path: message [key]`.
pub fn describe_one(out: &mut String, file: &str, issue: &Issue, colour: bool) {
    push_printable(out, file);
    for number in issue.position.iter().flat_map(|at| [at.line, at.column]) {
        out.push(':');
        push_number(out, number);
    }
    out.push_str(": ");
    if colour {
        let style = ["1;31", "1;33", "36"][issue.severity as usize];
        out.extend(["\x1b[", style, "m", issue.severity.name(), "\x1b[0m"]);
    } else {
        out.push_str(issue.severity.name());
    }
    out.push_str(": ");
    issue.describe(out);
    out.push('\n');
}
