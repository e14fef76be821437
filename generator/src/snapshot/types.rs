//! Lays the types of a differential's element over the base's.

use super::Node;
use super::apply::Applier;
use crate::definition::{
    ElementDefinition, Limit, Max, Retained, TypeRef, add_invariants, add_new, unversioned,
};
use crate::diagnostic::Result;
use crate::load::errata;

impl Applier<'_, '_> {
    /// A stated list of types takes the place of the inherited one. Tells whether it names another
    /// single type or profile than before.
    pub(super) fn types(&self, node: &mut Node, diff: &ElementDefinition) -> Result<bool> {
        if self.is_differential() {
            let named = self.named_content(node.element.content_reference.as_deref(), diff);
            add_new(&mut node.element.retained, named);
        }
        if let Some(target) = node.element.content_reference.clone() {
            add_new(
                &mut node.element.retained,
                self.profiles_of_content(&target, diff),
            );
            return Ok(false);
        }
        if diff.types.is_empty() {
            return Ok(false);
        }
        let mut types = Vec::new();
        for stated in &diff.types {
            let (narrowed, retained) = self.narrowed_type(&node.element, stated)?;
            types.push(narrowed);
            add_new(&mut node.element.retained, retained);
        }
        let old = std::mem::replace(&mut node.element.types, types);
        if node.is_choice() && node.element.types.len() < old.len() {
            retain_limits(&mut node.element, &old);
        }
        let [only] = &node.element.types[..] else {
            return Ok(false);
        };
        if matches!(&old[..], [same] if same.code == only.code && same.profiles == only.profiles) {
            return Ok(false);
        }
        let is_backbone = matches!(only.code.as_str(), "BackboneElement" | "Element");
        if let Some(root) = self.extension_root(&node.element) {
            take_from_extension(&mut node.element, root, diff);
        }
        if !node.children.is_empty() && !is_backbone {
            // What the base says inside the element still holds, now on top of the narrower type.
            let inherited = std::mem::take(&mut node.children);
            self.snapshots.expand(node)?;
            for child in &mut node.children {
                if let Some(old) = inherited.iter().find(|old| old.name == child.name) {
                    self.snapshots.inherit(child, old)?;
                }
            }
        }
        Ok(true)
    }

    /// STU3 lets the root name a profile, which is mostly the one that is being defined.
    pub(super) fn profiles_of_root(&self, root: &mut ElementDefinition, diff: &ElementDefinition) {
        let is_this_one = |url: &String| unversioned(url) == unversioned(self.key);
        for stated in &diff.types {
            if !stated.profiles.is_empty() && !stated.profiles.iter().any(is_this_one) {
                let retained = Retained::Profiles(None, stated.profiles.clone());
                add_new(&mut root.retained, [retained]);
            }
        }
    }

    /// A content reference to a slice, or into a profile, brings the rules of that element.
    fn named_content(&self, inherited: Option<&str>, diff: &ElementDefinition) -> Option<Retained> {
        let target = diff.content_reference.as_deref()?;
        let url = match &diff.content_profile {
            Some(_) if self.snapshots.model_referred_to(diff).is_some() => return None,
            Some(url) => url,
            None if target.contains(':')
                || inherited.is_some_and(|inherited| inherited != target) =>
            {
                self.key
            }
            None => return None,
        };
        Some(Retained::Profiles(None, vec![format!("{url}#{target}")]))
    }

    /// An element with a content reference has no type to carry a profile. One that names no
    /// element can only mean the element that is referred to.
    fn profiles_of_content(&self, target: &str, diff: &ElementDefinition) -> Option<Retained> {
        let named = diff
            .types
            .iter()
            .flat_map(TypeRef::alternatives)
            .map(|url| {
                if url.contains('#') {
                    url.clone()
                } else {
                    format!("{url}#{target}")
                }
            });
        let named: Vec<String> = named.collect();
        (!named.is_empty()).then_some(Retained::Profiles(None, named))
    }

    /// The most that the extension of a slice allows of itself.
    pub(super) fn extension_max(&self, element: &ElementDefinition) -> Option<Max> {
        element.slice_name.as_ref()?;
        self.extension_root(element)?.max
    }

    fn extension_root(&self, element: &ElementDefinition) -> Option<ElementDefinition> {
        match &element.types[..] {
            [only]
                if only.code == "Extension"
                    && only.profiles.len() == 1
                    && only.named_elements.is_empty() =>
            {
                self.snapshots.root_of(&only.profiles[0])
            }
            _ => None,
        }
    }

