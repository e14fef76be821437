//! Builds a profile: its root element, what it imposes, and for an extension, where it may stand.

use std::rc::Rc;

use super::account::{Constraint, Outcome, Rule};
use super::binding::modified;
use super::build::{Builder, Notes, Subject, slicing_entries};
use super::element::{Element, Profile, Usage};
use super::logical::unfollowed_by_profile;
use super::table;
use super::types::{Field, Type, TypeKind};
use crate::definition::{
    CORE_PREFIX, Context, ElementDefinition, Identity, InvariantDefinition, Limit, Max, Namespace,
    Retained, Structure, TypeRef, add_new, unversioned,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::Types;
use crate::load::{Lineage, errata};
use crate::snapshot::{Node, PUBLISHED, growth};

impl<'b> Builder<'b> {
    /// `key` is the URL of a profile or of a type, or `URL#id` for one element of a profile.
    pub fn profile(&self, key: &str) -> Result<(Profile, Notes)> {
        let notes = Notes::default();
        let (structure, id) = self
            .locate(key)
            .ok_or_else(|| Diagnostic::new(format!("the profile {key} is not at hand")))?;
        let subject = Subject {
            structure: Some(structure),
            ..Subject::new(self.types, self.type_name(structure), &notes)
        };
        let profile = match id {
            Some(id) => self.element_as_profile(structure, id, subject),
            None if structure.is_constraint => self.snapshots.of(structure).and_then(|snapshot| {
                self.whole_profile(structure, Node::clone(&snapshot), subject)
            }),
            None => Ok(bare(
                structure.identity.clone(),
                self.type_name(structure),
                Vec::new(),
            )),
        };
        let source = structure.identity.source();
        let warnings = notes.warnings.take().into_iter();
        notes
            .warnings
            .replace(warnings.map(|warning| warning.in_file(source)).collect());
        let catalog = self.snapshots.catalog;
        let lineage = catalog.lineage(Namespace::Structure, catalog.key_of(structure));
        let profile = Profile {
            key: key.to_owned(),
            lineage: lineage.unwrap_or_default(),
            is_mended: self.snapshots.history(structure).is_mended,
            ..profile.map_err(|error| error.in_file(source))?
        };
        Ok((profile, notes))
    }

    fn locate<'k>(&self, key: &'k str) -> Option<(&'b Structure, Option<&'k str>)> {
        let catalog = self.snapshots.catalog;
        let (url, id) = catalog.split_element(key);
        Some((catalog.structure(url)?, id))
    }

    /// Whether [`Self::profile`] has something to build from.
    pub(super) fn is_at_hand(&self, key: &str) -> bool {
        match self.locate(key) {
            Some((_, Some(id))) if id.starts_with(PUBLISHED) => true,
            Some((structure, Some(id))) => {
                let snapshot = self
                    .snapshots
                    .of_profile(self.snapshots.catalog.key_of(structure));
                snapshot.is_some_and(|root| root.find(id).is_some())
                    && id.split('.').next() == Some(&structure.type_name)
            }
            Some((structure, None)) if structure.is_constraint => {
                self.usable_profile(key).is_some()
            }
            Some((structure, None)) => self.type_of(structure).is_some(),
            None => false,
        }
    }

    /// A logical model is no type of FHIR's, whatever its name.
    pub(super) fn type_of(&self, structure: &'b Structure) -> Option<&'b Type> {
        let known = self.types.get(self.type_name(structure))?;
        (known.model().is_some() == structure.is_logical()).then_some(known)
    }

    /// The profile at a URL, if it is at hand and has a snapshot.
    pub(super) fn usable_profile(&self, url: &str) -> Option<&'b Structure> {
        let structure = self.snapshots.catalog.structure(url)?;
        let constrained = self.type_of(structure)?;
        let is_usable = structure.is_constraint
            && constrained.kind != TypeKind::Backbone
            && self.snapshots.of_profile(url).is_some();
        is_usable.then_some(structure)
    }

    /// The same, if it may shape the types of other profiles.
    pub(super) fn shaping_profile(&self, url: &str) -> Option<&'b Structure> {
        let structure = self.usable_profile(url)?;
        (!self.snapshots.history(structure).is_mended).then_some(structure)
    }

    fn whole_profile(
        &self,
        structure: &'b Structure,
        mut node: Node,
        subject: Subject,
    ) -> Result<Profile> {
        let catalog = self.snapshots.catalog;
        let key = catalog.key_of(structure);
        subject
            .notes
            .allow(growth::allowance(structure) + node.size());
        let mut usage = Usage::default();
        if self.type_name(structure) == "Extension" {
            usage = self.usage(structure, &node.element, subject);
        } else {
            usage.is_global = catalog.globals.contains(key);
        }
        node.element.types = vec![TypeRef {
            code: self.type_name(structure).to_owned(),
            ..TypeRef::default()
        }];
        let element = ElementDefinition {
            types: node.element.types.clone(),
            ..ElementDefinition::default()
        };
        add_new(
            &mut node.element.limits,
            unfollowed_by_profile(self.snapshots, structure),
        );
        let field = Field::new("", false, element);
        let mut root = self.root(node, &field, subject)?;
        let mut imposed = Vec::new();
        let ancestry = || self.snapshots.ancestry(structure);
        add_new(
            &mut imposed,
            ancestry().flat_map(|ancestor| &ancestor.imposes),
        );
        root.constraints.extend(
            imposed
                .into_iter()
                .map(|url| self.imposed(std::slice::from_ref(url), subject)),
        );

        for ancestor in ancestry() {
            let modifiers = ancestor.modifiers.iter();
            root.constraints
                .extend(modifiers.map(|modifier| modified(&ancestor.identity.url, modifier)));
        }

        // A snapshot that stands in for a faulty differential may allow what the parent does not.
        let heirs = ancestry().take_while(|heir| self.snapshots.history(heir).fault.is_none());
        let mut ancestors = Vec::new();
        for (_, parent) in heirs.zip(ancestry().skip(1)) {
            if parent.is_constraint && catalog.key_of(parent) != key {
                add_new(&mut ancestors, [catalog.key_of(parent).to_owned()]);
            }
        }
        let supported = root
            .walk()
            .into_iter()
            .flat_map(|element| &element.supported);
        Ok(Profile {
            ancestors,
            rules: self.item_rules(&root),
            must_support: supported.map(|element| element.id.clone()).collect(),
            usage,
            root,
            ..bare(
                structure.identity.clone(),
                self.type_name(structure),
                Vec::new(),
            )
        })
    }

    /// The rules for the items of one element, which other elements can refer to.
    fn element_as_profile(
        &self,
        structure: &'b Structure,
        id: &str,
        subject: Subject,
    ) -> Result<Profile> {
        let identity = Identity {
            url: format!("{}#{id}", structure.identity.url),
            name: format!("{}#{id}", structure.identity.name),
            ..structure.identity.clone()
        };
        let (snapshot, path) = match id.strip_prefix(PUBLISHED) {
            Some(path) => (Rc::new(self.snapshots.of_published(structure)?), path),
            None => (self.snapshots.of(structure)?, id),
        };
        if !path.contains('.') {
            return Ok(Profile {
                identity,
                usage: Usage::default(),
                ..self.whole_profile(structure, Node::clone(&snapshot), subject)?
            });
        }
        subject
            .notes
            .allow(growth::allowance(structure) + snapshot.size());
        let missing = || Diagnostic::new(format!("there is no element `{path}`"));
        let mut node = snapshot.find(path).ok_or_else(missing)?.clone();
        if path == id {
            let key = format!("{}#{id}", self.snapshots.catalog.key_of(structure));
            node.element
                .retained
                .extend(slicing_entries(&key, &snapshot));
        }
        let field = match structure.is_logical() {
            true => self.types.field_at(self.type_name(structure), path),
            false => self.base_field(&node),
        };
        let field = field.ok_or_else(missing)?;
        if !field.is_choice {
            node.slices.clear();
        }
        let root = self.root(node, field, subject)?;
        let declared = field
            .type_names()
            .next()
            .and_then(|name| self.types.get(name));
        let type_name = match declared {
            Some(declared) if declared.kind == TypeKind::Backbone => declared
                .base
                .as_deref()
                .unwrap_or(if declared.model().is_some() {
                    "Base"
                } else {
                    "Element"
                }),
            Some(declared) if !field.is_choice => &declared.name,
            _ if structure.is_logical() && field.form.layout.is_specified() => "Base",
            _ => "Element",
        };
        Ok(Profile {
            rules: self.item_rules(&root),
            root,
            ..bare(identity, type_name, Vec::new())
        })
    }

    fn base_field(&self, node: &Node) -> Option<&'b Field> {
        let (path, ..) = node.element.base.as_ref()?;
        self.types.get(path.rsplit_once('.')?.0)?.field(node.stem())
    }

    /// How many there are is up to the element that has the profile.
    fn root(&self, mut node: Node, field: &Field, subject: Subject) -> Result<Element> {
        node.element.min = None;
        node.element.max = None;
        let is_count =
            |retained: &Retained| matches!(retained, Retained::Min(_) | Retained::Max(_));
        node.element.retained.retain(|retained| !is_count(retained));
        self.element(node, field, "", subject)
    }

    fn usage(&self, structure: &'b Structure, root: &ElementDefinition, subject: Subject) -> Usage {
        let on_host = |human: String, expression: String| {
            let definition = InvariantDefinition {
                key: "extension".into(),
                human,
                expression: Some(expression),
                ..InvariantDefinition::default()
            };
            self.invariant(
                &definition,
                Types::Any,
                subject,
                None,
                "StructureDefinition.context",
            )
        };
        let mut usage = Usage {
            is_modifier: root.is_modifier == Some(true),
            max: match root.checked_max() {
                Max::Count(max) => Some(errata::most_repeats(&structure.identity.url, max)),
                Max::Many => None,
            },
            ..Usage::default()
        };
        let ancestry = || {
            self.snapshots
                .ancestry(structure)
                .filter(|ancestor| ancestor.is_constraint)
        };
        let mut expressions = Vec::new();
        add_new(
            &mut expressions,
            ancestry().flat_map(|ancestor| &ancestor.context_invariants),
        );
        for expression in expressions {
            let human = format!("the extension's context must satisfy {expression}");
            usage.host.push(on_host(human, expression.clone()).into());
        }
        let mut is_anywhere = false;
        let mut is_checked = true;
        let mut in_fhirpath = Vec::new();
        let nearest = ancestry().find(|ancestor| !ancestor.contexts.is_empty());
        for context in nearest.iter().flat_map(|ancestor| &ancestor.contexts) {
            match context {
                Context::Extension(url) => usage.contexts.push(unversioned(url).to_owned()),
                Context::Element(id) => {
                    let path = context_path(id);
                    is_anywhere |= means_anywhere(&path);
                    usage.contexts.push(path);
                    usage.host.extend(beyond_the_path(id));
                }
                Context::FhirPath(expression) => {
                    in_fhirpath.push(expression.clone());
                    let selector = on_host(
                        expression.clone(),
                        format!("$this in %resource.select({expression})"),
                    );
                    if selector.compiled.is_ok() {
                        usage.selectors.push(selector);
                    } else {
                        is_checked = false;
                        usage.host.push(selector.into());
                    }
                }
            }
        }
        let stated = nearest.map_or(&[][..], |nearest| &nearest.contexts);
        if !is_anywhere {
            usage.stated_contexts = [usage.contexts.clone(), in_fhirpath].concat();
        }
        if is_anywhere || !is_checked {
            usage.contexts.clear();
            usage.selectors.clear();
        }
        usage.host_rules = table::checks(&usage.host);
        for ancestor in ancestry() {
            if let Some(constraint) = self.unmet_contexts(stated, ancestor) {
                // On a type that the ancestor allows too, nothing is left open.
                let allowed = ancestor
                    .contexts
                    .iter()
                    .filter_map(|context| match context {
                        Context::Element(name) if self.types.get(name).is_some() => {
                            Some(name.clone())
                        }
                        _ => None,
                    });
                let rules = table::checks(std::slice::from_ref(&constraint));
                usage
                    .host_rules
                    .push(table::ItemRule::OtherThan(allowed.collect(), rules));
                usage.host.push(constraint);
            }
        }
        usage
    }

    /// An extension is checked against its nearest contexts, which should lie within its ancestors'.
    fn unmet_contexts(&self, stated: &[Context], ancestor: &Structure) -> Option<Constraint> {
        let is_within = |inner: &Context, outer: &Context| match (inner, outer) {
            (_, Context::Element(outer)) if means_anywhere(outer) => true,
            (Context::Element(inner), Context::Element(outer)) => {
                inner == outer || self.types.derives(inner, outer)
            }
            _ => inner == outer,
        };
        let is_allowed = |inner| {
            ancestor
                .contexts
                .iter()
                .any(|outer| is_within(inner, outer))
        };
        if ancestor.contexts.is_empty() || stated.iter().all(is_allowed) {
            return None;
        }
        let rule = format!("the contexts of {}", ancestor.identity.url);
        let reason = format!("{rule} are not checked beside this extension's");
        Some(Rule::Limit(Limit::Unsupported(rule)).with(Outcome::NotChecked(reason)))
    }
}

