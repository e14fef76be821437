//! `fhir check`

use std::collections::HashMap;
use std::io;

use super::arguments::{Arguments, Style};
use super::input::{Source, each_resource};
use super::locate::locate;
use super::output::{Output, Printer, Totals, describe, has_colour};
use super::resolve::Index;
use super::tally::Grouping;
use super::{Status, Tool};
use crate::runtime::formats::reader::Syntax;
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::{Job, Validator};

pub fn run<R: Registered + Send + Sync>(
    tool: &Tool<R>,
    arguments: &Arguments,
    profile: Option<&'static ProfileInfo>,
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
        let mut report = report(tool, arguments, validator, profile, &source);
        output.count(&report.issues);
        output.totals.by_policy += report.policy_counts();
        if arguments.is_quiet {
            report
                .issues
                .retain(|issue| issue.severity == Severity::Error);
        }
        locate(&source, &mut report.issues);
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

/// Reads leniently, so that one fault does not hide the others. No policy lets a resource pass unread.
fn report<R: Registered>(
    tool: &Tool<R>,
    arguments: &Arguments,
    validator: Validator,
    profile: Option<&'static ProfileInfo>,
    source: &Source,
) -> Report {
    let read = source
        .text
        .map(|text| arguments.reader.lenient::<R>(text, Syntax::of(text)));
    let (resource, reading) = match read {
        Ok(Ok(read)) => read,
        Ok(Err(error)) => return error.report().clone(),
        Err(error) => return error.report().clone(),
    };
    let (validation, _) = validator.run(Job::new(resource.node(), tool.registry, profile));
    arguments.policy.apply(merged(reading, validation))
}

/// Validation finds again much of what reading did, and what follows from that at the same element.
fn merged(mut reading: Report, validation: Report) -> Report {
    let mut by_path: HashMap<String, Vec<(usize, &str)>> = HashMap::new();
    for (index, issue) in reading.issues.iter().enumerate() {
        for known in std::iter::once(issue).chain(&issue.echoes) {
            by_path
                .entry(known.path.clone())
                .or_default()
                .push((index, known.key));
        }
    }
    for issue in validation.issues {
        let here = by_path.get(&issue.path).map_or(&[][..], Vec::as_slice);
        let explains = |key: &str| match key {
            "format" => true,
            "structure" | "required" => matches!(issue.key, "required" | "ele-1"),
            _ => false,
        };
        if here.iter().any(|(_, key)| *key == issue.key) {
            continue;
        }
        match here.iter().find(|(_, key)| explains(key)) {
            Some(&(index, _)) => reading.issues[index].echoes.push(issue),
            None => reading.issues.push(issue),
        }
    }
    reading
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
