//! Decides what becomes of the profiles that a type names, for its items and for their targets.

use super::account::{Constraint, Outcome, Rule};
use super::build::{Builder, Subject};
use super::variant::Site;
use crate::definition::{Structure, TypeRef, add_new, unversioned};
use crate::snapshot::Node;

impl Builder<'_> {
    pub(super) fn profiles(&self, allowed: &TypeRef, site: Site) -> Option<Constraint> {
        if allowed.profiles.is_empty() {
            return None;
        }
        if let Some(url) = self.unknown_extension(allowed) {
            site.subject.misses("extensions", url);
            return None;
        }
        let is_profile = |url: &String| self.usable_profile(url).is_some();
        if allowed.named_elements.is_empty() && allowed.profiles.iter().all(is_profile) {
            return Some(Rule::Profiles(plain_urls(&allowed.profiles)).with(Outcome::Checked));
        }
        self.one_of(allowed.alternatives(), site)
    }

    /// The URL of the type's only extension, if that is not at hand.
    pub(super) fn unknown_extension<'t>(&self, allowed: &'t TypeRef) -> Option<&'t str> {
        let [url] = &allowed.profiles[..] else {
            return None;
        };
        let is_unknown = allowed.code == "Extension"
            && self.usable_profile(url).is_none()
            && !self.snapshots.catalog.is_type(url);
        is_unknown.then(|| unversioned(url))
    }

    pub(super) fn retained_profiles(&self, urls: &[String], site: Site) -> Option<Constraint> {
        let is_extension =
            site.item_type.name == "Extension" && urls.iter().all(|url| !url.contains('#'));
        if is_extension {
            let reason = format!(
                "an extension has one URL, and this one takes the place of {} without deriving from it",
                urls.join(" or ")
            );
            return Some(site.refuse(Rule::Imposed(plain_urls(urls)), reason));
        }
        self.one_of(urls, site)
    }

    /// No constraint if the item's own type is among the alternatives.
    fn one_of(&self, keys: &[String], site: Site) -> Option<Constraint> {
        let is_plain_type = |key: &String| {
            let structure = self.snapshots.catalog.structure(key);
            structure.is_some_and(|structure| {
                !structure.is_constraint
                    && self
                        .types
                        .derives(&site.item_type.name, &structure.type_name)
            })
        };
        (!keys.iter().any(is_plain_type)).then(|| self.imposed(keys, site.subject))
    }

    pub(super) fn imposed(&self, keys: &[String], subject: Subject) -> Constraint {
        let keys = plain_urls(keys);
        let missing: Vec<&str> = keys
            .iter()
            .map(String::as_str)
            .filter(|key| !self.is_at_hand(key))
            .collect();
        missing
            .iter()
            .for_each(|key| subject.misses("profiles", key));
        let outcome = match missing[..] {
            [] => Outcome::Checked,
            _ => Outcome::NotChecked(format!("the profile {} is not at hand", missing.join(", "))),
        };
        Rule::Imposed(keys).with(outcome)
    }

    /// Also tells whether they narrow the base type's targets.
    pub(super) fn stated_targets(
        &self,
        node: &Node,
        allowed: &TypeRef,
        site: Site,
    ) -> (Vec<Constraint>, bool) {
        let mut constraints = self.targets(&allowed.targets, site);
        let Some(Constraint {
            rule: Rule::Targets(names),
            outcome: outcome @ Outcome::Checked,
        }) = constraints.first_mut()
        else {
            return (constraints, false);
        };
        let of_base = site
            .field
            .element
            .types
            .iter()
            .filter(|base| base.code == site.item_type.name);
        let of_base: Vec<&String> = of_base.flat_map(|base| &base.targets).collect();
        let is_kept = |url: &&String| {
            names
                .iter()
                .any(|name| url.rsplit('/').next() == Some(name))
        };
        let is_concrete = |name: &String| {
            self.types
                .get(name)
                .is_some_and(|target| !target.is_abstract)
        };
        let narrows = site.item_type.name == "Reference"
            && names.iter().all(is_concrete)
            && (of_base.is_empty() || !of_base.iter().all(is_kept));
        // A reference with rules inside it gets a struct for those.
        let is_plain = node.children.is_empty()
            && node.element.pattern.is_none()
            && allowed.profiles.is_empty();
        *outcome = Outcome::typed_if(narrows && is_plain);
        (constraints, narrows)
    }

    pub(super) fn targets(&self, urls: &[String], site: Site) -> Vec<Constraint> {
        let as_stated = || Rule::TargetProfiles(plain_urls(urls));
        match site.item_type.name.as_str() {
            _ if urls.is_empty() => Vec::new(),
            "Reference" | "CodeableReference" => self.reference_targets(urls, site),
            "canonical" => {
                let reason = "the target of a canonical URL is not looked up".to_owned();
                vec![as_stated().with(Outcome::NotChecked(reason))]
            }
            // Some of HL7's own definitions have these.
            _ if site
                .field
                .element
                .types
                .iter()
                .any(|base| base.targets == urls) =>
            {
                Vec::new()
            }
            name => vec![site.refuse(
                as_stated(),
                format!("a target profile does not fit the type {name}"),
            )],
        }
    }

    fn reference_targets(&self, urls: &[String], site: Site) -> Vec<Constraint> {
        let find = |url: &String| match self.snapshots.catalog.structure(url) {
            Some(structure) if !structure.is_constraint => Some(structure),
            _ => self.usable_profile(url),
        };
        let missing: Vec<&str> = urls
            .iter()
            .filter(|url| find(url).is_none())
            .map(|url| unversioned(url))
            .collect();
        if !missing.is_empty() {
            missing
                .iter()
                .for_each(|url| site.subject.misses("profiles", url));
            let reason = format!("the target profile {} is not at hand", missing.join(", "));
            return vec![Rule::TargetProfiles(plain_urls(urls)).with(Outcome::NotChecked(reason))];
        }
        let targets: Vec<&Structure> = urls.iter().filter_map(find).collect();
        let mut names = Vec::new();
        add_new(
            &mut names,
            targets.iter().map(|target| target.type_name.clone()),
        );
        let mut constraints = Vec::new();
        if names.iter().any(|name| {
            !self.types.is_resource(name)
                || matches!(name.as_str(), "CanonicalResource" | "MetadataResource")
        }) {
            let reason = format!("a target cannot be told to be a {}", names.join(" or "));
            constraints.push(Rule::Targets(names).with(Outcome::NotChecked(reason)));
        } else if names.iter().all(|name| name != "Resource") {
            constraints.push(Rule::Targets(names).with(Outcome::Checked));
        }
        // A target whose type is allowed as it is needs no profile.
        let is_plain = |name: &str| {
            targets
                .iter()
                .any(|target| !target.is_constraint && self.types.derives(name, &target.type_name))
        };
        let profiles = targets.iter().filter(|target| !is_plain(&target.type_name));
        let profiles: Vec<String> = profiles.map(|target| target.identity.url.clone()).collect();
        if !profiles.is_empty() {
            constraints.push(Rule::TargetProfiles(profiles).with(Outcome::Checked));
        }
        constraints
    }
}

pub fn plain_urls(urls: &[String]) -> Vec<String> {
    urls.iter().map(|url| unversioned(url).to_owned()).collect()
}
