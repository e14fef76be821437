//! Gives each item all that it still lacks: its value, its required fields, and some content.

use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{ALL_FIELDS, Hold, Id, Progress, Spot};
use crate::runtime::sample::maker::{ANY_TYPE, Cause, Maker, Outcome, require};
use crate::runtime::validate::rule::{ItemRule, ListRules};
use crate::runtime::value::Bits;

impl Maker {
    /// Completes the whole draft.
    pub fn finish(&mut self) -> Outcome {
        self.with_force(false, |maker| {
            loop {
                maker.attempt(|maker| maker.complete(Id::ROOT))?;
                maker.write_links();
                if maker.draft[Id::ROOT].progress == Progress::Complete {
                    return Ok(());
                }
            }
        })
    }

    /// Doing so again changes only what has been changed since.
    pub fn complete(&mut self, id: Id) -> Outcome {
        self.complete_in_rounds(id)
            .or_else(|conflict| match conflict.element.is_empty() {
                true => self.conflict(id, conflict.cause),
                false => Err(conflict),
            })
    }

    /// Joining a slice gives an item more rules, and so another round.
    fn complete_in_rounds(&mut self, id: Id) -> Outcome {
        while self.draft[id].progress != Progress::Complete {
            let is_new = self.draft[id].progress == Progress::Blank;
            self.classify(id, false)?;
            self.recognise(id)?;
            self.draft.edit(id).progress = Progress::Open;
            if self.draft[id].shape.primitive.is_some() {
                self.complete_primitive(id, is_new)?;
            } else {
                self.prepare(id, is_new)?;
            }
            self.name_definition(id, is_new)?;
            self.fill_required(id)?;
            if is_new && self.fill == Fill::Random {
                self.vary(id);
            }
            self.give_content(id)?;
            while let Some(child) = self.unfinished_child(id) {
                self.complete_or_drop(child)?;
            }
            if self.draft[id].shape.name() == "Bundle" {
                self.count_entries(id);
            }
            self.draft.edit(id).progress = Progress::Complete;
            self.classify(id, true)?;
        }
        Ok(())
    }

    fn unfinished_child(&self, id: Id) -> Option<Id> {
        let mut children = self.draft[id].children.iter().copied();
        children.find(|&child| self.draft[child].progress != Progress::Complete)
    }

    fn complete_or_drop(&mut self, id: Id) -> Outcome {
        if self.draft[id].hold > Hold::Invented || self.draft[id].shape.primitive.is_some() {
            return self.complete(id);
        }
        self.attempt(|maker| maker.complete(id))
            .or_else(|conflict| match self.can_remove(id) {
                true => self.drop_item(id),
                false => Err(conflict),
            })
    }

    fn complete_primitive(&mut self, id: Id, is_new: bool) -> Outcome {
        let item = &self.draft[id];
        if item.text.is_some() || item.text_hold > Hold::Invented {
            return Ok(());
        }
        if item
            .rules
            .iter()
            .any(|rule| matches!(rule, ItemRule::HasNoValue))
        {
            return Ok(());
        }
        if is_new && self.fill == Fill::Random && self.leave_absent(id) {
            return Ok(());
        }
        self.invent_text(id)
    }

    /// A resource from outside the core names its definition.
    fn name_definition(&mut self, id: Id, is_new: bool) -> Outcome {
        match self.draft[id].shape.info.added {
            Some(added) if is_new => self.set_child(
                id,
                "resourceDefinition",
                added.canonical().into(),
                Hold::Pinned,
            ),
            _ => Ok(()),
        }
    }

    fn fill_required(&mut self, id: Id) -> Outcome {
        let holder = self.draft[id].shape.holder;
        let mut fields = holder.required
            | self
                .ruled_fields(id, |list| list.min > 0 || list.slicing.is_some())
                .0;
        if !self.draft[id].shape.is_datatype() {
            let has_minimum = |&field: &usize| {
                holder.fields[field]
                    .rules
                    .get::<ListRules>()
                    .is_some_and(|list| list.min > 1)
            };
            fields = Bits(holder.lists)
                .filter(has_minimum)
                .fold(fields, |bits, field| bits | 1 << field);
        }
        for field in Bits(fields & !self.draft[id].excused) {
            let spot = id.at(field);
            for slicing in self.slicings(spot) {
                self.fill_slices(spot, slicing, &[])?;
            }
            while self.draft.count(spot) < self.min(spot) {
                self.add_required(spot)?;
            }
        }
        Ok(())
    }

    /// What is invented for an item may put it into a slice that is full, so it gets some tries.
    fn add_required(&mut self, spot: Spot) -> Outcome<Id> {
        self.add_any(spot, ANY_TYPE, &Self::complete)
            .or_else(|conflict| {
                let chains =
                    Vec::from_iter(self.slicings(spot).into_iter().flat_map(super::slices_of));
                require(!chains.is_empty()).map_err(|_| conflict.clone())?;
                self.any(chains, |maker, chain| {
                    maker.add(spot, &chain, ANY_TYPE, &Self::complete)
                })
                .map_err(|other| conflict.or(other))
            })
    }

    /// ele-1: every element has a value or children.
    fn give_content(&mut self, id: Id) -> Outcome {
        if !self.draft.is_hollow(id) || self.draft[id].excused == ALL_FIELDS {
            return Ok(());
        }
        let shape = self.draft[id].shape;
        let usual = super::datatypes::usual_fields(shape)
            .iter()
            .filter_map(|name| shape.position(name));
        let mut others = Vec::from_iter(0..shape.holder.fields.len());
        // Plain values come first, and extensions last.
        others.sort_by_key(
            |&field| match (shape.field(field).name, shape.types(field)) {
                ("extension", _) => 3,
                (_, [only]) if only.primitive.is_some() => 0,
                (_, [only]) if only.is_backbone() => 2,
                _ => 1,
            },
        );
        let is_open = |&field: &usize| {
            let info = shape.field(field);
            (!info.attribute || (shape.info.model.is_some() && info.name != "id"))
                && info.name != "modifierExtension"
                && self.draft[id].avoided & 1 << field == 0
        };
        let fields = Vec::from_iter(usual.chain(others).filter(is_open));
        let is_excused = self.draft[id].excused != 0 && shape.name() == "Extension";
        let outcome = self.first(fields, |maker, field| {
            let spot = id.at(field);
            match shape.name() == "Extension" && shape.field(field).name == "extension" {
                true => maker.add_part(spot),
                false => maker.add_any(spot, ANY_TYPE, &Self::complete),
            }
        });
        match outcome {
            Ok(_) => self.prepare(id, false),
            // An extension's URL is content enough for ele-1.
            Err(_)
                if is_excused || (shape.name() == "Extension" && self.draft[id].avoided != 0) =>
            {
                Ok(())
            }
            Err(_) => self.conflict(id, Cause::NoWay),
        }
    }

    /// For a complex extension, whose parts are slices if its definition is known.
    fn add_part(&mut self, spot: Spot) -> Outcome<Id> {
        let chains = Vec::from_iter(self.slicings(spot).into_iter().flat_map(super::slices_of));
        self.any(chains, |maker, chain| {
            maker.add(spot, &chain, ANY_TYPE, &Self::complete)
        })
        .or_else(|_| self.add_any(spot, ANY_TYPE, &Self::complete))
    }
}
