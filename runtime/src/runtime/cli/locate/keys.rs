//! The names and indexes in a text that lead to the element of a path.

use crate::runtime::value::info::push_suffix;
use crate::runtime::value::model::Layout;
use crate::runtime::value::node::Node;

/// A name in the text, and the place among the items that have it.
pub type Key = (String, usize);

/// Only the value that was read tells a logical model's keys.
pub fn keys(path: &str, model: Option<Node>) -> Vec<Key> {
    match model {
        Some(model) => model_keys(model, path),
        None => steps(path).map(Step::key).collect(),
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
