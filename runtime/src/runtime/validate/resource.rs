//! Base resources as documents that can be validated.

use std::any::Any;
use std::borrow::Cow;

use super::registry::Registry;
use super::{Job, Validator};
use crate::runtime::fhirpath::{Arena, Scope, Selector};
use crate::runtime::formats::document::{Document, Wire};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::Report;
use crate::runtime::value::knowledge::Knowledge;

/// A base resource, the enum of all of them, or a logical model, with the definitions that its crate knows.
#[doc(hidden)]
pub trait Registered: Wire {
    fn registry() -> &'static Registry;
}

/// The type, id and metadata of any resource. Each base resource has these methods, and so has the `Resource` enum.
pub trait FhirResource: Document + Registered {
    /// The crate's `Meta` type, which differs between FHIR releases.
    type Meta: Any;

    /// The name of the resource's type, such as `Patient`.
    fn resource_type(&self) -> &'static str {
        self.node().info().name
    }

    /// The id by which a server knows the resource: `12` in `Patient/12`.
    fn id(&self) -> Option<&str> {
        self.node().text_of("id")
    }

    /// The resource's version, time of change, claimed profiles and tags.
    fn meta(&self) -> Option<&Self::Meta> {
        self.node().child("meta")?.downcast()
    }
}

impl<R: Registered> Document for R {
    type Wire = Self;

    #[inline]
    fn from_wire(wire: Self) -> Result<Self, Error> {
        Ok(wire)
    }

    #[inline]
    fn to_wire(&self) -> Cow<'_, Self> {
        Cow::Borrowed(self)
    }

    fn validate_by(&self, knowledge: Knowledge) -> Report {
        let job = Job::new(self.node(), R::registry(), None);
        Validator::with_knowledge(knowledge).run(job).0
    }
}

/// Runs a compiled expression on a resource, and gives the type and text of each result. This is
/// how the FHIRPath test suite is run.
pub fn evaluate<R: Registered>(
    resource: &R,
    expression: Selector,
) -> Result<Vec<(&'static str, String)>, &'static str> {
    let arena = Arena::default();
    let scope = Scope::new(resource.node(), R::registry(), Knowledge::default(), &arena);
    let items = scope.collect(resource.node(), expression, false)?;
    let results = items.into_iter().map(|item| {
        let text = scope.to_string(item).unwrap_or_default();
        (item.type_name().1, text.to_owned())
    });
    Ok(results.collect())
}
