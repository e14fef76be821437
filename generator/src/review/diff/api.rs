//! Compares what callers can name. The rules explain most losses; any other is listed as it is.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Callers, Comparison, Comparisons, Difference, Section, Side, listed, names, search, verdict,
};
use crate::lower::ir::{Crate, Init, Layer, Place, Shape};
use crate::review::{Version, rust, type_text};

impl Comparison<'_> {
    pub(super) fn unexplained_losses(&mut self) {
        let lost = Vec::from_iter(&surface(self.old) - &surface(self.new));
        let (callers, _) = verdict(&self.found);
        if !lost.is_empty() && callers != Callers::Broken {
            let what = format!(
                "gone or changed in Rust: {}",
                listed(BTreeSet::from_iter(lost.iter().map(|(name, _)| name)))
            );
            self.add(&self.new.profile.root.id, what, Callers::Broken, false);
        }
    }
}

/// The path of each item, with what a caller depends on.
fn surface(side: Side) -> BTreeSet<(String, String)> {
    let Some(module) = side.module else {
        return BTreeSet::new();
    };
    let own = module
        .items
        .iter()
        .map(|item| (&item.name.0, Some(&item.shape)));
    let reused = module
        .aliases
        .iter()
        .map(|(name, path)| (name, side.version.krate.shape(path)));
    let mut surface = BTreeSet::new();
    for (name, shape) in own.chain(reused) {
        let path = format!("{}::{name}", module.name);
        let members = shape.map(members).unwrap_or_default().into_iter();
        surface.extend(members.map(|(member, content)| (format!("{path}{member}"), content)));
        surface.insert((path, String::new()));
    }
    surface
}

fn members(shape: &Shape) -> Vec<(String, String)> {
    match shape {
        Shape::Struct(fields, _) => {
            let declared = |field| rust(&Place::of(field));
            let arguments = fields.iter().filter(|field| field.init == Init::Argument);
            let mut members = vec![(
                "::new".to_owned(),
                Vec::from_iter(arguments.map(declared)).join(", "),
            )];
            members.extend(
                fields
                    .iter()
                    .map(|field| (format!(".{}", field.name), declared(field))),
            );
            members
        }
        Shape::Choice(variants, _) => {
            let variants = variants
                .iter()
                .map(|variant| format!("{}({})", variant.name, type_text(&variant.item)));
            vec![(
                String::new(),
                Vec::from_iter(BTreeSet::from_iter(variants)).join(", "),
            )]
        }
        Shape::Fixed(..) => vec![(String::new(), "a unit struct".into())],
        Shape::Reference(_, targets) => targets
            .iter()
            .map(|(name, _)| (format!("::{name}"), String::new()))
            .collect(),
    }
}

/// The losses that belong to no profile: of codes, search parameters and base types.
pub fn of_crate(old: &Version, new: &Version, comparisons: &Comparisons) -> Section {
    let found = || {
        comparisons
            .values()
            .flat_map(|comparison| &comparison.found)
    };
    let breaking = || found().filter(|difference| difference.callers() == Callers::Broken);
    let is_told = |owner: &str| {
        breaking()
            .flat_map(|difference| &difference.clauses)
            .any(|clause| clause.text.contains(owner))
    };
    let mut lost = Vec::from_iter(&shared_surface(&old.krate) - &shared_surface(&new.krate));
    let constants = new.all_constants();
    let is_aliased = |owner: &str, member: &str| {
        constants.contains(&format!(
            "{}::{member}",
            owner.trim_start_matches("codes::")
        ))
    };
    lost.retain(|(owner, member)| !is_told(owner) && !is_aliased(owner, member));
    let difference = |of_owner: &[(String, String)]| {
        let what = match of_owner[0].1.as_str() {
            "" => "it is gone".to_owned(),
            _ => format!(
                "it no longer has {}",
                listed(of_owner.iter().map(|(_, member)| member))
            ),
        };
        Difference::new(&of_owner[0].0, what, Callers::Broken, false)
    };
    Section {
        title: "The rest of the crate".into(),
        resource_profile: None,
        differences: lost
            .chunk_by(|left, right| left.0 == right.0)
            .map(difference)
            .chain(new_variants(&old.krate, &new.krate, is_told))
            .chain(names::other_meanings(&old.krate, &new.krate))
            .chain(names::lost_aliases(&old.krate, &new.krate))
            .chain(search::other_matches(&old.krate, &new.krate))
            .chain(renamed(old, new))
            .collect(),
    }
}

/// Unless it is given, the name follows the inputs, and can change with a second profile.
fn renamed(old: &Version, new: &Version) -> Option<Difference> {
    let what = format!(
        "its name {} → {}; a `name` in the manifest, or --name, keeps it",
        old.crate_name, new.crate_name
    );
    (old.crate_name != new.crate_name)
        .then(|| Difference::new("Cargo.toml", what, Callers::Broken, false))
}

/// A `match` breaks with a new variant too.
fn new_variants(old: &Crate, new: &Crate, is_told: impl Fn(&str) -> bool) -> Vec<Difference> {
    let before = variants(old);
    let mut differences = Vec::new();
    for (owner, after) in variants(new) {
        if let Some(before) = before.get(&owner)
            && !after.is_subset(before)
            && !is_told(&owner)
        {
            let what = format!("it has the new variants {}", listed(&after - before));
            differences.push(Difference::new(&owner, what, Callers::Broken, false));
        }
    }
    differences
}

fn variants(krate: &Crate) -> BTreeMap<String, BTreeSet<&String>> {
    let mut variants = BTreeMap::new();
    for list in own_layers(krate).flat_map(|layer| &layer.enums) {
        let names = list.codes.iter().map(|code| &code.name);
        variants.insert(format!("codes::{}", list.name), names.collect());
    }
    variants
}

/// Under a guide, the base types are not the subject.
fn own_layers(krate: &Crate) -> impl Iterator<Item = &Layer> {
    krate.layers().skip(usize::from(krate.guide.is_some()))
}

/// Each item with an empty text, and with each of its members.
fn shared_surface(krate: &Crate) -> BTreeSet<(String, String)> {
    let mut surface = BTreeSet::new();
    let mut add = |owner: String, members: Vec<String>| {
        surface.extend(
            members
                .into_iter()
                .chain([String::new()])
                .map(|member| (owner.clone(), member)),
        );
    };
    for layer in own_layers(krate) {
        for list in layer.constants.iter().chain(&layer.enums) {
            add(
                format!("codes::{}", list.name),
                list.codes.iter().map(|code| code.name.clone()).collect(),
            );
        }
        for queries in &layer.search {
            let methods = queries
                .methods
                .iter()
                .map(|method| match &method.component_kinds[..] {
                    [] => format!("{} for a {:?}", method.name, method.kind),
                    parts => format!("{} for the parts {parts:?}", method.name),
                });
            add(
                format!("search::{}Query", queries.type_name),
                methods.collect(),
            );
        }
    }
    for module in &krate.base.modules {
        add(format!("base::{}", module.items[0].name.0), Vec::new());
    }
    surface
}
