//! The second stage: each differential applied to its base, as a tree of elements.

mod apply;
mod inherit;
mod merge;
mod node;
pub mod print;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use apply::Mode;
pub use merge::is_suffix_of;
pub use node::Node;

use crate::definition::{ElementDefinition, Structure, StructureKind, unversioned};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::Catalog;

/// Computes snapshots on demand, each once.
pub struct Snapshots<'c> {
    pub catalog: &'c Catalog,
    done: RefCell<HashMap<String, Result<Rc<Node>>>>,
    under_way: RefCell<Vec<String>>,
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
    pub fn of(&self, structure: &Structure) -> Result<Rc<Node>> {
        let url = &format!(
            "{}|{:?}",
            structure.identity.url, structure.identity.version
        );
        if let Some(done) = self.done.borrow().get(url) {
            return done.clone();
        }
        let snapshot = self
            .guarded(structure, || self.build(structure))
            .map(Rc::new);
        self.done.borrow_mut().insert(url.clone(), snapshot.clone());
        snapshot
    }

    /// The snapshot that the differential gives, whatever was published.
    pub fn computed(&self, structure: &Structure) -> Result<Node> {
        self.guarded(structure, || self.derive(structure, Mode::Exact))
    }

    fn guarded(&self, structure: &Structure, build: impl FnOnce() -> Result<Node>) -> Result<Node> {
        let identity = &structure.identity;
        let circle: Vec<String> = self
            .under_way
            .borrow()
            .iter()
            .skip_while(|url| **url != identity.url)
            .cloned()
            .collect();
        if !circle.is_empty() || self.under_way.borrow().len() > 200 {
            let message = format!(
                "the definitions build on each other in a circle: {} -> {}",
                circle.join(" -> "),
                identity.url
            );
            return Err(Diagnostic::new(message)
                .on("StructureDefinition.baseDefinition")
                .in_file(identity.source()));
        }
        self.under_way.borrow_mut().push(identity.url.clone());
        let snapshot = build().map_err(|error| error.in_file(identity.source()));
        self.under_way.borrow_mut().pop();
        snapshot
    }

    fn build(&self, structure: &Structure) -> Result<Node> {
        let has_parent = structure
            .base
            .as_ref()
            .is_some_and(|base| self.catalog.structure(base).is_some());
        if structure.snapshot.is_empty()
            || ((structure.is_constraint || structure.kind == StructureKind::Logical)
                && has_parent
                && !structure.differential.is_empty()
                && !structure.identity.is_core())
        {
            return self.derive(structure, Mode::Strict);
        }
        let published = Node::nest(structure, &structure.snapshot)?;
        if !structure.is_constraint || structure.identity.is_core() {
            return Ok(apply::tidy(published));
        }
        if let Some(base) = structure.base.as_ref().filter(|_| !has_parent) {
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
        apply::Applier {
            snapshots: self,
            mode: Mode::Published,
        }
        .root(&mut root, &published)?;
        Ok(root)
    }

    fn derive(&self, structure: &Structure, mode: Mode) -> Result<Node> {
        let fault =
            |message: String| Diagnostic::new(message).on("StructureDefinition.baseDefinition");
        let url = structure
            .base
            .as_deref()
            .ok_or_else(|| fault("this required element is missing".into()))?;
        let base = self.catalog.structure(url).ok_or_else(|| {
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
        let differential = Node::nest(structure, &structure.differential)?;
        if !structure.is_constraint {
            return apply::specialise(self, root, differential);
        }
        if base.type_name != structure.type_name {
            return Err(fault(format!(
                "the base is for {}, but this profile is for {}",
                base.type_name, structure.type_name
            )));
        }
        apply::Applier {
            snapshots: self,
            mode,
        }
        .root(&mut root, &differential)?;
        Ok(root)
    }

    /// Warns about the definition whose snapshot is being computed.
    fn warn(&self, warning: Diagnostic) {
        let structure = self
            .under_way
            .borrow()
            .last()
            .and_then(|url| self.catalog.structure(url));
        self.warnings
            .borrow_mut()
            .push(warning.in_file(structure.map_or("", |own| own.identity.source())));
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
        let is_open = |structure: &Structure| {
            self.ancestry(structure)
                .any(|ancestor| self.under_way.borrow().contains(&ancestor.identity.url))
        };
        self.of(self
            .catalog
            .structure(url)
            .filter(|structure| !is_open(structure))?)
            .ok()
    }

    /// A definition and its ancestors, nearest first, as far as they are at hand.
    pub fn ancestry(&self, structure: &'c Structure) -> impl Iterator<Item = &'c Structure> {
        std::iter::successors(Some(structure), |structure| {
            self.catalog.structure(structure.base.as_ref()?)
        })
        .take(200)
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
            for own in structure
                .differential
                .first()
                .into_iter()
                .chain(structure.snapshot.first())
                .filter(|own| !own.path.contains('.'))
            {
                (root.min, root.max) = (root.min.or(own.min), root.max.or(own.max));
                (root.short, root.is_modifier) = (
                    root.short.or_else(|| own.short.clone()),
                    root.is_modifier.or(own.is_modifier),
                );
                merge::add_constraints(&mut root, &own.constraints);
            }
        }
        Some(root)
    }
}
