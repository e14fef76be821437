//! The ids of must-support elements, and what the walk over them needs besides.

use std::collections::BTreeSet;

use super::ir::MustSupport;
use crate::lower::names;
use crate::model::element::{Element, Profile};

/// By way of the parent's ids, if the profile has them all in their order.
pub fn ids(profile: &Profile, parent: Option<&Profile>) -> MustSupport {
    let parent = parent.filter(|parent| !parent.must_support.is_empty());
    let inherited = parent.and_then(|parent| {
        Some(MustSupport::Inherited {
            parent: parent.key.clone(),
            runs: runs(&profile.must_support, &parent.must_support)?,
        })
    });
    inherited.unwrap_or_else(|| MustSupport::Listed(profile.must_support.clone()))
}

fn runs(ids: &[String], of_parent: &[String]) -> Option<Vec<(String, Vec<String>)>> {
    if BTreeSet::from_iter(ids).len() < ids.len() {
        return None;
    }
    let mut inherited = of_parent.iter().peekable();
    let mut runs = vec![(String::new(), Vec::new())];
    for id in ids {
        match inherited.next_if_eq(&id) {
            Some(_) => runs.push((id.clone(), Vec::new())),
            None => runs.last_mut()?.1.push(id.clone()),
        }
    }
    runs.retain(|(_, ids)| !ids.is_empty());
    inherited.next().is_none().then_some(runs)
}

/// The id and the type of each type slice that the walk meets, and whose name does not tell its type.
/// An element that has the name of a slice, and no slicing, is listed with no type: it has any item.
pub fn type_slices(profile: &Profile) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for element in profile.root.walk() {
        found.extend(only_named(element).map(|id| (id.to_owned(), String::new())));
        for (id, type_name) in marked(element).chain(with_marked_inside(element)) {
            let suffix = names::pascal(type_name);
            let usual_id = format!("{}:{}{suffix}", element.id, element.name);
            let slice = (id.to_owned(), type_name.to_owned());
            if id != usual_id && !found.contains(&slice) {
                found.push(slice);
            }
        }
    }
    found
}

fn only_named(parent: &Element) -> impl Iterator<Item = &str> {
    let is_only_named = |child: &&Element| {
        let step = child.id.rsplit('.').next().unwrap_or_default();
        let is_of_type = step.contains(&format!("[x]:{}", child.name)) && child.variants.len() == 1;
        let has_marked = child.walk().iter().any(|inner| inner.flags.must_support);
        step.contains(':') && !is_of_type && has_marked
    };
    let children = parent.variants.iter().flat_map(|variant| &variant.children);
    children
        .filter(is_only_named)
        .map(|child| child.id.as_str())
}

fn marked(element: &Element) -> impl Iterator<Item = (&str, &str)> {
    let supported = element.supported.iter();
    supported.filter_map(|slice| Some((slice.id.as_str(), slice.type_name.as_deref()?)))
}

fn with_marked_inside(element: &Element) -> impl Iterator<Item = (&str, &str)> {
    element.variants.iter().filter_map(|variant| {
        let (id, _) = variant.children.first()?.id.rsplit_once('.')?;
        let mut inside = variant.children.iter().flat_map(Element::walk);
        let has_marked = inside.any(|inner| inner.flags.must_support);
        (id != element.id && has_marked).then_some((id, variant.type_name.as_str()))
    })
}
