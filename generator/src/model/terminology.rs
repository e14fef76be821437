//! Expands value sets from the definitions at hand, as far as they go.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::expansion::{Expansion, UnknownPart};
use super::filter::passing;
use crate::Release;
use crate::concern::Concern;
use crate::definition::{
    CodeSystem, Concept, Namespace, Selection, SystemCode, ValueSet, unversioned,
};
use crate::diagnostic::Diagnostic;
use crate::load::{Catalog, Lineage};

/// Value sets are expanded no deeper inside each other.
const MAX_NESTING: usize = 100;

pub struct Terminology<'c> {
    pub(super) catalog: &'c Catalog,
    done: RefCell<HashMap<String, Rc<Expansion>>>,
    under_way: RefCell<Vec<String>>,
}

impl<'c> Terminology<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            done: RefCell::default(),
            under_way: RefCell::default(),
        }
    }

    /// A version that is not at hand keeps a key of its own, under which nothing is known.
    pub fn key<'k>(&'k self, canonical: &'k str) -> &'k str {
        match self.other_version(Namespace::ValueSet, canonical) {
            Some(_) => canonical,
            None => self.catalog.key(Namespace::ValueSet, canonical),
        }
    }

    /// The version that is at hand, if the canonical names another.
    pub(super) fn other_version(&self, namespace: Namespace, canonical: &str) -> Option<&'c str> {
        self.catalog
            .stand_in(namespace, canonical)?
            .version
            .as_deref()
    }

    /// What there is to warn of where a value set is used.
    pub fn slips(&self, canonical: &str) -> impl Iterator<Item = Diagnostic> + use<> {
        let slips = self.expand(canonical).slips.clone();
        slips
            .into_iter()
            .map(|slip| slip.warning(Concern::Terminology))
            .chain(self.unversioned_stand_in(Namespace::ValueSet, canonical))
    }

    fn unversioned_stand_in(&self, namespace: Namespace, canonical: &str) -> Option<Diagnostic> {
        let stand_in = self.catalog.stand_in(namespace, canonical)?;
        let warning = stand_in.stands_in_for(canonical);
        stand_in.version.is_none().then_some(warning)
    }

    pub fn expand(&self, canonical: &str) -> Rc<Expansion> {
        let url = self.key(canonical);
        if let Some(done) = self.done.borrow().get(url) {
            return done.clone();
        }
        if let Some(obstacle) = self.obstacle(url) {
            return Rc::new(Expansion {
                is_open: true,
                slips: [obstacle].into(),
                ..Expansion::default()
            });
        }
        self.under_way.borrow_mut().push(url.to_owned());
        let set = self.catalog.value_set(url);
        let mut expansion = set.map_or_else(
            || Expansion {
                is_open: true,
                missing: [url.to_owned()].into(),
                unknown: [UnknownPart::ValueSet(url.to_owned())].into(),
                ..Expansion::default()
            },
            |set| self.compose(set),
        );
        if let Some(version) = self.other_version(Namespace::ValueSet, url) {
            expansion.disown(lacking_version(url, version));
            expansion.is_open = true;
            expansion
                .unknown
                .insert(UnknownPart::ValueSet(url.to_owned()));
        }
        expansion
            .modifiers
            .extend(set.iter().flat_map(|set| &set.modifiers).cloned());
        if !expansion.is_complete() {
            self.add_remainder(url, &mut expansion);
        }
        self.under_way.borrow_mut().pop();
        let name = set.map_or(url.rsplit('/').next().unwrap_or(url), |set| {
            &set.identity.name
        });
        let lineage = self.catalog.lineage(Namespace::ValueSet, url);
        expansion.lineage = lineage.unwrap_or_else(|| Lineage {
            family: url.to_owned(),
            name: name.to_owned(),
            ..Lineage::default()
        });
        expansion.is_contained = set.is_some_and(|set| set.is_contained);
        expansion.has_contained_part |= expansion.is_contained;
        expansion.title = set.and_then(|set| set.identity.title.clone());
        let systems = self
            .code_systems(&expansion)
            .filter(|system| system.ignores_case);
        expansion.caseless = systems.map(|system| system.identity.url.clone()).collect();
        self.done
            .borrow_mut()
            .entry(url.to_owned())
            .or_insert(Rc::new(expansion))
            .clone()
    }

    fn add_remainder(&self, key: &str, expansion: &mut Expansion) {
        expansion.slips.extend(self.stale_answer(key));
        // The base types may be in a crate that knows no answers.
        let makes_enum =
            self.catalog.answers_shape_types && !key.starts_with("http://hl7.org/fhir/ValueSet/");
        match self.answer(key) {
            Some(concepts) if makes_enum => {
                *expansion = published(concepts, std::mem::take(expansion))
            }
            _ => expansion.remainder = self.remainder(key, expansion),
        }
        if expansion.is_decided() {
            expansion.missing.clear();
        }
    }

    /// Each in the version that its codes were taken from.
    fn code_systems(
        &self,
        expansion: &Expansion,
    ) -> impl Iterator<Item = &'c CodeSystem> + use<'c> {
        let mut found = Vec::new();
        for url in expansion.systems() {
            let source = expansion.sources.iter().find(|key| unversioned(key) == url);
            found.extend(self.catalog.code_system(source.unwrap_or(&url)));
        }
        found.into_iter()
    }

    /// Why a value set cannot be expanded inside those that are under way.
    fn obstacle(&self, url: &str) -> Option<Diagnostic> {
        let under_way = self.under_way.borrow();
        let cause = if under_way.iter().any(|open| open == url) {
            "the value set includes itself".to_owned()
        } else if under_way.len() > MAX_NESTING {
            format!("more than {MAX_NESTING} value sets include each other")
        } else {
            return None;
        };
        let source = self
            .catalog
            .value_set(url)
            .map_or(url, |set| set.identity.source());
        let message =
            format!("{cause}, so the codes that it does not list will be reported as not checked");
        Some(
            Diagnostic::new(message)
                .on("ValueSet.compose")
                .in_file(source),
        )
    }

    fn compose(&self, set: &ValueSet) -> Expansion {
        let mut expansion = Expansion {
            is_open: set.include.is_empty(),
            ..Expansion::default()
        };
        for selection in &set.include {
            let part = self.select(selection, set, set.without_inactive);
            if !part.is_complete() {
                expansion
                    .unknown
                    .insert(UnknownPart::Included(selection.clone()));
            }
            expansion.unite(part);
        }
        for selection in &set.exclude {
            let part = self.select(selection, set, false);
            // It may take out codes that the other parts do not list.
            if !part.is_complete() || !expansion.is_complete() {
                expansion
                    .unknown
                    .insert(UnknownPart::Excluded(selection.clone()));
            }
            expansion.subtract(part);
        }
        if !expansion.is_complete() {
            let activity = set.without_inactive.then_some(UnknownPart::WithoutInactive);
            let date = set.locked_date.clone().map(UnknownPart::LockedAt);
            expansion.unknown.extend(activity.into_iter().chain(date));
        }
        if !set.identity.is_core() {
            let faults = set
                .include
                .iter()
                .chain(&set.exclude)
                .flat_map(|selection| self.faults(selection))
                .chain(self.unheeded_date(set));
            let place =
                |fault: Diagnostic| fault.on("ValueSet.compose").in_file(set.identity.source());
            expansion.slips.extend(faults.map(place));
        }
        match &set.expansion {
            Some(concepts) if !expansion.shapes_types() && set.listing.is_some() => {
                doubtful(concepts, expansion)
            }
            Some(concepts) if !expansion.shapes_types() => published(concepts, expansion),
            _ => expansion,
        }
    }

    pub fn select(
        &self,
        selection: &Selection,
        set: &ValueSet,
        without_inactive: bool,
    ) -> Expansion {
        let of_system = selection.system.as_ref().map(|system| {
            let mut expansion = Expansion::default();
            for canonical in self.versions_meant(set, system) {
                expansion.unite(self.of_version(&canonical, selection, set, without_inactive));
            }
            expansion
        });
        let nested = selection
            .value_sets
            .iter()
            .map(|url| self.expand(&self.within(set, url)).nested_as(url));
        let parts = of_system.into_iter().chain(nested);
        let mut expansion = parts.reduce(Expansion::intersect).unwrap_or_default();
        if without_inactive {
            self.bar(&mut expansion, |code| {
                code.is_inactive() || code.is_inactive_by_alias()
            });
        }
        expansion
    }

    /// The version `*` stands for all of them.
    fn versions_meant(&self, set: &ValueSet, system: &str) -> Vec<String> {
        let Some(url) = system.strip_suffix("|*") else {
            return vec![self.within(set, system)];
        };
        let others = self.catalog.other_keys(Namespace::CodeSystem, url);
        std::iter::once(url)
            .chain(others)
            .map(str::to_owned)
            .collect()
    }

    fn of_version(
        &self,
        canonical: &str,
        selection: &Selection,
        set: &ValueSet,
        without_inactive: bool,
    ) -> Expansion {
        let mut expansion = self.of_system(canonical, selection, without_inactive);
        if selection.codes.is_empty() {
            self.bar(&mut expansion, SystemCode::is_abstract_by_alias);
        }
        let has_codes = self
            .catalog
            .code_system(canonical)
            .is_some_and(|system| !system.codes.is_empty());
        let depends_on_version = has_codes && (selection.codes.is_empty() || without_inactive);
        // The core pins the editions that its code systems were taken from, not their own versions.
        if depends_on_version && !set.identity.is_core() {
            self.check_version(&mut expansion, canonical, set);
        }
        expansion
    }

    /// The URLs in another release's value set mean that release's definitions.
    pub(super) fn within(&self, set: &ValueSet, url: &str) -> String {
        let version = set.identity.version.as_deref().unwrap_or_default();
        let is_of_other_release = set.identity.is_core()
            && Release::ALL
                .iter()
                .any(|other| *other != self.catalog.release && other.version() == version);
        if is_of_other_release && url.starts_with("http://hl7.org/fhir/") && !url.contains('|') {
            format!("{url}|{version}")
        } else {
            url.to_owned()
        }
    }

    fn check_version(&self, expansion: &mut Expansion, system: &str, set: &ValueSet) {
        let place = |warning: Diagnostic| {
            warning
                .on("ValueSet.compose")
                .in_file(set.identity.source())
        };
        if let Some(version) = self.other_version(Namespace::CodeSystem, system) {
            expansion.disown(place(lacking_version(system, version)));
            expansion.unlisted.insert(unversioned(system).to_owned());
        }
        let taken = self.unversioned_stand_in(Namespace::CodeSystem, system);
        expansion.slips.extend(taken.map(place));
    }

    fn bar(&self, expansion: &mut Expansion, is_barred: fn(&SystemCode) -> bool) {
        for system in self.code_systems(expansion) {
            for code in system.codes.iter().filter(|code| is_barred(code)) {
                expansion
                    .barred
                    .insert((system.identity.url.clone(), code.code.clone()));
            }
        }
    }

    fn of_system(
        &self,
        canonical: &str,
        selection: &Selection,
        without_inactive: bool,
    ) -> Expansion {
        let url = unversioned(canonical);
        let system = self.catalog.code_system(canonical);
        let known: HashMap<&str, &SystemCode> = system
            .iter()
            .flat_map(|system| &system.codes)
            .map(|code| (code.code.as_str(), code))
            .collect();
        let is_active = |code: &SystemCode| !(without_inactive && code.is_inactive());
        let entry =
            |code: &str, display: &str| ((url.to_owned(), code.to_owned()), display.to_owned());
        let mut expansion = Expansion {
            sources: [canonical.to_owned()].into(),
            modifiers: system
                .iter()
                .flat_map(|system| &system.modifiers)
                .cloned()
                .collect(),
            ..Expansion::default()
        };
        if !selection.codes.is_empty() {
            let listed = selection
                .codes
                .iter()
                .map(|(code, display)| (code, display, known.get(code.as_str())))
                .filter(|(.., concept)| concept.is_none_or(|concept| is_active(concept)));
            expansion.codes = listed
                .map(|(code, display, concept)| {
                    entry(
                        code,
                        concept
                            .filter(|concept| !concept.display.is_empty())
                            .map_or(display, |concept| &concept.display),
                    )
                })
                .collect();
            return expansion;
        }
        let passing = system.and_then(|system| {
            selection
                .filters
                .iter()
                .map(|filter| passing(system, filter))
                .collect::<Option<Vec<_>>>()
        });
        if let Some((system, passing)) = system.zip(passing.as_ref()) {
            let is_in = |code: &&SystemCode| {
                is_active(code)
                    && !code.has("notSelectable", "true")
                    && passing
                        .iter()
                        .all(|codes| codes.contains(code.code.as_str()))
            };
            expansion.codes = system
                .codes
                .iter()
                .filter(is_in)
                .map(|code| entry(&code.code, &code.display))
                .collect();
        }
        expansion.has_contained_part = system.is_some_and(|system| system.is_contained);
        if passing.is_none() || system.is_none_or(|system| !system.is_complete) {
            expansion.unlisted.insert(url.to_owned());
            expansion.missing.insert(url.to_owned());
        }
        expansion
    }
}

/// The codes of an expansion, in place of what could be composed.
fn published(concepts: &[Concept], composed: Expansion) -> Expansion {
    let entry = |concept: &Concept| {
        (
            (concept.system.clone(), concept.code.clone()),
            concept.display.clone(),
        )
    };
    Expansion {
        slips: composed.slips,
        modifiers: composed.modifiers,
        codes: concepts.iter().map(entry).collect(),
        ..Expansion::default()
    }
}

/// An expansion that may lack codes still names them. What it lacks is left to the remainder.
fn doubtful(concepts: &[Concept], composed: Expansion) -> Expansion {
    let mut expansion = published(concepts, composed.clone());
    let lacking = composed.members().filter(|key| !expansion.has_member(key));
    expansion.unlisted = lacking.map(|(system, _)| system.clone()).collect();
    expansion.unlisted.extend(composed.unlisted);
    expansion.is_open = composed.is_open;
    expansion.missing = composed.missing;
    expansion.unknown = composed.unknown;
    expansion
}

fn lacking_version(canonical: &str, at_hand: &str) -> Diagnostic {
    Diagnostic::new(format!(
        "{canonical} is not at hand, only its version {at_hand}, so its codes will be reported as not checked"
    ))
}
