//! Sums, products and moved dates, on values as text.

use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::moment::{Moment, SECOND};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    /// Of numbers, or of texts.
    Plus,
    Minus,
    Times,
    DividedBy,
    MonthsLater,
    SecondsLater,
}

impl Operation {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "+" => Self::Plus,
            "-" => Self::Minus,
            "*" => Self::Times,
            "/" => Self::DividedBy,
            "monthsLater" => Self::MonthsLater,
            "secondsLater" => Self::SecondsLater,
            _ => return None,
        })
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Plus | Self::Times)
    }

    pub fn apply(self, left: &str, right: &str) -> Option<String> {
        let numbers = Decimal::parse(left).zip(Decimal::parse(right));
        let amount = || right.parse::<i64>().ok();
        Some(match (self, numbers) {
            (Self::MonthsLater, _) => Moment::parse(left)?.plus_months(amount()?)?.to_string(),
            (Self::SecondsLater, _) => {
                let nanos = i128::from(amount()?) * SECOND;
                Moment::parse(left)?.plus_nanos(nanos)?.to_string()
            }
            (Self::Plus, None) => format!("{left}{right}"),
            (_, None) => return None,
            (Self::Plus, Some((left, right))) => left.plus(right)?.to_string(),
            (Self::Minus, Some((left, right))) => left.plus(right.negated())?.to_string(),
            (Self::Times, Some((left, right))) => left.times(right)?.to_string(),
            (Self::DividedBy, Some((left, right))) => left.divided_by(right)?.trimmed().to_string(),
        })
    }

    /// The left operand that gives this result.
    pub fn undo(self, result: &str, right: &str) -> Option<String> {
        match self {
            Self::Plus => Self::Minus.apply(result, right),
            Self::Minus => Self::Plus.apply(result, right),
            Self::Times => Self::DividedBy.apply(result, right),
            Self::DividedBy => Self::Times.apply(result, right),
            Self::MonthsLater | Self::SecondsLater => {
                self.apply(result, &Self::Minus.apply("0", right)?)
            }
        }
    }
}

#[test]
fn each_operation_can_be_undone() {
    for (name, left, right, result) in [
        ("+", "1.5", "2", "3.5"),
        ("-", "1", "3", "-2"),
        ("*", "4", "3", "12"),
        ("/", "12", "4", "3"),
        ("monthsLater", "2020-11-05", "-24", "2018-11-05"),
        ("secondsLater", "2020-02-28", "172800", "2020-03-01"),
    ] {
        let operation = Operation::named(name).unwrap();
        assert_eq!(operation.apply(left, right).unwrap(), result);
        assert_eq!(operation.undo(result, right).unwrap(), left);
    }
    assert_eq!(Operation::DividedBy.apply("1", "0"), None);
}
