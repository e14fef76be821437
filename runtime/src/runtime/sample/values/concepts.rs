//! Fills the types that a binding governs: a bare code, a Coding, a CodeableConcept and a Quantity.

use super::codes::{Found, Query, Sets};
use super::text::part;
use crate::runtime::codes::ucum;
use crate::runtime::fhirpath::Verdict;
use crate::runtime::fhirpath::value_set::{Codes, ValueSet};
use crate::runtime::sample::Fill;
use crate::runtime::sample::build::slices_of;
use crate::runtime::sample::draft::{Hold, Id, Progress};
use crate::runtime::sample::maker::{ANY_TYPE, Cause, Conflict, Maker, Outcome, require};
use crate::runtime::validate::rule::{ItemRule, SliceTest, Strength};
use crate::runtime::value::primitive::PrimitiveInfo;

#[derive(Clone, Default)]
pub struct Bindings {
    pub required: Vec<&'static ValueSet>,
    pub extensible: Vec<&'static ValueSet>,
}

impl Bindings {
    pub fn is_empty(&self) -> bool {
        self.required.is_empty() && self.extensible.is_empty()
    }

    /// The sets to meet, from the most that could be wished for to the least that will do.
    fn choices(&self) -> Vec<Vec<&'static ValueSet>> {
        let with = |extensible: Sets| [&self.required, extensible].concat();
        let mut choices = vec![with(&self.extensible)];
        if self.extensible.len() > 1 {
            choices.extend(self.extensible.chunks(1).rev().map(with));
        }
        if !self.extensible.is_empty() {
            choices.push(with(&[]));
        }
        choices
    }
}

impl Maker {
    pub fn bindings(&self, id: Id) -> Bindings {
        let mut bindings = Bindings::default();
        for rule in &self.draft[id].rules {
            match **rule {
                ItemRule::Binding(Strength::Required, set) => bindings.required.push(set),
                ItemRule::Binding(Strength::Extensible, set) => bindings.extensible.push(set),
                _ => {}
            }
        }
        for test in &self.draft[id].tests {
            if let SliceTest::IsIn(set) = test {
                bindings.required.push(set);
            }
        }
        bindings
    }

    pub fn membership(&self, id: Id, set: &ValueSet) -> Verdict {
        let item = &self.draft[id];
        let of_all = |name| {
            Verdict::any(
                self.draft
                    .all(id, name)
                    .map(|inner| self.membership(inner, set)),
            )
        };
        match (item.shape.name(), &item.text) {
            (_, Some(code)) => set.has(None, code),
            ("CodeableConcept", _) => of_all("coding"),
            ("CodeableReference", _) => of_all("concept"),
            _ => match self.draft.text_of(id, "code") {
                Some(code) => set.has(
                    Some(self.draft.text_of(id, "system").unwrap_or_default()),
                    code,
                ),
                None => Verdict::No,
            },
        }
    }

    pub(super) fn invent_bare_code(
        &mut self,
        id: Id,
        info: &'static PrimitiveInfo,
        bindings: &Bindings,
    ) -> Outcome {
        let found = match info.codes {
            Some(codes) => {
                let start = self.dice.below(codes.concepts.len());
                let (before, after) = codes.concepts.split_at(start);
                let mut all = after.iter().chain(before).map(|concept| concept.code());
                let is_in = |code: &str| {
                    bindings
                        .required
                        .iter()
                        .all(|set| set.has(None, code) != Verdict::No)
                };
                let code = all.find(|code| is_in(code) && self.refusal(id, info, code).is_none());
                code.map(|code| (code.into(), None))
            }
            None => {
                let mut choices = bindings
                    .choices()
                    .into_iter()
                    .filter(|sets| !sets.is_empty());
                choices.find_map(|sets| {
                    let found = self.find_code(&Query {
                        sets: &sets,
                        system: None,
                        code: None,
                        is_bare: true,
                        allows: &|maker, _, code| maker.refusal(id, info, code).is_none(),
                    })?;
                    // Free text is not made to look like a code for a set that is not at hand.
                    let is_free_text = bindings.required.is_empty()
                        && found.open_set.is_some()
                        && info.info.name == "string";
                    (!is_free_text).then_some((found.code, found.open_set))
                })
            }
        };
        let Some((code, open_set)) = found else {
            return self.conflict(id, no_code(bindings));
        };
        let item = self.draft.edit(id);
        item.text = Some(code);
        item.open_set = open_set;
        Ok(())
    }

