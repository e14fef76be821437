//! Finds the profiles and base types that a selection needs, and builds each once.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::account::{Constraint, Outcome, Rule};
use super::build::{Builder, Notes, Subject};
use super::element::{Element, Profile};
use super::expansion::Expansion;
use super::logical::Blank;
use super::table::{self, ItemRule, ListRules, Need};
use super::types::{Field, Type};
use super::{BaseType, Selection, profile, type_dependencies};
use crate::concern::Concern;
use crate::definition::Namespace;

use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::Types;
use crate::load::{Profiled, cross_version};

pub struct Gatherer<'b, 'w> {
    pub builder: Builder<'b>,
    pub built: BTreeMap<String, Result<(Profile, Notes)>>,
    pub warnings: &'w mut Vec<Diagnostic>,
}

impl<'b, 'w> Gatherer<'b, 'w> {
    /// `refused` has the profiles that are known to have no Rust form.
    pub fn new(
        builder: Builder<'b>,
        refused: &BTreeMap<String, Diagnostic>,
        warnings: &'w mut Vec<Diagnostic>,
    ) -> Self {
        let built = refused
            .iter()
            .map(|(key, fault)| (key.clone(), Err(fault.clone())));
        Self {
            builder,
            built: built.collect(),
            warnings,
        }
    }

    pub fn profile(&mut self, url: &str) -> std::result::Result<&Profile, &Diagnostic> {
        let build = || self.builder.profile(url);
        self.built
            .entry(url.to_owned())
            .or_insert_with(build)
            .as_ref()
            .map(|(profile, _)| profile)
    }

    /// The selected profiles that can be built, with their ancestors and the profiles of their elements.
    pub fn typed(&mut self, selection: &Selection) -> Result<BTreeSet<String>> {
        let mut pending = Vec::new();
        let mut failures = Vec::new();
        for (url, &is_strict) in &selection.profiles {
            match self.profile(url).map(drop).map_err(Diagnostic::clone) {
                Ok(()) => pending.push(url.clone()),
                Err(error) if is_strict => return Err(error),
                Err(error) => failures.push((url, error)),
            }
        }
        if pending.is_empty() && !failures.is_empty() {
            return Err(failures.swap_remove(0).1);
        }
        self.warnings
            .extend(failures.into_iter().map(|(url, error)| {
                error
                    .note(format!("The profile {url} is left out."))
                    .warning(Concern::LeftOut)
            }));

        pending.extend(
            selection
                .foreign
                .iter()
                .flat_map(|(_, profiles)| profiles.keys())
                .cloned(),
        );
        Ok(self.with_type_dependencies(pending, selection))
    }

    /// Those of these profiles that can have a type, with the profiles that their types use.
    pub fn with_type_dependencies(
        &mut self,
        mut pending: Vec<String>,
        selection: &Selection,
    ) -> BTreeSet<String> {
        let mut seen = BTreeSet::new();
        let mut typed = BTreeSet::new();
        let types = self.builder.types;
        while let Some(url) = pending.pop() {
            if let Some(profile) = seen
                .insert(url.clone())
                .then(|| self.profile(&url).ok())
                .flatten()
            {
                pending.extend(type_dependencies(profile).into_iter().map(str::to_owned));
                if types.get(&profile.type_name).is_some_and(Type::is_struct) {
                    typed.insert(url);
                } else if selection.profiles.contains_key(&url) {
                    let message = format!(
                        "a profile of {} gets no type of its own; its rules are checked where it is used",
                        profile.type_name
                    );
                    let warning = Diagnostic::new(message)
                        .warning(Concern::NoType)
                        .in_file(profile.identity.source());
                    self.warnings.push(warning);
                }
            }
        }
        typed
    }

