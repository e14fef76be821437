//! Well-formed XML with namespaces, as a stream of events over quick-xml's tokens.

use std::borrow::Cow;
use std::collections::HashMap;

use quick_xml::events::Event as Token;
use quick_xml::events::attributes::Attributes;

use super::{FHIR, XHTML, first_forbidden, is_xml_char};
use crate::runtime::formats::reading::{Findings, Stop};
use crate::runtime::issue::report::quote;
use crate::runtime::value::format::has;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Fhir,
    Xhtml,
    Other,
}

#[derive(Clone, Copy)]
pub struct Tag<'t> {
    pub namespace: Namespace,
    pub prefix: &'t str,
    pub name: &'t str,
    /// The tag declares its own namespace.
    pub declares: bool,
    /// The tag is written `<name/>`. An `End` follows all the same.
    pub closed: bool,
}

pub enum Event<'t> {
    /// The tag's attributes are in [`Events::attributes`] until the next event.
    Start(Tag<'t>),
    End,
    /// Character data, a CDATA section or a reference, as written.
    Text(&'t str),
    Comment,
    Eof,
}

pub struct Events<'t> {
    pub text: &'t str,
    tokens: quick_xml::Reader<&'t [u8]>,
    /// Where the last event starts and ends.
    pub at: usize,
    pub end: usize,
    /// The last tag's attributes, without namespace declarations.
    pub attributes: Vec<(&'t str, Cow<'t, str>)>,
    pub findings: Findings,
    depth: usize,
    closing: bool,
    default: Namespace,
    prefixes: HashMap<&'t str, Namespace>,
    /// What each declaration replaced, with its depth.
    shadowed: Vec<(usize, &'t str, Option<Namespace>)>,
}

impl<'t> Events<'t> {
    pub fn new(text: &'t str) -> Self {
        let mut tokens = quick_xml::Reader::from_str(text);
        tokens.config_mut().check_comments = true;
        Self {
            text,
            tokens,
            at: 0,
            end: 0,
            attributes: Vec::new(),
            findings: Findings::default(),
            depth: 0,
            closing: false,
            default: Namespace::Other,
            prefixes: HashMap::new(),
            shadowed: Vec::new(),
        }
    }

    /// Reads up to the root element's tag.
    pub fn root(&mut self) -> Result<Tag<'t>, Stop> {
        // The tokenizer would drop a second byte-order mark, and its offsets with it.
        if let Some(at) =
            first_forbidden(self.text).or(self.text.starts_with('\u{FEFF}').then_some(0))
        {
            self.at = at;
            return Err(self.invalid("a character that XML does not allow"));
        }
        self.outside()?
            .ok_or_else(|| self.invalid("there is no element"))
    }

    /// Reads what follows the root element.
    pub fn finish(&mut self) -> Result<(), Stop> {
        self.outside()?
            .map_or(Ok(()), |_| Err(self.invalid("a second root element")))
    }

    fn outside(&mut self) -> Result<Option<Tag<'t>>, Stop> {
        loop {
            match self.next()? {
                Event::Start(tag) => return Ok(Some(tag)),
                Event::Eof => return Ok(None),
                Event::Text(text) if !is_blank(text) => {
                    return Err(self.invalid("text outside the root element"));
                }
                _ => {}
            }
        }
    }

    pub fn next(&mut self) -> Result<Event<'t>, Stop> {
        if std::mem::take(&mut self.closing) {
            self.at = self.end;
            return Ok(self.close());
        }
        let token = self.tokens.read_event();
        (self.at, self.end) = (self.end, self.tokens.buffer_position() as usize);
        let written = self.text.get(self.at..self.end).unwrap_or_default();
        Ok(match token {
            Ok(Token::Start(_)) => Event::Start(self.open(written, false)?),
            Ok(Token::Empty(_)) => Event::Start(self.open(written, true)?),
            Ok(Token::End(_)) => self.close(),
            Ok(Token::Text(_) | Token::CData(_)) => Event::Text(written),
            Ok(Token::GeneralRef(_)) => Event::Text(self.unescape(written).map(|_| written)?),
            Ok(Token::Comment(_) | Token::PI(_)) => Event::Comment,
            Ok(Token::Decl(_)) if self.depth == 0 => Event::Comment,
            Ok(Token::Decl(_)) => return Err(self.invalid("an XML declaration inside an element")),
            Ok(Token::DocType(_)) => {
                return Err(self.invalid("FHIR forbids a DOCTYPE and entity declarations"));
            }
            Ok(Token::Eof) if self.depth > 0 => {
                return Err(self.invalid("the text ends inside an element"));
            }
            Ok(Token::Eof) => Event::Eof,
            Err(error) => return Err(self.invalid(&error.to_string())),
        })
    }

    /// Passes over the rest of the element whose tag was read last.
    pub fn skip(&mut self) -> Result<(), Stop> {
        let depth = self.depth;
        while self.depth >= depth {
            self.next()?;
        }
        Ok(())
    }

    fn open(&mut self, written: &'t str, closed: bool) -> Result<Tag<'t>, Stop> {
        let content = written
            .get(1..written.len() - if closed { 2 } else { 1 })
            .unwrap_or_default();
        if let Some(tag) = self.open_plain(content, closed) {
            return Ok(tag);
        }
        let length = content
            .bytes()
            .position(|byte| byte <= b' ')
            .unwrap_or(content.len());
        let (prefix, name) = content[..length]
            .split_once(':')
            .unwrap_or(("", &content[..length]));
        if !is_name(name) {
            return Err(self.invalid("a malformed element name"));
        }
        (self.depth, self.closing) = (self.depth + 1, closed);
        self.attributes.clear();
        let mut declares = false;
        for attribute in Attributes::new(content, length) {
            let Ok(quick_xml::events::attributes::Attribute {
                key,
                value: Cow::Borrowed(value),
            }) = attribute
            else {
                return Err(self.invalid("a malformed or repeated attribute"));
            };
            let key = key.into_inner();
            let value = self.unescape(value)?;
            match key
                .strip_prefix("xmlns")
                .filter(|rest| rest.is_empty() || rest.starts_with(':'))
            {
                Some(rest) => {
                    let declared = rest.trim_start_matches(':');
                    declares |= declared == prefix;
                    self.declare(declared, &value);
                }
                None if is_name(key) => self.attributes.push((key, value)),
                None => return Err(self.invalid("a malformed attribute name")),
            }
        }
        let namespace = if prefix.is_empty() {
            Some(self.default)
        } else {
            self.prefixes.get(prefix).copied()
        };
        let namespace = namespace.ok_or_else(|| {
            self.invalid(&format!("the prefix {} is not declared", quote(prefix)))
        })?;
        Ok(Tag {
            namespace,
            prefix,
            name,
            declares,
            closed,
        })
    }

    /// Nearly every tag is a name with no prefix, alone or with a `value` that needs no unescaping.
    #[inline]
    fn open_plain(&mut self, content: &'t str, closed: bool) -> Option<Tag<'t>> {
        let (name, rest) = content.split_at(
            content
                .bytes()
                .position(|byte| !byte.is_ascii_alphabetic())
                .unwrap_or(content.len()),
        );
        let is_plain = |value: &&str| {
            !has(value.as_bytes(), |byte| {
                (byte == b'&') | (byte == b'<') | (byte == b'"') | (byte < b' ')
            })
        };
        let value = match rest {
            _ if name.is_empty() => return None,
            "" => None,
            _ => Some(
                rest.strip_prefix(" value=\"")?
                    .trim_ascii_end()
                    .strip_suffix('"')
                    .filter(is_plain)?,
            ),
        };
        (self.depth, self.closing) = (self.depth + 1, closed);
        self.attributes.clear();
        self.attributes
            .extend(value.map(|value| ("value", value.into())));
        Some(Tag {
            namespace: self.default,
            prefix: "",
            name,
            declares: false,
            closed,
        })
    }

    fn declare(&mut self, prefix: &'t str, url: &str) {
        let namespace = match url {
            FHIR => Namespace::Fhir,
            XHTML => Namespace::Xhtml,
            _ => Namespace::Other,
        };
        let old = self.bind(prefix, Some(namespace));
        self.shadowed.push((self.depth, prefix, old));
    }

    fn bind(&mut self, prefix: &'t str, namespace: Option<Namespace>) -> Option<Namespace> {
        match namespace {
            Some(namespace) if prefix.is_empty() => {
                Some(std::mem::replace(&mut self.default, namespace))
            }
            Some(namespace) => self.prefixes.insert(prefix, namespace),
            None => self.prefixes.remove(prefix),
        }
    }

    fn close(&mut self) -> Event<'t> {
        let depth = self.depth;
        while let Some((_, prefix, old)) = self
            .shadowed
            .pop_if(|(declared_at, ..)| *declared_at == depth)
        {
            self.bind(prefix, old);
        }
        self.depth = depth.saturating_sub(1);
        Event::End
    }

    /// Resolves references and normalises whitespace, as XML does for an attribute's value.
    pub fn unescape(&mut self, mut written: &'t str) -> Result<Cow<'t, str>, Stop> {
        let special = |byte: u8| (byte == b'&') | (byte == b'<') | (byte < b' ');
        if !has(written.as_bytes(), special) {
            return Ok(written.into());
        }
        let mut value = String::with_capacity(written.len());
        while let Some(at) = written.bytes().position(special) {
            value.push_str(&written[..at]);
            let rest = &written[at + 1..];
            let (character, rest) = match written.as_bytes()[at] {
                b'<' => return Err(self.invalid("`<` in an attribute")),
                b'&' => {
                    let resolved = rest
                        .split_once(';')
                        .and_then(|(name, rest)| Some((reference(name)?, rest)));
                    resolved.ok_or_else(|| {
                        self.invalid(
                            "an unknown entity; only XML's five and numeric references exist",
                        )
                    })?
                }
                b'\r' => (' ', rest.strip_prefix('\n').unwrap_or(rest)),
                _ => (' ', rest),
            };
            value.push(character);
            written = rest;
        }
        Ok((value + written).into())
    }

    #[cold]
    fn invalid(&mut self, cause: &str) -> Stop {
        self.findings
            .stop(self.at, "syntax", format!("invalid XML: {cause}"))
    }
}

fn reference(name: &str) -> Option<char> {
    let numeric = |digits: &str, radix| {
        if digits.starts_with('+') {
            return None;
        }
        let number = u32::from_str_radix(digits, radix).ok()?;
        char::from_u32(number).filter(|&character| is_xml_char(character))
    };
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => name.strip_prefix("#x").map_or_else(
            || numeric(name.strip_prefix('#')?, 10),
            |digits| numeric(digits, 16),
        ),
    }
}

fn is_name(name: &str) -> bool {
    let allowed = |byte: u8| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.' | b':' | 0x80..)
    };
    name.starts_with(|first: char| !matches!(first, '0'..='9' | '-' | '.'))
        && name.bytes().all(allowed)
}

pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| byte <= b' ')
}
