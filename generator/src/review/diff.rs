//! What changed between two versions of some profiles, and whom each change can hurt.

use std::collections::BTreeSet;

use super::{Version, facts, rust};
use crate::definition::{Max, SlicingRules};
use crate::lower::ir::{Blank, Layout, Module, Place, Ty};
use crate::model::element::{Element, Profile, Slice, Usage, Variant};

pub struct Difference {
    pub profile: String,
    pub element: String,
    pub what: String,
    pub breaks_callers: bool,
    /// Data that was valid can now be invalid.
    pub breaks_data: bool,
}

/// A side is missing where the profiles were added or removed as a whole.
pub fn changes(old: Option<&Version>, new: Option<&Version>) -> Vec<Difference> {
    let urls: BTreeSet<&String> = old
        .into_iter()
        .chain(new)
        .flat_map(Version::typed)
        .collect();
    let mut all = Vec::new();
    let constants = new.map(Version::all_constants).unwrap_or_default();
    for url in urls {
        let [old, new] = [old, new]
            .map(|version| Some(((version?, version?.module(url)?), version?.profile(url)?)));
        let Some(((version, module), profile)) = new.or(old) else {
            continue;
        };
        let name = &module.items[0].name.0;
        let root = &profile.root;
        let mut add = |element: &str, what: String, breaks_callers, breaks_data| {
            all.push(Difference {
                profile: format!("{name} ({url})"),
                element: element.to_owned(),
                what,
                breaks_callers,
                breaks_data,
            });
        };
        match (old, new) {
            (Some((old, before)), Some((new, after))) => {
                if old.1.items[0].name.0 != *name {
                    add(
                        &root.id,
                        format!("the type was named {}", old.1.items[0].name.0),
                        true,
                        false,
                    );
                }
                let mut comparison = Comparison {
                    old,
                    new,
                    constants: &constants,
                    add: &mut add,
                };
                comparison.profile(before, after);
            }
            // Without an added resource, its instances cannot be read.
            (None, _) if version.added.contains_key(url) => {
                add(&root.id, "the type is new".into(), false, false)
            }
            (_, None) if version.added.contains_key(url) => {
                add(&root.id, "the type is removed".into(), true, true)
            }
            (None, _) => add(&root.id, "the profile is new".into(), false, false),
            (_, None) => add(&root.id, "the profile is removed".into(), true, false),
        }
    }
    all
}

type Side<'s> = (&'s Version, &'s Module);

struct Comparison<'c> {
    old: Side<'c>,
    new: Side<'c>,
    /// Those that the new version has.
    constants: &'c BTreeSet<String>,
    add: &'c mut dyn FnMut(&str, String, bool, bool),
}