    /// These profiles and all that their rules refer to.
    pub fn closure(&mut self, urls: impl IntoIterator<Item = String>) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        let mut pending = Vec::from_iter(urls);
        while let Some(url) = pending.pop() {
            if let Some(profile) = found
                .insert(url.clone())
                .then(|| self.profile(&url).ok())
                .flatten()
            {
                let needs = profile.needs().into_iter().filter_map(Need::profile);
                pending.extend(needs.map(str::to_owned));
            }
        }
        found
    }

    /// The selected resources, those that the profiles check, and every type that these reach.
    pub fn base_types(
        &mut self,
        selection: &Selection,
        profiles: &BTreeSet<String>,
        searched: &BTreeSet<String>,
    ) -> BTreeSet<String> {
        let types = self.builder.types;
        let mut pending = types.with_resources(&selection.resources);
        pending.extend(searched.iter().chain(&selection.held).cloned());
        for url in profiles {
            // A type that is named as a profile has no elements of its own.
            let named = self.profile(url).map(|profile| profile.type_name.clone());
            pending.extend(named.into_iter().filter(|name| selection.may_add(name)));
            let variants = self
                .profile(url)
                .into_iter()
                .flat_map(|profile| profile.root.walk())
                .flat_map(|element| &element.variants);
            pending.extend(variants.map(|variant| variant.type_name.clone()));
        }
        types.reach(pending)
    }

    pub fn base_type(&mut self, owner: &Type, notes: &Notes) -> Result<BaseType> {
        let subject = Subject::new(self.builder.types, owner.owner(), notes);
        let source = owner.identity.source();
        let invariants = owner.invariants.iter().map(|definition| {
            let context = Types::fhir([owner.name.as_str()]);
            self.builder
                .invariant(definition, context, subject, None, owner.label())
                .into()
        });
        let mut constraints: Vec<Constraint> = invariants.collect();
        let mut rules = table::checks(&constraints);
        if let Some(binding) = &owner.binding {
            // These types are all quantities, whose invariants say when a code is needed.
            let of_code = self.builder.binding_of_type(binding);
            let items = table::checks(&of_code);
            rules.extend((!items.is_empty()).then(|| {
                ItemRule::Child(
                    "code".into(),
                    ListRules {
                        items,
                        ..ListRules::default()
                    },
                )
            }));
            constraints.extend(of_code);
        }
        let mut fields = Vec::new();
        if owner.is_struct() {
            let elements = self
                .builder
                .base_elements(owner, subject)
                .map_err(|error| error.in_file(source))?;
            for (field, element) in owner.fields.iter().zip(elements) {
                let mut list = self.field_rules(field, element.clone());
                // Validation passes over an optional field with no items, which a slice may need.
                if !field.is_required()
                    && element.slices().iter().any(|slice| slice.element.min > 0)
                {
                    rules.push(ItemRule::Child(
                        field.name.clone(),
                        std::mem::take(&mut list),
                    ));
                }
                fields.push((element, list));
            }
        }
        let conditions = self
            .builder
            .conditions(owner, subject)
            .map_err(|error| error.in_file(source))?;
        let warnings = notes.warnings.take().into_iter();
        self.warnings
            .extend(warnings.map(|warning| warning.in_file(source)));
        Ok(BaseType {
            rules,
            constraints,
            fields,
            conditions,
        })
    }

    /// The rules of a base type's field, without those that its struct and its enum enforce.
    fn field_rules(&self, field: &Field, mut element: Element) -> ListRules {
        for variant in &mut element.variants {
            let has_enum = !field.is_choice && variant.enumeration().is_some();
            variant
                .constraints
                .retain(|Constraint { rule, outcome }| match (rule, outcome) {
                    (Rule::Binding(..), Outcome::Typed) => !has_enum,
                    // A claim that leads to no profile is reported as such.
                    (Rule::Targets(_), _) => field.element.path != "Meta.profile",
                    _ => true,
                });
        }
        let has_to_check =
            field.stated.is_some() && (field.element.min() == 0 || field.form.null == Blank::Noted);
        let by_struct = ListRules {
            min: u32::from(!has_to_check),
            max: (!field.repeats()).then_some(1),
            ..ListRules::default()
        };
        self.builder.list_rules(&element).without(&by_struct)
    }

    /// The extensions and profiles that data of the generated types may name: the core's, and the others.
    pub fn applicable(
        &self,
        selection: &Selection,
        generated: &BTreeSet<String>,
    ) -> (Vec<String>, Vec<String>) {
        let reaches = |context: &crate::definition::Context| match context {
            crate::definition::Context::Element(path) => {
                path.split('.').next().is_some_and(|name| {
                    generated.contains(name) || self.builder.types.get(name).is_none()
                })
            }
            _ => true,
        };
        let catalog = self.builder.snapshots.catalog;
        let is_in_reach = |key: &str| {
            let contexts = catalog
                .structure(key)
                .map_or(&[][..], |found| &found.contexts);
            contexts.is_empty() || contexts.iter().any(reaches)
        };
        let applies = |profile: &Profiled| match profile.type_name {
            _ if selection.profiles.contains_key(profile.key) && !profile.is_core => {
                profile.type_name == "Extension" || generated.contains(profile.type_name)
            }
            // Data names no version of an extension, and is not held to the core's if another has its place.
            _ if profile.key.contains('|')
                && (profile.is_core || profile.type_name == "Extension") =>
            {
                false
            }
            "Extension" if profile.is_core => is_in_reach(profile.key),
            // HL7's package has thousands of these, which validation knows anyway.
            "Extension" if profile.is_of_dependency => !cross_version::has_form(profile.key),
            "Extension" => true,
            name if profile.is_core => selection.resources.contains(name),
            name => selection.checks_all_profiles && generated.contains(name),
        };
        let (core, given): (Vec<_>, Vec<_>) = catalog
            .profiles()
            .filter(applies)
            .partition(|profile| profile.is_core);
        let usable = |profiles: Vec<Profiled>| {
            let structures = profiles
                .into_iter()
                .filter_map(|profile| self.builder.usable_profile(profile.key));
            structures
                .map(|structure| catalog.key_of(structure).to_owned())
                .collect()
        };
        (usable(core), usable(given))
    }

    /// The key of the value set that each binding of a base type means. All of the release's take
    /// part in naming, whatever is selected.
    pub fn base_bindings(&self) -> BTreeMap<String, String> {
        let catalog = self.builder.snapshots.catalog;
        let fields = self
            .builder
            .types
            .all()
            .flat_map(|base_type| &base_type.fields);
        let urls = fields.filter_map(|field| field.element.binding.as_ref()?.value_set.as_ref());
        urls.map(|url| {
            (
                url.clone(),
                catalog.key(Namespace::ValueSet, url).to_owned(),
            )
        })
        .collect()
    }

    /// The `named` value sets, those that any rule checks, and those that the typed profiles bind.
    pub fn value_sets<'m>(
        &self,
        named: impl Iterator<Item = &'m String>,
        base: &'m BTreeMap<String, BaseType>,
        profiles: &'m BTreeMap<String, Profile>,
        typed: &BTreeSet<String>,
    ) -> BTreeMap<String, Rc<Expansion>> {
        let needs = base
            .values()
            .flat_map(BaseType::needs)
            .chain(profiles.values().flat_map(Profile::needs));
        let bound = typed
            .iter()
            .flat_map(|url| profiles[url].root.walk())
            .flat_map(|element| &element.variants)
            .filter_map(|variant| Some(variant.binding.as_ref()?.1.as_str()));
        let keys = needs
            .filter_map(Need::value_set)
            .chain(named.map(String::as_str))
            .chain(bound);
        keys.map(|key| (key.to_owned(), self.builder.terminology.expand(key)))
            .collect()
    }

    /// Warns where these profiles follow their published snapshots.
    pub fn warn_of_snapshots<'k>(&mut self, keys: impl Iterator<Item = &'k String>) {
        let snapshots = self.builder.snapshots;
        for structure in keys.filter_map(|key| snapshots.catalog.structure(key)) {
            self.warnings
                .extend(snapshots.history(structure).warnings(structure));
        }
    }

    /// Hands over the profiles in use. Warns of the definitions that the `wanted` ones lack, and counts them.
    pub fn finish(
        &mut self,
        wanted: &BTreeSet<String>,
        used: &BTreeSet<String>,
    ) -> (BTreeMap<String, Profile>, usize) {
        let mut missing: BTreeMap<&str, BTreeSet<String>> = BTreeMap::new();
        let mut profiles = BTreeMap::new();
        let mut warnings = BTreeMap::new();
        for (url, built) in std::mem::take(&mut self.built)
            .into_iter()
            .filter(|(url, _)| used.contains(url))
        {
            let (profile, notes) =
                built.unwrap_or_else(|error| (self.placeholder(&url, &error), Notes::default()));
            if wanted.contains(&url) {
                warnings.insert(url.clone(), notes.warnings.into_inner());
                notes
                    .missing
                    .into_inner()
                    .into_iter()
                    .for_each(|(what, urls)| missing.entry(what).or_default().extend(urls));
            }
            profiles.insert(url, profile);
        }
        self.warnings
            .extend(without_inherited(&warnings, &profiles));
        let count = missing.values().map(BTreeSet::len).sum();
        if !missing.is_empty() {
            let listed = missing.iter().map(|(what, urls)| {
                urls.iter()
                    .fold(format!("{what}:"), |list, url| format!("{list}\n  {url}"))
            });
            let warning = Diagnostic::new(
                "some definitions are not at hand, so the checks that need them will be reported as not checked",
            );
            let warning = listed
                .fold(warning, Diagnostic::note)
                .warning(Concern::MissingDefinition);
            self.warnings.push(
                missing
                    .values()
                    .flatten()
                    .fold(warning, Diagnostic::on_subject),
            );
        }
        (profiles, count)
    }

    /// Stands for a profile that others refer to but that could not be built.
    fn placeholder(&self, url: &str, error: &Diagnostic) -> Profile {
        let structure = self.builder.snapshots.catalog.structure(url);
        let mut identity = structure
            .map(|structure| structure.identity.clone())
            .unwrap_or_default();
        if structure.is_none() {
            url.clone_into(&mut identity.url);
        }
        let reason = format!("the profile {url} could not be built: {}", error.message());
        let constraint = Rule::Imposed(vec![url.to_owned()]).with(Outcome::NotChecked(reason));
        let type_name = structure.map_or("Element", |structure| self.builder.type_name(structure));
        Profile {
            key: url.to_owned(),
            ..profile::bare(identity, type_name, vec![constraint])
        }
    }
}

/// A fault is told of the profile that has it first, since that is the one to correct.
fn without_inherited(
    warnings: &BTreeMap<String, BTreeSet<Diagnostic>>,
    profiles: &BTreeMap<String, Profile>,
) -> Vec<Diagnostic> {
    let mut own = Vec::new();
    for (key, of_profile) in warnings {
        let mut inherited = BTreeSet::new();
        for ancestor in &profiles[key].ancestors {
            let of_ancestor = warnings.get(ancestor).into_iter().flatten();
            inherited.extend(of_ancestor.map(fault));
        }
        let is_own = |warning: &&Diagnostic| !inherited.contains(&fault(warning));
        own.extend(of_profile.iter().filter(is_own).cloned());
    }
    own
}

/// An element's id names a rule all along a line of profiles. A value set is told by its file.
fn fault(warning: &Diagnostic) -> (Option<&str>, Option<&str>, &str) {
    let is_of_codes = warning.concern() == Some(Concern::Terminology);
    let file = if is_of_codes { warning.file() } else { None };
    (file, warning.element(), warning.message())
}
