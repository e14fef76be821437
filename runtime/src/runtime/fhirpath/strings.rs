//! The string functions. Positions and lengths count characters.

use super::collections::{List, amount};
use super::item::{Operand, text};
use super::regex::{Compiled, Extent, Regex};
use super::scope::Scope;
use crate::runtime::formats::json::cursor::Cursor;
use crate::runtime::formats::json::push_string;

/// A pattern that is known when compiling, or one that an expression computes.
pub trait Pattern {
    /// `None` if there is no pattern, and an error with the reason if there is no answer.
    fn with<T>(
        self,
        extent: Extent,
        work: impl FnOnce(&Compiled) -> Answer<T>,
    ) -> Option<Answer<T>>;

    fn is_empty(&self) -> bool;
}

type Answer<T> = Result<T, &'static str>;

impl Pattern for &Regex {
    fn with<T>(
        self,
        extent: Extent,
        work: impl FnOnce(&Compiled) -> Answer<T>,
    ) -> Option<Answer<T>> {
        Some(self.compiled(extent).and_then(work))
    }

    fn is_empty(&self) -> bool {
        self.pattern().is_empty()
    }
}

impl Pattern for Option<&str> {
    fn with<T>(
        self,
        extent: Extent,
        work: impl FnOnce(&Compiled) -> Answer<T>,
    ) -> Option<Answer<T>> {
        let compiled = Compiled::new(self?, extent)
            .map_err(|_| "a computed regular expression cannot be used");
        Some(compiled.and_then(|compiled| work(&compiled)))
    }

    fn is_empty(&self) -> bool {
        *self == Some("")
    }
}

impl<'a> Scope<'a> {
    pub fn string(&self, item: impl Operand<'a>) -> Option<&'a str> {
        let item = item.operand()?;
        text(item).or_else(|| {
            item.value()
                .and_then(|_| self.fail("a string function got another type"))
        })
    }

    /// `&`, for which nothing is the empty string.
    pub fn concatenate(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> &'a str {
        match (
            self.string(left).unwrap_or_default(),
            self.string(right).unwrap_or_default(),
        ) {
            (only, "") | ("", only) => only,
            (left, right) => self.keep([left, right].concat()),
        }
    }

    pub fn starts_with(&self, item: impl Operand<'a>, prefix: impl Operand<'a>) -> Option<bool> {
        Some(self.string(item)?.starts_with(self.string(prefix)?))
    }

    pub fn ends_with(&self, item: impl Operand<'a>, suffix: impl Operand<'a>) -> Option<bool> {
        Some(self.string(item)?.ends_with(self.string(suffix)?))
    }

    pub fn contains(&self, item: impl Operand<'a>, part: impl Operand<'a>) -> Option<bool> {
        Some(self.string(item)?.contains(self.string(part)?))
    }

    pub fn index_of(&self, item: impl Operand<'a>, part: impl Operand<'a>) -> Option<i64> {
        let text = self.string(item)?;
        Some(
            text.find(self.string(part)?)
                .map_or(-1, |at| text[..at].chars().count() as i64),
        )
    }

    pub fn last_index_of(&self, item: impl Operand<'a>, part: impl Operand<'a>) -> Option<i64> {
        let text = self.string(item)?;
        Some(
            text.rfind(self.string(part)?)
                .map_or(-1, |at| text[..at].chars().count() as i64),
        )
    }

    pub fn length(&self, item: impl Operand<'a>) -> Option<i64> {
        Some(self.string(item)?.chars().count() as i64)
    }

    pub fn substring(
        &self,
        item: impl Operand<'a>,
        start: impl Operand<'a>,
        length: Option<impl Operand<'a>>,
    ) -> Option<&'a str> {
        let text = self.string(item)?;
        let rest = &text[text.char_indices().nth(amount(start)?)?.0..];
        let length = length
            .and_then(Operand::operand)
            .map(|length| amount(length).unwrap_or(0));
        Some(
            length
                .and_then(|length| rest.char_indices().nth(length))
                .map_or(rest, |(end, _)| &rest[..end]),
        )
    }

