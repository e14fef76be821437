//! The lexical rules of FHIR's primitive types.

use super::moment::{Moment, Precision};
use crate::runtime::text::has;
use crate::runtime::text::scan::BLANK;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Release {
    Stu3,
    R4,
    R4b,
    R5,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Base64Binary,
    Boolean,
    Canonical,
    Code,
    Date,
    DateTime,
    Decimal,
    Id,
    Instant,
    Integer,
    Integer64,
    Markdown,
    Oid,
    PositiveInt,
    String,
    Time,
    UnsignedInt,
    Uri,
    Url,
    Uuid,
    Xhtml,
    /// Any JSON, in a logical model. Its reader and its constructor check it.
    Json,
}

/// How JSON writes a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JsonType {
    Boolean,
    Number,
    String,
}

type Verdict = Result<(), &'static str>;

/// How many bytes base64 text stands for.
pub fn base64_size(text: &str) -> u64 {
    let digits = text.bytes().filter(|&byte| byte > b' ' && byte != b'=');
    digits.count() as u64 * 3 / 4
}

impl Format {
    /// The format of the primitive type with this name.
    pub fn named(type_name: &str) -> Option<Self> {
        use Format::*;
        let all = [
            Base64Binary,
            Boolean,
            Canonical,
            Code,
            Date,
            DateTime,
            Decimal,
            Id,
            Instant,
            Integer,
            Integer64,
            Markdown,
            Oid,
            PositiveInt,
            String,
            Time,
            UnsignedInt,
            Uri,
            Url,
            Uuid,
            Xhtml,
        ];
        all.into_iter()
            .find(|format| format!("{format:?}").eq_ignore_ascii_case(type_name))
    }
    #[inline]
    pub fn json_type(self) -> JsonType {
        match self {
            Self::Boolean => JsonType::Boolean,
            Self::Decimal | Self::Integer | Self::PositiveInt | Self::UnsignedInt => {
                JsonType::Number
            }
            _ => JsonType::String,
        }
    }

    /// Whether programs can make a value from any text. Reading leaves the rules of these types to
    /// validation, so that whatever a program writes, it can read again.
    #[inline]
    pub fn is_free_text(self) -> bool {
        use Format::*;
        matches!(
            self,
            Canonical | Code | Id | Markdown | String | Uri | Url | Xhtml
        )
    }

    /// A test that most strings, codes and URIs pass, and none that validation would refuse. The text
    /// has no control character, and unless it is a string, no space.
    #[inline(always)]
    pub fn is_plainly_met_by(self, text: &str) -> bool {
        match self {
            Self::String | Self::Code => (1..=MAX_STRING).contains(&text.len()),
            Self::Uri => text.starts_with("http:") || text.starts_with("https:"),
            _ => false,
        }
    }

    /// Whether reading makes the whole [`check`](Self::check), and validation asks for no more.
    #[inline]
    pub fn is_settled_by_check(self, release: Release) -> bool {
        match self {
            Self::Decimal => release < Release::R5,
            Self::Json => false,
            _ => !self.is_free_text(),
        }
    }

    /// Says what is wrong with `text`, without quoting it.
    pub fn check(self, text: &str, release: Release) -> Verdict {
        require(!text.is_empty(), "it is empty")?;
        match self {
            Self::Base64Binary => base64(text, release),
            Self::Boolean => require(matches!(text, "true" | "false"), "it must be true or false"),
            Self::Canonical | Self::Uri | Self::Url => uri(text),
            Self::Code => code(text, release),
            Self::Date | Self::DateTime | Self::Instant | Self::Time => self.moment(text, release),
            Self::Decimal => decimal(text, release),
            Self::Id => id(text),
            Self::Integer => integer(text, i32::MIN.into(), i32::MAX.into(), release),
            Self::Integer64 => integer(text, i64::MIN, i64::MAX, release),
            Self::PositiveInt => integer(text, 1, i32::MAX.into(), release),
            Self::UnsignedInt => integer(text, 0, i32::MAX.into(), release),
            Self::String => require(
                text.len() <= MAX_STRING || text.chars().count() <= MAX_STRING,
                "it is longer than 1,048,576 characters",
            ),
            Self::Markdown | Self::Xhtml | Self::Json => Ok(()),
            Self::Oid => oid(text),
            Self::Uuid => uuid(text),
        }
    }

