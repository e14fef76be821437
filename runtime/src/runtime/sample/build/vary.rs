//! What a random instance has beyond what is required.

use super::slices_of;
use crate::runtime::sample::draft::{Hold, Id, Spot};
use crate::runtime::sample::maker::{ANY_TYPE, Conflict, Maker, Outcome, require};
use crate::runtime::validate::rule::{ItemRule, ProfileInfo};

/// After this many items, an instance gets no more optional ones.
const LARGE: usize = 400;
const ABSENT_REASON: &str = "http://hl7.org/fhir/StructureDefinition/data-absent-reason";

impl Maker {
    pub(super) fn vary(&mut self, id: Id) {
        let shape = self.draft[id].shape;
        let ruled = self.ruled_fields(id, |_| true).0;
        if shape.primitive.is_some() && ruled == 0 {
            return;
        }
        let depth = self.draft.ancestry(id).count() + self.chain;
        let base = self.density >> (depth / 2).min(16);
        for (field, info) in shape.holder.fields.iter().enumerate() {
            let spot = id.at(field);
            if self.draft.size() > LARGE || self.is_left_alone(spot) {
                continue;
            }
            // What the profile speaks of is more likely to matter.
            let is_ruled = ruled & spot.bit() != 0;
            let chance = if is_ruled { (2 * base).min(80) } else { base };
            if is_ruled {
                self.vary_slices(spot, chance);
            }
            let mut chance = match info.name {
                "modifierExtension" | "implicitRules" | "contained" => 0,
                "id" | "extension" if shape.is_datatype() => base / 10,
                "id" | "extension" | "language" | "meta" => base / 5,
                _ => chance,
            };
            while chance > 0
                && self.dice.adds(chance)
                && self.has_room(spot)
                && self.add_optional(spot).is_ok()
            {
                chance = chance.min(60) / 2;
            }
        }
    }

    fn vary_slices(&mut self, spot: Spot, chance: usize) {
        for chain in self.slicings(spot).into_iter().flat_map(slices_of) {
            let mut chance = chance;
            while self.dice.adds(chance)
                && self.add(spot, &chain, ANY_TYPE, &Self::complete).is_ok()
            {
                chance = chance.min(60) / 2;
            }
        }
    }

    fn add_optional(&mut self, spot: Spot) -> Outcome<Id> {
        if !self
            .base_types(spot)
            .iter()
            .map(|shape| shape.name())
            .eq(["Extension"])
        {
            return self.add_any(spot, ANY_TYPE, &Self::complete);
        }
        require(self.draft[spot.parent].shape.name() != "Extension")?;
        let definition = self.extension_for(spot);
        self.add_any(spot, ANY_TYPE, &|maker, id| {
            if let Some(definition) = definition {
                maker.impose_profile(id, definition)?;
            }
            maker.complete(id)
        })
    }

    /// Half of the time, an extension that the crate knows for this very element.
    fn extension_for(&mut self, spot: Spot) -> Option<&'static ProfileInfo> {
        let host = self.draft[spot.parent].shape.info.path;
        let extensions = self
            .tables
            .extensions
            .get(host)
            .filter(|_| self.dice.percent(50))?;
        let definition = self.dice.pick(extensions)?;
        let is_new = self
            .draft
            .items(spot)
            .all(|id| !self.draft[id].has_profile(definition));
        is_new.then_some(definition)
    }

    /// Now and then, has a primitive say with an extension why it has no value.
    pub(super) fn leave_absent(&mut self, id: Id) -> bool {
        let item = &self.draft[id];
        let Some(spot) = item.spot.filter(|_| self.dice.adds(2)) else {
            return false;
        };
        let needs_value = |rule: &&ItemRule| {
            !matches!(
                rule,
                ItemRule::Child(..) | ItemRule::MaxLength(_) | ItemRule::MinLength(_)
            )
        };
        let parent = self.draft[spot.parent].shape;
        let is_plain = item
            .shape
            .primitive
            .is_some_and(|info| info.codes.is_none() && info.info.name != "xhtml");
        let is_technical = self.draft.field(spot).attribute
            || self.draft.field(spot).name == "id"
            || !self.draft.field(spot).takes_extras()
            || matches!(parent.name(), "Coding" | "Extension" | "Reference" | "Meta")
            || parent.info.path.starts_with("Bundle");
        if !is_plain || is_technical || !item.tests.is_empty() || item.rules.iter().any(needs_value)
        {
            return false;
        }
        self.attempt(|maker| maker.give_reason(id)).is_ok()
    }

    /// For a primitive that gets a value after all.
    pub fn withdraw_reason(&mut self, id: Id) {
        let is_reason = |&inner: &Id| self.draft.text_of(inner, "url") == Some(ABSENT_REASON);
        for reason in Vec::from_iter(self.draft.all(id, "extension").filter(is_reason)) {
            if self.can_remove(reason) {
                self.draft.remove(reason);
            }
        }
    }

    /// Adds the extension for an absent value.
    pub fn give_reason(&mut self, id: Id) -> Outcome {
        let spot = self.draft.spot(id, "extension").ok_or(Conflict::NO_WAY)?;
        self.add(spot, &[], ANY_TYPE, &|maker, extension| {
            maker.set_child(extension, "url", ABSENT_REASON.into(), Hold::Invented)?;
            maker.child(
                extension,
                "value",
                &|shape| shape.name() == "code",
                &|maker, code| maker.set_text(code, "unknown".into(), Hold::Wished),
            )?;
            maker.complete(extension)
        })
        .map(drop)
    }
}
