//! Reads XML straight into generated types, in one pass.

use super::events::{Event, Events, Namespace, Tag, is_blank};
use super::{FHIR, XHTML, no_model_form, xhtml};
use crate::runtime::formats::reading::{Expected, RESOURCE_DEPTH, Stop, wrong_type};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Report, quote};
use crate::runtime::value::format::Format;
use crate::runtime::value::info::{FieldInfo, TypeInfo};
use crate::runtime::value::node::NodeMut;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::view::{ElementMut, FieldMut};

pub fn read(
    text: &str,
    slot: FieldMut,
    expected: Expected,
    max_depth: usize,
) -> Result<Report, Error> {
    let mut parser = XmlParser {
        xml: Events::new(text),
        depth: 0,
        max_depth,
    };
    let outcome = match expected {
        Expected::Resource(name) => parser.root(slot, name),
        Expected::Datatype => parser.root(slot, ""),
        Expected::Model => parser.model(slot),
    };
    parser.xml.findings.finish(text, outcome)
}

struct XmlParser<'t> {
    xml: Events<'t>,
    depth: usize,
    max_depth: usize,
}

impl<'t> XmlParser<'t> {
    fn root(&mut self, mut slot: FieldMut, expected: &str) -> Result<(), Stop> {
        let tag = self.xml.root()?;
        if tag.namespace != Namespace::Fhir {
            return Err(self.xml.findings.stop(
                self.xml.at,
                "structure",
                format!("the root element is not in the namespace {FHIR}"),
            ));
        }
        let Some(NodeMut::Element(element)) = slot
            .add(tag.name)
            .filter(|node| node.type_name() == tag.name)
        else {
            return Err(self.xml.findings.stop(
                self.xml.at,
                "type",
                wrong_type(tag.name, expected),
            ));
        };
        let outcome = self.element(element, None);
        self.xml.findings.prefix(0, tag.name);
        outcome?;
        self.xml.finish()
    }

    fn model(&mut self, mut slot: FieldMut) -> Result<(), Stop> {
        let Some(NodeMut::Element(root)) = slot.add("") else {
            return Err(self
                .xml
                .findings
                .stop(0, "type", "this is no logical model"));
        };
        let info = root.info();
        let Some(form) = info.model.and_then(|model| model.xml) else {
            return Err(self.xml.findings.stop(0, "syntax", no_model_form(info)));
        };
        self.xml.model_namespace = form.namespace;
        let tag = self.xml.root()?;
        if tag.name != form.name || tag.namespace != self.namespace_in(info).0 {
            let message = format!(
                "the root element must be `{}` in the namespace {}",
                form.name, form.namespace
            );
            return Err(self.xml.findings.stop(self.xml.at, "type", message));
        }
        let outcome = self.element(root, None);
        self.xml.findings.prefix(0, info.label());
        outcome?;
        self.xml.finish()
    }

    /// That of the elements of a type.
    #[inline]
    fn namespace_in(&self, owner: &TypeInfo) -> (Namespace, &'static str) {
        if owner.model.is_some() && self.xml.model_namespace != FHIR {
            (Namespace::Model, self.xml.model_namespace)
        } else {
            (Namespace::Fhir, FHIR)
        }
    }

    /// Reads the attributes and children of the tag just read; `first` is a child already met.
    fn element(&mut self, mut element: ElementMut, mut first: Option<Tag<'t>>) -> Result<(), Stop> {
        let start = self.xml.at;
        let info = element.info();
        if self.depth >= self.max_depth {
            return Err(self.xml.findings.too_deep(start, self.max_depth));
        }
        self.depth += 1;
        let before = self.xml.findings.count();
        let mut seen = if first.is_none() {
            self.attributes(element.reborrow())
        } else {
            0
        };
        let mut last = 0;
        while let Some(tag) = first
            .take()
            .map_or_else(|| self.child(), |tag| Ok(Some(tag)))?
        {
            let at = self.xml.at;
            let found = match info.model {
                None => info.find(tag.name),
                Some(_) => info.find_written(tag.name, FieldInfo::xml_name),
            };
            let found = found.filter(|&(index, _)| !info.fields[index].attribute);
            let Some((index, suffix)) = found else {
                self.xml.findings.unknown(at, tag.name, info);
                self.xml.skip()?;
                continue;
            };
            let field = element.field_mut(index);
            let field_info = &info.fields[index];
            let found_before = self.xml.findings.count();
            let position = if field_info.repeats { field.count() } else { 0 };
            if index < last {
                self.xml.findings.add(
                    at,
                    "structure",
                    format!(
                        "this element is out of order: it belongs before `{}`",
                        info.fields[last].name
                    ),
                );
            }
            let outcome = if seen & (1 << index) != 0 && !field_info.repeats {
                self.refuse("this element does not repeat")
                    .map(|()| Some(""))
            } else {
                self.item(info, field, field_info, tag, suffix)
            };
            if self.xml.findings.count() > found_before {
                self.xml.findings.prefix(
                    found_before,
                    &field_info.step(
                        position,
                        outcome.as_ref().map_or("", |name| name.unwrap_or("")),
                    ),
                );
            }
            if outcome?.is_some() {
                (seen, last) = (seen | 1 << index, last.max(index));
            }
        }
        self.depth -= 1;
        if element.as_ref().present() == 0
            && !info.is_resource()
            && self.depth > 0
            && self.xml.findings.count() == before
        {
            self.xml.findings.lost(start, "the element is empty");
        } else {
            self.xml.findings.require(start, info, seen);
        }
        Ok(())
    }

