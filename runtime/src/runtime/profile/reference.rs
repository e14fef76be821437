//! References as users meet them: checking a target's type, and following one.

use std::any::Any;

use crate::runtime::fhirpath::resolve::{Place, RestUrl, literal, stated_type};
use crate::runtime::fhirpath::{Arena, Scope};
use crate::runtime::issue::error::ParseError;
use crate::runtime::issue::report::quote;
use crate::runtime::validate::resource::Registered;
use crate::runtime::value::Value;
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::node::Node;

/// Refuses a reference that names a type outside `targets`.
pub fn points_at(reference: &impl Value, targets: &[&str]) -> Result<(), ParseError> {
    let node = reference.node();
    let named = literal(node)
        .and_then(RestUrl::parse)
        .map(|url| url.type_name)
        .into_iter()
        .chain(stated_type(node));
    match { named }.find(|name| !targets.contains(name)) {
        Some(name) => Err(ParseError::new(format!(
            "the target must be {}, not {}",
            targets.join(" or "),
            quote(name)
        ))),
        None => Ok(()),
    }
}

/// The target of `reference`, among the resources that `container` contains or has as entries.
pub fn follow<'a, T: Any, C: Registered>(
    reference: &impl Value,
    container: &'a C,
) -> Option<&'a T> {
    let reference = reference.node();
    let container = container.node();
    let holds = |resource: &Node| {
        resource
            .descendants()
            .any(|node| node.address() == reference.address())
    };
    let entries = container
        .all("entry")
        .filter(|_| container.info().name == "Bundle");
    let holding_entry = entries
        .filter_map(|entry| Some(Place::entry(container, entry, entry.child("resource")?)))
        .find(|place| holds(&place.resource));

    let arena = Arena::default();
    let scope = Scope::new(container, C::registry(), Knowledge::default(), &arena);
    scope
        .place
        .set(holding_entry.unwrap_or(Place::root(container)));
    let address = scope.target_of(literal(reference)?)?.address();

    // The scope's nodes live only as long as the scope, so the target is looked up once more.
    let roots = std::iter::once(container).chain(
        container
            .all("entry")
            .filter_map(|entry| entry.child("resource")),
    );
    let mut resources = roots.flat_map(|root| std::iter::once(root).chain(root.all("contained")));
    resources
        .find(|resource| resource.address() == address)?
        .downcast()
}
