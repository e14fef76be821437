//! The third stage: what was selected and all that it needs, as elements and rules.

mod build;
pub mod element;
mod implied;
pub mod rules;
pub mod search;
mod slicing;
pub mod terminology;
pub mod types;
mod variant;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use build::{Builder, Notes, Subject};
use element::{Element, Profile};
use rules::{Need, Rule, needs};
use search::Search;
use terminology::Expansion;
use types::{BaseTypes, Type, TypeKind};

use crate::definition::{Structure, StructureKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::fhirpath::typed::Types;
use crate::snapshot::{Node, Snapshots};

/// What the user asked for.
#[derive(Default)]
pub struct Selection {
    pub resources: BTreeSet<String>,
    /// Profiles by URL, and whether failing to build each one is an error.
    pub profiles: BTreeMap<String, bool>,
    /// Validation should know the profiles that are only there to be resolved against.
    pub checks_all_profiles: bool,
    /// Other crates, each with the profiles that it has types for.
    pub foreign: Vec<(String, BTreeSet<String>)>,
}

pub struct Model {
    pub types: BaseTypes,
    /// The base types to generate, backbone elements and abstract types included.
    pub base: BTreeMap<String, BaseType>,
    pub profiles: BTreeMap<String, Profile>,
    /// The profiles that get a type.
    pub typed: BTreeSet<String>,
    /// The selected ones that could not be built, and why.
    pub broken: BTreeMap<String, Diagnostic>,
    /// The typed profiles whose types are in other crates, by crate.
    pub foreign: Vec<(String, BTreeSet<String>)>,
    /// The profiles that the base types' validation knows, and those that the guide's knows.
    pub base_checks: BTreeSet<String>,
    pub guide_checks: BTreeSet<String>,
    pub value_sets: BTreeMap<String, Rc<Expansion>>,
    pub base_search: Search,
    /// For the resources that the inputs add parameters to, if there are profile types.
    pub guide_search: Search,
}

pub struct BaseType {
    pub rules: Vec<Rule>,
    /// In the order of the type's fields.
    pub fields: Vec<(Element, Vec<Rule>)>,
}

pub fn build(
    snapshots: &Snapshots,
    types: BaseTypes,
    selection: &Selection,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Model> {
    let mut gatherer = Gatherer {
        builder: Builder::new(snapshots, &types),
        built: BTreeMap::new(),
        warnings,
    };
    let typed = gatherer.typed(selection)?;
    let broken = gatherer
        .built
        .iter()
        .filter_map(|(url, built)| Some((url.clone(), built.as_ref().err()?.clone())))
        .collect();
    let mut guide_checks = gatherer.closure(typed.iter().cloned());
    let extended = search::extended(snapshots.catalog, &types);
    let names = gatherer.base_types(selection, &guide_checks, &extended);
    let searched = names
        .iter()
        .filter(|name| types.resources().any(|own| own.name == **name) || *name == "Resource")
        .cloned()
        .collect();
    let base_search = search::build(snapshots.catalog, &types, &searched, typed.is_empty());
    let guide_search = if typed.is_empty() {
        Search::new()
    } else {
        search::build(snapshots.catalog, &types, &extended, true)
    };
    let faults = base_search
        .values()
        .chain(guide_search.values())
        .flatten()
        .filter_map(|own| own.fault.clone());
    gatherer.warnings.extend(faults.filter(|fault| {
        !fault
            .file()
            .is_some_and(|file| file.starts_with("http://hl7.org/fhir/SearchParameter/"))
    }));
    let base = names
        .iter()
        .filter_map(|name| types.get(name))
        .map(|own| Ok((own.name.clone(), gatherer.base_type(own)?)))
        .collect::<Result<BTreeMap<_, _>>>()?;

    let (core, given) = gatherer.applicable(selection, &names);
    let base_rules = || {
        base.values().flat_map(|own| {
            own.rules
                .iter()
                .chain(own.fields.iter().flat_map(|(_, rules)| rules))
        })
    };
    let used = needs(base_rules()).filter_map(|need| {
        if let Need::Profile(url) = need {
            Some(url.to_owned())
        } else {
            None
        }
    });
    let mut base_checks = gatherer.closure(used.chain(core));
    let given = gatherer.closure(given);
    if typed.is_empty() {
        &mut base_checks
    } else {
        &mut guide_checks
    }
    .extend(given);

    let profiles = gatherer.finish(&typed, &(&base_checks | &guide_checks));
    let profile_rules = profiles
        .values()
        .flat_map(|profile| profile.rules.iter().chain(&profile.usage.host));
    let checked = needs(base_rules().chain(profile_rules)).filter_map(|need| {
        if let Need::ValueSet(url) = need {
            Some(url)
        } else {
            None
        }
    });
    // All of the release's bindings take part in naming, whatever is selected.
    let of_base = types
        .all()
        .flat_map(|own| &own.fields)
        .filter_map(|field| field.element.binding.as_ref());
    let of_profiles = typed
        .iter()
        .flat_map(|url| profiles[url].root.walk())
        .flat_map(|element| &element.variants)
        .filter_map(|variant| variant.binding.as_ref());
    let bound = of_base
        .filter_map(|binding| binding.value_set.as_deref())
        .map(crate::definition::unversioned)
        .chain(of_profiles.filter_map(|binding| binding.value_set.as_deref()));
    let value_sets = checked
        .chain(bound)
        .map(|url| (url.to_owned(), gatherer.builder.terminology.expand(url)))
        .collect();
    Ok(Model {
        types,
        base,
        profiles,
        typed,
        broken,
        foreign: selection.foreign.clone(),
        base_checks,
        guide_checks,
        value_sets,
        base_search,
        guide_search,
    })
}

struct Gatherer<'b, 'w> {
    builder: Builder<'b>,
    built: BTreeMap<String, Result<(Profile, Notes)>>,
    warnings: &'w mut Vec<Diagnostic>,
}

impl Gatherer<'_, '_> {
    fn profile(&mut self, url: &str) -> std::result::Result<&Profile, &Diagnostic> {
        let build = || {
            let structure = self
                .builder
                .snapshots
                .catalog
                .structure(url)
                .ok_or_else(|| Diagnostic::new(format!("the profile {url} is not at hand")))?;
            self.builder.profile(structure)
        };
        self.built
            .entry(url.to_owned())
            .or_insert_with(build)
            .as_ref()
            .map(|(profile, _)| profile)
    }

    /// The selected profiles that can be built, with their ancestors and the profiles of their elements.
    fn typed(&mut self, selection: &Selection) -> Result<BTreeSet<String>> {
        let (mut pending, mut failures) = (Vec::new(), Vec::new());
        for (url, &is_strict) in &selection.profiles {
            let structure = self.builder.snapshots.catalog.structure(url);
            let outcome =
                match structure.filter(|structure| structure.kind == StructureKind::Logical) {
                    Some(logical) => {
                        let message = format!(
                            "{} is a logical model, which gets no type",
                            logical.identity.name
                        );
                        self.warnings
                            .push(Diagnostic::new(message).in_file(logical.identity.source()));
                        continue;
                    }
                    None => self.profile(url).map(drop).map_err(Diagnostic::clone),
                };
            match outcome {
                Ok(()) => pending.push(url.clone()),
                Err(error) if is_strict => return Err(error),
                Err(error) => failures.push((url, error)),
            }
        }
        if pending.is_empty() && !failures.is_empty() {
            return Err(failures.swap_remove(0).1);
        }
        self.warnings.extend(
            failures
                .into_iter()
                .map(|(url, error)| error.note(format!("The profile {url} is left out."))),
        );

        pending.extend(selection.foreign.iter().flat_map(|(_, urls)| urls).cloned());
        let (mut seen, mut typed, types) = (BTreeSet::new(), BTreeSet::new(), self.builder.types);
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
                    let warning = Diagnostic::new(message).in_file(profile.identity.source());
                    self.warnings.push(warning);
                }
            }
        }
        Ok(typed)
    }

    /// These profiles and all that their rules refer to.
    fn closure(&mut self, urls: impl IntoIterator<Item = String>) -> BTreeSet<String> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(urls));
        while let Some(url) = pending.pop() {
            if let Some(profile) = found
                .insert(url.clone())
                .then(|| self.profile(&url).ok())
                .flatten()
            {
                pending.extend(
                    needs(profile.rules.iter().chain(&profile.usage.host)).filter_map(|need| {
                        if let Need::Profile(url) = need {
                            Some(url.to_owned())
                        } else {
                            None
                        }
                    }),
                );
            }
        }
        found
    }

    /// The selected resources, those that the profiles check, and every type that these reach.
    fn base_types(
        &mut self,
        selection: &Selection,
        profiles: &BTreeSet<String>,
        searched: &BTreeSet<String>,
    ) -> BTreeSet<String> {
        let types = self.builder.types;
        let mut pending: Vec<String> = selection
            .resources
            .iter()
            .chain(searched)
            .cloned()
            .chain(["Extension", "Meta", "Resource"].map(String::from))
            .collect();
        pending.extend(
            types
                .all()
                .filter(|own| own.kind == TypeKind::Primitive)
                .map(|own| own.name.clone()),
        );
        if types
            .resources()
            .all(|own| selection.resources.contains(&own.name))
        {
            pending.extend(
                types
                    .all()
                    .filter(|own| own.is_struct())
                    .map(|own| own.name.clone()),
            );
        }
        for url in profiles {
            let variants = self
                .profile(url)
                .into_iter()
                .flat_map(|profile| profile.root.walk())
                .flat_map(|element| &element.variants);
            pending.extend(variants.map(|variant| variant.type_name.clone()));
        }
        let mut found = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if let Some(own) = types.get(&name).filter(|_| found.insert(name.clone())) {
                let fields = own.fields.iter().flat_map(|field| field.type_names());
                pending.extend(
                    fields
                        .chain(own.base.as_deref())
                        .chain([own.owner()])
                        .map(str::to_owned),
                );
            }
        }
        found
    }

    fn base_type(&mut self, own: &Type) -> Result<BaseType> {
        let subject = Subject::new(self.builder.types, own.owner());
        let invariants = own.constraints.iter().map(|constraint| {
            self.builder.invariant(
                constraint,
                Types::fhir([own.name.as_str()]),
                &subject,
                &Node::default(),
                &own.name,
            )
        });
        let rules = invariants
            .map(|invariant| rules::invariant(&invariant))
            .collect();
        let elements = if own.is_struct() {
            self.builder
                .base_elements(own, &subject)
                .map_err(|error| error.in_file(own.identity.source()))?
        } else {
            Vec::new()
        };
        let fields = elements
            .into_iter()
            .map(|element| (self.builder.field_rules(&element), element))
            .map(|(rules, element)| (element, rules))
            .collect();
        self.warnings.extend(
            subject
                .notes
                .into_inner()
                .warnings
                .into_iter()
                .map(|warning| warning.in_file(own.identity.source())),
        );
        Ok(BaseType { rules, fields })
    }

    /// The extensions and profiles that data of the generated types may name: the core's, and the others.
    fn applicable(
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
        let applies = |structure: &&Structure| match structure.type_name.as_str() {
            _ if structure.kind == StructureKind::Logical => false,
            "Extension" => {
                structure.contexts.is_empty()
                    || structure.contexts.iter().any(reaches)
                    || !structure.identity.is_core()
            }
            name if structure.identity.is_core() => selection.resources.contains(name),
            name => {
                (selection.checks_all_profiles
                    || selection.profiles.contains_key(&structure.identity.url))
                    && generated.contains(name)
            }
        };
        let (core, given): (Vec<_>, Vec<_>) = self
            .builder
            .snapshots
            .catalog
            .profiles()
            .filter(applies)
            .partition(|structure| structure.identity.is_core());
        let usable = |structures: Vec<&Structure>| {
            structures
                .into_iter()
                .filter_map(|structure| self.builder.usable_profile(&structure.identity.url))
                .map(|structure| structure.identity.url.clone())
                .collect()
        };
        (usable(core), usable(given))
    }

    /// Hands over the profiles in use, and warns of what the typed ones lack.
    fn finish(
        &mut self,
        typed: &BTreeSet<String>,
        used: &BTreeSet<String>,
    ) -> BTreeMap<String, Profile> {
        let mut missing: BTreeMap<&str, BTreeSet<String>> = BTreeMap::new();
        let mut profiles = BTreeMap::new();
        for (url, built) in std::mem::take(&mut self.built)
            .into_iter()
            .filter(|(url, _)| used.contains(url))
        {
            let (profile, notes) =
                built.unwrap_or_else(|error| (self.placeholder(&url, &error), Notes::default()));
            if typed.contains(&url) {
                self.warnings.extend(notes.warnings);
                notes
                    .missing
                    .into_iter()
                    .for_each(|(what, urls)| missing.entry(what).or_default().extend(urls));
            }
            profiles.insert(url, profile);
        }
        if !missing.is_empty() {
            let listed = missing.into_iter().map(|(what, urls)| {
                urls.iter()
                    .fold(format!("{what}:"), |list, url| format!("{list}\n  {url}"))
            });
            let warning = Diagnostic::new(
                "some definitions are not at hand, so the checks that need them will be reported as not checked",
            );
            self.warnings.push(
                listed
                    .fold(warning, Diagnostic::note)
                    .note("Add the packages that define them with --with."),
            );
        }
        profiles
    }

    /// Stands for a profile that others refer to but that could not be built.
    fn placeholder(&self, url: &str, error: &Diagnostic) -> Profile {
        let structure = self.builder.snapshots.catalog.structure(url);
        let type_name = structure
            .map_or("Resource", |structure| &structure.type_name)
            .to_owned();
        let root = Element {
            id: type_name.clone(),
            name: String::new(),
            short: String::new(),
            min: 0,
            max: crate::definition::Max::Many,
            flags: element::Flags::default(),
            variants: Vec::new(),
            narrows_types: false,
            invariants: Vec::new(),
            slicing: None,
        };
        Profile {
            identity: structure
                .map(|structure| structure.identity.clone())
                .unwrap_or_default(),
            rules: vec![Rule::Unchecked(
                "profile".into(),
                format!("the profile {url} could not be built: {}", error.message()),
            )],
            type_name,
            ancestors: Vec::new(),
            root,
            must_support: Vec::new(),
            usage: element::Usage::default(),
        }
    }
}

/// The profiles whose types a profile's type may use.
pub fn type_dependencies(profile: &Profile) -> BTreeSet<&str> {
    let variants = profile
        .root
        .walk()
        .into_iter()
        .filter(|element| element.max > crate::definition::Max::ZERO)
        .flat_map(|element| &element.variants);
    // Base types keep Quantity for SimpleQuantity, and so do profiles that only inherit it.
    let of_elements = variants
        .filter(|variant| variant.profiles.len() == 1 && !variant.inherits_profiles)
        .flat_map(|variant| &variant.profiles);
    profile
        .ancestors
        .iter()
        .chain(of_elements)
        .map(String::as_str)
        .collect()
}

/// A fixed or pattern value in short, for people.
pub fn literal_text(datum: &crate::definition::Datum) -> String {
    let part = |child: &crate::definition::Datum| match child.children.is_empty() {
        true => format!("{}: {}", child.name, literal_text(child)),
        false => format!("{}: {{{}}}", child.name, literal_text(child)),
    };
    datum
        .text
        .iter()
        .cloned()
        .chain(datum.children.iter().map(part))
        .collect::<Vec<_>>()
        .join(", ")
}
