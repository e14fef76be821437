//! The functions that FHIR adds to FHIRPath.

use super::item::{Item, Operand, text};
use super::scope::Scope;
use crate::runtime::validate::resolve::literal;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::validate::value_set::ValueSet;
use crate::runtime::validate::walker::Verdict;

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
        profile: &'static ProfileInfo,
    ) -> Option<bool> {
        let node = item.operand()?.node()?;
        self.decided(
            self.aside(|| self.conforms(node, profile)),
            "conformance to a profile cannot be told",
        )
    }

    pub fn is_valid(&self, item: impl Operand<'a>) -> Option<bool> {
        let node = item.operand()?.node()?;
        self.decided(
            self.aside(|| self.is_sound(node)),
            "conformance to a type cannot be told",
        )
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
        let found = crate::runtime::xml::xhtml::inspect(text);
        self.narrative
            .set(Some((text, (found.fault.is_none(), found.has_content))));
        self.narrative.get().map(|(_, answers)| answers)
    }

    #[cfg(not(feature = "xml"))]
    fn narrative(&self, _: &'a str) -> Option<(bool, bool)> {
        self.undecided("reading narrative needs the `xml` feature")
    }
}
