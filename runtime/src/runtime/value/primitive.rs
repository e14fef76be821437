//! The one representation behind every primitive type: text as it was written, with an optional
//! id and extensions behind a pointer.

use std::any::Any;
use std::fmt;

use super::format::{Format, Release};
use super::info::TypeInfo;
use super::{Element, OwnedElement};
use crate::runtime::issue::error::ParseError;
use crate::runtime::value::concept::CodeSet;
use crate::runtime::value::moment::Moment;

#[derive(Clone, Copy)]
pub struct PrimitiveInfo {
    pub info: &'static TypeInfo,
    pub format: Format,
    pub release: Release,
    /// Makes the release's holder of an id and extensions.
    pub extras: fn() -> Box<dyn OwnedElement>,
    /// The allowed codes, where the field is an enum.
    pub codes: Option<&'static CodeSet>,
}

#[derive(Clone, Default)]
pub struct Primitive(Repr);

const INLINE: usize = 22;

#[derive(Clone, Default)]
enum Repr {
    #[default]
    Empty,
    /// No value either, where JSON had `null` in a list. That is written again.
    Null,
    /// The first `len` bytes are a whole `str`; only `Primitive::new` makes this variant.
    Inline {
        len: u8,
        bytes: [u8; INLINE],
    },
    Heap(Box<str>),
    /// A code of an enum, with its place in the enum.
    Code(u16, &'static str),
    Extended(Box<(Primitive, Box<dyn OwnedElement>)>),
}

impl Primitive {
    pub const EMPTY: Self = Self(Repr::Empty);
    pub const NULL: Self = Self(Repr::Null);

    #[inline(always)]
    pub fn new(text: &str) -> Self {
        let mut bytes = [0; INLINE];
        Self(match bytes.get_mut(..text.len()) {
            Some(start) => {
                start.copy_from_slice(text.as_bytes());
                Repr::Inline {
                    len: text.len() as u8,
                    bytes,
                }
            }
            None => Repr::Heap(text.into()),
        })
    }

    pub fn from_string(text: String) -> Self {
        if text.len() <= INLINE {
            Self::new(&text)
        } else {
            Self(Repr::Heap(text.into()))
        }
    }

    pub fn from_code(codes: &'static CodeSet, index: usize) -> Self {
        Self(codes.concepts.get(index).map_or(Repr::Empty, |concept| {
            Repr::Code(index as u16, concept.code())
        }))
    }

    pub fn now() -> Self {
        Self::from_string(Moment::now().to_string())
    }

    pub fn parse(text: &str, info: &PrimitiveInfo) -> Result<Self, ParseError> {
        let mut primitive = Self::EMPTY;
        match info.codes {
            Some(codes) if !primitive.set(text, info) => return Err(codes.unknown(text)),
            Some(_) => {}
            None => {
                info.format
                    .check(text, info.release)
                    .map_err(|cause| ParseError::format(info.info.name, cause))?;
                primitive = Self::new(text);
            }
        }
        Ok(primitive)
    }

    /// Stores any text. Returns false for a code outside the field's enum, which is kept as well.
    #[inline(always)]
    pub fn set(&mut self, text: &str, info: &PrimitiveInfo) -> bool {
        if info.codes.is_none() && matches!(self.0, Repr::Empty) {
            // There is nothing to drop.
            std::mem::forget(std::mem::replace(self, Self::new(text)));
            return true;
        }
        self.set_in_full(text, info)
    }

    fn set_in_full(&mut self, text: &str, info: &PrimitiveInfo) -> bool {
        let code = info.codes.map(|codes| {
            codes
                .position(text)
                .map(|index| Self::from_code(codes, index))
        });
        let known = !matches!(code, Some(None));
        self.replace_value(code.flatten().unwrap_or_else(|| Self::new(text)));
        known
    }

    /// The same element, as a value of the type that `info` describes.
    pub fn recoded(mut self, info: &PrimitiveInfo) -> Self {
        if let Some(text) = self.text() {
            let mut value = Self::EMPTY;
            value.set(text, info);
            self.replace_value(value);
        }
        self
    }

    /// Takes the value of `other` and keeps this id and these extensions.
    #[inline]
    pub fn replace_value(&mut self, other: Self) {
        let value = match other.0 {
            Repr::Extended(extended) => extended.0,
            plain => Self(plain),
        };
        match &mut self.0 {
            Repr::Extended(extended) => extended.0 = value,
            _ => *self = value,
        }
    }

