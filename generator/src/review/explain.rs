//! A profile as the element tree that FHIR people know, with its Rust types.

use fhirgen_runtime::runtime::Printable;

use super::facts::{self, Fact};
use super::{Version, rust};
use crate::lower::docs::printable;
use crate::lower::ir::Module;
use crate::model::account::Outcome;
use crate::model::element::{Element, Usage};

const LEGEND: &str = "\
Flags: S must support, ?! modifier, Σ summary.
Each rule says what enforces it: [type] the Rust type, [check] validation, [partly] validation as far as it can,
or [nothing]. A rule that is [not checked] or [refused] is reported wherever data meets it.
The base type's own invariants and formats are checked too.
";

pub fn explain(version: &Version, url: &str) -> Option<String> {
    let profile = version.profile(url)?;
    let module = version.module(url)?;
    let mut lines = vec![format!("{} {url}", module.items[0].name.0), String::new()];
    Tree {
        version,
        module,
        usage: &profile.usage,
        lines: &mut lines,
    }
    .element(&profile.root, "", "", "");
    let lines: Vec<String> = lines
        .iter()
        .map(|line| Printable(line).to_string())
        .collect();
    Some(format!("{}\n\n{LEGEND}", lines.join("\n")))
}

struct Tree<'t> {
    version: &'t Version,
    module: &'t Module,
    usage: &'t Usage,
    lines: &'t mut Vec<String>,
}

impl Tree<'_> {
    fn element(&mut self, element: &Element, owner: &str, branch: &str, indent: &str) {
        let place_in_profile = self.module.places.get(&element.id);
        let place = place_in_profile
            .cloned()
            .or_else(|| self.version.base_place(owner, element));
        let flags = [
            (element.flags.must_support, " S"),
            (element.flags.is_modifier, " ?!"),
            (element.flags.is_summary, " Σ"),
        ];
        let flags: String = flags
            .iter()
            .filter(|(is_set, _)| *is_set)
            .map(|(_, flag)| *flag)
            .collect();
        let mut facts = facts::of(self.version, element, place_in_profile);

        let [count, types] = ["cardinality", "types"].map(|name| {
            facts.remove(name).map_or_else(String::new, |fact| {
                format!("{} {}", fact.text, enforcer(&fact))
            })
        });
        let name = format!(
            "{branch}{}{flags}",
            printable(element.id.rsplit('.').next().unwrap_or_default())
        );
        self.lines.push(match place {
            _ if owner.is_empty() => name,
            place => format!(
                "{name:<44} {count:<13} {:<26} {}",
                types.trim_start_matches(" [type]"),
                place.as_ref().map(rust).unwrap_or_default()
            )
            .trim_end()
            .to_owned(),
        });

        let children = element.variants.iter().flat_map(|variant| {
            variant
                .children
                .iter()
                .map(|child| (child, variant.type_name.as_str()))
        });
        let slices = element
            .slicing
            .iter()
            .flat_map(|slicing| &slicing.slices)
            .map(|slice| (&slice.element, owner));
        let below: Vec<_> = children.chain(slices).collect();
        facts.remove("must support");
        if owner.is_empty() {
            facts.extend(facts::of_usage(self.version, self.usage));
        }
        for (name, fact) in facts {
            self.lines.push(format!(
                "{indent}{}  {} {name}: {}{}",
                if below.is_empty() { " " } else { "│" },
                enforcer(&fact),
                printable(&fact.text),
                reason(&fact)
                    .map_or_else(String::new, |reason| format!(" ({})", printable(reason)))
            ));
        }
        for (index, (child, owner)) in below.iter().enumerate() {
            let (branch, rest) = if index + 1 == below.len() {
                ("└─ ", "   ")
            } else {
                ("├─ ", "│  ")
            };
            self.element(
                child,
                owner,
                &format!("{indent}{branch}"),
                &format!("{indent}{rest}"),
            );
        }
    }
}

fn enforcer(fact: &Fact) -> &'static str {
    match fact.outcome {
        Some(Outcome::Typed) => "[type]",
        Some(Outcome::Checked) => "[check]",
        Some(Outcome::CheckedInPart(_)) => "[partly]",
        Some(Outcome::NotChecked(_)) => "[not checked]",
        Some(Outcome::Refused(_)) => "[refused]",
        None => "[nothing]",
    }
}

fn reason(fact: &Fact) -> Option<&str> {
    match fact.outcome.as_ref()? {
        Outcome::Typed | Outcome::Checked => None,
        Outcome::CheckedInPart(reason) | Outcome::NotChecked(reason) | Outcome::Refused(reason) => {
            Some(reason)
        }
    }
}
