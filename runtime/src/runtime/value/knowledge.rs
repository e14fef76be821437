//! What a caller knows that the generated code does not.

use std::sync::Arc;

use super::info::Rules;
use super::node::Node;

/// The caller's sources, as a `Validator` hands them down.
#[derive(Clone, Copy, Default)]
pub struct Knowledge<'a> {
    pub resolver: Option<&'a dyn Resolver>,
    pub inventory: Option<&'a dyn Inventory>,
    pub terminology: Option<&'a dyn Terminology>,
    /// The registry of the crate whose `validator()` this is.
    pub definitions: Rules,
}

/// A resource of any type, as a [`Resolver`] returns it. Only generated types implement this.
pub trait AnyResource: Send + Sync {
    #[doc(hidden)]
    fn as_node(&self) -> Node<'_>;
}

/// Gives a `Validator` the targets of references that point outside the resource or its Bundle.
/// Without one, the rules on such targets are "not checked".
///
/// ```rust
/// # use std::{collections::HashMap, sync::Arc};
/// # use fhirgen_r4::{AnyResource, Resolver, Resource};
/// struct Store(HashMap<String, Arc<Resource>>);
///
/// impl Resolver for Store {
///     fn resolve(&self, reference: &str) -> Option<Arc<dyn AnyResource>> {
///         Some(self.0.get(reference)?.clone())
///     }
/// }
/// ```
pub trait Resolver: Sync {
    /// The resource for a reference as it is written, such as `Patient/1`, if it is at hand.
    /// One validation asks once for each reference.
    fn resolve(&self, reference: &str) -> Option<Arc<dyn AnyResource>>;
}

/// Tells a `Validator` whether a code is in a value set that the generated crate does not have in
/// full, such as one of SNOMED CT. Without one, such codes are "not checked".
///
/// ```rust
/// # use fhirgen_r4::Terminology;
/// struct OnlyPdf;
///
/// impl Terminology for OnlyPdf {
///     fn contains(&self, value_set: &str, _system: Option<&str>, code: &str) -> Option<bool> {
///         value_set.contains("/mimetypes").then_some(code == "application/pdf")
///     }
/// }
/// ```
pub trait Terminology: Sync {
    /// Whether the code is in the value set, or `None` if that is not known. `system` is `None`
    /// for an element of type `code`.
    ///
    /// Before a code is reported as unknown to its system, the system's URL is given as `value_set`.
    fn contains(&self, value_set: &str, system: Option<&str>, code: &str) -> Option<bool>;
}

/// Every resource that a reference may lead to, as `fhir check --resolve` has them.
pub trait Inventory: Sync {
    fn find(&self, reference: &str) -> Listing;

    /// Whether each of them is checked in its turn against the profiles that it claims.
    fn checks_claims(&self) -> bool;
}

#[derive(Clone, Copy)]
pub enum Listing {
    /// With its type.
    One(&'static str),
    Several,
    Nowhere,
    /// In none of the resources that can be read, which are not all.
    NowhereReadable,
    /// The reference is a search that cannot be run here.
    Unsearchable,
}
