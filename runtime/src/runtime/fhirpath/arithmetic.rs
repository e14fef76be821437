//! Arithmetic operators, maths functions and boundaries.

use super::item::{Item, Operand};
use super::quantity::{Quantity, calendar_unit};
use super::scope::Scope;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::moment::{DAY, Kind, Moment, Precision, SECOND};

const NOT_NUMBERS: &str = "arithmetic on values that are not numbers";

impl<'a> Scope<'a> {
    pub fn add(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<Item<'a>> {
        self.sum(self.value(left.operand()?)?, self.value(right.operand()?)?)
    }

    pub fn subtract(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<Item<'a>> {
        self.sum(self.value(left.operand()?)?, self.negate(right)?)
    }

    fn sum(&self, left: Item<'a>, right: Item<'a>) -> Option<Item<'a>> {
        match (left, right) {
            (Item::String(left), Item::String(right)) => {
                Some(Item::String(self.keep([left, right].concat())))
            }
            (Item::Integer(left), Item::Integer(right)) => {
                left.checked_add(right).map(Item::Integer)
            }
            (Item::Moment(moment), Item::Quantity(duration)) => {
                self.shift(moment, duration).map(Item::Moment)
            }
            (Item::Quantity(left), Item::Quantity(right))
                if left.unit != right.unit
                    && [left, right]
                        .iter()
                        .any(|one| one.scale().is_ok_and(|scale| scale.is_shifted())) =>
            {
                self.undecided("temperatures of two scales have no sum")
            }
            (Item::Quantity(left), Item::Quantity(right)) => Some(Item::Quantity(Quantity {
                value: self.exact(left.value.plus(right.converted(left.unit)?.value))?,
                ..left
            })),
            _ => self.on_numbers(left, right, |left, right| self.exact(left.plus(right))),
        }
    }

    fn shift(&self, moment: Moment, duration: Quantity) -> Option<Moment> {
        let whole = duration.value.to_i64()?;
        let nanos = match (calendar_unit(duration.unit), duration.unit) {
            (Some("a"), _) => return moment.plus_months(whole.checked_mul(12)?),
            (Some("mo"), _) => return moment.plus_months(whole),
            (calendar, ucum) => match calendar.unwrap_or(ucum) {
                "wk" => 7 * DAY,
                "d" => DAY,
                "h" => 3600 * SECOND,
                "min" => 60 * SECOND,
                "s" => {
                    return moment.plus_nanos(
                        i128::from(duration.value.times(1000.into())?.to_i64()?) * 1_000_000,
                    );
                }
                "ms" => 1_000_000,
                _ => return self.fail("only a calendar duration can be added to a date"),
            },
        };
        moment.plus_nanos(i128::from(whole) * nanos)
    }

    pub fn negate(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        self.map_number(item.operand(), i64::checked_neg, |number| {
            Some(number.negated())
        })
    }

    pub fn abs(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        self.map_number(item.operand(), i64::checked_abs, |number| {
            Some(number.abs())
        })
    }

    fn map_number(
        &self,
        item: Option<Item<'a>>,
        integer: fn(i64) -> Option<i64>,
        decimal: fn(Decimal) -> Option<Decimal>,
    ) -> Option<Item<'a>> {
        match self.value(item?)? {
            Item::Integer(value) => integer(value).map(Item::Integer),
            Item::Decimal(value) => decimal(value).map(Item::Decimal),
            Item::Quantity(quantity) => Some(Item::Quantity(Quantity {
                value: decimal(quantity.value)?,
                ..quantity
            })),
            _ => self.fail(NOT_NUMBERS),
        }
    }

    pub fn multiply(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<Item<'a>> {
        match (self.value(left.operand()?)?, self.value(right.operand()?)?) {
            (Item::Integer(left), Item::Integer(right)) => {
                left.checked_mul(right).map(Item::Integer)
            }
            (left, right) => self.product(left, right, '.', |left, right| {
                self.exact(left.times(right))
            }),
        }
    }

    pub fn divide(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<Item<'a>> {
        let quotient = |left: Decimal, right| {
            (right != Decimal::default()).then(|| self.exact(left.divided_by(right)))?
        };
        self.product(
            self.value(left.operand()?)?,
            self.value(right.operand()?)?,
            '/',
            quotient,
        )
    }

    fn product(
        &self,
        left: Item<'a>,
        right: Item<'a>,
        sign: char,
        combine: impl Fn(Decimal, Decimal) -> Option<Decimal>,
    ) -> Option<Item<'a>> {
        let quantity = |item| {
            if let Item::Quantity(quantity) = item {
                Some(quantity)
            } else {
                item.number().map(|number| Quantity::new(number, "1"))
            }
        };
        let has_unit = matches!(left, Item::Quantity(_)) || matches!(right, Item::Quantity(_));
        if !has_unit {
            return self.on_numbers(left, right, combine);
        }
        let (Some(left), Some(right)) = (quantity(left), quantity(right)) else {
            return self.on_numbers(left, right, combine);
        };
        let unit = match (left.unit, right.unit) {
            (unit, "1") => unit,
            ("1", unit) if sign == '.' => unit,
            (left, right) if sign == '/' && left == right => "1",
            (left, right) if sign == '/' && right.contains(['.', '/']) => {
                self.keep(format!("{left}/({right})"))
            }
            (left, right) => self.keep(format!("{left}{sign}{right}")),
        };
        Some(Item::Quantity(Quantity {
            value: combine(left.value, right.value)?,
            unit,
            is_ucum: left.is_ucum && right.is_ucum,
        }))
    }

    pub fn div(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<Item<'a>> {
        self.number(left.operand())?
            .quotient(self.number(right.operand())?, 0)?
            .to_i64()
            .map(Item::Integer)
    }

    pub fn modulo(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<Item<'a>> {
        match (self.value(left.operand()?)?, self.value(right.operand()?)?) {
            (Item::Integer(left), Item::Integer(right)) => {
                left.checked_rem(right).map(Item::Integer)
            }
            (left, right) => self.on_numbers(left, right, |left, right| {
                left.plus(left.quotient(right, 0)?.times(right)?.negated())
            }),
        }
    }

    fn on_numbers(
        &self,
        left: Item<'a>,
        right: Item<'a>,
        combine: impl Fn(Decimal, Decimal) -> Option<Decimal>,
    ) -> Option<Item<'a>> {
        combine(self.number(Some(left))?, self.number(Some(right))?).map(Item::Decimal)
    }

    fn number(&self, item: Option<Item<'a>>) -> Option<Decimal> {
        self.value(item?)?
            .number()
            .or_else(|| self.fail(NOT_NUMBERS))
    }

    fn exact(&self, result: Option<Decimal>) -> Option<Decimal> {
        result.or_else(|| self.undecided("a result has too many digits"))
    }

    pub fn ceiling(&self, item: impl Operand<'a>) -> Option<i64> {
        self.number(item.operand())?.ceiling(0)?.to_i64()
    }

    pub fn floor(&self, item: impl Operand<'a>) -> Option<i64> {
        self.number(item.operand())?.floor(0)?.to_i64()
    }

    pub fn truncate(&self, item: impl Operand<'a>) -> Option<i64> {
        self.number(item.operand())?.to_i64()
    }

    pub fn round(
        &self,
        item: impl Operand<'a>,
        places: Option<impl Operand<'a>>,
    ) -> Option<Item<'a>> {
        let places = places.map_or(Some(0), |places| self.number(places.operand())?.to_i64())?;
        let places = u8::try_from(places)
            .ok()
            .or_else(|| self.fail("round() needs a precision of zero or more"))?;
        self.number(item.operand())?
            .rounded(places.into())
            .map(Item::Decimal)
    }

    pub fn sqrt(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        inexact(self.number(item.operand())?.to_f64().sqrt())
    }

    pub fn exp(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        inexact(self.number(item.operand())?.to_f64().exp())
    }

    pub fn ln(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        inexact(self.number(item.operand())?.to_f64().ln())
    }

    pub fn log(&self, item: impl Operand<'a>, base: impl Operand<'a>) -> Option<Item<'a>> {
        inexact(
            self.number(item.operand())?
                .to_f64()
                .log(self.number(base.operand())?.to_f64()),
        )
    }

    pub fn power(&self, item: impl Operand<'a>, exponent: impl Operand<'a>) -> Option<Item<'a>> {
        match (
            self.value(item.operand()?)?,
            self.value(exponent.operand()?)?,
        ) {
            (Item::Integer(base), Item::Integer(exponent @ 0..)) => base
                .checked_pow(exponent.try_into().ok()?)
                .map(Item::Integer),
            (base, exponent) => inexact(
                self.number(Some(base))?
                    .to_f64()
                    .powf(self.number(Some(exponent))?.to_f64()),
            ),
        }
    }

    pub fn low_boundary(
        &self,
        item: impl Operand<'a>,
        digits: Option<impl Operand<'a>>,
    ) -> Option<Item<'a>> {
        self.boundary(item.operand(), digits.map(Operand::operand), false)
    }

    pub fn high_boundary(
        &self,
        item: impl Operand<'a>,
        digits: Option<impl Operand<'a>>,
    ) -> Option<Item<'a>> {
        self.boundary(item.operand(), digits.map(Operand::operand), true)
    }

    fn boundary(
        &self,
        item: Option<Item<'a>>,
        digits: Option<Option<Item<'a>>>,
        high: bool,
    ) -> Option<Item<'a>> {
        let digits = match digits {
            Some(digits) => Some(
                i32::try_from(self.number(digits)?.to_i64()?)
                    .ok()
                    .filter(|digits| (0..=28).contains(digits))?,
            ),
            None => None,
        };
        let of_number = |number: Decimal| {
            let edge = number.boundary(high)?;
            let places = digits.unwrap_or(8.max(number.scale() + 1));
            if high {
                edge.ceiling(places)
            } else {
                edge.floor(places)
            }
        };
        match self.value(item?)? {
            Item::Moment(moment) => {
                let edge = moment.boundary(high);
                let wanted = digits.map(|digits| {
                    if moment.kind == Kind::Time {
                        digits + 8
                    } else {
                        digits
                    }
                });
                let index = DIGITS.iter().position(|&known| Some(known) == wanted);
                let precision = [
                    Precision::Year,
                    Precision::Month,
                    Precision::Day,
                    Precision::Hour,
                    Precision::Minute,
                    Precision::Second,
                ];
                match (index, wanted) {
                    (Some(5), _) => Some(Item::Moment(Moment {
                        nanos: 0,
                        digits: 0,
                        ..edge
                    })),
                    (Some(index), _) if moment.kind != Kind::Time || index > 2 => {
                        Some(Item::Moment(edge.with_precision(precision[index])))
                    }
                    (_, None | Some(17)) => Some(Item::Moment(edge)),
                    _ => None,
                }
            }
            Item::Quantity(quantity) => Some(Item::Quantity(Quantity {
                value: of_number(quantity.value)?,
                ..quantity
            })),
            Item::Node(node) if node.info().is("Quantity") => None,
            item => of_number(self.number(Some(item))?).map(Item::Decimal),
        }
    }

    pub fn precision(&self, item: impl Operand<'a>) -> Option<i64> {
        match self.value(item.operand()?)? {
            Item::Moment(moment) => Some(
                i64::from(DIGITS[moment.precision as usize]) + i64::from(moment.digits)
                    - if moment.kind == Kind::Time { 8 } else { 0 },
            ),
            item => Some(self.number(Some(item))?.scale().max(0).into()),
        }
    }

    pub fn now(&self) -> Item<'a> {
        Item::Moment(*self.now.get_or_init(Moment::now))
    }

    pub fn today(&self) -> Item<'a> {
        Item::Moment(Moment {
            kind: Kind::Date,
            ..self
                .now
                .get_or_init(Moment::now)
                .with_precision(Precision::Day)
        })
    }

    pub fn time_of_day(&self) -> Item<'a> {
        let mut time = Moment {
            kind: Kind::Time,
            offset: None,
            ..*self.now.get_or_init(Moment::now)
        };
        time.parts[..3].fill(1);
        Item::Moment(time)
    }
}

/// How many digits a date and time has at each precision.
const DIGITS: [i32; 6] = [4, 6, 8, 10, 12, 14];

fn inexact<'a>(result: f64) -> Option<Item<'a>> {
    Decimal::from_f64(result).map(Item::Decimal)
}
