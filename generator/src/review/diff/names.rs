//! Names that pass to another code, and hidden aliases that are lost.

use std::collections::BTreeMap;

use super::{Callers, Difference, listed};
use crate::lower::ir::{Code, CodeList, Crate, Former, Home, Layer};

/// A name comes from a code's display where the code is a number, so it can pass to another code.
pub fn other_meanings(old: &Crate, new: &Crate) -> Vec<Difference> {
    let mut differences = Vec::new();
    for (old, new) in layers(old, new) {
        let earlier = lists(old);
        for (name, list) in lists(new) {
            let before = earlier
                .get(name)
                .map(|list| codes(list))
                .unwrap_or_default();
            let changed = listed(codes(list).into_iter().filter_map(|(name, code)| {
                let [before, after] = [*before.get(name)?, code].map(token);
                (before != after).then(|| format!("{name} {before} → {after}"))
            }));
            if !changed.is_empty() {
                let callers = Callers::Surprised("a name stands for another code");
                differences.push(Difference::new(
                    &format!("codes::{name}"),
                    changed,
                    callers,
                    false,
                ));
            }
        }
    }
    differences
}

/// Those whose item is still there. The loss of an item is told under its own name.
pub fn lost_aliases(old: &Crate, new: &Crate) -> Vec<Difference> {
    let mut differences = Vec::new();
    for (old, new) in layers(old, new) {
        let kept = paths(new);
        for (path, item) in paths(old) {
            if !kept.contains_key(&path) && kept.contains_key(&item) {
                let what = format!("its hidden alias {path} is gone");
                differences.push(Difference::new(&item, what, Callers::Broken, false));
            }
        }
    }
    differences
}

fn layers<'c>(old: &'c Crate, new: &'c Crate) -> Vec<(&'c Layer, &'c Layer)> {
    let homes = [Home::Base, Home::Guide, Home::Models].into_iter();
    homes
        .filter_map(|home| old.layer(home).zip(new.layer(home)))
        .collect()
}

fn token(code: &Code) -> String {
    format!("{}|{}", code.system, code.code)
}

fn lists(layer: &Layer) -> BTreeMap<&str, &CodeList> {
    let lists = layer.enums.iter().chain(&layer.constants);
    with_aliases(
        lists.map(|list| (list.name.as_str(), list)),
        &layer.former_codes,
    )
}

fn codes(list: &CodeList) -> BTreeMap<&str, &Code> {
    let codes = list.codes.iter().map(|code| (code.name.as_str(), code));
    with_aliases(codes, &list.former)
}

fn with_aliases<'n, T: Copy>(
    items: impl Iterator<Item = (&'n str, T)>,
    aliases: &'n [Former],
) -> BTreeMap<&'n str, T> {
    let mut named = BTreeMap::from_iter(items);
    for Former { old, new } in aliases {
        let item = named.get(new.as_str()).copied();
        named.extend(item.map(|item| (old.as_str(), item)));
    }
    named
}

/// Each path that can have an alias, and each alias, with the path of its item.
fn paths(layer: &Layer) -> BTreeMap<String, String> {
    let mut paths = BTreeMap::new();
    let mut add = |scope: String, names: Vec<&str>, aliases: &[Former]| {
        for (name, item) in with_aliases(names.into_iter().map(|name| (name, name)), aliases) {
            paths.insert(format!("{scope}{name}"), format!("{scope}{item}"));
        }
    };
    for module in &layer.modules {
        let root = &module.items[0].name.0;
        add(String::new(), vec![&module.name], &layer.former_modules);
        add(String::new(), vec![root], &layer.former_roots);
        let own = module.items.iter().map(|item| &item.name.0);
        let names = own.chain(module.aliases.keys()).map(String::as_str);
        add(
            format!("{}::", module.name),
            names.collect(),
            &module.former,
        );
    }
    for list in layer.enums.iter().chain(&layer.constants) {
        add("codes::".into(), vec![&list.name], &layer.former_codes);
        let names = list.codes.iter().map(|code| code.name.as_str());
        add(
            format!("codes::{}::", list.name),
            names.collect(),
            &list.former,
        );
    }
    paths
}
