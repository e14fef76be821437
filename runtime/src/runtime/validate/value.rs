//! What holds for every value of a type: a primitive's format, and what the specification's prose
//! asks of a few datatypes.

use super::walker::Walker;
use crate::runtime::fhirpath::resolve::is_absolute;
use crate::runtime::issue::error::ParseError;
use crate::runtime::text::scan::Stops;
use crate::runtime::value::concept::not_in_value_set;
use crate::runtime::value::format::{self, Format};
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::view::ElementRef;

impl<'a> Walker<'a, '_> {
    pub(super) fn primitive(&mut self, primitive: &Primitive, info: &PrimitiveInfo) {
        match (primitive.text(), info.codes) {
            _ if primitive.is_known_to_be_valid() => {}
            (_, Some(_)) if primitive.code_index().is_some() => {}
            (Some(code), Some(codes)) => {
                self.error("binding", || not_in_value_set(code, codes.url))
            }
            (None, Some(codes)) if !primitive.is_blank() => self.error("binding", || {
                format!("a code from the value set {} is required", codes.url)
            }),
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

    pub(super) fn identifier(&mut self, identifier: ElementRef<'a>) {
        let node = Node::Element(identifier);
        let Some(system) = identifier.text_of("system") else {
            return;
        };
        if !is_absolute(system) {
            self.relative_system(node);
        } else if system == "urn:ietf:rfc:3986"
            && node
                .text_of("value")
                .is_some_and(|value| !is_absolute(value))
        {
            self.at_named(node, "value", |walker| {
                walker.error("format", || {
                    "in the system urn:ietf:rfc:3986 the value must be a full URI".into()
                })
            });
        }
    }

    pub(super) fn attachment(&mut self, node: Node<'a>) {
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
            const END: Stops<2> = Stops {
                below: 0,
                bytes: *b"|#",
            };
            match &text[..END.run(text.as_bytes())] {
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

/// The reader's quick test must never let through what this module refuses.
#[test]
fn what_plainly_meets_its_format_is_valid() {
    use crate::runtime::value::format::Release::{R4, R4b, R5, Stu3};
    use crate::runtime::value::info::{TypeInfo, abstract_type};

    static TYPE: TypeInfo = abstract_type("");
    let starts = [
        "",
        "http:",
        "https:",
        "http",
        "urn:oid:",
        "urn:uuid:",
        "oid:",
        "2024-02-",
        "-",
        "0",
    ];
    let ends = [
        "",
        "1",
        "30",
        "a",
        "1.2",
        "1e3",
        "true",
        "|",
        "#",
        "1234567890123456789.5",
    ];
    let names = "base64Binary boolean canonical code date dateTime decimal id instant integer integer64 \
                 markdown oid positiveInt string time unsignedInt uri url uuid xhtml";
    let mut passed = 0;
    for (name, release) in names
        .split(' ')
        .flat_map(|name| [Stu3, R4, R4b, R5].map(|release| (name, release)))
    {
        let format = Format::named(name).unwrap();
        let info = PrimitiveInfo {
            info: &TYPE,
            format,
            release,
            extras: || unreachable!(),
            codes: None,
        };
        for text in starts
            .iter()
            .flat_map(|start| ends.map(|end| [start, end].concat()))
        {
            let is_settled =
                format.is_settled_by_check(release) && format.check(&text, release).is_ok();
            if is_settled || format.is_plainly_met_by(&text) {
                let verdict = format
                    .check(&text, release)
                    .and(beyond_the_pattern(&text, &info));
                assert_eq!(verdict, Ok(()), "{name} {text}");
                passed += 1;
            }
        }
    }
    assert!(passed > 500, "{passed}");
}
