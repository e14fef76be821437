//! Gives references their targets: an entry of the Bundle, a contained resource, or one that is elsewhere.

use super::slices_of;
use crate::runtime::fhirpath::resolve::RestUrl;
use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{Hold, Id, Progress, Spot};
use crate::runtime::sample::maker::{
    ANY_TYPE, Accepts, Cause, Conflict, Maker, Outcome, Then, require,
};
use crate::runtime::sample::shape::Shape;
use crate::runtime::validate::rule::{
    AggregationMode, ItemRule, ProfileInfo, Slice, SliceTest, VersionRule,
};

/// How many targets may be made, each for a reference in the one before.
const MAX_CHAIN: usize = 6;
/// A Bundle with this many entries gets more only where it must.
const MANY_ENTRIES: usize = 8;

impl Maker {
    pub(super) fn complete_reference(&mut self, id: Id) -> Outcome {
        let Some(spot) = self.draft.spot(id, "reference") else {
            return Ok(());
        };
        let item = &self.draft[id];
        let is_told = self.draft.items(spot).any(|url| {
            self.draft[url].text.is_some() || self.draft[url].text_hold > Hold::Invented
        });
        let has_no_url =
            self.draft.count(spot) == 0 && (item.avoided & spot.bit() != 0 || !self.has_room(spot));
        if item.target.is_some() || is_told || has_no_url {
            return Ok(());
        }
        let is_logical = self.expects(id, "identifier") || self.expects(id, "display");
        if is_logical
            && self.fill == Fill::Minimal
            && !self.expects(id, "reference")
            && self.draft[id].tests.is_empty()
        {
            return Ok(());
        }
        if self.find_target(id)? {
            return Ok(());
        }
        let type_name = self.choose_target_type(id)?;
        // A relative URL has no meaning in an entry whose `fullUrl` is a UUID.
        let base = match self.bundle_around(id) {
            Some(_) => "http://example.org/fhir/",
            None => "",
        };
        let url = format!(
            "{base}{type_name}/example-{}{}",
            self.dice.between(1, 99),
            self.version_of(id)
        );
        self.suggest(id, "reference", url);
        Ok(())
    }

    /// Links a reference to a resource of the draft where that is needed or natural, and tells whether it did.
    pub fn find_target(&mut self, id: Id) -> Outcome<bool> {
        let link =
            |maker: &mut Self| maker.attempt(|maker| maker.link(id, ANY_TYPE, &|_, _| Ok(())));
        let Some(bundle) = self.bundle_around(id) else {
            let needs_target = !self.allows(id, AggregationMode::Referenced)
                && !self.allows(id, AggregationMode::Bundled);
            if needs_target {
                return link(self).map(|()| true);
            }
            let wants_target = self.fill == Fill::Random
                && self.chain == 0
                && self.draft[id].shape.primitive.is_none()
                && self.dice.adds(2);
            return Ok(wants_target && link(self).is_ok());
        };
        let is_first = self
            .draft
            .ancestry(id)
            .any(|around| self.draft.child(bundle, "entry") == Some(around));
        let is_held = is_first && matches!(self.kind_of_bundle(bundle), "document" | "message");
        if !self.allows(id, AggregationMode::Referenced) {
            return link(self).map(|()| true);
        }
        if self.draft[id].shape.primitive.is_some() {
            return Ok(false);
        }
        let has_few = self.draft.all(bundle, "entry").count() < MANY_ENTRIES;
        if is_held || (self.fill != Fill::Minimal && has_few && self.chain < 2) {
            return Ok(link(self).is_ok());
        }
        Ok(self
            .link_to_entry(id, bundle, ANY_TYPE, &|_, _| Ok(()), false)
            .is_ok())
    }

