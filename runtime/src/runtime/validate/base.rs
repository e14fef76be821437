//! The walk over a whole value with the rules of its base types.

use super::profile::no_type;
use super::registry::{Found, Registry, listed_versions};
use super::rule::{ItemRule, ListRules, ProfileInfo, TypeRules};
use super::walker::Walker;
use crate::runtime::formats::reading::MISSING;
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::report::quote;
use crate::runtime::value::info::{Kind, TypeInfo};
use crate::runtime::value::node::{Items, Node};
use crate::runtime::value::{Bits, Element};

const CORE: &str = "http://hl7.org/fhir/StructureDefinition/";

/// A node with the way to it, which extension contexts ask about.
#[derive(Clone, Copy)]
pub struct Trail<'a, 't> {
    pub node: Node<'a>,
    pub name: &'static str,
    /// Its index in its field.
    pub position: usize,
    pub parent: Option<&'t Trail<'a, 't>>,
}

impl Trail<'_, '_> {
    /// The element that a Reference fills, which may be through a CodeableReference.
    fn name_of_reference(&self) -> &'static str {
        match self.parent {
            Some(parent) if parent.node.info().name == "CodeableReference" => parent.name,
            _ => self.name,
        }
    }
}

impl<'a> Walker<'a, '_> {
    pub(super) fn root(&mut self, node: Node<'a>, registry: &'static Registry) {
        self.visit(
            &Trail {
                node,
                name: "",
                position: 0,
                parent: None,
            },
            registry,
        );
    }

    #[inline(always)]
    fn visit(&mut self, trail: &Trail<'a, '_>, registry: &'static Registry) {
        match trail.node {
            Node::Primitive(primitive, info) => {
                self.rules_of(trail.node, info.info, primitive.text().is_some());
                self.primitive(primitive, info);
                if primitive.extras().is_some() {
                    self.children(
                        trail,
                        trail.node.element().map_or(0, Element::present),
                        registry,
                    );
                }
            }
            Node::Element(element) => self.visit_element(trail, element, registry),
        }
    }

    /// ele-1 is the one rule of every element. Where it plainly holds, it is not run.
    #[inline(always)]
    fn rules_of(&mut self, node: Node<'a>, info: &'static TypeInfo, has_content: bool) {
        let mut next = Some(info);
        while let Some(owner) = next {
            if !(has_content && owner.asks_only_for_content)
                && let Some(TypeRules(rules)) = owner.rules.get()
            {
                self.apply(node, rules);
            }
            next = owner.base;
        }
    }

    fn visit_element(
        &mut self,
        trail: &Trail<'a, '_>,
        element: &'a dyn Element,
        registry: &'static Registry,
    ) {
        let node = trail.node;
        let info = element.info();
        let present = element.present();
        if matches!(info.kind, Kind::Untyped | Kind::Abstract) {
            return self.not_checked("type", || no_type(info));
        }
        // The first field is the id.
        self.rules_of(node, info, present > 1);
        if info.kind == Kind::Model {
            self.model(element, trail.parent.is_none());
        }
        match info.name {
            "Extension" => self.extension(trail, registry),
            "Reference" => self.reference(node, trail.name_of_reference()),
            "Bundle" => self.bundle(node),
            _ if info.kind == Kind::Resource => {
                if let Some(added) = info.added {
                    self.resource_definition(node, added);
                }
                self.implied(node, registry);
            }
            _ => self.datatype(node, registry),
        }
        self.children(trail, present, registry);
    }

    fn children(&mut self, trail: &Trail<'a, '_>, present: u64, registry: &'static Registry) {
        let Some(element) = trail.node.element() else {
            return;
        };
        let info = element.info();
        let has_element_id =
            || info.kind == Kind::Datatype || (info.kind == Kind::Model && info.is("Element"));
        if present & 1 == 1 && has_element_id() {
            self.element_id(trail.node);
        }
        for index in Bits(info.required & !present) {
            self.at_field(info, index, |walker| {
                walker.error("required", || MISSING.into())
            });
        }
        for index in Bits(present) {
            let field = element.field(index);
            let field_info = &info.fields[index];
            let mut rules: &[ItemRule] = &[];
            if let Some(list) = field_info.rules.get::<ListRules>() {
                rules = list.items;
                if (list.min > 0 || list.max < u32::MAX) && !list.allows(field.count()) {
                    self.at_field(info, index, |walker| {
                        walker.count(field.count(), list, None)
                    });
                }
                if let Some(slicing) = list.slicing {
                    let items: Vec<_> = Items::of(field).enumerate().collect();
                    self.slices(trail.node, index, &items, slicing);
                }
            }
            let most = if field_info.repeats { usize::MAX } else { 1 };
            for (position, node) in Items::of(field).take(most).enumerate() {
                let child = Trail {
                    node,
                    name: field_info.name,
                    position,
                    parent: Some(trail),
                };
                self.at_item(info, index, position, node, |walker| {
                    if field_info.resources {
                        walker.apply_to_resource(trail.node, field_info.name, node, rules);
                        walker.scope.inside(trail.node, field_info.name, node, || {
                            walker.visit(&child, registry);
                            walker.claims(node, registry);
                        });
                    } else {
                        walker.apply(node, rules);
                        walker.visit(&child, registry);
                    }
                });
            }
        }
    }

    /// A StructureDefinition lists its elements twice, and has invariants for their ids.
    fn element_id(&mut self, node: Node<'a>) {
        let id = match node.info().name {
            "ElementDefinition" => None,
            _ => node.text_of("id"),
        };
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
        rules: &'static [ItemRule],
    ) {
        for rule in rules {
            if matches!(rule, ItemRule::Invariant(..) | ItemRule::Warning(..)) {
                self.rule(resource, rule);
            } else {
                self.scope
                    .inside(parent, name, resource, || self.rule(resource, rule));
            }
        }
    }

    /// Checks a resource against the profiles in its `meta.profile`, and those that a guide demands of all.
    pub(super) fn claims(&mut self, resource: Node<'a>, registry: &'static Registry) {
        let info = resource.info();
        for profile in registry
            .globals
            .iter()
            .filter(|profile| profile.of == info.name)
        {
            self.profile(resource, profile);
        }
        let claimed = resource.child("meta").filter(|_| {
            info.kind == Kind::Resource || (info.kind == Kind::Model && info.is("Resource"))
        });
        for url in claimed
            .into_iter()
            .flat_map(|meta| meta.all("profile"))
            .filter_map(Node::text)
        {
            let base = url
                .strip_prefix(CORE)
                .and_then(|rest| rest.split('|').next());
            let only_in = |versions: &[&ProfileInfo]| {
                format!(
                    "the profile {} is known here only in {}",
                    quote(url),
                    listed_versions(versions)
                )
            };
            match registry.find(url) {
                Found::Named(profile) => self.profile(resource, profile),
                Found::Near(profile) => {
                    self.not_checked("profile", || {
                        only_in(&[profile]) + ", which was checked in its place"
                    });
                    self.profile(resource, profile);
                }
                Found::OtherVersions(versions) => self.not_checked("profile", || only_in(versions)),
                Found::Nothing if base.is_some_and(|name| info.is(name)) => {}
                Found::Nothing => self.lacks(Lack::Definition, "profile", || {
                    format!(
                        "the profile {} is not known here{}",
                        quote(url),
                        registry.hint()
                    )
                }),
            }
        }
    }
}
