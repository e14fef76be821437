//! `fhir convert`

use std::io;

use super::arguments::Arguments;
use super::input::{Source, each_resource};
use super::locate::locate;
use super::model::replace;
use super::output::{Output, Printer, describe, has_colour};
use super::target::{Content, Target};
use super::{Status, Tool};
use crate::runtime::formats::reader::Syntax;
use crate::runtime::formats::{json, xml};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::validate::Validator;
use crate::runtime::validate::resource::Registered;
use crate::runtime::value::node::Node;
use crate::runtime::value::view::ElementRef;

pub fn run<R: Registered>(
    tool: &Tool<R>,
    arguments: &Arguments,
    target: Target,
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
                target,
                text,
                source.line.is_none(),
                &mut issues,
            )
        }) {
            Ok(Ok(text)) => output.stdout.extend([&text, "\n"]),
            Ok(Err(error)) => issues.extend(error.report().errors().cloned()),
            Err(error) => issues.extend(error.report().errors().cloned()),
        }
        locate(&source, None, &mut issues);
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
    target: Target,
    text: &str,
    is_alone: bool,
    warnings: &mut Vec<Issue>,
) -> Result<String, Error> {
    let (mut content, report) = tool.read(target, &arguments.reader, text)?;
    if !arguments.lenient && !report.is_valid() {
        return Err(Error::from_report(report));
    }
    warnings.extend(report.issues.into_iter().map(|issue| Issue {
        severity: Severity::Warning,
        ..issue
    }));
    through_type(tool, &mut content)?;
    let pretty = arguments.pretty && is_alone;
    if arguments.to == Some(Syntax::Xml) {
        return xml::write(node_of(&content)?, pretty);
    }
    let node = node_of(&content)?;
    if matches!(content.target, Target::Model(_)) && !fits_json(node) {
        return Err(Error::new(
            "structure",
            "JSON cannot keep all of this XML, and `fhir check` says where",
        ));
    }
    Ok(json::write(node, pretty))
}

/// XML can say more of a choice that repeats, since JSON has only a list of values for each type.
fn fits_json(root: Node) -> bool {
    let has_extras = |item: Node| matches!(item, Node::Primitive(..)) && item.element().is_some();
    let keeps_choices = |element: ElementRef| {
        let fields = element.info().fields.iter().enumerate();
        fields
            .filter(|(_, field)| field.repeats && field.has_suffix())
            .map(|(index, _)| element.field(index).items())
            .all(|mut items| json::layout::is_grouped(items.clone()) && !items.any(has_extras))
    };
    let nodes = std::iter::once(root).chain(root.descendants());
    nodes.filter_map(Node::element).all(keeps_choices)
}

fn node_of(content: &Content) -> Result<Node<'_>, Error> {
    let node = content.node();
    node.ok_or_else(|| Error::new("structure", "the input has no content"))
}

/// Converts to the type of the profile and back, or if that has no type, checks its rules.
fn through_type<R: Registered>(tool: &Tool<R>, content: &mut Content) -> Result<(), Error> {
    let profile = match content.target {
        Target::Claims => return Ok(()),
        Target::Model(model) => return (model.through)(content.slot.field_mut()),
        Target::Profile(profile) => profile,
    };
    if let Some(typed) = tool.types.iter().find(|typed| typed.is_for(profile)) {
        return replace(content.slot.field_mut(), typed.through);
    }
    match content.job().map(|job| Validator::new().run(job).0) {
        Some(report) if !report.is_valid() => Err(Error::from_report(report)),
        _ => Ok(()),
    }
}
