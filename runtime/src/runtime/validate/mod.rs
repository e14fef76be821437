//! The fifth layer: validation, as one walk for the base types' rules, then one for each profile.

mod assign;
mod base;
mod binding;
mod bundle;
mod conformance;
pub mod cross_version;
mod extension;
mod limits;
mod macros;
pub mod placement;
mod profile;
mod reference;
pub mod registry;
pub mod resource;
pub mod rule;
mod slicing;
mod value;
mod walker;

use std::fmt;

use placement::Placement;
use registry::Registry;
use rule::ProfileInfo;
use walker::Walker;

use crate::runtime::fhirpath::{Arena, Scope};
use crate::runtime::formats::document::Document;
use crate::runtime::issue::report::Report;
use crate::runtime::value::knowledge::{Knowledge, Resolver, Terminology};
use crate::runtime::value::node::Node;

/// Validates with outside knowledge, which turns "not checked" into a verdict.
#[derive(Clone, Copy, Default)]
pub struct Validator<'a> {
    pub(crate) knowledge: Knowledge<'a>,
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
    pub fn resolver(mut self, resolver: &'a dyn Resolver) -> Self {
        self.knowledge.resolver = Some(resolver);
        self
    }

    /// Asks `terminology` about codes that the generated value sets cannot decide.
    #[must_use]
    pub fn terminology(mut self, terminology: &'a dyn Terminology) -> Self {
        self.knowledge.terminology = Some(terminology);
        self
    }

    /// Checks every rule of the value's type and reports every issue.
    pub fn validate(&self, value: &impl Document) -> Report {
        value.validate_by(self.knowledge)
    }

    /// Also returns the slice of each item, as the profile assigns them.
    pub(crate) fn run(&self, job: Job) -> (Report, Placement) {
        let arena = Arena::default();
        let scope = Scope::new(job.node, job.registry, self.knowledge, &arena);
        let mut walker = Walker::new(&scope, job.errors_only);
        walker.root(job.node, job.registry);
        let mut placement = Placement::default();
        if let Some(profile) = job.profile {
            walker.placement = Some(Placement::recording());
            walker.held = job.held;
            walker.profile(job.node, profile);
            placement = walker.placement.take().unwrap_or_default().sorted();
        } else {
            walker.claims(job.node, job.registry);
        }
        (walker.finish(job.node.info().name), placement)
    }
}
