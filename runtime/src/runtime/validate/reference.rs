//! Checks what references point at.

use super::found::Tie;
use super::rule::{AggregationMode, VersionRule};
use super::walker::Walker;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::resolve::{literal, stated_type, without_version};
use crate::runtime::issue::cause::Fault;
use crate::runtime::issue::report::{Severity, quote};
use crate::runtime::text::is_same;
use crate::runtime::text::scan::{BLANK, split_at_byte};
use crate::runtime::value::format::is_id;
use crate::runtime::value::knowledge::Listing;
use crate::runtime::value::node::Node;
use crate::runtime::value::special::Special;
use crate::runtime::value::untyped::Schema;
use crate::runtime::value::view::ElementRef;

/// references.html: a relative reference is `Type/id`, with `/_history/version` or without.
#[inline]
pub fn form_fault(url: &str, schema: &'static Schema) -> Option<(Severity, &'static str)> {
    if !url.starts_with(|first: char| first.is_ascii_uppercase()) {
        return None;
    }
    let (path, search) = split_at_byte(url, b'?').unwrap_or((url, ""));
    let (type_name, rest) = split_at_byte(path, b'/')?;
    // A fragment names a resource that the target contains.
    let (rest, _) = split_at_byte(rest, b'#').unwrap_or((rest, ""));
    let (id, version) = without_version(rest);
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

pub fn is_kind_of(name: &str, ancestor: &str, schema: &'static Schema) -> bool {
    is_same(name, ancestor) || (ancestor.ends_with("Resource") && schema.derives(name, ancestor))
}

/// That a reference's target is not at hand.
pub fn no_target(reference: Node) -> Fault {
    Fault::new(
        literal(reference).map_or(0, |url| url.as_ptr().addr()),
        "target",
    )
}

/// Of several issues about one missing target, the first of these is reported.
pub enum Absence {
    FullUrl,
    InBundle,
    InFiles,
    NotAtHand,
}

impl<'a> Walker<'a, '_> {
    /// The rules of every Reference, whatever its element allows.
    pub(super) fn reference(&mut self, reference: ElementRef<'a>, name: &str) {
        let Some(url) = reference.text_of("reference") else {
            return;
        };
        let node = Node::Element(reference);
        if BLANK.is_in(url.as_bytes()) && !url.contains('?') {
            self.error("reference", || {
                "a reference cannot contain whitespace".into()
            });
        }
        if let Some((severity, cause)) = form_fault(url, self.scope.schema()) {
            self.report(severity, "reference", || cause.into());
        }
        if let Some((stated, actual)) = reference
            .text_of("type")
            .and_then(|_| stated_type(node))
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
        if !url.starts_with('#') {
            self.reference_in_bundle(node, name, url);
            self.reference_in_files(node, url);
        }
    }

    /// Where all resources are at hand, a reference must lead to one.
    fn reference_in_files(&mut self, node: Node<'a>, url: &str) {
        let Some(inventory) = self.scope.knowledge.inventory else {
            return;
        };
        if self.scope.nearby(url).is_some()
            || form_fault(url, self.scope.schema())
                .is_some_and(|(severity, _)| severity == Severity::Error)
        {
            return;
        }
        // A search may hold a patient's identifier.
        let named = || match url.split_once('?') {
            Some((start, _)) => format!("the search for {}", quote(start)),
            None => format!("the reference {}", quote(url)),
        };
        let (severity, fault) = match inventory.find(url) {
            Listing::One(_) => return,
            Listing::Several => (Severity::Warning, "leads to several resources in the files"),
            Listing::Unsearchable => (
                Severity::NotChecked,
                "is not run: only one by `identifier` is",
            ),
            Listing::Nowhere | Listing::NowhereReadable if url.starts_with("http") => (
                Severity::Warning,
                "leads to a server, and to nothing in the files",
            ),
            Listing::Nowhere => (Severity::Error, "leads to nothing in the files"),
            Listing::NowhereReadable => (
                Severity::Error,
                "leads to nothing in the files, but some of them cannot be read",
            ),
        };
        let tie = Tie::Shares(no_target(node), Absence::InFiles as usize);
        self.report_tied(tie, severity, "resolve", || format!("{} {fault}", named()));
    }

    pub(super) fn targets(&mut self, node: Node<'a>, names: &[&str]) {
        let node = match node.info().special {
            Some(Special::CodeableReference) => node.child("reference"),
            Some(Special::Reference) => Some(node),
            _ if node.info().name == "canonical" => Some(node),
            _ => None,
        };
        let Some(node) = node else { return };
        match self.scope.target_type(node) {
            Some(name)
                if names
                    .iter()
                    .any(|allowed| is_kind_of(name, allowed, self.scope.schema())) => {}
            Some(name) => {
                // That a canonical URL ends with its type and id is only a custom.
                let is_guess = node.text().is_some() && self.scope.target(node).is_none();
                let (severity, verb) = if is_guess {
                    (Severity::Warning, "and its URL names")
                } else {
                    (Severity::Error, "not")
                };
                // A profile's list stands for the longer one of its base.
                let tie = Tie::Shares(Fault::new(node.address(), "target type"), names.len());
                self.report_tied(tie, severity, "reference", || {
                    format!(
                        "the target must be {}, {verb} {}",
                        names.join(" or "),
                        quote(name)
                    )
                });
            }
            None if literal(node).is_some() => self.without_target(node, || {
                "the type of the target cannot be told from the reference".into()
            }),
            None => {}
        }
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
}
