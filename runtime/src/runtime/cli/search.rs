//! `fhir search`

use std::io;

use super::Status;
use super::arguments::Arguments;
use super::input::{Source, each_resource};
use super::locate::locate;
use super::output::{Output, Printer, describe, has_colour};
use crate::runtime::formats::json;
use crate::runtime::validate::resource::Registered;

use crate::runtime::formats::reader::Syntax;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::search::rt::{Catalog, Query};
use crate::runtime::value::node::Node;

pub fn query(catalog: &'static Catalog, arguments: &Arguments) -> Result<Query, String> {
    // In a shell a space is typed as such, so `+` is a plus sign, as in a telephone number.
    let query = Query::parse(
        catalog,
        None,
        &arguments
            .query
            .as_deref()
            .unwrap_or_default()
            .replace('+', "%2B"),
    );
    let query = query
        .and_then(|query| query.check().map(|()| query))
        .map_err(|error| error.to_string())?;
    let is_for_servers = |name: &&str| {
        [
            "_include",
            "_revinclude",
            "_summary",
            "_elements",
            "_contained",
        ]
        .iter()
        .any(|prefix| name.starts_with(prefix))
    };
    if let Some(name) = query.pairs().map(|(name, _)| name).find(is_for_servers) {
        return Err(format!(
            "`{name}` is for servers; this tool prints the matches, and prints them whole"
        ));
    }
    Ok(arguments
        .base
        .iter()
        .fold(query, |query, url| query.with_base(url)))
}

pub fn run<R: Registered>(query: &Query, arguments: &Arguments) -> io::Result<Status> {
    let colour = has_colour(&io::stderr());
    let search = |source: Source, output: &mut Output| {
        let mut issues = match source
            .text
            .map(|text| arguments.reader.lenient::<R>(text, Syntax::of(text)))
        {
            Ok(Ok((resource, report))) => search_in(query, resource.node(), report.issues, output),
            Ok(Err(error)) => error.report().issues.clone(),
            Err(error) => error.report().issues.clone(),
        };
        locate(&source, None, &mut issues);
        output.count(&issues);
        describe(&mut output.stderr, &source, &issues, colour);
    };
    let mut printer = Printer::of_matches(
        query.limit(),
        query.pairs().any(|(name, _)| name == "_sort"),
    );
    for file in &arguments.files {
        each_resource(file, arguments, &search, &mut |output| {
            printer.print(output)
        })?;
    }
    printer.finish().map(|()| printer.totals.status)
}

/// A Bundle's entries are searched, unless the query is for Bundles. What was not read whole is not searched.
fn search_in(query: &Query, root: Node, mut issues: Vec<Issue>, output: &mut Output) -> Vec<Issue> {
    let resources: Vec<Node> = if root.info().name == "Bundle" && query.resource_type() != "Bundle"
    {
        let entry_of = |issue: &Issue| {
            issue
                .path
                .strip_prefix("Bundle.entry[")?
                .split(']')
                .next()?
                .parse()
                .ok()
        };
        let faulty: std::collections::HashSet<usize> = issues.iter().filter_map(entry_of).collect();
        root.all("entry")
            .enumerate()
            .filter(|(index, _)| !faulty.contains(index))
            .filter_map(|(_, entry)| entry.child("resource"))
            .collect()
    } else {
        issues.is_empty().then_some(root).into_iter().collect()
    };
    for resource in resources {
        match query.rank(resource) {
            Ok(key) => output
                .matches
                .extend(key.map(|key| (key, json::write(resource, false)))),
            Err(error) => issues.push(Issue::new(Severity::Error, "search", error.to_string())),
        }
    }
    issues
}
