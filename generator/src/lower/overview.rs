//! What the front page of a guide's crate tells.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::ir::{Home, Layer, Overview, Path, Root, Subject};
use crate::model::Model;

pub fn overview(model: &Model, guide: Option<&Layer>) -> Overview {
    let mut overview = Overview::default();
    let referrers = referrers(model);
    let mut candidates = Vec::new();
    for module in guide.iter().flat_map(|guide| &guide.modules) {
        let Root::Profile { definition, of, .. } = &module.root else {
            continue;
        };
        let group = if *of == Subject::Resource {
            let count = referrers.get(definition.key.as_str());
            candidates.push((Reverse(count), &module.name));
            &mut overview.resources
        } else {
            &mut overview.datatypes
        };
        let profiles = group.entry(definition.type_name.clone()).or_default();
        profiles.push(Path {
            home: Home::Guide,
            module: module.name.clone(),
            name: module.items[0].name.0.clone(),
            is_exported: true,
        });
    }
    // The profile that most others point at is the one that most programs need.
    overview.example = candidates.into_iter().min().map(|(_, name)| name.clone());
    overview
}

/// How often the profiles' rules name each profile.
fn referrers(model: &Model) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::new();
    for key in &model.typed {
        for need in model.profiles[key].needs() {
            if let Some(named) = need.profile() {
                *counts.entry(named).or_default() += 1;
            }
        }
    }
    counts
}
