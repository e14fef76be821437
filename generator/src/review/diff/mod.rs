//! What changed between two versions of some profiles, and whom each change can hurt.
//!
//! "Safe" is said only where it is known. Where two rules cannot be compared, data may become invalid.

mod api;
mod element;
mod names;
mod profile;
mod repeats;
mod rules;
mod search;
mod slices;
mod terminology;
mod uses;

use std::collections::{BTreeMap, BTreeSet};

use super::Version;
use crate::lower::ir::Module;
use crate::model::element::Profile;

/// The changes to one definition, or to what belongs to none.
pub struct Section {
    /// The name and the URL of the definition.
    pub title: String,
    /// The key of the profile, if it is one of a resource that both versions have.
    pub resource_profile: Option<String>,
    /// In the order of its elements.
    pub differences: Vec<Difference>,
}

#[derive(Clone, PartialEq)]
pub struct Difference {
    pub element: String,
    pub clauses: Vec<Clause>,
    /// None where none was looked for.
    pub evidence: Option<Evidence>,
}

/// The change of one rule, or of one thing in Rust.
#[derive(Clone, PartialEq)]
pub struct Clause {
    pub text: String,
    callers: Callers,
    /// Data that was valid can now be invalid.
    pub breaks_data: bool,
    /// It follows from a change to another definition.
    follows: bool,
}

/// What a change does to code that uses the old types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Callers {
    /// It compiles, and finds each item where it was.
    Safe,
    /// It compiles, but has other results. The clause says how.
    Surprised(&'static str),
    /// It may not compile.
    Broken,
}

#[derive(Clone, PartialEq)]
pub enum Evidence {
    NotFound,
    /// It conforms to the old version, and the new one has this error for it.
    Instance {
        json: String,
        error: String,
    },
}

impl Callers {
    fn broken_if(is_broken: bool) -> Self {
        if is_broken { Self::Broken } else { Self::Safe }
    }
}

impl Clause {
    fn new(text: impl Into<String>, callers: Callers, breaks_data: bool) -> Self {
        Self {
            text: text.into(),
            callers,
            breaks_data,
            follows: false,
        }
    }
}

impl Section {
    fn only_follows(&self) -> bool {
        let mut clauses = self
            .differences
            .iter()
            .flat_map(|difference| &difference.clauses);
        clauses.all(|clause| clause.follows)
    }
}

impl Difference {
    fn new(element: &str, text: impl Into<String>, callers: Callers, breaks_data: bool) -> Self {
        Self::of(element, vec![Clause::new(text, callers, breaks_data)])
    }

    fn following(element: &str, text: String, callers: Callers, breaks_data: bool) -> Self {
        let clause = Clause {
            follows: true,
            ..Clause::new(text, callers, breaks_data)
        };
        Self::of(element, vec![clause])
    }

    fn of(element: &str, clauses: Vec<Clause>) -> Self {
        Self {
            element: element.to_owned(),
            clauses,
            evidence: None,
        }
    }

    pub fn callers(&self) -> Callers {
        let all = self.clauses.iter().map(|clause| clause.callers);
        all.max().unwrap_or(Callers::Safe)
    }

    /// Whether data that was valid can now be invalid.
    pub fn breaks_data(&self) -> bool {
        self.clauses.iter().any(|clause| clause.breaks_data)
    }
}

/// A profile in one version. It has a module if it has a type.
#[derive(Clone, Copy)]
struct Side<'s> {
    version: &'s Version,
    profile: &'s Profile,
    module: Option<&'s Module>,
}

impl<'s> Side<'s> {
    fn of(version: &'s Version, key: &str) -> Option<Self> {
        Some(Self {
            version,
            profile: version.any_profile(key)?,
            module: version.module(key),
        })
    }

    fn name(self) -> &'s str {
        self.module.map_or(&self.profile.identity.name, |module| {
            &module.items[0].name.0
        })
    }

    fn section(self, differences: Vec<Difference>) -> Section {
        Section {
            title: format!("{} ({})", self.name(), self.profile.key),
            resource_profile: None,
            differences,
        }
    }
}

/// Two versions of one profile, and the differences that were found so far.
struct Comparison<'c> {
    old: Side<'c>,
    new: Side<'c>,
    /// Those that the new version has.
    constants: &'c BTreeSet<String>,
    found: Vec<Difference>,
}

type Comparisons<'c> = BTreeMap<&'c str, Comparison<'c>>;

