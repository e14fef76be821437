//! The differences in one element, and in those inside it.

use std::collections::BTreeSet;

use super::{Callers, Clause, Comparison, Difference, Side, listed, rules};
use crate::definition::{Max, SlicingRules};
use crate::lower::ir::{Blank, Layout, Place, Ty};
use crate::model::element::{Element, Variant};
use crate::review::{facts, rust, type_text};

/// An element in both versions.
#[derive(Clone, Copy)]
pub struct Pair<'p> {
    pub id: &'p str,
    /// The type that it is a field of.
    pub owner: &'p str,
    pub old: &'p Element,
    pub new: &'p Element,
    /// It is in a renamed slice, whose types have other names for that reason alone.
    pub is_renamed: bool,
}

impl<'s> Side<'s> {
    pub(super) fn place(self, element: &Element) -> Option<&'s Place> {
        self.module?.places.get(&element.id)
    }

    pub(super) fn is_argument(self, element: &Element) -> bool {
        matches!(
            self.place(element),
            Some(Place::Field {
                is_argument: true,
                ..
            })
        )
    }

    /// A field as the profile's module has it.
    pub(super) fn declared(self, place: &Place) -> String {
        let text = rust(place);
        let own =
            |start: &str| format!("{start}{}::", self.module.map_or("", |module| &module.name));
        text.replace(&own(" "), " ").replace(&own("<"), "<")
    }

    /// In the profile's own type, or else in the base type that stands for the element's parent.
    fn field(self, owner: &str, element: &Element) -> Option<Place> {
        self.module?;
        let own = self.place(element).cloned();
        let is_slice = element
            .id
            .rsplit('.')
            .next()
            .is_some_and(|step| step.contains(':'));
        own.or_else(|| {
            self.version
                .base_place(owner, element)
                .filter(|_| !is_slice)
        })
    }
}

