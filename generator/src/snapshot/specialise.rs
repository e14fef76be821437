//! Snapshots of new types and of logical models.

use super::apply::{Applier, Source};
use super::expand::move_under;
use super::{Node, Snapshots};
use crate::definition::{Limit, add_invariants, is_suffix_of};
use crate::diagnostic::Result;

/// The snapshot of a new type: what its base has, then its own elements.
pub fn specialise(snapshots: &Snapshots, mut base: Node, mut stated: Node) -> Result<Node> {
    move_under(&mut base.children, &stated.element.path);
    add_invariants(&mut stated.element.invariants, &base.element.invariants);
    stated.element.min = stated.element.min.or(base.element.min);
    stated.element.max = stated.element.max.or(base.element.max);
    let children = std::mem::replace(&mut stated.children, base.children);
    add_children(snapshots, &mut stated, children)?;
    Ok(stated)
}

fn add_children(snapshots: &Snapshots, parent: &mut Node, children: Vec<Node>) -> Result<()> {
    let path = parent.element.path.clone();
    let inherited = parent.children.len();
    for child in children {
        // Beside a choice of its own definition, an element that states a type is a new one.
        let choices = if child.element.types.is_empty() {
            &parent.children[..]
        } else {
            &parent.children[..inherited]
        };
        let is_of_choice = choices.iter().any(|choice| is_renamed(choice, &child));
        if let Some(inherited) = parent
            .children
            .iter_mut()
            .find(|inherited| inherited.name == child.name)
        {
            extend(snapshots, inherited, child, &path)?;
        } else if is_of_choice {
            let holder = Node {
                children: vec![child],
                ..Node::default()
            };
            applier(snapshots).node(
                parent,
                &holder,
                path.rsplit_once('.').map_or("", |(outer, _)| outer),
            )?;
        } else {
            parent.children.push(new_element(snapshots, child, &path)?);
        }
    }
    Ok(())
}

/// An inherited element may be constrained, and may get more elements.
fn extend(
    snapshots: &Snapshots,
    inherited: &mut Node,
    mut stated: Node,
    parent: &str,
) -> Result<()> {
    let children = std::mem::take(&mut stated.children);
    applier(snapshots).node(inherited, &stated, parent)?;
    if !children.is_empty() {
        snapshots
            .expand(inherited)
            .map_err(|error| error.on(&inherited.id(parent)))?;
    }
    add_children(snapshots, inherited, children)
}

fn is_renamed(choice: &Node, stated: &Node) -> bool {
    let suffix = stated.name.strip_prefix(choice.stem()).unwrap_or_default();
    choice.is_choice()
        && choice
            .element
            .types
            .iter()
            .any(|allowed| is_suffix_of(suffix, &allowed.code))
}

fn new_element(snapshots: &Snapshots, mut node: Node, parent: &str) -> Result<Node> {
    let element = &mut node.element;
    element.base = Some((element.path.clone(), element.min(), element.max()));
    let slices = std::mem::take(&mut node.slices);
    if !node.children.is_empty() {
        let declared = match &node.element.types[..] {
            [] => None,
            [only] => snapshots.of_type(&only.code).ok(),
            [first, ..] => snapshots
                .of_type(if node.is_choice() {
                    "Element"
                } else {
                    &first.code
                })
                .ok(),
        };
        node = specialise(
            snapshots,
            declared.as_deref().cloned().unwrap_or_default(),
            node,
        )?;
    }
    if slices.is_empty() {
        return Ok(node);
    }
    let mut sliced = node.clone();
    let stated = Node {
        slices,
        ..Node::default()
    };
    match applier(snapshots).node(&mut sliced, &stated, parent) {
        Ok(()) => Ok(sliced),
        Err(fault) => {
            let rule = format!("the slices of this element ({})", fault.message());
            node.element.limits.push(Limit::Unsupported(rule));
            Ok(node)
        }
    }
}

fn applier<'s, 'c>(snapshots: &'s Snapshots<'c>) -> Applier<'s, 'c> {
    Applier {
        snapshots,
        key: "",
        source: Source::Snapshot,
    }
}

/// A model's content references lead into that model, also where a derived one has inherited them.
pub fn anchor_references(nodes: &mut [Node], model: &str, roots: &[&str]) {
    for node in nodes {
        let element = &mut node.element;
        if let Some((root, rest)) = element
            .content_reference
            .as_ref()
            .and_then(|target| target.split_once('.'))
            && roots.contains(&root)
        {
            element.content_reference = Some(format!("{}.{rest}", roots[0]));
            element.content_profile = Some(model.to_owned());
        }
        anchor_references(&mut node.children, model, roots);
        anchor_references(&mut node.slices, model, roots);
    }
}
