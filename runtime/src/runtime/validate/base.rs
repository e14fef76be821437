//! The walk over a whole value with the rules of its base types.

use super::profile::no_type;
use super::registry::{Found, Registry, listed_versions};
use super::rule::{ItemRule, ListRules, ProfileInfo, TypeRules};
use super::walker::Walker;
use crate::runtime::formats::reading::MISSING;
use crate::runtime::issue::cause::Lack;
use crate::runtime::issue::report::quote;
use crate::runtime::value::Bits;
use crate::runtime::value::info::{FieldInfo, Kind, TypeInfo};
use crate::runtime::value::node::Node;
use crate::runtime::value::primitive::{Primitive, PrimitiveInfo};
use crate::runtime::value::special::Special;
use crate::runtime::value::view::{ElementRef, Fields, Items};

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

impl<'a> Trail<'a, '_> {
    #[inline(always)]
    fn child<'t>(&'t self, node: Node<'a>, field: &FieldInfo, position: usize) -> Trail<'a, 't> {
        Trail {
            node,
            name: field.name,
            position,
            parent: Some(self),
        }
    }

    /// The element that a Reference fills, which may be through a CodeableReference.
    fn name_of_reference(&self) -> &'static str {
        match self.parent {
            Some(parent) if parent.node.info().special == Some(Special::CodeableReference) => {
                parent.name
            }
            _ => self.name,
        }
    }
}

impl<'a> Walker<'a, '_> {
    pub(super) fn root(&mut self, node: Node<'a>, registry: &'static Registry) {
        let trail = Trail {
            node,
            name: "",
            position: 0,
            parent: None,
        };
        self.visit(&trail, node, registry);
    }

    #[inline(always)]
    fn visit(&mut self, trail: &Trail<'a, '_>, node: Node<'a>, registry: &'static Registry) {
        match node {
            Node::Primitive(primitive, info) => {
                self.visit_primitive(trail, primitive, info, registry)
            }
            Node::Element(element) => self.visit_element(trail, element, registry),
        }
    }

    #[inline(never)]
    fn visit_primitive(
        &mut self,
        trail: &Trail<'a, '_>,
        primitive: &'a Primitive,
        info: &'static PrimitiveInfo,
        registry: &'static Registry,
    ) {
        let node = Node::Primitive(primitive, info);
        self.rules_of(node, info.info, primitive.text().is_some());
        self.primitive(primitive, info);
        if let Some(extras) = primitive.extras() {
            self.extras(trail, extras, registry);
        }
    }

    #[cold]
    #[inline(never)]
    fn extras(
        &mut self,
        trail: &Trail<'a, '_>,
        extras: ElementRef<'a>,
        registry: &'static Registry,
    ) {
        self.children(trail, extras.info(), extras.fields(), registry);
    }

    /// ele-1 is the one rule of every element. Where it plainly holds, it is not run.
    #[inline(always)]
    fn rules_of(&mut self, node: Node<'a>, info: &'static TypeInfo, has_content: bool) {
        let mut next = Some(info);
        while let Some(owner) = next
            && (owner.has_invariants || !has_content)
        {
            if let Some(TypeRules(rules)) = owner.rules.get() {
                self.apply(node, rules);
            }
            next = owner.base;
        }
    }

    fn visit_element(
        &mut self,
        trail: &Trail<'a, '_>,
        element: ElementRef<'a>,
        registry: &'static Registry,
    ) {
        let node = Node::Element(element);
        let info = element.info();
        let fields = element.fields();
        if matches!(info.kind, Kind::Untyped | Kind::Abstract) {
            return self.not_checked("type", || no_type(info));
        }
        // The first field is the id.
        self.rules_of(node, info, fields.bits() > 1);
        if info.kind == Kind::Model {
            self.model(element, trail.parent.is_none());
        }
        match info.special {
            Some(Special::Extension) => self.extension(trail, registry),
            Some(Special::Reference) => self.reference(element, trail.name_of_reference()),
            Some(Special::Bundle) => self.bundle(node),
            _ if info.kind == Kind::Resource => {
                if let Some(added) = info.added {
                    self.resource_definition(node, added);
                }
                self.implied(node, registry);
            }
            Some(Special::Coding | Special::Quantity) => self.code(element, registry),
            #[cfg(feature = "xml")]
            Some(Special::Narrative) => self.narrative(node),
            Some(Special::ElementDefinition) => self.element_definition(node),
            Some(Special::Identifier) => self.identifier(element),
            Some(Special::Attachment) => self.attachment(node),
            _ => {}
        }
        self.children(trail, info, fields, registry);
    }

    #[inline(always)]
    fn children(
        &mut self,
        trail: &Trail<'a, '_>,
        info: &'static TypeInfo,
        fields: Fields<'a>,
        registry: &'static Registry,
    ) {
        let has_element_id =
            || info.kind == Kind::Datatype || (info.kind == Kind::Model && info.is("Element"));
        if fields.bits() & 1 == 1 && has_element_id() {
            self.element_id(trail.node);
        }
        for index in Bits(info.required & !fields.bits()) {
            self.at_field(info, index, |walker| {
                walker.error("required", || MISSING.into())
            });
        }
        for (index, field, items) in fields.without_valid_primitives() {
            let mut rules: &[ItemRule] = &[];
            if let Some(list) = field.rules.get::<ListRules>() {
                rules = list.items;
                if !list.allows(items.len()) || list.slicing.is_some() {
                    self.whole_list(trail.node, info, index, items.clone(), list);
                }
            }
            for (position, node) in items.enumerate() {
                let child = trail.child(node, field, position);
                let before = self.found.len();
                if field.resources {
                    self.inner_resource(trail.node, &child, rules, registry);
                } else {
                    self.apply(node, rules);
                    self.visit(&child, node, registry);
                }
                self.found_at_item(before, info, index, position, node);
            }
        }
    }

    #[inline(never)]
    fn whole_list(
        &mut self,
        parent: Node<'a>,
        info: &'static TypeInfo,
        index: usize,
        items: Items<'a>,
        list: &'static ListRules,
    ) {
        if !list.allows(items.len()) {
            self.at_field(info, index, |walker| walker.count(items.len(), list, None));
        }
        if let Some(slicing) = list.slicing {
            self.slices(parent, index, &Vec::from_iter(items.enumerate()), slicing);
        }
    }

    #[inline(never)]
    fn inner_resource(
        &mut self,
        parent: Node<'a>,
        trail: &Trail<'a, '_>,
        rules: &'static [ItemRule],
        registry: &'static Registry,
    ) {
        let Trail { node, name, .. } = *trail;
        self.apply_to_resource(parent, name, node, rules);
        self.scope.inside(parent, name, node, || {
            self.visit(trail, node, registry);
            self.claims(node, registry);
        });
    }

    /// A StructureDefinition lists its elements twice, and has invariants for their ids.
    #[inline(never)]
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
        let may_claim =
            info.kind == Kind::Resource || (info.kind == Kind::Model && info.is("Resource"));
        let (true, Some(meta)) = (may_claim, resource.child("meta")) else {
            return;
        };
        for url in meta.all("profile").filter_map(Node::text) {
            let base = || url.strip_prefix(CORE)?.split('|').next();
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
                Found::Nothing if base().is_some_and(|name| info.is(name)) => {}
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
