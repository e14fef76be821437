//! Numbers, dates and times as text: how two compare, and a value above or below another.

use std::cmp::Ordering;

use crate::runtime::sample::dice::Dice;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::format::Format;
use crate::runtime::value::moment::{Moment, Precision, SECOND};

/// `None` for dates that overlap.
pub fn compare(left: &str, right: &str) -> Option<Ordering> {
    if let Some((left, right)) = Decimal::parse(left).zip(Decimal::parse(right)) {
        return Some(left.cmp(&right));
    }
    match Moment::parse(left).zip(Moment::parse(right)) {
        Some((left, right)) => left.compare(right),
        None => Some(left.cmp(right)),
    }
}

/// A value of the format that is on this side of `text`, near or far.
pub fn shifted(text: &str, side: Ordering, format: Format, dice: &mut Dice) -> Option<String> {
    let steps = side as i64 * dice.one_of([1, 1, 2, 5, 20]);
    match format {
        Format::Date | Format::DateTime | Format::Instant => {
            let moment = Moment::parse(text)?;
            let moment = match moment.precision {
                Precision::Year => moment.plus_months(steps * 12),
                Precision::Month => moment.plus_months(steps),
                _ => moment.plus_nanos(i128::from(steps) * 86_400 * SECOND),
            }?;
            Some(match (format, moment.precision) {
                (Format::Date, Precision::Hour | Precision::Minute | Precision::Second) => {
                    moment.with_precision(Precision::Day).to_string()
                }
                (Format::Instant, Precision::Year | Precision::Month | Precision::Day) => {
                    let [year, month, day, ..] = moment.parts;
                    format!("{year:04}-{month:02}-{day:02}T12:00:00Z")
                }
                _ => moment.to_string(),
            })
        }
        Format::Time => Some(
            Moment::parse_time(text)?
                .plus_nanos(i128::from(steps) * 60 * SECOND)?
                .to_string(),
        ),
        Format::Decimal => {
            let number = Decimal::parse(text)?;
            let places = dice.one_of([
                0,
                0,
                number.scale().clamp(0, 8),
                number.scale().clamp(0, 8) + 1,
            ]);
            Some(number.plus(Decimal::new(steps.into(), places))?.to_string())
        }
        Format::Integer | Format::Integer64 | Format::PositiveInt | Format::UnsignedInt => {
            let number = Decimal::parse(text)?;
            let whole = if side.is_lt() {
                number.ceiling(0)
            } else {
                number.floor(0)
            }?;
            Some(whole.to_i64()?.checked_add(steps)?.to_string())
        }
        _ => side.is_eq().then(|| text.to_owned()),
    }
}

#[test]
fn a_shifted_value_is_on_its_side_and_has_its_format() {
    use crate::runtime::value::format::Release;
    let mut dice = Dice::new(0, 0);
    for (text, format) in [
        ("0.25", Format::Decimal),
        ("2.5", Format::Integer),
        ("2020", Format::Date),
        ("2020-02-29T10:00:00+01:00", Format::DateTime),
        ("12:00:00", Format::Time),
    ] {
        for side in [Ordering::Less, Ordering::Greater].repeat(20) {
            let value = shifted(text, side, format, &mut dice).unwrap();
            assert_eq!(compare(&value, text), Some(side), "{value}");
            assert_eq!(format.check(&value, Release::R4), Ok(()), "{value}");
        }
    }
}
