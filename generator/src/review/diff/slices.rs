//! Slices that are new, gone, renamed, or picked by other tests.

use super::element::Pair;
use super::{Callers, Comparison, Side};
use crate::definition::{Datum, Discriminator, Max, SlicingRules};
use crate::lower::ir::Place;
use crate::model::account::Rule;
use crate::model::element::{Element, Slice};
use crate::model::table::{Membership, SliceTest};
use crate::review::{facts, membership};

pub const BETWEEN_FIELDS: &str = "items move between fields";

impl Comparison<'_> {
    pub(super) fn slices(&mut self, list: Pair) {
        let before = list.old.slices();
        let after = list.new.slices();
        let earlier = counterparts(before, after);
        let kept = Vec::from_iter(earlier.iter().flatten());
        if !kept.is_sorted() {
            let arguments = after
                .iter()
                .filter(|slice| self.new.is_argument(&slice.element));
            let is_ordered = list
                .new
                .slicing
                .as_ref()
                .is_some_and(|slicing| slicing.is_ordered);
            self.add(
                list.id,
                "the slices have another order",
                Callers::broken_if(arguments.count() > 1),
                is_ordered,
            );
        }
        for (slice, earlier) in after.iter().zip(&earlier) {
            match earlier {
                Some(place) => self.kept_slice(list, &before[*place], slice),
                None => self.new_slice(list, slice),
            }
        }
        for (place, slice) in before.iter().enumerate() {
            if !kept.contains(&&place) {
                let has_default = after
                    .iter()
                    .any(|other| other.membership == Membership::Otherwise);
                let breaks_data = has_default || rules(list.new) != SlicingRules::Open;
                let had_field = matches!(self.old.place(&slice.element), Some(Place::Field { .. }));
                self.add(
                    &slice_id(list, slice),
                    "the slice is removed",
                    Callers::broken_if(had_field),
                    breaks_data,
                );
            }
        }
    }

    fn kept_slice(&mut self, list: Pair, old: &Slice, new: &Slice) {
        let id = slice_id(list, new);
        let is_renamed = old.name != new.name;
        if is_renamed {
            let mut what = format!("the slice was named {}", old.name);
            let fields = self
                .old
                .place(&old.element)
                .zip(self.new.place(&new.element));
            let changed = fields
                .filter(|(before, after)| self.old.declared(before) != self.new.declared(after));
            what.extend(
                changed.map(|(before, after)| format!("; {}", self.fields_in_words(before, after))),
            );
            self.add(&id, what, Callers::broken_if(changed.is_some()), false);
        }
        let start = self.found.len();
        self.element(Pair {
            id: &id,
            old: &old.element,
            new: &new.element,
            is_renamed: list.is_renamed || is_renamed,
            ..list
        });
        let has_other_rules = self.found.len() > start;
        let tests = new.membership.walk();
        let sets = tests.iter().filter_map(|test| match test {
            SliceTest::IsIn(key) => self.value_set(key),
            _ => None,
        });
        let is_undecidable = tests
            .iter()
            .any(|test| matches!(test, SliceTest::Undecidable(_)));
        let goes_by_rules = is_undecidable || new.membership == Membership::Conforms;
        if old.membership != new.membership
            || sets.count() > 0
            || (goes_by_rules && has_other_rules)
            || (is_undecidable && discriminators(list.old) != discriminators(list.new))
        {
            let what = match [old, new].map(|slice| membership::describe(&slice.membership)) {
                [before, after] if before != after => {
                    format!("other items belong to the slice: {before} → {after}")
                }
                _ => "other items belong to the slice".to_owned(),
            };
            let callers = match self.old.place(&old.element) {
                Some(_) => Callers::Surprised(BETWEEN_FIELDS),
                None => Callers::Safe,
            };
            self.add(&id, what, callers, true);
        }
    }

    fn new_slice(&mut self, list: Pair, slice: &Slice) {
        let element = &slice.element;
        let has_default = list
            .old
            .slices()
            .iter()
            .any(|other| other.membership == Membership::Otherwise);
        let was_closed = rules(list.old) == SlicingRules::Closed && !has_default;
        let is_apart = list
            .new
            .slices()
            .iter()
            .all(|other| other.name == slice.name || self.exclude_each_other(slice, other));
        let callers = match self.new.place(element) {
            Some(Place::Field {
                is_argument: true, ..
            }) => Callers::Broken,
            Some(Place::Field { .. }) if !was_closed && list.old.max > Max::ZERO => {
                Callers::Surprised(match list.new.name.as_str() {
                    _ if has_default => BETWEEN_FIELDS,
                    "extension" => "items move out of `extension`",
                    "modifierExtension" => "items move out of `modifier_extension`",
                    _ if list
                        .id
                        .rsplit('.')
                        .next()
                        .is_some_and(|step| step.contains(':')) =>
                    {
                        "items move out of their slice's field"
                    }
                    _ => "items move out of `rest`",
                })
            }
            _ => Callers::Safe,
        };
        let takes_none = was_closed || list.old.max == Max::ZERO;
        let is_harmless = element.min == 0
            && is_apart
            && (takes_none || self.asks_only_for_its_tests(list, slice));
        let what = format!(
            "the slice is new, {}..{}, where {}",
            element.min,
            element.max,
            membership::describe(&slice.membership)
        );
        let id = slice_id(list, slice);
        self.add(&id, what, callers, !is_harmless);
        for reslice in element.slices() {
            let Element { id, min, max, .. } = &reslice.element;
            let what = format!(
                "the slice is new, {min}..{max}, where {}",
                membership::describe(&reslice.membership)
            );
            self.add(id, what, Callers::Safe, *min > 0 || !takes_none);
        }
    }

    fn asks_only_for_its_tests(&self, list: Pair, slice: &Slice) -> bool {
        let is_free = list.new.slicing.as_ref().is_some_and(|slicing| {
            slicing.checked_rules == SlicingRules::Open && !slicing.is_ordered
        });
        let has_default = list
            .old
            .slices()
            .iter()
            .any(|other| other.membership == Membership::Otherwise);
        match &slice.membership {
            Membership::Passes(tests)
                if is_free
                    && !has_default
                    && slice.element.slicing.is_none()
                    && slice.element.max >= list.old.max =>
            {
                self.follows_from(list.old, &slice.element, &Vec::from_iter(tests))
            }
            _ => false,
        }
    }

    /// Whether an item of `old` that passes the tests meets every rule of `new`, but for its cardinality and slices.
    fn follows_from(&self, old: &Element, new: &Element, tests: &[&SliceTest]) -> bool {
        let mut untested = new.clone();
        for variant in &mut untested.variants {
            variant
                .constraints
                .retain(|constraint| !tests.iter().any(|test| implies(test, &constraint.rule)));
        }
        let before = facts::of(self.old.version, old, None);
        let after = facts::of(self.new.version, &untested, None);
        let is_met = |(name, fact): (&String, &facts::Fact)| {
            name == "cardinality" || fact.admits(before.get(name))
        };
        after.iter().all(is_met)
            && new.variants.iter().all(|variant| {
                let earlier = old
                    .variants
                    .iter()
                    .find(|other| other.type_name == variant.type_name);
                variant.children.iter().all(|child| {
                    let Some(earlier) =
                        earlier.and_then(|earlier| self.old.version.child(earlier, &child.name))
                    else {
                        return false;
                    };
                    let inner = tests_of(tests, &child.name);
                    let has_count = child.min <= earlier.min.max(u32::from(!inner.is_empty()))
                        && child.max >= earlier.max;
                    let for_each = if earlier.max <= Max::ONE {
                        &inner[..]
                    } else {
                        &[]
                    };
                    has_count
                        && child.slicing.is_none()
                        && self.follows_from(earlier, child, for_each)
                })
            })
    }

    fn exclude_each_other(&self, one: &Slice, other: &Slice) -> bool {
        match (&one.membership, &other.membership) {
            (Membership::Passes(ours), Membership::Passes(theirs)) => contradict(
                self.new,
                &one.element,
                &Vec::from_iter(ours),
                &Vec::from_iter(theirs),
            ),
            _ => false,
        }
    }
}

