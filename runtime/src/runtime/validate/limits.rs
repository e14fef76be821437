//! A profile's limits on single values: formats, lengths, bounds and sizes.

use std::cmp::Ordering;

use super::code::{Rank, fault_of_code};
use super::found::Tie;
use super::walker::Walker;
use crate::runtime::codes::ucum::Mismatch;
use crate::runtime::fhirpath::{Regex, compare_with_literal};
use crate::runtime::issue::error::ParseError;
use crate::runtime::issue::report::Severity;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::format::{Format, base64_size};
use crate::runtime::value::literal::{Literal, describe, primitive_text};
use crate::runtime::value::node::Node;

impl<'a> Walker<'a, '_> {
    pub(super) fn formats(&mut self, node: Node<'a>, formats: &[(&str, Format)]) {
        let (Node::Primitive(_, info), Some(text)) = (node, node.text()) else {
            return;
        };
        let fault = |&(name, format): &(&str, Format)| {
            let cause = format.check(text, info.release).err()?;
            Some(ParseError::format(name, cause).to_string())
        };
        if let Some(faults) = formats.iter().map(fault).collect::<Option<Vec<_>>>() {
            self.error("format", || faults.join("; "));
        }
    }

    pub(super) fn has_value_or(&mut self, node: Node<'a>, urls: &[&str]) {
        let is_alternative = |extension: Node| {
            extension
                .text_of("url")
                .is_some_and(|url| urls.contains(&url))
        };
        if node.text().is_none() && !node.all("extension").any(is_alternative) {
            self.error("required", || match urls {
                [] => "this element must have a value".into(),
                _ => format!(
                    "this element must have a value, or the extension {}",
                    urls.join(" or ")
                ),
            });
        }
    }

    pub(super) fn has_no_value(&mut self, node: Node<'a>) {
        if node.text().is_some() {
            self.error("cardinality", || {
                "this element may have extensions, but no value".into()
            });
        }
    }

    /// `beyond` is the side of the limit on which a value breaks it.
    pub(super) fn length(&mut self, node: Node<'a>, limit: usize, beyond: Ordering) {
        if node
            .text()
            .is_some_and(|text| text.chars().count().cmp(&limit) == beyond)
        {
            let side = if beyond.is_lt() { "shorter" } else { "longer" };
            self.error("length", || {
                format!("the value is {side} than {limit} characters")
            });
        }
    }

    pub(super) fn bound(&mut self, node: Node<'a>, bound: &'static [Literal], beyond: Ordering) {
        let Some(number) = number(node) else { return };
        // A bound with no unit is about the number alone.
        let compared = if primitive_text(bound).is_some() {
            number
        } else {
            node
        };
        match compare_with_literal(compared, bound) {
            Some(Ok(ordering)) if ordering == beyond => {
                let side = if beyond.is_lt() {
                    "below the minimum"
                } else {
                    "above the maximum"
                };
                self.error("range", || {
                    format!("the value is {side} `{}`", describe(bound))
                });
            }
            Some(Ok(_)) => {}
            Some(Err(Mismatch::Dimensions)) if node.text_of("code").is_some() => {
                let tie = Tie::Shares(fault_of_code(node), Rank::Bound as usize);
                self.report_tied(tie, Severity::Error, "range", || {
                    format!(
                        "the unit measures something else than the bound `{}`",
                        describe(bound)
                    )
                })
            }
            Some(Err(_)) | None => self.not_checked("range", || {
                format!("the value cannot be compared with `{}`", describe(bound))
            }),
        }
    }

    pub(super) fn decimal_places(&mut self, node: Node<'a>, max: u32) {
        let Some(text) = number(node).and_then(Node::text) else {
            return;
        };
        let rule = || format!("the value may have at most {max} decimal places");
        match Decimal::parse(text) {
            Some(decimal) if i64::from(decimal.scale()) > i64::from(max) => {
                self.error("range", rule)
            }
            Some(_) => {}
            None => self.not_checked("range", || {
                format!("{} (it is malformed or has too many digits)", rule())
            }),
        }
    }

    pub(super) fn size(&mut self, attachment: Node<'a>, max: u64) {
        let stated = attachment
            .text_of("size")
            .and_then(|size| size.parse().ok());
        let actual = attachment.text_of("data").map(base64_size);
        if stated.max(actual) > Some(max) {
            self.error("length", || {
                format!("the attachment may have at most {max} bytes")
            });
        }
    }

    pub(super) fn matches(&mut self, node: Node<'a>, regex: &Regex) {
        match node.text().map(|text| regex.matches_whole(text)) {
            Some(Ok(true)) | None => {}
            Some(Ok(false)) => self.error("format", || {
                format!("the value does not match `{}`", regex.pattern())
            }),
            Some(Err(cause)) => self.not_checked("format", || {
                format!("the value must match `{}` ({cause})", regex.pattern())
            }),
        }
    }
}

/// The primitive itself, or the `value` of a quantity, unless it has only extensions.
fn number(node: Node<'_>) -> Option<Node<'_>> {
    let primitive = match node {
        Node::Primitive(..) => node,
        Node::Element(_) => node.child("value")?,
    };
    primitive.text().map(|_| primitive)
}
