//! Dates and times that know how precise they are.

use std::cmp::Ordering;
use std::fmt;
use std::time::SystemTime;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Date,
    DateTime,
    Time,
}

/// Seconds and their fraction are one precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Precision {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
}

#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub kind: Kind,
    pub precision: Precision,
    /// Year, month, day, hour, minute and second; the least value beyond the precision.
    pub parts: [i16; 6],
    pub nanos: u32,
    /// How many digits the fraction was written with.
    pub digits: u8,
    /// Minutes east of UTC.
    pub offset: Option<i16>,
}

pub const SECOND: i128 = 1_000_000_000;
pub const DAY: i128 = 86_400 * SECOND;

impl Moment {
    const START: Self = Self {
        kind: Kind::Date,
        precision: Precision::Year,
        parts: [1, 1, 1, 0, 0, 0],
        nanos: 0,
        digits: 0,
        offset: None,
    };

    /// Reads FHIRPath's forms, which include FHIR's: `2015`, `2015-02-04T14`, `2015T`, ...
    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_to_the_second(text.as_bytes()).or_else(|| Self::parse_any(text))
    }

    /// The commonest form, `2015-02-04T14:30:00` with a zone, has all its parts at fixed places.
    #[inline(always)]
    fn parse_to_the_second(bytes: &[u8]) -> Option<Self> {
        const FORM: &[u8; 19] = b"0000-00-00T00:00:00";
        const RANGES: [u8; 19] = [9, 9, 9, 9, 0, 9, 9, 0, 9, 9, 0, 9, 9, 0, 9, 9, 0, 9, 9];

        let (start, mut zone) = bytes.split_first_chunk::<19>()?;
        let digits: [u8; 19] = std::array::from_fn(|place| start[place].wrapping_sub(FORM[place]));
        let ranges = digits.iter().zip(RANGES);
        if ranges.fold(false, |is_wrong, (digit, most)| is_wrong | (*digit > most)) {
            return None;
        }
        let two = |place: usize| i16::from(digits[place]) * 10 + i16::from(digits[place + 1]);
        let parts @ [year, month, day, hour, minute, second] = [
            two(0) * 100 + two(2),
            two(5),
            two(8),
            two(11),
            two(14),
            two(17),
        ];
        let is_date = year > 0
            && (1..=12).contains(&month)
            && day > 0
            && (day <= 28 || day <= days_in_month(year, month));
        let offset = offset(&mut zone)?;
        (is_date && hour < 24 && minute < 60 && second <= 60 && zone.is_empty()).then_some(Self {
            kind: Kind::DateTime,
            precision: Precision::Second,
            parts,
            offset: Some(offset),
            ..Self::START
        })
    }

    #[inline(never)]
    fn parse_any(text: &str) -> Option<Self> {
        let mut moment = Self::START;
        let mut rest = text.as_bytes();
        moment.parts[0] = number::<4>(&mut rest).filter(|&year| year > 0)?;
        if eat(&mut rest, b'-') {
            moment.part(&mut rest, Precision::Month, 1, 12)?;
            if eat(&mut rest, b'-') {
                moment.part(
                    &mut rest,
                    Precision::Day,
                    1,
                    days_in_month(moment.parts[0], moment.parts[1]),
                )?;
            }
        }
        if eat(&mut rest, b'T') {
            moment.kind = Kind::DateTime;
            if !rest.is_empty() && moment.precision == Precision::Day {
                moment.time(&mut rest)?;
                moment.offset = if rest.is_empty() {
                    None
                } else {
                    Some(offset(&mut rest)?)
                };
            }
        }
        rest.is_empty().then_some(moment)
    }

    pub fn parse_time(text: &str) -> Option<Self> {
        let mut moment = Self {
            kind: Kind::Time,
            ..Self::START
        };
        let mut rest = text.as_bytes();
        moment.time(&mut rest)?;
        rest.is_empty().then_some(moment)
    }

    #[inline(always)]
    fn time(&mut self, rest: &mut &[u8]) -> Option<()> {
        self.part(rest, Precision::Hour, 0, 23)?;
        for (precision, max) in [(Precision::Minute, 59), (Precision::Second, 60)] {
            if !eat(rest, b':') {
                return Some(());
            }
            self.part(rest, precision, 0, max)?;
        }
        if eat(rest, b'.') {
            let count = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let fraction = rest
                .split_off(..count)
                .filter(|digits| !digits.is_empty())?;
            let kept = fraction.iter().take(9);
            self.nanos = kept.fold(0, |nanos, digit| nanos * 10 + u32::from(digit - b'0'))
                * 10_u32.pow(9 - count.min(9) as u32);
            self.digits = count.min(255) as u8;
        }
        Some(())
    }

    #[inline(always)]
    fn part(&mut self, rest: &mut &[u8], precision: Precision, min: i16, max: i16) -> Option<()> {
        self.parts[precision as usize] =
            number::<2>(rest).filter(|value| (min..=max).contains(value))?;
        self.precision = precision;
        Some(())
    }

    pub fn now() -> Self {
        let since_1970 = SystemTime::now()
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        let template = Self {
            kind: Kind::DateTime,
            precision: Precision::Second,
            digits: 3,
            offset: Some(0),
            ..Self::START
        };
        template
            .at(since_1970.as_millis() as i128 * 1_000_000)
            .unwrap_or(template)
    }

    /// Nanoseconds since 1970 began, by the local clock.
    pub fn local(self) -> i128 {
        let [year, month, day, hour, minute, second] = self.parts.map(i64::from);
        // Years start in March here, so that the leap day is the last.
        let (year, month) = if month <= 2 {
            (year - 1, month + 9)
        } else {
            (year, month - 3)
        };
        let days =
            year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469;
        i128::from(days * 86_400 + hour * 3600 + minute * 60 + second) * SECOND
            + i128::from(self.nanos)
    }

    pub fn utc(self) -> i128 {
        self.local() - i128::from(self.offset.unwrap_or(0)) * 60 * SECOND
    }

    /// This kind of value at another local time.
    fn at(self, local: i128) -> Option<Self> {
        let days = i64::try_from(local.div_euclid(DAY))
            .ok()?
            .checked_add(719_468)?;
        let time = local.rem_euclid(DAY);
        let era = days.div_euclid(146_097);
        let day_of_era = days.rem_euclid(146_097);
        let year_of_era =
            (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
        let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
        let from_march = (5 * day_of_year + 2) / 153;
        let month = (from_march + 2) % 12 + 1;
        let day = day_of_year - (153 * from_march + 2) / 5 + 1;
        let year = era * 400 + year_of_era + i64::from(month <= 2);
        let seconds = (time / SECOND) as i64;
        let mut parts = [
            year,
            month,
            day,
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
        ]
        .map(|part| part as i16);
        if self.kind == Kind::Time {
            parts[..3].fill(1);
        }
        (self.kind == Kind::Time || (1..=9999).contains(&year)).then_some(Self {
            parts,
            nanos: (time % SECOND) as u32,
            ..self
        })
    }

    pub fn with_precision(mut self, precision: Precision) -> Self {
        let kept = precision as usize + 1;
        self.parts[kept..].copy_from_slice(&Self::START.parts[kept..]);
        if precision < Precision::Second {
            (self.nanos, self.digits) = (0, 0);
        }
        Self {
            precision,
            offset: if precision > Precision::Day {
                self.offset
            } else {
                None
            },
            ..self
        }
    }

    pub fn plus_months(mut self, months: i64) -> Option<Self> {
        let total = (i64::from(self.parts[0]) * 12 + i64::from(self.parts[1]) - 1).checked_add(
            if self.precision == Precision::Year {
                months / 12 * 12
            } else {
                months
            },
        )?;
        let year = i16::try_from(total / 12)
            .ok()
            .filter(|year| (1..=9999).contains(year))?;
        let month = (total % 12 + 1) as i16;
        let day = self.parts[2].min(days_in_month(year, month));
        self.parts[..3].copy_from_slice(&[year, month, day]);
        (self.kind != Kind::Time).then_some(self)
    }

    /// What is finer than the value's precision is dropped from the duration.
    pub fn plus_nanos(self, nanos: i128) -> Option<Self> {
        let step = match self.precision {
            Precision::Year => {
                return self.plus_months(i64::try_from(nanos / (365 * DAY)).ok()?.checked_mul(12)?);
            }
            Precision::Month => return self.plus_months(i64::try_from(nanos / (30 * DAY)).ok()?),
            Precision::Day => DAY,
            Precision::Hour => 3600 * SECOND,
            Precision::Minute => 60 * SECOND,
            Precision::Second if self.digits == 0 => SECOND,
            Precision::Second => 1,
        };
        self.at(self.local().checked_add(nanos / step * step)?)
    }

    /// The first or last millisecond that the value can mean.
    pub fn boundary(mut self, high: bool) -> Self {
        if high {
            let month = if self.precision == Precision::Year {
                12
            } else {
                self.parts[1]
            };
            let last = [0, 12, days_in_month(self.parts[0], month), 23, 59, 59];
            let kept = self.precision as usize + 1;
            self.parts[kept..].copy_from_slice(&last[kept..]);
            self.nanos += 1_000_000_000_u32
                .checked_div(10_u32.pow(self.digits.min(3).into()))
                .unwrap_or(0)
                - 1_000_000;
        }
        // With no zone given, it may be any from +14:00 to -12:00.
        let offset =
            self.offset
                .or((self.kind != Kind::Time).then_some(if high { -720 } else { 840 }));
        let kind = if self.kind == Kind::Time {
            Kind::Time
        } else {
            Kind::DateTime
        };
        Self {
            kind,
            precision: Precision::Second,
            digits: self.digits.max(3),
            offset,
            ..self
        }
    }

    /// `None` where the answer depends on what one of the two leaves open.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        let shared = self.precision.min(other.precision);
        if shared == Precision::Second && self.offset == other.offset {
            return Some((self.parts, self.nanos).cmp(&(other.parts, other.nanos)));
        }
        if shared == Precision::Second && self.offset.is_some() == other.offset.is_some() {
            return Some(self.rank().cmp(&other.rank()));
        }
        let (left, right) = match (self.offset, other.offset) {
            (Some(_), Some(_)) => (
                self.at(self.utc()).unwrap_or(self),
                other.at(other.utc()).unwrap_or(other),
            ),
            // An unknown zone matters only where the two are less than a day apart.
            (Some(_), None) | (None, Some(_))
                if shared > Precision::Day && (self.utc() - other.utc()).abs() < DAY =>
            {
                return None;
            }
            _ => (self, other),
        };
        let known = |moment: Self| moment.with_precision(shared).local();
        Some(known(left).cmp(&known(right)))
            .filter(|ordering| ordering.is_ne() || self.precision == other.precision)
    }

    /// The minute in UTC, and the time within it, where a leap second has its own place.
    fn rank(self) -> (i128, i16, u32) {
        let minute = self.with_precision(Precision::Minute).utc();
        (minute, self.parts[5], self.nanos)
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = if self.kind == Kind::Time {
            Precision::Hour
        } else {
            Precision::Year
        } as usize;
        for index in first..=self.precision as usize {
            let separator = if index == first {
                ""
            } else {
                ["", "-", "-", "T", ":", ":"][index]
            };
            write!(
                f,
                "{separator}{:0width$}",
                self.parts[index],
                width = if index == 0 { 4 } else { 2 }
            )?;
        }
        if self.digits > 0 {
            write!(
                f,
                ".{}",
                &format!("{:09}", self.nanos)[..usize::from(self.digits.min(9))]
            )?;
        }
        match self.offset {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(minutes) => {
                write!(
                    f,
                    "{}{:02}:{:02}",
                    if minutes < 0 { '-' } else { '+' },
                    minutes.abs() / 60,
                    minutes.abs() % 60
                )
            }
        }
    }
}

