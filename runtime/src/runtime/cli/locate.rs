//! Finds the line and column of each issue.

use std::collections::HashMap;

use super::input::Source;
use crate::runtime::formats::encoding::without_mark;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::report::{Issue, Position};
use crate::runtime::value::info::push_suffix;
use crate::runtime::value::model::Layout;
use crate::runtime::value::node::Node;

/// Gives each issue its place in the file. Validation sees values, not text, so its issues are
/// found again by their paths. Only the `value` that was read tells a logical model's keys.
pub fn locate(source: &Source, value: Option<Node>, issues: &mut [Issue]) {
    let text = without_mark(source.text.unwrap_or_default());
    let model = value.filter(|value| value.info().model.is_some());
    let mut lost: Vec<&mut Issue> = issues
        .iter_mut()
        .filter(|issue| issue.position.is_none())
        .collect();
    if let Some(root) = (!lost.is_empty()).then(|| Tree::parse(text).ok()).flatten() {
        let mut index = HashMap::new();
        let offset_of = |issue: &&mut Issue| match model {
            Some(model) => nearest(&root, model_keys(model, &issue.path), &mut index).offset,
            None => nearest(&root, steps(&issue.path).map(Step::key), &mut index).offset,
        };
        let offsets: Vec<usize> = lost.iter().map(offset_of).collect();
        for (issue, position) in lost
            .iter_mut()
            .zip(Position::of_offsets(text.as_bytes(), &offsets))
        {
            issue.position = Some(position);
        }
    }
    if let Some(line) = source.line {
        crate::runtime::formats::ndjson::move_to_line(issues, line);
    }
}

/// One item on a path.
#[derive(Clone, Copy)]
struct Step<'p> {
    name: &'p str,
    index: usize,
    /// For a choice.
    type_name: &'p str,
}

/// A name in the text, and the place among the items that have it.
type Key = (String, usize);

impl Step<'_> {
    fn key(self) -> Key {
        let mut name = self.name.to_owned();
        push_suffix(&mut name, self.type_name);
        (name, self.index)
    }
}

fn steps(path: &str) -> impl Iterator<Item = Step<'_>> {
    let mut parts = path.split('.').skip(1).peekable();
    std::iter::from_fn(move || {
        let part = parts.next()?;
        let (name, index) = part
            .strip_suffix(']')
            .and_then(|part| part.split_once('['))
            .unwrap_or((part, "0"));
        let cast = parts.next_if(|part| part.starts_with("ofType("));
        Some(Step {
            name,
            index: index.parse().ok()?,
            type_name: cast
                .unwrap_or_default()
                .trim_start_matches("ofType(")
                .trim_end_matches(')'),
        })
    })
}

/// The keys on the way to an element of a logical model, as far as the value has it.
fn model_keys(root: Node, path: &str) -> Vec<Key> {
    let mut keys = Vec::new();
    let mut parent = root;
    let mut is_in_pair = false;
    for step in steps(path) {
        let Some((field, item)) = parent.element().and_then(|element| {
            let index = element.info().position(step.name)?;
            Some((
                &element.info().fields[index],
                element.field(index).item(step.index)?,
            ))
        }) else {
            break;
        };
        let pair = field.form().pair(item.info());
        let key = pair.and_then(|(key, _)| item.element()?.field(key).item(0)?.text());
        let type_name = if field.has_suffix() {
            item.info().name
        } else {
            ""
        };
        let index = if key.is_some() { 0 } else { step.index };
        if !is_in_pair && !matches!(field.form().layout, Layout::Further) {
            keys.push(
                Step {
                    name: field.json_name(),
                    index,
                    type_name,
                }
                .key(),
            );
        }
        keys.extend(key.map(|key| (key.to_owned(), 0)));
        is_in_pair = key.is_some();
        parent = item;
    }
    keys
}

/// The element that the keys lead to, or the closest ancestor that exists. `starts` remembers where each
/// element's items begin, so that long lists are searched once.
fn nearest<'r, 't>(
    root: &'r Tree<'t>,
    keys: impl IntoIterator<Item = Key>,
    starts: &mut HashMap<(usize, String), Option<usize>>,
) -> &'r Tree<'t> {
    let mut tree = root;
    for (name, index) in keys {
        let key = (std::ptr::from_ref(tree).addr(), name.clone());
        let start = *starts
            .entry(key)
            .or_insert_with(|| tree.children.iter().position(|child| child.name == name));
        match start
            .and_then(|start| tree.children.get(start + index))
            .filter(|child| child.name == name)
        {
            Some(child) => tree = child,
            None => break,
        }
    }
    tree
}
