//! The bridge to serde. It has the shape of FHIR's JSON in every format.

mod de;
mod ser;

pub use de::{deserialize, deserialize_datatype};
pub use ser::serialize;