/// A side is missing where the profiles were added or removed as a whole.
pub fn changes(old: Option<&Version>, new: Option<&Version>) -> Vec<Section> {
    let mut sections = BTreeMap::new();
    for (version, other, is_new) in [(old, new, false), (new, old, true)] {
        let sides = version
            .into_iter()
            .flat_map(|version| version.typed().filter_map(|key| Side::of(version, key)));
        let is_alone =
            |side: &Side| other.is_none_or(|other| other.profile(&side.profile.key).is_none());
        for side in sides.filter(is_alone) {
            sections.insert(
                side.profile.key.clone(),
                side.section(vec![whole(side, is_new)]),
            );
        }
    }
    let (Some(old), Some(new)) = (old, new) else {
        return sections.into_values().collect();
    };
    let constants = new.all_constants();
    let mut comparisons = compared(old, new, &constants);
    uses::follow(&mut comparisons);
    comparisons
        .values_mut()
        .for_each(Comparison::unexplained_losses);
    let of_crate = api::of_crate(old, new, &comparisons);
    for (key, differences) in repeats::without_repeats(&comparisons) {
        let Comparison { old, new, .. } = comparisons[key];
        let is_sampled =
            old.module.and(new.module).is_some() && new.version.is_resource_profile(key);
        let mut section = sections
            .remove(key)
            .unwrap_or_else(|| new.section(Vec::new()));
        section.resource_profile = is_sampled.then(|| key.to_owned());
        section.differences.extend(differences);
        sections.insert(key.to_owned(), section);
    }
    let mut sections = Vec::from_iter(sections.into_values());
    sections.sort_by_key(Section::only_follows);
    let all = sections
        .into_iter()
        .chain([terminology::code_systems(old, new), of_crate]);
    all.filter(|section| !section.differences.is_empty())
        .collect()
}

fn whole(side: Side, is_new: bool) -> Difference {
    let id = &side.profile.root.id;
    // Without an added resource, its instances cannot be read.
    match (is_new, side.version.added.contains_key(&side.profile.key)) {
        (true, true) => Difference::new(id, "the type is new", Callers::Safe, false),
        (false, true) => Difference::new(id, "the type is removed", Callers::Broken, true),
        (true, false) if side.profile.usage.is_global => Difference::new(
            id,
            "the profile is new, and binds every resource of its type",
            Callers::Safe,
            true,
        ),
        (true, false) => Difference::new(id, "the profile is new", Callers::Safe, false),
        (false, false) => Difference::new(id, "the profile is removed", Callers::Broken, false),
    }
}

/// The profiles that have a type in both versions, and all that those use.
fn compared<'c>(
    old: &'c Version,
    new: &'c Version,
    constants: &'c BTreeSet<String>,
) -> Comparisons<'c> {
    let mut comparisons = Comparisons::new();
    let typed = new.typed().filter(|key| old.profile(key).is_some());
    let mut pending = Vec::from_iter(typed.map(String::as_str));
    while let Some(key) = pending.pop() {
        if !comparisons.contains_key(key)
            && let (Some(old), Some(new)) = (Side::of(old, key), Side::of(new, key))
        {
            pending.extend(
                new.profile
                    .needs()
                    .into_iter()
                    .filter_map(|need| need.profile()),
            );
            let mut comparison = Comparison {
                old,
                new,
                constants,
                found: Vec::new(),
            };
            comparison.profile();
            comparisons.insert(key, comparison);
        }
    }
    comparisons
}

impl Comparison<'_> {
    fn add(&mut self, element: &str, what: impl Into<String>, callers: Callers, breaks_data: bool) {
        self.found
            .push(Difference::new(element, what, callers, breaks_data));
    }
}

/// The worst that any of them does to callers, and to data.
fn verdict<'d>(differences: impl IntoIterator<Item = &'d Difference>) -> (Callers, bool) {
    differences.into_iter().fold(
        (Callers::Safe, false),
        |(callers, breaks_data), difference| {
            (
                callers.max(difference.callers()),
                breaks_data || difference.breaks_data(),
            )
        },
    )
}

/// The first few, and how many more there are.
fn listed(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST: usize = 20;
    let items = Vec::from_iter(items);
    let shown = Vec::from_iter(items.iter().take(MOST).map(AsRef::as_ref)).join(", ");
    match items.len().saturating_sub(MOST) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