    pub fn upper(&self, item: impl Operand<'a>) -> Option<&'a str> {
        Some(self.keep(self.string(item)?.to_uppercase()))
    }

    pub fn lower(&self, item: impl Operand<'a>) -> Option<&'a str> {
        Some(self.keep(self.string(item)?.to_lowercase()))
    }

    pub fn trim(&self, item: impl Operand<'a>) -> Option<&'a str> {
        Some(self.string(item)?.trim_ascii())
    }

    pub fn replace(
        &self,
        item: impl Operand<'a>,
        part: impl Operand<'a>,
        by: impl Operand<'a>,
    ) -> Option<&'a str> {
        let text = self.string(item)?;
        let part = self.string(part)?;
        let by = self.string(by)?;
        self.bounded(text.matches(part).count(), by)?;
        Some(self.keep(text.replace(part, by)))
    }

    /// Keeps nested replacements from filling the memory.
    fn bounded(&self, times: usize, by: &str) -> Option<()> {
        if times.saturating_mul(by.len()) > 64 << 20 {
            self.undecided("a computed string is too long")
        } else {
            Some(())
        }
    }

    /// A regular expression that is computed.
    pub fn pattern(&self, item: impl Operand<'a>) -> Option<&'a str> {
        self.string(item)
    }

    pub fn matches(&self, item: impl Operand<'a>, pattern: impl Pattern) -> Option<bool> {
        let text = self.string(item)?;
        self.answered(pattern.with(Extent::Anywhere, |regex| regex.is_match(text))?)
    }

    pub fn matches_full(&self, item: impl Operand<'a>, pattern: impl Pattern) -> Option<bool> {
        let text = self.string(item)?;
        self.answered(pattern.with(Extent::Whole, |regex| regex.is_match(text))?)
    }

    pub fn replace_matches(
        &self,
        item: impl Operand<'a>,
        pattern: impl Pattern,
        by: impl Operand<'a>,
    ) -> Option<&'a str> {
        let text = self.string(item)?;
        let by = self.string(by)?;
        self.bounded(text.len() + 1, by)?;
        if pattern.is_empty() {
            return Some(text);
        }
        let replaced = pattern.with(Extent::Anywhere, |regex| regex.replace_all(text, by))?;
        Some(self.keep(self.answered(replaced)?.into_owned()))
    }

    fn answered<T>(&self, answer: Answer<T>) -> Option<T> {
        answer.map_or_else(|cause| self.undecided(cause), Some)
    }

    pub fn to_chars(&self, item: impl Operand<'a>) -> impl Iterator<Item = &'a str> {
        self.string(item)
            .unwrap_or_default()
            .split_inclusive(|_| true)
    }

    pub fn split(
        &self,
        item: impl Operand<'a>,
        separator: impl Operand<'a>,
    ) -> impl Iterator<Item = &'a str> {
        self.string(item)
            .zip(self.string(separator))
            .into_iter()
            .flat_map(|(text, separator)| text.split(separator))
    }

    pub fn join(
        &self,
        items: impl List<'a>,
        separator: Option<impl Operand<'a>>,
    ) -> Option<&'a str> {
        let parts: Vec<_> = items
            .into_iter()
            .filter_map(|item| self.string(item))
            .collect();
        let separator = separator.map_or(Some(""), |separator| self.string(separator))?;
        (!parts.is_empty()).then(|| self.keep(parts.join(separator)))
    }

    pub fn encode(&self, item: impl Operand<'a>, format: impl Operand<'a>) -> Option<&'a str> {
        let (bytes, (alphabet, width)) = (
            self.string(item)?.as_bytes(),
            self.alphabet(self.string(format)?)?,
        );
        let bit = |index: usize| {
            bytes
                .get(index / 8)
                .map_or(0, |byte| usize::from(byte >> (7 - index % 8) & 1))
        };
        let digit = |start: usize| {
            char::from(
                alphabet[(start..start + width).fold(0, |digit, index| digit << 1 | bit(index))],
            )
        };
        let mut text: String = (0..bytes.len() * 8).step_by(width).map(digit).collect();
        while width == 6 && !text.len().is_multiple_of(4) {
            text.push('=');
        }
        Some(self.keep(text))
    }

    pub fn decode(&self, item: impl Operand<'a>, format: impl Operand<'a>) -> Option<&'a str> {
        let (text, (alphabet, width)) = (self.string(item)?, self.alphabet(self.string(format)?)?);
        let mut bytes = Vec::new();
        let mut buffer = 0_usize;
        let mut bits = 0;
        for digit in text.trim_end_matches('=').bytes().map(|digit| {
            if width == 4 {
                digit.to_ascii_lowercase()
            } else {
                digit
            }
        }) {
            (buffer, bits) = (
                (buffer & 0xFF) << width | alphabet.iter().position(|&known| known == digit)?,
                bits + width,
            );
            if bits >= 8 {
                bits -= 8;
                bytes.push((buffer >> bits) as u8);
            }
        }
        Some(self.keep(String::from_utf8(bytes).ok()?))
    }

    /// The digits of an encoding, and how many bits each holds.
    fn alphabet(&self, format: &str) -> Option<(&'static [u8], usize)> {
        match format {
            "hex" => Some((b"0123456789abcdef", 4)),
            "base64" => Some((
                b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
                6,
            )),
            "urlbase64" => Some((
                b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
                6,
            )),
            _ => self.fail("an unknown encoding"),
        }
    }

    pub fn escape(&self, item: impl Operand<'a>, target: impl Operand<'a>) -> Option<&'a str> {
        let text = self.string(item)?;
        Some(
            self.keep(match self.string(target)? {
                "html" => ENTITIES
                    .iter()
                    .fold(text.to_owned(), |text, (plain, entity)| {
                        text.replace(plain, entity)
                    }),
                "json" => {
                    let mut quoted = String::new();
                    push_string(&mut quoted, text);
                    quoted[1..quoted.len() - 1].to_owned()
                }
                _ => return self.fail("an unknown target of escape()"),
            }),
        )
    }

    pub fn unescape(&self, item: impl Operand<'a>, target: impl Operand<'a>) -> Option<&'a str> {
        let text = self.string(item)?;
        Some(
            self.keep(match self.string(target)? {
                "html" => ENTITIES
                    .iter()
                    .rev()
                    .fold(text.to_owned(), |text, (plain, entity)| {
                        text.replace(entity, plain)
                    }),
                "json" => Cursor::new(&format!(
                    "\"{}\"",
                    text.replace("\\\"", "\"").replace('"', "\\\"")
                ))
                .scalar()
                .ok()??
                .1
                .into_owned(),
                _ => return self.fail("an unknown target of unescape()"),
            }),
        )
    }
}

const ENTITIES: [(&str, &str); 5] = [
    ("&", "&amp;"),
    ("<", "&lt;"),
    (">", "&gt;"),
    ("\"", "&quot;"),
    ("'", "&#39;"),
];
