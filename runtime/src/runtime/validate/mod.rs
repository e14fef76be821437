//! The seventh layer: validation, as one walk for the base types' rules, then one for each profile.

mod added;
mod assembly;
mod assign;
mod base;
mod binding;
pub mod bundle;
mod code;
mod conformance;
pub mod cross_version;
mod definition;
mod explain;
mod extension;
mod found;
pub mod implied;
mod limits;
mod macros;
mod model;
#[cfg(feature = "xml")]
mod narrative;
mod nearest;
pub mod placement;
mod profile;
pub mod reference;
pub mod registry;
pub mod resource;
pub mod rule;
mod rule_macros;
mod slicing;
pub mod specifier;
pub mod statement;
mod stray;
mod target;
mod value;
mod walker;

use std::fmt;

use placement::Placement;
use registry::Registry;
use rule::ProfileInfo;
use walker::{Purpose, Walker};

use crate::runtime::fhirpath::{Arena, Scope};
use crate::runtime::formats::document::Document;
use crate::runtime::issue::policy::Policy;
use crate::runtime::issue::report::{Issue, Report, Severity};
use crate::runtime::value::info::Rules;
use crate::runtime::value::knowledge::{Knowledge, Resolver, Terminology};
use crate::runtime::value::node::Node;

/// Validates with more than `validate()` has: a guide's profiles, a policy, or your own sources of
/// codes and resources.
///
/// Start from the `validator()` function of a guide's crate, which knows that guide.
///
/// ```rust
/// # use fhirgen_vital_signs as guide;
/// # use guide::base::Resource;
/// let resource = Resource::from_json(r#"{
///     "resourceType": "Observation", "status": "final", "code": {"text": "Weight"},
///     "meta": {"profile": ["http://hl7.org/fhir/StructureDefinition/bodyweight"]}
/// }"#)?;
/// assert!(!guide::validator().validate(&resource).is_valid());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Default)]
pub struct Validator<'a> {
    pub(crate) knowledge: Knowledge<'a>,
    pub(crate) policy: Option<&'a Policy>,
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

    pub fn run_in(self, scope: &Scope<'a>) -> (Report, Placement) {
        let purpose = if self.errors_only {
            Purpose::Verdict
        } else {
            Purpose::Report
        };
        let mut walker = Walker::new(scope, purpose);
        walker.root(self.node, self.registry);
        let mut placement = Placement::default();
        if let Some(profile) = self.profile {
            walker.placement = Some(Placement::recording());
            walker.held = self.held;
            walker.profile(self.node, profile);
            placement = walker.placement.take().unwrap_or_default().sorted();
        } else {
            walker.claims(self.node, self.registry);
        }
        (found::report(walker.found, self.node), placement)
    }
}

impl<'a> Validator<'a> {
    /// A validator that knows only what the value's own crate does, as `validate()` uses.
    pub fn new() -> Self {
        Self::default()
    }

    #[doc(hidden)]
    pub fn of(registry: &'static Registry) -> Self {
        let mut validator = Self::new();
        validator.knowledge.definitions = Rules::new(registry);
        validator
    }

    /// Asks `resolver` for targets that are neither contained nor in the Bundle.
    #[must_use]
    pub fn resolver(mut self, resolver: &'a dyn Resolver) -> Self {
        self.knowledge.resolver = Some(resolver);
        self
    }

    /// Asks `terminology` about codes that the generated value sets do not list, before any built-in
    /// rule on languages, units and their like is applied.
    #[must_use]
    pub fn terminology(mut self, terminology: &'a dyn Terminology) -> Self {
        self.knowledge.terminology = Some(terminology);
        self
    }

    /// Ignores or lowers the issues that `policy` names.
    #[must_use]
    pub fn policy(mut self, policy: &'a Policy) -> Self {
        self.policy = Some(policy);
        self
    }

    /// Checks a value and reports every issue. A base resource, and each resource inside it, is
    /// also checked against the profiles that it claims in `meta.profile`.
    pub fn validate(&self, value: &impl Document) -> Report {
        self.judge(value.validate_by(self.knowledge))
    }

    pub(crate) fn with_knowledge(knowledge: Knowledge<'a>) -> Self {
        Self {
            knowledge,
            policy: None,
        }
    }

    pub(crate) fn judge(&self, report: Report) -> Report {
        match self.policy {
            Some(policy) => policy.apply(report),
            None => report,
        }
    }

    /// Also returns the slice of each item, as the profile assigns them. The policy is not applied.
    pub(crate) fn run(&self, mut job: Job) -> (Report, Placement) {
        let mut is_unrelated = false;
        match self.knowledge.definitions.get::<Registry>() {
            Some(registry) if registry.builds_on(job.registry) => job.registry = registry,
            Some(registry) => is_unrelated = !job.registry.builds_on(registry),
            None => {}
        }
        let arena = Arena::default();
        let scope = Scope::new(job.node, job.registry, self.knowledge, &arena);
        let (mut report, placement) = job.run_in(&scope);
        if is_unrelated {
            let message = "the validator's crate does not build on the value's, so only the value's own crate was asked";
            let issue = Issue::new(Severity::NotChecked, "profile", message);
            report.issues.insert(0, issue);
        }
        (report, placement)
    }
}
