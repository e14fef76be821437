//! Coverage for a terminal.

use super::counts::{Coverage, ElementCounts, ProfileCounts};
use crate::runtime::issue::text::Printable;

const BAR_WIDTH: usize = 20;
/// For present, absent with a reason, undecided and missing.
const BLOCKS: [&str; 4] = ["█", "▒", "?", "·"];

pub fn write(coverage: &Coverage) -> String {
    let mut lines = Vec::new();
    for counts in coverage.profiles().filter(|counts| counts.resources > 0) {
        lines.extend(profile(counts));
        lines.push(String::new());
    }
    let unseen = coverage.profiles().filter(|counts| counts.resources == 0);
    let unseen = unseen.map(|counts| counts.profile.name.to_owned());
    let by_type = coverage.without_profile.iter();
    let unknown = coverage
        .unknown
        .iter()
        .map(|(url, count)| format!("{count:>7}  {url}"));
    let others =
        (coverage.other_unknown > 0).then(|| format!("{:>7}  others", coverage.other_unknown));
    for (heading, items) in [
        ("Profiles with no resource", Vec::from_iter(unseen)),
        (
            "Resources that count for no profile",
            by_type
                .map(|(name, count)| format!("{count:>7}  {name}"))
                .collect(),
        ),
        (
            "Claims of profiles that this tool does not know",
            unknown.chain(others).collect(),
        ),
    ] {
        if !items.is_empty() {
            lines.push(format!("{heading}:"));
            lines.extend(items.iter().map(|item| format!("  {item}")));
            lines.push(String::new());
        }
    }
    lines.push(totals(coverage));
    lines
        .iter()
        .map(|line| format!("{}\n", Printable(line)))
        .collect()
}

pub fn totals(coverage: &Coverage) -> String {
    let noun = if coverage.resources == 1 {
        "resource"
    } else {
        "resources"
    };
    match coverage.unreadable {
        0 => format!("{} {noun}", coverage.resources),
        unreadable => format!(
            "{} {noun}, and {unreadable} that could not be read",
            coverage.resources
        ),
    }
}

fn profile(counts: &ProfileCounts) -> Vec<String> {
    let info = counts.profile;
    let mut lines = vec![
        format!("{} {} {}", info.name, info.url, info.version)
            .trim_end()
            .to_owned(),
        format!("  {}", counts.conformity()),
        format!("  {}", counts.support()),
    ];
    let row = |bar: &str, [present, absent, undecided, missing]: [String; 4], id: &str| {
        let undecided = if counts.has_undecided() {
            format!("{undecided:>13}")
        } else {
            String::new()
        };
        format!("  {bar:BAR_WIDTH$}{present:>11}{absent:>10}{undecided}{missing:>11}  {id}")
            .trim_end()
            .to_owned()
    };
    if !info.usage.must_support.is_empty() {
        lines.push(row(
            "",
            ["█ present", "▒ absent", "? undecided", "· missing"].map(String::from),
            "",
        ));
    }
    for (id, element) in counts.elements() {
        lines.push(row(
            &bar(element, counts.resources),
            element.parts().map(|count| count.to_string()),
            id,
        ));
    }
    lines
}

/// A part that is not empty always shows.
fn bar(element: ElementCounts, total: usize) -> String {
    let mut widths = element
        .parts()
        .map(|count| (count * BAR_WIDTH).div_ceil(total.max(1)));
    while widths.iter().sum::<usize>() > BAR_WIDTH {
        if let Some(widest) = widths.iter_mut().max() {
            *widest -= 1;
        }
    }
    BLOCKS
        .iter()
        .zip(widths)
        .map(|(block, width)| block.repeat(width))
        .collect()
}

#[test]
fn one_resource_in_a_million_shows_in_a_bar() {
    let element = ElementCounts {
        present: 999_999,
        missing: 1,
        ..ElementCounts::default()
    };
    assert_eq!(bar(element, 1_000_000), "█".repeat(19) + "·");
}
