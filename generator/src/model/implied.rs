//! Rules that a definition states in a property, and that are simplest to check as invariants.

use std::rc::Rc;

use super::build::{Builder, Subject};
use super::element::Invariant;
use super::types::{Type, TypeKind};
use crate::definition::{Constraint, Limits, TypeRef};
use crate::fhirpath::typed::Types;
use crate::snapshot::Node;

pub fn constraint(key: &str, human: String, expression: String) -> Constraint {
    Constraint {
        key: key.into(),
        is_warning: false,
        human,
        expression: Some(expression),
    }
}

impl Builder<'_> {
    pub(super) fn implied(
        &self,
        own: &TypeRef,
        own_type: &Type,
        limits: &Limits,
        node: &Node,
        id: &str,
        subject: &Subject,
    ) -> Vec<Rc<Invariant>> {
        let name = own_type.name.as_str();
        let number = if self.types.derives(name, "Quantity") || name == "Money" {
            Some("value")
        } else {
            (name == "decimal").then_some("$this")
        };
        let constraints = [
            (name == "Reference" && !own.aggregation.is_empty())
                .then(|| aggregation(&own.aggregation)),
            (own_type.kind == TypeKind::Primitive && !limits.value_alternatives.is_empty())
                .then(|| alternatives(&limits.value_alternatives)),
            limits
                .max_decimal_places
                .zip(number)
                .map(|(places, number)| {
                    constraint(
                        "range",
                        format!("the value may have at most {places} decimal places"),
                        format!("{number}.hasValue() implies {number}.precision() <= {places}"),
                    )
                }),
            limits.max_size.filter(|_| name == "Attachment").map(size),
        ];
        constraints
            .iter()
            .flatten()
            .map(|own| self.invariant(own, Types::fhir([name]), subject, node, id))
            .collect()
    }
}

/// Where a reference's target may be.
fn aggregation(modes: &[String]) -> Constraint {
    let way = |mode: &String| match mode.as_str() {
        "contained" => "reference.startsWith('#')",
        "bundled" => "(reference.startsWith('#').not() and resolve().exists())",
        _ => "reference.startsWith('#').not()",
    };
    let ways: Vec<&str> = modes.iter().map(way).collect();
    constraint(
        "reference",
        format!("the target must be {}", modes.join(" or ")),
        format!("reference.empty() or {}", ways.join(" or ")),
    )
}

fn alternatives(urls: &[String]) -> Constraint {
    let literals: Vec<String> = urls
        .iter()
        .map(|url| format!("'{}'", url.replace('\\', r"\\").replace('\'', r"\'")))
        .collect();
    constraint(
        "required",
        format!(
            "this element must have a value, or the extension {}",
            urls.join(" or ")
        ),
        format!(
            "hasValue() or extension.exists(url in ({}))",
            literals.join(" | ")
        ),
    )
}

fn size(bytes: u64) -> Constraint {
    let data = r"data.replaceMatches('[\\s=]', '').length() * 3 div 4";
    constraint(
        "length",
        format!("the attachment may have at most {bytes} bytes"),
        format!(
            "(size.hasValue() implies size <= {bytes}.0) and (data.hasValue() implies {data} <= {bytes}.0)"
        ),
    )
}
