//! Builds elements from snapshots.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use super::element::{Element, Flags, Invariant, Profile, Slicing, Usage};
use super::rules::{self, Rule};
use super::terminology::Terminology;
use super::types::{BaseTypes, Field, Type, TypeKind};
use crate::definition::{Constraint, Context, Max, Structure, TypeRef};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::{Kind, Types};
use crate::fhirpath::{self, Environment};
use crate::load::errata;
use crate::snapshot::{Node, Snapshots};

pub struct Builder<'b> {
    pub snapshots: &'b Snapshots<'b>,
    pub types: &'b BaseTypes,
    pub terminology: Terminology<'b>,
    type_rules: RefCell<HashMap<String, Rc<Vec<Rule>>>>,
    /// How many profiles the path of a discriminator is inside.
    pub profiles_entered: Cell<usize>,
}

/// The definition being built, and what there is to say about it.
pub struct Subject<'s> {
    /// The type of `%resource`, if it is known.
    pub resource: Option<&'s str>,
    pub notes: RefCell<Notes>,
    /// The types that name an element of a profile, and whose insides are being built.
    pub open: RefCell<Vec<TypeRef>>,
}

#[derive(Default)]
pub struct Notes {
    pub warnings: BTreeSet<Diagnostic>,
    /// URLs that are not at hand, by what they stand for.
    pub missing: BTreeMap<&'static str, BTreeSet<String>>,
}

impl<'s> Subject<'s> {
    pub fn new(types: &BaseTypes, type_name: &'s str) -> Self {
        Self {
            resource: Some(type_name).filter(|name| types.is_resource(name)),
            notes: RefCell::default(),
            open: RefCell::default(),
        }
    }

    pub fn warn(&self, warning: Diagnostic) {
        self.notes.borrow_mut().warnings.insert(warning);
    }

    pub fn misses(&self, what: &'static str, url: &str) {
        self.notes
            .borrow_mut()
            .missing
            .entry(what)
            .or_default()
            .insert(url.to_owned());
    }
}

impl<'b> Builder<'b> {
    pub fn new(snapshots: &'b Snapshots<'b>, types: &'b BaseTypes) -> Self {
        Self {
            snapshots,
            types,
            terminology: Terminology::new(snapshots.catalog),
            type_rules: RefCell::default(),
            profiles_entered: Cell::new(0),
        }
    }

    pub fn profile(&self, structure: &'b Structure) -> Result<(Profile, Notes)> {
        let source = structure.identity.source();
        let snapshot = self.snapshots.of(structure)?;
        let subject = Subject::new(self.types, &structure.type_name);
        let mut root = Node::clone(&snapshot);
        root.element.types = vec![TypeRef {
            code: structure.type_name.clone(),
            ..Default::default()
        }];
        let declared = Field {
            name: String::new(),
            is_choice: false,
            element: crate::definition::ElementDefinition {
                types: root.element.types.clone(),
                ..Default::default()
            },
        };
        let is_modifier = root.element.is_modifier == Some(true);
        (root.element.min, root.element.max) = (None, None);
        let root = self
            .element(root, &declared, "", &subject)
            .map_err(|error| error.in_file(source))?;

        let ancestors = self
            .snapshots
            .ancestry(structure)
            .skip(1)
            .filter(|ancestor| ancestor.is_constraint);
        let imposed = self
            .snapshots
            .ancestry(structure)
            .flat_map(|own| &own.imposes)
            .map(|url| match self.usable_profile(url) {
                Some(other) => Rule::Imposed(other.identity.url.clone()),
                None => Rule::Unchecked(
                    "profile".into(),
                    format!("the imposed profile {url} is not at hand"),
                ),
            });
        let profile = Profile {
            identity: structure.identity.clone(),
            type_name: structure.type_name.clone(),
            ancestors: ancestors
                .map(|ancestor| ancestor.identity.url.clone())
                .collect(),
            rules: self.item_rules(&root).into_iter().chain(imposed).collect(),
            must_support: root
                .walk()
                .into_iter()
                .filter(|element| element.flags.must_support)
                .map(|element| element.id.clone())
                .collect(),
            usage: if structure.type_name == "Extension" {
                self.usage(structure, is_modifier, &subject)
            } else {
                Usage {
                    is_global: self
                        .snapshots
                        .catalog
                        .globals
                        .contains(&structure.identity.url),
                    ..Usage::default()
                }
            },
            root,
        };
        let mut notes = subject.notes.into_inner();
        notes.warnings = notes
            .warnings
            .into_iter()
            .map(|warning| warning.in_file(source))
            .collect();
        Ok((profile, notes))
    }

