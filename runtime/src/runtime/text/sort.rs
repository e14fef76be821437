//! One sort for the lists that are short or seldom out of order. Each use of the standard one is
//! compiled by itself, and together they were a tenth of the runtime.

use std::cmp::Ordering;

/// A stable sort.
pub fn sort_by<T>(items: &mut Vec<T>, compare: impl Fn(&T, &T) -> Ordering) {
    if items.is_sorted_by(|left, right| compare(left, right).is_le()) {
        return;
    }
    let order = order_by(items.len(), &|left, right| {
        compare(&items[left], &items[right])
    });
    let mut unsorted = Vec::from_iter(items.drain(..).map(Some));
    items.extend(order.into_iter().filter_map(|index| unsorted[index].take()));
}

/// The indexes below `count`, in the order that `compare` gives them. Equal ones keep theirs.
#[inline(never)]
pub fn order_by(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&left, &right| compare(left, right));
    order
}

#[test]
fn equal_items_keep_their_order() {
    let mut items = vec!["bb", "c", "aa", "a", ""];
    sort_by(&mut items, |left, right| left.len().cmp(&right.len()));
    assert_eq!(items, ["", "c", "a", "bb", "aa"]);
}
