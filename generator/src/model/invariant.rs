//! Compiles the invariants of an element.

use std::cell::RefCell;
use std::rc::Rc;

use super::account::{Constraint, Invariant};
use super::build::{Builder, Subject};
use super::logical;
use crate::concern::Concern;
use crate::definition::InvariantDefinition;
use crate::diagnostic::{Diagnostic, Position};
use crate::fhirpath::typed::{SliceName, Type, Types};
use crate::fhirpath::{self, Environment, FoundSlice, Profiles};
use crate::load::errata;
use crate::snapshot::Node;

impl Builder<'_> {
    /// The node's invariants, but for those in `known` and those that its type has anyway.
    pub(super) fn invariants(
        &self,
        node: &Node,
        known: &[InvariantDefinition],
        context: &Types,
        subject: Subject,
        id: &str,
    ) -> Vec<Constraint> {
        let is_new = |invariant: &&InvariantDefinition| {
            !known
                .iter()
                .any(|other| invariant.is_covered_by(other) && !other.is_from_core)
                && !self.is_of_types(invariant, context)
        };
        let compile = |invariant| {
            self.invariant(
                invariant,
                context.clone(),
                subject,
                node.element.position.0,
                id,
            )
        };
        node.element
            .checked_invariants()
            .filter(is_new)
            .map(compile)
            .map(Constraint::from)
            .collect()
    }

    fn is_of_types(&self, invariant: &InvariantDefinition, context: &Types) -> bool {
        // Snapshots put the rule of all elements on resources and ids too.
        let owners = context
            .fhir_names()
            .chain(["Element"])
            .flat_map(|name| self.types.ancestry(name));
        let mut of_types = owners.flat_map(|owner| &owner.invariants);
        of_types.any(|other| invariant.is_covered_by(other))
    }

    pub(super) fn invariant(
        &self,
        definition: &InvariantDefinition,
        context: Types,
        subject: Subject,
        position: Option<Position>,
        id: &str,
    ) -> Rc<Invariant> {
        let (expression, erratum) = errata::expression(definition).unwrap_or_default();
        let focus = match context.only() {
            Some(Type::Fhir(name))
                if self.types.get(name).is_some_and(|known| known.is_struct()) =>
            {
                Some(name.clone())
            }
            _ => None,
        };
        let profiles = AtHand {
            builder: self,
            subject,
            links: &definition.links.0,
            slips: RefCell::default(),
        };
        let environment = Environment {
            types: self.types,
            context,
            choice: id
                .rsplit('.')
                .next()
                .and_then(|step| step.strip_suffix("[x]")),
            resource: subject.resource,
            profiles: Some(&profiles),
            is_search: false,
        };
        let compiled = match definition.expression {
            Some(_) => fhirpath::parse(&expression)
                .and_then(|syntax| fhirpath::check(&syntax, &environment))
                .map_err(|error| error.diagnostic(&expression))
                .and_then(logical::without_raw_content),
            None => Err(Diagnostic::new("it has no FHIRPath expression")),
        };
        let warn = |warning: Diagnostic| {
            let warning = warning
                .warning(Concern::Invariant)
                .on_subject(&definition.key);
            subject.warn(warning.on(id).at(position));
        };
        for slip in profiles.slips.take() {
            warn(Diagnostic::new(format!(
                "in the invariant {}, {slip}",
                definition.key
            )));
        }
        let compiled = compiled.map_err(|fault| {
            let cause = fault.message().to_owned();
            let what = format!(
                "the invariant {} will be reported as not checked",
                definition.key
            );
            warn(fault.about(&what));
            cause
        });
        Rc::new(Invariant {
            key: definition.key.clone(),
            human: definition.human.clone(),
            is_warning: definition.is_warning,
            expression,
            erratum,
            is_on_resource: focus.as_ref().is_some_and(|name| {
                name == id && self.types.is_resource(name) && subject.resource == Some(name)
            }),
            focus,
            compiled,
        })
    }
}

struct AtHand<'a, 'b> {
    builder: &'a Builder<'b>,
    subject: Subject<'a>,
    links: &'a [(String, String)],
    slips: RefCell<Vec<String>>,
}

impl AtHand<'_, '_> {
    fn linked<'u>(&'u self, url: &'u str) -> &'u str {
        let link = self.links.iter().find(|(written, _)| written == url);
        link.map_or(url, |(_, key)| key)
    }
}

impl Profiles for AtHand<'_, '_> {
    fn current(&self) -> Option<&str> {
        Some(&self.subject.structure?.identity.url)
    }

    fn value_set(&self, url: &str) -> String {
        let terminology = &self.builder.terminology;
        let key = terminology.key(self.linked(url));
        terminology
            .slips(self.linked(url))
            .for_each(|slip| self.subject.warn(slip));
        key.to_owned()
    }

    fn profile(&self, url: &str) -> Result<String, String> {
        let catalog = self.builder.snapshots.catalog;
        let canonical = match self.subject.structure {
            Some(current) if current.identity.url == url => catalog.key_of(current),
            _ => self.linked(url),
        };
        match self.builder.usable_profile(canonical) {
            Some(profile) if !self.builder.lacks_version(canonical, self.subject) => {
                Ok(catalog.key_of(profile).to_owned())
            }
            _ => Err(format!("the profile {url} is not at hand")),
        }
    }

    fn tolerate(&self, slip: String) {
        self.slips.borrow_mut().push(slip);
    }

    fn slice(&self, url: &str, element: Option<&str>, name: &str) -> Result<FoundSlice, String> {
        let key = self.profile(url)?;
        let snapshot = self.builder.snapshots.of_profile(&key);
        let snapshot = snapshot.ok_or_else(|| format!("the profile {url} is not at hand"))?;
        let mut found = Vec::new();
        snapshot.flatten("", &mut found);
        found.retain(|(_, node)| {
            node.slice_name() == name && element.is_none_or(|element| node.stem() == element)
        });
        // The slices inside a slicing entry stand again inside each of its slices.
        let depth = |id: &str| id.matches(':').count();
        let least = found.iter().map(|(id, _)| depth(id)).min();
        let paths: std::collections::BTreeSet<&str> = found
            .iter()
            .map(|(_, node)| node.element.path.as_str())
            .collect();
        let has_one_path = paths.len() == 1;
        found.retain(|(id, _)| Some(depth(id)) == least);
        match (&found[..], has_one_path) {
            ([], _) => Err(format!("the profile {url} has no slice `{name}` there")),
            ([(_, node)], true) => Ok(match &node.element.types[..] {
                [only] if node.is_choice() => FoundSlice::OfType(only.code.clone()),
                _ => FoundSlice::OfList(SliceName {
                    url: key,
                    element: node.stem().to_owned(),
                    name: name.to_owned(),
                }),
            }),
            _ => Err(format!(
                "the profile {url} has several slices named `{name}`"
            )),
        }
    }
}
