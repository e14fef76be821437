//! Checks what references point at.

use super::profile::urls;
use super::rule::{AggregationMode, ProfileInfo, VersionRule};
use super::walker::Walker;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::resolve::{literal, stated_type, without_version};
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::value::format::{Format, Release, has};
use crate::runtime::value::node::Node;
use crate::runtime::value::untyped::Schema;

/// references.html: a relative reference is `Type/id`, with `/_history/version` or without.
#[inline]
pub fn form_fault(url: &str, schema: &'static Schema) -> Option<(Severity, &'static str)> {
    if !url.starts_with(|first: char| first.is_ascii_uppercase()) {
        return None;
    }
    let (path, search) = url.split_once('?').unwrap_or((url, ""));
    let (type_name, rest) = path.split_once('/')?;
    // A fragment names a resource that the target contains.
    let (rest, _) = rest.split_once('#').unwrap_or((rest, ""));
    let (id, version) = without_version(rest);
    let is_id = |text| Format::Id.check(text, Release::R4).is_ok();
    let is_well_formed = match search {
        "" => is_id(id) && version.is_none_or(is_id),
        _ => rest.is_empty(),
    };
    if is_well_formed || !schema.is_resource(type_name) {
        None
    } else if id.is_empty() || id.contains(['/', ':']) {
        Some((
            Severity::Error,
            "a relative reference must be `Type/id`, and what follows the type is no id",
        ))
    } else {
        // Servers that allow more in an id do resolve these.
        Some((
            Severity::Warning,
            "a relative reference should be `Type/id`, with an id of at most 64 letters, digits, `-` and `.`",
        ))
    }
}

impl<'a> Walker<'a, '_> {
    /// The rules of every Reference, whatever its element allows.
    pub(super) fn reference(&mut self, node: Node<'a>, name: &str) {
        let Some(url) = node.text_of("reference") else {
            return;
        };
        if has(url.as_bytes(), |byte| byte <= b' ') && !url.contains('?') {
            self.error("reference", || {
                "a reference cannot contain whitespace".into()
            });
        }
        if let Some((severity, cause)) = form_fault(url, self.scope.schema()) {
            self.report(severity, "reference", || cause.into());
        }
        if let Some((stated, actual)) = stated_type(node)
            .and_then(|stated| Some((stated, self.scope.target_type(node)?)))
            .filter(|(stated, actual)| stated != actual)
        {
            self.error("reference", || {
                format!(
                    "the reference states the type {}, but points at {}",
                    quote(stated),
                    quote(actual)
                )
            });
        }
        let place = self.scope.place.get();
        if url.starts_with('#') {
            return;
        }
        let Some((bundle, _)) = place.entry else {
            return;
        };
        // A document holds these targets, and a message its focus; other URNs name nothing outside a Bundle.
        let severity = match (bundle.text_of("type"), place.resource.info().name, name) {
            (
                Some("document"),
                "Composition",
                "subject" | "encounter" | "author" | "party" | "custodian" | "detail" | "focus"
                | "entry",
            )
            | (Some("message"), "MessageHeader", "focus") => Severity::Error,
            _ if url.starts_with("urn:") => Severity::Warning,
            _ => return,
        };
        if self.scope.target(node).is_none() {
            self.report(severity, "bundle", || {
                "the reference matches no entry of the Bundle, or several".into()
            });
        }
    }

    pub(super) fn targets(&mut self, node: Node<'a>, names: &[&str]) {
        let node = if node.info().name == "CodeableReference" {
            node.child("reference")
        } else {
            Some(node)
        };
        let Some(node) = node.filter(|node| node.info().name == "Reference") else {
            return;
        };
        match self.scope.target_type(node) {
            Some(name) if names.contains(&name) => {}
            Some(name) if names.iter().any(|allowed| self.is_kind_of(name, allowed)) => {}
            Some(name) => self.error("reference", || {
                format!(
                    "the target must be {}, not {}",
                    names.join(" or "),
                    quote(name)
                )
            }),
            None if literal(node).is_some() => self.not_checked("reference", || {
                "the type of the target cannot be told from the reference".into()
            }),
            None => {}
        }
    }

    fn is_kind_of(&self, name: &str, ancestor: &str) -> bool {
        name == ancestor
            || (ancestor.ends_with("Resource") && self.scope.schema().derives(name, ancestor))
    }

    pub(super) fn aggregation(&mut self, node: Node<'a>, modes: &[AggregationMode]) {
        let Some(url) = literal(node) else { return };
        let is_local = url.starts_with('#');
        let verdict = Verdict::any(modes.iter().map(|mode| {
            match mode {
                AggregationMode::Contained => is_local.into(),
                AggregationMode::Referenced => (!is_local).into(),
                AggregationMode::Bundled if is_local => Verdict::No,
                AggregationMode::Bundled => self
                    .scope
                    .is_bundled(url)
                    .map_or(Verdict::Unknown, Verdict::from),
            }
        }));
        let rule = || {
            let places = modes.iter().map(|mode| match mode {
                AggregationMode::Contained => "contained",
                AggregationMode::Referenced => "referenced",
                AggregationMode::Bundled => "bundled",
            });
            format!(
                "the target must be {}",
                places.collect::<Vec<_>>().join(" or ")
            )
        };
        match verdict {
            Verdict::Yes => {}
            Verdict::No => self.error("reference", rule),
            Verdict::Likely | Verdict::Unknown => {
                self.not_checked("reference", || format!("{} (no Bundle is at hand)", rule()))
            }
        }
    }

    pub(super) fn versioning(&mut self, node: Node<'a>, rule: VersionRule) {
        // A contained resource has no version of its own.
        let Some(url) = literal(node).filter(|url| !url.starts_with('#')) else {
            return;
        };
        let has_version = match node {
            Node::Primitive(..) => url.contains('|'),
            Node::Element(_) => without_version(url).1.is_some(),
        };
        match (rule, has_version) {
            (VersionRule::Specific, false) => {
                self.error("reference", || "the reference must name a version".into())
            }
            (VersionRule::Independent, true) => self.error("reference", || {
                "the reference must not name a version".into()
            }),
            (VersionRule::Specific, true) | (VersionRule::Independent, false) => {}
        }
    }

    pub(super) fn target_profiles(
        &mut self,
        node: Node<'a>,
        profiles: &'static [&'static ProfileInfo],
    ) {
        if literal(node).is_none() {
            return;
        }
        let type_name = self.scope.target_type(node);
        let is_for_target =
            |profile: &&ProfileInfo| type_name.is_none_or(|name| self.is_kind_of(name, profile.of));
        let candidates: Vec<_> = profiles.iter().copied().filter(is_for_target).collect();
        let candidates = || candidates.iter().copied();
        // A target of another type needs no profile, or breaks the rule on types.
        if candidates().next().is_none() {
            return;
        }
        let conforms =
            |target| Verdict::any(candidates().map(|profile| self.scope.conforms(target, profile)));
        match self.scope.target(node).map_or(Verdict::Unknown, conforms) {
            Verdict::Yes => {}
            Verdict::Likely => self.not_checked("reference", || {
                format!(
                    "some rules of {} could not be decided for the target",
                    urls(candidates())
                )
            }),
            Verdict::No => self.error("reference", || {
                format!("the target does not conform to {}", urls(candidates()))
            }),
            Verdict::Unknown => self.not_checked("reference", || {
                format!(
                    "the target is not at hand to check against {}",
                    urls(candidates())
                )
            }),
        }
    }
}
