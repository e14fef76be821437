//! Coverage for programs.

use super::counts::{Coverage, ProfileCounts};
use crate::runtime::formats::json::push_string;

pub fn write(coverage: &Coverage) -> String {
    let by_type = coverage
        .without_profile
        .iter()
        .map(|(name, count)| (*name, count.to_string()));
    let unknown = coverage
        .unknown
        .iter()
        .map(|(url, count)| (url.as_str(), count.to_string()));
    let all = object([
        ("resources", coverage.resources.to_string()),
        ("unreadable", coverage.unreadable.to_string()),
        ("profiles", array(coverage.profiles().map(profile))),
        ("withoutProfile", object(by_type)),
        ("unknownClaims", object(unknown)),
        ("otherUnknownClaims", coverage.other_unknown.to_string()),
    ]);
    all + "\n"
}

fn profile(counts: &ProfileCounts) -> String {
    let elements = counts.elements().map(|(id, element)| {
        object([
            ("id", string(id)),
            ("present", element.present.to_string()),
            ("absentWithReason", element.absent.to_string()),
            ("undecided", element.undecided.to_string()),
            ("missing", element.missing.to_string()),
        ])
    });
    object([
        ("url", string(counts.profile.url)),
        ("version", string(counts.profile.version)),
        ("name", string(counts.profile.name)),
        ("resources", counts.resources.to_string()),
        ("conforming", counts.conforming.to_string()),
        (
            "conformingWithRulesNotChecked",
            counts.not_checked.to_string(),
        ),
        ("mustSupport", array(elements)),
    ])
}

fn object<'k>(members: impl IntoIterator<Item = (&'k str, String)>) -> String {
    let members = members
        .into_iter()
        .map(|(key, value)| format!("{}:{value}", string(key)));
    format!("{{{}}}", Vec::from_iter(members).join(","))
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(","))
}

fn string(text: &str) -> String {
    let mut quoted = String::new();
    push_string(&mut quoted, text);
    quoted
}
