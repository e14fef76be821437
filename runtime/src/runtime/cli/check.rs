//! `fhir check`

use std::io;

use super::arguments::{Arguments, Style};
use super::input::{Source, each_resource};
use super::locate::locate;
use super::output::{Output, Printer, Totals, describe, has_colour};
use super::resolve::Index;
use super::tally::Grouping;
use super::target::{Content, Target};
use super::{Status, Tool};
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::validate::Validator;
use crate::runtime::validate::resource::Registered;

pub fn run<R: Registered + Send + Sync>(
    tool: &Tool<R>,
    arguments: &Arguments,
    target: Target,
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
        let read = source.text.map_err(Clone::clone);
        let read = read.and_then(|text| tool.read(target, &arguments.reader, text));
        let (content, mut report) = match read {
            Ok((content, reading)) => {
                let report = validated(&content, reading, validator);
                (Some(content), arguments.policy.apply(report))
            }
            // No policy lets a resource pass unread.
            Err(error) => (None, error.report().clone()),
        };
        output.count(&report.issues);
        output.totals.by_policy += report.policy_counts();
        if arguments.is_quiet {
            report
                .issues
                .retain(|issue| issue.severity == Severity::Error);
        }
        locate(
            &source,
            content.as_ref().and_then(Content::node),
            &mut report.issues,
        );
        report.issues.sort_by_key(Issue::position);
        show(report, &source, arguments.style, colour, output);
    };
    let mut printer = Printer::of_verdict(arguments);
    printer.progress.verb = "checked";
    for file in &arguments.files {
        each_resource(file, arguments, &check, &mut |output| printer.print(output))?;
    }
    printer.finish()?;
    if arguments.style != Style::Outcome && !arguments.is_quiet {
        let stdout = last_lines(printer.totals);
        printer
            .print(Output {
                stdout,
                ..Output::default()
            })
            .map(drop)?;
    }
    Ok(printer.totals.status)
}

fn validated(content: &Content, reading: Report, validator: Validator) -> Report {
    match content.job() {
        Some(job) => reading.with_validation(validator.run(job).0),
        None => reading,
    }
}

fn show(mut report: Report, source: &Source, style: Style, colour: bool, output: &mut Output) {
    match style {
        Style::Outcome => output.stdout.extend([&report.to_outcome_json(), "\n"]),
        Style::Summary => {
            for issue in report.issues {
                output
                    .tally
                    .add(Grouping::by_rule(&issue), source.file, issue);
            }
        }
        Style::Text | Style::Json | Style::Html => {
            for issue in report
                .issues
                .extract_if(.., |issue| issue.severity == Severity::NotChecked)
            {
                output
                    .tally
                    .add(Grouping::Reason(issue.reason()), source.file, issue);
            }
            describe(&mut output.stdout, source, &report.issues, colour);
        }
    }
}

fn last_lines(totals: Totals) -> String {
    let counted =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let [errors, warnings, not_checked] = totals.issues;
    format!(
        "{}{}: {}, {}, {not_checked} not checked\n",
        totals
            .by_policy
            .note()
            .map_or(String::new(), |note| note + "\n"),
        counted(totals.resources, "resource"),
        counted(errors, "error"),
        counted(warnings, "warning")
    )
}
