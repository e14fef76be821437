//! Snapshots that are taken as they were published.

use super::Node;
use super::expand::move_under;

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

/// A published snapshot has one place for each limit, so its parent's may have been written over.
pub fn add_from_parent(node: &mut Node, parent: &Node) {
    node.element.add_lists(&parent.element);
    for child in &mut node.children {
        if let Some(inherited) = parent.child(child.stem()) {
            add_from_parent(child, inherited);
        }
    }
    for slice in &mut node.slices {
        if let Some(inherited) = parent.slice(slice.slice_name()) {
            add_from_parent(slice, inherited);
        }
    }
}
