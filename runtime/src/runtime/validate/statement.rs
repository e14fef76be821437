//! A profile's rules as a reviewer reads them: one statement to a line, and only where the profile
//! differs from its parent. On first use they are assembled into the tables of [`rule`](super::rule).

use std::sync::OnceLock;

use super::assembly::{Step, assemble, steps};
use super::rule::{ItemRule, Membership, ProfileInfo, SliceTest, SlicingRules};
use crate::runtime::value::literal::Literal;

/// What `rules!` makes.
pub struct Statements {
    parent: Option<&'static ProfileInfo>,
    stated: &'static [Statement],
    table: OnceLock<&'static [ItemRule]>,
}

pub struct Statement {
    /// `.` for the whole value. See `steps` for the others.
    pub path: &'static str,
    /// The word that states it, or an invariant's key. It replaces what the parent has under that name at that path.
    pub name: &'static str,
    pub says: Says,
}

pub enum Says {
    Min(u32),
    Max(u32),
    Sliced(SlicingRules),
    Ordered,
    /// The order of the slices, where the parent's are not simply followed by the new ones.
    Order(&'static [&'static str]),
    /// The slice has the items that meet the fixed values or patterns at these paths inside it.
    By(&'static [&'static str]),
    /// The slice has the items that pass these tests.
    When(&'static [SliceTest]),
    /// The slice has the extensions with this definition's URL, which must conform to it.
    Extension(&'static ProfileInfo),
    Picked(Membership),
    Rule(ItemRule),
    /// Nothing takes the place of the parent's statement.
    Without,
}

impl Statements {
    pub const fn new(parent: Option<&'static ProfileInfo>, stated: &'static [Statement]) -> Self {
        Self {
            parent,
            stated,
            table: OnceLock::new(),
        }
    }

    #[inline]
    pub fn table(&self) -> &'static [ItemRule] {
        self.table.get_or_init(|| assemble(&self.with_inherited()))
    }

    /// The pattern at a path. Constructors look it up when they are compiled.
    pub const fn pattern(&self, path: &str) -> &'static [Literal] {
        let mut rest = self.stated;
        while let [statement, others @ ..] = rest {
            if let Says::Rule(ItemRule::Pattern(value)) = statement.says
                && is_same(statement.path, path)
            {
                return value;
            }
            rest = others;
        }
        let parent = self
            .parent
            .expect("the generator names only paths that have a pattern");
        parent.rules.pattern(path)
    }

    /// Each statement, after the parent's. One that no longer holds leaves `None`, so that its element keeps its place.
    fn with_inherited(&self) -> Vec<Inherited> {
        let mut all = match self.parent {
            Some(parent) => parent.rules.with_inherited(),
            None => Vec::new(),
        };
        for (_, holding) in &mut all {
            holding.take_if(|old| {
                self.stated
                    .iter()
                    .any(|new| new.replaces(old) || new.rules_out(old))
            });
        }
        for statement in self.stated {
            let is_said = !matches!(statement.says, Says::Without);
            all.push((statement.path, is_said.then_some(statement)));
        }
        all
    }
}

/// A path, and the statement there if it still holds.
pub type Inherited = (&'static str, Option<&'static Statement>);

impl Statement {
    fn replaces(&self, other: &Self) -> bool {
        self.path == other.path && self.name == other.name
    }

    /// Whether `other` is about items that this one forbids.
    fn rules_out(&self, other: &Self) -> bool {
        let inside = match self.path {
            "." => Some(other.path),
            path => other.path.strip_prefix(path),
        };
        let Some(inside) = inside else {
            return false;
        };
        match self.says {
            Says::Max(0) if inside.is_empty() => matches!(other.says, Says::Rule(_)),
            Says::Max(0) => inside.starts_with(['.', '<']),
            Says::Rule(ItemRule::Types(names)) if inside.starts_with('<') => {
                matches!(steps(inside).first(), Some(Step::OfType(name)) if !names.contains(name))
            }
            _ => false,
        }
    }
}

/// A profile's must-support ids: `base`, with each run after the id that it names, or with `""`, at the start.
pub const fn inserted<const N: usize>(
    base: &[&'static str],
    runs: &[(&str, &[&'static str])],
) -> [&'static str; N] {
    let mut all = [""; N];
    let mut length = 0;
    let mut taken = 0;
    let mut run = 0;
    while length < N {
        let previous = if length == 0 { "" } else { all[length - 1] };
        if run < runs.len() && is_same(runs[run].0, previous) {
            let mut index = 0;
            while index < runs[run].1.len() {
                all[length] = runs[run].1[index];
                index += 1;
                length += 1;
            }
            run += 1;
        } else {
            all[length] = base[taken];
            taken += 1;
            length += 1;
        }
    }
    all
}

const fn is_same(left: &str, right: &str) -> bool {
    let left = left.as_bytes();
    let right = right.as_bytes();
    if left.len() != right.len() {
        return false;
    }
    let mut rest = left.len();
    while rest > 0 && left[rest - 1] == right[rest - 1] {
        rest -= 1;
    }
    rest == 0
}

#[test]
fn runs_of_ids_go_after_the_ids_that_they_name() {
    let runs: &[(&str, &[&str])] = &[("", &["a"]), ("c", &["d", "e"]), ("f", &["g"])];
    let all: [&str; 7] = inserted(&["b", "c", "f"], runs);
    assert_eq!(all, ["a", "b", "c", "d", "e", "f", "g"]);
}