    fn usage(&self, structure: &Structure, is_modifier: bool, subject: &Subject) -> Usage {
        let on_host = |human: String, expression: String| {
            let constraint = super::implied::constraint("extension", human, expression);
            self.invariant(
                &constraint,
                Types::Any,
                subject,
                &Node::default(),
                "StructureDefinition.context",
            )
        };
        let mut usage = Usage {
            is_modifier,
            ..Usage::default()
        };
        usage
            .host
            .extend(structure.context_invariants.iter().map(|expression| {
                rules::invariant(&on_host(
                    format!("the extension's context must satisfy {expression}"),
                    expression.clone(),
                ))
            }));
        let mut anywhere = false;
        for context in &structure.contexts {
            match context {
                Context::Extension(url) => usage
                    .contexts
                    .push(crate::definition::unversioned(url).to_owned()),
                Context::Element(path) => {
                    let path: Vec<&str> = path
                        .rsplit('#')
                        .next()
                        .unwrap_or(path)
                        .split('.')
                        .map(|step| step.split(':').next().unwrap_or(step))
                        .collect();
                    anywhere |= matches!(path[..], ["Element" | "Any" | "*" | "Base"]);
                    // These two are interfaces, which no resource has as its base.
                    usage.contexts.push(
                        if matches!(path[..], ["CanonicalResource" | "MetadataResource"]) {
                            "DomainResource".into()
                        } else {
                            path.join(".")
                        },
                    );
                }
                Context::FhirPath(expression) => {
                    let test = on_host(
                        expression.clone(),
                        format!("$this in %resource.select({expression})"),
                    );
                    anywhere |= test.compiled.is_err();
                    usage.host.push(if test.compiled.is_ok() {
                        Rule::Context(test)
                    } else {
                        rules::invariant(&test)
                    });
                }
            }
        }
        usage.contexts.retain(|_| !anywhere);
        usage
            .host
            .retain(|rule| !(anywhere && matches!(rule, Rule::Context(_))));
        usage
    }

    /// Each field of a base type, as an element.
    pub fn base_elements(&self, own: &Type, subject: &Subject) -> Result<Vec<Element>> {
        let node = |field: &Field| Node {
            name: field.wire_name(),
            element: field.element.clone(),
            ..Node::default()
        };
        own.fields
            .iter()
            .map(|field| self.element(node(field), field, &own.name, subject))
            .collect()
    }

    /// What a base type demands of its fields, which a profile need not repeat.
    pub(super) fn type_rules(&self, name: &str) -> Rc<Vec<Rule>> {
        if let Some(rules) = self.type_rules.borrow().get(name) {
            return rules.clone();
        }
        let elements = self.types.get(name).and_then(|own| {
            self.base_elements(own, &Subject::new(self.types, own.owner()))
                .ok()
        });
        let rules = Rc::new(
            elements
                .iter()
                .flatten()
                .map(|element| Rule::Child(element.name.clone(), self.field_rules(element)))
                .collect::<Vec<_>>(),
        );
        self.type_rules
            .borrow_mut()
            .insert(name.to_owned(), rules.clone());
        rules
    }

