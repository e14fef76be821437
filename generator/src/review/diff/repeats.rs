//! Says each change once: not again in the slices of its list, nor in the profiles that inherit it.

use super::{Clause, Comparison, Comparisons, Difference, verdict};
use crate::definition::add_new;

pub fn without_repeats<'c>(comparisons: &Comparisons<'c>) -> Vec<(&'c str, Vec<Difference>)> {
    let shortened = |(key, comparison): (&&'c str, &Comparison)| {
        let profile = comparison.new.profile;
        let mut left = comparison.found.clone();
        take_out(&mut left, |element, clause| {
            let mut others = comparison
                .found
                .iter()
                .filter(|other| other.element != element);
            others.any(|other| says(other, element, clause))
        });
        if let Some(parent) = profile
            .ancestors
            .iter()
            .find_map(|key| comparisons.get(key.as_str()))
        {
            let inherited = take_out(&mut left, |element, clause| {
                parent
                    .found
                    .iter()
                    .any(|other| says(other, element, clause))
            });
            if !inherited.clauses.is_empty() {
                let (callers, breaks_data) = verdict([&inherited]);
                let text = format!("it inherits changes of {}", parent.new.name());
                left.insert(
                    0,
                    Difference::following(&profile.root.id, text, callers, breaks_data),
                );
            }
        }
        (*key, by_element(left))
    };
    comparisons.iter().map(shortened).collect()
}

/// Takes out the clauses that are said elsewhere, and gives them.
fn take_out(
    differences: &mut Vec<Difference>,
    is_said: impl Fn(&str, &Clause) -> bool,
) -> Difference {
    let mut taken = Vec::new();
    for Difference {
        element, clauses, ..
    } in differences.iter_mut()
    {
        taken.extend(clauses.extract_if(.., |clause| is_said(element, clause)));
    }
    differences.retain(|difference| !difference.clauses.is_empty());
    Difference::of("", taken)
}

fn says(difference: &Difference, element: &str, clause: &Clause) -> bool {
    holds_for(&difference.element, element) && difference.clauses.contains(clause)
}

fn by_element(differences: Vec<Difference>) -> Vec<Difference> {
    let mut merged: Vec<Difference> = Vec::new();
    for difference in differences {
        match merged
            .iter_mut()
            .find(|other| other.element == difference.element)
        {
            Some(same) => add_new(&mut same.clauses, difference.clauses),
            None => merged.push(difference),
        }
    }
    merged
}

/// Whether what is said of the first element holds for the second: it is the same, but for more slice names.
fn holds_for(id: &str, other: &str) -> bool {
    let is_within = |(step, other): (&str, &str)| {
        let rest = other.strip_prefix(step);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([':', '/']))
    };
    id.split('.').count() == other.split('.').count()
        && id.split('.').zip(other.split('.')).all(is_within)
}

#[test]
fn what_holds_for_a_list_holds_for_its_slices() {
    assert!(holds_for("A.b.c", "A.b:x.c") && holds_for("A.b:x", "A.b:x/y"));
    assert!(
        !holds_for("A.b:x", "A.b") && !holds_for("A.b:x", "A.b:xy") && !holds_for("A.b", "A.b.c")
    );
}
