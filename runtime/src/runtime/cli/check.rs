//! `fhir check`

use std::collections::HashSet;
use std::io;

use super::arguments::Arguments;
use super::input::{Source, each_resource};
use super::output::{Output, Printer, describe, has_colour, locate};
use super::{Status, Tool};
use crate::runtime::formats::reader::Syntax;
use crate::runtime::issue::report::{Issue, Report};
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::{Job, Validator};

pub fn run<R: Registered>(
    tool: &Tool<R>,
    arguments: &Arguments,
    profile: Option<&'static ProfileInfo>,
) -> io::Result<Status> {
    let colour = has_colour(&io::stdout());
    let check = |source: Source, output: &mut Output| {
        let mut issues = issues(tool, arguments, profile, &source);
        locate(&source, &mut issues);
        issues.sort_by_key(Issue::position);
        output.count(&issues);
        if arguments.as_outcome {
            output
                .stdout
                .extend([&Report::new(issues).to_outcome_json(), "\n"]);
        } else {
            describe(&mut output.stdout, &source, &issues, colour);
        }
    };
    let mut printer = Printer::of_verdict();
    for file in &arguments.files {
        each_resource(file, arguments, &mut printer, &check)?;
    }
    if !arguments.as_outcome {
        let counted = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let [errors, warnings, not_checked] = printer.totals.issues;
        let resources = counted(printer.totals.resources, "resource");
        let stdout = format!(
            "{resources}: {}, {}, {not_checked} not checked\n",
            counted(errors, "error"),
            counted(warnings, "warning")
        );
        printer.print(Output {
            stdout,
            ..Output::default()
        })?;
    }
    Ok(printer.totals.status)
}

/// Reads leniently, so that one fault does not hide the others.
fn issues<R: Registered>(
    tool: &Tool<R>,
    arguments: &Arguments,
    profile: Option<&'static ProfileInfo>,
    source: &Source,
) -> Vec<Issue> {
    let (resource, reading) = match source
        .text
        .map(|text| arguments.reader.lenient::<R>(text, Syntax::of(text)))
    {
        Ok(Ok(read)) => read,
        Ok(Err(error)) => return error.report().issues.clone(),
        Err(error) => return error.report().issues.clone(),
    };
    let (mut report, _) = Validator::new().run(Job::new(resource.node(), tool.registry, profile));
    let known: HashSet<_> = reading
        .issues
        .iter()
        .map(|issue| (issue.key, &issue.path))
        .collect();
    report
        .issues
        .retain(|issue| !known.contains(&(issue.key, &issue.path)));
    [reading.issues, report.issues].concat()
}
