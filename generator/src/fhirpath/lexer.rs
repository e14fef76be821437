//! FHIRPath's tokens.

use std::ops::Range;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::Error;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'t> {
    /// A name or a keyword.
    Word(&'t str),
    /// A name in backticks, or in STU3's double quotes.
    Quoted(String),
    String(String),
    Number(&'t str),
    Moment(&'t str),
    Symbol(&'t str),
    End,
}

pub fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Error> {
    let mut tokens = Vec::new();
    let mut at = 0;
    loop {
        at += blank(&text[at..])
            .ok_or_else(|| Error::new(&(at..text.len()), "the comment does not end"))?;
        let rest = &text[at..];
        let Some(first) = rest.chars().next() else {
            break;
        };
        let run = |from: usize, takes: fn(char) -> bool| {
            rest[from..]
                .find(|c| !takes(c))
                .map_or(rest.len(), |length| from + length)
        };
        let fault = |message: &str| Error::new(&(at..at + first.len_utf8()), message);
        let (token, length) = match first {
            '\'' | '`' | '"' => {
                let (value, length) = quoted(rest, first).map_err(fault)?;
                (
                    if first == '\'' {
                        Token::String(value)
                    } else {
                        Token::Quoted(value)
                    },
                    length,
                )
            }
            '0'..='9' => {
                let whole = run(0, |c| c.is_ascii_digit());
                let has_fraction = matches!(rest.as_bytes()[whole..], [b'.', b'0'..=b'9', ..]);
                let length = if has_fraction {
                    run(whole + 1, |c| c.is_ascii_digit())
                } else {
                    whole
                };
                (Token::Number(&rest[..length]), length)
            }
            '@' => {
                let length = MOMENT
                    .find(rest)
                    .ok_or_else(|| fault("a date or time must follow `@`"))?
                    .end();
                (Token::Moment(&rest[1..length]), length)
            }
            'a'..='z' | 'A'..='Z' | '_' => {
                let length = run(0, |c| c.is_ascii_alphanumeric() || c == '_');
                (Token::Word(&rest[..length]), length)
            }
            _ if ["<=", ">=", "!=", "!~"]
                .iter()
                .any(|symbol| rest.starts_with(symbol)) =>
            {
                (Token::Symbol(&rest[..2]), 2)
            }
            _ if ".,()[]{}+-*/&|<>=~%$".contains(first) => (Token::Symbol(&rest[..1]), 1),
            _ => return Err(fault("this character has no meaning here")),
        };
        tokens.push((token, at..at + length));
        at += length;
    }
    tokens.push((Token::End, at..at));
    Ok(tokens)
}

static MOMENT: LazyLock<Regex> = LazyLock::new(|| {
    let time = r"\d\d(:\d\d(:\d\d(\.\d+)?)?)?";
    Regex::new(&format!(
        r"^@(T{time}|\d{{4}}(-\d\d(-\d\d)?)?(T({time}(Z|[+-]\d\d:\d\d)?)?)?)"
    ))
    .expect("the pattern is valid")
});

/// The length of the whitespace and comments at the start.
fn blank(text: &str) -> Option<usize> {
    let mut rest = text.trim_start();
    loop {
        rest = match rest.get(..2) {
            Some("//") => rest.split_once('\n').map_or("", |(_, after)| after),
            Some("/*") => rest[2..].split_once("*/")?.1,
            _ => return Some(text.len() - rest.len()),
        }
        .trim_start();
    }
}

fn quoted(text: &str, quote: char) -> Result<(String, usize), &'static str> {
    let mut value = String::new();
    let mut rest = text[1..].chars();
    let mut units = Vec::new();
    loop {
        let character = rest.next().ok_or("the quote is not closed")?;
        if character == '\\' && rest.as_str().starts_with('u') {
            let digits = rest
                .as_str()
                .get(1..5)
                .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
            units.push(
                digits
                    .and_then(|digits| u16::from_str_radix(digits, 16).ok())
                    .ok_or("`\\u` needs four hexadecimal digits")?,
            );
            rest.nth(4);
            continue;
        }
        value += &String::from_utf16(&std::mem::take(&mut units))
            .map_err(|_| "a `\\u` escape is half a character")?;
        match character {
            _ if character == quote => return Ok((value, text.len() - rest.as_str().len())),
            '\\' => match rest.next().ok_or("the quote is not closed")? {
                'n' => value.push('\n'),
                'r' => value.push('\r'),
                't' => value.push('\t'),
                'f' => value.push('\u{C}'),
                plain @ ('\\' | '/' | '\'' | '"' | '`') => value.push(plain),
                // Published patterns have `\d` and `\.` with one backslash.
                other => value.extend(['\\', other]),
            },
            _ => value.push(character),
        }
    }
}
