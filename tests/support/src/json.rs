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
                    (Some(left), Some(right)) => {
                        left.difference(right, narrative_as_xml).map(|path| format!(".{key}{path}"))
                    }
                    _ => Some(format!(".{key}")),
                }),
            (Self::Array(left), Self::Array(right)) if left.len() == right.len() => {
                left.iter().zip(right).enumerate().find_map(|(index, (left, right))| {
                    Some(format!("[{index}]{}", left.difference(right, narrative_as_xml)?))
                })
            }
            _ => Some(String::new()),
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
            let in_xhtml = node
                .parent_element()
                .is_some_and(|parent| parent.tag_name().namespace() == Some("http://www.w3.org/1999/xhtml"));
            if node.is_element() {
                let attributes: BTreeMap<_, _> = node
                    .attributes()
                    .map(|attribute| ((attribute.namespace(), attribute.name()), attribute.value()))
                    .collect();
                lines.push(format!("{depth} {:?} {attributes:?}", node.tag_name()));
            } else if let Some(text) =
                node.text().filter(|text| node.is_text() && (in_xhtml || !text.trim().is_empty()))
            {
                lines.push(format!("{depth} {text:?}"));
            }
        }
        Some(lines)
    };
    outline(left).is_some_and(|left| Some(left) == outline(right))
}
