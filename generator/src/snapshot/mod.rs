//! The second stage: each differential applied to its base, as a tree of elements.

mod apply;
mod carried;
mod expand;
pub mod growth;
mod inherit;
mod merge;
mod narrower;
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
pub use narrower::PUBLISHED;
pub use node::Node;

use crate::concern::Concern;
use crate::definition::{
    CORE_PREFIX, ElementDefinition, Identity, Max, Namespace, Structure, add_invariants,
    unversioned,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::Catalog;

/// How many definitions may build on each other.
const MAX_DEPTH: usize = 200;

/// Computes snapshots on demand, each once.
pub struct Snapshots<'c> {
    pub catalog: &'c Catalog,
    /// By the definition's address, since two may have one URL.
    done: RefCell<HashMap<*const Structure, Done>>,
    under_way: RefCell<Vec<Work>>,
    pub warnings: RefCell<Vec<Diagnostic>>,
}

struct Done {
    snapshot: Result<Rc<Node>>,
    history: History,
}

struct Work {
    structure: *const Structure,
    identity: Identity,
    history: History,
    /// How many more elements it may copy.
    allowance: usize,
}

/// How a snapshot came about.
#[derive(Clone, Default)]
pub struct History {
    /// The first release left this profile out, or one that it derives from. So that the types of
    /// the profiles which name it stay as released, they check it and take no type from it.
    pub is_mended: bool,
    /// What is wrong with the differential, if the published snapshot is used in its place.
    pub fault: Option<Diagnostic>,
    /// A line for each rule that only the published snapshot has.
    pub narrower: Vec<String>,
    is_too_large: bool,
}

