//! Expands value sets from the definitions at hand, as far as they go.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexMap;

use crate::definition::{
    CodeSystem, DefinitionKind, Filter, Selection, SystemCode, ValueSet, unversioned,
};
use crate::load::Catalog;

/// More codes than this make no enum.
const MAX_VARIANTS: usize = 1000;
/// More codes than this get no constants.
const MAX_CONSTANTS: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Expansion {
    pub name: String,
    pub title: Option<String>,
    /// The codes that are known to be in the set: system and code, with the display text.
    pub codes: IndexMap<(String, String), String>,
    /// Systems of which the set may have more codes.
    pub unlisted: BTreeSet<String>,
    /// The set may have more codes, of any system.
    pub is_open: bool,
    pub caseless: BTreeSet<String>,
    /// The definitions that would complete it.
    pub missing: BTreeSet<String>,
}

impl Expansion {
    pub fn is_complete(&self) -> bool {
        !self.is_open && self.unlisted.is_empty()
    }

    /// An enum compares codes exactly, so it cannot stand for a system that ignores case.
    pub fn fits_enum(&self) -> bool {
        self.is_complete()
            && (1..=MAX_VARIANTS).contains(&self.codes.len())
            && self.caseless.is_empty()
    }

    pub fn has_constants(&self) -> bool {
        (1..=MAX_CONSTANTS).contains(&self.codes.len())
    }

    fn may_have(&self, system: &str) -> bool {
        self.is_open || self.unlisted.contains(system)
    }

    fn systems(&self) -> BTreeSet<String> {
        self.codes
            .keys()
            .map(|(system, _)| system)
            .chain(&self.unlisted)
            .cloned()
            .collect()
    }

    fn unite(&mut self, other: Self) {
        for (key, display) in other.codes {
            self.codes.entry(key).or_insert(display);
        }
        self.unlisted.extend(other.unlisted);
        self.missing.extend(other.missing);
        self.is_open |= other.is_open;
    }

    fn intersect(mut self, other: Self) -> Self {
        let possible = |set: &Self, of: &Self| {
            set.systems()
                .into_iter()
                .filter(|system| of.may_have(system))
                .collect::<Vec<_>>()
        };
        self.unlisted = [possible(&self, &other), possible(&other, &self)]
            .concat()
            .into_iter()
            .collect();
        self.codes.retain(|key, _| other.codes.contains_key(key));
        self.missing.extend(other.missing);
        self.is_open &= other.is_open;
        self
    }

    fn subtract(&mut self, other: Self) {
        self.unlisted.extend(
            self.systems()
                .into_iter()
                .filter(|system| other.may_have(system)),
        );
        // Where the set has codes that are not at hand, an excluded one is then undecided too.
        self.codes
            .retain(|key, _| !other.codes.contains_key(key) && !other.may_have(&key.0));
        self.missing.extend(other.missing);
    }
}

