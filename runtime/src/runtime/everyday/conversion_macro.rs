//! Conversions between a release's primitive types, and with the types of other crates.

/// `conversions!()`. Expects `rt` and the primitive types in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __conversions {
    () => {
        rt::conversions!(@widen Date, DateTime);
        rt::conversions!(@widen Instant, DateTime);
        rt::conversions!(@widen Oid, Uri);
        rt::conversions!(@widen Uuid, Uri);

        rt::if_chrono! {
            rt::conversions!(@both rt::chrono::NaiveDate: Date, DateTime);
            rt::conversions!(@both rt::chrono::NaiveTime: Time);
            rt::conversions!(@export rt::chrono::DateTime<rt::chrono::FixedOffset>: DateTime, Instant);
            rt::conversions!(@export rt::chrono::DateTime<rt::chrono::Utc>: DateTime, Instant);
            rt::conversions!(@import [Zone: rt::chrono::TimeZone] rt::chrono::DateTime<Zone>: DateTime);
            rt::conversions!(@import [Zone: rt::chrono::TimeZone] rt::chrono::DateTime<Zone>: Instant);
        }

        rt::if_time! {
            rt::conversions!(@both rt::time::Date: Date, DateTime);
            rt::conversions!(@both rt::time::Time: Time);
            rt::conversions!(@both rt::time::OffsetDateTime: DateTime, Instant);
        }

        rt::if_jiff! {
            rt::conversions!(@export rt::jiff::civil::Date: Date, DateTime);
            rt::conversions!(@export rt::jiff::civil::Time: Time);
            rt::conversions!(@export rt::jiff::Timestamp: DateTime, Instant);
        }

        rt::if_rust_decimal! {
            rt::conversions!(@export rt::rust_decimal::Decimal: Decimal);
        }

        rt::if_uuid! {
            rt::conversions!(@export rt::uuid::Uuid: Uuid, Uri);
            rt::conversions!(@urn Uuid, Uri);
        }
    };
    (@widen $narrow:ident, $wide:ident) => {
        /// Keeps the text, the id and the extensions.
        impl From<$narrow> for $wide {
            #[inline]
            fn from(value: $narrow) -> Self {
                rt::PrimitiveValue::from_primitive(rt::PrimitiveValue::into_primitive(value))
            }
        }
    };
    (@both $other:ty: $($name:ident),+) => {
        rt::conversions!(@export $other: $($name),+);
        $(rt::conversions!(@import [] $other: $name);)+
    };
    (@export $other:ty: $($name:ident),+) => {$(
        /// Fails unless the other type holds exactly this value.
        impl TryFrom<&$name> for $other {
            type Error = rt::ParseError;

            #[inline]
            fn try_from(value: &$name) -> Result<Self, rt::ParseError> {
                rt::export(value.as_str())
            }
        }

        /// Fails unless the other type holds exactly this value.
        impl TryFrom<$name> for $other {
            type Error = rt::ParseError;

            #[inline]
            fn try_from(value: $name) -> Result<Self, rt::ParseError> {
                Self::try_from(&value)
            }
        }
    )+};
    (@import [$($generics:tt)*] $other:ty: $name:ident) => {
        /// Fails on what FHIR cannot write, such as a year outside 1 to 9999.
        impl<$($generics)*> TryFrom<$other> for $name {
            type Error = rt::ParseError;

            #[inline]
            fn try_from(value: $other) -> Result<Self, rt::ParseError> {
                rt::import(&value)?.parse()
            }
        }
    };
    (@urn $($name:ident),+) => {$(
        /// Writes `urn:uuid:` before it.
        impl From<rt::uuid::Uuid> for $name {
            #[inline]
            fn from(uuid: rt::uuid::Uuid) -> Self {
                rt::PrimitiveValue::from_primitive(rt::Primitive::from_string(uuid.urn().to_string()))
            }
        }
    )+};
}