impl Comparison<'_> {
    fn profile(&mut self, old: &Profile, new: &Profile) {
        let id = &new.root.id;
        if old.type_name != new.type_name {
            return (self.add)(
                id,
                format!("it was a profile of {}", old.type_name),
                true,
                true,
            );
        }
        for url in old
            .ancestors
            .iter()
            .filter(|url| !new.ancestors.contains(url))
        {
            (self.add)(
                id,
                format!("it no longer derives from {url}"),
                self.old.0.module(url).is_some(),
                false,
            );
        }
        let before = &old.usage;
        let after = &new.usage;
        if before.contexts != after.contexts {
            let is_kept = |context: &String| after.contexts.contains(context);
            let is_wider = after.contexts.is_empty()
                || is_kept(&"Element".into())
                || (!before.contexts.is_empty() && before.contexts.iter().all(is_kept));
            (self.add)(
                id,
                format!(
                    "context {} → {}",
                    before.contexts.join(" | "),
                    after.contexts.join(" | ")
                ),
                false,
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
                (self.add)(id, format!("{what} has changed"), false, breaks_data);
            }
        }
        if let Some(before) = self.old.0.resource_definition(&old.key)
            && let Some(after) = self.new.0.resource_definition(&new.key)
            && before != after
        {
            (self.add)(
                id,
                format!("resourceDefinition {before} → {after}"),
                false,
                after.contains('|'),
            );
        }
        let was_demanded = self.old.0.demands_definition(&old.key);
        let is_demanded = self.new.0.demands_definition(&new.key);
        if was_demanded != is_demanded {
            let what = if is_demanded {
                "resourceDefinition is now required"
            } else {
                "resourceDefinition is no longer required"
            };
            (self.add)(id, what.into(), false, is_demanded);
        }
        self.formats(id, old, new);
        self.element(id, "", &old.root, &new.root);
    }

    /// What a logical model says of its JSON and XML as a whole.
    fn formats(&mut self, id: &str, old: &Profile, new: &Profile) {
        let (Some(before), Some(after)) = (self.old.0.model_type(old), self.new.0.model_type(new))
        else {
            return;
        };
        if before.has_resource_type != after.has_resource_type {
            let what = if after.has_resource_type {
                "its JSON may now have a resourceType"
            } else {
                "its JSON no longer has a resourceType"
            };
            (self.add)(id, what.into(), true, before.has_resource_type);
        }
        if before.xml != after.xml {
            (self.add)(
                id,
                "its XML form has changed".into(),
                false,
                before.xml.is_some(),
            );
        }
    }

    fn element(&mut self, id: &str, owner: &str, old: &Element, new: &Element) {
        let [(old_facts, old_place), (new_facts, new_place)] = [(self.old, old), (self.new, new)]
            .map(|((version, module), element)| {
                let place_in_profile = module.places.get(&element.id);
                (
                    facts::of(version, element, place_in_profile),
                    place_in_profile
                        .cloned()
                        .or_else(|| version.base_place(owner, element)),
                )
            });
        let mut what = Vec::new();
        let mut breaks_data = false;
        for name in old_facts
            .keys()
            .chain(new_facts.keys())
            .collect::<BTreeSet<_>>()
        {
            let before = old_facts.get(name);
            let after = new_facts.get(name);
            if before.map(|fact| (&fact.text, &fact.allows))
                != after.map(|fact| (&fact.text, &fact.allows))
            {
                let [before_text, after_text] =
                    [before, after].map(|fact| fact.map_or("none", |fact| &fact.text));
                what.push(if before_text == after_text {
                    format!("{name} has other codes")
                } else {
                    format!("{name} {before_text} → {after_text}")
                });
                // A rule for an element or type that could not occur before hurts no data.
                let was_possible = old.max > Max::ZERO
                    && name.rsplit_once(" for ").is_none_or(|(_, type_name)| {
                        old.variants
                            .iter()
                            .any(|variant| variant.type_name == type_name)
                    });
                breaks_data |= (was_possible || name == "cardinality")
                    && after.map_or(before.is_some_and(|fact| fact.is_of_form), |after| {
                        !after.admits(
                            before.or_else(|| old_facts.get(&name.replacen("pattern", "fixed", 1))),
                        )
                    });
            }
        }
        let mut breaks_callers = old_place
            .zip(new_place)
            .is_some_and(|(before, after)| self.compare_places(&before, &after, &mut what));
        let lost = self
            .old
            .0
            .constants(old)
            .into_iter()
            .find(|name| !self.constants.contains(name));
        let rest = |element: &Element| {
            element
                .slicing
                .as_ref()
                .map(|slicing| slicing.rules != SlicingRules::Closed)
        };
        // A new `rest` is no argument of `new`, so only losing it hurts.
        let closes =
            (rest(old), rest(new)) == (Some(true), Some(false)) && !old.id.ends_with("[x]");
        // The struct has a field for each of these that it notes.
        let notes = |element: &Element| {
            [element.form.null, element.form.empty].map(|blank| blank == Blank::Noted)
        };
        breaks_callers |= closes || lost.is_some() || notes(old) != notes(new);
        what.extend(lost.map(|name| format!("the constant codes::{name} is gone")));
        if !what.is_empty() {
            (self.add)(id, what.join("; "), breaks_callers, breaks_data);
        }
        self.children(id, old, new);
        self.slices(id, owner, old, new);
    }

    fn compare_places(&self, old: &Place, new: &Place, what: &mut Vec<String>) -> bool {
        let (
            Place::Field {
                item: old_item,
                is_argument: was_argument,
                ..
            },
            Place::Field {
                item, is_argument, ..
            },
        ) = (old, new)
        else {
            what.extend((old != new).then(|| format!("in Rust {} → {}", rust(old), rust(new))));
            return old != new
                && !matches!(
                    new,
                    Place::Field {
                        is_argument: false,
                        ..
                    }
                );
        };
        let before = self.old.0.members(old_item);
        let after = self.new.0.members(item);
        // A `match` on an enum breaks with a new variant too; a new constructor hurts nobody.
        let is_enum = matches!(item, Ty::Code(_))
            || after
                .iter()
                .any(|name| name.starts_with(char::is_uppercase));
        let has_other_members = before.iter().any(|name| !after.contains(name))
            || (is_enum && before.len() != after.len());
        what.push(if rust(old) != rust(new) {
            format!("in Rust {} → {}", rust(old), rust(new))
        } else if was_argument != is_argument {
            format!(
                "it is {} an argument of `new`",
                if *is_argument { "now" } else { "no longer" }
            )
        } else if has_other_members {
            "its Rust type has other variants".into()
        } else {
            return false;
        });
        true
    }

    fn children(&mut self, id: &str, old: &Element, new: &Element) {
        for after in &new.variants {
            let Some(before) = old
                .variants
                .iter()
                .find(|before| before.type_name == after.type_name)
            else {
                continue;
            };
            for child in if after.children.is_empty() {
                &before.children
            } else {
                &after.children
            } {
                if let Some((one, other)) = self
                    .old
                    .0
                    .child(before, &child.name)
                    .zip(self.new.0.child(after, &child.name))
                {
                    self.element(
                        &format!("{id}.{}", child.id.rsplit('.').next().unwrap_or_default()),
                        &after.type_name,
                        one,
                        other,
                    );
                }
            }
            self.own_elements(id, before, after);
        }
    }

    /// A logical model or an added type may gain and lose elements. Either breaks code that names all fields of its struct.
    fn own_elements(&mut self, id: &str, before: &Variant, after: &Variant) {
        let id_of =
            |child: &Element| format!("{id}.{}", child.id.rsplit('.').next().unwrap_or_default());
        for child in before
            .children
            .iter()
            .filter(|child| self.new.0.child(after, &child.name).is_none())
        {
            (self.add)(
                &id_of(child),
                "the element is removed".into(),
                true,
                child.max > Max::ZERO,
            );
        }
        for child in after
            .children
            .iter()
            .filter(|child| self.old.0.child(before, &child.name).is_none())
        {
            // Its key may have been that of a named extension, which could hold anything.
            let was_open = before
                .children
                .iter()
                .any(|other| other.form.layout == Layout::Further);
            let is_demanded = child.min > 0 || child.form.empty == Blank::Always;
            (self.add)(
                &id_of(child),
                format!("the element is new, {}..{}", child.min, child.max),
                true,
                is_demanded || was_open,
            );
        }
    }

    fn slices(&mut self, id: &str, owner: &str, old: &Element, new: &Element) {
        let [before, after]: [&[Slice]; 2] = [old, new].map(|element| {
            element
                .slicing
                .as_ref()
                .map_or(&[][..], |slicing| &slicing.slices)
        });
        let is_closed = |element: &Element| {
            element
                .slicing
                .as_ref()
                .is_some_and(|slicing| slicing.rules == SlicingRules::Closed)
        };
        let slice_id = |slice: &Slice| {
            format!(
                "{}:{}",
                id.strip_suffix(old.id.rsplit('.').next().unwrap_or_default())
                    .map_or(id.to_owned(), |parent| format!("{parent}{}", old.name)),
                slice.name
            )
        };
        let order = |slices: &[Slice], other: &[Slice]| {
            slices
                .iter()
                .map(|slice| slice.name.clone())
                .filter(|name| other.iter().any(|slice| slice.name == *name))
                .collect::<Vec<_>>()
        };
        if order(before, after) != order(after, before) {
            let is_argument = |slice: &&Slice| {
                matches!(
                    self.new.1.places.get(&slice.element.id),
                    Some(Place::Field {
                        is_argument: true,
                        ..
                    })
                )
            };
            let is_ordered = new
                .slicing
                .as_ref()
                .is_some_and(|slicing| slicing.is_ordered);
            (self.add)(
                id,
                "the slices have another order".into(),
                after.iter().filter(is_argument).count() > 1,
                is_ordered,
            );
        }
        for slice in after {
            match before.iter().find(|other| other.name == slice.name) {
                Some(other) => {
                    if other.membership != slice.membership {
                        (self.add)(
                            &slice_id(slice),
                            "other items belong to the slice".into(),
                            false,
                            true,
                        );
                    }
                    self.element(&slice_id(slice), owner, &other.element, &slice.element);
                }
                None => {
                    let is_argument = matches!(
                        self.new.1.places.get(&slice.element.id),
                        Some(Place::Field {
                            is_argument: true,
                            ..
                        })
                    );
                    (self.add)(
                        &slice_id(slice),
                        format!(
                            "the slice is new, {}..{}",
                            slice.element.min, slice.element.max
                        ),
                        is_argument,
                        slice.element.min > 0 || !is_closed(old),
                    );
                }
            }
        }
        for slice in before
            .iter()
            .filter(|slice| after.iter().all(|other| other.name != slice.name))
        {
            (self.add)(
                &slice_id(slice),
                "the slice is removed".into(),
                slice.element.max > Max::ZERO,
                is_closed(new),
            );
        }
    }
}
