//! `fhir check`

use std::io;

use super::arguments::{Arguments, Style};
use super::files::Input;
use super::input::{Source, each_resource};
use super::locate::locate;
use super::output::{Output, Printer, describe, has_colour};
use super::resolve::Index;
use super::split::Split;
use super::summary::SummaryFile;
use super::tally::Grouping;
use super::target::{Content, Target};
use super::{Status, Tool};
use crate::runtime::formats::json::push_string;
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::text::push_number;
use crate::runtime::validate::Validator;
use crate::runtime::validate::resource::Registered;
use crate::runtime::value::info::Kind;
use crate::runtime::value::node::Node;

pub fn run<R: Registered + Send + Sync>(
    tool: &Tool<R>,
    arguments: &Arguments,
    target: Target,
    summary: Option<SummaryFile>,
) -> io::Result<Status> {
    let index = arguments
        .resolves
        .then(|| Index::<R>::build(arguments))
        .transpose()?;
    let mut validator = Validator::of(tool.registry);
    if let Some(index) = &index {
        validator = validator.resolver(index);
        validator.knowledge.inventory = Some(index);
    }
    let colour = has_colour(&io::stdout());
    let check = |source: Source, output: &mut Output| {
        if source.is_blank() {
            return pass_blank(&source, arguments, output);
        }
        let read = source.text.map_err(Clone::clone);
        let read = read.and_then(|text| tool.read(target, &arguments.reader, text));
        let (content, report) = match read {
            Ok((content, reading)) => {
                let report = validated(&content, reading, validator);
                (Some(content), arguments.policy.apply(report))
            }
            // No policy lets a resource pass unread.
            Err(error) => (None, error.report().clone()),
        };
        let checked = Checked {
            source: &source,
            value: content.as_ref().and_then(Content::node),
            report,
        };
        checked.record(arguments, colour, output);
    };
    check_all(arguments, &check, summary)
}

fn validated(content: &Content, reading: Report, validator: Validator) -> Report {
    match content.job() {
        Some(job) => reading.with_validation(validator.run(job).0),
        None => reading,
    }
}

type Check<'c> = &'c (dyn Fn(Source, &mut Output) + Sync);

fn check_all(
    arguments: &Arguments,
    check: Check,
    mut summary: Option<SummaryFile>,
) -> io::Result<Status> {
    let mut printer = Printer::of_verdict(arguments);
    printer.progress.verb = "checked";
    for input in &arguments.files {
        check_one(input, arguments, check, &mut printer, summary.as_mut())?;
    }
    printer.finish()?;
    if let Some(summary) = summary {
        summary.finish(printer.totals)?;
    }
    if matches!(arguments.style, Style::Text | Style::Summary) && !arguments.is_quiet {
        printer.print_text(printer.totals.last_lines())?;
    }
    let untyped = printer.totals.untyped;
    if untyped > 0 && (arguments.split.is_some() || arguments.style == Style::Lines) {
        eprintln!(
            "warning: this tool has no type for {untyped} of the resources, so only their structure was checked; generate with `--resources all`"
        );
    }
    Ok(match printer.totals.status {
        // Each verdict is in its line.
        Status::Invalid if arguments.style == Style::Lines => Status::Success,
        status => status,
    })
}

fn check_one(
    input: &Input,
    arguments: &Arguments,
    check: Check,
    printer: &mut Printer,
    mut summary: Option<&mut SummaryFile>,
) -> io::Result<()> {
    let folder = arguments.split.as_deref();
    let mut split = folder.map(|folder| Split::new(folder, input));
    let mut is_whole = true;
    each_resource(input, arguments, check, &mut |mut output| {
        is_whole &= output.totals.status != Status::Unusable;
        if let Some(split) = &mut split {
            split.write(&output.split)?;
        }
        if let Some(summary) = &mut summary {
            summary.add(std::mem::take(&mut output.summary));
        }
        printer.print(output)
    })?;
    match split {
        Some(split) if is_whole => split.finish(),
        _ => Ok(()),
    }
}

