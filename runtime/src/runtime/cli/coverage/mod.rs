//! `fhir coverage`

mod counts;
mod html;
mod json;
mod presence;
mod text;

use std::io;

pub use counts::Coverage;
use counts::{Conformity, ProfileCounts};

use super::arguments::{Arguments, Style};
use super::input::{Source, each_resource};
use super::locate::locate;
use super::output::{Output, Printer, describe, has_colour};
use super::target::Target;
use super::{Status, Tool};
use crate::runtime::fhirpath::resolve::Place;
use crate::runtime::fhirpath::{Arena, Scope};

use crate::runtime::issue::report::Report;
use crate::runtime::validate::Job;
use crate::runtime::validate::registry::{Found, Registry};
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::node::Node;

pub fn run<R: Registered + Send + Sync>(
    tool: &Tool<R>,
    arguments: &Arguments,
    target: Target,
) -> io::Result<Status> {
    let colour = has_colour(&io::stderr());
    let count = |source: Source, output: &mut Output| {
        let text = source.text.map_err(Clone::clone);
        match text.and_then(|text| tool.read(target, &arguments.reader, text)) {
            Ok((content, reading)) => {
                output.count(&[]);
                if let Some(job) = content.job() {
                    count_all(
                        job.node,
                        &reading,
                        job.registry,
                        job.profile,
                        &mut output.coverage,
                    );
                }
            }
            Err(error) => {
                let mut issues = Vec::from_iter(error.report().errors().cloned());
                locate(&source, None, &mut issues);
                output.count(&issues);
                output.coverage.unreadable += 1;
                describe(&mut output.stderr, &source, &issues, colour);
            }
        }
    };
    let mut coverage = Coverage::default();
    let mut printer = Printer::of_verdict(arguments);
    printer.progress.verb = "counted";
    for file in &arguments.files {
        each_resource(file, arguments, &count, &mut |mut output| {
            coverage.append(std::mem::take(&mut output.coverage));
            printer.print(output)
        })?;
    }
    // A profile that the data does not have at all is a finding too.
    let wanted = match target.profile() {
        Some(profile) => vec![profile],
        None => tool.types.iter().map(|typed| typed.profile()).collect(),
    };
    for profile in wanted {
        coverage.of(profile);
    }
    let stdout = match arguments.style {
        Style::Json => json::write(&coverage),
        Style::Html => html::write(&coverage, &arguments.files),
        Style::Text | Style::Summary | Style::Outcome | Style::Lines => text::write(&coverage),
    };
    printer.print_text(stdout)?;
    Ok(printer.totals.status)
}

/// Counts a resource, and if it is a Bundle, the resources of its entries.
fn count_all(
    root: Node,
    reading: &Report,
    registry: &'static Registry,
    only: Option<&'static ProfileInfo>,
    coverage: &mut Coverage,
) {
    let arena = Arena::default();
    let scope = Scope::new(root, registry, Knowledge::default(), &arena);
    let mut pending = vec![(Place::root(root), root.info().label().to_owned())];
    while let Some((place, path)) = pending.pop() {
        let resource = place.resource;
        let is_inside = |inner: &str| {
            inner
                .strip_prefix(&path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let is_misread = reading
            .errors()
            .any(|issue| place.entry.is_none() || is_inside(issue.path()));
        let profiles = match only {
            Some(profile) => Vec::from_iter(resource.info().is(profile.of).then_some(profile)),
            None => claimed(resource, registry, coverage),
        };
        coverage.resources += 1;
        if profiles.is_empty() {
            *coverage
                .without_profile
                .entry(resource.info().name)
                .or_default() += 1;
        }
        for profile in profiles {
            scope.place.set(place);
            count_one(
                &scope,
                Job::new(resource, registry, Some(profile)),
                is_misread,
                coverage.of(profile),
            );
        }
        if resource.info().name == "Bundle" {
            for (index, entry) in resource.all("entry").enumerate() {
                let inner = entry
                    .child("resource")
                    .map(|inner| Place::entry(resource, entry, inner));
                pending
                    .extend(inner.map(|inner| (inner, format!("{path}.entry[{index}].resource"))));
            }
        }
    }
}

/// The profiles that a resource claims, and those that the guide demands of its type, each once.
fn claimed(
    resource: Node,
    registry: &'static Registry,
    coverage: &mut Coverage,
) -> Vec<&'static ProfileInfo> {
    let name = resource.info().name;
    let mut profiles = Vec::from_iter(
        registry
            .globals
            .iter()
            .copied()
            .filter(|global| global.of == name),
    );
    let claims = resource.all("meta").flat_map(|meta| meta.all("profile"));
    for claim in claims.filter_map(Node::text) {
        match registry.find(claim) {
            Found::Named(profile) | Found::Near(profile)
                if profiles.iter().any(|other| std::ptr::eq(*other, profile)) => {}
            Found::Named(profile) | Found::Near(profile) => profiles.push(profile),
            Found::OtherVersions(_) | Found::Nothing => coverage.note_unknown(claim, 1),
        }
    }
    profiles
}

fn count_one<'a>(scope: &Scope<'a>, job: Job<'a>, is_misread: bool, counts: &mut ProfileCounts) {
    let (report, placement) = job.run_in(scope);
    let conformity = if is_misread || !report.is_valid() {
        Conformity::Invalid
    } else if report.not_checked().next().is_some() {
        Conformity::NotCheckedInFull
    } else {
        Conformity::Valid
    };
    let presences = presence::of_elements(job.node, counts.profile, placement, &report);
    counts.add(conformity, presences);
}
