//! The parts of dates and times, which every date library has a form of.

use crate::runtime::value::moment::{Moment, Precision};
use crate::runtime::value::order::fraction;

pub const OUT_OF_RANGE: &str = "the type cannot hold the value";

/// A whole date with no time.
pub fn day(text: &str) -> Result<Moment, &'static str> {
    let moment = Moment::parse(text).ok_or("the value is no date")?;
    match moment.precision {
        Precision::Day => Ok(moment),
        Precision::Year | Precision::Month => Err("the date has no day"),
        Precision::Hour | Precision::Minute | Precision::Second => {
            Err("the value has a time, which would be lost")
        }
    }
}

/// A date and a time, and how many seconds its zone is east of UTC.
pub fn instant(text: &str) -> Result<(Moment, i32), &'static str> {
    let moment = Moment::parse(text).ok_or("the value is no date")?;
    let moment = to_the_nanosecond(moment, text)?;
    let minutes = moment.offset.ok_or("the value has no time zone")?;
    Ok((moment, i32::from(minutes) * 60))
}

pub fn time_of_day(text: &str) -> Result<Moment, &'static str> {
    let moment = Moment::parse_time(text).ok_or("the value is no time")?;
    to_the_nanosecond(moment, text)
}

fn to_the_nanosecond(moment: Moment, text: &str) -> Result<Moment, &'static str> {
    if moment.precision != Precision::Second {
        Err("the value has no time")
    } else if fraction(text).len() > 9 {
        Err("the value is finer than a nanosecond")
    } else {
        Ok(moment)
    }
}

#[cfg(any(feature = "chrono", feature = "time"))]
pub fn date_text(year: i32, month: u32, day: u32) -> String {
    format!("{year:04}-{month:02}-{day:02}")
}

/// With as many thousandths as the fraction needs.
#[cfg(any(feature = "chrono", feature = "time"))]
pub fn time_text(hour: u32, minute: u32, second: u32, nanos: u32) -> String {
    let fraction = format!(".{nanos:09}");
    let fraction = fraction.trim_end_matches("000").trim_end_matches('.');
    format!("{hour:02}:{minute:02}:{second:02}{fraction}")
}

#[cfg(any(feature = "chrono", feature = "time"))]
pub fn zone_text(seconds: i32) -> Result<String, &'static str> {
    let sign = if seconds < 0 { '-' } else { '+' };
    let minutes = seconds.unsigned_abs() / 60;
    if seconds == 0 {
        Ok("Z".to_owned())
    } else if seconds % 60 == 0 {
        Ok(format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60))
    } else {
        Err("the time zone's offset is no whole number of minutes")
    }
}
