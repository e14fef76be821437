//! Extensions by URL.

use crate::runtime::profile::convert::ExtensionParts;
use crate::runtime::value::node::{Node, NodeMut};
use crate::runtime::value::view::{FieldMut, FieldRef};
use crate::runtime::value::{Value, Variant};

/// Gets, sets and removes extensions by their URL. `use your_crate::prelude::*` brings these methods.
///
/// They are on resources, datatypes, primitives, choices and profile types, on an `Option` of a base
/// type, and on a `Vec<Extension>`. They never look at `modifier_extension` unless you call them on it.
/// On an empty `Option` of a choice, `set_extension` picks a variant; set one first to choose it yourself.
/// On a profile type, that list lacks the modifiers that have fields of their own.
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
/// field. They convert the whole value to do so, and a getter leaves a copy of each
/// different result in the value, so the field itself is much cheaper. What the field
/// cannot hold goes to the `extension` list, where validation reports it.
pub trait Extensible: Extended {
    /// The value of the first extension that has this URL and a value of the type `T`.
    fn extension_value<T>(&self, url: &str) -> Option<&T>
    where
        Self::Extension: MayHold<T>,
    {
        self.extensions_by_url(url).find_map(MayHold::held)
    }

    /// Every value of the type `T` among the extensions with this URL, for one that repeats.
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
    type Extension: ExtensionParts;

    /// At least those with this URL.
    fn extension_list(&self, url: &str) -> &[Self::Extension];
    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<Self::Extension>) -> R) -> R;
}

impl<E: ExtensionParts> Extended for Vec<E> {
    type Extension = E;

    fn extension_list(&self, _: &str) -> &[E] {
        self
    }

    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Self) -> R) -> R {
        edit(self)
    }
}

/// A base type with a list of these, or a choice of such types. Its field table leads to the list,
/// so that no type needs code of its own.
#[doc(hidden)]
pub trait HasExtensions: Value {
    type Extension: ExtensionParts;
}

impl<T: HasExtensions> HasExtensions for Box<T> {
    type Extension = T::Extension;
}

impl<T: HasExtensions> Extended for T {
    type Extension = T::Extension;

    fn extension_list(&self, _: &str) -> &[T::Extension] {
        let list = list_of(self.node()).and_then(FieldRef::downcast::<Vec<_>>);
        list.map_or(&[], Vec::as_slice)
    }

    fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<T::Extension>) -> R) -> R {
        let list = list_of_mut(self.node_mut()).and_then(FieldMut::downcast);
        edit(list.unwrap_or_else(|| unreachable!("only a type with the list has the trait")))
    }
}

fn list_of(node: Node<'_>) -> Option<FieldRef<'_>> {
    let element = node.element()?;
    Some(element.field(element.info().position("extension")?))
}

fn list_of_mut(node: NodeMut<'_>) -> Option<FieldMut<'_>> {
    let element = match node {
        NodeMut::Element(element) => element,
        NodeMut::Primitive(primitive, info) => primitive.extras_mut(info),
    };
    let index = element.info().position("extension")?;
    Some(element.into_field(index))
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

/// Ties the extensions of a profile's type to the runtime. `extensible!(Struct, Extension, field)` is for a struct
/// with a plain list. For one with other fields in its place, `extensible!(Profile)` finds an extension's
/// field by the profile's rules, and `extensible!(Struct, [("slice", "url")])` by its URL.
/// `extensible!(choice Enum { Variant: Type, .. })` asks the variant.
#[doc(hidden)]
#[macro_export]
macro_rules! __extensible {
    (choice $name:ident { $($variant:ident: $type:ty),+ }) => {
        // With `for`, a bound that does not hold, as for a fixed value, is no error.
        impl rt::Extended for $name where $(for<'any> $type: rt::Extended<Extension = super::base::Extension>),+ {
            type Extension = super::base::Extension;

            #[inline]
            fn extension_list(&self, url: &str) -> &[Self::Extension] {
                match self { $(Self::$variant(value) => <$type as rt::Extended>::extension_list(value, url)),+ }
            }

            fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<Self::Extension>) -> R) -> R {
                match self { $(Self::$variant(value) => <$type as rt::Extended>::edit_extensions(value, edit)),+ }
            }
        }
    };
    (@named $name:ident, $place:expr) => {
        impl rt::Extended for $name {
            type Extension = super::base::Extension;

            #[inline]
            fn extension_list(&self, url: &str) -> &[Self::Extension] {
                rt::named_extensions(self, &self._hidden, url)
            }

            fn edit_extensions<R>(&mut self, edit: impl FnOnce(&mut Vec<Self::Extension>) -> R) -> R {
                rt::edit_named_extensions(self, |value| &value._hidden, $place, edit)
            }
        }
    };
    ($name:ident $(,)?) => {
        rt::extensible!(@named $name, rt::placement_of::<Self>);
    };
    ($name:ident, [$($slices:tt)*] $(,)?) => {
        rt::extensible!(@named $name, |base| rt::placement_by_url(rt::Value::node(base), &[$($slices)*], &super::REGISTRY));
    };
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
}
