//! The fhirgen runtime. Formats and walks are written once here, against the traits in `value`;
//! generated code supplies plain structs and static tables.
//!
//! The modules are layers, and each imports only those before it:
//! `text`, `issue`, `value`, `formats`, `codes`, `fhirpath`, `validate`, `profile`, `everyday`, `search`, `sample`, `cli`.

#[cfg(feature = "cli")]
pub mod cli;
pub mod codes;
mod everyday;
mod features;
mod fhirpath;
mod formats;
mod issue;
mod profile;
#[cfg(feature = "sample")]
mod sample;
#[cfg(feature = "search")]
pub mod search;
mod text;
mod validate;
mod value;

pub use formats::tree;
pub use issue::text::Printable;

/// What users see. Generated crates re-export all of it beside their profile types, so a new name here
/// could hide behind a profile's: additions go into `modules`.
pub mod api {
    pub use super::formats::document::Document;
    pub use super::formats::ndjson::Ndjson;
    pub use super::formats::reader::Reader;
    pub use super::issue::error::{Error, ErrorKind, ParseError};
    pub use super::issue::report::{Issue, Position, Report, Severity};
    pub use super::profile::{Profile, ProfileError};
    pub use super::validate::Validator;
    pub use super::validate::resource::FhirResource;
    pub use super::value::concept::{CodeEnum, Concept};
    pub use super::value::knowledge::{AnyResource, Resolver, Terminology};
    pub use super::value::non_empty::NonEmpty;
    pub use super::value::primitive::OptionalValue;
    pub use super::value::untyped::UntypedResource;

    /// The traits whose methods most programs call: `use your_crate::prelude::*`.
    pub mod prelude {
        pub use super::{CodeEnum, Document, FhirResource, OptionalValue, Profile};
        pub use crate::runtime::modules::extensions::Extensible as _;
    }
}

/// The modules that users see beside `api`. A generated crate names each, since a profile may have its name.
pub mod modules {
    /// Extensions by URL, on any element.
    pub mod extensions {
        pub use crate::runtime::everyday::extensions::Extensible;
    }

    /// What the types of logical models hold beside FHIR's own. A crate has these in its `models`.
    pub mod models {
        pub use crate::runtime::formats::json::raw::Json;
        pub use crate::runtime::value::model::ResourceType;
    }

    /// Valid and broken instances of any profile, for tests.
    #[cfg(feature = "sample")]
    pub mod sample {
        pub use crate::runtime::sample::{Broken, BrokenSet, Fill, Sample, Sampler, Unbroken};
    }

    /// Policies for validation, a crate's profiles as values, and must-support elements.
    pub mod validation {
        pub use crate::runtime::everyday::known::KnownProfile;
        pub use crate::runtime::issue::policy::Policy;
        pub use crate::runtime::profile::must_support::MustSupport;
    }
}

/// What generated code names. Not a stable interface.
pub mod rt {
    pub use super::api::*;
    pub use super::codes::table::CodeSystems;
    pub use super::everyday::bundle::*;
    pub use super::everyday::datatype_macros::{IntoField, split_token};
    pub use super::everyday::extensions::{Extended, HasExtensions};
    pub use super::everyday::known::{KnownProfile, known_profiles};
    pub use super::everyday::named_extensions::{
        edit_named_extensions, named_extensions, placement_by_url,
    };
    pub use super::everyday::reference::*;
    pub use super::fhirpath::value_set::{Codes, Codes::*, ValueSet};
    pub use super::fhirpath::{Engine, Item, Navigate, Regex, Scope, collections::*, text};
    pub use super::formats::document::{Wire, datatype_from_json, datatype_to_json};
    pub use super::formats::reading::Expected;
    #[cfg(feature = "serde")]
    pub use super::formats::serde::{deserialize, deserialize_datatype, serialize};
    pub use super::modules::models;
    pub use super::profile::convert::*;
    pub use super::profile::hidden::{ConvertField, Forbidden, Hidden, Needed};
    pub use super::profile::must_support::{MustSupport, must_support};
    pub use super::profile::slices::{Merge, SliceFields, Slices, Split};
    pub use super::profile::{
        blank, narrow, narrow_entries, narrow_part, narrow_resource, narrow_unchecked,
        other_resource, placement_of, validate_profile, widen,
    };
    #[cfg(feature = "sample")]
    pub use super::sample::rt as sample;
    #[cfg(feature = "search")]
    pub use super::search::rt as search;
    pub use super::validate::cross_version::CrossVersion;
    pub use super::validate::implied::Implied;
    pub use super::validate::placement::Placement;
    pub use super::validate::registry::Registry;
    pub use super::validate::resource::{Registered, evaluate};
    pub use super::validate::rule::{
        AggregationMode::*, ItemRule::*, Membership::*, SliceTest::*, SlicingRules::*, Strength::*,
        VersionRule::*, *,
    };
    pub use super::validate::specifier::{Case, Specifiers};
    pub use super::validate::statement::{Says, Statement, Statements, inserted};
    pub use super::value::concept::CodeSet;
    pub use super::value::field::{Presence, Vacant, slot};
    pub use super::value::format::{Format, JsonType, Release};
    pub use super::value::info::*;
    pub use super::value::interop::*;
    pub use super::value::knowledge::Knowledge;
    pub use super::value::literal::{Literal, Literal::*, fill};
    pub use super::value::model::{
        Blank, Form, Layout, MODEL, ModelInfo, Note, PLAIN, Xml, model_info,
    };
    pub use super::value::node::{Node, NodeMut};
    pub use super::value::non_empty::non_empty;
    pub use super::value::order::{Dated, compare_dates, compare_decimals, compare_times};
    pub use super::value::primitive::{Primitive, PrimitiveInfo, PrimitiveValue};
    pub use super::value::storage::{Nature, Table};
    pub use super::value::untyped::Schema;
    pub use super::value::{Element, OwnedElement, Unbox, Value, Variant, Variety, boxed};
    pub use crate::{
        __bundle as bundle, __checks as checks, __choice as choice, __code as code,
        __code_systems as code_systems, __codes as codes, __constructors as constructors,
        __conversions as conversions, __datatype as datatype, __document as document,
        __element as element, __extended as extended, __extensible as extensible, __fixed as fixed,
        __goals as goals, __ids as ids, __if_arbitrary as if_arbitrary, __if_chrono as if_chrono,
        __if_jiff as if_jiff, __if_proptest as if_proptest, __if_rust_decimal as if_rust_decimal,
        __if_sample as if_sample, __if_search as if_search, __if_serde as if_serde,
        __if_time as if_time, __if_uuid as if_uuid, __if_xml as if_xml, __literal as literal,
        __logical as logical, __model as model, __model_choice as model_choice, __note as note,
        __pattern as pattern, __primitive as primitive, __profile as profile,
        __reference as reference, __resource as resource, __resources as resources, __rule as rule,
        __rules as rules, __sampled as sampled, __setters as setters, __shape as shape,
        __shape_choice as shape_choice, __slices as slices, __statement as statement,
        __support as support, __tests as tests, __value as value, __variant as variant,
    };
    #[cfg(feature = "search")]
    pub use crate::{__criteria as criteria, __query as query};
    #[cfg(feature = "serde")]
    pub use serde_core as serde;
}
