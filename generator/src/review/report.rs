//! Prints the differences between two versions, as text or as Markdown.

use super::diff::{Callers, Difference, Evidence, Section};
use crate::lower::docs::{code, printable};

const NOT_FOUND: &str = "no such instance was found";

pub fn text(sections: &[Section]) -> String {
    let mut text = String::new();
    for (titles, differences) in alike(sections) {
        text.extend(titles.iter().map(|title| printable(title) + "\n"));
        text.extend(differences.iter().map(lines));
        text += "\n";
    }
    text + &total(sections)
}

/// Definitions with the very same changes stand together.
fn alike(sections: &[Section]) -> Vec<(Vec<&str>, &[Difference])> {
    let mut groups: Vec<(Vec<&str>, &[Difference])> = Vec::new();
    for Section {
        title, differences, ..
    } in sections
    {
        match groups.iter_mut().find(|(_, others)| others == differences) {
            Some((titles, _)) => titles.push(title),
            None => groups.push((vec![title], differences)),
        }
    }
    groups
}

fn lines(change: &Difference) -> String {
    let callers = match change.callers() {
        Callers::Safe => "safe for callers".to_owned(),
        Callers::Surprised(effect) => format!("compiles, but {effect}"),
        Callers::Broken => "breaks Rust callers".to_owned(),
    };
    let data = if change.breaks_data() {
        "valid data can become invalid"
    } else {
        "safe for data"
    };
    let evidence = match &change.evidence {
        None => String::new(),
        Some(Evidence::NotFound) => format!("    {NOT_FOUND}\n"),
        Some(Evidence::Instance { json, error }) => {
            format!("    valid before: {json}\n    now: {}\n", printable(error))
        }
    };
    let what = printable(
        &Vec::from_iter(change.clauses.iter().map(|clause| clause.text.as_str())).join("; "),
    );
    format!(
        "  {}: {what}\n    {callers}; {data}\n{evidence}",
        printable(&change.element)
    )
}

pub fn markdown(sections: &[Section]) -> String {
    let mut text = String::new();
    for (titles, differences) in alike(sections) {
        text += &format!("### {}\n\n", code(titles[0]));
        text.extend(
            titles[1..]
                .iter()
                .map(|title| format!("- and {}\n", code(title))),
        );
        text += if titles.len() > 1 { "\n" } else { "" };
        text += "| Element | Difference | Breaks Rust callers | Valid data can become invalid |\n|---|---|---|---|\n";
        text.extend(differences.iter().map(row));
        text += "\n";
        text.extend(differences.iter().filter_map(instance));
    }
    text + &total(sections)
}

fn row(change: &Difference) -> String {
    let cell = |text: &String| code(text).replace('|', "\\|");
    let callers = match change.callers() {
        Callers::Safe => "no".to_owned(),
        Callers::Surprised(effect) => format!("**compiles, but {effect}**"),
        Callers::Broken => "**yes**".to_owned(),
    };
    let data = match (change.breaks_data(), &change.evidence) {
        (false, _) => "no".to_owned(),
        (true, Some(Evidence::NotFound)) => format!("**yes**, though {NOT_FOUND}"),
        (true, _) => "**yes**".to_owned(),
    };
    let what = Vec::from_iter(change.clauses.iter().map(|clause| cell(&clause.text))).join("<br>");
    format!(
        "| {} | {what} | {callers} | {data} |\n",
        cell(&change.element)
    )
}

/// The JSON is one line that starts with a brace, so nothing in it can end its block.
fn instance(change: &Difference) -> Option<String> {
    let Some(Evidence::Instance { json, error }) = &change.evidence else {
        return None;
    };
    let element = code(&change.element);
    let error = code(error);
    Some(format!(
        "<details><summary>An instance that becomes invalid</summary>\n\n{element}: {error}\n\n```json\n{json}\n```\n\n</details>\n\n"
    ))
}

fn total(sections: &[Section]) -> String {
    let all = || sections.iter().flat_map(|section| &section.differences);
    let count = |is_hurt: fn(&&Difference) -> bool| all().filter(is_hurt).count();
    let moving = match count(|change| matches!(change.callers(), Callers::Surprised(_))) {
        0 => String::new(),
        moving => format!(" Compiling, but with other results: {moving}."),
    };
    match all().count() {
        0 => "No profile changed.\n".into(),
        changes => format!(
            "Changes: {changes}. Breaking for Rust callers: {}.{moving} Able to make valid data invalid: {}.\n",
            count(|change| change.callers() == Callers::Broken),
            count(|change| change.breaks_data())
        ),
    }
}
