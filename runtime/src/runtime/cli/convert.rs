//! `fhir convert`

use std::io;

use super::arguments::Arguments;
use super::input::{Source, each_resource};
use super::locate::locate;
use super::output::{Output, Printer, describe, has_colour};
use super::{Status, Tool};
use crate::runtime::formats::reader::Syntax;
use crate::runtime::formats::{json, xml};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::{Job, Validator};

pub fn run<R: Registered>(
    tool: &Tool<R>,
    arguments: &Arguments,
    profile: Option<&'static ProfileInfo>,
) -> io::Result<Status> {
    let colour = has_colour(&io::stderr());
    let convert = |source: Source, output: &mut Output| {
        if source.line.is_some() && arguments.to == Some(Syntax::Xml) {
            if output.stderr.is_empty() {
                output.fail(
                    Status::Unusable,
                    &format!(
                        "{} is NDJSON, which has no XML form; convert one line at a time",
                        source.file
                    ),
                );
            }
            return;
        }
        let mut issues = Vec::new();
        match source.text.map(|text| {
            converted(
                tool,
                arguments,
                profile,
                text,
                source.line.is_none(),
                &mut issues,
            )
        }) {
            Ok(Ok(text)) => output.stdout.extend([&text, "\n"]),
            Ok(Err(error)) => issues.extend(error.report().errors().cloned()),
            Err(error) => issues.extend(error.report().errors().cloned()),
        }
        locate(&source, &mut issues);
        output.count(&issues);
        describe(&mut output.stderr, &source, &issues, colour);
    };
    let mut printer = Printer::default();
    each_resource(&arguments.files[0], arguments, &convert, &mut |output| {
        printer.print(output)
    })?;
    Ok(printer.totals.status)
}

fn converted<R: Registered>(
    tool: &Tool<R>,
    arguments: &Arguments,
    profile: Option<&'static ProfileInfo>,
    text: &str,
    is_alone: bool,
    warnings: &mut Vec<Issue>,
) -> Result<String, Error> {
    let (mut resource, report) = arguments.reader.lenient::<R>(text, Syntax::of(text))?;
    if !arguments.lenient && !report.is_valid() {
        return Err(Error::from_report(report));
    }
    warnings.extend(report.issues.into_iter().map(|issue| Issue {
        severity: Severity::Warning,
        ..issue
    }));
    if let Some(typed) = tool
        .types
        .iter()
        .find(|typed| profile.is_some_and(|profile| typed.is_for(profile)))
    {
        resource = (typed.through)(resource)?;
    } else if profile.is_some() {
        let (report, _) = Validator::new().run(Job::new(resource.node(), tool.registry, profile));
        if !report.is_valid() {
            return Err(Error::from_report(report));
        }
    }
    let pretty = arguments.pretty && is_alone;
    if arguments.to == Some(Syntax::Xml) {
        xml::write(resource.node(), pretty)
    } else {
        Ok(json::write(resource.node(), pretty))
    }
}
