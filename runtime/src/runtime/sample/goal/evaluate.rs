//! What a goal's parts are on the draft as it stands.

use std::cmp::Ordering;

use super::{Condition, Focus, Place, Relation, Term};
use crate::runtime::fhirpath::regex::Extent;
use crate::runtime::sample::draft::{Hold, Id};
use crate::runtime::sample::maker::Maker;
use crate::runtime::sample::shape::Shape;
use crate::runtime::sample::values::compare;
use crate::runtime::value::moment::{Moment, Precision};

#[derive(Clone, PartialEq)]
pub enum Value {
    Item(Id),
    Text(String),
}

impl Maker {
    /// `None` if it is empty, or cannot be told.
    pub(super) fn truth(&self, condition: &Condition, focus: Focus) -> Option<bool> {
        let truth = |inner| self.truth(inner, focus);
        let values = |term| self.values(term, focus);
        let text = |term| self.single_text(term, focus);
        match condition {
            Condition::Constant(value) => Some(*value),
            Condition::Not(inner) => truth(inner).map(|holds| !holds),
            Condition::And(left, right) => either(truth(left), truth(right), false),
            Condition::Or(left, right) => either(truth(left), truth(right), true),
            Condition::Same(left, right) => Some(truth(left)? == truth(right)?),
            Condition::Other(_) => None,
            _ if condition.is_opaque() => None,
            Condition::Exists(items) => Some(!values(items).is_empty()),
            Condition::All(items, test) => {
                let mut items = self.selected(items, focus).into_iter();
                Some(items.all(|id| self.truth(test, focus.on(id)) == Some(true)))
            }
            Condition::HasValue(item) => Some(
                self.selected(item, focus)
                    .iter()
                    .any(|&id| self.draft[id].text.is_some()),
            ),
            Condition::Is(Term::Resolve(reference), name) => {
                Some(self.target_type(*self.selected(reference, focus).first()?)? == name)
            }
            Condition::Is(item, name) => Some(has_type(
                self.draft[*self.selected(item, focus).first()?].shape,
                name,
            )),
            Condition::Compare(relation, left, right) => {
                self.relates(*relation, &values(left), &values(right))
            }
            Condition::In(item, items) => {
                let item = values(item).into_iter().next()?;
                Some(
                    values(items)
                        .iter()
                        .any(|other| self.are_equal(&item, other)),
                )
            }
            Condition::IsDistinct(items) => Some(self.repeated(&values(items)).is_empty()),
            Condition::Matches(item, pattern) => {
                let extent = if pattern.is_whole {
                    Extent::Whole
                } else {
                    Extent::Anywhere
                };
                pattern
                    .regex
                    .compiled(extent)
                    .ok()?
                    .is_match(&text(item)?)
                    .ok()
            }
            Condition::Has(Place::Start, item, part) => Some(text(item)?.starts_with(&text(part)?)),
            Condition::Has(Place::End, item, part) => Some(text(item)?.ends_with(&text(part)?)),
            Condition::Has(Place::Anywhere, item, part) => Some(text(item)?.contains(&text(part)?)),
            Condition::MemberOf(item, members) => {
                let inside = self.draft.subtree(*self.selected(item, focus).first()?);
                let mut texts = inside
                    .into_iter()
                    .filter_map(|id| self.draft[id].text.as_deref());
                texts
                    .any(|text| members.iter().any(|(_, code)| code == text))
                    .then_some(true)
            }
            Condition::ConformsTo(item, url) => {
                let item = &self.draft[*self.selected(item, focus).first()?];
                Some(
                    item.profiles
                        .iter()
                        .any(|profile| Some(profile.url) == url.split('|').next()),
                )
            }
        }
    }

    fn relates(&self, relation: Relation, left: &[Value], right: &[Value]) -> Option<bool> {
        let (first, other) = left.first().zip(right.first())?;
        if relation == Relation::Equal {
            let mut pairs = left.iter().zip(right);
            return Some(
                left.len() == right.len() && pairs.all(|(one, other)| self.are_equal(one, other)),
            );
        }
        if let (Value::Item(one), Value::Item(other)) = (first, other)
            && self.draft.text_of(*one, "code") != self.draft.text_of(*other, "code")
        {
            return None;
        }
        let order = compare(self.magnitude(first)?, self.magnitude(other)?)?;
        Some(order.is_lt() || (order.is_eq() && relation == Relation::LessOrEqual))
    }

    pub(super) fn are_equal(&self, left: &Value, right: &Value) -> bool {
        match (left, right) {
            (&Value::Item(left), &Value::Item(right))
                if self.draft[left].shape.primitive.is_none() =>
            {
                let [left, right] = [left, right].map(|id| &self.draft[id].children);
                let is_same = |(&one, &other): (&Id, &Id)| {
                    self.draft.name(one) == self.draft.name(other)
                        && self.are_equal(&Value::Item(one), &Value::Item(other))
                };
                left.len() == right.len() && left.iter().zip(right).all(is_same)
            }
            _ => match self.magnitude(left).zip(self.magnitude(right)) {
                Some((left, right)) => {
                    left == right || compare(left, right) == Some(Ordering::Equal)
                }
                None => false,
            },
        }
    }

    /// The indexes of the values that an earlier one equals.
    pub(super) fn repeated(&self, values: &[Value]) -> Vec<usize> {
        let is_repeated = |&index: &usize| {
            values[..index]
                .iter()
                .any(|earlier| self.are_equal(earlier, &values[index]))
        };
        (0..values.len()).filter(is_repeated).collect()
    }

