//! Validation: one walk for the base types' rules, then one for each profile.

mod base;
mod bundle;
mod extension;
mod profile;
mod reference;
pub mod resolve;
pub mod rule;
pub mod slicing;
mod value;
pub mod value_set;
pub mod walker;

use std::fmt;
use std::sync::Arc;

use rule::{ProfileInfo, Registry};
use slicing::Placement;
use walker::Walker;

use super::document::{Document, Wire};
use super::fhirpath::{Arena, Scope};
use super::model::node::Node;
use super::report::Report;

/// A resource of any type, as a [`Resolver`] returns it. Only generated types implement this.
pub trait AnyResource: Send + Sync {
    #[doc(hidden)]
    fn as_node(&self) -> Node<'_>;
}

impl<W: Wire + Send + Sync> AnyResource for W {
    fn as_node(&self) -> Node<'_> {
        self.node()
    }
}

/// Finds the targets of references that point outside the resource being validated.
pub trait Resolver: Sync {
    /// The resource for a reference as it is written, such as `Patient/1`, if it is at hand.
    /// One validation asks once for each reference.
    fn resolve(&self, reference: &str) -> Option<Arc<dyn AnyResource>>;
}

/// Decides membership in value sets that could not be expanded at generation time.
pub trait Terminology: Sync {
    /// Whether the code is in the value set, or `None` if that is not known. `system` is `None`
    /// for an element of type `code`.
    fn contains(&self, value_set: &str, system: Option<&str>, code: &str) -> Option<bool>;
}

/// Validates with outside knowledge, which turns "not checked" into a verdict.
#[derive(Clone, Copy, Default)]
pub struct Validator<'a> {
    pub(crate) resolver: Option<&'a dyn Resolver>,
    pub(crate) terminology: Option<&'a dyn Terminology>,
}

impl fmt::Debug for Validator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Validator").finish_non_exhaustive()
    }
}

/// One run of validation.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub node: Node<'a>,
    pub registry: &'static Registry,
    /// Without one, the profiles that the resource claims are checked.
    pub profile: Option<&'static ProfileInfo>,
    /// The slices in which a profile value holds its items.
    pub held: Option<&'a Placement>,
    pub errors_only: bool,
}

impl<'a> Job<'a> {
    pub fn new(
        node: Node<'a>,
        registry: &'static Registry,
        profile: Option<&'static ProfileInfo>,
    ) -> Self {
        Self {
            node,
            registry,
            profile,
            held: None,
            errors_only: false,
        }
    }
}

impl<'a> Validator<'a> {
    /// A validator with no outside knowledge, as `validate()` uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks `resolver` for targets that are neither contained nor in the Bundle.
    #[must_use]
    pub fn resolver(self, resolver: &'a dyn Resolver) -> Self {
        Self {
            resolver: Some(resolver),
            ..self
        }
    }

    /// Asks `terminology` about codes that the generated value sets cannot decide.
    #[must_use]
    pub fn terminology(self, terminology: &'a dyn Terminology) -> Self {
        Self {
            terminology: Some(terminology),
            ..self
        }
    }

    /// Checks every rule of the value's type and reports every issue.
    pub fn validate(&self, value: &impl Document) -> Report {
        value.validate_by(self)
    }

    pub(crate) fn check_base(&self, node: Node, registry: &'static Registry) -> Report {
        self.run(Job::new(node, registry, None)).0
    }

    /// Also returns the slice of each item, as the profile assigns them.
    pub(crate) fn run(&self, job: Job) -> (Report, Placement) {
        let arena = Arena::default();
        let scope = Scope::new(job.node, job.registry, *self, &arena);
        let mut walker = Walker::new(&scope, job.errors_only);
        walker.root(job.node, job.profile.is_none());
        let mut placement = Placement::default();
        if let Some(profile) = job.profile {
            (walker.placement, walker.held) = (Some(Placement::recording()), job.held);
            walker.profile(job.node, profile);
            placement = walker.placement.take().unwrap_or_default().sorted();
        }
        (walker.finish(job.node.info().name), placement)
    }
}
