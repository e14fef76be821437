//! A draft as a value of the generated types, which is what the validator and the compiled invariants take.

use std::any::Any;

use super::draft::{Draft, Id};
use super::subject::{Root, Subject};
use crate::runtime::fhirpath::{Arena, Outcome, Scope, Test};
use crate::runtime::formats::json;
use crate::runtime::formats::reader::{Reader, Syntax};
use crate::runtime::formats::reading::Expected;
use crate::runtime::issue::report::{Issue, Severity};
use crate::runtime::validate::rule::ItemRule;
use crate::runtime::validate::specifier::{Case, Specifiers};
use crate::runtime::validate::{Job, Validator};
use crate::runtime::value::Value;
use crate::runtime::value::field::Slot;
use crate::runtime::value::knowledge::Knowledge;
use crate::runtime::value::model::Layout;
use crate::runtime::value::node::{Node, NodeMut};
use crate::runtime::value::view::ElementMut;

pub struct Instance {
    subject: Subject,
    slot: Box<dyn Slot>,
    /// The fields that lead from what the slot holds to the value.
    way: Vec<usize>,
    /// If it has no more than this item and the way to it.
    only: Option<Id>,
}

/// An invariant that is an error, at the item that has it.
#[derive(Clone, Copy)]
pub struct Obligation {
    pub item: Id,
    pub key: &'static str,
    pub human: &'static str,
    pub test: Test,
    /// The item is an extension, and the invariant is about the element that has it.
    pub is_of_host: bool,
}

impl Obligation {
    pub fn of(item: Id, rule: &ItemRule, is_of_host: bool) -> Option<Self> {
        let ItemRule::Invariant(key, human, test) = *rule else {
            return None;
        };
        Some(Self {
            item,
            key,
            human,
            test,
            is_of_host,
        })
    }

    pub fn all(draft: &Draft, id: Id) -> impl Iterator<Item = Self> {
        let own = draft[id].rules.iter();
        let of_host = draft[id]
            .profiles
            .iter()
            .flat_map(|profile| profile.usage.host);
        own.filter_map(move |rule| Self::of(id, rule, false))
            .chain(of_host.filter_map(move |rule| Self::of(id, rule, true)))
            .chain(Self::of_types(draft, id))
    }

    /// For each child whose type a condition gives, that condition.
    fn of_types(draft: &Draft, id: Id) -> impl Iterator<Item = Self> {
        let children = draft[id]
            .shape
            .info
            .model
            .map_or(&[][..], |_| &draft[id].children);
        children.iter().filter_map(move |&child| {
            let Layout::Specified(chooser) = draft.field(draft[child].spot?).form().layout else {
                return None;
            };
            let specifiers: &Specifiers = (chooser as &dyn Any).downcast_ref()?;
            let mut cases = specifiers.cases.iter();
            let &Case(key, human, test) = cases.find(|case| case.0 == draft[child].shape.name())?;
            Some(Self {
                item: id,
                key,
                human,
                test,
                is_of_host: false,
            })
        })
    }

    pub fn is(&self, other: &Self) -> bool {
        (self.item, self.key, self.human) == (other.item, other.key, other.human)
    }
}

impl Instance {
    pub fn new(draft: &Draft, subject: Subject, root: &Root, only: Option<Id>) -> Self {
        let mut instance = Self {
            subject,
            slot: (subject.slot)(),
            way: root.steps.iter().map(|&(field, _)| field).collect(),
            only,
        };
        let mut node = instance.slot.field_mut().into_added(&root.outer.variant);
        for &(field, shape) in &root.steps {
            node = node.and_then(|node| holder(node).into_field(field).into_added(&shape.variant));
        }
        if let Some(node) = node {
            write(draft, Id::ROOT, only, node);
        }
        instance
    }

