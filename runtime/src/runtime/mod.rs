//! The fhirgen runtime. Formats and walks are written once here, against the traits in `model`;
//! generated code supplies plain structs and static tables.

#[cfg(feature = "cli")]
pub mod cli;
mod concept;
mod document;
mod encoding;
mod error;
mod features;
mod fhirpath;
#[cfg(any(feature = "jiff", feature = "rust_decimal"))]
mod interop;
mod json;
mod model;
mod ndjson;
mod non_empty;
mod profile;
mod reader;
mod reading;
mod report;
#[cfg(feature = "search")]
pub mod search;
#[cfg(feature = "serde")]
mod serde;
pub mod tree;
mod validate;
#[cfg(feature = "xml")]
mod xml;

/// What users see. Generated crates re-export all of it beside their profile types, so a new name here
/// could hide behind a profile's: additions go into submodules.
pub mod api {
    pub use super::concept::{CodeEnum, Concept};
    pub use super::document::{Document, FhirResource};
    pub use super::error::{Error, ErrorKind, ParseError};
    pub use super::model::primitive::OptionalValue;
    pub use super::model::untyped::UntypedResource;
    pub use super::ndjson::Ndjson;
    pub use super::non_empty::NonEmpty;
    pub use super::profile::{Profile, ProfileError};
    pub use super::reader::Reader;
    pub use super::report::{Issue, Position, Report, Severity};
    pub use super::validate::{AnyResource, Resolver, Terminology, Validator};

    /// The traits whose methods most programs call.
    pub mod prelude {
        pub use super::{CodeEnum, Document, FhirResource, OptionalValue, Profile};
    }
}

/// What generated code names. Not a stable interface.
pub mod rt {
    pub use super::api::*;
    pub use super::concept::CodeSet;
    pub use super::document::{Wire, datatype_from_json, datatype_to_json};
    pub use super::fhirpath::{Item, Regex, Scope, collections::*, evaluate, text};
    #[cfg(any(feature = "jiff", feature = "rust_decimal"))]
    pub use super::interop::*;
    pub use super::model::format::{Format, Release};
    pub use super::model::info::*;
    pub use super::model::literal::{Literal, Literal::*, fill};
    pub use super::model::node::{Node, NodeMut};
    pub use super::model::primitive::{Primitive, PrimitiveInfo, PrimitiveValue};
    pub use super::model::untyped::Schema;
    pub use super::model::{Element, Field, OwnedElement, Unbox, Vacant, Value, Variant, boxed};
    pub use super::profile::convert::*;
    pub use super::profile::hidden::{ConvertField, Forbidden, Hidden};
    pub use super::profile::reference::{follow, points_at};
    pub use super::profile::slices::{Merge, SliceFields, Slices, Split};
    pub use super::profile::{narrow, narrow_unchecked, other_resource, validate_profile, widen};
    #[cfg(feature = "search")]
    pub use super::search::rt as search;
    #[cfg(feature = "serde")]
    pub use super::serde::{deserialize, deserialize_datatype, serialize};
    pub use super::validate::rule::{Rule::*, Slicing::*, Strength::*, *};
    pub use super::validate::slicing::Placement;
    pub use super::validate::value_set::{Codes, Codes::*, ValueSet};
    pub use crate::{
        __choice as choice, __code as code, __codes as codes, __datatype as datatype,
        __document as document, __element as element, __extended as extended, __fixed as fixed,
        __if_jiff as if_jiff, __if_rust_decimal as if_rust_decimal, __if_search as if_search,
        __if_serde as if_serde, __if_xml as if_xml, __primitive as primitive, __profile as profile,
        __reference as reference, __resource as resource, __resources as resources,
        __shape as shape, __shape_choice as shape_choice, __slices as slices, __support as support,
        __variant as variant,
    };
    #[cfg(feature = "search")]
    pub use crate::{__criteria as criteria, __query as query};
    #[cfg(feature = "serde")]
    pub use serde_core as serde;
}
