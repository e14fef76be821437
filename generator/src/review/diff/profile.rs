//! What a definition says of itself as a whole: its type and parents, where it may stand, and how it is written.

use super::element::Pair;
use super::rules::alternatives;
use super::{Callers, Comparison, listed};
use crate::model::element::{Profile, Usage};

impl Comparison<'_> {
    pub(super) fn profile(&mut self) {
        let old = self.old.profile;
        let new = self.new.profile;
        let id = &new.root.id;
        if old.type_name != new.type_name {
            return self.add(
                id,
                format!("it was a profile of {}", old.type_name),
                Callers::Broken,
                true,
            );
        }
        if self.old.module.and(self.new.module).is_some() && self.old.name() != self.new.name() {
            self.add(
                id,
                format!("the type was named {}", self.old.name()),
                Callers::Broken,
                false,
            );
        }
        for url in old
            .ancestors
            .iter()
            .filter(|url| !new.ancestors.contains(url))
        {
            self.add(
                id,
                format!("it no longer derives from {url}"),
                Callers::broken_if(self.old.module.and(self.old.version.module(url)).is_some()),
                false,
            );
        }
        self.usage(id, &old.usage, &new.usage);
        self.resource_definition(id, old, new);
        self.formats(id, old, new);
        self.element(Pair {
            id,
            owner: "",
            old: &old.root,
            new: &new.root,
            is_renamed: false,
        });
    }

    fn usage(&mut self, id: &str, before: &Usage, after: &Usage) {
        if let Some(change) = contexts_in_words(&before.contexts, &after.contexts) {
            let is_kept = |context: &String| after.contexts.contains(context);
            let is_wider = after.contexts.is_empty()
                || is_kept(&"Element".into())
                || (!before.contexts.is_empty() && before.contexts.iter().all(is_kept));
            self.add(
                id,
                format!("its context {change}"),
                Callers::Safe,
                !is_wider,
            );
        }
        let host = |usage: &Usage| (usage.selectors.clone(), usage.host_rules.clone());
        let is_rarer = after
            .max
            .is_some_and(|max| before.max.is_none_or(|old| max < old));
        for (has_changed, what, breaks_data) in [
            (
                before.is_modifier != after.is_modifier,
                "whether it is a modifier",
                true,
            ),
            (
                host(before) != host(after),
                "what it asks of its host",
                host(after) != Default::default(),
            ),
            (
                before.max != after.max,
                "how often it may stand on one element",
                is_rarer,
            ),
            (
                before.is_global != after.is_global,
                "whether it binds every resource of its type",
                after.is_global,
            ),
        ] {
            if has_changed {
                self.add(
                    id,
                    format!("{what} has changed"),
                    Callers::Safe,
                    breaks_data,
                );
            }
        }
    }

    fn resource_definition(&mut self, id: &str, old: &Profile, new: &Profile) {
        if let Some(before) = self.old.version.resource_definition(&old.key)
            && let Some(after) = self.new.version.resource_definition(&new.key)
            && before != after
        {
            self.add(
                id,
                format!("resourceDefinition {before} → {after}"),
                Callers::Safe,
                after.contains('|'),
            );
        }
        let was_demanded = self.old.version.demands_definition(&old.key);
        let is_demanded = self.new.version.demands_definition(&new.key);
        if was_demanded != is_demanded {
            let what = if is_demanded {
                "resourceDefinition is now required"
            } else {
                "resourceDefinition is no longer required"
            };
            self.add(id, what, Callers::Safe, is_demanded);
        }
    }

    /// What a logical model says of its JSON and XML as a whole.
    fn formats(&mut self, id: &str, old: &Profile, new: &Profile) {
        let (Some(before), Some(after)) = (
            self.old.version.model_type(old),
            self.new.version.model_type(new),
        ) else {
            return;
        };
        if before.has_resource_type != after.has_resource_type {
            let what = if after.has_resource_type {
                "its JSON may now have a resourceType"
            } else {
                "its JSON no longer has a resourceType"
            };
            self.add(id, what, Callers::Broken, before.has_resource_type);
        }
        if before.xml != after.xml {
            self.add(
                id,
                "its XML form has changed",
                Callers::Safe,
                before.xml.is_some(),
            );
        }
    }
}

fn contexts_in_words(before: &[String], after: &[String]) -> Option<String> {
    match (before, after) {
        ([], [_, ..]) => Some(format!("was any element, and is now {}", listed(after))),
        ([_, ..], []) => Some("is now any element".into()),
        _ => alternatives(
            before.iter().map(String::as_str),
            after.iter().map(String::as_str),
        ),
    }
}