/// For each new slice, the place of the old one with its name, or else of one that is gone and took the same items.
fn counterparts(before: &[Slice], after: &[Slice]) -> Vec<Option<usize>> {
    let by_name = |slice: &Slice| before.iter().position(|other| other.name == slice.name);
    let mut places = Vec::from_iter(after.iter().map(by_name));
    for (index, slice) in after.iter().enumerate() {
        let is_renamed = |place: &usize| {
            !places.contains(&Some(*place)) && before[*place].membership == slice.membership
        };
        places[index] = places[index].or_else(|| (0..before.len()).find(is_renamed));
    }
    places
}

fn rules(list: &Element) -> SlicingRules {
    list.slicing
        .as_ref()
        .map_or(SlicingRules::Open, |slicing| slicing.checked_rules)
}

fn discriminators(list: &Element) -> Option<&[Discriminator]> {
    Some(&list.slicing.as_ref()?.discriminators)
}

fn slice_id(list: Pair, slice: &Slice) -> String {
    let (parent, step) = list.id.rsplit_once('.').unwrap_or(("", list.id));
    let name = step.split(':').next().unwrap_or(step);
    format!("{parent}.{name}:{}", slice.name)
}

fn implies(test: &SliceTest, rule: &Rule) -> bool {
    match (test, rule) {
        (SliceTest::Equals(tested), Rule::Fixed(value)) => tested == value,
        (SliceTest::Equals(tested) | SliceTest::HasPattern(tested), Rule::Pattern(value)) => {
            tested.covers(value)
        }
        _ => false,
    }
}

