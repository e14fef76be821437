//! The macros that tie a profile's types to their base types. They expect `rt` in scope.

/// `shape!(Base, Struct { moved, converted: converter }, Omitted { name: converter },
/// Renamed { field: (source, converter) }, extension { field: ("slice", converter) })`. The last
/// three parts are optional; the last one spreads a list of extensions over fields of the struct itself.
/// `root` comes first for the struct of a whole profile, which `profile!` gives its `TryFrom`.
#[doc(hidden)]
#[macro_export]
macro_rules! __shape {
    (@narrow $from:expr, $key:ident, $hidden:ident, $placement:ident) => { $from };
    (@narrow $from:expr, $key:ident, $hidden:ident, $placement:ident, $convert:expr) => {
        rt::ConvertField::narrow_field(&$convert, $from, stringify!($key), &mut $hidden, $placement)
    };
    (@widen $from:expr, $key:ident, $hidden:ident, $placement:ident) => { $from };
    (@widen $from:expr, $key:ident, $hidden:ident, $placement:ident, $convert:expr) => {
        rt::ConvertField::widen_field(&$convert, $from, stringify!($key), &$hidden, $placement)
    };
    (@extensible $base:ty, $name:ident, extension) => {
        rt::extensible!($name, <$base as rt::Extended>::Extension, extension);
    };
    (@extensible $($other:tt)*) => {};
    (root, $base:ty, $name:ident { $($field:ident $(: $convert:expr)?),* $(,)? },
     Omitted { $($omitted:ident: $implied:expr),* $(,)? },
     Renamed { $($renamed:ident: ($source:ident, $renamed_convert:expr $(,)?)),* $(,)? }
     $(, $list:ident { $($slice:ident: ($slice_name:literal, $slice_convert:expr $(,)?)),* $(,)? })* $(,)?) => {
        impl rt::Single for $name {}

        $(rt::shape!(@extensible $base, $name, $field $(, $convert)?);)*

        #[allow(unused_mut, unused_variables)]
        impl rt::Shape for $name {
            type Wide = $base;

            fn narrow(base: $base, placement: &rt::Placement) -> Result<Self, $base> {
                let mut hidden = rt::Hidden::EMPTY;
                $(let () = rt::shape!(@narrow base.$omitted, $omitted, hidden, placement, $implied);)*
                $(let mut $list = rt::Split::new(base.$list, &[$($slice_name),*], concat!(stringify!($list), "[]"), &mut hidden, placement);)*
                Ok(Self {
                    $($field: rt::shape!(@narrow base.$field, $field, hidden, placement $(, $convert)?),)*
                    $($renamed: rt::shape!(@narrow base.$source, $renamed, hidden, placement, $renamed_convert),)*
                    $($($slice: rt::shape!(@narrow $list.take(), $slice, hidden, placement, $slice_convert),)*)*
                    _hidden: hidden,
                })
            }

            fn widen(self, placement: &mut rt::Placement) -> $base {
                type Wide = $base;
                let hidden = self._hidden;
                Wide {
                    $($field: rt::shape!(@widen self.$field, $field, hidden, placement $(, $convert)?),)*
                    $($source: rt::shape!(@widen self.$renamed, $renamed, hidden, placement, $renamed_convert),)*
                    $($omitted: rt::shape!(@widen (), $omitted, hidden, placement, $implied),)*
                    $($list: {
                        let mut merge = rt::Merge::default();
                        $(merge.add($slice_name, rt::shape!(@widen self.$slice, $slice, hidden, placement, $slice_convert));)*
                        merge.finish(concat!(stringify!($list), "[]"), &hidden, placement)
                    },)*
                }
            }

            fn blank() -> Self {
                let Ok(blank) = Self::narrow(rt::Value::empty(), &rt::Placement::for_blank()) else { unreachable!("a struct takes any value") };
                blank
            }
        }

        impl From<$name> for $base {
            #[inline]
            fn from(value: $name) -> Self {
                rt::widen(value)
            }
        }
    };
    (root, $base:ty, $name:ident { $($fields:tt)* }, Omitted { $($omitted:tt)* } $(, $list:ident { $($slices:tt)* })* $(,)?) => {
        rt::shape!(root, $base, $name { $($fields)* }, Omitted { $($omitted)* }, Renamed {} $(, $list { $($slices)* })*);
    };
    (root, $base:ty, $name:ident { $($fields:tt)* } $(, $list:ident { $($slices:tt)* })* $(,)?) => {
        rt::shape!(root, $base, $name { $($fields)* }, Omitted {} $(, $list { $($slices)* })*);
    };
    ($base:ty, $name:ident $($groups:tt)+) => {
        rt::shape!(root, $base, $name $($groups)+);

        /// Fails if the value does not fit the fields, or has items in a sliced list. Other rules are
        /// checked when the whole profile value is validated.
        impl TryFrom<$base> for $name {
            type Error = rt::ProfileError<$base>;

            #[inline]
            fn try_from(value: $base) -> Result<Self, Self::Error> {
                rt::narrow_part(value)
            }
        }
    };
}

