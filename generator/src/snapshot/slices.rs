//! Lays a differential's slices over those of its base.

use super::Node;
use super::apply::Applier;
use crate::concern::Concern;
use crate::definition::{
    Discriminator, DiscriminatorKind, Max, Slicing, SlicingRules, TypeRef, is_suffix_of,
};
use crate::diagnostic::{Diagnostic, Result};

impl Applier<'_, '_> {
    pub(super) fn slices(
        &self,
        entry: &mut Node,
        diff: &Node,
        template: &Node,
        inherited: Option<&Slicing>,
        parent: &str,
    ) -> Result<()> {
        if entry.element.slicing.is_none() && entry.element.slice_name.is_none() {
            let by = |kind, path: &str| Slicing {
                discriminators: vec![Discriminator {
                    kind,
                    path: path.into(),
                }],
                ordered: Some(false),
                rules: Some(SlicingRules::Open),
            };
            entry.element.slicing = match &diff.slices[..] {
                _ if entry.is_extension_list() => Some(by(DiscriminatorKind::Value, "url")),
                _ if entry.is_choice() => Some(by(DiscriminatorKind::Type, "$this")),
                // Some published profiles name an element without slicing it.
                [only] if !diff.is_stated => {
                    if self.is_differential() && entry.element.repeats() {
                        let message = format!(
                            "there is no `slicing`, so the rules of the slice `{}` hold for the whole list",
                            only.slice_name()
                        );
                        self.warn(Concern::Differential, &only.element, &message);
                    }
                    entry.element.slice_name = only.element.slice_name.clone();
                    return self.node(entry, only, parent);
                }
                _ if !self.is_differential() => Some(Slicing::default()),
                _ => {
                    return Err(Diagnostic::new(
                        "the element has slices, but no `slicing` that says how to tell them apart",
                    ));
                }
            };
        }
        let by_type = |slicing: &Slicing| {
            slicing.discriminators.iter().any(|discriminator| {
                matches!(
                    discriminator.kind,
                    DiscriminatorKind::Type | DiscriminatorKind::Profile
                )
            })
        };
        let is_sliceable = entry.element.repeats()
            || entry.is_choice()
            || diff.element.max == Some(Max::ONE)
            || entry.element.slicing.as_ref().is_none_or(by_type);
        self.refuse_if(!is_sliceable && inherited.is_none(), || {
            "only an element that repeats, or a choice, can be sliced".into()
        })?;
        let is_choice = entry.is_choice();
        if let Some(slicing) = entry
            .element
            .slicing
            .as_mut()
            .filter(|slicing| is_choice && slicing.discriminators.is_empty())
        {
            slicing.discriminators.push(Discriminator {
                kind: DiscriminatorKind::Type,
                path: "$this".into(),
            });
        }
        if entry.element.content_reference.is_some()
            && diff.slices.iter().any(|slice| !slice.children.is_empty())
        {
            // As in published snapshots, the content is listed where the slicing starts, and not again.
            match inherited {
                None => self.snapshots.expand_in_place(entry)?,
                Some(_) => self.snapshots.collapse(entry)?,
            }
        }
        let is_closed = entry
            .element
            .slicing
            .as_ref()
            .is_some_and(|slicing| slicing.rules == Some(SlicingRules::Closed));
        // The only slice of a closed slicing must take what the element needs.
        let is_sole = diff.slices.len() == 1 && entry.slices.is_empty() && (is_closed || is_choice);
        for slice in &diff.slices {
            if entry.slice_name() == slice.slice_name() {
                self.node(entry, slice, parent)?;
                continue;
            }
            let place = |error: Diagnostic| error.on(&slice.id(parent)).at(slice.first_position());
            let index = match entry
                .slices
                .iter()
                .position(|known| is_same_slice(known, slice))
            {
                Some(index) => index,
                None if self.is_differential()
                    && !entry.is_choice()
                    && inherited
                        .is_some_and(|slicing| slicing.rules == Some(SlicingRules::Closed)) =>
                {
                    return Err(place(Diagnostic::new(
                        "the base's slicing is closed, so no slice can be added",
                    )));
                }
                None => {
                    self.snapshots.spend(template.size())?;
                    let mut new = new_slice(entry, template, slice);
                    new.element.min = if is_sole && slice.element.min.is_none() {
                        template.element.min
                    } else {
                        Some(0)
                    };

                    if inherited.is_some() && !slice.children.is_empty() {
                        self.snapshots.expand_in_place(&mut new).map_err(place)?;
                    }
                    entry.slices.push(new);
                    entry.slices.len() - 1
                }
            };
            entry.slices[index].is_implied &= !slice.is_stated;
            // What the differential says inside a slicing entry, it says of each slice.
            let mut slice = slice.clone();
            if diff.element.slicing.is_some()
                && !entry.is_extension_list()
                && self.is_differential()
            {
                if narrows_shared_choice(&slice, diff) {
                    self.snapshots.mend();
                }
                self.snapshots
                    .spend(diff.children.iter().map(Node::size).sum())?;
                share(&mut slice.children, &diff.children);
            }
            self.node(&mut entry.slices[index], &slice, parent)?;
        }
        if entry.is_choice() && self.is_differential() {
            settle_choice(entry, diff);
        }
        self.count_slices(entry, diff)
    }

