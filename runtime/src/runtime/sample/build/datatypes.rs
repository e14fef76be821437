//! What the datatypes need beyond their rule tables: fields that only make sense together.

use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{ALL_FIELDS, Hold, Id, Spot, Text};
use crate::runtime::sample::maker::{ANY_TYPE, Maker, Outcome};
use crate::runtime::sample::shape::Shape;
use crate::runtime::validate::rule::ItemRule;
use crate::runtime::value::format::base64_size;

/// The fields that people fill, of which the first can stand alone.
pub(super) fn usual_fields(shape: &Shape) -> &'static [&'static str] {
    match shape.name() {
        "Address" => &["city", "line", "postalCode"],
        "Attachment" => &["title", "contentType", "data"],
        "CodeableConcept" => &["text"],
        "CodeableReference" => &["concept"],
        "ContactDetail" => &["name"],
        "ContactPoint" => &["system", "value"],
        "Dosage" => &["text"],
        "Expression" => &["expression"],
        "Extension" => &["value"],
        "HumanName" => &["family", "given"],
        "Identifier" => &["value", "system"],
        "Meta" => &["source"],
        "Money" => &["value", "currency"],
        "Period" => &["start"],
        "Range" => &["low", "high"],
        "Timing" => &["event"],
        _ if shape.info.is("Quantity") => &["value"],
        _ => &[],
    }
}

impl Maker {
    /// Sets the fields of an element that depend on each other, before each is completed by itself.
    pub(super) fn prepare(&mut self, id: Id, is_new: bool) -> Outcome {
        let shape = self.draft[id].shape;
        if self.draft[id].barred == ALL_FIELDS || self.draft[id].excused == ALL_FIELDS {
            return Ok(());
        }
        if shape.info.is_resource() {
            return self.prepare_resource(id);
        }
        if shape.info.path.starts_with("Bundle.") {
            return self.prepare_in_bundle(id);
        }
        if is_new && self.fill != Fill::Minimal && shape.name() != "Extension" {
            // Data would have to be of the size that the rules ask for.
            let is_free = |&&name: &&&str| name != "data" || !self.expects(id, "size");
            for name in Vec::from_iter(usual_fields(shape).iter().filter(is_free)) {
                if self.fill != Fill::Random || self.dice.percent(85) {
                    self.offer(id, name);
                }
            }
        }
        match shape.name() {
            "Coding" => self.complete_coding(id, &self.bindings(id))?,
            "CodeableConcept" => self.complete_concept(id)?,
            "CodeableReference" => self.prepare_codeable_reference(id),
            "Reference" => self.complete_reference(id)?,
            "Attachment" => self.prepare_attachment(id),
            "Ratio" if self.draft[id].avoided == 0 => {
                self.offer(id, "numerator");
                self.offer(id, "denominator");
            }
            _ if shape.info.is("Quantity") => self.complete_quantity(id)?,
            _ => {}
        }
        Ok(())
    }

    /// Adds a blank child if there is none, and nothing speaks against it.
    pub fn offer(&mut self, id: Id, name: &str) -> Option<Id> {
        let spot = self.draft.spot(id, name)?;
        if let Some(child) = self.draft.items(spot).next() {
            return Some(child);
        }
        if self.draft[id].avoided & spot.bit() != 0
            || self.draft[id].shape.types(spot.field).len() > 1
        {
            return None;
        }
        self.add_any(spot, ANY_TYPE, &|_, _| Ok(())).ok()
    }

    /// The same with a text, which the child takes if it has none and its rules allow it.
    pub fn suggest(&mut self, id: Id, name: &str, text: impl Into<Text>) {
        if let Some(child) = self.offer(id, name)
            && self.draft[child].text.is_none()
            && self.draft[child].text_hold == Hold::Invented
        {
            let _ = self.set_text(child, text.into(), Hold::Invented);
        }
    }

    /// Whether the field is there or must be.
    pub fn expects(&self, id: Id, name: &str) -> bool {
        let spot = self.draft.spot(id, name);
        spot.is_some_and(|spot| self.draft.count(spot) > 0 || self.min(spot) > 0)
    }

    /// The fields that chance must not fill, since they have to agree with others.
    pub(super) fn is_left_alone(&self, spot: Spot) -> bool {
        let parent = &self.draft[spot.parent];
        let has = |name| self.draft.child(spot.parent, name).is_some();
        let name = self.draft.field(spot).name;
        parent.avoided & spot.bit() != 0
            || match (parent.shape.name(), name) {
                ("Coding", "system" | "code" | "display" | "version") => true,
                ("Attachment", "size" | "hash" | "data") => true,
                ("Reference", "reference") | ("Meta", "profile") | ("xhtml", _) => true,
                ("Extension", "value") => has("extension"),
                ("Extension", "extension") => has("value"),
                _ if self.has_opposite(spot) => true,
                (_, "system" | "code" | "unit") => parent.shape.info.is("Quantity"),
                _ => self.is_left_alone_in_bundle(spot),
            }
    }

    /// Whether the field is a value and a reason for its absence is given, or the other way round.
    pub fn has_opposite(&self, spot: Spot) -> bool {
        let opposite = match self.draft.field(spot).name {
            "value" => "dataAbsentReason",
            "dataAbsentReason" => "value",
            _ => return false,
        };
        self.draft.child(spot.parent, opposite).is_some()
    }

    fn prepare_resource(&mut self, id: Id) -> Outcome {
        // A reference needs the id, unless there is a URL.
        let has_no_url = |entry| {
            self.draft[entry].shape.info.path == "Bundle.entry"
                && self.draft.child(entry, "fullUrl").is_none()
        };
        let is_target =
            self.draft.name(id) == "contained" || self.draft[id].parent().is_some_and(has_no_url);
        if is_target || self.fill != Fill::Minimal {
            self.offer(id, "id");
        }
        if self.draft[id].shape.name() == "Bundle" {
            self.prepare_bundle(id)?;
        }
        Ok(())
    }

    fn prepare_codeable_reference(&mut self, id: Id) {
        let item = &self.draft[id];
        let is_bound = item
            .rules
            .iter()
            .any(|rule| matches!(rule, ItemRule::Binding(..)));
        if self.draft.is_hollow(id) && !is_bound && self.dice.percent(50) {
            self.offer(id, "reference");
        }
    }

    fn prepare_attachment(&mut self, id: Id) {
        if !self.expects(id, "size") || !self.expects(id, "data") {
            return;
        }
        if let Some(data) = self.offer(id, "data")
            && self.attempt(|maker| maker.complete(data)).is_ok()
            && let Some(size) = self.draft[data].text.as_deref().map(base64_size)
            && self
                .draft
                .child(id, "size")
                .is_none_or(|size| self.draft[size].text_hold == Hold::Invented)
        {
            let _ = self.set_child(id, "size", size.to_string().into(), Hold::Invented);
        }
    }
}
