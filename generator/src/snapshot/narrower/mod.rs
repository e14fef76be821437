//! Finds where a published snapshot is narrower than the one computed from the differential, and
//! adds those rules as checks. They shape no type.

mod item;
mod pins;

use super::apply::types_left;
use super::{Node, Snapshots};
use crate::concern::Concern;
use crate::definition::{Max, Retained, SlicingRules, add_new, is_suffix_of, unversioned};
use crate::load::cross_version;

/// What comes before an element's id in a key, to mean that element of the published snapshot.
pub const PUBLISHED: &str = "published:";

/// A rule that only the published snapshot has.
struct Surplus {
    /// The element of the computed snapshot that it is about.
    id: String,
    /// For people.
    what: String,
    rule: Addition,
}

enum Addition {
    Retained(Retained),
    /// It takes more than one element to say, so the published element is imposed as a whole.
    Whole,
}

struct Comparison<'s, 'c> {
    snapshots: &'s Snapshots<'c>,
    profile_key: &'s str,
    found: Vec<Surplus>,
}

impl Snapshots<'_> {
    /// Gives a line for each rule that is added. `key` is the profile's.
    pub(super) fn follow_published(
        &self,
        computed: &mut Node,
        published: &Node,
        key: &str,
    ) -> Vec<String> {
        let mut comparison = Comparison {
            snapshots: self,
            profile_key: key,
            found: Vec::new(),
        };
        comparison.list(computed.clone(), published, "");
        let mut lines = Vec::new();
        for Surplus { id, what, rule } in comparison.found {
            add_new(&mut lines, [format!("{id}: {what}")]);
            let (node, reached) = computed.nearest_mut(&id);
            match rule {
                Addition::Retained(retained) if reached == id => {
                    add_new(&mut node.element.retained, [retained])
                }
                _ => {
                    let whole =
                        Retained::Profiles(None, vec![format!("{key}#{PUBLISHED}{reached}")]);
                    add_new(&mut node.element.retained, [whole]);
                }
            }
        }
        lines
    }
}

impl Comparison<'_, '_> {
    fn add(&mut self, id: &str, what: String, rule: Addition) {
        let id = id.to_owned();
        self.found.push(Surplus { id, what, rule });
    }

    fn retain(&mut self, id: &str, what: String, retained: Retained) {
        self.add(id, what, Addition::Retained(retained));
    }

    /// Compares an element or a slice, and all inside it.
    fn list(&mut self, mut ours: Node, theirs: &Node, parent: &str) {
        let id = ours.id(parent);
        self.counts(&ours, theirs, &id);
        if ours.element.checked_max() == Max::ZERO || theirs.element.max() == Max::ZERO {
            return;
        }
        self.types(&ours, theirs, &id);
        let mut slices = std::mem::take(&mut ours.slices);
        for slice in &mut slices {
            // What cannot be combined is refused when the profile is built.
            let _ = self.snapshots.inherit_item_rules(slice, &ours);
        }
        if ours.is_choice() {
            return self.choice(ours, slices, theirs, parent);
        }
        self.slicing(&ours, theirs, &id, parent);
        for published in &theirs.slices {
            // A name with a slash may stand with no slice that it reslices.
            let mut all = slices
                .iter()
                .flat_map(|slice| std::iter::once(slice).chain(slice.all_slices()));
            match all.find(|slice| slice.slice_name() == published.slice_name()) {
                Some(slice) => self.list(slice.clone(), published, parent),
                None => {
                    let what = format!("the slice {}:{}", ours.name, published.slice_name());
                    self.add(parent, what, Addition::Whole);
                }
            }
        }
        self.item(ours, theirs, &id);
    }

    fn counts(&mut self, ours: &Node, theirs: &Node, id: &str) {
        let of_slices = ours.slices.iter().map(|slice| slice.element.checked_min());
        let min = ours
            .element
            .checked_min()
            .max(of_slices.fold(0, u32::saturating_add));
        let type_slices = if theirs.is_choice() {
            &theirs.slices[..]
        } else {
            &[]
        };
        let of_types = type_slices.iter().map(|slice| slice.element.min());
        let published = of_types.fold(theirs.element.min(), u32::max);
        // How many there are of a root is up to the element that has the profile.
        if published > min && id.contains('.') {
            self.retain(id, format!("min {published}"), Retained::Min(published));
        }
        let max = theirs.element.max();
        if max < ours.element.checked_max() {
            self.retain(id, format!("max {max}"), Retained::Max(max));
        }
    }

    fn types(&mut self, ours: &Node, theirs: &Node, id: &str) {
        let is_resource = |name: &String| self.snapshots.type_derives_from(name, "Resource");
        let published = possible_types(theirs);
        let is_allowed = |name: &String| {
            let is_kind_of = |other: &String| {
                is_resource(other) && self.snapshots.type_derives_from(name, other)
            };
            published.contains(name) || published.iter().any(is_kind_of)
        };
        let computed = possible_types(ours);
        let has_several = ours.is_choice() || computed.iter().any(is_resource);
        if has_several
            && id.contains('.')
            && !published.is_empty()
            && !computed.iter().all(is_allowed)
        {
            let barred: Vec<String> = computed
                .iter()
                .filter(|name| !is_allowed(name))
                .cloned()
                .collect();
            let what = if barred.len() < published.len() {
                format!("no {}", barred.join(" or "))
            } else {
                format!("only {}", published.join(" or "))
            };
            self.retain(id, what, Retained::Types(published));
        }
    }