    fn attributes(&mut self, mut element: ElementMut) -> u64 {
        let info = element.info();
        let mut seen = 0;
        let Events {
            attributes,
            findings,
            at,
            ..
        } = &mut self.xml;
        for (name, value) in attributes.iter() {
            let index = info
                .fields
                .iter()
                .position(|field| field.attribute && field.xml_name() == *name);
            let before = findings.count();
            match index.and_then(|index| Some((index, element.field_mut(index).into_added("")?))) {
                Some((index, NodeMut::Primitive(primitive, primitive_info))) => {
                    seen |= 1 << index;
                    findings.store(*at, primitive, primitive_info, value);
                    if findings.count() > before {
                        findings.prefix(before, &format!(".{name}"));
                    }
                }
                _ => findings.lost(*at, &format!("{} is not an attribute here", quote(name))),
            }
        }
        seen
    }

    /// The next child's tag, or `None` at the parent's end.
    fn child(&mut self) -> Result<Option<Tag<'t>>, Stop> {
        loop {
            match self.xml.next()? {
                Event::Start(tag) => return Ok(Some(tag)),
                Event::End | Event::Eof => return Ok(None),
                Event::Text(text) if !is_blank(text) => self
                    .xml
                    .findings
                    .lost(self.xml.at, "text cannot stand between elements"),
                Event::Text(_) | Event::Comment => {}
            }
        }
    }

    /// Reads one item, and returns its type's name unless it was refused.
    fn item(
        &mut self,
        owner: &TypeInfo,
        mut field: FieldMut,
        info: &FieldInfo,
        tag: Tag<'t>,
        suffix: &str,
    ) -> Result<Option<&'static str>, Stop> {
        let (namespace, url) = if info.name == "div" && owner.model.is_none() {
            (Namespace::Xhtml, XHTML)
        } else {
            self.namespace_in(owner)
        };
        if tag.namespace != namespace {
            return self
                .refuse(&format!("this element is not in the namespace {url}"))
                .map(|()| None);
        }
        if info.resources {
            return self
                .wrapped_resource(field, info.only_resource())
                .map(|()| Some(""));
        }
        let Some(node) = field.add(suffix) else {
            return self
                .refuse(&format!("{} is not an element here", quote(tag.name)))
                .map(|()| None);
        };
        let type_name = node.type_name();
        match node {
            NodeMut::Element(element) => self.element(element, None)?,
            NodeMut::Primitive(primitive, info) if info.format == Format::Xhtml => {
                let at = self.xml.at;
                let text = xhtml::capture(&mut self.xml, tag)?;
                self.xml.findings.store(at, primitive, info, &text);
            }
            NodeMut::Primitive(primitive, info) => self.primitive(primitive, info)?,
        }
        Ok(Some(type_name))
    }

    fn wrapped_resource(&mut self, mut field: FieldMut, only: Option<&str>) -> Result<(), Stop> {
        let start = self.xml.at;
        let mut count = 0;
        if !self.xml.attributes.is_empty() {
            self.xml
                .findings
                .lost(start, "a resource's wrapper can have no attribute");
        }
        while let Some(tag) = self.child()? {
            count += 1;
            let is_allowed =
                tag.namespace == Namespace::Fhir && only.is_none_or(|only| only == tag.name);
            match (count == 1 && is_allowed)
                .then(|| field.add(tag.name))
                .flatten()
            {
                Some(NodeMut::Element(element)) => {
                    self.depth += RESOURCE_DEPTH;
                    self.element(element, None)?;
                    self.depth -= RESOURCE_DEPTH;
                }
                _ if count > 1 => {
                    self.refuse("this element holds one resource and already has it")?
                }
                _ => self.refuse(&wrong_type(tag.name, only.unwrap_or("Resource")))?,
            }
        }
        if count == 0 {
            self.xml.findings.lost(start, "the element is empty");
        }
        Ok(())
    }

    fn primitive(&mut self, primitive: &mut Primitive, info: &PrimitiveInfo) -> Result<(), Stop> {
        let Events {
            attributes,
            findings,
            at,
            ..
        } = &mut self.xml;
        let start = *at;
        if let Some(index) = attributes.iter().position(|(name, _)| *name == "value") {
            findings.store(start, primitive, info, &attributes.remove(index).1);
        }
        if !attributes.is_empty() {
            self.attributes(primitive.extras_mut(info));
        }
        match self.child()? {
            Some(tag) => self.element(primitive.extras_mut(info), Some(tag))?,
            None if primitive.is_blank() => self.xml.findings.lost(start, "the element is empty"),
            None => {}
        }
        Ok(())
    }

    #[cold]
    fn refuse(&mut self, cause: &str) -> Result<(), Stop> {
        self.xml.findings.lost(self.xml.at, cause);
        self.xml.skip()
    }
}