    /// Each required set needs some coding. One that serves them all is best.
    pub fn complete_concept(&mut self, id: Id) -> Outcome {
        let spot = self.draft.spot(id, "coding").ok_or(Conflict::NO_WAY)?;
        if self.draft[id].excused & spot.bit() != 0 {
            return Ok(());
        }
        let mut bindings = self.bindings(id);
        bindings
            .required
            .retain(|set| self.membership(id, set) == Verdict::No);
        let is_blank = |coding: Id| {
            self.draft[coding].progress == Progress::Blank
                && self.draft.text_of(coding, "code").is_none()
        };
        let has_blank = self.draft.items(spot).any(is_blank);
        let has_code = self.draft.items(spot).any(|coding| !is_blank(coding));
        if bindings.required.is_empty() {
            let is_wanted = has_blank
                || self.min(spot) > 0
                || self.fill != Fill::Minimal
                || !bindings.extensible.is_empty();
            if !has_code && is_wanted && self.draft[id].avoided & spot.bit() == 0 {
                let _ = self.attempt(|maker| maker.some_coding(id, &bindings));
            }
            return Ok(());
        }
        self.attempt(|maker| maker.some_coding(id, &bindings))
            .or_else(|conflict| {
                require(bindings.required.len() > 1).map_err(|_| conflict)?;
                bindings.required.iter().try_for_each(|&set| {
                    let alone = Bindings {
                        required: vec![set],
                        extensible: Vec::new(),
                    };
                    self.some_coding(id, &alone)
                })
            })
    }

    fn some_coding(&mut self, concept: Id, bindings: &Bindings) -> Outcome {
        let spot = self.draft.spot(concept, "coding").ok_or(Conflict::NO_WAY)?;
        let fill = |maker: &mut Self, coding| {
            let mut all = maker.bindings(coding);
            all.required.extend(&bindings.required);
            all.extensible.extend(&bindings.extensible);
            maker.complete_coding(coding, &all)?;
            require(
                bindings
                    .required
                    .iter()
                    .all(|set| maker.membership(coding, set) != Verdict::No),
            )?;
            maker.complete(coding)
        };
        let older = Vec::from_iter(self.draft.items(spot));
        self.first(older, fill).or_else(|conflict| {
            require(self.has_room(spot)).map_err(|_| conflict)?;
            // A slice shows which codes the profile has in mind.
            let chains = Vec::from_iter(self.slicings(spot).into_iter().flat_map(slices_of));
            self.any(chains, |maker, chain| {
                maker.add(spot, &chain, ANY_TYPE, &fill)
            })
            .or_else(|_| self.add_any(spot, ANY_TYPE, &fill))
            .map(drop)
        })
    }

