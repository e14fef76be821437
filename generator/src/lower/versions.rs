//! Names for definitions of which a crate may have several versions.

use std::collections::{BTreeMap, BTreeSet};

use heck::ToUpperCamelCase;

use super::{Naming, names};
use crate::model::Lineage;

/// A definition that needs a name.
pub struct Applicant<'a> {
    pub key: &'a str,
    pub lineage: &'a Lineage,
    /// It takes no name from another.
    pub yields: bool,
}

pub struct Named {
    pub name: String,
    /// The name that it would have, if no definition of another URL had that too.
    pub wanted: String,
}

/// `style` makes a type's name of a text. Fails with two that cannot be told apart.
pub fn name(
    applicants: &[Applicant],
    naming: &Naming,
    style: fn(&str) -> String,
) -> Result<Vec<Named>, (usize, usize)> {
    let mut seniors = BTreeMap::new();
    for Applicant { key, lineage, .. } in applicants {
        let standing = (lineage.rank, *key);
        let senior = seniors.entry(&lineage.family).or_insert(standing);
        *senior = standing.min(*senior);
    }
    let is_senior = |applicant: &Applicant| seniors[&applicant.lineage.family].1 == applicant.key;
    let candidates: Vec<Vec<String>> = applicants
        .iter()
        .map(|applicant| candidates(applicant, is_senior(applicant), naming, style))
        .collect();
    let (first, second): (Vec<usize>, Vec<usize>) = (0..applicants.len())
        .partition(|&place| is_senior(&applicants[place]) && !applicants[place].yields);
    let of_first: Vec<_> = first
        .iter()
        .map(|&place| candidates[place].clone())
        .collect();
    let chosen =
        names::distinct_as_modules(&of_first).map_err(|(one, other)| (first[one], first[other]))?;
    let mut taken: BTreeSet<String> = chosen.iter().map(|name| names::module(name)).collect();
    let mut chosen: BTreeMap<usize, String> = first.into_iter().zip(chosen).collect();
    for place in second {
        let choices = &candidates[place];
        let numbered = (2..).map(|number| format!("{}N{number}", choices[0]));
        let mut choices = choices.iter().cloned().chain(numbered);
        chosen.extend(
            choices
                .find(|name| taken.insert(names::module(name)))
                .map(|name| (place, name)),
        );
    }
    let named = |(name, mut choices): (String, Vec<String>)| Named {
        name,
        wanted: choices.swap_remove(0),
    };
    Ok(chosen.into_values().zip(candidates).map(named).collect())
}

/// After its `name`, then after ever more of its URL.
fn candidates(
    applicant: &Applicant,
    is_senior: bool,
    naming: &Naming,
    style: fn(&str) -> String,
) -> Vec<String> {
    let Lineage {
        family,
        name,
        version,
        ..
    } = applicant.lineage;
    let url = crate::definition::unversioned(applicant.key);
    if let Some(name) = naming.renames.get(&format!("{url}|{version}")) {
        return vec![name.clone()];
    }
    let plain = match naming.renames.get(family) {
        Some(name) => vec![name.clone()],
        None => {
            let sources = std::iter::once(name.clone()).chain(names::url_sources(family));
            sources
                .map(|source| style(&names::snake(&naming.spelling.of(&source))))
                .collect()
        }
    };
    if is_senior {
        return plain;
    }
    plain
        .into_iter()
        .map(|name| name + &suffix(version))
        .collect()
}

/// `V2_0_0Ballot` for `2.0.0-ballot`.
fn suffix(version: &str) -> String {
    let mut suffix = String::from("V");
    for word in version.split(|c: char| !c.is_ascii_alphanumeric()).take(12) {
        let is_digit = |c: char| c.is_ascii_digit();
        if suffix.ends_with(is_digit) && word.starts_with(is_digit) {
            suffix.push('_');
        }
        suffix.extend(word.to_upper_camel_case().chars().take(20));
    }
    suffix
}

#[test]
fn a_version_reads_as_part_of_a_type_name() {
    assert_eq!(suffix("3.1.1"), "V3_1_1");
    assert_eq!(suffix("2.0.0-ballot.2"), "V2_0_0Ballot2");
    assert_eq!(suffix("2014-03-26"), "V2014_03_26");
}
