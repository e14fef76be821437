//! JSON with the text of its numbers, read by serde_json and not by the code under test.

use std::collections::BTreeMap;

use anyhow::Result;
use serde_json::value::RawValue;

#[derive(Clone, Debug, PartialEq)]
pub enum Json {
    /// A number, a boolean or null, as written.
    Bare(String),
    String(String),
    Array(Vec<Json>),
    Object(BTreeMap<String, Json>),
}

impl Json {
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{FEFF}').trim();
        Ok(match text.bytes().next() {
            Some(b'{') => {
                let members: BTreeMap<String, &RawValue> = serde_json::from_str(text)?;
                Self::Object(
                    members
                        .into_iter()
                        .map(|(key, value)| Ok((key, Self::parse(value.get())?)))
                        .collect::<Result<_>>()?,
                )
            }
            Some(b'[') => Self::Array(
                serde_json::from_str::<Vec<&RawValue>>(text)?
                    .iter()
                    .map(|item| Self::parse(item.get()))
                    .collect::<Result<_>>()?,
            ),
            Some(b'"') => Self::String(serde_json::from_str(text)?),
            _ => Self::Bare(serde_json::from_str::<&RawValue>(text)?.get().to_owned()),
        })
    }

    /// The items of a member, which may be an array or not.
    pub fn all<'s>(&'s self, key: &str) -> std::slice::Iter<'s, Self> {
        match if let Self::Object(members) = self {
            members.get(key)
        } else {
            None
        } {
            Some(Self::Array(items)) => items.iter(),
            Some(only) => std::slice::from_ref(only).iter(),
            None => [].iter(),
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        if let Self::Object(members) = self {
            Some(members.keys().map(String::as_str))
        } else {
            None
        }
        .into_iter()
        .flatten()
    }

    /// The text of a string, number or boolean; empty for anything else.
    pub fn as_str(&self) -> &str {
        if let Self::String(text) | Self::Bare(text) = self {
            text
        } else {
            ""
        }
    }

    pub fn text(&self, key: &str) -> &str {
        self.all(key).next().map_or("", Self::as_str)
    }

    pub fn set(&mut self, key: &str, value: Option<Self>) {
        if let Self::Object(members) = self {
            members.remove(key);
            members.extend(value.map(|value| (key.to_owned(), value)));
        }
    }

    /// The path of the first difference. With `narrative_as_xml`, a `div` may be written another way.
    pub fn difference(&self, other: &Self, narrative_as_xml: bool) -> Option<String> {
        match (self, other) {
            _ if self == other => None,
            (Self::Object(left), Self::Object(right)) => left
                .keys()
                .chain(right.keys().filter(|key| !left.contains_key(*key)))
                .find_map(|key| match (left.get(key), right.get(key)) {
                    (Some(Self::String(left)), Some(Self::String(right)))
                        if narrative_as_xml && key == "div" && same_xml(left, right) =>
                    {
                        None
                    }
                    (Some(left), Some(right)) => left
                        .difference(right, narrative_as_xml)
                        .map(|path| format!(".{key}{path}")),
                    _ => Some(format!(".{key}")),
                }),
            (Self::Array(left), Self::Array(right)) if left.len() == right.len() => left
                .iter()
                .zip(right)
                .enumerate()
                .find_map(|(index, (left, right))| {
                    Some(format!(
                        "[{index}]{}",
                        left.difference(right, narrative_as_xml)?
                    ))
                }),
            _ => Some(String::new()),
        }
    }
}

impl std::fmt::Display for Json {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let string = |text: &str| serde_json::Value::from(text);
        match self {
            Self::Bare(text) => f.write_str(text),
            Self::String(text) => string(text).fmt(f),
            Self::Array(items) => write!(
                f,
                "[{}]",
                items
                    .iter()
                    .map(Self::to_string)
                    .collect::<Vec<_>>()
                    .join(",")
            ),
            Self::Object(members) => write!(
                f,
                "{{{}}}",
                members
                    .iter()
                    .map(|(key, value)| format!("{}:{value}", string(key)))
                    .collect::<Vec<_>>()
                    .join(",")
            ),
        }
    }
}

/// Whether two texts are the same JSON, number text included.
pub fn same_json(left: &str, right: &str) -> bool {
    matches!((Json::parse(left), Json::parse(right)), (Ok(left), Ok(right)) if left == right)
}

/// Whether two texts have the same elements, attributes and text. Blank text counts only in XHTML.
pub fn same_xml(left: &str, right: &str) -> bool {
    let outline = |text: &str| {
        let document = roxmltree::Document::parse(text.trim_start_matches('\u{FEFF}')).ok()?;
        let mut lines = Vec::new();
        for node in document.descendants() {
            let depth = node.ancestors().count();
            let in_xhtml = node.parent_element().is_some_and(|parent| {
                parent.tag_name().namespace() == Some("http://www.w3.org/1999/xhtml")
            });
            if node.is_element() {
                let attributes: BTreeMap<_, _> = node
                    .attributes()
                    .map(|attribute| ((attribute.namespace(), attribute.name()), attribute.value()))
                    .collect();
                lines.push(format!("{depth} {:?} {attributes:?}", node.tag_name()));
            } else if let Some(text) = node
                .text()
                .filter(|text| node.is_text() && (in_xhtml || !text.trim().is_empty()))
            {
                lines.push(format!("{depth} {text:?}"));
            }
        }
        Some(lines)
    };
    outline(left).is_some_and(|left| Some(left) == outline(right))
}

/// Most published files differ from ours in nothing but layout, which is quicker to tell than parsing them.
pub fn without_blanks(json: &str) -> Vec<u8> {
    let mut in_string = false;
    let mut is_escaped = false;
    let is_kept = |&byte: &u8| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        in_string || !byte.is_ascii_whitespace()
    };
    json.bytes().filter(is_kept).collect()
}