    /// A primitive's text, or a quantity's number.
    pub(super) fn magnitude<'v>(&'v self, value: &'v Value) -> Option<&'v str> {
        match value {
            Value::Text(text) => Some(text),
            Value::Item(id) if self.draft[*id].shape.info.is("Quantity") => {
                self.draft.text_of(*id, "value")
            }
            Value::Item(id) => self.draft[*id].text.as_deref(),
        }
    }

    pub(super) fn single_text(&self, term: &Term, focus: Focus) -> Option<String> {
        self.magnitude(self.values(term, focus).first()?)
            .map(str::to_owned)
    }

    /// Those of a term's values that are items of the draft.
    pub(super) fn selected(&self, term: &Term, focus: Focus) -> Vec<Id> {
        let draft = &self.draft;
        let inner = |term| self.selected(term, focus);
        let those = |term, test: &dyn Fn(Id) -> bool| {
            Vec::from_iter(inner(term).into_iter().filter(|&id| test(id)))
        };
        let of_each = |term, each: &dyn Fn(Id) -> Vec<Id>| {
            Vec::from_iter(inner(term).into_iter().flat_map(each))
        };
        match term {
            Term::This => vec![focus.this],
            Term::Context => vec![focus.context],
            Term::Resource => Vec::from_iter(draft.resource(focus.context).or(draft.model())),
            Term::RootResource => Vec::from_iter(draft.container(focus.context).or(draft.model())),
            Term::Extension => Vec::from_iter(focus.extension),
            Term::Child(input, name) => of_each(input, &|id| match draft[id].shape.primitive {
                Some(_) if name == "value" => {
                    let is_absent =
                        draft[id].text.is_none() && draft[id].text_hold > Hold::Invented;
                    Vec::from_iter((!is_absent).then_some(id))
                }
                _ => draft.all(id, name).collect(),
            }),
            Term::Children(input) => of_each(input, &|id| draft[id].children.clone()),
            Term::Descendants(input) => of_each(input, &|id| draft.subtree(id).split_off(1)),
            Term::Where(input, test) => {
                those(input, &|id| self.truth(test, focus.on(id)) == Some(true))
            }
            Term::Select(input, each) => of_each(input, &|id| self.selected(each, focus.on(id))),
            Term::Repeat(input, each) => {
                let mut found = of_each(input, &|id| self.selected(each, focus.on(id)));
                let mut next = 0;
                while let Some(&id) = found.get(next) {
                    let mut further = self.selected(each, focus.on(id));
                    further.retain(|id| !found.contains(id));
                    found.extend(further);
                    next += 1;
                }
                found
            }
            Term::OfType(input, name) => those(input, &|id| has_type(draft[id].shape, name)),
            Term::InSlice(input, name) => those(input, &|id| {
                draft[id].slices.iter().any(|slice| slice.name == name)
            }),
            Term::Union(parts) => parts.iter().flat_map(inner).collect(),
            Term::First(input) => Vec::from_iter(inner(input).first().copied()),
            Term::Last(input) => Vec::from_iter(inner(input).pop()),
            Term::Tail(input) => inner(input).into_iter().skip(1).collect(),
            Term::Distinct(input) => inner(input),
            Term::Resolve(input) => of_each(input, &|id| Vec::from_iter(draft[id].target)),
            Term::Literal(_)
            | Term::Count(_)
            | Term::Length(_)
            | Term::Computed(..)
            | Term::Today
            | Term::Other(_) => Vec::new(),
        }
    }

    pub(super) fn values(&self, term: &Term, focus: Focus) -> Vec<Value> {
        let text = |term| self.single_text(term, focus);
        let computed = match term {
            Term::Literal(text) => Some(text.clone()),
            Term::Count(items) => Some(self.values(items, focus).len().to_string()),
            Term::Length(item) => text(item).map(|text| text.chars().count().to_string()),
            Term::Today => Some(Moment::now().with_precision(Precision::Day).to_string()),
            Term::Computed(operation, left, right) => {
                let [left, right] = [left, right].map(|side| text(side).unwrap_or_default());
                operation.apply(&left, &right)
            }
            Term::Union(parts) => {
                return parts
                    .iter()
                    .flat_map(|part| self.values(part, focus))
                    .collect();
            }
            Term::Select(input, each) => {
                let items = self.selected(input, focus).into_iter();
                return items
                    .flat_map(|id| self.values(each, focus.on(id)))
                    .collect();
            }
            Term::Distinct(input) => {
                let mut values = self.values(input, focus);
                for index in self.repeated(&values).into_iter().rev() {
                    values.remove(index);
                }
                return values;
            }
            _ => {
                return self
                    .selected(term, focus)
                    .into_iter()
                    .map(Value::Item)
                    .collect();
            }
        };
        Vec::from_iter(computed.map(Value::Text))
    }
}

/// `or` if `decisive` is true, and `and` if it is false.
fn either(left: Option<bool>, right: Option<bool>, decisive: bool) -> Option<bool> {
    if left == Some(decisive) || right == Some(decisive) {
        Some(decisive)
    } else {
        left.and(right)
    }
}

/// FHIRPath's own types stand for the FHIR types of their names.
pub(super) fn has_type(shape: &Shape, name: &str) -> bool {
    shape.info.is(name) || shape.name().eq_ignore_ascii_case(name)
}
