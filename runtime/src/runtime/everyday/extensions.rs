//! Extensions by URL.

use std::collections::HashSet;

use crate::runtime::profile::convert::{ExtensionParts, Shape};
use crate::runtime::profile::hidden::{BaseItem, Hidden};
use crate::runtime::profile::{Profile, placement_of};
use crate::runtime::validate::placement::Placement;
use crate::runtime::value::{Value, Variant};

/// Gets, sets and removes extensions by their URL. `use your_crate::prelude::*` brings these methods.
///
/// They are on resources, datatypes, primitives and profile types, on an `Option` of a base type,
/// and on a `Vec<Extension>`. They never look at `modifier_extension` unless you call them on it.
///
/// ```rust
/// # use fhirgen_r4::{DateTime, Patient, prelude::*};
/// const BIRTH_TIME: &str = "http://hl7.org/fhir/StructureDefinition/patient-birthTime";
/// let time: DateTime = "1990-04-01T14:35:00Z".parse()?;
///
/// let mut patient = Patient { birth_date: Some("1990-04-01".parse()?), ..Default::default() };
/// patient.birth_date.set_extension(BIRTH_TIME, time.clone());
/// assert_eq!(patient.birth_date.extension_value::<DateTime>(BIRTH_TIME), Some(&time));
///
/// patient.birth_date.remove_extension(BIRTH_TIME);
/// assert!(patient.birth_date.extension_by_url(BIRTH_TIME).is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Where a profile gives an extension a field, such as `birthsex`, these methods read and write that
/// field. They convert the whole value to do so, so the field itself is much faster.
pub trait Extensible: Extended {
    /// The value of the first extension that has this URL and a value of the type `T`.
    fn extension_value<T>(&self, url: &str) -> Option<&T>
    where
        Self::Extension: MayHold<T>,
    {
        self.extensions_by_url(url).find_map(MayHold::held)
    }

    /// The same for an extension that repeats: every value of the type `T`.
    fn extension_values<'a, T: 'a>(&'a self, url: &str) -> impl Iterator<Item = &'a T>
    where
        Self::Extension: MayHold<T>,
    {
        self.extensions_by_url(url).filter_map(MayHold::held)
    }

    /// The first extension with this URL. The parts of a complex one are its extensions in turn.
    fn extension_by_url(&self, url: &str) -> Option<&Self::Extension> {
        self.extensions_by_url(url).next()
    }

    /// Every extension with this URL.
    fn extensions_by_url<'a>(&'a self, url: &str) -> impl Iterator<Item = &'a Self::Extension> {
        let list = self.extension_list(url).iter();
        list.filter(move |extension| has_url(*extension, url))
    }

    /// Makes this the only extension with the URL. It takes the place of the first that was there.
    fn set_extension(
        &mut self,
        url: &str,
        value: impl Into<<Self::Extension as ExtensionParts>::Choice>,
    ) {
        self.edit_extensions(|list| {
            let first = list.iter().position(|extension| has_url(extension, url));
            list.retain(|extension| !has_url(extension, url));
            let extension = ExtensionParts::from_parts(url, value.into());
            list.insert(first.unwrap_or(list.len()), extension);
        });
    }

    /// Appends an extension, beside any that have its URL.
    fn add_extension(&mut self, extension: Self::Extension) {
        self.edit_extensions(|list| list.push(extension));
    }

    /// Takes out every extension with this URL, and returns them.
    fn remove_extension(&mut self, url: &str) -> Vec<Self::Extension> {
        self.edit_extensions(|list| {
            let removed = list.extract_if(.., |extension| has_url(extension, url));
            removed.collect()
        })
    }
}

impl<T: Extended> Extensible for T {}

fn has_url(extension: &impl Value, url: &str) -> bool {
    extension.node().text_of("url") == Some(url)
}

/// An extension whose value can be a `T`.
#[doc(hidden)]
pub trait MayHold<T> {
    fn held(&self) -> Option<&T>;
}

