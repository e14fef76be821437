//! The text of the runtime's `CrossVersion`, whose docs have the form.

use std::collections::BTreeMap;

use crate::model::cross_version::{Carried, Table};

pub fn text(table: &Table) -> String {
    // Releases that agree share a line.
    let mut lines: BTreeMap<(&str, String), Vec<&str>> = BTreeMap::new();
    for (owner, elements) in table {
        let elements = elements.iter().map(element).collect();
        let releases = lines.entry((&owner.path, elements)).or_default();
        releases.push(owner.release.number());
    }
    let line = |((path, elements), releases): ((&str, String), Vec<&str>)| {
        format!("{path} {}{elements}\n", releases.join(","))
    };
    lines.into_iter().map(line).collect()
}

fn element(carried: &Carried) -> String {
    let marks = [
        (carried.is_required, '+'),
        (carried.repeats, '*'),
        (carried.is_modifier, '!'),
        (carried.has_required_binding, '='),
    ];
    let marks = marks.into_iter().filter(|(holds, _)| *holds);
    let marks: String = marks.map(|(_, mark)| mark).collect();
    let parts = carried.parts.iter().map(|owner| format!("@{}", owner.path));
    let forms: Vec<String> = carried.values.iter().cloned().chain(parts).collect();
    let targets = match &carried.targets[..] {
        [] => String::new(),
        names => format!(">{}", names.join("|")),
    };
    format!(" {}{marks}:{}{targets}", carried.name, forms.join("|"))
}
