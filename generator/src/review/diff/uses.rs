//! Follows a change to a definition to the profiles that use it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Callers, Comparison, Comparisons, Difference, listed, verdict};
use crate::lower::ir::{Home, Place};
use crate::model::account::{Invariant, Rule};
use crate::model::element::Element;
use crate::model::table::{Membership, Need, SliceTest, invariant_needs};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// Its items conform to the definition.
    Content,
    Target,
    /// Whether an item conforms decides its slice.
    Discriminator,
    /// An invariant asks whether something conforms, so a wider definition can break it too.
    Question,
}

/// A definition's name, and the worst that its changes do.
type Verdicts = BTreeMap<String, (String, Callers, bool)>;

/// Definitions may use each other in a circle, so this goes on until no verdict gets worse.
pub fn follow(comparisons: &mut Comparisons) {
    let mut verdicts = Verdicts::new();
    loop {
        let mut next = Verdicts::new();
        for (key, comparison) in comparisons.iter() {
            let effects = comparison.effects(&verdicts);
            let mut all = comparison.found.iter().chain(&effects).peekable();
            if all.peek().is_some() {
                let (callers, breaks_data) = verdict(all);
                next.insert(
                    (*key).to_owned(),
                    (comparison.new.name().to_owned(), callers, breaks_data),
                );
            }
        }
        if next == verdicts {
            break;
        }
        verdicts = next;
    }
    for comparison in comparisons.values_mut() {
        let effects = comparison.effects(&verdicts);
        comparison.found.extend(effects);
    }
}

impl Comparison<'_> {
    fn effects(&self, verdicts: &Verdicts) -> Vec<Difference> {
        let profile = self.new.profile;
        let had = BTreeSet::from_iter(
            self.old
                .profile
                .needs()
                .into_iter()
                .filter_map(Need::profile),
        );
        let mut effects = Vec::new();
        let mut targets = BTreeSet::new();
        let of_context = (
            &profile.root,
            questions(profile.usage.invariants()).collect(),
        );
        let of_elements = profile
            .root
            .walk()
            .into_iter()
            .map(|element| (element, uses(element)));
        for (element, uses) in std::iter::once(of_context).chain(of_elements) {
            for (key, usage) in uses {
                let Some((name, callers, breaks_data)) = verdicts
                    .get(key)
                    .filter(|_| had.contains(key) && key != profile.key)
                else {
                    continue;
                };
                let (what, callers, breaks_data) = match usage {
                    Use::Target => {
                        targets.extend(breaks_data.then_some(name));
                        continue;
                    }
                    Use::Content => {
                        let callers = if self.has_profile_type(element) {
                            *callers
                        } else {
                            Callers::Safe
                        };
                        (
                            format!("its definition {name} has changed"),
                            callers,
                            *breaks_data,
                        )
                    }
                    Use::Discriminator => (
                        format!("{name} has changed, which picks the items of a slice"),
                        Callers::Surprised(super::slices::BETWEEN_FIELDS),
                        true,
                    ),
                    Use::Question => (
                        format!("{name} has changed, which an invariant asks for"),
                        Callers::Safe,
                        true,
                    ),
                };
                effects.push(Difference::following(
                    &element.id,
                    what,
                    callers,
                    breaks_data,
                ));
            }
        }
        // Nearly every profile of a guide refers to others, so this is said only where it decides the verdict.
        let (_, breaks_data) = verdict(self.found.iter().chain(&effects));
        if !targets.is_empty() && !breaks_data {
            let what = format!(
                "a target that is contained or in the same Bundle must meet the changes of {}",
                listed(targets)
            );
            effects.push(Difference::following(
                &profile.root.id,
                what,
                Callers::Safe,
                true,
            ));
        }
        effects
    }

    /// A base type stays as it is, whatever its profile does. Any other may have parts of the definition's types.
    fn has_profile_type(&self, element: &Element) -> bool {
        let Some(Place::Field { item, .. }) = self.new.place(element) else {
            return false;
        };
        item.path().is_some_and(|path| path.home != Home::Base)
    }
}

fn uses(element: &Element) -> BTreeSet<(&str, Use)> {
    let mut uses = BTreeSet::new();
    for constraint in element.all_constraints() {
        match &constraint.rule {
            Rule::Profiles(keys) | Rule::Imposed(keys) => {
                uses.extend(keys.iter().map(|key| (key.as_str(), Use::Content)))
            }
            Rule::TargetProfiles(keys) => {
                uses.extend(keys.iter().map(|key| (key.as_str(), Use::Target)))
            }
            rule => uses.extend(questions(rule.invariant())),
        }
    }
    for slice in element.slices() {
        for test in slice.membership.walk() {
            if let SliceTest::ConformsTo(keys) = test {
                uses.extend(keys.iter().map(|key| (key.as_str(), Use::Discriminator)));
            }
        }
        if slice.membership == Membership::Conforms {
            let inside = slice.element.walk().into_iter().flat_map(self::uses);
            uses.extend(inside.map(|(key, _)| (key, Use::Discriminator)));
        }
    }
    uses
}

fn questions<'i>(
    invariants: impl IntoIterator<Item = &'i Rc<Invariant>>,
) -> impl Iterator<Item = (&'i str, Use)> {
    let needs = invariants.into_iter().flat_map(invariant_needs);
    needs
        .filter_map(Need::profile)
        .map(|key| (key, Use::Question))
}
