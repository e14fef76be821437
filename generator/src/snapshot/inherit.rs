//! Combines two sets of rules for one element. Snapshots need not repeat a slicing entry's rules
//! in its slices, although they bind them.

use super::merge::add_constraints;
use super::{Node, Snapshots};
use crate::definition::{Binding, ElementDefinition};
use crate::diagnostic::Result;

impl Snapshots<'_> {
    /// Makes `node` obey `other` as well, as a slice obeys its slicing entry's children.
    pub fn inherit(&self, node: &mut Node, other: &Node) -> Result<()> {
        node.element.min = node.element.min.max(other.element.min);
        node.element.max = Some(node.element.max().min(other.element.max()));
        node.element.slicing = node
            .element
            .slicing
            .take()
            .or_else(|| other.element.slicing.clone());
        for (place, slice) in other.slices.iter().enumerate() {
            match node
                .slices
                .iter_mut()
                .find(|own| own.slice_name() == slice.slice_name())
            {
                Some(own) => self.inherit(own, slice)?,
                None => node
                    .slices
                    .insert(place.min(node.slices.len()), slice.clone()),
            }
        }
        self.inherit_item_rules(node, other)
    }

    /// The same for the rules on each item, but not those on the list.
    pub fn inherit_item_rules(&self, node: &mut Node, other: &Node) -> Result<()> {
        let (own, outer) = (&mut node.element, &other.element);
        let is_abstract = |name: &str| {
            self.catalog
                .type_named(name)
                .is_some_and(|structure| structure.is_abstract)
        };
        if own.types.iter().all(|allowed| is_abstract(&allowed.code))
            && !outer.types.iter().any(|allowed| is_abstract(&allowed.code))
        {
            own.types.clone_from(&outer.types);
        } else if node.name.ends_with("[x]") {
            own.types
                .retain(|allowed| outer.types.iter().any(|outer| outer.code == allowed.code));
        }
        for allowed in &mut own.types {
            let Some(outer) = outer.types.iter().find(|outer| outer.code == allowed.code) else {
                continue;
            };
            if allowed.profiles.is_empty() {
                (allowed.profiles, allowed.profile_element) =
                    (outer.profiles.clone(), outer.profile_element.clone());
            }
            let is_within = |target: &String| {
                allowed.targets.is_empty()
                    || allowed
                        .targets
                        .iter()
                        .any(|own| self.derives_from(target, own) == Some(true))
            };
            if !outer.targets.is_empty() && outer.targets.iter().all(is_within) {
                allowed.targets.clone_from(&outer.targets);
            }
        }
        own.fixed = own.fixed.take().or_else(|| outer.fixed.clone());
        match (&mut own.pattern, &outer.pattern) {
            (Some(own), Some(outer)) => own.datum.absorb(&outer.datum),
            (own @ None, outer) => own.clone_from(outer),
            _ => {}
        }
        // Where the slice still has the base type's binding, the entry's is the profile's.
        let strength = |element: &ElementDefinition| {
            element
                .binding
                .as_ref()
                .and_then(|binding| binding.strength)
        };
        if strength(outer) > strength(own) || own.binding == self.base_binding(own) {
            own.binding = outer.binding.clone().or(own.binding.take());
        } else if let Some((own, outer)) = own.binding.as_mut().zip(outer.binding.as_ref()) {
            own.replaced.extend(
                outer
                    .required()
                    .filter(|url| own.value_set.as_ref() != Some(url))
                    .cloned(),
            );
        }
        if self.in_base_type(own, |base| base.short.clone()) == own.short {
            own.short = outer.short.clone().or(own.short.take());
        }
        own.limits = own.limits.or(&outer.limits);
        add_constraints(own, &outer.constraints);
        if !other.children.is_empty() && !node.element.types.is_empty() {
            self.expand(node)?;
        }
        for child in &mut node.children {
            if let Some(outer) = other.children.iter().find(|outer| outer.name == child.name) {
                child.element.must_support =
                    child.element.must_support.max(outer.element.must_support);
                self.inherit(child, outer)?;
            }
        }
        Ok(())
    }

    pub fn base_binding(&self, element: &ElementDefinition) -> Option<Binding> {
        self.in_base_type(element, |base| base.binding.clone())
    }

    pub fn in_base_type<T>(
        &self,
        element: &ElementDefinition,
        part: fn(&ElementDefinition) -> Option<T>,
    ) -> Option<T> {
        let (path, ..) = element.base.as_ref()?;
        part(
            &self
                .of_type(path.split('.').next()?)
                .ok()?
                .find(path)?
                .element,
        )
    }
}
