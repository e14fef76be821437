//! Adds items to what a term selects, and takes them out of it.

use super::evaluate::has_type;
use super::{Focus, Term};
use crate::runtime::sample::build::slices_of;
use crate::runtime::sample::draft::{Hold, Id, Item, Spot};
use crate::runtime::sample::maker::{ANY_TYPE, Accepts, Conflict, Maker, Outcome, Then, require};
use crate::runtime::sample::shape::Shape;

impl Maker {
    /// Goes on with an item that the term selects, or else with a new one.
    pub(super) fn find(
        &mut self,
        term: &Term,
        focus: Focus,
        accepts: Accepts,
        then: Then,
    ) -> Outcome {
        let mut items = self.selected(term, focus);
        items.retain(|&id| accepts(self.draft[id].shape));
        self.any(items, |maker, id| {
            maker.wish(id, focus);
            then(maker, id)
        })
        .or_else(|_| self.produce(term, focus, accepts, then))
    }

    /// Keeps an item, and the way to it, from being made anew by chance.
    fn wish(&mut self, id: Id, focus: Focus) {
        for around in Vec::from_iter(
            self.draft
                .ancestry(id)
                .take_while(|&around| around != focus.context),
        ) {
            self.draft.hold(around, Hold::Wished);
        }
    }

    /// Has the term select one more item, and goes on with that.
    pub(super) fn produce(
        &mut self,
        term: &Term,
        focus: Focus,
        accepts: Accepts,
        then: Then,
    ) -> Outcome {
        let wished: Then = &|maker, id| {
            maker.wish(id, focus);
            then(maker, id)
        };
        self.attempt(|maker| match term {
            Term::Child(input, name) => maker.produce_child(input, name, focus, accepts, wished),
            Term::Children(input) | Term::Descendants(input) => {
                let is_deep = matches!(term, Term::Descendants(_));
                maker.find(input, focus, ANY_TYPE, &|maker, id| {
                    maker.produce_inside(id, is_deep, accepts, wished)
                })
            }
            Term::Where(input, test) => {
                let convert = |maker: &mut Self, id| {
                    maker.pursue(test, focus.on(id), true)?;
                    then(maker, id)
                };
                let members = maker.selected(term, focus);
                maker.produce(input, focus, accepts, &convert).or_else(|_| {
                    maker.find(input, focus, accepts, &|maker, id| {
                        require(!members.contains(&id)).and_then(|()| convert(maker, id))
                    })
                })
            }
            Term::Select(input, each) | Term::Repeat(input, each) => {
                maker.find(input, focus, ANY_TYPE, &|maker, id| {
                    maker.produce(each, focus.on(id), accepts, then)
                })
            }
            Term::OfType(input, name) => maker.produce(
                input,
                focus,
                &|shape| accepts(shape) && has_type(shape, name),
                then,
            ),
            Term::InSlice(input, name) => maker.produce(input, focus, accepts, &|maker, id| {
                maker.join_named(id, name)?;
                then(maker, id)
            }),
            Term::Union(parts) | Term::Other(parts) => maker.any(parts, |maker, part| {
                maker.produce(part, focus, accepts, then)
            }),
            Term::Computed(_, left, right) => maker.first([left, right], |maker, side| {
                maker.produce(side, focus, accepts, then)
            }),
            Term::First(input) => maker.produce_first(input, focus, accepts, then),
            Term::Tail(input) => {
                maker.find(input, focus, ANY_TYPE, &|_, _| Ok(()))?;
                maker.produce(input, focus, accepts, then)
            }
            Term::Last(input) | Term::Distinct(input) => maker.produce(input, focus, accepts, then),
            Term::Resolve(input) => maker.find(input, focus, ANY_TYPE, &|maker, reference| {
                maker.link(reference, accepts, then)
            }),
            // The element itself can only get another type.
            Term::This | Term::Context => {
                let id = if *term == Term::This {
                    focus.this
                } else {
                    focus.context
                };
                require(!accepts(maker.draft[id].shape))?;
                maker.retype(id, accepts)?;
                then(maker, id)
            }
            Term::Resource
            | Term::RootResource
            | Term::Extension
            | Term::Literal(_)
            | Term::Today
            | Term::Count(_)
            | Term::Length(_) => Err(Conflict::NO_WAY),
        })
    }

    fn produce_child(
        &mut self,
        input: &Term,
        name: &str,
        focus: Focus,
        accepts: Accepts,
        then: Then,
    ) -> Outcome {
        let has_field = |shape: &Shape| {
            shape.position(name).is_some() || (name == "value" && shape.primitive.is_some())
        };
        let known = self.selected(input, focus);
        self.find(input, focus, &has_field, &|maker, parent| {
            let Some(spot) = maker.draft.spot(parent, name) else {
                // The `value` of a primitive is the primitive.
                require(!known.contains(&parent) && accepts(maker.draft[parent].shape))?;
                return then(maker, parent);
            };
            maker.draft.edit(parent).avoided &= !spot.bit();
            let is_other = |id| !accepts(maker.draft[id].shape);
            if !maker.has_room(spot) && maker.draft.items(spot).all(is_other) {
                return maker.replace(spot, &[], accepts, then).map(drop);
            }
            maker.add_to_any_slice(spot, accepts, then)
        })
    }