    fn count_slices(&self, entry: &mut Node, diff: &Node) -> Result<()> {
        let needed = entry
            .slices
            .iter()
            .fold(0_u32, |sum, slice| sum.saturating_add(slice.element.min()));
        if self.is_differential() && Max::Count(needed) > entry.element.max() {
            return Err(Diagnostic::new(format!(
                "the slices need at least {needed} items, but the element allows at most {}",
                entry.element.max()
            )));
        }
        if !diff.is_stated && entry.element.repeats() {
            entry.element.min = entry.element.min.max(Some(needed));
        }
        Ok(())
    }
}

/// Whether the slice renames a choice of which its slicing entry lists several types.
fn narrows_shared_choice(slice: &Node, entry: &Node) -> bool {
    let is_narrowed = |choice: &Node| {
        let forms = slice
            .children
            .iter()
            .filter(|child| child.name.starts_with(choice.stem()));
        matches!(forms.collect::<Vec<_>>()[..], [only] if only.name != choice.name)
    };
    let mut choices = entry.children.iter().filter(|child| child.is_choice());
    choices.any(|choice| choice.element.types.len() > 1 && is_narrowed(choice))
}

/// Adds `shared` to a differential, which keeps what it says itself.
fn share(nodes: &mut Vec<Node>, shared: &[Node]) {
    for other in shared {
        let Some(node) = nodes
            .iter_mut()
            .find(|node| node.name == other.name && node.slice_name() == other.slice_name())
        else {
            // A choice comes before its renamed forms, which narrow it.
            let is_renamed = |node: &Node| other.is_choice() && node.name.starts_with(other.stem());
            let place = nodes.iter().position(is_renamed).unwrap_or(nodes.len());
            nodes.insert(place, other.clone());
            continue;
        };
        node.element.share(&other.element);
        node.is_stated |= other.is_stated;
        share(&mut node.slices, &other.slices);
        if node.element.slicing.is_some() && node.children.is_empty() && !node.slices.is_empty() {
            node.slices
                .iter_mut()
                .for_each(|slice| share(&mut slice.children, &other.children));
        } else {
            share(&mut node.children, &other.children);
        }
    }
}

fn new_slice(entry: &Node, template: &Node, diff: &Node) -> Node {
    let mut slice = template.clone().named(diff.slice_name());
    slice.is_implied = !diff.is_stated && diff.children.is_empty();
    slice.element.slicing = None;
    slice.element.max = slice.element.max.min(entry.element.max);
    if diff.element.max > slice.element.max {
        slice.element.max = template.element.max;
    }
    if entry.is_choice() && diff.element.types.is_empty() {
        let suffix = diff
            .slice_name()
            .strip_prefix(entry.stem())
            .unwrap_or_default();
        let named: Vec<TypeRef> = entry
            .element
            .types
            .iter()
            .filter(|allowed| is_suffix_of(suffix, &allowed.code))
            .cloned()
            .collect();
        slice.element.types = if named.is_empty() {
            entry.element.types.clone()
        } else {
            named
        };
    }
    slice
}

/// A type slice is the same one whatever it is called.
fn is_same_slice(known: &Node, diff: &Node) -> bool {
    let same_type = || matches!((&known.element.types[..], &diff.element.types[..]), ([one], [other]) if one.code == other.code);
    known.slice_name() == diff.slice_name()
        || (known.is_choice()
            && known.slice_name().starts_with(known.stem())
            && diff.slice_name().starts_with(known.stem())
            && same_type())
}

/// A required type slice leaves the choice no other type.
fn settle_choice(choice: &mut Node, diff: &Node) {
    let is_demanded = diff.slices.iter().any(|slice| slice.element.min() > 0);
    if let Some(required) = choice
        .slices
        .iter()
        .find(|slice| is_demanded && slice.element.min() > 0)
    {
        let codes: Vec<String> = required
            .element
            .types
            .iter()
            .map(|allowed| allowed.code.clone())
            .collect();
        choice
            .element
            .types
            .retain(|allowed| codes.contains(&allowed.code));
        choice.element.min = Some(1);
    }
    close_if_covered(choice);
}

pub fn close_if_covered(choice: &mut Node) {
    let is_sliced = |allowed: &TypeRef| {
        choice
            .slices
            .iter()
            .flat_map(|slice| &slice.element.types)
            .any(|type_ref| type_ref.code == allowed.code)
    };
    if choice.element.types.iter().all(is_sliced)
        && let Some(slicing) = &mut choice.element.slicing
    {
        slicing.rules = Some(SlicingRules::Closed);
    }
}