    /// For a Coding or a Quantity. What it has of a system and a code stays.
    pub fn complete_coding(&mut self, id: Id, bindings: &Bindings) -> Outcome {
        let [system, code] = ["system", "code"].map(|name| self.offer(id, name));
        let text = |child: Option<Id>| self.draft[child?].text.clone();
        let (known_system, known_code) = (text(system), text(code));
        let is_pinned = |child: Option<Id>| {
            child.is_some_and(|child| self.draft[child].text_hold == Hold::Pinned)
        };
        let is_chosen = |child| text(child).is_some() && !is_pinned(child);
        let has_chosen = is_chosen(system) || is_chosen(code);
        let code = match (code, &known_system, &known_code) {
            // The validator would refuse it too, but could not tell that the rules leave no other.
            (_, Some(system_text), Some(code_text))
                if is_pinned(system)
                    && is_pinned(code)
                    && self.explains
                    && !self.is_code_of(system_text, code_text) =>
            {
                return self.conflict(id, Cause::Refused("code"));
            }
            (None, ..) | (_, Some(_), Some(_)) => return Ok(()),
            (_, _, None) if is_pinned(code) => return Ok(()),
            (Some(code), ..) => code,
        };
        let mut all = self.bindings(code);
        all.required.extend(&bindings.required);
        all.extensible.extend(&bindings.extensible);
        let allows = |maker: &Self, system_text: &str, code_text: &str| {
            let takes = |child: Id, text| {
                maker.draft[child]
                    .shape
                    .primitive
                    .is_some_and(|info| maker.refusal(child, info, text).is_none())
            };
            takes(code, code_text) && system.is_none_or(|system| takes(system, system_text))
        };
        let found = all.choices().into_iter().find_map(|sets| {
            self.find_code(&Query {
                sets: &sets,
                system: known_system.as_deref(),
                code: known_code.as_deref(),
                is_bare: false,
                allows: &allows,
            })
        });
        let Some(Found {
            system: system_text,
            code: code_text,
            open_set,
        }) = found
        else {
            // Each of the two then follows its own rules.
            self.has_guessed |= has_chosen;
            return match all.required.is_empty() {
                true => Ok(()),
                false => self.conflict(id, no_code(&all)),
            };
        };
        self.draft.edit(code).text = Some(code_text);
        if let Some(system) = system.filter(|&system| self.draft[system].text_hold != Hold::Pinned)
        {
            self.draft.edit(system).text = Some(system_text);
        }
        self.draft.edit(id).open_set = open_set.filter(|_| known_code.is_none());
        Ok(())
    }

    pub fn complete_quantity(&mut self, id: Id) -> Outcome {
        let bindings = self.bindings(id);
        let unit = self.unit_beside(id);
        let is_coded = ["system", "code"].iter().any(|name| self.expects(id, name));
        let has_own_rules = self.draft[id].shape.name() != "Quantity";
        if !is_coded
            && !has_own_rules
            && bindings.is_empty()
            && unit.is_none()
            && self.fill == Fill::Minimal
        {
            return Ok(());
        }
        self.offer(id, "value");
        let code = is_coded.then(|| self.offer(id, "code")).flatten();
        let is_bound = !bindings.required.is_empty()
            || code.is_some_and(|code| !self.bindings(code).required.is_empty());
        if !is_bound && (bindings.extensible.is_empty() || unit.is_some()) {
            self.suggest(id, "system", ucum::SYSTEM);
        }
        if let Some(unit) = unit.filter(|_| self.draft.text_of(id, "system") == Some(ucum::SYSTEM))
        {
            self.suggest(id, "code", unit);
        }
        self.complete_coding(id, &bindings)?;
        if let Some(code) = self
            .draft
            .text_of(id, "code")
            .filter(|_| self.fill != Fill::Minimal || self.expects(id, "unit"))
        {
            self.suggest(id, "unit", code.to_owned());
        }
        Ok(())
    }

    /// The unit of what a quantity is compared with: its bound, or the other end of its range.
    fn unit_beside(&self, id: Id) -> Option<String> {
        let of_bound = self.draft[id].rules.iter().find_map(|rule| match rule {
            ItemRule::MinValue(bound) | ItemRule::MaxValue(bound) => part(bound, "code"),
            _ => None,
        });
        let of_range = || {
            let low = self.draft.child(self.draft[id].parent()?, "low")?;
            self.draft
                .text_of(low, "code")
                .filter(|_| self.draft.name(id) == "high")
        };
        let of_type = match self.draft[id].shape.name() {
            "Age" => Some("a"),
            "Count" => Some("1"),
            "Distance" => Some("m"),
            "Duration" => Some("d"),
            _ => None,
        };
        of_bound.or_else(of_range).or(of_type).map(str::to_owned)
    }
}

/// Every listed code is tried, so where the sets have no others, none can do.
fn no_code(bindings: &Bindings) -> Cause {
    let is_listed = |set: &&ValueSet| {
        set.codes
            .iter()
            .all(|part| matches!(part, Codes::Listed(..) | Codes::Caseless(..)))
    };
    match bindings.required.iter().any(is_listed) {
        true => Cause::NothingLeft("binding"),
        false => Cause::NoValue("binding"),
    }
}
