//! The walk over a whole value with the rules of its base types.

use super::profile::no_type;
use super::resolve::Place;
use super::rule::Rule;
use super::walker::Walker;
use crate::runtime::model::info::{Kind, TypeInfo};
use crate::runtime::model::node::{Items, Node};
use crate::runtime::model::{Bits, Element};
use crate::runtime::reading::MISSING;
use crate::runtime::report::quote;

const CORE: &str = "http://hl7.org/fhir/StructureDefinition/";

/// A node with the way to it, which extension contexts ask about.
#[derive(Clone, Copy)]
pub struct Trail<'a, 't> {
    pub node: Node<'a>,
    pub name: &'static str,
    pub parent: Option<&'t Trail<'a, 't>>,
}

impl<'a> Walker<'a, '_> {
    pub(super) fn root(&mut self, node: Node<'a>, with_claims: bool) {
        self.visit(&Trail {
            node,
            name: "",
            parent: None,
        });
        if with_claims {
            self.claims(node);
        }
    }

    #[inline(always)]
    fn visit(&mut self, trail: &Trail<'a, '_>) {
        match trail.node {
            Node::Primitive(primitive, info) => {
                self.rules_of(trail.node, info.info, primitive.text().is_some());
                self.primitive(primitive, info);
                if primitive.extras().is_some() {
                    self.children(trail, trail.node.element().map_or(0, Element::present));
                }
            }
            Node::Element(element) => self.visit_element(trail, element),
        }
    }

    /// ele-1 is the one rule of every element. Where it plainly holds, it is not run.
    #[inline(always)]
    fn rules_of(&mut self, node: Node<'a>, info: &'static TypeInfo, has_content: bool) {
        let mut owner = Some(info);
        while let Some(own) = owner {
            if !(has_content && own.asks_only_for_content) {
                self.apply(node, own.rules);
            }
            owner = own.base;
        }
    }

    fn visit_element(&mut self, trail: &Trail<'a, '_>, element: &'a dyn Element) {
        let (node, info, present) = (trail.node, element.info(), element.present());
        if matches!(info.kind, Kind::Untyped | Kind::Abstract) {
            return self.not_checked("type", || no_type(info));
        }
        // The first field is the id.
        self.rules_of(node, info, present > 1);
        match info.name {
            "Extension" => self.extension(trail),
            "Reference" => self.reference(node, trail.name),
            "Bundle" => self.bundle(node),
            _ => self.datatype(node),
        }
        self.children(trail, present);
    }

    fn children(&mut self, trail: &Trail<'a, '_>, present: u64) {
        let Some(element) = trail.node.element() else {
            return;
        };
        let info = element.info();
        if present & 1 == 1 && info.kind == Kind::Datatype {
            self.element_id(trail.node);
        }
        for index in Bits(info.required & !present) {
            self.at_field(info, index, |walker| {
                walker.error("required", || MISSING.into())
            });
        }
        for index in Bits(present) {
            let (field, field_info) = (element.field(index), &info.fields[index]);
            if field_info.repeats && !field_info.rules.is_empty() {
                self.at_field(info, index, |walker| {
                    walker.count(field.count(), field_info.rules, None)
                });
            }
            for (position, node) in Items::of(field)
                .take(if field_info.repeats { usize::MAX } else { 1 })
                .enumerate()
            {
                let child = Trail {
                    node,
                    name: field_info.name,
                    parent: Some(trail),
                };
                self.at_item(info, index, position, node, |walker| {
                    if field_info.resources {
                        walker.apply_to_resource(
                            trail.node,
                            field_info.name,
                            node,
                            field_info.rules,
                        );
                        walker.enter(trail.node, field_info.name, node, |walker| {
                            walker.visit(&child);
                            walker.claims(node);
                        });
                    } else {
                        walker.apply(node, field_info.rules);
                        walker.visit(&child);
                    }
                });
            }
        }
    }

    /// A StructureDefinition lists its elements twice, and has invariants for their ids.
    fn element_id(&mut self, node: Node<'a>) {
        let id = node
            .text_of("id")
            .filter(|_| node.info().name != "ElementDefinition");
        if id.is_some_and(|id| {
            !self
                .ids
                .insert((self.scope.place.get().resource.address(), id))
        }) {
            self.at_named(node, "id", |walker| {
                walker.error("structure", || {
                    "another element of the resource has the same id".into()
                })
            });
        }
    }

    /// The invariants of the element that holds a resource see the outer one as `%resource`.
    pub(super) fn apply_to_resource(
        &mut self,
        parent: Node<'a>,
        name: &str,
        resource: Node<'a>,
        rules: &'static [Rule],
    ) {
        for rule in rules {
            match rule {
                Rule::Invariant(..) | Rule::Advice(..) => self.rule(resource, rule),
                _ => self.enter(parent, name, resource, |walker| walker.rule(resource, rule)),
            }
        }
    }

    /// Runs `check` with `resource`, a child of `parent`, as the current resource.
    pub(super) fn enter(
        &mut self,
        parent: Node<'a>,
        name: &str,
        resource: Node<'a>,
        check: impl FnOnce(&mut Self),
    ) {
        let outer = self.scope.place.get();
        self.scope.place.set(match (parent.info().path, name) {
            (_, "contained") => Place { resource, ..outer },
            ("Bundle.entry", _) => Place::entry(outer.resource, parent, resource),
            _ => Place::root(resource),
        });
        check(self);
        self.scope.place.set(outer);
    }

    /// Checks a resource against the profiles in its `meta.profile`, and those that a guide demands of all.
    fn claims(&mut self, resource: Node<'a>) {
        let info = resource.info();
        for profile in self
            .scope
            .registry
            .globals
            .iter()
            .filter(|profile| profile.of == info.name)
        {
            self.profile(resource, profile);
        }
        let claimed = resource
            .child("meta")
            .filter(|_| info.kind == Kind::Resource);
        for url in claimed
            .into_iter()
            .flat_map(|meta| meta.all("profile"))
            .filter_map(Node::text)
        {
            let base = url
                .strip_prefix(CORE)
                .and_then(|rest| rest.split('|').next());
            match self.scope.registry.find(url) {
                Some(profile) if !profile.is_version_of(url) => self.not_checked("profile", || {
                    format!(
                        "the profile {} is known here only in version {}",
                        quote(url),
                        profile.version
                    )
                }),
                Some(profile) => self.profile(resource, profile),
                None if base.is_some_and(|name| info.is(name)) => {}
                None => self.not_checked("profile", || {
                    format!("the profile {} is not known here", quote(url))
                }),
            }
        }
    }
}
