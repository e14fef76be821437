//! The text of a primitive: which texts its rules allow, and how to find one.

use std::cmp::Ordering;

use super::{compare, matching, shifted};
use crate::runtime::fhirpath::quantity::Quantity;
use crate::runtime::fhirpath::{Verdict, compare_with_literal};
use crate::runtime::sample::draft::{Hold, Id, Text};
use crate::runtime::sample::maker::{ANY_TYPE, Cause, Conflict, Maker, Outcome};
use crate::runtime::validate::rule::{ItemRule, Strength};
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::format::Format;
use crate::runtime::value::literal::{Literal, primitive_text};
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};

/// How many texts are tried for one primitive.
const TRIES: usize = 60;

impl Maker {
    pub fn set_text(&mut self, id: Id, text: Text, hold: Hold) -> Outcome {
        let item = &self.draft[id];
        let info = item.shape.primitive.ok_or(Conflict::NO_WAY)?;
        if item.text.as_ref() == Some(&text) {
            if item.text_hold < hold {
                self.draft.edit(id).text_hold = hold;
            }
            return Ok(());
        }
        if !self.is_forcing {
            if item.text_hold == Hold::Pinned {
                return self.conflict(id, Cause::TwoValues);
            }
            if let Some(key) = self.refusal(id, info, &text) {
                return self.conflict(id, Cause::Refused(key));
            }
        }
        if hold > Hold::Invented {
            self.forget_dependents(id);
        }
        self.withdraw_reason(id);
        self.draft.reopen(id);
        let item = self.draft.edit(id);
        item.text = Some(text);
        item.text_hold = hold;
        item.open_set = None;
        item.target = None;
        match item.parent() {
            Some(parent)
                if hold == Hold::Wished
                    && self.draft.name(id) == "url"
                    && self.draft[parent].shape.name() == "Extension" =>
            {
                self.recognise(parent)
            }
            _ => Ok(()),
        }
    }

    pub fn set_child(&mut self, parent: Id, name: &str, text: Text, hold: Hold) -> Outcome {
        let child = self.child(parent, name, ANY_TYPE, &|maker, child| {
            maker.set_text(child, text.clone(), hold)
        })?;
        self.draft.hold(child, hold);
        Ok(())
    }

    /// What was invented to go with the old text does not go with the new one.
    fn forget_dependents(&mut self, id: Id) {
        let Some(parent) = self.draft[id].parent() else {
            return;
        };
        let shape = self.draft[parent].shape;
        let dependents: &[&str] = match self.draft.name(id) {
            "system" | "code" if shape.name() == "Coding" || shape.info.is("Quantity") => {
                &["system", "code", "display", "unit"]
            }
            "system" if matches!(shape.name(), "Identifier" | "ContactPoint") => &["value"],
            "reference" if shape.name() == "Reference" => &["type"],
            _ => return,
        };
        for sibling in self.draft[parent].children.clone() {
            if sibling != id
                && dependents.contains(&self.draft.name(sibling))
                && self.draft[sibling].text.is_some()
            {
                self.strip(sibling, Hold::Invented);
            }
        }
        let parent = self.draft.edit(parent);
        parent.open_set = None;
        parent.target = None;
    }

