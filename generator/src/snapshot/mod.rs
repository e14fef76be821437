//! The second stage: each differential applied to its base, as a tree of elements.

mod apply;
mod expand;
mod inherit;
mod merge;
mod node;
pub mod print;
mod published;
mod slices;
mod specialise;
mod types;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use apply::{Applier, Source};
pub use node::Node;

use crate::definition::{
    ElementDefinition, Identity, Structure, StructureKind, add_invariants, unversioned,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::Catalog;

/// How many definitions may build on each other.
const MAX_DEPTH: usize = 200;

/// Computes snapshots on demand, each once.
pub struct Snapshots<'c> {
    pub catalog: &'c Catalog,
    /// By the definition's address, since two may have one URL.
    done: RefCell<HashMap<*const Structure, Result<Rc<Node>>>>,
    under_way: RefCell<Vec<(*const Structure, Identity)>>,
    pub warnings: RefCell<Vec<Diagnostic>>,
}

impl<'c> Snapshots<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            done: RefCell::default(),
            under_way: RefCell::default(),
            warnings: RefCell::default(),
        }
    }

    /// The snapshot to generate from: the core's own, else computed, else the published one.
    pub fn of(&self, structure: &'c Structure) -> Result<Rc<Node>> {
        let key = std::ptr::from_ref(structure);
        if let Some(done) = self.done.borrow().get(&key) {
            return done.clone();
        }
        self.check_for_circle(structure)?;
        self.under_way
            .borrow_mut()
            .push((key, structure.identity.clone()));
        let snapshot = self.build(structure).map(Rc::new);
        self.under_way.borrow_mut().pop();
        let snapshot = snapshot.map_err(|error| error.in_file(structure.identity.source()));
        self.done.borrow_mut().insert(key, snapshot.clone());
        snapshot
    }

    fn check_for_circle(&self, structure: &Structure) -> Result<()> {
        let under_way = self.under_way.borrow();
        let circle = under_way
            .iter()
            .skip_while(|(open, _)| !std::ptr::eq(*open, structure));
        let circle: Vec<&str> = circle.map(|(_, identity)| identity.url.as_str()).collect();
        let message = if !circle.is_empty() {
            format!(
                "the definitions build on each other in a circle: {} -> {}",
                circle.join(" -> "),
                structure.identity.url
            )
        } else if under_way.len() > MAX_DEPTH {
            format!("more than {MAX_DEPTH} definitions build on each other")
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(message)
            .on("StructureDefinition.baseDefinition")
            .in_file(structure.identity.source()))
    }

    fn build(&self, structure: &'c Structure) -> Result<Node> {
        let parent = self.catalog.base_of(structure);
        let has_parent = parent.is_some();
        let is_derived = structure.is_constraint || structure.kind == StructureKind::Logical;
        let can_compute = is_derived && has_parent && !structure.differential.is_empty();
        if structure.snapshot.is_empty() || (can_compute && !structure.identity.is_core()) {
            return self.derive(structure);
        }
        let published = Node::nest(structure, &structure.snapshot)?;
        if !structure.is_constraint || structure.identity.is_core() {
            return Ok(published::tidy(published));
        }
        if !has_parent && let Some(base) = &structure.base {
            let message =
                format!("its base {base} is not at hand, so its published snapshot is used");
            self.warnings
                .borrow_mut()
                .push(Diagnostic::new(message).in_file(structure.identity.source()));
        }
        // Laid over the base type like a differential, it comes out in the same form as the others.
        let mut root = Node::clone(
            &*self
                .of_type(&structure.type_name)
                .map_err(|error| error.on("StructureDefinition.type"))?,
        );
        self.applier(structure, Source::Snapshot)
            .root(&mut root, &published)?;
        if let Some(parent) = parent.filter(|parent| parent.is_constraint)
            && let Ok(parent) = self.of(parent)
        {
            self.add_from_parent(&mut root, &parent);
        }
        Ok(root)
    }

    fn applier<'s>(&'s self, structure: &'s Structure, source: Source) -> Applier<'s, 'c> {
        Applier {
            snapshots: self,
            url: &structure.identity.url,
            source,
        }
    }

    fn derive(&self, structure: &'c Structure) -> Result<Node> {
        let fault =
            |message: String| Diagnostic::new(message).on("StructureDefinition.baseDefinition");
        let url = structure
            .base
            .as_deref()
            .ok_or_else(|| fault("this required element is missing".into()))?;
        let base = self.catalog.base_of(structure).ok_or_else(|| {
            let release = self.catalog.release;
            fault(format!(
                "the base {url} is neither among the inputs nor in the {release} core"
            ))
            .note("Add the file or package that defines it with --with.")
        })?;
        let has = base
            .identity
            .version
            .as_deref()
            .filter(|_| !base.identity.is_core());
        if let Some((has, _)) = has
            .zip(url.split_once('|'))
            .filter(|(has, (_, wanted))| !crate::load::packages::version_matches(wanted, has))
        {
            self.warnings.borrow_mut().push(
                fault(format!(
                    "{url} is not at hand, so its version {has} is used"
                ))
                .in_file(structure.identity.source()),
            );
        }
        let mut root = Node::clone(&*self.of(base)?);
        root.forget_positions();
        let differential = Node::nest(structure, &structure.differential)?;
        if !structure.is_constraint {
            // Every type descends from `Base`, whether or not its parent's snapshot shows that.
            if let Ok(origin) = self.of_type("Base") {
                add_invariants(&mut root.element.invariants, &origin.element.invariants);
            }
            return specialise::specialise(self, root, differential);
        }
        if base.type_name != structure.type_name {
            return Err(fault(format!(
                "the base is for {}, but this profile is for {}",
                base.type_name, structure.type_name
            )));
        }
        self.applier(structure, Source::Differential)
            .root(&mut root, &differential)?;
        Ok(root)
    }

    /// Warns about the definition whose snapshot is being computed.
    fn warn(&self, warning: Diagnostic) {
        let under_way = self.under_way.borrow();
        let file = under_way
            .last()
            .map_or("", |(_, identity)| identity.source());
        self.warnings.borrow_mut().push(warning.in_file(file));
    }

    pub fn of_type(&self, name: &str) -> Result<Rc<Node>> {
        self.of(self.catalog.type_named(name).ok_or_else(|| {
            Diagnostic::new(format!(
                "there is no type `{name}` in {}",
                self.catalog.release
            ))
        })?)
    }

    /// A profile's snapshot, unless it is missing, broken, or waiting for the one being computed.
    pub fn of_profile(&self, url: &str) -> Option<Rc<Node>> {
        let structure = self.catalog.structure(url)?;
        let is_open = |ancestor: &Structure| {
            self.under_way
                .borrow()
                .iter()
                .any(|(open, _)| std::ptr::eq(*open, ancestor))
        };
        if self.ancestry(structure).any(is_open) {
            return None;
        }
        self.of(structure).ok()
    }

    /// A definition and its ancestors, nearest first, as far as they are at hand.
    pub fn ancestry(&self, structure: &'c Structure) -> impl Iterator<Item = &'c Structure> {
        std::iter::successors(Some(structure), |structure| self.catalog.base_of(structure))
            .take(MAX_DEPTH)
    }

    /// Whether the definition at `url` is `ancestor` or builds on it; `None` if that cannot be told.
    fn derives_from(&self, url: &str, ancestor: &str) -> Option<bool> {
        let chain: Vec<_> = self.ancestry(self.catalog.structure(url)?).collect();
        let found = chain.iter().any(|link| {
            link.identity.url == unversioned(ancestor)
                || link
                    .imposes
                    .iter()
                    .any(|url| unversioned(url) == unversioned(ancestor))
        });
        (found || chain.last()?.base.is_none()).then_some(found)
    }

    /// What a profile says of its root. It needs no snapshot, so profiles may refer to each other.
    fn root_of(&self, url: &str) -> Option<ElementDefinition> {
        let mut root = ElementDefinition::default();
        for structure in self
            .ancestry(self.catalog.structure(url)?)
            .filter(|structure| structure.is_constraint)
        {
            for stated in structure
                .differential
                .first()
                .into_iter()
                .chain(structure.snapshot.first())
                .filter(|element| !element.path.contains('.'))
            {
                (root.min, root.max) = (root.min.or(stated.min), root.max.or(stated.max));
                (root.short, root.is_modifier) = (
                    root.short.or_else(|| stated.short.clone()),
                    root.is_modifier.or(stated.is_modifier),
                );
                add_invariants(&mut root.invariants, &stated.invariants);
            }
        }
        Some(root)
    }
}
