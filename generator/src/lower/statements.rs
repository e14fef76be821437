//! A profile's table as statements: each rule with its path, and none that the parent has the same.
//! The runtime's `validate/statement.rs` reads them back.

use super::inheritance::{changes, groups};
use super::ir::{Pattern, Statement, Word};
use super::names;
use crate::definition::Datum;
use crate::model::Model;
use crate::model::account::Rule;
use crate::model::element::Profile;
use crate::model::table::{self, ItemRule, ListRules, Membership, Need, SliceRules, SliceTest};

/// The path of the whole value.
pub const ROOT: &str = ".";

pub fn of(model: &Model, profile: &Profile, parent: Option<&Profile>) -> Vec<Statement> {
    let all = flattened(model, profile);
    match parent {
        Some(parent) => changes(&all, &flattened(model, parent)),
        None => all,
    }
}

/// Each pattern that has parts, and is the only one at its path.
pub fn patterns(model: &Model, profile: &Profile) -> Vec<Pattern> {
    let all = flattened(model, profile);
    let groups = groups(&all);
    let pattern = |Statement { path, word }: &Statement| {
        let Word::Rule(ItemRule::Check(Rule::Pattern(value))) = word else {
            return None;
        };
        let element = path.rsplit('.').next()?.split([':', '<']).next()?;
        let is_only = groups[&(path.as_str(), word.name())].len() == 1;
        (is_only && !value.children.is_empty()).then(|| Pattern {
            path: path.clone(),
            field: names::member(&model.types, element),
            value: value.clone(),
        })
    };
    all.iter().filter_map(pattern).collect()
}

pub fn needs(statements: &[Statement]) -> Vec<Need<'_>> {
    let rules = statements
        .iter()
        .filter_map(|statement| match &statement.word {
            Word::Rule(rule) => Some(rule),
            _ => None,
        });
    rules
        .flat_map(|rule| table::needs(std::slice::from_ref(rule)))
        .collect()
}

fn flattened(model: &Model, profile: &Profile) -> Vec<Statement> {
    let mut flattener = Flattener {
        model,
        statements: Vec::new(),
    };
    flattener.items("", &profile.rules);
    flattener.statements
}

struct Flattener<'m> {
    model: &'m Model,
    statements: Vec<Statement>,
}

impl Flattener<'_> {
    fn say(&mut self, path: &str, word: Word) {
        let path = if path.is_empty() { ROOT } else { path };
        self.statements.push(Statement {
            path: path.to_owned(),
            word,
        });
    }

    fn items(&mut self, path: &str, rules: &[ItemRule]) {
        for rule in rules {
            match rule {
                _ if self.is_of_own_profile(rule, rules) => {}
                ItemRule::Child(name, list) => self.list(&child(path, name), list, Vec::new()),
                ItemRule::OfType(name, rules) => {
                    self.items(&format!("{path}<{}>", escaped(name)), rules)
                }
                ItemRule::OtherThan(names, rules) => {
                    let names = Vec::from_iter(names.iter().map(|name| escaped(name)));
                    self.items(&format!("{path}<!{}>", names.join("|")), rules);
                }
                ItemRule::Check(_) | ItemRule::Unchecked(..) => {
                    self.say(path, Word::Rule(rule.clone()))
                }
            }
        }
    }

    /// `membership` is that of a slice.
    fn list(&mut self, path: &str, list: &ListRules, membership: Vec<Word>) {
        let min = (list.min > 0).then_some(Word::Min(list.min));
        let max = list.max.map(Word::Max);
        for word in min.into_iter().chain(max).chain(membership) {
            self.say(path, word);
        }
        if let Some(slicing) = &list.slicing {
            self.say(path, Word::Sliced(slicing.rules));
            if slicing.is_ordered {
                self.say(path, Word::Ordered);
            }
        }
        self.items(path, &list.items);
        for slice in list.slicing.iter().flat_map(|slicing| &slicing.slices) {
            let mut then = slice.then.clone();
            then.items
                .retain(|rule| !self.is_of_own_profile(rule, &slice.then.items));
            let membership = match self.extension(slice) {
                Some(key) => {
                    let implied = ItemRule::Check(Rule::Profiles(vec![key.clone()]));
                    then.items.retain(|rule| *rule != implied);
                    vec![Word::Extension(key)]
                }
                None => picking(slice),
            };
            self.list(
                &format!("{path}:{}", escaped(&slice.name)),
                &then,
                membership,
            );
        }
    }

    /// A snapshot copies the invariants of an element's profile to the element. They stand in that profile's file.
    fn is_of_own_profile(&self, rule: &ItemRule, beside: &[ItemRule]) -> bool {
        let has_it = |other: &ItemRule| match other {
            ItemRule::Check(Rule::Profiles(keys)) if let [key] = &keys[..] => self
                .profile(key)
                .is_some_and(|profile| profile.rules.contains(rule)),
            _ => false,
        };
        matches!(rule, ItemRule::Check(Rule::Invariant(_))) && beside.iter().any(has_it)
    }

    fn profile(&self, key: &str) -> Option<&Profile> {
        self.model.parts().find_map(|part| part.profiles.get(key))
    }

    /// The definition of the extension that a slice stands for, if its URL alone picks the items.
    fn extension(&self, slice: &SliceRules) -> Option<String> {
        slice.then.items.iter().find_map(|rule| {
            let ItemRule::Check(Rule::Profiles(keys)) = rule else {
                return None;
            };
            let [key] = &keys[..] else {
                return None;
            };
            let url = &self.profile(key)?.identity.url;
            let Membership::Passes(tests) = &slice.when else {
                return None;
            };
            let [SliceTest::Any(name, tests)] = &tests[..] else {
                return None;
            };
            let [SliceTest::Equals(value)] = &tests[..] else {
                return None;
            };
            let is_url = is_same(value, &Datum::leaf("", url));
            (name == "url" && is_url).then(|| key.clone())
        })
    }
}

