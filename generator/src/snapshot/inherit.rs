//! Combines two sets of rules for one element. Snapshots need not repeat a slicing entry's rules
//! in its slices, although they bind them.
//!
//! Where the two have different rules for one property, the one that gives way is retained.

use super::{Node, Snapshots};
use crate::definition::{
    Binding, CORE_PREFIX, ElementDefinition, Retained, SlicingRules, TypeRef, add_new,
};
use crate::diagnostic::Result;

impl Snapshots<'_> {
    /// Makes `node` obey `outer` as well, as a slice obeys its slicing entry's children.
    pub fn inherit(&self, node: &mut Node, outer: &Node) -> Result<()> {
        node.element.min = node.element.min.max(outer.element.min);
        node.element.max = Some(node.element.max().min(outer.element.max()));
        node.is_presumed |= outer.is_presumed;
        inherit_slicing(&mut node.element, &outer.element);
        for (place, slice) in outer.slices.iter().enumerate() {
            match node
                .slices
                .iter_mut()
                .find(|known| known.slice_name() == slice.slice_name())
            {
                Some(known) => self.inherit(known, slice)?,
                None => {
                    self.spend(slice.size())?;
                    node.slices
                        .insert(place.min(node.slices.len()), slice.clone());
                }
            }
        }
        self.inherit_item_rules(node, outer)
    }

    /// The same for the rules on each item, but not those on the list.
    pub fn inherit_item_rules(&self, node: &mut Node, outer: &Node) -> Result<()> {
        self.inherit_types(node, &outer.element);
        let element = &mut node.element;
        inherit_values(element, &outer.element);
        self.inherit_binding(element, &outer.element);
        if self.in_base_type(element, |base| base.short.clone()) == element.short {
            element.short = outer.element.short.clone().or(element.short.take());
        }
        element.add_lists(&outer.element);
        if !outer.children.is_empty() && !node.element.types.is_empty() {
            self.expand(node)?;
        } else if !outer.children.is_empty() {
            self.expand_in_place(node)?;
        }
        for child in &mut node.children {
            if let Some(outer) = outer.children.iter().find(|outer| outer.name == child.name) {
                child.element.must_support =
                    child.element.must_support.max(outer.element.must_support);
                self.inherit(child, outer)?;
            }
        }
        Ok(())
    }

    fn inherit_types(&self, node: &mut Node, outer: &ElementDefinition) {
        let is_abstract = |allowed: &TypeRef| {
            self.catalog
                .type_named(&allowed.code)
                .is_some_and(|structure| structure.is_abstract)
        };
        let is_choice = node.is_choice();
        let element = &mut node.element;
        if element.types.iter().all(is_abstract) && !outer.types.iter().any(is_abstract) {
            for replaced in std::mem::replace(&mut element.types, outer.types.clone()) {
                if !replaced.profiles.is_empty() {
                    element
                        .retained
                        .push(Retained::Profiles(None, replaced.alternatives().to_vec()));
                }
            }
        } else if is_choice {
            element
                .types
                .retain(|allowed| outer.types.iter().any(|outer| outer.code == allowed.code));
        } else if let ([allowed], [narrower]) = (&mut element.types[..], &outer.types[..])
            && self.type_derives_from(&narrower.code, &allowed.code)
        {
            allowed.code.clone_from(&narrower.code);
        }
        for allowed in &mut element.types {
            let same = outer.types.iter().find(|outer| outer.code == allowed.code);
            if let Some(outer) = same {
                self.take_narrower_lists(allowed, outer);
            }
            let wider = || {
                outer
                    .types
                    .iter()
                    .find(|outer| !is_choice && self.type_derives_from(&allowed.code, &outer.code))
            };
            if let Some(outer) = same.or_else(wider) {
                add_new(&mut element.retained, self.displaced(allowed, outer));
            }
        }
    }

    fn take_narrower_lists(&self, allowed: &mut TypeRef, outer: &TypeRef) {
        if allowed.profiles.is_empty() {
            allowed.profiles.clone_from(&outer.profiles);
            allowed.named_elements.clone_from(&outer.named_elements);
        }
        if !outer.targets.is_empty() && self.is_within(&outer.targets, &allowed.targets) {
            allowed.targets.clone_from(&outer.targets);
        }
    }

    /// What `old` asks of an item, and `new` is not known to imply.
    pub(super) fn displaced(&self, new: &TypeRef, old: &TypeRef) -> Vec<Retained> {
        let mut retained = Vec::new();
        let is_implied = |new: &[String], old: &[String]| {
            old.is_empty() || (!new.is_empty() && self.is_within(new, old))
        };
        if !is_implied(new.alternatives(), old.alternatives()) {
            retained.push(Retained::Profiles(
                Some(new.code.clone()),
                old.alternatives().to_vec(),
            ));
        }
        if !is_implied(&new.targets, &old.targets) {
            retained.push(Retained::Targets(new.code.clone(), old.targets.clone()));
        }
        retained
    }

    /// Whether each of the profiles is, or derives from, one of `allowed`. An empty list allows any.
    fn is_within(&self, profiles: &[String], allowed: &[String]) -> bool {
        let catalog = self.catalog;
        let allowed: Vec<_> = allowed.iter().map(|url| catalog.profile_key(url)).collect();
        let is_listed = |url: &str| allowed.contains(&catalog.profile_key(url));
        let is_allowed = |url: &String| {
            let mut ancestors = catalog
                .structure(url)
                .into_iter()
                .flat_map(|profile| self.ancestry(profile));
            is_listed(url)
                || ancestors.any(|ancestor| {
                    is_listed(catalog.key_of(ancestor))
                        || ancestor.imposes.iter().any(|url| is_listed(url))
                })
        };
        allowed.is_empty() || profiles.iter().all(is_allowed)
    }

    pub(super) fn type_derives_from(&self, name: &str, ancestor: &str) -> bool {
        let is_of_base = ancestor == "Base" && self.catalog.type_named("Base").is_none();
        is_of_base
            || self.derives_from(&self.url_of_type(name), &self.url_of_type(ancestor)) == Some(true)
    }

    /// The code of a logical model is mostly its URL already.
    pub(super) fn url_of_type(&self, code: &str) -> String {
        match self.catalog.type_named(code) {
            Some(structure) if structure.is_logical() => structure.identity.url.clone(),
            _ => format!("{CORE_PREFIX}{code}"),
        }
    }

    fn inherit_binding(&self, element: &mut ElementDefinition, outer: &ElementDefinition) {
        let Some(outer) = &outer.binding else { return };
        let strength = element
            .binding
            .as_ref()
            .and_then(|binding| binding.strength);
        // Where the slice still has the base type's binding, the entry's is the profile's.
        let is_from_base = element.binding == self.base_binding(element);
        let displaced = if is_from_base {
            element.binding = Some(outer.clone());
            None
        } else if outer.strength > strength {
            element.binding.replace(outer.clone())
        } else {
            Some(outer.clone())
        };
        if let Some(displaced) = displaced {
            let sets = displaced
                .enforced()
                .map(|(strength, url)| Retained::Binding(strength, url.clone()));
            add_new(&mut element.retained, sets);
            add_new(
                &mut element.binding.get_or_insert_default().conditional,
                displaced.conditional,
            );
        }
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

fn inherit_slicing(element: &mut ElementDefinition, outer: &ElementDefinition) {
    let Some(outer) = &outer.slicing else { return };
    let slicing = element.slicing.get_or_insert_with(|| outer.clone());
    slicing.ordered = slicing.ordered.max(outer.ordered);
    if let Some(rules @ (SlicingRules::OpenAtEnd | SlicingRules::Closed)) = outer.rules
        && outer.rules > slicing.rules
    {
        add_new(&mut element.retained, [Retained::Slicing(rules)]);
    }
}

fn inherit_values(element: &mut ElementDefinition, outer: &ElementDefinition) {
    if let Some(outer) = &outer.fixed
        && *element.fixed.get_or_insert_with(|| outer.clone()) != *outer
        // An extension that derives from another has a URL of its own.
        && element.base.as_ref().is_none_or(|base| base.0 != "Extension.url")
    {
        add_new(&mut element.retained, [Retained::Fixed(outer.clone())]);
    }
    if let Some(outer) = &outer.pattern {
        let pattern = element.pattern.get_or_insert_with(|| outer.clone());
        pattern.datum.absorb(&outer.datum);
        if !pattern.datum.covers(&outer.datum) {
            add_new(&mut element.retained, [Retained::Pattern(outer.clone())]);
        }
    }
}
