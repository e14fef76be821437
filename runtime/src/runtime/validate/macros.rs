//! The macros that give generated types their formats and their validation. They expect `rt` in
//! scope.

/// Adds JSON and serde to a datatype.
#[doc(hidden)]
#[macro_export]
macro_rules! __datatype {
    ($name:ident $(,)?) => {
        impl $name {
            /// Reads a JSON object, and refuses whatever FHIR does not allow in it.
            ///
            /// # Errors
            ///
            /// If the text is no valid FHIR JSON for this type. The error has the path and the position.
            #[inline]
            pub fn from_json(text: &str) -> Result<Self, rt::Error> {
                rt::datatype_from_json(text)
            }

            /// Writes JSON on one line.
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
            /// Reads JSON, and refuses whatever FHIR does not allow in it.
            ///
            /// # Errors
            ///
            /// If the text is no valid FHIR JSON for this type, or for a profile type, breaks the profile's rules.
            #[inline]
            pub fn from_json(text: &str) -> Result<Self, rt::Error> {
                rt::Document::from_json(text)
            }

            /// Writes JSON on one line.
            #[inline]
            pub fn to_json(&self) -> String {
                rt::Document::to_json(self)
            }

            rt::if_xml! {
                /// Reads XML, and refuses whatever FHIR does not allow in it.
                ///
                /// # Errors
                ///
                /// If the text is no valid FHIR XML for this type, or for a profile type, breaks the profile's rules.
                #[inline]
                pub fn from_xml(text: &str) -> Result<Self, rt::Error> {
                    rt::Document::from_xml(text)
                }
            }

            rt::if_xml! {
                /// Writes XML with no indentation.
                ///
                /// # Errors
                ///
                /// If the value has text that XML cannot hold, such as a control character.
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
        }

        impl rt::Registered for $name {
            #[inline]
            fn registry() -> &'static rt::Registry {
                &REGISTRY
            }
        }

        impl rt::FhirResource for $name {
            type Meta = Meta;
        }

        rt::document!($name);

        rt::sampled!(resource $name);
    };
}

/// Makes a struct a logical model: `logical!(Struct, "Type")`. Expects `URL` and `REGISTRY` in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __logical {
    ($name:ident, $type_name:expr $(,)?) => {
        impl rt::Wire for $name {
            const TYPE_NAME: &'static str = $type_name;
            const EXPECTED: rt::Expected<'static> = rt::Expected::Model;
        }

        impl rt::Registered for $name {
            #[inline]
            fn registry() -> &'static rt::Registry {
                &REGISTRY
            }
        }

        impl $name {
            /// The model's canonical URL.
            pub const URL: &'static str = URL;
        }

        rt::document!($name);
        rt::sampled!(resource $name);
    };
}

/// Ties the enum of all resources to the runtime. Each entry is `Variant: feature` or `Variant`.
#[doc(hidden)]
#[macro_export]
macro_rules! __resources {
    ($name:ident { $($variant:ident $(: $feature:literal)?),* $(,)? } $(,)?) => {
        impl rt::Value for $name {
            const NATURE: rt::Nature<Self> = rt::Nature::indirect();
            const VARIETY: rt::Variety = rt::Variety::AnyResource;

            fn empty() -> Self {
                Self::Untyped(rt::Value::empty())
            }

            fn create(type_name: &str) -> Option<Self> {
                match type_name {
                    $(
                        $(#[cfg(feature = $feature)])?
                        <$variant as rt::Wire>::TYPE_NAME => Some(Self::$variant(rt::Value::empty())),
                    )*
                    _ => SCHEMA.resource(type_name).map(Self::Untyped),
                }
            }

            fn node(&self) -> rt::Node<'_> {
                match self {
                    $($(#[cfg(feature = $feature)])? Self::$variant(value) => rt::Value::node(value),)*
                    Self::Untyped(value) => rt::Value::node(value),
                }
            }

            fn node_mut(&mut self) -> rt::NodeMut<'_> {
                match self {
                    $($(#[cfg(feature = $feature)])? Self::$variant(value) => rt::Value::node_mut(value),)*
                    Self::Untyped(value) => rt::Value::node_mut(value),
                }
            }

            #[inline]
            fn is_blank(&self) -> bool {
                rt::Value::node(self).is_void()
            }
        }

        rt::resource!($name, "Resource");

        impl $name {
            /// The resource, if it is of the type `T`: `resource.get::<Patient>()`.
            pub fn get<T>(&self) -> Option<&T> where Self: rt::Variant<T> {
                rt::Variant::get(self)
            }

            /// The resource to change it, if it is of the type `T`.
            pub fn get_mut<T: rt::Element>(&mut self) -> Option<&mut T> where Self: rt::Variant<T> {
                rt::Value::node_mut(self).downcast()
            }
        }

        impl rt::Variant<Self> for $name {
            #[inline]
            fn get(&self) -> Option<&Self> {
                Some(self)
            }

            #[inline]
            fn take(self) -> Result<Self, Self> {
                Ok(self)
            }
        }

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
