//! The order of dates, times and decimals, from their text. It is FHIRPath's, at any length.

use std::cmp::Ordering;

use super::Value;
use super::moment::Moment;

/// A `Date`, `DateTime` or `Instant`: these three can be compared with each other.
#[doc(hidden)]
pub trait Dated: Value {}

pub fn compare_dates(left: &impl Dated, right: &impl Dated) -> Option<Ordering> {
    compare_moments(left.node().text()?, right.node().text()?, Moment::parse)
}

pub fn compare_times(left: &str, right: &str) -> Option<Ordering> {
    compare_moments(left, right, Moment::parse_time)
}

fn compare_moments(left: &str, right: &str, parse: fn(&str) -> Option<Moment>) -> Option<Ordering> {
    let order = parse(left)?.compare(parse(right)?)?;
    // A moment ends at nanoseconds, and the text need not.
    Some(order.then_with(|| fraction(left).cmp(fraction(right))))
}

/// The digits after the seconds, without trailing zeros.
pub fn fraction(time: &str) -> &str {
    let after = time.split_once('.').map_or("", |(_, after)| after);
    let digits = after.split(|c: char| !c.is_ascii_digit()).next();
    digits.unwrap_or_default().trim_end_matches('0')
}

pub fn compare_decimals(left: &str, right: &str) -> Option<Ordering> {
    let left = Scientific::parse(left)?;
    let right = Scientific::parse(right)?;
    let by_size = (left.exponent, &left.digits).cmp(&(right.exponent, &right.digits));
    Some(left.sign.cmp(&right.sign).then(match left.sign {
        Ordering::Less => by_size.reverse(),
        Ordering::Equal => Ordering::Equal,
        Ordering::Greater => by_size,
    }))
}

/// `0.digits × 10^exponent`, with no zero at either end of the digits.
struct Scientific {
    /// How it compares with zero.
    sign: Ordering,
    digits: String,
    exponent: i128,
}

impl Scientific {
    fn parse(text: &str) -> Option<Self> {
        let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = number.strip_prefix('-').unwrap_or(number);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
        let all = [whole, fraction].concat();
        if whole.is_empty() || fraction.is_empty() || !all.bytes().all(|b| b.is_ascii_digit()) {
            return None;
        }
        let significant = all.trim_start_matches('0');
        let sign = if significant.is_empty() {
            Ordering::Equal
        } else if number.starts_with('-') {
            Ordering::Less
        } else {
            Ordering::Greater
        };
        let shift = significant.len() as i128 - fraction.len() as i128;
        Some(Self {
            sign,
            digits: significant.trim_end_matches('0').to_owned(),
            exponent: exponent.parse::<i128>().ok()?.checked_add(shift)?,
        })
    }
}

#[test]
fn decimals_are_ordered_by_value_at_any_length() {
    let long = format!("1.{}1", "0".repeat(60));
    let ascending = [
        &["-1e400"][..],
        &["-10", "-1.0E+1"],
        &["-9.99"],
        &["-0.0", "0", "0e9"],
        &["1e-400"],
        &["0.05", "5e-2"],
        &["1", "1.000", "0.1e1"],
        &[&long],
        &["1.5", "1.50"],
        &["12"],
        &["100"],
    ];
    let ranked = || {
        (0..)
            .zip(ascending)
            .flat_map(|(rank, all)| all.iter().map(move |text| (rank, text)))
    };
    for (left_rank, left) in ranked() {
        for (right_rank, right) in ranked() {
            let expected = Some(i32::cmp(&left_rank, &right_rank));
            assert_eq!(compare_decimals(left, right), expected, "{left} {right}");
        }
    }
    for faulty in ["", "1.", ".5", "1,5", "NaN", "1e", "--1"] {
        assert_eq!(compare_decimals(faulty, "1"), None, "{faulty}");
    }
}