/// `slices!(Item, Struct { field: ("slice", converter), rest: ("", converter) })`.
#[doc(hidden)]
#[macro_export]
macro_rules! __slices {
    ($item:ty, $name:ident { $($slice:ident: ($slice_name:literal, $convert:expr $(,)?)),* $(,)? } $(,)?) => {
        #[allow(unused_mut, unused_variables)]
        impl rt::SliceFields for $name {
            type Item = $item;

            fn split(list: Vec<$item>, placement: &rt::Placement) -> Self {
                let mut hidden = rt::Hidden::EMPTY;
                let mut split = rt::Split::new(list, &[$($slice_name),*], "[]", &mut hidden, placement);
                Self { $($slice: rt::shape!(@narrow split.take(), $slice, hidden, placement, $convert),)* _hidden: hidden }
            }

            fn merge(self, placement: &mut rt::Placement) -> Vec<$item> {
                let hidden = self._hidden;
                let mut merge = rt::Merge::default();
                $(merge.add($slice_name, rt::shape!(@widen self.$slice, $slice, hidden, placement, $convert));)*
                merge.finish("[]", &hidden, placement)
            }
        }
    };
}

/// A primitive with named extensions: `extended!(Base, Struct { field: ("slice", converter) })`.
/// The struct's `value` keeps the id and the other extensions.
#[doc(hidden)]
#[macro_export]
macro_rules! __extended {
    ($base:ty, $name:ident { $($slice:ident: ($slice_name:literal, $convert:expr $(,)?)),* $(,)? } $(,)?) => {
        impl rt::Single for $name {}

        impl rt::Shape for $name {
            type Wide = $base;

            fn narrow(mut base: $base, placement: &rt::Placement) -> Result<Self, $base> {
                let mut hidden = rt::Hidden::EMPTY;
                let list = std::mem::take(base.extension_mut());
                let mut split = rt::Split::new(list, &[$($slice_name,)* ""], "[]", &mut hidden, placement);
                Ok(Self {
                    $($slice: rt::shape!(@narrow split.take(), $slice, hidden, placement, $convert),)*
                    value: {
                        *base.extension_mut() = split.take();
                        rt::Convert::narrow(&rt::Recode, base, placement)?
                    },
                    _hidden: hidden,
                })
            }

            fn widen(self, placement: &mut rt::Placement) -> $base {
                let mut base: $base = rt::Convert::widen(&rt::Recode, self.value, placement);
                let hidden = self._hidden;
                let mut merge = rt::Merge::default();
                $(merge.add($slice_name, rt::shape!(@widen self.$slice, $slice, hidden, placement, $convert));)*
                merge.add("", std::mem::take(base.extension_mut()));
                *base.extension_mut() = merge.finish("[]", &hidden, placement);
                base
            }

            fn blank() -> Self {
                let Ok(blank) = Self::narrow(rt::Value::empty(), &rt::Placement::for_blank()) else { unreachable!("a struct takes any value") };
                blank
            }
        }

        impl From<$name> for $base {
            #[inline]
            fn from(value: $name) -> Self {
                rt::widen(value)
            }
        }
    };
}

