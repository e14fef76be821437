//! Settles which version each of a published element's canonicals means, before rules are compared.

use super::Comparison;
use crate::definition::{Binding, ElementDefinition, Namespace, Retained, Strength, unversioned};

impl Comparison<'_, '_> {
    /// A snapshot repeats the URLs of other packages' profiles, which mean those packages' versions.
    /// So our version of a URL counts, unless the publisher pinned one that is at hand.
    pub(super) fn with_known_versions(
        &self,
        ours: &ElementDefinition,
        theirs: &ElementDefinition,
        id: &str,
    ) -> ElementDefinition {
        let catalog = self.snapshots.catalog;
        let of_base_type = self.snapshots.base_binding(ours);
        let known: Vec<&str> = ours
            .canonicals()
            .chain(ours.retained.iter().flat_map(retained_canonicals))
            .chain(
                of_base_type
                    .iter()
                    .flat_map(Binding::enforced)
                    .map(|(_, url)| url.as_str()),
            )
            .map(|canonical| catalog.split_element(canonical).0)
            .collect();
        let mut settled = theirs.clone();
        for (namespace, canonical) in settled.canonicals_mut() {
            let (published, _) = catalog.split_element(canonical);
            let our_version = known
                .iter()
                .find(|known| unversioned(known) == unversioned(published));
            let Some(our_version) = our_version.filter(|_| !known.contains(&published)) else {
                continue;
            };
            if catalog.has_published_pin(self.profile_key, theirs, published) {
                if catalog.stand_in(namespace, published).is_none() {
                    continue;
                }
                if !is_example_binding(theirs, published) {
                    self.warn_of_lacking_pin(namespace, published, our_version, id);
                }
            }
            canonical.replace_range(..published.len(), our_version);
        }
        settled
    }

    fn warn_of_lacking_pin(&self, namespace: Namespace, pinned: &str, our_version: &str, id: &str) {
        let catalog = self.snapshots.catalog;
        let has_own_warning = catalog.stand_in(namespace, our_version).is_some();
        // HL7's types have the version of whichever release a guide was built with.
        if has_own_warning || catalog.is_type(pinned) {
            return;
        }
        if let Some(used) = catalog.identity(namespace, our_version) {
            let warning = used
                .stands_in_for(pinned)
                .note("The pin is in the published snapshot.");
            self.snapshots.warn(warning.on(id));
        }
    }
}

fn retained_canonicals(retained: &Retained) -> impl Iterator<Item = &str> {
    let canonicals = match retained {
        Retained::Binding(_, url) => std::slice::from_ref(url),
        Retained::Profiles(_, urls) | Retained::Targets(_, urls) => urls,
        _ => &[],
    };
    canonicals.iter().map(String::as_str)
}

/// Such a binding shapes and checks nothing.
fn is_example_binding(element: &ElementDefinition, canonical: &str) -> bool {
    let main = element.binding.as_ref().and_then(Binding::main);
    main.is_some_and(|(strength, url)| strength == Strength::Example && url == canonical)
}
