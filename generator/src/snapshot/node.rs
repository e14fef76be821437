//! Element lists as trees.

use crate::definition::{ElementDefinition, Structure};
use crate::diagnostic::{Diagnostic, Result};

/// Paths have no reason to be longer, and every later stage recurses over them.
const MAX_STEPS: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    /// The last step of the path, with `[x]` for a choice.
    pub name: String,
    pub element: ElementDefinition,
    /// In a differential: the element is listed, and not just on the way to one that is.
    pub is_stated: bool,
    /// A slice that no definition states. Only the names of its reslices have it, as `a/b` has `a`.
    pub is_implied: bool,
    /// A discriminator looks at it, so its slice's type holds it as if it were required.
    pub is_presumed: bool,
    /// Empty where the definition does not go inside the element's type.
    pub children: Vec<Node>,
    /// A slice's own slices are its reslices.
    pub slices: Vec<Node>,
}

impl Node {
    /// Nests a snapshot or a differential. Missing ancestors are made up.
    pub fn nest(structure: &Structure, elements: &[ElementDefinition]) -> Result<Self> {
        let mut root = Self::implied(&structure.type_name, &structure.type_name);
        let ids_name_slices = elements
            .iter()
            .any(|element| element.id.as_ref().is_some_and(|id| id.contains(':')));
        let mut open: Vec<IdStep> = Vec::new();
        for element in elements {
            let place = |error: Diagnostic| {
                error
                    .on(element.id.as_ref().unwrap_or(&element.path))
                    .at(element.position.0)
            };
            open = steps(element, &open, ids_name_slices);
            root.insert(element, &open).map_err(place)?;
        }
        Ok(root)
    }

    fn implied(name: &str, path: &str) -> Self {
        Self {
            name: name.to_owned(),
            element: ElementDefinition {
                path: path.to_owned(),
                ..ElementDefinition::default()
            },
            ..Self::default()
        }
    }

    fn insert(&mut self, element: &ElementDefinition, steps: &[IdStep]) -> Result<()> {
        if steps[0].name != self.name {
            return Err(Diagnostic::new(format!(
                "the path must start with the type `{}`",
                self.name
            )));
        }
        if steps.len()
            + element
                .slice_name
                .as_deref()
                .unwrap_or_default()
                .matches('/')
                .count()
            > MAX_STEPS
            || steps.iter().any(|step| step.name.is_empty())
        {
            return Err(Diagnostic::new(format!(
                "a path must be at most {MAX_STEPS} names joined by single dots"
            )));
        }
        let mut node = self;
        for step in &steps[1..] {
            let path = format!("{}.{}", node.element.path, step.name);
            node = find_or_add(
                &mut node.children,
                |child| child.name == step.name,
                || Self::implied(&step.name, &path),
            );
            let slice = step.slice.as_deref().unwrap_or_default();
            for (end, _) in slice
                .match_indices('/')
                .chain((!slice.is_empty()).then_some((slice.len(), "")))
            {
                let name = &slice[..end];
                node = find_or_add(
                    &mut node.slices,
                    |slice| slice.slice_name() == name,
                    || Self::implied(&step.name, &path).named(name),
                );
            }
        }
        if node.is_stated {
            return Err(Diagnostic::new(
                "the element is listed twice; a second entry needs a slice name of its own",
            ));
        }
        let slice_name = node.element.slice_name.take();
        (node.element, node.is_stated) = (
            ElementDefinition {
                slice_name,
                ..element.clone()
            },
            true,
        );
        Ok(())
    }

    pub fn named(mut self, slice_name: &str) -> Self {
        self.element.slice_name = Some(slice_name.to_owned());
        self
    }

    pub fn slice_name(&self) -> &str {
        self.element.slice_name.as_deref().unwrap_or_default()
    }

    /// For elements that go into another definition, in whose file they have no place.
    pub(super) fn forget_positions(&mut self) {
        self.element.position.0 = None;
        self.children
            .iter_mut()
            .chain(&mut self.slices)
            .for_each(Self::forget_positions);
    }

    pub fn is_choice(&self) -> bool {
        self.name.ends_with("[x]")
    }

    pub fn is_extension_list(&self) -> bool {
        matches!(self.name.as_str(), "extension" | "modifierExtension")
    }

    /// The name without `[x]`.
    pub fn stem(&self) -> &str {
        self.name.trim_end_matches("[x]")
    }

