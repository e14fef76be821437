//! What the tool takes its input for: resources, or instances of one logical model.

use super::Tool;
use super::model::ModelType;
use crate::runtime::formats::document::Wire;
use crate::runtime::formats::reader::{Reader, Syntax};
use crate::runtime::formats::reading::Expected;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::Report;
use crate::runtime::validate::Job;
use crate::runtime::validate::registry::Registry;
use crate::runtime::validate::resource::Registered;
use crate::runtime::validate::rule::ProfileInfo;
use crate::runtime::value::field::{Slot, slot};
use crate::runtime::value::node::Node;

#[derive(Clone, Copy)]
pub enum Target {
    /// Each resource says which profiles it has.
    Claims,
    Profile(&'static ProfileInfo),
    Model(&'static ModelType),
}

/// One resource or instance of a model, as far as it could be read.
pub struct Content {
    pub slot: Box<dyn Slot>,
    pub target: Target,
    registry: &'static Registry,
}

impl Target {
    pub fn profile(self) -> Option<&'static ProfileInfo> {
        match self {
            Self::Claims => None,
            Self::Profile(profile) => Some(profile),
            Self::Model(model) => Some(model.definition),
        }
    }
}

impl Content {
    pub fn node(&self) -> Option<Node<'_>> {
        self.slot.field().item(0)
    }

    pub fn job(&self) -> Option<Job<'_>> {
        // A model's own rules are in its type, so it is checked as a base resource is.
        let is_profile = |profile: &&ProfileInfo| {
            !matches!(self.target, Target::Model(_)) || !profile.rules.table().is_empty()
        };
        Some(Job::new(
            self.node()?,
            self.registry,
            self.target.profile().filter(is_profile),
        ))
    }
}

impl<R: Registered> Tool<R> {
    /// Reads leniently, so that one fault does not hide the others.
    pub(super) fn read(
        &self,
        target: Target,
        reader: &Reader,
        text: &str,
    ) -> Result<(Content, Report), Error> {
        let (mut slot, registry, expected) = match target {
            Target::Model(model) => ((model.slot)(), (model.registry)(), Expected::Model),
            Target::Claims | Target::Profile(_) => {
                (slot::<R>(), self.registry, <R as Wire>::EXPECTED)
            }
        };
        match (
            reader.fill(text, Syntax::of(text), slot.field_mut(), expected),
            target,
        ) {
            (Ok(report), _) => Ok((
                Content {
                    slot,
                    target,
                    registry,
                },
                report,
            )),
            (Err(error), Target::Claims) if !self.models.is_empty() => {
                self.read_model(reader, text, error)
            }
            (Err(error), _) => Err(error),
        }
    }

    /// What is no resource may name a model in its `resourceType`.
    fn read_model(
        &self,
        reader: &Reader,
        text: &str,
        mut error: Error,
    ) -> Result<(Content, Report), Error> {
        let Ok(tree) = Tree::parse(text) else {
            return Err(error);
        };
        let Some(name) = tree.text_of("resourceType") else {
            for issue in error.issues_mut() {
                issue.message += "; for a logical model, name the model with --profile";
            }
            return Err(error);
        };
        let mut named = self.models.iter().filter(|model| model.goes_by(name));
        match (named.next(), named.next()) {
            (Some(model), None) if error.path().is_empty() => {
                self.read(Target::Model(model), reader, text)
            }
            _ => Err(error),
        }
    }
}