/// What some item of the named child must pass.
fn tests_of<'t>(tests: &[&'t SliceTest], child: &str) -> Vec<&'t SliceTest> {
    let inner = tests.iter().filter_map(|test| match test {
        SliceTest::Any(name, inner) if name == child => Some(inner),
        _ => None,
    });
    inner.flatten().collect()
}

/// Whether no item of the element can pass both. Only what does not repeat can be told apart.
fn contradict(side: Side, element: &Element, ours: &[&SliceTest], theirs: &[&SliceTest]) -> bool {
    let differ = |one: &SliceTest, other: &SliceTest| match (one, other) {
        (
            SliceTest::Equals(one) | SliceTest::HasPattern(one),
            SliceTest::Equals(other) | SliceTest::HasPattern(other),
        ) => differ_in_a_single(side, element, one, other),
        (SliceTest::Any(name, _), _) => single_child(side, element, name).is_some_and(|child| {
            contradict(side, child, &tests_of(ours, name), &tests_of(theirs, name))
        }),
        _ => false,
    };
    ours.iter()
        .any(|one| theirs.iter().any(|other| differ(one, other)))
}

fn differ_in_a_single(side: Side, element: &Element, one: &Datum, other: &Datum) -> bool {
    if let (Some(one), Some(other)) = (&one.text, &other.text) {
        return one != other;
    }
    one.children.iter().any(|part| {
        let child = single_child(side, element, &part.name);
        child.is_some_and(|child| {
            other
                .all(&part.name)
                .any(|theirs| differ_in_a_single(side, child, part, theirs))
        })
    })
}

/// By the base type, since an item of the other slice need not keep to this one's limits.
fn single_child<'s>(side: Side<'s>, element: &Element, name: &str) -> Option<&'s Element> {
    let [variant] = &element.variants[..] else {
        return None;
    };
    side.version
        .base_child(&variant.type_name, name)
        .filter(|child| child.max <= Max::ONE)
}
