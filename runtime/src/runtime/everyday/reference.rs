//! References as users meet them: making one, checking its target's type, and following it.

use std::any::Any;
use std::collections::HashMap;

use crate::runtime::fhirpath::resolve::{Place, RestUrl, is_absolute, literal, stated_type};
use crate::runtime::fhirpath::{Arena, Scope};
use crate::runtime::formats::document::Document;
use crate::runtime::issue::error::ParseError;
use crate::runtime::issue::report::quote;
use crate::runtime::validate::reference::form_fault;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::resource::Registered;
use crate::runtime::value::format::{Format, Release};
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::node::Node;
use crate::runtime::value::{Bits, Value, Variety};

/// `Type/id`
pub fn url_of(resource: &impl Document) -> Result<String, ParseError> {
    let wire = resource.to_wire();
    let type_name = wire.node().info().name;
    let Some(id) = wire.node().text_of("id") else {
        return Err(ParseError::new(format!("the {type_name} has no id")));
    };
    let checked = Format::Id.check(id, Release::R4);
    checked.map_err(|cause| ParseError::format("id", cause))?;
    Ok(format!("{type_name}/{id}"))
}

/// Refuses text that is no literal reference of any form.
pub fn check_url(url: &str, registry: &Registry) -> Result<(), ParseError> {
    let first = url.split(['/', '?']).next().unwrap_or_default();
    let is_relative = first != url && registry.schema.is_resource(first);
    let fault = if url.contains(|c| c <= ' ') && !url.contains('?') {
        Some("it contains whitespace")
    } else if is_relative || url.starts_with('#') || is_absolute(url) {
        form_fault(url, registry.schema).map(|(_, cause)| cause)
    } else {
        Some("it must be `Type/id`, `Type?search`, `#id`, or an absolute URL")
    };
    fault.map_or(Ok(()), |cause| Err(ParseError::format("reference", cause)))
}

/// Refuses a reference that names a type outside `targets`.
pub fn points_at(reference: &impl Value, targets: &[&str]) -> Result<(), ParseError> {
    let node = reference.node();
    let in_url = literal(node).and_then(type_in_url);
    let mut named = in_url.into_iter().chain(stated_type(node));
    match named.find(|name| !targets.contains(name)) {
        Some(name) => Err(ParseError::new(format!(
            "the target must be {}, not {}",
            targets.join(" or "),
            quote(name)
        ))),
        None => Ok(()),
    }
}

fn type_in_url(url: &str) -> Option<&str> {
    match url.split_once('?') {
        Some((name, _)) if !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphabetic()) => {
            Some(name)
        }
        Some((before, _)) => Some(RestUrl::parse(before)?.type_name),
        None => Some(RestUrl::parse(url)?.type_name),
    }
}

/// The target of `reference`, among the resources that `container` contains or has as entries.
pub fn follow<'a, T: Value, C: Registered>(
    reference: &impl Value,
    container: &'a C,
) -> Option<&'a T> {
    let url = literal(reference.node())?;
    let root = container.node();
    let address = reference.node().address();
    let mut holder = None;
    visit(root, Place::root(root), &mut |node, place| {
        if node.address() == address {
            holder = Some(place);
        }
    });
    let places = holder.map_or_else(|| places_of_a_copy(root, url), |place| vec![place]);
    typed(common_target(root, &places, url, C::registry())?, root)
}

/// The same as seen from one entry of a Bundle.
pub fn follow_from<'a, T: Value, B: Registered>(
    reference: &impl Value,
    bundle: &'a B,
    entry: &'a impl Value,
) -> Option<&'a T> {
    let url = literal(reference.node())?;
    let entry = entry.node();
    let resource = entry.child("resource").unwrap_or(entry);
    let place = Place::entry(bundle.node(), entry, resource);
    let target = common_target(bundle.node(), &[place], url, B::registry())?;
    typed(target, bundle.node()).or_else(|| typed(target, entry))
}

/// The same among contained resources.
pub fn follow_contained<'a, T: Value>(
    reference: &impl Value,
    contained: &'a [impl Value],
) -> Option<&'a T> {
    let id = literal(reference.node())?.strip_prefix('#')?;
    let mut resources = contained.iter();
    let target = resources.find(|resource| resource.node().text_of("id") == Some(id))?;
    let of_any_type = || (target as &dyn Any).downcast_ref();
    target.node().downcast().or_else(of_any_type)
}

/// A node is the struct inside a `Resource`, so the enum itself is taken from the field that has it.
fn typed<'a, T: Value>(target: Node<'a>, root: Node<'a>) -> Option<&'a T> {
    if T::VARIETY != Variety::AnyResource {
        return target.downcast();
    }
    let holders = std::iter::once(root).chain(root.descendants());
    let fields = holders
        .filter_map(Node::element)
        .flat_map(|holder| Bits(holder.present()).map(move |index| holder.field(index)));
    let mut resources = fields.flat_map(|field| match field.downcast::<Option<T>>() {
        Some(single) => single.as_slice(),
        None => field.downcast::<Vec<T>>().map_or(&[][..], Vec::as_slice),
    });
    resources.find(|resource| resource.node().address() == target.address())
}

/// Calls `see` on a node and all inside it, each with the place of its resource.
fn visit<'a>(node: Node<'a>, place: Place<'a>, see: &mut dyn FnMut(Node<'a>, Place<'a>)) {
    see(node, place);
    let Some(element) = node.element() else {
        return;
    };
    for index in Bits(element.present()) {
        let field = &element.info().fields[index];
        for item in element.field(index).items() {
            if field.resources {
                visit(item, place.enter(node, field.name, item), see);
            } else {
                visit(item, place, see);
            }
        }
    }
}

/// A copy does not say where it came from. These are all the places that could give it another meaning.
fn places_of_a_copy<'a>(root: Node<'a>, url: &str) -> Vec<Place<'a>> {
    if root.info().name != "Bundle" || is_absolute(url) {
        return vec![Place::root(root)];
    }
    if url.starts_with('#') {
        return Vec::new();
    }
    let mut by_server = HashMap::new();
    visit(root, Place::root(root), &mut |node, place| {
        if node.info().path == "Bundle.entry" {
            let full_url = node.text_of("fullUrl").and_then(RestUrl::parse);
            let server = (place.resource.address(), full_url.map(|url| url.base));
            by_server.insert(server, Place::entry(place.resource, node, node));
        }
    });
    by_server.into_values().collect()
}

/// The target, if it is the same from each of the places.
fn common_target<'a>(
    root: Node<'a>,
    places: &[Place<'a>],
    url: &str,
    registry: &'static Registry,
) -> Option<Node<'a>> {
    let arena = Arena::default();
    let scope = Scope::new(root, registry, Knowledge::default(), &arena);
    let mut addresses = places.iter().map(|&place| {
        scope.place.set(place);
        scope.target_of(url).map(Node::address)
    });
    let address = addresses.next()??;
    if addresses.any(|other| other != Some(address)) {
        return None;
    }
    // The scope's nodes live only as long as the scope, so the target is looked up once more.
    let roots = [root, places.first()?.root].into_iter();
    let mut nodes = roots.flat_map(|root| std::iter::once(root).chain(root.descendants()));
    nodes.find(|node| node.address() == address && node.info().is_resource())
}
