//! The macros with which generated code ties its structs and enums to the runtime. They expect
//! `rt` in scope.

/// Gives a struct its field table: `element!(info, Struct { field: field_info, .. })`.
#[doc(hidden)]
#[macro_export]
macro_rules! __element {
    ($info:expr, $name:ident { $($field:ident: $field_info:expr),* $(,)? } $(,)?) => {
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
                    $(((rt::Field::count(&self.$field) != 0) as u64) << (Index::$field as u32))|*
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
                    Self { $($field: rt::Vacant::vacant()),* }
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
                    rt::Element::present(self) == 0
                }
            }
        };
    };
}

/// Ties a choice enum to the runtime: `choice!(Enum { Variant: Type, .. })`. Variants are named
/// as the suffixes on the wire, and the first one stands for a missing value.
#[doc(hidden)]
#[macro_export]
macro_rules! __choice {
    ($name:ident { $($variant:ident: $type:ty),+ $(,)? } $(,)?) => {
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

/// Adds JSON and serde to a datatype.
#[doc(hidden)]
#[macro_export]
macro_rules! __datatype {
    ($name:ident $(,)?) => {
        impl $name {
            /// Reads a JSON object, strictly.
            #[inline]
            pub fn from_json(text: &str) -> Result<Self, rt::Error> {
                rt::datatype_from_json(text)
            }

            /// Writes compact JSON.
            #[inline]
            pub fn to_json(&self) -> String {
                rt::datatype_to_json(self)
            }
        }

        rt::if_serde! {
            impl rt::serde::Serialize for $name {
                fn serialize<S: rt::serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    rt::serialize(self, serializer)
                }
            }
        }

        rt::if_serde! {
            impl<'de> rt::serde::Deserialize<'de> for $name {
                fn deserialize<D: rt::serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    rt::deserialize_datatype(deserializer)
                }
            }
        }
    };
}

/// Adds the everyday methods and serde to a type that implements `Document`.
#[doc(hidden)]
#[macro_export]
macro_rules! __document {
    ($name:ident) => {
        impl $name {
            /// Reads JSON, strictly.
            #[inline]
            pub fn from_json(text: &str) -> Result<Self, rt::Error> {
                rt::Document::from_json(text)
            }

            /// Writes compact JSON.
            #[inline]
            pub fn to_json(&self) -> String {
                rt::Document::to_json(self)
            }

            rt::if_xml! {
                /// Reads XML, strictly.
                #[inline]
                pub fn from_xml(text: &str) -> Result<Self, rt::Error> {
                    rt::Document::from_xml(text)
                }
            }

            rt::if_xml! {
                /// Writes compact XML. Fails on text that XML cannot hold.
                #[inline]
                pub fn to_xml(&self) -> Result<String, rt::Error> {
                    rt::Document::to_xml(self)
                }
            }

            /// Checks every rule of this type and reports every issue.
            #[inline]
            pub fn validate(&self) -> rt::Report {
                rt::Document::validate(self)
            }
        }

        rt::if_serde! {
            impl rt::serde::Serialize for $name {
                fn serialize<S: rt::serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    rt::serialize(&*rt::Document::to_wire(self), serializer)
                }
            }
        }

        rt::if_serde! {
            impl<'de> rt::serde::Deserialize<'de> for $name {
                fn deserialize<D: rt::serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    rt::deserialize(deserializer)
                }
            }
        }
    };
}

/// Makes a struct a resource: `resource!(Struct, "Type")`. Expects `Meta` and `REGISTRY` in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __resource {
    ($name:ident, $type_name:expr $(,)?) => {
        impl rt::Wire for $name {
            const TYPE_NAME: &'static str = $type_name;

            #[inline]
            fn registry() -> &'static rt::Registry {
                &REGISTRY
            }
        }

        impl rt::FhirResource for $name {
            type Meta = Meta;
        }

        rt::document!($name);
    };
}

/// Ties the enum of all resources to the runtime. Each entry is `Variant: feature` or `Variant`.
#[doc(hidden)]
#[macro_export]
macro_rules! __resources {
    ($name:ident { $($variant:ident $(: $feature:literal)?),* $(,)? } $(,)?) => {
        impl rt::Value for $name {
            const POLYMORPHIC: bool = true;

            fn empty() -> Self {
                Self::Untyped(rt::Value::empty())
            }

            fn create(type_name: &str) -> Option<Self> {
                match type_name {
                    $(
                        $(#[cfg(feature = $feature)])?
                        <$variant as rt::Wire>::TYPE_NAME => Some(Self::$variant(rt::Value::empty())),
                    )*
                    _ => REGISTRY.schema.resource(type_name).map(Self::Untyped),
                }
            }

            fn node(&self) -> rt::Node<'_> {
                match self {
                    $($(#[cfg(feature = $feature)])? Self::$variant(value) => rt::Node::Element(&**value),)*
                    Self::Untyped(value) => rt::Value::node(value),
                }
            }

            fn node_mut(&mut self) -> rt::NodeMut<'_> {
                match self {
                    $($(#[cfg(feature = $feature)])? Self::$variant(value) => rt::NodeMut::Element(&mut **value),)*
                    Self::Untyped(value) => rt::Value::node_mut(value),
                }
            }

            #[inline]
            fn is_blank(&self) -> bool {
                rt::Value::node(self).is_void()
            }
        }

        rt::resource!($name, "Resource");

        $(
            $(#[cfg(feature = $feature)])?
            const _: () = {
                impl From<$variant> for $name {
                    #[inline]
                    fn from(value: $variant) -> Self {
                        Self::$variant(Box::new(value))
                    }
                }

                impl rt::Variant<$variant> for $name {
                    #[inline]
                    fn get(&self) -> Option<&$variant> {
                        rt::Value::node(self).downcast()
                    }

                    #[inline]
                    fn take(self) -> Result<$variant, Self> {
                        match self {
                            Self::$variant(value) => Ok(*value),
                            other => Err(other),
                        }
                    }
                }

                impl TryFrom<$name> for $variant {
                    type Error = rt::ProfileError<$name>;

                    #[inline]
                    fn try_from(resource: $name) -> Result<Self, Self::Error> {
                        rt::Variant::take(resource).map_err(|other| rt::other_resource(other, stringify!($variant)))
                    }
                }
            };
        )*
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
