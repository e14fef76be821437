//! Keeps the names that the first release gave, as aliases of those with folded accents.

use super::ir::{CodeList, Crate, Former, Layer, Module};

/// `released` is the same crate in the released spelling. Fails if one of its names means something else now.
pub fn with_aliases(mut krate: Crate, released: &Crate) -> Option<Crate> {
    let guide = krate.guide.iter_mut();
    let models = krate.models.iter_mut().map(|models| &mut models.layer);
    let layers = std::iter::once(&mut krate.base).chain(guide).chain(models);
    for (layer, released) in layers.zip(released.layers()) {
        add_to_layer(layer, released)?;
    }
    Some(krate)
}

fn add_to_layer(layer: &mut Layer, released: &Layer) -> Option<()> {
    let mut modules = Vec::new();
    let mut roots = Vec::new();
    for module in &mut layer.modules {
        let old = released
            .modules
            .iter()
            .find(|old| identity(old) == identity(module))?;
        module.former = former(&names_in(old), &names_in(module))?;
        modules.push((&old.name, module.name.clone()));
        roots.push((&old.items[0].name.0, module.items[0].name.0.clone()));
    }
    layer.former_modules = changed(modules)?;
    layer.former_roots = changed(roots)?;
    layer.former_codes = add_to_lists(&mut layer.enums, &released.enums)?;
    layer
        .former_codes
        .extend(add_to_lists(&mut layer.constants, &released.constants)?);
    Some(())
}

fn identity(module: &Module) -> &str {
    module
        .root
        .definition()
        .map_or(&module.name, |definition| &definition.key)
}

/// In the order in which they were made, which is the same in both spellings.
fn names_in(module: &Module) -> Vec<&String> {
    let items = module.items.iter().map(|item| &item.name.0);
    items.chain(module.aliases.keys()).collect()
}

fn add_to_lists(lists: &mut [CodeList], released: &[CodeList]) -> Option<Vec<Former>> {
    let mut pairs = Vec::new();
    for list in lists {
        let old = released.iter().find(|old| old.url == list.url)?;
        let [old_codes, codes] =
            [old, &*list].map(|list| Vec::from_iter(list.codes.iter().map(|code| &code.name)));
        list.former = former(&old_codes, &codes)?;
        pairs.push((&old.name, list.name.clone()));
    }
    changed(pairs)
}

fn former(old: &[&String], new: &[&String]) -> Option<Vec<Former>> {
    if old.len() != new.len() {
        return None;
    }
    changed(
        old.iter()
            .zip(new)
            .map(|(old, new)| (*old, (*new).clone()))
            .collect(),
    )
}

/// Each pair has an old name and the new one.
fn changed(pairs: Vec<(&String, String)>) -> Option<Vec<Former>> {
    let mut changed = Vec::new();
    for (old, new) in pairs.iter().filter(|(old, new)| *old != new) {
        if pairs.iter().any(|(_, other)| other == *old) {
            return None;
        }
        changed.push(Former {
            old: (*old).clone(),
            new: new.clone(),
        });
    }
    Some(changed)
}
