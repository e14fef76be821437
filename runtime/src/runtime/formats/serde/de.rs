//! Deserialises by way of JSON text and the native reader, so that there is one set of reading
//! rules. serde_json hands its text over untouched; any other source is first written as JSON.

use std::fmt::{self, Display, Write};

use serde_core::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use crate::runtime::formats::document::{Document, datatype_from_json};
use crate::runtime::formats::json::push_string;
use crate::runtime::value::Value;

/// The name under which serde_json passes raw text, as its `RawValue` does.
const RAW_VALUE: &str = "$serde_json::private::RawValue";

/// Enough for the reader's default limit, where each level may be an array and an object.
const MAX_DEPTH: usize = 300;

pub fn deserialize<'de, T: Document, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::from_json(&json_text(deserializer)?).map_err(D::Error::custom)
}

pub fn deserialize_datatype<'de, T: Value, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    datatype_from_json(&json_text(deserializer)?).map_err(D::Error::custom)
}

fn json_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let mut out = String::new();
    deserializer.deserialize_newtype_struct(
        RAW_VALUE,
        AsJson {
            out: &mut out,
            depth: 0,
            raw: false,
        },
    )?;
    Ok(out)
}

struct AsJson<'a> {
    out: &'a mut String,
    depth: usize,
    /// The next string is JSON text already.
    raw: bool,
}

impl AsJson<'_> {
    fn inner<E: Error>(&mut self, raw: bool) -> Result<AsJson<'_>, E> {
        if self.depth >= MAX_DEPTH {
            return Err(E::custom("the nesting is deeper than the limit"));
        }
        Ok(AsJson {
            out: self.out,
            depth: self.depth + 1,
            raw,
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

    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        self.plain(
            serde_json::Number::from_f64(value)
                .ok_or_else(|| E::custom("a decimal must be finite"))?,
        )
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        if self.raw {
            self.out.push_str(text)
        } else {
            push_string(self.out, text)
        }
        Ok(())
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.plain("null")
    }

    fn visit_none<E: Error>(self) -> Result<(), E> {
        self.plain("null")
    }

    fn visit_some<D: Deserializer<'de>>(mut self, deserializer: D) -> Result<(), D::Error> {
        self.inner(false)?.deserialize(deserializer)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.visit_some(deserializer)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        self.out.push('[');
        while items.next_element_seed(self.inner(false)?)?.is_some() {
            self.out.push(',');
        }
        self.close(']');
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        let mut key = members.next_key::<String>()?;
        if key.as_deref() == Some(RAW_VALUE) {
            return members.next_value_seed(self.inner(true)?);
        }
        self.out.push('{');
        while let Some(name) = key {
            push_string(self.out, &name);
            self.out.push(':');
            members.next_value_seed(self.inner(false)?)?;
            self.out.push(',');
            key = members.next_key()?;
        }
        self.close('}');
        Ok(())
    }
}
