//! Prints the differences between two versions, as text or as Markdown.

use super::diff::Difference;
use crate::lower::docs::{code, printable};

pub fn text(changes: &[Difference]) -> String {
    let line = |change: &Difference| {
        let callers = if change.breaks_callers {
            "breaks Rust callers"
        } else {
            "safe for callers"
        };
        let data = if change.breaks_data {
            "valid data can become invalid"
        } else {
            "safe for data"
        };
        format!(
            "  {}: {}\n    {callers}; {data}\n",
            printable(&change.element),
            printable(&change.what)
        )
    };
    let section = |of_profile: &[Difference]| {
        format!(
            "{}\n{}\n",
            printable(&of_profile[0].profile),
            of_profile.iter().map(line).collect::<String>()
        )
    };
    changes
        .chunk_by(|left, right| left.profile == right.profile)
        .map(section)
        .chain([total(changes)])
        .collect()
}

pub fn markdown(changes: &[Difference]) -> String {
    let cell = |text: &str| code(text).replace('|', "\\|");
    let flag = |is_set| if is_set { "**yes**" } else { "no" };
    let row = |change: &Difference| {
        format!(
            "| {} | {} | {} | {} |\n",
            cell(&change.element),
            cell(&change.what),
            flag(change.breaks_callers),
            flag(change.breaks_data)
        )
    };
    let head = "| Element | Difference | Breaks Rust callers | Valid data can become invalid |\n|---|---|---|---|";
    let section = |of_profile: &[Difference]| {
        format!(
            "### {}\n\n{head}\n{}\n",
            code(&of_profile[0].profile),
            of_profile.iter().map(row).collect::<String>()
        )
    };
    changes
        .chunk_by(|left, right| left.profile == right.profile)
        .map(section)
        .chain([total(changes)])
        .collect()
}

fn total(changes: &[Difference]) -> String {
    let count = |is_hurt: fn(&&Difference) -> bool| changes.iter().filter(is_hurt).count();
    match changes.len() {
        0 => "No profile changed.\n".into(),
        all => format!(
            "Changes: {all}. Breaking for Rust callers: {}. Able to make valid data invalid: {}.\n",
            count(|change| change.breaks_callers),
            count(|change| change.breaks_data)
        ),
    }
}
