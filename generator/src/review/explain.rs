//! A profile as the element tree that FHIR people know, with its Rust types.

use std::collections::HashMap;

use fhirgen_runtime::runtime::Printable;

use super::facts::{self, Fact, Facts};
use super::{Version, membership, rust};
use crate::lower::docs::printable;
use crate::lower::ir::{Module, Root};
use crate::model::account::Outcome;
use crate::model::element::{Element, Profile, Slice};

/// How much of a profile is shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// What the profile adds to its parent.
    Stated,
    /// Every element and rule.
    Whole,
}

const LEGEND: &str = "\
Flags: S must support, ?! modifier, Σ summary.
Each rule says what enforces it: [type] the Rust type, [check] validation, [partly] validation as far as it can,
or [nothing]. A rule that is [not checked] or [refused] is reported wherever data meets it.
The base type's own invariants and formats are checked too.
";

pub fn explain(version: &Version, url: &str, extent: Extent) -> Option<String> {
    let profile = version.profile(url)?;
    let module = version.module(url)?;
    let parent = profile
        .ancestors
        .iter()
        .find_map(|key| version.any_profile(key));
    // A logical model or an added type says all of its tree itself.
    let is_whole = extent == Extent::Whole || !matches!(module.root, Root::Profile { .. });
    let inherited = parent.iter().flat_map(|parent| parent.root.walk());
    let tree = Tree {
        version,
        module,
        profile,
        parent,
        inherited: inherited
            .map(|element| (element.id.as_str(), element))
            .collect(),
        is_whole,
    };
    let mut lines = vec![format!("{} {url}", module.items[0].name.0)];
    if !is_whole {
        let base = parent.map_or(&profile.root.id, |parent| &parent.key);
        lines.push(format!(
            "This is what it adds to {base}. --all shows the whole tree."
        ));
    }
    lines.push(String::new());
    tree.root().print("", "", &mut lines);
    let lines = Vec::from_iter(lines.iter().map(|line| Printable(line).to_string()));
    Some(format!("{}\n\n{LEGEND}", lines.join("\n")))
}

struct Tree<'t> {
    version: &'t Version,
    module: &'t Module,
    profile: &'t Profile,
    parent: Option<&'t Profile>,
    /// The parent's elements, by id.
    inherited: HashMap<&'t str, &'t Element>,
    is_whole: bool,
}

/// An element that is shown.
struct Row {
    name: String,
    /// Its cardinality, its types and its field.
    columns: [String; 3],
    rules: Vec<String>,
    below: Vec<Row>,
}

impl<'t> Tree<'t> {
    fn root(&self) -> Row {
        let root = &self.profile.root;
        let mut facts = facts::of(self.version, root, None);
        facts.extend(facts::of_usage(self.version, &self.profile.usage));
        if let Some(parent) = self.parent.filter(|_| !self.is_whole) {
            drop_known(&mut facts, &facts::of(self.version, &parent.root, None));
            drop_known(&mut facts, &facts::of_usage(self.version, &parent.usage));
        }
        Row {
            name: name(root, None),
            columns: Default::default(),
            rules: rules(facts),
            below: self.below(root, "", &[]),
        }
    }

    /// `known` are the elements whose rules hold for this one anyway. None if it adds nothing to them.
    fn row(
        &self,
        element: &'t Element,
        owner: &str,
        slice: Option<&Slice>,
        mut known: Vec<&'t Element>,
    ) -> Option<Row> {
        let inherited = self.inherited.get(element.id.as_str());
        known.extend(inherited);
        let own_place = self.module.places.get(&element.id);
        let mut facts = match self.is_whole {
            true => facts::of(self.version, element, own_place),
            false => facts::stated(self.version, element, own_place),
        };
        if own_place.is_none() && slice.is_none() {
            self.credit_base_type(&mut facts, owner, element);
        }
        let [count, types] = ["cardinality", "types"].map(|name| {
            facts
                .get(name)
                .map(|fact| format!("{} {}", fact.text, enforcer(fact)))
        });
        let of_base = || {
            self.version
                .base_place(owner, element)
                .filter(|_| slice.is_none())
        };
        let field = own_place.cloned().or_else(of_base).as_ref().map(rust);
        if !self.is_whole {
            known
                .iter()
                .for_each(|known| drop_known(&mut facts, &facts::of(self.version, known, None)));
        }
        let is_new_slice = slice.is_some() && inherited.is_none();
        let below = self.below(element, owner, &known);
        if facts.is_empty() && below.is_empty() && !is_new_slice {
            return None;
        }
        let membership = slice
            .filter(|_| self.is_whole || is_new_slice)
            .map(|slice| {
                format!(
                    "takes an item where {}",
                    printable(&membership::describe(&slice.membership))
                )
            });
        Some(Row {
            name: name(element, slice),
            columns: [count, types, field].map(Option::unwrap_or_default),
            rules: membership.into_iter().chain(rules(facts)).collect(),
            below,
        })
    }

