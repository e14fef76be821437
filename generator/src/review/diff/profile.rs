//! What a definition says of itself as a whole: its type and parents, where it may stand, and how it is written.

use super::element::Pair;
use super::rules::alternatives;
use super::{Callers, Comparison, Difference, listed};
use crate::definition::Max;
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
        let [old, new] = [before, after].map(|usage| &usage.stated_contexts);
        if let Some(change) = contexts_in_words(old, new) {
            let is_wider = new.is_empty()
                || (!old.is_empty() && old.iter().all(|context| new.contains(context)));
            self.add(
                id,
                format!("its context {change}"),
                Callers::Safe,
                !is_wider,
            );
        }
        if before.is_modifier != after.is_modifier {
            self.add(
                id,
                format!("it is {} a modifier", now(after.is_modifier)),
                Callers::Safe,
                true,
            );
        }
        if before.host_rules != after.host_rules {
            let [old, new] = [before, after].map(|usage| {
                Vec::from_iter(
                    usage
                        .host
                        .iter()
                        .map(|constraint| constraint.rule.describe().1),
                )
            });
            let change = alternatives(
                old.iter().map(String::as_str),
                new.iter().map(String::as_str),
            );
            let is_stricter = after
                .host_rules
                .iter()
                .any(|rule| !before.host_rules.contains(rule));
            self.add(
                id,
                format!(
                    "what it asks of its host {}",
                    change.as_deref().unwrap_or("has changed")
                ),
                Callers::Safe,
                is_stricter,
            );
        }
        let of_sets = after
            .invariants()
            .flat_map(|asking| self.sets_of(asking, "what it asks of its host"));
        let of_sets = Vec::from_iter(of_sets);
        if !of_sets.is_empty() {
            self.found.push(Difference::of(id, of_sets));
        }
        let [old, new] = [before, after].map(|usage| usage.max.map_or(Max::Many, Max::Count));
        if old != new {
            self.add(
                id,
                format!("most uses on one element {old} → {new}"),
                Callers::Safe,
                new < old,
            );
        }
        if before.is_global != after.is_global {
            self.add(
                id,
                format!(
                    "it {} binds every resource of its type",
                    now(after.is_global)
                ),
                Callers::Safe,
                after.is_global,
            );
        }
    }

    /// How a type of the inputs has its elements written, which their cardinalities do not say.
    pub(super) fn wire_form(&mut self, id: &str, type_name: &str) {
        let Some((old, new)) = self
            .old
            .version
            .defined_type(type_name)
            .zip(self.new.version.defined_type(type_name))
        else {
            return;
        };
        let has_xml = self
            .old
            .version
            .model_type(self.old.profile)
            .is_none_or(|model| model.xml.is_some());
        for after in &new.fields {
            let Some(before) = old.field(&after.name) else {
                continue;
            };
            let id = format!("{id}.{}", after.wire_name());
            if before.wire_name() != after.wire_name() {
                let what = format!(
                    "its name in data {} ends in its type",
                    now(after.wire_name() != after.name)
                );
                self.add(&id, what, Callers::Safe, true);
            }
            if before.repeats() != after.repeats() {
                self.add(
                    &id,
                    format!("it is {} an array in JSON", now(after.repeats())),
                    Callers::Safe,
                    true,
                );
            }
            if before.element.is_attribute != after.element.is_attribute {
                self.add(
                    &id,
                    format!(
                        "it is {} an attribute in XML",
                        now(after.element.is_attribute)
                    ),
                    Callers::Safe,
                    has_xml,
                );
            }
        }
        let places = new
            .fields
            .iter()
            .filter_map(|field| old.fields.iter().position(|other| other.name == field.name));
        if !places.is_sorted() {
            self.add(
                id,
                "its elements have another order",
                Callers::Safe,
                has_xml,
            );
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

fn now(is_so: bool) -> &'static str {
    if is_so { "now" } else { "no longer" }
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
