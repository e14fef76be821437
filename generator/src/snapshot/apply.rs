//! Lays a differential's tree over its base's: its elements and its renamed choices.

use super::slices::close_if_covered;
use super::{Node, Snapshots};
use crate::Release;
use crate::concern::Concern;
use crate::definition::{
    ElementDefinition, Limit, Max, Retained, SlicingRules, TypeRef, add_new, is_suffix_of,
};
use crate::diagnostic::{Diagnostic, Result, suggestion};

pub struct Applier<'s, 'c> {
    pub snapshots: &'s Snapshots<'c>,
    /// Of the definition that the elements are from.
    pub key: &'s str,
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// What widens the base is refused.
    Differential,
    /// A published snapshot is taken as it is.
    Snapshot,
}

impl Applier<'_, '_> {
    pub fn root(&self, base: &mut Node, differential: &Node) -> Result<()> {
        let root = &differential.element;
        let is_typed = root.slicing.is_some() || !root.types.is_empty();
        self.refuse_if(
            is_typed && self.snapshots.catalog.release > Release::Stu3,
            || "the root element can have neither a type nor a slicing".into(),
        )
        .map_err(|error| error.on(&root.path).at(root.position.0))?;
        self.node(base, differential, "")
    }

    pub(super) fn is_differential(&self) -> bool {
        self.source == Source::Differential
    }

    pub(super) fn refuse_if(
        &self,
        is_at_fault: bool,
        message: impl FnOnce() -> String,
    ) -> Result<()> {
        if is_at_fault && self.is_differential() {
            Err(Diagnostic::new(message()))
        } else {
            Ok(())
        }
    }

    pub(super) fn warn(&self, concern: Concern, element: &ElementDefinition, message: &str) {
        let warning = Diagnostic::new(message)
            .warning(concern)
            .on(&element.path)
            .at(element.position.0);
        self.snapshots.warn(warning);
    }

    pub(super) fn node(&self, base: &mut Node, diff: &Node, parent: &str) -> Result<()> {
        let is_concrete = |allowed: &TypeRef| !self.is_abstract(&allowed.code);
        if !(base.is_choice()
            && self.is_differential()
            && base.element.types.iter().all(is_concrete))
        {
            return self.element(base, diff, parent);
        }
        let inherited = types_left(base);
        self.element(base, diff, parent)?;
        let added = types_left(base)
            .into_iter()
            .find(|name| !inherited.contains(name));
        if let Some(added) = added {
            let message =
                format!("the base does not allow the type {added} here, so no value may have it");
            self.warn(Concern::Differential, &base.element, &message);
            add_new(&mut base.element.retained, [Retained::Types(inherited)]);
        }
        Ok(())
    }

    fn element(&self, base: &mut Node, diff: &Node, parent: &str) -> Result<()> {
        let id = base.id(parent);
        let place = |error: Diagnostic| error.on(&id).at(diff.element.position.0);
        let inherited = base.element.slicing.clone();
        // A new slice starts from the element as the base has it, before this differential's changes.
        let template = (!diff.slices.is_empty()).then(|| Node {
            slices: Vec::new(),
            ..base.clone()
        });
        self.merge(base, &diff.element, parent.is_empty())
            .map_err(place)?;
        if !diff.children.is_empty() {
            self.snapshots.expand(base).map_err(place)?;
        }
        let typed = self.with_carried_types(base, diff);
        if typed.is_some() {
            self.snapshots.mend();
        }
        let diff = typed.as_ref().unwrap_or(diff);
        for child in &diff.children {
            self.child(base, child, &diff.children, &id)?;
        }
        // A reslice starts from its slice as that now is.
        let template = template.map(|template| {
            if base.element.slice_name.is_some() {
                Node {
                    slices: Vec::new(),
                    ..base.clone()
                }
            } else {
                template
            }
        });
        match template {
            Some(template) => self
                .slices(base, diff, &template, inherited.as_ref(), parent)
                .map_err(place),
            None => Ok(()),
        }
    }