    /// The type as the snapshot has it, and the rules of the base's that it does not imply.
    fn narrowed_type(
        &self,
        base: &ElementDefinition,
        stated: &TypeRef,
    ) -> Result<(TypeRef, Vec<Retained>)> {
        let Some(allowed) = self.allowed_type(base, stated) else {
            let is_id = |allowed: &&TypeRef| {
                allowed.system_code.is_some()
                    || stated.system_code.is_some()
                    || base.path.ends_with(".id")
            };
            if let Some(allowed) = base.types.iter().find(is_id) {
                // Published profiles give ids and URLs any of these.
                let is_usual = stated.system_code.is_some()
                    || matches!(stated.code.as_str(), "string" | "id" | "uri");
                let narrowed = TypeRef {
                    profiles: stated.profiles.clone(),
                    ..allowed.clone()
                };
                let mut retained = self.snapshots.displaced(&narrowed, allowed);
                if !is_usual && self.is_differential() {
                    let limit = Limit::Unsupported(format!(
                        "the type {} in place of {}",
                        stated.code, allowed.code
                    ));
                    retained.push(Retained::Limit(Vec::new(), limit));
                }
                return Ok((narrowed, retained));
            }
            let codes: Vec<&str> = base
                .types
                .iter()
                .map(|allowed| allowed.code.as_str())
                .collect();
            self.refuse_if(!codes.is_empty(), || {
                format!(
                    "the type {} is not among the base's: {}",
                    stated.code,
                    codes.join(", ")
                )
            })?;
            return Ok((stated.clone(), Vec::new()));
        };
        self.check_targets(stated, allowed)?;
        self.check_profiles(base, stated)?;
        let mut narrowed = stated.clone();
        if narrowed.profiles.is_empty() {
            narrowed.profiles.clone_from(&allowed.profiles);
            narrowed.named_elements.clone_from(&allowed.named_elements);
        }
        if narrowed.targets.is_empty() {
            narrowed.targets.clone_from(&allowed.targets);
        }
        let of_base_type = self
            .snapshots
            .in_base_type(base, |element| Some(element.types.clone()));
        let is_same = |other: &TypeRef| {
            other.code == narrowed.code
                && other.profiles == narrowed.profiles
                && other.targets == narrowed.targets
        };
        narrowed.is_bare = stated.profiles.is_empty()
            && stated.targets.is_empty()
            && of_base_type.iter().flatten().any(is_same);
        let retained = self.snapshots.displaced(&narrowed, allowed);
        Ok((narrowed, retained))
    }

    fn allowed_type<'b>(
        &self,
        base: &'b ElementDefinition,
        stated: &TypeRef,
    ) -> Option<&'b TypeRef> {
        let is_wider = |allowed: &&TypeRef| {
            self.snapshots
                .type_derives_from(&stated.code, &allowed.code)
                && (self.is_abstract(&allowed.code) || base.types.len() == 1)
        };
        let exact = base
            .types
            .iter()
            .find(|allowed| allowed.code == stated.code);
        exact.or_else(|| base.types.iter().find(is_wider))
    }

    pub(super) fn is_abstract(&self, type_name: &str) -> bool {
        let structure = self.snapshots.catalog.type_named(type_name);
        structure.is_some_and(|structure| structure.is_abstract)
    }

    fn check_targets(&self, stated: &TypeRef, allowed: &TypeRef) -> Result<()> {
        for target in &stated.targets {
            // A target that is not at hand may well derive from an allowed one.
            let fits = |other: &String| {
                unversioned(target) == unversioned(other)
                    || self.snapshots.derives_from(target, other) != Some(false)
            };
            self.refuse_if(
                !allowed.targets.is_empty() && !allowed.targets.iter().any(fits),
                || {
                    format!(
                        "the target {target} is not among the base's: {}",
                        allowed.targets.join(", ")
                    )
                },
            )?;
        }
        Ok(())
    }

    fn check_profiles(&self, base: &ElementDefinition, stated: &TypeRef) -> Result<()> {
        let only_type = base
            .base
            .as_ref()
            .and_then(|(path, ..)| errata::only_resource_type(path));
        let type_name = only_type.unwrap_or(&stated.code);
        if !stated.named_elements.is_empty() {
            return Ok(());
        }
        for profile in &stated.profiles {
            let is_for_type = self
                .snapshots
                .derives_from(profile, &self.snapshots.url_of_type(type_name))
                != Some(false);
            let is_for_ancestor = || {
                let structure = self.snapshots.catalog.structure(profile);
                only_type.is_some()
                    && structure.is_some_and(|structure| {
                        self.snapshots
                            .type_derives_from(type_name, &structure.type_name)
                    })
            };
            self.refuse_if(!is_for_type && !is_for_ancestor(), || {
                format!("the profile {profile} is not for the type {type_name}")
            })?;
        }
        Ok(())
    }
}

/// A limit that was stated for one of several types must not come to mean another.
fn retain_limits(element: &mut ElementDefinition, types: &[TypeRef]) {
    let codes: Vec<String> = types.iter().map(|allowed| allowed.code.clone()).collect();
    let limits = element.limits.drain(..);
    element
        .retained
        .extend(limits.map(|limit| Retained::Limit(codes.clone(), limit)));
}

/// What an extension's root says of itself, it says of the element that has it.
fn take_from_extension(
    element: &mut ElementDefinition,
    root: ElementDefinition,
    diff: &ElementDefinition,
) {
    element.short = root.short.or(element.short.take());
    element.is_modifier = root.is_modifier.or(element.is_modifier);
    add_invariants(&mut element.invariants, &root.invariants);
    if element.slice_name.is_none() {
        return;
    }
    if diff.min.is_none() {
        element.min = element.min.max(root.min);
    }
    if let (None, Some(max)) = (diff.max, root.max) {
        element.max = Some(element.max().min(max));
    }
}
