//! The functions that FHIR adds to FHIRPath.

use super::item::{Item, Operand, text};
use super::scope::{Conformance, Scope, Slices};
use super::verdict::Verdict;
use crate::runtime::fhirpath::resolve::literal;

use crate::runtime::fhirpath::value_set::ValueSet;

impl<'a> Scope<'a> {
    pub fn resolve(&self, item: impl Operand<'a>) -> Option<Item<'a>> {
        let item = item.operand()?;
        let url = text(item).or_else(|| literal(item.node()?))?;
        match self.target_of(url) {
            Some(target) => Some(Item::Node(target)),
            // A local reference that finds nothing is known to be broken.
            None if url.starts_with('#') => None,
            None => self.undecided("a reference's target is not at hand"),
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
        Some(self.narrative(text(item)?)?.0)
    }

    /// Whether narrative has text or an image.
    pub fn html_has_content(&self, item: impl Operand<'a>) -> Option<bool> {
        Some(self.narrative(text(item)?)?.1)
    }

    /// Both rules are asked in turn of the same text, which is read only once.
    #[cfg(feature = "xml")]
    fn narrative(&self, text: &'a str) -> Option<(bool, bool)> {
        if let Some((_, answers)) = self
            .narrative
            .get()
            .filter(|(last, _)| std::ptr::eq(*last, text))
        {
            return Some(answers);
        }
        let found = crate::runtime::formats::xml::xhtml::inspect(text);
        self.narrative
            .set(Some((text, (found.fault.is_none(), found.has_content))));
        self.narrative.get().map(|(_, answers)| answers)
    }

    #[cfg(not(feature = "xml"))]
    fn narrative(&self, _: &'a str) -> Option<(bool, bool)> {
        self.undecided("reading narrative needs the `xml` feature")
    }
}