    pub fn choose_target_type(&mut self, id: Id) -> Outcome<&'static str> {
        let schema = self.subject.registry.schema;
        let mut named = self
            .target_lists(id)
            .flatten()
            .copied()
            .filter(|name| schema.is_resource(name))
            .peekable();
        let mut names = match named.peek() {
            Some(_) => Vec::from_iter(named),
            None => Vec::from_iter(
                self.tables
                    .resources
                    .iter()
                    .map(|shape| shape.name())
                    .filter(|name| schema.derives(name, "DomainResource")),
            ),
        };
        if names.is_empty() {
            names.push("Basic");
        }
        names.retain(|name| self.may_point_at(id, name));
        match self.dice.pick(&names) {
            Some(name) => Ok(name),
            None => self.conflict(id, Cause::NothingLeft("reference")),
        }
    }

    fn target_lists(&self, id: Id) -> impl Iterator<Item = &'static [&'static str]> + use<> {
        let of_rules = self.draft[id].rules.iter().filter_map(|rule| match rule {
            ItemRule::Targets(names) => Some(*names),
            _ => None,
        });
        let of_tests = self.draft[id].tests.iter().filter_map(|test| match test {
            SliceTest::PointsAt(names) => Some(*names),
            _ => None,
        });
        Vec::from_iter(of_rules.chain(of_tests)).into_iter()
    }

    pub fn may_point_at(&self, id: Id, type_name: &str) -> bool {
        let schema = self.subject.registry.schema;
        let is_kind_of = |name: &&str| {
            *name == type_name || (name.ends_with("Resource") && schema.derives(type_name, name))
        };
        let stated = self
            .draft
            .child(id, "type")
            .filter(|&stated| self.draft[stated].text_hold > Hold::Invented);
        let stated =
            stated.and_then(|stated| self.draft[stated].text.as_deref()?.rsplit('/').next());
        let fits_slices = self.draft[id].tests.iter().all(|test| match test {
            SliceTest::Resolved([SliceTest::HasType(names)]) => names.iter().any(is_kind_of),
            SliceTest::Resolved([SliceTest::ConformsTo(profiles)]) => {
                profiles.iter().any(|profile| is_kind_of(&profile.of))
            }
            _ => true,
        });
        fits_slices
            && stated.is_none_or(|stated| stated == type_name)
            && self
                .target_lists(id)
                .all(|names| names.iter().any(is_kind_of))
    }

    pub fn target_type(&self, id: Id) -> Option<&str> {
        match self.draft[id].target {
            Some(target) => Some(self.draft[target].shape.name()),
            None => Some(RestUrl::parse(self.draft.text_of(id, "reference")?)?.type_name),
        }
    }

    pub(super) fn allows(&self, id: Id, mode: AggregationMode) -> bool {
        let mut rules = self.draft[id].rules.iter();
        rules.all(|rule| match rule {
            // An entry is a target that is not contained.
            ItemRule::Aggregation(modes) if mode == AggregationMode::Bundled => {
                modes.iter().any(|&mode| mode != AggregationMode::Contained)
            }
            ItemRule::Aggregation(modes) => modes.contains(&mode),
            _ => true,
        })
    }

    pub fn needs_version(&self, id: Id) -> bool {
        let mut rules = self.draft[id].rules.iter();
        rules.any(|rule| matches!(rule, ItemRule::Versioning(VersionRule::Specific)))
    }

    fn version_of(&self, id: Id) -> &'static str {
        if self.needs_version(id) {
            "/_history/1"
        } else {
            ""
        }
    }

    /// The Bundle in which a reference finds its entries.
    pub fn bundle_around(&self, id: Id) -> Option<Id> {
        let container = self.draft.container(id)?;
        let entry = self.draft[container]
            .parent()
            .filter(|&entry| self.draft[entry].shape.info.path == "Bundle.entry");
        match entry {
            _ if self.draft[container].shape.name() == "Bundle" => Some(container),
            entry => self.draft[entry?].parent(),
        }
    }

    /// Gives a reference a target in the draft, and goes on with that.
    pub fn link(&mut self, id: Id, accepts: Accepts, then: Then) -> Outcome {
        if self.draft[id].shape.name() == "CodeableReference" {
            return self
                .child(id, "reference", ANY_TYPE, &|maker, inner| {
                    maker.link(inner, accepts, then)
                })
                .map(drop);
        }
        if let Some(target) = self.draft[id].target
            && accepts(self.draft[target].shape)
            && self.attempt(|maker| then(maker, target)).is_ok()
        {
            return Ok(());
        }
        if let Some(bundle) = self.bundle_around(id)
            && self.allows(id, AggregationMode::Bundled)
            && self.draft[id].shape.primitive.is_none()
            && self.link_to_entry(id, bundle, accepts, then, true).is_ok()
        {
            return Ok(());
        }
        let is_held = self
            .bundle_around(id)
            .is_some_and(|bundle| self.draft.container(id) == Some(bundle));
        if is_held || !self.allows(id, AggregationMode::Contained) {
            return self.conflict(id, Cause::NoTarget);
        }
        self.contain(id, accepts, then)
    }

    pub fn contain(&mut self, id: Id, accepts: Accepts, then: Then) -> Outcome {
        let container = self.draft.container(id);
        let Some(spot) = container.and_then(|container| self.draft.spot(container, "contained"))
        else {
            return self.conflict(id, Cause::NoTarget);
        };
        let allowed = self.allowed_targets(id, accepts);
        let accepts = |shape: &Shape| allowed.iter().any(|other| std::ptr::eq(*other, shape));
        let older = Vec::from_iter(self.draft.items(spot).filter(|&other| {
            self.draft[other].progress == Progress::Blank
                && self.draft[other].hold == Hold::Invented
                && !self.draft[other].is_target_only
        }));
        self.first(older, |maker, target| {
            require(accepts(maker.draft[target].shape))?;
            maker.aim(id, target, then)
        })
        .or_else(|_| {
            self.for_new_target(id, |maker| {
                let target =
                    maker.add_any(spot, &accepts, &|maker, target| maker.aim(id, target, then))?;
                maker.draft.edit(target).is_target_only = true;
                maker.complete_target(target)
            })
        })
    }

    fn allowed_targets(&self, id: Id, accepts: Accepts) -> Vec<&'static Shape> {
        let resources = self.tables.resources.iter().copied();
        let mut allowed = Vec::from_iter(resources.filter(|shape| accepts(shape)));
        if let Some(names) = self
            .target_lists(id)
            .next()
            .filter(|names| !names.iter().any(|name| name.ends_with("Resource")))
        {
            allowed.retain(|shape| names.contains(&shape.name()));
        }
        allowed.retain(|shape| self.may_point_at(id, shape.name()));
        allowed
    }

    fn for_new_target(&mut self, id: Id, make: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if self.chain >= MAX_CHAIN {
            return self.conflict(id, Cause::NoTarget);
        }
        self.chain += 1;
        let outcome = self.attempt(make);
        self.chain -= 1;
        outcome
    }

    /// A target that a slice asks for may get more rules yet, so it waits for its turn.
    fn complete_target(&mut self, id: Id) -> Outcome {
        let is_early = self.draft[id]
            .parent()
            .is_some_and(|parent| self.draft[parent].progress == Progress::Blank);
        if is_early { Ok(()) } else { self.complete(id) }
    }

    /// An entry that has the profiles which the reference asks for comes before any other.
    fn link_to_entry(
        &mut self,
        id: Id,
        bundle: Id,
        accepts: Accepts,
        then: Then,
        may_add: bool,
    ) -> Outcome {
        let allowed = self.allowed_targets(id, accepts);
        let accepts = |shape: &Shape| allowed.iter().any(|other| std::ptr::eq(*other, shape));
        let own = self.draft.container(id);
        let entries = self.draft.all(bundle, "entry");
        let resources = entries.filter_map(|entry| self.draft.child(entry, "resource"));
        let resources = Vec::from_iter(
            resources
                .filter(|&resource| Some(resource) != own && accepts(self.draft[resource].shape)),
        );
        self.first([true, false], |maker, is_strict| {
            let aim = |maker: &mut Self, target| {
                let is_met = |profiles: &[&ProfileInfo]| {
                    profiles
                        .iter()
                        .any(|profile| maker.draft[target].has_profile(profile))
                };
                require(
                    !is_strict
                        || maker
                            .wanted_profiles(id, target)
                            .iter()
                            .all(|profiles| is_met(profiles)),
                )?;
                maker.aim(id, target, then)
            };
            maker.any(resources.clone(), aim).or_else(|_| {
                require(may_add)?;
                maker.for_new_target(id, |maker| {
                    let entry = maker.add_entry(bundle, &accepts, &aim)?;
                    maker.draft.edit(entry).is_target_only = true;
                    maker.complete_target(entry)
                })
            })
        })
    }

    /// In a slice if one takes the resource.
    pub(super) fn add_entry(&mut self, bundle: Id, accepts: Accepts, then: Then) -> Outcome<Id> {
        let spot = self.draft.spot(bundle, "entry").ok_or(Conflict::NO_WAY)?;
        let fill = |maker: &mut Self, entry| {
            let is_other = maker
                .draft
                .child(entry, "resource")
                .is_some_and(|resource| !accepts(maker.draft[resource].shape));
            require(!is_other)?;
            maker.child(entry, "resource", accepts, then).map(drop)
        };
        let mut chains = Vec::from_iter(self.slicings(spot).into_iter().flat_map(slices_of));
        chains.retain(|chain| {
            self.tables
                .resources
                .iter()
                .any(|shape| accepts(shape) && takes(chain, shape))
        });
        self.any(chains, |maker, chain| {
            maker.add(spot, &chain, ANY_TYPE, &fill)
        })
        .or_else(|_| self.add_any(spot, ANY_TYPE, &fill))
    }

    /// The target must have one profile of each list.
    pub fn wanted_profiles(&self, id: Id, target: Id) -> Vec<Vec<&'static ProfileInfo>> {
        let of_rules = self.draft[id].rules.iter().filter_map(|rule| match rule {
            ItemRule::TargetProfiles(profiles) => Some(*profiles),
            _ => None,
        });
        let of_tests = self.draft[id].tests.iter().filter_map(|test| match test {
            SliceTest::Resolved([SliceTest::ConformsTo(profiles)]) => Some(*profiles),
            _ => None,
        });
        let info = self.draft[target].shape.info;
        let for_type = |profiles: &[&'static ProfileInfo]| {
            Vec::from_iter(
                profiles
                    .iter()
                    .copied()
                    .filter(|profile| info.is(profile.of)),
            )
        };
        let lists = of_rules.chain(of_tests).map(for_type);
        lists.filter(|profiles| !profiles.is_empty()).collect()
    }

    /// A target that has been begun is left as it is, since it may be under way. Repair sees to that.
    fn aim(&mut self, id: Id, target: Id, then: Then) -> Outcome {
        self.point(id, target)?;
        then(self, target)?;
        if self.draft[target].progress == Progress::Blank {
            self.conform_target(id)?;
        }
        Ok(())
    }

    pub fn conform_target(&mut self, id: Id) -> Outcome {
        let target = self.draft[id].target.ok_or(Conflict::NO_WAY)?;
        for profiles in self.wanted_profiles(id, target) {
            if let Some(profile) = self.choose_profile(target, &profiles)? {
                self.impose_profile(target, profile)?;
            }
        }
        Ok(())
    }

    /// The text follows when the target has its URL or id.
    pub fn point(&mut self, id: Id, target: Id) -> Outcome {
        let is_for_slice = self.draft[id]
            .tests
            .iter()
            .any(|test| matches!(test, SliceTest::Resolved(_)));
        let url = match self.draft[id].shape.primitive {
            Some(_) => id,
            None => self.child(id, "reference", ANY_TYPE, &|_, _| Ok(()))?,
        };
        require(self.draft[url].text.is_none() || self.draft[url].text_hold < Hold::Pinned)?;
        if let Some(stated) = self
            .draft
            .child(id, "type")
            .filter(|&stated| self.draft[stated].text_hold == Hold::Invented)
        {
            self.strip(stated, Hold::Invented);
        }
        self.draft.edit(url).text = Some("#".into());
        let item = self.draft.edit(id);
        item.target = Some(target);
        if is_for_slice && url != id {
            item.text_hold = Hold::Pinned;
            self.draft.hold(url, Hold::Pinned);
        }
        Ok(())
    }

    /// Writes the URL of each target, and removes the targets that nothing refers to any more.
    pub fn write_links(&mut self) {
        let links = Vec::from_iter(
            self.draft
                .ids()
                .filter_map(|id| Some((id, self.draft[id].target?))),
        );
        for &(id, target) in &links {
            let holder = self
                .draft
                .child(id, "reference")
                .or(self.draft[id].shape.primitive.map(|_| id));
            match holder.zip(self.url_of(id, target)) {
                Some((holder, url)) if self.draft[holder].text.as_deref() != Some(&url) => {
                    self.draft.edit(holder).text = Some(url.into())
                }
                Some(_) => {}
                None => {
                    let item = self.draft.edit(id);
                    item.target = None;
                    item.text_hold = Hold::Invented;
                    if let Some(holder) = holder.filter(|_| self.draft[target].is_removed) {
                        self.strip(holder, Hold::Wished);
                    }
                }
            }
        }
        let is_referred_to = |id: Id| {
            links
                .iter()
                .any(|&(_, target)| target == id || self.draft[target].parent() == Some(id))
        };
        let orphans = self
            .draft
            .ids()
            .filter(|&id| self.draft[id].is_target_only && !is_referred_to(id));
        for id in Vec::from_iter(orphans) {
            if !self.draft[id].is_removed && self.can_remove(id) {
                self.draft.remove(id);
            }
        }
    }

    fn url_of(&self, id: Id, target: Id) -> Option<String> {
        if self.draft[target].is_removed {
            return None;
        }
        if self.draft.name(target) == "contained" {
            return Some(format!("#{}", self.draft.text_of(target, "id")?));
        }
        let url = match self.draft.text_of(self.draft[target].parent()?, "fullUrl") {
            Some(url) => url.to_owned(),
            None => format!(
                "{}/{}",
                self.draft[target].shape.name(),
                self.draft.text_of(target, "id")?
            ),
        };
        Some(url + self.version_of(id))
    }

    /// Has `source` refer to a resource that nothing leads to yet. A field for that very type is
    /// best, and an extension will always do.
    pub fn connect(&mut self, source: Id, target: Id) -> Outcome {
        let type_name = self.draft[target].shape.name();
        let is_own = |&id: &Id| {
            self.draft.resource(id) == Some(source) && !self.draft[id].shape.is_datatype()
        };
        let owners = Vec::from_iter(self.draft.subtree(source).into_iter().filter(is_own));
        let fields =
            |id: Id| (0..self.draft[id].shape.holder.fields.len()).map(move |field| id.at(field));
        let is_reference = |shape: &Shape| shape.name() == "Reference";
        let takes_reference = |&spot: &Spot| {
            self.has_room(spot)
                && self
                    .base_types(spot)
                    .iter()
                    .any(|shape| is_reference(shape))
        };
        let mut spots = Vec::from_iter(owners.into_iter().flat_map(fields).filter(takes_reference));
        self.dice.shuffle(&mut spots);
        let refer = |maker: &mut Self, id| {
            require(maker.may_point_at(id, type_name) && maker.draft[id].target.is_none())?;
            maker.point(id, target)?;
            maker.draft.hold(id, Hold::Wished);
            maker.conform_target(id)
        };
        let by_field = self.first(spots, |maker, spot| {
            maker.add_any(spot, &is_reference, &refer)
        });
        by_field.map(drop).or_else(|_| {
            let spot = self
                .draft
                .spot(source, "extension")
                .ok_or(Conflict::NO_WAY)?;
            self.add(spot, &[], ANY_TYPE, &|maker, extension| {
                maker
                    .child(extension, "value", &is_reference, &refer)
                    .map(drop)
            })
            .map(drop)
        })
    }
}

/// Whether the entries of a slice may hold a resource of this type.
fn takes(chain: &[&'static Slice], shape: &Shape) -> bool {
    chain
        .iter()
        .flat_map(|slice| slice.then.items)
        .all(|rule| match rule {
            ItemRule::Child("resource", list) => super::admits(list.items, shape),
            _ => true,
        })
}
