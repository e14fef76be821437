//! Lets a differential go inside the value of a cross-version extension.

use super::Node;
use super::apply::Applier;
use crate::definition::TypeRef;
use crate::load::cross_version::{self, Carried};

impl Applier<'_, '_> {
    /// The differential with the type of each such value stated, if it needs any to be.
    pub(super) fn with_carried_types(&self, base: &Node, diff: &Node) -> Option<Node> {
        let catalog = self.snapshots.catalog;
        let [allowed] = &base.element.types[..] else {
            return None;
        };
        let [url] = &allowed.profiles[..] else {
            return None;
        };
        if diff.children.is_empty() || catalog.structure(url).is_some() {
            return None;
        }
        let (_, carried) = cross_version::element(url, catalog.release)?;
        let mut typed = diff.clone();
        self.state_types(&mut typed, Some(base), &carried);
        (typed != *diff).then_some(typed)
    }

    fn state_types(&self, extension: &mut Node, base: Option<&Node>, carried: &Carried) {
        let release = self.snapshots.catalog.release;
        for child in &mut extension.children {
            let inherited = base.and_then(|base| base.child(child.stem()));
            let is_narrowed = inherited.is_some_and(|value| value.element.types.len() == 1);
            // A choice of several types has these two, and nothing else to go into.
            let goes_inside = child
                .children
                .iter()
                .any(|inner| !matches!(inner.name.as_str(), "id" | "extension"));
            match (child.name.as_str(), &carried.values[..], &carried.parts[..]) {
                ("value[x]", [only], _)
                    if goes_inside && !is_narrowed && child.element.types.is_empty() =>
                {
                    child.element.types.push(TypeRef {
                        code: only.clone(),
                        ..TypeRef::default()
                    });
                }
                ("extension", _, [owner]) => {
                    for slice in &mut child.slices {
                        let fixed = slice
                            .child("url")
                            .and_then(|url| url.element.fixed.as_ref());
                        let url = fixed.and_then(|fixed| fixed.datum.text.as_deref());
                        if let Some(part) =
                            owner.element(url.unwrap_or(slice.slice_name()), release)
                        {
                            let base = inherited.and_then(|list| list.slice(slice.slice_name()));
                            self.state_types(slice, base, &part);
                        }
                    }
                }
                _ => {}
            }
        }
    }
}
