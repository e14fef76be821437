//! FHIR content as a tree of names and text, the same from JSON and XML, read with no knowledge
//! of any type. The generator reads definitions this way, and `fhir check` finds lines in XML by it.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

pub use super::encoding::decode;
use super::encoding::{is_xml, without_mark};
use super::json::cursor::Cursor;
use super::reading::Stop;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::quote;

const MAX_DEPTH: usize = 256;

/// An element. A repeating element is several children with one name, and a resource has a child
/// `resourceType`.
#[derive(Clone, Debug, Default)]
pub struct Tree<'t> {
    pub name: Cow<'t, str>,
    pub text: Option<Cow<'t, str>>,
    /// Where the element starts in the text.
    pub offset: usize,
    pub children: Vec<Tree<'t>>,
}

impl<'t> Tree<'t> {
    pub fn parse(text: &'t str) -> Result<Self, Error> {
        let text = without_mark(text);
        let mut root = Self::default();
        #[cfg(feature = "xml")]
        if is_xml(text) {
            let mut xml = super::xml::events::Events::new(text);
            xml.takes_late_declaration = true;
            let outcome = xml
                .root()
                .and_then(|tag| root.read_xml(&mut xml, tag, 0))
                .and_then(|()| xml.finish());
            return xml.findings.finish(text, outcome).map(|_| root);
        }
        let mut json = Cursor::new(text);
        json.takes_raw_whitespace = true;
        let outcome = if is_xml(text) {
            Err(json.expected("a value"))
        } else {
            root.read_json(&mut json, 0)
        };
        let outcome = outcome.and_then(|()| json.end());
        json.findings.finish(text, outcome).map(|_| root)
    }

    pub fn all<'s>(&'s self, name: &str) -> impl Iterator<Item = &'s Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.child(name)?.text.as_deref()
    }

    fn read_json(&mut self, json: &mut Cursor<'t>, depth: usize) -> Result<(), Stop> {
        let is_object = json.peek() == b'{';
        self.offset = if self.offset == 0 {
            json.at
        } else {
            self.offset
        };
        if !is_object {
            return match json.scalar()? {
                Some((_, text)) => {
                    self.text = Some(text);
                    Ok(())
                }
                None => json.skip(),
            };
        }
        if depth >= MAX_DEPTH {
            return Err(json.findings.too_deep(json.at, MAX_DEPTH));
        }
        json.at += 1;
        // Where each element's items start and how many there are, to pair `x` with `_x`.
        let mut runs: HashMap<Cow<str>, (usize, usize)> = HashMap::new();
        let mut keys = HashSet::new();
        let mut more = !json.eat(b'}');
        while more {
            json.peek();
            let at = json.at;
            let key = json.key()?;
            let name = match &key {
                Cow::Borrowed(key) => Cow::Borrowed(key.strip_prefix('_').unwrap_or(key)),
                Cow::Owned(key) => Cow::Owned(key.strip_prefix('_').unwrap_or(key).to_owned()),
            };
            if let Some(key) = keys.replace(key) {
                return Err(json.findings.stop(
                    at,
                    "structure",
                    format!("{} is a duplicate key", quote(&key)),
                ));
            }
            let (start, known) = runs.get(&name).copied().unwrap_or((self.children.len(), 0));
            let is_array = json.eat(b'[');
            let mut count = 0;
            let mut items = !(is_array && json.eat(b']'));
            while items {
                if count >= known {
                    self.children.push(Self {
                        name: name.clone(),
                        offset: if is_array { 0 } else { at },
                        ..Self::default()
                    });
                }
                let index = if count < known {
                    start + count
                } else {
                    self.children.len() - 1
                };
                self.children[index].read_json(json, depth + 1)?;
                (count, items) = (count + 1, is_array && json.more(b']')?);
            }
            runs.insert(name, (start, count));
            more = json.more(b'}')?;
        }
        Ok(())
    }

    #[cfg(feature = "xml")]
    fn read_xml(
        &mut self,
        xml: &mut super::xml::events::Events<'t>,
        tag: super::xml::events::Tag<'t>,
        depth: usize,
    ) -> Result<(), Stop> {
        use super::xml::events::{Event, Namespace};

        let leaf = |name: &'t str, text, offset| Self {
            name: name.into(),
            text: Some(text),
            offset,
            children: Vec::new(),
        };
        self.offset = xml.at;
        if depth >= MAX_DEPTH {
            return Err(xml.findings.too_deep(xml.at, MAX_DEPTH));
        }
        match tag.namespace {
            Namespace::Fhir => {}
            Namespace::Xhtml => {
                return super::xml::xhtml::capture(xml, tag)
                    .map(|text| self.text = Some(text.into()));
            }
            Namespace::Model | Namespace::Other => return xml.skip(),
        }
        if is_resource(tag.name) {
            self.children
                .push(leaf("resourceType", tag.name.into(), xml.at));
        }
        for (name, value) in xml
            .attributes
            .drain(..)
            .filter(|(name, _)| !name.contains(':'))
        {
            if name == "value" {
                self.text = Some(value)
            } else {
                self.children.push(leaf(name, value, self.offset))
            }
        }
        loop {
            match xml.next()? {
                Event::Start(tag) if is_resource(tag.name) => self.read_xml(xml, tag, depth + 1)?,
                Event::Start(tag) => {
                    let mut child = Self {
                        name: tag.name.into(),
                        ..Self::default()
                    };
                    child.read_xml(xml, tag, depth + 1)?;
                    self.children.push(child);
                }
                Event::End | Event::Eof => return Ok(()),
                Event::Text(_) | Event::Comment => {}
            }
        }
    }
}

/// In XML, only resources start with a capital.
#[cfg(feature = "xml")]
fn is_resource(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
}
