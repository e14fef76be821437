//! Snapshots that are taken as they were published.

use super::apply::Source;
use super::expand::move_under;
use super::{Node, Snapshots};
use crate::concern::Concern;
use crate::definition::{ElementDefinition, Max, Retained, Strength, Structure, add_new};
use crate::diagnostic::{Diagnostic, Result};

impl<'c> Snapshots<'c> {
    /// For a definition that has no differential, or whose base is not at hand.
    pub(super) fn as_published(&self, structure: &'c Structure) -> Result<Node> {
        if !structure.is_constraint || structure.identity.is_core() {
            return Ok(tidy(Node::nest(structure, &structure.snapshot)?));
        }
        let parent = self.catalog.base_of(structure);
        if let (None, Some(base)) = (parent, &structure.base) {
            let message =
                format!("its base {base} is not at hand, so its published snapshot is used");
            self.warn(Diagnostic::new(message).warning(Concern::MissingBase));
        }
        self.warn_of_base_version(structure);
        let mut root = self.over_base_type(structure)?;
        if let Some(parent) = parent.filter(|parent| parent.is_constraint)
            && let Ok(parent) = self.of(parent)
        {
            self.add_from_parent(&mut root, &parent);
        }
        Ok(root)
    }

    /// Laid over the base type like a differential, a snapshot comes out in the same form as the others.
    fn over_base_type(&self, structure: &'c Structure) -> Result<Node> {
        let published = Node::nest(structure, &structure.snapshot)?;
        let base = match self.model_of(structure) {
            Some(model) => self.of(model),
            None if structure.is_logical() => Err(Diagnostic::new(
                "the logical model that it constrains is not at hand",
            )),
            None => self.of_type(&structure.type_name),
        };
        let mut root = Node::clone(&*base.map_err(|error| error.on("StructureDefinition.type"))?);
        self.applier(structure, Source::Snapshot)
            .root(&mut root, &published)?;
        Ok(root)
    }

    /// The published snapshot by itself, whose elements a computed one may impose.
    pub fn of_published(&self, structure: &'c Structure) -> Result<Node> {
        self.working_on(structure, || self.over_base_type(structure))
            .0
    }

    pub(super) fn with_published_rules(
        &self,
        structure: &'c Structure,
        mut computed: Node,
    ) -> Node {
        match Node::nest(structure, &structure.snapshot) {
            Ok(published) => {
                let key = self.catalog.key_of(structure);
                let lines = self.follow_published(&mut computed, &tidy(published), key);
                self.record(|history| history.narrower = lines);
            }
            Err(fault) => self.warn(
                fault
                    .about("the published snapshot is passed over")
                    .warning(Concern::Snapshot),
            ),
        }
        computed
    }

    /// The published snapshot, if any data could conform to it. Otherwise the differential's fault stands.
    pub(super) fn in_place_of_differential(
        &self,
        structure: &'c Structure,
        fault: Diagnostic,
    ) -> Result<Node> {
        match self.over_base_type(structure) {
            Ok(published) if self.is_usable(&published) => {
                self.mend();
                self.record(|history| {
                    history.fault = Some(fault.in_file(structure.identity.source()))
                });
                Ok(published)
            }
            _ => Err(fault),
        }
    }

    /// Whether it asks only for what the release's types can hold.
    fn is_usable(&self, node: &Node) -> bool {
        let element = &node.element;
        let needed = node.slices.iter().map(|slice| slice.element.min());
        let has_room = Max::Count(needed.fold(0, u32::saturating_add)) <= element.max();
        let of_base = self.in_base_type(element, |base| Some(base.clone()));
        let fits_base = of_base
            .filter(|_| element.path.contains('.'))
            .is_none_or(|base| {
                let is_allowed = |code: &String| {
                    let mut allowed = base.types.iter();
                    allowed.any(|allowed| {
                        allowed.code == *code || self.type_derives_from(code, &allowed.code)
                    })
                };
                let has_known_types = base.types.is_empty()
                    || element.types.iter().all(|stated| is_allowed(&stated.code));
                let has_minimum = element.slice_name.is_some() || element.min() >= base.min();
                has_known_types && has_minimum && element.max() <= base.max()
            });
        let mut inside = node.children.iter().chain(&node.slices);
        has_room && fits_base && inside.all(|inner| self.is_usable(inner))
    }
}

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
    fn add_from_parent(&self, node: &mut Node, parent: &Node) {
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