#[inline(always)]
fn days_in_month(year: i16, month: i16) -> i16 {
    match month {
        2 => 28 + i16::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

#[inline(always)]
fn eat(rest: &mut &[u8], byte: u8) -> bool {
    rest.strip_prefix(&[byte])
        .map(|after| *rest = after)
        .is_some()
}

#[inline(always)]
fn number<const DIGITS: usize>(rest: &mut &[u8]) -> Option<i16> {
    let (digits, after) = rest.split_first_chunk::<DIGITS>()?;
    *rest = after;
    digits.iter().try_fold(0, |number, digit| {
        let digit = digit.wrapping_sub(b'0');
        (digit < 10).then(|| number * 10 + i16::from(digit))
    })
}

#[inline(always)]
fn offset(rest: &mut &[u8]) -> Option<i16> {
    let sign = match rest.split_off_first()? {
        b'Z' => return Some(0),
        b'+' => 1,
        b'-' => -1,
        _ => return None,
    };
    let hours = number::<2>(rest)?;
    eat(rest, b':').then_some(())?;
    let minutes = number::<2>(rest)?;
    (minutes < 60 && hours * 60 + minutes <= 14 * 60).then_some(sign * (hours * 60 + minutes))
}

#[test]
fn the_quick_way_reads_what_the_general_one_does() {
    let mut read = 0;
    for text in [
        "2024-02-29T23:59:60+14:00",
        "0001-10-30T10:00:00Z",
        "2023-01-29T20:50:50-03:30",
    ] {
        for (place, character) in
            (0..text.len()).flat_map(|place| (' '..='~').map(move |other| (place, other)))
        {
            let mut text = text.to_owned();
            text.replace_range(place..=place, &character.to_string());
            let general = Moment::parse_any(&text);
            assert_eq!(
                format!("{:?}", Moment::parse(&text)),
                format!("{general:?}")
            );
            read += usize::from(Moment::parse_to_the_second(text.as_bytes()).is_some());
        }
    }
    assert!(read > 300, "{read}");
}
