//! Compiles the invariants of an element.

use std::rc::Rc;

use super::account::{Constraint, Invariant};
use super::build::{Builder, Subject};
use crate::definition::{InvariantDefinition, unversioned};
use crate::diagnostic::{Diagnostic, Position};
use crate::fhirpath::typed::{Expr, Kind, SliceName, Type, Types};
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
            .invariants
            .iter()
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
            current: subject.url,
        };
        let environment = Environment {
            types: self.types,
            context,
            resource: subject.resource,
            profiles: Some(&profiles),
            is_search: false,
        };
        let compiled = match definition.expression {
            Some(_) => self.compile(&expression, &environment),
            None => Err(Diagnostic::new("it has no FHIRPath expression")),
        };
        let compiled = compiled.map_err(|fault| {
            let cause = fault.message().to_owned();
            let what = format!(
                "the invariant {} will be reported as not checked",
                definition.key
            );
            subject.warn(fault.about(&what).on(id).at(position));
            cause
        });
        Rc::new(Invariant {
            key: definition.key.clone(),
            human: definition.human.clone(),
            is_warning: definition.is_warning,
            expression,
            erratum,
            focus,
            compiled,
        })
    }

    fn compile(&self, expression: &str, environment: &Environment) -> Result<Expr, Diagnostic> {
        let checked =
            fhirpath::parse(expression).and_then(|syntax| fhirpath::check(&syntax, environment));
        let expr = checked.map_err(|error| error.diagnostic(expression))?;
        for part in expr.walk() {
            if let Kind::ConformsTo(_, url) = &part.kind
                && self.usable_profile(url).is_none()
            {
                return Err(Diagnostic::new(format!("the profile {url} is not at hand")));
            }
        }
        Ok(expr)
    }
}

struct AtHand<'a, 'b> {
    builder: &'a Builder<'b>,
    current: Option<&'a str>,
}

impl Profiles for AtHand<'_, '_> {
    fn current(&self) -> Option<&str> {
        self.current
    }

    fn slice(&self, url: &str, element: Option<&str>, name: &str) -> Result<FoundSlice, String> {
        let snapshot = self
            .builder
            .usable_profile(url)
            .and_then(|_| self.builder.snapshots.of_profile(url));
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
                    url: unversioned(url).to_owned(),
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
