//! Assembles a profile's statements into its table. This happens once for each profile that a
//! program uses, and the table then lives as long as the program.

use super::rule::{ItemRule, ListRules, Membership, Slice, SliceTest, Slicing, SlicingRules};
use super::statement::{Inherited, Says};
use crate::runtime::value::literal::Literal;

#[derive(Debug, PartialEq)]
pub enum Step {
    Child(&'static str),
    Slice(&'static str),
    OfType(&'static str),
    OtherThan(Vec<&'static str>),
}

pub fn assemble(statements: &[Inherited]) -> &'static [ItemRule] {
    let mut root = Branch::default();
    for (path, statement) in statements {
        let branch = steps(path).into_iter().fold(&mut root, Branch::grow);
        if let Some(statement) = statement {
            branch.says.push(&statement.says);
        }
    }
    root.prune();
    root.items()
}

/// A path has `.child`, `:slice`, `<Type>` and `<!Type|Type>`, and no dot at its start. A backslash
/// makes the next character part of a name.
pub fn steps(path: &'static str) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut rest = if path == "." { "" } else { path };
    while !rest.is_empty() {
        let step = if let Some(after) = rest.strip_prefix("<!") {
            rest = after;
            let mut names = vec![name(&mut rest)];
            while let Some(after) = rest.strip_prefix('|') {
                rest = after;
                names.push(name(&mut rest));
            }
            Step::OtherThan(names)
        } else if let Some(after) = rest.strip_prefix('<') {
            rest = after;
            Step::OfType(name(&mut rest))
        } else if let Some(after) = rest.strip_prefix(':') {
            rest = after;
            Step::Slice(name(&mut rest))
        } else {
            rest = rest.strip_prefix('.').unwrap_or(rest);
            Step::Child(name(&mut rest))
        };
        steps.push(step);
        rest = rest.trim_start_matches(['>', '|']);
    }
    steps
}

/// Takes a name from the start of `rest`.
fn name(rest: &mut &'static str) -> &'static str {
    let mut name = String::new();
    let mut characters = rest.chars();
    while !characters.as_str().starts_with(['.', ':', '<', '>', '|'])
        && let Some(character) = characters.next()
    {
        name.extend(match character {
            '\\' => characters.next(),
            _ => Some(character),
        });
    }
    let (written, after) = rest.split_at(rest.len() - characters.as_str().len());
    *rest = after;
    if written == name {
        written
    } else {
        name.leak()
    }
}

/// What is said at one path, and below it.
#[derive(Default)]
struct Branch {
    says: Vec<&'static Says>,
    below: Vec<(Step, Branch)>,
}

/// The statements at one path, by what they are about.
#[derive(Default)]
struct Sorted {
    min: u32,
    max: Option<u32>,
    slicing: Option<SlicingRules>,
    is_ordered: bool,
    order: &'static [&'static str],
    picked: Option<Membership>,
    tests: Vec<SliceTest>,
    rules: Vec<ItemRule>,
}

impl Branch {
    fn grow(&mut self, step: Step) -> &mut Self {
        let known = self.below.iter().position(|(other, _)| *other == step);
        let place = known.unwrap_or_else(|| {
            self.below.push((step, Self::default()));
            self.below.len() - 1
        });
        &mut self.below[place].1
    }

    /// Drops the branches where nothing is said any more.
    fn prune(&mut self) {
        self.below.retain_mut(|(_, branch)| {
            branch.prune();
            !(branch.says.is_empty() && branch.below.is_empty())
        });
    }

    fn sorted(&self) -> Sorted {
        let mut sorted = Sorted::default();
        for says in &self.says {
            match says {
                Says::Min(min) => sorted.min = *min,
                Says::Max(max) => sorted.max = Some(*max),
                Says::Sliced(rules) => sorted.slicing = Some(*rules),
                Says::Ordered => sorted.is_ordered = true,
                Says::Order(names) => sorted.order = names,
                Says::By(paths) => {
                    let tests = paths.iter().map(|path| self.test(&steps(path)));
                    sorted.tests.extend(tests);
                }
                Says::When(tests) => sorted.tests.extend(*tests),
                Says::Extension(definition) => {
                    let url = SliceTest::Equals(only(Literal::Text(definition.url)));
                    sorted.tests.push(SliceTest::Any("url", only(url)));
                    let definition = std::slice::from_ref(definition);
                    sorted.rules.push(ItemRule::Profiles(definition));
                }
                Says::Picked(membership) => sorted.picked = Some(*membership),
                Says::Rule(rule) => sorted.rules.push(*rule),
                Says::Without => {}
            }
        }
        sorted
    }

    /// The test for the fixed value, or else the pattern, at the end of these steps.
    fn test(&self, steps: &[Step]) -> SliceTest {
        let Some((step, further)) = steps.split_first() else {
            let mut test = SliceTest::Undecidable;
            for says in &self.says {
                match says {
                    Says::Rule(ItemRule::Fixed(value)) => return SliceTest::Equals(value),
                    Says::Rule(ItemRule::Pattern(value)) => test = SliceTest::HasPattern(value),
                    _ => {}
                }
            }
            return test;
        };
        let Some((_, branch)) = self.below.iter().find(|(other, _)| other == step) else {
            return SliceTest::Undecidable;
        };
        match step {
            Step::Child(name) => SliceTest::Any(name, only(branch.test(further))),
            Step::Slice(_) | Step::OfType(_) | Step::OtherThan(_) => branch.test(further),
        }
    }

    fn items(&self) -> &'static [ItemRule] {
        let mut rules = self.sorted().rules;
        for (step, branch) in &self.below {
            rules.push(match step {
                Step::Child(name) => ItemRule::Child(name, branch.list()),
                Step::OfType(name) => ItemRule::OfType(name, branch.items()),
                Step::OtherThan(names) => ItemRule::OtherThan(names.clone().leak(), branch.items()),
                Step::Slice(_) => continue,
            });
        }
        rules.leak()
    }

    fn list(&self) -> ListRules {
        let sorted = self.sorted();
        let slicing = sorted.slicing.map(|rules| {
            &only(Slicing {
                rules,
                is_ordered: sorted.is_ordered,
                slices: self.slices(sorted.order),
            })[0]
        });
        ListRules {
            // A minimum that the slices account for would be reported twice.
            min: if sorted.min > needed(slicing) {
                sorted.min
            } else {
                0
            },
            max: sorted.max.unwrap_or(u32::MAX),
            items: self.items(),
            slicing,
        }
    }

    /// Those that `order` does not name come last.
    fn slices(&self, order: &[&str]) -> &'static [Slice] {
        let place = |name: &str| {
            order
                .iter()
                .position(|other| *other == name)
                .unwrap_or(order.len())
        };
        let mut slices: Vec<Slice> = Vec::new();
        for (step, branch) in &self.below {
            if let Step::Slice(name) = step {
                let Sorted { picked, tests, .. } = branch.sorted();
                let slice = Slice {
                    name,
                    when: picked.unwrap_or(Membership::Passes(tests.leak())),
                    then: branch.list(),
                };
                let earlier = slices.partition_point(|other| place(other.name) <= place(name));
                slices.insert(earlier, slice);
            }
        }
        slices.leak()
    }
}

/// How many items the slices need together.
fn needed(slicing: Option<&Slicing>) -> u32 {
    let slices = slicing.iter().flat_map(|slicing| slicing.slices);
    let counts = slices.map(|slice| slice.then.min.max(needed(slice.then.slicing)));
    counts.fold(0, u32::saturating_add)
}

fn only<T>(item: T) -> &'static [T] {
    vec![item].leak()
}

#[test]
fn a_path_has_children_slices_and_types() {
    use Step::{Child, OfType, OtherThan, Slice};
    assert_eq!(steps("."), []);
    assert_eq!(
        steps("component:a:a/b.value<Quantity>.unit"),
        [
            Child("component"),
            Slice("a"),
            Slice("a/b"),
            Child("value"),
            OfType("Quantity"),
            Child("unit")
        ]
    );
    assert_eq!(
        steps(r"<!Patient|Group>.x:v1\.2\\"),
        [
            OtherThan(vec!["Patient", "Group"]),
            Child("x"),
            Slice(r"v1.2\")
        ]
    );
}