    fn add_to_any_slice(&mut self, spot: Spot, accepts: Accepts, then: Then) -> Outcome {
        self.add_any(spot, accepts, then)
            .or_else(|_| {
                let chains = Vec::from_iter(self.slicings(spot).into_iter().flat_map(slices_of));
                self.any(chains, |maker, chain| {
                    maker.add(spot, &chain, accepts, then)
                })
            })
            .map(drop)
    }

    fn produce_inside(&mut self, id: Id, is_deep: bool, accepts: Accepts, then: Then) -> Outcome {
        /// Most fields would do, or none.
        const TRIES: usize = 12;
        let owners = if is_deep {
            self.draft.subtree(id)
        } else {
            vec![id]
        };
        let fields =
            |id: Id| (0..self.draft[id].shape.holder.fields.len()).map(move |field| id.at(field));
        let fits = |&spot: &Spot| {
            let field = self.draft.field(spot);
            let is_ordinary =
                !field.resources && !field.attribute && field.name != "modifierExtension";
            is_ordinary
                && self.has_room(spot)
                && self.base_types(spot).iter().any(|shape| accepts(shape))
        };
        let mut spots = Vec::from_iter(owners.into_iter().flat_map(fields).filter(fits));
        self.dice.shuffle(&mut spots);
        spots.sort_by_key(|&spot| match self.base_types(spot) {
            [only] if only.is_backbone() => 0,
            [only] if only.name() == "Extension" => 2,
            _ => 1,
        });
        spots.truncate(TRIES);
        self.first(spots, |maker, spot| maker.add_any(spot, accepts, then))
            .map(drop)
    }

    /// Moves a fitting item to the front, or puts a new one there.
    fn produce_first(
        &mut self,
        input: &Term,
        focus: Focus,
        accepts: Accepts,
        then: Then,
    ) -> Outcome {
        let first = self.selected(input, focus).first().copied();
        self.find(input, focus, accepts, &|maker, id| {
            require(Some(id) != first)?;
            let is_listed = |&around: &Id| {
                maker.draft[around]
                    .spot
                    .is_some_and(|spot| maker.draft.field(spot).repeats)
            };
            let listed = maker.draft.ancestry(id).find(is_listed);
            maker.draft.rank(listed.unwrap_or(id), Item::FIRST);
            then(maker, id)
        })
    }

    fn join_named(&mut self, id: Id, name: &str) -> Outcome {
        let spot = self.draft[id].spot.ok_or(Conflict::NO_WAY)?;
        let chain = self.chain_named(spot, name).ok_or(Conflict::NO_WAY)?;
        chain.into_iter().try_for_each(|slice| self.join(id, slice))
    }

    /// Takes items out of what a term selects, until at most so many are left.
    pub(super) fn reduce(&mut self, term: &Term, focus: Focus, most: usize) -> Outcome {
        loop {
            let items = self.selected(term, focus);
            if items.len() <= most {
                return Ok(());
            }
            self.any(items.iter().copied(), |maker, id| {
                maker.exclude(term, focus, id)?;
                require(maker.selected(term, focus).len() < items.len())
            })?;
        }
    }

    /// Removes the item, or changes it so that the term no longer selects it.
    pub(super) fn exclude(&mut self, term: &Term, focus: Focus, id: Id) -> Outcome {
        if self.draft[id].is_removed {
            return Ok(());
        }
        let parent = self.draft[id].parent().ok_or(Conflict::NO_WAY);
        let is_focus = self
            .draft
            .ancestry(focus.context)
            .chain([focus.this])
            .any(|around| around == id);
        let by_removal = |maker: &mut Self| require(!is_focus).and_then(|()| maker.drop_item(id));
        let by_term =
            |maker: &mut Self| match term {
                Term::Where(_, test) => maker.pursue(test, focus.on(id), false),
                Term::OfType(_, name) => maker.retype(id, &|shape| !has_type(shape, name)),
                Term::Child(input, _) if maker.selected(input, focus).contains(&id) => {
                    maker.take_value(id)
                }
                Term::Child(input, _) => maker.exclude(input, focus, parent.clone()?),
                Term::Union(parts) => parts.iter().try_for_each(|part| {
                    match maker.selected(part, focus).contains(&id) {
                        true => maker.exclude(part, focus, id),
                        false => Ok(()),
                    }
                }),
                _ => maker.drop_around(id, focus),
            };
        self.attempt(by_removal).or_else(|_| self.attempt(by_term))
    }

    /// Removes the item, or the nearest around it that can go and is inside the focus.
    pub(super) fn drop_around(&mut self, id: Id, focus: Focus) -> Outcome {
        let is_inside = |&around: &Id| {
            self.draft
                .ancestry(focus.context)
                .all(|outer| outer != around)
        };
        let around = Vec::from_iter(self.draft.ancestry(id).take_while(is_inside));
        self.first(around, Self::drop_item)
    }
}
