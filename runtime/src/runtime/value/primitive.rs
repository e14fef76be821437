//! The one representation behind every primitive type: text as it was written, with an optional
//! id and extensions behind a pointer.

use std::any::Any;
use std::fmt;
use std::mem::{forget, replace, take};

use super::OwnedElement;
use super::format::{Format, Release};
use super::info::TypeInfo;
use super::outlined::{Outlined, Owner};
use super::view::{ElementMut, ElementRef};
use crate::runtime::issue::error::ParseError;
use crate::runtime::text::short::{Prefix, Short};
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
pub struct Primitive(Outlined<Repr>);

const INLINE: usize = 22;

#[derive(Clone, Default)]
enum Repr {
    #[default]
    Empty,
    /// No value either, where JSON had `null` in a list. That is written again.
    Null,
    Inline(Short<INLINE>),
    /// See [`Primitive::fill_sound`].
    SoundInline(Short<INLINE>),
    /// A code of an enum, with its place in the enum.
    Code(u16, &'static str),
    SoundHeap(Box<str>),
    Heap(Box<str>),
    Extended(Box<(Primitive, Box<dyn OwnedElement>)>),
}

impl Owner for Repr {
    #[inline]
    fn owns_memory(&self) -> bool {
        matches!(self, Self::SoundHeap(_) | Self::Heap(_) | Self::Extended(_))
    }
}

impl Primitive {
    pub const EMPTY: Self = Self::of(Repr::Empty);
    pub const NULL: Self = Self::of(Repr::Null);

    #[inline]
    const fn of(repr: Repr) -> Self {
        Self(Outlined::new(repr))
    }

    pub fn new(text: &str) -> Self {
        Self::of(match Short::new(text) {
            Some(short) => Repr::Inline(short),
            None => Repr::Heap(text.into()),
        })
    }

    /// Takes a value that the JSON reader has found to meet every rule of its format, and to need no
    /// escapes. Validation and writing do not look at it again. It stays with its type: only
    /// [`recoded`](Self::recoded) moves a value to another, and that forgets this.
    ///
    /// Returns false, and does nothing, unless the primitive is empty and the text is quick to take.
    #[inline(always)]
    pub fn fill_sound(&mut self, prefix: Prefix) -> bool {
        if !matches!(*self.0, Repr::Empty) {
            return false;
        }
        // There is nothing to drop.
        if let Some(short) = Short::of_prefix(prefix) {
            forget(replace(&mut *self.0, Repr::SoundInline(short)));
        } else if prefix.text().len() > INLINE {
            forget(replace(&mut *self.0, Repr::SoundHeap(prefix.text().into())));
        } else {
            return false;
        }
        true
    }

    pub fn from_string(text: String) -> Self {
        if text.len() <= INLINE {
            Self::new(&text)
        } else {
            Self::of(Repr::Heap(text.into()))
        }
    }

    #[inline]
    pub fn from_code(codes: &'static CodeSet, index: usize) -> Self {
        Self::of(codes.concepts.get(index).map_or(Repr::Empty, |concept| {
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
    pub fn set(&mut self, text: &str, info: &PrimitiveInfo) -> bool {
        if let Some(codes) = info.codes
            && let Some(index) = codes.position(text)
        {
            *self.value_mut() = Self::from_code(codes, index);
            return true;
        }
        *self.value_mut() = Self::new(text);
        info.codes.is_none()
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
    pub fn replace_value(&mut self, mut other: Self) {
        *self.value_mut() = take(other.value_mut());
    }

    /// What holds the value alone.
    #[inline]
    fn value_mut(&mut self) -> &mut Self {
        if !matches!(*self.0, Repr::Extended(_)) {
            return self;
        }
        match &mut *self.0 {
            Repr::Extended(extended) => &mut extended.0,
            _ => unreachable!("it is extended"),
        }
    }

    #[inline]
    pub fn text(&self) -> Option<&str> {
        match &*self.0 {
            Repr::Inline(short) | Repr::SoundInline(short) => Some(short.as_str()),
            Repr::Heap(text) | Repr::SoundHeap(text) => Some(text),
            _ => self.other_text(),
        }
    }

    fn other_text(&self) -> Option<&str> {
        match &*self.0 {
            Repr::Code(_, text) => Some(text),
            Repr::Extended(extended) => extended.0.text(),
            _ => None,
        }
    }

    /// Whether it is [sound](Self::fill_sound) or a code of its enum, and has no id and no extensions.
    #[inline(always)]
    pub fn is_known_to_be_valid(&self) -> bool {
        matches!(
            *self.0,
            Repr::SoundInline(_) | Repr::Code(..) | Repr::SoundHeap(_)
        )
    }

    /// Appends the text between two others, with no escapes.
    #[inline(always)]
    pub fn push_between(&self, out: &mut String, before: &str, after: &str) {
        match &*self.0 {
            Repr::SoundInline(short) => short.push_between(out, before, after),
            _ => {
                out.push_str(before);
                out.push_str(self.text().unwrap_or_default());
                out.push_str(after);
            }
        }
    }

    #[inline(always)]
    pub fn is_sound(&self) -> bool {
        matches!(*self.0, Repr::SoundInline(_) | Repr::SoundHeap(_))
    }

    /// The place of the value in its enum, unless it is absent or unknown.
    #[inline]
    pub fn code_index(&self) -> Option<usize> {
        match &*self.0 {
            Repr::Code(index, _) => Some(usize::from(*index)),
            Repr::Extended(extended) => extended.0.code_index(),
            _ => None,
        }
    }

    #[inline]
    pub fn is_blank(&self) -> bool {
        match &*self.0 {
            Repr::Empty | Repr::Null => true,
            Repr::Extended(_) => self.text().is_none() && self.extras().is_none(),
            _ => false,
        }
    }

    pub fn was_null(&self) -> bool {
        match &*self.0 {
            Repr::Extended(extended) => extended.0.was_null(),
            plain => matches!(plain, Repr::Null),
        }
    }

    #[inline]
    pub fn extras(&self) -> Option<ElementRef<'_>> {
        Some(self.owned_extras()?.element())
    }

    pub fn extras_mut(&mut self, info: &PrimitiveInfo) -> ElementMut<'_> {
        if !matches!(*self.0, Repr::Extended(_)) {
            *self.0 = Repr::Extended(Box::new((take(self), (info.extras)())));
        }
        match &mut *self.0 {
            Repr::Extended(extended) => extended.1.element_mut(),
            _ => unreachable!("made extended just above"),
        }
    }

    pub fn typed_extras<T: Any>(&self) -> Option<&T> {
        self.extras()?.downcast()
    }

    pub fn typed_extras_mut<T: Any>(&mut self, info: &PrimitiveInfo) -> &mut T {
        self.extras_mut(info)
            .downcast()
            .expect("a primitive type always makes the same holder")
    }

    #[inline]
    fn owned_extras(&self) -> Option<&dyn OwnedElement> {
        match &*self.0 {
            Repr::Extended(extended) if extended.1.element().present() != 0 => Some(&*extended.1),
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