pub struct Terminology<'c> {
    catalog: &'c Catalog,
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

    pub fn key<'k>(&'k self, canonical: &'k str) -> &'k str {
        self.catalog.key(DefinitionKind::ValueSet, canonical)
    }

    pub fn expand(&self, canonical: &str) -> Rc<Expansion> {
        let url = self.key(canonical);
        if let Some(done) = self.done.borrow().get(url) {
            return done.clone();
        }
        if self.under_way.borrow().len() > 100
            || self.under_way.borrow().iter().any(|open| open == url)
        {
            return Rc::new(Expansion {
                is_open: true,
                ..Expansion::default()
            });
        }
        self.under_way.borrow_mut().push(url.to_owned());
        let set = self.catalog.value_set(url);
        let mut expansion = set.map_or_else(
            || Expansion {
                is_open: true,
                missing: [url.to_owned()].into(),
                ..Expansion::default()
            },
            |set| self.compose(set),
        );
        self.under_way.borrow_mut().pop();
        expansion.name = set
            .map_or(url.rsplit('/').next().unwrap_or(url), |set| {
                &set.identity.name
            })
            .to_owned();
        expansion.title = set.and_then(|set| set.identity.title.clone());
        expansion.caseless = expansion
            .systems()
            .into_iter()
            .filter(|system| {
                self.catalog
                    .code_system(system)
                    .is_some_and(|system| system.ignores_case)
            })
            .collect();
        self.done
            .borrow_mut()
            .entry(url.to_owned())
            .or_insert(Rc::new(expansion))
            .clone()
    }

    fn compose(&self, set: &ValueSet) -> Expansion {
        let mut expansion = Expansion {
            is_open: set.include.is_empty(),
            ..Expansion::default()
        };
        set.include
            .iter()
            .for_each(|selection| expansion.unite(self.select(selection, set.without_inactive)));
        set.exclude
            .iter()
            .for_each(|selection| expansion.subtract(self.select(selection, false)));
        match set.expansion.as_ref().filter(|_| !expansion.is_complete()) {
            Some(published) => Expansion {
                codes: published
                    .iter()
                    .map(|concept| {
                        (
                            (concept.system.clone(), concept.code.clone()),
                            concept.display.clone(),
                        )
                    })
                    .collect(),
                ..Expansion::default()
            },
            None => expansion,
        }
    }

    fn select(&self, selection: &Selection, without_inactive: bool) -> Expansion {
        let of_system = selection
            .system
            .as_ref()
            .map(|system| self.of_system(unversioned(system), selection, without_inactive));
        let nested = selection
            .value_sets
            .iter()
            .map(|url| Expansion::clone(&self.expand(url)));
        of_system
            .into_iter()
            .chain(nested)
            .reduce(Expansion::intersect)
            .unwrap_or_default()
    }

    fn of_system(&self, url: &str, selection: &Selection, without_inactive: bool) -> Expansion {
        let system = self.catalog.code_system(url);
        let known: HashMap<&str, &SystemCode> = system
            .iter()
            .flat_map(|system| &system.codes)
            .map(|code| (code.code.as_str(), code))
            .collect();
        let is_active = |code: &SystemCode| {
            !(without_inactive
                && (code.has("inactive", "true")
                    || code.has("status", "retired")
                    || code.has("status", "inactive")))
        };
        let entry =
            |code: &str, display: &str| ((url.to_owned(), code.to_owned()), display.to_owned());
        let mut expansion = Expansion::default();
        if !selection.codes.is_empty() {
            let listed = selection
                .codes
                .iter()
                .map(|(code, display)| (code, display, known.get(code.as_str())))
                .filter(|(.., own)| own.is_none_or(|own| is_active(own)));
            expansion.codes = listed
                .map(|(code, display, own)| {
                    entry(
                        code,
                        own.filter(|own| !own.display.is_empty())
                            .map_or(display, |own| &own.display),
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
        if passing.is_none() || system.is_none_or(|system| !system.is_complete) {
            expansion.unlisted.insert(url.to_owned());
            expansion.missing.insert(url.to_owned());
        }
        expansion
    }
}

/// The codes that pass a filter; `None` for a filter that cannot be evaluated.
fn passing<'s>(system: &'s CodeSystem, filter: &Filter) -> Option<HashSet<&'s str>> {
    let value = filter.value.as_str();
    let those = |test: &dyn Fn(&SystemCode) -> bool| {
        system
            .codes
            .iter()
            .filter(|code| test(code))
            .map(|code| code.code.as_str())
            .collect::<HashSet<_>>()
    };
    let values = |code: &SystemCode| -> Vec<String> {
        match filter.property.as_str() {
            "code" | "concept" => vec![code.code.clone()],
            "display" => vec![code.display.clone()],
            "parent" => code.parents.clone(),
            name => code
                .properties
                .iter()
                .filter(|(own, _)| own == name)
                .map(|(_, value)| value.clone())
                .collect(),
        }
    };
    let edges = || {
        system.codes.iter().flat_map(|code| {
            code.parents
                .iter()
                .map(|parent| (parent.as_str(), code.code.as_str()))
        })
    };
    let below = || reachable(value, edges());
    let is_listed = |code: &SystemCode| {
        values(code)
            .iter()
            .any(|own| value.split(',').any(|listed| listed.trim() == own))
    };
    // A property that no code has may be one that only a server knows.
    if filter.operator != "exists" && system.codes.iter().all(|code| values(code).is_empty()) {
        return None;
    }
    Some(match filter.operator.as_str() {
        "is-a" => &below() | &those(&|code| code.code == value),
        "descendent-of" => below(),
        "descendent-leaf" => &below() - &edges().map(|(parent, _)| parent).collect(),
        "child-of" => those(&|code| code.parents.iter().any(|parent| parent == value)),
        "is-not-a" => &those(&|code| code.code != value) - &below(),
        "generalizes" => {
            &reachable(value, edges().map(|(parent, child)| (child, parent)))
                | &those(&|code| code.code == value)
        }
        "=" => those(&|code| values(code).iter().any(|own| own == value)),
        "in" => those(&is_listed),
        "not-in" => those(&|code| !is_listed(code)),
        "exists" => those(&|code| values(code).is_empty() == (value == "false")),
        "regex" => {
            let regex = regex_lite::Regex::new(&format!("^(?:{value})$")).ok()?;
            those(&|code| values(code).iter().any(|own| regex.is_match(own)))
        }
        _ => return None,
    })
}

fn reachable<'s>(start: &str, edges: impl Iterator<Item = (&'s str, &'s str)>) -> HashSet<&'s str> {
    let mut next: HashMap<&str, Vec<&str>> = HashMap::new();
    edges.for_each(|(from, to)| next.entry(from).or_default().push(to));
    let (mut found, mut pending) = (HashSet::new(), next.get(start).cloned().unwrap_or_default());
    while let Some(code) = pending.pop() {
        if found.insert(code) {
            pending.extend(next.get(code).into_iter().flatten());
        }
    }
    found
}
