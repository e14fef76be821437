//! Finds the line and column of each issue.

use std::collections::HashMap;

use super::input::Source;
use crate::runtime::formats::encoding::without_mark;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::report::{Issue, Position};
use crate::runtime::value::info::push_suffix;

/// Gives each issue its place in the file. Validation sees values, not text, so its issues are
/// found again by their paths.
pub fn locate(source: &Source, issues: &mut [Issue]) {
    let text = without_mark(source.text.unwrap_or_default());
    let mut lost: Vec<&mut Issue> = issues
        .iter_mut()
        .filter(|issue| issue.position.is_none())
        .collect();
    if let Some(root) = (!lost.is_empty()).then(|| Tree::parse(text).ok()).flatten() {
        let mut index = HashMap::new();
        let offsets: Vec<usize> = lost
            .iter()
            .map(|issue| nearest(&root, &issue.path, &mut index).offset)
            .collect();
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

/// The element at `path`, or the closest ancestor that exists. `starts` remembers where each
/// element's items begin, so that long lists are searched once.
fn nearest<'r, 't>(
    root: &'r Tree<'t>,
    path: &str,
    starts: &mut HashMap<(usize, String), Option<usize>>,
) -> &'r Tree<'t> {
    let mut tree = root;
    let mut steps = path.split('.').skip(1).peekable();
    while let Some(step) = steps.next() {
        let (name, index) = step
            .strip_suffix(']')
            .and_then(|step| step.split_once('['))
            .unwrap_or((step, "0"));
        let mut name = name.to_owned();
        if let Some(cast) = steps.next_if(|step| step.starts_with("ofType(")) {
            push_suffix(
                &mut name,
                cast.trim_start_matches("ofType(").trim_end_matches(')'),
            );
        }
        let key = (std::ptr::from_ref(tree).addr(), name.clone());
        let start = *starts
            .entry(key)
            .or_insert_with(|| tree.children.iter().position(|child| child.name == name));
        match start
            .and_then(|start| tree.children.get(start + index.parse::<usize>().ok()?))
            .filter(|child| child.name == name)
        {
            Some(child) => tree = child,
            None => break,
        }
    }
    tree
}