impl Comparison<'_> {
    pub(super) fn element(&mut self, pair: Pair) {
        let mut clauses = self.rules(pair);
        if !pair.is_renamed || !clauses.is_empty() {
            clauses.extend(self.in_rust(pair));
        }
        if !clauses.is_empty() {
            self.found.push(Difference::of(pair.id, clauses));
        }
        self.children(pair);
        self.slices(pair);
    }

    fn rules(&self, Pair { old, new, .. }: Pair) -> Vec<Clause> {
        let before = facts::stated(self.old.version, old, self.old.place(old));
        let after = facts::stated(self.new.version, new, self.new.place(new));
        let mut clauses = rules::changes(old, new, &before, &after);
        let constraints = new.all_constraints();
        let invariants = constraints.filter_map(|constraint| constraint.rule.invariant());
        for invariant in invariants {
            let called = format!("the invariant {}", invariant.key);
            clauses.extend(self.sets_of(invariant, &called));
        }
        clauses
    }

    fn in_rust(
        &self,
        Pair {
            owner, old, new, ..
        }: Pair,
    ) -> Vec<Clause> {
        if self.old.module.and(self.new.module).is_none() {
            return Vec::new();
        }
        let mut lost = self.old.version.constants(old);
        lost.retain(|name| !self.constants.contains(name));
        let mut breaks = lost_constants(&lost, self.constants);
        let has_rest = |element: &Element| {
            element
                .slicing
                .as_ref()
                .map(|slicing| slicing.rules != SlicingRules::Closed)
        };
        // A new `rest` is no argument of `new`, so only losing it hurts.
        if (has_rest(old), has_rest(new)) == (Some(true), Some(false)) && !old.id.ends_with("[x]") {
            breaks.push("the field for the other items is gone".into());
        }
        let notes = |element: &Element| {
            [element.form.null, element.form.empty].map(|blank| blank == Blank::Noted)
        };
        if notes(old) != notes(new) {
            breaks.push("other fields note how it is written".into());
        }
        let fields = self.old.field(owner, old).zip(self.new.field(owner, new));
        let of_field = fields.and_then(|(before, after)| self.places(&before, &after));
        let breaks = breaks
            .into_iter()
            .map(|text| Clause::new(text, Callers::Broken, false));
        of_field.into_iter().chain(breaks).collect()
    }

    fn places(&self, old: &Place, new: &Place) -> Option<Clause> {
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
            let is_added = matches!(
                new,
                Place::Field {
                    is_argument: false,
                    ..
                }
            );
            return (old != new).then(|| {
                Clause::new(
                    self.fields_in_words(old, new),
                    Callers::broken_if(!is_added),
                    false,
                )
            });
        };
        let text = if self.old.declared(old) != self.new.declared(new) {
            self.fields_in_words(old, new)
        } else if was_argument != is_argument {
            format!(
                "it is {} an argument of `new`",
                if *is_argument { "now" } else { "no longer" }
            )
        } else {
            self.members_in_words(old_item, item)?
        };
        Some(Clause::new(text, Callers::Broken, false))
    }

    /// What breaks callers inside a type of the same name, or inside the types of a choice.
    fn members_in_words(&self, old_item: &Ty, item: &Ty) -> Option<String> {
        let before = BTreeSet::from_iter(self.old.version.members(old_item));
        let after = BTreeSet::from_iter(self.new.version.members(item));
        // A `match` on an enum breaks with a new variant too; a new constructor hurts nobody.
        let is_enum = matches!(item, Ty::Code(_))
            || after
                .iter()
                .any(|name| name.starts_with(char::is_uppercase));
        let name = type_text(item);
        if !after.is_superset(&before) {
            return Some(format!("{name} no longer has {}", listed(&before - &after)));
        }
        if is_enum && before != after {
            let gained = listed(&after - &before);
            return Some(format!("{name} has the new variants {gained}"));
        }
        let earlier = self.old.version.choices(old_item);
        self.new.version.choices(item).iter().find_map(|variant| {
            let same = earlier.iter().find(|other| other.name == variant.name)?;
            self.members_in_words(&same.item, &variant.item)
        })
    }

    pub(super) fn fields_in_words(&self, old: &Place, new: &Place) -> String {
        let before = self.old.declared(old);
        let after = self.new.declared(new);
        match before.split_once(": ").zip(after.split_once(": ")) {
            Some(((name, _), (same, held))) if name == same => format!("in Rust {before} → {held}"),
            _ => format!("in Rust {before} → {after}"),
        }
    }

    fn children(&mut self, pair: Pair) {
        for after in &pair.new.variants {
            let Some(before) = pair
                .old
                .variants
                .iter()
                .find(|before| before.type_name == after.type_name)
            else {
                continue;
            };
            let stated = if after.children.is_empty() {
                before
            } else {
                after
            };
            for child in &stated.children {
                let old = self.old.version.child(before, &child.name);
                if let Some((old, new)) = old.zip(self.new.version.child(after, &child.name)) {
                    self.element(Pair {
                        id: &format!(
                            "{}.{}",
                            pair.id,
                            child.id.rsplit('.').next().unwrap_or_default()
                        ),
                        owner: &after.type_name,
                        old,
                        new,
                        ..pair
                    });
                }
            }
            self.own_elements(pair.id, before, after);
            self.wire_form(pair.id, &after.type_name);
        }
    }

    /// A logical model or an added type may gain and lose elements. Either breaks code that names all fields of its struct.
    fn own_elements(&mut self, id: &str, before: &Variant, after: &Variant) {
        let id_of =
            |child: &Element| format!("{id}.{}", child.id.rsplit('.').next().unwrap_or_default());
        for child in before
            .children
            .iter()
            .filter(|child| self.new.version.child(after, &child.name).is_none())
        {
            self.add(
                &id_of(child),
                "the element is removed",
                Callers::Broken,
                child.max > Max::ZERO,
            );
        }
        for child in after
            .children
            .iter()
            .filter(|child| self.old.version.child(before, &child.name).is_none())
        {
            // Its key may have been that of a named extension, which could hold anything.
            let was_open = before
                .children
                .iter()
                .any(|other| other.form.layout == Layout::Further);
            let is_demanded = child.min > 0 || child.form.empty == Blank::Always;
            self.add(
                &id_of(child),
                format!("the element is new, {}..{}", child.min, child.max),
                Callers::Broken,
                is_demanded
                    || was_open
                    || self.new.version.defined_type(&after.type_name).is_none(),
            );
        }
    }
}

/// `lost` and `kept` have each constant as `module::NAME`.
fn lost_constants(lost: &BTreeSet<String>, kept: &BTreeSet<String>) -> Vec<String> {
    let parts = Vec::from_iter(lost.iter().filter_map(|name| name.split_once("::")));
    let clause = |of_module: &[(&str, &str)]| {
        let module = of_module[0].0;
        match kept
            .iter()
            .any(|name| name.split("::").next() == Some(module))
        {
            true => format!(
                "codes::{module} no longer has {}",
                listed(of_module.iter().map(|(_, name)| name))
            ),
            false => format!("codes::{module} is gone"),
        }
    };
    parts
        .chunk_by(|left, right| left.0 == right.0)
        .map(clause)
        .collect()
}
