//! Decides what becomes of the profiles that a type names, for its items and for their targets.

use super::account::{Constraint, Outcome, Rule};
use super::build::{Builder, Subject};
use super::variant::Site;
use crate::concern::Concern;
use crate::definition::{Namespace, Structure, TypeRef, add_new, unversioned};
use crate::diagnostic::Diagnostic;
use crate::load::cross_version::{self, Carried, Owner};
use crate::snapshot::Node;

impl Builder<'_> {
    pub(super) fn profiles(&self, allowed: &TypeRef, site: Site) -> Vec<Constraint> {
        if allowed.profiles.is_empty() {
            return Vec::new();
        }
        let is_shaping = |url: &String| self.shaping_profile(url).is_some();
        let rule = if let Some(url) = self.untyped_extension(allowed) {
            if self.usable_profile(url).is_none() {
                if self.carried(url).is_none() {
                    site.subject.misses("extensions", unversioned(url));
                }
                return Vec::new();
            }
            Rule::Imposed(self.keys(&allowed.profiles))
        } else if allowed.named_elements.is_empty() && allowed.profiles.iter().all(is_shaping) {
            Rule::Profiles(self.keys(&allowed.profiles))
        } else {
            return Vec::from_iter(self.one_of(allowed.alternatives(), site));
        };
        let stand_ins = allowed
            .profiles
            .iter()
            .filter_map(|url| self.stand_in(url, site));
        stand_ins.chain([rule.with(Outcome::Checked)]).collect()
    }

    /// The type needs a profile for its shape, so another version serves where the pinned one is
    /// not at hand. Nobody may take that for a check of the pinned one.
    fn stand_in(&self, canonical: &str, site: Site) -> Option<Constraint> {
        let stand_in = self
            .snapshots
            .catalog
            .stand_in(Namespace::Structure, canonical)?;
        site.subject.warn(stand_in.stands_in_for(canonical));
        let version = stand_in.version.as_ref()?;
        let reason = format!("the profile {canonical} is not at hand, only its version {version}");
        Some(Rule::Imposed(vec![canonical.to_owned()]).with(Outcome::NotChecked(reason)))
    }

    /// Whether a canonical names a version that is not at hand, while another is. Warns if so.
    pub(super) fn lacks_version(&self, canonical: &str, subject: Subject) -> bool {
        let catalog = self.snapshots.catalog;
        let (url, _) = catalog.split_element(canonical);
        let Some(stand_in) = catalog.stand_in(Namespace::Structure, url) else {
            return false;
        };
        let (message, is_lacking) = match &stand_in.version {
            // HL7's types have the version of whichever release a guide was built with.
            _ if catalog.is_type(url) => return false,
            Some(version) => (
                format!(
                    "{url} is not at hand, only its version {version}, so it will be reported as not checked"
                ),
                true,
            ),
            None => (stand_in.in_place_of(url), false),
        };
        subject.warn(
            Diagnostic::new(message)
                .warning(Concern::OtherVersion)
                .on_subject(url),
        );
        is_lacking
    }

    pub(super) fn keys(&self, canonicals: &[String]) -> Vec<String> {
        let catalog = self.snapshots.catalog;
        canonicals
            .iter()
            .map(|url| catalog.profile_key(url).into_owned())
            .collect()
    }

    /// The type's only extension, if that gives it no shape: it is not at hand, is a cross-version one, or is mended.
    pub(super) fn untyped_extension<'t>(&self, allowed: &'t TypeRef) -> Option<&'t str> {
        let [url] = &allowed.profiles[..] else {
            return None;
        };
        let is_untyped = allowed.code == "Extension"
            && self.shaping_profile(url).is_none()
            && !self.snapshots.catalog.is_type(url);
        is_untyped.then_some(url)
    }

    /// A profile of an extension may keep that extension's URL.
    pub(super) fn url_of_extension(&self, canonical: &str) -> String {
        let root = self.snapshots.of_profile(canonical);
        let fixed = root
            .as_ref()
            .and_then(|root| root.child("url")?.element.fixed.as_ref());
        let fixed = fixed.and_then(|fixed| fixed.datum.text.as_deref());
        fixed.unwrap_or(unversioned(canonical)).to_owned()
    }

    pub(super) fn carried(&self, url: &str) -> Option<(Owner, Carried)> {
        cross_version::element(url, self.types.release)
    }

    /// Whether an extension is known to have a part with this URL.
    pub(super) fn has_part(&self, extension: &str, url: &str) -> bool {
        if let Some(root) = self.snapshots.of_profile(extension) {
            return root
                .child("extension")
                .is_some_and(|list| list.slice(url).is_some());
        }
        let mut owners = self
            .carried(extension)
            .into_iter()
            .flat_map(|(_, carried)| carried.parts);
        owners.any(|owner| owner.element(url, self.types.release).is_some())
    }

    pub(super) fn retained_profiles(&self, urls: &[String], site: Site) -> Option<Constraint> {
        let is_extension =
            site.item_type.name == "Extension" && urls.iter().all(|url| !url.contains('#'));
        let mut stated = site
            .entry
            .types
            .iter()
            .flat_map(|allowed| &allowed.profiles);
        let is_other_version =
            stated.any(|own| urls.iter().any(|url| unversioned(url) == unversioned(own)));
        if is_extension && !is_other_version {
            let reason = format!(
                "an extension has one URL, and this one takes the place of {} without deriving from it",
                urls.join(" or ")
            );
            return Some(site.refuse(Rule::Imposed(self.keys(urls)), reason));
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
                        .derives(&site.item_type.name, self.type_name(structure))
            })
        };
        (!keys.iter().any(is_plain_type)).then(|| self.imposed(keys, site.subject))
    }

    pub(super) fn imposed(&self, keys: &[String], subject: Subject) -> Constraint {
        let mut missing = Vec::new();
        for canonical in keys {
            if self.lacks_version(canonical, subject) {
                missing.push(canonical.clone());
            } else if !self.is_at_hand(canonical) {
                let key = self.snapshots.catalog.profile_key(canonical);
                subject.misses("profiles", &key);
                missing.push(key.into_owned());
            }
        }
        let outcome = match missing[..] {
            [] => Outcome::Checked,
            _ => Outcome::NotChecked(format!("the profile {} is not at hand", missing.join(", "))),
        };
        Rule::Imposed(self.keys(keys)).with(outcome)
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
            && allowed
                .targets
                .iter()
                .all(|url| self.snapshots.of_shaping_profile(url).is_some())
            && (of_base.is_empty() || !of_base.iter().all(is_kept));
        // A reference with rules inside it gets a struct for those.
        let is_plain = node.children.is_empty()
            && node.element.pattern.is_none()
            && allowed.profiles.is_empty();
        *outcome = Outcome::typed_if(narrows && is_plain);
        (constraints, narrows)
    }

    pub(super) fn targets(&self, urls: &[String], site: Site) -> Vec<Constraint> {
        let as_stated = || Rule::TargetProfiles(self.keys(urls));
        match site.item_type.name.as_str() {
            _ if urls.is_empty() => Vec::new(),
            "Reference" | "CodeableReference" | "canonical" => self.reference_targets(urls, site),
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
            return vec![Rule::TargetProfiles(self.keys(urls)).with(Outcome::NotChecked(reason))];
        }
        let targets: Vec<&Structure> = urls.iter().filter_map(find).collect();
        let mut names = Vec::new();
        add_new(
            &mut names,
            targets
                .iter()
                .map(|target| self.type_name(target).to_owned()),
        );
        let mut constraints = Vec::new();
        if names.iter().any(|name| !self.types.is_resource(name)) {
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
        let profiled = urls
            .iter()
            .zip(&targets)
            .filter(|(_, target)| !is_plain(&target.type_name));
        let profiles: Vec<String> = profiled.map(|(url, _)| url.clone()).collect();
        let lacking = profiles
            .iter()
            .filter(|url| self.lacks_version(url, site.subject));
        let outcome = match &lacking.cloned().collect::<Vec<_>>()[..] {
            [] => Outcome::Checked,
            lacking => Outcome::NotChecked(format!(
                "the target profile {} is not at hand",
                lacking.join(", ")
            )),
        };
        if !profiles.is_empty() {
            constraints.push(Rule::TargetProfiles(self.keys(&profiles)).with(outcome));
        }
        constraints
    }
}
