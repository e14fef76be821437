//! Answers whether a node conforms, without reporting why not. This is how `conformsTo()` and
//! `slice()` reach up from FHIRPath.

use super::assign::Assignment;
use super::registry::Registry;
use super::rule::{ItemRule, ListRules, ProfileInfo, Slicing};
use super::walker::Walker;
use crate::runtime::codes::table::CodeSystem;
use crate::runtime::fhirpath::{Conformance, Scope, Slices, Verdict};
use crate::runtime::value::info::Kind;
use crate::runtime::value::node::Node;
use crate::runtime::value::untyped::Schema;

/// The rules of the base types.
impl Conformance for Registry {
    fn verdict<'a>(&'static self, scope: &Scope<'a>, node: Node<'a>) -> Verdict {
        scope.remembered(node, std::ptr::from_ref(self).addr(), |walker| {
            walker.root(node, self)
        })
    }
}

impl crate::runtime::fhirpath::BaseTypes for Registry {
    fn schema(&self) -> &'static Schema {
        self.schema
    }

    fn code_system(&self, url: &str) -> Option<&CodeSystem> {
        Registry::code_system(self, url)
    }
}

/// The profile's own rules.
impl Conformance for ProfileInfo {
    fn verdict<'a>(&'static self, scope: &Scope<'a>, node: Node<'a>) -> Verdict {
        scope.conforms(node, self)
    }
}

impl Slices for ProfileInfo {
    fn membership<'a>(
        &'static self,
        scope: &Scope<'a>,
        item: (usize, Node<'a>),
        element: &str,
        slice: &str,
    ) -> Verdict {
        let Some(mut slicing) = find_slicing(self.rules.table(), element, slice) else {
            return Verdict::Unknown;
        };
        let (position, node) = item;
        // An item of the reslice `a/b` is in `a` first.
        loop {
            let Some(index) = slicing.position_towards(slice) else {
                return Verdict::Unknown;
            };
            let assignment = scope.nested(|| scope.assign(node, position, slicing.slices));
            let verdict = assignment.map_or(Verdict::Unknown, |assignment: Assignment| {
                assignment.is_in(index)
            });
            let found = &slicing.slices[index];
            match found.then.slicing {
                Some(reslicing) if verdict == Verdict::Yes && found.name != slice => {
                    slicing = reslicing
                }
                _ => return verdict,
            }
        }
    }
}

impl Slicing {
    /// The slice with this name, or the one that it reslices.
    fn position_towards(&self, name: &str) -> Option<usize> {
        self.slices.iter().position(|slice| {
            let rest = name.strip_prefix(slice.name);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        })
    }
}

/// The generator has made sure that the two names lead to one slice.
fn find_slicing(
    rules: &'static [ItemRule],
    element: &str,
    slice: &str,
) -> Option<&'static Slicing> {
    rules.iter().find_map(|rule| {
        if let ItemRule::Child(name, list) = rule {
            let here = list
                .slicing
                .filter(|slicing| *name == element && slicing.position_towards(slice).is_some());
            here.or_else(|| find_inside(list, element, slice))
        } else if let ItemRule::OfType(_, rules) | ItemRule::OtherThan(_, rules) = rule {
            find_slicing(rules, element, slice)
        } else {
            None
        }
    })
}

fn find_inside(list: &'static ListRules, element: &str, slice: &str) -> Option<&'static Slicing> {
    find_slicing(list.items, element, slice).or_else(|| {
        let mut slices = list.slicing?.slices.iter();
        slices.find_map(|outer| find_inside(&outer.then, element, slice))
    })
}

impl<'a> Scope<'a> {
    /// Whether a node has no error under a profile's own rules.
    pub(super) fn conforms(&self, node: Node<'a>, profile: &'static ProfileInfo) -> Verdict {
        if !node.info().is(profile.of) {
            Verdict::No
        } else if profile.rules.table().is_empty() {
            Verdict::Yes
        } else {
            self.remembered(node, profile.address(), |walker| {
                walker.apply(node, profile.rules.table())
            })
        }
    }

    /// Answers are remembered, so that references in a circle or to one shared target cost no more
    /// than others.
    fn remembered(
        &self,
        node: Node<'a>,
        rules: usize,
        check: impl FnOnce(&mut Walker<'a, '_>),
    ) -> Verdict {
        let key = (node.address(), node.info().path, rules);
        if let Some(&verdict) = self.memory.borrow().conformance.get(&key) {
            return verdict;
        }
        if node.info().kind == Kind::Untyped {
            return Verdict::Unknown;
        }
        let verdict = self.nested(|| {
            self.memory
                .borrow_mut()
                .conformance
                .insert(key, Verdict::Yes);
            let verdict = self.within(node, || Walker::trial(self, check));
            self.memory.borrow_mut().conformance.insert(key, verdict);
            verdict
        });
        verdict.unwrap_or(Verdict::Unknown)
    }

    /// Runs one question inside another, unless too many are open.
    pub(super) fn nested<T>(&self, ask: impl FnOnce() -> T) -> Option<T> {
        /// Each level holds a whole walk on the stack.
        const MAX_CHAIN: usize = 8;
        if self.chain.get() >= MAX_CHAIN {
            return None;
        }
        self.chain.update(|depth| depth + 1);
        let answer = ask();
        self.chain.update(|depth| depth - 1);
        Some(answer)
    }
}
