//! The order of dates and decimals, and their conversions to the types of other crates.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::fmt::Debug;
use std::str::FromStr;

use fhirgen_r4::{Date, DateTime, Decimal, Instant, Time, Uri, Uuid};

fn value<T: FromStr<Err: Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

/// Most are the examples of FHIRPath's sections on equality and comparison.
#[test]
fn dates_are_ordered_as_in_fhirpath() {
    for (left, right, expected) in [
        ("2018-03-01", "2018-01-01", Some(Greater)),
        ("2018-03", "2018-03-01", None),
        ("2018-02", "2018-03-01", Some(Less)),
        ("2016-12-31T23:59:60.5Z", "2017-01-01T00:00:00Z", Some(Less)),
        (
            "9999-12-31T23:00:00-05:00",
            "9999-12-31T23:00:00-04:00",
            Some(Greater),
        ),
        (
            "0001-01-01T00:00:00+05:00",
            "0001-01-01T00:00:00+04:00",
            Some(Less),
        ),
        (
            "2018-03-01T10:30:00Z",
            "2018-03-01T10:30:00.0Z",
            Some(Equal),
        ),
        ("2018-03-01", "2018-03-01T10:30:00Z", None),
        (
            "2017-11-05T01:30:00.0-04:00",
            "2017-11-05T01:15:00.0-05:00",
            Some(Less),
        ),
        (
            "2017-11-05T01:30:00.0-04:00",
            "2017-11-05T00:30:00.0-05:00",
            Some(Equal),
        ),
        (
            "2018-03-01T10:30:00.0000000001Z",
            "2018-03-01T10:30:00Z",
            Some(Greater),
        ),
    ] {
        let left: DateTime = value(left);
        let right: DateTime = value(right);
        assert_eq!(left.compare(&right), expected, "{left} {right}");
        assert_eq!(right.compare(&left), expected.map(|order| order.reverse()));
    }
    assert_eq!(value::<Date>("1990").compare(&Instant::now()), Some(Less));
    assert_eq!(Date::default().compare(&Date::default()), None);
    assert_eq!(
        value::<Time>("10:30:00").compare(&value("10:30:00.5")),
        Some(Less)
    );
    assert_eq!(
        value::<Decimal>("1.50").compare(&value("15e-1")),
        Some(Equal)
    );
    assert_eq!(value::<Decimal>("9").compare(&value("10")), Some(Less));
}

/// The text after the way to another crate's type and back.
macro_rules! by_way_of {
    ($other:ty, $own:ty, $text:expr) => {
        <$other>::try_from(&value::<$own>($text))
            .ok()
            .map(|other| <$own>::try_from(other).unwrap().to_string())
    };
}

#[test]
fn an_instant_keeps_its_zone_and_its_nanoseconds() {
    for text in [
        "0001-01-01T00:00:00Z",
        "2024-02-29T23:59:59.120-03:30",
        "9999-12-31T23:59:59.000000001+14:00",
        "2024-05-01T08:30:00-00:30",
    ] {
        assert_eq!(
            by_way_of!(chrono::DateTime<chrono::FixedOffset>, Instant, text).unwrap(),
            text
        );
        assert_eq!(
            by_way_of!(time::OffsetDateTime, DateTime, text).unwrap(),
            text
        );
    }
    let billennium: DateTime = value("2001-09-09T03:46:40+02:00");
    let seconds = [
        chrono::DateTime::<chrono::Utc>::try_from(&billennium)
            .unwrap()
            .timestamp(),
        time::OffsetDateTime::try_from(&billennium)
            .unwrap()
            .unix_timestamp(),
        jiff::Timestamp::try_from(&billennium).unwrap().as_second(),
    ];
    assert_eq!(seconds, [1_000_000_000; 3]);
}

#[test]
fn what_the_other_type_cannot_hold_is_refused() {
    for text in ["2024", "2024-05", "2024-05-01T08:30:00Z"] {
        assert_eq!(by_way_of!(chrono::NaiveDate, DateTime, text), None);
        assert_eq!(by_way_of!(time::Date, DateTime, text), None);
        assert_eq!(by_way_of!(jiff::civil::Date, DateTime, text), None);
    }
    assert_eq!(
        by_way_of!(chrono::NaiveDate, Date, "0987-06-05").unwrap(),
        "0987-06-05"
    );
    assert_eq!(
        by_way_of!(time::Date, Date, "0987-06-05").unwrap(),
        "0987-06-05"
    );
    for text in ["2024-05-01", "2024-05-01T08:30:00.0000000001Z"] {
        assert_eq!(
            by_way_of!(chrono::DateTime<chrono::Utc>, DateTime, text),
            None
        );
        assert_eq!(by_way_of!(time::OffsetDateTime, DateTime, text), None);
    }
    assert_eq!(
        by_way_of!(time::Time, Time, "08:30:00.5000000000").unwrap(),
        "08:30:00.500"
    );
    assert!(chrono::NaiveDate::try_from(&Date::default()).is_err());
}

#[test]
fn only_chrono_has_a_leap_second() {
    let text = "2016-12-31T23:59:60.250Z";
    assert_eq!(
        by_way_of!(chrono::DateTime<chrono::Utc>, Instant, text).unwrap(),
        text
    );
    assert_eq!(by_way_of!(time::OffsetDateTime, Instant, text), None);
    assert_eq!(value::<Instant>(text).to_timestamp(), None);
    assert_eq!(value::<Time>("23:59:60").to_time(), None);
}

#[test]
fn what_fhir_cannot_write_is_refused() {
    let epoch = chrono::DateTime::UNIX_EPOCH;
    for seconds in [61, 15 * 3600] {
        let zone = chrono::FixedOffset::east_opt(seconds).unwrap();
        assert!(DateTime::try_from(epoch.with_timezone(&zone)).is_err());
    }
    for year in [-1, 0, 10_000] {
        assert!(Date::try_from(chrono::NaiveDate::from_ymd_opt(year, 1, 1).unwrap()).is_err());
    }
    assert!(Instant::try_from(chrono::DateTime::<chrono::Utc>::MAX_UTC).is_err());
}

#[test]
fn a_uuid_is_a_urn() {
    let text = "urn:uuid:c757873d-ec9a-4326-a141-556f43239520";
    let number = uuid::Uuid::from_u128(0xc757873d_ec9a_4326_a141_556f43239520);
    assert_eq!(Uuid::from(number), text);
    assert_eq!(uuid::Uuid::try_from(&Uri::from(text)), Ok(number));
    assert!(uuid::Uuid::try_from(&Uri::from(&text[9..])).is_err());
}