    fn child(
        &self,
        parent: &mut Node,
        diff: &Node,
        siblings: &[Node],
        parent_id: &str,
    ) -> Result<()> {
        let is_named = |child: &Node| child.stem() == diff.stem();
        if let Some(index) = parent.children.iter().position(is_named) {
            return self.node(&mut parent.children[index], diff, parent_id);
        }
        let is_renamed = |child: &&mut Node| {
            child.is_choice()
                && diff
                    .name
                    .strip_prefix(child.stem())
                    .is_some_and(|suffix| suffix.starts_with(char::is_uppercase))
        };
        let names: Vec<String> = parent
            .children
            .iter()
            .map(|child| child.name.clone())
            .collect();
        let place = |error: Diagnostic| error.on(&diff.id(parent_id)).at(diff.first_position());
        match parent
            .children
            .iter_mut()
            .filter(is_renamed)
            .max_by_key(|child| child.name.len())
        {
            Some(choice) => {
                let is_type = |other: &&Node| {
                    other
                        .name
                        .strip_prefix(choice.stem())
                        .is_some_and(|suffix| {
                            choice
                                .element
                                .types
                                .iter()
                                .any(|type_ref| is_suffix_of(suffix, &type_ref.code))
                        })
                };
                let is_alone = siblings
                    .iter()
                    .filter(is_type)
                    .filter(|other| other.element.max != Some(Max::ZERO))
                    .count()
                    < 2;
                self.renamed_choice(choice, diff, is_alone, parent_id)
                    .map_err(place)
            }
            None => Err(place(Diagnostic::new(format!(
                "the base has no such element{}",
                suggestion(&diff.name, names.iter().map(String::as_str))
            )))),
        }
    }

    /// A lone `valueQuantity` narrows the choice itself in STU3 and inside a slice, and is a slice of it otherwise.
    fn renamed_choice(
        &self,
        choice: &mut Node,
        diff: &Node,
        is_alone: bool,
        parent_id: &str,
    ) -> Result<()> {
        let suffix = &diff.name[choice.stem().len()..];
        let named_type = choice
            .element
            .types
            .iter()
            .find(|allowed| is_suffix_of(suffix, &allowed.code));
        let named_type = named_type.ok_or_else(|| {
            Diagnostic::new(format!(
                "the base does not allow the type {suffix} for `{}`",
                choice.name
            ))
        })?;
        let mut slice = if diff.is_stated || diff.slices.is_empty() {
            diff.clone()
        } else {
            diff.slices[0].clone()
        };
        let is_misnamed = slice
            .element
            .slice_name
            .as_ref()
            .is_some_and(|name| *name != diff.name);
        self.refuse_if(
            is_misnamed && self.snapshots.catalog.release > Release::Stu3,
            || {
                format!(
                    "the slice of a renamed choice must be named `{}`",
                    diff.name
                )
            },
        )?;
        let taken = usize::from(!diff.is_stated);
        for other in diff.slices.iter().skip(taken) {
            let rule = format!(
                "the slice {} of the renamed choice {}",
                other.slice_name(),
                diff.name
            );
            slice.element.limits.push(Limit::Unsupported(rule));
        }
        slice.slices.clear();
        slice.element.slicing = None;
        if slice.element.types.is_empty() {
            slice.element.types = vec![named_type.clone()];
        }
        let is_in_slice = parent_id.contains(':') && slice.element.slice_name.is_none();
        let narrows = (self.snapshots.catalog.release == Release::Stu3 || is_in_slice)
            && is_alone
            && choice.slices.is_empty()
            && slice.element.max != Some(Max::ZERO);
        // Only a slice can be optional where its choice is required.
        let is_optional = slice
            .element
            .min
            .is_some_and(|min| min < choice.element.min());
        if narrows && is_optional && self.is_differential() {
            self.snapshots.mend();
            let entry = Node {
                name: choice.name.clone(),
                slices: vec![slice.named(&diff.name)],
                ..Node::default()
            };
            return self.node(choice, &entry, parent_id);
        }
        if narrows {
            slice.element.slice_name = None;
            return self.node(choice, &slice, parent_id);
        }
        let entry = Node {
            name: choice.name.clone(),
            slices: vec![slice.named(&diff.name)],
            ..Node::default()
        };
        self.node(choice, &entry, parent_id)?;
        if is_alone
            && choice
                .element
                .base
                .as_ref()
                .is_some_and(|base| base.0 == "Extension.value[x]")
        {
            choice
                .element
                .types
                .retain(|allowed| is_suffix_of(suffix, &allowed.code));
            close_if_covered(choice);
        }
        Ok(())
    }
}

/// The types that a choice lists, less those that a closed slicing has no slice for.
pub fn types_left(choice: &Node) -> Vec<String> {
    let rules = choice
        .element
        .slicing
        .as_ref()
        .and_then(|slicing| slicing.rules);
    let is_closed = rules == Some(SlicingRules::Closed) && !choice.slices.is_empty();
    let is_sliced = |name: &String| {
        let mut types = choice.slices.iter().flat_map(|slice| &slice.element.types);
        types.any(|sliced| sliced.code == *name)
    };
    let names = choice
        .element
        .types
        .iter()
        .map(|allowed| allowed.code.clone());
    names.filter(|name| !is_closed || is_sliced(name)).collect()
}
