//! Well-formed XML with namespaces, as a stream of events over quick-xml's tokens.

use std::borrow::Cow;
use std::collections::HashMap;

use quick_xml::errors::{Error, IllFormedError, SyntaxError};
use quick_xml::events::Event as Token;

use super::{FHIR, XHTML, first_forbidden, syntax};
use crate::runtime::formats::reading::{Findings, Stop};
use crate::runtime::issue::report::quote;
use crate::runtime::text::has;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Fhir,
    Xhtml,
    /// That of the logical model which is being read, if it has one of its own.
    Model,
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
    /// Definitions are read with blank lines before their declaration, and data is not.
    pub takes_late_declaration: bool,
    pub model_namespace: &'static str,
    /// The prefix and the name of each attribute of the last tag.
    names: Vec<(&'t str, &'t str)>,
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
            takes_late_declaration: false,
            model_namespace: FHIR,
            names: Vec::new(),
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
        self.outside()?.ok_or_else(|| {
            self.invalid(if is_blank(self.text) {
                "the text is empty"
            } else {
                "there is no element"
            })
        })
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
            Ok(Token::Text(_))
                if has(written.as_bytes(), |byte| byte == b'>') && written.contains("]]>") =>
            {
                return Err(self.invalid("`]]>` in text; write it as `]]&gt;`"));
            }
            Ok(Token::Text(_) | Token::CData(_)) => Event::Text(written),
            Ok(Token::GeneralRef(_)) => Event::Text(self.unescape(written).map(|_| written)?),
            Ok(Token::Comment(_)) => Event::Comment,
            Ok(Token::PI(_)) if syntax::is_instruction(written) => Event::Comment,
            Ok(Token::PI(_)) => return Err(self.invalid("a malformed processing instruction")),
            Ok(Token::Decl(_)) => self.declaration(written)?,
            Ok(Token::DocType(_)) => {
                return Err(self.invalid("FHIR forbids a DOCTYPE and entity declarations"));
            }
            Ok(Token::Eof) if self.depth > 0 => {
                return Err(self.invalid("the text ends inside an element"));
            }
            Ok(Token::Eof) => Event::Eof,
            Err(error) => return Err(self.invalid(cause_of(&error))),
        })
    }

    fn declaration(&mut self, written: &str) -> Result<Event<'t>, Stop> {
        let is_first =
            self.at == 0 || (self.takes_late_declaration && is_blank(&self.text[..self.at]));
        if !is_first {
            Err(self.invalid("nothing may stand before the XML declaration, not even a space"))
        } else if syntax::is_declaration(written) {
            Ok(Event::Comment)
        } else {
            Err(self.invalid("a malformed XML declaration"))
        }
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
        let Some((prefix, name)) = syntax::qualified_name(&content[..length]) else {
            return Err(self.invalid("a malformed element name"));
        };
        (self.depth, self.closing) = (self.depth + 1, closed);
        let declares = self.read_attributes(&content[length..], prefix)?;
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

    /// Tells whether they declare the namespace of `own_prefix`.
    fn read_attributes(&mut self, mut rest: &'t str, own_prefix: &str) -> Result<bool, Stop> {
        self.attributes.clear();
        self.names.clear();
        let mut declares = false;
        while let Some((written, value)) =
            syntax::attribute(&mut rest).map_err(|cause| self.invalid(cause))?
        {
            let name = syntax::qualified_name(written)
                .ok_or_else(|| self.invalid("a malformed attribute name"))?;
            let value = self.unescape(value)?;
            self.names.push(name);
            match name {
                ("", "xmlns") => {
                    declares |= own_prefix.is_empty();
                    self.declare("", &value);
                }
                ("xmlns", prefix) if value.is_empty() || prefix == "xmlns" => {
                    return Err(self.invalid("a malformed namespace declaration"));
                }
                ("xmlns", prefix) => {
                    declares |= prefix == own_prefix;
                    self.declare(prefix, &value);
                }
                _ => self.attributes.push((written, value)),
            }
        }
        self.names.sort_unstable();
        if self.names.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(self.invalid("an attribute is repeated"));
        }
        let is_declared =
            |prefix| matches!(prefix, "" | "xml" | "xmlns") || self.prefixes.contains_key(prefix);
        match self.names.iter().find(|(prefix, _)| !is_declared(*prefix)) {
            Some((prefix, _)) => {
                Err(self.invalid(&format!("the prefix {} is not declared", quote(prefix))))
            }
            None => Ok(declares),
        }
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
            _ if url == self.model_namespace => Namespace::Model,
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
                        .and_then(|(name, rest)| Some((syntax::reference(name)?, rest)));
                    resolved.ok_or_else(|| self.invalid(&syntax::why_no_reference(rest)))?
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

/// The tokenizer's own messages quote the text, which may be about a patient.
fn cause_of(error: &Error) -> &'static str {
    match error {
        Error::IllFormed(IllFormedError::MismatchedEndTag { .. }) => {
            "the end tag does not match the element that is open"
        }
        Error::IllFormed(IllFormedError::UnmatchedEndTag(_)) => "an end tag has no start tag",
        Error::IllFormed(IllFormedError::DoubleHyphenInComment) => "`--` inside a comment",
        Error::IllFormed(IllFormedError::UnclosedReference) => syntax::LONE_AMPERSAND,
        Error::Syntax(SyntaxError::UnclosedComment) => "a comment is not closed",
        Error::Syntax(SyntaxError::UnclosedCData) => "a CDATA section is not closed",
        Error::Syntax(SyntaxError::InvalidBangMarkup) => "`<!` starts no comment or CDATA section",
        Error::Syntax(_) => "a tag, or a quoted value in it, is not closed",
        _ => "malformed markup",
    }
}

pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| byte <= b' ')
}
