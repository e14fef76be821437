//! Compares the versions that the two snapshots name.

use super::Comparison;
use crate::definition::{ElementDefinition, Namespace, Strength, unversioned};
use crate::diagnostic::Diagnostic;

impl Comparison<'_, '_> {
    /// Only the publisher's own pin tells versions apart: a snapshot also repeats the URLs of other
    /// packages' datatypes and extensions, which mean those packages' versions.
    pub(super) fn is_same_value_set(
        &self,
        known: &str,
        published: &str,
        theirs: &ElementDefinition,
    ) -> bool {
        let catalog = self.snapshots.catalog;
        let key = |canonical| catalog.key(Namespace::ValueSet, canonical);
        let is_pinned_apart = || {
            published.contains('|')
                && key(known) != key(published)
                && catalog.stand_in(Namespace::ValueSet, published).is_none()
                && catalog.is_published_on(self.key, theirs, published)
        };
        unversioned(known) == unversioned(published) && !is_pinned_apart()
    }

    /// Warns where only the published snapshot has a pin, and its version is not at hand.
    pub(super) fn lacking_pins(
        &self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) {
        let catalog = self.snapshots.catalog;
        let is_lacking = |&(namespace, pinned): &(Namespace, &str)| {
            pinned.contains('|')
                && ours.canonicals().all(|known| known != pinned)
                && catalog.stand_in(namespace, pinned).is_some()
                // HL7's types have the version of whichever release a guide was built with.
                && !catalog.is_type(pinned)
        };
        for (namespace, pinned) in used_canonicals(theirs).filter(is_lacking) {
            let used = ours
                .canonicals()
                .find(|known| unversioned(known) == unversioned(pinned))
                .filter(|known| catalog.stand_in(namespace, known).is_none())
                .and_then(|known| catalog.identity(namespace, known));
            if let Some(used) = used {
                let warning = Diagnostic::new(used.in_place_of(pinned))
                    .note("The pin is in the published snapshot.");
                self.snapshots.warn(warning.on(id));
            }
        }
    }
}

/// A value set that is only an example shapes and checks nothing.
fn used_canonicals(element: &ElementDefinition) -> impl Iterator<Item = (Namespace, &str)> {
    let profiles = element
        .types
        .iter()
        .flat_map(|allowed| allowed.profiles.iter().chain(&allowed.targets))
        .map(|url| (Namespace::Structure, url.as_str()));
    let value_sets = element
        .binding
        .iter()
        .flat_map(|binding| binding.main().into_iter().chain(binding.further()))
        .filter(|(strength, _)| *strength > Strength::Example)
        .map(|(_, url)| (Namespace::ValueSet, url.as_str()));
    profiles.chain(value_sets)
}