    #[inline]
    pub fn text(&self) -> Option<&str> {
        let plain = match &self.0 {
            Repr::Extended(extended) => &extended.0.0,
            plain => plain,
        };
        match plain {
            Repr::Empty | Repr::Null | Repr::Extended(_) => None,
            Repr::Inline { len, bytes } => {
                let text = bytes.get(..usize::from(*len))?;
                // SAFETY: `Primitive::new` copied these bytes from a whole `str`, and nothing
                // changes them afterwards. Checking them again would add 15% to the instructions of writing JSON.
                Some(unsafe { std::str::from_utf8_unchecked(text) })
            }
            Repr::Heap(text) => Some(text),
            Repr::Code(_, text) => Some(text),
        }
    }

    /// The place of the value in its enum, unless it is absent or unknown.
    #[inline]
    pub fn code_index(&self) -> Option<usize> {
        match &self.0 {
            Repr::Code(index, _) => Some(usize::from(*index)),
            Repr::Extended(extended) => extended.0.code_index(),
            _ => None,
        }
    }

    #[inline]
    pub fn is_blank(&self) -> bool {
        match &self.0 {
            Repr::Empty | Repr::Null => true,
            Repr::Extended(_) => self.text().is_none() && self.extras().is_none(),
            _ => false,
        }
    }

    pub fn was_null(&self) -> bool {
        match &self.0 {
            Repr::Extended(extended) => extended.0.was_null(),
            plain => matches!(plain, Repr::Null),
        }
    }

    #[inline]
    pub fn extras(&self) -> Option<&dyn Element> {
        Some(self.owned_extras()?)
    }

    pub fn extras_mut(&mut self, info: &PrimitiveInfo) -> &mut dyn Element {
        if !matches!(self.0, Repr::Extended(_)) {
            self.0 = Repr::Extended(Box::new((std::mem::take(self), (info.extras)())));
        }
        match &mut self.0 {
            Repr::Extended(extended) => &mut *extended.1,
            _ => unreachable!("made extended just above"),
        }
    }

    pub fn typed_extras<T: Any>(&self) -> Option<&T> {
        (self.extras()? as &dyn Any).downcast_ref()
    }

    pub fn typed_extras_mut<T: Any>(&mut self, info: &PrimitiveInfo) -> &mut T {
        let extras: &mut dyn Any = self.extras_mut(info);
        extras
            .downcast_mut()
            .expect("a primitive type always makes the same holder")
    }

    #[inline]
    fn owned_extras(&self) -> Option<&dyn OwnedElement> {
        match &self.0 {
            Repr::Extended(extended) if extended.1.present() != 0 => Some(&*extended.1),
            _ => None,
        }
    }
}

impl PartialEq for Primitive {
    fn eq(&self, other: &Self) -> bool {
        self.text() == other.text() && self.owned_extras() == other.owned_extras()
    }
}

impl fmt::Debug for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.text(), self.owned_extras()) {
            (Some(text), None) => text.fmt(f),
            (text, extras) => f.debug_tuple("").field(&text).field(&extras).finish(),
        }
    }
}

/// A generated primitive type.
#[doc(hidden)]
pub trait PrimitiveValue {
    type Plain<'a>
    where
        Self: 'a;

    fn plain(&self) -> Option<Self::Plain<'_>>;
    fn into_primitive(self) -> Primitive;
    /// Wraps `primitive`, looking its code up again if this type is an enum.
    fn from_primitive(primitive: Primitive) -> Self;
}

/// Gives the plain value of an optional primitive in one call. It is not for implementing.
///
/// ```rust
/// # use fhirgen_r4::{Patient, prelude::*};
/// let patient = Patient { active: Some(true.into()), ..Default::default() };
/// assert_eq!(patient.active.value(), Some(true));
/// assert_eq!(patient.birth_date.value(), None);
/// ```
pub trait OptionalValue {
    /// What the primitive holds: text, a number, a boolean or a code enum.
    type Value<'a>
    where
        Self: 'a;

    /// The value, unless the element is absent or has only extensions.
    fn value(&self) -> Option<Self::Value<'_>>;
}

impl<T: PrimitiveValue> OptionalValue for Option<T> {
    type Value<'a>
        = T::Plain<'a>
    where
        T: 'a;

    fn value(&self) -> Option<Self::Value<'_>> {
        self.as_ref()?.plain()
    }
}