    /// Where the base type holds the element, that type enforces its own rules.
    fn credit_base_type(&self, facts: &mut Facts, owner: &str, element: &Element) {
        let Some(of_base) = self.version.base_child(owner, &element.name) else {
            return;
        };
        let place = self.version.base_place(owner, element);
        for (name, same) in facts::of(self.version, of_base, place.as_ref()) {
            if let Some(fact) = facts.get_mut(&name)
                && fact.text == same.text
                && same.outcome == Some(Outcome::Typed)
            {
                fact.outcome = same.outcome;
            }
        }
    }

    fn below(&self, element: &'t Element, owner: &str, known: &[&'t Element]) -> Vec<Row> {
        let mut rows = Vec::new();
        for variant in &element.variants {
            let variants = known.iter().flat_map(|known| &known.variants);
            let same =
                Vec::from_iter(variants.filter(|other| other.type_name == variant.type_name));
            for child in &variant.children {
                let of_known = same.iter().filter_map(|other| other.child(&child.name));
                let known =
                    of_known.chain(self.version.base_child(&variant.type_name, &child.name));
                rows.extend(self.row(child, &variant.type_name, None, known.collect()));
            }
        }
        for slice in element.slices() {
            let slices = known.iter().flat_map(|known| known.slices());
            let same = slices
                .filter(|other| other.name == slice.name)
                .map(|other| &other.element);
            rows.extend(self.row(
                &slice.element,
                owner,
                Some(slice),
                same.chain([element]).collect(),
            ));
        }
        rows
    }
}

fn drop_known(facts: &mut Facts, known: &Facts) {
    // A rule that is inherited beside a new one of its kind has become a further one.
    facts.retain(|name, fact| {
        let name = name.trim_start_matches("further ");
        !known.iter().any(|(other, same)| {
            other.trim_start_matches("further ") == name && same.text == fact.text
        })
    });
}

fn name(element: &Element, slice: Option<&Slice>) -> String {
    let flags = [
        (element.flags.must_support, " S"),
        (element.flags.is_modifier, " ?!"),
        (element.flags.is_summary, " Σ"),
    ];
    let flags = flags
        .iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, flag)| *flag);
    // A slice's name may have dots.
    let suffix = slice.map_or(String::new(), |slice| format!(":{}", slice.name));
    let list = element.id.strip_suffix(&suffix).unwrap_or(&element.id);
    let start = list.rfind('.').map_or(0, |dot| dot + 1);
    printable(&element.id[start..]) + &String::from_iter(flags)
}

/// Those that have no column and no flag.
fn rules(mut facts: Facts) -> Vec<String> {
    facts.retain(|name, _| !matches!(name.as_str(), "cardinality" | "types" | "must support"));
    let line = |(name, fact): (&String, &Fact)| {
        let codes = match fact
            .codes
            .as_ref()
            .filter(|set| set.is_complete())
            .map(|set| set.members().count())
        {
            Some(1) => " (1 code)".to_owned(),
            Some(count) => format!(" ({count} codes)"),
            None => String::new(),
        };
        let reason =
            reason(fact).map_or_else(String::new, |reason| format!(" ({})", printable(reason)));
        format!(
            "{} {name}: {}{codes}{reason}",
            enforcer(fact),
            printable(&fact.text)
        )
    };
    facts.iter().map(line).collect()
}

impl Row {
    fn print(&self, branch: &str, indent: &str, lines: &mut Vec<String>) {
        let name = format!("{branch}{}", self.name);
        let [count, types, field] = &self.columns;
        let types = types.trim_start_matches(" [type]");
        lines.push(
            format!("{name:<44} {count:<13} {types:<26} {field}")
                .trim_end()
                .to_owned(),
        );
        let stem = if self.below.is_empty() { " " } else { "│" };
        lines.extend(
            self.rules
                .iter()
                .map(|rule| format!("{indent}{stem}  {rule}")),
        );
        for (index, row) in self.below.iter().enumerate() {
            let (branch, rest) = match index + 1 == self.below.len() {
                true => ("└─ ", "   "),
                false => ("├─ ", "│  "),
            };
            row.print(
                &format!("{indent}{branch}"),
                &format!("{indent}{rest}"),
                lines,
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
