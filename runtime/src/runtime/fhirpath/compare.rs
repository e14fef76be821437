//! Equality, equivalence and order.

use std::cmp::Ordering;

use super::item::{Item, Operand};
use super::quantity::Quantity;
use super::scope::Scope;
use crate::runtime::codes::ucum::Mismatch;
use crate::runtime::value::Bits;
use crate::runtime::value::decimal::Decimal;
use crate::runtime::value::literal::{Literal, primitive_text};
use crate::runtime::value::moment::{Kind, Moment};
use crate::runtime::value::node::Node;
use crate::runtime::value::view::Items;

impl<'a> Scope<'a> {
    /// `=`
    pub fn equal(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<bool> {
        self.equal_items(left.operand()?, right.operand()?)
    }

    fn equal_items(&self, left: Item<'a>, right: Item<'a>) -> Option<bool> {
        equal(left, right).or_else(|| self.check_units(left.value()?, right.value()?))
    }

    /// `=` on collections: the same items in the same order.
    pub fn equal_lists(
        &self,
        left: impl IntoIterator<Item = Item<'a>>,
        right: impl IntoIterator<Item = Item<'a>>,
    ) -> Option<bool> {
        let mut left = left.into_iter();
        let mut right = right.into_iter();
        let mut result = self.equal_items(left.next()?, right.next()?);
        while result != Some(false) {
            result = match (left.next(), right.next()) {
                (None, None) => break,
                (Some(left), Some(right)) => {
                    super::collections::and(result, || self.equal_items(left, right))
                }
                _ => Some(false),
            };
        }
        result
    }

    /// `~`: equivalent items in any order.
    pub fn equivalent(
        &self,
        left: impl IntoIterator<Item = Item<'a>>,
        right: impl IntoIterator<Item = Item<'a>>,
    ) -> bool {
        equivalent_lists(left.into_iter(), right.into_iter().collect())
    }

    pub fn less(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<bool> {
        self.order(left.operand(), right.operand())
            .map(Ordering::is_lt)
    }

    pub fn less_or_equal(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<bool> {
        self.order(left.operand(), right.operand())
            .map(Ordering::is_le)
    }

    pub fn greater(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<bool> {
        self.order(left.operand(), right.operand())
            .map(Ordering::is_gt)
    }

    pub fn greater_or_equal(
        &self,
        left: impl Operand<'a>,
        right: impl Operand<'a>,
    ) -> Option<bool> {
        self.order(left.operand(), right.operand())
            .map(Ordering::is_ge)
    }

    pub fn comparable(&self, left: impl Operand<'a>, right: impl Operand<'a>) -> Option<bool> {
        match (left.operand()?.value()?, right.operand()?.value()?) {
            (Item::Quantity(left), Item::Quantity(right)) => Some(left.aligned(right).is_ok()),
            _ => Some(false),
        }
    }

    pub(super) fn order(
        &self,
        left: Option<Item<'a>>,
        right: Option<Item<'a>>,
    ) -> Option<Ordering> {
        let left = self.value(left?)?;
        let right = self.value(right?)?;
        match order(left, right) {
            Ok(ordering) => ordering.or_else(|| self.check_units(left, right)),
            // A Quantity with no value.
            Err(())
                if [left, right]
                    .iter()
                    .any(|item| item.node().is_some() && item.is("Quantity")) =>
            {
                None
            }
            Err(()) => self.fail("values of these types have no order"),
        }
    }

    /// The item's System value. Text that cannot be computed with leaves the rule undecided.
    pub(super) fn value(&self, item: Item<'a>) -> Option<Item<'a>> {
        item.value().or_else(|| {
            item.has_value()
                .then(|| self.undecided("a value is malformed or has too many digits"))?
        })
    }

    /// A logarithm, or a unit that is misspelt, may well convert to the other.
    fn check_units<T>(&self, left: Item<'a>, right: Item<'a>) -> Option<T> {
        let (Item::Quantity(left), Item::Quantity(right)) = (left, right) else {
            return None;
        };
        let unknown =
            left.is_ucum && right.is_ucum && left.aligned(right) == Err(Mismatch::UnknownUnit);
        unknown.then(|| self.undecided("the units cannot be converted here"))?
    }
}

/// Fails for types that cannot be compared, and gives nothing where the order is open.
fn order(left: Item, right: Item) -> Result<Option<Ordering>, ()> {
    let quantity = |item| {
        if let Item::Quantity(quantity) = item {
            Some(quantity)
        } else {
            item.number().map(|number| Quantity::new(number, "1"))
        }
    };
    Ok(match (left, right) {
        (Item::String(left), Item::String(right)) => Some(left.cmp(right)),
        (Item::Integer(left), Item::Integer(right)) => Some(left.cmp(&right)),
        (Item::Moment(left), Item::Moment(right))
            if (left.kind == Kind::Time) == (right.kind == Kind::Time) =>
        {
            left.compare(right)
        }
        _ => quantity(left)
            .ok_or(())?
            .aligned(quantity(right).ok_or(())?)
            .ok()
            .map(|(left, right)| left.cmp(&right)),
    })
}

pub fn equal(left: Item, right: Item) -> Option<bool> {
    match (left.value()?, right.value()?) {
        (Item::Node(left), Item::Node(right)) => {
            Some(same_children(left, right, |_, left, right| {
                let same = |(left, right): (Node, Node)| {
                    equal(Item::Node(left), Item::Node(right)).unwrap_or_else(|| {
                        left.text() == right.text()
                            && left.element().is_some() == right.element().is_some()
                    })
                };
                left.clone().count() == right.clone().count() && left.zip(right).all(same)
            }))
        }
        (Item::String(left), Item::String(right)) => Some(left == right),
        (Item::Boolean(left), Item::Boolean(right)) => Some(left == right),
        (Item::Type(a, b), Item::Type(c, d)) => Some((a, b) == (c, d)),
        (left, right) => {
            order(left, right).map_or(Some(false), |ordering| ordering.map(Ordering::is_eq))
        }
    }
}

fn same_children<'a>(
    left: Node<'a>,
    right: Node<'a>,
    same: impl Fn(&str, Items<'a>, Items<'a>) -> bool,
) -> bool {
    let (Some(a), Some(b)) = (left.element(), right.element()) else {
        return false;
    };
    let info = a.info();
    let fields = || {
        Bits(a.present() | b.present()).all(|index| {
            same(
                info.fields[index].name,
                a.field(index).items(),
                b.field(index).items(),
            )
        })
    };
    std::ptr::eq(info, b.info()) && (left.address() == right.address() || fields())
}

fn equivalent_lists<'a>(left: impl Iterator<Item = Item<'a>>, mut right: Vec<Item<'a>>) -> bool {
    right.reverse();
    let take = |item| {
        right
            .iter()
            .rposition(|&other| equivalent(item, other))
            .map(|index| right.remove(index))
            .is_some()
    };
    { left }.all(take) && right.is_empty()
}

fn equivalent(left: Item, right: Item) -> bool {
    let (Some(left), Some(right)) = (left.value(), right.value()) else {
        return left.value().is_none() && right.value().is_none();
    };
    let words = |text: &str| {
        text.to_lowercase()
            .split_ascii_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    };
    match (left, right) {
        (Item::String(left), Item::String(right)) => words(left) == words(right),
        (Item::Node(left), Item::Node(right))
            if left.info().name == "CodeableConcept" || right.info().name == "CodeableConcept" =>
        {
            let codings = |node| {
                std::iter::once(node)
                    .filter(|node: &Node| node.info().name == "Coding")
                    .chain(node.all("coding"))
                    .map(Item::Node)
            };
            codings(left).any(|one| codings(right).any(|other| equivalent(one, other)))
        }
        (Item::Node(left), Item::Node(right)) => same_children(left, right, |name, one, other| {
            let counts = if left.info().name == "Coding" {
                matches!(name, "system" | "code")
            } else {
                name != "id"
            };
            !counts || equivalent_lists(one.map(Item::Node), other.map(Item::Node).collect())
        }),
        (Item::Quantity(left), Item::Quantity(right)) => {
            let within = |fine: Quantity, coarse: Quantity| {
                fine.converted(coarse.unit)
                    .is_some_and(|fine| close(fine.value, coarse.value))
            };
            // Compared in the larger unit, as the less precise one.
            let one = |quantity: Quantity<'_>| {
                Quantity {
                    value: 1.into(),
                    unit: quantity.unit,
                    is_ucum: quantity.is_ucum,
                }
                .aligned(Quantity {
                    value: 1.into(),
                    ..right
                })
            };
            one(left).is_ok_and(|(left_unit, other)| {
                if left_unit < other {
                    within(left, right)
                } else {
                    within(right, left)
                }
            })
        }
        _ => left.number().zip(right.number()).map_or_else(
            || equal(left, right) == Some(true),
            |(left, right)| close(left, right),
        ),
    }
}

/// Equal at the precision of the less precise one.
fn close(left: Decimal, right: Decimal) -> bool {
    let scale = left.trimmed().scale().min(right.trimmed().scale());
    left.rounded(scale) == right.rounded(scale)
}

/// How a value stands to a profile's `minValue` or `maxValue`. Fails if its unit measures something else.
pub fn compare_with_literal(
    node: Node,
    bound: &'static [Literal],
) -> Option<Result<Ordering, Mismatch>> {
    let part = |name: &str| {
        bound.iter().find_map(|part| {
            if let Literal::Part(part_name, text) = *part {
                (part_name == name).then_some(text)
            } else {
                None
            }
        })
    };
    let value = Item::Node(node).value()?;
    let bound = match (value, primitive_text(bound)) {
        (Item::Moment(moment), Some(text)) => {
            let bound = if moment.kind == Kind::Time {
                Moment::parse_time(text)
            } else {
                Moment::parse(text)
            }?;
            let shared = moment.precision.min(bound.precision);
            let roughly = || {
                moment
                    .with_precision(shared)
                    .compare(bound.with_precision(shared))
            };
            return moment.compare(bound).or_else(roughly).map(Ok);
        }
        (_, Some(text)) => Item::Decimal(Decimal::parse(text)?),
        (_, None) => Item::Quantity(Quantity::new(
            Decimal::parse(part("value")?)?,
            part("code").or(part("unit")).unwrap_or("1"),
        )),
    };
    if let (Item::Quantity(value), Item::Quantity(bound)) = (value, bound) {
        return Some(value.aligned(bound).map(|(value, bound)| value.cmp(&bound)));
    }
    order(value, bound).ok()?.map(Ok)
}
