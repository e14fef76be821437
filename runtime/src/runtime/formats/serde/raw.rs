//! Serialises JSON that a logical model holds as text.

use std::borrow::Cow;

use serde_core::ser::{Error, Serialize, Serializer};

use super::ser::number;
use crate::runtime::formats::json::cursor::Cursor;
use crate::runtime::formats::reading::Stop;
use crate::runtime::value::format::JsonType;

pub struct Raw<'t>(pub &'t str);

impl Serialize for Raw<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut json = Cursor::new(self.0);
        let malformed = |Stop| S::Error::custom("the text is no JSON");
        match json.peek() {
            b'{' => serializer.collect_map(parts(json, b'}').map_err(malformed)?),
            b'[' => {
                let items = parts(json, b']').map_err(malformed)?;
                serializer.collect_seq(items.into_iter().map(|(_, item)| item))
            }
            _ => match json.scalar().map_err(malformed)? {
                None => serializer.serialize_unit(),
                Some((JsonType::String, text)) => serializer.serialize_str(&text),
                Some((JsonType::Boolean, text)) => serializer.serialize_bool(text == "true"),
                Some((JsonType::Number, text)) => number(&text, false, serializer),
            },
        }
    }
}

/// The members of an object, or with empty keys, the items of an array.
fn parts(mut json: Cursor<'_>, closer: u8) -> Result<Vec<(Cow<'_, str>, Raw<'_>)>, Stop> {
    let mut parts = Vec::new();
    json.at += 1;
    let mut more = !json.eat(closer);
    while more {
        let key = if closer == b'}' {
            json.key()?
        } else {
            "".into()
        };
        let start = json.at;
        json.skip()?;
        parts.push((key, Raw(json.since(start))));
        more = json.more(closer)?;
    }
    Ok(parts)
}
