//! JSON that no definition describes, kept as text.

use std::fmt;
use std::str::FromStr;

use super::cursor::Cursor;
use crate::runtime::formats::reader::Reader;
use crate::runtime::formats::reading::Stop;
use crate::runtime::issue::error::ParseError;
use crate::runtime::value::format::{Format, Release};
use crate::runtime::value::info::{TypeInfo, abstract_type};
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::storage::{Nature, Table};
use crate::runtime::value::{Element, Value};

/// Any JSON value, where a logical model does not say what it is: an element with no type, or a named
/// extension whose definition was not at hand.
///
/// It keeps its text, but for the white space between tokens. Make one with `parse()`.
#[derive(Clone, PartialEq)]
pub struct Json(Primitive);

impl Json {
    /// The JSON, on one line. A string has its quotes.
    pub fn as_str(&self) -> &str {
        self.0.text().unwrap_or_default()
    }
}

/// Fails on what is no JSON, or nests deeper than a `Reader` allows by default.
impl FromStr for Json {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut json = Cursor::new(text);
        let mut copy = String::new();
        let outcome = json.copy(&mut copy, 0, Reader::new().max_depth);
        let outcome = outcome.and_then(|()| json.end());
        match json.findings.finish(text, outcome) {
            Ok(_) => Ok(Self(Primitive::from_string(copy))),
            Err(error) => Err(ParseError::new(error.to_string())),
        }
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Json").field(&self.as_str()).finish()
    }
}

impl Eq for Json {}

impl std::hash::Hash for Json {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl Cursor<'_> {
    /// Appends the next value to `out`, without its white space.
    pub fn copy(&mut self, out: &mut String, depth: usize, max_depth: usize) -> Result<(), Stop> {
        let opener = self.peek();
        let start = self.at;
        if !matches!(opener, b'{' | b'[') {
            self.skip()?;
            out.push_str(self.since(start));
            return Ok(());
        }
        if depth >= max_depth {
            return Err(self.findings.too_deep(start, max_depth));
        }
        let closer = if opener == b'{' { b'}' } else { b']' };
        self.at += 1;
        out.push(opener.into());
        let mut more = !self.eat(closer);
        while more {
            if opener == b'{' {
                let start = self.at;
                self.key()?;
                out.extend([self.since(start).trim_end_matches(':').trim_ascii(), ":"]);
            }
            self.copy(out, depth + 1, max_depth)?;
            more = self.more(closer)?;
            if more {
                out.push(',');
            }
        }
        out.push(closer.into());
        Ok(())
    }
}

static TYPE: TypeInfo = abstract_type("Json");

static INFO: PrimitiveInfo = PrimitiveInfo {
    info: &TYPE,
    format: Format::Json,
    release: Release::R4,
    extras: || Box::new(NoExtras),
    codes: None,
};

impl Value for Json {
    // SAFETY: it is a struct around a primitive, whose text the readers check.
    const NATURE: Nature<Self> = unsafe { Nature::primitive(&INFO) };

    fn empty() -> Self {
        Self(Primitive::EMPTY)
    }

    fn is_blank(&self) -> bool {
        self.0.is_blank()
    }
}

/// Stands where other primitives have their id and extensions.
#[derive(Clone, Debug, PartialEq)]
struct NoExtras;

// SAFETY: the table has no storage and no fields.
unsafe impl Element for NoExtras {
    const TABLE: Table = Table::of(&TYPE);

    fn present(&self) -> u64 {
        0
    }
}

impl Value for NoExtras {
    const NATURE: Nature<Self> = Nature::element();

    fn empty() -> Self {
        Self
    }
}

#[cfg(test)]
mod tests {
    use super::Json;

    #[test]
    fn only_the_white_space_between_tokens_goes() {
        let json: Json = " { \"a b:\" : [ 1.50 , null , \"\\u00e9 \" , { } ] ,\n\"a b:\":true } "
            .parse()
            .unwrap();
        assert_eq!(
            json.as_str(),
            r#"{"a b:":[1.50,null,"\u00e9 ",{}],"a b:":true}"#
        );
    }

    #[test]
    fn what_is_no_json_or_too_deep_is_refused() {
        let deep = "[".repeat(129) + &"]".repeat(129);
        for text in ["", "word", "{\"a\"}", "[1,]", "1 2", &deep] {
            assert!(text.parse::<Json>().is_err(), "{text}");
        }
    }
}
