//! What holds for every value of a type: a primitive's format, and what the specification's prose
//! asks of a few datatypes.

use super::registry::Registry;
use super::walker::Walker;
use crate::runtime::fhirpath::resolve::is_absolute;
use crate::runtime::issue::error::ParseError;
use crate::runtime::value::concept::not_in_value_set;
use crate::runtime::value::format::{self, Format};
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};

impl<'a> Walker<'a, '_> {
    #[inline]
    pub(super) fn primitive(&mut self, primitive: &Primitive, info: &PrimitiveInfo) {
        match (primitive.text(), info.codes) {
            (_, Some(_)) if primitive.code_index().is_some() => {}
            (Some(code), Some(codes)) => {
                self.error("binding", || not_in_value_set(code, codes.url))
            }
            (None, Some(codes)) if !primitive.is_blank() => self.error("binding", || {
                format!("a code from the value set {} is required", codes.url)
            }),

            (Some(text), None) if info.format.is_plainly_met_by(text) => {}
            (Some(text), None) => {
                if let Err(cause) = info
                    .format
                    .check(text, info.release)
                    .and_then(|()| beyond_the_pattern(text, info))
                {
                    self.error("format", || {
                        ParseError::format(info.info.name, cause).to_string()
                    });
                }
            }
            (None, _) => {}
        }
    }

    pub(super) fn datatype(&mut self, node: Node<'a>, registry: &'static Registry) {
        match node.info().name {
            "Coding" | "Quantity" | "Age" | "Count" | "Distance" | "Duration" | "Money" => {
                self.code(node, registry)
            }
            #[cfg(feature = "xml")]
            "Narrative" => self.narrative(node),
            "ElementDefinition" => self.element_definition(node),
            "Identifier" => self.identifier(node),
            "Attachment" => self.attachment(node),
            _ => {}
        }
    }

    fn identifier(&mut self, node: Node<'a>) {
        let [Some(system), value] = node.texts_of(["system", "value"]) else {
            return;
        };
        if !is_absolute(system) {
            self.relative_system(node);
        } else if system == "urn:ietf:rfc:3986" && value.is_some_and(|value| !is_absolute(value)) {
            self.at_named(node, "value", |walker| {
                walker.error("format", || {
                    "in the system urn:ietf:rfc:3986 the value must be a full URI".into()
                })
            });
        }
    }

    fn attachment(&mut self, node: Node<'a>) {
        if let Some(Ok(stated)) = node.text_of("size").map(str::parse::<u64>)
            && let Some(actual) = node.text_of("data").map(format::base64_size)
            && stated != actual
        {
            self.at_named(node, "size", |walker| {
                walker.error("length", || {
                    format!("the size is given as {stated}, but the data has {actual} bytes")
                })
            });
        }
    }

    #[cold]
    pub(super) fn relative_system(&mut self, node: Node<'a>) {
        self.at_named(node, "system", |walker| {
            walker.error("format", || "a system must be an absolute URI".into())
        });
    }
}

/// Rules that a type's pattern does not show. Reading does not refuse these values.
fn beyond_the_pattern(text: &str, info: &PrimitiveInfo) -> Result<(), &'static str> {
    match info.format {
        Format::Decimal => format::check_decimal_size(text, info.release),
        // R4's own examples have relative ones, which only later releases forbid.
        Format::Canonical
            if info.release > format::Release::R4
                && !is_absolute(text)
                && !text.starts_with('#') =>
        {
            Err("it must be absolute, or a fragment")
        }
        Format::Uri | Format::Url | Format::Canonical if text.starts_with(['u', 'o']) => {
            match text.split(['|', '#']).next().unwrap_or(text) {
                uri if uri.starts_with("urn:uuid:") => format::uuid(uri),
                uri if uri.starts_with("urn:oid:") => format::oid(uri),
                uri if uri.starts_with("uuid:") || uri.starts_with("oid:") => {
                    Err("UUIDs and OIDs start with `urn:`")
                }
                _ => Ok(()),
            }
        }
        _ => Ok(()),
    }
}
