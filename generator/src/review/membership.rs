//! What puts an item in a slice, in words.

use crate::definition::Max;
use crate::model::table::{Membership, SliceTest};

pub fn describe(membership: &Membership) -> String {
    match membership {
        Membership::Passes(tests) => all_of(tests, ""),
        Membership::At(start, Max::Count(end)) if *end == start + 1 => {
            format!("its index is {start}")
        }
        Membership::At(start, Max::Count(end)) => {
            format!("its index is from {start} and below {end}")
        }
        Membership::At(start, Max::Many) => format!("its index is at least {start}"),
        Membership::Conforms => "it meets all rules of the slice".into(),
        Membership::Otherwise => "no other slice takes it".into(),
    }
}

fn all_of(tests: &[SliceTest], path: &str) -> String {
    let subject = if path.is_empty() { "it" } else { path };
    let below = |step: &str| {
        if path.is_empty() {
            step.to_owned()
        } else {
            format!("{path}.{step}")
        }
    };
    let in_words = |test: &SliceTest| match test {
        SliceTest::Any(name, tests) => all_of(tests, &below(name)),
        SliceTest::IfPresent(name, tests) => {
            format!("{}, if it is there", all_of(tests, &below(name)))
        }
        SliceTest::Not(tests) => format!("not ({})", all_of(tests, path)),
        SliceTest::Resolved(tests) => all_of(tests, &below("resolve()")),
        SliceTest::Equals(value) => format!("{subject} is {value}"),
        SliceTest::HasPattern(value) => format!("{subject} matches {value}"),
        SliceTest::IsIn(url) => format!("{subject} is in {url}"),
        SliceTest::HasType(names) => format!("{subject} has the type {}", names.join(" or ")),
        SliceTest::ConformsTo(urls) => format!("{subject} conforms to {}", urls.join(" or ")),
        SliceTest::PointsAt(names) => format!("{subject} refers to {}", names.join(" or ")),
        SliceTest::Undecidable(reason) => format!("it cannot be told ({reason})"),
    };
    match tests {
        [] => format!("{subject} is there"),
        _ => Vec::from_iter(tests.iter().map(in_words)).join(" and "),
    }
}
