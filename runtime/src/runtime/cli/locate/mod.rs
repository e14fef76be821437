//! Finds the line and column of each issue.

mod keys;

use std::collections::BTreeMap;

use keys::{Key, keys};

use super::input::Source;
use crate::runtime::formats::encoding::{is_xml, without_mark};
use crate::runtime::formats::json::cursor::Cursor;
use crate::runtime::formats::ndjson::move_to_line;
use crate::runtime::formats::reading::Stop;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::report::{Issue, Position};
use crate::runtime::value::node::Node;

/// Gives each issue its place in the file. Validation sees values, not text, so its issues are
/// found again by their paths, all in one scan.
pub fn locate(source: &Source, value: Option<Node>, issues: &mut [Issue]) {
    if let Ok(text) = source.text {
        let model = value.filter(|value| value.info().model.is_some());
        locate_in(without_mark(text), model, issues);
    }
    if let Some(line) = source.line {
        move_to_line(issues, line);
    }
}

fn locate_in(text: &str, model: Option<Node>, issues: &mut [Issue]) {
    let mut lost = Vec::new();
    let mut root = Wanted::default();
    for issue in issues.iter_mut().filter(|issue| issue.position.is_none()) {
        // Most often it is the resource itself, at the start of its line.
        if text.starts_with('{') && !issue.path.contains('.') {
            issue.position = Some(Position { line: 1, column: 1 });
            continue;
        }
        let keys = keys(&issue.path, model);
        root.add(&keys);
        lost.push((issue, keys));
    }
    if lost.is_empty() || !root.find_in(text) {
        return;
    }
    let offsets = Vec::from_iter(lost.iter().map(|(_, keys)| root.nearest(keys)));
    let positions = Position::of_offsets(text.as_bytes(), &offsets);
    for ((issue, _), position) in lost.into_iter().zip(positions) {
        issue.position = Some(position);
    }
}

/// An element that has an issue, or is on the way to one.
#[derive(Default)]
struct Wanted {
    offset: Option<usize>,
    /// By name, and then by index.
    children: BTreeMap<String, BTreeMap<usize, Self>>,
}

impl Wanted {
    fn add(&mut self, keys: &[Key]) {
        keys.iter().fold(self, |parent, (name, index)| {
            let items = parent.children.entry(name.clone()).or_default();
            items.entry(*index).or_default()
        });
    }

    /// The element that the keys lead to, or the closest ancestor that the text has.
    fn nearest(&self, keys: &[Key]) -> usize {
        let inner = keys.split_first().and_then(|((name, index), rest)| {
            let child = self.children.get(name)?.get(index)?;
            child.offset.map(|_| child.nearest(rest))
        });
        inner.or(self.offset).unwrap_or_default()
    }

    /// Returns false if the text is malformed.
    fn find_in(&mut self, text: &str) -> bool {
        if is_xml(text) {
            return Tree::parse(text).is_ok_and(|tree| {
                self.find_in_tree(&tree);
                true
            });
        }
        let mut json = Cursor::new(text);
        json.peek();
        self.offset = Some(json.at);
        self.find_in_value(&mut json).is_ok()
    }

    fn find_in_tree(&mut self, tree: &Tree) {
        self.offset = Some(tree.offset);
        for (name, items) in &mut self.children {
            for (index, child) in tree.all(name).enumerate() {
                if let Some(item) = items.get_mut(&index) {
                    item.find_in_tree(child);
                }
            }
        }
    }

    fn find_in_value(&mut self, json: &mut Cursor) -> Result<(), Stop> {
        if self.children.is_empty() || !json.eat(b'{') {
            return json.skip();
        }
        let mut more = !json.eat(b'}');
        while more {
            json.peek();
            let at = json.at;
            let key = json.key()?;
            // A primitive stands at the first of its two keys.
            match self.children.get_mut(key.strip_prefix('_').unwrap_or(&key)) {
                Some(items) => find_items(items, at, json)?,
                None => json.skip()?,
            }
            more = json.more(b'}')?;
        }
        Ok(())
    }
}

/// An item of an array stands where it starts, and any other at its key.
fn find_items(
    items: &mut BTreeMap<usize, Wanted>,
    key: usize,
    json: &mut Cursor,
) -> Result<(), Stop> {
    let is_array = json.eat(b'[');
    let mut more = !(is_array && json.eat(b']'));
    let mut index = 0;
    while more {
        json.peek();
        match items.get_mut(&index) {
            Some(item) => {
                item.offset
                    .get_or_insert(if is_array { json.at } else { key });
                item.find_in_value(json)?;
            }
            None => json.skip()?,
        }
        index += 1;
        more = is_array && json.more(b']')?;
    }
    Ok(())
}
