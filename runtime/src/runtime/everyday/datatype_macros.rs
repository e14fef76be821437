//! The constructors and chained setters of the common datatypes. They expect `rt` in scope.

use crate::runtime::issue::error::ParseError;

/// What a constructor or a setter takes: whatever converts `Into` the field's type, and `&String` for text.
///
/// `From<&String>` would take type inference from callers that write `Str::from(text.as_ref())`.
pub trait IntoField<T> {
    fn into_field(self) -> T;
}

impl<T, Source: Into<T>> IntoField<T> for Source {
    fn into_field(self) -> T {
        self.into()
    }
}

pub fn split_token<'t>(text: &'t str, type_name: &str) -> Result<(&'t str, &'t str), ParseError> {
    let parts = text.split_once('|');
    parts.ok_or_else(|| ParseError::format(type_name, "it needs a system, and `|` after it"))
}

/// `setters!(Struct { method: kind(field, Type), .. })`, where `kind` is `set`, `set_boxed` or `add`.
#[doc(hidden)]
#[macro_export]
macro_rules! __setters {
    ($name:ident { $($method:ident: $kind:ident($field:ident, $type:ty $(,)?)),* $(,)? } $(,)?) => {
        impl $name {
            $(rt::setters!(@$kind $method, $field, $type);)*
        }
    };
    (@set $method:ident, $field:ident, $type:ty) => {
        /// Sets the field of this name.
        #[must_use]
        pub fn $method(mut self, value: impl rt::IntoField<$type>) -> Self {
            self.$field = value.into_field().into();
            self
        }
    };
    (@set_boxed $method:ident, $field:ident, $type:ty) => {
        /// Sets the field of this name.
        #[must_use]
        pub fn $method(mut self, value: impl rt::IntoField<$type>) -> Self {
            self.$field = Box::new(value.into_field()).into();
            self
        }
    };
    (@add $method:ident, $field:ident, $type:ty) => {
        /// Appends to the list of this name.
        #[must_use]
        pub fn $method(mut self, item: impl rt::IntoField<$type>) -> Self {
            self.$field.push(item.into_field());
            self
        }
    };
}

