//! `chrono`'s dates and times.

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveTime, TimeZone, Timelike, Utc};

use super::calendar::{self, OUT_OF_RANGE};
use super::{FromText, ToText};
use crate::runtime::value::moment::Moment;

/// `chrono` has a leap second as a 59th second that lasts twice as long.
const SECOND: u32 = 1_000_000_000;

fn date(moment: Moment) -> Result<NaiveDate, &'static str> {
    let [year, month, day, ..] = moment.parts;
    NaiveDate::from_ymd_opt(year.into(), month as u32, day as u32).ok_or(OUT_OF_RANGE)
}

fn time(moment: Moment) -> Result<NaiveTime, &'static str> {
    let [.., hour, minute, second] = moment.parts.map(|part| part as u32);
    let time = match second {
        60 => NaiveTime::from_hms_nano_opt(hour, minute, 59, moment.nanos + SECOND),
        _ => NaiveTime::from_hms_nano_opt(hour, minute, second, moment.nanos),
    };
    time.ok_or(OUT_OF_RANGE)
}

impl FromText for NaiveDate {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        date(calendar::day(text)?)
    }
}

impl FromText for NaiveTime {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        time(calendar::time_of_day(text)?)
    }
}

impl FromText for DateTime<FixedOffset> {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        let (moment, offset) = calendar::instant(text)?;
        let zone = FixedOffset::east_opt(offset).ok_or(OUT_OF_RANGE)?;
        let local = date(moment)?.and_time(time(moment)?);
        local.and_local_timezone(zone).single().ok_or(OUT_OF_RANGE)
    }
}

impl FromText for DateTime<Utc> {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        Ok(DateTime::<FixedOffset>::from_text(text)?.to_utc())
    }
}

impl ToText for NaiveDate {
    fn to_text(&self) -> Result<String, &'static str> {
        Ok(calendar::date_text(self.year(), self.month(), self.day()))
    }
}

impl ToText for NaiveTime {
    fn to_text(&self) -> Result<String, &'static str> {
        let is_leap = self.nanosecond() >= SECOND;
        if is_leap && self.second() != 59 {
            return Err("the leap second is not at the end of a minute");
        }
        let second = self.second() + u32::from(is_leap);
        let nanos = self.nanosecond() % SECOND;
        Ok(calendar::time_text(
            self.hour(),
            self.minute(),
            second,
            nanos,
        ))
    }
}

impl<Zone: TimeZone> ToText for DateTime<Zone> {
    fn to_text(&self) -> Result<String, &'static str> {
        let fixed = self.fixed_offset();
        let date = calendar::date_text(fixed.year(), fixed.month(), fixed.day());
        let time = fixed.time().to_text()?;
        let zone = calendar::zone_text(fixed.offset().local_minus_utc())?;
        Ok(format!("{date}T{time}{zone}"))
    }
}
