//! Deserialises by way of JSON text and the native reader, so that there is one set of reading
//! rules. serde_json hands its text over untouched; any other source is first written as JSON.

use std::fmt::{self, Display, Write};

use serde_core::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::Decimals;
use crate::runtime::formats::document::{Document, read_datatype};
use crate::runtime::formats::json::push_string;
use crate::runtime::formats::reader::{Reader, Syntax};
use crate::runtime::issue::error::Error as ReadError;
use crate::runtime::value::Value;
use crate::runtime::value::format::number_parts;

/// The name under which serde_json passes raw text, as its `RawValue` does. Stored data of other
/// formats may have decimals under it too.
const RAW_VALUE: &str = "$serde_json::private::RawValue";

/// The same for a number, if some other crate has turned on serde_json's `arbitrary_precision`.
const EXACT_NUMBER: &str = "$serde_json::private::Number";

/// Enough for the reader's default limit, where each level may be an array and an object.
const MAX_DEPTH: usize = 300;

pub fn deserialize<'de, T: Document, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let (text, syntax) = json_text(deserializer)?;
    Reader::new()
        .strict(&text, syntax)
        .map_err(without_position)
}

pub fn deserialize_datatype<'de, T: Value, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let (text, syntax) = json_text(deserializer)?;
    read_datatype(&text, syntax).map_err(without_position)
}

/// A position would be one in the text made here, not in the user's.
fn without_position<E: Error>(mut error: ReadError) -> E {
    for issue in error.issues_mut() {
        issue.position = None;
    }
    E::custom(error)
}

fn json_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(String, Syntax), D::Error> {
    let mut out = String::new();
    let decimals = Decimals::of::<D, D::Error>();
    let visitor = AsJson {
        out: &mut out,
        depth: 0,
        decimals,
    };
    let syntax = match decimals {
        Decimals::Raw => {
            deserializer.deserialize_newtype_struct(RAW_VALUE, visitor)?;
            Syntax::Json
        }
        Decimals::Quoted => {
            deserializer.deserialize_any(visitor)?;
            Syntax::QuotedDecimals
        }
    };
    Ok((out, syntax))
}

struct AsJson<'a> {
    out: &'a mut String,
    depth: usize,
    decimals: Decimals,
}

impl AsJson<'_> {
    fn inner<E: Error>(&mut self) -> Result<AsJson<'_>, E> {
        if self.depth >= MAX_DEPTH {
            return Err(E::custom("the nesting is deeper than the limit"));
        }
        Ok(AsJson {
            out: self.out,
            depth: self.depth + 1,
            decimals: self.decimals,
        })
    }

    fn plain<E: Error>(self, value: impl Display) -> Result<(), E> {
        write!(self.out, "{value}").map_err(E::custom)
    }

    fn close(self, bracket: char) {
        if self.out.ends_with(',') {
            self.out.pop();
        }
        self.out.push(bracket);
    }
}

impl<'de> DeserializeSeed<'de> for AsJson<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for AsJson<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("FHIR content in the shape of its JSON")
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_i128<E: Error>(self, value: i128) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_u128<E: Error>(self, value: u128) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        self.plain(
            serde_json::Number::from_f64(value)
                .ok_or_else(|| E::custom("a decimal must be finite"))?,
        )
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        push_string(self.out, text);
        Ok(())
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.plain("null")
    }

    fn visit_none<E: Error>(self) -> Result<(), E> {
        self.plain("null")
    }

    fn visit_some<D: Deserializer<'de>>(mut self, deserializer: D) -> Result<(), D::Error> {
        self.inner()?.deserialize(deserializer)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.visit_some(deserializer)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        self.out.push('[');
        while items.next_element_seed(self.inner()?)?.is_some() {
            self.out.push(',');
        }
        self.close(']');
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        let mut key = members.next_key::<String>()?;
        if matches!(key.as_deref(), Some(RAW_VALUE | EXACT_NUMBER)) {
            let text: String = members.next_value()?;
            let is_whole_document = self.depth == 0 && self.decimals == Decimals::Raw;
            let is_alone = members.next_key::<String>()?.is_none();
            if !(is_alone && (is_whole_document || number_parts(&text).is_some())) {
                return Err(A::Error::custom(
                    "serde_json's private key may hold only a number",
                ));
            }
            self.out.push_str(&text);
            return Ok(());
        }
        self.out.push('{');
        while let Some(name) = key {
            push_string(self.out, &name);
            self.out.push(':');
            members.next_value_seed(self.inner()?)?;
            self.out.push(',');
            key = members.next_key()?;
        }
        self.close('}');
        Ok(())
    }
}
