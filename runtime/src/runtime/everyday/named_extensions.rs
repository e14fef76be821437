//! Extensions by URL on a profile's types, which have fields for some of them.

use super::extensions::{Extended, Extensible};
use crate::runtime::profile::convert::Shape;
use crate::runtime::profile::hidden::{BaseItem, Hidden};
use crate::runtime::profile::widen;
use crate::runtime::validate::placement::Placement;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::{Job, Validator};
use crate::runtime::value::node::Node;

/// The extensions with this URL. A named field holds no `Extension` to borrow, so they are put
/// together anew, and `hidden` keeps them.
pub fn named_extensions<'a, P, E>(value: &P, hidden: &'a Hidden, url: &str) -> &'a [E]
where
    P: Shape<Wide: Extended<Extension = E>>,
    E: BaseItem,
{
    let found = widen(value.clone()).remove_extension(url);
    if found.is_empty() {
        &[]
    } else {
        hidden.lend(found)
    }
}

/// Edits the list as the base type has it, and spreads it over the fields again. `place` finds the
/// fields of new extensions.
pub fn edit_named_extensions<P, E, R>(
    value: &mut P,
    hidden: fn(&P) -> &Hidden,
    place: fn(&P::Wide) -> Placement,
    edit: impl FnOnce(&mut Vec<E>) -> R,
) -> R
where
    P: Shape<Wide: Extended<Extension = E>>,
    E: BaseItem,
{
    let mut list = widen(value.clone()).edit_extensions(std::mem::take);
    let result = edit(&mut list);
    spread(value, list.clone(), &[], place);
    let unfit = hidden(value).unfit();
    if !unfit.is_empty() {
        spread(value, list, &unfit, place);
    }
    result
}

/// Whatever the value had stays in its field, also where only a resolver could tell its slice.
/// The `unfit` extensions go to the rest.
fn spread<P, E>(value: &mut P, mut list: Vec<E>, unfit: &[E], place: fn(&P::Wide) -> Placement)
where
    P: Shape<Wide: Extended<Extension = E>>,
    E: BaseItem,
{
    let mut held = Placement::recording();
    let mut base = value.clone().widen(&mut held);
    let mut held = held.sorted();
    let mut old = base.edit_extensions(std::mem::take);
    let mut unused = Vec::from_iter(old.iter_mut());
    let mut slices = Vec::new();
    for item in &mut list {
        let same = unused.iter().position(|old| *old == item);
        slices.push(same.and_then(|index| {
            // The old item moves, since the slices inside it are known by their addresses.
            let old = unused.remove(index);
            std::mem::swap(old, item);
            held.slices_of(old.node()).next()
        }));
    }
    for item in unfit {
        let is_left = |&index: &usize| list[index] == *item && slices[index] != Some("");
        if let Some(index) = (0..list.len()).rfind(is_left) {
            slices[index] = Some("");
        }
    }
    for (item, slice) in list.iter().zip(slices) {
        if let Some(slice) = slice {
            held.record(item.node(), slice);
        }
    }
    base.edit_extensions(|slot| *slot = list);
    let placement = held.or(place(&base));
    // A struct takes any value.
    if let Ok(edited) = P::narrow(base, &placement) {
        *value = edited;
    }
}

/// For a type inside a profile, which has no rules of its own. `slices` has each name with its URL,
/// and the parts of an extension are placed by its definition.
pub fn placement_by_url(
    element: Node,
    slices: &[(&'static str, &str)],
    registry: &'static Registry,
) -> Placement {
    let mut placement = Placement::recording();
    for extension in element.all("extension") {
        let url = extension.text_of("url");
        if let Some((slice, url)) = slices.iter().find(|slice| Some(slice.1) == url) {
            placement.record(extension, slice);
            let definition = registry.versions(url).first().copied();
            let job = Job::new(extension, registry, definition);
            placement = placement.or(Validator::new().run(job).1);
        }
    }
    placement
}
