//! What a profile has to state after its parent's statements. It mirrors how the runtime lays one over the other.

use std::collections::HashMap;

use super::ir::{ItemRule, Rule, Statement, Word};
use super::statements::{ROOT, escaped};

/// The words of one name at one path, which replace the parent's together.
pub type Groups<'s> = HashMap<(&'s str, &'s str), Vec<&'s Word>>;

pub fn groups<'s>(statements: impl IntoIterator<Item = &'s Statement>) -> Groups<'s> {
    let mut groups = Groups::new();
    for Statement { path, word } in statements {
        groups.entry((path, word.name())).or_default().push(word);
    }
    groups
}

/// What has to be said after the parent's statements to arrive at `all`.
pub fn changes(all: &[Statement], of_parent: &[Statement]) -> Vec<Statement> {
    let wanted = groups(all);
    let differs = |inherited: &Groups, statement: &Statement| {
        let key = (statement.path.as_str(), statement.word.name());
        inherited
            .get(&key)
            .is_none_or(|words| !is_each_same(words, &wanted[&key]))
    };
    let whole = groups(of_parent);
    let new = Vec::from_iter(all.iter().filter(|statement| differs(&whole, statement)));
    let is_kept = |old: &&Statement| !new.iter().any(|new| rules_out(new, old));
    let kept = Vec::from_iter(of_parent.iter().filter(is_kept));
    let inherited = groups(kept.iter().copied());

    let mut stated = Vec::new();
    for statement in all {
        if differs(&inherited, statement) {
            stated.push(statement.clone());
        }
        if let Word::Sliced(_) = statement.word {
            stated.extend(order(&statement.path, all, of_parent));
        }
    }
    for Statement { path, word } in kept {
        // A count that the table leaves out follows from the others, and still holds.
        let is_count = matches!(word, Word::Min(_) | Word::Max(_));
        let has_path = || all.iter().any(|statement| statement.path == *path);
        let without = Statement {
            path: path.clone(),
            word: Word::Without(word.name().to_owned()),
        };
        let holds = wanted.contains_key(&(path.as_str(), word.name())) || (is_count && has_path());
        if !holds && !stated.contains(&without) {
            let last = stated.iter().rposition(|statement| statement.path == *path);
            stated.insert(last.map_or(stated.len(), |last| last + 1), without);
        }
    }
    stated
}

/// An invariant is the same only if it says the same to people, and compiles to the same.
fn is_each_same(left: &[&Word], right: &[&Word]) -> bool {
    let is_same = |(left, right): (&&Word, &&Word)| match (left.invariant(), right.invariant()) {
        (Some(left), Some(right)) => left.human == right.human && left.compiled == right.compiled,
        _ => true,
    };
    left == right && left.iter().zip(right).all(is_same)
}

/// Whether `old` is about items that `new` forbids.
fn rules_out(new: &Statement, old: &Statement) -> bool {
    let inside = match new.path.as_str() {
        ROOT => Some(old.path.as_str()),
        path => old.path.strip_prefix(path),
    };
    match (&new.word, inside) {
        (Word::Max(0), Some("")) => matches!(old.word, Word::Rule(_)),
        (Word::Max(0), Some(inside)) => inside.starts_with(['.', '<']),
        (Word::Rule(ItemRule::Check(Rule::Types(names))), Some(inside)) => {
            let is_of = |name: &String| inside.starts_with(&format!("<{}>", escaped(name)));
            inside.starts_with('<') && !inside.starts_with("<!") && !names.iter().any(is_of)
        }
        _ => false,
    }
}

/// The order of a list's slices, unless the new ones follow the parent's.
fn order(path: &str, all: &[Statement], of_parent: &[Statement]) -> Option<Statement> {
    let wanted = slices(path, all);
    let inherited = slices(path, of_parent);
    (!wanted.starts_with(&inherited)).then(|| Statement {
        path: path.to_owned(),
        word: Word::Order(wanted),
    })
}

fn slices(path: &str, statements: &[Statement]) -> Vec<String> {
    let mut names = Vec::new();
    for statement in statements {
        let inside = statement
            .path
            .strip_prefix(path)
            .and_then(|inside| inside.strip_prefix(':'));
        names.extend(inside.and_then(unescaped));
    }
    names.dedup();
    names
}

/// None for more than one step.
fn unescaped(step: &str) -> Option<String> {
    let mut name = String::new();
    let mut signs = step.chars();
    while let Some(sign) = signs.next() {
        name.push(match sign {
            '\\' => signs.next()?,
            '.' | ':' | '<' => return None,
            _ => sign,
        });
    }
    Some(name)
}