    pub fn child(&self, stem: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.stem() == stem)
    }

    pub fn slice(&self, name: &str) -> Option<&Self> {
        self.slices.iter().find(|slice| slice.slice_name() == name)
    }

    /// The least number of items that its Rust type holds.
    pub fn held_min(&self) -> u32 {
        self.element.min().max(u32::from(self.is_presumed))
    }

    /// Where the first element that is stated at or below this one stands in its file.
    pub fn first_position(&self) -> Option<crate::diagnostic::Position> {
        let mut below = self.children.iter().chain(&self.slices);
        self.element
            .position
            .0
            .or_else(|| below.find_map(Self::first_position))
    }

    /// This element's id, from its parent's.
    pub fn id(&self, parent: &str) -> String {
        let dot = if parent.is_empty() { "" } else { "." };
        let colon = if self.element.slice_name.is_some() {
            ":"
        } else {
            ""
        };
        format!("{parent}{dot}{}{colon}{}", self.name, self.slice_name())
    }

    /// Finds an element below the root by its id.
    pub fn find(&self, id: &str) -> Option<&Self> {
        id.split('.').skip(1).try_fold(self, |node, step| {
            let (name, slice) = step.split_once(':').unwrap_or((step, ""));
            let child = node.children.iter().find(|child| child.name == name)?;
            if slice.is_empty() {
                Some(child)
            } else {
                child
                    .all_slices()
                    .into_iter()
                    .find(|other| other.slice_name() == slice)
            }
        })
    }

    /// The element with this id, or else the nearest one around it, with that one's id.
    pub(super) fn nearest_mut<'i>(&mut self, id: &'i str) -> (&mut Self, &'i str) {
        let mut reached = id;
        while self.find(reached).is_none() {
            reached = reached.rsplit_once('.').map_or("", |(parent, _)| parent);
        }
        let mut node = self;
        for step in reached.split('.').skip(1) {
            let (name, slice) = step.split_once(':').unwrap_or((step, ""));
            node = find_or_add(
                &mut node.children,
                |child| child.name == name,
                Self::default,
            );
            while !slice.is_empty() && node.slice_name() != slice {
                let leads_there = |other: &Self| {
                    other.slice_name() == slice
                        || other
                            .all_slices()
                            .iter()
                            .any(|inner| inner.slice_name() == slice)
                };
                node = find_or_add(&mut node.slices, leads_there, || {
                    Self::default().named(slice)
                });
            }
        }
        (node, reached)
    }

    /// How many elements it has, with itself.
    pub fn size(&self) -> usize {
        1 + self
            .children
            .iter()
            .chain(&self.slices)
            .map(Self::size)
            .sum::<usize>()
    }

    pub(super) fn all_slices(&self) -> Vec<&Self> {
        self.slices
            .iter()
            .flat_map(|slice| std::iter::once(slice).chain(slice.all_slices()))
            .collect()
    }

    /// Every element with its id, in the order of a snapshot.
    pub fn flatten<'n>(&'n self, parent: &str, list: &mut Vec<(String, &'n Self)>) {
        let id = self.id(parent);
        list.push((id.clone(), self));
        self.children
            .iter()
            .for_each(|child| child.flatten(&id, list));
        self.slices
            .iter()
            .for_each(|slice| slice.flatten(parent, list));
    }
}

fn find_or_add(
    nodes: &mut Vec<Node>,
    is_it: impl Fn(&Node) -> bool,
    make: impl FnOnce() -> Node,
) -> &mut Node {
    let index = nodes.iter().rposition(is_it).unwrap_or_else(|| {
        nodes.push(make());
        nodes.len() - 1
    });
    &mut nodes[index]
}

#[derive(Clone)]
struct IdStep {
    name: String,
    slice: Option<String>,
    /// What ids call the slice, which should be the same.
    in_id: Option<String>,
}

/// The slices that an element stands in. They follow from the order of the elements, but an id
/// that names slices can also skip a slice's own entry, or leave a slice again.
fn steps(element: &ElementDefinition, open: &[IdStep], ids_name_slices: bool) -> Vec<IdStep> {
    let names: Vec<&str> = element.path.split('.').collect();
    let id = match &element.id {
        Some(id) if ids_name_slices => id.as_str(),
        _ => "",
    };
    let written: Vec<(&str, &str)> = id
        .split('.')
        .map(|step| step.split_once(':').unwrap_or((step, "")))
        .collect();
    let id_is_sound = written.iter().map(|step| step.0).eq(names.iter().copied());
    let mut follows = true;
    let step = |(index, name): (usize, &&str)| {
        let previous = open.get(index).filter(|step| follows && step.name == *name);
        let inherited = previous.and_then(|step| step.slice.clone());
        let in_id = match written.get(index) {
            Some((_, slice)) if id_is_sound => Some(*slice),
            _ => None,
        };
        let slice = match in_id {
            _ if index == 0 => None,
            _ if index + 1 == names.len() && element.slice_name.is_some() => {
                element.slice_name.clone()
            }
            // STU3 writes slice names in lower case in ids.
            Some(stated)
                if inherited
                    .as_ref()
                    .is_some_and(|open| open.eq_ignore_ascii_case(stated)) =>
            {
                inherited
            }
            Some(stated) if previous.is_some_and(|step| step.in_id.as_deref() == Some(stated)) => {
                inherited
            }
            Some(stated) => Some(stated.to_owned()).filter(|stated| !stated.is_empty()),
            None if index + 1 < names.len() => inherited,
            None => None,
        };
        follows = previous.is_some_and(|step| step.slice == slice);
        IdStep {
            name: (*name).to_owned(),
            in_id: match previous {
                Some(step) if follows => step.in_id.clone(),
                _ => in_id.filter(|stated| !stated.is_empty()).map(str::to_owned),
            },
            slice,
        }
    };
    names.iter().enumerate().map(step).collect()
}