/// A choice with fewer or narrower types: `shape_choice!(Base, Enum { Variant: (Type, converter) })`.
#[doc(hidden)]
#[macro_export]
macro_rules! __shape_choice {
    ($base:ty, $name:ident { $($variant:ident: ($type:ty, $convert:expr $(,)?)),+ $(,)? } $(,)?) => {
        impl rt::Single for $name {}

        impl rt::Shape for $name {
            type Wide = $base;

            fn narrow(base: $base, placement: &rt::Placement) -> Result<Self, $base> {
                $(let base = match rt::Convert::<$base, $type>::narrow(&$convert, base, placement) {
                    Ok(value) => return Ok(Self::$variant(value.into())),
                    Err(base) => base,
                };)+
                Err(base)
            }

            fn widen(self, placement: &mut rt::Placement) -> $base {
                match self {
                    $(Self::$variant(value) => rt::Convert::<$base, $type>::widen(&$convert, rt::Unbox::unbox(value), placement),)+
                }
            }

            fn blank() -> Self {
                let makers = [$(|| Self::$variant(rt::Convert::<$base, $type>::blank(&$convert).into())),+];
                makers[0]()
            }

            fn forgets(base: &$base) -> bool {
                $(rt::Convert::<$base, $type>::forgets(&$convert, base))||+
            }
        }

        impl $name {
            /// The value if it is of the type `T`: `value.get::<Quantity>()`.
            pub fn get<T>(&self) -> Option<&T> where Self: rt::Variant<T> {
                rt::Variant::get(self)
            }
        }

        $(rt::variant!($name, $variant, $type);)+

        rt::extensible!(choice $name { $($variant: $type),+ });
    };
}

/// A fixed value as a unit struct: `fixed!(Base, Struct, &[..])`.
#[doc(hidden)]
#[macro_export]
macro_rules! __fixed {
    ($base:ty, $name:ident, $value:expr $(,)?) => {
        impl rt::Single for $name {}

        impl rt::Shape for $name {
            type Wide = $base;

            fn narrow(base: $base, placement: &rt::Placement) -> Result<Self, $base> {
                rt::Convert::narrow(&rt::Constant($value), base, placement).map(|()| Self)
            }

            fn widen(self, _: &mut rt::Placement) -> $base {
                rt::fill($value)
            }

            fn blank() -> Self {
                Self
            }

            fn forgets(base: &$base) -> bool {
                rt::Convert::forgets(&rt::Constant($value), base)
            }
        }

        impl From<$name> for $base {
            #[inline]
            fn from(value: $name) -> Self {
                rt::widen(value)
            }
        }
    };
}

/// A reference with fewer targets: `reference!(Base, Struct { constructor: "Target" })`.
#[doc(hidden)]
#[macro_export]
macro_rules! __reference {
    ($base:ty, $name:ident { $($constructor:ident: $target:literal),+ $(,)? } $(,)?) => {
        impl $name {
            $(
                #[doc = concat!("A reference to the ", $target, " with this id, such as `12`. For a whole URL, such as `", $target, "/12` or `urn:uuid:…`, use `parse()`.")]
                pub fn $constructor(id: &str) -> Self {
                    let mut reference = <$base>::default();
                    reference.reference = Some(format!("{}/{id}", $target).into());
                    Self(reference)
                }
            )+

            /// Adds the text that stands for the target.
            #[must_use]
            pub fn with_display(mut self, display: &str) -> Self {
                self.0.display = Some(display.into());
                self
            }
        }

        impl std::ops::Deref for $name {
            type Target = $base;

            fn deref(&self) -> &$base {
                &self.0
            }
        }

        /// Fails if the reference names a type that is not allowed.
        impl TryFrom<$base> for $name {
            type Error = rt::ParseError;

            fn try_from(reference: $base) -> Result<Self, rt::ParseError> {
                rt::points_at(&reference, &[$($target),+]).map(|()| Self(reference))
            }
        }

        /// Reads `Type/id`, `Type?search`, `#id`, or an absolute URL such as `urn:uuid:…`. Fails on
        /// any other text, and on a type that is not allowed.
        impl std::str::FromStr for $name {
            type Err = rt::ParseError;

            #[inline]
            fn from_str(url: &str) -> Result<Self, rt::ParseError> {
                url.parse::<$base>()?.try_into()
            }
        }

        rt::extensible!($name, <$base as rt::Extended>::Extension, 0.extension);

        impl From<$name> for $base {
            #[inline]
            fn from(reference: $name) -> Self {
                reference.0
            }
        }

        impl rt::Single for $name {}

        impl rt::Shape for $name {
            type Wide = $base;

            fn narrow(base: $base, _: &rt::Placement) -> Result<Self, $base> {
                Ok(Self(base))
            }

            fn widen(self, _: &mut rt::Placement) -> $base {
                self.0
            }

            fn blank() -> Self {
                Self(rt::Value::empty())
            }
        }
    };
}