/// A test for a value that the slice's rules state anyway is given by the path of that rule.
fn picking(slice: &SliceRules) -> Vec<Word> {
    let Membership::Passes(tests) = &slice.when else {
        return vec![Word::Picked(slice.when.clone())];
    };
    let mut paths = Vec::new();
    let mut others = Vec::new();
    for test in tests {
        match path_of(test, "", &slice.then.items) {
            Some(path) => paths.push(path),
            None => others.push(test.clone()),
        }
    }
    let by = (!paths.is_empty()).then_some(Word::By(paths));
    let when = (!others.is_empty()).then_some(Word::Picked(Membership::Passes(others)));
    let words = Vec::from_iter(by.into_iter().chain(when));
    if words.is_empty() {
        vec![Word::Picked(slice.when.clone())]
    } else {
        words
    }
}

fn path_of(test: &SliceTest, path: &str, rules: &[ItemRule]) -> Option<String> {
    let inside = |rule: &ItemRule| match (rule, test) {
        (ItemRule::OfType(name, rules), _) => {
            path_of(test, &format!("{path}<{}>", escaped(name)), rules)
        }
        (ItemRule::Child(name, list), SliceTest::Any(tested, tests)) if name == tested => {
            let [test] = &tests[..] else {
                return None;
            };
            let path = child(path, name);
            let mut slices = list.slicing.iter().flat_map(|slicing| &slicing.slices);
            path_of(test, &path, &list.items).or_else(|| {
                slices.find_map(|slice| {
                    path_of(
                        test,
                        &format!("{path}:{}", escaped(&slice.name)),
                        &slice.then.items,
                    )
                })
            })
        }
        _ => None,
    };
    let values = rules.iter().filter_map(|rule| match rule {
        ItemRule::Check(rule @ (Rule::Fixed(_) | Rule::Pattern(_))) => Some(rule),
        _ => None,
    });
    match (test, &Vec::from_iter(values)[..]) {
        (SliceTest::Equals(tested), [Rule::Fixed(value)])
        | (SliceTest::HasPattern(tested), [Rule::Pattern(value)])
            if is_same(tested, value) && !path.is_empty() =>
        {
            Some(path.to_owned())
        }
        _ => rules.iter().find_map(inside),
    }
}

pub fn is_same(left: &Datum, right: &Datum) -> bool {
    left.text == right.text && left.children == right.children
}

fn child(path: &str, name: &str) -> String {
    match path {
        "" => escaped(name),
        _ => format!("{path}.{}", escaped(name)),
    }
}

pub fn escaped(name: &str) -> String {
    let escape = |sign: char| {
        ".:<>|!\\"
            .contains(sign)
            .then_some('\\')
            .into_iter()
            .chain([sign])
    };
    name.chars().flat_map(escape).collect()
}
