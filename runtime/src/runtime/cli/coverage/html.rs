//! Coverage as one page that needs no other file, and runs no script.

use super::counts::{Coverage, ProfileCounts};
use super::text::totals;
use crate::runtime::cli::files::Input;
use crate::runtime::issue::text::Printable;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Must-support coverage</title>
<style>
:root { color-scheme: light dark }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin: 2.5rem 0 .2rem; font-size: 1.2rem }
p { margin: .2rem 0 }
.quiet { opacity: .7 }
table { border-collapse: collapse; width: 100%; margin-top: .6rem }
th, td { padding: .2rem .5rem; text-align: right; border-bottom: 1px solid #8883; font-variant-numeric: tabular-nums }
th, td + td { white-space: nowrap; width: 1%; padding-left: 1rem }
th:first-child, td:first-child { text-align: left; width: auto; padding-left: 0 }
.never td:first-child { font-weight: 600 }
.bar { display: flex; height: .8rem; width: min(14rem, 16vw); print-color-adjust: exact }
.bar span { min-width: 2px }
.key { display: inline-block; width: .7rem; height: .7rem; margin-right: .3rem; print-color-adjust: exact }
.present { background: #2a7ab9 }
.absent { background: #e8a020 }
.undecided { background: #9a6fc0 }
.missing { background: #8884 }
@media (max-width: 40rem) { body { font-size: 12px } th, td { padding: .2rem } th { white-space: normal; overflow-wrap: normal } }
</style>
<h1>Must-support coverage</h1>
"#;

/// The class and the heading of each part of a bar.
const PARTS: [(&str, &str); 4] = [
    ("present", "Present"),
    ("absent", "Absent with a reason"),
    ("undecided", "Slice undecided"),
    ("missing", "Missing"),
];

pub fn write(coverage: &Coverage, files: &[Input]) -> String {
    let source = match files {
        [only] => escaped(&only.path.to_string_lossy()),
        _ => format!("{} files", files.len()),
    };
    let mut page = format!(
        "{HEAD}<p>{source}: {}. Each number counts resources.</p>\n",
        totals(coverage)
    );
    let seen = Vec::from_iter(coverage.profiles().filter(|counts| counts.resources > 0));
    if seen.len() > 1 {
        page += &overview(&seen);
    }
    for (index, counts) in seen.iter().enumerate() {
        page += &section(index, counts);
    }
    let unseen = coverage.profiles().filter(|counts| counts.resources == 0);
    let by_type = coverage
        .without_profile
        .iter()
        .map(|(name, count)| format!("{name}: {count}"));
    let unknown = coverage
        .unknown
        .iter()
        .map(|(url, count)| format!("{url}: {count}"));
    let others =
        (coverage.other_unknown > 0).then(|| format!("others: {}", coverage.other_unknown));
    page += &list("Resources that count for no profile", by_type);
    page += &list(
        "Claims of profiles that this tool does not know",
        unknown.chain(others),
    );
    page += &list(
        "Profiles with no resource",
        unseen.map(|counts| counts.profile.name.to_owned()),
    );
    page + "</html>\n"
}

fn overview(profiles: &[&ProfileCounts]) -> String {
    let row = |(index, counts): (usize, &&ProfileCounts)| {
        let present = counts.elements().filter(|(_, element)| element.present > 0);
        format!(
            "<tr><td><a href=\"#profile-{index}\">{}</a><td>{}<td>{}<td>{}<td>{} of {}\n",
            escaped(counts.profile.name),
            counts.resources,
            counts.conforming,
            counts.not_checked,
            present.count(),
            counts.elements().count()
        )
    };
    let rows: String = profiles.iter().enumerate().map(row).collect();
    format!(
        "<table>\n<tr><th>Profile<th>Resources<th>Conform<th>Of these, with rules not checked<th>Elements present\n{rows}</table>\n"
    )
}

fn section(index: usize, counts: &ProfileCounts) -> String {
    let info = counts.profile;
    let mut section = format!(
        "<h2 id=\"profile-{index}\">{}</h2>\n<p class=\"quiet\">{} {}</p>\n<p>{}; {}.</p>\n",
        escaped(info.name),
        escaped(info.url),
        escaped(info.version),
        counts.conformity(),
        counts.support()
    );
    if info.usage.must_support.is_empty() {
        return section;
    }
    let is_shown = |class: &str| class != "undecided" || counts.has_undecided();
    section += "<table>\n<tr><th>Element<th>";
    for (class, heading) in PARTS.into_iter().filter(|(class, _)| is_shown(class)) {
        section += &format!("<th><span class=\"key {class}\"></span>{heading}");
    }
    for (id, element) in counts.elements() {
        let parts = || PARTS.iter().map(|(class, _)| *class).zip(element.parts());
        let spans = parts().filter(|&(_, count)| count > 0);
        let bar: String = spans
            .map(|(class, count)| format!("<span class=\"{class}\" style=\"flex:{count}\"></span>"))
            .collect();
        let cells: String = parts()
            .filter(|(class, _)| is_shown(class))
            .map(|(_, count)| format!("<td>{count}"))
            .collect();
        let class = if element.present == 0 {
            " class=\"never\""
        } else {
            ""
        };
        section += &format!(
            "\n<tr{class}><td>{}<td><div class=\"bar\">{bar}</div>{cells}",
            escaped(id)
        );
    }
    section + "\n</table>\n"
}

fn list(heading: &str, items: impl Iterator<Item = String>) -> String {
    let items: String = items
        .map(|item| format!("<li>{}\n", escaped(&item)))
        .collect();
    if items.is_empty() {
        return items;
    }
    format!("<h2>{heading}</h2>\n<ul>\n{items}</ul>\n")
}

/// All text from the data and from the definitions goes through here.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in Printable(text).to_string().chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            _ => escaped.push(character),
        }
    }
    escaped
}