/// Makes a struct a profile: `profile!(Base, Struct, [Ancestor, ..])`, and with `resource` or
/// `model` first, a document too.
/// Expects `DEFINITION`, `MUST_SUPPORT` and `REGISTRY` in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __profile {
    (resource, $base:ty, $name:ident, $ancestors:tt $(,)?) => {
        rt::profile!(model, $base, $name, $ancestors);

        impl From<$name> for super::base::Resource {
            #[inline]
            fn from(value: $name) -> Self {
                rt::widen(value).into()
            }
        }

        /// Fails if the resource is of another type, or does not conform. The error gives it back.
        impl TryFrom<super::base::Resource> for $name {
            type Error = rt::ProfileError<super::base::Resource>;

            #[inline]
            fn try_from(resource: super::base::Resource) -> Result<Self, Self::Error> {
                rt::narrow_resource(resource)
            }
        }
    };
    (model, $base:ty, $name:ident, $ancestors:tt $(,)?) => {
        rt::profile!($base, $name, $ancestors);

        impl rt::Document for $name {
            type Wire = $base;

            #[inline]
            fn from_wire(wire: $base) -> Result<Self, rt::Error> {
                Ok(Self::try_from(wire)?)
            }

            fn to_wire(&self) -> std::borrow::Cow<'_, $base> {
                std::borrow::Cow::Owned(self.clone().into())
            }

            fn validate_by(&self, knowledge: rt::Knowledge) -> rt::Report {
                rt::validate_profile(self, knowledge)
            }
        }

        rt::document!($name);
    };
    ($base:ty, $name:ident, [$($ancestor:ty),* $(,)?] $(,)?) => {
        impl rt::Profile for $name {
            type Base = $base;

            const URL: &'static str = URL;
            const MUST_SUPPORT: &'static [&'static str] = MUST_SUPPORT;

            fn definition() -> (&'static rt::ProfileInfo, &'static rt::Registry) {
                (&DEFINITION, &REGISTRY)
            }

            fn try_from_with(value: $base, validator: &rt::Validator) -> Result<Self, rt::ProfileError<$base>> {
                rt::narrow(value, validator)
            }

            #[inline]
            fn must_support(&self) -> Vec<rt::MustSupport> {
                rt::must_support(self)
            }
        }

        impl $name {
            /// The profile's canonical URL.
            pub const URL: &'static str = URL;
            /// The ids of the elements that are marked must-support.
            pub const MUST_SUPPORT: &'static [&'static str] = MUST_SUPPORT;
        }

        /// Fails if the value does not conform. The error has every issue, and gives the value back.
        impl TryFrom<$base> for $name {
            type Error = rt::ProfileError<$base>;

            fn try_from(value: $base) -> Result<Self, Self::Error> {
                rt::narrow(value, &rt::Validator::new())
            }
        }

        rt::sampled!(profile $name: $base);

        $(impl From<$name> for $ancestor {
            #[inline]
            fn from(value: $name) -> Self {
                rt::narrow_unchecked(rt::widen(value))
            }
        })*
    };
}