/// A blank line is no resource, and nothing is wrong with it.
fn pass_blank(source: &Source, arguments: &Arguments, output: &mut Output) {
    if arguments.split.is_some() {
        output.split.valid.extend(source.bytes);
    }
    if arguments.style == Style::Lines {
        push_result(&mut output.stdout, source, None);
    }
}

struct Checked<'c> {
    source: &'c Source<'c>,
    value: Option<Node<'c>>,
    report: Report,
}

impl Checked<'_> {
    fn record(mut self, arguments: &Arguments, colour: bool, output: &mut Output) {
        output.count(&self.report.issues);
        let is_untyped = self
            .value
            .is_some_and(|value| value.info().kind == Kind::Untyped);
        output.totals.untyped += usize::from(is_untyped);
        output.totals.by_policy += self.report.policy_counts();
        if arguments.summary_file.is_some() {
            self.summarise(output);
        }
        if arguments.split.is_some() {
            self.split(output);
        }
        if arguments.is_quiet {
            let issues = &mut self.report.issues;
            issues.retain(|issue| issue.severity == Severity::Error);
        }
        match arguments.style {
            Style::Outcome => {
                self.locate();
                self.report.push_outcome(&mut output.stdout);
                output.stdout.push('\n');
            }
            Style::Lines => {
                self.locate();
                push_result(&mut output.stdout, self.source, Some(&self.report));
            }
            Style::Summary => self.fold(|issue| Some(Grouping::by_rule(issue)), output),
            Style::Text | Style::Json | Style::Html => {
                self.fold(Grouping::by_reason, output);
                describe(&mut output.stdout, self.source, &self.report.issues, colour);
            }
        }
    }

    /// Finding places takes a scan of the text, so it waits until one is to be shown.
    fn locate(&mut self) {
        locate(self.source, self.value, &mut self.report.issues);
        self.report.issues.sort_by_key(Issue::position);
    }

    fn summarise(&mut self, output: &mut Output) {
        let issues = self.report.issues.iter();
        let unknown = issues.filter(|issue| !output.summary.count(Grouping::by_rule(issue), issue));
        let mut unknown = Vec::from_iter(unknown.cloned());
        locate(self.source, self.value, &mut unknown);
        unknown.sort_by_key(Issue::position);
        for issue in unknown {
            let grouping = Grouping::by_rule(&issue);
            output.summary.add(grouping, self.source.file, issue);
        }
    }

    fn split(&mut self, output: &mut Output) {
        let shares = &mut output.split;
        if self.report.is_valid() {
            return shares.valid.extend(self.source.bytes);
        }
        shares.rejected.extend(self.source.bytes);
        self.locate();
        self.report.push_outcome(&mut shares.outcomes);
        shares.outcomes.push('\n');
    }

    /// Moves the issues that have a group to the tally. Only the first of a group needs its place.
    fn fold(&mut self, group_of: fn(&Issue) -> Option<Grouping>, output: &mut Output) {
        let tally = &mut output.tally;
        let issues = &mut self.report.issues;
        issues
            .retain(|issue| !group_of(issue).is_some_and(|grouping| tally.count(grouping, issue)));
        self.locate();
        self.report.issues.retain(|issue| match group_of(issue) {
            Some(grouping) => {
                tally.add(grouping, self.source.file, issue.clone());
                false
            }
            None => true,
        });
    }
}

/// One line of `--format lines`. A blank line has no report.
fn push_result(out: &mut String, source: &Source, report: Option<&Report>) {
    out.push_str(match report {
        Some(report) if report.is_valid() => r#"{"verdict":"valid","file":"#,
        Some(_) => r#"{"verdict":"invalid","file":"#,
        None => r#"{"verdict":"blank","file":"#,
    });
    push_string(out, source.file);
    out.push_str(r#","line":"#);
    push_number(out, source.line.unwrap_or(1));
    if let Some(report) = report {
        out.push_str(r#","outcome":"#);
        report.push_outcome(out);
    }
    out.push_str("}\n");
}