    /// The key of a rule that the text would break.
    pub(super) fn refusal(
        &self,
        id: Id,
        info: &'static PrimitiveInfo,
        text: &str,
    ) -> Option<&'static str> {
        if info
            .codes
            .is_some_and(|codes| codes.position(text).is_none())
        {
            return Some("binding");
        }
        if info.format.check(text, info.release).is_err() {
            return Some("format");
        }
        let length = || text.chars().count();
        let is_beyond = |bound: &'static [Literal], side| match primitive_text(bound) {
            Some(_) => {
                compare_with_literal(Node::Primitive(&Primitive::new(text), info), bound)
                    == Some(Ok(side))
            }
            None => self
                .number_of(id, bound)
                .is_some_and(|bound| compare(text, &bound) == Some(side)),
        };
        self.value_rules(id).find_map(|rule| match *rule {
            ItemRule::Formats(formats)
                if formats
                    .iter()
                    .all(|(_, format)| format.check(text, info.release).is_err()) =>
            {
                Some("format")
            }
            ItemRule::Matches(regex) if regex.matches_whole(text) == Ok(false) => Some("format"),
            ItemRule::Binding(Strength::Required, set) if set.has(None, text) == Verdict::No => {
                Some("binding")
            }
            ItemRule::MinLength(min) if length() < min => Some("length"),
            ItemRule::MaxLength(max) if length() > max => Some("length"),
            ItemRule::MinValue(min) if is_beyond(min, Ordering::Less) => Some("range"),
            ItemRule::MaxValue(max) if is_beyond(max, Ordering::Greater) => Some("range"),
            ItemRule::MaxDecimalPlaces(max)
                if Decimal::parse(text)
                    .is_some_and(|number| i64::from(number.scale()) > i64::from(max)) =>
            {
                Some("range")
            }
            ItemRule::HasNoValue => Some("cardinality"),
            _ => None,
        })
    }

    /// Its own rules, and for a quantity's number the limits of the quantity.
    fn value_rules(&self, id: Id) -> impl Iterator<Item = &'static ItemRule> {
        let quantity = self.draft[id]
            .parent()
            .filter(|_| self.draft.name(id) == "value");
        let limits = quantity
            .into_iter()
            .flat_map(|quantity| &self.draft[quantity].rules);
        let limits = limits.filter(|rule| {
            matches!(
                rule,
                ItemRule::MinValue(_) | ItemRule::MaxValue(_) | ItemRule::MaxDecimalPlaces(_)
            )
        });
        self.draft[id].rules.iter().chain(limits).copied()
    }

    /// A bound as text. That of a quantity is converted to the unit that stands beside the item.
    pub fn number_of(&self, id: Id, bound: &'static [Literal]) -> Option<Text> {
        if let Some(text) = primitive_text(bound) {
            return Some(text.into());
        }
        let number = part(bound, "value")?;
        let unit = self.draft[id]
            .parent()
            .and_then(|quantity| self.draft.text_of(quantity, "code"));
        match unit.zip(part(bound, "code")) {
            Some((unit, other)) if unit != other => {
                let one = Quantity::new(Decimal::from(1), unit);
                let (bound, one) = Quantity::new(Decimal::parse(number)?, other)
                    .aligned(one)
                    .ok()?;
                Some(bound.divided_by(one)?.trimmed().to_string().into())
            }
            _ => Some(number.into()),
        }
    }

    pub fn invent_text(&mut self, id: Id) -> Outcome {
        let is_awkward = self.takes_awkward_form();
        self.invent_text_with(id, is_awkward)
    }

    pub fn invent_text_with(&mut self, id: Id, is_awkward: bool) -> Outcome {
        let info = self.draft[id].shape.primitive.ok_or(Conflict::NO_WAY)?;
        self.withdraw_reason(id);
        if info.format == Format::Canonical
            && !self.draft[id].rules.is_empty()
            && self.find_target(id)?
        {
            return Ok(());
        }
        let bindings = self.bindings(id);
        if info.codes.is_some() || !bindings.is_empty() {
            match self.invent_bare_code(id, info, &bindings) {
                Err(_) if info.codes.is_none() && bindings.required.is_empty() => {}
                outcome => return outcome,
            }
        }
        let mut refused = "format";
        for tries in 0..TRIES {
            let text = self.candidate(id, info, is_awkward && tries == 0, tries);
            let text = self.with_prefix(id, text);
            match self.refusal(id, info, &text) {
                Some(key) => refused = key,
                None => {
                    self.draft.edit(id).text = Some(text);
                    return Ok(());
                }
            }
        }
        self.conflict(id, self.empty_range(id).unwrap_or(Cause::NoValue(refused)))
    }

    /// A logical model may imply how a value starts.
    fn with_prefix(&self, id: Id, text: Text) -> Text {
        match self.draft[id]
            .spot
            .map(|spot| self.draft.field(spot).form().prefix)
        {
            Some(prefix) if !text.starts_with(prefix) => {
                [prefix, text.rsplit('/').next().unwrap_or(&text)]
                    .concat()
                    .into()
            }
            _ => text,
        }
    }

    /// The first is what suits the field. The others follow its rules.
    fn candidate(
        &mut self,
        id: Id,
        info: &'static PrimitiveInfo,
        is_awkward: bool,
        tries: usize,
    ) -> Text {
        let mut narrowed = *info;
        for rule in &self.draft[id].rules {
            if let ItemRule::Formats(formats) = rule {
                narrowed.format = formats
                    .get(tries % formats.len().max(1))
                    .map_or(info.format, |&(_, format)| format);
            }
        }
        let mut text = match info.format {
            Format::Canonical => self.canonical(id).map(Text::from),
            _ => None,
        }
        .unwrap_or_else(|| self.word(id, &narrowed, is_awkward || tries % 4 == 3));
        if tries == 0 {
            return text;
        }
        let mut rules = Vec::from_iter(self.value_rules(id));
        self.dice.shuffle(&mut rules);
        // A length is fitted last, and on every other try.
        rules.sort_by_key(|rule| {
            matches!(
                rule,
                ItemRule::MinLength(_) | ItemRule::MaxLength(_) | ItemRule::MaxDecimalPlaces(_)
            )
        });
        for rule in rules {
            let inside = |maker: &mut Self, bound, side| {
                let side = if maker.dice.percent(20) {
                    Ordering::Equal
                } else {
                    side
                };
                shifted(
                    &maker.number_of(id, bound)?,
                    side,
                    narrowed.format,
                    &mut maker.dice,
                )
            };
            let better = match *rule {
                ItemRule::Matches(regex) => matching(regex, 3 + tries * tries / 16, &mut self.dice),
                ItemRule::MinValue(min) => inside(self, min, Ordering::Greater),
                ItemRule::MaxValue(max) => inside(self, max, Ordering::Less),
                ItemRule::MaxDecimalPlaces(max) => Decimal::parse(&text)
                    .filter(|number| number.scale() > 0)
                    .and_then(|number| {
                        Some(
                            number
                                .rounded(number.scale().min(max.try_into().ok()?))?
                                .to_string(),
                        )
                    }),
                ItemRule::MinLength(min) if tries % 2 == 1 && text.chars().count() < min => {
                    with_length(&text, min)
                }
                ItemRule::MaxLength(max) if tries % 2 == 1 && text.chars().count() > max => {
                    with_length(&text, max)
                }
                _ => None,
            };
            text = better.map_or(text, Text::from);
        }
        text
    }

    /// By custom, a canonical URL ends with its type and an id.
    fn canonical(&mut self, id: Id) -> Option<String> {
        let has_targets = self.draft[id]
            .rules
            .iter()
            .any(|rule| matches!(rule, ItemRule::Targets(_)));
        let type_name = if has_targets {
            self.choose_target_type(id).ok()?
        } else {
            "canonical"
        };
        let version = if self.needs_version(id) { "|1.0.0" } else { "" };
        Some(format!(
            "http://example.org/{type_name}/example-{}{version}",
            self.dice.between(1, 99)
        ))
    }

    /// Where the least is above the most.
    fn empty_range(&self, id: Id) -> Option<Cause> {
        let pairs = self
            .value_rules(id)
            .flat_map(|least| self.value_rules(id).map(move |most| (least, most)));
        pairs.into_iter().find_map(|pair| match pair {
            (ItemRule::MinLength(min), ItemRule::MaxLength(max)) if min > max => {
                Some(Cause::NothingLeft("length"))
            }
            (ItemRule::MinValue(min), ItemRule::MaxValue(max)) => {
                let order = compare(&self.number_of(id, min)?, &self.number_of(id, max)?)?;
                order.is_gt().then_some(Cause::NothingLeft("range"))
            }
            _ => None,
        })
    }
}

pub(super) fn part(value: &[Literal], name: &str) -> Option<&'static str> {
    value.iter().find_map(|part| match *part {
        Literal::Part(part_name, text) if part_name == name => Some(text),
        _ => None,
    })
}

/// Cuts the text, or repeats its last letter or digit. `None` for a length that no resource should have.
pub fn with_length(text: &str, length: usize) -> Option<String> {
    const LONGEST: usize = 1 << 21;
    let filler = text
        .chars()
        .rfind(|last| last.is_alphanumeric())
        .unwrap_or('x');
    let mut fitted: String = text
        .chars()
        .chain(std::iter::repeat(filler))
        .take(length.min(LONGEST))
        .collect();
    if fitted.ends_with(' ') {
        fitted.pop();
        fitted.push(filler);
    }
    (1..=LONGEST).contains(&length).then_some(fitted)
}
