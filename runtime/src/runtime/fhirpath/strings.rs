//! The string functions. Positions and lengths count characters.

use std::sync::OnceLock;

use super::collections::{List, amount};
use super::item::{Operand, text};
use super::scope::Scope;
use crate::runtime::formats::json::cursor::Cursor;
use crate::runtime::formats::json::push_string;

/// A regular expression from a definition, compiled on first use. Matching takes linear time.
pub struct Regex {
    pattern: &'static str,
    anywhere: OnceLock<Option<regex_lite::Regex>>,
    whole: OnceLock<Option<regex_lite::Regex>>,
}

impl Regex {
    pub const fn new(pattern: &'static str) -> Self {
        Self {
            pattern,
            anywhere: OnceLock::new(),
            whole: OnceLock::new(),
        }
    }

    /// Says why a pattern cannot be used, for the generator to report.
    pub fn check(pattern: &str) -> Result<(), String> {
        compile(pattern)
            .map(drop)
            .map_err(|error| error.to_string())
    }

    /// For the generator, whose patterns are not static. `None` if the pattern cannot be used.
    pub fn is_whole_match(pattern: &str, text: &str) -> Option<bool> {
        Some(compile(&format!("^(?:{pattern})$")).ok()?.is_match(text))
    }

    pub(crate) fn pattern(&self) -> &'static str {
        self.pattern
    }

    pub(crate) fn matches_whole(&self, text: &str) -> bool {
        self.with(true, |regex| regex.is_match(text))
            .unwrap_or(false)
    }
}

fn compile(pattern: &str) -> Result<regex_lite::Regex, regex_lite::Error> {
    regex_lite::RegexBuilder::new(pattern)
        .dot_matches_new_line(true)
        .size_limit(1 << 20)
        .build()
}

fn anchored(pattern: &str) -> String {
    format!("^(?:{pattern})$")
}

/// A pattern that is known when compiling, or one that an expression computes.
pub trait Pattern {
    fn with<T>(self, whole: bool, work: impl FnOnce(&regex_lite::Regex) -> T) -> Option<T>;
}

impl Pattern for &Regex {
    fn with<T>(self, whole: bool, work: impl FnOnce(&regex_lite::Regex) -> T) -> Option<T> {
        let regex = match whole {
            true => self
                .whole
                .get_or_init(|| compile(&anchored(self.pattern)).ok()),
            false => self.anywhere.get_or_init(|| compile(self.pattern).ok()),
        };
        regex.as_ref().map(work)
    }
}

impl Pattern for Option<&str> {
    fn with<T>(self, whole: bool, work: impl FnOnce(&regex_lite::Regex) -> T) -> Option<T> {
        if whole {
            compile(&anchored(self?))
        } else {
            compile(self?)
        }
        .ok()
        .as_ref()
        .map(work)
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
        let pattern = self.string(item)?;
        if compile(pattern).is_ok() {
            Some(pattern)
        } else {
            self.undecided("a computed regular expression cannot be used")
        }
    }

    pub fn matches(&self, item: impl Operand<'a>, pattern: impl Pattern) -> Option<bool> {
        let text = self.string(item)?;
        pattern.with(false, |regex| regex.is_match(text))
    }

    pub fn matches_full(&self, item: impl Operand<'a>, pattern: impl Pattern) -> Option<bool> {
        let text = self.string(item)?;
        pattern.with(true, |regex| regex.is_match(text))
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
        pattern.with(false, |regex| {
            if regex.as_str().is_empty() {
                text
            } else {
                self.keep(regex.replace_all(text, by).into_owned())
            }
        })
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