impl<T, E: ExtensionParts<Choice: Variant<T>>> MayHold<T> for E {
    fn held(&self) -> Option<&T> {
        self.value_ref()?.get()
    }
}

/// What has a list of extensions.
#[doc(hidden)]
pub trait Extended {
    type Extension: ExtensionParts + 'static;

    /// At least those with this URL.
    fn extension_list(&self, url: &str) -> &[Self::Extension];
    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<Self::Extension>) -> R) -> R;
}

impl<E: ExtensionParts + 'static> Extended for Vec<E> {
    type Extension = E;

    fn extension_list(&self, _: &str) -> &[E] {
        self
    }

    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Self) -> R) -> R {
        edit(self)
    }
}

impl<T: Extended> Extended for Box<T> {
    type Extension = T::Extension;

    fn extension_list(&self, url: &str) -> &[T::Extension] {
        T::extension_list(self, url)
    }

    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<T::Extension>) -> R) -> R {
        T::edit_extensions(self, edit)
    }
}

/// The element comes with its first extension, and goes when nothing is left of it.
impl<T: Extended + Value> Extended for Option<T> {
    type Extension = T::Extension;

    fn extension_list(&self, url: &str) -> &[T::Extension] {
        self.as_ref().map_or(&[], |value| value.extension_list(url))
    }

    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<T::Extension>) -> R) -> R {
        let result = self.get_or_insert_with(T::empty).edit_extensions(edit);
        self.take_if(|value| value.is_blank());
        result
    }
}

/// The extensions of a profile value with this URL. A named field holds no `Extension` to borrow,
/// so they are put together anew, and `hidden` keeps them.
pub fn named_extensions<'a, P, E>(value: &P, hidden: &'a Hidden, url: &str) -> &'a [E]
where
    P: Profile<Base: Extended<Extension = E>>,
    E: BaseItem,
{
    let mut base: P::Base = value.clone().into();
    let found = base.remove_extension(url);
    if found.is_empty() {
        &[]
    } else {
        hidden.lend(found)
    }
}

/// Edits the list as the base type has it, and spreads it over the fields again.
pub fn edit_named_extensions<P, E, R>(value: &mut P, edit: impl FnOnce(&mut Vec<E>) -> R) -> R
where
    P: Profile<Base: Extended<Extension = E>> + Shape<Wide = P::Base>,
    E: Value,
{
    let mut held = Placement::recording();
    let mut base = value.clone().widen(&mut held);
    // The items of the other lists stay in their fields, also where only a resolver could tell.
    let extensions = base.node().all("extension");
    let moving = extensions.flat_map(|extension| extension.descendants().chain([extension]));
    held.forget(&moving.map(|node| node.address()).collect::<HashSet<_>>());
    let result = base.edit_extensions(edit);
    let placement = held.or(placement_of::<P>(&base));
    *value = P::narrow(base, &placement).unwrap_or_else(|_| P::blank());
    result
}

/// Ties a struct's extensions to the runtime. `extensible!(Struct, Extension, field)` is for one
/// with a plain list, and `extensible!(Profile)` for a profile that has other fields for them.
#[doc(hidden)]
#[macro_export]
macro_rules! __extensible {
    ($name:ident, $extension:ty, $($field:tt)+) => {
        impl rt::Extended for $name {
            type Extension = $extension;

            #[inline]
            fn extension_list(&self, _: &str) -> &[Self::Extension] {
                &self.$($field)+
            }

            fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<Self::Extension>) -> R) -> R {
                edit(&mut self.$($field)+)
            }
        }
    };
    ($name:ident $(,)?) => {
        impl rt::Extended for $name {
            type Extension = super::base::Extension;

            #[inline]
            fn extension_list(&self, url: &str) -> &[Self::Extension] {
                rt::named_extensions(self, &self._hidden, url)
            }

            fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<Self::Extension>) -> R) -> R {
                rt::edit_named_extensions(self, edit)
            }
        }
    };
}