/// A profile with no elements, and these constraints on its root.
pub fn bare(identity: Identity, type_name: &str, constraints: Vec<Constraint>) -> Profile {
    Profile {
        key: identity.url.clone(),
        lineage: Lineage::default(),
        is_mended: false,
        identity,
        type_name: type_name.to_owned(),
        ancestors: Vec::new(),
        rules: table::checks(&constraints),
        root: Element::with_constraints(type_name, constraints),
        must_support: Vec::new(),
        usage: Usage::default(),
    }
}

fn means_anywhere(context: &str) -> bool {
    matches!(context, "Element" | "Any" | "*" | "Base")
}

/// An element's id without its profile and its slices.
fn context_path(id: &str) -> String {
    let steps = id.rsplit('#').next().unwrap_or(id).split('.');
    let names: Vec<&str> = steps
        .map(|step| step.split(':').next().unwrap_or(step))
        .collect();
    names.join(".")
}

fn beyond_the_path(id: &str) -> Option<Constraint> {
    let (url, path) = id.rsplit_once('#').unwrap_or((CORE_PREFIX, id));
    if url.starts_with(CORE_PREFIX) && !path.contains(':') {
        return None;
    }
    let reason =
        format!("the context {id} is checked by its path alone, not by its profile or slice");
    Some(Rule::Limit(Limit::Unsupported(format!("context {id}"))).with(Outcome::NotChecked(reason)))
}
