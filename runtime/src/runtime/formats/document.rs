//! The traits that all resources and resource profiles share.

use std::borrow::Cow;
use std::fmt::Debug;
use std::io;

use super::json;
use super::reader::{Reader, Syntax};
use super::reading::Expected;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::Report;
use crate::runtime::value::Value;
use crate::runtime::value::knowledge::{AnyResource, Knowledge};
use crate::runtime::value::node::Node;
use crate::runtime::value::view::FieldMut;

/// A base resource, the enum of all of them, or a logical model: the types that own the wire formats.
#[doc(hidden)]
pub trait Wire: Value + Clone + Debug + PartialEq + 'static {
    const TYPE_NAME: &'static str;
    const EXPECTED: Expected<'static> = Expected::Resource(Self::TYPE_NAME);
}

impl<W: Wire + Send + Sync> AnyResource for W {
    fn as_node(&self) -> Node<'_> {
        self.node()
    }
}

/// Reads, writes and validates a whole resource. Every resource type, every logical model and every profile of
/// either has these methods.
///
/// ```rust
/// # use fhirgen_r4::{Patient, prelude::*};
/// let patient = Patient::from_json(r#"{"resourceType":"Patient","birthDate":"1990-04"}"#)?;
/// assert!(patient.validate().is_valid());
/// println!("{}", patient.to_json_pretty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// To change the limits, or to read bytes leniently, use a [`Reader`]. Only generated types implement this.
/// They are all `Send` and `Sync` too, which generic code asks for with bounds of its own.
pub trait Document: Clone + Debug + PartialEq + 'static {
    #[doc(hidden)]
    type Wire: Wire;

    #[doc(hidden)]
    fn from_wire(wire: Self::Wire) -> Result<Self, Error>;

    #[doc(hidden)]
    fn to_wire(&self) -> Cow<'_, Self::Wire>;

    #[doc(hidden)]
    fn validate_by(&self, knowledge: Knowledge) -> Report;

    /// Reads JSON, and refuses whatever FHIR does not allow in it. Invariants of a base type are left to
    /// [`validate`](Self::validate).
    ///
    /// # Errors
    ///
    /// If the text is no valid FHIR JSON for this type, or is beyond the limits of a [`Reader`]. A profile
    /// type also refuses what breaks the profile's rules. The error has the path and the position.
    #[inline]
    fn from_json(text: &str) -> Result<Self, Error> {
        Reader::new().strict(text, Syntax::Json)
    }

    /// Reads faulty JSON as far as possible. The report lists what [`from_json`](Self::from_json) would refuse.
    ///
    /// # Errors
    ///
    /// If the text is no JSON of this resource type at all, or is beyond the limits. A profile type
    /// still refuses what breaks the profile's rules.
    #[inline]
    fn from_json_lenient(text: &str) -> Result<(Self, Report), Error> {
        Reader::new().lenient(text, Syntax::Json)
    }

    /// Reads XML, and refuses whatever FHIR does not allow in it.
    ///
    /// # Errors
    ///
    /// If the text is no valid FHIR XML for this type, or is beyond the limits of a [`Reader`]. A profile
    /// type also refuses what breaks the profile's rules. The error has the path and the position.
    #[cfg(feature = "xml")]
    #[inline]
    fn from_xml(text: &str) -> Result<Self, Error> {
        Reader::new().strict(text, Syntax::Xml)
    }

    /// Reads faulty XML as far as possible. The report lists what [`from_xml`](Self::from_xml) would refuse.
    ///
    /// # Errors
    ///
    /// If the text is no XML of this resource type at all, or is beyond the limits. A profile type
    /// still refuses what breaks the profile's rules.
    #[cfg(feature = "xml")]
    #[inline]
    fn from_xml_lenient(text: &str) -> Result<(Self, Report), Error> {
        Reader::new().lenient(text, Syntax::Xml)
    }

    /// Reads bytes, such as a file's. It tells JSON from XML by the content.
    ///
    /// # Errors
    ///
    /// As [`from_json`](Self::from_json), and if the bytes are neither UTF-8 nor UTF-16.
    #[inline]
    fn from_slice(bytes: &[u8]) -> Result<Self, Error> {
        Reader::new().read(bytes)
    }

    /// Reads a stream to its end, such as the body of an HTTP response. It tells JSON from XML by the content.
    ///
    /// # Errors
    ///
    /// As [`from_slice`](Self::from_slice), and if the stream fails.
    #[inline]
    fn from_reader(source: impl io::Read) -> Result<Self, Error> {
        Reader::new().read_from(source)
    }

    /// Writes JSON on one line.
    #[inline]
    fn to_json(&self) -> String {
        json::write(self.to_wire().node(), false)
    }

    /// Writes indented JSON, for people.
    #[inline]
    fn to_json_pretty(&self) -> String {
        json::write(self.to_wire().node(), true)
    }

    /// Writes JSON on one line to a stream.
    ///
    /// # Errors
    ///
    /// If the stream fails.
    #[inline]
    fn write_json(&self, mut destination: impl io::Write) -> Result<(), Error> {
        Ok(destination.write_all(self.to_json().as_bytes())?)
    }

    /// Writes XML with no indentation.
    ///
    /// # Errors
    ///
    /// If the value has text that XML cannot hold, such as a control character or a malformed narrative,
    /// or is of a logical model that has no XML form.
    #[cfg(feature = "xml")]
    #[inline]
    fn to_xml(&self) -> Result<String, Error> {
        super::xml::write(self.to_wire().node(), false)
    }

    /// Writes indented XML, for people.
    ///
    /// # Errors
    ///
    /// As [`to_xml`](Self::to_xml).
    #[cfg(feature = "xml")]
    #[inline]
    fn to_xml_pretty(&self) -> Result<String, Error> {
        super::xml::write(self.to_wire().node(), true)
    }

    /// Writes XML with no indentation to a stream.
    ///
    /// # Errors
    ///
    /// As [`to_xml`](Self::to_xml), and then nothing is written. Also if the stream fails.
    #[cfg(feature = "xml")]
    #[inline]
    fn write_xml(&self, mut destination: impl io::Write) -> Result<(), Error> {
        Ok(destination.write_all(self.to_xml()?.as_bytes())?)
    }

    /// Checks every rule of this type and reports every issue. A base resource is also checked against
    /// each profile that it claims, if its own crate has that profile. For a guide in another
    /// crate, use that crate's `validator()`.
    #[inline]
    fn validate(&self) -> Report {
        self.validate_by(Knowledge::default())
    }
}

pub fn datatype_from_json<T: Value>(text: &str) -> Result<T, Error> {
    read_datatype(text, Syntax::Json)
}

pub fn read_datatype<T: Value>(text: &str, syntax: Syntax) -> Result<T, Error> {
    let mut value = T::empty();
    let report = Reader::new().fill(text, syntax, FieldMut::of(&mut value), Expected::Datatype)?;
    if report.issues.is_empty() {
        Ok(value)
    } else {
        Err(Error::from_report(report))
    }
}

pub fn datatype_to_json(value: &impl Value) -> String {
    json::write(value.node(), false)
}
