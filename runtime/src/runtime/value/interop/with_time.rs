//! The `time` crate's dates and times. They have no leap seconds.

use time::{Date, Month, OffsetDateTime, Time, UtcOffset};

use super::calendar::{self, OUT_OF_RANGE};
use super::{FromText, ToText};
use crate::runtime::value::moment::Moment;

fn date(moment: Moment) -> Result<Date, &'static str> {
    let [year, month, day, ..] = moment.parts;
    let month = Month::try_from(month as u8).map_err(|_| OUT_OF_RANGE)?;
    Date::from_calendar_date(year.into(), month, day as u8).map_err(|_| OUT_OF_RANGE)
}

fn time_of_day(moment: Moment) -> Result<Time, &'static str> {
    let [.., hour, minute, second] = moment.parts.map(|part| part as u8);
    Time::from_hms_nano(hour, minute, second, moment.nanos)
        .map_err(|_| "the value is a leap second")
}

impl FromText for Date {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        date(calendar::day(text)?)
    }
}

impl FromText for Time {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        time_of_day(calendar::time_of_day(text)?)
    }
}

impl FromText for OffsetDateTime {
    fn from_text(text: &str) -> Result<Self, &'static str> {
        let (moment, offset) = calendar::instant(text)?;
        let zone = UtcOffset::from_whole_seconds(offset).map_err(|_| OUT_OF_RANGE)?;
        let local = date(moment)?.with_time(time_of_day(moment)?);
        Ok(local.assume_offset(zone))
    }
}

impl ToText for Date {
    fn to_text(&self) -> Result<String, &'static str> {
        let month = u8::from(self.month());
        Ok(calendar::date_text(
            self.year(),
            month.into(),
            self.day().into(),
        ))
    }
}

impl ToText for Time {
    fn to_text(&self) -> Result<String, &'static str> {
        let (hour, minute, second, nanos) = self.as_hms_nano();
        Ok(calendar::time_text(
            hour.into(),
            minute.into(),
            second.into(),
            nanos,
        ))
    }
}

impl ToText for OffsetDateTime {
    fn to_text(&self) -> Result<String, &'static str> {
        let date = self.date().to_text()?;
        let time = self.time().to_text()?;
        let zone = calendar::zone_text(self.offset().whole_seconds())?;
        Ok(format!("{date}T{time}{zone}"))
    }
}
