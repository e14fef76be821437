//! What follows a backslash.

use super::Engine;
use super::set::Set;
use super::translate::{Fault, Translator};

const MALFORMED: Fault = Fault::Invalid("an escape is malformed, or not supported");

pub enum Member {
    /// A code point, which may be a surrogate.
    Character(u32),
    Set(Set),
}

/// Spells what stands between `\Q` and `\E` as escapes.
pub fn unquote(pattern: &str) -> String {
    let mut out = String::new();
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match characters.as_str().strip_prefix('Q') {
            Some(rest) if character == '\\' => {
                let (quoted, rest) = rest.split_once(r"\E").unwrap_or((rest, ""));
                out.extend(
                    quoted
                        .chars()
                        .map(|plain| format!(r"\x{{{:X}}}", u32::from(plain))),
                );
                characters = rest.chars();
            }
            _ if character == '\\' => out.extend(['\\'].into_iter().chain(characters.next())),
            _ => out.push(character),
        }
    }
    out
}

impl Translator<'_> {
    /// Outside a class.
    pub(super) fn escape(&mut self) -> Result<String, Fault> {
        let before = self.rest;
        match self.next().ok_or(MALFORMED)? {
            'A' => Ok(r"\A".into()),
            'z' => Ok(r"\z".into()),
            'Z' => Ok(self.loose_end()),
            'R' => Ok(r"(?:\r\n|[\n-\r\x{85}\x{2028}\x{2029}])".into()),
            letter @ ('b' | 'B') => self.boundary(letter),
            'k' if self.eat("<") => {
                let name = self.until('>').ok_or(MALFORMED)?;
                let index = self
                    .groups
                    .iter()
                    .position(|known| known.as_deref() == Some(name));
                self.reference(index.ok_or(Fault::Invalid("`\\k` names no earlier group"))? + 1)
            }
            digit @ '1'..='9' => {
                let mut number = digit as usize - '0' as usize;
                while let Some(digit) = self.rest.chars().next().and_then(|next| next.to_digit(10))
                    && number * 10 + digit as usize <= self.groups.len()
                {
                    number = number * 10 + digit as usize;
                    self.next();
                }
                self.reference(number)
            }
            _ => {
                self.rest = before;
                match self.escaped_member()? {
                    Member::Character(point) => self.literal(point),
                    Member::Set(set) => self.written(&self.cased(set)),
                }
            }
        }
    }

    /// Words are ASCII to the light engine, and Unicode to the full one.
    fn boundary(&self, letter: char) -> Result<String, Fault> {
        const WORD: &str = "[0-9A-Z_a-z]";
        if self.flags.unicode_classes {
            return self.in_full(format!(r"\{letter}"));
        }
        let (after_word, after_other) = if letter == 'b' {
            ('!', '=')
        } else {
            ('=', '!')
        };
        Ok(match self.engine {
            Engine::Light => format!(r"(?:\{letter})"),
            Engine::Full => {
                format!("(?:(?<={WORD})(?{after_word}{WORD})|(?<!{WORD})(?{after_other}{WORD}))")
            }
        })
    }

    fn reference(&self, number: usize) -> Result<String, Fault> {
        let flag = if self.flags.ignores_case { "i" } else { "" };
        self.in_full(format!(r"(?{flag}:\{number})"))
    }

    /// The escapes that a class may have too.
    pub(super) fn escaped_member(&mut self) -> Result<Member, Fault> {
        let letter = self.next().ok_or(MALFORMED)?;
        let is_unicode = self.flags.unicode_classes;
        let set = match letter.to_ascii_lowercase() {
            'p' => {
                let name = match self.eat("{") {
                    true => self.until('}'),
                    false => self.take(1),
                };
                let set = name.and_then(|name| Set::of_property(name, is_unicode));
                Some(set.ok_or(Fault::Invalid(
                    "a `\\p` names no property that is supported",
                ))?)
            }
            lower => Set::of_letter(lower, is_unicode),
        };
        match set {
            Some(set) if letter.is_ascii_uppercase() => Ok(Member::Set(self.cased(set).negated())),
            Some(set) => Ok(Member::Set(set)),
            None => self
                .code_point(letter)
                .map(Member::Character)
                .ok_or(MALFORMED),
        }
    }

    fn code_point(&mut self, letter: char) -> Option<u32> {
        let hexadecimal = |digits: &str| u32::from_str_radix(digits, 16).ok();
        Some(match letter {
            'a' => 0x07,
            't' => 0x09,
            'n' => 0x0A,
            'f' => 0x0C,
            'r' => 0x0D,
            'e' => 0x1B,
            'c' => u32::from(self.next()?) ^ 0x40,
            '0' => {
                let most = if self.rest.starts_with(['0', '1', '2', '3']) {
                    3
                } else {
                    2
                };
                let digits = self
                    .rest
                    .bytes()
                    .take(most)
                    .take_while(|byte| (b'0'..=b'7').contains(byte));
                u32::from_str_radix(self.take(digits.count())?, 8).ok()?
            }
            'x' if self.eat("{") => {
                hexadecimal(self.until('}')?).filter(|point| *point <= 0x10_FFFF)?
            }
            'x' => hexadecimal(self.take(2)?)?,
            'u' => {
                let unit = hexadecimal(self.take(4)?)?;
                let next = self
                    .rest
                    .strip_prefix(r"\u")
                    .and_then(|rest| hexadecimal(rest.get(..4)?));
                match (unit, next) {
                    (0xD800..=0xDBFF, Some(low @ 0xDC00..=0xDFFF)) => {
                        self.take(6);
                        0x1_0000 + ((unit - 0xD800) << 10) + (low - 0xDC00)
                    }
                    _ => unit,
                }
            }
            _ if letter.is_ascii_alphanumeric() => return None,
            _ => letter.into(),
        })
    }
}
