//! Reading with limits: from text, bytes or a stream, strictly or leniently.

use std::io::{BufRead, Read};

use super::document::{Document, Wire};
use super::encoding;
use super::json;
use super::ndjson::Ndjson;
use super::reading::Expected;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::Report;
use crate::runtime::value::view::FieldMut;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Json,
    /// JSON that was made from another serde format, where a decimal may be a string.
    #[cfg(feature = "serde")]
    QuotedDecimals,
    Xml,
}

impl Syntax {
    pub fn of(text: &str) -> Self {
        if encoding::is_xml(text) {
            Self::Xml
        } else {
            Self::Json
        }
    }
}

/// Reads resources within limits that the caller can change.
///
/// Its methods tell JSON from XML by content, and take UTF-8 or UTF-16, with or without a
/// byte-order mark.
///
/// ```rust
/// # use fhirgen_r4::{ErrorKind, Patient, Reader};
/// let reader = Reader::new().max_size(16);
/// let error = reader.read::<Patient>(r#"{"resourceType":"Patient"}"#).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reader {
    pub(crate) max_depth: usize,
    pub(crate) max_size: usize,
}

impl Default for Reader {
    fn default() -> Self {
        Self::new()
    }
}

impl Reader {
    /// A reader that takes 128 levels of nesting and 256 MiB for one resource.
    pub const fn new() -> Self {
        Self {
            max_depth: 128,
            max_size: 256 << 20,
        }
    }

    /// Sets how deeply elements may nest; a resource inside a resource counts as four levels.
    /// The default fits a 2 MiB stack, and a higher limit needs a larger one.
    #[must_use]
    pub const fn max_depth(self, levels: usize) -> Self {
        Self {
            max_depth: levels,
            ..self
        }
    }

    /// Sets the size of the largest resource, or NDJSON line, in bytes.
    #[must_use]
    pub const fn max_size(self, bytes: usize) -> Self {
        Self {
            max_size: bytes,
            ..self
        }
    }

    /// Reads one resource from text or bytes.
    ///
    /// # Errors
    ///
    /// On what JSON or XML forbids, a malformed value, a missing required element, a code outside a
    /// required enum, and input beyond the limits. A profile type also refuses what breaks its rules.
    #[inline]
    pub fn read<T: Document>(&self, input: impl AsRef<[u8]>) -> Result<T, Error> {
        let text = self.decode(input.as_ref())?;
        self.strict(&text, Syntax::of(&text))
    }

    /// Reads one resource as far as possible. The report lists what [`read`](Self::read) would refuse.
    /// Where the value has no place for a part, the report says that it "is not kept".
    ///
    /// # Errors
    ///
    /// If the text is no JSON or XML of this resource type at all, or is beyond the limits. A profile type
    /// still refuses what breaks the profile's rules.
    #[inline]
    pub fn read_lenient<T: Document>(&self, input: impl AsRef<[u8]>) -> Result<(T, Report), Error> {
        let text = self.decode(input.as_ref())?;
        self.lenient(&text, Syntax::of(&text))
    }

    /// Reads a stream to its end as one resource. It stops reading at the size limit.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), and if the stream fails.
    #[inline]
    pub fn read_from<T: Document>(&self, source: impl Read) -> Result<T, Error> {
        let mut bytes = Vec::new();
        source
            .take((self.max_size as u64).saturating_add(1))
            .read_to_end(&mut bytes)?;
        self.read(bytes)
    }

    /// Reads NDJSON, which has one resource on each line, as bulk exports do. It holds one line at a time.
    pub fn ndjson<T: Document, R: BufRead>(&self, source: R) -> Ndjson<T, R> {
        Ndjson::new(self.clone(), source)
    }

    fn decode<'a>(&self, bytes: &'a [u8]) -> Result<std::borrow::Cow<'a, str>, Error> {
        if bytes.len() > self.max_size {
            Err(self.too_large())
        } else {
            encoding::decode(bytes)
        }
    }

    pub(crate) fn too_large(&self) -> Error {
        Error::new(
            "limit",
            format!(
                "the resource is larger than the limit of {} bytes",
                self.max_size
            ),
        )
    }

    #[inline]
    pub(crate) fn strict<T: Document>(&self, text: &str, syntax: Syntax) -> Result<T, Error> {
        match self.wire(text, syntax)? {
            (wire, report) if report.issues.is_empty() => T::from_wire(wire),
            (_, report) => Err(Error::from_report(report)),
        }
    }

    #[inline]
    pub(crate) fn lenient<T: Document>(
        &self,
        text: &str,
        syntax: Syntax,
    ) -> Result<(T, Report), Error> {
        let (wire, report) = self.wire(text, syntax)?;
        match T::from_wire(wire) {
            Ok(value) => Ok((value, report)),
            Err(error) => Err(error.after(report)),
        }
    }

    #[inline]
    fn wire<W: Wire>(&self, text: &str, syntax: Syntax) -> Result<(W, Report), Error> {
        let mut slot: Option<W> = None;
        let report = self.fill(text, syntax, FieldMut::of(&mut slot), W::EXPECTED)?;
        Ok((slot.unwrap_or_else(W::empty), report))
    }

    pub(crate) fn fill(
        &self,
        text: &str,
        syntax: Syntax,
        slot: FieldMut,
        expected: Expected,
    ) -> Result<Report, Error> {
        if text.len() > self.max_size {
            return Err(self.too_large());
        }
        let text = encoding::without_mark(text);
        match syntax {
            Syntax::Json => json::read(text, slot, expected, self.max_depth, false),
            #[cfg(feature = "serde")]
            Syntax::QuotedDecimals => json::read(text, slot, expected, self.max_depth, true),
            #[cfg(feature = "xml")]
            Syntax::Xml => super::xml::read(text, slot, expected, self.max_depth),
            #[cfg(not(feature = "xml"))]
            Syntax::Xml => Err(Error::new(
                "syntax",
                "this is XML, and the `xml` feature is off",
            )),
        }
    }
}
