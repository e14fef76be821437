//! The macros with which generated code ties its structs and enums to the runtime. They expect
//! `rt` in scope.

/// Gives a struct its field table: `element!(info, Struct { field: field_info, .. })`, with
/// `inextensible` first for one that has no `extension`.
#[doc(hidden)]
#[macro_export]
macro_rules! __element {
    (inextensible, $info:expr, $name:ident $fields:tt $(,)?) => {
        rt::element!(@table $info, $name $fields, [], |value| rt::Element::present(value) == 0 && !rt::Element::info(value).is_resource());
    };
    (@table $info:expr, $name:ident { $($field:ident: $field_info:expr),* $(,)? }, [$($note:ident),*], |$value:ident| $is_blank:expr) => {
        const _: () = {
            static INFO: rt::TypeInfo = $info.fields(&[$($field_info),*]);

            #[allow(non_camel_case_types, clippy::enum_variant_names)]
            enum Index { $($field),* }
            static INDEX: &[Index] = &[$(Index::$field),*];

            impl rt::Element for $name {
                fn info(&self) -> &'static rt::TypeInfo {
                    &INFO
                }

                fn present(&self) -> u64 {
                    0 $(| ((rt::Field::count(&self.$field) != 0) as u64) << (Index::$field as u32))*
                }

                fn field(&self, index: usize) -> &dyn rt::Field {
                    match INDEX[index] { $(Index::$field => &self.$field),* }
                }

                fn field_mut(&mut self, index: usize) -> &mut dyn rt::Field {
                    match INDEX[index] { $(Index::$field => &mut self.$field),* }
                }
            }

            impl rt::Value for $name {
                fn empty() -> Self {
                    Self { $($field: rt::Vacant::vacant(),)* $($note: Default::default(),)* }
                }

                #[inline]
                fn node(&self) -> rt::Node<'_> {
                    rt::Node::Element(self)
                }

                #[inline]
                fn node_mut(&mut self) -> rt::NodeMut<'_> {
                    rt::NodeMut::Element(self)
                }

                #[inline]
                fn is_blank(&self) -> bool {
                    let $value = self;
                    $is_blank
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
            const POLYMORPHIC: bool = true;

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

            #[inline]
            fn is_blank(&self) -> bool {
                rt::Value::node(self).is_blank()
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