    fn moment(self, text: &str, release: Release) -> Verdict {
        let (moment, form) = match self {
            Self::Time => (
                Moment::parse_time(text),
                "it must be a time of day, as hh:mm:ss",
            ),
            Self::Date => (
                Moment::parse(text),
                "it must be a calendar date, as YYYY, YYYY-MM or YYYY-MM-DD",
            ),
            Self::DateTime => (
                Moment::parse(text),
                "it must be a calendar date, as YYYY, YYYY-MM, YYYY-MM-DD or YYYY-MM-DDThh:mm:ss+zz:zz",
            ),
            _ => (
                Moment::parse(text),
                "it must be a calendar date and time, as YYYY-MM-DDThh:mm:ss+zz:zz",
            ),
        };
        if text.ends_with('T') {
            return Err(form);
        }
        let moment = moment.ok_or(form)?;
        let has_time = moment.precision == Precision::Second;
        match self {
            Self::Date => require(moment.precision <= Precision::Day, form)?,
            Self::DateTime => require(has_time || moment.precision <= Precision::Day, form)?,
            _ => require(has_time, form)?,
        }
        require(
            self == Self::Time || !has_time || moment.offset.is_some(),
            "a time needs a time zone",
        )?;
        require(
            release < Release::R5 || moment.digits <= 9,
            "it has more than nine fractional digits",
        )
    }
}

const MAX_STRING: usize = 1024 * 1024;

fn require(holds: bool, cause: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(cause) }
}

/// FHIR's patterns mean ASCII by `\s`: some published codes contain a no-break space.
fn is_space(byte: u8) -> bool {
    (byte == b' ') | (byte.wrapping_sub(b'\t') < 5)
}

fn base64(text: &str, release: Release) -> Verdict {
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() | (byte == b'+') | (byte == b'/');
    let plain = text
        .as_bytes()
        .as_chunks::<32>()
        .0
        .iter()
        .take_while(|block| !has(*block, |byte| !is_digit(byte)))
        .count()
        * 32;
    let mut length = plain;
    let mut padding = 0;
    for &byte in &text.as_bytes()[plain..] {
        match byte {
            b'=' => padding += 1,
            _ if is_space(byte) => {
                require(release < Release::R5, "it contains whitespace")?;
                continue;
            }
            _ => require(padding == 0 && is_digit(byte), "it is not base64")?,
        }
        length += 1;
    }
    require(
        length > 0 && length % 4 == 0 && padding <= 2,
        "its length or padding is wrong for base64",
    )
}

fn uri(text: &str) -> Verdict {
    let has_space = BLANK.is_in(text.as_bytes()) && text.bytes().any(is_space);
    require(!has_space, "it contains whitespace")
}

fn code(text: &str, release: Release) -> Verdict {
    if !BLANK.is_in(text.as_bytes()) {
        return Ok(());
    }
    let mut after_space = true;
    for byte in text.bytes() {
        let space = is_space(byte);
        require(
            !(space && after_space),
            "it has leading or repeated whitespace",
        )?;
        require(
            !space || byte == b' ' || release < Release::R5,
            "it has whitespace other than spaces",
        )?;
        after_space = space;
    }
    require(!after_space, "it has trailing whitespace")
}

#[inline]
pub fn is_id(text: &str) -> bool {
    !text.is_empty() && id(text).is_ok()
}

