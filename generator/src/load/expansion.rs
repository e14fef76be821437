//! Reads a ValueSet's expansion, and tells whether it is whole.

use fhirgen_runtime::runtime::tree::Tree;

use crate::definition::Concept;

/// The parameter by which `fhirgen expand` marks its files. Its value is the question's fingerprint.
pub const ANSWER_MARK: &str = "fhirgen-definition";

/// HL7's own expansions are cut at about this size, with no mark but `limitedExpansion`.
const USUAL_CUT: usize = 1000;

#[derive(Clone, Copy)]
pub struct Expansion<'e, 't>(pub &'e Tree<'t>);

impl<'e, 't> Expansion<'e, 't> {
    /// Those with a code, abstract ones too, in their order.
    pub fn entries(self) -> Vec<&'e Tree<'t>> {
        let mut entries = Vec::new();
        let mut pending = vec![self.0];
        while let Some(entry) = pending.pop() {
            entries.extend(entry.child("code").map(|_| entry));
            pending.extend(entry.all("contains").collect::<Vec<_>>().into_iter().rev());
        }
        entries
    }

    pub fn concepts(self) -> Vec<Concept> {
        let selectable = self
            .entries()
            .into_iter()
            .filter(|entry| entry.text_of("abstract") != Some("true"));
        selectable.map(concept).collect()
    }

    pub fn total(self) -> Option<usize> {
        self.0.text_of("total")?.parse().ok()
    }

    /// The value of each parameter or extension whose name ends so.
    pub fn values(self, ending: &str) -> impl Iterator<Item = &'e str> {
        let parts = self.0.all("extension").chain(self.0.all("parameter"));
        let is_named = move |part: &&Tree| {
            part.text_of("url")
                .or(part.text_of("name"))
                .is_some_and(|name| name.ends_with(ending))
        };
        parts.filter(is_named).map(|part| {
            let value = part
                .children
                .iter()
                .find(|child| child.name.starts_with("value"));
            value
                .and_then(|value| value.text.as_deref())
                .unwrap_or_default()
        })
    }

    pub fn has_flag(self, name: &str) -> bool {
        self.values(name).any(|value| value != "false")
    }

    /// A server that lacks a system, or has only a part of it, may say no more than this.
    pub fn warning(self) -> Option<String> {
        let fragment = self
            .values("fragment")
            .next()
            .map(|system| format!("it has only a part of {system}"));
        self.values("warning")
            .next()
            .map(str::to_owned)
            .or(fragment)
    }

    /// Whether it says that the value set has codes which no page lists.
    pub fn is_open_ended(self) -> bool {
        self.has_flag("toocostly") || self.has_flag("unclosed")
    }

    /// Whether a limit on its size may have cut it, with `count` codes.
    pub fn may_be_cut(self, count: usize) -> bool {
        self.has_flag("limitedExpansion") && (count >= USUAL_CUT || is_round(count))
    }

    fn is_plainly_partial(self) -> bool {
        self.is_open_ended()
            || self
                .total()
                .is_some_and(|total| total > self.entries().len())
            || self.0.text_of("offset").is_some_and(|offset| offset != "0")
    }

    /// Whether its codes get names in Rust, which is so for what the first release took to be whole.
    pub fn names_codes(self) -> bool {
        !self.is_plainly_partial()
            && !self.has_flag("limitedExpansion")
            && !self.has_flag(ANSWER_MARK)
            && !self.entries().is_empty()
    }

    /// The quieter signs that codes are missing: a warning, a search for some text, or a full page.
    pub fn is_doubtful(self) -> bool {
        let is_filter = |parameter: &Tree| parameter.text_of("name") == Some("filter");
        let fills_page = || {
            self.values("count")
                .any(|size| size.parse() == Ok(self.entries().len()))
        };
        self.warning().is_some()
            || self.0.all("parameter").any(is_filter)
            || (self.total().is_none() && fills_page())
    }

    /// Whether a code that it lacks is not in the value set.
    pub fn is_whole(self) -> bool {
        let count = self.entries().len();
        self.total().map_or(count > 0, |total| total == count)
            && !self.is_plainly_partial()
            && !self.may_be_cut(count)
            && !self.is_doubtful()
    }
}

/// Such a number is more likely a server's limit than a value set's size.
pub fn is_round(count: usize) -> bool {
    count.is_multiple_of(50)
}

fn concept(entry: &Tree) -> Concept {
    let text = |name| entry.text_of(name).unwrap_or_default().to_owned();
    Concept {
        system: text("system"),
        code: text("code"),
        display: text("display"),
    }
}
