//! The macros that give a release's primitive types their methods. They expect `rt`, `Extension`,
//! `Extras`, `Str` and `RELEASE` in scope.

/// `primitive!(Type, kind, Format, info)`, where `kind` says how values are made and read.
#[doc(hidden)]
#[macro_export]
macro_rules! __primitive {
    ($name:ident, $kind:ident, $format:ident, $info:expr $(,)?) => {
        impl $name {
            #[doc(hidden)]
            pub const INFO: &'static rt::PrimitiveInfo = {
                static INFO: rt::TypeInfo = $info;
                &rt::PrimitiveInfo {
                    info: &INFO,
                    format: rt::Format::$format,
                    release: RELEASE,
                    extras: rt::boxed::<Extras>,
                    codes: None,
                }
            };

            #[inline]
            const fn wrap(primitive: rt::Primitive) -> Self {
                rt::primitive!(@wrap $format primitive)
            }
        }

        rt::primitive!(@common [] $name);
        rt::primitive!(@$kind $name);
    };
    (@wrap Code $primitive:ident) => { Self($primitive, std::marker::PhantomData) };
    (@wrap $format:ident $primitive:ident) => { Self($primitive) };
    (@common [$($generics:tt)*] $name:ty) => {
        impl<$($generics)*> $name {
            /// The element's id, which other elements can point at.
            #[inline]
            pub fn id(&self) -> Option<&str> {
                self.0.typed_extras::<Extras>()?.id.as_ref()?.value()
            }

            /// The element's id, to change it.
            #[inline]
            pub fn id_mut(&mut self) -> &mut Option<Str> {
                &mut self.0.typed_extras_mut::<Extras>(Self::INFO).id
            }

            /// The extensions on this element.
            #[inline]
            pub fn extension(&self) -> &[Extension] {
                self.0.typed_extras::<Extras>().map_or(&[], |extras| &extras.extension)
            }

            /// The extensions on this element, to change them.
            #[inline]
            pub fn extension_mut(&mut self) -> &mut Vec<Extension> {
                &mut self.0.typed_extras_mut::<Extras>(Self::INFO).extension
            }

            /// The value as it is written on the wire, valid or not.
            #[inline]
            pub fn as_str(&self) -> Option<&str> {
                self.0.text()
            }

            /// Replaces the value, and keeps the id and extensions.
            #[inline]
            pub fn set(&mut self, value: Self) {
                self.0.replace_value(value.0);
            }
        }

        impl<$($generics)*> rt::Value for $name {
            // SAFETY: `wrap` makes one from any primitive.
            const NATURE: rt::Nature<Self> = unsafe { rt::Nature::primitive(Self::INFO) };

            #[inline]
            fn empty() -> Self {
                Self::wrap(rt::Primitive::EMPTY)
            }

            #[inline]
            fn is_blank(&self) -> bool {
                self.0.is_blank()
            }
        }

        impl<$($generics)*> rt::HasExtensions for $name {
            type Extension = Extension;
        }

        /// An element with no value, for one that is to have only extensions.
        impl<$($generics)*> Default for $name {
            #[inline]
            fn default() -> Self {
                rt::Value::empty()
            }
        }

        impl<$($generics)*> Clone for $name {
            #[inline]
            fn clone(&self) -> Self {
                Self::wrap(self.0.clone())
            }
        }

        impl<$($generics)*> PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<$($generics)*> Eq for $name {}

        impl<$($generics)*> std::hash::Hash for $name {
            #[inline]
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.as_str().hash(state);
            }
        }

        impl<$($generics)*> std::fmt::Debug for $name {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.0, f)
            }
        }

        /// Writes the value as on the wire, or nothing if there is none.
        impl<$($generics)*> std::fmt::Display for $name {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str().unwrap_or_default())
            }
        }

        impl<$($generics)*> std::str::FromStr for $name {
            type Err = rt::ParseError;

            #[inline]
            fn from_str(text: &str) -> Result<Self, rt::ParseError> {
                rt::Primitive::parse(text, Self::INFO).map(Self::wrap)
            }
        }
    };
    (@plain [$($generics:tt)*] $name:ty, $plain:ty, $read:expr) => {
        impl<$($generics)*> $name {
            /// The value, unless the element has only extensions, or lenient reading left
            /// something in it that this type cannot express.
            #[inline]
            #[allow(clippy::needless_lifetimes)]
            pub fn value<'a>(&'a self) -> Option<$plain> {
                let read: fn(&'a rt::Primitive) -> Option<$plain> = $read;
                read(&self.0)
            }
        }

        impl<$($generics)*> rt::PrimitiveValue for $name {
            type Plain<'a> = $plain;

            #[inline]
            fn plain(&self) -> Option<Self::Plain<'_>> {
                self.value()
            }

            #[inline]
            fn into_primitive(self) -> rt::Primitive {
                self.0
            }

            #[inline]
            fn from_primitive(primitive: rt::Primitive) -> Self {
                Self::wrap(primitive.recoded(Self::INFO))
            }
        }
    };
    (@from $name:ident, $plain:ty) => {
        impl From<$plain> for $name {
            #[inline]
            fn from(value: $plain) -> Self {
                Self::wrap(rt::Primitive::from_string(value.to_string()))
            }
        }
    };
    (@parsed $name:ident, $plain:ty) => {
        rt::primitive!(@plain [] $name, $plain, |primitive| primitive.text()?.parse().ok());
        rt::primitive!(@from $name, $plain);
    };
    (@bool $name:ident) => { rt::primitive!(@parsed $name, bool); };
    (@i32 $name:ident) => { rt::primitive!(@parsed $name, i32); };
    (@u32 $name:ident) => { rt::primitive!(@parsed $name, u32); };
    (@i64 $name:ident) => { rt::primitive!(@parsed $name, i64); };
    (@checked $name:ident) => {
        rt::primitive!(@plain [] $name, &'a str, rt::Primitive::text);

        impl PartialEq<&str> for $name {
            #[inline]
            fn eq(&self, text: &&str) -> bool {
                self.as_str() == Some(text)
            }
        }
    };
    (@text $name:ident) => {
        rt::primitive!(@checked $name);

        impl From<&str> for $name {
            #[inline]
            fn from(text: &str) -> Self {
                Self::wrap(rt::Primitive::new(text))
            }
        }

        impl rt::IntoField<$name> for &String {
            #[inline]
            fn into_field(self) -> $name {
                self.as_str().into()
            }
        }

        impl From<String> for $name {
            #[inline]
            fn from(text: String) -> Self {
                Self::wrap(rt::Primitive::from_string(text))
            }
        }
    };
    (@decimal $name:ident) => {
        rt::primitive!(@checked $name);
        rt::primitive!(@from $name, i32);
        rt::primitive!(@from $name, u32);
        rt::primitive!(@from $name, i64);
        rt::if_search! {
            rt::criteria!(Number, $name);
            rt::criteria!(Quantity, $name);
        }

        impl $name {
            /// Orders two decimals by value, so `1.5` and `1.50` are equal here, though `==` tells them
            /// apart. `None` if either has no value, or an invalid one.
            #[inline]
            pub fn compare(&self, other: &Self) -> Option<std::cmp::Ordering> {
                rt::compare_decimals(self.as_str()?, other.as_str()?)
            }

            /// The nearest `f64`. It forgets how many digits were written.
            pub fn to_f64(&self) -> Option<f64> {
                self.as_str()?.parse().ok()
            }

            rt::if_rust_decimal! {
                /// The exact value, unless it has more digits than `rust_decimal` holds.
                pub fn to_decimal(&self) -> Option<rt::rust_decimal::Decimal> {
                    rt::to_decimal(self.as_str()?)
                }
            }
        }

        /// Fails on NaN and the infinities.
        impl TryFrom<f64> for $name {
            type Error = rt::ParseError;

            fn try_from(value: f64) -> Result<Self, rt::ParseError> {
                value.to_string().parse()
            }
        }

        rt::if_rust_decimal! {
            rt::primitive!(@from $name, rt::rust_decimal::Decimal);
        }
    };
    (@jiff $name:ident, $method:ident, $jiff:ty) => {
        rt::if_jiff! {
            impl $name {
                /// The value as a `jiff` type, if it is precise enough for that type. A leap second gives `None`.
                pub fn $method(&self) -> Option<$jiff> {
                    rt::$method(self.as_str()?)
                }
            }
        }

        rt::if_jiff! {
            /// Fails outside the years 1 to 9999.
            impl TryFrom<$jiff> for $name {
                type Error = rt::ParseError;

                fn try_from(value: $jiff) -> Result<Self, rt::ParseError> {
                    value.to_string().parse()
                }
            }
        }
    };
    (@dated $name:ident) => {
        rt::if_search! { rt::criteria!(Date, $name); }
        rt::primitive!(@checked $name);

        impl rt::Dated for $name {}

        impl $name {
            /// Orders this and a `Date`, `DateTime` or `Instant` as FHIRPath does, with their time zones.
            /// Beside a date, which has no zone, a time counts for the day on which it is written.
            ///
            /// `None` if that cannot be told, as of `2024` and `2024-05`, or if either has no valid value.
            pub fn compare(&self, other: &impl rt::Dated) -> Option<std::cmp::Ordering> {
                rt::compare_dates(self, other)
            }
        }
    };
    (@date $name:ident) => {
        rt::primitive!(@dated $name);
        rt::primitive!(@jiff $name, to_date, rt::jiff::civil::Date);
    };
    (@date_time $name:ident) => {
        rt::primitive!(@date $name);
        rt::primitive!(@jiff $name, to_timestamp, rt::jiff::Timestamp);
        rt::primitive!(@now $name);
    };
    (@instant $name:ident) => {
        rt::primitive!(@dated $name);
        rt::primitive!(@jiff $name, to_timestamp, rt::jiff::Timestamp);
        rt::primitive!(@now $name);
    };
    (@time $name:ident) => {
        rt::primitive!(@checked $name);
        rt::primitive!(@jiff $name, to_time, rt::jiff::civil::Time);

        impl $name {
            /// Orders two times of day. `None` if either has no value, or an invalid one.
            #[inline]
            pub fn compare(&self, other: &Self) -> Option<std::cmp::Ordering> {
                rt::compare_times(self.as_str()?, other.as_str()?)
            }
        }
    };
    (@now $name:ident) => {
        impl $name {
            /// The system clock's time, in UTC, to the millisecond.
            pub fn now() -> Self {
                Self::wrap(rt::Primitive::now())
            }
        }
    };
}

/// Gives `Code<E>` its methods for every code enum `E`.
#[doc(hidden)]
#[macro_export]
macro_rules! __code {
    ($name:ident) => {
        impl<E: rt::CodeEnum> $name<E> {
            const INFO: &'static rt::PrimitiveInfo = &rt::PrimitiveInfo { codes: Some(E::CODES), ..*<$name<str>>::INFO };

            #[inline]
            const fn wrap(primitive: rt::Primitive) -> Self {
                Self(primitive, std::marker::PhantomData)
            }
        }

        rt::primitive!(@common [E: rt::CodeEnum] $name<E>);
        rt::primitive!(@plain [E: rt::CodeEnum] $name<E>, E, |primitive| E::ALL.get(primitive.code_index()?).copied());

        impl<E: rt::CodeEnum> From<E> for $name<E> {
            fn from(code: E) -> Self {
                Self::wrap(rt::Primitive::from_code(E::CODES, code.index()))
            }
        }

        impl<E: rt::CodeEnum> PartialEq<E> for $name<E> {
            fn eq(&self, code: &E) -> bool {
                self.0.code_index() == Some(code.index())
            }
        }
    };
}
