//! What the walk over must-support elements needs beyond their ids.

use crate::lower::names;
use crate::model::element::{Element, Profile};

/// The id and the type of each type slice that the walk meets, and whose name does not tell its type.
pub fn type_slices(profile: &Profile) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for element in profile.root.walk() {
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
