//! `jiff`'s dates and times. They have no leap seconds.

use jiff::civil::{Date, Time};
use jiff::{Timestamp, tz::Offset};

use super::FromText;
use super::calendar::{self, OUT_OF_RANGE};
use crate::runtime::value::moment::Moment;

/// The date as written, whatever the time zone.
pub fn to_date(text: &str) -> Option<Date> {
    Date::from_text(text.get(..10)?).ok()
}

pub fn to_timestamp(text: &str) -> Option<Timestamp> {
    Timestamp::from_text(text).ok()
}

pub fn to_time(text: &str) -> Option<Time> {
    Time::from_text(text).ok()
}

fn date(moment: Moment) -> Result<Date, &'static str> {
    let [year, month, day, ..] = moment.parts;
    Date::new(year, month as i8, day as i8).map_err(|_| OUT_OF_RANGE)
}

fn time(moment: Moment) -> Result<Time, &'static str> {
    let [.., hour, minute, second] = moment.parts.map(|part| part as i8);
    Time::new(hour, minute, second, moment.nanos as i32).map_err(|_| "the value is a leap second")
}

impl FromText for Date {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        date(calendar::day(text)?)
    }
}

impl FromText for Time {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        time(calendar::time_of_day(text)?)
    }
}

impl FromText for Timestamp {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        let (moment, offset) = calendar::instant(text)?;
        let local = date(moment)?.to_datetime(time(moment)?);
        let timestamp = Offset::from_seconds(offset).and_then(|zone| zone.to_timestamp(local));
        timestamp.map_err(|_| OUT_OF_RANGE)
    }
}
