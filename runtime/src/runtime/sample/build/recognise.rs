//! The rules that an item gets by its content: an extension's definition by its URL, and the
//! profile that a resource's code implies.

use crate::runtime::sample::draft::{Hold, Id};
use crate::runtime::sample::maker::{ANY_TYPE, Cause, Maker, Outcome};
use crate::runtime::validate::implied::Implied;
use crate::runtime::validate::rule::Usage;

impl Maker {
    pub fn recognise(&mut self, id: Id) -> Outcome {
        match self.draft[id].shape {
            shape if shape.name() == "Extension" => self.recognise_extension(id),
            shape if shape.info.is_resource() => self.recognise_code(id),
            _ => Ok(()),
        }
    }

    fn recognise_extension(&mut self, id: Id) -> Outcome {
        let versions = self
            .draft
            .text_of(id, "url")
            .map_or(&[][..], |url| self.subject.registry.versions(url));
        let [first, ..] = versions else {
            return Ok(());
        };
        if let Some(host) = self.draft[id].parent()
            && !self.allows_misplaced
            && !versions
                .iter()
                .any(|version| self.may_stand_on(host, &version.usage))
        {
            return self.conflict(id, Cause::Misplaced);
        }
        if self.draft[id]
            .profiles
            .iter()
            .any(|profile| profile.url == first.url)
        {
            return Ok(());
        }
        self.impose_profile(id, first)
    }

    /// False only where the validator is sure to refuse it.
    pub fn may_stand_on(&self, host: Id, usage: &Usage) -> bool {
        let info = self.draft[host].shape.info;
        let fits = |context: &&str| {
            let has_name = context.rsplit_once('.').is_some_and(|(_, step)| {
                self.draft[host].spot.is_some() && step.starts_with(self.draft.name(host))
            });
            context.contains(':')
                || has_name
                || info.path == *context
                || info.is(context)
                || info.implements(context)
        };
        let is_template = self
            .draft
            .ancestry(host)
            .any(|id| self.draft[id].shape.name() == "ElementDefinition");
        usage.contexts.is_empty()
            || !usage.selectors.is_empty()
            || is_template
            || usage.contexts.iter().any(fits)
    }

    /// The code is chosen before all else. Another code may imply a profile that fits, or none.
    fn recognise_code(&mut self, id: Id) -> Outcome {
        const TRIES: usize = 12;
        let name = self.draft[id].shape.name();
        let all = self.subject.registry.core().implied;
        let candidates = || all.iter().filter(move |implied| implied.profile.of == name);
        let spot = self
            .draft
            .spot(id, "code")
            .filter(|spot| self.draft[id].excused & spot.bit() == 0);
        let Some(spot) = spot.filter(|_| candidates().next().is_some()) else {
            return Ok(());
        };
        self.first(0..TRIES, |maker, _| {
            let concept = maker.some(spot, ANY_TYPE, &Self::complete)?;
            match candidates().find(|implied| maker.has_code(concept, implied)) {
                Some(implied) if !maker.draft[id].has_profile(implied.profile) => {
                    maker.has_guessed = true;
                    maker.draft.hold_all(concept, Hold::Wished);
                    maker.impose_profile(id, implied.profile)
                }
                _ => Ok(()),
            }
        })
    }

    fn has_code(&self, concept: Id, implied: &Implied) -> bool {
        let text = |coding, name| self.draft.text_of(coding, name);
        let mut codings = self.draft.all(concept, "coding");
        codings.any(|coding| {
            text(coding, "code") == Some(implied.code)
                && text(coding, "system") == Some(implied.system)
        })
    }
}
