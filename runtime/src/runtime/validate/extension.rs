//! Checks each extension against its definition, wherever it stands.

use super::base::Trail;
use super::registry::Registry;
use super::rule::{ProfileInfo, Usage};
use super::walker::Walker;
use crate::runtime::fhirpath::resolve::is_absolute;
use crate::runtime::fhirpath::{Outcome, Verdict};
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::info::is_suffix_of;
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn extension(&mut self, trail: &Trail<'a, '_>, registry: &'static Registry) {
        let (Some(url), Some(host)) = (
            trail.node.text_of("url").filter(|url| !url.is_empty()),
            trail.parent,
        ) else {
            return;
        };
        let as_modifier = trail.name == "modifierExtension";
        if !is_absolute(url) {
            if host.node.info().name != "Extension" {
                self.error("extension", || {
                    format!("the extension's URL {} must be absolute", quote(url))
                });
            }
            return;
        }
        if url.contains('|') {
            return self.error("extension", || {
                format!("the extension's URL {} must not have a version", quote(url))
            });
        }
        match registry.versions(url) {
            [] => match registry.carried(url) {
                Some(carried) => self.cross_version(trail, host, carried, registry),
                None => self.unknown_extension(url, as_modifier, registry),
            },
            [only] => self.known_extension(trail, host, only),
            // Data names no version, so any will do here. A profile's slice holds it to its own.
            versions @ [first, ..] => {
                let fits = |version: &&&'static ProfileInfo| {
                    Walker::trial(self.scope, |walker| {
                        walker.known_extension(trail, host, version)
                    }) != Verdict::No
                };
                let version = versions.iter().find(fits).unwrap_or(first);
                self.known_extension(trail, host, version);
            }
        }
    }

    fn unknown_extension(&mut self, url: &str, as_modifier: bool, registry: &Registry) {
        if as_modifier {
            self.report(Severity::Warning, "extension", || {
                format!(
                    "the unknown modifier extension {} may change what its element means",
                    quote(url)
                )
            });
        }
        self.lacks(Lack::Definition, "extension", || {
            [
                "the extension ",
                &quote(url),
                " is not known here",
                registry.hint(),
            ]
            .concat()
        });
    }

    fn known_extension(
        &mut self,
        trail: &Trail<'a, '_>,
        host: &Trail<'a, '_>,
        definition: &'static ProfileInfo,
    ) {
        let url = definition.url;
        let usage = &definition.usage;
        if usage.modifier != (trail.name == "modifierExtension") {
            self.in_wrong_list(url, usage.modifier);
        }
        if is_surplus(trail, host.node, url, usage.max) {
            self.surplus(url, usage.max);
        }
        // A value inside a definition stands for the element that is defined.
        let is_template = std::iter::successors(Some(host), |step| step.parent).any(|step| {
            matches!(step.name, "fixed" | "pattern" | "defaultValue" | "example")
                && step
                    .parent
                    .is_some_and(|parent| parent.node.info().name == "ElementDefinition")
        });
        if !is_template {
            self.context(host, url, usage);
        }
        let outer = self.scope.extension.replace(Some(trail.node));
        self.apply(host.node, usage.host);
        self.scope.extension.set(outer);
        self.profile(trail.node, definition);
    }

    pub(super) fn in_wrong_list(&mut self, url: &str, is_modifier: bool) {
        let list = if is_modifier {
            "modifierExtension"
        } else {
            "extension"
        };
        self.error("extension", || {
            format!("the extension {url} belongs in `{list}`")
        });
    }

    pub(super) fn surplus(&mut self, url: &str, max: u32) {
        self.error("cardinality", || {
            format!(
                "the extension {url} may stand at most {} on one element",
                times(max)
            )
        });
    }

    /// The parts of a complex extension have relative URLs, which only its definition can give.
    pub(super) fn part(&mut self, extension: Node<'a>, urls: &[&str]) {
        if extension
            .text_of("url")
            .is_some_and(|url| !url.contains(':') && !urls.contains(&url))
        {
            self.error("slicing", || {
                format!(
                    "the item matches none of the extension's parts: {}",
                    urls.join(", ")
                )
            });
        }
    }

    fn context(&mut self, host: &Trail<'a, '_>, url: &str, usage: &Usage) {
        let selectors = || usage.selectors.iter().copied();
        let names = || {
            usage
                .contexts
                .iter()
                .copied()
                .chain(selectors().map(|(text, _)| text))
        };
        if names().next().is_none()
            || usage
                .contexts
                .iter()
                .any(|context| is_context(host, context))
        {
            return;
        }
        let verdicts = selectors().map(|(_, test)| match self.scope.run(host.node, test) {
            Outcome::Passed => Verdict::Yes,
            Outcome::Undecided(_) => Verdict::Unknown,
            Outcome::Failed | Outcome::Error(_) => Verdict::No,
        });
        match Verdict::any(verdicts) {
            Verdict::Yes => {}
            Verdict::No => self.error("extension", || {
                format!(
                    "the extension {url} is allowed only on {}",
                    names().collect::<Vec<_>>().join(", ")
                )
            }),
            Verdict::Likely | Verdict::Unknown => self.not_checked("extension", || {
                format!("the context of the extension {url} cannot be told")
            }),
        }
    }
}

/// Whether `max` extensions with this URL come before this one. Looking backwards ends at the
/// nearest of them, which keeps a long list linear.
pub fn is_surplus(extension: &Trail, host: Node, url: &str, max: u32) -> bool {
    if extension.position < max as usize {
        return false;
    }
    let Some(list) = host
        .element()
        .and_then(|host| Some(host.field(host.info().position(extension.name)?)))
    else {
        return false;
    };
    let earlier = (0..extension.position)
        .rev()
        .filter_map(|position| list.item(position));
    let same = earlier.filter(|other| other.text_of("url") == Some(url));
    same.take(max as usize).count() == max as usize
}

fn times(count: u32) -> String {
    match count {
        1 => "once".into(),
        _ => format!("{count} times"),
    }
}

/// A context is an extension's URL, with `#part` or without, or a path that starts at any type on the way to the host.
pub fn is_context(host: &Trail, context: &str) -> bool {
    let info = host.node.info();
    if context.contains(':') {
        let extension = match host.parent {
            Some(parent) if host.name == "value" => parent,
            _ => host,
        };
        let has_url = |step: &Trail, url| {
            step.node.info().name == "Extension" && step.node.text_of("url") == Some(url)
        };
        return match context.split_once('#') {
            Some((url, part)) => {
                has_url(extension, part)
                    && extension.parent.is_some_and(|outer| has_url(outer, url))
            }
            None => has_url(extension, context),
        };
    }
    let is_named = |step: &str| {
        let rest = step.strip_prefix(host.name);
        rest.is_some_and(|rest| matches!(rest, "" | "[x]") || is_suffix_of(rest, info.name))
    };
    let by_parent = || {
        context
            .rsplit_once('.')
            .zip(host.parent)
            .is_some_and(|((before, step), parent)| is_named(step) && is_context(parent, before))
    };
    info.path == context || info.is(context) || info.implements(context) || by_parent()
}
