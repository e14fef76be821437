//! Lays a differential's tree over its base's: children, slices and choices.

use super::merge::{add_constraints, is_suffix_of};
use super::{Node, Snapshots};
use crate::Release;
use crate::definition::{Discriminator, DiscriminatorKind, Max, Slicing, SlicingRules, TypeRef};
use crate::diagnostic::{Diagnostic, Result, suggestion};

pub struct Applier<'s, 'c> {
    pub snapshots: &'s Snapshots<'c>,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// A published snapshot is taken as it is.
    Published,
    /// What widens the base is refused.
    Strict,
    /// So is naming slices inside a profile that is not at hand, since the result could only be a guess.
    Exact,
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

    pub(super) fn is_strict(&self) -> bool {
        self.mode != Mode::Published
    }

    fn node(&self, base: &mut Node, diff: &Node, parent: &str) -> Result<()> {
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
            let mut profiles = base.element.types.iter().flat_map(|own| &own.profiles);
            let is_guess = self.mode == Mode::Exact
                && base.children.is_empty()
                && diff.children.iter().any(|child| !child.slices.is_empty());
            if let Some(url) =
                profiles.find(|url| is_guess && self.snapshots.catalog.structure(url).is_none())
            {
                return Err(place(Diagnostic::new(format!(
                    "the differential names slices inside {url}, which is not at hand; add it with --with"
                ))));
            }
            self.snapshots.expand(base).map_err(place)?;
        }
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
        let place = |error: Diagnostic| error.on(&diff.id(parent_id)).at(first_position(diff));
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
                                .any(|own| is_suffix_of(suffix, &own.code))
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
        let own_type = choice
            .element
            .types
            .iter()
            .find(|allowed| is_suffix_of(suffix, &allowed.code));
        let own_type = own_type.ok_or_else(|| {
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
        slice.slices.clear();
        slice.element.slicing = None;
        if slice.element.types.is_empty() {
            slice.element.types = vec![own_type.clone()];
        }
        let is_in_slice = parent_id.contains(':') && slice.element.slice_name.is_none();
        if (self.snapshots.catalog.release == Release::Stu3 || is_in_slice)
            && is_alone
            && choice.slices.is_empty()
            && slice.element.max != Some(Max::ZERO)
        {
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

    fn slices(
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
                    entry.element.slice_name = only.element.slice_name.clone();
                    return self.node(entry, only, parent);
                }
                _ if !self.is_strict() => Some(Slicing::default()),
                _ => {
                    return Err(Diagnostic::new(
                        "the element has slices, but no `slicing` that says how to tell them apart",
                    ));
                }
            };
        }
        let by_type = |slicing: &Slicing| {
            slicing.discriminators.iter().any(|own| {
                matches!(
                    own.kind,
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
            && inherited.is_none()
            && diff.slices.iter().any(|slice| !slice.children.is_empty())
        {
            self.expand_in_place(entry)?;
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
            let place = |error: Diagnostic| error.on(&slice.id(parent)).at(first_position(slice));
            let index = match entry
                .slices
                .iter()
                .position(|known| is_same_slice(known, slice))
            {
                Some(index) => index,
                None if self.is_strict()
                    && !entry.is_choice()
                    && inherited
                        .is_some_and(|slicing| slicing.rules == Some(SlicingRules::Closed)) =>
                {
                    return Err(place(Diagnostic::new(
                        "the base's slicing is closed, so no slice can be added",
                    )));
                }
                None => {
                    let mut new = new_slice(entry, template, slice);
                    new.element.min = if is_sole && slice.element.min.is_none() {
                        template.element.min
                    } else {
                        Some(0)
                    };

                    entry.slices.push(new);
                    entry.slices.len() - 1
                }
            };
            // What the differential says inside a slicing entry, it says of each slice.
            let mut slice = slice.clone();
            if diff.element.slicing.is_some() && !entry.is_extension_list() && self.is_strict() {
                share(&mut slice.children, &diff.children);
            }
            self.node(&mut entry.slices[index], &slice, parent)?;
        }
        if entry.is_choice() && self.is_strict() {
            settle_choice(entry, diff);
        }
        self.count_slices(entry, diff)
    }

    /// Lists the children of the element that `node` refers to, and keeps the reference.
    fn expand_in_place(&self, node: &mut Node) -> Result<()> {
        let element = node.element.clone();
        self.snapshots.expand(node)?;
        node.element = element;
        Ok(())
    }

    fn count_slices(&self, entry: &mut Node, diff: &Node) -> Result<()> {
        let needed = entry
            .slices
            .iter()
            .fold(0_u32, |sum, slice| sum.saturating_add(slice.element.min()));
        if self.is_strict() && Max::Count(needed) > entry.element.max() {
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

/// Adds `shared` to a differential, which keeps what it says itself.
fn share(nodes: &mut Vec<Node>, shared: &[Node]) {
    for other in shared {
        let Some(own) = nodes
            .iter_mut()
            .find(|own| own.name == other.name && own.slice_name() == other.slice_name())
        else {
            nodes.push(other.clone());
            continue;
        };
        (own.element, own.is_stated) = (
            own.element.clone().or(&other.element),
            own.is_stated || other.is_stated,
        );
        share(&mut own.slices, &other.slices);
        if own.element.slicing.is_some() && own.children.is_empty() && !own.slices.is_empty() {
            own.slices
                .iter_mut()
                .for_each(|slice| share(&mut slice.children, &other.children));
        } else {
            share(&mut own.children, &other.children);
        }
    }
}

fn new_slice(entry: &Node, template: &Node, diff: &Node) -> Node {
    let mut slice = template.clone().named(diff.slice_name());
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

fn close_if_covered(choice: &mut Node) {
    let is_sliced = |allowed: &TypeRef| {
        choice
            .slices
            .iter()
            .flat_map(|slice| &slice.element.types)
            .any(|own| own.code == allowed.code)
    };
    if choice.element.types.iter().all(is_sliced)
        && let Some(slicing) = &mut choice.element.slicing
    {
        slicing.rules = Some(SlicingRules::Closed);
    }
}

fn first_position(diff: &Node) -> Option<crate::diagnostic::Position> {
    diff.element.position.0.or_else(|| {
        diff.children
            .iter()
            .chain(&diff.slices)
            .find_map(first_position)
    })
}

impl Snapshots<'_> {
    /// Gives an element the children of its profile, else of its type or of the element it refers to.
    pub fn expand(&self, node: &mut Node) -> Result<()> {
        if !node.children.is_empty() {
            return Ok(());
        }
        let (source, id) = match (&node.element.content_reference, &node.element.types[..]) {
            (Some(target), _) => (
                self.of_type(target.split('.').next().unwrap_or(target))?,
                target.as_str(),
            ),
            (None, [only]) => {
                match only
                    .profiles
                    .first()
                    .filter(|_| only.profiles.len() == 1)
                    .and_then(|url| self.of_profile(url))
                {
                    Some(profile) => (profile, only.profile_element.as_deref().unwrap_or_default()),
                    None => (self.of_type(&only.code)?, ""),
                }
            }
            // All that several types have in common.
            (None, _) => (
                self.of_type(if node.is_choice() {
                    "Element"
                } else {
                    "Resource"
                })?,
                "",
            ),
        };
        let source = source.find(id).ok_or_else(|| {
            Diagnostic::new(format!(
                "the element refers to `{id}`, which does not exist"
            ))
        })?;
        node.children = source.children.clone();
        if node.element.content_reference.take().is_some() {
            node.element.types = source.element.types.clone();
        }
        move_under(&mut node.children, &node.element.path);
        Ok(())
    }
}

fn move_under(nodes: &mut [Node], parent: &str) {
    for node in nodes {
        node.element.path = format!("{parent}.{}", node.name);
        node.element.position.0 = None;
        move_under(&mut node.children, &node.element.path);
        move_under(&mut node.slices, parent);
    }
}

/// Brings a published snapshot into the form of a computed one.
pub fn tidy(mut node: Node) -> Node {
    if !node.is_stated && node.slices.len() == 1 {
        node = node.slices.remove(0);
    }
    let mut children: Vec<Node> = Vec::new();
    for mut child in node.children.into_iter().map(tidy) {
        // STU3 renames a choice that is down to one type.
        if let Some(choice) = child
            .element
            .base
            .as_ref()
            .and_then(|base| base.0.rsplit('.').next())
            .filter(|name| name.ends_with("[x]") && *name != child.name)
        {
            let (choice, renamed) = (choice.to_owned(), child.name.clone());
            child = if child.slices.is_empty() {
                child
            } else {
                child.slices.remove(0)
            };
            (child.name, child.element.slice_name, child.element.slicing) = (choice, None, None);
            move_under(std::slice::from_mut(&mut child), &node.element.path);
            if let Some(entry) = children.last_mut().filter(|entry| entry.name == child.name) {
                entry.slices.push(child.named(&renamed));
                continue;
            }
        }
        children.push(child);
    }
    Node {
        children,
        slices: node.slices.into_iter().map(tidy).collect(),
        ..node
    }
}

/// The snapshot of a new type: what its base has, then its own elements.
pub fn specialise(snapshots: &Snapshots, mut base: Node, mut own: Node) -> Result<Node> {
    move_under(&mut base.children, &own.element.path);
    add_constraints(&mut own.element, &base.element.constraints);
    (own.element.min, own.element.max) = (
        own.element.min.or(base.element.min),
        own.element.max.or(base.element.max),
    );
    for mut child in std::mem::take(&mut own.children) {
        if let Some(inherited) = base
            .children
            .iter_mut()
            .find(|inherited| inherited.name == child.name)
        {
            Applier {
                snapshots,
                mode: Mode::Published,
            }
            .node(inherited, &child, &own.element.path)?;
            continue;
        }
        child.element.base = Some((
            child.element.path.clone(),
            child.element.min(),
            child.element.max(),
        ));
        let inner = child
            .element
            .types
            .first()
            .filter(|_| !child.children.is_empty())
            .and_then(|declared| snapshots.of_type(&declared.code).ok());

        base.children.push(match inner {
            Some(inner) => specialise(snapshots, Node::clone(&inner), child)?,
            None => child,
        });
    }
    Ok(Node {
        children: base.children,
        ..own
    })
}