impl History {
    /// They say where the profile follows its published snapshot.
    pub fn warnings(self, structure: &Structure) -> Vec<Diagnostic> {
        let identity = &structure.identity;
        let note = format!(
            "The published snapshot of {} is used in place of its differential.",
            identity.url
        );
        let mut warnings = Vec::from_iter(
            self.fault
                .map(|fault| fault.note(note).warning(Concern::Snapshot)),
        );
        if !self.narrower.is_empty() {
            let warning = Diagnostic::new(
                "the published snapshot is narrower than the differential, and these rules of it are checked too",
            );
            let warning = warning
                .warning(Concern::Snapshot)
                .in_file(identity.source());
            warnings.push(self.narrower.into_iter().fold(warning, Diagnostic::note));
        }
        warnings
    }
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
            return done.snapshot.clone();
        }
        self.check_for_circle(structure)?;
        let (mut snapshot, history) = self.working_on(structure, || self.build(structure));
        if let Ok(root) = &mut snapshot
            && structure.is_logical()
            && !structure.is_constraint
        {
            let models = self
                .ancestry(structure)
                .filter(|ancestor| ancestor.is_logical());
            let roots = Vec::from_iter(models.map(|model| model.type_name.as_str()));
            specialise::anchor_references(
                &mut root.children,
                self.catalog.key_of(structure),
                &roots,
            );
        }
        let snapshot = snapshot.map(Rc::new);
        let done = Done {
            snapshot: snapshot.clone(),
            history,
        };
        self.done.borrow_mut().insert(key, done);
        snapshot
    }

    fn working_on(
        &self,
        structure: &'c Structure,
        work: impl FnOnce() -> Result<Node>,
    ) -> (Result<Node>, History) {
        self.under_way.borrow_mut().push(Work {
            structure,
            identity: structure.identity.clone(),
            history: History::default(),
            allowance: growth::allowance(structure),
        });
        let snapshot = work().map_err(|error| error.in_file(structure.identity.source()));
        let finished = self.under_way.borrow_mut().pop();
        (
            snapshot,
            finished.map(|work| work.history).unwrap_or_default(),
        )
    }

    /// Of a snapshot that has been asked for.
    pub fn history(&self, structure: &Structure) -> History {
        let done = self.done.borrow();
        let found = done.get(&std::ptr::from_ref(structure));
        found.map(|done| done.history.clone()).unwrap_or_default()
    }

    /// Adds to the history of the snapshot that is being computed.
    fn record(&self, change: impl FnOnce(&mut History)) {
        if let Some(work) = self.under_way.borrow_mut().last_mut() {
            change(&mut work.history);
        }
    }

    fn mend(&self) {
        self.record(|history| history.is_mended = true);
    }

    fn check_for_circle(&self, structure: &Structure) -> Result<()> {
        let under_way = self.under_way.borrow();
        let circle = under_way
            .iter()
            .skip_while(|work| !std::ptr::eq(work.structure, structure));
        let circle: Vec<&str> = circle.map(|work| work.identity.url.as_str()).collect();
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
        if structure.snapshot.is_empty() {
            return self.derive(structure);
        }
        let is_derived = structure.is_constraint || structure.is_logical();
        let has_parent =
            self.catalog.base_of(structure).is_some() || starts_from_nothing(structure);
        let can_compute = is_derived && has_parent && !structure.differential.is_empty();
        if !can_compute || structure.identity.is_core() {
            return self.as_published(structure);
        }
        match self.derive(structure) {
            outcome if !structure.is_constraint => outcome,
            Ok(computed) => Ok(self.with_published_rules(structure, computed)),
            Err(fault) => self.in_place_of_differential(structure, fault),
        }
    }

    fn applier<'s>(&'s self, structure: &'s Structure, source: Source) -> Applier<'s, 'c> {
        Applier {
            snapshots: self,
            key: self.catalog.key_of(structure),
            source,
        }
    }

    fn derive(&self, structure: &'c Structure) -> Result<Node> {
        if starts_from_nothing(structure) && self.catalog.base_of(structure).is_none() {
            return specialise::specialise(
                self,
                empty_base(),
                Node::nest(structure, &structure.differential)?,
            );
        }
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
        self.warn_of_base_version(structure);
        let mut root = Node::clone(&*self.of(base)?);
        if self.history(base).is_mended {
            self.mend();
        }
        root.forget_positions();
        self.warn_of_ids(&structure.differential);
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

    fn warn_of_base_version(&self, structure: &Structure) {
        if let Some(url) = &structure.base
            && let Some(stand_in) = self.catalog.stand_in(Namespace::Structure, url)
        {
            self.warn(
                stand_in
                    .stands_in_for(url)
                    .on("StructureDefinition.baseDefinition"),
            );
        }
    }

    fn warn_of_ids(&self, elements: &[ElementDefinition]) {
        for element in elements {
            if let (Some(id), Some(name)) = (&element.id, &element.slice_name)
                && let Some((_, in_id)) =
                    id.rsplit('.').next().and_then(|step| step.split_once(':'))
                && !in_id.eq_ignore_ascii_case(name)
            {
                let message = format!(
                    "the id names the slice `{in_id}`, but `sliceName` says `{name}`, which counts"
                );
                self.warn(
                    Diagnostic::new(message)
                        .warning(Concern::Differential)
                        .on(id)
                        .at(element.position.0),
                );
            }
        }
    }

    /// Warns about the definition whose snapshot is being computed.
    fn warn(&self, warning: Diagnostic) {
        let under_way = self.under_way.borrow();
        let file = under_way.last().map_or("", |work| work.identity.source());
        self.warnings.borrow_mut().push(warning.in_file(file));
    }

    pub fn of_type(&self, name: &str) -> Result<Rc<Node>> {
        match self.catalog.type_named(name) {
            Some(structure) => self.of(structure),
            None if name == "Base" => Ok(Rc::new(empty_base())),
            None => Err(Diagnostic::new(format!(
                "there is no type `{name}` in {}",
                self.catalog.release
            ))),
        }
    }

    /// The logical model that a definition is or constrains, if that is at hand.
    pub fn model_of(&self, structure: &'c Structure) -> Option<&'c Structure> {
        let mut ancestors = self
            .ancestry(structure)
            .take_while(|ancestor| ancestor.is_logical());
        ancestors.find(|ancestor| !ancestor.is_constraint)
    }

    /// A profile's snapshot, unless it is missing, broken, or waiting for the one being computed.
    pub fn of_profile(&self, url: &str) -> Option<Rc<Node>> {
        let structure = self.catalog.structure(url)?;
        let is_open = |ancestor: &Structure| {
            self.under_way
                .borrow()
                .iter()
                .any(|work| std::ptr::eq(work.structure, ancestor))
        };
        if self.ancestry(structure).any(is_open) {
            return None;
        }
        self.of(structure).ok()
    }

    /// The same, if it may shape the types of other profiles.
    pub fn of_shaping_profile(&self, url: &str) -> Option<Rc<Node>> {
        let snapshot = self.of_profile(url)?;
        (!self.history(self.catalog.structure(url)?).is_mended).then_some(snapshot)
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

/// Whether it is a logical model that derives from `Base`, which releases before R5 only imply.
fn starts_from_nothing(structure: &Structure) -> bool {
    let is_base = |url: &str| unversioned(url).strip_prefix(CORE_PREFIX) == Some("Base");
    structure.is_logical()
        && !structure.is_constraint
        && structure.base.as_deref().is_none_or(is_base)
}

fn empty_base() -> Node {
    let mut base = Node::default();
    base.element.min = Some(0);
    base.element.max = Some(Max::Many);
    base
}
