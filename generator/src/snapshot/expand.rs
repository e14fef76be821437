//! Lists the children that an element has from its type.

use std::rc::Rc;

use super::{Node, Snapshots};
use crate::definition::{ElementDefinition, Structure, TypeRef};
use crate::diagnostic::{Diagnostic, Result};

impl<'c> Snapshots<'c> {
    /// Gives an element the children of its profile, else of its type or of the element it refers to.
    pub fn expand(&self, node: &mut Node) -> Result<()> {
        self.expand_from(node, Self::of_shaping_profile)
    }

    /// The same where no type is made of the outcome.
    pub(super) fn expand_for_checks(&self, node: &mut Node) -> Result<()> {
        self.expand_from(node, Self::of_profile)
    }

    fn expand_from(
        &self,
        node: &mut Node,
        profile: fn(&Self, &str) -> Option<Rc<Node>>,
    ) -> Result<()> {
        if !node.children.is_empty() {
            return Ok(());
        }
        let (source, id) = match (&node.element.content_reference, &node.element.types[..]) {
            (Some(target), _) => match self.model_referred_to(&node.element) {
                Some(model) => (self.of(model)?, target.as_str()),
                None => (
                    self.of_type(target.split('.').next().unwrap_or(target))?,
                    target.as_str(),
                ),
            },
            (None, [only]) => match self.only_profile(only, profile)? {
                Some(profile) => (profile, only.named_element().unwrap_or_default()),
                None => (self.of_type(&only.code)?, ""),
            },
            // All that several types have in common.
            (None, _) => (
                self.of_type(if node.is_choice() {
                    "Element"
                } else {
                    "Resource"
                })?,
                "",
            ),
        };
        let source = source.find(id).ok_or_else(|| {
            Diagnostic::new(format!(
                "the element refers to `{id}`, which does not exist"
            ))
        })?;
        self.spend(source.children.iter().map(Node::size).sum())?;
        node.children = source.children.clone();
        node.children.iter_mut().for_each(Node::forget_positions);
        if node.element.content_reference.take().is_some() {
            node.element.types = source.element.types.clone();
        }
        move_under(&mut node.children, &node.element.path);
        Ok(())
    }

    /// The logical model that an element's content reference leads into.
    pub fn model_referred_to(&self, element: &ElementDefinition) -> Option<&'c Structure> {
        let named = self.catalog.structure(element.content_profile.as_ref()?)?;
        (named.is_logical() && !named.is_constraint).then_some(named)
    }

    fn only_profile(
        &self,
        allowed: &TypeRef,
        profile: fn(&Self, &str) -> Option<Rc<Node>>,
    ) -> Result<Option<Rc<Node>>> {
        let [url] = &allowed.profiles[..] else {
            return Ok(None);
        };
        let snapshot = profile(self, url);
        // What goes inside a profile that is too large would be larger still.
        if let Some(structure) = self.catalog.structure(url)
            && snapshot.is_none()
            && self.history(structure).is_too_large
        {
            self.spend(usize::MAX)?;
        }
        Ok(snapshot)
    }

    /// Lists the children of the element that `node` refers to, if any, and keeps the reference.
    pub(super) fn expand_in_place(&self, node: &mut Node) -> Result<()> {
        if node.element.content_reference.is_some() {
            let element = node.element.clone();
            self.expand(node)?;
            node.element = element;
        }
        Ok(())
    }

    /// Undoes that, unless a child has a rule of its own by now.
    pub(super) fn collapse(&self, node: &mut Node) -> Result<()> {
        let mut plain = Node {
            children: Vec::new(),
            ..node.clone()
        };
        self.expand_in_place(&mut plain)?;
        if plain.children == node.children {
            node.children.clear();
        }
        Ok(())
    }
}

pub fn move_under(nodes: &mut [Node], parent: &str) {
    for node in nodes {
        node.element.path = format!("{parent}.{}", node.name);
        node.element.position.0 = None;
        move_under(&mut node.children, &node.element.path);
        move_under(&mut node.slices, parent);
    }
}