    fn slicing(&mut self, ours: &Node, theirs: &Node, id: &str, parent: &str) {
        let published = theirs.element.slicing.clone().unwrap_or_default();
        let computed = ours.element.slicing.clone().unwrap_or_default();
        if theirs.element.slice_name.is_some() || theirs.slices.is_empty() {
            return;
        }
        if let Some(rules @ (SlicingRules::OpenAtEnd | SlicingRules::Closed)) = published.rules
            && published.rules > computed.rules
            && !ours.element.retained.contains(&Retained::Slicing(rules))
        {
            self.add(parent, format!("{id} is {}", rules.code()), Addition::Whole);
        }
        if published.ordered == Some(true) && computed.ordered != Some(true) {
            self.add(parent, format!("{id} is ordered"), Addition::Whole);
        }
    }

    /// One snapshot may have in a type slice what the other has in the choice itself.
    fn choice(&mut self, ours: Node, slices: Vec<Node>, theirs: &Node, parent: &str) {
        let has_type = |slice: &Node, name: &String| {
            slice
                .element
                .types
                .iter()
                .any(|allowed| allowed.code == *name)
        };
        let whole = Node { slices, ..ours };
        let possible = possible_types(&whole);
        let Node { slices, .. } = &whole;
        let of_type = |name: &String| slices.iter().find(|slice| has_type(slice, name));
        let entry = match &possible[..] {
            [only] => of_type(only).unwrap_or(&whole),
            _ => &whole,
        };
        self.item(entry.clone(), theirs, &entry.id(parent));
        for published in &theirs.slices {
            let Some(name) = possible.iter().find(|name| has_type(published, name)) else {
                continue;
            };
            let by_name = slices
                .iter()
                .find(|slice| slice.slice_name() == published.slice_name());
            let counterpart = by_name.or(of_type(name)).unwrap_or(&whole);
            let mut narrowed = counterpart.clone();
            narrowed
                .element
                .types
                .retain(|allowed| allowed.code == *name);
            let is_shared = counterpart.element.slice_name.is_none() && possible.len() > 1;
            // No such id is in the computed snapshot, so the rule is imposed from the parent.
            let id = if is_shared {
                published.id(parent)
            } else {
                counterpart.id(parent)
            };
            self.item(narrowed, published, &id);
        }
    }

    fn item(&mut self, mut ours: Node, theirs: &Node, id: &str) {
        let published = self.with_known_versions(&ours.element, &theirs.element, id);
        self.values(&ours.element, &published, id);
        self.binding(&ours.element, &published, id);
        self.conditional_bindings(&ours.element, &published, id);
        self.profiles(&ours.element, &published, id);
        self.invariants(&ours.element, &published, id);
        self.limits(&ours.element, &published, id);
        let profiles = ours
            .element
            .types
            .iter()
            .flat_map(|allowed| &allowed.profiles);
        let profiles: Vec<String> = profiles.map(|url| unversioned(url).to_owned()).collect();
        let release = self.snapshots.catalog.release;
        // Validation knows what is inside those.
        if theirs.children.is_empty()
            || profiles
                .iter()
                .any(|url| cross_version::element(url, release).is_some())
        {
            return;
        }
        if let Err(fault) = self.snapshots.expand_for_checks(&mut ours) {
            let warning = fault.about("what the published snapshot says inside it is passed over");
            self.snapshots
                .warn(warning.warning(Concern::Snapshot).on(id));
        }
        for mut child in ours.children {
            let Some(published) = theirs.child(child.stem()) else {
                continue;
            };
            // An extension has its URL whether or not its definition is at hand.
            if let ("url", Some(fixed), [url]) =
                (child.name.as_str(), &published.element.fixed, &profiles[..])
                && fixed.datum.text.as_ref() == Some(url)
            {
                child.element.fixed = Some(fixed.clone());
            }
            self.list(child, published, id);
        }
    }
}

/// The types that an item can have, once type slices, typed values and checks have had their say.
fn possible_types(node: &Node) -> Vec<String> {
    if !node.is_choice() {
        return node
            .element
            .types
            .iter()
            .map(|allowed| allowed.code.clone())
            .collect();
    }
    let mut names = types_left(node);
    for slice in &node.slices {
        let is_of_slice = |name: &String| {
            slice
                .element
                .types
                .iter()
                .any(|allowed| allowed.code == *name)
        };
        if slice.element.checked_max() == Max::ZERO {
            names.retain(|name| !is_of_slice(name));
        } else if slice.element.checked_min() > 0 {
            names.retain(is_of_slice);
        }
    }
    for retained in &node.element.retained {
        if let Retained::Types(allowed) = retained {
            names.retain(|name| allowed.contains(name));
        }
    }
    if let Some(value) = node
        .element
        .fixed
        .as_ref()
        .or(node.element.pattern.as_ref())
    {
        names.retain(|name| is_suffix_of(&value.suffix, name));
    }
    names
}
