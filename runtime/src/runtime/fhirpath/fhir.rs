//! The functions that FHIR adds to FHIRPath.

#[cfg(feature = "xml")]
use std::rc::Rc;

use super::item::{Item, Operand, text};
use super::scope::{Conformance, Scope, Slices};
use super::verdict::Verdict;
use crate::runtime::fhirpath::resolve::{NO_TARGET, literal};
use crate::runtime::fhirpath::value_set::ValueSet;
#[cfg(feature = "xml")]
use crate::runtime::formats::xml::{
    XHTML,
    narrative::{Inspection, inspect},
};
use crate::runtime::value::node::Node;

impl<'a> Scope<'a> {
    pub fn resolve(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        let item = item.operand()?;
        let url = text(item).or_else(|| literal(item.node()?))?;
        match self.target_of(url) {
            Some(target) => Some(Item::Node(target)),
            // A local reference that finds nothing is known to be broken.
            None if url.starts_with('#') => None,
            None => self.undecided(NO_TARGET),
        }
    }

    /// `resolve() is Type`, which the reference's text often decides.
    pub fn resolves_to(&self, item: impl Operand<'a>, type_name: &str) -> Option<bool> {
        let item = item.operand()?;
        match item.node().and_then(|node| self.target_type(node)) {
            Some(name) => Some(name == type_name),
            None if self.is_indexing.get() => Some(true),
            None => self.resolve(item).map(|target| target.is(type_name)),
        }
    }

    pub fn member_of(&self, item: impl Operand<'a>, set: &ValueSet) -> Option<bool> {
        let verdict = match item.operand()? {
            Item::Node(node) => self.is_member(node, set),
            item => self.has_code(set, None, text(item)?),
        };
        self.decided(verdict, "the codes of a value set are not at hand")
    }

    pub fn conforms_to(
        &self,
        item: impl Operand<'a>,
        profile: &'static dyn Conformance,
    ) -> Option<bool> {
        let node = item.operand()?.node()?;
        self.decided(
            self.aside(|| profile.verdict(self, node)),
            "conformance to a profile cannot be told",
        )
    }

    pub fn is_valid(&self, item: impl Operand<'a>) -> Option<bool> {
        let node = item.operand()?.node()?;
        self.decided(
            self.aside(|| self.base_types.verdict(self, node)),
            "conformance to a type cannot be told",
        )
    }

    /// The items that are in a profile's slice of the named element.
    pub fn slice(
        &self,
        items: impl IntoIterator<Item = Item<'a>>,
        profile: &'static dyn Slices,
        element: &str,
        slice: &str,
    ) -> std::vec::IntoIter<Item<'a>> {
        let mut members = Vec::new();
        for (position, item) in items.into_iter().enumerate() {
            let Some(node) = item.node() else { continue };
            let verdict = self.aside(|| profile.membership(self, (position, node), element, slice));
            if self.decided(verdict, "an item's slice cannot be told") == Some(true) {
                members.push(item);
            }
        }
        members.into_iter()
    }

    fn decided(&self, verdict: Verdict, cause: &'static str) -> Option<bool> {
        if matches!(verdict, Verdict::Unknown | Verdict::Likely) {
            self.undecided(cause)
        } else {
            Some(verdict == Verdict::Yes)
        }
    }

    /// Whether narrative is well-formed and keeps to the allowed elements and attributes.
    pub fn html_checks(&self, item: impl Operand<'a>) -> Option<bool> {
        Some(self.markup(item.operand()?)?.0)
    }

    /// Whether narrative has text or an image.
    pub fn html_has_content(&self, item: impl Operand<'a>) -> Option<bool> {
        Some(self.markup(item.operand()?)?.1)
    }
}

#[cfg(feature = "xml")]
pub type Inspected<'a> = (&'a str, Rc<Inspection>);

#[cfg(feature = "xml")]
impl<'a> Scope<'a> {
    /// A string is a fragment, where narrative is a whole `div`.
    fn markup(&self, item: Item<'a>) -> Option<(bool, bool)> {
        let found = match text(item)? {
            text if item.is("xhtml") => self.inspect(text),
            fragment => Rc::new(inspect(&format!(
                r#"<div xmlns="{XHTML}">{fragment}</div>"#
            ))),
        };
        Some((found.fault.is_none(), found.has_content))
    }

    pub(crate) fn narrative_fault(&self, div: Node<'a>) -> Option<String> {
        self.inspect(div.text()?).fault.clone()
    }

    /// Several rules ask in turn about the same text, which is read only once.
    pub(crate) fn inspect(&self, text: &'a str) -> Rc<Inspection> {
        let mut last = self.narrative.borrow_mut();
        last.take_if(|(known, _)| !std::ptr::eq(*known, text));
        last.get_or_insert_with(|| (text, Rc::new(inspect(text))))
            .1
            .clone()
    }
}

#[cfg(not(feature = "xml"))]
impl<'a> Scope<'a> {
    fn markup(&self, item: Item<'a>) -> Option<(bool, bool)> {
        text(item)?;
        self.undecided("reading narrative needs the `xml` feature")
    }

    pub(crate) fn narrative_fault(&self, _: Node<'a>) -> Option<String> {
        None
    }
}