    /// `field` is what the base type has in the node's place.
    pub(super) fn element(
        &self,
        mut node: Node,
        field: &Field,
        parent: &str,
        subject: &Subject,
    ) -> Result<Element> {
        // A type may name an element of a profile, whose rules then hold here.
        let named = match &node.element.types[..] {
            [own] if own.profiles.len() == 1 && !subject.open.borrow().contains(own) => own
                .profile_element
                .clone()
                .zip(self.snapshots.of_profile(&own.profiles[0])),
            _ => None,
        };
        let Some((id, profile)) = named else {
            return self.plain_element(node, field, parent, subject);
        };
        let other = profile.find(&id).ok_or_else(|| {
            Diagnostic::new(format!(
                "the element refers to `{id}`, which does not exist"
            ))
            .on(&node.id(parent))
        })?;
        subject
            .open
            .borrow_mut()
            .push(node.element.types[0].clone());
        let own = &mut node.element.types[0];
        (own.profiles, own.profile_element) = (Vec::new(), None);
        let element = self
            .snapshots
            .inherit_item_rules(&mut node, other)
            .and_then(|()| self.plain_element(node, field, parent, subject));
        subject.open.borrow_mut().pop();
        element
    }

    fn plain_element(
        &self,
        mut node: Node,
        field: &Field,
        parent: &str,
        subject: &Subject,
    ) -> Result<Element> {
        let id = node.id(parent);
        let place = |position| move |error: Diagnostic| error.at(position);
        let position = node.element.position.0;
        let mut slices = std::mem::take(&mut node.slices);
        slices
            .iter_mut()
            .try_for_each(|slice| self.snapshots.inherit_item_rules(slice, &node))
            .map_err(|error| error.on(&id))?;
        if field.type_names().any(|name| name.contains('.')) {
            for own in std::iter::once(&mut node)
                .chain(&mut slices)
                .map(|node| &mut node.element.types)
            {
                let named = own
                    .iter()
                    .find(|own| own.profile_element.is_some())
                    .cloned()
                    .unwrap_or_default();
                *own = field
                    .type_names()
                    .map(|name| TypeRef {
                        code: name.to_owned(),
                        ..named.clone()
                    })
                    .collect();
            }
        }

        let is_by_type = field.is_choice
            && slices.iter().all(|slice| {
                slice.element.types.len() == 1
                    && slices
                        .iter()
                        .filter(|other| {
                            other.element.types[..]
                                .iter()
                                .any(|own| own.code == slice.element.types[0].code)
                        })
                        .count()
                        == 1
            });
        let (type_slices, slices) = if is_by_type {
            (slices, Vec::new())
        } else {
            (Vec::new(), slices)
        };
        let variants = self
            .variants(&node, &type_slices, field, parent, subject)
            .map_err(|error| place(position)(error.on(&id)))?;
        let context = if field.is_choice {
            Types::fhir(field.type_names())
        } else {
            Types::fhir(variants.iter().map(|variant| variant.type_name.as_str()))
        };
        let invariants = self.invariants(&node, &[], context, subject, &id);
        let slicing = if is_by_type {
            None
        } else {
            self.slicing(&node, slices, field, parent, subject)
                .map_err(|error| place(position)(error.on(&id)))?
        };
        let flag = |of: fn(&Node) -> Option<bool>| {
            std::iter::once(&node)
                .chain(&type_slices)
                .any(|node| of(node) == Some(true))
        };
        Ok(Element {
            name: field.name.clone(),
            short: node.element.short.clone().unwrap_or_default(),
            min: type_slices.iter().fold(
                node.element
                    .min()
                    .max(slicing.as_ref().map_or(0, Slicing::needed)),
                |min, slice| min.max(slice.element.min()),
            ),
            max: if variants.is_empty() {
                Max::ZERO
            } else {
                node.element.max()
            },
            flags: Flags {
                must_support: flag(|node| node.element.must_support),
                is_modifier: flag(|node| node.element.is_modifier),
                is_summary: flag(|node| node.element.is_summary),
            },
            narrows_types: !field
                .type_names()
                .all(|name| variants.iter().any(|variant| variant.type_name == name)),
            slicing,
            variants,
            invariants,
            id,
        })
    }

