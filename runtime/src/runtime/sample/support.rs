//! Fills a valid draft with as many must-support elements as can stand together.

use std::collections::HashMap;

use super::draft::{Id, Progress};
use super::maker::{Maker, Outcome, require};
use super::route::Step;
use super::shape::Shape;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::info::is_suffix_of;

/// How often earlier instances had each element, with each type of a choice. What they had least
/// comes first, so a few instances have between them what one cannot.
#[derive(Clone, Default)]
pub struct Shown(HashMap<(&'static str, Option<&'static str>), usize>);

struct Wish {
    id: &'static str,
    route: Vec<Step>,
    /// The types to go through, or one `None`.
    types: Vec<Option<&'static str>>,
}

impl Maker {
    /// Gives the ids of the elements that the draft still lacks.
    pub fn add_must_support(
        &mut self,
        profile: &'static ProfileInfo,
        shown: &mut Shown,
    ) -> Vec<&'static str> {
        let mut wishes = self.wishes(Id::ROOT, profile);
        for wish in &mut wishes {
            wish.types
                .sort_by_key(|&type_name| shown.count(wish.id, type_name));
        }
        wishes.sort_by_key(|wish| {
            wish.types
                .first()
                .map(|&type_name| shown.count(wish.id, type_name))
        });
        for wish in &wishes {
            self.refuel();
            let _ = self.first(
                wish.types.iter().flat_map(|type_name| [type_name; 2]),
                |maker, &type_name| {
                    maker.keeping_valid(|maker| {
                        maker.reach(
                            Id::ROOT,
                            &wish.with_type(type_name),
                            None,
                            &Self::keep_present,
                        )
                    })
                },
            );
        }
        self.spread(profile);
        let mut lacking = Vec::new();
        for wish in &wishes {
            let is_present = |&&type_name: &&Option<&'static str>| {
                !self.along(Id::ROOT, &wish.with_type(type_name)).is_empty()
            };
            let present = Vec::from_iter(wish.types.iter().filter(is_present));
            if present.is_empty() {
                lacking.push(wish.id);
            }
            for &type_name in present {
                *shown.0.entry((wish.id, type_name)).or_default() += 1;
            }
        }
        lacking
    }

    fn keep_present(&mut self, id: Id) -> Outcome {
        require(
            !self.draft[id]
                .spot
                .is_some_and(|spot| self.has_opposite(spot)),
        )?;
        self.draft.protect(id);
        Ok(())
    }

    /// Takes a step and mends what it breaks, or else leaves the draft as it was.
    fn keeping_valid(&mut self, step: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        const ROUNDS: usize = 6;
        self.attempt(|maker| {
            step(maker)?;
            let is_unchanged = maker.draft[Id::ROOT].progress == Progress::Complete;
            require(is_unchanged || maker.repair(Some(ROUNDS)).is_ok())
        })
    }

    /// Gives each parent the must-support elements that so far only one has, and each item those of
    /// its own profiles: an extension's parts, or an entry's fields.
    fn spread(&mut self, root: &'static ProfileInfo) {
        let mut owners = vec![(Id::ROOT, root)];
        for id in self.draft.ids().skip(1) {
            let profiles = self.draft[id].profiles.iter();
            owners.extend(
                profiles
                    .filter(|profile| !profile.usage.must_support.is_empty())
                    .map(|&profile| (id, profile)),
            );
        }
        for (owner, profile) in owners {
            self.refuel();
            let _ = self.keeping_valid(|maker| {
                require(!maker.draft[owner].is_removed)?;
                for wish in maker.wishes(owner, profile) {
                    let Some((last, way)) = wish.route.split_last() else {
                        continue;
                    };
                    for parent in maker.along(owner, way) {
                        let is_lacking = maker.along(parent, &[*last]).is_empty();
                        if is_lacking
                            && maker.draft.spot(parent, last.name).is_some_and(|spot| {
                                maker.has_room(spot) && !maker.has_opposite(spot)
                            })
                        {
                            let _ = maker.attempt(|maker| {
                                maker.reach(parent, &[*last], None, &Self::complete)
                            });
                        }
                    }
                }
                Ok(())
            });
        }
    }

    fn wishes(&mut self, owner: Id, profile: &'static ProfileInfo) -> Vec<Wish> {
        let ids = profile.usage.must_support.iter();
        let wish = |&id: &&'static str| {
            let route = route(id, profile, self.draft[owner].shape);
            let types = match id.ends_with("[x]") {
                true => Vec::from_iter(
                    self.types_along(owner, &route)
                        .iter()
                        .map(|shape| Some(shape.name())),
                ),
                false => vec![None],
            };
            Wish { id, route, types }
        };
        ids.map(wish).collect()
    }
}

impl Wish {
    fn with_type(&self, type_name: Option<&'static str>) -> Vec<Step> {
        let mut route = self.route.clone();
        if let Some(last) = route.last_mut() {
            last.type_name = last.type_name.or(type_name);
        }
        route
    }
}

impl Shown {
    fn count(&self, id: &'static str, type_name: Option<&'static str>) -> usize {
        self.0.get(&(id, type_name)).copied().unwrap_or_default()
    }
}

/// For an element's id, such as `Observation.component:systolic.value[x]:valueQuantity.unit`.
fn route(id: &'static str, profile: &ProfileInfo, root: &'static Shape) -> Vec<Step> {
    let mut route = Vec::new();
    let mut shapes = vec![root];
    let mut end = id.find('.').unwrap_or(id.len());
    for part in id.split('.').skip(1) {
        end += 1 + part.len();
        let (name, slice) = part
            .split_once(':')
            .map_or((part, None), |(name, slice)| (name, Some(slice)));
        let is_choice = name.ends_with("[x]");
        let name = name.trim_end_matches("[x]");
        // A primitive's `value` is the primitive.
        if name == "value"
            && !shapes.is_empty()
            && shapes.iter().all(|shape| shape.primitive.is_some())
        {
            continue;
        }
        let types_in = |shape: &&'static Shape| {
            shape
                .position(name)
                .map_or(&[][..], |field| shape.types(field))
        };
        shapes = shapes.iter().flat_map(types_in).copied().collect();
        let suffix = slice
            .filter(|_| is_choice)
            .and_then(|slice| slice.strip_prefix(name));
        let by_name = shapes
            .iter()
            .map(|shape| shape.name())
            .find(|type_name| suffix.is_some_and(|suffix| is_suffix_of(suffix, type_name)));
        let listed = profile
            .usage
            .type_slices
            .iter()
            .find(|(slice_id, _)| *slice_id == &id[..end]);
        let type_name = listed
            .map(|&(_, type_name)| type_name)
            .filter(|name| !name.is_empty())
            .or(by_name);
        shapes.retain(|shape| type_name.is_none_or(|name| shape.name() == name));
        route.push(Step {
            name,
            slice: slice.filter(|_| type_name.is_none() && listed.is_none()),
            type_name,
        });
    }
    route
}
