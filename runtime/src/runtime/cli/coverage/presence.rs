//! How one resource has each must-support element of a profile.

use crate::runtime::issue::report::{Report, Severity};
use crate::runtime::profile::must_support::Walk;
use crate::runtime::validate::placement::Placement;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::node::Node;

const REASON_EXTENSIONS: [&str; 2] = [
    "http://hl7.org/fhir/StructureDefinition/data-absent-reason",
    "http://hl7.org/fhir/StructureDefinition/iso21090-nullFlavor",
];

/// With the URLs that they had in STU3.
const REASON_SYSTEMS: [&str; 4] = [
    "http://terminology.hl7.org/CodeSystem/data-absent-reason",
    "http://terminology.hl7.org/CodeSystem/v3-NullFlavor",
    "http://hl7.org/fhir/data-absent-reason",
    "http://hl7.org/fhir/v3/NullFlavor",
];

/// The element that stands beside a `value[x]` to say why that is absent.
const REASON_ELEMENT: &str = "dataAbsentReason";

/// Where an element has several items or parents, the last one here that applies counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    Missing,
    /// An item may be in its slice, and that cannot be told with what is at hand.
    Undecided,
    /// The data says why it, or what it is a part of, is not there.
    Absent,
    Present,
}

pub fn of_elements(
    resource: Node,
    profile: &'static ProfileInfo,
    placement: Placement,
    report: &Report,
) -> Vec<Presence> {
    let issues = report
        .issues
        .iter()
        .flat_map(|issue| std::iter::once(issue).chain(&issue.echoes));
    let undecided =
        issues.filter(|issue| issue.key == "slicing" && issue.severity == Severity::NotChecked);
    let search = Search {
        walk: Walk { placement, profile },
        undecided: undecided.map(|issue| names(&issue.path)).collect(),
    };
    let presence = |id: &&str| match resource.info().is(profile.of) {
        true => search.below(resource, id, id.find('.').unwrap_or(id.len())),
        false => Presence::Missing,
    };
    profile.usage.must_support.iter().map(presence).collect()
}

struct Search<'r> {
    walk: Walk,
    /// The way to each list that has an item of unknown slice.
    undecided: Vec<Vec<&'r str>>,
}

impl Search<'_> {
    /// `parent` is an item of the element whose id ends at `start`.
    fn below(&self, parent: Node, id: &str, start: usize) -> Presence {
        let Some(rest) = id[start..].strip_prefix('.') else {
            return Presence::Present;
        };
        let step = rest.split('.').next().unwrap_or(rest);
        let end = start + 1 + step.len();
        let (name, slice) = step.split_once(':').unwrap_or((step, ""));
        let name = name.trim_end_matches("[x]");
        if name == "value" && parent.text().is_some() {
            return Presence::Present;
        }
        let items = parent
            .all(name)
            .filter(|&item| !item.is_void() && self.walk.is_in(item, &id[..end], name, slice));
        let of_item = |item| {
            // An element that is there to give the reason is present when it does.
            let gives_reason = name == REASON_ELEMENT || is_reason_extension(item);
            match self.below(item, id, end) {
                _ if gives_reason && end == id.len() => Presence::Present,
                Presence::Present if end < id.len() => Presence::Present,
                _ if !gives_reason && is_absent(item) => Presence::Absent,
                Presence::Present if !has_content(item) => Presence::Missing,
                inner => inner,
            }
        };
        let best = items.map(of_item).max().unwrap_or(Presence::Missing);
        if name == "value" && parent.child(name).is_none() && parent.child(REASON_ELEMENT).is_some()
        {
            Presence::Absent
        } else if !slice.is_empty() && self.undecided.contains(&names(&id[..end])) {
            best.max(Presence::Undecided)
        } else {
            best
        }
    }
}

/// The names of the elements in a path or an id, without the resource's.
fn names(path: &str) -> Vec<&str> {
    let steps = path.split('.').skip(1).filter(|step| !step.ends_with(')'));
    steps
        .filter_map(|step| step.split(['[', ':']).next())
        .collect()
}

fn is_reason_extension(node: Node) -> bool {
    node.info().name == "Extension"
        && node
            .text_of("url")
            .is_some_and(|url| REASON_EXTENSIONS.contains(&url))
}

/// An id is none, and an extension is content only of another extension.
fn has_content(item: Node) -> bool {
    let additions = item.all("id").count() + item.all("extension").count();
    match item {
        Node::Primitive(..) => item.text().is_some(),
        _ => item.info().name == "Extension" || item.children().count() > additions,
    }
}

/// Whether an item says why it is not there, or holds nothing but such items.
fn is_absent(item: Node) -> bool {
    let has_reason = || item.all("extension").any(is_reason_extension);
    match item.info().name {
        _ if item.text().is_some() => false,
        _ if has_reason() && item.info().name != "Extension" => !item.info().is_resource(),
        _ if matches!(item, Node::Primitive(..)) => false,
        "Coding"
            if item
                .text_of("system")
                .is_some_and(|system| REASON_SYSTEMS.contains(&system)) =>
        {
            true
        }
        // Its text then only words the reason, unless that is "other" and the text the answer.
        "CodeableConcept" if item.child("coding").is_some() => {
            let is_other = |coding: Node| coding.text_of("code") == Some("OTH");
            let has_answer = item.child("text").is_some() && item.all("coding").any(is_other);
            !has_answer && item.all("coding").all(is_absent)
        }
        _ => {
            let labels = [
                item.child("id"),
                item.child("url")
                    .filter(|_| item.info().name == "Extension"),
            ];
            let is_label = |child: &Node| {
                labels
                    .iter()
                    .flatten()
                    .any(|label| label.address() == child.address())
            };
            let mut content = item.children().filter(|child| !is_label(child)).peekable();
            content.peek().is_some()
                && content.all(|child| is_reason_extension(child) || is_absent(child))
        }
    }
}