    /// `None` if it is blank, and has no place of its own.
    pub fn node(&self) -> Option<Node<'_>> {
        let mut way = self.way.iter();
        way.try_fold(self.slot.field().item(0)?, |node, &field| {
            node.element()?.field(field).item(0)
        })
    }

    pub fn into_value<V: Value>(mut self) -> Option<V> {
        if let Some(slot) = self.slot.field_mut().downcast::<Option<V>>() {
            return slot.take();
        }
        let value = self.slot.field_mut().into_item(0)?.downcast()?;
        Some(std::mem::replace(value, V::empty()))
    }

    /// What makes it invalid, or keeps it from being read as its profile's type.
    pub fn errors(&self) -> Vec<Issue> {
        let Some(node) = self.node() else {
            return vec![Issue::new(Severity::Error, "ele-1", "the value is empty")];
        };
        let Subject {
            registry, profile, ..
        } = self.subject;
        let errors_with = |profile| {
            let job = Job {
                errors_only: true,
                ..Job::new(node, registry, profile)
            };
            Validator::new().run(job).0.issues
        };
        let errors = errors_with(profile);
        // A run with a profile leaves out those that the guide demands of all resources.
        let has_global = registry
            .globals
            .iter()
            .any(|global| global.of == node.info().name);
        if errors.is_empty() && profile.is_some() && has_global {
            return errors_with(None);
        }
        errors
    }

    /// The errors that `fhir check` gives, and whether it finds each of these items in each of its slices.
    pub fn check(&self, draft: &Draft, items: &[Id]) -> (Vec<Issue>, bool) {
        let Some(node) = self.node() else {
            return (Vec::new(), true);
        };
        let job = Job::new(node, self.subject.registry, self.subject.profile);
        let (mut report, placement) = Validator::new().run(job);
        report
            .issues
            .retain(|issue| issue.severity == Severity::Error);
        let is_in_slices = |&id: &Id| {
            let found = self
                .node_of(draft, id)
                .map(|node| Vec::from_iter(placement.all_slices_of(node)));
            let mut slices = draft[id].slices.iter().take(1);
            slices.all(|slice| {
                found
                    .as_ref()
                    .is_some_and(|found| found.contains(&slice.name))
            })
        };
        let are_in_slices = items.iter().all(is_in_slices);
        (report.issues, are_in_slices)
    }

    /// Whether `fhir check` gives this error for its JSON. That of a logical model cannot show every fault.
    pub fn shows(&self, error: &Issue) -> bool {
        let Some(node) = self.node().filter(|node| node.info().model.is_some()) else {
            return true;
        };
        let mut slot = (self.subject.slot)();
        let text = json::write(node, false);
        let reading = Reader::new().fill(&text, Syntax::Json, slot.field_mut(), Expected::Model);
        let (Ok(reading), Some(node)) = (reading, slot.field().item(0)) else {
            return false;
        };
        let job = Job::new(node, self.subject.registry, self.subject.profile);
        let report = reading.with_validation(Validator::new().run(job).0);
        report
            .errors()
            .any(|other| (other.key, &other.path) == (error.key, &error.path))
    }

    fn node_of(&self, draft: &Draft, id: Id) -> Option<Node<'_>> {
        let Some(spot) = draft[id].spot else {
            return self.node();
        };
        let earlier = draft.items(spot).take_while(|&other| other != id);
        let index = earlier
            .filter(|&other| is_written(draft, other, self.only))
            .count();
        self.node_of(draft, spot.parent)?
            .element()?
            .field(spot.field)
            .item(index)
    }

    /// Those of the invariants whose compiled functions give such an outcome.
    pub fn with_outcome(
        &self,
        draft: &Draft,
        obligations: impl Iterator<Item = Obligation>,
        is_meant: fn(Outcome) -> bool,
    ) -> Vec<Obligation> {
        let Some(root) = self.node() else {
            return Vec::new();
        };
        let arena = Arena::default();
        let scope = Scope::new(root, self.subject.registry, Knowledge::default(), &arena);
        let has_outcome =
            |obligation: &Obligation| self.run(draft, &scope, obligation).is_some_and(is_meant);
        obligations.filter(has_outcome).collect()
    }

    fn run<'a>(
        &'a self,
        draft: &Draft,
        scope: &Scope<'a>,
        obligation: &Obligation,
    ) -> Option<Outcome> {
        let mut focus = self.node_of(draft, obligation.item)?;
        if obligation.is_of_host {
            scope.extension.set(Some(focus));
            focus = self.node_of(draft, draft[obligation.item].parent()?)?;
        }
        let outer = scope.place.get();
        let mut place = outer;
        for id in Vec::from_iter(draft.ancestry(obligation.item))
            .into_iter()
            .rev()
        {
            if let Some(parent) = draft[id].parent()
                && draft[id].shape.info.is_resource()
            {
                place = place.enter(
                    self.node_of(draft, parent)?,
                    draft.name(id),
                    self.node_of(draft, id)?,
                );
            }
        }
        scope.place.set(place);
        let outcome = scope.run(focus, obligation.test);
        scope.place.set(outer);
        Some(outcome)
    }
}

fn is_written(draft: &Draft, id: Id, only: Option<Id>) -> bool {
    let is_around = |outer, inner| draft.ancestry(inner).any(|id| id == outer);
    only.is_none_or(|only| is_around(id, only) || is_around(only, id))
}

fn write(draft: &Draft, id: Id, only: Option<Id>, mut node: NodeMut) {
    let item = &draft[id];
    if let (NodeMut::Primitive(primitive, info), Some(text)) = (&mut node, &item.text) {
        primitive.set(text, info);
    }
    if item.children.is_empty() {
        return;
    }
    let only = only.filter(|&only| only != id);
    let mut element = holder(node);
    for &child in &item.children {
        if let Some(spot) = draft[child].spot
            && is_written(draft, child, only)
            && let Some(node) = element
                .field_mut(spot.field)
                .into_added(&draft[child].shape.variant)
        {
            write(draft, child, only, node);
        }
    }
}

fn holder(node: NodeMut<'_>) -> ElementMut<'_> {
    match node {
        NodeMut::Element(element) => element,
        NodeMut::Primitive(primitive, info) => primitive.extras_mut(info),
    }
}
