//! Snapshots that are taken as they were published.

use super::expand::move_under;
use super::{Node, Snapshots};
use crate::definition::{ElementDefinition, Retained, Strength, add_new};

/// Brings a published snapshot into the form of a computed one.
pub fn tidy(mut node: Node) -> Node {
    if !node.is_stated && node.slices.len() == 1 {
        node = node.slices.remove(0);
    }
    let mut children: Vec<Node> = Vec::new();
    for mut child in node.children.into_iter().map(tidy) {
        // STU3 renames a choice that is down to one type.
        if let Some(choice) = child
            .element
            .base
            .as_ref()
            .and_then(|base| base.0.rsplit('.').next())
            .filter(|name| name.ends_with("[x]") && *name != child.name)
        {
            let choice = choice.to_owned();
            let renamed = child.name.clone();
            child = if child.slices.is_empty() {
                child
            } else {
                child.slices.remove(0)
            };
            (child.name, child.element.slice_name, child.element.slicing) = (choice, None, None);
            move_under(std::slice::from_mut(&mut child), &node.element.path);
            if let Some(entry) = children.last_mut().filter(|entry| entry.name == child.name) {
                entry.slices.push(child.named(&renamed));
                continue;
            }
        }
        children.push(child);
    }
    Node {
        children,
        slices: node.slices.into_iter().map(tidy).collect(),
        ..node
    }
}

impl Snapshots<'_> {
    /// A published snapshot has one place for each rule, so its parent's may have been written over.
    pub(super) fn add_from_parent(&self, node: &mut Node, parent: &Node) {
        let overwritten = self.overwritten(&node.element, &parent.element);
        add_new(&mut node.element.retained, overwritten);
        node.element.add_lists(&parent.element);
        for child in &mut node.children {
            if let Some(inherited) = parent.child(child.stem()) {
                self.add_from_parent(child, inherited);
            }
        }
        for slice in &mut node.slices {
            if let Some(inherited) = parent.slice(slice.slice_name()) {
                self.add_from_parent(slice, inherited);
            }
        }
    }

    fn overwritten(&self, new: &ElementDefinition, old: &ElementDefinition) -> Vec<Retained> {
        let mut retained = Vec::new();
        let main = |element: &ElementDefinition| {
            let (strength, url) = element.binding.as_ref()?.main()?;
            Some((strength, url.clone()))
        };
        // A choice's required binding may be weakened.
        if let Some((Strength::Required, url)) = main(old)
            && main(new) != main(old)
            && !(old.path.ends_with("[x]") && old.types.len() > 1)
        {
            retained.push(Retained::Binding(Strength::Required, url));
        }
        if new.fixed != old.fixed && !old.is_url_of_extension_definition() {
            retained.extend(old.fixed.clone().map(Retained::Fixed));
        }
        if let Some(pattern) = &old.pattern {
            let mut values = new.fixed.iter().chain(&new.pattern);
            if !values.any(|value| value.datum.covers(&pattern.datum)) {
                retained.push(Retained::Pattern(pattern.clone()));
            }
        }
        for allowed in &new.types {
            if let Some(inherited) = old.types.iter().find(|old| old.code == allowed.code) {
                retained.extend(self.displaced(allowed, inherited));
            }
        }
        retained
    }
}
