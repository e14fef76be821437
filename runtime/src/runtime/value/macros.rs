//! The macros with which generated code ties its structs and enums to the runtime. They expect
//! `rt` in scope.

/// Gives a struct its field table: `element!(info, Struct { field: field_info, .. })`, with
/// `inextensible` first for one that has no `extension`.
#[doc(hidden)]
#[macro_export]
macro_rules! __element {
    (inextensible, $info:expr, $name:ident $fields:tt $(,)?) => {
        rt::element!(@table $info, $name $fields, []);
    };
    (@table $info:expr, $name:ident { $($field:ident: $field_info:expr),* $(,)? }, [$($note:ident),*]) => {
        const _: () = {
            static INFO: rt::TypeInfo = $info.of_struct::<$name>(FIELDS);

            #[allow(unused)]
            static FIELDS: &[rt::FieldInfo] = &{
                let room = std::mem::MaybeUninit::<$name>::uninit();
                let whole = room.as_ptr();
                // SAFETY: only the addresses of the fields are taken.
                unsafe { [$($field_info.at(whole, &raw const (*whole).$field)),*] }
            };

            // SAFETY: the table and the bits are made from the same fields of this struct.
            unsafe impl rt::Element for $name {
                const TABLE: rt::Table = rt::Table::of(&INFO);

                fn present(&self) -> u64 {
                    rt::Presence::NONE$(.then(&self.$field))*.bits
                }
            }

            impl rt::Value for $name {
                const NATURE: rt::Nature<Self> = rt::Nature::element();

                #[inline]
                fn empty() -> Self {
                    Self { $($field: rt::Vacant::vacant(),)* $($note: Default::default(),)* }
                }
            }
        };
    };
    ($info:expr, $name:ident $fields:tt $(,)?) => {
        rt::element!(inextensible, $info, $name $fields);

        impl rt::HasExtensions for $name {
            type Extension = super::Extension;
        }
    };
}

/// Ties a choice enum to the runtime: `choice!(Enum { Variant: Type, .. })`. Variants are named
/// as the suffixes on the wire, and the first one stands for a missing value.
#[doc(hidden)]
#[macro_export]
macro_rules! __choice {
    ($name:ident $variants:tt $(,)?) => {
        rt::choice!(@plain $name $variants);

        impl rt::HasExtensions for $name {
            type Extension = super::Extension;
        }
    };
    (@plain $name:ident { $($variant:ident: $type:ty),+ $(,)? }) => {
        impl rt::Value for $name {
            const NATURE: rt::Nature<Self> = rt::Nature::indirect();
            const VARIETY: rt::Variety = rt::Variety::Choice;

            fn empty() -> Self {
                rt::choice!(@first $($variant)+)
            }

            fn create(variant: &str) -> Option<Self> {
                match variant {
                    $(stringify!($variant) => Some(Self::$variant(rt::Value::empty())),)+
                    _ => None,
                }
            }

            fn node(&self) -> rt::Node<'_> {
                match self { $(Self::$variant(value) => rt::Value::node(value)),+ }
            }

            fn node_mut(&mut self) -> rt::NodeMut<'_> {
                match self { $(Self::$variant(value) => rt::Value::node_mut(value)),+ }
            }
        }

        impl $name {
            /// The value if it is of the type `T`: `value.get::<Quantity>()`.
            #[inline]
            pub fn get<T>(&self) -> Option<&T> where Self: rt::Variant<T> {
                rt::Variant::get(self)
            }
        }

        $(rt::variant!($name, $variant, $type);)+
    };
    (@first $first:ident $($rest:ident)*) => {
        Self::$first(rt::Value::empty())
    };
}

/// Lets a type into and out of its variant of a choice.
#[doc(hidden)]
#[macro_export]
macro_rules! __variant {
    ($name:ident, $variant:ident, $type:ty) => {
        impl From<$type> for $name {
            #[inline]
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }

        #[allow(unreachable_patterns)]
        impl rt::Variant<$type> for $name {
            #[inline]
            fn get(&self) -> Option<&$type> {
                match self {
                    Self::$variant(value) => Some(value),
                    _ => None,
                }
            }

            #[inline]
            fn take(self) -> Result<$type, Self> {
                match self {
                    Self::$variant(value) => Ok(rt::Unbox::unbox(value)),
                    other => Err(other),
                }
            }
        }
    };
}

/// Ties a code enum to its value set: `codes!(Enum, "url", "system", Codes { Variant: (code, display) }, ..)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __codes {
    ($name:ident, $url:literal, $($system:literal, Codes { $($variant:ident: ($code:literal, $display:literal $(,)?)),+ $(,)? }),+ $(,)?) => {
        impl rt::CodeEnum for $name {
            const ALL: &'static [Self] = &[$($(Self::$variant),+),+];
            const CODES: &'static rt::CodeSet = &rt::CodeSet {
                url: $url,
                concepts: &[$($(rt::Concept::new($system, $code, $display)),+),+],
            };

            #[inline]
            fn index(self) -> usize {
                self as usize
            }
        }

        impl $name {
            /// The code as it is written on the wire.
            #[inline]
            pub fn code(self) -> &'static str {
                rt::CodeEnum::code(self)
            }
        }

        impl std::fmt::Display for $name {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.code())
            }
        }

        impl std::str::FromStr for $name {
            type Err = rt::ParseError;

            #[inline]
            fn from_str(code: &str) -> Result<Self, rt::ParseError> {
                <Self as rt::CodeEnum>::CODES.parse(code, <Self as rt::CodeEnum>::ALL)
            }
        }
    };
}

/// The parts of a value that is written much as in JSON: `"text"`, or `{ "name": value, .. }`. A list
/// repeats its name, and `""` names the text of a primitive that has children too.
#[doc(hidden)]
#[macro_export]
macro_rules! __literal {
    (@ "" $text:tt) => { rt::Text($text) };
    (@ $name:tt { $($parts:tt)* }) => { rt::Group($name, rt::literal!({ $($parts)* })) };
    (@ $name:tt $text:tt) => { rt::Part($name, $text) };
    ({ $($name:tt: $value:tt),* $(,)? } $(,)?) => { &[$(rt::literal!(@ $name $value)),*] };
    ($text:tt $(,)?) => { &[rt::Text($text)] };
}

/// The value itself.
#[doc(hidden)]
#[macro_export]
macro_rules! __value {
    ($value:tt $(,)?) => {
        rt::fill(rt::literal!($value))
    };
}
