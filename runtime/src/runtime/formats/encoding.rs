//! Turns bytes into text. FHIR requires UTF-8, but files also arrive with a byte-order mark or as
//! UTF-16; whatever marks its own encoding is decoded, and nothing is guessed.

use std::borrow::Cow;

use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Position, quote};

/// The first bytes of what gzip writes.
pub const GZIP_MARK: [u8; 2] = [0x1F, 0x8B];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// The encoding that the first bytes show, and the length of its byte-order mark.
    pub fn detect(bytes: &[u8]) -> Result<(Self, usize), Error> {
        Ok(match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
                return Err(Error::new(
                    "encoding",
                    "the text is UTF-32 or binary; save it as UTF-8",
                ));
            }
            _ if bytes.starts_with(&GZIP_MARK) => {
                return Err(Error::new(
                    "encoding",
                    "the input is compressed with gzip; unpack it first",
                ));
            }
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0xFF, 0xFE, ..] => (Self::Utf16 { big_endian: false }, 2),
            [0xFE, 0xFF, ..] => (Self::Utf16 { big_endian: true }, 2),
            // Every document starts with an ASCII character, so a zero byte tells.
            [_, 0, ..] => (Self::Utf16 { big_endian: false }, 0),
            [0, _, ..] => (Self::Utf16 { big_endian: true }, 0),
            _ => (Self::Utf8, 0),
        })
    }

    pub fn newline(self) -> &'static [u8] {
        match self {
            Self::Utf8 => b"\n",
            Self::Utf16 { big_endian: true } => b"\0\n",
            Self::Utf16 { big_endian: false } => b"\n\0",
        }
    }

    /// That of the first line with its end, if it has one.
    #[cfg(feature = "cli")]
    pub fn line_length(self, bytes: &[u8]) -> Option<usize> {
        let start = match self {
            Self::Utf8 => crate::runtime::text::scan::find_byte(bytes, b'\n')?,
            Self::Utf16 { .. } => 2 * bytes.chunks(2).position(|unit| unit == self.newline())?,
        };
        Some(start + self.newline().len())
    }

    pub fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
        let Self::Utf16 { big_endian } = self else {
            let invalid = |error: std::str::Utf8Error| {
                fault(
                    &bytes[..error.valid_up_to()],
                    "the text is not UTF-8; save it as UTF-8",
                )
            };
            return std::str::from_utf8(bytes)
                .map(Cow::Borrowed)
                .map_err(invalid);
        };
        let (pairs, odd) = bytes.as_chunks();
        let units = pairs.iter().map(|&pair| {
            if big_endian {
                u16::from_be_bytes(pair)
            } else {
                u16::from_le_bytes(pair)
            }
        });
        let mut text = String::with_capacity(pairs.len());
        for character in char::decode_utf16(units) {
            text.push(
                character
                    .map_err(|_| fault(text.as_bytes(), "the UTF-16 text has half a character"))?,
            );
        }
        if odd.is_empty() {
            Ok(text.into())
        } else {
            Err(fault(text.as_bytes(), "the UTF-16 text is cut off"))
        }
    }
}

pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let (encoding, mark) = Encoding::detect(bytes)?;
    let declared = match declared_encoding(bytes) {
        Some(name) if !bytes.is_ascii() => Some(name.to_ascii_lowercase()),
        _ => None,
    };
    match declared.as_deref() {
        None | Some("utf-8" | "utf8" | "utf-16") => encoding.decode(&bytes[mark..]),
        Some("iso-8859-1" | "latin1") => Ok(bytes.iter().map(|&byte| char::from(byte)).collect()),
        Some(other) => Err(Error::new(
            "encoding",
            format!(
                "the XML declares the encoding {}; save it as UTF-8",
                quote(other)
            ),
        )),
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let (_, value) = std::str::from_utf8(declaration)
        .ok()?
        .split_once("encoding")?;
    value.split(['"', '\'']).nth(1)
}

fn fault(before: &[u8], message: &str) -> Error {
    let mut error = Error::new("encoding", message);
    error.issues_mut()[0].position = Position::of_offsets(before, &[before.len()]).pop();
    error
}

pub fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}

pub fn is_xml(text: &str) -> bool {
    without_mark(text).trim_start().starts_with('<')
}
