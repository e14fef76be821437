//! UCUM's functional tests, and its table of units.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use fhirgen_runtime::runtime::codes::ucum::{Decimal, Scale, check};
use roxmltree::{Document, Node};

use crate::Case;

pub fn run(corpus: &Path) -> Result<Vec<Case>> {
    let tests = fs::read_to_string(corpus.join("ucum/UcumFunctionalTests.xml"))?;
    let essence = fs::read_to_string(corpus.join("ucum/ucum-essence.xml"))?;
    let tests = Document::parse(&tests)?;
    let essence = Document::parse(&essence)?;
    let mut cases = Vec::new();
    for case in tests.descendants().filter(|node| node.has_tag_name("case")) {
        let kind = case
            .parent_element()
            .map_or("", |parent| parent.tag_name().name());
        let outcome = match kind {
            "validation" => validation(case),
            "conversion" => conversion(case),
            "multiplication" => product(case, '.'),
            "division" => product(case, '/'),
            // Nothing in FHIR asks for a unit's name in words.
            _ => continue,
        };
        cases.push(Case::new(format!("{kind} {}", text(case, "id")), outcome));
    }
    for unit in essence
        .descendants()
        .filter(|node| node.has_tag_name("unit"))
    {
        cases.push(Case::new(
            format!("the unit {}", text(unit, "Code")),
            definition(unit),
        ));
    }
    Ok(cases)
}

fn text<'a>(node: Node<'a, '_>, attribute: &str) -> &'a str {
    node.attribute(attribute).unwrap_or_default()
}

fn validation(case: Node) -> Result<()> {
    let outcome = check(text(case, "unit"));
    ensure!(
        outcome.is_ok() == (text(case, "valid") == "true"),
        "{}: {outcome:?}",
        text(case, "unit")
    );
    Ok(())
}

fn conversion(case: Node) -> Result<()> {
    let value = decimal(text(case, "value"))?;
    agrees(
        value,
        text(case, "srcUnit"),
        text(case, "outcome"),
        text(case, "dstUnit"),
    )
}

fn product(case: Node, sign: char) -> Result<()> {
    let left = decimal(text(case, "v1"))?;
    let right = decimal(text(case, "v2"))?;
    let value = if sign == '.' {
        left.times(right)
    } else {
        left.divided_finely(right)
    };
    let unit = format!("{}{sign}({})", text(case, "u1"), text(case, "u2"));
    let wanted = Some(text(case, "uRes")).filter(|unit| !unit.is_empty());
    agrees(
        value.context("too many digits")?,
        &unit,
        text(case, "vRes"),
        wanted.unwrap_or("1"),
    )
}

/// It takes a prefix if the table says so, and has the size that the table gives.
fn definition(unit: Node) -> Result<()> {
    let code = text(unit, "Code");
    check(code).map_err(|cause| anyhow!(cause))?;
    ensure!(
        check(&format!("Y{code}")).is_ok() == (text(unit, "isMetric") == "yes"),
        "its prefix"
    );
    if text(unit, "isSpecial") == "yes" || text(unit, "isArbitrary") == "yes" {
        return Ok(());
    }
    let size = unit
        .children()
        .find(|child| child.has_tag_name("value"))
        .context("no value")?;
    agrees(1.into(), code, text(size, "value"), text(size, "Unit"))
}

/// To the digits that `expected` has, and at most to 14.
fn agrees(value: Decimal, from: &str, expected: &str, to: &str) -> Result<()> {
    let scale = |unit| Scale::parse(unit).with_context(|| format!("{unit} is no unit"));
    let actual = scale(from)?
        .convert(value, &scale(to)?)
        .map_err(|mismatch| anyhow!("{mismatch:?}"))?;
    let wanted: f64 = expected.parse()?;
    let last_digit =
        Decimal::parse(expected).map_or(0.0, |expected| 10_f64.powi(-expected.scale()));
    let is_close = (actual.to_f64() - wanted).abs()
        <= (last_digit / 2.0).min(wanted * 0.03).max(wanted * 1e-14);
    ensure!(is_close, "{value} {from} is {actual} {to}, not {expected}");
    Ok(())
}

fn decimal(text: &str) -> Result<Decimal> {
    Decimal::parse(text).with_context(|| format!("{text} is no number"))
}
