//! JSON's tokens. Numbers keep their text, and strings are borrowed unless they have escapes.

use std::borrow::Cow;

use super::SPECIAL;
use crate::runtime::formats::reading::{Findings, Stop};
use crate::runtime::text::scan::{Stops, find_byte};
use crate::runtime::text::short::Prefix;
use crate::runtime::value::format::{JsonType, number_parts};
use crate::runtime::value::info::{FieldInfo, TypeInfo};

pub struct Cursor<'t> {
    text: &'t str,
    pub at: usize,
    pub findings: Findings,
    /// Published definitions have raw tabs and line breaks in their strings. Data may not.
    pub takes_raw_whitespace: bool,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Self {
        Self {
            text,
            at: 0,
            findings: Findings::default(),
            takes_raw_whitespace: false,
        }
    }

    /// The next byte that is not whitespace, or zero at the end.
    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        match self.text.as_bytes().get(self.at) {
            Some(&byte) if byte > b' ' => byte,
            _ => self.peek_after_whitespace(),
        }
    }

    #[inline(never)]
    fn peek_after_whitespace(&mut self) -> u8 {
        let bytes = self.text.as_bytes();
        loop {
            match bytes.get(self.at) {
                Some(&byte) if byte > b' ' => return byte,
                Some(b' ' | b'\n' | b'\r' | b'\t') => self.at += 1,
                _ => return 0,
            }
        }
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        if self.peek() != byte {
            return false;
        }
        self.at += 1;
        true
    }

    /// After a member or item: whether another follows, or `close` ends them.
    #[inline]
    pub fn more(&mut self, close: u8) -> Result<bool, Stop> {
        let byte = self.peek();
        if byte != b',' && byte != close {
            return Err(self.expected(if close == b'}' {
                "`,` or `}`"
            } else {
                "`,` or `]`"
            }));
        }
        self.at += 1;
        Ok(byte == b',')
    }

    /// A member's name and the colon after it.
    #[inline]
    pub fn key(&mut self) -> Result<Cow<'t, str>, Stop> {
        if self.peek() != b'"' {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if self.eat(b':') {
            Ok(key)
        } else {
            Err(self.expected("`:`"))
        }
    }

    /// Passes over a key and its colon, if it is written exactly as a field's [key](FieldInfo::key),
    /// as nearly all are, and `taken` has no bit for that field.
    #[inline(always)]
    pub fn field(&mut self, info: &TypeInfo, taken: u64) -> Option<(usize, &'static FieldInfo)> {
        let [b'"', window @ ..] = self.rest().first_chunk::<19>()? else {
            return None;
        };
        let block = window.first_chunk()?;
        let length = find_byte(block, b'"')?;
        let (index, field) = info.field_by_key(block, length)?;
        if window.get(length + 1) != Some(&b':') || taken & 1 << index != 0 {
            return None;
        }
        self.at += length + 3;
        Some((index, field))
    }

    /// The string that is next, if it has none of these, among which is all that needs an escape.
    #[inline(always)]
    pub fn next_plain_string(&self, stops: Stops<2>) -> Option<Prefix<'t>> {
        let whole = self.text.get(self.at..)?.strip_prefix('"')?;
        let length = stops.run(whole.as_bytes());
        if whole.as_bytes().get(length) != Some(&b'"') {
            return None;
        }
        Prefix::new(whole, length)
    }

    /// A string, boolean or number, if one is next.
    #[inline]
    pub fn scalar(&mut self) -> Result<Option<(JsonType, Cow<'t, str>)>, Stop> {
        Ok(Some(match self.peek() {
            b'"' => (JsonType::String, self.string()?),
            b't' => (JsonType::Boolean, self.word("true")?.into()),
            b'f' => (JsonType::Boolean, self.word("false")?.into()),
            b'-' | b'0'..=b'9' => (JsonType::Number, self.number()?.into()),
            _ => return Ok(None),
        }))
    }

    #[inline]
    pub fn null(&mut self) -> Result<bool, Stop> {
        if self.peek() == b'n' {
            self.word("null").map(|_| true)
        } else {
            Ok(false)
        }
    }

    /// Passes over any value, checking its syntax, without recursion.
    pub fn skip(&mut self) -> Result<(), Stop> {
        let mut open = Vec::new();
        loop {
            match self.peek() {
                opener @ (b'{' | b'[') => {
                    self.at += 1;
                    let close = opener + 2;
                    if !self.eat(close) {
                        open.push(close);
                        if close == b'}' {
                            self.key()?;
                        }
                        continue;
                    }
                }
                _ if self.null()? || self.scalar()?.is_some() => {}
                _ => return Err(self.expected("a value")),
            }
            loop {
                let Some(&close) = open.last() else {
                    return Ok(());
                };
                if self.more(close)? {
                    if close == b'}' {
                        self.key()?;
                    }
                    break;
                }
                open.pop();
            }
        }
    }

    pub fn end(&mut self) -> Result<(), Stop> {
        self.peek();
        if self.at < self.text.len() {
            Err(self.expected("the end of the text"))
        } else {
            Ok(())
        }
    }

    #[cold]
    pub fn expected(&mut self, what: &str) -> Stop {
        let before = self
            .text
            .get(..self.at)
            .unwrap_or_default()
            .trim_ascii_end();
        let cause = match self.rest() {
            [] if before.is_empty() => {
                return self.findings.stop(0, "syntax", "the input is empty");
            }
            [] => format!("expected {what}, but the text ends"),
            [b'}' | b']', ..] if before.ends_with(',') => {
                self.at = before.len() - 1;
                "a trailing comma, which JSON does not allow".into()
            }
            [b'/', b'/' | b'*', ..] => {
                "a comment with `//` or `/*`, which JSON does not allow".into()
            }
            _ => format!("expected {what}"),
        };
        self.findings
            .stop(self.at, "syntax", format!("invalid JSON: {cause}"))
    }

    /// The text from `start` up to here.
    pub fn since(&self, start: usize) -> &'t str {
        self.text.get(start..self.at).unwrap_or_default()
    }

    /// A scalar that has just been read, and had no escapes, with what follows it.
    #[inline]
    pub fn prefix_of_last(&self, json_type: JsonType, text: &str) -> Option<Prefix<'t>> {
        let end = self
            .at
            .checked_sub(usize::from(json_type == JsonType::String))?;
        Prefix::new(self.text.get(end.checked_sub(text.len())?..)?, text.len())
    }

    #[inline]
    fn rest(&self) -> &'t [u8] {
        self.text.as_bytes().get(self.at..).unwrap_or_default()
    }

    #[inline]
    fn string(&mut self) -> Result<Cow<'t, str>, Stop> {
        self.at += 1;
        let run = self.run();
        if self.rest().first() == Some(&b'"') {
            self.at += 1;
            return Ok(run.into());
        }
        self.escaped(run).map(Cow::Owned)
    }

    #[inline]
    fn run(&mut self) -> &'t str {
        let start = self.at;
        self.at += SPECIAL.run(self.rest());
        self.text.get(start..self.at).unwrap_or_default()
    }

    fn escaped(&mut self, start: &str) -> Result<String, Stop> {
        let mut text = String::with_capacity(start.len() + 64);
        text.push_str(start);
        loop {
            let character = match self.rest() {
                [b'"', ..] => break,
                [b'\\', plain @ (b'"' | b'\\' | b'/'), ..] => char::from(*plain),
                [b'\\', b'n', ..] => '\n',
                [b'\\', b'r', ..] => '\r',
                [b'\\', b't', ..] => '\t',
                [b'\\', b'b', ..] => '\u{8}',
                [b'\\', b'f', ..] => '\u{C}',
                [b'\\', b'u', ..] => self
                    .unicode()
                    .ok_or_else(|| self.expected("a whole character in the `\\u` escape"))?,
                [b'\\', ..] => return Err(self.expected("a known escape")),
                [] => return Err(self.expected("`\"`")),
                [raw @ (b'\t' | b'\n' | b'\r'), ..] if self.takes_raw_whitespace => {
                    // It is one byte shorter than an escape.
                    self.at -= 1;
                    char::from(*raw)
                }
                _ => return Err(self.expected("an escape in place of a control character")),
            };
            self.at += 2;
            text.push(character);
            text.push_str(self.run());
        }
        self.at += 1;
        Ok(text)
    }

    /// Reads one or two `\u` escapes, and stops two bytes before their end.
    fn unicode(&mut self) -> Option<char> {
        let unit = |at: usize| {
            let digits = self
                .text
                .get(at..at + 6)?
                .strip_prefix("\\u")
                .filter(|digits| !digits.starts_with('+'))?;
            u16::from_str_radix(digits, 16).ok()
        };
        let character = char::decode_utf16([unit(self.at)?].into_iter().chain(unit(self.at + 6)))
            .next()?
            .ok()?;
        self.at += 6 * character.len_utf16() - 2;
        Some(character)
    }

    fn word(&mut self, word: &'static str) -> Result<&'static str, Stop> {
        if !self.rest().starts_with(word.as_bytes()) {
            return Err(self.expected("a value"));
        }
        self.at += word.len();
        Ok(word)
    }

    fn number(&mut self) -> Result<&'t str, Stop> {
        let length = self
            .rest()
            .iter()
            .take_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E'))
            .count();
        let number = self
            .text
            .get(self.at..self.at + length)
            .filter(|number| number_parts(number).is_some());
        let number = number.ok_or_else(|| self.expected("a well-formed number"))?;
        self.at += length;
        Ok(number)
    }
}