    /// The node's constraints, but for those in `known` and those that its type has anyway.
    pub(super) fn invariants(
        &self,
        node: &Node,
        known: &[Constraint],
        context: Types,
        subject: &Subject,
        id: &str,
    ) -> Vec<Rc<Invariant>> {
        let of_types = || {
            node.element
                .types
                .iter()
                .flat_map(|own| self.types.ancestry(&own.code))
                .flat_map(|owner| &owner.constraints)
        };
        // Snapshots made from other releases of the same definitions word a few core rules differently.
        let is_core = |constraint: &Constraint| {
            constraint.key == "ele-1"
                || of_types().any(|other| {
                    other.key == constraint.key
                        && (other.expression == constraint.expression
                            || other.human == constraint.human)
                })
        };
        let own = node
            .element
            .constraints
            .iter()
            .filter(|constraint| !known.contains(constraint) && !is_core(constraint));
        own.map(|constraint| self.invariant(constraint, context.clone(), subject, node, id))
            .collect()
    }

    pub fn invariant(
        &self,
        constraint: &Constraint,
        context: Types,
        subject: &Subject,
        node: &Node,
        id: &str,
    ) -> Rc<Invariant> {
        let (expression, erratum) = errata::expression(constraint).unwrap_or_default();
        let focus = match context.only() {
            Some(fhirpath::typed::Type::Fhir(name)) => self
                .types
                .get(name)
                .filter(|own| own.is_struct())
                .map(|own| own.name.clone()),
            _ => None,
        };
        let environment = Environment {
            types: self.types,
            context,
            resource: subject.resource,
            is_search: false,
        };
        let what = format!(
            "the invariant {} will be reported as not checked",
            constraint.key
        );
        let compiled = match fhirpath::parse(&expression)
            .and_then(|syntax| fhirpath::check(&syntax, &environment))
        {
            _ if constraint.expression.is_none() => Err(Diagnostic::new(format!(
                "{what}: it has no FHIRPath expression"
            ))),
            Ok(expr) => match expr
                .walk()
                .into_iter()
                .find_map(|part| self.unusable_profile(&part.kind))
            {
                Some(url) => Err(Diagnostic::new(format!(
                    "{what}: the profile {url} is not at hand"
                ))),
                None => Ok(expr),
            },
            Err(error) => Err(error.diagnostic(&what, &expression)),
        };
        let compiled = compiled.map_err(|warning| {
            let cause = warning
                .message()
                .strip_prefix(&what)
                .unwrap_or_default()
                .trim_start_matches(": ")
                .to_owned();
            subject.warn(warning.on(id).at(node.element.position.0));
            cause
        });
        Rc::new(Invariant {
            key: constraint.key.clone(),
            human: constraint.human.clone(),
            is_warning: constraint.is_warning,
            expression,
            erratum,
            focus,
            compiled,
        })
    }

    fn unusable_profile(&self, kind: &Kind) -> Option<String> {
        if let Kind::ConformsTo(_, url) = kind
            && self.usable_profile(url).is_none()
        {
            Some(url.clone())
        } else {
            None
        }
    }

    /// The profile at a URL, if it is at hand and has a snapshot.
    pub(super) fn usable_profile(&self, url: &str) -> Option<&'b Structure> {
        let is_usable = |structure: &&Structure| {
            structure.is_constraint
                && self
                    .types
                    .get(&structure.type_name)
                    .is_some_and(|own| own.kind != TypeKind::Backbone)
        };
        self.snapshots
            .catalog
            .structure(url)
            .filter(is_usable)
            .filter(|_| self.snapshots.of_profile(url).is_some())
    }
}