fn id(text: &str) -> Verdict {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() | (byte == b'-') | (byte == b'.');
    require(
        !has(text.as_bytes(), |byte| !allowed(byte)),
        "it may contain only letters, digits, `-` and `.`",
    )?;
    require(text.len() <= 64, "it is longer than 64 characters")
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_natural(text: &str) -> bool {
    is_digits(text) && (text == "0" || !text.starts_with('0'))
}

fn integer(text: &str, min: i64, max: i64, release: Release) -> Verdict {
    let signs: &[char] = match (min < 0, release) {
        (true, Release::R5) => &['-', '+'],
        _ => &['-'],
    };
    require(
        is_natural(text.strip_prefix(signs).unwrap_or(text)),
        "it must be a whole number",
    )?;
    let in_range = text
        .parse()
        .is_ok_and(|value: i64| (min..=max).contains(&value));
    require(in_range && (min < 0 || text != "-0"), "it is out of range")
}

/// The whole digits, fraction and exponent of a number in JSON's grammar, which is also FHIR's.
pub fn number_parts(text: &str) -> Option<(&str, &str, &str)> {
    let (whole, rest) = leading_digits(text.strip_prefix('-').unwrap_or(text))?;
    let (fraction, rest) = match rest.strip_prefix('.') {
        Some(rest) => leading_digits(rest)?,
        None => ("", rest),
    };
    let (exponent, rest) = match rest.strip_prefix(['e', 'E']) {
        Some(rest) => leading_digits(rest.strip_prefix(['+', '-']).unwrap_or(rest))?,
        None => ("", rest),
    };
    let is_padded = whole.len() > 1 && whole.starts_with('0');
    (rest.is_empty() && !is_padded).then_some((whole, fraction, exponent))
}

/// At least one digit, and what follows the last.
#[inline(always)]
fn leading_digits(text: &str) -> Option<(&str, &str)> {
    match text.bytes().take_while(u8::is_ascii_digit).count() {
        0 => None,
        count => text.split_at_checked(count),
    }
}

fn decimal(text: &str, release: Release) -> Verdict {
    let (_, _, exponent) = number_parts(text).ok_or("it must be a decimal number")?;
    require(
        release > Release::Stu3 || exponent.is_empty(),
        "STU3 allows no exponent",
    )
}

/// R5 bounds the digits of a decimal. Longer ones are still numbers, so reading keeps them.
pub fn check_decimal_size(text: &str, release: Release) -> Verdict {
    let fits = |(whole, fraction, exponent): (&str, &str, &str)| {
        whole.len() <= 18 && fraction.len() <= 17 && exponent.len() <= 9
    };
    require(
        release < Release::R5 || number_parts(text).is_none_or(fits),
        "R5 allows 18 digits before the point and 17 after it",
    )
}

pub fn oid(text: &str) -> Verdict {
    let arcs = text
        .strip_prefix("urn:oid:")
        .ok_or("it must start with `urn:oid:`")?;
    let arcs = arcs.as_bytes();
    // Each dot has a digit after it, and a zero there is the whole arc.
    let is_wrong = |&[dot, first, second]: &[u8; 3]| {
        (dot == b'.') & ((first == b'.') | ((first == b'0') & (second != b'.')))
    };
    require(
        matches!(arcs, [b'0'..=b'2', b'.', .., b'0'..=b'9'])
            && !has(arcs, |byte| !byte.is_ascii_digit() & (byte != b'.'))
            && !arcs
                .array_windows()
                .fold(false, |found, three| found | is_wrong(three)),
        "it is not a dotted OID",
    )
}

pub fn uuid(text: &str) -> Verdict {
    let digits = text
        .strip_prefix("urn:uuid:")
        .ok_or("it must start with `urn:uuid:`")?;
    let is_right = |(place, byte): (usize, u8)| match place {
        8 | 13 | 18 | 23 => byte == b'-',
        _ => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
    };
    require(
        digits.len() == 36 && digits.bytes().enumerate().all(is_right),
        "it is not a lower-case UUID",
    )
}

/// The pattern of the specification: `[0-2](\.(0|[1-9][0-9]*))+`.
#[test]
fn an_oid_is_what_its_pattern_matches() {
    let pattern = regex_lite::Regex::new(r"^[0-2](\.(0|[1-9][0-9]*))+$").unwrap();
    let mut texts = vec![String::new()];
    for _ in 0..7 {
        let longer = texts
            .iter()
            .flat_map(|text| ["0", "1", "3", ".", "a"].map(|end| text.clone() + end));
        texts = longer.collect();
        for text in &texts {
            assert_eq!(
                oid(&format!("urn:oid:{text}")).is_ok(),
                pattern.is_match(text),
                "{text}"
            );
        }
    }
}
