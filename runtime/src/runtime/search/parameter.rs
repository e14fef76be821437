//! Search parameters as static tables, and the typed keys that name them.

use std::marker::PhantomData;

use super::SearchError;
use crate::runtime::fhirpath::Selector;
use crate::runtime::fhirpath::value_set::ValueSet;
use crate::runtime::issue::text::distance;
use crate::runtime::validate::registry::Registry;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Composite,
    Date,
    Number,
    Quantity,
    Reference,
    Special,
    String,
    Token,
    Uri,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub code: &'static str,
    pub kind: Kind,
    /// Nothing, if the definition has no expression that can be used.
    pub select: Option<Selector>,
    /// The resource types that a reference may point at; any, if empty.
    pub targets: &'static [&'static str],
    /// The element's value set, which gives a bare code its system and says where case counts.
    pub binding: Option<&'static ValueSet>,
    pub components: &'static [Parameter],
    pub form: Form,
}

/// What its values look like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Any,
    Boolean,
    /// Its element has no system to search by, as a ContactPoint.
    Bare,
    /// A family name, whose parts are searched too.
    FamilyName,
}

pub const fn parameter(code: &'static str, kind: Kind) -> Parameter {
    Parameter {
        code,
        kind,
        select: None,
        targets: &[],
        binding: None,
        components: &[],
        form: Form::Any,
    }
}

impl Parameter {
    pub const fn select(self, select: Selector) -> Self {
        Self {
            select: Some(select),
            ..self
        }
    }

    pub const fn targets(self, targets: &'static [&'static str]) -> Self {
        Self { targets, ..self }
    }

    pub const fn binding(self, set: &'static ValueSet) -> Self {
        Self {
            binding: Some(set),
            ..self
        }
    }

    pub const fn components(self, components: &'static [Parameter]) -> Self {
        Self { components, ..self }
    }

    pub const fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    pub(super) fn allows(&self, type_name: &str) -> bool {
        self.targets.is_empty() || self.targets.contains(&type_name)
    }
}

/// The parameters that a crate knows.
pub struct Catalog {
    pub registry: &'static Registry,
    /// By resource type. Those of `Resource` hold for all.
    pub resources: &'static [(&'static str, &'static [Parameter])],
    pub parent: Option<&'static Catalog>,
}

impl Catalog {
    pub(super) fn declared_for(&self, type_name: &str) -> Option<&'static [Parameter]> {
        let found = self.resources.iter().find(|(name, _)| *name == type_name);
        found
            .map(|(_, parameters)| *parameters)
            .or_else(|| self.parent?.declared_for(type_name))
    }

    pub(super) fn of(&self, type_name: &str) -> impl Iterator<Item = &'static Parameter> + use<> {
        [self.declared_for(type_name), self.declared_for("Resource")]
            .into_iter()
            .flatten()
            .flatten()
    }

    /// Refuses a misspelt parameter of another type, if that type's parameters were generated.
    pub(super) fn check(&self, type_name: &str, code: &str) -> Result<(), SearchError> {
        self.declared_for(type_name)
            .map_or(Ok(()), |_| self.find(type_name, code).map(drop))
    }

    pub(super) fn find(
        &self,
        type_name: &str,
        code: &str,
    ) -> Result<&'static Parameter, SearchError> {
        self.of(type_name)
            .find(|parameter| parameter.code == code)
            .ok_or_else(|| {
                let nearest = self
                    .of(type_name)
                    .map(|parameter| parameter.code)
                    .min_by_key(|known| distance(code, known));
                SearchError::new(
                    code,
                    match nearest {
                        Some(nearest) if self.declared_for(type_name).is_some() => {
                            format!("{type_name} has no such parameter; did you mean `{nearest}`?")
                        }
                        _ => format!("the parameters of {type_name} were not generated"),
                    },
                )
            })
    }
}

/// Names a parameter of the kind `K` of the query `Q`, to sort or include by it.
#[derive(Debug)]
pub struct Key<Q, K> {
    pub(super) type_name: &'static str,
    pub(super) code: &'static str,
    marker: PhantomData<fn() -> (Q, K)>,
}

/// An order for the query `Q`.
#[derive(Debug)]
pub struct Sort<Q>(pub(super) String, PhantomData<fn() -> Q>);

impl<Q, K> Key<Q, K> {
    #[doc(hidden)]
    pub const fn new(type_name: &'static str, code: &'static str) -> Self {
        Self {
            type_name,
            code,
            marker: PhantomData,
        }
    }

    /// The lowest values first.
    pub fn ascending(self) -> Sort<Q> {
        Sort(self.code.to_owned(), PhantomData)
    }

    /// The highest values first.
    pub fn descending(self) -> Sort<Q> {
        Sort(format!("-{}", self.code), PhantomData)
    }
}
