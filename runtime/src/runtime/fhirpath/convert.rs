//! The conversion functions. Each `convertsToX()` is compiled as a test of `toX()`.

use super::item::{Item, Operand, text};
use super::quantity::{Quantity, calendar_unit};
use super::scope::Scope;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::moment::{Kind, Moment, Precision};

impl<'a> Scope<'a> {
    pub fn to_boolean(&self, item: impl Operand<'a>) -> Option<bool> {
        match item.operand()?.value()? {
            Item::Boolean(boolean) => Some(boolean),
            Item::String(text) => match text.to_ascii_lowercase().as_str() {
                "true" | "t" | "yes" | "y" | "1" | "1.0" => Some(true),
                "false" | "f" | "no" | "n" | "0" | "0.0" => Some(false),
                _ => None,
            },
            item => [false, true]
                .into_iter()
                .find(|&boolean| item.number() == Some(i64::from(boolean).into())),
        }
    }

    pub fn to_integer(&self, item: impl Operand<'a>) -> Option<i64> {
        match item.operand()?.value()? {
            Item::Integer(integer) => Some(integer),
            Item::Boolean(boolean) => Some(boolean.into()),
            Item::String(text) => text.parse().ok(),
            _ => None,
        }
    }

    pub fn to_decimal(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        Some(Item::Decimal(match item.operand()?.value()? {
            Item::Boolean(boolean) => Decimal::new(i128::from(boolean) * 10, 1),
            Item::String(text) => plain_decimal(text)?,
            item => item.number()?,
        }))
    }

    pub fn to_string(&self, item: impl Operand<'a>) -> Option<&'a str> {
        let item = item.operand()?;
        let computed = || match item.value()? {
            Item::Boolean(boolean) => Some(boolean.to_string()),
            Item::Integer(integer) => Some(integer.to_string()),
            Item::Decimal(decimal) => Some(decimal.to_string()),
            Item::Moment(moment) => Some(moment.to_string()),
            Item::Quantity(quantity) => Some(quantity.to_string()),
            _ => None,
        };
        text(item).or_else(|| Some(self.keep(computed()?)))
    }

    pub fn to_date(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        let moment = date_time(item.operand()?)?;
        Some(Item::Moment(Moment {
            kind: Kind::Date,
            ..moment.with_precision(moment.precision.min(Precision::Day))
        }))
    }

    pub fn to_date_time(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        Some(Item::Moment(Moment {
            kind: Kind::DateTime,
            ..date_time(item.operand()?)?
        }))
    }

    pub fn to_time(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        match item.operand()?.value()? {
            Item::String(text) => Moment::parse_time(text).map(Item::Moment),
            item => item.is_system("Time").then_some(item),
        }
    }

    pub fn to_quantity(
        &self,
        item: impl Operand<'a>,
        unit: Option<impl Operand<'a>>,
    ) -> Option<Item<'a>> {
        let quantity = match item.operand()?.value()? {
            Item::Quantity(quantity) => quantity,
            Item::String(text) => {
                let (number, unit) = text.split_at(
                    text.find(|c: char| !matches!(c, '0'..='9' | '.' | '+' | '-'))
                        .unwrap_or(text.len()),
                );
                let unit = match unit.trim_start() {
                    "" => "1",
                    word if calendar_unit(word).is_some() => word,
                    quoted => quoted.strip_prefix('\'')?.strip_suffix('\'')?,
                };
                Quantity::new(plain_decimal(number)?, unit)
            }
            item => Quantity::new(self.to_decimal(item)?.number()?, "1"),
        };
        unit.map_or(Some(quantity), |unit| quantity.converted(text(unit)?))
            .map(Item::Quantity)
    }
}

fn plain_decimal(text: &str) -> Option<Decimal> {
    if text.contains(['e', 'E']) {
        return None;
    }
    Decimal::parse(text)
}

fn date_time(item: Item) -> Option<Moment> {
    match item.value()? {
        Item::String(text) => Moment::parse(text),
        Item::Moment(moment) if moment.kind != Kind::Time => Some(moment),
        _ => None,
    }
}
