//! Snapshots of new types.

use super::apply::{Applier, Source};
use super::expand::move_under;
use super::{Node, Snapshots};
use crate::definition::add_invariants;
use crate::diagnostic::Result;

/// The snapshot of a new type: what its base has, then its own elements.
pub fn specialise(snapshots: &Snapshots, mut base: Node, mut stated: Node) -> Result<Node> {
    move_under(&mut base.children, &stated.element.path);
    add_invariants(&mut stated.element.invariants, &base.element.invariants);
    (stated.element.min, stated.element.max) = (
        stated.element.min.or(base.element.min),
        stated.element.max.or(base.element.max),
    );
    for mut child in std::mem::take(&mut stated.children) {
        if let Some(inherited) = base
            .children
            .iter_mut()
            .find(|inherited| inherited.name == child.name)
        {
            Applier {
                snapshots,
                key: "",
                source: Source::Snapshot,
            }
            .node(inherited, &child, &stated.element.path)?;
            continue;
        }
        child.element.base = Some((
            child.element.path.clone(),
            child.element.min(),
            child.element.max(),
        ));
        let inner = match child.element.types.first() {
            Some(declared) if !child.children.is_empty() => snapshots.of_type(&declared.code).ok(),
            _ => None,
        };

        base.children.push(match inner {
            Some(inner) => specialise(snapshots, Node::clone(&inner), child)?,
            None => child,
        });
    }
    Ok(Node {
        children: base.children,
        ..stated
    })
}
