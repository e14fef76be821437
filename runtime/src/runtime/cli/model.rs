//! The logical models that the tool has types for.

use crate::runtime::formats::document::Document;
use crate::runtime::issue::error::Error;
use crate::runtime::sample::subject::Subject;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::field::{Slot, slot};
use crate::runtime::value::view::FieldMut;

/// A logical model, or a profile of one.
pub struct ModelType {
    pub(super) definition: &'static ProfileInfo,
    pub(super) rust_names: &'static [&'static str],
    pub(super) registry: fn() -> &'static Registry,
    /// Makes a field that holds the model.
    pub(super) slot: fn() -> Box<dyn Slot>,
    /// Converts what such a field holds to the type, and back.
    pub(super) through: fn(FieldMut) -> Result<(), Error>,
}

pub const fn model<T: Document<Wire: Registered>>(
    rust_names: &'static [&'static str],
    definition: &'static ProfileInfo,
) -> ModelType {
    ModelType {
        definition,
        rust_names,
        registry: T::Wire::registry,
        slot: slot::<T::Wire>,
        through: |slot| replace(slot, |wire| Ok(T::from_wire(wire)?.to_wire().into_owned())),
    }
}

/// Changes the value in a field that [`slot`] has made for a `V`.
pub(super) fn replace<V: 'static>(
    slot: FieldMut,
    change: impl FnOnce(V) -> Result<V, Error>,
) -> Result<(), Error> {
    if let Some(held) = slot.downcast::<Option<V>>() {
        *held = held.take().map(change).transpose()?;
    }
    Ok(())
}

impl ModelType {
    pub(super) fn subject(&self) -> Subject {
        Subject {
            slot: self.slot,
            ..Subject::of_profile(self.definition, (self.registry)())
        }
    }

    /// Whether it has this Rust name, URL, `name` or end of a URL. All but the first may have `|version`.
    pub(super) fn goes_by(&self, wanted: &str) -> bool {
        let ProfileInfo {
            url, name, version, ..
        } = *self.definition;
        let (given, pin) = wanted.split_once('|').unwrap_or((wanted, version));
        let is_named = given == url || given == name || url.rsplit('/').next() == Some(given);
        self.rust_names.contains(&wanted) || (is_named && pin == version)
    }
}
