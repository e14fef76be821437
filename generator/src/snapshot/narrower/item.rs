//! Compares the rules on one item.

use super::Comparison;
use crate::definition::{
    Binding, CORE_PREFIX, ElementDefinition, InvariantDefinition, Limit, Namespace, Retained,
    Strength, unversioned,
};

impl Comparison<'_, '_> {
    pub(super) fn values(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        let is_retained = |retained: &Retained| ours.retained.contains(retained);
        if let Some(fixed) = &theirs.fixed {
            let is_primitive = fixed.datum.children.is_empty();
            let mut known = ours
                .fixed
                .iter()
                .chain(ours.pattern.iter().filter(|_| is_primitive));
            let is_known = known
                .any(|known| known.datum.covers(&fixed.datum) && fixed.datum.covers(&known.datum));
            let retained = Retained::Fixed(fixed.clone());
            if !is_known && !is_retained(&retained) {
                self.retain(id, format!("fixed to {}", fixed.datum), retained);
            }
        }
        if let Some(pattern) = &theirs.pattern {
            let mut known = ours.fixed.iter().chain(&ours.pattern);
            let retained = Retained::Pattern(pattern.clone());
            if !known.any(|known| known.datum.covers(&pattern.datum)) && !is_retained(&retained) {
                self.retain(id, format!("the pattern {}", pattern.datum), retained);
            }
        }
    }

    pub(super) fn binding(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        let retained = ours.retained.iter().filter_map(|retained| match retained {
            Retained::Binding(strength, url) => Some((*strength, url)),
            _ => None,
        });
        let catalog = self.snapshots.catalog;
        let of_base_type = self.snapshots.base_binding(ours);
        let bindings = ours.binding.iter().chain(&of_base_type);
        let known: Vec<(Strength, &String)> = bindings
            .flat_map(Binding::enforced)
            .chain(retained)
            .collect();
        for (strength, url) in theirs.binding.iter().flat_map(|binding| binding.enforced()) {
            let is_same = |(known_strength, known): &(Strength, &String)| {
                *known_strength >= strength
                    && catalog.key(Namespace::ValueSet, known)
                        == catalog.key(Namespace::ValueSet, url)
            };
            if !known.iter().any(is_same) {
                let what = format!("the {} binding to {url}", strength.code());
                self.retain(id, what, Retained::Binding(strength, url.clone()));
            }
        }
    }

    pub(super) fn conditional_bindings(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        let known: Vec<&str> = conditional_value_sets(ours).map(unversioned).collect();
        for url in conditional_value_sets(theirs).filter(|url| !known.contains(&unversioned(url))) {
            let limit = Limit::Unsupported(format!("the binding to {url} under conditions"));
            self.limit(ours, theirs, &limit, id);
        }
    }

    pub(super) fn profiles(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        let is_any_resource =
            |url: &String| unversioned(url).strip_prefix(CORE_PREFIX) == Some("Resource");
        for published in &theirs.types {
            let Some(computed) = ours
                .types
                .iter()
                .find(|allowed| allowed.code == published.code)
            else {
                continue;
            };
            for retained in self.snapshots.displaced(computed, published) {
                let what = match &retained {
                    _ if ours.retained.contains(&retained) => continue,
                    Retained::Targets(_, urls) if urls.iter().any(is_any_resource) => continue,
                    Retained::Targets(_, urls) => format!("the target {}", urls.join(" or ")),
                    _ => format!("the profile {}", published.alternatives().join(" or ")),
                };
                self.retain(id, what, retained);
            }
        }
    }

    /// Snapshots repeat the invariants of an element's type and profile, in the words of their day.
    pub(super) fn invariants(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        let has = |element: &ElementDefinition, published: &InvariantDefinition| {
            let mut known = element.checked_invariants();
            known.any(|known| {
                known.key == published.key && (published.is_warning || !known.is_warning)
            })
        };
        let is_of_type = |published: &InvariantDefinition| {
            let names = ours
                .types
                .iter()
                .map(|allowed| allowed.code.as_str())
                .chain(["Element"]);
            let mut types = names.filter_map(|name| self.snapshots.of_type(name).ok());
            let profiles = ours.types.iter().flat_map(|allowed| &allowed.profiles);
            let mut roots = profiles.filter_map(|url| self.snapshots.root_of(url));
            types.any(|root| has(&root.element, published))
                || roots.any(|root| has(&root, published))
        };
        let is_new = |invariant: &&InvariantDefinition| {
            !invariant.is_from_core && !has(ours, invariant) && !is_of_type(invariant)
        };
        for invariant in Vec::from_iter(theirs.invariants.iter().filter(is_new)) {
            let what = format!("the invariant {}", invariant.key);
            self.retain(id, what, Retained::Invariant(invariant.clone()));
        }
    }

    pub(super) fn limits(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        for limit in &theirs.limits {
            self.limit(ours, theirs, limit, id);
        }
    }

    fn limit(
        &mut self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        limit: &Limit,
        id: &str,
    ) {
        let retained = ours.retained.iter().filter_map(|retained| match retained {
            Retained::Limit(_, limit) => Some(limit),
            _ => None,
        });
        let mut known = ours.limits.iter().chain(retained);
        if known.any(|known| limit == known || limit.is_wider_than(known)) {
            return;
        }
        let types = theirs
            .types
            .iter()
            .map(|allowed| allowed.code.clone())
            .collect();
        let what = match limit {
            Limit::Unsupported(rule) => format!("{rule} (reported as not checked)"),
            _ => format!("the {limit}"),
        };
        self.retain(id, what, Retained::Limit(types, limit.clone()));
    }
}

fn conditional_value_sets(element: &ElementDefinition) -> impl Iterator<Item = &str> {
    let bindings = element
        .binding
        .iter()
        .flat_map(|binding| &binding.conditional);
    bindings.map(|binding| binding.value_set.as_str())
}