/// `constructors!(Datatype)`. They build on its setters.
#[doc(hidden)]
#[macro_export]
macro_rules! __constructors {
    (Address) => {
        impl Address {
            /// An address as it is written on a label. For one in parts, start from `default()`.
            pub fn from_text(text: impl rt::IntoField<Str>) -> Self {
                Self::default().with_text(text.into_field())
            }
        }
    };
    (CodeableConcept) => {
        impl CodeableConcept {
            /// A concept with one coding: `CodeableConcept::new("http://loinc.org", "2339-0")`.
            pub fn new(system: impl rt::IntoField<super::Uri>, code: impl rt::IntoField<super::Code>) -> Self {
                Coding::new(system.into_field(), code.into_field()).into()
            }

            /// A concept in words, with no code.
            pub fn from_text(text: impl rt::IntoField<Str>) -> Self {
                Self::default().with_text(text.into_field())
            }
        }
    };
    (CodeableReference) => {
        impl From<CodeableConcept> for CodeableReference {
            #[inline]
            fn from(concept: CodeableConcept) -> Self {
                Self::default().with_concept(concept)
            }
        }

        impl From<Reference> for CodeableReference {
            #[inline]
            fn from(reference: Reference) -> Self {
                Self::default().with_reference(reference)
            }
        }
    };
    (Coding) => {
        impl Coding {
            /// A code of a code system: `Coding::new("http://loinc.org", "2339-0").with_display("Glucose")`.
            pub fn new(system: impl rt::IntoField<Uri>, code: impl rt::IntoField<Code>) -> Self {
                Self::default().with_system(system.into_field()).with_code(code.into_field())
            }
        }

        rt::constructors!(@token Coding, Code, "Reads `system|code`.");
    };
    (ContactPoint) => {
        impl ContactPoint {
            /// A telephone number.
            pub fn phone(number: impl rt::IntoField<Str>) -> Self {
                rt::fill::<Self>(&[rt::Part("system", "phone")]).with_value(number.into_field())
            }

            /// An email address.
            pub fn email(address: impl rt::IntoField<Str>) -> Self {
                rt::fill::<Self>(&[rt::Part("system", "email")]).with_value(address.into_field())
            }
        }
    };
    (Extension) => {
        impl Extension {
            /// A simple extension. The value is of any of FHIR's datatypes, or a `bool`, an `i32` or
            /// text, which stand for `boolean`, `integer` and `string`.
            pub fn with_value(url: impl rt::IntoField<Uri>, value: impl Into<Value>) -> Self {
                Self { value: Some(value.into()), ..Self::new(url.into_field()) }
            }
        }

        rt::constructors!(@value bool, Boolean);
        rt::constructors!(@value i32, Integer);
        rt::constructors!(@value &str, String);
        rt::constructors!(@value String, String);
        rt::constructors!(@value &String, String);
    };
    (HumanName) => {
        impl HumanName {
            /// A name in parts: `HumanName::from_family("Doe").with_given("Jane")`.
            pub fn from_family(family: impl rt::IntoField<Str>) -> Self {
                Self::default().with_family(family.into_field())
            }

            /// A name as it is shown, with no parts.
            pub fn from_text(text: impl rt::IntoField<Str>) -> Self {
                Self::default().with_text(text.into_field())
            }
        }
    };
    (Identifier) => {
        impl Identifier {
            /// A value, and the system in which it is unique: `Identifier::new("http://example.org/mrn", "12")`.
            pub fn new(system: impl rt::IntoField<Uri>, value: impl rt::IntoField<Str>) -> Self {
                Self::default().with_system(system.into_field()).with_value(value.into_field())
            }
        }

        rt::constructors!(@token Identifier, Str, "Reads `system|value`. The first `|` divides them.");
    };
    (Period) => {
        impl Period {
            /// From `start` to `end`, both included. For an open period, start from `default()`.
            pub fn new(start: impl Into<DateTime>, end: impl Into<DateTime>) -> Self {
                Self::default().with_start(start).with_end(end)
            }
        }
    };
    (Quantity) => {
        impl Quantity {
            /// An amount in a UCUM unit: `Quantity::ucum(120, "mm[Hg]")`. The unit is both the `code` and
            /// the `unit` that people read. The amount is a `Decimal` or an integer.
            pub fn ucum(value: impl Into<Decimal>, unit: impl rt::IntoField<Code>) -> Self {
                let code = unit.into_field();
                let quantity = Self::default().with_value(value).with_unit(code.to_string());
                quantity.with_system("http://unitsofmeasure.org").with_code(code)
            }
        }
    };
    (Range) => {
        impl Range {
            /// From `low` to `high`, both included.
            #[inline]
            pub fn new(low: Quantity, high: Quantity) -> Self {
                Self::default().with_low(low).with_high(high)
            }
        }
    };
    (Ratio) => {
        impl Ratio {
            /// One amount for each of another, such as 5 mg in 1 mL.
            #[inline]
            pub fn new(numerator: Quantity, denominator: Quantity) -> Self {
                Self::default().with_numerator(numerator).with_denominator(denominator)
            }
        }
    };
    (Reference) => {
        impl Reference {
            /// A reference to a URL, such as `Patient/1` or `urn:uuid:…`. It takes any text; `parse()` checks it.
            pub fn new(url: impl rt::IntoField<Str>) -> Self {
                Self::default().with_reference(url.into_field())
            }

            /// A reference to a base or profile value, as `Type/id`.
            ///
            /// # Errors
            ///
            /// If the resource has no id, or an invalid one.
            pub fn to(resource: &impl rt::Document) -> Result<Self, rt::ParseError> {
                rt::url_of(resource).map(Self::new)
            }
        }

        /// A literal reference, such as `Patient/1`.
        impl From<String> for Reference {
            #[inline]
            fn from(url: String) -> Self {
                Self::new(url)
            }
        }

        /// A reference that names its target by a business identifier, and has no URL.
        impl From<Identifier> for Reference {
            #[inline]
            fn from(identifier: Identifier) -> Self {
                Self::default().with_identifier(identifier)
            }
        }

        /// Reads `Type/id`, `Type?search`, `#id`, or an absolute URL such as `urn:uuid:…`.
        impl std::str::FromStr for Reference {
            type Err = rt::ParseError;

            #[inline]
            fn from_str(url: &str) -> Result<Self, rt::ParseError> {
                rt::check_url(url, &super::REGISTRY).map(|()| Self::new(url))
            }
        }
    };
    (@token $name:ident, $second:ty, $about:literal) => {
        #[doc = $about]
        impl std::str::FromStr for $name {
            type Err = rt::ParseError;

            #[inline]
            fn from_str(text: &str) -> Result<Self, rt::ParseError> {
                let (system, second) = rt::split_token(text, stringify!($name))?;
                Ok(Self::new(system.parse::<Uri>()?, second.parse::<$second>()?))
            }
        }
    };
    (@value $plain:ty, $variant:ident) => {
        impl From<$plain> for Value {
            #[inline]
            fn from(value: $plain) -> Self {
                Self::$variant(rt::IntoField::into_field(value))
            }
        }
    };
}
