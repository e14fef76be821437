//! The traits that all resources and resource profiles share.

use std::borrow::Cow;
use std::fmt::Debug;
use std::io;

use super::json;
use super::reader::{Reader, Syntax};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::Report;
use crate::runtime::value::Value;
use crate::runtime::value::knowledge::{AnyResource, Knowledge};
use crate::runtime::value::node::Node;

/// A base resource or the enum of all of them: the types that own the wire formats.
#[doc(hidden)]
pub trait Wire: Value + Clone + Debug + PartialEq + 'static {
    const TYPE_NAME: &'static str;
}

impl<W: Wire + Send + Sync> AnyResource for W {
    fn as_node(&self) -> Node<'_> {
        self.node()
    }
}

/// Something that is read and written whole: a resource, or a profile of one.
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

    /// Reads JSON, strictly.
    fn from_json(text: &str) -> Result<Self, Error> {
        Reader::new().strict(text, Syntax::Json)
    }

    /// Reads JSON as far as possible, and reports what strict reading would refuse.
    fn from_json_lenient(text: &str) -> Result<(Self, Report), Error> {
        Reader::new().lenient(text, Syntax::Json)
    }

    /// Reads XML, strictly.
    #[cfg(feature = "xml")]
    fn from_xml(text: &str) -> Result<Self, Error> {
        Reader::new().strict(text, Syntax::Xml)
    }

    /// Reads XML as far as possible, and reports what strict reading would refuse.
    #[cfg(feature = "xml")]
    fn from_xml_lenient(text: &str) -> Result<(Self, Report), Error> {
        Reader::new().lenient(text, Syntax::Xml)
    }

    /// Reads JSON or XML from bytes, strictly.
    fn from_slice(bytes: &[u8]) -> Result<Self, Error> {
        Reader::new().read(bytes)
    }

    /// Reads JSON or XML from a stream, strictly.
    fn from_reader(source: impl io::Read) -> Result<Self, Error> {
        Reader::new().read_from(source)
    }

    /// Writes compact JSON.
    fn to_json(&self) -> String {
        json::write(self.to_wire().node(), false)
    }

    /// Writes indented JSON.
    fn to_json_pretty(&self) -> String {
        json::write(self.to_wire().node(), true)
    }

    /// Writes compact JSON to a stream.
    fn write_json(&self, mut destination: impl io::Write) -> Result<(), Error> {
        Ok(destination.write_all(self.to_json().as_bytes())?)
    }

    /// Writes compact XML. Fails on text that XML cannot hold, such as control characters.
    #[cfg(feature = "xml")]
    fn to_xml(&self) -> Result<String, Error> {
        super::xml::write(self.to_wire().node(), false)
    }

    /// Writes indented XML.
    #[cfg(feature = "xml")]
    fn to_xml_pretty(&self) -> Result<String, Error> {
        super::xml::write(self.to_wire().node(), true)
    }

    /// Writes compact XML to a stream. Writes nothing if the value has no XML form.
    #[cfg(feature = "xml")]
    fn write_xml(&self, mut destination: impl io::Write) -> Result<(), Error> {
        Ok(destination.write_all(self.to_xml()?.as_bytes())?)
    }

    /// Checks every rule of this type and reports every issue.
    fn validate(&self) -> Report {
        self.validate_by(Knowledge::default())
    }
}

pub fn datatype_from_json<T: Value>(text: &str) -> Result<T, Error> {
    read_datatype(text, Syntax::Json)
}

pub fn read_datatype<T: Value>(text: &str, syntax: Syntax) -> Result<T, Error> {
    let mut value = T::empty();
    let report = Reader::new().fill(text, syntax, &mut value, None)?;
    if report.issues.is_empty() {
        Ok(value)
    } else {
        Err(Error::from_report(report))
    }
}

pub fn datatype_to_json(value: &impl Value) -> String {
    json::write(value.node(), false)
}
